//! Programs before their scalar registers are chosen.

use lacuna_graph::Kind;
use lacuna_vector_isa::registers::{Count, N0, N1, N2};
use lacuna_vector_isa::{Element, Op, Operand, Stored, Type};

/// The counts that every kernel sets: all lanes, those of a row's last vector, and one.
pub(super) const ALL_LANES: Count = N0;
pub(super) const LAST_LANES: Count = N1;
pub(super) const ONE_LANE: Count = N2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Argument {
    Fixed(Operand),
    /// A vector that has no register yet: the result of the line at this position.
    Value(usize),
    /// Any scalar register that holds this.
    Held(i32),
    /// A pointer to this one of the kernel's tables.
    Table(usize),
    /// Memory, `offset` bytes from one of the kernel's pointers.
    Memory {
        pointer: usize,
        offset: isize,
    },
}

impl Argument {
    pub fn fixed(operand: impl Into<Operand>) -> Self {
        Self::Fixed(operand.into())
    }

    /// A constant as the second source of an element-wise instruction.
    pub fn constant(value: i32) -> Self {
        if (-32..32).contains(&value) { Self::fixed(value) } else { Self::Held(value) }
    }
}

/// One instruction. Its arguments are in the order of assembly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Line {
    pub op: Op,
    pub element: Option<Element>,
    pub arguments: Vec<Argument>,
}

impl Line {
    pub fn new(op: Op, element: impl Into<Element>, arguments: &[Argument]) -> Self {
        Self { op, element: Some(element.into()), arguments: arguments.to_vec() }
    }

    pub fn untyped(op: Op, arguments: &[Argument]) -> Self {
        Self { op, element: None, arguments: arguments.to_vec() }
    }

    pub fn is_store(&self) -> bool {
        self.op == Op::Vst
    }

    /// The values that it reads.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        self.arguments[usize::from(!self.is_store())..].iter().filter_map(
            |argument| match *argument {
                Argument::Value(value) => Some(value),
                _ => None,
            },
        )
    }

    /// The line that gives value `own`, from the values that `source` puts for its own.
    pub fn renumbered(&self, own: usize, mut source: impl FnMut(usize) -> usize) -> Self {
        let mut line = self.clone();
        for (position, argument) in line.arguments.iter_mut().enumerate() {
            if let Argument::Value(value) = argument {
                *value = if position == 0 && !self.is_store() { own } else { source(*value) };
            }
        }
        line
    }
}

/// Lanes of type `lanes`, which are elements of `kind` in memory.
pub(super) fn element(lanes: Type, kind: Kind) -> Element {
    match kind.width() {
        width if width == lanes.bytes() => lanes.into(),
        1 => lanes.stored_as(Stored::I8),
        _ => lanes.stored_as(Stored::I16),
    }
}

/// The narrowest lanes that hold an element of `kind`.
pub(super) fn lanes_for(kind: Kind) -> Type {
    [Type::I8, Type::I16, Type::I32][kind.width().ilog2() as usize]
}

/// Each piece leaves the pointers where it found them, but for a [`Piece::Move`].
#[derive(Clone, Debug)]
pub(super) enum Piece {
    Straight {
        lines: Vec<Line>,
        cycles: u64,
    },
    /// The pointers move by `steps` from one pass to the next.
    Loop {
        passes: usize,
        steps: Vec<isize>,
        body: Vec<Piece>,
    },
    Move(Vec<isize>),
}

/// Covers `length` positions, `strides` apart, with as many of `block(size)` as fit and one
/// `block` for the rest. Fails if a block does.
pub(super) fn tiled(
    length: usize,
    size: usize,
    strides: &[isize],
    mut block: impl FnMut(usize) -> Option<Vec<Piece>>,
) -> Option<Vec<Piece>> {
    let times = |count: isize| strides.iter().map(|stride| stride * count).collect();
    let mut pieces = match length / size {
        0 => return block(length),
        1 => block(size)?,
        passes => vec![Piece::Loop { passes, steps: times(size as isize), body: block(size)? }],
    };
    if !length.is_multiple_of(size) {
        let done = (length / size * size) as isize;
        pieces.push(Piece::Move(times(done)));
        pieces.extend(block(length % size)?);
        pieces.push(Piece::Move(times(-done)));
    }
    Some(pieces)
}
