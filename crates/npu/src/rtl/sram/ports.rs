//! How the units share the SRAM's one read port and one write port.

use lacuna_hdl::{Bundle, Module, Signal, bundle, one_hot_select};
use lacuna_isa::{Geometry, Unit};
use lacuna_stream::{Ram, Stream, credits};

pub(super) const WORD_BYTES: usize = 8;
/// Answers that can wait for each reader; more than the reads in flight.
const QUEUE: usize = 16;

bundle! {
    /// Travels with a read.
    pub(crate) struct ChunkTag {
        /// Which slices of the chunk are part of the run.
        pub present: Vec<Signal>,
        /// The last chunk of an output position; for a store, of a burst.
        pub last_tap: Signal,
        /// Part of its group's last position.
        pub last_position: Signal,
        pub last_group: Signal,
    }
}

bundle! {
    pub(crate) struct ReadRequest {
        pub address: Signal,
        /// Bytes outside the mask read as `fill`.
        pub mask: Signal,
        pub fill: Signal,
        pub tag: ChunkTag,
    }
}

bundle! {
    pub(crate) struct Chunk {
        pub bytes: Signal,
        /// The mask of the first word.
        pub mask: Signal,
        pub tag: ChunkTag,
    }
}

bundle! {
    pub(crate) struct Write {
        pub address: Signal,
        pub mask: Signal,
        pub bytes: Signal,
    }
}

impl ChunkTag {
    /// For a reader of single slices.
    pub fn of_run_end(last_tap: Signal) -> Self {
        let never = last_tap.like(0);
        Self { present: vec![], last_tap, last_position: never, last_group: never }
    }
}

pub(super) fn read_bytes(geometry: &Geometry) -> usize {
    geometry.chunk_bytes().max(WORD_BYTES)
}

pub(crate) fn write_bytes(geometry: &Geometry) -> usize {
    geometry.cols.max(WORD_BYTES)
}

/// The units that read. Each has a queue for its answers, so one that stalls holds up no other.
pub(crate) struct Readers {
    geometry: Geometry,
    pub(super) cache_words: usize,
    /// For the SRAM to drive.
    pub(super) answer: Chunk,
    readers: Vec<Reader>,
}

struct Reader {
    unit: Unit,
    requests: Stream<ReadRequest>,
    answered: Signal,
}

/// A unit's share of the read port in one cycle.
pub(super) struct Grant {
    pub unit: Unit,
    pub granted: Signal,
    /// For the SRAM to drive: `granted`, when the answer comes.
    pub answered: Signal,
}

impl Readers {
    pub fn new(m: &mut Module, geometry: &Geometry, cache_words: usize) -> Self {
        let bit = m.constant(1, 0);
        let tag = ChunkTag { present: vec![bit; geometry.lookahead], ..ChunkTag::of_run_end(bit) };
        let like = Chunk { bytes: bit.repeat(8 * read_bytes(geometry)), mask: bit.repeat(8), tag };
        let answer = like.map_signals("answer", &mut |name, like| m.wire(name, like.width()));
        Self { geometry: *geometry, cache_words, answer, readers: vec![] }
    }

    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    pub fn has_cache(&self) -> bool {
        self.cache_words > 0
    }

    /// What `keep` takes from the answer to each request, in order.
    pub fn add<T: Bundle>(
        &mut self,
        m: &mut Module,
        unit: Unit,
        requests: Stream<ReadRequest>,
        keep: impl FnOnce(Chunk) -> T,
    ) -> Stream<T> {
        let has_room = m.wire("has_room", 1);
        let taken = requests.fire();
        let requests = requests.only_when(m, "read", has_room);
        let (answered, chunk) = self.add_unqueued(m, unit, requests);
        let answers = Stream::new(m, "answer", answered, keep(chunk));
        let (answers, _) = answers.fifo(m, "answers", QUEUE, Ram::Distributed);
        has_room.drive(credits(m, QUEUE, taken, answers.fire()));
        answers
    }

    /// For a reader that takes each answer at once: whether one has come, and what it is.
    pub fn add_unqueued(
        &mut self,
        m: &mut Module,
        unit: Unit,
        requests: Stream<ReadRequest>,
    ) -> (Signal, Chunk) {
        let answered = m.wire("answered", 1);
        let requests = requests.map(|mut request| {
            request.mask = request.mask.extend(read_bytes(&self.geometry));
            request.tag.present.resize(self.geometry.lookahead, answered.like(0));
            request
        });
        self.readers.push(Reader { unit, requests, answered });
        (answered, self.answer.clone())
    }

    /// Units go first in the order of [`Unit`]. The DMA leads, so that it never starves a burst
    /// that it has begun; the engines, so that nothing else that works beside them slows them.
    pub(super) fn arbitrate(mut self, m: &mut Module) -> (ReadRequest, Vec<Grant>) {
        self.readers.sort_by_key(|reader| reader.unit);
        let mut is_free = m.constant(1, 1);
        let grant = |&Reader { unit, ref requests, answered }: &Reader| {
            requests.ready.drive(is_free);
            let name = format!("grant_{unit:?}").to_lowercase();
            let granted = m.named(&name, requests.valid & is_free);
            is_free = is_free & !requests.valid;
            Grant { unit, granted, answered }
        };
        let grants = self.readers.iter().map(grant).collect();
        let requests = self.readers.into_iter().rev().map(|reader| reader.requests);
        let first = |lower: Stream<ReadRequest>, higher: Stream<ReadRequest>| {
            let data = higher.data.zip_signals(&lower.data, |a, b| higher.valid.mux(a, b));
            Stream { data, ..higher }
        };
        (requests.reduce(first).expect("the DMA reads").data, grants)
    }
}

/// The one of `writes` that is valid, as wide as the port. Its mask is zero if none is.
pub(super) fn merged(geometry: &Geometry, writes: &[(Signal, Write)]) -> Write {
    let bytes = write_bytes(geometry);
    let widened = |write: &Write| Write {
        address: write.address,
        mask: write.mask.extend(bytes),
        bytes: write.bytes.extend(8 * bytes),
    };
    let chosen =
        one_hot_select(writes.iter().map(|(valid, write)| (*valid, widened(write).pack())));
    widened(&writes[0].1).unpack(chosen)
}
