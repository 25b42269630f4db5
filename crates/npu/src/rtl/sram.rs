//! The activation memory. It reads a chunk and writes a result, each at any byte address, in
//! every cycle, so tensors need no padding or alignment.

use super::cache::{Lookups, cached};
use super::credits::credits;
use crate::Npu;
use lacuna_axi::WordPlace;
use lacuna_hdl::{Bundle, Module, Signal, bundle, concat, count_ones};
use lacuna_stream::{Ram, Stream};

const WORD_BYTES: usize = 8;
/// Chunks that can wait for the consumer; more than the reads in flight.
const QUEUE: usize = 16;

bundle! {
    /// Travels with a read.
    pub(super) struct ChunkTag {
        /// Which slices of the chunk are part of the run.
        pub present: Vec<Signal>,
        /// The last chunk of an output position; for a store, of a burst.
        pub last_tap: Signal,
        /// Part of its group's last position.
        pub last_position: Signal,
    }
}

bundle! {
    pub(super) struct ReadRequest {
        pub address: Signal,
        /// Bytes outside the mask read as `fill`.
        pub mask: Signal,
        pub fill: Signal,
        pub tag: ChunkTag,
    }
}

bundle! {
    pub(super) struct Chunk {
        pub bytes: Signal,
        /// The mask of the first word.
        pub mask: Signal,
        pub tag: ChunkTag,
    }
}

bundle! {
    pub(super) struct Write {
        pub address: Signal,
        pub mask: Signal,
        pub bytes: Signal,
    }
}

fn read_bytes(npu: &Npu) -> usize {
    npu.target.chunk_bytes().max(WORD_BYTES)
}

fn write_bytes(npu: &Npu) -> usize {
    npu.target.cols.max(WORD_BYTES)
}

impl ReadRequest {
    /// A stream of undriven wires.
    pub fn wires(m: &mut Module, npu: &Npu) -> Stream<Self> {
        let bit = m.constant(1, 0);
        let place = WordPlace {
            address: m.constant(npu.sram_address_bits(), 0),
            mask: m.constant(8, 0),
            ends_burst: bit,
        };
        let data = Self::for_store(npu, &place)
            .map_signals("read", &mut |name, like| m.wire(name, like.width()));
        let valid = m.wire("read_valid", 1);
        Stream::new(m, "read", valid, data)
    }

    pub fn for_store(npu: &Npu, place: &WordPlace) -> Self {
        let set = place.ends_burst.like(1);
        let tag = ChunkTag {
            present: vec![set; npu.target.lookahead],
            last_tap: place.ends_burst,
            last_position: set,
        };
        Self {
            address: place.address,
            mask: place.mask.extend(read_bytes(npu)),
            fill: place.mask.like(0),
            tag,
        }
    }

    /// With the mask as wide as the port.
    pub fn widened(self, npu: &Npu) -> Self {
        Self { mask: self.mask.extend(read_bytes(npu)), ..self }
    }
}

impl Write {
    pub fn wires(m: &mut Module, npu: &Npu) -> Self {
        let address = m.wire("write_address", npu.sram_address_bits());
        Self {
            address,
            mask: m.wire("write_mask", write_bytes(npu)),
            bytes: m.wire("write_bytes", 8 * write_bytes(npu)),
        }
    }

    /// Writes the `mask`ed `bytes` if `valid`.
    pub fn new(npu: &Npu, valid: Signal, address: Signal, mask: Signal, bytes: Signal) -> Self {
        Self {
            address,
            mask: valid.mux(mask, 0).extend(write_bytes(npu)),
            bytes: bytes.extend(8 * write_bytes(npu)),
        }
    }
}

