//! Prints the cycles of `nfu` and `eie`, with 16 multipliers each, as the weights thin out.

use lacuna_block::{Block, Entry};
use lacuna_cosim::{Model, Random, Rng};
use lacuna_eie::{Eie, Layer, Matrix, Simulator};
use lacuna_nfu::{Job, Nfu};

const SIDE: usize = 512;

/// Values from −7 to 7, of which about `percent` in a hundred are not zero.
fn sparse(random: &mut Random, count: usize, percent: u32) -> Vec<i16> {
    let value = |_| {
        let non_zero = random.random_range(1..=7) * if random.random() { 1 } else { -1 };
        if random.random_ratio(percent, 100) { non_zero } else { 0 }
    };
    (0..count).map(value).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let block = Entry::of::<Nfu>().configure(&["n=4"])?;
    let nfu = Nfu::configure(&block.settings)?;
    let mut dense = Model::build(&block.design()?)?.start(1);
    let eie = Simulator::build(&Eie::new(&["pes=16", "entries=16384"])?)?;

    let random = &mut lacuna_cosim::random(1);
    let inputs = [100, 35].map(|percent| sparse(random, SIDE, percent));
    println!("| Non-zero weights | `nfu` | `eie`, dense input | `eie`, 35% of inputs non-zero |");
    println!("|--:|--:|--:|--:|");
    for percent in [100, 95, 90, 75, 50, 25, 10, 5, 2] {
        let weights = &sparse(random, SIDE * SIDE, percent);
        let layers = [Layer::new(Matrix::exact(SIDE, SIDE, weights)?)];
        let mut cells = Vec::new();
        for vectors in &inputs {
            let job = Job::Product { weights, columns: SIDE, vectors, shift: 0 };
            let ours = nfu.run(&mut dense, job, None)?;
            let theirs = eie.run(&layers, std::slice::from_ref(vectors))?;
            assert_eq!(ours.outputs, theirs.outputs[0], "the two engines disagree");
            if cells.is_empty() {
                cells.push(ours.cycles.to_string());
            }
            let speed = ours.cycles as f64 / theirs.cycles as f64;
            cells.push(format!("{} ({speed:.2}×)", theirs.cycles));
        }
        println!("| {percent}% | {} |", cells.join(" | "));
    }
    Ok(())
}
