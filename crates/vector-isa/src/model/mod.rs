//! The instruction-set model: what each instruction does, with no notion of time.

mod arithmetic;
mod memory;
mod scalar;
mod vector;

use crate::registers::{K0, Vector};
use crate::{Instruction, Lanes, Operand, Options, Section, Type};
use std::fmt;

/// Why a program trapped. Where several apply, the first is recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    Illegal = 1,
    Length,
    Type,
    Alignment,
    Address,
}

impl Cause {
    pub const ALL: [Self; 5] =
        [Self::Illegal, Self::Length, Self::Type, Self::Alignment, Self::Address];

    /// The hardware's number for it. Zero means no trap.
    pub fn code(self) -> u8 {
        self as u8
    }

    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|cause| cause.code() == code)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Illegal => "illegal instruction",
            Self::Length => "count too large",
            Self::Type => "register read as the wrong type",
            Self::Alignment => "broken alignment promise",
            Self::Address => "address outside memory",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("trap at instruction {pc}: {cause}")]
#[non_exhaustive]
pub struct Trap {
    pub cause: Cause,
    pub pc: usize,
}

impl Trap {
    pub fn new(cause: Cause, pc: usize) -> Self {
        Self { cause, pc }
    }
}

/// Why a program did not reach its `halt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    #[error(transparent)]
    Trap(#[from] Trap),
    #[error("the program had not ended after {0} instructions")]
    Limit(u64),
}

/// What the latest step wrote, whether or not the value changed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// A bit for each vector register.
    pub vectors: u16,
    /// The new value of a scalar, count or mask register, unless it comes from comparing vectors.
    pub value: Option<u32>,
    /// (address, value) of each byte stored, in order.
    pub bytes: Vec<(u32, u8)>,
}

/// A core and its memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Machine {
    pub options: Options,
    pub memory: Vec<u8>,
    pub pc: usize,
    /// `a0` to `a7`, then `s0` to `s7`.
    pub scalars: [u32; 16],
    pub controls: [u32; 8],
    /// Lane 0 is in the low bits.
    pub vectors: [u128; 16],
    /// `None` matches every type.
    pub tags: [Option<Type>; 16],
    pub masks: [u16; 8],
    pub counts: [u16; 4],
    pub accumulators: [i64; 4],
    pub written: Written,
    program: Vec<Option<Instruction>>,
    repeat: Repeat,
}

#[derive(Clone, Copy, Debug, Default)]
struct Repeat {
    start: usize,
    end: usize,
    /// Passes after the current one.
    remaining: u32,
}

enum Flow {
    Next,
    Jump(usize),
    Halt,
}

type Outcome<T = ()> = Result<T, Cause>;

