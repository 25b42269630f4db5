//! Prints the Verilog of the core as the `npu` embeds it, between registers, to measure it alone:
//!
//! ```sh
//! cargo run -p lacuna-vector-core --example bare_core > core.v && lacuna synth --rtl core.v
//! ```

use lacuna_hdl::{Module, concat};
use lacuna_stream::Stream;
use lacuna_vector_core::embed::{Inputs, ProgramWrite, core};
use lacuna_vector_isa::Options;

fn main() -> Result<(), lacuna_hdl::Error> {
    let mut m = Module::new("bare_core");
    m.clock_and_reset();
    // The part has too few pins for the inputs, so they come from one shift register.
    let (serial, chain) = (m.input("serial", 1), m.register("inputs", 155));
    chain.set(concat([serial, chain.low(154)]));
    let mut taken = 0;
    let mut take = |width| {
        taken += width;
        chain.slice(taken - width, width)
    };
    let inputs = Inputs {
        program: ProgramWrite { enable: take(1), index: take(9), data: take(64) },
        start: take(1),
        resume: m.constant(1, 0),
        entry: take(12),
        responses: Stream::new(&mut m, "response", take(1), take(64)),
    };
    let core = core(&mut m, "core", Options::base(256 << 10), inputs);
    core.reads.ready.drive(take(1));
    core.writes.ready.drive(take(1));
    let (reads, write) = (core.reads, core.writes.data);
    let status = [core.busy, core.done, core.trapped, core.cause, core.pc];
    let memory =
        [reads.valid, reads.data, core.writes.valid, write.address, write.data, write.mask];
    let outputs = m.reg("results", concat(status.into_iter().chain(memory)));
    m.output("outputs", outputs);
    print!("{}", m.finish()?.verilog());
    Ok(())
}
