//! Collects commands and weights, and writes them as packets.

use crate::scale::Scale;
use lacuna_isa::*;

enum Packet {
    Command {
        common: Common,
        fields: [u64; COMMAND_WORDS],
        payload: Vec<u64>,
    },
    /// Its offset counts from the end of the program, whose size is not yet known.
    Transfer {
        common: Common,
        transfer: Transfer,
    },
    Group {
        parameters: Vec<u64>,
        weights: Vec<u64>,
        tag: bool,
    },
}

impl Packet {
    fn words(&self) -> usize {
        1 + match self {
            Self::Command { payload, .. } => COMMAND_WORDS + payload.len(),
            Self::Transfer { .. } => COMMAND_WORDS,
            Self::Group { parameters, weights, .. } => parameters.len() + weights.len(),
        }
    }
}

/// A program this large means that the model does not suit the SRAM.
const MAX_WORDS: usize = 1 << 27;

pub(crate) struct Program {
    target: Target,
    packets: Vec<Packet>,
    words: usize,
    /// Chunks fetched and bytes moved.
    steps: u64,
    engine_cycles: u64,
    /// What the hardware holds at this point, which need not be sent again.
    scales: Vec<Scale>,
    table: Vec<i32>,
    sequence: Vec<i32>,
    weights: Vec<u64>,
}

/// Little-endian bytes as words, the last padded with zeros.
pub(crate) fn pack_bytes(bytes: impl IntoIterator<Item = u8>) -> Vec<u64> {
    let mut words = Vec::new();
    for (index, byte) in bytes.into_iter().enumerate() {
        words.resize(index / 8 + 1, 0);
        words[index / 8] |= u64::from(byte) << (index % 8 * 8);
    }
    words
}

impl Program {
    pub fn new(target: &Target) -> Self {
        Self {
            target: target.clone(),
            packets: vec![],
            words: 1,
            steps: 0,
            engine_cycles: 0,
            scales: vec![],
            table: vec![],
            sequence: vec![],
            weights: vec![],
        }
    }

    fn push(&mut self, packet: Packet) {
        self.words += packet.words();
        self.packets.push(packet);
    }

    /// Fails once the program has outgrown any use; emitters ask as they go.
    pub fn check_size(&self) -> Result<(), String> {
        match self.words > MAX_WORDS {
            true => Err(
                "cutting it to fit the SRAM makes the program larger than 1 GiB; raise sram_kib"
                    .into(),
            ),
            false => Ok(()),
        }
    }

    fn command(&mut self, opcode: Opcode, fields: [u64; COMMAND_WORDS], payload: Vec<u64>) {
        self.push(Packet::Command {
            common: Common { opcode: opcode as i64, ends_layer: 0 },
            fields,
            payload,
        });
    }

    /// Must be followed by its parameters: one [`group`](Self::group), or one for each group.
    pub fn compute(&mut self, opcode: Opcode, compute: &Compute) {
        let Compute {
            last_group,
            last_row,
            last_column,
            last_tap_row,
            last_tap_column,
            last_chunk,
            ..
        } = *compute;
        let loops = [last_group, last_row, last_column, last_tap_row, last_tap_column, last_chunk];
        self.steps += loops.iter().map(|&last| last as u64 + 1).product::<u64>();
        self.command(opcode, compute.encode(), vec![]);
    }

    pub fn transfer(&mut self, opcode: Opcode, transfer: Transfer) {
        self.steps += (transfer.rows * (transfer.last_byte + 1)) as u64;
        self.push(Packet::Transfer {
            common: Common { opcode: opcode as i64, ends_layer: 0 },
            transfer,
        });
    }

