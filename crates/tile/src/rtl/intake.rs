//! Admits slices: removes the zero point, finds the zeros and pairs each slice with its weights.

use super::{Mode, Slices, weights};
use crate::Tile;
use crate::rtl::{array, queue};
use lacuna_hdl::{Module, Signal, all, bits_for, bundle, concat, count_ones};
use lacuna_stream::Stream;

bundle! {
    /// What the scheduler needs to know of a slice.
    pub(super) struct Tag {
        /// Lanes that hold a non-zero activation not yet issued.
        pub live: Signal,
        pub last: Signal,
        /// Its weights are not needed again.
        pub release: Signal,
    }
}

bundle! {
    /// What the multipliers need of a slice.
    pub(super) struct Payload {
        /// Nine signed bits for each lane.
        pub values: Vec<Signal>,
        pub weight_address: Signal,
    }
}

bundle! {
    struct Prepared {
        slices: Vec<Vec<Signal>>,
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
    /// Which of the slices enter the queue in this cycle.
    pub push: Vec<Signal>,
    pub tags: Vec<Tag>,
    pub payloads: Vec<Payload>,
    pub awaiting_weights: Signal,
    pub awaiting_sink: Signal,
}

fn prepare(mode: &Mode, input: Slices) -> Prepared {
    let lanes = |slice: &Signal| slice.chunks(8).into_iter();
    let tag = |(slice, (&last, &present)): (&Signal, (&Signal, &Signal))| Tag {
        // A depthwise slice is issued whole, so the scheduler has nothing to place.
        live: concat(lanes(slice).map(|x| x.ne(mode.zero_point) & !mode.depthwise)),
        last: last & present,
        release: !input.keep,
    };
    let centred =
        |slice| lanes(slice).map(|x| x.signed().sub_wide(mode.zero_point.signed())).collect();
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
    weights_end: Signal,
    feedback: &Feedback,
) -> Intake {
    m.comment(
        "Admits slices once their weights are loaded and there is room for them and their outputs.",
    );
    let input = input.map(|slices| prepare(mode, slices)).stage(m, "offered");
    let offered = &input.data;
    let go = m.named("go", input.fire());

    let next = m.state("next_weights", weights_end.width(), 0);
    let pass_start = m.state("pass_start", weights_end.width(), 0);
    let ahead = m.named("weights_ahead", weights_end - next);
    let covered = offered
        .present
        .iter()
        .enumerate()
        .map(|(k, &present)| !present | ahead.gt(k * tile.reach()));
    let has_weights = m.named("has_weights", all(covered));
    let addresses: Vec<Signal> = (0..=tile.lookahead).map(|k| next + k * tile.reach()).collect();
    let count = m.named("count", count_ones(offered.present.clone()));
    let after = m.named("after", count.select(&addresses));
    next.set_when(go, offered.rewind.mux(pass_start, after));
    pass_start.set_when(go & !offered.keep, after);

    let outputs = count_ones(offered.tags.iter().map(|tag| tag.last));
    let queue_room =
        room(m, "queue", queue::capacity(tile), tile, go.mux(count, 0), feedback.retired);
    let output_room =
        room(m, "output", array::OUTPUT_CAPACITY, tile, go.mux(outputs, 0), feedback.output_taken);
    input.ready.drive(has_weights & queue_room & output_room);

    let payloads = offered.slices.iter().zip(addresses).map(|(values, address)| Payload {
        values: values.clone(),
        weight_address: address.low(weights::address_bits(tile)),
    });
    let push: Vec<Signal> = offered.present.iter().map(|&present| go & present).collect();
    Intake {
        push: m.named("push", push),
        tags: offered.tags.clone(),
        payloads: payloads.collect(),
        awaiting_weights: m.flag("awaiting_weights", input.valid & !has_weights),
        awaiting_sink: m.flag("awaiting_sink", input.valid & !output_room),
    }
}

/// Whether a buffer can take another full beat. The count lags by two cycles, for timing.
fn room(
    m: &mut Module,
    name: &str,
    capacity: usize,
    tile: &Tile,
    added: Signal,
    removed: Signal,
) -> Signal {
    let width = bits_for(capacity);
    let added = m.flag(&format!("{name}_added"), added).extend(width);
    let removed = m.flag(&format!("{name}_removed"), removed).extend(width);
    let used = m.state(&format!("{name}_used"), width, 0);
    let next = m.named(&format!("{name}_used_next"), used + added - removed);
    used.set(next);
    m.flag(&format!("{name}_room"), next.le(capacity - 2 * tile.lookahead))
}
