//! What the model wants, and what the user can choose.

use std::str::FromStr;

/// One input tensor of a model.
#[derive(Debug, Clone, PartialEq)]
pub struct InputSpec {
    /// Picks an array from a `.npz`. May be empty.
    pub name: String,
    /// As in the model, with its leading batch axis.
    pub shape: Vec<usize>,
    pub element: InputElement,
    /// For a float32 input, the scale of the int8 tensor it is quantised to.
    pub scale: f32,
    /// As in the model: 0 to 255 for uint8, otherwise -128 to 127.
    pub zero_point: i32,
}

/// The type at the model's edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InputElement {
    Int8,
    Uint8,
    Float32,
}

/// The user's choices. Both parse from command-line text.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SampleOptions {
    /// `--input-values`, as error messages call it.
    pub meaning: Meaning,
    /// `--pixel-range`.
    pub pixels: PixelScale,
}

/// What the numbers in an array stand for. Parses from `auto`, `quantised`, `real` or `pixels`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Meaning {
    /// Integers are already quantised, and reals are not.
    #[default]
    Auto,
    Quantised,
    Real,
    /// From 0 to 255, scaled as an image's are.
    Pixels,
}

/// What black and white become. Parses from `full` or `LOW..HIGH`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum PixelScale {
    /// The lowest and the highest quantised value.
    #[default]
    Full,
    /// These reals, which are then quantised.
    Real(f32, f32),
}

impl FromStr for Meaning {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "auto" => Ok(Self::Auto),
            "quantised" | "quantized" => Ok(Self::Quantised),
            "real" => Ok(Self::Real),
            "pixels" => Ok(Self::Pixels),
            _ => Err("expected auto, quantised, real or pixels".into()),
        }
    }
}

impl FromStr for PixelScale {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let bound = |text: &str| text.trim().parse::<f32>().ok().filter(|bound| bound.is_finite());
        match text.split_once("..").and_then(|(black, white)| bound(black).zip(bound(white))) {
            Some((black, white)) if black != white => Ok(Self::Real(black, white)),
            _ if text == "full" => Ok(Self::Full),
            _ => Err(
                "expected `full`, or the values of black and white, such as 0..1, -1..1 or 0..255"
                    .into(),
            ),
        }
    }
}
