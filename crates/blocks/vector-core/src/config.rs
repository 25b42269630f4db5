//! The block's parameters.

use lacuna_block::{ConfigError, Param, Settings};
use lacuna_vector_isa::{Feature, Options};

/// A vector core with a scratchpad of its own.
#[derive(Clone, Debug)]
pub struct VectorCore {
    options: Options,
    /// Cycles from a read of the scratchpad to its data.
    pub(crate) latency: usize,
}

impl VectorCore {
    /// What the instruction-set model needs to behave as this core does.
    pub fn options(&self) -> Options {
        self.options
    }

    pub(crate) fn params() -> Vec<Param> {
        let sizes = [
            Param::number("memory_kib", 64, 1..=256, "size of the scratchpad"),
            Param::number(
                "program_words",
                1024,
                64..=4096,
                "instructions in the program memory; even",
            ),
            Param::number("latency", 3, 3..=32, "cycles that a read of the scratchpad takes"),
        ];
        let switch =
            |feature: Feature| Param::choice(feature.name(), &["on", "off"], help(feature));
        sizes.into_iter().chain(Feature::ALL.map(switch)).collect()
    }

    pub(crate) fn new(settings: &Settings) -> Result<Self, ConfigError> {
        let mut options = Options::base(settings.number("memory_kib") << 10);
        options.program_words = settings.number("program_words");
        if !options.program_words.is_multiple_of(2) {
            let words = options.program_words;
            return Err(ConfigError::new(format!("program_words={words} must be even")));
        }
        for feature in Feature::ALL {
            options = options.with(feature, settings.choice(feature.name()) == "on");
        }
        Ok(Self { options, latency: settings.number("latency") })
    }
}

fn help(feature: Feature) -> &'static str {
    match feature {
        Feature::Float => "f32 arithmetic and conversions",
        Feature::BitCounts => "vctz, vcnt and vpar",
        Feature::Conflict => "vconflict, vtestconf and vbcastm",
        Feature::Permute => "vshr2, vshl2, vpunct, vmix and vsumn",
        Feature::PointerModes => "circular and bit-reversed addressing",
        Feature::Context => "saving and restoring vector registers with their types",
        _ => "",
    }
}
