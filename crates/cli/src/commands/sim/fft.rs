//! `lacuna sim fft`.

use super::operands::{fraction_bits, start};
use super::spectrum::Spectrum;
use crate::output::Output;
use crate::settings::SettingsArgs;
use anyhow::{Result, bail};
use lacuna_data::Array;
use lacuna_fft::{Fft, Sample};
use serde_json::json;
use std::f64::consts::TAU;
use std::path::PathBuf;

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
    /// Which channel of a WAV file, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    channel: usize,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        let (fft, block) = self.settings.config::<Fft>()?;
        Spectrum::check_output(&self.output)?;
        let array = lacuna_data::read_array(&self.input)?;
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
        let samples: Vec<Sample> = signal.iter().map(|&(re, im)| (fixed(re), fixed(im))).collect();

        let mut sim = start(&block)?;
        let bins = fft.transform(&mut sim, &samples)?;
        let spectrum = Spectrum {
            bins: bins.iter().map(|&(re, im)| (re as f64 / scale, im as f64 / scale)).collect(),
            points,
            sample_rate: array.audio().map(|audio| audio.sample_rate),
            is_real: samples.iter().all(|sample| sample.1 == 0),
        };
        spectrum.write(&self.output)?;

        let (frames, cycles, peak) = (bins.len() / points, sim.cycle() - 1, spectrum.peak());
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
        let (values, shape) = (array.to_complex()?, array.shape());
        let channels = array.audio().and(shape.get(1).copied()).unwrap_or(1);
        if self.channel >= channels {
            let last = channels - 1;
            bail!(array.error(format!("has no channel {}; its last is {last}", self.channel)));
        }
        Ok(match shape {
            _ if array.audio().is_some() => {
                values.into_iter().skip(self.channel).step_by(channels).collect()
            }
            [_, 2] if !array.element().is_complex() => {
                values.chunks(2).map(|parts| (parts[0].0, parts[1].0)).collect()
            }
            [.., last] if *last == points => values,
            _ if shape.iter().filter(|&&axis| axis > 1).count() <= 1 => values,
            _ => bail!(array.error(format!(
                "has shape {shape:?}, but needs one column, two (real, imaginary) or points={points}"
            ))),
        })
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
