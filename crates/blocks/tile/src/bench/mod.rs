//! The tile's bench.

#[cfg(test)]
mod directed;
mod driver;
mod reset;
mod stimulus;

use crate::config::Tile;
use crate::model::{Column, Layer};
use driver::{Counts, Driver};
use lacuna_cosim::{Pace, Result, Sim};
use stimulus::{Group, Style, group, layer, plain_layer, short_groups};

pub(crate) fn verify(tile: &Tile, sim: &mut Sim) -> Result<()> {
    let mut random = sim.random();
    let mut driver = Driver::new(tile, sim)?;
    sim.watchdog(5000);
    let paces = Pace::SWEEP.into_iter().chain([(Pace::Full, Pace::Bursts(100))]);
    for (round, pace) in paces.cycle().take(36).enumerate() {
        let style = [Style::Typical, Style::Small, Style::Large][round / 2 % 3];
        let layer = layer(tile, &mut random, round % 5 == 4, style);
        driver.set_pace(pace, if round % 7 == 3 { Pace::Percent(40) } else { Pace::Full });
        driver.channel.sink.waits_for_valid = round % 9 == 1;
        let groups = short_groups(tile, &mut random, &layer, style);
        driver.run(sim, &layer, &groups, usize::MAX)?;
        driver.channel.expect_silence(sim, 2)?;
        if round % 6 == 0 {
            check_timing(&mut driver, sim)?;
        }
    }

    reset::check_resets(&mut driver, sim)?;
    check_rescale(&mut driver, sim)?;
    check_capacity(&mut driver, sim)?;

    // A set of weights that fills the store, then one that only streaming can serve.
    let layer = layer(tile, &mut random, false, Style::Large);
    driver.set_pace((Pace::Full, Pace::Full), Pace::Full);
    let groups = [(0, 3), (5, 1)].map(|(extra, passes)| {
        group(tile, &mut random, &layer, Style::Large, &[tile.weight_slices + extra], passes)
    });
    sim.watchdog(100_000);
    driver.run(sim, &layer, &groups, usize::MAX)?;
    driver.channel.expect_silence(sim, 40)
}

/// The store takes just `weight_slices` slices, even if some were leaving at a reset.
fn check_capacity(driver: &mut Driver, sim: &mut Sim) -> Result<()> {
    let tile = driver.tile;
    // The expander's buffers hide the store's own handshake.
    if tile.compressed_weights {
        return Ok(());
    }
    let weights = vec![vec![vec![1; tile.outputs()]]; tile.weight_slices + 1];
    let slices = vec![vec![0; tile.lanes]; weights.len()];
    let group = Group { weights, passes: vec![vec![slices]] };
    for _ in 0..3 {
        reset::interrupt(driver, sim, true)?;
        driver.prepare(sim, &Layer { depthwise: true, ..plain_layer(tile) }, [&group]);
        for _ in 0..tile.weight_slices + 8 {
            driver.step(sim)?;
        }
        sim.expect_eq("the slices left outside a full store", driver.weights.pending(), 1)?;
        driver.reset(sim)?;
    }
    Ok(())
}

/// Every channel meets every corner case, as the bias of an output with nothing to multiply.
fn check_rescale(driver: &mut Driver, sim: &mut Sim) -> Result<()> {
    let tile = driver.tile;
    let weights = vec![vec![vec![0; tile.outputs()]]];
    let groups = [Group { weights, passes: vec![vec![vec![vec![0; tile.lanes]]]] }];
    driver.set_pace((Pace::Full, Pace::Full), Pace::Full);
    for (bias, q, exponent) in lacuna_rescale::corner_cases() {
        let columns = vec![Column { bias, q, exponent }; tile.outputs()];
        driver.run(sim, &Layer { depthwise: true, columns, ..plain_layer(tile) }, &groups, 1)?;
    }
    Ok(())
}

/// With data always there, the multipliers must take just the cycles that the rule gives.
fn check_timing(driver: &mut Driver, sim: &mut Sim) -> Result<()> {
    let tile = driver.tile;
    let layer = layer(tile, &mut driver.random, false, Style::Typical);
    let length = tile.weight_slices.min(24) / tile.lookahead * tile.lookahead;
    let group = group(tile, &mut driver.random, &layer, Style::Typical, &[length], 8);
    let work = group.outputs().map(|(slices, weights)| layer.work(tile, slices, weights));
    let work: Vec<_> = work
        .enumerate()
        .flat_map(|(output, work)| work.into_iter().map(move |lanes| (output, lanes)))
        .collect();
    let products = work.iter().flat_map(|entry| &entry.1).filter(|&&live| live).count() as u64;
    let phases = layer.kinds[0].bytes() * layer.kinds[1].bytes();
    driver.set_pace((Pace::Full, Pace::Full), Pace::Full);
    let counts = driver.flat_out(|driver| driver.run(sim, &layer, &[group], usize::MAX))?;
    sim.expect_eq(
        "the work done",
        counts,
        Counts { cycles: phases * tile.issue_cycles(work), products: phases * products },
    )
}

/// Two outputs of two half-empty slices each.
pub(crate) fn scenario(tile: &Tile, sim: &mut Sim) -> Result<()> {
    let mut driver = Driver::new(tile, sim)?;
    (driver.flat_out, driver.weights.noisy, driver.channel.source.noisy) = (true, false, false);
    let slice = |value: i32, phase: usize| {
        (0..tile.lanes).map(|l| value * i32::from(l % 2 == phase)).collect()
    };
    let group = Group {
        weights: (1..=2).map(|weight| vec![vec![weight; tile.outputs()]; tile.lanes]).collect(),
        passes: (1..=2).map(|value| vec![vec![slice(value, 0), slice(value, 1)]]).collect(),
    };
    driver.run(sim, &plain_layer(tile), &[group], usize::MAX).map(drop)
}
