//! What a back end is given: a part of a task, and a place for its commands.

use crate::program::{Access, Program};
use crate::task::{Sliding, Weights};
use lacuna_isa::{Positions, Results, Window, Words};
use std::ops::Range;

/// The size of a part. Pairs are rows, then columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cut {
    pub positions: [usize; 2],
    pub outputs: usize,
    pub taps: [usize; 2],
    /// Input channels summed into each output: one, unless the task is a convolution.
    pub depth: usize,
}

impl Cut {
    pub fn whole(task: &Sliding) -> Self {
        Self {
            positions: task.positions.clone().map(|range| range.len()),
            outputs: task.output.shape[2],
            taps: task.window.kernel,
            depth: if task.is_conv() { task.input.shape[2] } else { 1 },
        }
    }

    pub fn area(&self) -> usize {
        self.positions[0] * self.positions[1]
    }

    /// Products in each sum.
    pub fn terms(&self) -> usize {
        self.taps[0] * self.taps[1] * self.depth
    }
}

/// A share of a convolution or a depthwise layer that fits the engine and the SRAM.
pub(crate) struct Part<'a> {
    pub task: &'a Sliding<'a>,
    pub layer: &'a Weights<'a>,
    /// Its number among the target's engines.
    pub engine: usize,
    pub outputs: Range<usize>,
    pub taps: [Range<usize>; 2],
    /// Input channels of a convolution; `0..1` for a depthwise layer.
    pub depth: Range<usize>,
    /// Each row of taps arrives as one run of bytes, rather than one run for each tap. A run is
    /// padded to whole slices.
    pub joined: bool,
    /// Output channels in a group.
    pub group: usize,
    pub input: Input,
    /// If the task has a factor: the SRAM address of this part's share, and the bytes from one input
    /// channel to the next.
    pub factor: Option<(usize, usize)>,
    /// The shared fields of one command that would do all of it.
    pub positions: Positions,
    pub window: Window,
    pub results: Results,
}

/// The pixels that a part's taps cover. Pairs are rows, then columns.
pub(crate) struct Input {
    pub size: [usize; 2],
    /// Bytes to the next pixel.
    pub steps: [usize; 2],
    /// Where the first tap falls: before the first pixel, if it is padding.
    pub first_taps: [isize; 2],
}

impl Part<'_> {
    /// The weight of output channel `output` at a tap, for input channel `input` of `depth`.
    pub fn weight(&self, output: usize, [row, column]: [usize; 2], input: usize) -> i8 {
        let ([rows, columns], task) = (self.task.window.kernel, self.task);
        let index = match task.is_conv() {
            true => ((output * rows + row) * columns + column) * task.input.shape[2] + input,
            false => (row * columns + column) * task.output.shape[2] + output,
        };
        self.layer.values[index]
    }

    /// The channels of each group among `outputs`.
    pub fn groups(&self, outputs: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let (group, end) = (self.group, outputs.end);
        outputs.step_by(group).map(move |first| first..end.min(first + group))
    }
}

/// Takes the commands of one part.
pub(crate) struct Commands<'a> {
    program: &'a mut Program,
    part: &'a Part<'a>,
    access: Access,
}

impl<'a> Commands<'a> {
    pub fn new(program: &'a mut Program, part: &'a Part) -> Self {
        let access = Access::of(&part.positions, &part.window, &part.results, program.geometry());
        Self { program, part, access }
    }

    /// A command that keeps the engine for at most `cycles` cycles when nothing stalls it.
    pub fn command(&mut self, payload: Words, cycles: u64) -> Result<(), String> {
        self.program.engine(self.part.engine, payload.finish(), self.access.clone(), cycles);
        self.program.check_size()
    }

    /// The parameters of `channels`, and any weights, for the latest command.
    pub fn group(&mut self, channels: Range<usize>, weights: Vec<u64>, tag: bool) {
        self.push_group(
            channels,
            weights,
            lacuna_isa::Weights { tag: tag.into(), ..Default::default() },
        );
    }

    /// Has the vector unit read the part's factor as weights, for the next command. That command
    /// then takes a [`fed_group`](Self::fed_group) for each group of `positions`.
    pub fn feed(&mut self, positions: &Positions, window: &Window) {
        let (address, step) = self.part.factor.expect("only a factor is fed");
        let end = address + (self.part.depth.len() - 1) * step + self.part.outputs.len();
        self.program.feed(positions, window, address as i64..end as i64);
    }

    pub fn fed_group(&mut self, channels: Range<usize>) {
        self.push_group(channels, vec![0], lacuna_isa::Weights { fed: 1, ..Default::default() });
    }

    fn push_group(&mut self, channels: Range<usize>, words: Vec<u64>, fields: lacuna_isa::Weights) {
        let Weights { bias, scales, .. } = self.part.layer;
        let fields = lacuna_isa::Weights { engine: self.part.engine as i64, ..fields };
        self.program.group(&bias[channels.clone()], &scales[channels], words, fields);
    }

    /// For an engine that keeps its weights: those to send, which are none if it has them already.
    pub fn unless_resident(&mut self, weights: Vec<u64>) -> Vec<u64> {
        self.program.unless_resident(self.part.engine, weights)
    }
}
