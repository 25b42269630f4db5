//! Instructions to words.

use crate::format::*;
use crate::registers::{K0, Scalar, Vector};
use crate::{Address, Element, Instruction, Lanes, List, Offset, Op, Operand, Row, Type, pair};
use std::cmp::Ordering;

/// Why an instruction has no encoding.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EncodeError(String);

type Encoded = Result<u32, String>;

impl Instruction {
    /// Sorts sources where their order is free, and substitutes where equal ones have no code.
    pub fn encode(&self) -> Result<u32, EncodeError> {
        self.word().map_err(|cause| EncodeError(format!("{}: {cause}", self.op.row().mnemonic)))
    }

    fn word(&self) -> Encoded {
        let row = self.op.row();
        let word = self.plain_word()?;
        if !row.is_paired(word) {
            return Ok(word);
        }
        let (x, y) = (X.get(word), if row.has_second() { Y.get(word) } else { X.get(word) });
        let (high, low) = (x.max(y), x.min(y));
        let plain = |x, y| X.place(x) | Y.place(y);
        let (opcode, sources) = match row.pairing {
            Pairing::Mirror(op) => {
                let mut mirrored = Self { op, ..self.clone() };
                mirrored.operands.swap(1, 2);
                return mirrored.word();
            }
            Pairing::Unary(host) => {
                let (code, s) = pair::pack_unary(x);
                (host | s as u8, PAIR.place(code))
            }
            Pairing::Ordered(opcode, Ordering::Equal) => (opcode, plain(x, x)),
            _ if x == y => return self.with_equal_sources()?.word(),
            Pairing::Ordered(opcode, Ordering::Less) => (opcode, plain(low, high)),
            Pairing::Ordered(opcode, Ordering::Greater) => (opcode, plain(high, low)),
            pairing => {
                let reversed = pairing == Pairing::Twin && x < y;
                (row.opcode | u8::from(reversed), PAIR.place(pair::pack(high, low)))
            }
        };
        Ok(word & !(OPCODE.0 | X.0 | Y.0) | OPCODE.place(opcode.into()) | sources)
    }

    /// The word with each operand in its own field. It fails unless the instruction is legal.
    pub(crate) fn plain_word(&self) -> Encoded {
        let row = self.op.row();
        if self.operands.len() != row.slots.len() {
            return Err(format!("the form is `{}`", row.syntax()));
        }
        let mut word = OPCODE.place(row.opcode.into()) | suffix(row, self.element)?;
        let lanes = self.element.map_or(Type::I8, |element| element.lanes);
        for (&(name, slot), &operand) in row.slots.iter().zip(&self.operands) {
            word |= place(slot, operand, lanes).map_err(|cause| format!("`{name}` {cause}"))?;
        }
        if matches!(self.op, Op::Vgather | Op::Vscatter) && !PREDICATE.is_set(word) {
            return Err("it needs a mask other than k0, as in `n0/k1`".into());
        }
        let written = D.get(word)..=D.get(word) + GATHER_COMPONENTS.get(word);
        if self.op == Op::Vgather && written.contains(&Y.get(word)) {
            return Err("it cannot overwrite its index".into());
        }
        Ok(word)
    }

    fn with_equal_sources(&self) -> Result<Self, String> {
        let (op, second) = match self.op {
            Op::Vadd => (Op::Vshl, Some(1.into())),
            Op::Vadds => (Op::Vshls, Some(1.into())),
            Op::Vsub | Op::Vsubs | Op::Vxor | Op::Vabsdiff => (Op::Vand, Some(0.into())),
            Op::Vcmpeq => (Op::Vcmple, Some(self.operands[2])),
            Op::Vcmpne => (Op::Vcmplt, Some(self.operands[2])),
            Op::Vmul => (Op::Vsquare, None),
            Op::Vmulr => (Op::Vsquarer, None),
            Op::Vfmul => (Op::Vfsquare, None),
            Op::Vmin | Op::Vmax | Op::Vminu | Op::Vmaxu | Op::Vand | Op::Vor => (Op::Vmov, None),
            _ => return Err("its sources must be different registers; copy one with vmov".into()),
        };
        let mut operands = self.operands.clone();
        operands.splice(2..3, second);
        Ok(Self { op, operands, ..*self })
    }
}

