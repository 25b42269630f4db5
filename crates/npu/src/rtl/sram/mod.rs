//! The activation memory. It reads a chunk and writes a result, each at any byte address, in
//! every cycle, so tensors need no padding or alignment.

mod cache;
mod ports;

pub(super) use cache::Lookups;
pub(crate) use ports::{Chunk, ChunkTag, ReadRequest, Readers, Write, write_bytes};

use cache::cached;
use lacuna_hdl::{Module, Signal, any, concat, count_ones};
use lacuna_isa::Unit;
use ports::{WORD_BYTES, read_bytes};

/// At most one of `writes` may be valid, and a read that is granted in a later cycle sees it. The
/// cache, if there is one, serves the engines alone, and `flush` empties it.
pub(super) fn sram(
    m: &mut Module,
    readers: Readers,
    writes: &[(Signal, Write)],
    flush: Signal,
) -> Option<Lookups> {
    m.comment("Activation SRAM: banks of 8 bytes, each with its own row address and byte enables.");
    let (geometry, cache_words) = (&readers.geometry(), readers.cache_words);
    let banks = geometry.sram_banks();
    let row_bits = (banks * WORD_BYTES).ilog2() as usize;
    let bank_rows = |address: Signal| -> Vec<Signal> {
        let (row, first_bank) = (address.above(row_bits), address.low(row_bits).above(3));
        let next_row = row + 1;
        (0..banks).map(|bank| first_bank.gt(bank).mux(next_row, row)).collect()
    };

    let write = m.reg("write", ports::merged(geometry, writes));
    let offset = write.address.low(row_bits);
    let enables =
        m.reg("write_enables", rotate_up(write.mask.extend(banks * WORD_BYTES), offset, 1));
    let data = m.reg(
        "write_data",
        rotate_up(write.bytes, offset.low(write_bytes(geometry).ilog2() as usize), 8),
    );
    let write_rows = m.reg("write_row", bank_rows(write.address));

    let answer = readers.answer.clone();
    let (request, grants) = readers.arbitrate(m);
    let mut valid = m.flag("valid_0", concat(grants.iter().map(|grant| grant.granted)));
    let mut request = m.reg("request_0", request);
    let granted = |wanted: fn(Unit) -> bool| {
        any(grants.iter().zip(valid.bits()).filter(|(grant, _)| wanted(grant.unit)).map(|g| g.1))
    };
    let for_engine = granted(|unit| unit == Unit::Engine);
    let bypass = m.reg("bypass", granted(|unit| unit != Unit::Engine));
    let read_rows = m.reg("read_row", bank_rows(request.address));
    let spread =
        rotate_up(request.mask.extend(banks * WORD_BYTES), request.address.low(row_bits), 1);
    let wanted: Vec<Signal> =
        spread.chunks(WORD_BYTES).into_iter().map(|bytes| for_engine & bytes.any()).collect();
    let mut delay = |m: &mut Module, stage: usize| {
        valid = m.flag(&format!("valid_{stage}"), valid);
        request = m.reg(&format!("request_{stage}"), request.clone());
        (valid, request.clone())
    };
    let depth = geometry.sram_bytes >> row_bits;
    let mut lookups = Vec::new();
    let words = (0..banks).map(|bank| {
        let data = data.slice(64 * bank % data.width(), 64);
        let enables = enables.slice(WORD_BYTES * bank, WORD_BYTES);
        let read = |m: &mut Module, enable: Signal| {
            let ports = [enable, read_rows[bank], write_rows[bank], enables, data];
            m.module("sram_bank", &format!("bank_{bank}"), |m| self::bank(m, depth, ports))
        };
        if cache_words == 0 {
            return read(m, m.constant(1, 1));
        }
        let wanted = m.flag(&format!("bank_{bank}_wanted"), wanted[bank]);
        let (word, lookup) = m.module("cache", &format!("cache_{bank}"), |m| {
            cached(m, cache_words, [flush, wanted, bypass, read_rows[bank]], read)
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
    let in_order = in_order.into_iter().take(read_bytes(geometry).div_ceil(WORD_BYTES) + 1);
    let aligned = (0..3).rev().fold(concat(in_order), |bits, stage| {
        let (distance, width) = (8 << stage, bits.width() - (8 << stage));
        m.named(
            &format!("shifted_{stage}"),
            at_words.address.bit(stage).mux(bits.slice(distance, width), bits.low(width)),
        )
    });
    let aligned = m.reg("aligned", aligned.low(8 * read_bytes(geometry)));
    let (valid, request) = delay(m, 4);
    let bytes = aligned
        .chunks(8)
        .into_iter()
        .zip(request.mask.bits())
        .map(|(byte, wanted)| wanted.mux(byte, request.fill));
    let chunk =
        Chunk { bytes: concat(bytes), mask: request.mask.low(WORD_BYTES), tag: request.tag };
    super::drive_all(&answer, &chunk);
    grants.iter().zip(valid.bits()).for_each(|(grant, valid)| grant.answered.drive(valid));

    let total = |part: fn(&Lookups) -> Signal| count_ones(lookups.iter().map(part));
    (!lookups.is_empty()).then(|| Lookups { hits: total(|l| l.hits), misses: total(|l| l.misses) })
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
