//! Instructions as assembly text.

use crate::registers::{Accumulator, Count, K0, Mask, Scalar, Vector};
use crate::{Address, Element, Instruction, Lanes, List, Offset, Operand, Stored, Type};
use std::fmt::{Display, Formatter, Result};

/// One line of assembly that assembles to `word` again.
pub fn disassemble(word: u32) -> String {
    match Instruction::decode(word) {
        Some(instruction) if instruction.encode() == Ok(word) => instruction.to_string(),
        Some(instruction) => format!(".word {word:#010x}  ; {instruction}, with unused bits set"),
        None => format!(".word {word:#010x}  ; illegal"),
    }
}

macro_rules! display {
    ($($kind:ty: |$value:ident, $f:ident| $body:expr;)*) => {$(
        impl Display for $kind {
            fn fmt(&self, $f: &mut Formatter) -> Result {
                let $value = self;
                $body
            }
        }
    )*};
}

display! {
    Vector: |register, f| write!(f, "v{}", register.0);
    Scalar: |register, f| write!(f, "{}{}", ["a", "s"][register.index() / 8], register.0 % 8);
    Mask: |register, f| write!(f, "k{}", register.0);
    Count: |register, f| write!(f, "n{}", register.0);
    Accumulator: |register, f| write!(f, "c{}", register.0);
    Type: |lanes, f| f.write_str(["i8", "i16", "i32", "f32"][*lanes as usize]);
    Stored: |stored, f| f.write_str(["i8", "u8", "i16", "u16"][*stored as usize]);
    Element: |element, f| match element.stored {
        Some(stored) => write!(f, "{}.{stored}", element.lanes),
        None => element.lanes.fmt(f),
    };
    Lanes: |lanes, f| match *lanes {
        Lanes::Counted { count, mask, zeroing: true } => write!(f, "{count}/{mask}/z"),
        Lanes::Counted { count, mask: K0, .. } => count.fmt(f),
        Lanes::Counted { count, mask, .. } => write!(f, "{count}/{mask}"),
        Lanes::Partial { selected, clear: true } => write!(f, "clear({selected:#b})"),
        Lanes::Partial { selected, .. } => write!(f, "pass({selected:#b})"),
    };
    Operand: |operand, f| match operand {
        Operand::Vector(register) => register.fmt(f),
        Operand::Scalar(register) => register.fmt(f),
        Operand::Mask(register) => register.fmt(f),
        Operand::Count(register) => register.fmt(f),
        Operand::Accumulator(register) => register.fmt(f),
        Operand::Number(number) => number.fmt(f),
        Operand::Lanes(lanes) => lanes.fmt(f),
        Operand::Address(address) => address.fmt(f),
        Operand::List(list) => list.fmt(f),
    };
}

impl Display for Address {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "[{}{}", self.base, if self.aligned { ":16" } else { "" })?;
        match self.offset {
            Offset::Displacement(0) => write!(f, "]"),
            Offset::Displacement(bytes) => write!(f, "+{bytes}]"),
            Offset::Index(index) => write!(f, "+{index}]"),
            Offset::Advance => write!(f, "]+"),
            Offset::AdvanceBy(step) => write!(f, "]+{step}"),
        }?;
        f.write_str(if self.update { "!" } else { "" })
    }
}

impl Display for List {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str("{")?;
        for (entry, number) in self.numbers().enumerate() {
            let separator = if entry % self.each == 0 { " | " } else { ", " };
            write!(f, "{}v{number}", if entry == 0 { "" } else { separator })?;
        }
        f.write_str("}")
    }
}

impl Display for Instruction {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(self.op.row().mnemonic)?;
        self.element.iter().try_for_each(|element| write!(f, ".{element}"))?;
        let mut operands = self.operands.iter().enumerate();
        operands.try_for_each(|(i, operand)| write!(f, "{} {operand}", ["", ","][i.min(1)]))
    }
}
