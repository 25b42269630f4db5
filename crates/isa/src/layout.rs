//! Bit layouts, written once for encoder and decoder.

use bitvec::prelude::*;

/// Where a field lies.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub name: &'static str,
    pub low: usize,
    pub width: usize,
}

impl Field {
    /// Its unsigned value in `words`.
    pub fn read(self, words: &[u64]) -> i64 {
        words.view_bits::<Lsb0>()[self.low..][..self.width].load_le::<u64>() as i64
    }
}

/// A struct of numbers that [`layout!`](crate::layout!) declared.
pub trait Layout {
    fn fields(&self) -> Vec<(Field, i64)>;

    /// The first word, for a layout that needs no more.
    fn word(&self) -> u64 {
        Words::default().with(self).finish()[0]
    }
}

/// Declares a struct of bit fields. Each follows the one before, unless `@` gives its lowest bit.
/// `T` is `i64` in software and a signal in hardware.
#[macro_export]
macro_rules! layout {
    (
        $(#[$meta:meta])*
        $name:ident {
            $($(#[$field_meta:meta])* $field:ident $(@ $low:literal)?: $width:expr),* $(,)?
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $name<T = i64> {
            $($(#[$field_meta])* pub $field: T),*
        }

        impl<T> $name<T> {
            /// Builds each field with `read`.
            pub fn decode(mut read: impl FnMut($crate::Field) -> T) -> Self {
                let mut end = 0;
                let mut next = |name, low: &[usize], width| {
                    let low = low.first().copied().unwrap_or(end);
                    end = low + width;
                    read($crate::Field { name, low, width })
                };
                Self { $($field: next(stringify!($field), &[$($low)?], $width)),* }
            }
        }

        impl $crate::Layout for $name {
            fn fields(&self) -> Vec<($crate::Field, i64)> {
                let places = $name::decode(|field| field);
                vec![$((places.$field, self.$field)),*]
            }
        }
    };
}

/// Words put together from layouts.
#[derive(Clone, Debug, Default)]
pub struct Words {
    bits: BitVec<u64>,
    claimed: BitVec<u64>,
}

impl Words {
    /// Each value must fit its field, as unsigned or as two's complement, and no fields overlap.
    pub fn with(mut self, layout: &(impl Layout + ?Sized)) -> Self {
        for (Field { name, low, width }, value) in layout.fields() {
            assert!(
                (-1 << (width - 1)..1 << width).contains(&value),
                "{name} = {value} exceeds {width} bits"
            );
            let length = self.bits.len().max((low + width).next_multiple_of(64));
            self.bits.resize(length, false);
            self.claimed.resize(length, false);
            let claim = &mut self.claimed[low..low + width];
            assert!(claim.not_any(), "{name} overlaps another field");
            claim.fill(true);
            self.bits[low..low + width].store_le(value as u64);
        }
        self
    }

    /// As many words as the fields reach.
    pub fn finish(self) -> Vec<u64> {
        self.bits.into_vec()
    }
}

/// Values of `width` bits, the first lowest, in words of which the last is padded with zeros.
pub fn pack(width: usize, values: impl IntoIterator<Item = u64>) -> Vec<u64> {
    let values: Vec<u64> = values.into_iter().collect();
    let mut words = vec![0; (values.len() * width).div_ceil(64)];
    let places = words.view_bits_mut::<Lsb0>().chunks_mut(width);
    places.zip(values).for_each(|(place, value)| place.store_le(value));
    words
}

/// [`pack`] for bytes, of which a model has millions.
pub fn pack_bytes(mut bytes: Vec<u8>) -> Vec<u64> {
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    layout! { Wide { flag @ 4: 1, count: 3, step @ 60: 8 } }
    layout! { Narrow { low @ 6: 1 } }

    #[test]
    fn fields_follow_each_other_and_cross_words() {
        let words = Words::default().with(&Wide { flag: 1, count: 5, step: -2 }).finish();
        assert_eq!(words, [0xe000_0000_0000_00b0, 0xf]);
        let read = Wide::decode(|field| field.read(&words));
        assert_eq!(read, Wide { flag: 1, count: 5, step: 0xfe });
        assert_eq!(pack(32, [1, -1i64 as u64, 3]), [0xffff_ffff_0000_0001, 3]);
    }

    #[test]
    #[should_panic(expected = "low overlaps")]
    fn layouts_that_share_a_bit_cannot_share_a_payload() {
        Words::default().with(&Wide::default()).with(&Narrow::default());
    }
}
