//! The program: one stream of 64-bit words, read from the start of the image.
//!
//! The [`first_word`] says what the program is for. Packets follow in the order their contents are
//! needed, so weights can be fetched well ahead of the running command.

use crate::{Control, Layout, Words, layout};

/// The version of the image format that the compiler writes.
pub const FORMAT: u32 = 2;
/// The oldest version that runs. Drivers compare `ID` with it, so it never changes.
pub const OLDEST_FORMAT: u32 = 1;
/// "LCN", the high bytes of the `ID` register and of a program's first word.
pub const MAGIC: u32 = 0x4c43_4e00;
/// The alignment of an image's base address and of its sizes: the widest bus.
pub const ALIGNMENT: usize = 64;
/// From format 2 on, an image ends with the offset and the size of its state, 32 bits each. They are
/// for drivers; the device does not read them.
pub const FOOTER_BYTES: usize = 8;
pub const MAX_WEIGHT_WORDS: usize = (1 << 15) - 1;
/// Words of commands that can wait in the device, headers included.
pub const QUEUED_COMMAND_WORDS: usize = 512;
/// What [`fold`] makes of a sound header. A word of all zeros or all ones is therefore not one.
pub const HEADER_FOLD: u16 = 0xa5c3;

pub fn first_word(format: u32, signature: u32) -> u64 {
    u64::from(signature) << 32 | u64::from(MAGIC | format)
}

layout! {
    /// The first word of a packet, with a [`Control`] or else [`Weights`].
    Header {
        /// Chosen so that the header folds to [`HEADER_FOLD`].
        header_check: 16,
        /// The [`checksum`] of the words that follow.
        payload_check: 16,
        leading_words: 10,
        /// The leading words are one set of rescale parameters, rather than one command.
        parameters: 1,
        /// No packet follows.
        is_final @ 44: 1,
    }
}

layout! {
    /// The words that follow a packet's parameters.
    Weights {
        /// Passed to the engine with each word.
        tag @ 43: 1,
        words @ 45: 15,
        /// Each word stands for one group of an [`Operation::Feed`](crate::Operation::Feed).
        fed: 1,
        /// Which of the build's engines takes them.
        engine: 3,
    }
}

/// A command's packet. `control` gets its count of payload words here.
pub fn command_packet(control: Control, payload: &[u64], data: &[u64], is_final: bool) -> Vec<u64> {
    let header = Header { is_final: is_final.into(), ..Header::default() };
    let control = Control { payload_words: payload.len() as i64, ..control };
    sealed(header, &control, &[payload, data].concat(), &[])
}

/// A packet of parameters and weights, either of which may be empty. `fields` gets its count here.
pub fn group_packet(parameters: &[u64], fields: Weights, weights: &[u64]) -> Vec<u64> {
    let fields = Weights { words: weights.len() as i64, ..fields };
    sealed(Header { parameters: 1, ..Header::default() }, &fields, parameters, weights)
}

/// The whole packet: the header, with its count and checks filled in, and the words.
pub fn sealed(mut header: Header, rest: &impl Layout, leading: &[u64], after: &[u64]) -> Vec<u64> {
    let body = || leading.iter().chain(after).copied();
    let word = |header: &Header| Words::default().with(header).with(rest).finish()[0];
    header.leading_words = leading.len() as i64;
    (header.header_check, header.payload_check) = (0, checksum(body()).into());
    header.header_check = (fold(word(&header)) ^ HEADER_FOLD).into();
    std::iter::once(word(&header)).chain(body()).collect()
}

/// The XOR of a word's four 16-bit parts, part `i` rotated left by `i`.
pub fn fold(word: u64) -> u16 {
    let part = |index: u32| ((word >> (16 * index)) as u16).rotate_left(index);
    part(0) ^ part(1) ^ part(2) ^ part(3)
}

/// Each word's [`fold`], XORed into a sum that first rotates left by one.
pub fn checksum(words: impl IntoIterator<Item = u64>) -> u16 {
    words.into_iter().fold(0, |sum: u16, word| sum.rotate_left(1) ^ fold(word))
}
