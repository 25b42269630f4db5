use lacuna_block::testing::{seed, start, timing_diagram, verify};
use lacuna_cosim::{Channel, Random, Rng, Sim};
use lacuna_pe_array::{Layer, Outcome, PeArray, Plan, Tensor, model};

const SMALLEST: &[&str] =
    &["pes=1", "rows=2", "cols=1", "bank_tiles=16", "bank_weights=16", "overlap_tiles=4"];
/// Also the shape of the worked example.
const ODD: &[&str] = &["pes=8", "rows=3", "cols=1", "sum_bits=8", "bank_tiles=128"];
const GROUPINGS: [usize; 4] = [1, 2, 4, 8];
/// Cycles of a pass in one group, beyond its weights.
const OVERHEAD: u64 = 14;

struct Rig {
    array: PeArray,
    sim: Sim,
    channel: Channel,
    random: Random,
}

impl Rig {
    fn new(settings: &[&str]) -> Self {
        let (array, mut sim) = start::<PeArray>(settings);
        let mut channel = Channel::axis(&mut sim);
        channel.reset(&mut sim, 1).unwrap();
        Self { array, sim, channel, random: lacuna_cosim::random(seed()) }
    }

    fn tensor(&mut self, shape: [usize; 3]) -> Tensor {
        Tensor::from_fn(shape, |_, _, _| self.random.random())
    }

    /// Half its weights are zero.
    fn layer(&mut self, outputs: usize, filter: [usize; 3]) -> Layer {
        let mut weight = |_, _, _| if self.random.random() { self.random.random() } else { 0 };
        let mut layer =
            Layer::new((0..outputs).map(|_| Tensor::from_fn(filter, &mut weight)).collect());
        layer.shift = 6 + filter.iter().product::<usize>().ilog2() / 2;
        layer.bias.fill_with(|| self.random.random_range(-5000..5000));
        layer
    }

    fn run(&mut self, input: &Tensor, layers: &[Layer], groups: usize) -> Outcome {
        let plan = Plan::new(&self.array, input, layers, groups).unwrap();
        plan.run(&mut self.sim, &mut self.channel).unwrap()
    }

    #[track_caller]
    fn check(&mut self, input: &Tensor, layers: &[Layer], groups: usize) -> Outcome {
        let outcome = self.run(input, layers, groups);
        assert_eq!(outcome.output, model::run(input, layers), "in {groups} groups");
        outcome
    }

    #[track_caller]
    fn check_every_grouping(&mut self, input: &Tensor, layers: &[Layer]) {
        for groups in GROUPINGS {
            self.check(input, layers, groups);
        }
    }
}

fn masked(mask: usize) -> impl Fn(usize, usize) -> i8 {
    move |y, x| [3, -5, 7, -11, 13, -17, 19, -23, 29][3 * y + x] * (mask >> (3 * y + x) & 1) as i8
}

#[test]
fn smallest() {
    verify::<PeArray>(SMALLEST);
}

#[test]
fn odd() {
    verify::<PeArray>(ODD);
}

#[test]
fn default() {
    verify::<PeArray>(&[]);
}

#[test]
fn a_kernel_of_four_weights_takes_four_cycles_a_tile_across_a_seam() {
    let filter = Tensor { shape: [1, 3, 3], values: vec![1, 0, 2, 0, 0, 0, 3, -1, 0] };
    let input = Tensor { shape: [1, 6, 3], values: (1..=18).collect() };
    let outcome = Rig::new(ODD).run(&input, &[Layer::new(vec![filter])], 1);
    assert_eq!(outcome.output.values, [20, 35, 50, 65]);
    assert_eq!(outcome.passes, [3 * 4 + OVERHEAD]);
}

#[test]
fn all_512_masks_match_dense_convolution_in_a_cycle_for_each_weight() {
    let mut rig = Rig::new(&[]);
    let input = rig.tensor([1, 9, 7]);
    for first in (0..512).step_by(128) {
        let masks = first..first + 128;
        let filter = |mask| Tensor::from_fn([1, 3, 3], |_, y, x| masked(mask)(y, x));
        let mut layer = Layer::new(masks.clone().map(filter).collect());
        layer.shift = 6;
        let cycles = masks.map(|mask| 2 * u64::from(mask.count_ones().max(1)) + OVERHEAD);
        assert_eq!(rig.check(&input, &[layer], 1).passes, cycles.collect::<Vec<_>>());
    }
}

