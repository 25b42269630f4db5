//! Converters write a dilated convolution as SPACE_TO_BATCH_ND, a plain convolution and
//! BATCH_TO_SPACE_ND, with reshapes between them if it has one axis. This folds them back.

use std::collections::{HashMap, HashSet};

use lacuna_graph::compose::Composer;
use lacuna_graph::{Graph, Node, Op};

/// One of the two operators.
#[derive(Clone, Copy)]
pub struct Batching {
    pub index: usize,
    /// The tensor on its side that is not cut into a batch.
    pub whole: usize,
    pub block: [usize; 2],
    /// The rows and columns that it pads or crops at the start.
    pub before: [usize; 2],
}

#[derive(Default)]
pub struct Batchings {
    /// By their outputs.
    pub starts: HashMap<usize, Batching>,
    /// With their inputs.
    pub ends: Vec<(usize, Batching)>,
}

struct Fold {
    /// The operators that it replaces.
    replaced: Vec<usize>,
    /// The dilated convolution, between the whole tensors.
    node: Node,
    /// Where a model of one axis lacks one of the convolution's two.
    unit_axis: Option<usize>,
}

struct Finder<'g> {
    graph: &'g Graph,
    starts: &'g HashMap<usize, Batching>,
    /// The operators of one node, by its output.
    producers: HashMap<usize, &'g Node>,
    readers: Vec<usize>,
}

impl Batchings {
    pub fn fold(&self, graph: &mut Graph) {
        let mut readers = vec![0; graph.tensors.len()];
        let operands = graph.nodes.iter().flat_map(|node| node.inputs.iter().copied());
        operands.chain(graph.results()).for_each(|id| readers[id] += 1);
        let single = graph.operators().filter(|nodes| nodes.len() == 1);
        let producers = single.map(|nodes| (nodes[0].output(), &nodes[0])).collect();
        let finder = Finder { graph, starts: &self.starts, producers, readers };
        let folds: Vec<_> =
            self.ends.iter().filter_map(|&(id, end)| finder.find(id, end)).collect();

        let replaced: HashSet<_> = folds.iter().flat_map(|fold| &fold.replaced).collect();
        graph.nodes.retain(|node| !replaced.contains(&node.index));
        for Fold { node, unit_axis, .. } in &folds {
            let mut nodes = Composer { graph, index: node.index, name: node.name };
            let [input, output] = [node.inputs[0], node.output()].map(|id| {
                let mut shape = nodes.shape(id);
                unit_axis.iter().for_each(|&axis| shape.insert(axis, 1));
                nodes.tensor(id).with_shape(&shape)
            });
            let x = nodes.reshape(node.inputs[0], &input.shape);
            let result = nodes.node(&[x], output, node.op.clone());
            nodes.assign(node.output(), result);
        }
        graph.nodes.sort_by_key(|node| node.index);
    }
}

impl<'g> Finder<'g> {
    /// Walks back from `id` through reshapes, while nothing else reads the tensors.
    fn skip_reshapes(&self, mut id: usize, replaced: &mut Vec<usize>) -> Option<usize> {
        loop {
            (self.readers[id] == 1).then_some(())?;
            match self.producers.get(&id) {
                Some(node) if node.op == Op::Reshape && !self.starts.contains_key(&id) => {
                    replaced.push(node.index);
                    id = node.inputs[0];
                }
                _ => return Some(id),
            }
        }
    }

    fn find(&self, phases_out: usize, end: Batching) -> Option<Fold> {
        let mut replaced = vec![end.index];
        let conv = *self.producers.get(&self.skip_reshapes(phases_out, &mut replaced)?)?;
        let phases_in = self.skip_reshapes(conv.inputs[0], &mut replaced)?;
        let start = self.starts.get(&phases_in).filter(|start| start.block == end.block)?;
        replaced.extend([conv.index, start.index]);

        let tensor = |id: usize| &self.graph.tensors[id];
        let is_alike = |&(a, b): &(usize, usize)| tensor(a).zero_point == tensor(b).zero_point;
        let x = conv.inputs[0];
        [(start.whole, x), (phases_in, x), (end.whole, conv.output())]
            .iter()
            .all(is_alike)
            .then_some(())?;
        let fits = |unit_axis: &Option<usize>| {
            [(phases_in, x), (phases_out, conv.output())].into_iter().all(|(outer, inner)| {
                let mut shape = tensor(outer).shape.clone();
                unit_axis.iter().for_each(|&axis| shape.insert(axis, 1));
                shape == tensor(inner).shape
            })
        };
        let unit_axis = [None, Some(1), Some(2)].into_iter().find(fits)?;

        let mut op = conv.op.clone();
        let (Op::Conv { window, .. } | Op::Depthwise { window, .. }) = &mut op else { return None };
        ([window.stride, window.dilation, window.pad] == [[1, 1], [1, 1], [0, 0]]).then_some(())?;
        // A SAME window of two taps has no padding before, but has some after.
        let is_valid = |axis: usize| {
            tensor(conv.output()).shape[axis + 1] + window.kernel[axis]
                == tensor(x).shape[axis + 1] + 1
        };
        (0..2).all(is_valid).then_some(())?;
        window.dilation = start.block;
        let pad = |axis: usize| start.before[axis].checked_sub(end.before[axis]);
        window.pad = [pad(0)?, pad(1)?];
        if unit_axis == Some(1) {
            window.dilation.reverse();
            window.pad.reverse();
        }
        let node = Node::new(conv.index, conv.name, &[start.whole], &[end.whole], op);
        Some(Fold { replaced, node, unit_axis })
    }
}
