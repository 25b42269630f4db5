//! Control flow, and instructions on scalars, counts and masks.

use super::{Cause, Flow, Machine, Outcome, Repeat, require};
use crate::{Instruction, Op, Operand, Options};

impl Machine {
    pub(super) fn control(&mut self, instruction: &Instruction) -> Outcome<Flow> {
        let values: Vec<u32> = instruction.operands.iter().map(|&each| self.value(each)).collect();
        let target = values.last().map_or(0, |&last| last as usize % Options::MAX_PROGRAM_WORDS);
        let taken = match (instruction.op, &values[..]) {
            (Op::Halt, _) => return Ok(Flow::Halt),
            (Op::Nop, _) => false,
            (Op::Jump | Op::Ret, _) => true,
            (Op::Call, _) => {
                self.set_value(instruction.operands[0], self.pc as u32 + 1);
                true
            }
            (Op::Loop, &[times, _]) => {
                require(times <= u16::MAX.into(), Cause::Length)?;
                let (start, remaining) = (self.pc + 1, times.saturating_sub(1));
                self.repeat = Repeat { start, end: target, remaining };
                return Ok(Flow::Jump(if times == 0 { target } else { start }));
            }
            (Op::Beq, &[x, y, _]) => x == y,
            (Op::Bne, &[x, y, _]) => x != y,
            (Op::Blt, &[x, y, _]) => (x as i32) < y as i32,
            (Op::Bge, &[x, y, _]) => x as i32 >= y as i32,
            (Op::Bltu, &[x, y, _]) => x < y,
            (Op::Bgeu, &[x, y, _]) => x >= y,
            _ => unreachable!("{instruction} is not control"),
        };
        Ok(if taken { Flow::Jump(target) } else { Flow::Next })
    }

    pub(super) fn scalar(&mut self, instruction: &Instruction) {
        let result = match (instruction.op, &instruction.operands[..]) {
            (Op::Cget, [_, Operand::Accumulator(c)]) => self.accumulators[c.index()] as u32,
            (Op::Cgeth, [_, Operand::Accumulator(c)]) => {
                (self.accumulators[c.index()] >> 32) as u32
            }
            (Op::Getc, [_, Operand::Scalar(pointer)]) => self.controls[pointer.index()],
            (Op::Seta, &[Operand::Scalar(pointer), x, control]) => {
                self.controls[pointer.index()] = self.value(control);
                self.value(x)
            }
            (op, &[_, x, y]) => binary(op, self.value(x), self.value(y)),
            (_, operands) => self.value(operands[1]),
        };
        self.set_value(instruction.operands[0], result);
    }
}

fn binary(op: Op, x: u32, y: u32) -> u32 {
    match op {
        Op::Lih => y << 16 | x & 0xffff,
        Op::Add => x.wrapping_add(y),
        Op::Sub => x.wrapping_sub(y),
        Op::And | Op::Kand => x & y,
        Op::Or | Op::Kor => x | y,
        Op::Xor | Op::Kxor => x ^ y,
        Op::Min => (x as i32).min(y as i32) as u32,
        Op::Max => (x as i32).max(y as i32) as u32,
        Op::Mul => x.wrapping_mul(y),
        Op::Shl => x.wrapping_shl(y),
        Op::Shr => x.wrapping_shr(y),
        Op::Sra => (x as i32).wrapping_shr(y) as u32,
        Op::Clampn => (x as i32).clamp(0, y as i32) as u32,
        Op::Kandn => x & !y,
        Op::Kcat4 => (y & 0xf) << 4 | x & 0xf,
        Op::Kcat8 => (y & 0xff) << 8 | x & 0xff,
        _ => unreachable!("{op:?} has no two scalar sources"),
    }
}
