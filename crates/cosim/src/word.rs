//! Port values of any width.

use crate::{Random, Rng};
use num_bigint::BigInt;

/// The bits of a port.
pub type Word = num_bigint::BigUint;

fn mask(width: usize) -> Word {
    (Word::from(1u8) << width) - 1u8
}

/// Joins (value, width) fields, first lowest. Negative values become two's complement.
pub fn pack<T: Into<BigInt>>(fields: impl IntoIterator<Item = (T, usize)>) -> Word {
    let mut low = 0;
    fields.into_iter().fold(Word::ZERO, |word, (value, width)| {
        low += width;
        word | (value.into() & BigInt::from(mask(width))).into_parts().1 << (low - width)
    })
}

/// Up to 128 bits from bit `low` up.
#[track_caller]
pub fn field(word: &Word, low: usize, width: usize) -> u128 {
    u128::try_from((word >> low) & mask(width)).expect("a field has at most 128 bits")
}

/// Up to 128 bits from bit `low` up, as two's complement.
#[track_caller]
pub fn signed_field(word: &Word, low: usize, width: usize) -> i128 {
    (field(word, low, width) << (128 - width)) as i128 >> (128 - width)
}

pub fn random_word(random: &mut Random, width: usize) -> Word {
    Word::new((0..width.div_ceil(32)).map(|_| random.random()).collect()) & mask(width)
}

/// A random word that is, half the time, an extreme: 0, 1, all ones, or a signed limit.
pub fn corner_word(random: &mut Random, width: usize) -> Word {
    match random.random_range(0..10) {
        0 => Word::ZERO,
        1 => Word::from(1u8),
        2 => mask(width),
        3 => mask(width - 1),
        4 => mask(width - 1) + 1u8,
        _ => random_word(random, width),
    }
}
