//! Resets with work in every stage. None of it may survive.

use super::driver::{Driver, Status};
use super::stimulus::{Group, Style, group, layer, plain_layer};
use crate::config::Tile;
use lacuna_cosim::{Pace, Result, Rng, Sim};

const ROUNDS: usize = 96;

/// After each reset the tile must behave, to the cycle, as it does after a reset at rest.
pub(super) fn check_resets(driver: &mut Driver, sim: &mut Sim) -> Result<()> {
    let tile = driver.tile;
    // Short outputs use up the room for sums, and long ones the room for slices.
    let longest = tile.weight_slices.min(4 * tile.lookahead);
    let probes = [dense_group(tile, 1, 48), dense_group(tile, longest, 8)];
    let mut at_rest = Vec::new();
    for group in &probes {
        driver.reset(sim)?;
        at_rest.push(probe(driver, sim, group)?);
    }
    for round in 0..ROUNDS {
        interrupt(driver, sim, round.is_multiple_of(3))?;
        let which = round % probes.len();
        let trace = probe(driver, sim, &probes[which])?;
        for (cycle, (actual, wanted)) in trace.iter().zip(&at_rest[which]).enumerate() {
            if actual != wanted {
                let fault = format!("{cycle} cycles after a reset: {actual:?}, not {wanted:?}");
                return Err(sim.failure(fault));
            }
        }
    }
    Ok(())
}

/// Resets the tile at a random moment of a busy run, which keeps its weights or is `streaming` them.
pub(super) fn interrupt(driver: &mut Driver, sim: &mut Sim, streaming: bool) -> Result<()> {
    let (tile, random) = (driver.tile, &mut driver.random);
    // Only depthwise weights arrive as fast as slices can use them up.
    let layer = layer(tile, random, streaming, Style::Typical);
    let length = random.random_range(1..=4);
    let group = match streaming {
        true => group(tile, random, &layer, Style::Typical, &[length; 48], 1),
        false => group(tile, random, &layer, Style::Typical, &[length], 96),
    };
    let sink = if random.random_ratio(1, 5) { Pace::Stopped } else { Pace::Full };
    let (outputs, cycles) = (random.random_range(1..6), random.random_range(0..12));
    driver.set_pace((Pace::Full, Pace::Full), Pace::Full);
    driver.run(sim, &layer, &[group], outputs)?;
    driver.channel.sink.pace = sink;
    for _ in 0..cycles {
        driver.step(sim)?;
    }
    driver.reset(sim)
}

fn dense_group(tile: &Tile, slices: usize, passes: usize) -> Group {
    Group {
        weights: vec![vec![vec![1; tile.outputs()]; tile.lanes]; slices],
        passes: vec![vec![vec![vec![-1; tile.lanes]; slices]]; passes],
    }
}

/// The status ports, cycle by cycle, while `group` runs into a sink that starts late.
fn probe(driver: &mut Driver, sim: &mut Sim, group: &Group) -> Result<Vec<Status>> {
    driver.set_pace((Pace::Full, Pace::Stopped), Pace::Full);
    let expected = driver.flat_out(|driver| {
        let (beats, expected) = driver.prepare(sim, &plain_layer(driver.tile), [group]);
        driver.channel.source.send(beats);
        expected
    });
    let (mut trace, mut expected) = (Vec::new(), expected.into_iter());
    while expected.len() > 0 {
        if trace.len() == 64 {
            driver.channel.sink.pace = Pace::Full;
        }
        trace.push(driver.status(sim));
        if let Some(output) = driver.step(sim)? {
            sim.expect_eq("an output after a reset", Some(output), expected.next())?;
        }
    }
    Ok(trace)
}
