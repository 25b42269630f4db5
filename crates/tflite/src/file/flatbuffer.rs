//! Bounds-checked access to a FlatBuffer. The `flatbuffers` crate reads fields through
//! `unsafe` accessors, which this crate forbids.

use crate::Error;

/// A little-endian value.
pub trait Scalar: Copy + 'static {
    const BYTES: usize;
    /// Takes exactly [`Self::BYTES`] bytes.
    fn decode(bytes: &[u8]) -> Self;
}

macro_rules! scalars {
    ($($type:ty),*) => {$(
        impl Scalar for $type {
            const BYTES: usize = size_of::<Self>();
            fn decode(bytes: &[u8]) -> Self {
                Self::from_le_bytes(std::array::from_fn(|index| bytes[index]))
            }
        }
    )*};
}
scalars!(i8, u8, u16, i32, u32, i64, u64, f32);

/// The values packed in `bytes`.
pub fn values<T: Scalar>(bytes: &[u8]) -> impl ExactSizeIterator<Item = T> {
    bytes.chunks_exact(T::BYTES).map(T::decode)
}

pub fn slice(file: &[u8], start: usize, length: usize) -> Result<&[u8], Error> {
    let found = file.get(start..).and_then(|rest| rest.get(..length));
    found.ok_or_else(|| {
        let (end, size) = (start.saturating_add(length), file.len());
        Error::Corrupt(format!("it has {size} bytes but refers to data up to byte {end}"))
    })
}

fn read<T: Scalar>(file: &[u8], at: usize) -> Result<T, Error> {
    slice(file, at, T::BYTES).map(T::decode)
}

fn follow(file: &[u8], at: usize) -> Result<usize, Error> {
    Ok(at.saturating_add(read::<u32>(file, at)? as usize))
}

/// A table, whose fields are numbered as in the schema. The default has no fields, and
/// stands for an absent table.
#[derive(Clone, Copy, Default)]
pub struct Table<'a> {
    file: &'a [u8],
    start: usize,
    field_offsets: &'a [u8],
}

impl<'a> Table<'a> {
    /// The table that the offset stored at `pointer` leads to.
    pub fn at(file: &'a [u8], pointer: usize) -> Result<Self, Error> {
        let start = follow(file, pointer)?;
        let layout = usize::try_from(start as i64 - i64::from(read::<i32>(file, start)?))
            .map_err(|_| Error::Corrupt("a table lies before the start of the file".into()))?;
        let layout = slice(file, layout, read::<u16>(file, layout)?.into())?;
        Ok(Self { file, start, field_offsets: layout.get(4..).unwrap_or_default() })
    }

    fn position(&self, field: usize) -> Option<usize> {
        let offset = u16::decode(self.field_offsets.get(2 * field..2 * field + 2)?);
        (offset != 0).then(|| self.start + usize::from(offset))
    }

    pub fn has(&self, field: usize) -> bool {
        self.position(field).is_some()
    }

    pub fn scalar<T: Scalar>(&self, field: usize, default: T) -> Result<T, Error> {
        self.position(field).map_or(Ok(default), |at| read(self.file, at))
    }

    pub fn flag(&self, field: usize) -> Result<bool, Error> {
        Ok(self.scalar(field, 0u8)? != 0)
    }

    pub fn table(&self, field: usize) -> Result<Self, Error> {
        self.position(field).map_or(Ok(Self::default()), |at| Self::at(self.file, at))
    }

    /// A vector's position and contents; empty if absent.
    fn elements(&self, field: usize, element_bytes: usize) -> Result<(usize, &'a [u8]), Error> {
        let Some(pointer) = self.position(field) else {
            return Ok((0, &[]));
        };
        let header = follow(self.file, pointer)?;
        let length = (read::<u32>(self.file, header)? as usize).saturating_mul(element_bytes);
        Ok((header + 4, slice(self.file, header + 4, length)?))
    }

    pub fn bytes(&self, field: usize) -> Result<&'a [u8], Error> {
        Ok(self.elements(field, 1)?.1)
    }

    pub fn vector<T: Scalar>(
        &self,
        field: usize,
    ) -> Result<impl ExactSizeIterator<Item = T> + use<'a, T>, Error> {
        Ok(values(self.elements(field, T::BYTES)?.1))
    }

    pub fn tables(&self, field: usize) -> Result<Tables<'a>, Error> {
        let (start, pointers) = self.elements(field, 4)?;
        Ok(Tables { file: self.file, start, count: pointers.len() / 4 })
    }
}

/// A vector of tables.
#[derive(Clone, Copy)]
pub struct Tables<'a> {
    file: &'a [u8],
    start: usize,
    pub count: usize,
}

impl<'a> Tables<'a> {
    /// Entry `index`, which an error calls `what`.
    pub fn get(&self, index: usize, what: &str) -> Result<Table<'a>, Error> {
        if index >= self.count {
            return Err(Error::Corrupt(format!("{what} {index} does not exist")));
        }
        Table::at(self.file, self.start + 4 * index)
    }
}
