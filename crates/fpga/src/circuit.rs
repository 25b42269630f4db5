//! The Verilog that enters the flow, and the wrapper for ports that outnumber the pins.

use crate::{Error, Result};
use lacuna_hdl::{Design, Direction, Port};
use std::collections::BTreeMap;

/// Self-contained Verilog and the name of its top module.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub(crate) top: String,
    pub(crate) verilog: String,
    ports: Vec<Port>,
}

impl Circuit {
    pub fn of(design: &Design) -> Self {
        Self { top: design.name().into(), verilog: design.verilog(), ports: design.ports() }
    }

    /// Verilog from elsewhere. Its ports go straight to pins.
    pub fn from_verilog(top: &str, verilog: impl Into<String>) -> Result<Self> {
        let is_plain = top.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && top.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !is_plain {
            return Err(Error::Input(format!("{top:?} is not the name of a Verilog module")));
        }
        Ok(Self { top: top.into(), verilog: verilog.into(), ports: vec![] })
    }

    pub(crate) fn port_bits(&self) -> usize {
        self.ports.iter().map(|port| port.width).sum()
    }

    /// The flip-flops that [`wrapped`](Self::wrapped) adds, before Yosys merges equal ones.
    pub(crate) fn wrapper_bits(&self) -> usize {
        self.ports.iter().filter(|port| port.clock.is_some()).map(|port| port.width).sum()
    }

    /// The circuit with a register on every port but its clocks and resets, and no added logic.
    ///
    /// Each clock's input registers form one shift register. Its enable stops Yosys from merging
    /// a stage with an input register of the circuit. `keep` holds the output registers, and with
    /// them all the logic, although nothing reads them.
    pub(crate) fn wrapped(&self) -> Self {
        let mut pins = vec!["input wire wrapper_data".into(), "input wire wrapper_shift".into()];
        let mut body = String::new();
        let mut chain_ends = BTreeMap::new();
        for Port { name, direction, width, clock, .. } in &self.ports {
            let range = format!("[{}:0]", width - 1);
            match (clock, direction) {
                (None, Direction::Input) => pins.push(format!("input wire {range} {name}")),
                (None, Direction::Output) => pins.push(format!("output wire {range} {name}")),
                (Some(clock), Direction::Input) => {
                    let end = format!("{name}[{}]", width - 1);
                    let feed = chain_ends.insert(clock, end).unwrap_or("wrapper_data".into());
                    body += &format!(
                        "    (* keep *) reg {range} {name};\n    always @(posedge {clock}) \
                         if (wrapper_shift) {name} <= {name} << 1 | {feed};\n"
                    );
                }
                (Some(clock), Direction::Output) => {
                    body += &format!(
                        "    wire {range} {name};\n    (* keep *) reg {range} wrapper_{name};\n    \
                         always @(posedge {clock}) wrapper_{name} <= {name};\n"
                    );
                }
            }
        }
        let connections: Vec<_> = self.ports.iter().map(|p| format!(".{0}({0})", p.name)).collect();
        // No generated name holds a double underscore.
        let top = format!("{}__wrapped", self.top);
        let verilog = format!(
            "{}\nmodule {top} ({});\n{body}    {} {INSTANCE} ({});\nendmodule\n",
            self.verilog,
            pins.join(", "),
            self.top,
            connections.join(", ")
        );
        Self { top, verilog, ports: vec![] }
    }
}

/// The circuit's instance name inside the wrapper.
pub(crate) const INSTANCE: &str = "wrapped__";
