//! Turns a chain of layers into commands.
//!
//! All tensors of a chain share one frame of tiles. A layer moves its results up and left by its
//! padding, so the first results start that much inside the frame and the last at its corner.

use crate::command::{Command, Opcode, Register};
use crate::config::PeArray;
use crate::layer::{Layer, Tensor};
use crate::shape::{KERNEL, OVERLAP};
use crate::weights::{Entry, Kernel, append_step};
use lacuna_cosim::{Word, pack, signed_field};
use std::array::from_fn;
use std::collections::HashMap;

/// Why layers cannot run on an array.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct PlanError(String);

fn ensure(holds: bool, otherwise: impl Into<String>) -> Result<(), PlanError> {
    if holds { Ok(()) } else { Err(PlanError(otherwise.into())) }
}

fn ensure_room(needed: usize, parameter: &str, held: usize) -> Result<(), PlanError> {
    ensure(needed <= held, format!("the layers need {parameter} of {needed}, but it is {held}"))
}

/// The commands that load an input, run layers on it and read the last layer's results.
#[derive(Clone, Debug)]
pub struct Plan {
    commands: Vec<Command>,
    array: PeArray,
    groups: usize,
    /// Bands, and tiles across.
    frame: [usize; 2],
    /// The first free word of the activation banks, and the next place for weights.
    free: usize,
    next_entry: usize,
    next_route: usize,
    registers: HashMap<usize, usize>,
    output_shape: [usize; 3],
    pooled: bool,
}

/// Where a tensor is: its first word, and its distance from the frame's top and left.
#[derive(Clone, Copy)]
struct Place {
    address: usize,
    origin: usize,
}

/// Along one axis, the first tap of each piece. A piece has up to three taps, a stride apart.
fn pieces(taps: usize, stride: usize) -> Vec<usize> {
    (0..taps).filter(|tap| (tap / stride).is_multiple_of(KERNEL)).collect()
}

fn corners(layer: &Layer) -> Vec<[usize; 2]> {
    let [rows, columns] = layer.kernel().map(|taps| pieces(taps, layer.stride));
    rows.iter().flat_map(|&row| columns.iter().map(move |&column| [row, column])).collect()
}

/// The shape of each layer's results.
fn check(array: &PeArray, input: &Tensor, layers: &[Layer]) -> Result<Vec<[usize; 3]>, PlanError> {
    let is_whole = |tensor: &Tensor| {
        !tensor.values.is_empty() && tensor.values.len() == tensor.shape.iter().product::<usize>()
    };
    ensure(is_whole(input), "the input is empty or does not match its shape")?;
    ensure(!layers.is_empty(), "there is no layer")?;
    let mut shape = input.shape;
    let checked = layers.iter().enumerate().map(|(index, layer)| {
        let ensure = |holds, fault: &str| ensure(holds, format!("layer {index} {fault}"));
        let outputs = layer.filters.len();
        ensure(outputs > 0 && layer.bias.len() == outputs, "needs filters, and a bias for each")?;
        let [rows, columns] = layer.kernel();
        let filter = [if layer.depthwise { 1 } else { shape[0] }, rows, columns];
        let matches = layer.filters.iter().all(|own| own.shape == filter && is_whole(own));
        ensure(
            matches && (!layer.depthwise || outputs == shape[0]),
            "has filters that do not match its input",
        )?;
        ensure(layer.stride > 0 && layer.shift < 32, "needs a stride, and a shift below 32")?;
        ensure(
            rows <= shape[1] + 2 * layer.padding && columns <= shape[2] + 2 * layer.padding,
            "has a kernel larger than its padded input",
        )?;
        ensure(
            index == 0 || (layer.stride == 1 && rows.max(columns) <= KERNEL),
            "has a stride or a kernel above 3×3, which only a first layer can",
        )?;
        ensure(!layer.pool || index + 1 == layers.len(), "pools, which only a last layer can")?;
        ensure(!layer.pool || array.shape.can_pool(), "pools, which needs even rows and cols")?;
        shape = layer.result_shape(shape);
        ensure(!layer.pool || shape[1].min(shape[2]) > 1, "has too few results to pool")?;
        ensure(!layer.shortcut || shape == input.shape, "differs in shape from its shortcut")?;
        Ok(shape)
    });
    checked.collect()
}

