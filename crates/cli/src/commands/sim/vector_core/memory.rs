//! The user's arrays, into the scratchpad and out of it.

use crate::formats::{InputFormat, Reader};
use crate::remarks::{state, warn};
use anyhow::{Result, bail, ensure};
use lacuna_data::{Array, Element, Purpose};
use lacuna_vector_isa::asm::{Datum, Program, Region, Role};
use std::path::{Path, PathBuf};

/// The scratchpad at the start of a run.
pub struct Image {
    pub bytes: Vec<u8>,
    /// The type in which to give it back, if the program declares no output.
    element: Element,
}

impl Image {
    /// `files` hold the program's inputs or, if it declares none, the start of the memory.
    pub fn read(
        program: &Program,
        size: usize,
        files: &[PathBuf],
        format: &InputFormat,
    ) -> Result<Self> {
        let mut image = Self { bytes: vec![0; size], element: Element::U8 };
        let inputs: Vec<&Region> = regions(program, Role::Input).collect();
        match (&inputs[..], files) {
            ([], [file]) => image.start_with(&reader(format, file, Element::U8).read(file)?)?,
            ([], [_, _, ..]) => {
                bail!("the program has no `.input`, so --input takes one memory image")
            }
            ([_, _, ..], [archive]) if has_extension(archive, "npz") => {
                let arrays = lacuna_data::read_arrays(archive)?;
                let is_absent =
                    |input: &&Region| arrays.iter().all(|(name, _)| *name != input.name);
                let absent: Vec<_> = inputs.iter().copied().filter(is_absent).collect();
                ensure!(
                    absent.is_empty(),
                    "{}: has no array for {}",
                    archive.display(),
                    list(absent)
                );
                inputs.iter().try_for_each(|input| image.fill(input, archive, true, format))?;
            }
            _ if inputs.len() == files.len() => {
                let mut pairs = inputs.iter().zip(files);
                pairs.try_for_each(|(input, file)| image.fill(input, file, false, format))?;
            }
            _ => bail!(
                "the program reads {}; give --input a file for each in that order, or a .npz with \
                 those names",
                list(inputs)
            ),
        }
        for region in regions(program, Role::Data) {
            let mut values = region.values.clone();
            values.resize(region.bytes(), 0);
            let place = &mut image.bytes[region.range()];
            if *place != values && place.iter().any(|&byte| byte != 0) {
                warn(format!("`{}` replaces part of the image; move it with `.at`", region.name));
            }
            place.copy_from_slice(&values);
        }
        Ok(image)
    }

    /// The program's outputs in `memory`, or all of it if there are none.
    pub fn results<'a>(&self, program: &'a Program, memory: &[u8]) -> Vec<(&'a str, Array)> {
        let array = |region: &'a Region| {
            let bytes = memory[region.range()].to_vec();
            (region.name.as_str(), Array::from_le_bytes(&region.shape, element(region), bytes))
        };
        let mut results: Vec<_> = regions(program, Role::Output).map(array).collect();
        if results.is_empty() {
            let shape = [memory.len() / self.element.size()];
            results.push(("memory", Array::from_le_bytes(&shape, self.element, memory.to_vec())));
        }
        results
    }

    fn start_with(&mut self, array: &Array) -> Result<()> {
        let bytes = if array.element().size() <= 4 {
            self.element = array.element();
            array.le_bytes().to_vec()
        } else {
            // Text and NumPy's default types are wider than any lane, so they tell nothing.
            let advice = "for any other type, declare an `.input`";
            let values: Vec<i16> = match array.to_integers_in(-128..=255) {
                Ok(values) => values,
                Err(error) => bail!("{error}; {advice}"),
            };
            state(format!("each value of the memory image is taken as one byte; {advice}"));
            self.element = if values.iter().any(|&v| v < 0) { Element::I8 } else { Element::U8 };
            values.iter().map(|&value| value as u8).collect()
        };
        let (length, size) = (bytes.len(), self.bytes.len());
        let fault = format!("holds {length} bytes, and the memory has {size}; raise `memory_kib`");
        self.bytes.get_mut(..length).ok_or_else(|| array.error(fault))?.copy_from_slice(&bytes);
        Ok(())
    }

    fn fill(
        &mut self,
        input: &Region,
        file: &Path,
        named: bool,
        format: &InputFormat,
    ) -> Result<()> {
        let mut reader = reader(format, file, element(input));
        if named {
            reader.0.array = Some(input.name.clone());
        }
        let array = reader.read(file)?;
        let axes = |shape: &[usize]| shape.iter().copied().filter(|&axis| axis > 1).collect();
        let (given, wanted): (Vec<_>, Vec<_>) = (axes(array.shape()), axes(&input.shape));
        ensure!(
            array.len() == wanted.iter().product::<usize>()
                && (given == wanted || given.len() == 1 || wanted.len() == 1),
            array.error(format!(
                "has shape {:?}, but `{}` is {input}; --define changes a program's constants",
                array.shape(),
                input.name
            ))
        );
        let bytes: Vec<u8> = match input.datum.limits() {
            // NaN and the infinities keep their bits.
            _ if array.element() == element(input) => array.le_bytes().to_vec(),
            None => array.to_f32()?.into_iter().flat_map(f32::to_le_bytes).collect(),
            Some((least, most)) => {
                let values = array.to_integers_in::<i64>(least.into()..=most.into())?;
                let bytes = |value: i64| value.to_le_bytes().into_iter().take(input.datum.bytes());
                values.into_iter().flat_map(bytes).collect()
            }
        };
        self.bytes[input.range()].copy_from_slice(&bytes);
        Ok(())
    }
}

/// Refuses a path that cannot take the program's results.
pub fn check_output(program: &Program, path: &Path) -> Result<()> {
    let outputs: Vec<&Region> = regions(program, Role::Output).collect();
    if outputs.len() > 1 && !has_extension(path, "npz") {
        bail!("{}: the program writes {}; name a .npz file", path.display(), list(outputs));
    }
    Ok(lacuna_data::check_array_output(path)?)
}

/// Raw bytes and hexadecimal words hold `element`s, unless the user says otherwise.
fn reader(format: &InputFormat, file: &Path, element: Element) -> Reader {
    let mut reader = format.reader(Purpose::Matrix).words(Some(element.into()));
    if ["bin", "raw", "pcm"].iter().any(|raw| has_extension(file, raw)) && reader.0.radix.is_none()
    {
        reader.0.value_type.get_or_insert(element.into());
    }
    reader
}

fn regions(program: &Program, role: Role) -> impl Iterator<Item = &Region> {
    program.regions.iter().filter(move |region| region.role == role)
}

fn list(regions: Vec<&Region>) -> String {
    let names = regions.iter().map(|region| format!("`{}` ({region})", region.name));
    names.collect::<Vec<_>>().join(", ")
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn element(region: &Region) -> Element {
    match region.datum {
        Datum::I8 => Element::I8,
        Datum::U8 => Element::U8,
        Datum::I16 => Element::I16,
        Datum::U16 => Element::U16,
        Datum::I32 => Element::I32,
        Datum::U32 => Element::U32,
        Datum::F32 => Element::F32,
        other => unreachable!("{other:?} has no array type"),
    }
}
