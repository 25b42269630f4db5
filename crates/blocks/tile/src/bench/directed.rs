//! Worked examples and directed cases. Each runs on the RTL, which must equal the model.

use super::*;
use crate::model::Kind;
use lacuna_block::testing::start;

/// Runs what `make` gives for the tile, with data always available.
fn run(settings: &[&str], make: impl FnOnce(&Tile) -> (Layer, Vec<Group>)) -> Counts {
    let (tile, mut sim) = start::<Tile>(settings);
    let (layer, groups) = make(&tile);
    let mut driver = Driver::new(&tile, &mut sim).unwrap();
    driver.flat_out = groups.len() == 1;
    driver.run(&mut sim, &layer, &groups, usize::MAX).unwrap()
}

/// Ten one-slice outputs on four lanes, with weight (−1)^lane · (lane + output + 1).
fn skipping_example(settings: &[&str]) -> Counts {
    #[rustfmt::skip]
    let slices = [
        [1, 2, 3, 4], [5, 0, 6, 7], [8, 9, 0, 1], [0, 2, 3, 0], [0, 0, 4, 5],
        [6, 7, 0, 0], [8, 0, 0, 0], [9, 1, 0, 0], [0, 0, 0, 0], [2, 3, 4, 5],
    ];
    let weight = |lane: i32, output: i32| vec![(1 - 2 * (lane % 2)) * (lane + output + 1)];
    let group = Group {
        weights: (0..10).map(|output| (0..4).map(|lane| weight(lane, output)).collect()).collect(),
        passes: vec![slices.iter().map(|slice| vec![slice.to_vec()]).collect()],
    };
    run(&[&["lanes=4", "cols=1"], settings].concat(), |tile| {
        let layer = plain_layer(tile);
        let sums: Vec<i64> =
            group.outputs().map(|(slices, weights)| layer.sums(slices, weights, 1)[0]).collect();
        assert_eq!(sums, [-10, -1, -18, 8, -12, -13, 56, 63, 0, -30]);
        (layer, vec![group])
    })
}

#[test]
fn the_skipping_example_takes_six_cycles() {
    assert_eq!(skipping_example(&["lookahead=2"]), Counts { cycles: 6, products: 23 });
}

#[test]
fn without_lookaside_it_takes_seven() {
    assert_eq!(
        skipping_example(&["lookahead=2", "lookaside=0"]),
        Counts { cycles: 7, products: 23 }
    );
}

#[test]
fn a_dense_tile_takes_ten_and_gives_the_same_bits() {
    assert_eq!(skipping_example(&["lookahead=1"]), Counts { cycles: 10, products: 23 });
}

const WIDE: &[&str] = &["lanes=1", "cols=4", "lookahead=1", "operand_bits=16"];

#[test]
fn a_sixteen_bit_product_takes_four_cycles() {
    let counts = run(WIDE, |tile| {
        let columns = vec![Column { bias: 0, q: 3 << 29, exponent: -2 }; 4];
        let layer = Layer {
            kinds: [Kind::Int16; 2],
            sum_shift: 8,
            output_zero_point: 10,
            columns,
            ..plain_layer(tile)
        };
        let group =
            Group { weights: vec![vec![vec![517; 4]]], passes: vec![vec![vec![vec![-300]]]] };
        let sums = layer.sums(&group.passes[0][0], &group.weights, 4);
        assert_eq!((sums[0], layer.outputs(&sums)[0]), (-155_100, -104));
        assert_eq!(Layer { min: 0, ..layer.clone() }.outputs(&sums)[0], 0);
        (layer, vec![group])
    });
    assert_eq!(counts.cycles, 4);
}

/// A wide tile gives out its sums whole, so every product is checked exactly.
#[test]
fn every_pair_of_int8_and_uint8_operands_multiplies_exactly() {
    for kinds in [[0, 0], [0, 1], [1, 0], [1, 1]].map(|pair| pair.map(|index| Kind::ALL[index])) {
        let [activations, weights] =
            kinds.map(|kind| (kind.limits().0..=kind.limits().1).collect::<Vec<_>>());
        let group = |four: &[i32]| Group {
            weights: vec![vec![four.to_vec()]],
            passes: activations.iter().map(|&x| vec![vec![vec![x]]]).collect(),
        };
        let counts = run(WIDE, |tile| {
            (Layer { kinds, ..plain_layer(tile) }, weights.chunks(4).map(group).collect())
        });
        assert_eq!(counts.products, 255 * 64, "the zero activation is never multiplied");
    }
}

/// One output of 48 slices with the given activations, and weights by channel.
fn cycles_for(settings: &[&str], slice: [i32; 8], weight: fn(usize) -> i32) -> u64 {
    let make = |tile: &Tile| {
        let weights = vec![vec![(0..tile.outputs()).map(weight).collect(); 8]; 48];
        (plain_layer(tile), vec![Group { weights, passes: vec![vec![vec![slice.to_vec(); 48]]] }])
    };
    run(&[&["cols=1"], settings].concat(), make).cycles
}

#[test]
fn the_shuffler_spreads_crowded_lanes() {
    let crowded = [1, 1, 1, 0, 0, 0, 0, 0];
    let (plain, shuffled) =
        (cycles_for(&[], crowded, |_| 1), cycles_for(&["shuffle=1"], crowded, |_| 1));
    assert!(shuffled * 4 <= plain * 3, "{shuffled} cycles against {plain}");
}

#[test]
fn two_channels_take_two_turns_only_where_both_weights_are_not_zero() {
    let cycles = |weight| cycles_for(&["dual_sparsity=1"], [1; 8], weight);
    let (lower, upper) = (cycles(|channel| 1 - channel as i32), cycles(|channel| channel as i32));
    assert_eq!([cycles(|_| 1), lower, upper, cycles(|_| 0)], [96, 48, 48, 16]);
}
