//! Drops the channels that only zero weights read.
//!
//! A channel-wise operator cannot select channels, so a tensor and everything derived from it
//! channel by channel lose the same ones. The first tensor of such a family is its origin.

use std::iter::zip;

use crate::{Filters, Graph, Node, Op};

/// How a node's output channels depend on its input channels.
#[derive(Clone, Copy, PartialEq)]
enum Flow {
    /// Each on one.
    ChannelWise,
    /// Each on all, through weights whose last axis is the input channel.
    Mixed,
    /// In any other way; no input channel can go.
    Opaque,
}

fn flow(graph: &Graph, node: &Node) -> Flow {
    let (input, output) = (&graph.tensors[node.inputs[0]], &graph.tensors[node.output()]);
    match &node.op {
        Op::Conv { .. } => Flow::Mixed,
        Op::Dense { filters } if filters.weights.len() == input.channels() * output.channels() => {
            Flow::Mixed
        }
        Op::Depthwise { .. } | Op::AveragePool { .. } | Op::MaxPool { .. } | Op::Lookup { .. } => {
            Flow::ChannelWise
        }
        Op::Mean { axes, .. } if axes.iter().all(|axis| axis + 1 < input.shape.len()) => {
            Flow::ChannelWise
        }
        Op::Reshape if input.channels() == output.channels() && input.kind == output.kind => {
            Flow::ChannelWise
        }
        _ => Flow::Opaque,
    }
}

struct Usage {
    origins: Vec<usize>,
    channels: Vec<usize>,
    /// For each origin that can lose channels, which of them are read.
    used: Vec<Option<Vec<bool>>>,
}

impl Usage {
    fn of(graph: &Graph, flows: &[Flow]) -> Self {
        let mut usage = Self {
            origins: (0..graph.tensors.len()).collect(),
            channels: graph.tensors.iter().map(|tensor| tensor.channels()).collect(),
            used: vec![None; graph.tensors.len()],
        };
        for (node, &flow) in zip(&graph.nodes, flows) {
            if flow == Flow::ChannelWise {
                usage.origins[node.output()] = usage.origins[node.inputs[0]];
            } else if let Some(filters) = node.op.filters() {
                usage.used[node.output()] = Some(vec![false; filters.bias.len()]);
            }
        }
        graph.results().for_each(|id| usage.keep_all(id));
        // Every reader of a node's output comes later, so its usage is final on the way back.
        for (node, &flow) in zip(&graph.nodes, flows).rev() {
            if let Some(used) = &mut usage.used[node.output()] {
                used[0] |= !used.contains(&true);
            }
            match (flow, node.op.filters()) {
                (Flow::Mixed, Some(filters)) => usage.keep_those_read(node, filters),
                (Flow::Opaque, _) => node.inputs.iter().for_each(|&id| usage.keep_all(id)),
                _ => {}
            }
        }
        usage
    }

    fn keep_all(&mut self, id: usize) {
        self.used[self.origins[id]] = None;
    }

    fn keep_those_read(&mut self, node: &Node, filters: &Filters) {
        let (kept, channels) = (self.kept(node.output()), self.channels[node.inputs[0]]);
        let Some(used) = &mut self.used[self.origins[node.inputs[0]]] else {
            return;
        };
        let copies = channels / used.len();
        let each_filter = filters.weights.chunks_exact(filters.weights.len() / kept.len());
        for (weights, _) in zip(each_filter, kept).filter(|&(_, kept)| kept) {
            for (offset, &weight) in weights.iter().enumerate() {
                used[offset % channels / copies] |= weight != 0;
            }
        }
    }

    /// Which channels of tensor `id` stay. Depth multipliers repeat each of the origin's.
    fn kept(&self, id: usize) -> Vec<bool> {
        let channels = self.channels[id];
        match &self.used[self.origins[id]] {
            Some(used) => {
                (0..channels).map(|channel| used[channel / (channels / used.len())]).collect()
            }
            None => vec![true; channels],
        }
    }
}

pub fn remove(graph: &mut Graph) {
    let flows: Vec<_> = graph.nodes.iter().map(|node| flow(graph, node)).collect();
    let usage = Usage::of(graph, &flows);
    for (node, flow) in zip(&mut graph.nodes, flows) {
        let kept = usage.kept(node.output());
        if let Some(channels) = graph.tensors[node.output()].shape.last_mut() {
            *channels = kept.iter().filter(|&&kept| kept).count();
        }
        let Some(filters) = node.op.filters_mut() else { continue };
        let run = match flow {
            Flow::ChannelWise => 1,
            _ => filters.weights.len() / kept.len(),
        };
        select(&mut filters.weights, &kept, run);
        select(&mut filters.bias, &kept, 1);
        select(&mut filters.multipliers, &kept, 1);
        if flow == Flow::Mixed {
            select(&mut filters.weights, &usage.kept(node.inputs[0]), 1);
        }
    }
}

/// Selects along an axis of `kept.len()` entries, each a run of `run` values.
fn select<T>(values: &mut Vec<T>, kept: &[bool], run: usize) {
    let mut verdicts = kept.iter().flat_map(|&kept| std::iter::repeat_n(kept, run)).cycle();
    values.retain(|_| verdicts.next() == Some(true));
}
