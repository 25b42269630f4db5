//! Builds the faults into the netlist.

use super::{Change, Mutant};
use crate::bits_for;
use crate::fold::ones;
use crate::netlist::{Binary, Netlist, NodeId, Op, Reduce, Register, Role, TOP, TopPort};
use num_bigint::BigUint;

/// `faults` must be sorted by node.
pub(super) fn inject(mut netlist: Netlist, faults: &[(NodeId, Change)], latched: bool) -> Netlist {
    let select_width = bits_for(faults.len());
    let mut select = input(&mut netlist, Mutant::SELECT, select_width);
    if latched {
        let register = Register {
            clock: input(&mut netlist, Mutant::LOAD, 1),
            reset: None,
            power_up: Some(BigUint::ZERO),
            updates: vec![(netlist.push(Op::Const(1u8.into()), 1, TOP, None), select)],
            role: Role::Plain,
        };
        select =
            netlist.push(Op::Register(register.into()), select_width, TOP, Some("fault_number"));
    }
    let mut number = 0usize;
    for group in faults.chunk_by(|a, b| a.0 == b.0) {
        let id = group[0].0;
        let (width, scope) = (netlist.nodes[id].width, netlist.nodes[id].scope);
        // The node moves away, and a wire takes its place, so that its users need no change.
        let sound = netlist.nodes.len();
        netlist.nodes.push(netlist.nodes[id].clone());
        netlist.ports.iter_mut().filter(|port| port.node == id).for_each(|port| port.node = sound);
        let mut value = sound;
        for &(_, change) in group {
            number += 1;
            let code = netlist.push(Op::Const(number.into()), select_width, scope, None);
            let active = netlist.push(Op::Binary(Binary::Eq, select, code), 1, scope, None);
            let faulty = match change {
                Change::FlipOperator => flipped(&netlist, sound),
                Change::Stick { bit, level } => {
                    let mask = BigUint::from(1u8) << bit;
                    let (gate, mask) =
                        if level { (Binary::Or, mask) } else { (Binary::And, mask ^ ones(width)) };
                    Op::Binary(gate, sound, netlist.push(Op::Const(mask), width, scope, None))
                }
                Change::DropReset => {
                    drop_reset(&mut netlist, sound, active);
                    continue;
                }
            };
            let high = netlist.push(faulty, width, scope, None);
            value = netlist.push(Op::Mux { select: active, high, low: value }, width, scope, None);
        }
        netlist.nodes[id].op = Op::Wire(vec![value]);
        netlist.nodes[id].name = Some("faulty".into());
    }
    netlist
}

fn input(netlist: &mut Netlist, name: &str, width: usize) -> NodeId {
    let node = netlist.push(Op::Input, width, TOP, Some(name));
    netlist.ports.push(TopPort { node, clock: None });
    node
}

fn drop_reset(netlist: &mut Netlist, id: NodeId, active: NodeId) {
    let gated = netlist.nodes.len();
    if let Op::Register(register) = &mut netlist.nodes[id].op
        && let Some(reset) = &mut register.reset
    {
        let sound = std::mem::replace(&mut reset.active_low, gated);
        netlist.push(Op::Binary(Binary::Or, sound, active), 1, netlist.nodes[id].scope, None);
    }
}

/// The operator that replaces `kind`. One that has no opposite has its result inverted.
pub(super) fn opposite(kind: Binary) -> Option<Binary> {
    match kind {
        Binary::Add => Some(Binary::Sub),
        Binary::Sub => Some(Binary::Add),
        Binary::And => Some(Binary::Or),
        Binary::Or => Some(Binary::And),
        Binary::Eq => Some(Binary::Ne),
        Binary::Ne => Some(Binary::Eq),
        Binary::Shl => Some(Binary::Shr),
        Binary::Shr | Binary::ShrSigned => Some(Binary::Shl),
        Binary::Xor | Binary::Lt | Binary::LtSigned | Binary::Mul | Binary::MulSigned => None,
    }
}

fn flipped(netlist: &Netlist, id: NodeId) -> Op {
    match netlist.nodes[id].op {
        Op::Binary(kind, a, b) => opposite(kind).map_or(Op::Not(id), |k| Op::Binary(k, a, b)),
        Op::Reduce(Reduce::All, a) => Op::Reduce(Reduce::Any, a),
        Op::Reduce(Reduce::Any, a) => Op::Reduce(Reduce::All, a),
        Op::Mux { select, high, low } => Op::Mux { select, high: low, low: high },
        _ => Op::Not(id),
    }
}
