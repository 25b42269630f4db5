//! The controller and the sample RAM.

use super::delay_valid;
use crate::Fir;
use lacuna_hdl::{Module, Signal, bundle, index_bits};
use lacuna_stream::Stream;

bundle! {
    /// Where a cycle stands among those of one sample.
    pub struct Phase {
        pub first: Signal,
        pub last: Signal,
    }
}

bundle! {
    /// What every unit works on in one cycle. The options are absent when `serial` is 1.
    pub struct Work {
        pub sample: Signal,
        pub phase: Option<Phase>,
        /// The coefficient memories' address, two cycles ahead of the sample it goes with.
        pub row: Option<Signal>,
    }
}

pub struct Broadcast {
    pub valid: Signal,
    pub work: Work,
}

/// For sample t, broadcasts x[t − row·parallel] for each row from `serial` − 1 down to 0.
pub fn sequencer(m: &mut Module, config: &Fir, input: Stream, advance: Signal) -> Broadcast {
    m.module("sequencer", "sequencer", |m| {
        let advance = m.named("advance", advance);
        let held = input.named(m, "in").stage(m, "held");
        if config.serial == 1 {
            held.ready.drive(advance);
            let work = Work { sample: held.data, phase: None, row: None };
            return Broadcast { valid: held.valid, work };
        }
        m.comment(
            "Replays the older samples from the RAM, then stores the newest over the oldest.",
        );
        let step = m.named("step", advance & held.valid);
        let row = m.state("row", index_bits(config.serial), config.serial - 1);
        let phase = m.named("phase", Phase { first: row.eq(config.serial - 1), last: row.eq(0) });
        row.set_when(step, phase.last.mux(config.serial - 1, row - 1));
        held.ready.drive(advance & phase.last);

        let depth = config.parallel * (config.serial - 1);
        let (address, written) = walk(m, config.parallel, depth, step, phase.last);
        let history = m.memory("history", config.width, depth).collision_free();
        history.write(m, step & phase.last, address, held.data);
        let older = history.read(m, "older_1", advance, address);

        // The RAM's output is registered once more before any logic.
        let older = m.reg_when("older_2", advance, older);
        let (mut valid, mut phase, mut newest, mut written) =
            (held.valid, phase, held.data, written);
        for stage in 1..=2 {
            valid = delay_valid(m, &format!("valid_{stage}"), advance, valid);
            phase = m.reg_when(&format!("phase_{stage}"), advance, phase);
            newest = m.reg_when(&format!("newest_{stage}"), advance, newest);
            written = m.reg_when(&format!("written_{stage}"), advance, written);
        }
        let work = Work {
            sample: phase.last.mux(newest, written.mux(older, 0)),
            phase: Some(phase),
            row: Some(row),
        };
        Broadcast {
            valid: delay_valid(m, "valid", advance, valid),
            work: m.reg_when("work", advance, work),
        }
    })
}

/// The RAM address, and whether its word has been written since reset.
///
/// A sample's reads start at the oldest word and go round the ring in strides, back to that word,
/// which is then replaced. Until the ring has filled, only words past the wrap have been written,
/// so reset need not clear the RAM.
fn walk(
    m: &mut Module,
    stride: usize,
    depth: usize,
    step: Signal,
    last: Signal,
) -> (Signal, Signal) {
    let address = m.state("address", index_bits(depth), 0);
    let forward = |distance: usize| {
        let wraps = address.ge(depth - distance);
        (wraps, wraps.mux(address - (depth - distance), address + distance % depth))
    };
    let ((stride_wraps, strided), (ring_ends, following)) = (forward(stride), forward(1));
    address.set_when(step, last.mux(following, strided));
    let (filled, written) = (m.state("filled", 1, 0), m.state("written", 1, 0));
    filled.set_when(step & last, filled | ring_ends);
    written.set_when(step, last.mux(filled | ring_ends, written | stride_wraps));
    (address, written)
}
