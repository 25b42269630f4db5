//! Layers and vectors that reach the corners of a configuration.

use crate::config::Eie;
use crate::matrix::Matrix;
use crate::model::Layer;
use lacuna_cosim::{Random, Rng};
use lacuna_csc::test_vector;

/// Non-zero, of any magnitude, and often an extreme.
fn value(random: &mut Random) -> i16 {
    match random.random_range(0..12) {
        0 => i16::MIN,
        1 => i16::MAX,
        2 => 1 << random.random_range(0..15),
        3..6 => random.random::<i16>() | 1,
        _ => random.random::<i16>() >> random.random_range(0..15) | 1 << random.random_range(0..2),
    }
}

pub(super) fn vector(config: &Eie, random: &mut Random, length: usize) -> Vec<i16> {
    let present = test_vector(random, length, config.array().gap_bits);
    present.into_iter().map(|present| if present { value(random) } else { 0 }).collect()
}

pub(super) fn dense_vector(random: &mut Random, length: usize) -> Vec<i16> {
    (0..length).map(|_| value(random)).collect()
}

/// Every weight the same.
pub(super) fn uniform(rows: usize, columns: usize, weight: i16) -> Layer {
    Layer::new(Matrix::from_columns(rows, vec![0, weight], vec![1; rows * columns]))
}

/// A layer in which each PE's part of a column has a pattern of its own, and no PE holds more
/// than `budget` entries.
fn layer(config: &Eie, random: &mut Random, rows: usize, columns: usize, budget: usize) -> Layer {
    let labels_used = (1usize << config.array().index_bits) - 1;
    let codebook = [0].into_iter().chain((0..labels_used).map(|_| value(random))).collect();
    let mut labels = vec![0; rows * columns];
    for pe in 0..config.array().pes.min(rows) {
        let own_rows = (rows - pe).div_ceil(config.array().pes);
        let mut left = budget;
        // Scattered, so that the budget does not always run out before the last columns.
        let mut order: Vec<usize> = (0..columns).collect();
        (1..columns).for_each(|index| order.swap(index, random.random_range(0..=index)));
        for column in order {
            let mut present = test_vector(random, own_rows, config.array().gap_bits);
            if own_rows > 8 && columns * own_rows > 4 * budget && random.random_bool(0.9) {
                present.iter_mut().for_each(|one| *one &= random.random_ratio(2, own_rows as u32));
            }
            let cost = lacuna_csc::encode(present.iter().copied(), config.array().gap_bits).len();
            let Some(rest) = left.checked_sub(cost) else { continue };
            left = rest;
            for row in (0..own_rows).filter(|&row| present[row]) {
                labels[column * rows + row * config.array().pes + pe] =
                    random.random_range(1..=labels_used) as u8;
            }
        }
    }
    let mut layer = Layer::new(Matrix::from_columns(rows, codebook, labels));
    layer.relu = random.random_bool(0.4);
    // Mostly near the size of the sums, so that results are neither all zero nor all saturated.
    layer.shift = match random.random_bool(0.6) {
        true => random.random_range(12..20),
        false => random.random_range(0..=Layer::MAX_SHIFT),
    };
    let spare = 17u32.saturating_sub(layer.shift);
    for bias in &mut layer.bias {
        *bias = if random.random_bool(0.4) { 0 } else { random.random::<i32>() >> spare };
    }
    layer
}

/// A chain that is quick to load and to run.
pub(super) fn small_chain(config: &Eie, random: &mut Random) -> Vec<Layer> {
    let mut small = config.clone();
    let array = &mut small.geometry.array;
    let depth = random.random_range(1..=config.geometry.layers);
    array.inputs = array.inputs.min(6 * depth);
    array.outputs = array.outputs.min(4 * depth * array.pes);
    chain(&small, random, depth, false)
}

/// As many as `depth` layers. With `fill`, they use every column,
/// row and entry that they can.
pub(super) fn chain(config: &Eie, random: &mut Random, depth: usize, fill: bool) -> Vec<Layer> {
    let rows_per_pe = config.geometry.rows();
    let depth = depth.min(config.array().inputs).min(rows_per_pe).min(config.array().entries);
    let (most_columns, most_rows) =
        (config.array().inputs / depth, rows_per_pe / depth * config.array().pes);
    let mut side = |most: usize| match (fill, random.random_range(0..4)) {
        (true, _) => most.min(4096),
        (false, 0) => random.random_range(1..=most.min(config.array().pes)),
        (false, 1) => random.random_range(1..=most.min(40 * config.array().pes)),
        (false, _) => random.random_range(1..=most.min(40)),
    };
    let mut sides = vec![side(most_columns)];
    sides.extend((1..depth).map(|_| side(most_columns.min(most_rows))));
    sides.push(side(most_rows));
    let budget = (config.array().entries / depth).min(if fill { 1 << 15 } else { 300 });
    sides.windows(2).map(|pair| layer(config, random, pair[1], pair[0], budget)).collect()
}
