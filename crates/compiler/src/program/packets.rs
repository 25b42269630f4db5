//! Writes commands and their weights as the stream of packets that the device reads.

use lacuna_isa::*;

/// Words of commands that may pass an engine's weights. They must all fit the device's queue, since
/// nothing may leave it until those weights have come.
const MOST_PASSING_WORDS: usize = QUEUED_COMMAND_WORDS * 3 / 4;

pub(super) enum Payload {
    Words(Vec<u64>),
    /// Its offset counts from the end of the program, whose size is not yet known.
    Transfer(Transfer),
}

impl Payload {
    fn words(&self, program_bytes: usize) -> Vec<u64> {
        match self {
            Self::Words(words) => words.clone(),
            Self::Transfer(transfer) => {
                let offset = transfer.offset + program_bytes as i64;
                Words::default().with(&Transfer { offset, ..*transfer }).finish()
            }
        }
    }
}

pub(super) struct Command {
    pub control: Control,
    pub payload: Payload,
    pub data: Vec<u64>,
    pub groups: Vec<Group>,
}

impl Command {
    /// The size of its own packet.
    pub fn words(&self) -> usize {
        1 + self.payload.words(0).len() + self.data.len()
    }
}

pub(super) struct Group {
    pub parameters: Vec<u64>,
    pub weights: Vec<u64>,
    pub fields: Weights,
}

impl Group {
    pub fn words(&self) -> usize {
        let headers = self.weights.len().div_ceil(MAX_WEIGHT_WORDS).max(1);
        headers + self.parameters.len() + self.weights.len()
    }

    fn packets(&self) -> Vec<u64> {
        let mut parts = self.weights.chunks(MAX_WEIGHT_WORDS);
        let first = parts.next().unwrap_or_default();
        let mut words = group_packet(&self.parameters, self.fields, first);
        parts.for_each(|part| words.extend(group_packet(&[], self.fields, part)));
        words
    }
}

/// The program of `size` bytes. An engine's command is followed by its first group, then by the
/// commands that can run beside it, so that they need not wait for the rest of its weights.
pub(super) fn write(signature: u32, commands: Vec<Command>, size: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(size);
    let mut put = |words: Vec<u64>| words.iter().for_each(|w| bytes.extend(w.to_le_bytes()));
    let packet = |command: &Command| {
        command_packet(command.control, &command.payload.words(size), &command.data, false)
    };
    put(vec![first_word(FORMAT, signature)]);
    let mut commands = commands.into_iter().peekable();
    while let Some(command) = commands.next() {
        put(packet(&command));
        let mut groups = command.groups.into_iter();
        let Some(first) = groups.next() else { continue };
        put(first.packets());
        let mut room = MOST_PASSING_WORDS;
        while let Some(beside) = commands
            .next_if(|next| next.control.waits & Unit::Engine.mask() == 0 && next.words() <= room)
        {
            room -= beside.words();
            put(packet(&beside));
        }
        groups.for_each(|group| put(group.packets()));
    }
    let waits = Unit::ALL.map(Unit::mask).iter().sum();
    put(command_packet(Control { unit: Unit::END, waits, ..Control::default() }, &[], &[], true));
    bytes.resize(size, 0);
    bytes
}
