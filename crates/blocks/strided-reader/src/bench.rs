//! Stimulus for the reader, and the comparison with its golden model.

use crate::config::StridedReader;
use crate::model::{self, BAND, Program};
use lacuna_cosim::{Channel, Handshake, Pace, Result, Rng, Sim, Source, Word, pack};

const LONGEST_READ_BITS: usize = 16;

struct Bench<'a> {
    reader: &'a StridedReader,
    channel: Channel,
    writes: Source,
}

impl<'a> Bench<'a> {
    fn new(reader: &'a StridedReader, sim: &mut Sim) -> Result<Self> {
        let writes = Source::new(sim, Handshake::axis(sim, "s_sequence"));
        let mut channel = Channel::axis(sim);
        channel.reset(sim, 1)?;
        Ok(Self { reader, channel, writes })
    }

    fn write_word(&self, index: usize, entry: u16) -> Word {
        pack([(usize::from(entry), 9), (index, self.reader.index_bits())])
    }

    fn load(&mut self, sim: &mut Sim, sequence: &[u16]) -> Result<()> {
        let words: Vec<Word> =
            sequence.iter().enumerate().map(|(i, &entry)| self.write_word(i, entry)).collect();
        self.writes.send(words);
        while self.writes.pending() > 0 {
            self.writes.drive(sim);
            self.writes.sample(sim);
            self.channel.expect_silence(sim, 1)?;
        }
        self.writes.drive(sim);
        Ok(())
    }

    /// Queues `program` and returns the words that it should give.
    fn send(&mut self, program: Program, sequence: &[u16]) -> Vec<Word> {
        let (row, index) = (self.reader.row_bits, self.reader.index_bits());
        self.channel.source.send([pack([
            (program.start, row),
            (program.count as i64, row),
            (program.superstride, row),
            (program.first_entry as i64, index),
            (program.loop_size as i64, index + 1),
        ])]);
        let rows = model::rows(program, sequence).into_iter().zip(1..);
        rows.map(|(address, read)| pack([(address, row), ((read == program.count).into(), 1)]))
            .collect()
    }
}

pub(crate) fn verify(reader: &StridedReader, sim: &mut Sim) -> Result<()> {
    let mut random = sim.random();
    let mut bench = Bench::new(reader, sim)?;
    sim.watchdog(3000);
    for pace in Pace::SWEEP.into_iter().cycle().take(10) {
        let entry = |_| match random.random_range(0..12) {
            0 => BAND | random.random_range(0..256),
            1..=5 => BAND | random.random_range(0..4),
            6 => [0, 0x7f, 0x80][random.random_range(0..3)],
            _ => random.random_range(0..256),
        };
        let sequence: Vec<u16> = (0..reader.entries).map(entry).collect();
        bench.load(sim, &sequence)?;
        bench.channel.set_pace(pace);
        let mut expected = Vec::new();
        for _ in 0..12 {
            let longest = [2, 40, 700.min((1 << reader.row_bits) - 1)][random.random_range(0..3)];
            let loop_sizes =
                [0, random.random_range(0..8), random.random_range(0..2 * reader.entries)];
            let program = Program {
                start: random.random::<i32>().into(),
                count: random.random_range(0..=longest),
                superstride: random.random::<i32>().into(),
                first_entry: random.random_range(0..reader.entries),
                loop_size: loop_sizes[random.random_range(0..3)].min(2 * reader.entries - 1),
            };
            expected.extend(bench.send(program, &sequence));
        }
        bench.channel.expect(sim, expected)?;
        bench.channel.source.pace = Pace::Full;
        bench.channel.expect_silence(sim, 16)?;

        // A read at full rate, which holds off a sequence write and is then cut short.
        bench.load(sim, &[BAND | 2, 5])?;
        bench.channel.set_pace((Pace::Full, Pace::Full));
        let endless =
            Program { start: 3, count: 255, superstride: -9, first_entry: 0, loop_size: 2 };
        let expected = bench.send(endless, &[BAND | 2, 5]);
        let start = sim.cycle();
        bench.channel.expect(sim, expected.into_iter().take(20))?;
        sim.expect_eq("the cycles for 20 rows", sim.cycle() - start, 21)?;
        let ready = sim.peek("s_sequence_tready");
        sim.expect_eq("s_sequence_tready during a read", ready, 0)?;
        bench.channel.reset(sim, 1)?;
    }

    // The longest passes and the longest read, which set every bit of their counters.
    let strides: Vec<u16> = (0..reader.entries).map(|_| random.random_range(0..BAND)).collect();
    bench.load(sim, &strides)?;
    let longest = Program {
        start: random.random::<i32>().into(),
        count: (1 << reader.row_bits.min(LONGEST_READ_BITS)) - 1,
        superstride: random.random::<i32>().into(),
        first_entry: reader.entries - 1,
        loop_size: 2 * reader.entries - 1,
    };
    let expected = bench.send(longest, &strides);
    bench.channel.expect(sim, expected)?;
    bench.channel.expect_silence(sim, 16)
}

/// Two passes of a band of two and a stride of four, cut short inside the second band.
pub(crate) fn scenario(reader: &StridedReader, sim: &mut Sim) -> Result<()> {
    let mut bench = Bench::new(reader, sim)?;
    (bench.writes.noisy, bench.channel.source.noisy) = (false, false);
    bench.load(sim, &[BAND | 2, 4])?;
    let program = Program { start: 1, count: 6, superstride: 16, first_entry: 0, loop_size: 2 };
    let expected = bench.send(program, &[BAND | 2, 4]);
    bench.channel.expect(sim, expected)?;
    bench.channel.expect_silence(sim, 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use lacuna_cosim::field;

    fn rows_from_rtl(program: Program, sequence: &[u16]) -> Vec<u128> {
        let (reader, mut sim) = lacuna_block::testing::start::<StridedReader>(&[]);
        let mut bench = Bench::new(&reader, &mut sim).unwrap();
        bench.load(&mut sim, sequence).unwrap();
        bench.send(program, sequence);
        let words = bench.channel.receive(&mut sim, program.count).unwrap();
        words.iter().map(|word| field(word, 0, 16)).collect()
    }

    #[test]
    fn a_window_is_cut_from_three_channels() {
        let sequence = [0x102, 0x004, 0x102, 0x004, 0x102, 0x004, 0x102];
        let program =
            Program { start: 7, count: 36, superstride: 36, first_entry: 0, loop_size: 7 };
        let rows = rows_from_rtl(program, &sequence);
        assert_eq!(rows[..13], [7, 8, 9, 13, 14, 15, 19, 20, 21, 25, 26, 27, 43]);
        assert_eq!(rows.iter().sum::<u128>(), 1908);
        assert_eq!(rows_from_rtl(Program { count: 14, ..program }, &sequence)[11..], [27, 43, 44]);
    }

    #[test]
    fn two_axes_are_swapped() {
        let program = Program { start: 0, count: 6, superstride: 1, first_entry: 0, loop_size: 1 };
        assert_eq!(rows_from_rtl(program, &[0x003]), [0, 3, 1, 4, 2, 5]);
    }
}
