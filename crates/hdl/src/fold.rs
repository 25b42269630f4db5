//! Simplification as nodes are made. Generators can then treat a corner configuration like any
//! other, and the Verilog has no constant comparison for a linter to flag.

use crate::netlist::{Binary, Netlist, NodeId, Op, Reduce};
use num_bigint::{BigInt, BigUint};
use num_traits::{ToPrimitive, Zero};

pub(crate) enum Folded {
    Existing(NodeId),
    New(Op),
}

pub(crate) fn ones(width: usize) -> BigUint {
    (BigUint::from(1u8) << width) - 1u8
}

/// The low `width` bits of a two's complement number.
pub(crate) fn wrap(value: BigInt, width: usize) -> BigUint {
    (value & BigInt::from(ones(width))).into_parts().1
}

pub(crate) fn fold(netlist: &Netlist, op: Op, width: usize) -> Folded {
    if let Some(value) = evaluate(netlist, &op, width) {
        return Folded::New(Op::Const(value));
    }
    let width_of = |id: NodeId| netlist.nodes[id].width;
    let is_zero = |id: NodeId| netlist.constant(id).is_some_and(Zero::is_zero);
    let is_ones = |id: NodeId| netlist.constant(id).is_some_and(|v| *v == ones(width_of(id)));
    let zero = Folded::New(Op::Const(BigUint::ZERO));
    use Binary::*;
    use Folded::Existing;
    match op {
        Op::Not(a) => match netlist.nodes[a].op {
            Op::Not(inner) if netlist.nodes[inner].scope == netlist.nodes[a].scope => {
                Existing(inner)
            }
            _ => Folded::New(op),
        },
        Op::Reduce(_, a) | Op::Repeat(a) if width_of(a) == width => Existing(a),
        Op::Binary(Add | Or | Xor, a, b) if is_zero(a) => Existing(b),
        Op::Binary(Add | Sub | Or | Xor | Shl | Shr | ShrSigned, a, b) if is_zero(b) => Existing(a),
        Op::Binary(And | Mul | MulSigned, a, b) if is_zero(a) || is_zero(b) => zero,
        Op::Binary(And, a, b) | Op::Binary(And, b, a) if is_ones(a) => Existing(b),
        Op::Binary(Or, a, _) | Op::Binary(Or, _, a) if is_ones(a) => Existing(a),
        Op::Binary(Lt, a, b) if is_zero(b) || is_ones(a) => zero,
        Op::Mux { select, high, low } if is_ones(select) || high == low => Existing(high),
        Op::Mux { select, low, .. } if is_zero(select) => Existing(low),
        Op::Concat(ref parts) if parts.len() == 1 => Existing(parts[0]),
        Op::Slice { of, low } => slice(netlist, of, low, width),
        _ => Folded::New(op),
    }
}

fn slice(netlist: &Netlist, of: NodeId, low: usize, width: usize) -> Folded {
    if netlist.nodes[of].width == width {
        return Folded::Existing(of);
    }
    match &netlist.nodes[of].op {
        &Op::Slice { of, low: base } => return slice(netlist, of, base + low, width),
        Op::Concat(parts) => {
            let mut start = 0;
            for &part in parts {
                let end = start + netlist.nodes[part].width;
                if start <= low && low + width <= end {
                    return fold(netlist, Op::Slice { of: part, low: low - start }, width);
                }
                start = end;
            }
        }
        _ => {}
    }
    Folded::New(Op::Slice { of, low })
}

fn evaluate(netlist: &Netlist, op: &Op, width: usize) -> Option<BigUint> {
    let width_of = |id: NodeId| netlist.nodes[id].width;
    let unsigned = |id: NodeId| netlist.constant(id).cloned().map(BigInt::from);
    let signed = |id: NodeId| {
        let value = unsigned(id)?;
        let sign = BigInt::from(value.bit(width_of(id) as u64 - 1));
        Some(value - (sign << width_of(id)))
    };
    let distance = |id: NodeId| Some(unsigned(id)?.to_usize().unwrap_or(width).min(width));
    let value = match *op {
        Op::Not(a) => !unsigned(a)?,
        Op::Reduce(kind, a) => {
            let set = netlist.constant(a)?.count_ones() as usize;
            BigInt::from(match kind {
                Reduce::All => set == width_of(a),
                Reduce::Any => set > 0,
                Reduce::Parity => set % 2 == 1,
            })
        }
        Op::Binary(kind, a, b) => match kind {
            Binary::Add => unsigned(a)? + unsigned(b)?,
            Binary::Sub => unsigned(a)? - unsigned(b)?,
            Binary::Mul => unsigned(a)? * unsigned(b)?,
            Binary::MulSigned => signed(a)? * signed(b)?,
            Binary::And => unsigned(a)? & unsigned(b)?,
            Binary::Or => unsigned(a)? | unsigned(b)?,
            Binary::Xor => unsigned(a)? ^ unsigned(b)?,
            Binary::Eq => (unsigned(a)? == unsigned(b)?).into(),
            Binary::Ne => (unsigned(a)? != unsigned(b)?).into(),
            Binary::Lt => (unsigned(a)? < unsigned(b)?).into(),
            Binary::LtSigned => (signed(a)? < signed(b)?).into(),
            Binary::Shl => unsigned(a)? << distance(b)?,
            Binary::Shr => unsigned(a)? >> distance(b)?,
            Binary::ShrSigned => signed(a)? >> distance(b)?,
        },
        Op::Slice { of, low } => unsigned(of)? >> low,
        Op::Concat(ref parts) => parts
            .iter()
            .rev()
            .try_fold(BigInt::ZERO, |high, &part| Some(unsigned(part)? | high << width_of(part)))?,
        Op::Repeat(a) => unsigned(a)? * BigInt::from(ones(width) / ones(width_of(a))),
        _ => return None,
    };
    Some(wrap(value, width))
}
