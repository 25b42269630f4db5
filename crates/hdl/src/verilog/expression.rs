//! Expressions. Every net is unsigned and every operand has exactly the width its operator
//! needs, so Verilog's context rules never change a value.

use super::plan::ModulePlan;
use crate::netlist::{Binary, Netlist, NodeId, Op, Reduce};
use num_bigint::BigUint;
use std::collections::{BTreeMap, HashMap};

pub(super) fn literal(value: &BigUint, width: usize) -> String {
    match width {
        1 => format!("1'b{value}"),
        _ if value.bits() <= 7 => format!("{width}'d{value}"),
        _ => format!("{width}'h{value:x}"),
    }
}

pub(super) fn part_select(name: &str, low: usize, width: usize) -> String {
    match width {
        1 => format!("{name}[{low}]"),
        _ => format!("{name}[{}:{low}]", low + width - 1),
    }
}

/// Some bits of a net.
struct Bits<'a> {
    net: &'a str,
    net_width: usize,
    low: usize,
    width: usize,
}

/// Writes the expressions of one module and notes which bits of its nets they read.
pub(super) struct Expressions<'a> {
    netlist: &'a Netlist,
    plan: &'a ModulePlan,
    read: HashMap<&'a str, Vec<bool>>,
    /// The named constants that were used.
    constants: BTreeMap<&'a str, NodeId>,
}

impl<'a> Expressions<'a> {
    pub fn new(netlist: &'a Netlist, plan: &'a ModulePlan) -> Self {
        Self { netlist, plan, read: HashMap::new(), constants: BTreeMap::new() }
    }

    /// The pieces of a net that no expression has read.
    pub fn unread(&self, name: &str) -> Vec<String> {
        let Some(read) = self.read.get(name) else {
            return vec![name.into()];
        };
        let mut low = 0;
        let runs = read.chunk_by(|a, b| a == b).filter_map(|run| {
            low += run.len();
            (!run[0]).then(|| part_select(name, low - run.len(), run.len()))
        });
        runs.collect()
    }

    /// A `localparam` for each named constant that was used.
    pub fn parameters(&self) -> Vec<String> {
        let mut constants: Vec<(&&str, &NodeId)> = self.constants.iter().collect();
        constants.sort_by_key(|(_, id)| **id);
        let declare = |(name, &id): (&&str, &NodeId)| {
            let (value, width) = (self.netlist.constant(id)?, self.netlist.nodes[id].width);
            Some(format!("localparam [{}:0] {name} = {};", width - 1, literal(value, width)))
        };
        constants.into_iter().filter_map(declare).collect()
    }

