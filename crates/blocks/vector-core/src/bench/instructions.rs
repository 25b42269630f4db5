//! Random instructions, drawn from the table.

use super::values::{choose, integer};
use lacuna_cosim::{Random, Rng};
use lacuna_vector_isa::format::{Number, SECOND_NUMBER, SHAPES, Slot};
use lacuna_vector_isa::registers::*;
use lacuna_vector_isa::{Element, Instruction, Lanes, List, Op, Operand, Stored, Type};

/// What one program's instructions have in common. Few registers make many hazards.
pub(super) struct Habits {
    pub vectors: Vec<Vector>,
    pub scalars: Vec<Scalar>,
    pub pointers: Vec<Scalar>,
    pub masks: Vec<Mask>,
    pub lanes: Type,
}

impl Habits {
    pub fn new(random: &mut Random) -> Self {
        fn some<T: Copy>(random: &mut Random, all: &[T], most: usize) -> Vec<T> {
            (0..random.random_range(2..=most)).map(|_| choose(random, all)).collect()
        }
        let first = random.random_range(0..12);
        Self {
            vectors: [&Vector::ALL[first..first + 2], &some(random, Vector::ALL, 10)].concat(),
            scalars: some(random, Scalar::ALL, 8),
            pointers: some(random, &Scalar::ALL[..8], 4),
            masks: some(random, &Mask::ALL[1..], 3),
            lanes: choose(random, &Type::ALL[..3]),
        }
    }

    /// An instruction that encodes. A branch goes to address 0.
    pub fn instruction(&self, random: &mut Random, op: Op) -> Instruction {
        let row = op.row();
        loop {
            let element = (!row.suffix.types().is_empty()).then(|| self.element(random, op));
            let operands = row.slots.iter().map(|&(_, slot)| self.operand(random, slot));
            let instruction = Instruction::new(op, element, operands.collect());
            if instruction.encode().is_ok() {
                return instruction;
            }
        }
    }

    fn element(&self, random: &mut Random, op: Op) -> Element {
        let (suffix, usual) = (op.row().suffix, random.random_ratio(4, 5));
        let lanes = if usual { self.lanes } else { choose(random, suffix.types()) };
        match suffix.can_narrow() && random.random_ratio(1, 2) {
            true => lanes.stored_as(choose(random, &Stored::ALL)),
            false => lanes.into(),
        }
    }

    fn operand(&self, random: &mut Random, slot: Slot) -> Operand {
        let wide = random.random_ratio(1, 8);
        let vector = choose(random, if wide { Vector::ALL } else { &self.vectors });
        let scalar = choose(random, if wide { Scalar::ALL } else { &self.scalars });
        let mask = choose(random, if wide { Mask::ALL } else { &self.masks });
        let (pointer, count) = (choose(random, &self.pointers), choose(random, Count::ALL));
        let choice = random.random_range(0..8usize);
        match slot {
            Slot::Vector(_) => vector.into(),
            Slot::Second(true) if choice < 5 => vector.into(),
            Slot::Scalar(_) => scalar.into(),
            Slot::Source(_) | Slot::Second(_) if choice % 2 == 1 => scalar.into(),
            Slot::Second(_) => number(random, Number::Signed(SECOND_NUMBER)),
            Slot::Number(kind) | Slot::Source(kind) => number(random, kind),
            Slot::Pointer(_) => pointer.into(),
            Slot::Mask(_) => mask.into(),
            Slot::Count(_) => count.into(),
            Slot::Accumulator(_) => choose(random, Accumulator::ALL).into(),
            Slot::Target => Operand::Number(0),
            Slot::Lanes { .. } => {
                let selected = if random.random() { 1 } else { random.random_range(0..16) };
                let masked = [count.merging(mask), count.zeroing(mask)];
                let partial = [Lanes::pass(selected), Lanes::clear(selected)];
                [masked, partial].concat().get(choice).copied().unwrap_or(count.into()).into()
            }
            Slot::Lane => Operand::Number(random.random_range(0..16)),
            Slot::Group => Operand::Number(2 << random.random_range(0..4)),
            Slot::Amount => {
                [mask.into(), count.into(), Operand::Number(random.random_range(0..=16))]
                    [choice % 3]
            }
            Slot::Address => {
                let displaced = pointer.at(random.random_range(0..128));
                let forms = [pointer.at(0), displaced, pointer.indexed(scalar)];
                let address = match choice {
                    0..3 => forms[choice],
                    3..6 => forms[choice - 3].updating(),
                    6 => pointer.advance(),
                    _ => pointer.advance_by(scalar),
                };
                Operand::Address(if random.random_ratio(1, 8) {
                    address.aligned()
                } else {
                    address
                })
            }
            Slot::List => {
                let (components, each) = choose(random, &SHAPES);
                List::new(vector, components, each).spaced(random.random_range(1..=2)).into()
            }
            Slot::Record(_) => List::new(vector, random.random_range(1..=4), 1).into(),
        }
    }
}

fn number(random: &mut Random, kind: Number) -> Operand {
    let (range, bits) = (kind.range(), kind.field().width());
    let offset = if bits > 6 { integer(random, bits) } else { random.random_range(0..1 << bits) };
    let wrapped = (offset as i32 - range.start()).rem_euclid(1 << bits);
    Operand::Number(range.start() + wrapped)
}
