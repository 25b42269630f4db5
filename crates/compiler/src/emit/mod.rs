//! From tasks to commands.

mod core;
mod elementwise;
mod sliding;
mod tiling;
mod transfer;

use crate::kernel::Library;
use crate::place::Placement;
use crate::program::{Direction, Program};
use crate::target::Target;
use crate::task::{Finish, Work};
use lacuna_isa::{COUNT_BITS, Positions, Results};
use std::ops::Range;

/// The most iterations of a hardware loop.
const MAX_COUNT: usize = 1 << COUNT_BITS;

/// Emits one task.
pub(crate) struct Emitter<'a> {
    program: &'a mut Program,
    kernels: &'a mut Library,
    target: &'a Target,
    placement: &'a Placement,
    step: usize,
    scratch: Range<usize>,
    deferred: Option<transfer::Staged>,
}

impl<'a> Emitter<'a> {
    pub fn new(
        program: &'a mut Program,
        kernels: &'a mut Library,
        target: &'a Target,
        placement: &'a Placement,
        step: usize,
    ) -> Self {
        let scratch = placement.scratch[step].clone();
        Self { program, kernels, target, placement, step, scratch, deferred: None }
    }

    pub fn task(&mut self, work: &Work) -> Result<(), String> {
        let placement = self.placement;
        placement.loads[self.step]
            .iter()
            .for_each(|&buffer| self.transfer_whole(Direction::Load, buffer));
        match work {
            Work::Elementwise(task) => self.elementwise(task)?,
            Work::Sliding(task) => self.sliding(task)?,
            Work::Core(task) => self.core(task)?,
        }
        self.flush_store();
        placement.stores[self.step]
            .iter()
            .for_each(|&buffer| self.transfer_whole(Direction::Store, buffer));
        Ok(())
    }
}

/// The fields that write `channels` results in groups of `group`, at `rows` × `columns` positions.
fn writing(
    [rows, columns, channels]: [usize; 3],
    group: usize,
    finish: Finish,
) -> (Positions, Results) {
    let positions = Positions {
        last_group: (channels.div_ceil(group) - 1) as i64,
        last_row: rows as i64 - 1,
        last_column: columns as i64 - 1,
    };
    let results = Results {
        group_bytes: group as i64,
        last_group_bytes: ((channels - 1) % group + 1) as i64,
        output_zero_point: finish.zero_point.into(),
        output_min: finish.clamp.min.into(),
        output_max: finish.clamp.max.into(),
        raw: finish.raw.into(),
        ..Results::default()
    };
    (positions, results)
}
