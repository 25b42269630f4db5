//! What a model takes, and how the user wants files turned into it.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use super::{Meaning, PixelScale};
use crate::array::squeezed;
use crate::element::Element;
use crate::error::Parsed;
use crate::limits;
use crate::options::ArrayOptions;

/// One input tensor of a model, of any type.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Input {
    /// Picks an array from a `.npz`. May be empty.
    pub name: String,
    /// As in the model, with its leading batch axis.
    pub shape: Vec<usize>,
    /// The type of the quantised values: an integer type or `Bool`. They always fit 32 bits.
    pub element: Element,
    /// 0 for plain integers, such as tokens.
    pub scale: f32,
    pub zero_point: i32,
    /// The model declares float32, and quantises it to `element` itself.
    pub is_float: bool,
}

/// The user's choices. Start from `default()` and set what is known.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    pub meaning: Meaning,
    pub pixels: PixelScale,
    /// What black and white are in an array. Its numbers are then pixels.
    pub levels: Option<Levels>,
    /// What shows through a transparent image. By default, whichever leaves the picture visible.
    pub background: Option<Background>,
    /// The purpose and the type of words are set from the input.
    pub array: ArrayOptions,
    /// Files in a folder that are not samples.
    pub skipped: Vec<PathBuf>,
}

/// The values of black and white. Parses from `LOW..HIGH`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Levels(pub(super) f32, pub(super) f32);

/// Parses from `black` or `white`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Background {
    Black,
    White,
}

impl Input {
    pub fn new(name: &str, shape: &[usize], element: Element, scale: f32, zero_point: i32) -> Self {
        Self { name: name.into(), shape: shape.into(), element, scale, zero_point, is_float: false }
    }

    pub(super) fn check(&self) -> Parsed<()> {
        match limits::element_count(&self.shape) {
            Ok(0) => Err(format!("the model's input has the empty shape {:?}", self.shape)),
            Ok(_) if self.element.is_integer() => Ok(()),
            Ok(_) => Err(format!("the model's input is {}, and not quantised", self.element)),
            Err(cause) => Err(format!("the model's input {cause}")),
        }
    }

    pub(super) fn size(&self) -> usize {
        self.shape.iter().product()
    }

    /// The name the author gave: converters turn `audio` into `serving_default_audio:0`.
    pub(super) fn short_name(&self) -> &str {
        let name = self.name.strip_prefix("serving_default_").unwrap_or(&self.name);
        name.strip_suffix(":0").unwrap_or(name)
    }

    pub(super) fn range(&self) -> RangeInclusive<i32> {
        match self.element {
            Element::Bool => 0..=1,
            Element::I8 => -128..=127,
            Element::U8 => 0..=255,
            Element::I16 => -32768..=32767,
            Element::U16 => 0..=65535,
            Element::U32 | Element::U64 => 0..=i32::MAX,
            _ => i32::MIN..=i32::MAX,
        }
    }

    /// Its integers stand for themselves.
    pub(super) fn is_plain(&self) -> bool {
        self.element == Element::Bool || self.scale == 0.0 && self.element.size() > 1
    }

    /// The reals that the lowest and highest values stand for.
    pub(super) fn real_range(&self) -> (f32, f32) {
        let real = |&stored: &i32| (stored as f32 - self.zero_point as f32) * self.scale;
        (real(self.range().start()), real(self.range().end()))
    }

    pub(super) fn could_be_picture(&self) -> bool {
        match squeezed(&self.shape)[..] {
            [height, width] | [height, width, 3 | 4] | [3, height, width] => height.min(width) >= 8,
            [flat] => flat >= 64 && flat.isqrt().pow(2) == flat,
            _ => false,
        }
    }
}

impl FromStr for Levels {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.parse() {
            Ok(PixelScale::Real(black, white)) => Ok(Self(black, white)),
            _ => Err("expected the values of black and white, such as 0..1 or -1..1".into()),
        }
    }
}

impl FromStr for Background {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "black" => Ok(Self::Black),
            "white" => Ok(Self::White),
            _ => Err("expected black or white".into()),
        }
    }
}
