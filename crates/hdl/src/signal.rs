//! Handles to nets: slicing, resizing and assignment.

use crate::arena::Arena;
use crate::fold::{Folded, fold, wrap};
use crate::netlist::{NodeId, Op, Register};
use num_bigint::BigInt;

/// A net of one or more bits, read as unsigned or as two's complement.
///
/// `+ - & | ^` need equal widths and wrap. `*` gives the full product. `<<` and `>>` keep the
/// width, and `>>` is arithmetic on a signed value. Nothing is resized unless asked.
#[derive(Clone, Copy, Debug)]
pub struct Signal {
    pub(crate) arena: Arena,
    pub(crate) id: NodeId,
    pub(crate) width: usize,
    pub(crate) signed: bool,
}

/// A [`Signal`], or an integer that takes the type of the signal it meets and must fit it.
pub trait Operand {
    #[doc(hidden)]
    fn signal_or_literal(self) -> Result<Signal, BigInt>;
}

impl Operand for Signal {
    fn signal_or_literal(self) -> Result<Signal, BigInt> {
        Ok(self)
    }
}

macro_rules! literal_operands {
    ($($kind:ty),*) => {$(
        impl Operand for $kind {
            fn signal_or_literal(self) -> Result<Signal, BigInt> {
                Err(self.into())
            }
        }
    )*};
}
literal_operands!(bool, i32, i64, u32, u64, u128, usize, BigInt);

impl Signal {
    #[track_caller]
    pub(crate) fn literal(arena: Arena, width: usize, signed: bool, value: BigInt) -> Self {
        assert!(width > 0, "a signal needs at least one bit");
        let excess = &value >> (width - usize::from(signed));
        let fits = excess == BigInt::ZERO || (signed && excess == BigInt::from(-1));
        assert!(fits, "{value} does not fit {width} bits (signed: {signed})");
        let op = Op::Const(wrap(value, width));
        let id = arena.with(|draft| draft.netlist.push(op, width, draft.scope, None));
        Self { arena, id, width, signed }
    }

    /// A new node in the current scope of this signal's module.
    pub(crate) fn derive(self, op: Op, width: usize, signed: bool) -> Self {
        let id = self.arena.with(|draft| match fold(&draft.netlist, op, width) {
            Folded::Existing(id) => id,
            Folded::New(op) => draft.netlist.push(op, width, draft.scope, None),
        });
        Self { id, width, signed, ..self }
    }

    /// The node, once it is known to belong to `arena` and to be `width` bits wide.
    #[track_caller]
    pub(crate) fn checked(self, arena: Arena, width: usize) -> NodeId {
        assert!(self.arena == arena, "the signals belong to different modules");
        assert!(self.width == width, "width mismatch: expected {width} bits, found {}", self.width);
        self.id
    }

    /// `value` as a signal as wide as this one.
    #[track_caller]
    pub fn like(self, value: impl Operand) -> Self {
        let signal = match value.signal_or_literal() {
            Ok(signal) => signal,
            Err(literal) => Self::literal(self.arena, self.width, self.signed, literal),
        };
        signal.checked(self.arena, self.width);
        signal
    }

    pub fn width(self) -> usize {
        self.width
    }

    pub fn is_signed(self) -> bool {
        self.signed
    }

    /// Whether it has folded to a constant, which needs no register.
    pub fn is_constant(self) -> bool {
        self.arena.with(|draft| draft.netlist.constant(self.id).is_some())
    }

    /// The same bits, read as two's complement.
    pub fn signed(self) -> Self {
        Self { signed: true, ..self }
    }

    /// The same bits, read as unsigned.
    pub fn unsigned(self) -> Self {
        Self { signed: false, ..self }
    }

    /// `width` bits from bit `low` up, unsigned.
    #[track_caller]
    pub fn slice(self, low: usize, width: usize) -> Self {
        let inside = width > 0 && low + width <= self.width;
        assert!(inside, "{width} bits from bit {low} are not inside {} bits", self.width);
        self.derive(Op::Slice { of: self.id, low }, width, false)
    }