    /// One set of parameters, padded to the columns, and any weights.
    pub fn group(&mut self, biases: &[i32], scales: &[Scale], weights: &[u64], tag: bool) {
        let cols = self.target.cols;
        let mut parameters = pack_bytes(biases.iter().flat_map(|bias| bias.to_le_bytes()));
        parameters.resize(bias_words(cols), 0);
        if !self.scales.starts_with(scales) {
            self.scales = scales.to_vec();
            self.scales.resize(cols, scales[0]);
            let multipliers = self.scales.iter().flat_map(|scale| scale.q.to_le_bytes());
            parameters.extend(pack_bytes(
                multipliers.chain(self.scales.iter().map(|scale| scale.shift_byte())),
            ));
        }
        let mut parts = weights.chunks(MAX_WEIGHT_WORDS).map(<[u64]>::to_vec);
        self.push(Packet::Group { parameters, weights: parts.next().unwrap_or_default(), tag });
        parts.for_each(|weights| self.push(Packet::Group { parameters: vec![], weights, tag }));
    }

    /// For an engine that keeps its weights: those to send, which are none if it has them already.
    pub fn unless_resident(&mut self, weights: Vec<u64>) -> Vec<u64> {
        if self.weights == weights {
            return vec![];
        }
        self.weights.clone_from(&weights);
        weights
    }

    /// For an engine that can take many cycles over one chunk.
    pub fn allow_cycles(&mut self, cycles: u64) {
        self.engine_cycles += cycles;
    }

    /// Makes the vector unit's table start with `entries`.
    pub fn need_table(&mut self, entries: &[i32]) {
        if !self.table.starts_with(entries) {
            self.table = entries.to_vec();
            self.fill(false, entries);
        }
    }

    /// Makes the DMA's sequence memory start with `entries`.
    pub fn need_sequence(&mut self, entries: &[i32]) {
        if !self.sequence.starts_with(entries) {
            self.sequence = entries.to_vec();
            self.fill(true, entries);
        }
    }

    fn fill(&mut self, sequence: bool, entries: &[i32]) {
        let payload = pack_bytes(entries.iter().flat_map(|entry| entry.to_le_bytes()));
        let fill = Fill { sequence: sequence.into(), last_word: payload.len() as i64 - 1 };
        self.command(Opcode::Fill, fill.encode(), payload);
    }

    /// Has the counters recorded after the latest command.
    pub fn end_layer(&mut self) {
        let latest = self.packets.iter_mut().rev().find_map(|packet| match packet {
            Packet::Command { common, .. } | Packet::Transfer { common, .. } => Some(common),
            Packet::Group { .. } => None,
        });
        latest.into_iter().for_each(|common| common.ends_layer = 1);
    }

    /// A bound on the cycles of a run, far above what any working device takes.
    pub fn cycle_limit(&self) -> u64 {
        10_000 + 200 * (self.steps + self.words as u64) + 4 * self.engine_cycles
    }

    /// The size of the finished program.
    pub fn bytes(&self) -> usize {
        (8 * (self.words + 1 + COMMAND_WORDS)).next_multiple_of(ALIGNMENT)
    }

    pub fn finish(mut self) -> Vec<u8> {
        let size = self.bytes();
        self.command(Opcode::End, [0; COMMAND_WORDS], vec![]);
        let mut bytes = Vec::with_capacity(size);
        bytes.extend(self.target.identity().to_le_bytes());
        let count = self.packets.len();
        for (index, packet) in self.packets.into_iter().enumerate() {
            let mut header = Header { is_final: (index + 1 == count).into(), ..Header::default() };
            let merged = |common: Common, fields: [u64; COMMAND_WORDS]| {
                common.encode().into_iter().zip(fields).map(|(a, b)| a | b).collect::<Vec<_>>()
            };
            let (leading, weights) = match packet {
                Packet::Command { common, fields, payload } => {
                    ([merged(common, fields), payload].concat(), vec![])
                }
                Packet::Transfer { common, transfer } => (
                    merged(
                        common,
                        Transfer { offset: transfer.offset + size as i64, ..transfer }.encode(),
                    ),
                    vec![],
                ),
                Packet::Group { parameters, weights, tag } => {
                    (header.parameters, header.weight_tag) = (1, tag.into());
                    (parameters, weights)
                }
            };
            bytes.extend(header.packet(&leading, &weights).into_iter().flat_map(u64::to_le_bytes));
        }
        bytes.resize(size, 0);
        bytes
    }
}
