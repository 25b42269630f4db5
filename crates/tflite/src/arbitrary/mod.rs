//! Small seeded graphs for property tests, over awkward shapes. Internal: for our benches.
//!
//! A sample inference runs while a graph grows, and each rescaling is fitted to it, so that
//! values neither saturate nor fade.

mod arithmetic;
mod damage;
mod filters;
mod layout;
mod wide;

pub use damage::damaged;

use rand::distr::uniform::{SampleRange, SampleUniform};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use lacuna_graph::{Graph, Kind, Node, Op, Range, Tensor, reference};

const MOST_ELEMENTS: usize = 2500;
/// The typical distance of a value from its zero point.
const SPREAD: f32 = 40.0;

/// A graph of up to about ten int8 nodes, with at most 2,500 elements in a tensor. Every input is
/// read, and every node contributes to an output.
pub fn graph(seed: u64) -> Graph {
    build(seed, false)
}

/// As [`graph`], with more nodes, and with every [`Op`], every type and state among them.
pub fn any_graph(seed: u64) -> Graph {
    build(seed, true)
}

fn build(seed: u64, goes_beyond_int8: bool) -> Graph {
    let mut builder = Builder {
        rng: ChaCha8Rng::seed_from_u64(seed),
        graph: Graph::default(),
        samples: Vec::new(),
    };
    let shape = builder.input_shape();
    let mut latest = builder.input(&shape);
    let length = builder.range(1..=8);
    while builder.graph.nodes.len() < length {
        let source = match builder.graph.nodes.len() {
            count @ 1.. if builder.chance(0.15) => {
                let earlier = builder.range(0..count);
                let earlier = builder.graph.nodes[earlier].output();
                if builder.graph.tensors[earlier].kind == Kind::Int8 { earlier } else { latest }
            }
            _ => latest,
        };
        let before = builder.graph.clone();
        let is_wide = goes_beyond_int8 && builder.chance(0.6);
        match if is_wide { builder.beyond_int8(source) } else { builder.grow(source) } {
            Some(output) if builder.responds(output) => latest = output,
            _ => {
                builder.samples.truncate(before.tensors.len());
                builder.graph = before;
            }
        }
    }
    for output in builder.graph.nodes.clone().into_iter().flat_map(|node| node.outputs) {
        let is_read = builder.graph.nodes.iter().any(|node| node.inputs.contains(&output));
        if !is_read || builder.chance(0.05) {
            builder.graph.outputs.push(output);
        }
    }
    builder.graph
}

/// A value for each input of any graph, with some zeros and some extremes.
pub fn inputs(graph: &Graph, seed: u64) -> Vec<Vec<i8>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    graph.inputs.iter().map(|&id| values(&mut rng, &graph.tensors[id])).collect()
}

fn values(rng: &mut ChaCha8Rng, tensor: &Tensor) -> Vec<i8> {
    let zeros = rng.random_range(0..50);
    let Range { min, max } = tensor.kind.range();
    let value = |_| match rng.random_range(0..100) {
        98 => min,
        99 => max,
        percent if percent < zeros => tensor.zero_point,
        _ if tensor.kind == Kind::Int8 => rng.random::<i8>().into(),
        // Of every size, so that wide values serve as indices too.
        _ => rng.random_range(min..=max) >> rng.random_range(0..max.ilog2() + 1),
    };
    tensor.kind.encode((0..tensor.elements()).map(value))
}

struct Builder {
    rng: ChaCha8Rng,
    graph: Graph,
    /// Each tensor's value in the sample inference.
    samples: Vec<Vec<i8>>,
}

impl Builder {
    /// Adds a node that reads `x`, and returns its output; `None` if that would be too large.
    fn grow(&mut self, x: usize) -> Option<usize> {
        match self.range(0..24) {
            0..5 => self.conv(x),
            5..8 => self.depthwise(x),
            8..10 => self.dense(x),
            10..12 => self.pool(x),
            12..15 => self.binary(x),
            15 => self.mean(x),
            16..18 => self.unary(x),
            18 => self.reshape(x),
            19 => self.pad(x),
            20 => self.concat(x),
            21 => self.transpose(x),
            22 => self.slice(x),
            _ => self.resize(x),
        }
    }

    /// Whether a fair share of a tensor changes with the input. One that does not would hide
    /// faults in the nodes before it.
    fn responds(&mut self, id: usize) -> bool {
        let inputs = inputs(&self.graph, self.rng.random());
        let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
        let values = reference::run(&self.graph, &inputs);
        let changed = values[id].iter().flatten().zip(&self.samples[id]).filter(|(a, b)| a != b);
        changed.count() * 8 >= self.samples[id].len()
    }

