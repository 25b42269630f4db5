//! Rounding, saturation and the output register.

use super::delay_valid;
use crate::config::Fir;
use lacuna_hdl::{Module, Signal, concat};
use lacuna_stream::Stream;

/// Drives `sums.ready` from a register.
pub fn output(m: &mut Module, config: &Fir, sums: Stream) -> Stream {
    m.module("output", "output", |m| {
        let Stream { mut valid, ready: advance, mut data } = sums.named(m, "sum");
        if config.shift > 0 {
            valid = delay_valid(m, "rounded_valid", advance, valid);
            data = m.reg_when("rounded", advance, round(data, config.shift));
        }
        if data.width() > config.out_width {
            valid = delay_valid(m, "saturated_valid", advance, valid);
            data = m.reg_when("saturated", advance, saturate(data, config.out_width));
        }
        let output = Stream { valid, ready: advance, data }.skid(m, "out");
        output.map(|data| data.extend(config.out_width))
    })
}

/// Half rounds up.
fn round(sum: Signal, shift: usize) -> Signal {
    let sum = sum.extend(sum.width().max(shift) + 1);
    let whole = sum.above(shift);
    (whole + sum.bit(shift - 1).extend(whole.width())).signed()
}

fn saturate(value: Signal, width: usize) -> Signal {
    let (top, negative) = (value.above(width - 1), value.msb());
    let limit = match width {
        1 => negative,
        _ => concat([(!negative).repeat(width - 1), negative]),
    };
    (top.all() | !top.any()).mux(value.low(width), limit).signed()
}
