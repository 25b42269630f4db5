//! Commands. Each names its unit and the units that it waits for.
//!
//! Commands start in the order of the program, and a unit runs one at a time. So a command may run
//! beside the latest command of each other unit, and beside no earlier one.

use crate::layout;

/// The most words in a payload of today's units.
pub const PAYLOAD_WORDS: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Dma,
    /// The engines, which take turns.
    Engine,
    Vector,
    Core,
}

impl Unit {
    pub const ALL: [Self; 4] = [Self::Dma, Self::Engine, Self::Vector, Self::Core];
    /// As a command's unit: the run is over.
    pub const END: i64 = 7;

    /// Its bit in [`Control::waits`].
    pub fn mask(self) -> i64 {
        1 << self as usize
    }
}

/// A command's operation, unless its unit is the engines'.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// The unit's own work. For the DMA, a [`Transfer`](crate::Transfer) into SRAM.
    Run,
    /// The data replace the start of the unit's memory: the DMA's sequence or the vector unit's
    /// table, two entries to a word.
    Fill,
    /// A [`Transfer`](crate::Transfer) out of SRAM.
    Store,
    /// The vector unit hands the taps of its [`Window`](crate::Window) to an engine as weights, a
    /// word for each. Each of its groups takes the place of one [`fed`](crate::Weights::fed) word.
    Feed,
}

layout! {
    /// The part of a command's [`Header`](crate::Header) that other packets use for weights.
    Control {
        /// A [`Unit`], or [`Unit::END`].
        unit @ 45: 3,
        /// An [`Operation`], or which of the build's engines runs the command.
        operation: 4,
        /// The units that must be idle before it starts, its own among them.
        waits: 6,
        /// The leading words that are the unit's payload. The rest are data.
        payload_words: 4,
        /// The counters are recorded once this command and earlier ones so marked are done.
        ends_layer: 1,
    }
}
