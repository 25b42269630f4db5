//! The engines' unit, and the hardware's side of the engine boundary.
//!
//! An engine takes weight words, in the format that its back end chose and possibly long before
//! their command, and the chunks of activations that the command's window covers. For each group
//! and position, in that order, it gives one signed 32-bit sum for each column. Everything else is
//! shared, and the engines of a build take turns with it.

use super::destination::{self, Rows};
use super::fetch::{self, Walk};
use super::parser::{Tagged, Weight};
use super::sequencer::Command;
use super::sram::{Chunk, Readers};
use lacuna_hdl::{Bundle, Module, Signal, any, bundle, one_hot_select, reduce_tree};
use lacuna_isa::{Geometry, Positions, Unit};
use lacuna_stream::Stream;
use lacuna_tile::Activity;
use std::sync::Arc;

pub(crate) trait Hardware:
    std::fmt::Debug + Send + Sync + std::panic::RefUnwindSafe
{
    /// Its 8-bit multipliers.
    fn multipliers(&self, geometry: &Geometry) -> usize;

    /// Builds it, in a module of its own.
    fn build(&self, m: &mut Module, geometry: &Geometry, inputs: Inputs) -> Outputs;
}

pub(crate) struct Inputs {
    /// Its `start` is this engine's alone.
    pub command: Command,
    pub weights: Stream<Tagged>,
    pub chunks: Stream<Chunk>,
}

pub(crate) struct Outputs {
    pub sums: Stream<Vec<Signal>>,
    pub activity: Activity,
    pub steering: Steering,
    /// If some commands give no sums: a pulse when one of those is done.
    pub done: Option<Signal>,
}

bundle! {
    /// How the shared parts are to serve the command. It holds as the command's fields do.
    pub(crate) struct Steering {
        /// The command has a window to be fetched.
        pub fetches: Signal,
        /// The window is fetched once for all groups.
        pub fetches_once: Signal,
        /// A slice has the geometry's lanes, halved this many times: 3 bits.
        pub halvings: Signal,
        /// With a cache: rows in a zig-zag band, less one: 2 bits.
        pub last_band_row: Signal,
    }
}

impl Steering {
    /// Whole slices, fetched row by row for every group.
    pub fn plain(m: &Module) -> Self {
        Self {
            fetches: m.constant(1, 1),
            fetches_once: m.constant(1, 0),
            halvings: m.constant(3, 0),
            last_band_row: m.constant(2, 0),
        }
    }
}

pub(super) struct Engines {
    pub rows: Rows,
    pub activity: Activity,
    /// Activations are still on their way.
    pub fetching: Signal,
    /// A command that gives no sums is done.
    pub done: Option<Signal>,
}

