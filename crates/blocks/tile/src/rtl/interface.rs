//! What a larger design exchanges with the datapath.

use lacuna_hdl::{Signal, bundle};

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
