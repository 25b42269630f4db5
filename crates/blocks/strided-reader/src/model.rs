//! The golden model: the loop, written out.

pub(crate) const BAND: u16 = 0x100;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Program {
    pub start: i64,
    pub count: usize,
    pub superstride: i64,
    pub first_entry: usize,
    pub loop_size: usize,
}

/// The rows read, before they wrap to the address width.
pub(crate) fn rows(program: Program, sequence: &[u16]) -> Vec<i64> {
    let mut rows = Vec::new();
    let mut start = program.start;
    while rows.len() < program.count {
        let mut row = start;
        rows.push(row);
        for index in program.first_entry..program.first_entry + program.loop_size {
            let entry = sequence[index % sequence.len()];
            let (reads, step) =
                if entry & BAND != 0 { (entry & 0xff, 1) } else { (1, i64::from(entry as i8)) };
            for _ in 0..reads {
                row += step;
                rows.push(row);
            }
        }
        start += program.superstride;
    }
    rows.truncate(program.count);
    rows
}
