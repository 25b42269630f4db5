//! A reset in every cycle of a program that keeps each stage of each unit busy in turn.

use super::LockStep;
use lacuna_cosim::Result;
use lacuna_vector_isa::asm::assemble;

const PROGRAM: &str = "
    setn n0, 4
    kset k1, 0b1111
    li a1, 512
    li s0, 0x10000
    vdup.i32 v0, s0, n0
    vdup.i32 v1, 12, n0
    kset k2, 0b0100
    vshl.i32 v1, v0, 8, n0/k2
    vld.i32 v2, [a0], n0
    vsumred.i32 c0, v2, n0
    vcmplt.i32 k2, v2, v1, n0
    vst.i32 v2, [a1], n0
    vlut.i32 v3, a0, v2, 4, n0
    cget s1, c0
    vgather.i32 v4, a1, v1, 0, 0, n0/k1  ; faults at lane 2
";

pub(super) fn sweep(core: &mut LockStep) -> Result<()> {
    core.load_program(0, &assemble(PROGRAM).expect("the bench's own programs assemble"))?;
    let whole = core.run(0, false, u64::MAX)?;
    for cycle in 1..whole.cycles {
        core.run(0, false, cycle)?;
        let again = core.run(0, false, u64::MAX)?;
        core.sim().expect_eq("the run after a reset", &again, &whole)?;
    }
    Ok(())
}
