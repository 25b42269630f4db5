//! `lacuna sim fp-add` and `lacuna sim fp-mul`.

use super::long::{MOST_VALUES, with_progress};
use super::operands::{pairs, shape_of_pairs, start};
use crate::formats::{InputFormat, encode_array};
use crate::output::Output;
use crate::settings::SettingsArgs;
use anyhow::{Result, bail};
use lacuna_data::{Array, Element, Purpose, ValueType};
use lacuna_float::{Flags, FloatUnit, Format};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "\
Example, in bfloat16:
  lacuna sim fp-mul --set frac_bits=7 --input pairs.csv --output products.csv")]
pub struct Args {
    /// Numbers, a and b in each row; they are rounded to the block's format
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// The results, as float16, float32 or float64
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Read and write bit patterns, as unsigned whole numbers
    #[arg(long)]
    bits: bool,
    /// Also write each result's flags: 8 invalid, 4 overflow, 2 underflow, 1 inexact
    #[arg(long, value_name = "FILE")]
    flags: Option<PathBuf>,
    #[command(flatten)]
    input_format: InputFormat,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run<const MULTIPLIES: bool>(self, output: Output) -> Result<()> {
        let (unit, block) = self.settings.config::<FloatUnit<MULTIPLIES>>()?;
        self.flags.iter().chain([&self.output]).try_for_each(lacuna_data::check_array_output)?;
        let words = match self.bits {
            true => Some(ValueType::unsigned(unit.format().width() as u32)),
            false => element(unit.format()).map(ValueType::from),
        };
        let reader = self.input_format.reader(Purpose::Rows(2)).at_most(MOST_VALUES);
        let array = reader.words(words).read(&self.input)?;
        let (format, shape) = (unit.format(), shape_of_pairs(&array)?);
        let operands = match self.bits {
            true => array.to_integers_in(0..=(1 << format.width()) - 1)?,
            false => encode(format, &array)?,
        };

        let mut sim = start(&block)?;
        let outcomes =
            with_progress(Some(operands.len() / 2), || unit.run(&mut sim, &pairs(&operands)))?;
        let (bits, flags): (Vec<u64>, Vec<u8>) =
            outcomes.iter().map(|outcome| (outcome.bits, outcome.flags.0)).unzip();
        let results =
            if self.bits { Array::new(&shape, &bits) } else { decode(format, &shape, &bits) };
        let mut files = vec![(&self.output, encode_array(&self.output, &results)?)];
        if let Some(path) = &self.flags {
            files.push((path, encode_array(path, &Array::new(&shape, &flags))?));
        }
        lacuna_data::write_files(&files)?;

        let raised = |flag: u8| flags.iter().filter(|&&flags| flags & flag != 0).count();
        let counts = [
            ("results", bits.len()),
            ("cycles", sim.cycle() as usize - 1),
            ("invalid", raised(Flags::INVALID)),
            ("overflow", raised(Flags::OVERFLOW)),
            ("underflow", raised(Flags::UNDERFLOW)),
            ("inexact", raised(Flags::INEXACT)),
        ];
        let text = counts.map(|(name, count)| format!("{name}: {count}\n")).concat();
        output.print(counts.iter().map(|&(name, count)| (name, json!(count))).collect(), &text)
    }
}

/// The array type whose bits are the format's own.
fn element(format: Format) -> Option<Element> {
    match format {
        Format::BINARY16 => Some(Element::F16),
        Format::BINARY32 => Some(Element::F32),
        Format::BINARY64 => Some(Element::F64),
        _ => None,
    }
}

fn encode(format: Format, array: &Array) -> Result<Vec<u64>> {
    if array.element().is_complex() {
        bail!(array.error("holds complex numbers, but real ones are needed"));
    }
    if Some(array.element()) != element(format) {
        return Ok(array.iter().map(|number| format.encode(number.real())).collect());
    }
    // Taken bit for bit, so that a signalling NaN stays one.
    let bits = |bytes: &[u8]| bytes.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte));
    Ok(array.le_bytes().chunks(array.element().size()).map(bits).collect())
}

fn decode(format: Format, shape: &[usize], results: &[u64]) -> Array {
    let Some(element) = element(format) else {
        let reals: Vec<f64> = results.iter().map(|&bits| format.decode(bits)).collect();
        return Array::new(shape, &reals);
    };
    let bytes = results.iter().flat_map(|bits| bits.to_le_bytes().into_iter().take(element.size()));
    Array::from_le_bytes(shape, element, bytes.collect())
}
