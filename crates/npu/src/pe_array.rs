//! The parameters of `engine=pe-array`. It also takes `pes` and `cols`.

use lacuna_block::{ConfigError, Param, Settings};
use lacuna_isa::pe_array::Array;

const MAX_PES: usize = 16;

pub(crate) fn params() -> Vec<Param> {
    vec![
        Param::optional("rows", 2..=8, "pe-array: rows of `cols` multipliers in a PE (2)"),
        Param::optional("bank_tiles", 32..=8192, "pe-array: windows held for each PE (512)")
            .power_of_two(),
        Param::optional("bank_weights", 16..=65536, "pe-array: entries in a weight bank (2048)")
            .power_of_two(),
    ]
}

pub(crate) fn configure(settings: &Settings) -> Result<Array, ConfigError> {
    let [pes, rows, bank_tiles, bank_weights] =
        [("pes", 4), ("rows", 2), ("bank_tiles", 512), ("bank_weights", 2048)]
            .map(|(name, default)| settings.optional(name).unwrap_or(default));
    if pes > MAX_PES {
        return Err(ConfigError::new(format!(
            "pes={pes} must be at most {MAX_PES} for engine=pe-array"
        )));
    }
    Ok(Array { pes, rows, bank_tiles, bank_weights })
}
