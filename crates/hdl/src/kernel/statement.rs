//! Runs a kernel symbolically: branches become multiplexers and the last assignment wins.

use super::expression::{Scope, replace};
use crate::Signal;
use rust_hdl::core::ast::{
    VerilogBlockOrConditional as Else, VerilogCase, VerilogExpression as Expr, VerilogLink,
    VerilogStatement as Statement,
};
use std::collections::BTreeMap;

/// The `.next` of each signal that has been assigned on every path so far.
type Values = BTreeMap<String, Signal>;

pub(super) fn execute(mut scope: Scope, code: &[Statement]) -> Result<Values, String> {
    block(&mut scope, code, Values::new())
}

fn block(scope: &mut Scope, code: &[Statement], values: Values) -> Result<Values, String> {
    code.iter().try_fold(values, |values, next| statement(scope, next, values))
}

fn target(scope: &Scope, expr: &Expr) -> Result<(String, Signal), String> {
    let Expr::Signal(path) = expr else {
        return Err("only a signal can be assigned".into());
    };
    let key = scope.key(path)?;
    let net = *scope.nets.get(&key).ok_or(format!("`{path}` is not a signal"))?;
    Ok((key, net))
}

fn statement(scope: &mut Scope, code: &Statement, mut values: Values) -> Result<Values, String> {
    match code {
        Statement::Assignment(to, from) => {
            let (key, net) = target(scope, to)?;
            let value = scope.lower_like(from, net).map_err(|why| format!("in `{key}`: {why}"))?;
            values.insert(key, value);
        }
        Statement::SliceAssignment { base, width, offset, replacement } => {
            let (key, net) = target(scope, base)?;
            let part = scope.lower_like(replacement, scope.m.constant(*width, 0))?;
            let old = values.get(&key).copied().unwrap_or(net.like(0));
            values.insert(key, replace(old, scope.distance(offset)?, part));
        }
        Statement::If(branch) => {
            let test = scope.lower_like(&branch.test, scope.m.constant(1, 0))?;
            let taken = block(scope, &branch.then, values.clone())?;
            let other = match &branch.otherwise {
                Else::Block(code) => block(scope, code, values)?,
                Else::Conditional(code) => statement(scope, code, values)?,
                Else::None => values,
            };
            return Ok(merge(test, taken, &other));
        }
        Statement::Match(choice) => {
            let subject = scope.lower(&choice.test, None)?;
            return arms(scope, subject, &choice.cases, values);
        }
        Statement::Loop(repeat) => {
            for index in repeat.from.as_usize()..repeat.to.as_usize() {
                scope.indices.push((repeat.index.clone(), index));
                values = block(scope, &repeat.block, values)?;
                scope.indices.pop();
            }
        }
        Statement::Link(links) => {
            for link in links {
                let (to, from) = link_ends(link)?;
                values = statement(scope, &Statement::Assignment(to, from), values)?;
            }
        }
        Statement::Macro(code) => return block(scope, code, values),
        Statement::Comment(_) => {}
    }
    Ok(values)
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

/// Rust has checked that the arms are exhaustive, so the last needs no test.
fn arms(
    scope: &mut Scope,
    subject: Signal,
    cases: &[VerilogCase],
    values: Values,
) -> Result<Values, String> {
    let Some((case, rest)) = cases.split_first() else {
        return Ok(values);
    };
    let taken = block(scope, &case.block, values.clone())?;
    if rest.is_empty() || case.condition == "default" {
        return Ok(taken);
    }
    let value = pattern(scope, &case.condition)
        .ok_or(format!("cannot evaluate the pattern `{}`", case.condition))?;
    let fits = value.checked_shr(subject.width() as u32).unwrap_or(0) == 0;
    let test = if fits { subject.unsigned().eq(value) } else { scope.m.constant(1, 0) };
    Ok(merge(test, taken, &arms(scope, subject, rest, values)?))
}

fn pattern(scope: &Scope, text: &str) -> Option<u64> {
    if let Some(&variant) = scope.variants.get(text) {
        return Some(variant as u64);
    }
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
        Some((key, test.mux(high, low)))
    });
    both.collect()
}