impl Plan {
    /// With the PEs in `groups` groups, each working on another input channel.
    pub fn new(
        array: &PeArray,
        input: &Tensor,
        layers: &[Layer],
        groups: usize,
    ) -> Result<Self, PlanError> {
        let shape = array.shape;
        ensure(
            groups.is_power_of_two() && groups <= shape.pes,
            format!("groups must be a power of two up to {}", shape.pes),
        )?;
        let shapes = check(array, input, layers)?;
        let origin =
            |index: usize| -> usize { layers[index + 1..].iter().map(|next| next.padding).sum() };
        let (first, last) = (&layers[0], &layers[layers.len() - 1]);
        let frame = [0, 1].map(|axis| {
            let reach = ((first.kernel()[axis] - 1) / first.stride).min(OVERLAP);
            let given = (input.shape[axis + 1] + first.padding).div_ceil(first.stride);
            let read: usize = origin(0) + given.min(shapes[0][axis + 1] + reach);
            let ends = shapes.iter().enumerate().map(|(at, shape)| origin(at) + shape[axis + 1]);
            ends.fold(read, usize::max).div_ceil([shape.band_rows(groups), shape.cols][axis])
        });
        let [outputs, rows, columns] = shapes[layers.len() - 1];
        let scale = 1 + usize::from(last.pool);
        let mut plan = Self {
            commands: vec![],
            array: array.clone(),
            groups,
            frame,
            free: 0,
            next_entry: 0,
            next_route: 0,
            registers: HashMap::new(),
            output_shape: [outputs, rows / scale, columns / scale],
            pooled: last.pool,
        };

        let mut source =
            plan.load(input, &corners(first), first.stride, first.padding, origin(0))?;
        let mut channels = input.shape[0];
        for (index, (layer, &shape)) in layers.iter().zip(&shapes).enumerate() {
            // Results replace their shortcut.
            let address = match layer.shortcut {
                true => plan.load(input, &[[0, 0]], 1, 0, origin(index))?,
                false => plan.allocate(shape[0].div_ceil(groups))?,
            };
            plan.layer(layer, channels, source, Place { address, origin: origin(index) }, shape)?;
            source = address;
            channels = shape[0];
        }
        for (channel, tile) in plan.output_tiles() {
            let (bank, word) = plan.locate(channel, tile);
            let address = source + channel / groups * plan.plane_words() + word;
            plan.push(Opcode::ReadTile, 1 << bank, address, Word::ZERO);
        }
        Ok(plan)
    }

    fn plane_words(&self) -> usize {
        self.frame[0] * self.frame[1]
    }

    /// The bank and the word within a plane that hold a tile.
    fn locate(&self, channel: usize, [row, column]: [usize; 2]) -> (usize, usize) {
        let stacked = self.array.shape.pes / self.groups;
        let bank = self.array.shape.pe_at(row % stacked) + channel % self.groups;
        (bank, self.plane_words() - 1 - (column * self.frame[0] + row / stacked))
    }

    fn push(&mut self, opcode: Opcode, banks: usize, address: usize, data: Word) {
        self.commands.push(Command { opcode, banks, address, data });
    }

    fn set(&mut self, register: Register, value: usize) {
        if self.registers.insert(register as usize, value) != Some(value) {
            self.push(Opcode::SetRegister, 0, register as usize, value.into());
        }
    }

    fn allocate(&mut self, planes: usize) -> Result<usize, PlanError> {
        let address = self.free;
        self.free += planes * self.plane_words();
        ensure_room(self.free, "bank_tiles", self.array.tiles).map(|()| address)
    }

    /// Writes a plane for each channel and corner: the pixels that the corner's tap meets.
    fn load(
        &mut self,
        input: &Tensor,
        corners: &[[usize; 2]],
        stride: usize,
        padding: usize,
        origin: usize,
    ) -> Result<usize, PlanError> {
        let shape = self.array.shape;
        let first = self.allocate(input.shape[0].div_ceil(self.groups) * corners.len())?;
        let down = self.frame[0] * shape.pes / self.groups;
        for channel in 0..input.shape[0] {
            for (piece, corner) in corners.iter().enumerate() {
                let plane = channel / self.groups * corners.len() + piece;
                for tile in grid([down, self.frame[1]]) {
                    let values = grid([shape.rows, shape.cols]).map(|inside| {
                        let [y, x] = from_fn(|axis| {
                            let at = tile[axis] * [shape.rows, shape.cols][axis] + inside[axis];
                            (at * stride + corner[axis]) as isize
                                - (origin * stride + padding) as isize
                        });
                        (input.at(channel, y, x), 8)
                    });
                    let (bank, word) = self.locate(channel, tile);
                    let address = first + plane * self.plane_words() + word;
                    self.push(Opcode::WriteTile, 1 << bank, address, pack(values));
                }
            }
        }
        Ok(first)
    }

