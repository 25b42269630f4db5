//! What loops cost. A needless wait changes no result, so only counting cycles finds one.

use super::LockStep;
use crate::VectorCore;
use lacuna_cosim::Result;
use lacuna_vector_isa::Feature;
use lacuna_vector_isa::asm::assemble;

/// The registers that every probe starts from.
const SET_UP: &str =
    "setn n0, 4\n setn n1, 8\n setn n2, 16\n li a1, 512\n li a2, 256\n kset k1, 0b0011";
const PASSES: u64 = 12;

pub(super) fn probes(core: &mut LockStep, config: &VectorCore) -> Result<()> {
    for (body, expected) in costs(config) {
        let mut cycles = |passes| {
            let source =
                format!("{SET_UP}\n loop {passes}, end\n {}\n end: halt", body.replace(';', "\n"));
            core.load_program(0, &assemble(&source).expect("the bench's own programs assemble"))?;
            super::run_to_halt(core).map(|run| run.cycles)
        };
        let (settled, longer) = (cycles(PASSES)?, cycles(2 * PASSES)?);
        let what = format!("the cost of {PASSES} passes of `{body}`");
        core.sim().expect_eq(&what, longer - settled, PASSES * expected)?;
    }
    Ok(())
}

/// Loops, and the cycles of a pass.
fn costs(config: &VectorCore) -> Vec<(&'static str, u64)> {
    let (options, memory) = (config.options(), config.latency as u64);
    let lanes = if options.has(Feature::Float) { 11 } else { 9 };
    let mut costs = vec![
        // Scalars, and the wait for each kind of register.
        ("nop", 1),
        ("add s0, s0, 1", 4),
        (
            "add s0, s1, s2; li s3, 0x11; setn n3, 5; lih s4, s5, 3; sub a3, a4, 3; mul s6, a5, a6",
            6,
        ),
        ("kxor k2, k3, k4; getn s0, n0; cget s1, c0; setn n3, s2", 4),
        ("jump next; next: nop", 10),
        ("bne a0, a0, 0; beq a0, 1, 0", 2),
        // Arithmetic: its latency, and its rate.
        ("vadd.i32 v0, v0, 1, n0", 5),
        ("vadd.i32 v1, v0, 2, n0; vmin.i32 v2, v0, a3, n0; vsub.i32 v3, v0, v15, n0/k1", 6),
        ("vmul.i32 v0, v0, 3, n0", lanes),
        ("vshl.i8 v1, v0, 2, n2; vshl.i8 v2, v0, 1, n2; vsra.i8 v3, v0, 1, n2", 24),
        (
            "vmul.i16 v1, v0, 2, n1; vmul.i16 v2, v0, 1, n1; vadd.i16 v3, v0, 1, n1; vadd.i16 v4, v0, 1, n1; vpack.i16 v5, v0, v0, n2",
            23,
        ),
        (
            "vmul.i32 v1, v0, 3, n0; vadd.i32 v2, v0, 1, n0; vadd.i32 v3, v0, 1, n0; vadd.i32 v4, v0, 1, n0; vadd.i32 v5, v0, 1, n0; vadd.i32 v6, v0, 1, n0",
            13,
        ),
        ("vadd.i32 v0, v0, 1, pass(0b11)", 4),
        ("vadd.i32 v1, v0, 1, pass(0b1000); vadd.i32 v2, v0, 1, clear(1)", 8),
        ("vsumred.i32 c0, v0, n0; vsumred.i16 c1, v1, n0; vdot.i32 c2, v2, v3, n0/k1", 5),
        ("vsumred.i32 c0, v0, n0; cget s0, c0", 15),
        ("vcmplt.i32 k2, v0, v1, n0; vmov.i32 v2, v0, n0/k2", 13),
        ("vcmplt.i32 k2, v0, v1, n0; vmov.i32 v2, v0, n0/k1; vmov.i32 v3, v0, n0", 11),
        // Stores: whole halves, records, lanes and short counts.
        ("vst.i8 v0, [a1]+, n2", 4),
        ("vst.i8 v0, [a1], n2; vst.i8 v1, [a1+16], n0; vstl.i16 v2, 5, [a1+32]", 4),
        (
            "vsts.i8 {v0 | v1}, [a1], n2; vsts.i16 {v2 | v3 | v4}, [a1+32], n0; vsts.i32.i8 {v5 | v6 | v7 | v8}, [a2], n0",
            28,
        ),
        // Loads: their latency, and that of the order of memory.
        ("vld.i8 v0, [a0], n2", memory + 9),
        ("vld.i32 v0, [a1], n0; vst.i32 v0, [a1], n0", memory + 18),
        ("vlut.i32.u8 v0, a0, v0, 4, n0", memory + 16),
        ("kset k2, 15; vgather.i32 v1, a0, v15, 0, 0, n0/k2", memory + 27),
    ];
    // The load unit has too few requests in flight to hide a slower memory.
    if memory <= 8 {
        costs.extend([
            ("vlds.i8 {v0, v1, v2, v3}, [a0], n2; vlds.i8 {v4 | v5}, [a0], n2; vlds.i16 {v6 | v7 | v8}, [a0], n1", 40),
            ("vsts.i32 {v0, v1, v2, v3}, [a1], n2; vlds.i32 {v4, v5, v6, v7}, [a2], n2; vsts.i32 {v0, v1, v2, v3}, [a1+64], n2; vlds.i32 {v8, v9, v10, v11}, [a2+64], n2;  vsts.i32 {v0, v1, v2, v3}, [a1], n2; vlds.i32 {v12, v13, v14, v15}, [a0], n2", 24),
            ("vsts.i32 {v0, v1, v2, v3}, [a2], n2; vlds.i32 {v4, v5, v6, v7}, [a2+64], n2; vsts.i32 {v0, v1, v2, v3}, [a0], n2; vlds.i32 {v8, v9, v10, v11}, [a1], n2;  vsts.i32 {v0, v1, v2, v3}, [a2], n2; vlds.i32 {v12, v13, v14, v15}, [a1], n2", 24),
        ]);
    }
    costs
}