    #[track_caller]
    pub fn bit(self, index: usize) -> Self {
        self.slice(index, 1)
    }

    pub fn msb(self) -> Self {
        self.bit(self.width - 1)
    }

    /// Drops all but the low `width` bits.
    #[track_caller]
    pub fn low(self, width: usize) -> Self {
        Self { signed: self.signed, ..self.slice(0, width) }
    }

    /// Drops the low `count` bits.
    #[track_caller]
    pub fn above(self, count: usize) -> Self {
        Self { signed: self.signed, ..self.slice(count, self.width.saturating_sub(count)) }
    }

    /// Equal pieces, least significant first.
    #[track_caller]
    pub fn chunks(self, width: usize) -> Vec<Self> {
        assert!(self.width.is_multiple_of(width), "{} bits are no multiple of {width}", self.width);
        (0..self.width / width).map(|i| self.slice(i * width, width)).collect()
    }

    pub fn bits(self) -> Vec<Self> {
        self.chunks(1)
    }

    #[track_caller]
    pub fn repeat(self, count: usize) -> Self {
        assert!(count > 0, "a signal needs at least one bit");
        self.derive(Op::Repeat(self.id), self.width * count, false)
    }

    /// The same value in more bits.
    #[track_caller]
    pub fn extend(self, width: usize) -> Self {
        assert!(width >= self.width, "cannot extend {} bits to {width}", self.width);
        let fill = match width - self.width {
            0 => return self,
            extra if self.signed => self.msb().repeat(extra),
            extra => Self::literal(self.arena, extra, false, BigInt::ZERO),
        };
        self.derive(Op::Concat(vec![self.id, fill.id]), width, self.signed)
    }

    /// Extends, or drops high bits.
    #[track_caller]
    pub fn resize(self, width: usize) -> Self {
        if width < self.width { self.low(width) } else { self.extend(width) }
    }

    /// The value times 2^`count`, in that many more bits.
    pub fn append_zeros(self, count: usize) -> Self {
        if count == 0 {
            return self;
        }
        let zeros = Self::literal(self.arena, count, false, BigInt::ZERO);
        self.derive(Op::Concat(vec![zeros.id, self.id]), self.width + count, self.signed)
    }

    /// Gives a [wire](crate::Module::wire) its one driver.
    #[track_caller]
    pub fn drive(self, value: impl Operand) {
        let value = self.like(value).id;
        let is_wire = self.arena.with(|draft| match &mut draft.netlist.nodes[self.id].op {
            Op::Wire(drivers) => {
                drivers.push(value);
                true
            }
            _ => false,
        });
        assert!(is_wire, "only a wire can be driven");
    }

    /// Makes a register take `value` at every clock edge, unless a later `set_when` applies.
    #[track_caller]
    pub fn set(self, value: impl Operand) {
        self.set_when(Self::literal(self.arena, 1, false, 1.into()), value);
    }

    /// Makes a register take `value` when `condition` holds. The last such call has priority.
    #[track_caller]
    pub fn set_when(self, condition: Signal, value: impl Operand) {
        let update = (condition.checked(self.arena, 1), self.like(value).id);
        let known = self.arena.with(|draft| draft.netlist.constant(update.0).map(|v| v.bit(0)));
        self.edit_register(|register| match known {
            Some(true) => register.updates = vec![update],
            Some(false) if !register.updates.is_empty() => {}
            _ => register.updates.push(update),
        });
    }

    /// Gives a register a value at configuration time, as FPGAs allow.
    #[track_caller]
    pub fn power_up(self, value: u64) -> Self {
        self.like(value);
        self.edit_register(|register| register.power_up = Some(value.into()));
        self
    }

    #[track_caller]
    pub(crate) fn edit_register(self, edit: impl FnOnce(&mut Register)) {
        let edited = self.arena.with(|draft| match &mut draft.netlist.nodes[self.id].op {
            Op::Register(register) => {
                edit(register);
                true
            }
            _ => false,
        });
        assert!(edited, "the signal is not a register");
    }
}
