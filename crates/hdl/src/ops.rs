//! Combinational operators.

use crate::netlist::{Binary, Op, Reduce};
use crate::{Operand, Signal, bits_for, index_bits};
use std::ops;

impl Signal {
    #[track_caller]
    fn same_width(self, kind: Binary, other: impl Operand) -> Self {
        let other = self.like(other);
        self.derive(Op::Binary(kind, self.id, other.id), self.width, self.signed && other.signed)
    }

    #[track_caller]
    pub fn eq(self, other: impl Operand) -> Self {
        self.derive(Op::Binary(Binary::Eq, self.id, self.like(other).id), 1, false)
    }

    #[track_caller]
    pub fn ne(self, other: impl Operand) -> Self {
        self.derive(Op::Binary(Binary::Ne, self.id, self.like(other).id), 1, false)
    }

    #[track_caller]
    pub fn lt(self, other: impl Operand) -> Self {
        let other = self.like(other);
        assert!(self.signed == other.signed, "cannot order a signed and an unsigned value");
        let kind = if self.signed { Binary::LtSigned } else { Binary::Lt };
        self.derive(Op::Binary(kind, self.id, other.id), 1, false)
    }

    #[track_caller]
    pub fn gt(self, other: impl Operand) -> Self {
        self.like(other).lt(self)
    }

    #[track_caller]
    pub fn le(self, other: impl Operand) -> Self {
        !self.gt(other)
    }

    #[track_caller]
    pub fn ge(self, other: impl Operand) -> Self {
        !self.lt(other)
    }

    pub fn all(self) -> Self {
        self.derive(Op::Reduce(Reduce::All, self.id), 1, false)
    }

    pub fn any(self) -> Self {
        self.derive(Op::Reduce(Reduce::Any, self.id), 1, false)
    }

    pub fn parity(self) -> Self {
        self.derive(Op::Reduce(Reduce::Parity, self.id), 1, false)
    }

    /// The sum, one bit wider than the wider operand, so that it cannot overflow.
    #[track_caller]
    pub fn add_wide(self, other: Signal) -> Self {
        assert!(self.signed == other.signed, "cannot widen a signed and an unsigned value");
        let width = self.width.max(other.width) + 1;
        self.extend(width) + other.extend(width)
    }

    /// The signed difference, one bit wider than the wider operand.
    #[track_caller]
    pub fn sub_wide(self, other: Signal) -> Self {
        assert!(self.signed == other.signed, "cannot widen a signed and an unsigned value");
        let width = self.width.max(other.width) + 1;
        (self.extend(width) - other.extend(width)).signed()
    }

    /// `high` where this bit is set, else `low`. One of the two may be an integer.
    #[track_caller]
    pub fn mux(self, high: impl Operand, low: impl Operand) -> Self {
        let (high, low) = match (high.signal_or_literal(), low.signal_or_literal()) {
            (Ok(high), Ok(low)) => (high, high.like(low)),
            (Ok(high), Err(low)) => (high, high.like(low)),
            (Err(high), Ok(low)) => (low.like(high), low),
            (Err(_), Err(_)) => panic!("one side of a multiplexer must be a signal"),
        };
        let op = Op::Mux { select: self.checked(high.arena, 1), high: high.id, low: low.id };
        self.derive(op, high.width, high.signed && low.signed)
    }

    /// The option this value indexes. An index past the end gives some other option.
    #[track_caller]
    pub fn select(self, options: &[Signal]) -> Self {
        if let [only] = options {
            return *only;
        }
        assert!(!options.is_empty(), "nothing to select from");
        let top = index_bits(options.len()) - 1;
        let (low, high) = options.split_at(1 << top);
        self.bit(top).mux(self.select(high), self.select(low))
    }

    #[track_caller]
    fn shift(self, kind: Binary, distance: impl Operand) -> Self {
        let distance = match distance.signal_or_literal() {
            Ok(signal) => signal,
            Err(n) => Self::literal(self.arena, (n.bits() as usize).max(1), false, n),
        };
        // Verilator mishandles shift distances wider than a machine word.
        assert!(distance.width <= 32, "a shift distance has at most 32 bits");
        let distance = distance.checked(self.arena, distance.width);
        self.derive(Op::Binary(kind, self.id, distance), self.width, self.signed)
    }
}

