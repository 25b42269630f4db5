//! Damaged and absurd models are refused or compiled, with no panic and in little memory.

use lacuna_compiler::engine::tile::Tiles;
use lacuna_compiler::{Target, compile_graph, survey_graph};
use lacuna_graph::{Graph, Node, Op, Range, Tensor, Window};
use lacuna_isa::Geometry;
use lacuna_tflite::arbitrary;
use std::path::Path;

fn target(sram_kib: usize) -> Target {
    target_with(sram_kib, true)
}

fn target_with(sram_kib: usize, has_core: bool) -> Target {
    let tiles = Tiles {
        count: 1,
        weight_slices: 680,
        dual_sparsity: false,
        shuffle: false,
        compressed_weights: false,
        cache_words: 0,
    };
    let sram_bytes = sram_kib << 10;
    Target::new(
        Geometry { lanes: 8, cols: 8, lookahead: 3, vector_width: 8, sram_bytes },
        vec![tiles.engine()],
        has_core.then(|| lacuna_vector_isa::Options::base(sram_bytes)),
    )
}

/// `LACUNA_FUZZ_ROUNDS` sets the number of mutants of each model.
#[test]
fn mutants_are_refused_or_compiled() {
    let rounds = std::env::var("LACUNA_FUZZ_ROUNDS").map_or(300, |text| text.parse().unwrap());
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tflite/tests/cases");
    let paths = std::fs::read_dir(cases).unwrap().map(|entry| entry.unwrap().path());
    let mut compiled = 0;
    for path in paths.filter(|path| path.extension().is_some_and(|e| e == "tflite")) {
        let original = std::fs::read(&path).unwrap();
        for seed in 0..rounds {
            let Ok(read) = lacuna_tflite::inspect(&arbitrary::damaged(&original, seed)) else {
                continue;
            };
            let target = target([1, 128][seed as usize % 2]);
            let exercise = || {
                assert_eq!(survey_graph(&read.graph, &target).len(), read.graph.nodes.len());
                read.findings.iter().all(|finding| finding.verdict.is_ok())
                    && compile_graph(&read.graph, &target, 0).is_ok()
            };
            let outcome = std::panic::catch_unwind(exercise);
            compiled += u64::from(outcome.unwrap_or_else(|_| panic!("{path:?}, seed {seed}")));
        }
    }
    assert!(compiled > rounds);
}

#[test]
fn a_survey_places_each_operator_of_a_sound_graph() {
    for graph in (0..40).map(arbitrary::any_graph) {
        if compile_graph(&graph, &target(128), 0).is_ok() {
            assert!(survey_graph(&graph, &target(128)).iter().all(Result::is_ok), "{graph:?}");
        }
    }
}

#[test]
fn every_operator_and_type_compiles_or_asks_for_the_core() {
    let mut refused = 0;
    for (seed, graph) in (0..150).map(arbitrary::any_graph).enumerate() {
        let verdict = |has_core| {
            let compiled = compile_graph(&graph, &target_with([1, 4, 128][seed % 3], has_core), 0);
            // The reference's own arithmetic can overflow in a random graph.
            compiled
                .err()
                .map(|error| error.to_string())
                .filter(|cause| !cause.contains("overflow"))
        };
        assert_eq!(verdict(true), None, "seed {seed}");
        if let Some(cause) = verdict(false) {
            assert!(cause.ends_with("set vector_core=1"), "seed {seed}: {cause}");
            refused += 1;
        }
    }
    assert!((20..140).contains(&refused), "{refused}");
}

fn refusal(input: &[usize], op: Op, output: &[usize]) -> String {
    let mut graph = Graph::default();
    graph.tensors = [input, output].map(|shape| Tensor::int8(shape, 1.0, 0)).into();
    graph.nodes.push(Node::new(0, "TEST", &[0], &[1], op));
    (graph.inputs, graph.outputs) = (vec![0], vec![1]);
    compile_graph(&graph, &target(128), 0).map(drop).unwrap_err().to_string()
}

#[test]
fn small_files_cannot_ask_for_endless_work() {
    let window =
        |side| Window { kernel: [side; 2], stride: [1; 2], dilation: [1; 2], pad: [side / 2; 2] };
    let range = Range::FULL.wide();
    for (shape, op) in [
        ([1 << 27, 1, 1, 1], Op::MaxPool { window: window(1), range }),
        ([1 << 10, 64, 64, 1], Op::AveragePool { window: window(41), range }),
    ] {
        assert!(refusal(&shape, op, &shape).contains("more than 65536 steps"));
    }
}
