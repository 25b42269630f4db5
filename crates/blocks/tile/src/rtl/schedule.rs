//! The skip decision. It is the tile's one feedback loop, so it sees only each slice's mask of
//! non-zero lanes; the values follow a cycle later.

use super::entry::{Entry, Tag};
use super::queue;
use crate::config::Tile;
use lacuna_hdl::{Bundle, Module, Signal, bits_for, bundle, count_ones, index_bits};

bundle! {
    /// A place in the window. When the queue runs dry it holds a bubble: no work, not `real`.
    struct Slot {
        tag: Tag,
        real: Signal,
        bank: Signal,
    }
}

bundle! {
    pub(super) struct IssuedSlot {
        /// The queue bank with the slice's payload.
        pub bank: Signal,
        pub last: Signal,
        pub release: Signal,
    }
}

bundle! {
    /// One cycle's decision.
    pub(super) struct Issue {
        pub slots: Vec<IssuedSlot>,
        /// For each slot, whether it holds a slice and that slice is done.
        pub retires: Vec<Signal>,
        /// The lanes that issue their own entry of the head slice.
        pub own: Signal,
        /// For each of [`Tile::options`], the lanes that take it.
        pub claims: Vec<Signal>,
    }
}

impl Issue {
    /// Each slot, and whether its slice retires.
    pub fn retiring(&self) -> impl Iterator<Item = (&IssuedSlot, Signal)> {
        self.slots.iter().zip(self.retires.iter().copied())
    }

    /// The decision one cycle later. A reset withdraws its work, after which no slot is looked at.
    pub fn delayed(&self, m: &mut Module, name: &str) -> Self {
        let mut flags = |role: &str, flags: &Vec<Signal>| {
            flags.map_signals(&format!("{name}_{role}"), &mut |name, flag| m.flag(name, flag))
        };
        Self {
            retires: flags("retires", &self.retires),
            claims: flags("claims", &self.claims),
            own: m.flag(&format!("{name}_own"), self.own),
            slots: m.reg(&format!("{name}_slot"), self.slots.clone()),
        }
    }
}

/// Decides in each cycle with `advance` set.
pub(super) fn schedule(m: &mut Module, tile: &Tile, entries: &[Entry], advance: Signal) -> Issue {
    let (tags, push): (Vec<Tag>, Vec<Signal>) =
        entries.iter().map(|entry| (entry.tag.clone(), entry.push)).unzip();
    m.comment("Fills the lanes that the head slice leaves free from the slices behind it.");
    let bubble = |depth: usize| {
        let name = |field: &str| format!("window_{depth}_{field}");
        let tag = Tag {
            live: m.state(&name("live"), tile.lanes, 0),
            last: m.state(&name("last"), 1, 0),
            release: m.register(&name("release"), 1),
        };
        let bank = m.register(&name("bank"), index_bits(queue::banks(tile)));
        Slot { tag, real: m.state(&name("real"), 1, 0), bank }
    };
    let window: Vec<Slot> = (0..tile.window()).map(bubble).collect();

    // With two trees, a slice of a third output must wait.
    let mut hidden = vec![m.constant(1, 0)];
    let mut one_ended = m.constant(1, 0);
    for (depth, slot) in window[..tile.window() - 1].iter().enumerate() {
        hidden.push(hidden[depth] | (one_ended & slot.tag.last));
        one_ended = one_ended | slot.tag.last;
    }
    let hidden = m.named("hidden", hidden);

    let own = window[0].tag.live;
    let mut free = !own;
    let mut left: Vec<Signal> = window.iter().map(|slot| slot.tag.live).collect();
    let mut claims = Vec::new();
    for (index, (depth, pairing)) in tile.options().into_iter().enumerate() {
        let claim = hidden[depth].mux(0, free & swapped(tile, left[depth], pairing));
        let claim = m.named(&format!("claim_{index}"), claim);
        free = free & !claim;
        left[depth] = left[depth] & !swapped(tile, claim, pairing);
        claims.push(claim);
    }
    let left = m.named("left", left);

    let mut leaves = vec![advance];
    for depth in 1..tile.window() {
        leaves.push(m.named(
            &format!("leaves_{depth}"),
            leaves[depth - 1] & !hidden[depth] & !left[depth].any(),
        ));
    }
    let staying = window
        .iter()
        .zip(left)
        .map(|(slot, live)| Slot { tag: Tag { live, ..slot.tag }, ..slot.clone() });
    let line: Vec<Slot> = staying.chain(arrivals(m, tile, &tags, &push, &leaves)).collect();
    for (depth, slot) in window.iter().enumerate() {
        let further = (1..tile.window()).map(|extra| (leaves[extra], &line[depth + 1 + extra]));
        let next = further.fold(line[depth + 1].clone(), |near, (leaves, far)| {
            far.zip_signals(&near, |far, near| leaves.mux(far, near))
        });
        slot.signals()
            .into_iter()
            .zip(next.signals())
            .for_each(|(register, value)| register.set_when(advance, value));
    }

    let retires = window.iter().zip(leaves).map(|(slot, leaves)| leaves & slot.real).collect();
    let slots = window.iter().map(|slot| IssuedSlot {
        bank: slot.bank,
        last: slot.tag.last,
        release: slot.tag.release,
    });
    Issue { slots: slots.collect(), retires, own, claims }.delayed(m, "issue")
}

/// `mask` with the bits of partners exchanged; zero for a lane without one.
fn swapped(tile: &Tile, mask: Signal, pairing: isize) -> Signal {
    let looks_up = |&lane: &usize| tile.partner(lane, pairing) > Some(lane);
    let lower: u64 = (0..tile.lanes).filter(looks_up).map(|lane| 1 << lane).sum();
    match pairing.unsigned_abs() {
        0 => mask,
        distance => (mask >> distance) & lower | (mask & lower) << distance,
    }
}

/// The next `window` slices of the queue, of which one enters for each slot that `leaves`.
fn arrivals(
    m: &mut Module,
    tile: &Tile,
    tags: &[Tag],
    push: &[Signal],
    leaves: &[Signal],
) -> Vec<Slot> {
    let waiting = m.state("waiting", bits_for(queue::capacity(tile)), 0);
    let exists: Vec<Signal> = (0..tile.window()).map(|k| queue::exceeds(waiting, k)).collect();
    let exists = m.named("exists", exists);
    let enters = m.named(
        "enters",
        exists.iter().zip(leaves).map(|(&exists, &leaves)| exists & leaves).collect::<Vec<_>>(),
    );

    // `enters` settles late, so it only chooses among counts that are ready.
    let grown = m.named("grown", waiting + count_ones(push.to_vec()).extend(waiting.width()));
    let remaining: Vec<Signal> = (0..=tile.window()).map(|count| grown - count).collect();
    waiting.set(queue::by_count(&enters, &remaining));
    let head = queue::cursor(m, tile, "head_bank", &enters);
    let fronts = queue::store(m, tile, tags, push, &queue::banks_hit(tile, head, &enters));
    let slot = |(k, &real): (usize, &Signal)| {
        let bank = queue::bank_after(tile, head, k);
        let tag = queue::front_of(&fronts, bank);
        let tag = Tag { live: real.mux(tag.live, 0), last: real & tag.last, ..tag };
        Slot { tag, real, bank }
    };
    m.named("arrival", exists.iter().enumerate().map(slot).collect())
}
