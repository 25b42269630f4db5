//! Which bits have a path to an output. Clock pins do not count as a path.

use crate::netlist::{Binary, Netlist, NodeId, Op};
use num_traits::ToPrimitive;
use std::collections::BTreeSet;

struct Search<'a> {
    netlist: &'a Netlist,
    observed: Vec<Vec<bool>>,
    pending: BTreeSet<NodeId>,
}

pub(super) fn bits(netlist: &Netlist) -> Vec<Vec<bool>> {
    let observed = netlist.nodes.iter().map(|node| vec![false; node.width]).collect();
    let mut search = Search { netlist, observed, pending: BTreeSet::new() };
    for port in &netlist.ports {
        if !matches!(netlist.nodes[port.node].op, Op::Input) {
            search.mark_all(port.node);
        }
    }
    while let Some(id) = search.pending.pop_last() {
        search.visit(id);
    }
    search.observed
}

impl Search<'_> {
    /// Bits past the node's width are ignored.
    fn mark(&mut self, id: NodeId, bits: impl IntoIterator<Item = usize>) {
        for bit in bits {
            if self.observed[id].get_mut(bit).is_some_and(|seen| !std::mem::replace(seen, true)) {
                self.pending.insert(id);
            }
        }
    }

    fn mark_all(&mut self, id: NodeId) {
        self.mark(id, 0..self.netlist.nodes[id].width);
    }

    fn visit(&mut self, id: NodeId) {
        let netlist = self.netlist;
        let width_of = |id: NodeId| netlist.nodes[id].width;
        let wanted: Vec<usize> = (0..width_of(id)).filter(|&bit| self.observed[id][bit]).collect();
        let bits = || wanted.iter().copied();
        match netlist.nodes[id].op {
            Op::Const(_) | Op::Input => {}
            Op::Not(a) => self.mark(a, bits()),
            Op::Reduce(_, a) => self.mark_all(a),
            Op::Repeat(a) => self.mark(a, bits().map(|bit| bit % width_of(a))),
            Op::Slice { of, low } => self.mark(of, bits().map(|bit| bit + low)),
            Op::Wire(ref parts) | Op::Concat(ref parts) => {
                let mut low = 0;
                for &part in parts {
                    self.mark(part, bits().filter_map(|bit| bit.checked_sub(low)));
                    low += width_of(part);
                }
            }
            Op::Mux { select, high, low } => {
                self.mark_all(select);
                self.mark(high, bits());
                self.mark(low, bits());
            }
            Op::Binary(kind, a, b) => self.binary(kind, a, b, &wanted),
            Op::Register(ref register) => {
                register.reset.iter().for_each(|reset| self.mark_all(reset.active_low));
                for &(condition, value) in &register.updates {
                    self.mark_all(condition);
                    self.mark(value, bits());
                }
            }
            Op::Read { memory, address } => {
                self.mark_all(address);
                for write in &netlist.memories[memory].writes {
                    self.mark_all(write.enable);
                    self.mark_all(write.address);
                    self.mark(write.data, bits());
                }
            }
        }
    }

    fn binary(&mut self, kind: Binary, a: NodeId, b: NodeId, wanted: &[usize]) {
        let netlist = self.netlist;
        let bits = || wanted.iter().copied();
        let top = netlist.nodes[a].width - 1;
        match (kind, netlist.constant(b).and_then(ToPrimitive::to_usize)) {
            (Binary::And | Binary::Or | Binary::Xor, _) => {
                for (own, other) in [(a, b), (b, a)] {
                    let masked = |bit: usize| {
                        let level = netlist.constant(other).map(|value| value.bit(bit as u64));
                        kind != Binary::Xor && level == Some(kind == Binary::Or)
                    };
                    self.mark(own, bits().filter(|&bit| !masked(bit)));
                }
            }
            (Binary::Add | Binary::Sub | Binary::Mul | Binary::MulSigned, _) => {
                let carried = 0..wanted.last().map_or(0, |bit| bit + 1);
                self.mark(a, carried.clone());
                self.mark(b, carried);
            }
            (Binary::Shl, Some(n)) => self.mark(a, bits().filter_map(|bit| bit.checked_sub(n))),
            (Binary::Shr, Some(n)) => self.mark(a, bits().map(|bit| bit + n)),
            (Binary::ShrSigned, Some(n)) => self.mark(a, bits().map(|bit| (bit + n).min(top))),
            _ => {
                self.mark_all(a);
                self.mark_all(b);
            }
        }
    }
}
