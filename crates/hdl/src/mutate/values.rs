//! Which levels each bit can take once the design is reset and its registers are loaded. The answer
//! errs only towards "either".

use crate::netlist::{Binary, Netlist, NodeId, Op, Reduce};
use num_bigint::BigUint;
use num_traits::ToPrimitive;
use std::collections::BTreeSet;

/// A set of [`ZERO`] and [`ONE`].
pub(super) type Levels = u8;
pub(super) const ZERO: Levels = 1;
pub(super) const ONE: Levels = 2;
const EITHER: Levels = ZERO | ONE;

pub(super) fn levels(netlist: &Netlist) -> Vec<Vec<Levels>> {
    let mut users = vec![Vec::new(); netlist.nodes.len()];
    for (id, node) in netlist.nodes.iter().enumerate() {
        let mut operands = node.op.operands();
        if let Op::Read { memory, .. } = node.op {
            operands.extend(netlist.memories[memory].writes.iter().map(|write| write.data));
        }
        operands.into_iter().for_each(|operand| users[operand].push(id));
    }
    let mut levels: Vec<Vec<Levels>> = netlist.nodes.iter().map(|n| vec![0; n.width]).collect();
    let mut pending: BTreeSet<NodeId> = (0..netlist.nodes.len()).collect();
    while let Some(id) = pending.pop_first() {
        let grown = union(evaluate(netlist, &levels, id), &levels[id]);
        if grown != levels[id] {
            levels[id] = grown;
            pending.extend(&users[id]);
        }
    }
    levels
}

fn union(mut levels: Vec<Levels>, more: &[Levels]) -> Vec<Levels> {
    levels.iter_mut().zip(more).for_each(|(own, other)| *own |= other);
    levels
}

fn constant(value: &BigUint, width: usize) -> Vec<Levels> {
    (0..width as u64).map(|bit| if value.bit(bit) { ONE } else { ZERO }).collect()
}

fn not(a: Levels) -> Levels {
    (a & ZERO) << 1 | a >> 1
}

fn and(a: Levels, b: Levels) -> Levels {
    a & b & ONE | (a | b) & ZERO
}

fn or(a: Levels, b: Levels) -> Levels {
    not(and(not(a), not(b)))
}

fn xor(a: Levels, b: Levels) -> Levels {
    Levels::from(a & b != 0) * ZERO + Levels::from(a & not(b) != 0) * ONE
}

fn add(a: &[Levels], b: impl Iterator<Item = Levels>, mut carry: Levels) -> Vec<Levels> {
    let full_adder = |(&a, b)| {
        let sum = xor(xor(a, b), carry);
        carry = or(and(a, b), and(carry, or(a, b)));
        sum
    };
    a.iter().zip(b).map(full_adder).collect()
}

fn evaluate(netlist: &Netlist, levels: &[Vec<Levels>], id: NodeId) -> Vec<Levels> {
    let width = netlist.nodes[id].width;
    let any_of = |sources: &mut dyn Iterator<Item = NodeId>| {
        sources.fold(vec![0; width], |all, source| union(all, &levels[source]))
    };
    match &netlist.nodes[id].op {
        Op::Const(value) => constant(value, width),
        Op::Input => vec![EITHER; width],
        Op::Wire(parts) | Op::Concat(parts) => {
            parts.iter().flat_map(|&part| &levels[part]).copied().collect()
        }
        Op::Slice { of, low } => levels[*of][*low..low + width].to_vec(),
        Op::Repeat(a) => levels[*a].iter().copied().cycle().take(width).collect(),
        Op::Not(a) => levels[*a].iter().copied().map(not).collect(),
        Op::Reduce(kind, a) => {
            let gate = match kind {
                Reduce::All => and,
                Reduce::Any => or,
                Reduce::Parity => xor,
            };
            levels[*a].iter().copied().reduce(gate).into_iter().collect()
        }
        Op::Mux { high, low, .. } => any_of(&mut [*high, *low].into_iter()),
        Op::Binary(kind, a, b) => {
            let distance = netlist.constant(*b).and_then(ToPrimitive::to_usize);
            binary(*kind, &levels[*a], &levels[*b], distance, width)
        }
        Op::Register(register) => {
            let starts = register.reset.iter().map(|reset| &reset.value).chain(&register.power_up);
            let loaded = any_of(&mut register.updates.iter().map(|update| update.1));
            starts.fold(loaded, |all, value| union(all, &constant(value, width)))
        }
        Op::Read { memory, .. } => {
            let memory = &netlist.memories[*memory];
            let written = any_of(&mut memory.writes.iter().map(|write| write.data));
            memory.contents.iter().fold(written, |all, word| union(all, &constant(word, width)))
        }
    }
}

fn binary(
    kind: Binary,
    a: &[Levels],
    b: &[Levels],
    distance: Option<usize>,
    width: usize,
) -> Vec<Levels> {
    let bitwise = |gate: fn(Levels, Levels) -> Levels| {
        a.iter().zip(b).map(|(&a, &b)| gate(a, b)).collect::<Vec<_>>()
    };
    let either_within = |range: std::ops::Range<usize>| {
        (0..width).map(|bit| if range.contains(&bit) { EITHER } else { ZERO }).collect()
    };
    let lowest = |x: &[Levels]| x.iter().position(|l| l & ONE != 0).unwrap_or(width);
    let length = |x: &[Levels]| x.iter().rposition(|l| l & ONE != 0).map_or(0, |bit| bit + 1);
    let fill = if kind == Binary::ShrSigned { a[a.len() - 1] } else { ZERO };
    match (kind, distance) {
        (Binary::And, _) => bitwise(and),
        (Binary::Or, _) => bitwise(or),
        (Binary::Xor, _) => bitwise(xor),
        (Binary::Add, _) => add(a, b.iter().copied(), ZERO),
        (Binary::Sub, _) => add(a, b.iter().copied().map(not), ONE),
        (Binary::Mul, _) => either_within(lowest(a) + lowest(b)..length(a) + length(b)),
        (Binary::MulSigned, _) => either_within(lowest(a) + lowest(b)..width),
        (Binary::Shl, Some(n)) => {
            (0..width).map(|bit| bit.checked_sub(n).map_or(ZERO, |from| a[from])).collect()
        }
        (Binary::Shr | Binary::ShrSigned, Some(n)) => {
            (0..width).map(|bit| a.get(bit.saturating_add(n)).copied().unwrap_or(fill)).collect()
        }
        (Binary::Shl, None) => either_within(lowest(a)..width),
        (Binary::Shr | Binary::ShrSigned, None) => either_within(0..length(a)),
        (Binary::Eq | Binary::Ne | Binary::Lt | Binary::LtSigned, _) => vec![EITHER],
    }
}
