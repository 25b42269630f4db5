//! Canonical Huffman codes, first bit highest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A longer code would need more symbols than the largest matrix has.
const LONGEST: usize = 56;

/// The length of each symbol's code; 0 for a symbol that never occurs.
pub(super) fn lengths(counts: &[u64]) -> Vec<u8> {
    let mut lengths = vec![0; counts.len()];
    let used = counts.iter().enumerate().filter(|&(_, &count)| count > 0);
    let mut trees: BinaryHeap<_> =
        used.map(|(symbol, &count)| Reverse((count, vec![symbol]))).collect();
    while let Some(Reverse((count, mut symbols))) = trees.pop() {
        let Some(Reverse((other_count, others))) = trees.pop() else {
            // A lone symbol still takes a bit.
            lengths[symbols[0]] = lengths[symbols[0]].max(1);
            break;
        };
        symbols.extend(others);
        symbols.iter().for_each(|&symbol| lengths[symbol] += 1);
        trees.push(Reverse((count + other_count, symbols)));
    }
    lengths
}

pub(super) struct Code {
    /// Shortest code first.
    symbols: Vec<u16>,
    /// How many codes have each length.
    counts: [u64; LONGEST + 1],
    /// (bits, length) by symbol.
    words: Vec<(u64, u8)>,
}

impl Code {
    /// `None` unless a prefix code has these lengths.
    pub fn new(lengths: &[u8]) -> Option<Self> {
        let length_of = |symbol: &u16| lengths[usize::from(*symbol)];
        let mut symbols: Vec<u16> =
            (0..lengths.len() as u16).filter(|s| length_of(s) > 0).collect();
        symbols.sort_by_key(length_of);
        let (mut counts, mut words) = ([0; LONGEST + 1], vec![(0, 0); lengths.len()]);
        let (mut next, mut previous) = (0u64, 0);
        for symbol in &symbols {
            let length = length_of(symbol);
            *counts.get_mut(usize::from(length))? += 1;
            next <<= length - previous;
            if next >> length != 0 {
                return None;
            }
            words[usize::from(*symbol)] = (next, length);
            (next, previous) = (next + 1, length);
        }
        Some(Self { symbols, counts, words })
    }
}

pub(super) struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u8,
}

impl BitWriter {
    pub fn after(bytes: Vec<u8>) -> Self {
        Self { bytes, pending: 0, pending_bits: 0 }
    }

    pub fn write(&mut self, code: &Code, symbol: usize) {
        let (bits, length) = code.words[symbol];
        self.pending = self.pending << length | bits;
        self.pending_bits += length;
        while self.pending_bits >= 8 {
            self.pending_bits -= 8;
            self.bytes.push((self.pending >> self.pending_bits) as u8);
        }
    }

    /// Pads the last byte with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        if self.pending_bits > 0 {
            self.bytes.push((self.pending << (8 - self.pending_bits)) as u8);
        }
        self.bytes
    }
}

pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// `None` at the end of the bytes, or on bits that are no symbol's code.
    pub fn read(&mut self, code: &Code) -> Option<usize> {
        let (mut rank, mut shorter) = (0, 0);
        for &count in &code.counts[1..] {
            let bit = self.bytes.get(self.position / 8)? >> (7 - self.position % 8) & 1;
            self.position += 1;
            rank = rank << 1 | u64::from(bit);
            if rank < count {
                return Some(code.symbols[(shorter + rank) as usize].into());
            }
            (rank, shorter) = (rank - count, shorter + count);
        }
        None
    }

    pub fn is_in_last_byte(&self) -> bool {
        self.position.div_ceil(8) == self.bytes.len()
    }
}
