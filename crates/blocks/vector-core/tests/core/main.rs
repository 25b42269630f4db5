mod configurations;
mod multiply_add;
mod speed;
mod worked_examples;

use lacuna_block::testing::start;
use lacuna_vector_core::{End, LockStep, Run, VectorCore};
use lacuna_vector_isa::asm::assemble;

/// What the `npu` leaves out.
const BASE: [&str; 6] = [
    "float=off",
    "bit_counts=off",
    "conflict=off",
    "permute=off",
    "pointer_modes=off",
    "context=off",
];

/// The default block in lock-step with the model, so that whatever a test then finds in the
/// model's registers was also written by the hardware.
fn with_core(test: impl FnOnce(&mut LockStep)) {
    let (config, mut sim) = start::<VectorCore>(&[]);
    test(&mut LockStep::new(&config, &mut sim, &[0]).unwrap());
}

#[track_caller]
fn run(core: &mut LockStep, source: &str) -> Run {
    core.load_program(0, &assemble(&format!("{source}\nhalt")).unwrap()).unwrap();
    core.run(0, false, 1_000_000).unwrap()
}

#[track_caller]
fn run_to_halt(core: &mut LockStep, source: &str) -> Run {
    let run = run(core, source);
    assert_eq!(run.end, End::Halted);
    run
}
