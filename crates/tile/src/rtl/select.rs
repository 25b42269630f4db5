//! Carries out the scheduler's decision: gives each row its activation, weight address and tree.

use super::intake::{Intake, Payload};
use super::schedule::Issue;
use super::{Mode, queue};
use crate::Tile;
use lacuna_hdl::{Bundle, Module, Signal, any, bundle, count_ones, one_hot_select};

bundle! {
    /// The work of one row of multipliers.
    pub(super) struct Row {
        pub activation: Signal,
        /// The row's own slice, for the rows that serve depthwise layers.
        pub slice: Option<Vec<Signal>>,
        pub weight_address: Signal,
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
    intake: &Intake,
    issue: &Issue,
) -> Rows {
    m.comment("Holds the queued activations and hands each to the row that claimed it.");
    let retiring_from =
        |bank: usize| any(issue.slots.iter().map(|slot| slot.retires & slot.bank.eq(bank)));
    let pop: Vec<Signal> = (0..queue::banks(tile)).map(retiring_from).collect();
    let fronts = queue::store(m, tile, &intake.payloads, &intake.push, &pop);
    let payloads: Vec<Payload> =
        issue.slots.iter().map(|slot| queue::front_of(&fronts, slot.bank)).collect();
    let payloads = m.reg("slice", payloads);
    let issue = issue.map_signals("chosen", &mut |name, value| m.flag(name, value));
    let slot_trees = trees(m, tile, &issue);

    let mut rows = Vec::new();
    for lane in 0..tile.lanes {
        let options = tile.options().into_iter().zip(&issue.claims);
        let borrowed = options.filter_map(|((depth, pairing), claim)| {
            Some((claim.bit(lane), depth, tile.partner(lane, pairing)?))
        });
        let sources: Vec<(Signal, usize, usize)> =
            borrowed.chain([(issue.own.bit(lane), 0, lane)]).collect();
        let whole_slice = issue.slots.get(lane).map(|slot| mode.depthwise & slot.retires);
        let uses_slot = |slot: usize| {
            let claims = sources.iter().filter(|source| source.1 == slot).map(|source| source.0);
            any(claims.chain(whole_slice.filter(|_| slot == lane)))
        };
        let uses = m.named(
            &format!("row_{lane}_uses"),
            (0..tile.lookahead).map(uses_slot).collect::<Vec<_>>(),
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
        rows.push(Row {
            activation: m.reg(&format!("row_{lane}_activation"), activation),
            slice: m.reg(
                &format!("row_{lane}_slice"),
                payloads.get(lane).map(|slot| slot.values.clone()),
            ),
            weight_address: m.reg(&format!("row_{lane}_address"), base + offset),
            trees: (0..tile.trees())
                .map(|t| m.flag(&format!("row_{lane}_tree_{t}"), tree(t)))
                .collect(),
        });
    }

    let slots = || issue.slots.iter().zip(&slot_trees);
    let completes =
        |tree: usize| any(slots().map(|(slot, trees)| slot.retires & slot.last & trees[tree]));
    Rows {
        rows,
        completes: (0..tile.trees())
            .map(|t| m.flag(&format!("completes_{t}"), completes(t)))
            .collect(),
        released: m.flag(
            "released",
            count_ones(issue.slots.iter().map(|slot| slot.retires & slot.release)),
        ),
    }
}

/// For each slot, which tree its output belongs to. Outputs alternate between the trees.
fn trees(m: &mut Module, tile: &Tile, issue: &Issue) -> Vec<Vec<Signal>> {
    if tile.trees() == 1 {
        return vec![vec![m.constant(1, 1)]];
    }
    let head_is_odd = m.state("head_is_odd", 1, 0);
    head_is_odd
        .set(issue.slots.iter().fold(head_is_odd, |odd, slot| odd ^ (slot.retires & slot.last)));
    let mut odd = head_is_odd;
    let trees = issue.slots.iter().map(|slot| {
        let trees = vec![!odd, odd];
        odd = odd ^ slot.last;
        trees
    });
    trees.collect()
}
