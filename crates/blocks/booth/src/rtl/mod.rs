//! The ports and the datapath.

mod control;

use crate::config::Booth;
use control::Control;
use lacuna_hdl::{Module, Signal, concat, index_bits};
use lacuna_stream::Stream;

pub(crate) fn top(m: &mut Module, config: &Booth) {
    m.clock_and_reset();
    if config.native {
        let operands = ["din_data_a", "din_data_b"].map(|name| m.input(name, config.width));
        let operands = Stream::busy_input(m, "din", operands.to_vec());
        multiplier(m, config, operands).busy_output(m, "dout");
    } else {
        m.comment("s_axis_tdata is {b, a}.");
        let operands = Stream::axis_input(m, "s_axis", 2 * config.width);
        let operands = operands.map(|both| both.chunks(config.width));
        multiplier(m, config, operands).axis_output(m, "m_axis");
    }
}

/// The product shifts right past an adder as wide as one operand, into the bits that A vacates.
fn multiplier(m: &mut Module, config: &Booth, operands: Stream<Vec<Signal>>) -> Stream {
    let (width, digit_bits, steps) = (config.width, config.digit_bits, config.steps());
    let steps_left = m.register("steps_left", index_bits(steps));
    let product_ready = m.wire("product_ready", 1);
    let inputs = [
        ("operands_valid", operands.valid),
        ("last_step", steps_left.eq(0)),
        ("product_ready", product_ready),
    ];
    let control = m.kernel("control", &Control::default(), &inputs);
    let (waiting, working) = (control.get("waiting"), control.get("working"));
    operands.ready.drive(waiting);

    let multiplicand = m.reg_when("multiplicand", waiting, operands.data[1]).signed();
    let upper = m.register("upper", width).signed();
    // The unread digits of A, above the last bit read.
    let lower = m.register("lower", steps * digit_bits + 1);
    let (magnitude, subtract) = recode(lower.low(digit_bits + 1), multiplicand);
    let (magnitude, subtract) = (m.named("magnitude", magnitude), m.named("subtract", subtract));
    // An extra low bit carries in the 1 that completes the negation.
    let addend = concat([subtract, magnitude ^ subtract.repeat(magnitude.width())]);
    let sum = (concat([subtract.like(1), upper.extend(magnitude.width())]) + addend).above(1);
    let sum = m.named("sum", sum);

    upper.set_when(working, sum.above(digit_bits));
    lower.set_when(working, concat([lower.above(digit_bits), sum.low(digit_bits)]));
    steps_left.set_when(working, steps_left - 1);
    upper.set_when(waiting, 0);
    lower.set_when(waiting, operands.data[0].signed().extend(steps * digit_bits).append_zeros(1));
    steps_left.set_when(waiting, steps - 1);

    let product = concat([lower.above(1), upper]).low(2 * width);
    Stream { valid: control.get("offering"), ready: product_ready, data: product }
}

/// The multiple of B that a window of A's bits calls for, and whether to subtract it.
fn recode(window: Signal, b: Signal) -> (Signal, Signal) {
    let once = b.extend(b.width() + window.width() - 1);
    let otherwise = match window.width() {
        2 => once.like(0),
        _ => (window.bit(2) ^ window.bit(1)).mux(once << 1, 0),
    };
    ((window.bit(1) ^ window.bit(0)).mux(once, otherwise), window.msb())
}
