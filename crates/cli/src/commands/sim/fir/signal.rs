//! A user's numbers as fixed-point samples, and the way back.

use crate::remarks::warn;
use anyhow::{Context, Result, bail};
use lacuna_data::{Array, AudioFormat};
use lacuna_fir::Quantised;

const WIDTH_HINT: &str = "raise it with --set width=N";

/// Whole numbers as they are; reals at the largest scale that fits.
pub fn fixed_point(array: &Array, width: usize) -> Result<Quantised> {
    let reals = array.to_f64()?;
    let too_narrow = || format!("width={width} is too narrow ({WIDTH_HINT})");
    if array.is_whole() {
        let limit = 1i128 << (width - 1);
        array.to_integers_in::<i64>(-limit..=limit - 1).with_context(too_narrow)?;
        return Ok(Quantised::new(&reals, width, 0));
    }
    let unscalable = || array.error("a value does not fit even with no fraction bits");
    Quantised::best(&reals, width).ok_or_else(unscalable).with_context(too_narrow)
}

pub struct Signal {
    /// Frame by frame.
    samples: Quantised,
    shape: Vec<usize>,
    channels: usize,
}

impl Signal {
    pub fn new(array: &Array, width: usize) -> Result<Self> {
        let channels = match *array.shape() {
            [_, channels] if array.audio().is_some() => channels,
            [frames, channels] if frames > 1 => channels,
            _ => array.clone().into_vector().map(|_| 1)?,
        };
        if channels > 8 && channels * channels > array.len() {
            let frames = array.len() / channels;
            let doubt = format!(
                "Read as {channels} channels of {frames} samples. If time runs along the rows, transpose it."
            );
            warn(array.error(doubt).to_string());
        }
        let samples = match array.audio() {
            // Full scale is 1, however quiet the recording is.
            Some(_) if !array.element().is_integer() => {
                Quantised::new(&array.to_f64()?, width, width - 1)
            }
            _ => fixed_point(array, width)?,
        };
        Ok(Self { samples, shape: array.shape().to_vec(), channels })
    }

    pub fn is_real(&self) -> bool {
        self.samples.fraction_bits > 0
    }

    pub fn channels(&self) -> impl Iterator<Item = Vec<i64>> {
        let channel = |index| self.samples.values[index..].iter().step_by(self.channels).copied();
        (0..self.channels).map(move |index| channel(index).collect())
    }

    /// A line on the quantisation of the input, if there was any.
    pub fn note(&self) -> String {
        let Quantised { fraction_bits, max_error, .. } = self.samples;
        match self.is_real() || max_error > 0.0 {
            true => format!(
                "input quantised to {fraction_bits} fraction bits: largest error {max_error:.3e}\n"
            ),
            false => String::new(),
        }
    }

    /// The filtered `channels` in the input's shape and units; as audio if there is a `sample_rate`.
    pub fn result(
        &self,
        channels: &[Vec<i128>],
        bits: usize,
        sample_rate: Option<u32>,
    ) -> Result<Array> {
        let frames = 0..channels[0].len();
        let values = frames.flat_map(|frame| channels.iter().map(move |channel| channel[frame]));
        let (array, bits) = if self.is_real() {
            let scale = 2f64.powi(self.samples.fraction_bits as i32);
            (Array::new(&self.shape, &values.map(|y| y as f64 / scale).collect::<Vec<_>>()), 32)
        } else {
            let Ok(values) = values.map(i64::try_from).collect::<Result<Vec<_>, _>>() else {
                bail!("an output needs more than 64 bits; set shift or out_width");
            };
            (Array::new(&self.shape, &values), bits.next_multiple_of(8) as u16)
        };
        Ok(match sample_rate {
            Some(sample_rate) => array.with_audio(AudioFormat { sample_rate, bits }),
            None => array,
        })
    }
}
