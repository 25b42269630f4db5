//! Runs a kernel symbolically: branches become multiplexers and the last assignment wins.

use super::expression::{Scope, replace};
use crate::Signal;
use crate::netlist::Op;
use rust_hdl::core::ast::{
    VerilogBlockOrConditional as Else, VerilogCase, VerilogExpression as Expr, VerilogLink,
    VerilogStatement as Statement,
};
use std::collections::BTreeMap;

/// The `.next` of each signal that has been assigned on every path so far.
type Values = BTreeMap<String, Signal>;

pub(super) struct Assignment {
    pub target: String,
    /// Holds on the path that makes the assignment.
    pub condition: Signal,
    pub value: Signal,
}

pub(super) struct Effects {
    pub values: Values,
    /// In the order of the source.
    pub assignments: Vec<Assignment>,
}

struct Run<'a> {
    scope: Scope<'a>,
    /// Holds on the current path.
    condition: Signal,
    assignments: Vec<Assignment>,
}

pub(super) fn execute(scope: Scope, code: &[Statement]) -> Result<Effects, String> {
    let mut run = Run { condition: scope.m.constant(1, 1), scope, assignments: vec![] };
    let values = run.block(code, Values::new())?;
    Ok(Effects { values, assignments: run.assignments })
}

fn target(scope: &Scope, expr: &Expr) -> Result<(String, Signal), String> {
    let Expr::Signal(path) = expr else {
        return Err("only a signal can be assigned".into());
    };
    let key = scope.key(path)?;
    let net = *scope.nets.get(&key).ok_or(format!("`{path}` is not a signal"))?;
    Ok((key, net))
}

impl Run<'_> {
    fn block(&mut self, code: &[Statement], values: Values) -> Result<Values, String> {
        code.iter().try_fold(values, |values, next| self.statement(next, values))
    }

    /// Runs `branch` on the part of the current path where `test` holds.
    fn under<T>(&mut self, test: Signal, branch: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.condition;
        self.condition = outer & test;
        let result = branch(self);
        self.condition = outer;
        result
    }

    fn assign(&mut self, values: &mut Values, target: String, value: Signal) {
        values.insert(target.clone(), value);
        self.assignments.push(Assignment { target, condition: self.condition, value });
    }

    fn statement(&mut self, code: &Statement, mut values: Values) -> Result<Values, String> {
        let scope = &self.scope;
        match code {
            Statement::Assignment(to, from) => {
                let (key, net) = target(scope, to)?;
                let value =
                    scope.lower_like(from, net).map_err(|why| format!("in `{key}`: {why}"))?;
                self.assign(&mut values, key, value);
            }
            Statement::SliceAssignment { base, width, offset, replacement } => {
                let (key, net) = target(scope, base)?;
                let part = scope.lower_like(replacement, scope.m.constant(*width, 0))?;
                let old = values.get(&key).copied().unwrap_or(net.like(0));
                let value = replace(old, scope.distance(offset)?, part);
                self.assign(&mut values, key, value);
            }
            Statement::If(branch) => {
                let test = scope.lower_like(&branch.test, scope.m.constant(1, 0))?;
                let taken = self.under(test, |run| run.block(&branch.then, values.clone()))?;
                let other = self.under(!test, |run| match &branch.otherwise {
                    Else::Block(code) => run.block(code, values),
                    Else::Conditional(code) => run.statement(code, values),
                    Else::None => Ok(values),
                })?;
                return Ok(merge(test, taken, &other));
            }
            Statement::Match(choice) => {
                let subject = scope.lower(&choice.test, None)?.unsigned();
                return self.arms(subject, &choice.cases, &values);
            }
            Statement::Loop(repeat) => {
                for index in repeat.from.as_usize()..repeat.to.as_usize() {
                    self.scope.indices.push((repeat.index.clone(), index));
                    values = self.block(&repeat.block, values)?;
                    self.scope.indices.pop();
                }
            }
            Statement::Link(links) => {
                for link in links {
                    let (to, from) = link_ends(link)?;
                    values = self.statement(&Statement::Assignment(to, from), values)?;
                }
            }
            Statement::Macro(code) => return self.block(code, values),
            Statement::Comment(_) => {}
        }
        Ok(values)
    }

    /// Rust has checked that the arms are exhaustive, so the last one's values need no test.
    fn arms(
        &mut self,
        subject: Signal,
        cases: &[VerilogCase],
        values: &Values,
    ) -> Result<Values, String> {
        let mut arms: Vec<(Signal, Values)> = Vec::new();
        for case in cases {
            let is_default = case.condition == "default";
            let test = match is_default {
                true => !arms.iter().fold(self.scope.m.constant(1, 0), |any, arm| any | arm.0),
                false => matches(&self.scope, subject, &case.condition)?,
            };
            // Only the first arm with a given pattern can be taken.
            if arms.iter().all(|arm| arm.0.id != test.id) {
                arms.push((test, self.under(test, |run| run.block(&case.block, values.clone()))?));
            }
            if is_default {
                break;
            }
        }
        let last = arms.pop().map_or_else(|| values.clone(), |arm| arm.1);
        Ok(arms.into_iter().rfold(last, |other, (test, taken)| merge(test, taken, &other)))
    }
}