impl Row {
    pub(crate) fn has_second(&self) -> bool {
        self.slots.iter().any(|(_, slot)| *slot == Slot::Second(true))
    }

    /// The bits of which any one takes a word out of its [`Pairing`].
    #[doc(hidden)]
    pub fn unpairing_bits(&self) -> u32 {
        let bits = self.slots.iter().map(|(_, slot)| match slot {
            Slot::Second(_) => SECOND_IS_NUMBER.0 | SECOND_IS_SCALAR.0,
            Slot::Lanes { partial: Some(partial), .. } => partial.0,
            _ => 0,
        });
        bits.fold(0, |all, bits| all | bits)
    }

    #[doc(hidden)]
    pub fn is_paired(&self, word: u32) -> bool {
        self.pairing != Pairing::Plain && word & self.unpairing_bits() == 0
    }
}

fn suffix(row: &Row, element: Option<Element>) -> Encoded {
    let Some(element) = element.filter(|element| row.suffix.types().contains(&element.lanes))
    else {
        return match (row.suffix, element) {
            (Suffix::None, None) => Ok(0),
            (Suffix::None, _) => Err("it takes no type".into()),
            _ => Err(format!("its type must be one of {}", row.types())),
        };
    };
    let lanes = TYPE.place(element.lanes as u32);
    let Some(stored) = element.stored else { return Ok(lanes) };
    if !row.suffix.can_narrow() {
        return Err("it takes one type".into());
    }
    if element.lanes == Type::F32 || stored.bytes() >= element.lanes.bytes() {
        return Err(format!("{stored} in memory needs wider integer lanes than {}", element.lanes));
    }
    if stored.is_unsigned() && matches!(row.suffix, Suffix::Store(_)) {
        return Err("a store truncates, so its type in memory is i8 or i16".into());
    }
    let unsigned = STORED_UNSIGNED.place(stored.is_unsigned().into());
    Ok(lanes | STORED_BYTES.place(stored.bytes() as u32) | unsigned)
}

fn place(slot: Slot, operand: Operand, lanes: Type) -> Encoded {
    Ok(match (slot, operand) {
        (Slot::Vector(field), Operand::Vector(register)) => field.place(register.0.into()),
        (Slot::Scalar(field), Operand::Scalar(register)) => field.place(register.0.into()),
        (Slot::Pointer(field), Operand::Scalar(register)) => pointer(field, register)?,
        (Slot::Mask(field), Operand::Mask(register)) => field.place(register.0.into()),
        (Slot::Count(field), Operand::Count(register)) => field.place(register.0.into()),
        (Slot::Count(_), Operand::Lanes(Lanes::Counted { count, mask: K0, zeroing: false })) => {
            place(slot, count.into(), lanes)?
        }
        (Slot::Accumulator(field), Operand::Accumulator(sum)) => field.place(sum.0.into()),
        (Slot::Number(kind), Operand::Number(value)) => number(kind, value)?,
        (Slot::Target, Operand::Number(value)) => number(Number::Unsigned(TARGET), value)?,
        (Slot::Source(_), Operand::Scalar(register)) => Y.place(register.0.into()),
        (Slot::Source(kind), Operand::Number(value)) => IS_NUMBER.0 | number(kind, value)?,
        (Slot::Second(true), Operand::Vector(register)) => Y.place(register.0.into()),
        (Slot::Second(vectors), Operand::Scalar(register)) => {
            SECOND_IS_SCALAR.place(vectors.into()) | Y.place(register.0.into())
        }
        (Slot::Second(_), Operand::Number(value)) => {
            SECOND_IS_NUMBER.0 | number(Number::Signed(SECOND_NUMBER), value)?
        }
        (Slot::Lanes { .. }, Operand::Count(count)) => COUNT.place(count.0.into()),
        (Slot::Lanes { zeroing, partial }, Operand::Lanes(chosen)) => {
            selection(chosen, zeroing, partial, lanes)?
        }
        (Slot::Lane, Operand::Number(lane)) => LANE.place(below(lane, lanes.lanes())?),
        (Slot::Group, Operand::Number(group @ (2 | 4 | 8 | 16))) => {
            GROUP.place(below(group, lanes.lanes() + 1)?.ilog2() - 1)
        }
        (Slot::Amount, Operand::Number(amount)) => AMOUNT.place(below(amount, lanes.lanes() + 1)?),
        (Slot::Amount, Operand::Count(count)) => AMOUNT_IS_COUNT.0 | COUNT.place(count.0.into()),
        (Slot::Amount, Operand::Mask(mask)) => AMOUNT_IS_MASK.0 | PREDICATE.place(mask.0.into()),
        (Slot::Address, Operand::Address(address)) => memory(address)?,
        (Slot::List | Slot::Record(_), Operand::Vector(only)) => D.place(only.0.into()),
        (Slot::List | Slot::Record(_), Operand::List(list)) => registers(slot, list)?,
        _ => return Err(format!("must be {}, not {operand}", slot.description())),
    })
}

