//! A set of rescale parameters, which an engine's command takes for each group.

/// In a column's shift byte: round twice.
pub const ROUND_TWICE_BIT: usize = 6;

/// Words of the biases alone. A set of parameters that stops there keeps the last multipliers.
pub fn bias_words(cols: usize) -> usize {
    cols / 2
}

/// Words of a whole set: a 32-bit bias for each column, then a 32-bit multiplier for each, then
/// a shift byte for each.
pub fn parameter_words(cols: usize) -> usize {
    cols + cols.div_ceil(8)
}
