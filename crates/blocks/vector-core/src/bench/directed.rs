//! Cases that are too many, and each too rare, for random programs to meet them all.

use super::LockStep;
use super::lock_step::Contention;
use crate::End;
use lacuna_cosim::{Random, Result, Rng};
use lacuna_vector_isa::Type;
use lacuna_vector_isa::asm::assemble;

pub(super) fn all(core: &mut LockStep, random: &mut Random) -> Result<()> {
    types(core)?;
    edges(core, random)?;
    opcodes(core, random)?;
    abandoned_loop(core)?;
    memory_order(core)
}

/// Runs `lines`, and resumes after each that traps.
fn run_through(core: &mut LockStep, lines: &str) -> Result<()> {
    let source = format!("{}\n halt", lines.replace(';', "\n"));
    core.load_program(0, &assemble(&source).expect("the bench's own programs assemble"))?;
    let mut run = core.run(0, false, u64::MAX)?;
    while let End::Trapped(trap) = run.end {
        run = core.run(trap.pc + 1, true, u64::MAX)?;
    }
    Ok(())
}

/// Each register, written as each type, then read as each type and as an index.
fn types(core: &mut LockStep) -> Result<()> {
    for (v, written) in (0..16).flat_map(|v| Type::ALL.map(|written| (v, written))) {
        let reads = Type::ALL.map(|read| format!("vget.{read} c0, v{v}, 0")).join(";");
        let gather = format!("vgather.f32 v{}, a0, v{v}, 0, 0, n0/k1", v ^ 1);
        run_through(core, &format!("setn n0, 1; vdup.{written} v{v}, 1, n0; {reads}; {gather}"))?;
    }
    Ok(())
}

/// Accesses that just fit, and that just do not, at both ends of the memory.
fn edges(core: &mut LockStep, random: &mut Random) -> Result<()> {
    let size = core.machine.options.memory_bytes as i32;
    for (inside, edge) in (0..=17).flat_map(|inside| [(inside, size), (inside, 0)]) {
        let lanes = [inside - 1, inside].map(|lane: i32| lane.clamp(0, 15));
        let masked = lanes.map(|lane| format!("kset k1, {}; vld.i8 v1, [a0], n0/k1", 1 << lane));
        let whole = lanes.map(|lane| format!("setn n1, {}; vld.i8 v1, [a0], n1", lane + 1));
        let records = ["{v4}", "{v4 | v5}", "{v4 | v5 | v6}", "{v4 | v5 | v6 | v7}"].map(|record| {
            let lanes = Type::ALL[if inside > 8 { 2 } else { random.random_range(0..3) }];
            format!(
                "vld.{lanes} v4, [a1], n2; vld.{lanes} v5, [a1], n2; vld.{lanes} v6, [a1], n2
                 vld.{lanes} v7, [a1], n2; kset k2, 1; vgather.{lanes} {record}, a0, v0, 0, 0, n2/k2"
            )
        });
        let accesses = [&masked[..], &whole, &records].concat().join(";");
        run_through(
            core,
            &format!("li a0, {}; setn n0, 16; setn n2, 1; {accesses}", edge - inside),
        )?;
    }
    Ok(())
}

/// Every opcode at every type, legal or not, with and without the bits that choose a form.
fn opcodes(core: &mut LockStep, random: &mut Random) -> Result<()> {
    let halt = assemble("halt").expect("the bench's own programs assemble")[0];
    core.load_program(0, &vec![halt; core.machine.options.program_words])?;
    let mut resume = false;
    for (head, kept) in (0..1 << 10).flat_map(|head| [(head, 0x3f_ffff), (head, 0x3f_0fff)]) {
        core.load_program(0, &[head << 22 | random.random::<u32>() & kept])?;
        resume = core.run(0, resume, 200)?.end != End::OutOfCycles;
    }
    Ok(())
}

/// A start forgets a loop that a trap left unfinished; resuming goes on with it.
fn abandoned_loop(core: &mut LockStep) -> Result<()> {
    run_through(core, "loop 3, end; .word 0; nop; end:")?;
    core.run(0, false, u64::MAX)?;
    core.run(2, false, u64::MAX).map(drop)
}

/// Each kind of load and store of the same bytes, in both orders, while the first is held up.
fn memory_order(core: &mut LockStep) -> Result<()> {
    let loads = [
        "vld.i32 v4, [a0], n0",
        "vlds.i32 {v4 | v5}, [a0], n0",
        "vldl.i32 v4, 1, [a0]",
        "vlddup.i32 v4, [a0], n0",
        "vlut.i32 v4, a0, v0, 2, n0",
        "vgather.i32 v4, a0, v0, 0, 0, n0/k1",
    ];
    let stores = [
        "vst.i32 v2, [a0], n0",
        "vsts.i32 {v2 | v3}, [a0], n0",
        "vstl.i32 v2, 1, [a0]",
        "vscatter.i32 v2, a0, v0, 0, 0, n0/k2",
    ];
    for (load, store) in loads.into_iter().flat_map(|load| stores.map(|store| (load, store))) {
        for (first, second, reads, writes) in [(load, store, 90, 0), (store, load, 0, 90)] {
            core.contention = Contention { reads, writes, burst: 4 };
            core.write(0, &[0xff; 4])?;
            run_through(core, &format!("setn n0, 4; kset k1, 15; kset k2, 15; {first}; {second}"))?;
        }
    }
    core.contention = Contention::default();
    Ok(())
}
