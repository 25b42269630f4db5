//! Carries out the scheduler's decision: gives each row its activation, weight address and tree.

use super::entry::{Entry, Payload};
use super::interface::Mode;
use super::phases::Phase;
use super::queue;
use super::schedule::Issue;
use crate::config::Tile;
use lacuna_hdl::{Module, Signal, any, bundle, count_ones, one_hot_select};

/// Cycles from the scheduler's window to the rows.
pub(super) const LATENCY: usize = 3;

bundle! {
    /// The work of one row of multipliers.
    pub(super) struct Row {
        pub activation: Signal,
        /// The row's own slice, for the rows that serve depthwise layers.
        pub slice: Option<Vec<Signal>>,
        pub weight_address: Signal,
        pub second_turn: Option<Signal>,
        /// The tree that takes the products; none if the row is idle.
        pub trees: Vec<Signal>,
    }
}

pub(super) struct Rows {
    pub rows: Vec<Row>,
    /// For each tree, whether these products complete its output.
    pub completes: Vec<Signal>,
    /// Slices whose weights have been read for the last time.
    pub released: Signal,
}

pub(super) fn operands(
    m: &mut Module,
    tile: &Tile,
    mode: &Mode,
    entries: &[Entry],
    issue: &Issue,
    phases: &[Phase],
) -> Rows {
    m.comment("Holds the queued activations and hands each to the row that claimed it.");
    let retiring_from =
        |bank: usize| any(issue.retiring().map(|(slot, retires)| retires & slot.bank.eq(bank)));
    let pop: Vec<Signal> = (0..queue::banks(tile)).map(retiring_from).collect();
    let (payloads, push): (Vec<Payload>, Vec<Signal>) =
        entries.iter().map(|entry| (entry.payload.clone(), entry.push)).unzip();
    let fronts = queue::store(m, tile, &payloads, &push, &pop);
    let payloads: Vec<Payload> =
        issue.slots.iter().map(|slot| queue::front_of(&fronts, slot.bank)).collect();
    let payloads = m.reg("slice", payloads);
    let issue = issue.delayed(m, "chosen");
    let slot_trees = trees(m, tile, &issue);

    // A decision is held through all its phases, and ends with the last.
    let (fresh, ending) = (phases[LATENCY - 1].is_first, phases[LATENCY].is_last);
    let held = |m: &mut Module, name: &str, value: Signal| {
        let register = m.state(name, value.width(), 0);
        register.set_when(fresh, value);
        register
    };
    let mut rows = Vec::new();
    for lane in 0..tile.lanes {
        let options = tile.options().into_iter().zip(&issue.claims);
        let borrowed = options.filter_map(|((depth, pairing), claim)| {
            Some((claim.bit(lane), depth, tile.partner(lane, pairing)?))
        });
        let sources: Vec<(Signal, usize, usize)> =
            borrowed.chain([(issue.own.bit(lane), 0, lane)]).collect();
        let whole_slice = issue.retires.get(lane).map(|&retires| mode.depthwise & retires);
        let uses_slot = |slot: usize| {
            let claims = sources.iter().filter(|source| source.1 == slot).map(|source| source.0);
            any(claims.chain(whole_slice.filter(|_| slot == lane)))
        };
        let uses = m.named(
            &format!("row_{lane}_uses"),
            (0..tile.window()).map(uses_slot).collect::<Vec<_>>(),
        );

        let base = one_hot_select(
            uses.iter().zip(&payloads).map(|(&used, slot)| (used, slot.weight_address)),
        );
        let offset = one_hot_select(
            sources.iter().map(|&(chosen, _, home)| (chosen, base.like(home % tile.reach()))),
        );
        let activation = one_hot_select(
            sources.iter().map(|&(chosen, depth, home)| (chosen, payloads[depth].values[home])),
        );
        let tree = |tree: usize| {
            any(uses.iter().zip(&slot_trees).map(|(&used, trees)| used & trees[tree]))
        };
        let turns = uses.iter().zip(&payloads).map(|(&used, slot)| Some(used & slot.second_turn?));
        let second_turn = turns.collect::<Option<Vec<_>>>().map(any);
        let slice = payloads.get(lane).map(|slot| slot.values.clone());
        rows.push(Row {
            activation: m.reg_when(&format!("row_{lane}_activation"), fresh, activation),
            slice: m.reg_when(&format!("row_{lane}_slice"), fresh, slice),
            weight_address: m.reg_when(&format!("row_{lane}_address"), fresh, base + offset),
            second_turn: m.reg(&format!("row_{lane}_second_turn"), second_turn),
            trees: (0..tile.trees())
                .map(|t| held(m, &format!("row_{lane}_tree_{t}"), tree(t)))
                .collect(),
        });
    }

    let slots = || issue.retiring().zip(&slot_trees);
    let completes = |tree: usize| {
        any(slots().map(|((slot, retires), trees)| retires & slot.last & trees[tree]))
    };
    let released = count_ones(issue.retiring().map(|(slot, retires)| retires & slot.release));
    Rows {
        rows,
        completes: (0..tile.trees())
            .map(|t| held(m, &format!("completes_{t}"), completes(t)) & ending)
            .collect(),
        released: ending.mux(held(m, "released", released), 0),
    }
}

/// For each slot, which tree its output belongs to. Outputs alternate between the trees.
fn trees(m: &mut Module, tile: &Tile, issue: &Issue) -> Vec<Vec<Signal>> {
    if tile.trees() == 1 {
        return vec![vec![m.constant(1, 1)]];
    }
    let head_is_odd = m.state("head_is_odd", 1, 0);
    head_is_odd.set(
        issue.retiring().fold(head_is_odd, |odd, (slot, retires)| odd ^ (retires & slot.last)),
    );
    let mut odd = head_is_odd;
    let trees = issue.slots.iter().map(|slot| {
        let trees = vec![!odd, odd];
        odd = odd ^ slot.last;
        trees
    });
    trees.collect()
}
