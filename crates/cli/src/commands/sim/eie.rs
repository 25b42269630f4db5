//! `lacuna sim eie`.

use super::long::{MOST_VALUES, check_vectors, with_progress};
use crate::formats::{InputFormat, encode_array};
use crate::output::{CheckFailed, Output, table};
use crate::remarks::warn;
use crate::settings::SettingsArgs;
use anyhow::{Context, Result, bail};
use lacuna_block::Entry;
use lacuna_data::{Array, Purpose};
use lacuna_eie::{Compressed, Eie, Layer, Run, Simulator, fraction_bits_for};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "\
Example:
  lacuna sim eie --weights hidden.eie last.eie --input x.npy --output y.npy

The engine takes pes, index_bits and gap_bits from the files and grows to fit them, unless
--set or --config says otherwise.")]
pub struct Args {
    /// Files from `lacuna compress`; several run as a chain, first to last
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    weights: Vec<PathBuf>,
    /// One vector, or one in each row
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// The results: int16, or float32 where there are fraction bits
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Bits below the point in inputs and results [default: 0 if all numbers are whole, else
    /// the most that saturate nothing]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(0..=30))]
    fraction_bits: Option<u32>,
    /// Also write the words sent to the load port, as little-endian 64-bit values
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
    #[command(flatten)]
    format: InputFormat,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        lacuna_data::check_array_output(&self.output)?;
        self.image.iter().try_for_each(lacuna_data::check_writable)?;
        let read = |path: &PathBuf| {
            Compressed::from_bytes(&lacuna_data::read_bytes(path)?)
                .with_context(|| path.display().to_string())
        };
        let chain = self.weights.iter().map(read).collect::<Result<Vec<_>>>()?;
        let columns = chain[0].matrix().columns();
        let reader = self.format.reader(Purpose::Rows(columns)).at_most(MOST_VALUES);
        let array = reader.signed(16).read(&self.input)?;
        check_vectors(&array, array.len() / columns, chain[chain.len() - 1].matrix().rows())?;
        let (mut shape, reals) = vectors(&array, columns)?;
        let whole = array.is_whole() && chain.iter().all(Compressed::is_whole);
        let automatic = || if whole { 0 } else { fraction_bits_for(&chain, &reals) };
        let fraction_bits = self.fraction_bits.unwrap_or_else(automatic);
        let inputs = to_fixed(&array, &reals, fraction_bits)?;
        let layers = chain.iter().map(|layer| layer.layer(fraction_bits));
        let layers = layers.collect::<Result<Vec<_>, _>>()?;

        let widest = chain.iter().min_by_key(|layer| !layer.matrix().codebook().len());
        let mut assignments = widest.map(Compressed::assignments).unwrap_or_default();
        assignments.extend(self.settings.assignments(&Entry::of::<Eie>())?);
        let config = Eie::fitting(&assignments, &layers)?;
        let simulator = Simulator::build(&config)?;
        let run = with_progress(None, || simulator.run(&layers, &inputs))?;
        let saturated = compare(&layers, &inputs, &run)?;
        if saturated > 0 {
            warn(format!(
                "{saturated} results saturated at 16 bits; see `lacuna compress --shift`"
            ));
        }

        shape.push(run.outputs[0].len());
        let results = to_array(&shape, &run.outputs.concat(), fraction_bits);
        let mut files = vec![(&self.output, encode_array(&self.output, &results)?)];
        if let Some(path) = &self.image {
            files.push((
                path,
                config.image(&layers)?.into_iter().flat_map(u64::to_le_bytes).collect(),
            ));
        }
        lacuna_data::write_files(&files)?;
        report(output, &config, &run, fraction_bits, saturated)
    }
}

/// The axes that count vectors, and the vectors.
fn vectors(array: &Array, length: usize) -> Result<(Vec<usize>, Vec<Vec<f64>>)> {
    let outer = match array.shape() {
        [outer @ .., last] if *last == length => outer.to_vec(),
        _ if array.len() == length => vec![],
        [count, inner @ ..] if inner.iter().product::<usize>() == length => vec![*count],
        shape => bail!(
            array.error(format!("has shape {shape:?}, but the first layer takes {length} values"))
        ),
    };
    Ok((outer, array.to_f64()?.chunks(length).map(<[f64]>::to_vec).collect()))
}

fn to_fixed(array: &Array, vectors: &[Vec<f64>], fraction_bits: u32) -> Result<Vec<Vec<i16>>> {
    let convert = |&real: &f64| {
        let scaled = (real * f64::from(fraction_bits).exp2()).round();
        if f64::from(scaled as i16) != scaled {
            bail!(array.error(format!(
                "{real} does not fit 16 bits, {fraction_bits} of them below the point"
            )));
        }
        Ok(scaled as i16)
    };
    vectors.iter().map(|vector| vector.iter().map(convert).collect()).collect()
}

fn to_array(shape: &[usize], values: &[i16], fraction_bits: u32) -> Array {
    if fraction_bits == 0 {
        return Array::new(shape, values);
    }
    let scale = (1u32 << fraction_bits) as f32;
    Array::new(shape, &values.iter().map(|&value| f32::from(value) / scale).collect::<Vec<_>>())
}

/// Checks the RTL against the golden model, and counts the results that saturated in any layer.
fn compare(layers: &[Layer], inputs: &[Vec<i16>], run: &Run) -> Result<usize> {
    let mut saturated = 0;
    for (index, (input, output)) in inputs.iter().zip(&run.outputs).enumerate() {
        let mut values = input.clone();
        for layer in layers {
            let exact = layer.unsaturated(&values);
            saturated += exact.iter().filter(|&&value| i16::try_from(value).is_err()).count();
            values = layer.apply(&values);
        }
        if values != *output {
            bail!(CheckFailed(format!("the RTL and the golden model differ on vector {index}")));
        }
    }
    Ok(saturated)
}

fn report(
    output: Output,
    config: &Eie,
    run: &Run,
    fraction_bits: u32,
    saturated: usize,
) -> Result<()> {
    let (vectors, idle) = (run.outputs.len(), run.idle_shares());
    let mean = |total: f64| total / vectors as f64;
    let [cycles, multiply, ideal] =
        [run.cycles as f64, run.multiply_cycles as f64, run.ideal_cycles()].map(mean);
    let mut lines = vec![["PE", "entries", "idle"].map(String::from).to_vec()];
    lines.extend(run.busy_cycles.iter().zip(&idle).enumerate().map(|(pe, (busy, idle))| {
        vec![pe.to_string(), format!("{:.0}", mean(*busy as f64)), format!("{:.1}%", 100.0 * idle)]
    }));
    let settings = config.assignments();
    let options: String = settings.iter().map(|setting| format!(" --set {setting}")).collect();
    let text = format!(
        "eie{options}\nvectors: {vectors}, with {fraction_bits} fraction bits\n\
         cycles to load: {}\ncycles per vector: {cycles:.0}, the last product at {multiply:.0} (ideal {ideal:.0})\n\n{}",
        run.load_cycles,
        table(&lines)
    );
    let document = json!({
        "vectors": vectors, "cycles": cycles, "multiply_cycles": multiply, "ideal_cycles": ideal,
        "load_cycles": run.load_cycles, "idle": idle, "fraction_bits": fraction_bits,
        "saturated": saturated, "settings": settings,
    });
    output.print(document, &text)
}
