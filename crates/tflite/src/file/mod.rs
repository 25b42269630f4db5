//! The parts of the `.tflite` schema that matter here, borrowed from the file's bytes.

mod flatbuffer;
mod names;
mod sparsity;

use std::borrow::Cow;

pub use flatbuffer::{Table, values};

use crate::error::within;
use crate::{Error, limits};
use flatbuffer::Tables;
use sparsity::Sparsity;

/// A subgraph. Every tensor id in it is valid.
pub struct Model<'a> {
    pub file: &'a [u8],
    pub tensors: Vec<Tensor<'a>>,
    pub operators: Vec<Operator<'a>>,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
}

pub struct Tensor<'a> {
    pub name: String,
    pub shape: Vec<usize>,
    /// For each axis, whether the converter left its length open.
    pub dynamic: Vec<bool>,
    /// Such as `int8`.
    pub element_type: &'static str,
    /// Empty unless the tensor is a constant.
    pub data: &'a [u8],
    pub sparsity: Sparsity<'a>,
    /// Whether it keeps its value between runs.
    pub is_variable: bool,
    pub quantization: Quantization<'a>,
}

pub struct Quantization<'a>(Table<'a>);

impl Quantization<'_> {
    pub fn scales(&self) -> Result<impl ExactSizeIterator<Item = f32>, Error> {
        self.0.vector(2)
    }

    pub fn zero_points(&self) -> Result<impl ExactSizeIterator<Item = i64>, Error> {
        self.0.vector(3)
    }

    /// The axis along which per-channel scales run.
    pub fn axis(&self) -> Result<i32, Error> {
        self.0.scalar(6, 0)
    }
}

pub struct Operator<'a> {
    pub name: Cow<'static, str>,
    /// `None` for an optional input that is left out.
    pub inputs: Vec<Option<usize>>,
    pub outputs: Vec<usize>,
    pub options: Table<'a>,
}

impl<'a> Model<'a> {
    /// The main subgraph.
    pub fn parse(file: &'a [u8]) -> Result<Self, Error> {
        Self::subgraph(file, 0)
    }

    pub fn subgraph(file: &'a [u8], index: usize) -> Result<Self, Error> {
        within(file.len(), limits::FILE_BYTES, "its size in bytes")?;
        if file.get(4..8) != Some(b"TFL3") {
            return Err(Error::NotAModel);
        }
        let root = Table::at(file, 0)?;
        let version = root.scalar(0, 0u32)?;
        if version != 3 {
            return Err(Error::Model(format!(
                "the model has schema version {version}; only version 3 is supported"
            )));
        }
        let (codes, buffers) = (root.tables(1)?, root.tables(4)?);
        let subgraph = root.tables(2)?.get(index, "subgraph")?;
        let (tensors, operators) = (subgraph.tables(0)?, subgraph.tables(3)?);
        within(tensors.count, limits::TENSORS, "the number of tensors")?;
        within(operators.count, limits::OPERATORS, "the number of operators")?;
        let tensor = |id| Tensor::parse(tensors.get(id, "tensor")?, id, buffers, file);
        let operator =
            |index| Operator::parse(operators.get(index, "operator")?, codes, tensors.count);
        Ok(Self {
            file,
            tensors: (0..tensors.count).map(tensor).collect::<Result<_, _>>()?,
            operators: (0..operators.count).map(operator).collect::<Result<_, _>>()?,
            inputs: required_ids(subgraph, 1, tensors.count)?,
            outputs: required_ids(subgraph, 2, tensors.count)?,
        })
    }
}

impl<'a> Tensor<'a> {
    fn parse(
        table: Table<'a>,
        id: usize,
        buffers: Tables<'a>,
        file: &'a [u8],
    ) -> Result<Self, Error> {
        let (lengths, mut signature) = (table.vector::<i32>(0)?, table.vector::<i32>(7)?);
        within(lengths.len(), limits::RANK, &format!("the rank of tensor {id}"))?;
        let (mut shape, mut dynamic) = (Vec::new(), Vec::new());
        for length in lengths {
            if length < -1 {
                return Err(Error::Corrupt(format!("tensor {id} has an axis of length {length}")));
            }
            shape.push(length.unsigned_abs() as usize);
            dynamic.push(signature.next() == Some(-1) || length == -1);
        }
        check_size(id, &shape)?;
        let data = match table.scalar(2, 0u32)? {
            0 => &[],
            buffer => buffer_data(buffers.get(buffer as usize, "buffer")?, file)?,
        };
        Ok(Self {
            name: text(table.bytes(3)?),
            shape,
            dynamic,
            element_type: names::element_type(table.scalar(1, 0)?),
            data,
            sparsity: Sparsity(table.has(6).then(|| table.table(6)).transpose()?),
            is_variable: table.flag(5)?,
            quantization: Quantization(table.table(4)?),
        })
    }
}

impl<'a> Operator<'a> {
    fn parse(table: Table<'a>, codes: Tables<'a>, tensors: usize) -> Result<Self, Error> {
        let entry = codes.get(table.scalar(0, 0u32)? as usize, "operator code")?;
        // Old files have only the one-byte code, which new files cap at 127.
        let code = entry.scalar(3, 0i32)?.max(entry.scalar(0, 0i8)?.into());
        let name = match names::operator(code) {
            Some("CUSTOM") => format!("CUSTOM {}", text(entry.bytes(1)?)).into(),
            Some(name) => name.into(),
            None => format!("builtin code {code}").into(),
        };
        Ok(Self {
            name,
            inputs: optional_ids(table, 1, tensors)?,
            outputs: required_ids(table, 2, tensors)?,
            options: table.table(4)?,
        })
    }
}

/// Fails if a tensor of this shape would be too large.
pub fn check_size(id: usize, shape: &[usize]) -> Result<(), Error> {
    let elements = shape.iter().fold(1usize, |count, &length| count.saturating_mul(length.max(1)));
    if elements <= limits::TENSOR_ELEMENTS {
        return Ok(());
    }
    Err(Error::TooLarge {
        what: format!("the number of elements in tensor {id}, of shape {shape:?},"),
        limit: limits::TENSOR_ELEMENTS as u64,
    })
}

/// New converters can store a buffer after the FlatBuffer; offsets 0 and 1 mean they did not.
fn buffer_data<'a>(buffer: Table<'a>, file: &'a [u8]) -> Result<&'a [u8], Error> {
    let narrow = |value: u64| usize::try_from(value).unwrap_or(usize::MAX);
    match buffer.scalar(1, 0u64)? {
        0 | 1 => buffer.bytes(0),
        offset => flatbuffer::slice(file, narrow(offset), narrow(buffer.scalar(2, 0)?)),
    }
}

fn optional_ids(table: Table, field: usize, tensors: usize) -> Result<Vec<Option<usize>>, Error> {
    let ids = table.vector::<i32>(field)?;
    within(ids.len(), limits::OPERANDS, "a list of inputs or outputs")?;
    ids.map(|id| match usize::try_from(id) {
        Ok(id) if id < tensors => Ok(Some(id)),
        _ if id == -1 => Ok(None),
        _ => Err(Error::Corrupt(format!("tensor {id} does not exist"))),
    })
    .collect()
}

fn required_ids(table: Table, field: usize, tensors: usize) -> Result<Vec<usize>, Error> {
    let ids: Option<_> = optional_ids(table, field, tensors)?.into_iter().collect();
    ids.ok_or_else(|| Error::Corrupt("tensor -1 does not exist".into()))
}

/// A name that is safe to print on one line.
fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[..bytes.len().min(limits::NAME_BYTES)])
        .replace(char::is_control, "\u{fffd}")
}
