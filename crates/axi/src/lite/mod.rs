//! An AXI4-Lite subordinate with 32-bit data. No path runs from an input port to an output port.

mod control;

use control::{LiteReadControl, LiteWriteControl};
use lacuna_hdl::{Module, Signal, concat};

/// Register accesses, by byte address. Every access is answered OKAY.
pub struct RegisterBus {
    write: Signal,
    write_address: Signal,
    write_data: Signal,
    write_strobes: Signal,
    /// Holds from before `read_data` is needed until it has been taken.
    pub read_address: Signal,
    /// A wire for the caller to drive, at most one register after `read_address`.
    pub read_data: Signal,
}

impl RegisterBus {
    /// High for one cycle when the register at `offset` is written.
    pub fn writes(&self, offset: u32) -> Signal {
        self.write & self.write_address.above(2).eq(offset / 4)
    }

    /// `old` with the bytes of the current write laid over it.
    pub fn merged(&self, old: Signal) -> Signal {
        let bytes =
            old.chunks(8).into_iter().zip(self.write_data.chunks(8)).zip(self.write_strobes.bits());
        concat(bytes.map(|((old, new), strobe)| strobe.mux(new, old)))
    }
}

/// Declares the ports `{prefix}_*`, with 32-bit addresses of which `address_bits` are decoded.
pub fn register_bus(m: &mut Module, prefix: &str, address_bits: usize) -> RegisterBus {
    let port = |name: &str| format!("{prefix}_{name}");
    let inputs = |m: &mut Module, fields: [(&str, usize); 3]| {
        fields.map(|(field, width)| m.input(&port(field), width))
    };
    let output = |m: &mut Module, name: &str| {
        let wire = m.wire(name, 1);
        m.output(&port(name), wire);
        wire
    };
    let response = |m: &mut Module, channel: &str| {
        m.output(&port(&format!("{channel}resp")), m.constant(2, 0));
        (output(m, &format!("{channel}valid")), m.input(&port(&format!("{channel}ready")), 1))
    };

    let [awaddr, _, awvalid] = inputs(m, [("awaddr", 32), ("awprot", 3), ("awvalid", 1)]);
    let awready = output(m, "awready");
    let [wdata, wstrb, wvalid] = inputs(m, [("wdata", 32), ("wstrb", 4), ("wvalid", 1)]);
    let wready = output(m, "wready");
    let (bvalid, bready) = response(m, "b");
    let handshakes = [("awvalid", awvalid), ("wvalid", wvalid), ("bready", bready)];
    let writer = m.kernel("writer", &LiteWriteControl::default(), &handshakes);
    for (wire, name) in [(awready, "awready"), (wready, "wready"), (bvalid, "bvalid")] {
        wire.drive(writer.get(name));
    }

    let [araddr, _, arvalid] = inputs(m, [("araddr", 32), ("arprot", 3), ("arvalid", 1)]);
    let arready = output(m, "arready");
    let (read_data, answer) = (m.wire("register_read_data", 32), m.register("r_data", 32));
    m.output(&port("rdata"), answer);
    let (rvalid, rready) = response(m, "r");
    let handshakes = [("arvalid", arvalid), ("rready", rready)];
    let reader = m.kernel("reader", &LiteReadControl::default(), &handshakes);
    arready.drive(reader.get("arready"));
    rvalid.drive(reader.get("rvalid"));
    answer.set_when(reader.get("capture"), read_data);

    RegisterBus {
        write: writer.get("write"),
        write_address: m.reg_when("aw_address", awready, awaddr.low(address_bits)),
        write_data: m.reg_when("w_data", wready, wdata),
        write_strobes: m.reg_when("w_strobes", wready, wstrb),
        read_address: m.reg_when("ar_address", arready, araddr.low(address_bits)),
        read_data,
    }
}
