//! The last stage of the front end: an instruction either traps here or takes effect.

use super::Stages;
use super::fetch::Steering;
use super::scalars::ScalarWrite;
use crate::rtl::opcodes::{GATHERS, Opcode, is_vector};
use crate::rtl::parts::{at_least, field, reg_or_zero};
use lacuna_hdl::{Module, Signal, any, bundle};
use lacuna_vector_isa::format::TARGET;
use lacuna_vector_isa::{Cause, Op, Options};

/// What the check stage found.
pub struct Checked {
    pub nothing: Signal,
    /// The word is illegal, whatever the count.
    pub bad_word: Signal,
    /// In order of priority.
    pub faults: [(Cause, Signal); 5],
    /// A gather's lanes up to a faulty one take effect before it traps.
    pub index_faults: Signal,
    pub result: Signal,
    pub redirect: Signal,
    pub target: Signal,
}

bundle! {
    pub struct Committed {
        /// No trap stops the instruction.
        pub commits: Signal,
        /// It commits, and neither a prelude nor a count of zero keeps it from writing.
        pub takes_effect: Signal,
        pub retires: Signal,
        /// A job goes to the vector side.
        pub queues: Signal,
        /// A gather's prelude has no addresses to check.
        pub gathers_nothing: Signal,
        /// Younger instructions are dropped.
        pub flush: Signal,
        pub ends: Signal,
        pub write: ScalarWrite,
        pub steering: Steering,
        /// Of the instruction that ended the run.
        pub cause: Signal,
        pub pc: Signal,
    }
}

pub fn commit(m: &mut Module, options: Options, stages: &Stages, checked: Checked) -> Committed {
    m.module("commit", "commit", |m| {
        m.comment("Traps, or lets an instruction take effect. A run ends here.");
        let (check, stage) = (&stages.check, &stages.commit);
        let op = Opcode::of(check.word, options);
        let counts = m.named("counts", !checked.nothing);
        let astray = m.reg("astray", at_least(check.pc, options.program_words as u64));
        let faults = checked.faults.map(|(cause, found)| {
            let bad_word = if cause == Cause::Illegal { checked.bad_word } else { found.like(0) };
            (cause, m.reg(&format!("{cause:?}_fault").to_lowercase(), found & counts | bad_word))
        });
        let index_faults = m.reg("index_fault", checked.index_faults & counts);
        let faulty = m.named("faulty", any(faults.map(|fault| fault.1)) | astray);
        let commits = m.named("commits", stage.valid & !faulty);
        let has_effect = m.reg("has_effect", counts & !check.prelude);
        let takes_effect = m.named("takes_effect", commits & has_effect);
        let retires = m.named("retires", commits & !stage.prelude & !index_faults);
        let (halts, redirects) =
            (m.reg("halts", op.is(&[Op::Halt])), m.reg("redirects", checked.redirect));
        let ends = m.named("ends", stage.valid & (faulty | index_faults | halts));

        let code = |cause: Cause| m.constant(3, cause.code());
        let last = index_faults.mux(code(Cause::Address), 0);
        let first =
            faults.iter().rfold(last, |later, &(cause, found)| found.mux(code(cause), later));
        let first = astray.mux(code(Cause::Address), first);
        let result = reg_or_zero(m, "result", check.valid, checked.result);
        Committed {
            commits,
            takes_effect,
            retires,
            queues: commits & m.reg("is_job", counts & op.test(is_vector)),
            gathers_nothing: commits
                & m.reg("is_empty_gather", checked.nothing & check.prelude & op.is(GATHERS)),
            flush: ends | stage.valid & redirects,
            ends,
            write: ScalarWrite {
                scalar: takes_effect & stage.to.scalar,
                count: takes_effect & stage.to.count,
                mask: takes_effect & stage.to.mask,
                index: stage.to.index,
                value: result,
            },
            steering: Steering {
                redirect: stage.valid & redirects,
                target: m.reg("target", checked.target),
                enters_loop: commits & m.reg("loops", op.is(&[Op::Loop])),
                passes: result.low(16),
                loop_end: field(stage.word, TARGET),
                ends_pass: retires & stage.loops_back & !redirects & !halts,
            },
            cause: m.reg_when("cause", ends, first),
            pc: m.reg_when("last_pc", ends, stage.pc),
        }
        .with_names(m)
    })
}

impl Committed {
    fn with_names(self, m: &mut Module) -> Self {
        Self {
            queues: m.named("queues", self.queues),
            gathers_nothing: m.named("gathers_nothing", self.gathers_nothing),
            flush: m.named("flush", self.flush),
            write: m.named("write", self.write),
            steering: m.named("steering", self.steering),
            ..self
        }
    }
}
