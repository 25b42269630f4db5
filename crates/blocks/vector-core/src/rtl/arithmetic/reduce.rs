//! The accumulators, and the sums and searches that write them.

use super::lanes::Lanes;
use super::{Early, Step};
use crate::rtl::front::Clear;
use crate::rtl::opcodes::{Opcode, SEARCHES, Unit, unit};
use crate::rtl::parts::{delay, delay_flag, reg_or_zero};
use lacuna_hdl::{Module, Signal, concat};
use lacuna_vector_isa::{Op, Options};

/// Whether a reduction ends in this cycle, and the accumulator at `wanted`, a cycle later and
/// if no reduction is under way.
pub fn reduce(
    m: &mut Module,
    options: Options,
    (early, step, valid): (&Early, &Step, Signal),
    lanes: &Lanes,
    (wanted, clear): (Signal, &Clear),
) -> (Signal, Signal) {
    m.module("reducer", "reducer", |m| {
        m.comment(
            "c0..c3. Both lanes' products are added to one, or a search's best so far replaces it.",
        );
        let op = Opcode::of(early.word, options).among(|row| unit(row) == Unit::Reducer);
        let searches = m.reg("searches", op.is(SEARCHES));
        let is_first = m.named("is_first", step.position.eq(0));
        let replaces = searches | is_first & m.reg("starts_afresh", op.is(&[Op::Cclr, Op::Vget]));
        let lane = step.position >> m.reg("size", early.size);
        let least = delay(m, "least", 2, op.is(&[Op::Vsearchmin]));
        let pair = m.reg("pair", lane.above(1));
        let is_first = delay(m, "is_first", 2, is_first);
        let found = search(m, lanes, (least, pair, is_first));
        let found = delay(m, "searches", 3, searches).mux(found, 0);

        let [even, odd] = [0, 1].map(|lane| lanes.each[lane].product.low(64));
        let valid = delay_flag(m, "valid", 3, valid);
        let term = reg_or_zero(m, "term", valid, (even | found.extend(64)) + odd);
        let replaces = delay(m, "replaces", 3, replaces);
        let keeps = m.reg("keeps", valid & !replaces);
        let index = delay(m, "index", 3, step.to.register.low(2));
        let index =
            m.reg("address", valid.mux(index, clear.active.mux(clear.index.low(2), wanted)));
        let valid = m.flag("writes", valid);

        let sums = m.memory("accumulators", 64, 4);
        let sum = m.named("accumulator", sums.read_now(index));
        sums.write(m, valid | clear.active, index, keeps.mux(sum, 0) + term);
        let finishes = delay(m, "finishes", 4, step.to.finishes);
        (m.named("reduced", valid & finishes), sum)
    })
}

/// The position above the best element so far, in cycle 4. `is_first` is cycle 3's.
fn search(
    m: &mut Module,
    lanes: &Lanes,
    (least, pair, is_first): (Signal, Signal, Signal),
) -> Signal {
    // An extra low bit makes `>` into `>=`, whose inverse is `<`. Ties keep the earlier lane.
    let beats = |later: Signal, earlier: Signal, least: Signal| {
        concat([least, later]).signed().gt(earlier.append_zeros(1).signed()) ^ least
    };
    let (even, odd) = (&lanes.each[0], &lanes.each[1]);
    let odd_wins = m.named("odd_wins", odd.enabled & beats(odd.element, even.element, least));
    let winner = m.reg("winner", concat([odd_wins.mux(odd.element, even.element), odd_wins, pair]));
    let (enabled, least) = (m.reg("has_winner", even.enabled), m.reg("wants_least", least));
    let best = m.register("best", 36);
    best.set_when(enabled & (is_first | beats(winner.low(32), best.low(32), least)), winner);
    best
}