#[test]
fn fillers_pad_a_step_to_its_longest_kernel_and_change_nothing() {
    let mut rig = Rig::new(&[]);
    let input = rig.tensor([4, 4, 4]);
    let masks = [0b100_000_000, 0b111_010_011, 0, 0b000_101_000];
    let mut layer = Layer::new(vec![Tensor::from_fn([4, 3, 3], |c, y, x| masked(masks[c])(y, x))]);
    layer.shift = 6;
    for (groups, length) in [(1, 1 + 6 + 1 + 2), (2, 6 + 2), (4, 6)] {
        let passes = rig.check(&input, &[layer.clone()], groups).passes;
        assert_eq!(passes, [length + OVERHEAD + u64::from(groups.ilog2())]);
    }
}

#[test]
fn every_grouping_gives_the_same_results_across_seams_in_both_directions() {
    let mut rig = Rig::new(&[]);
    let (input, layer) = (rig.tensor([5, 37, 11]), rig.layer(3, [5, 3, 3]));
    rig.check_every_grouping(&input, &[layer]);
}

#[test]
fn nothing_leaks_between_groups() {
    let mut rig = Rig::new(&[]);
    let mut layer = Layer::new(vec![Tensor::from_fn([1, 3, 3], |_, _, _| 1); 8]);
    layer.depthwise = true;
    layer.padding = 1;
    for lit in 0..8 {
        let input = Tensor::from_fn([8, 17, 5], |channel, _, _| i8::from(channel == lit));
        rig.check_every_grouping(&input, &[layer.clone()]);
    }
}

#[test]
fn each_level_of_the_tree_saturates_and_takes_a_cycle() {
    let mut rig = Rig::new(ODD);
    let mut sums = |leaves: [i8; 8], groups: usize| {
        // Row j of the input puts the leaves of output j on the PEs.
        let input =
            Tensor::from_fn([groups, 8 / groups, 1], |group, j, _| leaves[j * groups + group]);
        let mut layer = Layer::new(vec![Tensor::from_fn([groups, 1, 1], |_, _, _| 1)]);
        let outcome = rig.run(&input, &[layer.clone()], groups);
        assert_eq!(outcome.passes, [1 + OVERHEAD + u64::from(groups.ilog2())]);
        // Halved, a sum that had passed the tree unsaturated would show.
        layer.shift = 1;
        let halves: Vec<i8> = outcome.output.values.iter().map(|sum| sum >> 1).collect();
        assert_eq!(rig.run(&input, &[layer], groups).output.values, halves);
        outcome.output.values
    };
    let leaves = [100, 100, -100, -50, 1, 2, 3, 4];
    assert_eq!(sums(leaves, 1), leaves);
    assert_eq!(sums(leaves, 2), [127, -128, 3, 7]);
    assert_eq!(sums(leaves, 4), [-1, 10]);
    assert_eq!(sums(leaves, 8), [9]);
    assert_eq!(sums([50, 50, 50, 50, -60, -60, -60, -60], 4), [127, -128]);
    assert_eq!(sums([30; 8], 8), [127]);
    assert_eq!(sums([-30; 8], 8), [-128]);
}

#[test]
fn every_weight_bank_reaches_every_pe() {
    // Each pass takes the next bank, and in one group all eight PEs read it.
    let mut rig = Rig::new(&[]);
    let (input, layer) = (rig.tensor([2, 32, 4]), rig.layer(8, [2, 3, 3]));
    rig.check(&input, &[layer], 1);
    // In eight groups each PE reads another.
    let (input, layer) = (rig.tensor([8, 4, 4]), rig.layer(8, [8, 3, 3]));
    rig.check(&input, &[layer], 8);
}

#[test]
fn small_large_and_strided_kernels_match_the_model() {
    let mut rig = Rig::new(&[]);
    for (size, stride) in [(1, 1), (2, 1), (5, 1), (7, 1), (1, 2), (3, 2), (7, 2)] {
        let (input, mut layer) = (rig.tensor([2, 9, 10]), rig.layer(2, [2, size, size]));
        (layer.stride, layer.padding) = (stride, size / 2);
        rig.check_every_grouping(&input, &[layer]);
    }
}

