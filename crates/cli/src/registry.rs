//! Every block that `lacuna` knows.

use lacuna_block::Entry;

#[rustfmt::skip]
pub fn blocks() -> Vec<Entry> {
    vec![
        Entry::of::<lacuna_npu::Npu>(),
        Entry::of::<lacuna_board::Board>(),
        Entry::of::<lacuna_tile::Tile>(),
        Entry::of::<lacuna_pe_array::PeArray>(),
        Entry::of::<lacuna_strided_reader::StridedReader>(),
        Entry::of::<lacuna_stream::SkidBuffer>(),
        Entry::of::<lacuna_stream::SyncFifo>(),
        Entry::of::<lacuna_async_fifo::AsyncFifo>(),
        Entry::of::<lacuna_fir::Fir>(),
        Entry::of::<lacuna_csc::Encoder>(),
        Entry::of::<lacuna_eie::EiePe>(),
        Entry::of::<lacuna_eie::Eie>(),
        Entry::of::<lacuna_booth::Booth>(),
        Entry::of::<lacuna_float::FpAdd>(),
        Entry::of::<lacuna_float::FpMul>(),
        Entry::of::<lacuna_fft::Fft>(),
        Entry::of::<lacuna_nfu::Nfu>(),
        Entry::of::<lacuna_vector_core::VectorCore>(),
    ]
}

/// The one name given, or the name of every block.
pub fn named_or_all(name: Option<String>) -> Vec<String> {
    name.map_or_else(
        || blocks().iter().map(|entry| entry.info.name.into()).collect(),
        |name| vec![name],
    )
}
