use lacuna_vector_isa::Type::{self, I16, I32};
use lacuna_vector_isa::registers::*;
use lacuna_vector_isa::{BuildError, Builder, Cause, Machine, Options, Stop, Trap};

/// The doubling high multiply in the reference's terms: a nudge, and a division that truncates.
fn high_multiply(a: i64, b: i64, bits: u32) -> i64 {
    let (product, half) = (a * b, 1 << (bits - 2));
    let nudged = product + if product >= 0 { half } else { 1 - half };
    (nudged / (2 * half)).min(2 * half - 1)
}

/// The rounding division in the reference's terms: a remainder against a threshold.
fn divide(x: i64, exponent: i64) -> i64 {
    let mask = (1 << exponent) - 1;
    (x >> exponent) + i64::from(x & mask > (mask >> 1) + i64::from(x < 0))
}

/// Values of `bits` bits: both ends, ties of every shift, and some with no pattern.
fn values(bits: u32) -> Vec<i64> {
    let ties =
        (0..bits - 1).step_by(3).flat_map(|bit| [1 << bit, -1 << bit, -3 << bit.min(bits - 3)]);
    let mixed = (1..8).map(|i| 0x9e37_79b9_7f4a_7c15u64.wrapping_mul(i) as i64 >> (64 - bits));
    ties.chain(mixed).chain([0, -1 << (bits - 1), (1 << (bits - 1)) - 1, 1 << (bits - 2)]).collect()
}

/// What `instruction` puts in lane 0 of v3, from v0, v1 and v2.
fn lane(lanes: Type, instruction: impl FnOnce(&mut Builder)) -> impl FnMut([i64; 3]) -> i64 {
    let mut b = Builder::new();
    b.setn(N0, 1);
    instruction(&mut b);
    b.halt();
    let mut machine = Machine::new(Options::base(16), &b.finish().unwrap());
    move |sources| {
        machine.start(0);
        for (register, value) in [V0, V1, V2].into_iter().zip(sources) {
            machine.set_lanes(register, lanes, &[value as i32]);
        }
        machine.run(3).unwrap();
        machine.lanes(V3, lanes)[0].into()
    }
}

#[test]
fn fixed_point_instructions_round_as_gemmlowp_does() {
    for lanes in [I16, I32] {
        let mut multiply = lane(lanes, |b| b.vmulr(lanes, V3, V0, V1, N0));
        let mut shift = lane(lanes, |b| b.vsrar(lanes, V3, V0, V1, N0));
        for x in values(lanes.bits()) {
            for y in values(lanes.bits()) {
                assert_eq!(multiply([x, y, 0]), high_multiply(x, y, lanes.bits()), "{x} * {y}");
            }
            for exponent in 0..lanes.bits().into() {
                assert_eq!(shift([x, exponent, 0]), divide(x, exponent), "{x} >> {exponent}");
            }
        }
    }
}

#[test]
fn rescales_round_as_tensorflow_lite_does() {
    let mut scale = lane(I32, |b| b.vscale(I32, V3, V0, V1, V2, N0));
    let mut wide = lane(I32, |b| b.vscalew(I32, V3, V0, V1, V2, N0));
    for x in values(32) {
        for multiplier in [1 << 30, 0x5a82_799a, 0x7fff_ffff] {
            for exponent in (-31..31).filter(|&e: &i64| i32::try_from(x << e.max(0)).is_ok()) {
                let expected =
                    divide(high_multiply(x << exponent.max(0), multiplier, 32), -exponent.min(0));
                assert_eq!(scale([x, multiplier, exponent]), expected, "{x}, {exponent}");
            }
            for (shift, low) in (8..=46).zip(values(32)) {
                let expected = ((256 * x + low) * (multiplier >> 16) + (1 << (shift - 1))) >> shift;
                let expected = expected.clamp(i32::MIN.into(), i32::MAX.into());
                assert_eq!(
                    wide([x, shift << 16 | multiplier >> 16, low]),
                    expected,
                    "{x}, {shift}"
                );
            }
        }
    }
}

#[test]
fn a_run_ends_at_its_limit_or_at_a_trap() {
    let mut b = Builder::new();
    b.vcnt(I16, V0, V0, N0);
    let top = b.here();
    b.jump(top);
    let program = b.finish().unwrap();
    assert_eq!(Machine::new(Options::default(), &program).run(100), Err(Stop::Limit(100)));
    let left_out = Machine::new(Options::base(16), &program).run(100);
    assert_eq!(left_out, Err(Trap::new(Cause::Illegal, 0).into()));
}

#[test]
fn the_builder_names_the_instruction_at_fault() {
    let fault = |build: fn(&mut Builder)| {
        let mut b = Builder::new();
        b.nop();
        build(&mut b);
        b.finish().unwrap_err()
    };
    let unbound = fault(|b| {
        let nowhere = b.label();
        b.jump(nowhere);
    });
    assert_eq!(unbound, BuildError::Label { address: 1 });
    assert_eq!(
        fault(|b| b.repeat(2, |b| b.repeat(2, Builder::nop))),
        BuildError::NestedLoop { address: 2 }
    );
    assert_eq!(
        fault(|b| b.vld(I16, V0, S0.at(0), N0)).to_string(),
        "instruction 1: vld: `address` needs one of a0 to a7, not s0"
    );
}
