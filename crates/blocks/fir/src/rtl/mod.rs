//! The filter: a sequencer broadcasts samples to a chain of multiply-accumulate units.
//!
//! One registered signal, `advance`, stalls the whole pipeline when the output is blocked.

mod chain;
mod coefficients;
mod control;
mod output;
mod sequencer;

use crate::config::Fir;
use lacuna_hdl::{Module, Signal, index_bits};
use lacuna_stream::Stream;

pub(crate) fn top(m: &mut Module, config: &Fir) {
    m.comment(
        "cfg_* writes tap cfg_addr. Reset clears the history and keeps the taps.\n\
         An unstalled filter takes `serial` cycles a sample.",
    );
    m.clock_and_reset();
    let write = coefficients::Write {
        valid: m.input("cfg_valid", 1),
        address: m.input("cfg_addr", index_bits(config.taps())),
        data: m.input("cfg_data", config.width),
    };
    let input = if config.native {
        let data = m.input("din_data", config.width);
        Stream::busy_input(m, "din", data)
    } else {
        Stream::axis_input(m, "s_axis", config.width)
    };

    let advance = m.wire("advance", 1);
    let writes = coefficients::route(m, config, write);
    let broadcast = sequencer::sequencer(m, config, input, advance);
    let (valid, data) = chain::chain(m, config, broadcast, &writes, advance);
    let output = output::output(m, config, Stream { valid, ready: advance, data });

    if config.native { output.busy_output(m, "dout") } else { output.axis_output(m, "m_axis") }
}

/// A valid bit, one pipeline stage later.
fn delay_valid(m: &mut Module, name: &str, advance: Signal, valid: Signal) -> Signal {
    let delayed = m.state(name, 1, 0);
    delayed.set_when(advance, valid);
    delayed
}
