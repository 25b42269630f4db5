//! What the bridge can reach: the board's identity, the npu's registers and the memory.

use super::bridge::Access;
use super::memory::memory;
use crate::config::Board;
use crate::protocol::{IDENTITY, Space};
use lacuna_hdl::{Module, Pins, Signal, any, one_hot_select};

pub(super) fn connect(m: &mut Module, board: &Board, npu: &Pins, access: &Access) {
    let identity = access.address.bit(0).mux(m.constant(32, board.memory_bytes), IDENTITY);
    let answers = [
        (m.reg("identified", access.starts(Space::Board)), identity),
        m.module("lite_manager", "lite_manager", |m| registers(m, npu, access)),
        m.module("memory", "memory", |m| memory(m, board.memory_bytes, npu, access)),
    ];
    access.done.drive(any(answers.map(|(done, _)| done)));
    access.result.drive(one_hot_select(answers));
}

fn registers(m: &mut Module, npu: &Pins, access: &Access) -> (Signal, Signal) {
    let pin = |name: &str| npu.get(&format!("s_axil_{name}"));
    let start = m.named("start", access.starts(Space::Registers));
    // With no other access under way the npu is ready, so each request lasts one cycle.
    let writing = m.reg("writing", start & access.write);
    pin("awvalid").drive(writing);
    pin("wvalid").drive(writing);
    pin("arvalid").drive(m.reg("reading", start & !access.write));
    for channel in ["aw", "ar"] {
        pin(&format!("{channel}addr")).drive(access.address.append_zeros(2));
        pin(&format!("{channel}prot")).drive(0);
    }
    pin("wdata").drive(access.data);
    pin("wstrb").drive(0xf);
    pin("bready").drive(1);
    pin("rready").drive(1);
    (pin("bvalid") | pin("rvalid"), pin("rdata"))
}
