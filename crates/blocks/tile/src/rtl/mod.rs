//! The datapath: intake → queue → scheduler → operand select → multipliers → trees → sums.
//!
//! Nothing stalls past the intake. It admits slices only when their weights are present and
//! their outputs have room, so no enable has to cross the array.

mod array;
mod dual;
mod expand;
mod intake;
mod phases;
mod ports;
mod queue;
mod schedule;
mod select;
mod shuffle;
mod weights;

use crate::config::Tile;
use lacuna_hdl::{Module, Signal, any, bits_for, bundle, count_ones};
use lacuna_stream::Stream;
pub(crate) use ports::top;

bundle! {
    /// From one to `lookahead` consecutive slices.
    ///
    /// Slices meet the stored weights in the order those were loaded. A pass over the weights
    /// either keeps them for another pass or uses them up.
    pub struct Slices {
        /// `lanes` values of `operand_bits` each.
        pub values: Vec<Signal>,
        /// Which slices exist: the first, and no later one after a gap.
        pub present: Vec<Signal>,
        /// The slice ends an output.
        pub last: Vec<Signal>,
        /// The weights stay for a later pass.
        pub keep: Signal,
        /// With `keep`: the next slice starts again at the oldest weights.
        pub rewind: Signal,
    }
}

bundle! {
    /// One weight for each output channel. A slice takes `lanes` words, or one if it is depthwise.
    pub struct WeightWord {
        pub values: Signal,
        pub depthwise: Signal,
    }
}

bundle! {
    /// How a 16-bit field is read. An 8-bit operand is its low byte.
    pub struct OperandType {
        pub is_16_bit: Signal,
        pub is_unsigned: Signal,
    }
}

bundle! {
    /// Settings that may change only while no slice is in flight.
    pub struct Mode {
        /// The activation that stands for zero.
        pub zero_point: Signal,
        /// Column `c` multiplies lane `c` alone, and each slice takes one row of multipliers.
        pub depthwise: Signal,
        /// Of the activations and of the weights, if `operand_bits` is 16.
        pub types: Option<(OperandType, OperandType)>,
    }
}

bundle! {
    /// What the tile does in one cycle.
    pub struct Activity {
        pub issuing: Signal,
        /// Rows of multipliers that have work.
        pub filled: Signal,
        /// Rows that a dense tile would have needed for the slices that retire.
        pub operands: Signal,
        pub awaiting_weights: Signal,
        /// The consumer of the sums holds the tile back.
        pub awaiting_sink: Signal,
    }
}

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

        let retired = m.flag("retired", count_ones(issue.slots.iter().map(|slot| slot.retires)));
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
