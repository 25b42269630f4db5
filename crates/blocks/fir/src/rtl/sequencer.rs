//! The controller and the sample RAM.

use super::control::SampleControl;
use super::delay_valid;
use crate::config::Fir;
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
        // A sample's reads start at the oldest word and go round the ring in strides, back to that
        // word, which is then replaced.
        let depth = config.parallel * (config.serial - 1);
        let address = m.state("address", index_bits(depth), 0);
        let (stride_wraps, strided) = forward(address, config.parallel, depth);
        let (ring_ends, following) = forward(address, 1, depth);
        let inputs = [
            ("step", step),
            ("nearly_done", row.eq(1)),
            ("stride_wraps", stride_wraps),
            ("ring_ends", ring_ends),
        ];
        let control = m.kernel("control", &SampleControl::default(), &inputs);
        let phase = Phase { first: control.get("first"), last: control.get("last") };
        row.set_when(step, phase.last.mux(config.serial - 1, row - 1));
        address.set_when(step, phase.last.mux(following, strided));
        held.ready.drive(advance & phase.last);

        let history = m.memory("history", config.width, depth).collision_free();
        history.write(m, step & phase.last, address, held.data);
        let older = history.read(m, "older_1", advance, address);

        // The RAM's output is registered once more before any logic.
        let older = m.reg_when("older_2", advance, older);
        let (mut valid, mut phase, mut newest, mut written) =
            (held.valid, phase, held.data, control.get("written"));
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

/// Whether a move of `distance` passes the end of a ring of `depth` words, and where it lands.
fn forward(address: Signal, distance: usize, depth: usize) -> (Signal, Signal) {
    let wraps = address.ge(depth - distance);
    (wraps, wraps.mux(address - (depth - distance), address + distance % depth))
}
