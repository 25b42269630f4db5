//! Element types and their little-endian encodings.

use std::fmt;

/// How an array's values are stored. Displays as NumPy's name for the type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element {
    Bool,
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    /// Only text can hold these.
    I128,
    F16,
    F32,
    F64,
    /// Two `f32`.
    C64,
    /// Two `f64`.
    C128,
}

/// One value, exactly.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    Integer(i128),
    Real(f64),
    /// Real and imaginary parts.
    Complex(f64, f64),
}

impl Element {
    pub fn is_integer(self) -> bool {
        !self.is_complex() && !matches!(self, Self::F16 | Self::F32 | Self::F64)
    }

    pub fn is_complex(self) -> bool {
        matches!(self, Self::C64 | Self::C128)
    }

    /// Bytes per value.
    pub fn size(self) -> usize {
        match self {
            Self::Bool | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 | Self::F16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 | Self::C64 => 8,
            Self::I128 | Self::C128 => 16,
        }
    }

    /// Decodes the value at the start of `bytes`.
    #[inline]
    pub(crate) fn decode(self, bytes: &[u8]) -> Number {
        macro_rules! get {
            ($type:ty, $at:expr) => {
                <$type>::from_le_bytes(*bytes[$at..].first_chunk().expect("a whole value")).into()
            };
        }
        match self {
            Self::Bool => Number::Integer((bytes[0] != 0).into()),
            Self::I8 => Number::Integer(get!(i8, 0)),
            Self::U8 => Number::Integer(get!(u8, 0)),
            Self::I16 => Number::Integer(get!(i16, 0)),
            Self::U16 => Number::Integer(get!(u16, 0)),
            Self::I32 => Number::Integer(get!(i32, 0)),
            Self::U32 => Number::Integer(get!(u32, 0)),
            Self::I64 => Number::Integer(get!(i64, 0)),
            Self::U64 => Number::Integer(get!(u64, 0)),
            Self::I128 => Number::Integer(get!(i128, 0)),
            Self::F16 => Number::Real(binary16(get!(u16, 0))),
            Self::F32 => Number::Real(get!(f32, 0)),
            Self::F64 => Number::Real(get!(f64, 0)),
            Self::C64 => Number::Complex(get!(f32, 0), get!(f32, 4)),
            Self::C128 => Number::Complex(get!(f64, 0), get!(f64, 8)),
        }
    }
}

fn binary16(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction / f64::from(1 << 24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * f64::from(1 << exponent) / f64::from(1 << 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let family = match self {
            Self::Bool => return f.write_str("bool"),
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => "uint",
            _ if self.is_integer() => "int",
            _ if self.is_complex() => "complex",
            _ => "float",
        };
        write!(f, "{family}{}", 8 * self.size())
    }
}

impl Number {
    /// The nearest `f64` to the real part.
    #[inline]
    pub fn real(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Real(value) | Self::Complex(value, _) => value,
        }
    }

    pub fn imaginary(self) -> f64 {
        if let Self::Complex(_, value) = self { value } else { 0.0 }
    }

    /// The value, if it is a whole number. `3.0` is one.
    #[inline]
    pub fn whole(self) -> Option<i128> {
        match self {
            Self::Integer(value) => Some(value),
            Self::Real(value) if value.fract() == 0.0 && value.abs() < 1e38 => Some(value as i128),
            _ => None,
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(f, "{value}"),
            Self::Real(value) => write!(f, "{value:?}"),
            Self::Complex(re, im) => write!(f, "{re:?}{im:+?}j"),
        }
    }
}

mod sealed {
    pub trait Encode: Copy {
        const ELEMENT: super::Element;
        fn encode(self, bytes: &mut Vec<u8>);
    }
}
pub(crate) use sealed::Encode;

/// A type that arrays are built from: `i8` to `i128`, `u8` to `u64`, `f32`, `f64`, and
/// `(re, im)` pairs of either float.
pub trait Scalar: Encode {}
impl<T: Encode> Scalar for T {}

macro_rules! scalars {
    ($($type:ty => $element:ident $(and $complex:ident)?),*) => {$(
        impl Encode for $type {
            const ELEMENT: Element = Element::$element;
            fn encode(self, bytes: &mut Vec<u8>) {
                bytes.extend_from_slice(&self.to_le_bytes());
            }
        }
        $(impl Encode for ($type, $type) {
            const ELEMENT: Element = Element::$complex;
            fn encode(self, bytes: &mut Vec<u8>) {
                self.0.encode(bytes);
                self.1.encode(bytes);
            }
        })?
    )*};
}
scalars!(
    i8 => I8, u8 => U8, i16 => I16, u16 => U16, i32 => I32, u32 => U32, i64 => I64, u64 => U64,
    i128 => I128, f32 => F32 and C64, f64 => F64 and C128
);
