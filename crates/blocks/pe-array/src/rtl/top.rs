//! The block: its ports, registers and activation banks.

use super::control::PassControl;
use super::request::Request;
use super::{array, feed, finish};
use crate::command::{ADDRESS_BITS, BIAS_BITS, OPCODE_BITS, Opcode, Register};
use crate::config::PeArray;
use lacuna_hdl::{Module, Signal, index_bits, one_hot_select};
use lacuna_stream::{Ram, Stream};

/// Cycles from a read command to the level of the output queue.
const READS_IN_FLIGHT: usize = 4;

pub(crate) fn top(m: &mut Module, config: &PeArray) {
    m.comment(
        "s_axis_tuser, from bit 0: a 3-bit opcode, a 16-bit address, and a bit for each bank.",
    );
    m.comment("Commands take effect in order. Reset is synchronous, and ends a pass.");
    m.clock_and_reset();
    let shape = &config.shape;
    let commands = Stream::axis_input(m, "s_axis", config.data_bits());
    let user = m.input("s_axis_tuser", OPCODE_BITS + ADDRESS_BITS + shape.pes);
    let opcodes = commands.fire().extend(1 << OPCODE_BITS) << user.low(OPCODE_BITS);
    let request = Request {
        opcodes: m.flag("opcodes", opcodes),
        address: m.reg("address", user.slice(OPCODE_BITS, ADDRESS_BITS)),
        banks: m.reg("banks", user.above(OPCODE_BITS + ADDRESS_BITS)),
        data: m.reg("data", commands.data),
    };
    let run = request.is(Opcode::Run);
    let [issued, written] = ["issued", "written"].map(|name| m.wire(name, 1));
    let inputs = [("run", run), ("issued", issued), ("written", written)];
    let control = m.kernel("control", &PassControl::default(), &inputs);
    let busy = control.get("busy");
    m.output("busy", busy);

    let levels = request.register(m, "levels", Register::Levels, shape.level_bits());
    let depthwise = request.register(m, "depthwise", Register::Depthwise, 1);
    let tree_levels = m.reg("tree_levels", depthwise.mux(0, levels));
    let mut wires = |name: &str| -> Vec<Signal> {
        (0..shape.pes).map(|bank| m.wire(&format!("{name}_{bank}"), config.tile_bits())).collect()
    };
    let (operands, fetched) = (wires("operands"), wires("fetched"));
    let fed = m.module("feed", "feed", |m| {
        feed::feed(m, config, &request, control.get("issuing"), &operands)
    });
    issued.drive(fed.issued);
    let sums = array(m, shape, levels, tree_levels, &fed.slot);
    let biases: Vec<Signal> = (0..shape.pes)
        .map(|pe| {
            let write = request.is_for(Opcode::SetBias, pe);
            m.reg_when(&format!("bias_{pe}"), write, request.data.low(BIAS_BITS).signed())
        })
        .collect();
    let results = m.module("finish", "finish", |m| {
        finish::finish(m, config, &request, levels, &sums, &biases, &fetched)
    });
    written.drive(results.valid & results.ends_pass);

    let host_address = request.address.low(index_bits(config.tiles));
    let write_address = m.named("write_address", busy.mux(results.address, host_address));
    let fetch_address = m.named("fetch_address", busy.mux(results.shortcut_address, host_address));
    let result_banks = m.reg_when("result_banks", run, request.banks);
    for bank in 0..shape.pes {
        let enable =
            request.is_for(Opcode::WriteTile, bank) | (results.valid & result_banks.bit(bank));
        let tile = busy.mux(results.tiles[bank], request.data.low(config.tile_bits()));
        let [operand, other] = m.module("activation_bank", &format!("activations_{bank}"), |m| {
            activation_bank(m, config, [enable, write_address, tile], [fed.address, fetch_address])
        });
        operands[bank].drive(operand);
        fetched[bank].drive(other);
    }

    let (mut valid, mut banks) = (request.is(Opcode::ReadTile), request.banks);
    for stage in 0..2 {
        valid = m.flag(&format!("reading_{stage}"), valid);
        banks = m.reg(&format!("read_banks_{stage}"), banks);
    }
    let tile = one_hot_select(banks.bits().into_iter().zip(fetched));
    let (tiles, level) = Stream::new(m, "tile", valid, tile).fifo(
        m,
        "read_queue",
        2 * READS_IN_FLIGHT,
        Ram::Distributed,
    );
    tiles.axis_output(m, "m_axis");
    commands.ready.drive(!busy & !run & level.lt(READS_IN_FLIGHT));
}

/// Each tile follows its address by two cycles.
fn activation_bank(
    m: &mut Module,
    config: &PeArray,
    [enable, address, tile]: [Signal; 3],
    [operand_address, fetch_address]: [Signal; 2],
) -> [Signal; 2] {
    m.comment("Tiles. One read port feeds the PE; the other serves shortcuts and the host.");
    let enable = m.named("write", enable);
    let address = m.named("write_address", address);
    let tile = m.named("write_tile", tile);
    let tiles = m.memory("tiles", config.tile_bits(), config.tiles).collision_free();
    tiles.write(m, enable, address, tile);
    [("operand", operand_address), ("fetch", fetch_address)].map(|(name, address)| {
        let address = m.named(&format!("{name}_address"), address);
        let tile = tiles.read(m, &format!("{name}_read"), m.constant(1, 1), address);
        m.reg(&format!("{name}_tile"), tile)
    })
}
