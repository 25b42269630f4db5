//! The PE array as an engine. [`lacuna_compiler::engine::pe_array`] describes its commands.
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

use super::{Engine, Kind, Limits};
use crate::rtl::engines::{Hardware, Inputs, Outputs, Steering};
use lacuna_block::{ConfigError, Param, Settings};
use lacuna_compiler::engine::pe_array::{self as backend, Array, Fields, Load, Multiply};
use lacuna_hdl::{Module, Signal, bits_for, index_bits};
use lacuna_isa::{Geometry, Positions, Window};
use lacuna_pe_array::rtl::{KERNEL, Shape, array};
use lacuna_tile::Activity;
use std::sync::Arc;

pub(super) const KIND: Kind = Kind { name: "pe-array", params, configure };
const MAX_PES: usize = 16;
/// The largest product: an activation less its zero point, times a weight.
const LARGEST_PRODUCT: usize = 255 * 128;

fn params() -> Vec<Param> {
    vec![
        Param::optional("pes", 1..=64, "eie, pe-array: processing elements (4)").power_of_two(),
        Param::optional("rows", 2..=8, "pe-array: rows of `cols` multipliers in a PE (2)"),
        Param::optional("bank_tiles", 32..=8192, "pe-array: windows held for each PE (512)")
            .power_of_two(),
        Param::optional("bank_weights", 16..=65536, "pe-array: entries in a weight bank (2048)")
            .power_of_two(),
    ]
}

fn configure(settings: &Settings, _: &Geometry) -> Result<Engine, ConfigError> {
    let [pes, rows, bank_tiles, bank_weights] =
        [("pes", 4), ("rows", 2), ("bank_tiles", 512), ("bank_weights", 2048)]
            .map(|(name, default)| settings.optional(name).unwrap_or(default));
    if pes > MAX_PES {
        return Err(ConfigError::new(format!(
            "pes={pes} must be at most {MAX_PES} for engine=pe-array"
        )));
    }
    let array = Array { pes, rows, bank_tiles, bank_weights };
    let (terms, band_rows) = ((pes * bank_tiles).min(2048), Some(array.band_rows(1)));
    let limits = Limits { terms, weight_bits: 8, band_rows };
    Ok(Engine { backend: backend::engine(array), hardware: Arc::new(array), limits })
}

impl Hardware for Array {
    fn multipliers(&self, geometry: &Geometry) -> usize {
        self.pes * self.rows * geometry.cols
    }

    fn build(&self, m: &mut Module, geometry: &Geometry, inputs: Inputs) -> Outputs {
        m.module("pe_array", "pe_array", |m| engine(m, geometry, self, inputs))
    }
}

/// What every part of the engine knows.
struct Context<'a> {
    config: &'a Array,
    shape: Shape,
    positions: Positions<Signal>,
    multiply: Multiply<Signal>,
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

fn engine(m: &mut Module, geometry: &Geometry, config: &Array, inputs: Inputs) -> Outputs {
    m.comment("The sparse PE array: a cycle for each non-zero weight and tile of outputs.");
    let largest_sum = config.bank_tiles * KERNEL * KERNEL * LARGEST_PRODUCT;
    let shape = Shape {
        pes: config.pes,
        rows: config.rows,
        cols: geometry.cols,
        partial_bits: (bits_for(largest_sum) + 1).min(32),
        sum_bits: usize::MAX,
        ends_in_row_0: true,
    };
    let Inputs { command, weights, chunks } = inputs;
    let Fields { loads, levels } = Fields::decode(command.fields(m));
    let context = &Context {
        config,
        shape,
        positions: Positions::decode(command.fields(m)),
        multiply: Multiply::decode(command.fields(m)),
        levels: m.reg("grouping", levels.low(shape.level_bits())),
        starts_load: m.flag("starts_load", command.start & loads),
        starts_sums: m.flag("starts_sums", command.start & !loads),
    };

    let (write, loaded) = m.module("load", "load", |m| {
        let (fields, fill) =
            (Load::decode(command.fields(m)), Window::decode(command.fields(m)).fill);
        load::load(m, context, (&fields, fill), geometry.lanes, chunks)
    });
    let (entries, awaiting_weights) =
        m.module("weights", "weights", |m| weights::banks(m, context, weights.map(|w| w.word)));
    let released = m.wire("released", 1);
    let issued =
        m.module("issue", "issue", |m| issue::issue(m, context, entries, &write, released));
    let sums = array(m, &shape, context.levels, context.levels, &issued.slot);
    let rows = m.module("drain", "drain", |m| drain::drain(m, context, &sums));
    let sums = m.module("results", "results", |m| results::results(m, context, &rows, released));
    let activity = Activity {
        issuing: issued.working,
        filled: issued.filled,
        operands: issued.filled,
        awaiting_weights,
        awaiting_sink: issued.held_back,
    };
    let steering = Steering { fetches: loads, ..Steering::plain(m) };
    Outputs { sums, activity, steering, done: Some(loaded) }
}
