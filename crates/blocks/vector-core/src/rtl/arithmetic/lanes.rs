//! Two elements a step, of any width, through the two multiply-add lanes.

use super::lane::{Controls, Element, Lane, lane};
use super::{Early, Step, lanes_write};
use crate::rtl::parts::{delay, pick};
use lacuna_hdl::{Module, Signal, concat};
use lacuna_vector_isa::Options;

pub struct Lanes {
    pub each: Vec<Lane>,
    /// Both results, repeated to fill 64 bits, in the cycle before they are written.
    pub result: Signal,
}

pub fn lanes(m: &mut Module, options: Options, early: &Early, step: &Step) -> Lanes {
    m.module("lanes", "lanes", |m| {
        m.comment("Picks a step's even and odd element, each for a lane of its own.");
        let controls = m.reg("control", Controls::decode(options, early));
        let even_bytes = m.reg("even_bytes", pick(early.counted_size, 8, &[0x55, 0x33, 0x0f]));
        let each = [("even", even_bytes), ("odd", !even_bytes)].into_iter().enumerate();
        let each = each.map(|(odd, (name, bytes))| {
            let element = |half: Signal| element(half, odd, step.source, controls.size);
            let enabled = (step.to.active & bytes).any();
            lane(m, name, options, &controls, enabled, [step.x, step.y, step.z].map(element))
        });
        let each: Vec<Lane> = each.collect();
        let size = delay(m, "result_size", lanes_write(options) - 2, controls.result_size);
        let filled =
            |bits: usize| concat(each.iter().map(|lane| lane.result.low(bits))).repeat(32 / bits);
        let result = m.named("result", size.select(&[8, 16, 32].map(filled)));
        Lanes { each, result }
    })
}

/// The even or odd one of the two elements at byte `source` of a half.
fn element(half: Signal, odd: usize, source: Signal, size: Signal) -> Element {
    let of_size = |size: usize| {
        let own: Vec<_> = half.chunks(8 << size).into_iter().skip(odd).step_by(2).collect();
        source.above((size + 1).min(2)).select(&own)
    };
    let [byte, short, word] = [0, 1, 2].map(of_size);
    let top_bit = size.select(&[byte, short, word].map(Signal::msb));
    // An even element starts at `source` whatever its size.
    let short = if odd == 0 { short } else { size.msb().mux(word.low(16), short) };
    let byte = if odd == 0 { byte } else { size.any().mux(short.low(8), byte) };
    Element { bits: concat([byte, short.above(8), word.above(16)]), top_bit }
}
