//! Canonical Huffman codes, first bit highest.

use bitvec::prelude::*;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Coded symbols, which fill each byte from its highest bit.
pub(super) type Stream = BitVec<u8, Msb0>;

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

    pub fn write(&self, symbol: usize, stream: &mut Stream) {
        let ((bits, length), start) = (self.words[symbol], stream.len());
        stream.resize(start + usize::from(length), false);
        stream[start..].store_be(bits);
    }

    /// `None` at the end of the stream, or on bits that are no symbol's code.
    pub fn read(&self, stream: &mut impl Iterator<Item = bool>) -> Option<usize> {
        let (mut rank, mut shorter) = (0, 0);
        for &count in &self.counts[1..] {
            rank = 2 * rank + u64::from(stream.next()?);
            if rank < count {
                return Some(self.symbols[(shorter + rank) as usize].into());
            }
            (rank, shorter) = (rank - count, shorter + count);
        }
        None
    }
}
