//! Expressions. Every net is unsigned and every operand has exactly the width its operator
//! needs, so Verilog's context rules never change a value.

use super::plan::ModulePlan;
use crate::netlist::{Binary, Netlist, NodeId, Op, Reduce};
use num_bigint::BigUint;
use std::collections::HashMap;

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

/// Writes the expressions of one module and notes which bits of its nets they read.
pub(super) struct Expressions<'a> {
    netlist: &'a Netlist,
    plan: &'a ModulePlan,
    read: HashMap<&'a str, Vec<bool>>,
}

impl<'a> Expressions<'a> {
    pub fn new(netlist: &'a Netlist, plan: &'a ModulePlan) -> Self {
        Self { netlist, plan, read: HashMap::new() }
    }

    /// The pieces of net `id` that no expression has read.
    pub fn unread(&self, id: NodeId) -> Vec<String> {
        let name = self.plan.names[&id].as_str();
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

    fn net(&mut self, id: NodeId, low: usize, width: usize) -> &'a str {
        let name = self.plan.names[&id].as_str();
        let read =
            self.read.entry(name).or_insert_with(|| vec![false; self.netlist.nodes[id].width]);
        read[low..low + width].fill(true);
        name
    }

    /// The value of `id`, where it stands alone.
    pub fn value(&mut self, id: NodeId) -> String {
        match self.plan.names.contains_key(&id) {
            true => self.net(id, 0, self.netlist.nodes[id].width).into(),
            false => self.definition(id),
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
            Op::Const(ref value) => literal(value, node.width),
            Op::Wire(ref drivers) => self.value(drivers[0]),
            Op::Not(a) => self.unary('~', a),
            Op::Reduce(Reduce::All, a) => self.unary('&', a),
            Op::Reduce(Reduce::Any, a) => self.unary('|', a),
            Op::Reduce(Reduce::Parity, a) => self.unary('^', a),
            Op::Binary(kind, a, b) => self.binary(kind, a, b),
            Op::Mux { select, high, low } => {
                format!("{} ? {} : {}", self.operand(select), self.operand(high), self.operand(low))
            }
            Op::Slice { of, low } => part_select(self.net(of, low, node.width), low, node.width),
            Op::Concat(ref parts) => {
                let parts: Vec<String> = parts.iter().rev().map(|&part| self.value(part)).collect();
                format!("{{{}}}", parts.join(", "))
            }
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
