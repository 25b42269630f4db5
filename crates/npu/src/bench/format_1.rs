//! Today's programs rewritten in format 1, so that every configuration shows that it runs that too.

use super::packets::{Packet, packets};
use super::{Bench, Case, graphs};
use lacuna_cosim::{Pace, Result};
use lacuna_isa::format_1::{COMMAND_WORDS, Common, Opcode};
use lacuna_isa::registers::{MEMORY_BYTES, PROGRAM_BYTES};
use lacuna_isa::*;

/// The program grows by this much, and what follows it moves up.
const GROWTH: u32 = 1 << 16;

pub(super) fn format_1(bench: &mut Bench) -> Result<()> {
    let target = bench.npu.target();
    if target.engines().len() > 1 {
        return Ok(());
    }
    bench.host.set_pace(Pace::Percent(80));
    for graph in
        [graphs::small_network(&mut bench.random), graphs::bands(target, &mut bench.random)]
    {
        let mut case = bench.required(graph)?;
        rewrite(&mut case, target.cols);
        bench.check(&case)?;
    }
    Ok(())
}

/// A whole set of parameters that gives every column the same.
fn parameters(function: VectorFunction, cols: usize) -> Vec<u64> {
    let shift = function.shift | function.round_twice << ROUND_TWICE_BIT;
    let each = |width, value: i64| pack(width, vec![value as u64; cols]);
    [each(32, function.bias), each(32, function.multiplier), each(8, shift)].concat()
}

/// The packets of one command.
fn command(packet: &Packet, cols: usize) -> Vec<u64> {
    let control = Control::decode(|field| field.read(packet.words));
    let (payload, data) = packet.leading.split_at(control.payload_words as usize);
    let unit = Unit::ALL.get(control.unit as usize);
    let is = |operation: Operation| control.operation == operation as i64;
    let opcode = match unit {
        None => Opcode::End,
        Some(Unit::Engine) => Opcode::Engine,
        Some(_) if is(Operation::Fill) => Opcode::Fill,
        Some(Unit::Dma) if is(Operation::Store) => Opcode::Store,
        Some(Unit::Dma) => Opcode::Load,
        Some(_) => Opcode::Vector,
    };
    let mut words = payload.to_vec();
    if let Opcode::Load | Opcode::Store = opcode {
        let transfer = Transfer::decode(|field| field.read(payload));
        let offset = transfer.offset + i64::from(GROWTH);
        words = Words::default().with(&Transfer { offset, ..transfer }).finish();
    }
    words.resize(COMMAND_WORDS, 0);
    let fills_sequence = (opcode == Opcode::Fill && unit == Some(&Unit::Dma)).into();
    words[0] |=
        Common { opcode: opcode as i64, ends_layer: control.ends_layer, fills_sequence }.word();
    let header = Header { is_final: packet.header.is_final, ..Header::default() };
    let mut result = sealed(header, &Weights::default(), &[&words, data].concat(), &[]);
    if opcode == Opcode::Vector {
        let function = VectorFunction::decode(|field| field.read(payload));
        result.extend(group_packet(&parameters(function, cols), Weights::default(), &[]));
    }
    result
}

fn rewrite(case: &mut Case, cols: usize) {
    let manifest = &mut case.image.manifest;
    let (program, rest) = case.image.bytes.split_at(manifest.program_bytes as usize);
    let program = pack_bytes(program.to_vec());
    let mut commands = vec![vec![first_word(OLDEST_FORMAT, manifest.signature)]];
    let (mut engine_at, mut set) = (0, vec![0; parameter_words(cols)]);
    for packet in packets(&program) {
        if packet.header.parameters == 0 {
            if Control::decode(|field| field.read(packet.words)).unit == Unit::Engine as i64 {
                engine_at = commands.len();
            }
            commands.push(command(&packet, cols));
        } else {
            // The vector unit's sets now come between, so none may leave out its multipliers.
            set[..packet.leading.len()].copy_from_slice(packet.leading);
            commands[engine_at].extend(group_packet(&set, packet.fields, packet.weights));
        }
    }
    let mut bytes: Vec<u8> = commands.concat().into_iter().flat_map(u64::to_le_bytes).collect();
    manifest.program_bytes += GROWTH;
    manifest.memory_bytes += GROWTH;
    assert!(bytes.len() <= manifest.program_bytes as usize, "the program outgrew its room");
    bytes.resize(manifest.program_bytes as usize, 0);
    case.image.bytes = [&bytes, rest].concat();
    manifest.inputs.iter_mut().chain(&mut manifest.outputs).for_each(|at| at.address += GROWTH);
    for [offset, value] in &mut manifest.start {
        *value += GROWTH * u32::from([PROGRAM_BYTES.offset, MEMORY_BYTES.offset].contains(offset));
    }
}