/// The chunks, and what the cache did, if there is one. `flush` empties the cache.
pub(super) fn sram(
    m: &mut Module,
    npu: &Npu,
    requests: Stream<ReadRequest>,
    write: &Write,
    flush: Signal,
) -> (Stream<Chunk>, Option<Lookups>) {
    m.comment("Activation SRAM: banks of 8 bytes, each with its own row address and byte enables.");
    let banks = npu.target.sram_banks();
    let row_bits = (banks * WORD_BYTES).ilog2() as usize;
    let bank_rows = |address: Signal| -> Vec<Signal> {
        let (row, first_bank) = (address.above(row_bits), address.low(row_bits).above(3));
        let next_row = row + 1;
        (0..banks).map(|bank| first_bank.gt(bank).mux(next_row, row)).collect()
    };

    let write = m.reg("write", write.clone());
    let offset = write.address.low(row_bits);
    let enables =
        m.reg("write_enables", rotate_up(write.mask.extend(banks * WORD_BYTES), offset, 1));
    let data = m.reg(
        "write_data",
        rotate_up(write.bytes, offset.low(write_bytes(npu).ilog2() as usize), 8),
    );
    let write_rows = m.reg("write_row", bank_rows(write.address));

    let mut valid = m.flag("valid_0", requests.fire());
    let mut request = m.reg("request_0", requests.data.clone());
    let read_rows = m.reg("read_row", bank_rows(request.address));
    let spread =
        rotate_up(request.mask.extend(banks * WORD_BYTES), request.address.low(row_bits), 1);
    let wanted: Vec<Signal> =
        spread.chunks(WORD_BYTES).into_iter().map(|bytes| valid & bytes.any()).collect();
    let mut delay = |m: &mut Module, stage: usize| {
        valid = m.flag(&format!("valid_{stage}"), valid);
        request = m.reg(&format!("request_{stage}"), request.clone());
        (valid, request.clone())
    };
    let depth = npu.target.sram_bytes >> row_bits;
    let mut lookups = Vec::new();
    let words = (0..banks).map(|bank| {
        let data = data.slice(64 * bank % data.width(), 64);
        let enables = enables.slice(WORD_BYTES * bank, WORD_BYTES);
        let read = |m: &mut Module, enable: Signal| {
            let ports = [enable, read_rows[bank], write_rows[bank], enables, data];
            m.module("sram_bank", &format!("bank_{bank}"), |m| self::bank(m, depth, ports))
        };
        if npu.cache_words() == 0 {
            return read(m, m.constant(1, 1));
        }
        let wanted = m.flag(&format!("bank_{bank}_wanted"), wanted[bank]);
        let (word, lookup) = m.module("cache", &format!("cache_{bank}"), |m| {
            cached(m, npu.cache_words(), flush, wanted, read_rows[bank], read)
        });
        lookups.push(lookup);
        word
    });
    let words: Vec<Signal> = words.collect();
    delay(m, 1);
    delay(m, 2);
    let (_, at_words) = delay(m, 3);

    let first_bank = at_words.address.low(row_bits).above(3);
    let in_order =
        first_bank.bits().into_iter().enumerate().rev().fold(words, |words, (stage, set)| {
            let turned = (0..banks)
                .map(|index| set.mux(words[(index + (1 << stage)) % banks], words[index]));
            m.named(&format!("turned_{stage}"), turned.collect())
        });
    let in_order = in_order.into_iter().take(read_bytes(npu).div_ceil(WORD_BYTES) + 1);
    let aligned = (0..3).rev().fold(concat(in_order), |bits, stage| {
        let (distance, width) = (8 << stage, bits.width() - (8 << stage));
        m.named(
            &format!("shifted_{stage}"),
            at_words.address.bit(stage).mux(bits.slice(distance, width), bits.low(width)),
        )
    });
    let aligned = m.reg("aligned", aligned.low(8 * read_bytes(npu)));
    let (valid, request) = delay(m, 4);
    let bytes = aligned
        .chunks(8)
        .into_iter()
        .zip(request.mask.bits())
        .map(|(byte, wanted)| wanted.mux(byte, request.fill));
    let chunk =
        Chunk { bytes: concat(bytes), mask: request.mask.low(WORD_BYTES), tag: request.tag };
    let (chunks, _) =
        Stream::new(m, "chunk", valid, chunk).fifo(m, "chunks", QUEUE, Ram::Distributed);

    requests.ready.drive(credits(m, QUEUE, requests.fire(), chunks.fire()));
    let total = |part: fn(&Lookups) -> Signal| count_ones(lookups.iter().map(part));
    (
        chunks,
        (!lookups.is_empty())
            .then(|| Lookups { hits: total(|l| l.hits), misses: total(|l| l.misses) }),
    )
}

/// Eight byte-wide RAMs. The word comes two cycles after its row.
fn bank(m: &mut Module, depth: usize, ports: [Signal; 5]) -> Signal {
    let names = ["read", "read_row", "write_row", "enables", "data"];
    let [read, read_row, write_row, enables, data] =
        std::array::from_fn(|i| m.named(names[i], ports[i]));
    let bytes = (0..WORD_BYTES).map(|lane| {
        let ram = m.memory(&format!("lane_{lane}"), 8, depth).collision_free();
        ram.write(m, enables.bit(lane), write_row, data.slice(8 * lane, 8));
        ram.read(m, &format!("byte_{lane}"), read, read_row)
    });
    let bytes = concat(bytes);
    m.reg("word", bytes)
}

/// Rotates towards the high end by `count` units of `unit` bits.
fn rotate_up(value: Signal, count: Signal, unit: usize) -> Signal {
    count.bits().into_iter().enumerate().fold(value, |value, (stage, set)| {
        let kept = value.width() - (unit << stage);
        set.mux(concat([value.above(kept), value.low(kept)]), value)
    })
}
