//! Convolutions and fully connected layers.

use super::{Lowering, images};
use crate::scale::Scale;
use crate::task::{Map, Reduction, Sliding, View, Weights, Work};
use lacuna_graph::{Filters, Kind, Node, Op, Window};
use std::rc::Rc;

const POINT: Window = Window { kernel: [1, 1], stride: [1, 1], dilation: [1, 1], pad: [0, 0] };

/// `channel_of` gives the output channel of each weight.
fn prepare(
    filters: &Filters,
    is_raw: bool,
    channel_of: impl Fn(usize) -> usize,
) -> Result<Rc<Weights<'_>>, String> {
    let mut largest: Vec<u64> =
        filters.bias.iter().map(|bias| bias.unsigned_abs().into()).collect();
    if filters.multipliers.iter().any(|multiplier| multiplier.exponent > 0) {
        for (index, weight) in filters.weights.iter().enumerate() {
            largest[channel_of(index)] += 255 * u64::from(weight.unsigned_abs());
        }
    }
    let scales = filters.multipliers.iter().zip(largest).map(|(&multiplier, largest)| {
        if is_raw { Ok(Scale::ONE) } else { Scale::new(multiplier, largest) }
    });
    let non_zero = filters.weights.iter().filter(|&&weight| weight != 0).count();
    let density = non_zero as f64 / filters.weights.len() as f64;
    let (values, bias, scales) =
        (&filters.weights, filters.bias.clone(), scales.collect::<Result<_, _>>()?);
    Ok(Rc::new(Weights { values, bias, scales, density, factor: None }))
}

fn conv_weights(filters: &Filters, is_raw: bool) -> Result<Reduction<'_>, String> {
    let depth = filters.weights.len() / filters.bias.len();
    prepare(filters, is_raw, |index| index / depth).map(Reduction::Conv)
}

