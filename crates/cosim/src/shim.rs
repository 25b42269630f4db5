//! The C shim of a design, made from the header that Verilator writes.

use crate::WaveFormat;
use lacuna_hdl::{Direction, Port};

pub(crate) const TEMPLATE: &str = include_str!("shim.cpp");

/// Each port with its C++ name, from lines such as `VL_IN8(&clk,0,0);`.
fn members(header: &str) -> impl Iterator<Item = (&str, Port)> {
    header.lines().filter_map(|line| {
        let (kind, arguments) = line.trim().strip_prefix("VL_")?.split_once("(&")?;
        let mut arguments = arguments.trim_end_matches(");").split(',');
        let member = arguments.next()?;
        let mut bound = || arguments.next()?.parse::<usize>().ok();
        let width = bound()?.abs_diff(bound()?) + 1;
        let direction = if kind.starts_with("IN") { Direction::Input } else { Direction::Output };
        // Verilator prefixes names that C++ reserves.
        Some((member, Port::new(member.trim_start_matches("__SYM__"), direction, width)))
    })
}

/// The ports, in the order that `lacuna_port` numbers them.
pub(crate) fn ports(header: &str) -> Vec<Port> {
    members(header).map(|(_, port)| port).collect()
}

pub(crate) fn source(header: &str, waves: Option<WaveFormat>) -> String {
    let ports: String = members(header).map(|(member, _)| format!(" PORT({member})")).collect();
    let tracer = match waves {
        Some(WaveFormat::Vcd) => {
            "#include \"verilated_vcd_c.h\"\n#define LACUNA_TRACER VerilatedVcdC\n"
        }
        Some(WaveFormat::Fst) => {
            "#include \"verilated_fst_c.h\"\n#define LACUNA_TRACER VerilatedFstC\n"
        }
        None => "",
    };
    format!("#define LACUNA_PORTS{ports}\n{tracer}{TEMPLATE}")
}
