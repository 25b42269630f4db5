//! Words to instructions.

use crate::format::*;
use crate::registers::{Accumulator, Count, Mask, Scalar, Vector};
use crate::{Address, Element, Instruction, Lanes, List, Offset, Op, Operand, Row, Stored};
use crate::{Type, pair};

impl Instruction {
    /// `None` for an illegal word. Bits that the instruction does not use are ignored.
    pub fn decode(word: u32) -> Option<Self> {
        let (row, word) = unpair(word)?;
        let element = match row.suffix {
            Suffix::None => None,
            suffix => Some(element(suffix, word)?),
        };
        let lanes = element.map_or(Type::I8, |element| element.lanes);
        let operands = row.slots.iter().map(|&(_, slot)| operand(slot, word, lanes)).collect();
        let instruction = Self { op: row.op, element, operands };
        instruction.plain_word().is_ok().then_some(instruction)
    }
}

impl Row {
    /// The row that the top byte of a word belongs to.
    #[doc(hidden)]
    pub fn with_opcode(opcode: u8) -> Option<&'static Self> {
        static ROWS: std::sync::LazyLock<Vec<Option<&Row>>> = std::sync::LazyLock::new(|| {
            let owns = |row: &Row, opcode: u8| {
                let twin = u8::from(row.pairing == Pairing::Twin);
                opcode & !(row.operand_bits() | twin) == row.opcode
            };
            (0..=255).map(|opcode| Op::all().map(Op::row).find(|row| owns(row, opcode))).collect()
        });
        ROWS[usize::from(opcode)]
    }
}

/// The row, and the word with its sources in [`X`] and [`Y`].
fn unpair(word: u32) -> Option<(&'static Row, u32)> {
    let opcode = OPCODE.get(word) as u8;
    let row = Row::with_opcode(opcode)?;
    let reversed = row.pairing == Pairing::Twin && opcode != row.opcode;
    if !row.is_paired(word) {
        return (!reversed).then_some((row, word));
    }
    let paired_as = |pairing| Op::all().map(Op::row).find(|row| row.pairing == pairing);
    match row.pairing {
        Pairing::Sorted | Pairing::Twin => {
            let (x, y) = pair::unpack(PAIR.get(word), u32::from(opcode & 1));
            let row = if x == y { paired_as(Pairing::Unary(opcode & !1))? } else { row };
            let (x, y) = if reversed { (y, x) } else { (x, y) };
            Some((row, word & !(X.0 | Y.0) | X.place(x) | Y.place(y)))
        }
        _ => Some((paired_as(Pairing::Ordered(opcode, X.get(word).cmp(&Y.get(word))))?, word)),
    }
}

fn element(suffix: Suffix, word: u32) -> Option<Element> {
    let lanes = Type::ALL[TYPE.get(word) as usize];
    if !suffix.can_narrow() || !STORED_BYTES.is_set(word) {
        return Some(lanes.into());
    }
    let unsigned = matches!(suffix, Suffix::Load(_)) && STORED_UNSIGNED.is_set(word);
    let wanted = (STORED_BYTES.get(word) as usize, unsigned);
    let stored = Stored::ALL.into_iter().find(|kind| (kind.bytes(), kind.is_unsigned()) == wanted);
    Some(lanes.stored_as(stored?))
}

fn operand(slot: Slot, word: u32, lanes: Type) -> Operand {
    let get = |field: Field| field.get(word) as u8;
    let number = |kind: Number| {
        let (value, spare) = (kind.field().get(word) as i32, 32 - kind.field().width());
        Operand::Number(match kind {
            Number::Unsigned(_) => value,
            Number::Signed(_) => value << spare >> spare,
            Number::Positive(_) => value + 1,
        })
    };
    match slot {
        Slot::Vector(field) => Vector(get(field)).into(),
        Slot::Scalar(field) | Slot::Pointer(field) => Scalar(get(field)).into(),
        Slot::Mask(field) => Mask(get(field)).into(),
        Slot::Count(field) => Count(get(field)).into(),
        Slot::Accumulator(field) => Accumulator(get(field)).into(),
        Slot::Number(kind) => number(kind),
        Slot::Target => number(Number::Unsigned(TARGET)),
        Slot::Source(kind) if IS_NUMBER.is_set(word) => number(kind),
        Slot::Second(_) if SECOND_IS_NUMBER.is_set(word) => number(Number::Signed(SECOND_NUMBER)),
        Slot::Second(true) if !SECOND_IS_SCALAR.is_set(word) => Vector(get(Y)).into(),
        Slot::Source(_) | Slot::Second(_) => Scalar(get(Y)).into(),
        Slot::Lanes { partial: Some(partial), .. } if partial.is_set(word) => {
            let selected = if lanes.lanes() > 4 { 1 } else { get(SELECTED) };
            Lanes::Partial { selected, clear: ZEROING.is_set(word) }.into()
        }
        Slot::Lanes { zeroing, .. } => {
            let (count, mask) = (Count(get(COUNT)), Mask(get(PREDICATE)));
            Lanes::Counted { count, mask, zeroing: zeroing && ZEROING.is_set(word) }.into()
        }
        Slot::Lane => number(Number::Unsigned(LANE)),
        Slot::Group => Operand::Number(2 << get(GROUP)),
        Slot::Amount if AMOUNT_IS_MASK.is_set(word) => Mask(get(PREDICATE)).into(),
        Slot::Amount if AMOUNT_IS_COUNT.is_set(word) => Count(get(COUNT)).into(),
        Slot::Amount => number(Number::Unsigned(AMOUNT)),
        Slot::Address => address(word).into(),
        Slot::List => {
            let (components, each) = SHAPES[usize::from(get(SHAPE))];
            let spacing = if SHAPE.is_set(word) { 1 << get(SPACED) } else { 1 };
            List::new(Vector(get(D)), components, each).spaced(spacing).into()
        }
        Slot::Record(field) => List::new(Vector(get(D)), usize::from(get(field)) + 1, 1).into(),
    }
}

fn address(word: u32) -> Address {
    let register = Scalar(Y.get(word) as u8);
    let offset = match NO_DISPLACEMENT.is_set(word).then(|| OFFSET_KIND.get(word)) {
        None => Offset::Displacement(DISPLACEMENT.get(word)),
        Some(0) => Offset::Index(register),
        Some(1) => Offset::AdvanceBy(register),
        Some(2) => Offset::Advance,
        Some(_) => Offset::Displacement(0),
    };
    Address {
        base: Scalar(BASE.get(word) as u8),
        offset,
        update: UPDATE.is_set(word) && matches!(offset, Offset::Displacement(_) | Offset::Index(_)),
        aligned: NO_DISPLACEMENT.is_set(word) && ALIGNED.is_set(word),
    }
}
