//! What a command touches, and so which commands may run beside it.

use lacuna_isa::{Geometry, Positions, Results, Unit, Window};
use std::ops::Range;

/// The SRAM that a command may use. Each unit runs its own commands in order, so what only one
/// unit reaches, such as external memory, needs no entry.
#[derive(Clone, Debug, Default)]
pub(crate) struct Access {
    pub reads: Vec<Range<i64>>,
    pub writes: Vec<Range<i64>>,
    /// It adds to the queue of parked sums, or takes from it.
    pub parks: bool,
}

/// The addresses that `bytes` at `start` cover as loops of (last iteration, step) move them.
fn hull(start: i64, bytes: i64, loops: &[(i64, i64)]) -> Range<i64> {
    let travels = loops.iter().map(|(last, step)| last * step);
    let (down, up): (Vec<i64>, Vec<i64>) = travels.partition(|&travel| travel < 0);
    start + down.iter().sum::<i64>()..start + up.iter().sum::<i64>() + bytes
}

impl Access {
    pub fn of(at: &Positions, window: &Window, results: &Results, geometry: &Geometry) -> Self {
        let groups = (at.last_group, window.group_step);
        let reads = if window.padded == 1 {
            vec![hull(window.source, window.y_limit, &[groups])]
        } else {
            let bytes = window.last_chunk * geometry.chunk_bytes() as i64 + window.last_chunk_bytes;
            let start = window.source + window.y_start + window.x_start;
            let loops = [
                groups,
                (at.last_row, window.y_step),
                (at.last_column, window.x_step),
                (window.last_tap_column, window.x_tap_step),
            ];
            // Each row of taps is an operand of its own, and they may lie far apart.
            let operand = |row| hull(start + row * window.y_tap_step, bytes, &loops);
            (0..=window.last_tap_row).map(operand).collect()
        };
        let positions = [
            (at.last_row, results.destination_row_step),
            (at.last_column, results.destination_column_step),
        ];
        let group = |index: i64, sums: i64| {
            let bytes = sums << (2 * results.raw);
            hull(results.destination + index * results.destination_group_step, bytes, &positions)
        };
        let mut written = group(at.last_group, results.last_group_bytes);
        if at.last_group > 0 {
            for full in [0, at.last_group - 1].map(|index| group(index, results.group_bytes)) {
                written = written.start.min(full.start)..written.end.max(full.end);
            }
        }
        Self { reads, writes: vec![written], parks: results.park == 1 || results.resume == 1 }
    }

    fn conflicts_with(&self, other: &Self) -> bool {
        let meet = |some: &[Range<i64>], others: &[Range<i64>]| {
            some.iter().any(|a| others.iter().any(|b| a.start.max(b.start) < a.end.min(b.end)))
        };
        (self.parks && other.parks)
            || meet(&self.writes, &other.writes)
            || meet(&self.writes, &other.reads)
            || meet(&self.reads, &other.writes)
    }
}

/// The commands that may still be running: at most one on each unit.
#[derive(Default)]
pub(super) struct Running([Option<Access>; Unit::ALL.len()]);

impl Running {
    /// Starts a command, and gives the mask of the units that it must wait for.
    pub fn start(&mut self, unit: Unit, access: Access) -> i64 {
        let mut waits = unit.mask();
        for (other, running) in Unit::ALL.into_iter().zip(&mut self.0) {
            if running.take_if(|running| running.conflicts_with(&access)).is_some() {
                waits |= other.mask();
            }
        }
        self.0[unit as usize] = Some(access);
        waits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn access(reads: Range<i64>, writes: Range<i64>) -> Access {
        Access { reads: [reads].into(), writes: [writes].into(), parks: false }
    }

    #[test]
    fn a_command_waits_only_for_what_it_conflicts_with() {
        let [dma, engine, vector, _] = Unit::ALL.map(Unit::mask);
        let mut running = Running::default();
        assert_eq!(running.start(Unit::Dma, access(0..0, 0..10)), dma);
        assert_eq!(running.start(Unit::Engine, access(0..10, 10..20)), dma | engine);
        assert_eq!(running.start(Unit::Vector, access(0..10, 20..30)), vector);
        assert_eq!(running.start(Unit::Dma, access(0..0, 30..40)), dma);
        assert_eq!(running.start(Unit::Dma, access(0..0, 9..10)), dma | engine | vector);
    }

    #[test]
    fn loops_may_run_backwards() {
        assert_eq!(hull(100, 4, &[(3, -10), (2, 1), (0, 1000)]), 70..106);
    }
}
