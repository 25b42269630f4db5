//! The program: one stream of 64-bit words, read from the start of the image.
//!
//! The first word is [`Target::identity`](crate::Target::identity). Packets follow in the order
//! their contents are needed, so weights can be fetched well ahead of the running command.

use crate::layout::layout;

/// The version of the image format.
pub const FORMAT: u32 = 1;
/// The alignment of an image's base address and of its sizes: the widest bus.
pub const ALIGNMENT: usize = 64;
pub const MAX_LEADING_WORDS: usize = (1 << 10) - 1;
pub const MAX_WEIGHT_WORDS: usize = (1 << 19) - 1;
/// What [`fold`] makes of a sound header. A word of all zeros or all ones is therefore not one.
pub const HEADER_FOLD: u16 = 0xa5c3;

layout! {
    /// The first word of a packet. `leading_words` follow it, then `weight_words`.
    Header from bit 0 in 1 words {
        /// Chosen so that the header folds to [`HEADER_FOLD`].
        header_check: 16,
        /// The [`checksum`] of the words that follow.
        payload_check: 16,
        leading_words: 10,
        /// The leading words are one set of rescale parameters, rather than commands.
        parameters: 1,
        /// Passed to the engine with each weight word.
        weight_tag: 1,
        /// No packet follows.
        is_final: 1,
        weight_words: 19,
    }
}

impl Header {
    /// The whole packet: this header, with its counts and checks filled in, and the words.
    pub fn packet(mut self, leading: &[u64], weights: &[u64]) -> Vec<u64> {
        let body = || leading.iter().chain(weights).copied();
        (self.leading_words, self.weight_words) = (leading.len() as i64, weights.len() as i64);
        (self.header_check, self.payload_check) = (0, checksum(body()).into());
        self.header_check = (fold(self.encode()[0]) ^ HEADER_FOLD).into();
        self.encode().into_iter().chain(body()).collect()
    }
}

/// The XOR of a word's four 16-bit parts, part `i` rotated left by `i`.
pub fn fold(word: u64) -> u16 {
    (0..4).fold(0, |sum, part| sum ^ ((word >> (16 * part)) as u16).rotate_left(part))
}

/// Each word's [`fold`], XORed into a sum that first rotates left by one.
pub fn checksum(words: impl IntoIterator<Item = u64>) -> u16 {
    words.into_iter().fold(0, |sum: u16, word| sum.rotate_left(1) ^ fold(word))
}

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
