//! Groups of signals that pass through registers, memories and streams together.

use crate::{Signal, concat};

/// A [`Signal`], a vector, option or pair of bundles, or a struct declared with [`bundle!`](crate::bundle).
pub trait Bundle: Clone {
    /// Rebuilds the bundle from `each(name, signal)`, where names extend `prefix`.
    fn map_signals(&self, prefix: &str, each: &mut dyn FnMut(&str, Signal) -> Signal) -> Self;

    /// Every signal, in field order.
    fn signals(&self) -> Vec<Signal> {
        let mut signals = Vec::new();
        self.map_signals("", &mut |_, signal| {
            signals.push(signal);
            signal
        });
        signals
    }

    /// All the bits, first field lowest.
    fn pack(&self) -> Signal {
        concat(self.signals())
    }

    /// Cuts `bits` into a bundle shaped like this one.
    #[track_caller]
    fn unpack(&self, bits: Signal) -> Self {
        let mut low = 0;
        let bundle = self.map_signals("", &mut |_, field| {
            low += field.width;
            Signal { signed: field.signed, ..bits.slice(low - field.width, field.width) }
        });
        bits.checked(bits.arena, low);
        bundle
    }

    /// Rebuilds the bundle from `each(own signal, other's signal)`.
    fn zip_signals(&self, other: &Self, mut each: impl FnMut(Signal, Signal) -> Signal) -> Self {
        let mut others = other.signals().into_iter();
        self.map_signals("", &mut |_, own| {
            each(own, others.next().expect("bundles differ in shape"))
        })
    }
}

impl Bundle for Signal {
    fn map_signals(&self, prefix: &str, each: &mut dyn FnMut(&str, Signal) -> Signal) -> Self {
        each(prefix, *self)
    }
}

impl<T: Bundle> Bundle for Vec<T> {
    fn map_signals(&self, prefix: &str, each: &mut dyn FnMut(&str, Signal) -> Signal) -> Self {
        let item =
            |(index, item): (usize, &T)| item.map_signals(&format!("{prefix}_{index}"), each);
        self.iter().enumerate().map(item).collect()
    }
}

impl<T: Bundle> Bundle for Option<T> {
    fn map_signals(&self, prefix: &str, each: &mut dyn FnMut(&str, Signal) -> Signal) -> Self {
        self.as_ref().map(|inner| inner.map_signals(prefix, each))
    }
}

impl<A: Bundle, B: Bundle> Bundle for (A, B) {
    fn map_signals(&self, prefix: &str, each: &mut dyn FnMut(&str, Signal) -> Signal) -> Self {
        let first = self.0.map_signals(&format!("{prefix}_0"), each);
        (first, self.1.map_signals(&format!("{prefix}_1"), each))
    }
}

/// Declares a struct of signals (or of other bundles) that implements [`Bundle`].
#[macro_export]
macro_rules! bundle {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$field_meta:meta])* $field_visibility:vis $field:ident: $kind:ty),* $(,)?
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug)]
        $visibility struct $name {
            $($(#[$field_meta])* $field_visibility $field: $kind),*
        }

        impl $crate::Bundle for $name {
            fn map_signals(
                &self,
                prefix: &str,
                each: &mut dyn FnMut(&str, $crate::Signal) -> $crate::Signal,
            ) -> Self {
                Self {
                    $($field: $crate::Bundle::map_signals(
                        &self.$field,
                        &format!("{prefix}_{}", stringify!($field)),
                        each,
                    )),*
                }
            }
        }
    };
}