fn link_ends(link: &VerilogLink) -> Result<(Expr, Expr), String> {
    let (details, forward) = match link {
        VerilogLink::Forward(details) => (details, true),
        VerilogLink::Backward(details) => (details, false),
        VerilogLink::Bidirectional(_) => return Err("tri-state signals are not supported".into()),
    };
    let pin = details.my_name.trim_start_matches('.').replace('.', "$");
    let end = |owner: &str| {
        Expr::Signal(if pin.is_empty() { owner.into() } else { format!("{owner}${pin}") })
    };
    let (own, other) = (end(&details.owner_name), end(&details.other_name));
    Ok(if forward { (other, own) } else { (own, other) })
}

fn matches(scope: &Scope, subject: Signal, pattern: &str) -> Result<Signal, String> {
    let value = match scope.variants.get(pattern) {
        Some(&(_, variant)) if variant.width() == subject.width() => {
            return Ok(scope.equal(subject, variant));
        }
        Some(&(number, _)) => number as u64,
        None => number(pattern).ok_or(format!("cannot evaluate the pattern `{pattern}`"))?,
    };
    let fits = value.checked_shr(subject.width() as u32).unwrap_or(0) == 0;
    Ok(if fits { subject.eq(value) } else { scope.m.constant(1, 0) })
}

fn number(text: &str) -> Option<u64> {
    let digits = text.replace('_', "");
    match digits.split_at_checked(2) {
        Some(("0x", hex)) => u64::from_str_radix(hex, 16).ok(),
        Some(("0b", binary)) => u64::from_str_radix(binary, 2).ok(),
        _ => digits.parse().ok().or(digits.parse::<bool>().ok().map(u64::from)),
    }
}

fn merge(test: Signal, taken: Values, other: &Values) -> Values {
    let both = taken.into_iter().filter_map(|(key, high)| {
        let low = *other.get(&key)?;
        Some((key, choose(test, high, low)))
    });
    both.collect()
}

/// A multiplexer, or the gate that it comes to when one side is a truth value.
fn choose(test: Signal, high: Signal, low: Signal) -> Signal {
    let truth = |side: Signal| {
        let node = side.arena.with(|draft| draft.netlist.nodes[side.id].clone());
        match (node.op, node.name) {
            (Op::Const(value), None) if side.width() == 1 => Some(value.bit(0)),
            _ => None,
        }
    };
    match (truth(high), truth(low)) {
        (Some(a), Some(b)) if a == b => high,
        (Some(true), _) => test | low,
        (Some(false), _) => !test & low,
        (_, Some(true)) => !test | high,
        (_, Some(false)) => test & high,
        _ => test.mux(high, low),
    }
}
