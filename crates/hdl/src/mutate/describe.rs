//! Faults in words.

use super::inject::opposite;
use super::{Change, Fault};
use crate::netlist::{Netlist, NodeId, Op, Reduce};
use crate::verilog::stems;

pub(super) fn faults(netlist: &Netlist, faults: &[(NodeId, Change)]) -> Vec<Fault> {
    let stems = stems(netlist, &netlist.live().0);
    let describe = |&(id, change): &(NodeId, Change)| {
        let node = &netlist.nodes[id];
        let text = sketch(netlist, id, 2);
        let description = match (change, &node.op) {
            (Change::DropReset, _) => "reset dropped".into(),
            (Change::Stick { bit, level }, _) => {
                let part = if node.width > 1 { format!("bit {bit} of ") } else { String::new() };
                format!("{part}`{text}` stuck at {}", u8::from(level))
            }
            (_, Op::Mux { .. }) => format!("arms of `{text}` swapped"),
            (_, Op::Reduce(Reduce::All | Reduce::Any, _)) => format!("AND and OR swap in `{text}`"),
            (_, op) => match if let Op::Binary(kind, ..) = op { opposite(*kind) } else { None } {
                Some(other) => format!("`{text}` uses {} instead", other.symbol()),
                None => format!("`{text}` inverted"),
            },
        };
        Fault { signal: netlist.path(node.scope, stems[id].unwrap_or("net")), description }
    };
    faults.iter().map(describe).collect()
}

/// Enough of an expression to find it in the generator.
fn sketch(netlist: &Netlist, id: NodeId, depth: usize) -> String {
    let node = &netlist.nodes[id];
    let inner = |id: NodeId| {
        let text = sketch(netlist, id, depth - 1);
        if text.contains(' ') { format!("({text})") } else { text }
    };
    match (&node.name, &node.op) {
        (Some(name), _) => name.clone(),
        (_, Op::Const(value)) => value.to_string(),
        (_, Op::Not(a)) if netlist.nodes[*a].name.is_some() => {
            format!("~{}", sketch(netlist, *a, 0))
        }
        (_, Op::Slice { of, low }) if netlist.nodes[*of].name.is_some() => {
            format!("{}[{}:{low}]", sketch(netlist, *of, 0), low + node.width - 1)
        }
        _ if depth == 0 => "..".into(),
        (_, Op::Not(a)) => format!("~{}", inner(*a)),
        (_, Op::Reduce(Reduce::All, a)) => format!("&{}", inner(*a)),
        (_, Op::Reduce(Reduce::Any, a)) => format!("|{}", inner(*a)),
        (_, Op::Reduce(Reduce::Parity, a)) => format!("^{}", inner(*a)),
        (_, Op::Binary(kind, a, b)) => format!("{} {} {}", inner(*a), kind.symbol(), inner(*b)),
        (_, Op::Mux { select, high, low }) => {
            format!("{} ? {} : {}", inner(*select), inner(*high), inner(*low))
        }
        (_, Op::Read { memory, address }) => {
            format!("{}[{}]", netlist.memories[*memory].name, inner(*address))
        }
        _ => "..".into(),
    }
}