    /// Where `id` lies, unless it is written in place.
    fn bits(&self, id: NodeId) -> Option<Bits<'a>> {
        let (plan, width) = (self.plan, self.netlist.nodes[id].width);
        match plan.lanes.get(plan.aliases.get(&id).unwrap_or(&id)) {
            Some((bus, low)) => {
                Some(Bits { net: &bus.name, net_width: bus.width, low: *low, width })
            }
            None => Some(Bits { net: plan.names.get(&id)?, net_width: width, low: 0, width }),
        }
    }

    fn read(&mut self, Bits { net, net_width, low, width }: Bits<'a>) -> String {
        self.read.entry(net).or_insert_with(|| vec![false; net_width])[low..low + width].fill(true);
        if width == net_width { net.into() } else { part_select(net, low, width) }
    }

    /// The value of `id`, where it stands alone.
    pub fn value(&mut self, id: NodeId) -> String {
        match self.bits(id) {
            Some(bits) => self.read(bits),
            None => self.definition(id),
        }
    }

    /// `parts` side by side, given lowest first. Neighbouring lanes of a bus become one slice.
    pub fn joined(&mut self, parts: &[NodeId]) -> String {
        let mut pieces: Vec<Result<Bits, NodeId>> = Vec::new();
        for &part in parts {
            match (pieces.last_mut(), self.bits(part)) {
                (Some(Ok(last)), Some(next))
                    if last.net == next.net && last.low + last.width == next.low =>
                {
                    last.width += next.width
                }
                (_, next) => pieces.push(next.ok_or(part)),
            }
        }
        let is_one_net = matches!(pieces[..], [Ok(_)]);
        let texts = pieces.into_iter().rev().map(|piece| match piece {
            Ok(bits) => self.read(bits),
            Err(id) => self.definition(id),
        });
        let list = texts.collect::<Vec<_>>().join(", ");
        if is_one_net { list } else { format!("{{{list}}}") }
    }

    /// A constant by its name, if it has one that nothing else in the module has.
    fn constant(&mut self, id: NodeId, value: &'a BigUint) -> String {
        let node = &self.netlist.nodes[id];
        match node.name.as_deref().filter(|name| self.plan.namespace.is_free(name)) {
            Some(name) if *self.constants.entry(name).or_insert(id) == id => name.into(),
            _ => literal(value, node.width),
        }
    }

    /// The operator of a node that is written in place.
    fn inlined(&self, id: NodeId) -> Option<&'a Op> {
        (!self.plan.names.contains_key(&id)).then(|| &self.netlist.nodes[id].op)
    }

    /// The value of `id`, beside an operator.
    fn operand(&mut self, id: NodeId) -> String {
        match self.inlined(id) {
            Some(Op::Binary(..) | Op::Mux { .. } | Op::Reduce(..)) => {
                format!("({})", self.value(id))
            }
            _ => self.value(id),
        }
    }

    /// Unary operators cannot be stacked without brackets.
    fn unary(&mut self, symbol: char, id: NodeId) -> String {
        match self.inlined(id) {
            Some(Op::Not(_)) => format!("{symbol}({})", self.value(id)),
            _ => format!("{symbol}{}", self.operand(id)),
        }
    }

    /// How `id` is computed from other nets.
    pub fn definition(&mut self, id: NodeId) -> String {
        let node = &self.netlist.nodes[id];
        match node.op {
            Op::Const(ref value) => self.constant(id, value),
            Op::Wire(ref drivers) => self.value(drivers[0]),
            Op::Not(a) => self.unary('~', a),
            Op::Reduce(Reduce::All, a) => self.unary('&', a),
            Op::Reduce(Reduce::Any, a) => self.unary('|', a),
            Op::Reduce(Reduce::Parity, a) => self.unary('^', a),
            Op::Binary(kind, a, b) => self.binary(kind, a, b),
            Op::Mux { select, high, low } => {
                format!("{} ? {} : {}", self.operand(select), self.operand(high), self.operand(low))
            }
            Op::Slice { of, low } => {
                let whole = self.bits(of).expect("what is sliced is a net");
                self.read(Bits { low: whole.low + low, width: node.width, ..whole })
            }
            Op::Concat(ref parts) => self.joined(parts),
            Op::Repeat(a) => {
                format!("{{{}{{{}}}}}", node.width / self.netlist.nodes[a].width, self.value(a))
            }
            Op::Read { memory, address } => {
                let plan = self.plan;
                let entry = plan.memories.iter().find(|entry| entry.0 == memory);
                format!("{}[{}]", entry.expect("a memory is read at home").1, self.value(address))
            }
            Op::Input | Op::Register(_) => unreachable!("inputs and registers are always nets"),
        }
    }

    fn binary(&mut self, kind: Binary, a: NodeId, b: NodeId) -> String {
        let symbol = kind.symbol();
        let mut side = |id: NodeId, signed: bool| match self.inlined(id) {
            _ if signed => format!("$signed({})", self.value(id)),
            // Braces stop the product's width from reaching into the operand.
            Some(Op::Not(_) | Op::Binary(..) | Op::Mux { .. }) if kind == Binary::Mul => {
                format!("{{{}}}", self.value(id))
            }
            Some(&Op::Binary(inner, ..))
                if inner == kind && matches!(kind, Binary::And | Binary::Or | Binary::Xor) =>
            {
                self.value(id)
            }
            _ => self.operand(id),
        };
        let both_signed = matches!(kind, Binary::MulSigned | Binary::LtSigned);
        let left = side(a, both_signed || kind == Binary::ShrSigned);
        format!("{left} {symbol} {}", side(b, both_signed))
    }
}
