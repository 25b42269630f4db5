//! Keeps loads and stores in program order where they may overlap.

use super::Stages;
use super::address::Access;
use crate::rtl::opcodes::{Opcode, Unit, unit};
use crate::rtl::parts::{address_bits, constant, reg_or_zero};
use lacuna_hdl::{Module, Signal};
use lacuna_vector_isa::Options;

/// The range of one kind of access, as the commit stage's access meets it.
struct Covered {
    is_kind: Signal,
    adds: Signal,
    /// The range is not empty.
    used: Signal,
    overlaps: Signal,
}

/// Whether the commit stage's access must wait for every earlier load, and for every earlier store.
pub fn fence(
    m: &mut Module,
    options: Options,
    stages: &Stages,
    (access, anywhere): (&Access, Signal),
    (takes_effect, clearing): (Signal, Signal),
) -> [Signal; 2] {
    m.module("memory_order", "memory_order", |m| {
        m.comment("The range that loads have covered since a store last waited for them, and the");
        m.comment("reverse. An access that overlaps the other kind's range waits, and empties it.");
        let bits = address_bits(options) + 1;
        let low = reg_or_zero(m, "low", !anywhere, access.first.low(bits));
        let high = m.reg("high", anywhere.mux(!constant(low, bits, 0), access.end.low(bits)));
        let op = Opcode::of(stages.check.word, options);
        let [loads, stores] = [("load", Unit::Load), ("store", Unit::Store)].map(|(name, kind)| {
            let is_kind = op.test(|row| unit(row) == kind) & !stages.check.prelude;
            let is_kind = m.reg(&format!("is_{name}"), is_kind);
            let adds = m.named(&format!("adds_{name}"), takes_effect & is_kind);
            let used = m.register(&format!("{name}s_used"), 1);
            let [from, to] = ["low", "high"].map(|end| m.register(&format!("{name}s_{end}"), bits));
            from.set_when(adds & (!used | low.lt(from)), low);
            to.set_when(adds & (!used | high.gt(to)), high);
            let overlaps = m.named(&format!("meets_{name}s"), used & low.lt(to) & from.lt(high));
            Covered { is_kind, adds, used, overlaps }
        });
        for (own, other) in [(&loads, &stores), (&stores, &loads)] {
            own.used.set((own.used | own.adds) & !(other.adds & own.overlaps) & !clearing);
        }
        [
            m.named("after_loads", stores.is_kind & loads.overlaps),
            m.named("after_stores", loads.is_kind & stores.overlaps),
        ]
    })
}
