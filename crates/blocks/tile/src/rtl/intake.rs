//! Admits slices: removes the zero point, finds the zeros and pairs each slice with its weights.

use super::entry::{Entry, Payload, Tag};
use super::interface::{Mode, Slices};
use super::{array, dual, queue, shuffle, weights};
use crate::config::Tile;
use lacuna_hdl::{Module, Signal, all, bits_for, bundle, concat, count_ones};
use lacuna_stream::Stream;

bundle! {
    /// For each lane, the signed distance from the zero point.
    struct Centred {
        values: Vec<Signal>,
    }
}

bundle! {
    struct Prepared {
        slices: Vec<Centred>,
        tags: Vec<Tag>,
        present: Vec<Signal>,
        keep: Signal,
        rewind: Signal,
    }
}

pub(super) struct Feedback {
    /// Slices that have left the queue.
    pub retired: Signal,
    pub output_taken: Signal,
}

pub(super) struct Intake {
    pub entries: Vec<Entry>,
    pub awaiting_weights: Signal,
    pub awaiting_sink: Signal,
}

fn prepare(tile: &Tile, mode: &Mode, input: Slices) -> Prepared {
    let value =
        |x: Signal| mode.types.as_ref().map_or(x.signed(), |(activations, _)| activations.value(x));
    let zero = value(mode.zero_point);
    let lanes = |slice: &Signal| slice.chunks(tile.operand_bits).into_iter().map(value);
    let tag = |(slice, (&last, &present)): (&Signal, (&Signal, &Signal))| Tag {
        // A depthwise slice is issued whole, so the scheduler has nothing to place.
        live: concat(lanes(slice).map(|x| x.ne(zero) & !mode.depthwise)),
        last: last & present,
        release: !input.keep,
    };
    let centred = |slice| Centred {
        values: lanes(slice).map(|x| x.sub_wide(zero).low(tile.operand_bits + 1)).collect(),
    };
    Prepared {
        slices: input.values.iter().map(centred).collect(),
        tags: input.values.iter().zip(input.last.iter().zip(&input.present)).map(tag).collect(),
        present: input.present,
        keep: input.keep,
        rewind: input.rewind,
    }
}

pub(super) fn admit(
    m: &mut Module,
    tile: &Tile,
    mode: &Mode,
    input: Stream<Slices>,
    store: &weights::Store,
    feedback: &Feedback,
) -> Intake {
    m.comment(
        "Admits slices once their weights are loaded and there is room for them and their outputs.",
    );
    let input =
        input.named(m, "slices").map(|slices| prepare(tile, mode, slices)).stage(m, "offered");
    let offered = &input.data;
    let go = m.named("go", input.fire());

    let next = m.state("next_weights", store.end.width(), 0);
    let pass_start = m.state("pass_start", store.end.width(), 0);
    let ahead = m.named("weights_ahead", store.end - next);
    let covered = offered
        .present
        .iter()
        .enumerate()
        .map(|(k, &present)| !present | queue::exceeds(ahead, k * tile.reach()));
    let has_weights = m.named("has_weights", all(covered));
    let addresses: Vec<Signal> = (0..=tile.lookahead).map(|k| next + k * tile.reach()).collect();
    let count = m.named("count", count_ones(offered.present.clone()));
    let after = m.named("after", queue::by_count(&offered.present, &addresses));
    next.set_when(go, offered.rewind.mux(pass_start, after));
    pass_start.set_when(go & !offered.keep, after);

    let outputs = count_ones(offered.tags.iter().map(|tag| tag.last));
    let added = go.mux(count.append_zeros(tile.turns() - 1), 0);
    let queue_room =
        room(m, "queue", queue::capacity(tile), tile.window(), added, feedback.retired);
    let added = go.mux(outputs, 0);
    let output_room =
        room(m, "output", array::OUTPUT_CAPACITY, tile.lookahead, added, feedback.output_taken);
    input.ready.drive(has_weights & queue_room & output_room);

    let entry = |k: usize| Entry {
        push: m.named(&format!("push_{k}"), go & offered.present[k]),
        tag: offered.tags[k].clone(),
        payload: Payload {
            values: offered.slices[k].values.clone(),
            weight_address: addresses[k].low(weights::address_bits(tile)),
            second_turn: None,
        },
    };
    let mut entries: Vec<Entry> = (0..tile.lookahead).map(entry).collect();
    entries = Entry::delayed(m, "admitted", entries);
    if tile.shuffle {
        entries = m.module("shuffler", "shuffler", |m| shuffle::shuffle(m, tile, mode, entries));
    }
    if tile.dual_sparsity {
        entries = m.module("turns", "turns", |m| dual::split(m, tile, &store.write, entries));
    }
    Intake {
        entries,
        awaiting_weights: m.flag("awaiting_weights", input.valid & !has_weights),
        awaiting_sink: m.flag("awaiting_sink", input.valid & !output_room),
    }
}

/// Whether a buffer can take another full beat. The count lags by two cycles, for timing.
fn room(
    m: &mut Module,
    name: &str,
    capacity: usize,
    beat: usize,
    added: Signal,
    removed: Signal,
) -> Signal {
    let width = bits_for(capacity);
    let added = m.flag(&format!("{name}_added"), added).extend(width);
    let removed = m.flag(&format!("{name}_removed"), removed).extend(width);
    let used = m.state(&format!("{name}_used"), width, 0);
    let next = m.named(&format!("{name}_used_next"), used + added - removed);
    used.set(next);
    m.flag(&format!("{name}_room"), next.le(capacity - 2 * beat))
}
