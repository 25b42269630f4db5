//! Measures load balance on the 64-PE RTL and prints it as CSV.
//!
//! Arguments are queue depths. Each is a Verilator build of its own.

use lacuna_cosim::{Rng, random};
use lacuna_eie::{Eie, Layer, Matrix, Simulator};

/// Inputs, outputs, weight density, activation density.
const LAYERS: [(usize, usize, f64, f64); 5] = [
    (4096, 4096, 0.09, 0.353),
    (4096, 1000, 0.25, 0.375),
    (4096, 4096, 0.04, 0.375),
    (4096, 600, 0.10, 1.0),
    (1201, 2400, 0.10, 1.0),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = random(1);
    let mut sparse = |count: usize, density: f64| -> Vec<i16> {
        let value = |_| match random.random_bool(density) {
            true => random.random_range(1..8) * if random.random() { 1 } else { -1 },
            false => 0,
        };
        (0..count).map(value).collect()
    };
    let mut cases = Vec::new();
    for (inputs, outputs, weights, activations) in LAYERS {
        let mut layer =
            Layer::new(Matrix::exact(outputs, inputs, &sparse(inputs * outputs, weights))?);
        layer.relu = true;
        cases.push(([layer], [sparse(inputs, activations)]));
    }

    println!("inputs,outputs,weights,activations,depth,ideal,multiply,total");
    for depth in std::env::args().skip(1) {
        let depth_setting = format!("queue_depth={depth}");
        let settings =
            ["pes=64", "inputs=4096", "outputs=4096", "entries=32768", "layers=1", &depth_setting];
        let simulator = Simulator::build(&Eie::new(&settings)?)?;
        for ((layers, input), (inputs, outputs, weights, activations)) in cases.iter().zip(LAYERS) {
            let run = simulator.run(layers, input)?;
            if run.outputs[0] != layers[0].apply(&input[0]) {
                return Err(format!("{inputs} x {outputs} is wrong at depth {depth}").into());
            }
            let (ideal, multiply, total) = (run.ideal_cycles(), run.multiply_cycles, run.cycles);
            println!(
                "{inputs},{outputs},{weights},{activations},{depth},{ideal:.1},{multiply},{total}"
            );
        }
    }
    Ok(())
}
