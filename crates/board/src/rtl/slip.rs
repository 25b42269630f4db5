//! Between the bytes of the line and the tokens of frames.

use super::slip_control::{DecodeControl, EncodeControl};
use crate::protocol::{END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE};
use lacuna_hdl::{Module, Signal, bundle};
use lacuna_stream::Stream;

bundle! {
    /// A byte of a frame, or the boundary between frames.
    pub(super) struct Token {
        pub value: Signal,
        pub boundary: Signal,
    }
}

fn codes(m: &Module) -> [Signal; 4] {
    [END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE].map(|code| m.constant(8, code))
}

/// The line cannot wait, so a token that is not taken is lost, and its frame fails the CRC.
pub(super) fn decode(m: &mut Module, valid: Signal, byte: Signal) -> Stream<Token> {
    let [end, escape, escaped_end, _] = codes(m);
    let inputs = [("byte_valid", valid), ("is_escape", byte.eq(escape))];
    let control = m.kernel("control", &DecodeControl::default(), &inputs);
    let value = control.get("escaped").mux(byte.eq(escaped_end).mux(end, escape), byte);
    let token = m.named("token", Token { value, boundary: byte.eq(end) });
    Stream::new(m, "token", control.get("token_valid"), token)
}

pub(super) fn encode(m: &mut Module, tokens: Stream<Token>) -> Stream {
    let [end, escape, escaped_end, escaped_escape] = codes(m);
    let tokens = tokens.named(m, "token");
    let Token { value, boundary } = tokens.data;
    let (is_end, ready) = (m.named("is_end", value.eq(end)), m.wire("line_ready", 1));
    let is_reserved = !boundary & (is_end | value.eq(escape));
    let inputs =
        [("token_valid", tokens.valid), ("is_reserved", is_reserved), ("line_ready", ready)];
    let control = m.kernel("control", &EncodeControl::default(), &inputs);
    tokens.ready.drive(control.get("token_ready"));
    let plain = control.get("escaped").mux(is_end.mux(escaped_end, escaped_escape), value);
    let byte = boundary.mux(end, control.get("escapes").mux(escape, plain));
    Stream { valid: tokens.valid, ready, data: m.named("line_byte", byte) }
}
