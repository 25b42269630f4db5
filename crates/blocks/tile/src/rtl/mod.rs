//! The datapath: intake → queue → scheduler → operand select → multipliers → trees → sums.
//!
//! Nothing stalls past the intake. It admits slices only when their weights are present and
//! their outputs have room, so no enable has to cross the array.

mod array;
mod control;
mod dual;
mod entry;
mod expand;
mod intake;
mod interface;
mod phases;
mod ports;
mod queue;
mod schedule;
mod select;
mod shuffle;
mod weights;

use crate::config::Tile;
pub use interface::{Activity, Mode, OperandType, Slices, WeightWord};
use lacuna_hdl::{Module, Signal, any, bits_for, count_ones};
use lacuna_stream::Stream;
pub(crate) use ports::top;

impl Tile {
    /// Builds the core: one signed sum for each channel of each output, in order. Sums have 32
    /// bits, or 48 if `operand_bits` is 16, and wrap.
    pub fn datapath(
        &self,
        m: &mut Module,
        mode: &Mode,
        slices: Stream<Slices>,
        weights: Stream<WeightWord>,
    ) -> (Stream<Vec<Signal>>, Activity) {
        let counts = bits_for(self.window());
        let feedback = intake::Feedback {
            retired: m.wire("slices_retired", counts),
            output_taken: m.wire("output_taken", 1),
        };
        let released = m.wire("weights_released", counts);
        let phases = phases::phases(m, mode, select::LATENCY + array::latency(self));
        let store = m.module("weight_loader", "weight_loader", |m| {
            weights::load(m, self, weights, released)
        });
        let intake = m.module("intake", "intake", |m| {
            intake::admit(m, self, mode, slices, &store, &feedback)
        });
        let entries = &intake.entries;
        let issue = m.module("scheduler", "scheduler", |m| {
            schedule::schedule(m, self, entries, phases[0].is_first)
        });
        let rows = m.module("operand_select", "operand_select", |m| {
            select::operands(m, self, mode, entries, &issue, &phases)
        });
        let sums = array::multiply_accumulate(
            m,
            self,
            mode,
            &store.write,
            &rows,
            &phases[select::LATENCY..],
        );

        let retired = m.flag("retired", count_ones(issue.retires.clone()));
        feedback.retired.drive(retired);
        feedback.output_taken.drive(sums.fire());
        released.drive(rows.released);
        let width = bits_for(self.lanes * self.window());
        let whole_slices: Vec<Signal> =
            (0..=self.window()).map(|count| m.constant(width, count * self.lanes)).collect();
        let operands = mode.depthwise.mux(retired.extend(width), retired.select(&whole_slices));
        let issuing = m.state("issuing", 1, 0);
        issuing.set_when(phases[2].is_first, retired.any());
        let activity = Activity {
            issuing,
            filled: m
                .flag("filled", count_ones(rows.rows.iter().map(|row| any(row.trees.clone())))),
            operands: m.flag("operands", operands),
            awaiting_weights: intake.awaiting_weights,
            awaiting_sink: intake.awaiting_sink,
        };
        (sums, activity)
    }
}
