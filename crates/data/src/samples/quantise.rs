//! From the user's numbers to the integers that an input takes.

use super::{BatchOptions, Input, Levels, Meaning, PixelScale};
use crate::array::Array;
use crate::element::{Element, Number};
use crate::error::{Parsed, Result};
use crate::formats::Format;
use crate::remarks::Remarks;

/// Gathers one input's values from any number of files.
pub struct Quantiser<'a> {
    pub input: &'a Input,
    pub options: &'a BatchOptions,
    pub values: Vec<i32>,
    pub remarks: Remarks,
    /// Of the numbers that were taken as reals, as pixels, and as quantised without being told to.
    pub reals: Spread,
    pub pixels: Spread,
    pub guessed: Spread,
    pub clamped: usize,
    /// Clamped by more than rounding explains.
    pub far_out: usize,
}

#[derive(Clone, Copy)]
pub struct Spread {
    pub low: f32,
    pub high: f32,
    pub is_whole: bool,
}

impl Spread {
    const EMPTY: Self = Self { low: f32::INFINITY, high: f32::NEG_INFINITY, is_whole: true };

    fn add(&mut self, value: f32) {
        (self.low, self.high) = (self.low.min(value), self.high.max(value));
        self.is_whole &= value.fract() == 0.0;
    }

    /// Whether there are values, and all are from `low` to `high`.
    pub fn is_within(&self, low: f32, high: f32) -> bool {
        low <= self.low && self.low <= self.high && self.high <= high
    }
}

fn real(value: Number) -> Option<f64> {
    Some(value.real()).filter(|real| real.is_finite() && value.imaginary() == 0.0)
}

impl<'a> Quantiser<'a> {
    pub fn new(input: &'a Input, options: &'a BatchOptions) -> Self {
        let [reals, pixels, guessed] = [Spread::EMPTY; 3];
        let (values, remarks) = Default::default();
        Self { input, options, values, remarks, reals, pixels, guessed, clamped: 0, far_out: 0 }
    }

    pub fn add_array(&mut self, array: &Array, format: Format) -> Result<()> {
        self.remarks.extend(array.remarks());
        self.values.reserve(array.len());
        let meaning = match self.options.meaning {
            Meaning::Auto => self.infer(array, format),
            chosen => chosen,
        };
        match meaning {
            Meaning::Auto | Meaning::Quantised => self.add_quantised(array),
            Meaning::Pixels => {
                let Levels(black, white) = self.options.levels.unwrap_or(Levels(0.0, 255.0));
                self.start_pixels().map_err(|cause| array.error(cause))?;
                if self.options.levels.is_some() {
                    self.remarks
                        .note(format!("Values {black}..{white} were taken as pixels 0..255."));
                }
                let gain = 255.0 / (f64::from(white) - f64::from(black));
                array.visit(&format!("a pixel from {black} to {white}"), |value| {
                    let level = ((real(value)? - f64::from(black)) * gain) as f32;
                    (-0.001..=255.001).contains(&level).then(|| self.add_pixel(level))
                })
            }
            Meaning::Real if self.input.is_plain() => self.add_quantised(array),
            Meaning::Real => {
                let pcm = array.audio().filter(|_| array.element().is_integer());
                let full_scale = pcm.map_or(1.0, |audio| 2f64.powi(i32::from(audio.bits) - 1));
                let parameters = self.parameters().map_err(|cause| array.error(cause))?;
                let subject = if pcm.is_some() {
                    "Audio was scaled to -1..1 and"
                } else {
                    "Real values were"
                };
                self.remarks.note(format!("{subject} quantised with {parameters}."));
                array.visit("a finite real number; replace it", |value| {
                    let real = (real(value)? / full_scale) as f32;
                    self.reals.add(real);
                    self.add_real(real);
                    Some(())
                })
            }
        }
    }

