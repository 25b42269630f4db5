use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::element::{Element, Number, Scalar};
use crate::error::{Error, Result};
use crate::remarks::Remarks;

/// Numbers in C order, kept in the type they were stored in, so nothing is rounded or widened.
///
/// An array remembers its file, and the errors of its conversions name it.
#[derive(Debug, Clone)]
pub struct Array {
    shape: Vec<usize>,
    element: Element,
    bytes: Vec<u8>,
    audio: Option<AudioFormat>,
    source: PathBuf,
    origin: Origin,
}

/// What reading a file showed besides its values.
#[derive(Debug, Clone, Default)]
pub(crate) struct Origin {
    pub remarks: Remarks,
    pub columns: Vec<String>,
    /// A column that timed or counted the rows was left out.
    pub has_axis: bool,
    pub sample_rate: Option<f64>,
}

/// What a WAV file says besides its samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AudioFormat {
    pub sample_rate: u32,
    /// 8, 16, 24 or 32 for integer samples, which are always signed; 32 or 64 for real ones.
    pub bits: u16,
}

/// Arrays are equal when shape, type and bits are, wherever they came from.
impl PartialEq for Array {
    fn eq(&self, other: &Self) -> bool {
        (&self.shape, self.element, &self.bytes) == (&other.shape, other.element, &other.bytes)
    }
}

impl Array {
    /// # Panics
    /// If `shape` does not hold exactly `values.len()` values.
    pub fn new<T: Scalar>(shape: &[usize], values: &[T]) -> Self {
        let mut bytes = Vec::with_capacity(size_of_val(values));
        values.iter().for_each(|value| value.encode(&mut bytes));
        Self::from_le_bytes(shape, T::ELEMENT, bytes)
    }

    pub fn vector<T: Scalar>(values: &[T]) -> Self {
        Self::new(&[values.len()], values)
    }

    /// Builds an array from bit patterns, which is the way to make `float16` values.
    ///
    /// # Panics
    /// If `bytes` is not the size that `shape` and `element` call for.
    pub fn from_le_bytes(shape: &[usize], element: Element, bytes: Vec<u8>) -> Self {
        let size = shape.iter().product::<usize>() * element.size();
        assert_eq!(bytes.len(), size, "bytes in a {element} array of shape {shape:?}");
        Self {
            shape: shape.to_vec(),
            element,
            bytes,
            audio: None,
            source: PathBuf::new(),
            origin: Origin::default(),
        }
    }

    /// Sets the format in which the array is written as WAV.
    pub fn with_audio(self, audio: AudioFormat) -> Self {
        Self { audio: Some(audio), ..self }
    }

    pub(crate) fn with_origin(self, path: &Path, origin: Origin) -> Self {
        Self { source: path.to_owned(), origin, ..self }
    }

    pub(crate) fn reshaped(self, shape: &[usize]) -> Self {
        Self { shape: shape.to_vec(), ..self }
    }

    /// These columns of a matrix. One column has one axis.
    pub(crate) fn with_columns(self, columns: &[usize]) -> Self {
        let (rows, size) = (self.shape.first().copied().unwrap_or(1), self.element.size());
        let mut bytes = Vec::with_capacity(rows * columns.len() * size);
        for row in self.bytes.chunks_exact(self.bytes.len() / rows) {
            columns.iter().for_each(|column| bytes.extend(&row[column * size..][..size]));
        }
        let shape = if columns.len() == 1 { vec![rows] } else { vec![rows, columns.len()] };
        Self { shape, bytes, ..self }
    }

    /// What was assumed in reading the file. A program should show it to its user.
    pub fn remarks(&self) -> &Remarks {
        &self.origin.remarks
    }

    /// The headings of a table's columns; empty if it has none.
    pub fn column_names(&self) -> &[String] {
        &self.origin.columns
    }

    /// Whether a column that timed or counted the rows was left out.
    pub fn had_time_column(&self) -> bool {
        self.origin.has_axis
    }

    /// Rows a second: a WAV file's, or that of an evenly spaced time column with a unit.
    pub fn sample_rate(&self) -> Option<f64> {
        self.audio.map(|audio| audio.sample_rate.into()).or(self.origin.sample_rate)
    }

    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Text is `I64` (or wider) when every value is written as an integer, and `F64` otherwise.
    pub fn element(&self) -> Element {
        self.element
    }

