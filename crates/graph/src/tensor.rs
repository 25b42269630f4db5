//! Tensors, their types and their values.

use num_traits::{AsPrimitive, PrimInt};

/// A tensor's value as it lies in memory: row-major, with little-endian elements. For an int8
/// tensor these are its elements; [`Kind::decode`] gives any other's.
pub type Bytes = Vec<i8>;

/// A tensor's element type. Nodes read and write the first four; the rest occur only beyond an
/// [`Edge`](crate::Edge), or in tensors that no node uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// One byte, 0 or 1.
    Bool,
    Int8,
    Int16,
    Int32,
    Uint8,
    Int64,
    Float32,
    Other,
}

impl Kind {
    /// Such as `int8`, as NumPy has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Int8 => "int8",
            Self::Int16 => "int16",
            Self::Int32 => "int32",
            Self::Uint8 => "uint8",
            Self::Int64 => "int64",
            Self::Float32 => "float32",
            Self::Other => "other",
        }
    }

    /// Bytes in one element.
    pub fn width(self) -> usize {
        match self {
            Self::Bool | Self::Int8 | Self::Uint8 | Self::Other => 1,
            Self::Int16 => 2,
            Self::Int32 | Self::Float32 => 4,
            Self::Int64 => 8,
        }
    }

    /// The values that an element can take, as far as 32 bits reach.
    pub fn range(self) -> crate::Range<i32> {
        let (min, max) = match self {
            Self::Bool => (0, 1),
            Self::Int8 => (i8::MIN.into(), i8::MAX.into()),
            Self::Uint8 => (0, u8::MAX.into()),
            Self::Int16 => (i16::MIN.into(), i16::MAX.into()),
            _ => (i32::MIN, i32::MAX),
        };
        crate::Range { min, max }
    }

    /// The elements in the value of a tensor that nodes can use.
    pub fn decode(self, bytes: &[i8]) -> Vec<i32> {
        match self.width() {
            1 => elements::<i8>(bytes).map(i32::from).collect(),
            2 => elements::<i16>(bytes).map(i32::from).collect(),
            _ => elements(bytes).collect(),
        }
    }

    /// The value of a tensor of integers. Elements that the type cannot hold saturate.
    pub fn encode(self, elements: impl IntoIterator<Item = i32>) -> Bytes {
        let range = self.range();
        let elements = elements.into_iter().map(|element| range.clamp(element));
        match self.width() {
            1 => bytes(elements.map(|element| element as i8)),
            2 => bytes(elements.map(|element| element as i16)),
            4 => bytes(elements),
            _ => bytes(elements.map(i64::from)),
        }
    }
}

pub(crate) fn elements<T>(bytes: &[i8]) -> impl Iterator<Item = T>
where
    T: PrimInt + 'static,
    i32: AsPrimitive<T>,
{
    let join = |word: i32, &byte: &i8| word << 8 | i32::from(byte as u8);
    bytes.chunks_exact(size_of::<T>()).map(move |bytes| bytes.iter().rfold(0, join).as_())
}

pub(crate) fn bytes<T: PrimInt + AsPrimitive<i8>>(elements: impl IntoIterator<Item = T>) -> Bytes {
    let split = |element: T| (0..size_of::<T>()).map(move |byte| (element >> (8 * byte)).as_());
    elements.into_iter().flat_map(split).collect()
}

/// A row-major array whose element `q` stands for `scale * (q - zero_point)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tensor {
    pub name: String,
    /// Empty for a scalar. No axis of a tensor that a node uses has length zero.
    pub shape: Vec<usize>,
    pub kind: Kind,
    /// Zero if it is not quantised, as indices and truth values are not.
    pub scale: f32,
    pub zero_point: i32,
    /// The value of a constant that a node reads as an input. Weights live in the
    /// [`Op`](crate::Op).
    pub constant: Option<Bytes>,
}

impl Tensor {
    /// An unnamed activation.
    pub fn new(kind: Kind, shape: &[usize], scale: f32, zero_point: i32) -> Self {
        Self { name: String::new(), shape: shape.to_vec(), kind, scale, zero_point, constant: None }
    }

    /// An unnamed tensor of integers that stand for themselves.
    pub fn plain(kind: Kind, shape: &[usize]) -> Self {
        Self::new(kind, shape, 0.0, 0)
    }

    pub fn int8(shape: &[usize], scale: f32, zero_point: i32) -> Self {
        Self::new(Kind::Int8, shape, scale, zero_point)
    }

    /// An unnamed activation of the same type and quantisation.
    pub fn with_shape(&self, shape: &[usize]) -> Self {
        Self::new(self.kind, shape, self.scale, self.zero_point)
    }

    pub fn elements(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn bytes(&self) -> usize {
        self.elements() * self.kind.width()
    }

    /// The length of the last axis.
    pub fn channels(&self) -> usize {
        self.shape.last().copied().unwrap_or(1)
    }

    /// The stored value nearest to `real`, not yet clamped. Precision decides ties: this
    /// divides in `f32`, and rounds away from zero.
    pub fn quantize(&self, real: f32) -> i32 {
        ((real / self.step()).round() as i32).saturating_add(self.zero_point)
    }

    /// The real that a stored value stands for.
    pub fn dequantize(&self, stored: i32) -> f32 {
        self.step() * stored.saturating_sub(self.zero_point) as f32
    }

    fn step(&self) -> f32 {
        if self.scale == 0.0 { 1.0 } else { self.scale }
    }
}

#[cfg(test)]
mod tests {
    use super::Kind;

    #[test]
    fn elements_are_little_endian_and_saturate() {
        assert_eq!(Kind::Int16.encode([0x1280, -2, 1 << 20]), [-128, 0x12, -2, -1, -1, 127]);
        assert_eq!(Kind::Int16.decode(&[-128, 0x12, -2, -1]), [0x1280, -2]);
        assert_eq!(Kind::Int32.decode(&Kind::Int32.encode([i32::MIN, 7])), [i32::MIN, 7]);
        assert_eq!(Kind::Bool.encode([0, 1, 9]), [0, 1, 1]);
    }
}
