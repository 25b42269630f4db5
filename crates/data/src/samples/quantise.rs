//! From the user's numbers to the int8 values that the device takes.

use super::{Batch, InputElement, InputSpec, Meaning, PixelScale, SampleOptions};
use crate::array::Array;
use crate::element::{Element, Number};
use crate::error::{Parsed, Result};
use crate::formats::Format;

pub fn array(
    array: &Array,
    format: Format,
    input: &InputSpec,
    options: &SampleOptions,
) -> Result<Batch> {
    let meaning = match options.meaning {
        Meaning::Auto => infer(array, format, input, options.pixels),
        chosen => chosen,
    };
    let real = |value: Number| {
        Some(value.real()).filter(|real| real.is_finite() && value.imaginary() == 0.0)
    };
    match meaning {
        Meaning::Auto | Meaning::Quantised => already_quantised(array, input),
        Meaning::Pixels => {
            let levels = array.convert("a pixel from 0 to 255", |value| {
                real(value).filter(|level| (0.0..=255.0).contains(level)).map(|level| level as f32)
            })?;
            pixels(levels, input, options.pixels).map_err(|cause| array.error(cause))
        }
        Meaning::Real => {
            let pcm = array.audio().filter(|_| array.element().is_integer());
            let full_scale = pcm.map_or(1.0, |audio| 2f64.powi(i32::from(audio.bits) - 1));
            let values = array.convert("a finite real number; replace it", |value| {
                Some((real(value)? / full_scale) as f32)
            })?;
            let mut batch = reals(values, input).map_err(|cause| array.error(cause))?;
            let subject =
                if pcm.is_some() { "Audio was scaled to -1..1 and" } else { "Real values were" };
            batch.notes.push(format!("{subject} quantised with {}.", parameters(input)));
            Ok(batch)
        }
    }
}

fn infer(array: &Array, format: Format, input: &InputSpec, pixels: PixelScale) -> Meaning {
    let float_input = input.element == InputElement::Float32;
    match array.element() {
        _ if array.audio().is_some() => Meaning::Real,
        Element::Bool => Meaning::Real,
        Element::U8 if pixels != PixelScale::Full => Meaning::Pixels,
        Element::I8 => Meaning::Quantised,
        _ if float_input => Meaning::Real,
        element if element.is_integer() => Meaning::Quantised,
        // `numpy.savetxt` writes integers as `1.27e+02`. They show by not fitting the range of reals.
        _ if format == Format::Text
            && array.iter().all(|value| stored(value, input).is_some())
            && array.iter().any(|value| {
                !(-129.0..=128.0).contains(&unclamped(value.real() as f32, input))
            }) =>
        {
            Meaning::Quantised
        }
        _ => Meaning::Real,
    }
}

/// A quantised value of the model's type as int8, if it is one.
fn stored(value: Number, input: &InputSpec) -> Option<i8> {
    i8::try_from(value.whole()?.checked_sub(i128::from(input.lowest()) + 128)?).ok()
}

fn already_quantised(array: &Array, input: &InputSpec) -> Result<Batch> {
    let lowest = input.lowest();
    let own = if lowest == 0 { Element::U8 } else { Element::I8 };
    let needed = format!(
        "a whole number from {lowest} to {} to be taken as quantised {own}; \
         for other data pass --input-values real or --input-values pixels",
        lowest + 255
    );
    let mut batch =
        Batch { values: array.convert(&needed, |value| stored(value, input))?, ..Batch::default() };
    if array.element() != own || input.element == InputElement::Float32 {
        batch.notes.push(format!("Whole numbers were taken as already quantised {own} values."));
    }
    Ok(batch)
}

/// TFLite's rule: divide in float32, round half away from zero, add the zero point. On the int8 scale.
fn unclamped(real: f32, input: &InputSpec) -> f32 {
    (real / input.scale).round() + input.zero_point as f32 - (input.lowest() + 128) as f32
}

fn reals(values: impl IntoIterator<Item = f32>, input: &InputSpec) -> Parsed<Batch> {
    if !(input.scale > 0.0 && input.scale.is_finite()) {
        return Err(format!(
            "the model's input has scale {}, so reals cannot be quantised; give integers",
            input.scale
        ));
    }
    let mut batch = Batch::default();
    for real in values {
        let level = unclamped(real, input);
        batch.clamped += usize::from(!(-128.0..=127.0).contains(&level));
        // The cast saturates.
        batch.values.push(level as i8);
    }
    Ok(batch)
}

/// Converts pixel levels from 0 to 255.
pub fn pixels(levels: Vec<f32>, input: &InputSpec, scale: PixelScale) -> Parsed<Batch> {
    let levels = levels.into_iter();
    let (mut batch, target) = match scale {
        PixelScale::Full => {
            let real = |quantised: i32| (quantised as f32 - input.zero_point as f32) * input.scale;
            let (low, high) = (input.lowest(), input.lowest() + 255);
            let values = levels.map(|level| (level.round() - 128.0) as i8).collect();
            let target = format!(
                "the input's whole range, {low}..{high} (real {:.3}..{:.3}); --pixel-range changes this",
                real(low),
                real(high)
            );
            (Batch { values, ..Batch::default() }, target)
        }
        PixelScale::Real(black, white) => {
            let span = f64::from(white) - f64::from(black);
            let values =
                levels.map(|level| (f64::from(black) + f64::from(level) * span / 255.0) as f32);
            (
                reals(values, input)?,
                format!("{black}..{white} and quantised with {}", parameters(input)),
            )
        }
    };
    batch.notes.push(format!("Pixels 0..255 were mapped onto {target}."));
    Ok(batch)
}

fn parameters(input: &InputSpec) -> String {
    format!("scale {} and zero point {}", input.scale, input.zero_point)
}