    /// Present for a WAV file, whose shape is `[frames]` or `[frames, channels]`.
    pub fn audio(&self) -> Option<AudioFormat> {
        self.audio
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / self.element.size()
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The stored bit patterns, NaN payloads included.
    pub fn le_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The value at a C-order index.
    ///
    /// # Panics
    /// If `index` is not below [`len`](Self::len).
    #[inline]
    pub fn get(&self, index: usize) -> Number {
        self.element.decode(&self.bytes[index * self.element.size()..])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Number> + Clone + '_ {
        self.bytes.chunks_exact(self.element.size()).map(|value| self.element.decode(value))
    }

    /// Whether every value is a whole number, whatever the stored type.
    pub fn is_whole(&self) -> bool {
        self.element.is_integer() || self.iter().all(|value| value.whole().is_some())
    }

    /// Flattens a single row or column, and refuses anything else.
    pub fn into_vector(self) -> Result<Self> {
        if self.shape.iter().filter(|&&axis| axis != 1).count() > 1 {
            let hint = match self.shape[..] {
                [_, 2] if self.audio.is_none() && self.element == Element::I64 => {
                    "; if the commas are decimal marks, write points instead"
                }
                [_, _] => "; choose a column, or save the values alone",
                _ => "",
            };
            let shape = &self.shape;
            return Err(self
                .error(format!("has shape {shape:?}, but one row or one column is needed{hint}")));
        }
        Ok(Self { shape: vec![self.len()], ..self })
    }

    /// Rows and columns. A vector is one row; axes of length 1 beyond two are ignored.
    pub fn matrix_shape(&self) -> Result<(usize, usize)> {
        let axes = if self.shape.len() > 2 { squeezed(&self.shape) } else { self.shape.clone() };
        match axes[..] {
            [] | [_] => Ok((1, self.len())),
            [rows, columns] => Ok((rows, columns)),
            _ => Err(self.error(format!("has shape {:?}, but a matrix has two axes", self.shape))),
        }
    }

    /// Refuses a value that is not whole or does not fit `T`.
    pub fn to_integers<T: TryFrom<i128>>(&self) -> Result<Vec<T>> {
        let needed = format!("a whole number that fits {}", std::any::type_name::<T>());
        self.convert(&needed, |value| T::try_from(value.whole()?).ok())
    }

    /// Refuses a value that is not whole, is outside `range` or does not fit `T`.
    pub fn to_integers_in<T: TryFrom<i128>>(&self, range: RangeInclusive<i128>) -> Result<Vec<T>> {
        let needed = format!("a whole number from {} to {}", range.start(), range.end());
        self.convert(&needed, |value| {
            T::try_from(value.whole().filter(|whole| range.contains(whole))?).ok()
        })
    }

    /// Refuses NaN, infinities and complex values; [`iter`](Self::iter) lets them through.
    pub fn to_f64(&self) -> Result<Vec<f64>> {
        self.convert("a finite real number", |value| {
            Some(value.real()).filter(|real| real.is_finite() && value.imaginary() == 0.0)
        })
    }

    /// As [`to_f64`](Self::to_f64), in half the memory.
    pub fn to_f32(&self) -> Result<Vec<f32>> {
        self.convert("a finite real number that fits float32", |value| {
            Some(value.real() as f32).filter(|real| real.is_finite() && value.imaginary() == 0.0)
        })
    }

    /// `(re, im)` pairs. Refuses NaN and infinities.
    pub fn to_complex(&self) -> Result<Vec<(f64, f64)>> {
        self.convert("a finite number", |value| {
            Some((value.real(), value.imaginary()))
                .filter(|(re, im)| re.is_finite() && im.is_finite())
        })
    }

    /// An error that names this array's file.
    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::new(&self.source, cause)
    }

    pub(crate) fn convert<T>(
        &self,
        needed: &str,
        mut convert: impl FnMut(Number) -> Option<T>,
    ) -> Result<Vec<T>> {
        let mut converted = Vec::with_capacity(self.len());
        self.visit(needed, |value| convert(value).map(|value| converted.push(value)))?;
        Ok(converted)
    }

    /// Stops at the first value that `accept` refuses, and says that it must be what is `needed`.
    pub(crate) fn visit(
        &self,
        needed: &str,
        mut accept: impl FnMut(Number) -> Option<()>,
    ) -> Result<()> {
        for (index, value) in self.iter().enumerate() {
            accept(value).ok_or_else(|| {
                let position = self.position(index);
                self.error(format!(
                    "the value at index {position:?} is {value}, but must be {needed}"
                ))
            })?;
        }
        Ok(())
    }

    fn position(&self, mut index: usize) -> Vec<usize> {
        let mut position = self.shape.clone();
        for axis in position.iter_mut().rev() {
            (index, *axis) = (index / *axis, index % *axis);
        }
        position
    }
}

/// A shape without its axes of length 1.
pub(crate) fn squeezed(shape: &[usize]) -> Vec<usize> {
    shape.iter().copied().filter(|&axis| axis != 1).collect()
}
