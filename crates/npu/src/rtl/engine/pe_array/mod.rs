//! The PE array as an engine. [`lacuna_isa::pe_array`] describes its commands.
//!
//! ```text
//! chunks ── load ── activation banks ──┐
//! weights ── weight banks ── issue ── array ── drain ── results ── sums
//! ```
//!
//! Each weight names its own plane, so the PEs sum all of an output's input channels before the
//! adder tree is used. Horizontal overlap is fetched again from SRAM.

mod drain;
mod issue;
mod load;
mod results;
mod weights;

use super::{Activity, Chunk, Command, Tagged};
use lacuna_hdl::{Module, Signal, bits_for, index_bits};
use lacuna_isa::pe_array::{Argument, Array, LOAD};
use lacuna_isa::{Compute, Opcode, Target};
use lacuna_pe_array::rtl::{KERNEL, Shape, array};
use lacuna_stream::Stream;

/// The largest product: an activation less its zero point, times a weight.
const LARGEST_PRODUCT: usize = 255 * 128;

/// What every part of the engine knows.
struct Context<'a> {
    config: &'a Array,
    shape: Shape,
    fields: &'a Compute<Signal>,
    /// log2 of the number of groups.
    levels: Signal,
    /// The second cycle of a load and of a multiplication, when `levels` has settled.
    starts_load: Signal,
    starts_sums: Signal,
}

impl Context<'_> {
    fn step_bits(&self) -> usize {
        index_bits(self.config.bank_tiles)
    }

    fn plane_bits(&self) -> usize {
        self.step_bits() + self.shape.levels()
    }

    /// The rows of a band plus `extra`, in `width` bits.
    fn band_rows(&self, m: &mut Module, name: &str, extra: isize, width: usize) -> Signal {
        let rows = |groups| self.shape.band_rows(groups).saturating_add_signed(extra);
        let rows = self.shape.by_grouping(self.levels, |groups| m.constant(width, rows(groups)));
        m.reg(name, rows)
    }

    /// The width of a row's number among the sums of a band.
    fn row_bits(&self) -> usize {
        bits_for(self.shape.band_rows(1) + 1)
    }
}

/// The command is one that reads no activations from SRAM.
pub(super) fn multiplies(command: &Command) -> Signal {
    command.is(Opcode::Engine) & command.compute.mode.bit(0).ne(LOAD)
}

/// `loaded` is driven with a pulse at the end of each load.
pub(super) fn engine(
    m: &mut Module,
    target: &Target,
    config: &Array,
    command: &Command,
    (weights, chunks): (Stream<Tagged>, Stream<Chunk>),
    loaded: Signal,
) -> (Stream<Vec<Signal>>, Activity) {
    m.comment("The sparse PE array: a cycle for each non-zero weight and tile of outputs.");
    let largest_sum = config.bank_tiles * KERNEL * KERNEL * LARGEST_PRODUCT;
    let shape = Shape {
        pes: config.pes,
        rows: config.rows,
        cols: target.cols,
        partial_bits: (bits_for(largest_sum) + 1).min(32),
        sum_bits: usize::MAX,
        ends_in_row_0: true,
    };
    let fields = &command.compute;
    let argument = Argument::decode(|_, low, width| fields.engine_argument.slice(low, width));
    let starts = command.start & command.is(Opcode::Engine);
    let context = &Context {
        config,
        shape,
        fields,
        levels: m.reg("levels", argument.levels.low(shape.level_bits())),
        starts_load: m.flag("starts_load", starts & !multiplies(command)),
        starts_sums: m.flag("starts_sums", starts & multiplies(command)),
    };

    let (write, done) = m.module("load", "load", |m| load::load(m, context, target.lanes, chunks));
    loaded.drive(done);
    let (entries, awaiting_weights) =
        m.module("weights", "weights", |m| weights::banks(m, context, weights.map(|w| w.word)));
    let released = m.wire("released", 1);
    let issued =
        m.module("issue", "issue", |m| issue::issue(m, context, entries, &write, released));
    let sums = array(m, &shape, context.levels, context.levels, &issued.slot);
    let rows = m.module("drain", "drain", |m| drain::drain(m, context, &sums));
    let sums = m.module("results", "results", |m| {
        results::results(m, context, &rows, argument.skipped_rows, released)
    });
    let activity = Activity {
        issuing: issued.working,
        filled: issued.filled,
        operands: issued.filled,
        awaiting_weights,
        awaiting_sink: issued.held_back,
    };
    (sums, activity)
}
