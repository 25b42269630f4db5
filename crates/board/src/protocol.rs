//! What travels on the line. docs/board.md describes it.

use bitvec::prelude::*;

/// "LCB" and the protocol's version; the first word of [`Space::Board`].
pub(crate) const IDENTITY: u32 = 0x4c43_4201;

/// SLIP's framing bytes (RFC 1055).
pub(crate) const END: u8 = 0xc0;
pub(crate) const ESCAPE: u8 = 0xdb;
pub(crate) const ESCAPED_END: u8 = 0xdc;
pub(crate) const ESCAPED_ESCAPE: u8 = 0xdd;

/// The most words that one request moves.
pub(crate) const MOST_WORDS: usize = 256;

/// A reply's first byte. No command has bit 7, so an echo is never taken for a reply.
pub(crate) const ACCEPTED: u8 = 0x80;
pub(crate) const REFUSED: u8 = 0x81;

/// A command is twice the space's number, plus one for a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Space {
    /// [`IDENTITY`], then the bytes of memory. Read only.
    Board,
    Registers,
    Memory,
}

impl Space {
    pub fn command(self, write: bool) -> u8 {
        2 * self as u8 + u8::from(write)
    }
}

/// The first word of a request or a reply.
pub(crate) fn header(code: u8, sequence: u8, count: usize) -> u32 {
    let mut word = 0u32;
    let bits = word.view_bits_mut::<Lsb0>();
    bits[..8].store_le(code);
    bits[8..16].store_le(sequence);
    bits[16..].store_le(count);
    word
}

pub(crate) fn to_bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// Zeros fill the last word.
pub(crate) fn to_words(bytes: &[u8]) -> Vec<u32> {
    bytes.chunks(4).map(|word| word.view_bits::<Lsb0>().load_le()).collect()
}

/// `body` and its CRC-32, escaped, between two [`END`]s.
pub(crate) fn frame(body: &[u8]) -> Vec<u8> {
    let mut line = vec![END];
    for &byte in body.iter().chain(&crc32fast::hash(body).to_le_bytes()) {
        match byte {
            END => line.extend([ESCAPE, ESCAPED_END]),
            ESCAPE => line.extend([ESCAPE, ESCAPED_ESCAPE]),
            _ => line.push(byte),
        }
    }
    line.push(END);
    line
}

/// The words of what stood between two [`END`]s, if it is a whole frame.
pub(crate) fn unframe(line: &[u8]) -> Option<Vec<u32>> {
    let (mut line, mut bytes) = (line.iter(), Vec::new());
    while let Some(&byte) = line.next() {
        bytes.push(match byte {
            ESCAPE if *line.next()? == ESCAPED_END => END,
            _ => byte,
        });
    }
    let (body, crc) = bytes.split_last_chunk()?;
    let is_whole = body.len().is_multiple_of(4) && crc32fast::hash(body).to_le_bytes() == *crc;
    is_whole.then(|| to_words(body))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_carry_the_standard_crc_and_escapes() {
        assert_eq!(frame(b"123456789")[10..], [0x26, 0x39, 0xf4, 0xcb, END]);
        let line = frame(&[END, ESCAPE, ESCAPED_END, 0]);
        assert_eq!(line[..7], [END, ESCAPE, ESCAPED_END, ESCAPE, ESCAPED_ESCAPE, ESCAPED_END, 0]);
        let inside = &line[1..line.len() - 1];
        assert_eq!(unframe(inside), Some(vec![0x00dc_dbc0]));
        assert!((0..inside.len()).all(|cut| unframe(&inside[..cut]).is_none()));
    }
}