    fn layer(
        &mut self,
        layer: &Layer,
        channels: usize,
        source: usize,
        results: Place,
        [outputs, rows, columns]: [usize; 3],
    ) -> Result<(), PlanError> {
        let (groups, shape, corners) = (self.groups, self.array.shape, corners(layer));
        let steps = if layer.depthwise { 1 } else { channels.div_ceil(groups) };
        if self.frame[1] > 1 {
            let kept = steps * corners.len() * self.frame[0];
            ensure_room(kept, "overlap_tiles", self.array.overlaps)?;
        }
        let below = self.frame[0] * shape.band_rows(groups) - results.origin;
        let right = self.frame[1] * shape.cols - results.origin;
        for (register, value) in [
            (Register::Levels, groups.ilog2() as usize),
            (Register::Depthwise, layer.depthwise.into()),
            (Register::AddShortcut, layer.shortcut.into()),
            (Register::LastBand, self.frame[0] - 1),
            (Register::LastTile, self.plane_words() - 1),
            (Register::FirstRow, below - rows),
            (Register::EndRow, below),
            (Register::FirstColumn, right - columns),
            (Register::EndColumn, right),
            (Register::Shift, layer.shift as usize),
            (Register::Relu, layer.relu.into()),
            (Register::Pool, layer.pool.into()),
        ] {
            self.set(register, value);
        }

        let at_once = if layer.depthwise { groups } else { 1 };
        for first in (0..outputs).step_by(at_once) {
            let mut streams = vec![vec![]; groups];
            for [step, piece] in grid([steps, corners.len()]) {
                let kernel = |group: usize| -> Kernel {
                    let (output, channel) = match layer.depthwise {
                        true => (first + group, 0),
                        false => (first, step * groups + group),
                    };
                    let tap = |axis: usize, at| (corners[piece][axis] + at * layer.stride) as isize;
                    let filter = layer.filters.get(output);
                    let weight = |y, x| filter.map_or(0, |f| f.at(channel, tap(0, y), tap(1, x)));
                    from_fn(|y| from_fn(|x| weight(y, x)))
                };
                append_step(&mut streams, (0..groups).map(kernel));
            }
            self.load_weights(&streams)?;
            let mut banks = 0;
            for output in first..outputs.min(first + at_once) {
                let members = self.members(output % groups);
                self.push(Opcode::SetBias, members, 0, (layer.bias[output] as u32).into());
                banks |= members;
            }
            let plane = first / groups * self.plane_words();
            let skipped = if layer.depthwise { plane * corners.len() } else { 0 };
            self.set(Register::Source, source + skipped);
            self.set(Register::Destination, results.address + plane);
            self.set(Register::Shortcut, results.address + plane);
            self.push(Opcode::Run, banks, 0, Word::ZERO);
        }
        Ok(())
    }

    /// The PEs of a group, as a mask.
    fn members(&self, group: usize) -> usize {
        (group..self.array.shape.pes).step_by(self.groups).map(|pe| 1 << pe).sum()
    }

    /// Streams take the banks and the addresses in turn.
    fn load_weights(&mut self, streams: &[Vec<Entry>]) -> Result<(), PlanError> {
        let (length, capacity) = (streams[0].len(), self.array.entries);
        ensure_room(length, "bank_weights", capacity)?;
        for (group, stream) in streams.iter().enumerate() {
            let bank = (self.next_route + group) % self.array.shape.pes;
            for (index, entry) in stream.iter().enumerate() {
                let address = (self.next_entry + index) % capacity;
                self.push(Opcode::WriteWeight, 1 << bank, address, entry.word());
            }
            self.push(Opcode::SetRoute, self.members(group), 0, bank.into());
        }
        self.set(Register::FirstEntry, self.next_entry % capacity);
        self.next_entry += length;
        self.next_route += 1;
        self.set(Register::LastEntry, (self.next_entry - 1) % capacity);
        Ok(())
    }

    /// Results in one tile, down and across.
    fn tile_results(&self) -> [usize; 2] {
        [self.array.shape.rows, self.array.shape.cols].map(|size| size >> usize::from(self.pooled))
    }

    fn tile_counts(&self) -> [usize; 2] {
        from_fn(|axis| self.output_shape[axis + 1].div_ceil(self.tile_results()[axis]))
    }

    /// The channel and position of each tile that is read.
    pub(crate) fn output_tiles(&self) -> Vec<(usize, [usize; 2])> {
        let tiles = |channel| grid(self.tile_counts()).map(move |tile| (channel, tile));
        (0..self.output_shape[0]).flat_map(tiles).collect()
    }

    /// The output, from the tiles that were read.
    pub(crate) fn assemble(&self, tiles: &[Word]) -> Tensor {
        let ([rows, columns], [down, across]) = (self.tile_results(), self.tile_counts());
        Tensor::from_fn(self.output_shape, |channel, y, x| {
            let tile = &tiles[(channel * down + y / rows) * across + x / columns];
            signed_field(tile, 8 * (y % rows * self.array.shape.cols + x % columns), 8) as i8
        })
    }

    /// A bound on the weights that one pass reads.
    pub(crate) fn longest_pass(&self) -> u64 {
        (self.next_entry.min(self.array.entries) * self.plane_words()) as u64
    }

    pub(crate) fn beats(&self) -> impl Iterator<Item = Word> {
        self.commands
            .iter()
            .map(|command| command.beat(self.array.data_bits(), self.array.shape.pes))
    }
}

/// Every (row, column), in row-major order.
fn grid([rows, columns]: [usize; 2]) -> impl Iterator<Item = [usize; 2]> {
    (0..rows * columns).map(move |index| [index / columns, index % columns])
}
