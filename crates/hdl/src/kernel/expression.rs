//! Kernel expressions. As in Rust, a literal takes the width of what it meets and every
//! intermediate result wraps; rust-hdl's own Verilog widens both to 32 bits.

use super::hierarchy::literal_value;
use crate::fold::wrap;
use crate::netlist::NodeId;
use crate::{Module, Signal};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rust_hdl::core::ast::{VerilogExpression as Expr, VerilogOp, VerilogOpUnary};
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

pub(super) struct Scope<'a> {
    pub m: &'a Module,
    pub nets: &'a BTreeMap<String, Signal>,
    /// The number of each enum variant, and its named constant.
    pub variants: BTreeMap<String, (usize, Signal)>,
    /// Comparisons with a constant, by the two nodes, so that each state is decoded once.
    pub decoded: RefCell<HashMap<(NodeId, NodeId), Signal>>,
    /// The variables of the enclosing loops.
    pub indices: Vec<(String, usize)>,
}

type Lowered<T> = Result<T, String>;

impl Scope<'_> {
    /// The key in `nets` of a path such as `stage[i+1]$d$next`.
    pub fn key(&self, path: &str) -> Lowered<String> {
        let mut key = path.trim_end_matches("$next").to_owned();
        while let Some((head, rest)) = key.split_once('[')
            && let Some((index, tail)) = rest.split_once(']')
        {
            key = format!("{head}${}{tail}", self.array_index(index)?);
        }
        Ok(key)
    }

    /// Sums, differences and products of loop variables and numbers.
    fn array_index(&self, text: &str) -> Lowered<i64> {
        let factor = |word: &str| match self.indices.iter().rev().find(|index| index.0 == word) {
            Some(index) => Ok(index.1 as i64),
            None => word.parse().map_err(|_| format!("cannot evaluate the array index `{text}`")),
        };
        let term = |term: &str| match term.strip_prefix('-') {
            Some(rest) => rest.split('*').map(factor).product::<Lowered<i64>>().map(|v| -v),
            None => term.split('*').map(factor).product(),
        };
        text.replace('-', "+-").split('+').map(term).sum()
    }

    /// The value of an expression that has no width of its own.
    pub fn number(&self, expr: &Expr) -> Option<BigInt> {
        match expr {
            Expr::Literal(literal) => Some(literal_value(literal)),
            Expr::Paren(inner) => self.number(inner),
            Expr::Signal(name) => {
                let index = self.indices.iter().rev().find(|index| index.0 == *name);
                let variant = self.variants.get(name).map(|variant| variant.0);
                index.map(|index| index.1).or(variant).map(BigInt::from)
            }
            Expr::Unary(VerilogOpUnary::Neg, a) => Some(-self.number(a)?),
            Expr::Unary(VerilogOpUnary::Not, a) => Some(!self.number(a)?),
            Expr::Binary(a, op, b) => {
                let (a, b) = (self.number(a)?, self.number(b)?);
                Some(match op {
                    VerilogOp::Add => a + b,
                    VerilogOp::Sub => a - b,
                    VerilogOp::Mul => a * b,
                    VerilogOp::Shl => a << b.to_u16()?,
                    VerilogOp::Shr => a >> b.to_u16()?,
                    VerilogOp::Eq => (a == b).into(),
                    VerilogOp::Ne => (a != b).into(),
                    VerilogOp::Lt => (a < b).into(),
                    VerilogOp::Le => (a <= b).into(),
                    VerilogOp::Gt => (a > b).into(),
                    VerilogOp::Ge => (a >= b).into(),
                    VerilogOp::BitAnd | VerilogOp::LogicalAnd => a & b,
                    VerilogOp::BitOr | VerilogOp::LogicalOr => a | b,
                    VerilogOp::BitXor => a ^ b,
                })
            }
            _ => None,
        }
    }

    /// `expr` with the width of `target`.
    pub fn lower_like(&self, expr: &Expr, target: Signal) -> Lowered<Signal> {
        let value = self.lower(expr, Some(target))?;
        match value.width() == target.width() {
            true => Ok(value),
            false => Err(format!("{} bits meet {} bits", value.width(), target.width())),
        }
    }

    /// A bit position or a shift distance.
    pub fn distance(&self, expr: &Expr) -> Lowered<Signal> {
        let value = self.lower(expr, self.number(expr).map(|_| self.m.constant(32, 0)))?;
        Ok(if value.width() > 32 {
            value.above(32).any().mux(u32::MAX, value.low(32))
        } else {
            value
        })
    }

    /// `context` has the type that the surroundings expect, where they expect one.
    pub fn lower(&self, expr: &Expr, context: Option<Signal>) -> Lowered<Signal> {
        let context_or =
            |what: &str| context.ok_or(format!("the width of {what} cannot be inferred"));
        if let Expr::Signal(name) = expr
            && let Some(&(_, variant)) = self.variants.get(name)
            && context.is_some_and(|like| like.width() == variant.width())
        {
            return Ok(variant);
        }
        if let Some(number) = self.number(expr) {
            let like = context_or("a literal")?;
            let bits = self.m.constant(like.width(), wrap(number, like.width()));
            return Ok(if like.is_signed() { bits.signed() } else { bits });
        }
        Ok(match expr {
            Expr::Signal(path) => {
                *self.nets.get(&self.key(path)?).ok_or(format!("`{path}` is not a signal"))?
            }
            Expr::Literal(_) => unreachable!("a literal is a number"),
            Expr::Paren(inner) => self.lower(inner, context)?,
            Expr::Cast(inner, width) => {
                let like = self.number(inner).map(|_| self.m.constant(*width, 0));
                self.lower(inner, like)?.unsigned().resize(*width)
            }
            // The syntax tree drops the width of `signed_bit_cast`, so the context supplies it.
            Expr::Signed(inner) => match self.lower(inner, self.number(inner).and(context))? {
                value if value.is_signed() => value.resize(context_or("signed_bit_cast")?.width()),
                value => value.signed(),
            },
            Expr::Unsigned(inner) => self.lower(inner, context.map(Signal::signed))?.unsigned(),
            Expr::Unary(VerilogOpUnary::Not, a) => !self.lower(a, context)?,
            Expr::Unary(VerilogOpUnary::Neg, a) => -self.lower(a, context)?,
            Expr::Unary(VerilogOpUnary::All, a) => self.lower(a, None)?.all(),
            Expr::Unary(VerilogOpUnary::Any, a) => self.lower(a, None)?.any(),
            Expr::Unary(VerilogOpUnary::Xor, a) => self.lower(a, None)?.parity(),
            Expr::Binary(a, op, b) => self.binary(a, op, b, context)?,
            Expr::Index(base, at) => self.field(base, at, 1)?,
            Expr::Slice(base, width, at) => self.field(base, at, *width)?,
            Expr::IndexReplace(base, at, bit) => {
                let bit = self.lower_like(bit, self.m.constant(1, 0))?;
                replace(self.lower(base, context)?, self.distance(at)?, bit)
            }
        })
    }

    pub fn equal(&self, a: Signal, b: Signal) -> Signal {
        *self.decoded.borrow_mut().entry((a.id, b.id)).or_insert_with(|| a.eq(b))
    }

    fn field(&self, base: &Expr, at: &Expr, width: usize) -> Lowered<Signal> {
        let base = self.lower(base, None)?.unsigned();
        Ok(match self.number(at).and_then(|at| at.to_usize()) {
            Some(at) if at + width <= base.width() => base.slice(at, width),
            _ => (base >> self.distance(at)?).resize(width),
        })
    }

    fn binary(
        &self,
        a: &Expr,
        op: &VerilogOp,
        b: &Expr,
        context: Option<Signal>,
    ) -> Lowered<Signal> {
        use VerilogOp::*;
        let pair = |context: Option<Signal>| {
            if let Ok(a) = self.lower(a, context) {
                return Ok((a, self.lower_like(b, a)?));
            }
            let b = self.lower(b, context)?;
            Ok::<_, String>((self.lower_like(a, b)?, b))
        };
        let ordered =
            |(a, b): (Signal, Signal)| (a, if a.is_signed() { b.signed() } else { b.unsigned() });
        Ok(match op {
            Shl => self.lower(a, context)? << self.distance(b)?,
            Shr => self.lower(a, context)? >> self.distance(b)?,
            Mul => self.lower(a, None)? * self.lower(b, None)?,
            Add => pair(context).map(|(a, b)| a + b)?,
            Sub => pair(context).map(|(a, b)| a - b)?,
            BitAnd | LogicalAnd => pair(context).map(|(a, b)| a & b)?,
            BitOr | LogicalOr => pair(context).map(|(a, b)| a | b)?,
            BitXor => pair(context).map(|(a, b)| a ^ b)?,
            Eq => pair(None).map(|(a, b)| self.equal(a, b))?,
            Ne => pair(None).map(|(a, b)| a.ne(b))?,
            Lt => pair(None).map(ordered).map(|(a, b)| a.lt(b))?,
            Le => pair(None).map(ordered).map(|(a, b)| a.le(b))?,
            Gt => pair(None).map(ordered).map(|(a, b)| a.gt(b))?,
            Ge => pair(None).map(ordered).map(|(a, b)| a.ge(b))?,
        })
    }
}

/// `base` with `part` written over it from bit `at`.
pub(super) fn replace(base: Signal, at: Signal, part: Signal) -> Signal {
    let place = |bits: Signal| bits.unsigned().resize(base.width()) << at;
    (base & !place(!part.like(0))) | place(part)
}
