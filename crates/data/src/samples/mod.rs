//! A model's inputs, from whatever form the user has them in.

mod doubts;
pub(crate) mod folder;
mod input;
#[cfg(feature = "images")]
mod picture;
mod quantise;
mod released;
mod shape;
mod spec;
#[cfg(feature = "images")]
mod transparency;

use std::path::Path;

pub use input::{Background, BatchOptions, Input, Levels};
pub use released::{Sample, Samples, read_inputs, read_samples};
pub use spec::{InputElement, InputSpec, Meaning, PixelScale, SampleOptions};

use crate::array::Array;
use crate::element::Element;
use crate::error::{Error, InFile, Parsed, Result, quoted};
use crate::formats::reading::Reading;
use crate::formats::{Format, extension, raw};
use crate::limits;
use crate::options::{ArrayOptions, Purpose, ValueType};
use crate::read::{self, list_arrays};
use crate::remarks::Remarks;
use quantise::Quantiser;

/// The quantised samples for all of a model's inputs. There is at least one.
#[derive(Debug, Clone)]
pub struct Batch {
    names: Vec<String>,
    /// Each input's values, sample after sample, and what was done to them.
    inputs: Vec<(Vec<i32>, Remarks)>,
    /// The user named the samples, by giving each picture, recording or array a file.
    pub(crate) is_named: bool,
}

impl Batch {
    /// For each sample its file's name, with `[index]` if the file holds several.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The values of one input for one sample, in the model's order and in the input's own range.
    ///
    /// # Panics
    /// If there is no such input or sample.
    pub fn values(&self, input: usize, sample: usize) -> &[i32] {
        let values = &self.inputs[input].0;
        let size = values.len() / self.names.len();
        &values[sample * size..][..size]
    }

    /// How an input's values were converted, and why they may be wrong.
    ///
    /// # Panics
    /// If there is no such input.
    pub fn remarks(&self, input: usize) -> &Remarks {
        &self.inputs[input].1
    }
}

/// Reads a file or folder for a model with any number of inputs; several need `.npz`.
pub fn read_batch(
    path: impl AsRef<Path>,
    inputs: &[Input],
    options: &BatchOptions,
) -> Result<Batch> {
    let path = path.as_ref();
    inputs.iter().try_for_each(Input::check).in_file(path)?;
    let files =
        if path.is_dir() { folder::list(path, &options.skipped)? } else { vec![path.to_owned()] };
    let mut quantisers: Vec<Quantiser> =
        inputs.iter().map(|input| Quantiser::new(input, options)).collect();
    let (mut names, mut is_named) = (Vec::new(), path.is_dir());
    for file in &files {
        let format = read_file(file, &mut quantisers, options)?;
        is_named |= matches!(format, Format::Image | Format::Wav);
        let counts: Vec<usize> =
            quantisers.iter().map(|of| of.values.len() / of.input.size()).collect();
        if counts.iter().any(|&count| count != counts[0]) {
            return Err(Error::new(
                file,
                format!("the inputs have different numbers of samples: {counts:?}"),
            ));
        }
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        match counts.first().map_or(0, |total| total - names.len()) {
            1 => names.push(name.into_owned()),
            count => names.extend((0..count).map(|index| format!("{name}[{index}]"))),
        }
    }
    let finish = |mut quantiser: Quantiser| {
        quantiser.add_doubts();
        (quantiser.values, quantiser.remarks)
    };
    Ok(Batch { names, inputs: quantisers.into_iter().map(finish).collect(), is_named })
}

/// Checks that input `position` can take `added` more values.
fn check_room(quantisers: &[Quantiser], position: usize, added: usize) -> Parsed<()> {
    let held: usize = quantisers.iter().map(|quantiser| quantiser.values.len()).sum();
    let Quantiser { values, input, .. } = &quantisers[position];
    if (values.len() + added) / input.size() > limits::SAMPLES || held + added > limits::ELEMENTS {
        return Err(format!(
            "takes the run over the limit of {} samples or {} values; split it",
            limits::SAMPLES,
            limits::ELEMENTS
        ));
    }
    Ok(())
}

fn add_array(
    quantisers: &mut [Quantiser],
    position: usize,
    array: &Array,
    format: Format,
) -> Result<()> {
    shape::check(array, format, quantisers[position].input)
        .and_then(|()| check_room(quantisers, position, array.len()))
        .map_err(|cause| array.error(cause))?;
    quantisers[position].add_array(array, format)
}

