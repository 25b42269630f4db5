//! Multipliers in the form that the rescale unit takes.

use lacuna_graph::Multiplier;
use lacuna_isa::ROUND_TWICE_BIT;
use lacuna_rescale::MAX_EXPONENT;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale {
    pub q: u32,
    exponent: i32,
    pub round_twice: bool,
}

impl Scale {
    pub const ONE: Self = Self { q: 1 << 30, exponent: 1, round_twice: false };

    /// The same results as `multiplier`, for sums of magnitude up to `largest`.
    pub fn new(multiplier: Multiplier, largest: u64) -> Result<Self, String> {
        let Multiplier { q, mut exponent } = multiplier;
        if q != 0 && exponent > 0 && u128::from(largest) << exponent >= 1 << 31 {
            return Err("its output scale is so small that TensorFlow Lite's own 32-bit arithmetic can overflow; \
                        calibrate the model again"
                .into());
        }
        let mut q = q as u32;
        while exponent > MAX_EXPONENT && q != 0 && q < 1 << 30 {
            (q, exponent) = (q * 2, exponent - 1);
        }
        // From here up, every sum but zero saturates.
        Ok(Self { q, exponent: exponent.min(MAX_EXPONENT), round_twice: exponent < 0 })
    }

    /// Division of a sum of `count` int8 values by `count`, with ties away from zero.
    ///
    /// The reciprocal is a little too large, which moves each tie outwards and nothing else
    /// past a rounding boundary.
    pub fn average(count: usize) -> Result<Self, String> {
        if count >= 1 << 22 {
            return Err(format!("it averages {count} values, and the limit is {}", (1 << 22) - 1));
        }
        let bits = count.next_power_of_two().ilog2();
        let q = (1u64 << (30 + bits)) / count as u64 + 1;
        Ok(Self { q: q as u32, exponent: 1 - bits as i32, round_twice: false })
    }

    pub fn shift(self) -> u8 {
        (MAX_EXPONENT - self.exponent) as u8
    }

    pub fn shift_byte(self) -> u8 {
        self.shift() | u8::from(self.round_twice) << ROUND_TWICE_BIT
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reciprocal_divides_exactly() {
        for count in (1..300i64).chain([4095, 4096, 65_537, (1 << 22) - 1]) {
            let scale = Scale::average(count as usize).unwrap();
            let shift = 31 - scale.exponent;
            let near_ties =
                (-128..127).flat_map(|n| (-1..=1).map(move |d| n * count + count / 2 + d));
            for sum in near_ties {
                let rounded = (sum * i64::from(scale.q) + (1 << (shift - 1))) >> shift;
                assert_eq!(rounded, (sum + sum.signum() * (count / 2)) / count, "{sum} / {count}");
            }
        }
    }

    #[test]
    fn a_multiplier_that_overflows_the_reference_is_refused() {
        let multiplier = Multiplier { q: 1 << 30, exponent: 11 };
        assert!(Scale::new(multiplier, (1 << 20) - 1).is_ok());
        assert!(Scale::new(multiplier, 1 << 20).unwrap_err().contains("overflow"));
    }
}
