//! The released interface gives what the present one does.
#![allow(deprecated)]

use lacuna_tflite::{Graph, arbitrary, fold_channels, random, reference};

use crate::recorded;

#[test]
fn graphs_convert_both_ways() {
    for seed in 0..300 {
        let (old, new) = (random::graph(seed), arbitrary::graph(seed));
        assert_eq!(lacuna_graph::Graph::from(&old), new);
        let folded = lacuna_graph::Graph::from(&fold_channels(&old));
        assert_eq!(folded, lacuna_graph::fold_channels(&new));

        let inputs = random::inputs(&old, seed);
        let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
        let values = reference::run(&old, &inputs);
        assert_eq!(values, lacuna_graph::reference::run(&new, &inputs));
        for (node, twin) in old.nodes.iter().zip(&new.nodes) {
            let operands: Vec<_> =
                node.inputs.iter().flat_map(|&id| values[id].as_deref()).collect();
            assert_eq!(Some(reference::run_node(&old, node, &operands)), values[node.output]);
            assert_eq!(old.macs(node), new.macs(twin));
        }
    }
}

#[test]
fn the_digit_classifier_reads_as_it_did() {
    let bytes = std::fs::read(recorded::digits()).unwrap();
    let (old, new) = (Graph::read(&bytes).unwrap(), lacuna_tflite::read(&bytes).unwrap());
    assert_eq!(lacuna_graph::Graph::from(&old).nodes, new.nodes);
    assert_eq!(old.quantize_input(0, &[0.0, 0.3]), new.quantize_input(0, &[0.0, 0.3]));
    assert_eq!(old.dequantize_output(0, &[-128, 5]), new.dequantize_output(0, &[-128, 5]));
}
