//! Neighbouring gathers, or scatters, become one that moves records.

use crate::{Instruction, Lanes, List, Op, Operand};

/// The operands of a gather or scatter.
struct Access {
    record: List,
    /// The base, the index, the scale and the lanes.
    shared: [Operand; 4],
    scale: i32,
    displacement: i32,
    mask: crate::registers::Mask,
}

impl Access {
    fn of(instruction: &Instruction) -> Option<Self> {
        use Operand::Number;
        let &[record, base, index, Number(scale), Number(displacement), lanes] =
            &instruction.operands[..]
        else {
            return None;
        };
        let record = match record {
            Operand::Vector(only) => only.into(),
            Operand::List(list) => list,
            _ => return None,
        };
        let Operand::Lanes(Lanes::Counted { mask, .. }) = lanes else { return None };
        let shared = [base, index, Number(scale), lanes];
        let is_sound =
            matches!(instruction.op, Op::Vgather | Op::Vscatter) && instruction.encode().is_ok();
        is_sound.then_some(Self { record, shared, scale, displacement, mask })
    }
}

/// `None` unless both are gathers or scatters under one mask. `first` clears that mask, so apart
/// `second` would do nothing: the result is then the two as one, or why that cannot be.
pub fn fuse(
    first: &Instruction,
    second: &Instruction,
) -> Option<Result<Instruction, &'static str>> {
    let (one, next) = (Access::of(first)?, Access::of(second)?);
    if one.mask != next.mask {
        return None;
    }
    let size = first.element?.lanes.bytes();
    let (before, components) =
        (one.record.components, one.record.components + next.record.components);
    Some(if (first.op, first.element, one.shared) != (second.op, second.element, next.shared) {
        Err("their direction, type, base, index, scale or count differ")
    } else if next.displacement != one.displacement + (before * size) as i32 {
        Err("their displacements do not rise by one element")
    } else if next.record.first.index() != one.record.first.index() + before {
        Err("their registers are not consecutive")
    } else if components > 4 {
        Err("a record has at most four components")
    } else if first.op == Op::Vscatter && components * size > 1 << one.scale {
        // Where records overlap, the order of the stores decides what stays.
        Err("at this scale records could overlap; if they never do, scatter `{v0 | v1}` at once")
    } else {
        let mut fused = first.clone();
        fused.operands[0] = List::new(one.record.first, components, 1).into();
        Ok(fused)
    })
}
