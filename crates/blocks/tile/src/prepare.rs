//! What software does to weights before a tile loads them.

use bitvec::prelude::*;

/// The shuffler's generator is a right-shifting Galois LFSR. It restarts with each output.
pub(crate) const SHUFFLE_TAPS: u32 = 0x8020_0003;
pub(crate) const SHUFFLE_SEED: u32 = 0x9e37_79b9;
/// In the header of compressed weights: the words are depthwise.
pub(crate) const DEPTHWISE_BIT: usize = 31;

/// The butterfly's switches in the order they act, as pairs of lanes. Switch `i` swaps its pair
/// when bit `i mod 32` of the control word is set.
pub(crate) fn switches(lanes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..lanes.ilog2()).flat_map(move |stage| {
        let distance = 1 << stage;
        (0..lanes / 2)
            .map(move |x| x % distance + 2 * distance * (x / distance))
            .map(move |low| (low, low + distance))
    })
}

fn permutation(lanes: usize, control: u32) -> Vec<usize> {
    let mut order: Vec<usize> = (0..lanes).collect();
    for (index, (low, high)) in switches(lanes).enumerate() {
        if control.view_bits::<Lsb0>()[index % 32] {
            order.swap(low, high);
        }
    }
    order
}

/// With `shuffle=1`: for each slice of an output in turn, the original lane that each lane gets.
/// The slice's weight words must be loaded in that order. Depthwise layers are not shuffled.
pub fn lane_order(lanes: usize) -> impl Iterator<Item = Vec<usize>> {
    let step = |state: &u32| Some((state >> 1) ^ ((state & 1) * SHUFFLE_TAPS));
    std::iter::successors(Some(SHUFFLE_SEED), step).map(move |control| permutation(lanes, control))
}

/// With `compressed_weights=1`: one packet that holds `bytes`, which are weight words of
/// `word_bytes` each, at least one.
///
/// It is a 32-bit count of words, whose top bit marks them as depthwise, and for each word a mask
/// of its non-zero bytes followed by those bytes. All is little-endian, padded to 64 bits.
pub fn compress_weights(bytes: &[u8], word_bytes: usize, depthwise: bool) -> Vec<u8> {
    let mut header = (bytes.len() / word_bytes) as u32;
    header.view_bits_mut::<Lsb0>().set(DEPTHWISE_BIT, depthwise);
    let mut packet = header.to_le_bytes().to_vec();
    for word in bytes.chunks(word_bytes) {
        let mut mask: BitVec<u8> = word.iter().map(|&byte| byte != 0).collect();
        mask.set_uninitialized(false);
        packet.extend(mask.as_raw_slice());
        packet.extend(word.iter().filter(|&&byte| byte != 0));
    }
    packet.resize(packet.len().next_multiple_of(8), 0);
    packet
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_control_word_of_all_ones_reverses_the_lanes() {
        assert_eq!(permutation(16, u32::MAX), (0..16).rev().collect::<Vec<_>>());
    }

    #[test]
    fn a_word_is_its_mask_and_its_non_zero_bytes() {
        let mut word = [0; 16];
        (word[0], word[9]) = (5, -3i8 as u8);
        assert_eq!(compress_weights(&word, 16, false), [1, 0, 0, 0, 0x01, 0x02, 0x05, 0xfd]);
    }
}
