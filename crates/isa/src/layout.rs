//! Bit layouts, written once for encoder and decoder.

/// Declares a struct of bit fields, first lowest. `T` is `i64` in software and a signal in hardware.
macro_rules! layout {
    (
        $(#[$meta:meta])*
        $name:ident from bit $start:literal in $words:tt words {
            $($(#[$field_meta:meta])* $field:ident: $width:expr),* $(,)?
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $name<T = i64> {
            $($(#[$field_meta])* pub $field: T),*
        }

        const _: () = {
            let end = $start $(+ $width)*;
            assert!(end <= 64 * $words);
        };

        impl<T> $name<T> {
            /// Builds each field from `read(name, lowest bit, width)`.
            pub fn decode(mut read: impl FnMut(&'static str, usize, usize) -> T) -> Self {
                let mut end = $start;
                Self {
                    $($field: {
                        end += $width;
                        read(stringify!($field), end - $width, $width)
                    }),*
                }
            }
        }

        impl $name {
            /// Each value must fit its field, as unsigned or as two's complement.
            pub fn encode(&self) -> [u64; $words] {
                let mut words = [0; $words];
                let mut values = [$(self.$field),*].into_iter();
                $name::decode(|name, low, width| {
                    $crate::layout::insert(&mut words, name, low, width, values.next().unwrap_or(0))
                });
                words
            }
        }
    };
}
pub(crate) use layout;

pub(crate) fn insert(words: &mut [u64], name: &str, low: usize, width: usize, value: i64) {
    assert!(
        (-1 << (width - 1)..1 << width).contains(&value),
        "{name} = {value} exceeds {width} bits"
    );
    let bits = ((value & ((1 << width) - 1)) as u128) << (low % 64);
    words[low / 64] |= bits as u64;
    if let Some(next) = words.get_mut(low / 64 + 1) {
        *next |= (bits >> 64) as u64;
    }
}
