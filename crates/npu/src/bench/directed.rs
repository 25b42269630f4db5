//! Directed cases. Each runs on the RTL, which must equal the golden model.

use super::*;
use lacuna_block::testing::start;
use lacuna_isa::registers::{CACHE_HITS, CACHE_MISSES};

#[test]
fn the_zig_zag_reads_each_word_at_most_once_a_band() {
    let options = ["dual_sparsity=1", "shuffle=1", "compressed_weights=1", "cache_words=7"];
    let sizes = [
        "lanes=4",
        "cols=8",
        "lookahead=2",
        "lookaside=2",
        "weight_slices=37",
        "sram_kib=2",
        "axi_width=128",
    ];
    let (npu, mut sim) = start::<Npu>(&[&options[..], &sizes].concat());
    let mut bench = Bench::new(&npu, &mut sim).unwrap();
    // A pixel is one word. Eight rows make two bands of four, each of which covers five.
    let graph = graphs::conv(&mut bench.random, [8, 16, 8], 1);
    let case = bench.required(graph).unwrap();
    bench.check(&case).unwrap();
    let [hits, misses] = [CACHE_HITS, CACHE_MISSES]
        .map(|register| bench.host.read(bench.sim, register.offset).unwrap());
    assert_eq!(
        hits + misses,
        (3 * 8 - 2) * (3 * 16 - 2),
        "every tap inside the image is looked up"
    );
    assert!((8 * 16..=2 * 5 * 16).contains(&misses), "{misses} misses");
}

#[test]
fn a_dense_layer_keeps_the_bus_busy_with_weights() {
    let (npu, mut sim) = start::<Npu>(&[]);
    let mut bench = Bench::new(&npu, &mut sim).unwrap();
    let graph = graphs::dense(&mut bench.random, 1, 1024, 64);
    let case = bench.required(graph).unwrap();
    let (cycles, beats) = (bench.check(&case).unwrap().cycles, case.image.bytes.len() as u64 / 8);
    assert!(cycles < beats + 300, "{cycles} cycles for {beats} beats");
}

#[test]
fn sixteen_tiles_are_exact_in_all_five_modes() {
    let (npu, mut sim) = start::<Npu>(&[
        "tiles=16",
        "lanes=2",
        "cols=2",
        "lookahead=1",
        "weight_slices=40",
        "sram_kib=4",
    ]);
    let mut bench = Bench::new(&npu, &mut sim).unwrap();
    // Of 32 columns, these fill 16, 8, 4, 2 and 1 tiles, so 1 to 16 tiles must share each sum.
    for outputs in [32, 16, 8, 4, 2] {
        let graph = graphs::dense(&mut bench.random, 3, 64, outputs);
        let case = bench.required(graph).unwrap();
        let layer = bench.check(&case).unwrap().layers[0];
        assert_eq!(layer.operands, (3 * 64 * outputs / 2) as f64, "a tile was idle");
    }
    let graph = graphs::small_network(&mut bench.random);
    let case = bench.required(graph).unwrap();
    bench.check(&case).unwrap();
}

#[test]
fn a_tensor_larger_than_the_sram_moves_while_the_engine_works() {
    let (npu, mut sim) = start::<Npu>(&[]);
    let mut bench = Bench::new(&npu, &mut sim).unwrap();
    let graph = graphs::dense(&mut bench.random, 4400, 32, 32);
    let case = bench.required(graph).unwrap();
    let (layer, beats) = (bench.check(&case).unwrap().layers[0], 2.0 * 4400.0 * 32.0 / 8.0);
    assert!(layer.memory < beats / 3.0, "{layer:?}");
}
