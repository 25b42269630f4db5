//! `lacuna sim fft`.

use super::long::{MOST_VALUES, check_limit, with_progress};
use super::operands::{fraction_bits, start};
use super::spectrum::Spectrum;
use crate::formats::InputFormat;
use crate::output::Output;
use crate::remarks::{state, warn};
use crate::settings::SettingsArgs;
use anyhow::{Result, bail};
use lacuna_data::{Array, Purpose};
use lacuna_fft::{Fft, Sample};
use serde_json::json;
use std::f64::consts::TAU;
use std::path::PathBuf;

/// More columns than this beside a time column are a frame.
const MOST_CHANNELS: usize = 7;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Window {
    None,
    Hann,
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna sim fft --input speech.wav --window hann --output spectrum.svg
  lacuna sim fft --set points=256 --input samples.npy --output bins.npy")]
pub struct Args {
    /// A WAV file, real or complex samples, two columns (real, imaginary), or a frame in each row
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// Complex bins (.npy), a row for each bin (.csv), or a drawing of the mean power (.svg)
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Applied to each frame before the hardware sees it
    #[arg(long, value_enum, default_value = "none")]
    window: Window,
    /// Which channel of a WAV file or of a capture, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    channel: usize,
    #[command(flatten)]
    format: InputFormat,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        let (fft, block) = self.settings.config::<Fft>()?;
        Spectrum::check_output(&self.output)?;
        let reader = self.format.reader(Purpose::Signal).at_most(MOST_VALUES);
        let array = reader.signed(fft.width()).read(&self.input)?;
        let (points, mut signal) = (fft.points(), self.signal(&array, fft.points())?);
        let padding = signal.len().next_multiple_of(points) - signal.len();
        signal.resize(signal.len() + padding, (0.0, 0.0));
        if self.window == Window::Hann {
            for (time, sample) in signal.iter_mut().enumerate() {
                let gain = 0.5 - 0.5 * (TAU * (time % points) as f64 / points as f64).cos();
                *sample = (sample.0 * gain, sample.1 * gain);
            }
        }
        let fraction_bits = scaling(&array, &signal, fft.width())?;
        let scale = f64::from(fraction_bits).exp2();
        let fixed = |real: f64| (real * scale).round_ties_even() as i64;
        let samples: Vec<Sample> =
            signal.into_iter().map(|(re, im)| (fixed(re), fixed(im))).collect();

        let mut sim = start(&block)?;
        let bins = with_progress(Some(samples.len()), || fft.transform(&mut sim, &samples))?;
        let spectrum = Spectrum {
            bins: bins.into_iter().map(|(re, im)| (re as f64 / scale, im as f64 / scale)).collect(),
            points,
            sample_rate: array.sample_rate(),
            is_real: samples.iter().all(|sample| sample.1 == 0),
        };
        spectrum.write(&self.output)?;

        let (frames, cycles, peak) = (samples.len() / points, sim.cycle() - 1, spectrum.peak());
        let peak_hz = spectrum.sample_rate.map(|_| spectrum.frequency(peak));
        let text = format!(
            "frames: {frames} of {points} points, the last padded with {padding} zeros\n\
             fraction bits: {fraction_bits}\ncycles: {cycles}\nstrongest bin: {peak}{}",
            peak_hz.map(|hz| format!(" ({hz:.1} Hz)")).unwrap_or_default()
        );
        let document = json!({
            "frames": frames, "points": points, "padding": padding, "cycles": cycles,
            "fraction_bits": fraction_bits, "peak_bin": peak, "peak_hz": peak_hz,
        });
        output.print(document, &text)
    }

    fn signal(&self, array: &Array, points: usize) -> Result<Vec<(f64, f64)>> {
        let (shape, file) = (array.shape(), self.input.display());
        let channels = if self.has_channels(array) { shape[1] } else { 1 };
        if self.channel >= channels {
            let last = channels - 1;
            bail!(array.error(format!("has no channel {}; its last is {last}", self.channel)));
        }
        let is_pairs = channels == 1 && matches!(shape, [_, 2]) && !array.element().is_complex();
        let samples = array.len() / channels / if is_pairs { 2 } else { 1 };
        // A row of CSV takes several times the memory of its bin.
        let is_csv = self.output.extension().is_some_and(|end| end.eq_ignore_ascii_case("csv"));
        check_limit(array, samples, MOST_VALUES / if is_csv { 4 } else { 2 }, "samples")?;
        let values = array.to_complex()?;
        Ok(match shape {
            _ if channels > 1 => {
                let channel = self.channel;
                match array.column_names().get(channel) {
                    Some(name) => warn(format!(
                        "{file}: Of {channels} channels, only {name:?} was transformed. Choose one with \
                         --column NAME, or a real and an imaginary part with --column RE,IM."
                    )),
                    None => state(format!("{file}: Channel {channel} of 0 to {} was transformed.", channels - 1)),
                }
                values.into_iter().skip(channel).step_by(channels).collect()
            }
            _ if is_pairs => {
                state(format!("{file}: The two columns were taken as real and imaginary parts."));
                values.chunks(2).map(|parts| (parts[0].0, parts[1].0)).collect()
            }
            [.., last] if *last == points => values,
            _ if shape.iter().filter(|&&axis| axis > 1).count() <= 1 => values,
            _ => bail!(array.error(format!(
                "has shape {shape:?}, but needs one column, two (real, imaginary) or points={points}; \
                 --column chooses among them"
            ))),
        })
    }

    /// Whether the columns are separate signals, and not the parts of one or the points of a frame.
    fn has_channels(&self, array: &Array) -> bool {
        let words = |column: usize| -> Vec<String> {
            let name = array.column_names().get(column).map_or("", String::as_str).to_lowercase();
            name.split(|c: char| !c.is_alphabetic()).map(String::from).collect()
        };
        let says = |column: usize, any: &[&str]| {
            words(column).iter().any(|word| any.contains(&word.as_str()))
        };
        let is_complex =
            says(0, &["re", "real", "i"]) && says(1, &["im", "imag", "imaginary", "q"]);
        match array.shape() {
            [_, _] if !self.format.reader(Purpose::Signal).0.columns.is_empty() => false,
            [_, 2] if is_complex => false,
            [_, columns] => {
                array.audio().is_some()
                    || *columns <= MOST_CHANNELS
                        && (array.had_time_column() || says(0, &["ch", "channel", "left"]))
            }
            _ => false,
        }
    }
}

/// Whole numbers that fit enter as they are; other samples are scaled to fill the width.
fn scaling(array: &Array, signal: &[(f64, f64)], width: usize) -> Result<i32> {
    let parts = || signal.iter().flat_map(|&(re, im)| [re, im]);
    let limit = (1u64 << (width - 1)) as f64;
    match parts().find(|part| !(-limit..limit).contains(part)) {
        None if parts().all(|part| part.fract() == 0.0) => Ok(0),
        Some(part) if array.element().is_integer() && array.audio().is_none() => {
            bail!(array.error(format!("{part} does not fit {width} signed bits; raise `width`")))
        }
        _ => Ok(fraction_bits(parts(), width)),
    }
}
