//! Programs from Rust. The table gives [`Builder`] a method for each instruction.

use crate::registers::Scalar;
use crate::{Element, EncodeError, Instruction, Op, Operand, Source};

/// A place in the program of the [`Builder`] that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(usize);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    #[error("instruction {address}: {cause}")]
    Encoding { address: usize, cause: EncodeError },
    #[error("instruction {address}: its label must be bound exactly once")]
    Label { address: usize },
    #[error("instruction {address}: loops do not nest; use a branch for the outer one")]
    NestedLoop { address: usize },
}

/// An operand that may still be a label.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Argument {
    Known(Operand),
    Label(Label),
}

impl<T: Into<Operand>> From<T> for Argument {
    fn from(operand: T) -> Self {
        Self::Known(operand.into())
    }
}

impl From<Label> for Argument {
    fn from(label: Label) -> Self {
        Self::Label(label)
    }
}

/// A program under construction. Faults are reported by [`finish`](Self::finish).
#[derive(Clone, Debug, Default)]
pub struct Builder {
    instructions: Vec<(Op, Option<Element>, Vec<Argument>)>,
    /// Every address to which each label was bound.
    labels: Vec<Vec<usize>>,
}

impl Builder {
    pub fn new() -> Self {
        Self::default()
    }

    /// The address of the next instruction.
    pub fn address(&self) -> usize {
        self.instructions.len()
    }

    /// A label to [`bind`](Self::bind) later.
    pub fn label(&mut self) -> Label {
        self.labels.push(Vec::new());
        Label(self.labels.len() - 1)
    }

    /// Puts `label` at the next instruction.
    pub fn bind(&mut self, label: Label) {
        self.labels[label.0].push(self.instructions.len());
    }

    /// A label at the next instruction.
    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.bind(label);
        label
    }

    pub fn push(&mut self, instruction: Instruction) {
        let operands = instruction.operands.into_iter().map(Argument::Known).collect();
        self.emit(instruction.op, instruction.element, operands);
    }

    /// Sets `d` to any value, in one or two instructions.
    pub fn constant(&mut self, d: Scalar, value: i32) {
        if value << 12 >> 12 == value {
            return self.li(d, value);
        }
        self.li(d, value & 0xffff);
        self.lih(d, d, value >> 16 & 0xffff);
    }

    /// A `loop` around what `body` emits. `times` is a register, or at most 4095.
    pub fn repeat(&mut self, times: impl Into<Source>, body: impl FnOnce(&mut Self)) {
        let end = self.label();
        self.r#loop(times, end);
        body(self);
        self.bind(end);
    }

    /// Runs `body` until `counter`, which loses one after each pass, is zero. It can hold a
    /// [`repeat`](Self::repeat).
    pub fn count_down(&mut self, counter: Scalar, body: impl FnOnce(&mut Self)) {
        let top = self.here();
        body(self);
        self.sub(counter, counter, 1);
        self.bne(counter, 0, top);
    }

    /// The words of a program that starts at address 0.
    pub fn finish(self) -> Result<Vec<u32>, BuildError> {
        self.finish_at(0)
    }

    /// The words of a program that will be loaded at `origin`.
    pub fn finish_at(self, origin: usize) -> Result<Vec<u32>, BuildError> {
        let mut loop_end = 0;
        let encode = |(address, (op, element, arguments)): (usize, &(Op, _, Vec<Argument>))| {
            let resolve = |argument: &Argument| match *argument {
                Argument::Known(operand) => Ok(operand),
                Argument::Label(label) => match self.labels.get(label.0).map(Vec::as_slice) {
                    Some(&[place]) => Ok(Operand::Number((origin + place) as i32)),
                    _ => Err(BuildError::Label { address }),
                },
            };
            let operands: Vec<_> = arguments.iter().map(resolve).collect::<Result<_, _>>()?;
            if let (Op::Loop, &[_, Operand::Number(end)]) = (op, &operands[..])
                && origin + address < std::mem::replace(&mut loop_end, end as usize)
            {
                return Err(BuildError::NestedLoop { address });
            }
            let word = Instruction::new(*op, *element, operands).encode();
            word.map_err(|cause| BuildError::Encoding { address, cause })
        };
        self.instructions.iter().enumerate().map(encode).collect()
    }

    pub(crate) fn emit(&mut self, op: Op, element: Option<Element>, operands: Vec<Argument>) {
        self.instructions.push((op, element, operands));
    }
}
