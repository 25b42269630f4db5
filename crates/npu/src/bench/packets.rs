//! Packets that the compiler writes only for very large layers.

use super::{Bench, graphs};
use lacuna_cosim::Result;
use lacuna_isa::{Header, Weights, group_packet};

/// A layer whose weights come in a packet of their own, with no leading words.
pub(super) fn bare_weights(bench: &mut Bench) -> Result<()> {
    // The added header takes a word of padding, which not every program has.
    for outputs in 1..=64 {
        let graph = graphs::dense(&mut bench.random, 2, 8 + outputs, outputs);
        let mut case = bench.required(graph)?;
        let program = &mut case.image.bytes[..case.image.manifest.program_bytes as usize];
        let words = program.as_chunks_mut::<8>().0;
        let split = split_off_weights(words.iter().copied().map(u64::from_le_bytes).collect());
        if split.len() <= words.len() {
            words.iter_mut().zip(split).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
            return bench.check(&case).map(drop);
        }
    }
    Err(bench.sim.failure("no test program has room for another packet"))
}

/// The program without its padding, and with the first packet that has weights cut in two.
fn split_off_weights(program: Vec<u64>) -> Vec<u64> {
    let (mut result, mut is_split) = (vec![program[0]], false);
    for Packet { words, fields, leading, weights, .. } in packets(&program) {
        if weights.is_empty() || std::mem::replace(&mut is_split, true) {
            result.extend(words);
        } else {
            result.extend(group_packet(leading, fields, &[]));
            result.extend(group_packet(&[], fields, weights));
        }
    }
    result
}

pub(super) struct Packet<'a> {
    /// All of it, from its header on.
    pub words: &'a [u64],
    pub header: Header,
    pub fields: Weights,
    pub leading: &'a [u64],
    pub weights: &'a [u64],
}

pub(super) fn packets(program: &[u64]) -> Vec<Packet<'_>> {
    let (mut packets, mut rest) = (Vec::new(), &program[1..]);
    loop {
        let header = Header::decode(|field| field.read(rest));
        let fields = Weights::decode(|field| field.read(rest));
        let weight_words = (header.parameters * fields.words) as usize;
        let (words, after) = rest.split_at(1 + header.leading_words as usize + weight_words);
        let (leading, weights) = words[1..].split_at(header.leading_words as usize);
        packets.push(Packet { words, header, fields, leading, weights });
        if header.is_final == 1 {
            return packets;
        }
        rest = after;
    }
}
