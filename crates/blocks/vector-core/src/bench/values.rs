//! Operand values that reach the arithmetic's corners.

use lacuna_cosim::{Random, Rng};

pub(super) fn choose<T: Copy>(random: &mut Random, options: &[T]) -> T {
    options[random.random_range(0..options.len())]
}

/// An integer of `bits` bits: an extreme, a power of two or its neighbour, or of any magnitude.
pub(super) fn integer(random: &mut Random, bits: u32) -> u32 {
    let power = 1u32 << random.random_range(0..bits);
    let top = 1 << (bits - 1);
    let any = random.random::<u32>();
    let value = match random.random_range(0..10) {
        0 => choose(random, &[0, 1, u32::MAX, top, top - 1, top + 1]),
        1 => power.wrapping_add(choose(random, &[0, 1, u32::MAX])),
        2 => power.wrapping_neg(),
        3 | 4 => (any as i32 >> random.random_range(32 - bits..32)) as u32,
        5 => any << random.random_range(0..bits),
        _ => any,
    };
    value & u32::MAX >> (32 - bits)
}

/// `length` bytes, in runs of integers of one width, or of floats.
pub(super) fn bytes(random: &mut Random, length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < length {
        let size = choose(random, &[1, 2, 4, 4]);
        let (is_float, mut value) = (size == 4 && random.random_ratio(1, 4), 0);
        for _ in 0..16 / size {
            if random.random_ratio(7, 8) {
                value = if is_float { float(random) } else { integer(random, 8 * size as u32) };
            }
            bytes.extend(&value.to_le_bytes()[..size]);
        }
    }
    bytes.truncate(length);
    bytes
}

fn with_exponent(random: &mut Random, exponent: i32) -> u32 {
    let fraction = match random.random_range(0..4) {
        0 => integer(random, 23),
        1 => !integer(random, 23),
        2 => random.random::<u32>() << random.random_range(8..24),
        _ => random.random(),
    };
    random.random::<u32>() & 1 << 31 | (exponent.clamp(0, 255) as u32) << 23 | fraction & 0x7f_ffff
}

fn float(random: &mut Random) -> u32 {
    let exponent = match random.random_range(0..8) {
        0 => {
            return choose(random, &[0, 0x7f80_0000, 0x7fc0_0000, 1])
                | random.random::<u32>() & 1 << 31;
        }
        1 => choose(random, &[0, 1, 2, 253, 254, 255]),
        2 | 3 => random.random_range(0..256),
        _ => random.random_range(110..165),
    };
    with_exponent(random, exponent)
}

/// Operands of `x * y + z`: cancellations, ties, every alignment, and both ends of the range.
pub fn hard_multiply_add(random: &mut Random) -> [u32; 3] {
    let product: i32 = match random.random_range(0..8) {
        0 => return [(); 3].map(|()| float(random)),
        1 if random.random_ratio(1, 8) => {
            // Within a few steps of the least normal number.
            return [
                0x3f80_0000 - random.random_range(1..4),
                (1 << 23) + random.random_range(0..3),
                0,
            ];
        }
        1 => random.random_range(-26..4),
        2 => random.random_range(250..258),
        _ => random.random_range(1..255),
    };
    let first = random.random_range((product - 127).max(1)..=(product + 126).min(254));
    let mut x = with_exponent(random, first);
    let mut y = with_exponent(random, product + 127 - first);
    if random.random_ratio(1, 6) {
        // A product within an ulp or so of a power of two.
        let reciprocal = 2.0 / f32::from_bits(x & 0x7f_ffff | 127 << 23);
        y = y & !0x7f_ffff | (reciprocal.to_bits() - random.random_range(0..2)) & 0x7f_ffff;
    }
    if random.random_ratio(1, 6) {
        // Sparse factors, whose product's low half can begin anywhere.
        [x, y] = [x, y].map(|factor| {
            factor & !0x7f_ffff | random.random::<u32>() >> random.random_range(9..32)
        });
    }
    let rounded = (f32::from_bits(x) * f32::from_bits(y)).to_bits();
    let distance = match random.random_range(0..8) {
        0 | 1 => {
            return [x, y, (rounded ^ 1 << 31).wrapping_add_signed(random.random_range(-3..=3))];
        }
        2 => return [x, y, choose(random, &[0, 1 << 31, 1 << 23, 0x8080_0000])],
        3 => random.random_range(-2..=2),
        4 => choose(random, &[-47, -46, -25, -24, -23, 23, 24, 25, 26, 27, 28]),
        _ => random.random_range(-80..32),
    };
    [x, y, with_exponent(random, product + distance)]
}
