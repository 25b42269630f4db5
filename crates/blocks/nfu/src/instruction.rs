//! The instruction: one 32-bit part for each buffer, and one for the unit.

use bitvec::prelude::*;
use lacuna_cosim::Word;
use lacuna_hdl::Signal;

pub(crate) const BITS: usize = 128;
pub(crate) const MOST_PASSES: usize = 1 << LAST_PASS.width;

#[derive(Clone, Copy)]
pub(crate) struct Field {
    low: usize,
    width: usize,
}

impl Field {
    const fn new(part: usize, low: usize, width: usize) -> Self {
        Self { low: 32 * part + low, width }
    }

    pub fn of(self, instruction: Signal) -> Signal {
        instruction.slice(self.low, self.width)
    }
}

pub(crate) const INPUT_ROWS: Field = Field::new(0, 0, 13);
pub(crate) const KEEP_INPUTS: Field = Field::new(0, 13, 1);
pub(crate) const FACTOR: Field = Field::new(0, 15, 17);
pub(crate) const WEIGHT_ROWS: Field = Field::new(1, 0, 23);
pub(crate) const KEEP_WEIGHTS: Field = Field::new(1, 24, 1);
pub(crate) const LAST_ROW: Field = Field::new(2, 0, 10);
pub(crate) const SHIFT: Field = Field::new(2, 16, 6);
pub(crate) const RESUME: Field = Field::new(2, 24, 1);
pub(crate) const EMIT: Field = Field::new(2, 25, 1);
pub(crate) const ACTIVATE: Field = Field::new(2, 26, 1);
pub(crate) const LAST_PASS: Field = Field::new(3, 0, 12);
pub(crate) const LAST_LANE: Field = Field::new(3, 16, 5);
pub(crate) const OPERATION: Field = Field::new(3, 24, 2);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Operation {
    #[default]
    Product,
    /// Sums the weights, each times `factor`.
    Mean {
        factor: u32,
    },
    Max,
}

/// For each of `passes` rows of inputs, `rows` blocks of weights add to `rows` rows of sums.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Instruction {
    pub operation: Operation,
    pub passes: usize,
    pub rows: usize,
    /// Columns that count in the last pass.
    pub lanes: usize,
    /// The rows read stay in their buffer, to be read again.
    pub keep_inputs: bool,
    pub keep_weights: bool,
    /// Starts from the stored sums.
    pub resume: bool,
    /// Sends the sums out, divided by 2^`shift`, through the curve if `activate` is set.
    pub emit: bool,
    pub shift: u32,
    pub activate: bool,
}

impl Instruction {
    pub fn input_rows(&self) -> usize {
        if self.operation == Operation::Product { self.passes } else { 0 }
    }

    pub fn blocks(&self) -> usize {
        self.passes * self.rows
    }

    pub fn encode(&self) -> Word {
        let (operation, factor) = match self.operation {
            Operation::Product => (0, 0),
            Operation::Mean { factor } => (1, factor),
            Operation::Max => (2, 0),
        };
        let fields = [
            (INPUT_ROWS, self.input_rows()),
            (KEEP_INPUTS, self.keep_inputs.into()),
            (FACTOR, factor as usize),
            (WEIGHT_ROWS, self.blocks()),
            (KEEP_WEIGHTS, self.keep_weights.into()),
            (LAST_ROW, self.rows - 1),
            (SHIFT, self.shift as usize),
            (RESUME, self.resume.into()),
            (EMIT, self.emit.into()),
            (ACTIVATE, self.activate.into()),
            (LAST_PASS, self.passes - 1),
            (LAST_LANE, self.lanes - 1),
            (OPERATION, operation),
        ];
        let mut bits = bitarr![u32, Lsb0; 0; BITS];
        for (field, value) in fields {
            assert!(value >> field.width == 0, "{value} overflows a field of {self:?}");
            bits[field.low..][..field.width].store_le(value);
        }
        Word::from_slice(bits.as_raw_slice())
    }
}
