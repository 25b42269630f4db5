//! Damaged models must be refused or run; neither may panic. `LACUNA_FUZZ_ROUNDS` sets the
//! number of mutants of each model, and `LACUNA_CASES` names a folder of models to use instead.

use std::fs;

use lacuna_graph::fold_channels;
use lacuna_tflite::{arbitrary, inspect};

use crate::{common, outputs, recorded};

/// Returns whether the model loaded.
fn exercise(bytes: &[u8]) -> bool {
    let all_run = inspect(bytes)
        .is_ok_and(|survey| survey.findings.iter().all(|finding| finding.verdict.is_ok()));
    let Ok(graph) = lacuna_tflite::read(bytes) else {
        assert!(!all_run);
        return false;
    };
    assert!(all_run);
    let elements = |&id: &usize| graph.tensors[id].elements() as u64;
    let work = graph.nodes.iter().map(|node| graph.work(node));
    // A mutant may be valid and merely huge.
    if work.chain(graph.inputs.iter().map(elements)).sum::<u64>() < 2_000_000 {
        let inputs = arbitrary::inputs(&graph, 0);
        let results = outputs(&graph, &inputs);
        assert_eq!(results, outputs(&fold_channels(&graph), &inputs));
        graph.quantize_input(0, &[f32::NAN, f32::INFINITY, f32::MAX, 1e-45, -1.0]);
        graph.input_from_uint8(0, &[0, 255]);
        graph.dequantize_output(0, &results[0]);
        graph.output_to_uint8(0, &results[0]);
    }
    true
}

#[test]
fn mutants_are_refused_or_run() {
    let rounds = std::env::var("LACUNA_FUZZ_ROUNDS").map_or(200, |text| text.parse().unwrap());
    let models = match std::env::var_os("LACUNA_CASES") {
        Some(folder) => common::models_in(folder.as_ref()),
        None => [recorded::cases(), vec![recorded::digits()]].concat(),
    };
    for model in models {
        let original = fs::read(&model).unwrap();
        let loads = |&seed: &u64| {
            let bytes = arbitrary::damaged(&original, seed);
            std::panic::catch_unwind(|| exercise(&bytes))
                .unwrap_or_else(|_| panic!("{}, seed {seed}", model.display()))
        };
        let loaded = (0..rounds).filter(loads).count() as u64;
        assert!((rounds / 50..rounds).contains(&loaded), "{}: {loaded} loaded", model.display());
    }
}

#[test]
fn truncated_files_are_refused() {
    let bytes = fs::read(recorded::digits()).unwrap();
    // The last bytes may be padding.
    for length in 0..bytes.len() - 8 {
        assert!(lacuna_tflite::read(&bytes[..length]).is_err(), "{length} bytes");
    }
}
