//! Operands that crowd the corners, where uniform bits would almost never land.

use crate::Format;
use crate::config::Operation;
use lacuna_cosim::{Random, Rng};

/// Runs of ones, lone bits and short values make ties, long carries and exact results.
fn fraction(format: Format, random: &mut Random) -> u64 {
    let mut place = || 1u64 << random.random_range(0..=format.frac_bits);
    let (first, second) = (place(), place());
    let bits = match random.random_range(0..12) {
        0 => 0,
        1 => !0,
        2 => first,
        3 => !first,
        4 => first | second,
        5 => (first - 1) ^ (second - 1),
        6 => !(first - 1),
        7 => random.random::<u64>() & !(first - 1),
        8 => random.random::<u64>() & (first - 1),
        _ => random.random(),
    };
    bits & format.fraction_mask()
}

fn exponent(format: Format, random: &mut Random) -> i64 {
    let top = format.top_exponent() as i64;
    match random.random_range(0..16) {
        0 | 1 => 0,
        2 => random.random_range(1..=2),
        3 => random.random_range(0..=top.min(format.frac_bits as i64 + 3)),
        4 => top - 1,
        5 => top,
        6 => top / 2 + random.random_range(-1..=1),
        _ => random.random_range(0..=top),
    }
}

pub(crate) fn operands(operation: Operation, format: Format, random: &mut Random) -> (u64, u64) {
    let (top, bias) = (format.top_exponent() as i64, format.bias() as i64);
    let reach = format.frac_bits as i64 + 4;
    let (a_exponent, a_fraction) = (exponent(format, random), fraction(format, random));
    let (near, far) = (random.random_range(-1..=1), random.random_range(-reach..=reach));
    let b_exponent = match (operation, random.random_range(0..6)) {
        (Operation::Add, 0 | 1) => a_exponent + near,
        (Operation::Add, 2 | 3) => a_exponent + far,
        (Operation::Multiply, 0) => bias - a_exponent + near,
        (Operation::Multiply, 1 | 2) => bias - a_exponent + far,
        (Operation::Multiply, 3) => top - 1 + bias - a_exponent + near,
        _ => exponent(format, random),
    };
    let b_fraction = match (operation, random.random_range(0..8)) {
        // Nearly equal operands cancel.
        (Operation::Add, 0) => a_fraction.wrapping_add_signed(near),
        (Operation::Add, 1) => a_fraction ^ (fraction(format, random) >> far.unsigned_abs()),
        // Nearly reciprocal significands round across a power of two.
        (Operation::Multiply, 0 | 1) => {
            let one = 1u128 << format.frac_bits;
            let reciprocal = 2 * one * one / (one + u128::from(a_fraction));
            (reciprocal as u64).wrapping_add_signed(random.random_range(-1..=1))
        }
        _ => fraction(format, random),
    };
    let mut number = |exponent: i64, fraction: u64| {
        let inside = (0..=top).contains(&exponent);
        let exponent = if inside { exponent } else { random.random_range(0..top) } as u64;
        // Zeros and infinities must meet each other often.
        let is_edge = exponent == 0 || exponent == format.top_exponent();
        let fraction = if is_edge && random.random_ratio(1, 3) { 0 } else { fraction };
        let sign = random.random::<u64>() & format.sign_bit();
        sign | exponent << format.frac_bits | fraction & format.fraction_mask()
    };
    let (a, b) = (number(a_exponent, a_fraction), number(b_exponent, b_fraction));
    if random.random() { (a, b) } else { (b, a) }
}
