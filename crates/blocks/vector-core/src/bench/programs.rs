//! Random programs. A copy of the model runs each as it grows, so that an instruction that would
//! trap can be given operands that suit it, or be kept as a test of the trap.

use super::instructions::Habits;
use super::values::choose;
use lacuna_cosim::{Random, Rng};
use lacuna_vector_isa::format::Slot;
use lacuna_vector_isa::{Builder, Cause, Instruction, Machine, Op, Operand, Options};
use std::ops::Range;

/// Instructions run in a row without reaching a new one, after which a program is called endless.
const MOST_STEPS: usize = 400;

pub(super) struct Program {
    pub words: Vec<u32>,
    /// Where each run begins. All but the first resume after a trap or a halt.
    pub entries: Vec<usize>,
    /// The last run may never end.
    pub is_endless: bool,
}

pub(super) struct Recipe {
    pub place: Range<usize>,
    pub ops: Vec<Op>,
    /// Where pointers usually point.
    pub windows: Vec<u32>,
    /// The percentage of instructions that have a bit flipped, and of traps that are kept.
    pub wildness: u32,
}

pub(super) struct Writer<'a> {
    pub recipe: &'a Recipe,
    pub random: &'a mut Random,
    pub habits: Habits,
    pub machine: Machine,
    program: Program,
}

pub(super) fn program(random: &mut Random, recipe: &Recipe, machine: &Machine) -> Program {
    let program =
        Program { words: Vec::new(), entries: vec![recipe.place.start], is_endless: false };
    let mut writer =
        Writer { recipe, habits: Habits::new(random), random, machine: machine.clone(), program };
    writer.machine.start(recipe.place.start);
    writer.set_up();
    while writer.has_room() {
        writer.add_instruction();
    }
    // At the end of the program memory, half of the programs run off it.
    let runs_off = recipe.place.end == machine.options.program_words && writer.random.random();
    let last = Instruction::new(if runs_off { Op::Nop } else { Op::Halt }, None, Vec::new());
    let mut program = writer.program;
    program.words.resize(recipe.place.len(), last.encode().expect("it has no operands"));
    program
}

impl Writer<'_> {
    pub fn frontier(&self) -> usize {
        self.recipe.place.start + self.program.words.len()
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.random.random_ratio(percent, 100)
    }

    pub fn add(&mut self, build: impl FnOnce(&mut Builder)) {
        let mut builder = Builder::new();
        build(&mut builder);
        for word in builder.finish().expect("the bench's own instructions encode") {
            self.add_word(word, true).expect("a trap is kept");
        }
    }

    fn has_room(&self) -> bool {
        self.frontier() + 1 < self.recipe.place.end && !self.program.is_endless
    }

    fn add_instruction(&mut self) {
        let op = choose(self.random, &self.recipe.ops);
        let mut instruction = self.habits.instruction(self.random, op);
        self.prepare(&mut instruction);
        for attempts_left in (0..4).rev() {
            self.aim(&mut instruction);
            let word = self.disguise(instruction.encode().expect("it encoded before"));
            let keeps_trap = attempts_left == 0 || self.chance(self.recipe.wildness);
            let Err(cause) = self.add_word(word, keeps_trap) else { break };
            self.mend(&instruction, cause);
        }
        // Again, with one register of another type.
        if self.chance(self.recipe.wildness) && self.mistype(&instruction) {
            let word = instruction.encode().expect("it encoded before");
            self.add_word(word, true).expect("a trap is kept");
        }
        if let Some(&Operand::Accumulator(c)) = instruction.operands.first()
            && self.chance(70)
        {
            let scalar = choose(self.random, &self.habits.scalars);
            self.add(|b| {
                b.cget(scalar, c);
                b.cgeth(scalar, c);
            });
        }
    }

    /// Sets bits that should not matter, and now and then one that does.
    fn disguise(&mut self, word: u32) -> u32 {
        if self.chance(self.recipe.wildness) {
            let bits = if self.random.random() { 0..32 } else { 22..32 };
            return word ^ 1 << self.random.random_range(bits);
        }
        let many = self.random.random::<u32>() & self.random.random::<u32>() & 0xff_ffff;
        let others = [word | many, word | 1 << self.random.random_range(0..24)];
        others
            .into_iter()
            .find(|&other| Instruction::decode(other) == Instruction::decode(word))
            .unwrap_or(word)
    }

    /// Most branches go a little forward, and a loop's end always does.
    fn aim(&mut self, instruction: &mut Instruction) {
        if instruction.op.row().slots.last().is_some_and(|slot| slot.1 == Slot::Target) {
            let target = match self.random.random_range(0..40) {
                _ if instruction.op == Op::Loop => {
                    self.frontier() + self.random.random_range(1..12)
                }
                0 => self.random.random_range(0..Options::MAX_PROGRAM_WORDS),
                1 => self.frontier().saturating_sub(self.random.random_range(0..8)),
                _ => self.frontier() + self.random.random_range(1..4),
            };
            instruction.operands.pop();
            instruction
                .operands
                .push(Operand::Number(target.min(Options::MAX_PROGRAM_WORDS - 1) as i32));
        }
    }

    /// Adds `word` and runs on to the next free address, unless it traps and that is not wanted.
    fn add_word(&mut self, word: u32, keeps_trap: bool) -> Result<(), Cause> {
        if !self.has_room() {
            return Ok(());
        }
        self.machine.load_program(self.frontier(), &[word]);
        let mut outcome = self.machine.step();
        // A gather that faults has had an effect, so it stays.
        if let Err(trap) = outcome
            && !keeps_trap
            && self.machine.written.value.is_none()
        {
            return Err(trap.cause);
        }
        self.program.words.push(word);
        for _ in 0..MOST_STEPS {
            if outcome != Ok(false) {
                self.machine.pc = self.frontier();
                self.program.entries.push(self.frontier());
            }
            // Words that a branch skips are noise, which must have no effect.
            while (self.frontier() + 1..self.recipe.place.end).contains(&self.machine.pc) {
                let op = choose(self.random, &self.recipe.ops);
                let noise = self.habits.instruction(self.random, op).encode().expect("it encodes");
                self.machine.load_program(self.frontier(), &[noise]);
                self.program.words.push(noise);
            }
            if self.machine.pc == self.frontier() {
                return Ok(());
            }
            outcome = self.machine.step();
        }
        self.program.is_endless = true;
        Ok(())
    }
}