impl<'a> Lowering<'a, '_> {
    fn is_raw(&self, node: &Node) -> bool {
        self.tensor(node.output()).kind == Kind::Int32
    }

    pub(super) fn slide(
        &mut self,
        node: &Node,
        maps: impl IntoIterator<Item = (Map, Map)>,
        window: Window,
        reduction: Reduction<'a>,
    ) -> Result<(), String> {
        let fill = self.tensor(node.inputs[0]).zero_point as i8;
        let finish = self.finish(
            node,
            node.op.filters().map_or(lacuna_graph::Range::FULL, |filters| filters.range),
        );
        let mut engine = None;
        for (input, output) in maps {
            let (positions, reduction) =
                ([0..output.shape[0], 0..output.shape[1]], reduction.clone());
            let task =
                Sliding { input, output, positions, window, fill, reduction, engine, finish };
            // The images of a batch are alike, so one choice serves all.
            engine = Some(engine.map_or_else(|| self.target.engine_for(&task, node.index), Ok)?);
            self.push(Work::Sliding(Sliding { engine, ..task }));
        }
        Ok(())
    }

    /// Looks through a PAD of rows and columns with zeros, which the window can do for nothing.
    fn unpadded(&self, tensor: usize, window: Window) -> (usize, Window) {
        if let Some(Node { op: Op::Pad { before, value }, inputs, .. }) = self.producers[tensor] {
            let (inner, outer) = (self.tensor(inputs[0]), self.tensor(tensor));
            if *value == outer.zero_point
                && [0, 3].iter().all(|&axis| inner.shape[axis] == outer.shape[axis])
            {
                return (
                    inputs[0],
                    Window {
                        pad: [window.pad[0] + before[1], window.pad[1] + before[2]],
                        ..window
                    },
                );
            }
        }
        (tensor, window)
    }

    pub(super) fn conv(
        &mut self,
        node: &Node,
        window: Window,
        filters: &'a Filters,
    ) -> Result<(), String> {
        self.make_room_for_batch(node)?;
        let (input, mut window) = self.unpadded(node.inputs[0], window);
        let (mut inputs, outputs) = (self.maps(input), self.maps(node.output()));
        if self.should_pack(inputs[0], outputs[0], window, inputs.len()) {
            (inputs, window) = (self.pack_windows(input, node.output(), window), POINT);
        }
        self.slide(
            node,
            inputs.into_iter().zip(outputs),
            window,
            conv_weights(filters, self.is_raw(node))?,
        )
    }

    /// A kernel row narrower than a slice leaves lanes empty. Copying each window into one run
    /// pays when enough groups share the copy.
    fn should_pack(&self, input: Map, output: Map, window: Window, batch: usize) -> bool {
        let [rows, columns] = window.kernel;
        let lanes = self.target.narrowest_slice();
        let run = columns * input.shape[2];
        let groups = output.shape[2].div_ceil(self.target.cols);
        let copy_cycles = rows * run.div_ceil(self.target.vector_width());
        let packed_bytes = batch * output.shape[0] * output.shape[1] * rows * run;
        let reach = |axis: usize| {
            output.shape[axis] * window.stride[axis] + window.kernel[axis] + window.pad[axis]
        };
        let padded_bytes = reach(0).saturating_mul(reach(1)).saturating_mul(batch * input.shape[2]);
        run < lanes
            && window.dilation == [1, 1]
            && packed_bytes.max(padded_bytes) <= self.target.sram_bytes / 4
            && copy_cycles + groups * (rows * run).div_ceil(lanes) < groups * rows
    }

    /// Maps whose channels are the values that each window covers.
    fn pack_windows(&mut self, input: usize, output: usize, window: Window) -> Vec<Map> {
        let (inner, positions) = (&self.tensor(input).shape, &self.tensor(output).shape);
        let mut outer = inner.clone();
        for axis in 0..2 {
            let covered = (positions[axis + 1] - 1) * window.stride[axis] + window.kernel[axis];
            outer[axis + 1] = covered.max(window.pad[axis] + inner[axis + 1]);
        }
        let mut source = self.buffer(input);
        if outer != *inner {
            let (padded, zero) = (self.temporary(&outer), self.tensor(input).zero_point as i8);
            self.pad(
                (source, inner),
                (padded, &outer),
                &[0, window.pad[0], window.pad[1], 0],
                &[zero],
            );
            source = padded;
        }
        let shape =
            [inner[0], positions[1], positions[2], window.kernel[0], window.kernel[1] * inner[3]];
        let plain = View::dense(source, &outer).strides;
        let step = |axis: usize| plain[axis + 1] * window.stride[axis] as isize;
        let windows = View {
            buffer: source,
            offset: 0,
            strides: vec![plain[0], step(0), step(1), plain[1], 1],
        };
        let packed = self.temporary(&shape);
        self.copy(&shape, windows, View::dense(packed, &shape));
        images(packed, &[shape[0], shape[1], shape[2], shape[3] * shape[4]])
    }

    pub(super) fn depthwise(
        &mut self,
        node: &Node,
        window: Window,
        filters: &'a Filters,
    ) -> Result<(), String> {
        self.make_room_for_batch(node)?;
        let (input, window) = self.unpadded(node.inputs[0], window);
        let (shape, channels) = (&self.tensor(input).shape, filters.bias.len());
        let inputs = match channels / shape[3] {
            1 => self.maps(input),
            multiplier => {
                let repeated = [self.tensor(input).elements(), multiplier];
                let source = View { buffer: self.buffer(input), offset: 0, strides: vec![1, 0] };
                let buffer = self.temporary(&repeated);
                self.copy(&repeated, source, View::dense(buffer, &repeated));
                images(buffer, &[shape[0], shape[1], shape[2], channels])
            }
        };
        let outputs = self.maps(node.output());
        let weights = prepare(filters, self.is_raw(node), |index| index % channels)?;
        self.slide(node, inputs.into_iter().zip(outputs), window, Reduction::Depthwise(weights))
    }

    pub(super) fn dense(&mut self, node: &Node, filters: &'a Filters) -> Result<(), String> {
        let rows = self.tensor(node.output()).elements() / filters.bias.len();
        let [input, output] = [node.inputs[0], node.output()].map(|id| Map {
            buffer: self.buffer(id),
            first_pixel: 0,
            shape: [rows, 1, self.tensor(id).elements() / rows],
        });
        self.slide(node, [(input, output)], POINT, conv_weights(filters, self.is_raw(node))?)
    }
}
