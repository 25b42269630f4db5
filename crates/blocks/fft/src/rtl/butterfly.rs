//! Sums and differences of samples `span` apart, through one memory of `span` words.
//!
//! The first half of a block is stored. Each sample of the second half meets its partner: the sum
//! leaves and the difference takes the partner's place. The differences leave next.

use super::{Complex, drain, position};
use lacuna_hdl::{Bundle, Module, Signal, bundle};
use lacuna_stream::Pipeline;

/// The deepest memory that is left to distributed RAM. Block RAM is slow to its output, and gets a
/// second register.
const DISTRIBUTED_DEPTH: usize = 16;

bundle! {
    struct Step {
        sample: Complex,
        address: Signal,
        second_half: Signal,
    }
}

/// The results are one bit wider than `sample`.
pub(super) fn butterfly(
    m: &mut Module,
    pipe: &mut Pipeline,
    span: usize,
    sample: Complex,
) -> Complex {
    let width = sample.re.width() + 1;
    let position = position(m, "block_position", pipe, 2 * span);
    let address = if span > 1 { position.low(position.width() - 1) } else { m.constant(1, 0) };
    let (mut draining, drain_index) = drain(m, pipe.advance, pipe.valid & position.all(), span);
    let read_address = m.named("read_address", draining.mux(drain_index, address));
    let mut step = Step { sample, address, second_half: position.msb() };

    let word = m.wire("stored_next", 2 * width);
    let stored = if span == 1 {
        m.reg_when("stored", pipe.fire(), word)
    } else {
        // A word is read again `span` cycles on at the earliest, and must be written by then.
        let delays = usize::from(span > 2) + usize::from(span > DISTRIBUTED_DEPTH);
        let memory = m.memory("delay_line", 2 * width, span);
        let memory = if delays > 0 { memory.collision_free() } else { memory };
        let mut stored = memory.read_now(read_address);
        for name in &["read", "held"][..delays] {
            stored = m.reg_when(&format!("{name}_stored"), pipe.advance, stored);
            let delayed = m.state(&format!("{name}_draining"), 1, 0);
            delayed.set_when(pipe.advance, draining);
            (draining, step) = (delayed, pipe.stage(m, name, step));
        }
        memory.write(m, pipe.fire(), step.address, word);
        stored
    };

    let (a, b) = (Complex::from_bits(stored), step.sample.each(|part| part.extend(width)));
    word.drive(a.zip_signals(&b, |a, b| step.second_half.mux(a - b, b)).pack());
    let result = a.zip_signals(&b, |a, b| a + step.second_half.mux(b, 0));
    pipe.valid = draining | (pipe.valid & step.second_half);
    pipe.stage(m, "result", result)
}
