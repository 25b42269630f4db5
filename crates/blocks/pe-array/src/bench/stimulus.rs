//! Random layers, scaled so that results neither vanish nor all saturate.

use crate::config::PeArray;
use crate::layer::{Layer, Tensor};
use lacuna_cosim::{Random, Rng};

/// Layers, their input and their grouping.
pub(super) struct Case {
    pub input: Tensor,
    pub layers: Vec<Layer>,
    pub groups: usize,
}

/// Values of up to `bits` bits, often extreme, of which the share `density` may be non-zero.
fn tensor(random: &mut Random, shape: [usize; 3], bits: u32, density: f64) -> Tensor {
    Tensor::from_fn(shape, |_, _, _| {
        let value = [i8::MIN, i8::MAX, random.random(), random.random()][random.random_range(0..4)];
        if random.random_bool(density) { value >> (8 - bits) } else { 0 }
    })
}

fn groups(config: &PeArray, random: &mut Random) -> usize {
    1 << random.random_range(0..=config.shape.levels())
}

/// A layer for activations of `bits` bits, with weights as wide.
fn layer(random: &mut Random, channels: [usize; 2], kernel: [usize; 2], bits: u32) -> Layer {
    let [inputs, outputs] = channels;
    let depthwise = inputs == outputs && random.random_bool(0.4);
    let shape = [if depthwise { 1 } else { inputs }, kernel[0], kernel[1]];
    let density = [0.2, 0.5, 1.0][random.random_range(0..3)];
    let mut layer =
        Layer::new((0..outputs).map(|_| tensor(random, shape, bits, density)).collect());
    let terms = (shape.iter().product::<usize>() as f64 * density) as u32 + 1;
    let typical = 2 * bits - 2 + terms.ilog2() / 2;
    layer.depthwise = depthwise;
    layer.shift = typical.saturating_sub(random.random_range(5..8));
    layer.bias.fill_with(|| random.random_range(-1 << typical..=1 << typical) / 2);
    layer.relu = random.random_bool(0.25);
    layer
}

/// A frame of up to three bands and three tiles across.
fn input_size(config: &PeArray, random: &mut Random, groups: usize) -> [usize; 2] {
    [config.shape.band_rows(groups), config.shape.cols]
        .map(|size| random.random_range(1..=3 * size))
}

/// Any kernel and stride, then up to two more layers on chip.
pub(super) fn chain(config: &PeArray, random: &mut Random) -> Case {
    let groups = groups(config, random);
    let [rows, columns] = input_size(config, random, groups);
    let given = random.random_range(1..=2 * groups + 1);
    let bits = [2, 4, 8, 8][random.random_range(0..4)];
    let input = tensor(random, [given, rows, columns], bits, 0.9);
    let mut layers: Vec<Layer> = vec![];
    let keeps_shape = random.random_bool(0.4);
    let mut channels = given;
    for index in 0..random.random_range(1..=3) {
        let outputs = if random.random() { given } else { random.random_range(1..=groups + 2) };
        let largest = if index == 0 && random.random_bool(0.3) { 7 } else { 3 };
        let mut kernel = [0; 2].map(|_| random.random_range(1..=largest));
        if keeps_shape {
            kernel = [kernel[0] | 1; 2];
        }
        let mut next =
            layer(random, [channels, outputs], kernel, if index == 0 { bits } else { 8 });
        next.padding = if keeps_shape { kernel[0] / 2 } else { random.random_range(0..=2) };
        next.shortcut = keeps_shape && outputs == given && random.random_bool(0.7);
        if index == 0 && !keeps_shape {
            next.stride = [1, 1, 2, 3][random.random_range(0..4)];
        }
        layers.push(next);
        channels = outputs;
    }
    let last = layers.len() - 1;
    layers[last].pool = config.shape.can_pool() && random.random_bool(0.3);
    Case { input, layers, groups }
}

/// One 3×3 layer whose sums are as large as they can be, or start near their limits.
pub(super) fn extreme(config: &PeArray, random: &mut Random) -> Case {
    let groups = groups(config, random);
    let [rows, columns] = input_size(config, random, groups);
    let channels = random.random_range(groups..=4 * groups);
    let mut input = tensor(random, [channels, rows + 2, columns + 2], 8, 1.0);
    let mut layer = layer(random, [channels, groups], [3, 3], 8);
    layer.relu = false;
    if random.random() {
        input.values.iter_mut().for_each(|value| *value = i8::MIN | (*value & 15));
        layer.shift = random.random_range(10..=12) + channels.ilog2();
        for filter in &mut layer.filters {
            filter.values.fill(if random.random() { i8::MIN } else { i8::MAX });
        }
    } else {
        layer.shift = random.random_range(24..32);
        layer.bias.fill_with(|| {
            let (margin, any) = (random.random_range(0..20_000), random.random());
            [i32::MIN + margin, i32::MAX - margin, any][random.random_range(0..3)]
        });
    }
    Case { input, layers: vec![layer], groups }
}

/// A frame one tile wide or one band high that fills a bank, or a sum over as many planes.
pub(super) fn long(config: &PeArray, random: &mut Random, axis: usize) -> Case {
    let groups = if axis == 0 { config.shape.pes } else { groups(config, random) };
    let mut shape = [1, config.shape.band_rows(groups), config.shape.cols];
    let words = (config.tiles / 2 - 1).min(config.entries / 2).min(255);
    shape[axis] *= if axis == 0 { words / 2 * groups } else { words };
    shape[axis] -= random.random_range(0..2);
    let mut layer = layer(random, [shape[0], 1], [2, 1], 8);
    layer.relu = false;
    if axis == 0 {
        shape[1] *= 2;
    }
    Case { input: tensor(random, shape, 8, 1.0), layers: vec![layer], groups }
}

/// One 3×3 layer whose results fill two bands of two tiles, so that every place of every PE's
/// post-processor shows. Each group has an output, and two input channels unless it is depthwise.
pub(super) fn whole_tiles(
    config: &PeArray,
    random: &mut Random,
    groups: usize,
    depthwise: bool,
    padding: usize,
    bits: u32,
) -> Case {
    let [rows, columns] = [config.shape.band_rows(groups), config.shape.cols]
        .map(|size| (2 * size + 2).saturating_sub(2 * padding).max(1));
    let (channels, read) = if depthwise { (groups, 1) } else { (2 * groups, 2 * groups) };
    let filters = (0..groups).map(|_| tensor(random, [read, 3, 3], bits, 0.8)).collect();
    let layer = Layer { depthwise, padding, ..Layer::new(filters) };
    Case {
        input: tensor(random, [channels, rows, columns], bits, 1.0),
        layers: vec![layer],
        groups,
    }
}