    fn range<T: SampleUniform>(&mut self, range: impl SampleRange<T>) -> T {
        self.rng.random_range(range)
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    fn choose<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.range(0..options.len())]
    }

    /// Mostly few, but often enough around and beyond a multiple of eight.
    fn channels(&mut self) -> usize {
        let most = self.choose(&[3, 9, 9, 17, 40]);
        self.range(1..=most)
    }

    fn input_shape(&mut self) -> Vec<usize> {
        loop {
            let batch = self.choose(&[1, 1, 1, 1, 2, 3]);
            let shape = [batch, self.range(1..=12), self.range(1..=12), self.channels()];
            if fits(&shape) {
                return shape[self.choose(&[0, 0, 0, 0, 0, 0, 0, 1, 2, 3])..].to_vec();
            }
        }
    }

    fn tensor(&self, id: usize) -> Tensor {
        self.graph.tensors[id].clone()
    }

    /// A tensor that is quantised as `id` is.
    fn like(&self, id: usize, shape: &[usize]) -> Tensor {
        self.graph.tensors[id].with_shape(shape)
    }

    /// A tensor that suits real values of about this magnitude.
    fn fitted(&mut self, shape: &[usize], magnitude: f32) -> Tensor {
        let scale = magnitude / SPREAD * self.range(0.8..1.5);
        Tensor::int8(shape, scale, self.range(-40..=40))
    }

    /// The root mean square of a tensor's sample, in steps from its zero point.
    fn spread(&self, id: usize) -> f32 {
        let zero_point = self.graph.tensors[id].zero_point as f32;
        let squares: f32 =
            self.samples[id].iter().map(|&x| (f32::from(x) - zero_point).powi(2)).sum();
        (squares / self.samples[id].len() as f32).sqrt().max(8.0)
    }

    fn magnitude(&self, id: usize) -> f32 {
        self.spread(id) * self.graph.tensors[id].scale
    }

    /// A fused activation, which may move the output's zero point.
    fn activation(&mut self, output: &mut Tensor) -> Range {
        match self.range(0..6) {
            0 | 1 => output.zero_point = -128,
            2 => {
                return Range { min: output.zero_point as i8, max: self.range(70..=127) };
            }
            _ => {}
        }
        Range::FULL
    }

    fn push(&mut self, mut tensor: Tensor, sample: Vec<i8>) -> usize {
        let id = self.samples.len();
        tensor.name = format!("t{id}");
        self.graph.tensors.push(tensor);
        self.samples.push(sample);
        id
    }

    fn input(&mut self, shape: &[usize]) -> usize {
        let any = self.range(-128..=127);
        let tensor =
            Tensor::int8(shape, self.range(0.01..0.06), self.choose(&[-128, 0, 127, any, any / 4]));
        self.source(tensor, false)
    }

    /// Adds a constant or an input of the graph.
    fn source(&mut self, mut tensor: Tensor, constant: bool) -> usize {
        let sample = values(&mut self.rng, &tensor);
        if constant {
            tensor.constant = Some(sample.clone());
        } else {
            self.graph.inputs.push(self.samples.len());
        }
        self.push(tensor, sample)
    }

    fn node(
        &mut self,
        name: &'static str,
        inputs: &[usize],
        output: Tensor,
        op: Op,
    ) -> Option<usize> {
        if !fits(&output.shape) {
            return None;
        }
        let output = self.push(output, Vec::new());
        let index = self.graph.nodes.len();
        self.graph.nodes.push(Node::new(index, name, inputs, &[output], op));
        self.sample_from(index).map(|()| output)
    }

    /// Runs the nodes from `first` on in the sample inference, unless they are too large.
    fn sample_from(&mut self, first: usize) -> Option<()> {
        let added = &self.graph.tensors[self.samples.len()..];
        added.iter().all(|tensor| fits(&tensor.shape)).then_some(())?;
        self.samples.extend(added.iter().map(|tensor| tensor.constant.clone().unwrap_or_default()));
        for node in &self.graph.nodes[first..] {
            let samples: Vec<_> = node.inputs.iter().map(|&id| &self.samples[id][..]).collect();
            let results = reference::run_node(&self.graph, node, &samples);
            node.outputs.iter().zip(results).for_each(|(&id, value)| self.samples[id] = value);
        }
        Some(())
    }
}

fn fits(shape: &[usize]) -> bool {
    (1..=MOST_ELEMENTS).contains(&shape.iter().product())
}