fn require(holds: bool, otherwise: Cause) -> Outcome {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Machine {
    /// A machine with zeroed memory and `program` at address 0.
    pub fn new(options: Options, program: &[u32]) -> Self {
        let mut machine = Self::cleared(options, vec![0; options.memory_bytes], Vec::new());
        machine.load_program(0, program);
        machine
    }

    fn cleared(options: Options, memory: Vec<u8>, program: Vec<Option<Instruction>>) -> Self {
        Self {
            options,
            memory,
            pc: 0,
            scalars: [0; 16],
            controls: [0; 8],
            vectors: [0; 16],
            tags: [None; 16],
            masks: [0; 8],
            counts: [0; 4],
            accumulators: [0; 4],
            written: Written::default(),
            program,
            repeat: Repeat::default(),
        }
    }

    /// Words past the end of the program memory are never reached: fetching one traps.
    pub fn load_program(&mut self, address: usize, words: &[u32]) {
        self.program.resize(self.program.len().max(address + words.len()), None);
        for (place, &word) in self.program[address..].iter_mut().zip(words) {
            *place = Instruction::decode(word).filter(|decoded| self.options.runs(decoded.op));
        }
    }

    /// Clears every register and goes to `entry`, as the hardware's start does. To resume, set
    /// [`pc`](Self::pc) alone.
    pub fn start(&mut self, entry: usize) {
        let (memory, program) =
            (std::mem::take(&mut self.memory), std::mem::take(&mut self.program));
        *self = Self { pc: entry, ..Self::cleared(self.options, memory, program) };
    }

    /// The instruction at [`pc`](Self::pc), if it is legal in this core.
    pub fn instruction(&self) -> Option<&Instruction> {
        self.program.get(self.pc)?.as_ref()
    }

    /// Runs to a `halt`, and returns the number of instructions, which is at most `limit`.
    pub fn run(&mut self, limit: u64) -> Result<u64, Stop> {
        for steps in 1..=limit {
            if self.step()? {
                return Ok(steps);
            }
        }
        Err(Stop::Limit(limit))
    }

    /// Runs one instruction, and says whether it was `halt`.
    pub fn step(&mut self) -> Result<bool, Trap> {
        self.written = Written::default();
        let program = std::mem::take(&mut self.program);
        let flow = match program.get(self.pc) {
            _ if self.pc >= self.options.program_words => Err(Cause::Address),
            Some(Some(instruction)) => self.execute(instruction),
            _ => Err(Cause::Illegal),
        };
        self.program = program;
        self.pc = match flow.map_err(|cause| Trap { cause, pc: self.pc })? {
            Flow::Halt => return Ok(true),
            Flow::Jump(target) => target,
            Flow::Next if self.pc + 1 == self.repeat.end && self.repeat.remaining > 0 => {
                self.repeat.remaining -= 1;
                self.repeat.start
            }
            Flow::Next => self.pc + 1,
        };
        Ok(false)
    }

    /// A register's lanes, sign-extended, whatever its tag.
    pub fn lanes(&self, register: Vector, lanes: Type) -> Vec<i32> {
        let lane = |i: usize| (self.vectors[register.index()] >> (i as u32 * lanes.bits())) as i32;
        (0..lanes.lanes()).map(|i| sign_extend(lane(i), lanes.bits())).collect()
    }

    /// Writes a register and its tag. Values are truncated, and missing ones are zero.
    pub fn set_lanes(&mut self, register: Vector, lanes: Type, values: &[i32]) {
        let bits = |value: &i32| u128::from(zero_extend(*value, lanes.bits()));
        let values = values.iter().take(lanes.lanes()).rev();
        self.vectors[register.index()] = values.fold(0, |all, v| all << lanes.bits() | bits(v));
        self.tags[register.index()] = Some(lanes);
        self.written.vectors |= 1 << register.index();
    }

    fn execute(&mut self, instruction: &Instruction) -> Outcome<Flow> {
        match instruction.op.row().section {
            Section::Control => return self.control(instruction),
            Section::Scalars | Section::CountsAndMasks => self.scalar(instruction),
            Section::Memory | Section::Context => self.access(instruction)?,
            _ => self.vector(instruction)?,
        }
        Ok(Flow::Next)
    }

    fn read(&self, register: Vector, lanes: Type) -> Outcome<Vec<i32>> {
        require(self.tags[register.index()].is_none_or(|tag| tag == lanes), Cause::Type)?;
        Ok(self.lanes(register, lanes))
    }

    /// The value of any operand but a vector.
    fn value(&self, operand: Operand) -> u32 {
        match operand {
            Operand::Scalar(register) => self.scalars[register.index()],
            Operand::Mask(register) => self.masks[register.index()].into(),
            Operand::Count(register) => self.counts[register.index()].into(),
            Operand::Number(number) => number as u32,
            _ => unreachable!("{operand} is not a value"),
        }
    }

    fn set_value(&mut self, operand: Operand, value: u32) {
        match operand {
            Operand::Scalar(register) => self.scalars[register.index()] = value,
            Operand::Mask(register) => self.masks[register.index()] = value as u16,
            Operand::Count(register) => self.counts[register.index()] = value as u16,
            _ => unreachable!("{operand} is not a register"),
        }
        self.written.value = Some(self.value(operand));
    }

    /// The lanes that an instruction's last operand chooses from `capacity`. One that has no count
    /// takes them all.
    fn select(&self, instruction: &Instruction, capacity: usize) -> Outcome<Selection> {
        let mut selection = Selection { count: capacity, mask: u64::MAX, rest: Rest::Zero };
        match instruction.operands.last() {
            Some(&Operand::Count(count)) => selection.count = self.counts[count.index()].into(),
            Some(&Operand::Lanes(Lanes::Counted { count, mask, zeroing })) => {
                selection.count = self.counts[count.index()].into();
                if mask != K0 {
                    selection.mask = self.masks[mask.index()].into();
                    selection.rest = if zeroing { Rest::Zero } else { Rest::Destination };
                }
            }
            Some(&Operand::Lanes(Lanes::Partial { selected, clear })) => {
                selection.mask = selected.into();
                selection.rest = if clear { Rest::Zero } else { Rest::FirstSource };
            }
            _ => {}
        }
        require(selection.count <= capacity, Cause::Length)?;
        Ok(selection)
    }
}

struct Selection {
    count: usize,
    mask: u64,
    rest: Rest,
}

/// What the lanes that a mask leaves out become.
#[derive(Clone, Copy, PartialEq)]
enum Rest {
    Zero,
    Destination,
    FirstSource,
}

impl Selection {
    fn active(&self) -> impl Iterator<Item = usize> + use<> {
        let mask = self.mask;
        (0..self.count).filter(move |lane| mask >> lane & 1 == 1)
    }
}

fn sign_extend(value: i32, bits: u32) -> i32 {
    value << (32 - bits) >> (32 - bits)
}

fn zero_extend(value: i32, bits: u32) -> u32 {
    value as u32 & u32::MAX >> (32 - bits)
}

impl Instruction {
    fn vector(&self, position: usize) -> Vector {
        match self.operands[position] {
            Operand::Vector(register) => register,
            other => unreachable!("{other} is not a vector"),
        }
    }
}