fn number(kind: Number, value: i32) -> Encoded {
    let range = kind.range();
    if !range.contains(&value) {
        return Err(format!("must be from {} to {}, not {value}", range.start(), range.end()));
    }
    Ok(kind.field().place((value - i32::from(matches!(kind, Number::Positive(_)))) as u32))
}

fn below(value: i32, bound: usize) -> Encoded {
    let fitting = u32::try_from(value).ok().filter(|&value| (value as usize) < bound);
    fitting.ok_or_else(|| format!("is {value}, outside 0 to {} for this type", bound - 1))
}

fn pointer(field: Field, register: Scalar) -> Encoded {
    match register.0 {
        0..8 => Ok(field.place(register.0.into())),
        _ => Err(format!("needs one of a0 to a7, not {register}")),
    }
}

fn selection(chosen: Lanes, can_zero: bool, partial: Option<Field>, lanes: Type) -> Encoded {
    match chosen {
        Lanes::Counted { zeroing: true, .. } if !can_zero => Err("takes no `/z` here".into()),
        Lanes::Counted { count, mask, zeroing } => Ok(COUNT.place(count.0.into())
            | PREDICATE.place(mask.0.into())
            | ZEROING.place(zeroing.into())),
        Lanes::Partial { selected, clear } => {
            let partial = partial.ok_or("cannot be partial here")?;
            if lanes.lanes() > 4 && selected != 1 {
                return Err(format!("can select only lane 0 of {lanes}, as in `pass(1)`"));
            }
            let selected = number(Number::Unsigned(SELECTED), selected.into())?;
            Ok(partial.0 | selected | ZEROING.place(clear.into()))
        }
    }
}

fn memory(address: Address) -> Encoded {
    let kind = |kind, register: Scalar| {
        NO_DISPLACEMENT.0 | OFFSET_KIND.place(kind) | Y.place(register.0.into())
    };
    let offset = match address.offset {
        Offset::Displacement(0) if address.aligned => kind(3, Scalar(0)),
        Offset::Displacement(_) if address.aligned => {
            return Err("cannot have both a displacement and an alignment".into());
        }
        Offset::Displacement(bytes @ 0..128) => DISPLACEMENT.place(bytes),
        Offset::Displacement(bytes) => {
            return Err(format!("has a displacement of {bytes}, and the most is 127"));
        }
        Offset::Index(index) => kind(0, index),
        _ if address.update => return Err("cannot both advance and update".into()),
        Offset::AdvanceBy(step) => kind(1, step),
        Offset::Advance => kind(2, Scalar(0)),
    };
    let flags = UPDATE.place(address.update.into()) | ALIGNED.place(address.aligned.into());
    Ok(pointer(BASE, address.base)? | offset | flags)
}

fn registers(slot: Slot, list: List) -> Encoded {
    let shape = SHAPES.iter().position(|&shape| shape == (list.components, list.each));
    let code = match (slot, shape, list.spacing) {
        (Slot::List, Some(shape), 1 | 2) => {
            SHAPE.place(shape as u32) | SPACED.place(list.spacing as u32 - 1)
        }
        (Slot::Record(field), Some(_), 1)
            if list.each == 1 && list.components <= 1 << field.width() =>
        {
            field.place(list.components as u32 - 1)
        }
        _ => return Err(format!("must be {}", slot.description())),
    };
    if list.numbers().any(|number| number >= Vector::ALL.len()) {
        return Err("passes v15".into());
    }
    Ok(code | D.place(list.first.0.into()))
}
