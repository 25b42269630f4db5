//! A finished, checked design.

use crate::netlist::{Netlist, Op, TOP};
use crate::{check, verilog};
use rust_hdl::prelude::{Verilog, Wrapper};

/// Why a netlist cannot be written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("`{0}` has no driver")]
    Undriven(String),
    #[error("`{0}` is driven twice")]
    DrivenTwice(String),
    #[error("combinational loop through {}", .0.join(", "))]
    Loop(Vec<String>),
    #[error(
        "`{from}` reaches `{to}` in another clock domain, not from a register into a synchroniser"
    )]
    Crossing { from: String, to: String },
    #[error("{name:?} cannot be a Verilog name: {rule}")]
    Name { name: String, rule: &'static str },
    #[error("rust-hdl block `{block}`: {reason}")]
    Kernel { block: String, reason: String },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

/// A port of the top module.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Port {
    pub name: String,
    pub direction: Direction,
    pub width: usize,
    /// The clock it is timed against. Clocks and resets have none.
    pub clock: Option<String>,
}

impl Port {
    pub fn new(name: &str, direction: Direction, width: usize) -> Self {
        Self { name: name.into(), direction, width, clock: None }
    }
}

/// A netlist that has passed its checks.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) netlist: Netlist,
}

impl Design {
    pub(crate) fn checked(netlist: Netlist) -> Result<Self, Error> {
        check::check(&netlist)?;
        Ok(Self { netlist })
    }

    /// The top module's name, which also prefixes every other module.
    pub fn name(&self) -> &str {
        &self.netlist.scopes[TOP].kind
    }

    /// The design under another name. Its inner modules become `{name}__{kind}`, which no top can
    /// be called, so designs of any two names can be compiled together.
    pub fn renamed(mut self, name: &str) -> Result<Self, Error> {
        self.netlist.is_renamed |= name != self.name();
        self.netlist.scopes[TOP].kind = name.into();
        check::port_names(&self.netlist)?;
        Ok(self)
    }

    pub fn ports(&self) -> Vec<Port> {
        let netlist = &self.netlist;
        let ports = netlist.ports.iter().map(|port| {
            let node = &netlist.nodes[port.node];
            Port {
                name: netlist.node_path(port.node),
                direction: match node.op {
                    Op::Input => Direction::Input,
                    _ => Direction::Output,
                },
                width: node.width,
                clock: port.clock.map(|clock| netlist.node_path(netlist.source(clock))),
            }
        });
        ports.collect()
    }

    /// The input ports that clock a register or a memory.
    pub fn clocks(&self) -> Vec<String> {
        let netlist = &self.netlist;
        let registers = netlist.nodes.iter().filter_map(|node| match &node.op {
            Op::Register(register) => Some(register.clock),
            _ => None,
        });
        let writes = netlist.memories.iter().flat_map(|m| m.writes.iter().map(|write| write.clock));
        let clocks: std::collections::BTreeSet<_> =
            registers.chain(writes).map(|clock| netlist.source(clock)).collect();
        clocks.into_iter().map(|clock| netlist.node_path(clock)).collect()
    }

    /// Self-contained Verilog-2005, the same bytes every time.
    pub fn verilog(&self) -> String {
        verilog::write(&self.netlist)
    }

    /// What `Logic::hdl` should return for a rust-hdl struct that stands for this design. The
    /// struct needs one signal for each port, of the same name and width.
    pub fn as_rust_hdl(&self) -> Verilog {
        let pins: Vec<String> = self.ports().iter().map(|p| format!(".{0}({0})", p.name)).collect();
        let code = format!("{} generated ({});", self.name(), pins.join(", "));
        Verilog::Wrapper(Wrapper { code, cores: self.verilog() })
    }
}
