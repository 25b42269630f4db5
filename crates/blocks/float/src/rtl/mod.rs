//! The two pipelines: each computes an exact-enough result, and they share its rounding.

mod add;
mod multiply;
mod number;
mod round;

use crate::Format;
use crate::config::Operation;
use lacuna_hdl::Module;
use lacuna_stream::{Pipeline, Stream};
use number::Number;

pub(crate) fn top(m: &mut Module, operation: Operation, format: Format) {
    m.comment("s_axis_tdata is {b, a}. m_axis_tuser is {invalid, overflow, underflow, inexact}.");
    m.comment("Rounds to nearest, ties to even. Tininess is detected after rounding.");
    m.clock_and_reset();
    let input = Stream::axis_input(m, "s_axis", 2 * format.width());
    let (mut pipe, both) = Pipeline::start(m, input);
    let operands = pipe.stage(m, "operand", both.chunks(format.width()));
    let [a, b] = [0, 1].map(|index| Number::new(format, operands[index]));
    let raw = match operation {
        Operation::Add => add::add(m, &mut pipe, format, &a, &b),
        Operation::Multiply => multiply::multiply(m, &mut pipe, format, &a, &b),
    };
    let normal = round::normalise(m, &mut pipe, format, raw);
    // A sum that small is always exact.
    let can_underflow = operation == Operation::Multiply;
    let result = round::round(m, &mut pipe, format, normal, can_underflow);
    pipe.finish(result).skid(m, "result").axis_output(m, "m_axis");
}
