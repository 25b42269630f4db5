//! `lacuna sim fir`.

mod signal;

use super::long::{MOST_VALUES, with_progress};
use crate::formats::{CoefficientsFormat, InputFormat, write_array};
use crate::output::Output;
use crate::remarks::warn;
use crate::settings::SettingsArgs;
use anyhow::{Context, Result, ensure};
use lacuna_block::{Block, Configured, Entry, Settings};
use lacuna_cosim::Model;
use lacuna_data::{Array, Purpose};
use lacuna_fir::{Fir, Quantised};
use serde_json::json;
use signal::{Signal, fixed_point};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "\
Parameters that you do not set follow from the files: `serial` from the number of coefficients,
`shift` from the scale of real ones, `width` and `out_width` from a WAV file's sample size.

Example:
  lacuna sim fir --coefficients lowpass.coe --input in.wav --output out.wav")]
pub struct Args {
    /// The taps, first tap first: integers or reals as text, a C array, .npy, .coe or .hex
    #[arg(long, value_name = "FILE")]
    coefficients: PathBuf,
    /// The signal: .wav, .csv, .npy, .hex or raw bytes, with one column for each channel
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// Where to write the filtered signal: .wav, .csv or .npy
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// The rate of a WAV output [default: the input's]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(1..))]
    sample_rate: Option<u32>,
    #[command(flatten)]
    input_format: InputFormat,
    #[command(flatten)]
    coefficients_format: CoefficientsFormat,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        lacuna_data::check_array_output(&self.output)?;
        let entry = Entry::of::<Fir>();
        let given = self.settings.assignments(&entry)?;
        let stated_width = Settings::parse(&entry.info.params, &given)?.number("width");
        let reader = self.input_format.reader(Purpose::Signal).at_most(MOST_VALUES);
        let input = reader.signed(stated_width).read(&self.input)?;
        let sample_rate = self.wav_rate(&input)?;
        let (block, taps) = self.design(given, &input, sample_rate.is_some())?;
        let (fir, width) = (Fir::configure(&block.settings)?, block.settings.number("width"));
        let signal = Signal::new(&input, width)?;
        ensure!(
            sample_rate.is_none() || signal.is_real() || fir.out_width() <= 32,
            "out_width={} is too wide for WAV, which holds 32 bits; write .npy or .csv",
            fir.out_width()
        );

        let mut sim = Model::build(&block.design()?)?.start(1);
        let channels =
            signal.channels().map(|samples| fir.filter(&mut sim, &taps.values, &samples));
        let cycles = input.len() * block.settings.number("serial");
        let channels = with_progress(Some(cycles), || channels.collect::<Result<Vec<_>, _>>())?;
        let result = signal.result(&channels, fir.out_width(), sample_rate)?;
        write_array(&self.output, &result)?;

        let largest = i128::MAX >> (128 - fir.out_width());
        let clipped = channels.iter().flatten().filter(|&&y| y == largest || y == !largest).count();
        let (frames, shift) = (channels[0].len(), block.settings.number("shift"));
        let mut text = format!(
            "fir{}\n{} taps, {} x {frames} samples, {} cycles; wrote {}\n",
            block.arguments(),
            taps.values.len(),
            channels.len(),
            sim.cycle(),
            self.output.display()
        );
        if taps.fraction_bits > 0 || taps.max_error > 0.0 {
            text += &format!(
                "coefficients quantised to {width} bits, {} of them fraction: largest error {:.3e}, \
                 gain error at most {:.3e} at any frequency\n",
                taps.fraction_bits, taps.max_error, taps.total_error
            );
            if shift != taps.fraction_bits {
                let exponent = taps.fraction_bits as i64 - shift as i64;
                text += &format!("with shift={shift} the output is scaled by 2^{exponent}\n");
            }
        }
        text += &signal.note();
        if clipped > 0 {
            let bits = fir.out_width();
            warn(format!(
                "{clipped} outputs are at the limits of {bits} bits; a larger shift avoids clipping"
            ));
        }
        let params: serde_json::Map<_, _> =
            block.settings.iter().map(|(name, value)| (name.into(), json!(value))).collect();
        let document = json!({
            "params": params, "channels": channels.len(), "samples": frames, "cycles": sim.cycle(),
            "clipped": clipped, "coefficients": taps.values, "fraction_bits": taps.fraction_bits,
            "max_error": taps.max_error, "gain_error": taps.total_error,
        });
        output.print(document, &text)
    }

    /// The sample rate of the output, if it is a WAV file.
    fn wav_rate(&self, input: &Array) -> Result<Option<u32>> {
        if !self.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wav")) {
            return Ok(None);
        }
        let rate =
            self.sample_rate.or(input.sample_rate().map(|rate| rate.round().max(1.0) as u32));
        rate.map(Some).context("the input has no sample rate, so a WAV output needs --sample-rate")
    }

    /// The filter that fits the files, and its coefficients.
    fn design(
        &self,
        given: Vec<String>,
        input: &Array,
        to_wav: bool,
    ) -> Result<(Configured, Quantised)> {
        let entry = Entry::of::<Fir>();
        let is_given = |name: &str| {
            given.iter().any(|text| text.split_once('=').is_some_and(|(key, _)| key.trim() == name))
        };
        let settings = Settings::parse(&entry.info.params, &given)?;
        let [parallel, serial, mut width] =
            ["parallel", "serial", "width"].map(|name| settings.number(name));
        let pcm_bits = input.audio().filter(|_| input.element().is_integer());
        let pcm_bits = pcm_bits.map(|audio| usize::from(audio.bits));
        if !is_given("width") {
            width = width.max(pcm_bits.unwrap_or(0));
        }

        let reader = self.coefficients_format.reader(Purpose::List).at_most(MOST_VALUES);
        let coefficients = reader.signed(width).read(&self.coefficients)?;
        let taps = fixed_point(&coefficients.into_vector()?, width)?;
        let count = taps.values.len();
        let mut assignments =
            vec![format!("width={width}"), format!("shift={}", taps.fraction_bits)];
        assignments.push(match is_given("serial") {
            true => format!("parallel={}", count.div_ceil(serial)),
            false => format!("serial={}", count.div_ceil(parallel)),
        });
        assignments.extend(to_wav.then(|| format!("out_width={}", pcm_bits.unwrap_or(width))));
        assignments.extend(given);
        let file = self.coefficients.display();
        let block =
            entry.configure(&assignments).with_context(|| format!("{file}, with {count} taps"))?;
        let room = Fir::configure(&block.settings)?.taps();
        ensure!(count <= room, "{file} has {count} coefficients, but parallel x serial is {room}");
        Ok((block, taps))
    }
}
