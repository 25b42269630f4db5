//! The name that each node would like, before its module makes it unique.

use super::names::pattern;
use crate::netlist::{Binary, Netlist, NodeId, Op, ScopeId};
use std::collections::HashMap;

/// The word that parts two indices.
pub(super) const LANE: &str = "lane";

pub(super) struct Roles {
    /// The generator's names, without chains of numbers.
    given: Vec<Option<String>>,
    /// For each node, the first named one that it helps to compute.
    served: Vec<Option<String>>,
    /// For an unnamed node, the name of what it directly drives.
    driven: HashMap<NodeId, Driven>,
}

enum Driven {
    Wire(NodeId),
    Value(NodeId),
    Enable(NodeId),
}

impl Roles {
    pub fn new(netlist: &Netlist, live: &[bool]) -> Self {
        let given = unchained(netlist);
        let names = given.iter().map(Option::as_deref).collect();
        let served = spread(netlist, live, names).into_iter().map(|s| s.map(Into::into)).collect();
        let mut driven = HashMap::new();
        for (id, node) in netlist.nodes.iter().enumerate().filter(|(id, _)| live[*id]).rev() {
            match &node.op {
                Op::Wire(drivers) => _ = driven.insert(drivers[0], Driven::Wire(id)),
                Op::Register(register) => {
                    for &(condition, value) in &register.updates {
                        if register.updates.len() == 1 {
                            driven.insert(condition, Driven::Enable(id));
                        }
                        driven.insert(value, Driven::Value(id));
                    }
                }
                _ => {}
            }
        }
        Self { given, served, driven }
    }

    pub fn given(&self, id: NodeId) -> Option<&str> {
        self.given[id].as_deref()
    }

    pub fn stem(&self, id: NodeId) -> &str {
        self.served[id].as_deref().unwrap_or("net")
    }

    /// Names that say what an unnamed node is, the best first.
    pub fn descriptions(&self, netlist: &Netlist, id: NodeId) -> impl Iterator<Item = String> {
        let after = |other: NodeId, role: &str| Some(format!("{}{role}", self.given(other)?));
        let (wire, register) = match self.driven.get(&id) {
            Some(&Driven::Wire(wire)) => (after(wire, ""), None),
            Some(&Driven::Value(register)) => (None, after(register, "_next")),
            Some(&Driven::Enable(register)) => (None, after(register, "_enable")),
            None => (None, None),
        };
        let source = match netlist.nodes[id].op {
            Op::Binary(Binary::Eq, a, b) if netlist.constant(b).is_some() => {
                self.given(b).and_then(|state| after(a, &format!("_is_{}", state.to_lowercase())))
            }
            Op::Not(a) => after(a, "_n"),
            Op::Slice { of, low: 0 } => after(of, "_low"),
            Op::Slice { of, low } if low + netlist.nodes[id].width == netlist.nodes[of].width => {
                after(of, "_high")
            }
            Op::Concat(ref parts) => match parts[..] {
                [value, fill] if netlist.constant(fill).is_some() => after(value, "_wide"),
                [fill, value] if netlist.constant(fill).is_some() => after(value, "_shifted"),
                _ => None,
            },
            _ => None,
        };
        let is_decode = matches!(netlist.nodes[id].op, Op::Binary(Binary::Eq, ..));
        if is_decode { [source, wire, register] } else { [wire, register, source] }
            .into_iter()
            .flatten()
    }
}

/// An unnamed node is called after the first named one that it helps to compute.
pub(crate) fn stems<'a>(netlist: &'a Netlist, live: &[bool]) -> Vec<Option<&'a str>> {
    spread(netlist, live, netlist.nodes.iter().map(|node| node.name.as_deref()).collect())
}

fn spread<'a>(
    netlist: &'a Netlist,
    live: &[bool],
    mut names: Vec<Option<&'a str>>,
) -> Vec<Option<&'a str>> {
    let nodes = netlist.nodes.iter().enumerate().filter(|(id, _)| live[*id]);
    let nodes = nodes.filter_map(|(id, n)| Some((names[id]?, n.scope, n.op.operands())));
    let memories = netlist.memories.iter().map(|memory| {
        let operands = memory.writes.iter().flat_map(|write| write.operands());
        (memory.name.as_str(), memory.scope, operands.collect())
    });
    let users: Vec<(&str, ScopeId, Vec<NodeId>)> = nodes.chain(memories).collect();
    // A name from the node's own module is the same in every instance, so it comes first.
    for at_home in [true, false] {
        let mut seen: Vec<bool> = netlist.nodes.iter().map(|node| node.name.is_some()).collect();
        for (stem, scope, operands) in &users {
            let mut pending = operands.clone();
            while let Some(id) = pending.pop() {
                if !seen[id] && (!at_home || netlist.nodes[id].scope == *scope) {
                    seen[id] = true;
                    names[id].get_or_insert(stem);
                    pending.extend(netlist.nodes[id].op.operands());
                }
            }
        }
    }
    names
}

/// Nested vectors and pairs give names such as `sums_3_0_1`. Of each chain the first number stays.
/// The rest become one lane number, or go if they are the same throughout the module.
fn unchained(netlist: &Netlist) -> Vec<Option<String>> {
    let mut names: Vec<Option<String>> = netlist.nodes.iter().map(|n| n.name.clone()).collect();
    type Family = Vec<(NodeId, Vec<usize>)>;
    let mut families: HashMap<(ScopeId, Vec<&str>), Family> = HashMap::new();
    for (id, node) in netlist.nodes.iter().enumerate() {
        let (words, numbers) = pattern(node.name.as_deref().unwrap_or_default());
        if words.windows(2).any(|pair| pair == ["#", "#"]) {
            families.entry((node.scope, words)).or_default().push((id, numbers));
        }
    }
    for ((_, words), family) in families {
        let range = |position: usize| {
            let column = || family.iter().map(|(_, numbers)| numbers[position]);
            let (low, high) = (column().min().unwrap_or(0), column().max().unwrap_or(0));
            if low == high { None } else { Some(high.saturating_add(1)) }
        };
        let ranges: Vec<Option<usize>> = (0..family[0].1.len()).map(range).collect();
        for (id, numbers) in &family {
            let mut numbers = numbers.iter().zip(&ranges);
            let parts = words.chunk_by(|a, b| *a == "#" && *b == "#").map(|chain| {
                if chain[0] != "#" {
                    return chain[0].to_owned();
                }
                let mut chain = numbers.by_ref().take(chain.len());
                let first = chain.next().map_or(0, |(&first, _)| first);
                let varying = chain.filter_map(|(&index, &range)| Some((index, range?)));
                let lane = varying.fold(None, |lane: Option<usize>, (index, range)| {
                    Some(lane.unwrap_or(0).wrapping_mul(range).wrapping_add(index))
                });
                lane.map_or(first.to_string(), |lane| format!("{first}_{LANE}_{lane}"))
            });
            names[*id] = Some(parts.collect::<Vec<_>>().join("_"));
        }
    }
    names
}
