//! `lacuna sim nfu`.

use super::long::{MOST_VALUES, check_vectors, with_progress};
use super::operands::{fraction_bits, start};
use crate::formats::{InputFormat, Reader, WeightsFormat, write_array};
use crate::output::Output;
use crate::remarks::warn;
use crate::settings::SettingsArgs;
use anyhow::{Result, bail, ensure};
use lacuna_data::{Array, Purpose, ValueType};
use lacuna_nfu::{Curve, Job, Nfu};
use serde_json::json;
use std::path::PathBuf;

/// Sigmoid and tanh are flat beyond the ±8 that this leaves room for.
const CURVE_FRACTION_BITS: i32 = 12;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Pool {
    Mean,
    Max,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Activation {
    Relu,
    Sigmoid,
    Tanh,
}

impl Activation {
    fn apply(self, x: f64) -> f64 {
        match self {
            Self::Relu => x.max(0.0),
            Self::Sigmoid => 1.0 / (1.0 + (-x).exp()),
            Self::Tanh => x.tanh(),
        }
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna sim nfu --weights w.npy --input x.npy --activation tanh --output y.npy
  lacuna sim nfu --pool max --input windows.csv --output maxima.csv")]
pub struct Args {
    /// A matrix with a row for each output
    #[arg(long, value_name = "FILE", required_unless_present = "pool")]
    weights: Option<PathBuf>,
    /// Reduce each row of the input to one value
    #[arg(long, value_enum, conflicts_with_all = ["weights", "shift"])]
    pool: Option<Pool>,
    /// A vector or a window in each row
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// int16 if all numbers are whole and fit, or else float64
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// A curve to fit and apply to the results
    #[arg(long, value_enum)]
    activation: Option<Activation>,
    /// Divide the products' sums by 2^N
    #[arg(long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = clap::value_parser!(i32).range(0..=47))]
    shift: i32,
    #[command(flatten)]
    input_format: InputFormat,
    #[command(flatten)]
    weights_format: WeightsFormat,
    #[command(flatten)]
    settings: SettingsArgs,
}

/// Bits below the point.
#[derive(Default)]
struct Points {
    input: i32,
    weights: i32,
    output: i32,
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        let (nfu, block) = self.settings.config::<Nfu>()?;
        lacuna_data::check_array_output(&self.output)?;
        let read = |reader: Reader, path| {
            reader.words(ValueType::signed(16)).at_most(MOST_VALUES).read(path)
        };
        let read_weights = |path| read(self.weights_format.reader(Purpose::Matrix), path);
        let matrix = self.weights.as_deref().map(read_weights).transpose()?;
        let matrix_shape = matrix.as_ref().map(Array::matrix_shape).transpose()?;
        let purpose = matrix_shape.map_or(Purpose::Matrix, |(_, columns)| Purpose::Rows(columns));
        let array = read(self.input_format.reader(purpose), &self.input)?;
        let (shape, columns) = result_shape(&array, matrix_shape)?;
        matrix_shape
            .map(|(rows, _)| check_vectors(&array, array.len() / columns, rows))
            .transpose()?;
        let inputs = array.to_f64()?;
        let weights = matrix.as_ref().map(Array::to_f64).transpose()?.unwrap_or_default();

        let is_integer = !self.is_bounded()
            && inputs.iter().chain(&weights).all(|&real| f64::from(real as i16) == real);
        let points =
            if is_integer { Points::default() } else { self.points(&inputs, &weights, columns)? };
        let (values, weights) = (&fixed(&inputs, points.input), &fixed(&weights, points.weights));
        let job = match self.pool {
            Some(Pool::Mean) => Job::Mean { values, window: columns },
            Some(Pool::Max) => Job::Max { values, window: columns },
            None => {
                let shift = points.input + points.weights + self.shift - points.output;
                Job::Product { weights, columns, vectors: values, shift: shift.min(63) as u32 }
            }
        };
        let fit = |activation: Activation| {
            let bits = if self.is_bounded() { points.output as u32 } else { 0 };
            Curve::fit(|x| activation.apply(x), bits, nfu.segments())
        };
        let (mut sim, curve) = (start(&block)?, self.activation.map(fit));
        let run = with_progress(None, || nfu.run(&mut sim, job, curve.as_ref()))?;

        let at_limit = run.outputs.iter().filter(|&&y| y == i16::MIN || y == i16::MAX).count();
        if is_integer && self.pool.is_none() && at_limit > 0 {
            warn(format!("{at_limit} results are at the 16-bit limit; see --shift"));
        }
        let real = |&value: &i16| f64::from(value) * f64::from(-points.output).exp2();
        let results = match is_integer {
            true => Array::new(&shape, &run.outputs),
            false => Array::new(&shape, &run.outputs.iter().map(real).collect::<Vec<_>>()),
        };
        write_array(&self.output, &results)?;
        let text = format!(
            "results: {}, with {} fraction bits\ncycles: {}\nmultipliers: {}, {:.1}% busy",
            results.len(),
            points.output,
            run.cycles,
            nfu.multipliers(),
            100.0 * run.utilisation
        );
        let document = json!({
            "results": results.len(), "fraction_bits": points.output, "cycles": run.cycles,
            "multipliers": nfu.multipliers(), "utilisation": run.utilisation,
        });
        output.print(document, &text)
    }

    fn is_bounded(&self) -> bool {
        self.activation.is_some_and(|activation| activation != Activation::Relu)
    }

    /// As many fraction bits as saturate nothing that matters.
    fn points(&self, inputs: &[f64], weights: &[f64], columns: usize) -> Result<Points> {
        let most = |values: &[f64]| fraction_bits(values.iter().copied(), 16).min(500);
        let mut points = Points { input: most(inputs), weights: most(weights), output: 0 };
        ensure!(points.input.min(points.weights) > -400, "the numbers are too large to multiply");
        if self.pool.is_some() {
            if self.is_bounded() {
                points.input = points.input.min(CURVE_FRACTION_BITS);
            }
            points.output = points.input;
        } else {
            // The sums of the rounded operands, in their last places, tell how far to shift.
            let (inputs, weights) = (fixed(inputs, points.input), fixed(weights, points.weights));
            let dot = |row: &[i16], x: &[i16]| {
                row.iter().zip(x).map(|(&w, &x)| f64::from(w) * f64::from(x)).sum::<f64>()
            };
            let rows = || weights.chunks(columns);
            let sums = inputs.chunks(columns).flat_map(|x| rows().map(move |row| dot(row, x)));
            let exact = points.input + points.weights + self.shift;
            points.output = match self.is_bounded() {
                true => exact.min(CURVE_FRACTION_BITS),
                false => exact + fraction_bits(sums, 16).min(0),
            };
        }
        ensure!(
            !self.is_bounded() || points.output >= 7,
            "the numbers are too large: they leave the curve {} fraction bits, and it needs 7",
            points.output
        );
        Ok(points)
    }
}

fn fixed(reals: &[f64], fraction_bits: i32) -> Vec<i16> {
    let scale = f64::from(fraction_bits).exp2();
    reals.iter().map(|real| (real * scale).round_ties_even() as i16).collect()
}

/// The shape of the results, and how many values make each.
fn result_shape(input: &Array, matrix: Option<(usize, usize)>) -> Result<(Vec<usize>, usize)> {
    let (&length, outer) = input.shape().split_last().unwrap_or((&1, &[]));
    let Some((rows, columns)) = matrix else {
        return Ok((if outer.is_empty() { vec![1] } else { outer.to_vec() }, length));
    };
    if length == columns {
        Ok(([outer, &[rows]].concat(), columns))
    } else if input.len() == columns {
        Ok((vec![rows], columns))
    } else {
        let shape = input.shape();
        bail!(input.error(format!("has shape {shape:?}, but the weights have {columns} columns")))
    }
}
