//! The bench: random programs and sweeps of the arithmetic, in lock-step with the model.

mod directed;
mod instructions;
mod lock_step;
mod operands;
mod programs;
mod resets;
mod sweeps;
mod timing;
mod values;

pub use lock_step::LockStep;
pub use values::hard_multiply_add;

use crate::{End, Host, Run, VectorCore};
use lacuna_cosim::{Random, Result, Rng, Sim};
use lacuna_vector_isa::registers::*;
use lacuna_vector_isa::{Builder, Cause, Instruction, Lanes, Op, Operand, Section, Type};
use lock_step::Contention;
use programs::Recipe;
use values::choose;

const PROGRAMS: usize = 300;
const WINDOW_BYTES: usize = 320;

pub(crate) fn verify(config: &VectorCore, sim: &mut Sim) -> Result<()> {
    let mut random = sim.random();
    // An odd number of lines, so that no two rows a power of two apart are the same.
    let mut core = LockStep::new(config, sim, &values::bytes(&mut random, 16 * 61))?;
    // Random programs find most faults soonest, so some go first.
    for _ in 0..PROGRAMS / 4 {
        random_program(&mut core, &mut random)?;
    }
    core.contention = Contention::default();
    sweeps::arithmetic(&mut core, &mut random)?;
    directed::all(&mut core, &mut random)?;
    timing::probes(&mut core, config)?;
    resets::sweep(&mut core)?;
    for _ in PROGRAMS / 4..PROGRAMS {
        random_program(&mut core, &mut random)?;
    }
    // Chance can leave out a rare instruction.
    for _ in 0..5 * PROGRAMS {
        if missing(&core).is_none() {
            return core.read(0, config.options().memory_bytes).map(drop);
        }
        random_program(&mut core, &mut random)?;
    }
    Err(core.sim().failure(format!("{} never occurred", missing(&core).unwrap_or_default())))
}

/// An instruction, type or trap that has not occurred.
fn missing(core: &LockStep) -> Option<String> {
    let wanted = Op::all().filter(|&op| core.machine.options.runs(op)).flat_map(|op| {
        let types = op.row().suffix.types().iter().map(|&lanes| Some(lanes as usize));
        types
            .chain(op.row().suffix.types().is_empty().then_some(None))
            .map(move |lanes| (op, lanes))
    });
    let mut instructions = wanted.filter(|wanted| !core.executed.contains(wanted));
    let trap = Cause::ALL.into_iter().find(|cause| !core.traps.contains(cause));
    instructions
        .next()
        .map(|missing| format!("{missing:?}"))
        .or(trap.map(|cause| cause.to_string()))
}

fn random_program(core: &mut LockStep, random: &mut Random) -> Result<()> {
    let options = core.machine.options;
    let length = options.program_words.min(160);
    let last = options.program_words - length;
    let start = if random.random_ratio(1, 8) { last } else { random.random_range(0..=last) };
    let last = options.memory_bytes - WINDOW_BYTES;
    let anywhere = random.random_range(0..last) & !15;
    let windows = [anywhere, choose(random, &[0, last, anywhere])];
    for window in windows {
        core.write(window, &values::bytes(random, WINDOW_BYTES))?;
    }
    let recipe = Recipe {
        place: start..start + length,
        ops: mixture(random, core),
        windows: windows.map(|window| window as u32).into(),
        wildness: choose(random, &[0, 0, 2, 10, 50]),
    };
    let program = programs::program(random, &recipe, &core.machine);
    core.load_program(start, &program.words)?;
    let [reads, writes] = [(); 2].map(|()| choose(random, &[0, 0, 30, 80]));
    core.contention = Contention { reads, writes, burst: choose(random, &[1, 5, 40]) };
    for (run, &entry) in program.entries.iter().enumerate() {
        // The last run reaches words that the program's writer did not try.
        let is_last = run + 1 == program.entries.len();
        let limit = match (is_last, program.is_endless) {
            (true, true) => random.random_range(300..900),
            (true, false) => 10_000,
            _ => u64::MAX,
        };
        core.run(entry, run > 0, limit)?;
    }
    // Once more, with a reset in mid-stream.
    core.run(start, false, random.random_range(1..250)).map(drop)
}

/// The instructions of one program: any, or mostly those of a few sections, or mostly a few.
fn mixture(random: &mut Random, core: &LockStep) -> Vec<Op> {
    let mut ops: Vec<Op> = Op::all().filter(|&op| op != Op::Halt || random.random()).collect();
    ops.retain(|&op| core.machine.options.runs(op) || random.random_ratio(1, 8));
    let few: Vec<Op> = (0..4).map(|_| choose(random, &ops)).collect();
    let favoured = |op: &Op| match op.row().section {
        section if section == few[0].row().section => 8,
        Section::Memory => 6,
        _ => 0,
    };
    let extra = match random.random_range(0..4) {
        0 => Vec::new(),
        1 => few.repeat(60),
        2 => ops
            .iter()
            .copied()
            .filter(|op| op.row().section == Section::Memory)
            .collect::<Vec<_>>()
            .repeat(40),
        _ => ops.iter().flat_map(|op| vec![*op; favoured(op)]).collect(),
    };
    [ops, extra].concat()
}

fn run_to_halt(core: &mut LockStep) -> Result<Run> {
    let run = core.run(0, false, u64::MAX)?;
    core.sim().expect_eq("the end of a directed program", run.end, End::Halted).map(|()| run)
}

/// Whether a vector instruction's count is zero, so that it does nothing.
fn counts_nothing(instruction: &Instruction, counts: [u16; 4]) -> bool {
    match instruction.operands.last() {
        _ if instruction.element.is_none() || matches!(instruction.op, Op::Vshr2 | Op::Vshl2) => {
            false
        }
        Some(Operand::Count(count) | Operand::Lanes(Lanes::Counted { count, .. })) => {
            counts[count.index()] == 0
        }
        _ => false,
    }
}

/// Loads a program and a vector, adds 1 to each byte, and reads the result.
pub(crate) fn scenario(config: &VectorCore, sim: &mut Sim) -> Result<()> {
    let mut b = Builder::new();
    b.setn(N0, 16);
    b.vld(Type::I8, V1, A0.at(0), N0);
    b.vadd(Type::I8, V2, V1, 1, N0);
    b.vst(Type::I8, V2, A0.at(16), N0);
    b.halt();
    let mut host = Host::without_clearing(config, sim)?;
    host.load_program(0, &b.finish().expect("the bench's own instructions encode"))?;
    host.write(0, &std::array::from_fn::<u8, 16, _>(|byte| byte as u8))?;
    host.run(0, 100)?;
    host.read(16, 16).map(drop)
}
