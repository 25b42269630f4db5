//! The core's ten features, and how to tell that a program uses one.

use lacuna_vector_isa::{Instruction, Lanes, Machine, Op, Operand};

/// A feature, or one half of it.
pub struct Feature {
    pub number: usize,
    pub name: &'static str,
    /// The example that shows it, and the constant that makes that example do without.
    pub example: &'static str,
    pub switch: &'static str,
    /// What the example then does.
    pub instead: &'static str,
    /// Whether an instruction that is about to run relies on it.
    pub is_used: fn(&Instruction, &Machine) -> bool,
}

pub const FEATURES: [Feature; 13] = [
    Feature {
        number: 1,
        name: "Register order as opcode space",
        example: "binary-dot",
        switch: "WITH_REGISTER_ORDER",
        instead: "Partial forms, whose register fields are plain",
        is_used: |instruction, _| instruction.op.row().is_paired(instruction.encode().unwrap()),
    },
    Feature {
        number: 2,
        name: "Circular pointers",
        example: "ring-filter",
        switch: "WITH_CIRCULAR_POINTERS",
        instead: "Stores each block twice",
        is_used: |instruction, machine| pointer_mode(instruction, machine) == Some(1),
    },
    Feature {
        number: 2,
        name: "Bit-reversed pointers",
        example: "bit-reverse",
        switch: "WITH_REVERSED_POINTERS",
        instead: "Carries in a scalar loop",
        is_used: |instruction, machine| pointer_mode(instruction, machine) == Some(2),
    },
    Feature {
        number: 3,
        name: "Mask concatenation",
        example: "binary-dot",
        switch: "WITH_MASK_CONCATENATION",
        instead: "Joins the masks in scalars",
        is_used: |instruction, _| matches!(instruction.op, Op::Kcat4 | Op::Kcat8),
    },
    Feature {
        number: 4,
        name: "Structure loads and stores",
        example: "planar",
        switch: "WITH_STRUCTURE_LOADS",
        instead: "Picks bytes with `vlut`",
        is_used: |instruction, _| {
            matches!(instruction.op, Op::Vlds | Op::Vsts) && has_components(instruction)
        },
    },
    Feature {
        number: 5,
        name: "Partial width",
        example: "softmax",
        switch: "WITH_PARTIAL_WIDTH",
        instead: "A count of 1",
        is_used: |instruction, _| {
            matches!(instruction.operands.last(), Some(Operand::Lanes(Lanes::Partial { .. })))
        },
    },
    Feature {
        number: 6,
        name: "Coalesced gather",
        example: "embedding",
        switch: "WITH_COALESCED_GATHERS",
        instead: "A gather for each word",
        is_used: |instruction, _| instruction.op == Op::Vgather && has_components(instruction),
    },
    Feature {
        number: 6,
        name: "Any gather",
        example: "embedding",
        switch: "WITH_GATHERS",
        instead: "A `vlut` for each word",
        is_used: |instruction, _| instruction.op == Op::Vgather,
    },
    Feature {
        number: 7,
        name: "Variable length, with its searches",
        example: "arg-max",
        switch: "WITH_VARIABLE_LENGTH",
        instead: "Masks the tail, and folds with `vshr2`",
        is_used: |instruction, machine| {
            matches!(instruction.op, Op::Vsearchmax | Op::Vsearchmin)
                || is_short(instruction, machine)
        },
    },
    Feature {
        number: 8,
        name: "Two-source shifts",
        example: "layer-norm",
        switch: "WITH_TWO_SOURCE_SHIFTS",
        instead: "Rotates through memory",
        is_used: |instruction, _| matches!(instruction.op, Op::Vshr2 | Op::Vshl2),
    },
    Feature {
        number: 9,
        name: "Conflict test",
        example: "histogram",
        switch: "WITH_CONFLICT_TEST",
        instead: "A histogram for each lane",
        is_used: |instruction, _| {
            matches!(instruction.op, Op::Vconflict | Op::Vtestconf | Op::Vbcastm)
        },
    },
    Feature {
        number: 10,
        name: "Bit counts",
        example: "binary-dot",
        switch: "WITH_BIT_COUNTS",
        instead: "Shifts, masks and adds",
        is_used: |instruction, _| {
            matches!(instruction.op, Op::Vclz | Op::Vctz | Op::Vcnt | Op::Vpar)
        },
    },
    Feature {
        number: 10,
        name: "Fused multiply-add",
        example: "layer-norm",
        switch: "WITH_FUSED_MULTIPLY_ADD",
        instead: "Multiplies, then adds",
        is_used: |instruction, _| instruction.op == Op::Vfmadd,
    },
];

fn pointer_mode(instruction: &Instruction, machine: &Machine) -> Option<u32> {
    instruction.operands.iter().find_map(|operand| match operand {
        Operand::Address(at) if at.update => Some(machine.controls[at.base.index()] >> 29),
        _ => None,
    })
}

fn has_components(instruction: &Instruction) -> bool {
    matches!(instruction.operands[0], Operand::List(list) if list.components > 1)
}

/// Whether its count leaves part of a register out.
fn is_short(instruction: &Instruction, machine: &Machine) -> bool {
    match (instruction.element, instruction.operands.last()) {
        (
            Some(element),
            Some(Operand::Count(n) | Operand::Lanes(Lanes::Counted { count: n, .. })),
        ) => {
            let lanes = element.lanes.lanes() >> usize::from(instruction.op == Op::Vunpack);
            !usize::from(machine.counts[n.index()]).is_multiple_of(lanes)
        }
        _ => false,
    }
}
