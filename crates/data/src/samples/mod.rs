//! A model's inputs, from whatever form the user has them in.

pub(crate) mod folder;
#[cfg(feature = "images")]
mod picture;
mod quantise;
mod shape;
mod spec;

use std::path::Path;

pub use spec::{InputElement, InputSpec, Meaning, PixelScale, SampleOptions};

use crate::array::Array;
use crate::element::Element;
use crate::error::{Error, InFile, Parsed, Result, quoted};
use crate::formats::Format;
use crate::limits;
use crate::read::{self, ReadOptions, list_arrays};

/// The values of one input tensor for one inference.
#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    /// The file's name, with `[index]` if the file holds several samples.
    pub name: String,
    /// Quantised, in the model's own order, and always int8. **For a uint8 input these are the
    /// uint8 values minus 128**: the same reals under a zero point 128 lower. `value as u8 ^ 0x80`
    /// gives the uint8 back.
    pub values: Vec<i8>,
}

/// Every sample for one input tensor. There is at least one.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Samples {
    pub samples: Vec<Sample>,
    /// Sentences for the user on what was done to the values. `None` if they were already in the model's type.
    pub conversion: Option<String>,
}

/// Reads a file or folder for a model with one input.
pub fn read_samples(
    path: impl AsRef<Path>,
    input: &InputSpec,
    options: &SampleOptions,
) -> Result<Samples> {
    Ok(read_inputs(path, std::slice::from_ref(input), options)?.remove(0))
}

/// Reads a file or folder for a model with any number of inputs; several need `.npz`.
///
/// Returns one [`Samples`] for each of `inputs`, in that order, all of the same length.
pub fn read_inputs(
    path: impl AsRef<Path>,
    inputs: &[InputSpec],
    options: &SampleOptions,
) -> Result<Vec<Samples>> {
    let path = path.as_ref();
    inputs.iter().try_for_each(InputSpec::check).in_file(path)?;
    let files = if path.is_dir() { folder::list(path)? } else { vec![path.to_owned()] };
    let mut gathered: Vec<Gathered> = inputs.iter().map(|_| Gathered::default()).collect();
    for file in &files {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        let batches = read_file(file, inputs, options)?;
        for ((gathered, batch), input) in gathered.iter_mut().zip(batches).zip(inputs) {
            gathered.add(&name, batch, input.size()).in_file(path)?;
        }
        let counts: Vec<usize> = gathered.iter().map(|input| input.samples.len()).collect();
        if counts.iter().any(|&count| count != counts[0]) {
            return Err(Error::new(
                file,
                format!("the inputs have different numbers of samples: {counts:?}"),
            ));
        }
    }
    Ok(gathered.into_iter().map(Gathered::finish).collect())
}

/// What one file gives one input: whole samples, end to end.
#[derive(Default)]
struct Batch {
    values: Vec<i8>,
    notes: Vec<String>,
    clamped: usize,
}

#[derive(Default)]
struct Gathered {
    samples: Vec<Sample>,
    notes: Vec<String>,
    clamped: usize,
}

