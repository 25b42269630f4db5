//! Random layers and data.

use crate::config::Tile;
use crate::model::{Column, Kind, Layer, Slice, Weights};
use lacuna_cosim::{Random, Rng};

/// Outputs computed with one set of weights. Each pass is a list of outputs that between them
/// use the whole set, and all passes have the same shape.
pub(super) struct Group {
    pub weights: Vec<Weights>,
    pub passes: Vec<Vec<Vec<Slice>>>,
}

impl Group {
    /// Each output of each pass, with the weights from its first slice on.
    pub fn outputs(&self) -> impl Iterator<Item = (&[Slice], &[Weights])> {
        self.passes.iter().flat_map(|pass| {
            pass.iter().scan(0, |used, output| {
                *used += output.len();
                Some((&output[..], &self.weights[*used - output.len()..]))
            })
        })
    }
}

/// What a layer's multipliers are chosen for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// Most outputs are in range.
    Typical,
    /// Small sums are magnified.
    Small,
    /// The largest biases and shifts.
    Large,
}

fn extreme_or_random(random: &mut Random, kind: Kind) -> i32 {
    let (lowest, highest) = kind.limits();
    *[lowest, highest]
        .get(random.random_range(0..8))
        .unwrap_or(&random.random_range(lowest..=highest))
}

pub(super) fn layer(tile: &Tile, random: &mut Random, depthwise: bool, style: Style) -> Layer {
    let column = |_| {
        let q = [1 << 30, i32::MAX, random.random_range(1 << 30..=i32::MAX)]
            [random.random_range(0..6).min(2)];
        let exponent: i32 =
            random.random_range([-11..=-8, -4..=9, -31..=-12][style as usize].clone());
        let reach = ((1i64 << (7 - exponent).clamp(0, 31)) - 1) as i32;
        let spread =
            if random.random_ratio(1, 6) { i32::MAX >> random.random_range(0..20) } else { reach };
        Column { bias: random.random_range(-spread..=spread), q, exponent }
    };
    let columns = (0..tile.outputs()).map(column).collect();
    let (min, max) = match random.random_ratio(1, 3) {
        true => (random.random_range(-128..0), random.random_range(0..=127)),
        false => (i8::MIN, i8::MAX),
    };
    let kinds = [(); 2]
        .map(|()| if tile.is_wide() { Kind::ALL[random.random_range(0..4)] } else { Kind::Int8 });
    Layer {
        depthwise,
        kinds,
        input_zero_point: extreme_or_random(random, kinds[0]),
        sum_shift: if tile.is_wide() && random.random() { random.random_range(0..16) } else { 0 },
        output_zero_point: extreme_or_random(random, Kind::Int8) as i8,
        min,
        max,
        columns,
    }
}

/// `lengths` are the slices of each output in a pass.
pub(super) fn group(
    tile: &Tile,
    random: &mut Random,
    layer: &Layer,
    style: Style,
    lengths: &[usize],
    passes: usize,
) -> Group {
    let densities = [(); 2].map(|()| [10, 35, 60, 100][random.random_range(0..4)]);
    let mut matrix = |rows: usize, width: usize, side: usize| -> Vec<Vec<i32>> {
        let (kind, zero) = (layer.kinds[side], [layer.input_zero_point, 0][side]);
        let mut value = || match random.random_ratio(densities[side], 100) {
            false => zero,
            true if style == Style::Small => {
                (zero + random.random_range(-2..=2)).clamp(kind.limits().0, kind.limits().1)
            }
            true => extreme_or_random(random, kind),
        };
        (0..rows).map(|_| (0..width).map(|_| value()).collect()).collect()
    };
    let rows = if layer.depthwise { 1 } else { tile.lanes };
    Group {
        weights: (0..lengths.iter().sum()).map(|_| matrix(rows, tile.outputs(), 1)).collect(),
        passes: (0..passes)
            .map(|_| lengths.iter().map(|&n| matrix(n, tile.lanes, 0)).collect())
            .collect(),
    }
}

/// Groups of short outputs that fit the weight store.
pub(super) fn short_groups(
    tile: &Tile,
    random: &mut Random,
    layer: &Layer,
    style: Style,
) -> Vec<Group> {
    let groups = (0..4).map(|_| {
        let longest = [1, 2, 4, 9][random.random_range(0..4)].min(tile.weight_slices);
        let outputs = random.random_range(1..=(tile.weight_slices / longest).min(5));
        let lengths: Vec<usize> = (0..outputs).map(|_| random.random_range(1..=longest)).collect();
        let passes = random.random_range(1..12);
        group(tile, random, layer, style, &lengths, passes)
    });
    groups.collect()
}

/// An int8 layer that passes sums through unchanged.
pub(super) fn plain_layer(tile: &Tile) -> Layer {
    Layer {
        depthwise: false,
        kinds: [Kind::Int8; 2],
        input_zero_point: 0,
        sum_shift: 0,
        output_zero_point: 0,
        min: i8::MIN,
        max: i8::MAX,
        columns: vec![Column { bias: 0, q: 1 << 30, exponent: 1 }; tile.outputs()],
    }
}
