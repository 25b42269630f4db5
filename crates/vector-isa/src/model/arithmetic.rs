//! What one lane computes.

use crate::{Op, Type};
use num_traits::{AsPrimitive, PrimInt};

/// An element-wise result, still to be truncated to its lane. A comparison gives 0 or 1.
pub(super) fn lane(op: Op, lanes: Type, sources: [i32; 3]) -> i32 {
    match lanes {
        Type::I8 => integer(op, sources.map(|source| source as i8)) as i32,
        Type::I16 => integer(op, sources.map(|source| source as i16)) as i32,
        Type::I32 => integer(op, sources) as i32,
        Type::F32 => float(op, sources),
    }
}

fn saturate(value: i128, bits: u32) -> i128 {
    value.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1)
}

/// `value / 2^shift`, to nearest with ties up.
fn round_up(value: i128, shift: u32) -> i128 {
    (2 * value + (1 << shift)) >> (shift + 1)
}

/// `value / 2^shift`, to nearest with ties away from zero.
fn round_away(value: i128, shift: u32) -> i128 {
    value.signum() * round_up(value.abs(), shift)
}

fn integer<T: PrimInt + AsPrimitive<i128>>(op: Op, sources: [T; 3]) -> i128 {
    let bits = T::zero().count_zeros();
    let [x, y, z]: [i128; 3] = sources.map(T::as_);
    let [ux, uy, uz] = [x, y, z].map(|value| value.rem_euclid(1 << bits));
    let shift = uy as u32 % bits;
    match op {
        Op::Vmov => x,
        Op::Vadd => x + y,
        Op::Vadds => saturate(x + y, bits),
        Op::Vsub => x - y,
        Op::Vsubs => saturate(x - y, bits),
        Op::Vrsub => y - x,
        Op::Vmin => x.min(y),
        Op::Vmax => x.max(y),
        Op::Vminu => ux.min(uy),
        Op::Vmaxu => ux.max(uy),
        Op::Vabsdiff => (x - y).abs(),
        Op::Vxor => x ^ y,
        Op::Vand => x & y,
        Op::Vor => x | y,
        Op::Vcmpeq => (x == y).into(),
        Op::Vcmpne => (x != y).into(),
        Op::Vcmple => (x <= y).into(),
        Op::Vcmplt => (x < y).into(),
        Op::Vcmpgt => (x > y).into(),
        Op::Vcmpge => (x >= y).into(),
        Op::Vcmpleu => (ux <= uy).into(),
        Op::Vcmpltu => (ux < uy).into(),
        Op::Vmul | Op::V2mul => x * y,
        Op::Vsquare => x * x,
        Op::Vmuls => saturate((2 * x * y) >> bits, bits),
        Op::Vmulr => saturate(round_up(2 * x * y, bits), bits),
        Op::Vsquarer => saturate(round_up(2 * x * x, bits), bits),
        Op::Vshl => x << shift,
        Op::Vshls => saturate(x << shift, bits),
        Op::Vshr => ux >> shift,
        Op::Vsra => x >> shift,
        Op::Vsrar => round_away(x, shift),
        Op::Vclz => sources[0].leading_zeros().into(),
        Op::Vctz => sources[0].trailing_zeros().into(),
        Op::Vcnt => sources[0].count_ones().into(),
        Op::Vpar => (sources[0].count_ones() % 2).into(),
        Op::Vmaddl => ux * uy + uz,
        Op::Vmaddh => (ux * uy + uz) >> bits,
        Op::Vscale | Op::Vscalei => {
            let exponent = super::sign_extend(z as i32, 6);
            let high = round_up((x * y) << exponent.max(0), 31);
            saturate(round_away(high, exponent.min(0).unsigned_abs()), bits)
        }
        Op::Vscalew => {
            saturate(round_up((256 * x + z) * (y & 0xffff), (y >> 16 & 63) as u32), bits)
        }
        Op::Vunpack | Op::Vpack => x,
        Op::Vunpacku => ux,
        Op::Vunpackh => x << bits,
        Op::Vpacks => saturate(x, bits / 2),
        Op::Vpackh => x >> (bits / 2),
        Op::Vpackr => saturate(round_up(x, bits / 2), bits / 2),
        Op::Vitof => (x as f32).to_bits().into(),
        _ => unreachable!("{op:?} is not an integer lane's"),
    }
}

fn float(op: Op, sources: [i32; 3]) -> i32 {
    let flush = |value: f32| if value.is_subnormal() { 0f32.copysign(value) } else { value };
    let [x, y, z] = sources.map(|bits| flush(f32::from_bits(bits as u32)));
    let result = match op {
        Op::Vmov => return sources[0],
        Op::Vftoi if x.is_nan() => return if sources[0] < 0 { i32::MIN } else { i32::MAX },
        Op::Vftoi => return x.round() as i32,
        Op::Vfadd => x + y,
        Op::Vfsub => x - y,
        Op::Vfmul => x * y,
        Op::Vfsquare => x * x,
        Op::Vfmadd => x.mul_add(y, z),
        _ => unreachable!("{op:?} is not a floating-point lane's"),
    };
    if result.is_nan() { 0x7fc0_0000 } else { flush(result).to_bits() as i32 }
}
