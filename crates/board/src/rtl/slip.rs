//! Between the bytes of the line and the tokens of frames.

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
    let escaped = m.state("escaped", 1, 0);
    escaped.set_when(valid, byte.eq(escape));
    let value = escaped.mux(byte.eq(escaped_end).mux(end, escape), byte);
    let token = m.named("token", Token { value, boundary: byte.eq(end) });
    let valid = m.named("token_valid", valid & byte.ne(escape));
    Stream::new(m, "token", valid, token)
}

pub(super) fn encode(m: &mut Module, tokens: Stream<Token>) -> Stream {
    let [end, escape, escaped_end, escaped_escape] = codes(m);
    let tokens = tokens.named(m, "token");
    let Token { value, boundary } = tokens.data;
    let escaped = m.state("escaped", 1, 0);
    let escapes = m.named("escapes", !boundary & !escaped & (value.eq(end) | value.eq(escape)));
    let second = value.eq(end).mux(escaped_end, escaped_escape);
    let byte = boundary.mux(end, escapes.mux(escape, escaped.mux(second, value)));
    let bytes = Stream::new(m, "line", tokens.valid, byte);
    escaped.set_when(bytes.fire(), escapes);
    tokens.ready.drive(bytes.ready & !escapes);
    bytes
}
