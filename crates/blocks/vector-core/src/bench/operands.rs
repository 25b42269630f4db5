//! The instructions that give a random one operands worth testing.

use super::programs::Writer;
use super::values::{choose, integer};
use lacuna_cosim::Rng;
use lacuna_vector_isa::registers::*;
use lacuna_vector_isa::{Address, Cause, Instruction, Lanes, Offset, Op, Operand, Stored, Type};

/// Pointers start this far into a window, at most.
const SPREAD: u32 = 160;

impl Writer<'_> {
    pub fn set_up(&mut self) {
        // Some programs start from cleared registers alone.
        if self.chance(15) {
            return;
        }
        for &count in Count::ALL {
            self.set_count(count, self.habits.lanes.lanes());
        }
        for pointer in self.habits.pointers.clone() {
            self.set_pointer(pointer);
        }
        for mask in self.habits.masks.clone() {
            self.set_mask(mask);
        }
    }

    /// Refreshes some of an instruction's operands, which would otherwise decay to zeros.
    pub fn prepare(&mut self, instruction: &mut Instruction) {
        let lanes = instruction.element.map_or(self.habits.lanes, |element| element.lanes);
        let eager = if instruction.element.is_some() { 12 } else { 40 };
        for operand in instruction.operands.clone() {
            match operand {
                Operand::Vector(v) if self.machine.vectors[v.index()] == 0 && self.chance(80) => {
                    self.load(v, lanes)
                }
                _ if !self.chance(eager) => {}
                Operand::Vector(v) => self.load(v, lanes),
                Operand::Scalar(scalar) => self.set_scalar(scalar),
                Operand::Mask(mask) => self.set_mask(mask),
                Operand::Count(count) | Operand::Lanes(Lanes::Counted { count, .. }) => {
                    self.set_count(count, capacity(instruction));
                }
                Operand::Address(address) => self.set_pointer(address.base),
                _ => {}
            }
        }
        match (instruction.op, &mut instruction.operands[..]) {
            (Op::Loop, [times, _]) if self.chance(92) => {
                let passes = self.random.random_range(0..6);
                match *times {
                    Operand::Scalar(scalar) => self.add(|b| b.li(scalar, passes)),
                    _ => *times = passes.into(),
                }
            }
            (Op::Ret, &mut [Operand::Scalar(x)]) => {
                let target = self.frontier() as i32 + self.random.random_range(2..6);
                let above = self.random.random_range(0..2) << 12;
                self.add(|b| b.li(x, target | above));
            }
            (Op::Vlut, [.., bits, _]) if self.chance(70) => {
                *bits = Operand::Number(self.random.random_range(1..9))
            }
            (
                Op::Vgather | Op::Vscatter,
                &mut [
                    _,
                    Operand::Scalar(base),
                    Operand::Vector(index),
                    ..,
                    Operand::Lanes(Lanes::Counted { mask, .. }),
                ],
            ) => {
                self.prepare_gather(base, index, mask, lanes);
            }
            (_, operands) => {
                for operand in operands {
                    if let &mut Operand::Address(address) = operand
                        && address.update
                        && self.chance(60)
                    {
                        self.set_mode(address);
                    }
                }
            }
        }
    }

    /// Tries to remove the `cause` of a trap.
    pub fn mend(&mut self, instruction: &Instruction, cause: Cause) {
        let lanes = instruction.element.map_or(Type::I8, |element| element.lanes);
        for &operand in &instruction.operands {
            match (cause, operand) {
                (
                    Cause::Length | Cause::Illegal,
                    Operand::Count(count) | Operand::Lanes(Lanes::Counted { count, .. }),
                ) => {
                    self.set_count(count, capacity(instruction));
                }
                (Cause::Type, Operand::Vector(v)) => {
                    let is_index =
                        lanes == Type::F32 && matches!(instruction.op, Op::Vgather | Op::Vscatter);
                    self.retype(v, if is_index { Type::I32 } else { lanes });
                }
                (Cause::Type, Operand::List(list)) => {
                    list.numbers().for_each(|number| self.retype(Vector::ALL[number], lanes));
                }
                (Cause::Address, Operand::Scalar(pointer)) => self.set_pointer(pointer),
                (Cause::Address | Cause::Alignment, Operand::Address(address)) => {
                    self.set_offset(address);
                    self.set_pointer(address.base);
                }
                (Cause::Illegal, Operand::Address(address)) => self.set_mode(address),
                _ => {}
            }
        }
    }

    /// Gives one of the instruction's vectors a random type, if it has any.
    pub fn mistype(&mut self, instruction: &Instruction) -> bool {
        let vectors = instruction.operands.iter().flat_map(|operand| match *operand {
            Operand::Vector(v) => vec![v.index()],
            Operand::List(list) => list.numbers().collect(),
            _ => Vec::new(),
        });
        let vectors: Vec<usize> = vectors.collect();
        if !vectors.is_empty() {
            let (v, lanes) = (choose(self.random, &vectors), choose(self.random, &Type::ALL));
            self.load(Vector::ALL[v], lanes);
        }
        !vectors.is_empty()
    }

    fn prepare_gather(&mut self, base: Scalar, index: Vector, mask: Mask, lanes: Type) {
        self.set_mask(mask);
        if self.chance(70) {
            self.set_pointer(base);
        }
        let lanes = if lanes == Type::F32 { Type::I32 } else { lanes };
        let stored = choose(self.random, &[Stored::U8, Stored::U8, Stored::I8, Stored::U16]);
        if self.chance(85) && stored.bytes() < lanes.bytes() {
            let address = self.window() as i32;
            self.add(|b| {
                b.li(A7, address);
                b.setn(N3, lanes.lanes() as i32);
                b.vld(lanes.stored_as(stored), index, A7.at(0), N3);
            });
        }
    }

    fn retype(&mut self, v: Vector, lanes: Type) {
        if self.machine.tags[v.index()].is_some_and(|tag| tag != lanes) {
            self.load(v, lanes);
        }
    }

    fn load(&mut self, v: Vector, lanes: Type) {
        let full =
            |count: &&Count| usize::from(self.machine.counts[count.index()]) == lanes.lanes();
        let count = Count::ALL.iter().find(full).copied();
        let size = self.machine.options.memory_bytes as u32;
        let pointer = choose(self.random, &self.habits.pointers);
        let is_safe = self.machine.scalars[pointer.index()] < size - 144;
        let (address, displacement) = (self.window() as i32, self.random.random_range(0..32) * 4);
        self.add(|b| {
            if count.is_none() {
                b.setn(N3, lanes.lanes() as i32);
            }
            if !is_safe {
                b.li(pointer, address);
            }
            b.vld(lanes, v, pointer.at(displacement), count.unwrap_or(N3));
        });
    }

    fn window(&mut self) -> u32 {
        choose(self.random, &self.recipe.windows) + (self.random.random_range(0..SPREAD) & !15)
    }

    fn set_scalar(&mut self, scalar: Scalar) {
        let (other, any) = (choose(self.random, &self.habits.scalars), integer(self.random, 32));
        let near = self.machine.scalars[other.index()] ^ 1 << self.random.random_range(0..32);
        let value = choose(self.random, &[any, any, near]);
        self.add(|b| b.constant(scalar, value as i32));
    }

    fn set_count(&mut self, count: Count, capacity: usize) {
        let value = match self.random.random_range(0..40) {
            0 => 0,
            1 => capacity + 1,
            2 => capacity | 1 << self.random.random_range(0..16),
            3..20 => capacity,
            _ => self.random.random_range(1..=capacity),
        };
        self.add(|b| b.setn(count, value as i32));
    }

    fn set_mask(&mut self, mask: Mask) {
        let value = integer(self.random, 16) as i32;
        self.add(|b| b.kset(mask, value));
    }

    fn set_pointer(&mut self, pointer: Scalar) {
        let size = self.machine.options.memory_bytes as u32;
        let address = match self.random.random_range(0..24) {
            0 | 1 => size - self.random.random_range(0..20),
            2 => size - self.random.random_range(0..130),
            3 => self.random.random_range(-16..4i32) as u32,
            4 => self.window() ^ 1 << self.random.random_range(0..32),
            5..12 => self.window(),
            _ => self.window() + self.random.random_range(0..16),
        };
        self.add(|b| b.constant(pointer, address as i32));
    }

    fn set_offset(&mut self, address: Address) {
        if let Offset::Index(index) = address.offset {
            let any = self.random.random_range(-8..40);
            let offset = choose(self.random, &[0, any]);
            self.add(|b| b.li(index, offset));
        }
    }

    /// Mostly a sound ring or mask, and otherwise one that is barely unsound.
    fn set_mode(&mut self, address: Address) {
        if !self.machine.options.runs(Op::Seta) {
            return;
        }
        let size = self.machine.options.memory_bytes as u32;
        let span: u32 = if self.chance(75) {
            self.random.random_range(1..8)
        } else {
            self.random.random_range(0..32)
        };
        let most = 1 << span.min(15);
        let [shorter, other] = [(); 2].map(|()| self.random.random_range(1..=most));
        let length: u32 = choose(self.random, &[most, most, most + 1, shorter, shorter, other]);
        let [step, offset] = [(); 2].map(|()| self.random.random_range(0..=length));
        let step = choose(self.random, &[length + 1, length, step, step, step, step]) % 256;
        let near_end = length.saturating_sub(self.random.random_range(1..20));
        let offset = choose(self.random, &[offset, near_end]);
        let start =
            if self.chance(20) { size - self.random.random_range(0..2) } else { self.window() };
        let (pointer, mut control) = match self.random.random_range(0..10) {
            0 => (self.window(), self.random.random()),
            1..4 => (self.random.random_range(0..size), 2 << 29 | integer(self.random, 16)),
            _ => ((start >> span << span) + offset, 1 << 29 | span << 24 | step << 16 | length),
        };
        if self.chance(5) {
            control ^= 1 << self.random.random_range(0..32);
        }
        self.add(|b| {
            b.constant(S6, pointer as i32);
            b.constant(S7, control as i32);
            b.seta(address.base, S6, S7);
        });
        self.set_offset(address);
    }
}

/// The most that an instruction's count can be.
pub(super) fn capacity(instruction: &Instruction) -> usize {
    let lanes = instruction.element.map_or(16, |element| element.lanes.lanes());
    match (instruction.op, instruction.operands.first()) {
        (Op::V2mul | Op::Vunpack | Op::Vunpacku | Op::Vunpackh, _) => lanes / 2,
        (Op::Vpack | Op::Vpacks | Op::Vpackh | Op::Vpackr, _) => lanes * 2,
        (_, Some(Operand::List(list))) => lanes * list.each,
        _ => lanes,
    }
}
