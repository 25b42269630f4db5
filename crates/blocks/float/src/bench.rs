//! Drives the hardware.

use crate::config::Operation;
use crate::{Flags, Format, Outcome, model, stimulus};
use lacuna_cosim::{Channel, Result, Sim, pack};

pub(crate) fn verify(operation: Operation, format: Format, sim: &mut Sim) -> Result<()> {
    let width = format.width();
    let cycles = |count| count + model::latency(operation, format);
    Channel::axis(sim).sweep(sim, cycles, |random| {
        let case = |_| {
            let (a, b) = stimulus::operands(operation, format, random);
            let Outcome { bits, flags } = model::compute(operation, format, a, b);
            (pack([(a, width), (b, width)]), pack([(bits, width), (flags.0.into(), 4)]))
        };
        (0..4000).map(case).unzip()
    })
}

/// Sets the ports directly, since the stream agents would take most of a long run's time.
pub(crate) fn run(format: Format, sim: &mut Sim, pairs: &[(u64, u64)]) -> Result<Vec<Outcome>> {
    let [operands, in_valid, in_ready] =
        ["s_axis_tdata", "s_axis_tvalid", "s_axis_tready"].map(|name| sim.port(name));
    let [result, flags, out_valid] =
        ["m_axis_tdata", "m_axis_tuser", "m_axis_tvalid"].map(|name| sim.port(name));
    sim.set(in_valid, false);
    sim.reset(1)?;
    sim.poke("m_axis_tready", 1);
    let (mut sent, mut outcomes) = (0, Vec::with_capacity(pairs.len()));
    while outcomes.len() < pairs.len() {
        let (a, b) = pairs.get(sent).copied().unwrap_or_default();
        sim.set(in_valid, sent < pairs.len());
        sim.set_bytes(operands, &(u128::from(b) << format.width() | u128::from(a)).to_le_bytes());
        sent += usize::from(sim.is_high(in_ready));
        if sim.is_high(out_valid) {
            outcomes.push(Outcome { bits: sim.get(result), flags: Flags(sim.get(flags) as u8) });
            sim.progress();
        }
        sim.tick()?;
    }
    Ok(outcomes)
}
