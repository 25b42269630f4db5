//! Every arithmetic instruction at every type, on full vectors of hard operands.

use super::LockStep;
use super::values::{choose, hard_multiply_add, integer};
use lacuna_cosim::{Random, Result, Rng};
use lacuna_vector_isa::format::{D, Slot, X, Y, Z};
use lacuna_vector_isa::registers::*;
use lacuna_vector_isa::{Builder, Instruction, List, Op, Operand, Section, Type};

/// Vectors of each source in one run. With the three sources they fit the smallest memory.
const VECTORS: usize = 20;

pub(super) fn arithmetic(core: &mut LockStep, random: &mut Random) -> Result<()> {
    let options = core.machine.options;
    let computes =
        |op: Op| !op.row().suffix.types().is_empty() && op.row().section != Section::Memory;
    for op in Op::all().filter(|&op| options.runs(op) && computes(op)) {
        let rounds = match op {
            Op::Vfmadd => 80,
            Op::Vclz => 24,
            Op::Vpunct | Op::Vmix | Op::Vshr2 | Op::Vconflict => 10,
            Op::Vctz | Op::Vcnt | Op::Vshls | Op::Vtestconf | Op::Vshl2 => 4,
            Op::Vscale | Op::Vscalew | Op::Vftoi | Op::Vitof => 12,
            _ => 1,
        };
        for lanes in op.row().suffix.types().repeat(rounds) {
            let sources: Vec<u8> = (0..VECTORS).flat_map(|_| sources(random, op, lanes)).collect();
            core.write(0, &sources)?;
            core.load_program(0, &program(random, op, lanes))?;
            super::run_to_halt(core)?;
        }
    }
    Ok(())
}

/// Three vectors.
fn sources(random: &mut Random, op: Op, lanes: Type) -> Vec<u8> {
    let mut earlier = [0; 3];
    let lane = |_| {
        let [mut x, mut y, z] = [(); 3].map(|()| integer(random, lanes.bits()));
        match random.random_range(0..8) {
            0 => y = x,
            1 => y = x ^ 1 << random.random_range(0..lanes.bits()),
            2 => x = earlier[0],
            3 => x = earlier[0] ^ 1 << random.random_range(0..lanes.bits()),
            _ => {}
        }
        earlier = match op {
            Op::Vfadd | Op::Vfsub => {
                let [x, _, z] = hard_multiply_add(random);
                [x, choose(random, &[z, x ^ y >> 4, x ^ y >> 4 ^ 1 << 31]), 0]
            }
            Op::Vftoi if random.random() => {
                [x & 0x807f_ffff | random.random_range(115..165) << 23, 0, 0]
            }
            // A leading or trailing one in each place, with few or many ones beside it.
            Op::Vclz | Op::Vctz if y % 8 != 0 => {
                let (beside, place) = (integer(random, 32), random.random_range(0..lanes.bits()));
                let counted = if op == Op::Vclz {
                    (beside | 1 << 31) >> (31 - place)
                } else {
                    (beside | 1) << place
                };
                [counted, 0, 0]
            }
            Op::Vconflict if random.random() => {
                [choose(random, &[0, 0x8000, 0x8000_0000, 1]), 0, 0]
            }
            Op::Vfmadd | Op::Vfmul | Op::Vfsquare | Op::Vftoi => hard_multiply_add(random),
            _ => [x, y, z],
        };
        earlier
    };
    let elements: Vec<[u32; 3]> = (0..lanes.lanes()).map(lane).collect();
    let vector = |source: usize| {
        elements
            .iter()
            .flat_map(move |lane| lane[source].to_le_bytes().into_iter().take(lanes.bytes()))
    };
    (0..3).flat_map(vector).collect()
}

fn program(random: &mut Random, op: Op, lanes: Type) -> Vec<u32> {
    let operand = |&(_, slot): &(&str, Slot)| match slot {
        Slot::Vector(D) => V4.into(),
        Slot::Vector(X) => V0.into(),
        Slot::Vector(Y) | Slot::Second(true) => V1.into(),
        Slot::Vector(Z) => V2.into(),
        Slot::Mask(_) | Slot::Amount => K1.into(),
        Slot::Accumulator(_) => C1.into(),
        Slot::Number(kind) => Operand::Number(random.random_range(kind.range())),
        Slot::Lane => Operand::Number(random.random_range(0..lanes.lanes() as i32)),
        Slot::Group => Operand::Number(2 << random.random_range(0..lanes.lanes().ilog2())),
        Slot::Count(_) | Slot::Lanes { .. } => N1.into(),
        _ => S0.into(),
    };
    let operands: Vec<Operand> = op.row().slots.iter().map(operand).collect();
    let instruction = Instruction::new(op, Some(lanes.into()), operands);
    let mut b = Builder::new();
    b.setn(N0, 3 * lanes.lanes() as i32);
    b.constant(S0, random.random());
    b.constant(S1, random.random::<i32>() & !7 | 5);
    b.repeat(VECTORS as i32, |b| {
        b.vlds(lanes, List::new(V0, 1, 3), A0.advance(), N0);
        b.setn(N1, super::operands::capacity(&instruction) as i32);
        if instruction.operands.iter().any(|operand| [K1.into(), S0.into()].contains(operand)) {
            b.mul(S0, S0, S1);
            b.shr(S2, S0, 16);
            // Masks of few, half and many ones.
            match random.random_range(0..3) {
                0 => b.and(S2, S2, S0),
                1 => b.or(S2, S2, S0),
                _ => {}
            }
            b.kset(K1, S2);
        }
        b.push(instruction.clone());
        if op.row().slots.iter().any(|slot| slot.1 == Slot::Second(true)) {
            let mut with_scalar = instruction.clone();
            with_scalar.operands[2] = S0.into();
            b.push(with_scalar);
        }
        if op.row().section == Section::Reductions {
            b.cget(S3, C1);
            b.cgeth(S3, C1);
        }
    });
    b.halt();
    b.finish()
        .expect("the bench's own instructions encode")
        .into_iter()
        .map(with_unused_bits)
        .collect()
}

fn with_unused_bits(word: u32) -> u32 {
    let instruction = Instruction::decode(word);
    let set = |word: u32, bit: u32| {
        if Instruction::decode(word | bit) == instruction { word | bit } else { word }
    };
    (0..24).map(|bit| 1 << bit).fold(word, set)
}
