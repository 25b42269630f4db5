//! Instructions that compute on vectors.

use super::arithmetic::lane;
use super::{Cause, Machine, Outcome, Rest, Selection, require, zero_extend};
use crate::{Instruction, Op, Operand, Type};

/// The type that `op` writes when it reads `source`.
fn result_type(op: Op, source: Type) -> Type {
    match op {
        Op::V2mul | Op::Vunpack | Op::Vunpacku | Op::Vunpackh | Op::Vsumn => {
            Type::ALL[(source as usize + 1).min(Type::I32 as usize)]
        }
        Op::Vpack | Op::Vpacks | Op::Vpackh | Op::Vpackr => Type::ALL[source as usize - 1],
        Op::Vitof => Type::F32,
        Op::Vftoi => Type::I32,
        _ => source,
    }
}

impl Machine {
    pub(super) fn vector(&mut self, instruction: &Instruction) -> Outcome {
        let (op, destination) = (instruction.op, instruction.operands[0]);
        let lanes = instruction.element.map_or(Type::I8, |element| element.lanes);
        if matches!(op, Op::Vshr2 | Op::Vshl2) {
            return self.shift_two(instruction, lanes);
        }
        let result = result_type(op, lanes);
        let counted = if op == Op::Vsumn { lanes } else { result };
        let selection = self.select(instruction, counted.lanes())?;
        if selection.count == 0 {
            return Ok(());
        }
        // The three operands after the destination, each as a value for every lane.
        let source = |position: usize| match instruction.operands.get(position) {
            Some(&Operand::Vector(register)) => self.read(register, lanes),
            None | Some(Operand::Lanes(_)) => Ok(vec![0; lanes.lanes()]),
            Some(&operand) => Ok(vec![self.value(operand) as i32; lanes.lanes()]),
        };
        let sources = [source(1)?, source(2)?, source(3)?];
        match destination {
            Operand::Accumulator(c) => {
                let sum = &mut self.accumulators[c.index()];
                *sum = reduce(op, lanes, *sum, &sources, &selection);
            }
            Operand::Mask(d) => {
                let results = compute(op, lanes, &sources, selection.count);
                let bits = selection.active().map(|i| (results[i] as u16) << i);
                self.masks[d.index()] = bits.sum();
            }
            _ => {
                let d = instruction.vector(0);
                let results = compute(op, lanes, &sources, selection.count);
                let mut values = match selection.rest {
                    Rest::Zero => vec![0; results.len()],
                    Rest::Destination => self.read(d, result)?,
                    Rest::FirstSource => sources[0].clone(),
                };
                values.truncate(results.len());
                selection.active().take(results.len()).for_each(|i| values[i] = results[i]);
                self.set_lanes(d, result, &values);
                if op == Op::Vpunct {
                    self.set_value(instruction.operands[4], results.len() as u32);
                }
            }
        }
        Ok(())
    }

    fn shift_two(&mut self, instruction: &Instruction, lanes: Type) -> Outcome {
        let (operand, count) = (instruction.operands[3], lanes.lanes());
        let amount = match (operand, self.value(operand)) {
            (Operand::Mask(_), mask) => (0..count).filter(|i| mask >> i & 1 == 0).count(),
            (_, amount) => amount as usize,
        };
        require(amount <= count, Cause::Illegal)?;
        let (x, y) = (instruction.vector(1), instruction.vector(2));
        let both = [self.read(x, lanes)?, self.read(y, lanes)?].concat();
        let first = if instruction.op == Op::Vshr2 { amount } else { count - amount };
        self.set_lanes(instruction.vector(0), lanes, &both[first..]);
        Ok(())
    }
}

/// The results for `count` elements, before any predicate.
fn compute(op: Op, lanes: Type, [x, y, z]: &[Vec<i32>; 3], count: usize) -> Vec<i32> {
    let each = |result: &dyn Fn(usize) -> i32| (0..count).map(result).collect();
    let counted = |mask: i32| mask & ((1 << count) - 1);
    let half = |which: i32| which as usize * lanes.lanes() / 2;
    match op {
        Op::Vdup => each(&|_| x[0]),
        Op::Vbcastm => each(&|_| counted(x[0])),
        Op::Vtestconf => each(&|i| (x[0] >> i & 1 == 1 && y[i] & counted(x[0]) == 0).into()),
        Op::Vconflict => each(&|i| (0..i).map(|j| i32::from(x[j] == x[i]) << j).sum()),
        Op::V2mul => each(&|i| lane(op, lanes, [x[half(z[0]) + i], y[half(z[0]) + i], 0])),
        Op::Vunpack | Op::Vunpacku | Op::Vunpackh => {
            each(&|i| lane(op, lanes, [x[half(y[0]) + i], 0, 0]))
        }
        Op::Vpack | Op::Vpacks | Op::Vpackh | Op::Vpackr => {
            x.iter().chain(y).take(count).map(|&wide| lane(op, lanes, [wide, 0, 0])).collect()
        }
        Op::Vpunct => (0..count).filter(|i| y[0] >> i & 1 == z[0]).map(|i| x[i]).collect(),
        Op::Vmix => {
            let mut unused = [x.iter(), y.iter()];
            (0..count).filter_map(|i| unused[(z[0] >> i & 1) as usize].next().copied()).collect()
        }
        Op::Vsumn => {
            let sum = |group: &[i32]| group.iter().fold(0i32, |sum, &lane| sum.wrapping_add(lane));
            x[..count].chunks(y[0] as usize).map(sum).collect()
        }
        _ => each(&|i| lane(op, lanes, [x[i], y[i], z[i]])),
    }
}

/// An accumulator's new value.
fn reduce(op: Op, lanes: Type, old: i64, [x, y, _]: &[Vec<i32>; 3], chosen: &Selection) -> i64 {
    let sum = |term: &dyn Fn(usize) -> i64| chosen.active().map(term).fold(old, i64::wrapping_add);
    let search = |sign: i64| {
        let best = chosen.active().min_by_key(|&i| sign * i64::from(x[i]));
        best.map_or(old, |i| (i as i64) << 32 | i64::from(x[i] as u32))
    };
    match op {
        Op::Cclr => 0,
        Op::Vget => x[y[0] as usize].into(),
        Op::Vsumred => sum(&|i| x[i].into()),
        Op::Vsumredu => sum(&|i| zero_extend(x[i], lanes.bits()).into()),
        Op::Vdot => sum(&|i| i64::from(x[i]) * i64::from(y[i])),
        Op::Vsearchmax => search(-1),
        Op::Vsearchmin => search(1),
        _ => unreachable!("{op:?} is not a reduction"),
    }
}