    fn infer(&self, array: &Array, format: Format) -> Meaning {
        let (input, options) = (self.input, self.options);
        let is_stated = options.array.value_type.is_some() && format != Format::Npy;
        // `numpy.savetxt` writes integers as `1.27e+02`. They show by not fitting the range of reals.
        let is_saved_integers = || {
            array.iter().all(|value| self.stored(value).is_some())
                && array.iter().any(|value| self.excess(self.unclamped(value.real() as f32)) > 1.0)
        };
        match array.element() {
            _ if options.levels.is_some() => Meaning::Pixels,
            _ if input.is_plain() => Meaning::Quantised,
            _ if array.audio().is_some() => Meaning::Real,
            Element::Bool => Meaning::Real,
            Element::U8 if options.pixels != PixelScale::Full => Meaning::Pixels,
            _ if is_stated
                && input.element == Element::I8
                && options.array.value_type == Some(Element::U8.into()) =>
            {
                Meaning::Pixels
            }
            Element::I8 if input.element == Element::I8 => Meaning::Quantised,
            _ if input.is_float => Meaning::Real,
            element if element.is_integer() => Meaning::Quantised,
            _ if format == Format::Text && is_saved_integers() => Meaning::Quantised,
            _ => Meaning::Real,
        }
    }

    /// A quantised value of the input's type, if it is one.
    fn stored(&self, value: Number) -> Option<i32> {
        i32::try_from(value.whole()?).ok().filter(|value| self.input.range().contains(value))
    }

    fn add_quantised(&mut self, array: &Array) -> Result<()> {
        let (own, (low, high)) = (self.input.element, self.input.range().into_inner());
        let mut needed = format!("a whole number from {low} to {high}");
        let is_converted =
            !self.input.is_plain() && (array.element() != own || self.input.is_float);
        if !self.input.is_plain() {
            needed += &format!(
                " to be taken as quantised {own}; for other data pass --input-values real or --input-values pixels"
            );
        }
        if is_converted {
            self.remarks
                .note(format!("Whole numbers were taken as already quantised {own} values."));
        }
        let is_guess = self.options.meaning == Meaning::Auto
            && is_converted
            && array.element() != own
            && (array.element() == Element::U8 || self.input.could_be_picture());
        array.visit(&needed, |value| {
            let stored = self.stored(value)?;
            if is_guess {
                self.guessed.add(stored as f32);
            }
            self.values.push(stored);
            Some(())
        })
    }

    /// TFLite's rule: divide in float32, round half away from zero, add the zero point.
    pub fn unclamped(&self, real: f32) -> f64 {
        f64::from((real / self.input.scale).round()) + f64::from(self.input.zero_point)
    }

    /// How far a level is outside the input's range.
    fn excess(&self, level: f64) -> f64 {
        let (low, high) = self.input.range().into_inner();
        (f64::from(low) - level).max(level - f64::from(high))
    }

    fn add_real(&mut self, real: f32) {
        let (level, (low, high)) = (self.unclamped(real), self.input.range().into_inner());
        self.clamped += usize::from(self.excess(level) > 0.0);
        self.far_out += usize::from(self.excess(level) > 1.0);
        self.values.push((level as i32).clamp(low, high));
    }

    /// Checks that the input can take pixels, and says what becomes of them.
    pub fn start_pixels(&mut self) -> Parsed<()> {
        let target = match self.options.pixels {
            _ if self.input.is_plain() && self.input.element != Element::Bool => return Ok(()),
            PixelScale::Full if self.input.range().count() != 256 => {
                return Err(format!(
                    "the model's input is {}, whose range does not show what black and white are; pass --pixel-range, such as 0..1",
                    self.input.element
                ));
            }
            PixelScale::Full => {
                let ((low, high), (black, white)) =
                    (self.input.range().into_inner(), self.input.real_range());
                format!(
                    "the input's whole range, {low}..{high} (real {black:.3}..{white:.3}); --pixel-range changes this"
                )
            }
            PixelScale::Real(black, white) => {
                format!("{black}..{white} and quantised with {}", self.parameters()?)
            }
        };
        self.remarks.note(format!("Pixels 0..255 were mapped onto {target}."));
        Ok(())
    }

    /// Converts a level from 0 to 255.
    pub fn add_pixel(&mut self, level: f32) {
        self.pixels.add(level);
        match self.options.pixels {
            _ if self.input.is_plain() => self.values.push(level.round() as i32),
            PixelScale::Full => self.values.push(level.round() as i32 + self.input.range().start()),
            PixelScale::Real(black, white) => {
                let span = f64::from(white) - f64::from(black);
                self.add_real((f64::from(black) + f64::from(level) * span / 255.0) as f32);
            }
        }
    }

    fn parameters(&self) -> Parsed<String> {
        let Input { scale, zero_point, .. } = *self.input;
        if !(scale > 0.0 && scale.is_finite()) {
            return Err(format!(
                "the model's input has scale {scale}, so reals cannot be quantised; give integers"
            ));
        }
        Ok(format!("scale {scale} and zero point {zero_point}"))
    }
}
