//! The datapath: intake → queue → scheduler → operand select → multipliers → trees → sums.
//!
//! Nothing stalls past the intake. It admits slices only when their weights are present and
//! their outputs have room, so no enable has to cross the array.

mod array;
mod intake;
mod ports;
mod queue;
mod schedule;
mod select;
mod weights;

use crate::Tile;
use lacuna_hdl::{Module, Signal, any, bits_for, bundle, count_ones};
use lacuna_stream::Stream;
pub(crate) use ports::top;

bundle! {
    /// From one to `lookahead` consecutive slices.
    ///
    /// Slices meet the stored weights in the order those were loaded. A pass over the weights
    /// either keeps them for another pass or uses them up.
    pub struct Slices {
        /// `lanes` int8 values each.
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
    /// One int8 weight for each column. A slice takes `lanes` words, or one if it is depthwise.
    pub struct WeightWord {
        pub values: Signal,
        pub depthwise: Signal,
    }
}

bundle! {
    /// Settings that may change only while no slice is in flight.
    pub struct Mode {
        /// The int8 value that stands for zero.
        pub zero_point: Signal,
        /// Column `c` multiplies lane `c` alone, and each slice takes one row of multipliers.
        pub depthwise: Signal,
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
    /// Builds the core: one signed 32-bit sum for each column of each output, in order.
    pub fn datapath(
        &self,
        m: &mut Module,
        mode: &Mode,
        slices: Stream<Slices>,
        weights: Stream<WeightWord>,
    ) -> (Stream<Vec<Signal>>, Activity) {
        let counts = bits_for(self.lookahead);
        let feedback = intake::Feedback {
            retired: m.wire("slices_retired", counts),
            output_taken: m.wire("output_taken", 1),
        };
        let released = m.wire("weights_released", counts);
        let store = m.module("weight_loader", "weight_loader", |m| {
            weights::load(m, self, weights, released)
        });
        let intake = m.module("intake", "intake", |m| {
            intake::admit(m, self, mode, slices, store.end, &feedback)
        });
        let issue = m.module("scheduler", "scheduler", |m| {
            schedule::schedule(m, self, &intake.tags, &intake.push)
        });
        let rows = m.module("operand_select", "operand_select", |m| {
            select::operands(m, self, mode, &intake, &issue)
        });
        let sums = array::multiply_accumulate(m, self, mode, &store.write, &rows);

        let retired = m.flag("retired", count_ones(issue.slots.iter().map(|slot| slot.retires)));
        feedback.retired.drive(retired);
        feedback.output_taken.drive(sums.fire());
        released.drive(rows.released);
        let width = bits_for(self.lanes * self.lookahead);
        let whole_slices: Vec<Signal> =
            (0..=self.lookahead).map(|count| m.constant(width, count * self.lanes)).collect();
        let operands = mode.depthwise.mux(retired.extend(width), retired.select(&whole_slices));
        let activity = Activity {
            issuing: m.flag("issuing", retired.any()),
            filled: m
                .flag("filled", count_ones(rows.rows.iter().map(|row| any(row.trees.clone())))),
            operands: m.flag("operands", operands),
            awaiting_weights: intake.awaiting_weights,
            awaiting_sink: intake.awaiting_sink,
        };
        (sums, activity)
    }
}
