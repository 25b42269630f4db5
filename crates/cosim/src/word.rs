//! Port values of any width.

use crate::{Random, Rng};
use bitvec::prelude::*;
use num_bigint::{BigInt, Sign};

/// The bits of a port.
pub type Word = num_bigint::BigUint;

fn mask(width: usize) -> Word {
    (Word::from(1u8) << width) - 1u8
}

/// Fields laid end to end, first lowest.
#[derive(Default)]
pub(crate) struct Fields {
    digits: Vec<u64>,
    width: usize,
}

impl Fields {
    /// Adds the low `width` bits of `digits`, which are lowest first and go on as `fill`.
    fn push(&mut self, mut digits: impl Iterator<Item = u64>, fill: u64, width: usize) {
        let end = self.width + width;
        self.digits.resize(end.div_ceil(64), 0);
        while self.width < end {
            let digit = self.width..end.min(self.width + 64);
            self.width = digit.end;
            self.digits.view_bits_mut::<Lsb0>()[digit].store_le(digits.next().unwrap_or(fill));
        }
    }

    /// Adds a port's little-endian bytes.
    pub fn push_bytes(&mut self, bytes: &[u8], width: usize) {
        let digit = |bytes: &[u8]| bytes.iter().rfold(0, |high, &byte| high << 8 | u64::from(byte));
        self.push(bytes.chunks(8).map(digit), 0, width);
    }

    pub fn word(&self) -> Word {
        let halves = self.digits.iter().flat_map(|&digit| [digit as u32, (digit >> 32) as u32]);
        Word::new(halves.collect())
    }
}

/// Joins (value, width) fields, first lowest. Negative values become two's complement.
pub fn pack<T: Into<BigInt>>(fields: impl IntoIterator<Item = (T, usize)>) -> Word {
    let mut joined = Fields::default();
    fields.into_iter().for_each(|(value, width)| push_signed(&mut joined, value.into(), width));
    joined.word()
}

fn push_signed(fields: &mut Fields, value: BigInt, width: usize) {
    match value.into_parts() {
        (Sign::Minus, size) => {
            fields.push((size - 1u8).iter_u64_digits().map(|digit| !digit), !0, width);
        }
        (_, size) => fields.push(size.iter_u64_digits(), 0, width),
    }
}

/// Up to 128 bits from bit `low` up.
#[track_caller]
pub fn field(word: &Word, low: usize, width: usize) -> u128 {
    let mut beyond = low + 128..low + width;
    assert!(!beyond.any(|bit| word.bit(bit as u64)), "a field has at most 128 bits");
    let mut digits = word.iter_u64_digits().skip(low / 64);
    let window: [u64; 3] = std::array::from_fn(|_| digits.next().unwrap_or(0));
    match width.min(128) {
        0 => 0,
        width => window.view_bits::<Lsb0>()[low % 64..low % 64 + width].load_le(),
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_of_any_width_and_sign_agree_with_arithmetic() {
        let random = &mut crate::random(1);
        for _ in 0..300 {
            let (mut fields, mut expected, mut low) = (Vec::new(), Word::ZERO, 0);
            let mut ports = Fields::default();
            for _ in 0..random.random_range(0..6) {
                let width = random.random_range(0..200);
                let sign = if random.random() { Sign::Minus } else { Sign::Plus };
                let size = random.random_range(1..220);
                let value = BigInt::from_biguint(sign, corner_word(random, size));
                let bits = (&value & BigInt::from(mask(width))).into_parts().1;
                ports.push_bytes(&bits.to_bytes_le(), width);
                expected |= bits << low;
                low += width;
                fields.push((value, width));
            }
            assert_eq!([&pack(fields), &ports.word()], [&expected; 2]);
            let (from, width) = (random.random_range(0..low + 70), random.random_range(0..=128));
            assert_eq!(Word::from(field(&expected, from, width)), &expected >> from & mask(width));
        }
    }
}