macro_rules! same_width_operators {
    ($($name:ident $method:ident $kind:ident),*) => {$(
        impl<T: Operand> ops::$name<T> for Signal {
            type Output = Signal;
            #[track_caller]
            fn $method(self, other: T) -> Signal {
                self.same_width(Binary::$kind, other)
            }
        }
    )*};
}
same_width_operators!(Add add Add, Sub sub Sub, BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor);

impl ops::Mul for Signal {
    type Output = Signal;
    #[track_caller]
    fn mul(self, other: Signal) -> Signal {
        let signed = self.signed || other.signed;
        let operand = |x: Signal| x.extend(x.width + usize::from(signed && !x.signed)).id;
        other.checked(self.arena, other.width);
        let kind = if signed { Binary::MulSigned } else { Binary::Mul };
        self.derive(
            Op::Binary(kind, operand(self), operand(other)),
            self.width + other.width,
            signed,
        )
    }
}

impl<T: Operand> ops::Shl<T> for Signal {
    type Output = Signal;
    #[track_caller]
    fn shl(self, distance: T) -> Signal {
        self.shift(Binary::Shl, distance)
    }
}

impl<T: Operand> ops::Shr<T> for Signal {
    type Output = Signal;
    #[track_caller]
    fn shr(self, distance: T) -> Signal {
        self.shift(if self.signed { Binary::ShrSigned } else { Binary::Shr }, distance)
    }
}

impl ops::Not for Signal {
    type Output = Signal;
    fn not(self) -> Signal {
        self.derive(Op::Not(self.id), self.width, self.signed)
    }
}

impl ops::Neg for Signal {
    type Output = Signal;
    fn neg(self) -> Signal {
        self.like(0) - self
    }
}

/// Joins signals, **least significant first** (the reverse of Verilog's braces).
#[track_caller]
pub fn concat(parts: impl IntoIterator<Item = Signal>) -> Signal {
    let parts: Vec<Signal> = parts.into_iter().collect();
    let first = *parts.first().expect("nothing to concatenate");
    let ids = parts.iter().map(|part| part.checked(first.arena, part.width)).collect();
    first.derive(Op::Concat(ids), parts.iter().map(|part| part.width).sum(), false)
}

/// Combines neighbours level by level, so the depth is logarithmic.
#[track_caller]
pub fn reduce_tree(
    leaves: impl IntoIterator<Item = Signal>,
    mut combine: impl FnMut(Signal, Signal) -> Signal,
) -> Signal {
    let mut level: Vec<Signal> = leaves.into_iter().collect();
    while level.len() > 1 {
        let pair = |pair: &[Signal]| pair.get(1).map_or(pair[0], |&right| combine(pair[0], right));
        level = level.chunks(2).map(pair).collect();
    }
    *level.first().expect("nothing to reduce")
}

/// The bitwise OR of one or more signals.
#[track_caller]
pub fn any(signals: impl IntoIterator<Item = Signal>) -> Signal {
    reduce_tree(signals, |a, b| a | b)
}

/// The bitwise AND of one or more signals.
#[track_caller]
pub fn all(signals: impl IntoIterator<Item = Signal>) -> Signal {
    reduce_tree(signals, |a, b| a & b)
}

/// How many of the bits are set.
#[track_caller]
pub fn count_ones(bits: impl IntoIterator<Item = Signal>) -> Signal {
    let bits: Vec<Signal> = bits.into_iter().collect();
    let width = bits_for(bits.len());
    reduce_tree(bits, |a, b| a.add_wide(b).resize((a.width.max(b.width) + 1).min(width)))
}

/// The value of the one (condition, value) pair whose condition holds; zero if none does.
#[track_caller]
pub fn one_hot_select(choices: impl IntoIterator<Item = (Signal, Signal)>) -> Signal {
    any(choices.into_iter().map(|(chosen, value)| chosen.mux(value, 0)))
}
