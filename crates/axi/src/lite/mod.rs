//! An AXI4-Lite subordinate with 32-bit data. No path runs from an input port to an output port.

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
    // Takes one request into a register, and no other until its flag is set again.
    let channel = |m: &mut Module, name: &str, fields: [(&str, usize); 2]| {
        let payload: Vec<Signal> =
            fields.iter().map(|&(field, width)| m.input(&port(field), width)).collect();
        let valid = m.input(&port(&format!("{name}valid")), 1);
        let empty = m.state(&format!("{name}_empty"), 1, 1);
        empty.set_when(valid, 0);
        m.output(&port(&format!("{name}ready")), empty);
        (empty, payload)
    };
    let answer = |m: &mut Module, name: &str, due: Signal| {
        let valid = m.state(&format!("{name}_valid"), 1, 0);
        m.output(&port(&format!("{name}resp")), m.constant(2, 0));
        m.output(&port(&format!("{name}valid")), valid);
        let ready = m.input(&port(&format!("{name}ready")), 1);
        valid.set(due | (valid & !ready));
        valid
    };

    let (aw_empty, aw) = channel(m, "aw", [("awaddr", 32), ("awprot", 3)]);
    let (w_empty, w) = channel(m, "w", [("wdata", 32), ("wstrb", 4)]);
    let write = m.wire("register_write", 1);
    write.drive(!aw_empty & !w_empty & !answer(m, "b", write));
    aw_empty.set_when(write, 1);
    w_empty.set_when(write, 1);

    let (ar_empty, ar) = channel(m, "ar", [("araddr", 32), ("arprot", 3)]);
    let read_data = m.wire("register_read_data", 32);
    let read = m.state("register_read", 1, 0);
    let answered = m.reg_when("r_data", read, read_data);
    m.output(&port("rdata"), answered);
    read.set(!ar_empty & !read & !answer(m, "r", read));
    ar_empty.set_when(read, 1);

    RegisterBus {
        write,
        write_address: m.reg_when("aw_address", aw_empty, aw[0].low(address_bits)),
        write_data: m.reg_when("w_data", w_empty, w[0]),
        write_strobes: m.reg_when("w_strobes", w_empty, w[1]),
        read_address: m.reg_when("ar_address", ar_empty, ar[0].low(address_bits)),
        read_data,
    }
}
