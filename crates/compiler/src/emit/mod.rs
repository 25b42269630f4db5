//! From tasks to commands.

mod elementwise;
mod sliding;
pub(crate) mod tiling;
mod transfer;

use crate::place::Placement;
use crate::program::Program;
use crate::task::{Finish, Function, Work};
use lacuna_isa::{COUNT_BITS, Compute, Opcode, Target};
use std::ops::Range;

/// The most iterations of a hardware loop.
const MAX_COUNT: usize = 1 << COUNT_BITS;

/// Emits one task.
pub(crate) struct Emitter<'a> {
    program: &'a mut Program,
    target: &'a Target,
    placement: &'a Placement,
    step: usize,
    scratch: Range<usize>,
}

impl<'a> Emitter<'a> {
    pub fn new(
        program: &'a mut Program,
        target: &'a Target,
        placement: &'a Placement,
        step: usize,
    ) -> Self {
        Self { program, target, placement, step, scratch: placement.scratch[step].clone() }
    }

    pub fn task(&mut self, work: &Work) -> Result<(), String> {
        let placement = self.placement;
        placement.loads[self.step]
            .iter()
            .for_each(|&buffer| self.transfer_whole(Opcode::Load, buffer));
        match work {
            Work::Elementwise(task) => self.elementwise(task)?,
            Work::Sliding(task) => self.sliding(task)?,
        }
        placement.stores[self.step]
            .iter()
            .for_each(|&buffer| self.transfer_whole(Opcode::Store, buffer));
        Ok(())
    }

    /// Runs `compute` on the vector unit.
    fn vector(&mut self, compute: Compute, function: &Function) {
        self.program.need_table(&function.table);
        self.program.compute(
            Opcode::Vector,
            &Compute { mode: function.op as i64, shared_parameters: 1, ..compute },
        );
        let width = self.target.vector_width();
        self.program.group(&vec![function.bias; width], &vec![function.scale; width], &[], false);
    }
}

/// A command with the fields that write `channels` results in groups of `group`.
fn writing(channels: usize, group: usize, finish: Finish) -> Compute {
    Compute {
        last_group: (channels.div_ceil(group) - 1) as i64,
        group_bytes: group as i64,
        last_group_bytes: ((channels - 1) % group + 1) as i64,
        output_zero_point: finish.zero_point.into(),
        output_min: finish.clamp.min.into(),
        output_max: finish.clamp.max.into(),
        ..Compute::default()
    }
}

/// The step of a loop. One that runs once takes none, so its stride need not fit a field.
pub(crate) fn step(count: usize, stride: isize) -> i64 {
    if count > 1 { stride as i64 } else { 0 }
}