fn read_file(path: &Path, quantisers: &mut [Quantiser], options: &BatchOptions) -> Result<Format> {
    let (format, bytes) = read::open(path, &options.array)?;
    let inputs: Vec<&Input> = quantisers.iter().map(|quantiser| quantiser.input).collect();
    match (format, &inputs[..]) {
        (Format::Npz, _) => {
            let arrays = read::parse(path, format, bytes, &options.array)?;
            for (position, index) in assign(&arrays, &inputs).in_file(path)?.into_iter().enumerate()
            {
                let ((name, array), input) = (&arrays[index], inputs[position]);
                if arrays.len() > 1 && *name != input.name {
                    let note =
                        format!("Array {} feeds input {}.", quoted(name), quoted(&input.name));
                    quantisers[position].remarks.note(note);
                }
                add_array(quantisers, position, array, format)
                    .map_err(|error| error.within(&format!("array {}", quoted(name))))?;
            }
        }
        #[cfg(feature = "images")]
        (Format::Image, [input]) => {
            check_room(quantisers, 0, input.size()).in_file(path)?;
            picture::read(&bytes, &mut quantisers[0]).in_file(path)?;
        }
        #[cfg(not(feature = "images"))]
        (Format::Image, [_]) => {
            return Err(Error::new(path, "is an image, and this build lacks the `images` feature"));
        }
        (Format::Raw | Format::Unknown, [input]) => {
            add_array(quantisers, 0, &read_raw(path, bytes, input, options)?, Format::Raw)?;
        }
        (_, [input]) => {
            let word = if options.meaning == Meaning::Pixels { Element::U8 } else { input.element };
            let purpose = Purpose::Rows(input.size());
            let options =
                ArrayOptions { purpose, word_type: Some(word.into()), ..options.array.clone() };
            add_array(quantisers, 0, &read::parse_one(path, format, bytes, &options)?, format)?;
        }
        _ => {
            let cause = format!(
                "the model has {}; give a .npz with an array for each",
                list_inputs(&inputs)
            );
            return Err(Error::new(path, cause));
        }
    }
    Ok(format)
}

/// Raw values, with a row for each sample.
fn read_raw(path: &Path, bytes: Vec<u8>, input: &Input, options: &BatchOptions) -> Result<Array> {
    let implied = ValueType::from(match options.meaning {
        Meaning::Pixels => Element::U8,
        Meaning::Real => Element::F32,
        Meaning::Auto if input.is_float => Element::F32,
        Meaning::Auto | Meaning::Quantised => input.element,
    });
    let mut stated = options.array.clone();
    stated.value_type = stated.value_type.or((options.meaning != Meaning::Auto).then_some(implied));
    let value_type = stated.value_type.unwrap_or(implied);
    let sample = input.size() * value_type.bits.div_ceil(8) as usize;
    if !bytes.len().is_multiple_of(sample) {
        let (found, shape) = (bytes.len(), &input.shape);
        let hint = match extension(path).as_str() {
            "pcm" => shape::audio_hint(input),
            _ => "--input-type states another type".into(),
        };
        return Err(Error::new(
            path,
            format!(
                "read as raw values, its {found} bytes are not a multiple of the {sample} in one {value_type} sample of shape {shape:?}; {hint}"
            ),
        ));
    }
    let mut reading = Reading::new(&stated);
    let array = raw::parse(bytes, implied, &mut reading).in_file(path)?;
    let shape = [array.len() / input.size(), input.size()];
    read::finish(path, array.reshaped(&shape), reading)
}

/// The index of the array for each input: by name, and the rest in stored order.
fn assign(arrays: &[(String, Array)], inputs: &[&Input]) -> Parsed<Vec<usize>> {
    let mut free: Vec<usize> = (0..arrays.len()).collect();
    let mut claim = |input: &&Input| {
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

fn list_inputs(inputs: &[&Input]) -> String {
    let list: Vec<_> =
        inputs.iter().map(|input| format!("{} {:?}", quoted(&input.name), input.shape)).collect();
    format!(
        "{} input{} ({})",
        inputs.len(),
        if inputs.len() == 1 { "" } else { "s" },
        list.join(", ")
    )
}