pub(super) fn engines(
    m: &mut Module,
    engines: &[Arc<dyn Hardware>],
    command: &Command,
    weights: Stream<Weight>,
    fed: Stream<Tagged>,
    readers: &mut Readers,
) -> Engines {
    m.comment("The engines, with the loops that fetch their activations and place their sums.");
    let geometry = &readers.geometry();
    let is_only = engines.len() == 1;
    let is = |number: Signal, index: usize| number.eq(index) | is_only;
    let chosen: Vec<Signal> = (0..engines.len()).map(|i| is(command.operation, i)).collect();
    let chosen = m.named("chosen", chosen);

    let steering = Steering::plain(m);
    let steering = steering.map_signals("", &mut |name, like| m.wire(&name[1..], like.width()));
    let positions = Positions::decode(command.fields(m));
    let last_band_row = readers.has_cache().then_some(steering.last_band_row);
    let walk = Walk {
        start: command.start & steering.fetches,
        positions: Positions {
            last_group: steering.fetches_once.mux(0, positions.last_group),
            ..positions
        },
        slice_bytes: geometry.lanes,
        slices: Some((geometry.lookahead, steering.halvings)),
        last_band_row,
    };
    let (requests, walking) =
        m.module("engine_fetch", "fetch", |m| fetch::requests(m, geometry, command, walk));
    let chunks = readers.add(m, Unit::Engine, requests, |chunk| chunk);
    let fetching = m.reg("fetching", walking | chunks.valid);

    let weights = with_fed(m, weights, fed);
    let wanted = (0..engines.len()).map(|index| is(weights.data.1, index)).collect::<Vec<_>>();
    let weights = deal(m, "weights", weights.map(|(weight, _)| weight), &wanted);
    let chunks = deal(m, "chunks", chunks, &chosen);
    let streams = weights.into_iter().zip(chunks);
    let build = |((engine, &chosen), (weights, chunks)): ((&Arc<dyn Hardware>, &Signal), _)| {
        let mut command = command.clone();
        command.start = command.start & chosen;
        engine.build(m, geometry, Inputs { command, weights, chunks })
    };
    let built: Vec<Outputs> = engines.iter().zip(&chosen).zip(streams).map(build).collect();

    let steerings = built.iter().map(|engine| &engine.steering);
    super::drive_all(&steering, &of_chosen(&chosen, steerings));
    let sums = of_chosen(&chosen, built.iter().map(|engine| &engine.sums.data));
    let sums = Stream::new(m, "sums", any(built.iter().map(|engine| engine.sums.valid)), sums);
    built.iter().for_each(|engine| engine.sums.ready.drive(sums.ready));
    let rows = m.module("engine_destination", "destination", |m| {
        destination::place(m, geometry, command, &positions, last_band_row, sums)
    });

    let done = built.iter().filter_map(|engine| engine.done).reduce(|a, b| a | b);
    let activities = built.into_iter().zip(chosen).map(|(Outputs { activity, .. }, chosen)| {
        Activity { awaiting_weights: activity.awaiting_weights & chosen, ..activity }
    });
    Engines { rows, activity: total_activity(m, activities.collect()), fetching, done }
}

/// The weights and their engines, with a group of `fed` words for each that holds a place. The last
/// word of a fed group is tagged.
fn with_fed(
    m: &mut Module,
    weights: Stream<Weight>,
    fed: Stream<Tagged>,
) -> Stream<(Tagged, Signal)> {
    let Weight { tagged, engine, fed: holds_place } = weights.data;
    let word = Tagged { word: holds_place.mux(fed.data.word, tagged.word), ..tagged };
    let merged =
        Stream::new(m, "merged", weights.valid & (fed.valid | !holds_place), (word, engine));
    fed.ready.drive(merged.ready & weights.valid & holds_place);
    weights.ready.drive(merged.ready & (!holds_place | (fed.valid & fed.data.tag)));
    merged.skid(m, "weight")
}

/// Sends each word to the one stream that is `wanted`.
fn deal<T: Bundle>(
    m: &mut Module,
    name: &str,
    words: Stream<T>,
    wanted: &[Signal],
) -> Vec<Stream<T>> {
    if wanted.len() == 1 {
        return vec![words];
    }
    let branch = |(index, &wanted): (usize, &Signal)| {
        Stream::new(m, &format!("{name}_{index}"), words.valid & wanted, words.data.clone())
    };
    let branches: Vec<_> = wanted.iter().enumerate().map(branch).collect();
    words.ready.drive(any(branches.iter().zip(wanted).map(|(to, &wanted)| to.ready & wanted)));
    branches
}

fn of_chosen<'a, T: Bundle + 'a>(chosen: &[Signal], options: impl Iterator<Item = &'a T>) -> T {
    let options: Vec<&T> = options.collect();
    let packed = chosen.iter().zip(&options).map(|(&chosen, option)| (chosen, option.pack()));
    if options.len() == 1 { options[0].clone() } else { options[0].unpack(one_hot_select(packed)) }
}

pub(crate) fn total_activity(m: &mut Module, mut parts: Vec<Activity>) -> Activity {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    let each = |field: fn(&Activity) -> Signal| parts.iter().map(field);
    Activity {
        issuing: m.flag("any_issuing", any(each(|part| part.issuing))),
        filled: m.flag("total_filled", reduce_tree(each(|part| part.filled), Signal::add_wide)),
        operands: m
            .flag("total_operands", reduce_tree(each(|part| part.operands), Signal::add_wide)),
        awaiting_weights: any(each(|part| part.awaiting_weights)),
        awaiting_sink: any(each(|part| part.awaiting_sink)),
    }
}