impl Gathered {
    fn add(&mut self, file: &str, batch: Batch, size: usize) -> Parsed<()> {
        let count = batch.values.len() / size;
        let total = self.samples.len() + count;
        if total > limits::SAMPLES || total.saturating_mul(size) > limits::ELEMENTS {
            return Err(format!(
                "is over the limit of {} samples or {} values; split it",
                limits::SAMPLES,
                limits::ELEMENTS
            ));
        }
        self.samples.extend(batch.values.chunks_exact(size).enumerate().map(|(index, values)| {
            Sample {
                name: if count == 1 { file.to_owned() } else { format!("{file}[{index}]") },
                values: values.to_vec(),
            }
        }));
        for note in batch.notes {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
        self.clamped += batch.clamped;
        Ok(())
    }

    fn finish(mut self) -> Samples {
        if self.clamped > 0 {
            let total: usize = self.samples.iter().map(|sample| sample.values.len()).sum();
            self.notes.push(format!(
                "{} of {total} values were outside the input's range and were clamped.",
                self.clamped
            ));
        }
        Samples {
            samples: self.samples,
            conversion: (!self.notes.is_empty()).then(|| self.notes.join(" ")),
        }
    }
}

fn read_file(path: &Path, inputs: &[InputSpec], options: &SampleOptions) -> Result<Vec<Batch>> {
    let (format, bytes) = read::open(path)?;
    let convert = |array: &Array, input: &InputSpec| {
        shape::check(array, format, input).map_err(|cause| array.error(cause))?;
        quantise::array(array, format, input, options)
    };
    let batch = match (format, inputs) {
        (Format::Npz, _) => {
            let arrays = read::parse(path, format, bytes, &ReadOptions::default())?;
            let chosen = assign(&arrays, inputs).in_file(path)?;
            let batches = chosen.iter().zip(inputs).map(|(&index, input)| {
                let (name, array) = &arrays[index];
                let mut batch = convert(array, input)
                    .map_err(|error| error.within(&format!("array {}", quoted(name))))?;
                if arrays.len() > 1 && *name != input.name {
                    batch.notes.insert(
                        0,
                        format!("Array {} feeds input {}.", quoted(name), quoted(&input.name)),
                    );
                }
                Ok(batch)
            });
            return batches.collect();
        }
        #[cfg(feature = "images")]
        (Format::Image, [input]) => picture::read(&bytes, input, options.pixels).in_file(path)?,
        #[cfg(not(feature = "images"))]
        (Format::Image, [_]) => {
            return Err(Error::new(path, "is an image, and this build lacks the `images` feature"));
        }
        (Format::Raw | Format::Unknown, [input]) => {
            let element = match (options.meaning, input.element) {
                (Meaning::Pixels, _)
                | (Meaning::Auto | Meaning::Quantised, InputElement::Uint8) => Element::U8,
                (Meaning::Real, _) | (Meaning::Auto, InputElement::Float32) => Element::F32,
                _ => Element::I8,
            };
            let sample = input.size() * element.size();
            if bytes.len() % sample != 0 {
                let (found, shape) = (bytes.len(), &input.shape);
                return Err(Error::new(
                    path,
                    format!(
                        "read as raw values, its {found} bytes are not a multiple of the {sample} in one {element} sample of shape {shape:?}"
                    ),
                ));
            }
            let raw = ReadOptions { raw_element: Some(element), ..ReadOptions::default() };
            let mut batch = quantise::array(
                &read::parse_one(path, Format::Raw, bytes, &raw)?,
                format,
                input,
                options,
            )?;
            batch.notes.insert(0, format!("Bytes were read as raw {element} values."));
            batch
        }
        (_, [input]) => {
            convert(&read::parse_one(path, format, bytes, &ReadOptions::default())?, input)?
        }
        _ => {
            return Err(Error::new(
                path,
                format!(
                    "the model has {}; give a .npz with an array for each",
                    list_inputs(inputs)
                ),
            ));
        }
    };
    Ok(vec![batch])
}

/// The index of the array for each input: by name, and the rest in stored order.
fn assign(arrays: &[(String, Array)], inputs: &[InputSpec]) -> Parsed<Vec<usize>> {
    let mut free: Vec<usize> = (0..arrays.len()).collect();
    let mut claim = |input: &InputSpec| {
        let named = |name: &str| free.iter().position(|&index| arrays[index].0 == name);
        named(&input.name).or_else(|| named(input.short_name())).map(|at| free.remove(at))
    };
    let by_name: Vec<Option<usize>> = inputs.iter().map(&mut claim).collect();
    if let [input] = inputs
        && by_name[0].is_none()
        && arrays.len() > 1
    {
        // A data set saved with its labels: only one array can be the input.
        free.retain(|&index| shape::check(&arrays[index].1, Format::Npz, input).is_ok());
    }
    let unnamed = by_name.iter().filter(|index| index.is_none()).count();
    if unnamed > 0 && unnamed != free.len() {
        return Err(format!(
            "holds {}, but the model has {}; save one array for each input, under its name",
            list_arrays(arrays),
            list_inputs(inputs)
        ));
    }
    let mut free = free.into_iter();
    Ok(by_name.into_iter().filter_map(|index| index.or_else(|| free.next())).collect())
}

fn list_inputs(inputs: &[InputSpec]) -> String {
    let list: Vec<_> =
        inputs.iter().map(|input| format!("{} {:?}", quoted(&input.name), input.shape)).collect();
    format!(
        "{} input{} ({})",
        inputs.len(),
        if inputs.len() == 1 { "" } else { "s" },
        list.join(", ")
    )
}