#[test]
fn a_dense_5x5_kernel_takes_25_cycles_a_tile() {
    let mut rig = Rig::new(&[]);
    let input = rig.tensor([1, 5, 5]);
    let mut layer = Layer::new(vec![Tensor::from_fn([1, 5, 5], |_, _, _| 1)]);
    layer.shift = 4;
    assert_eq!(rig.check(&input, &[layer], 1).passes, [25 + OVERHEAD]);
}

#[test]
fn depthwise_layers_match_the_model() {
    let mut rig = Rig::new(&[]);
    for (size, stride) in [(3, 1), (3, 2), (5, 1)] {
        let (input, mut layer) = (rig.tensor([11, 13, 6]), rig.layer(11, [1, size, size]));
        (layer.depthwise, layer.stride, layer.padding) = (true, stride, 1);
        rig.check_every_grouping(&input, &[layer]);
    }
}

#[test]
fn a_fully_connected_layer_is_a_matrix_product() {
    let mut rig = Rig::new(&[]);
    let matrix: Vec<Vec<i8>> = (0..37).map(|_| rig.tensor([1, 1, 50]).values).collect();
    let mut bias: Vec<i16> = (0..37).map(|_| rig.random.random()).collect();
    bias[..2].copy_from_slice(&[i16::MIN, i16::MAX]);
    let input = rig.tensor([1, 1, 50]).values;
    let expected = matrix.iter().zip(&bias).map(|(weights, &bias)| {
        let sum: i32 = weights.iter().zip(&input).map(|(&w, &a)| i32::from(w) * i32::from(a)).sum();
        ((sum + i32::from(bias)) >> 10).clamp(-128, 127) as i8
    });
    let expected: Vec<i8> = expected.collect();
    let (tensor, mut layer) = Layer::fully_connected(&matrix, &bias, &input, 4);
    layer.shift = 10;
    for groups in GROUPINGS {
        assert_eq!(rig.run(&tensor, &[layer.clone()], groups).output.values[..37], expected);
    }
}

#[test]
fn relu_comes_before_pooling() {
    let mut rig = Rig::new(&[]);
    for relu in [false, true] {
        let (input, mut layer) = (rig.tensor([3, 13, 12]), rig.layer(2, [3, 3, 3]));
        (layer.relu, layer.pool) = (relu, true);
        rig.check_every_grouping(&input, &[layer]);
    }
}

#[test]
fn a_bottleneck_with_a_shortcut_stays_on_chip() {
    let mut rig = Rig::new(&[]);
    let input = rig.tensor([16, 8, 8]);
    let mut layers = [(4, [16, 1, 1]), (4, [4, 3, 3]), (16, [4, 1, 1])]
        .map(|(outputs, filter)| rig.layer(outputs, filter));
    layers.iter_mut().for_each(|layer| layer.relu = true);
    layers[1].padding = 1;
    layers[2].shortcut = true;
    for groups in GROUPINGS {
        assert_eq!(rig.check(&input, &layers, groups).tiles_read, 16 * 2 * 2);
    }
}

#[test]
fn layers_that_cannot_run_are_refused_with_the_reason() {
    let mut rig = Rig::new(SMALLEST);
    let (input, layer) = (rig.tensor([1, 4, 4]), rig.layer(1, [1, 1, 1]));
    let changed = |change: fn(&mut Layer)| {
        let mut layer = layer.clone();
        change(&mut layer);
        layer
    };
    let cases = [
        (vec![], 1, "no layer"),
        (vec![layer.clone()], 2, "groups must be"),
        (vec![Layer::new(vec![])], 1, "needs filters"),
        (vec![rig.layer(1, [2, 1, 1])], 1, "do not match its input"),
        (vec![rig.layer(1, [1, 5, 1])], 1, "larger than its padded input"),
        (vec![changed(|layer| layer.stride = 0)], 1, "needs a stride"),
        (vec![layer.clone(), changed(|layer| layer.stride = 2)], 1, "only a first layer"),
        (vec![changed(|layer| layer.pool = true)], 1, "needs even rows and cols"),
        (vec![changed(|layer| (layer.shortcut, layer.padding) = (true, 1))], 1, "its shortcut"),
        (vec![rig.layer(2, [1, 1, 1])], 1, "bank_tiles of 24, but it is 16"),
    ];
    for (layers, groups, reason) in cases {
        let error = Plan::new(&rig.array, &input, &layers, groups).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn diagram() {
    timing_diagram::<PeArray>(
        SMALLEST,
        &["s_axis_tuser", "s_axis_tvalid", "s_axis_tready", "busy", "m_axis_*"],
    );
}
