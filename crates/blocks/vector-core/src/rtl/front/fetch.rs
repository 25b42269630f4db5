//! The program memory, the program counter and the loop.

use crate::embed::ProgramWrite;
use crate::rtl::parts::PC_BITS;
use lacuna_hdl::{Module, Signal, bundle, index_bits};
use lacuna_stream::{Pipeline, Stream};
use lacuna_vector_isa::Options;

bundle! {
    pub struct Fetched {
        pub word: Signal,
        pub pc: Signal,
        /// The next instruction fetched was the loop's first.
        pub loops_back: Signal,
    }
}

bundle! {
    /// What the commit stage tells the fetch.
    pub struct Steering {
        pub redirect: Signal,
        pub target: Signal,
        /// With `redirect`: a loop runs `passes` times from `target` to before `loop_end`.
        pub enters_loop: Signal,
        pub passes: Signal,
        pub loop_end: Signal,
        pub ends_pass: Signal,
    }
}

bundle! {
    pub struct Launch {
        pub start: Signal,
        pub resume: Signal,
        pub entry: Signal,
        pub fetching: Signal,
    }
}

pub fn fetch(
    m: &mut Module,
    options: Options,
    program: &ProgramWrite,
    launch: &Launch,
    steering: &Steering,
) -> Stream<Fetched> {
    m.module("fetch", "fetch", |m| {
        m.comment("Fetches an instruction a cycle. It follows a loop by its own count of passes,");
        m.comment("which returns to the committed count whenever a branch is taken.");
        let advance = m.wire("advance", 1);
        let step = m.named("step", advance & launch.fetching);
        let pc = m.register("pc", PC_BITS);
        let loop_start = m.reg_when("loop_start", steering.enters_loop, steering.target);
        let loop_last = steering.loop_end.extend(PC_BITS) - 1;
        let loop_last = m.reg_when("loop_last", steering.enters_loop, loop_last);

        let passes = m.register("passes", 16);
        let ahead = m.register("passes_ahead", 16);
        let loops_back = m.named("loops_back", pc.eq(loop_last) & ahead.above(1).any());
        passes.set_when(steering.ends_pass, passes - 1);
        ahead.set_when(step & loops_back, ahead - 1);
        ahead.set_when(steering.redirect | launch.start, passes);
        for count in [passes, ahead] {
            count.set_when(steering.enters_loop, steering.passes);
            count.set_when(launch.start & !launch.resume, 0);
        }
        pc.set_when(step, loops_back.mux(loop_start, pc + 1));
        pc.set_when(steering.redirect, steering.target);
        pc.set_when(launch.start, launch.entry.extend(PC_BITS));

        let depth = options.program_words / 2;
        let words = m.memory("words", 64, depth).collision_free();
        words.write(m, program.enable, program.index, program.data);
        let pair = words.read(m, "pair", advance, pc.slice(1, index_bits(depth)));
        let mut pipeline = Pipeline { valid: m.constant(1, 1), advance };
        let pc = m.reg_when("read_pc", advance, pc);
        let loops_back = pipeline.stage(m, "read_loops_back", loops_back);
        let word = pc.bit(0).select(&pair.chunks(32));
        let fetched = pipeline.stage(m, "fetched", Fetched { word, pc, loops_back });
        pipeline.finish(fetched)
    })
}
