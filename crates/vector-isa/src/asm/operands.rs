//! Operands from text. Each is recognised by its own form, whatever the instruction.

use super::source::Source;
use crate::registers::{Accumulator, Count, Mask, Scalar, Vector};
use crate::{Address, Lanes, List, Operand};

pub(super) fn register(name: &str) -> Option<Operand> {
    let (letter, digits) = name.split_at_checked(1)?;
    let number = digits.parse::<usize>().ok().filter(|number| number.to_string() == digits)?;
    Some(match letter {
        "v" => (*Vector::ALL.get(number)?).into(),
        "a" => (*Scalar::ALL[..8].get(number)?).into(),
        "s" => (*Scalar::ALL[8..].get(number)?).into(),
        "k" => (*Mask::ALL.get(number)?).into(),
        "n" => (*Count::ALL.get(number)?).into(),
        "c" => (*Accumulator::ALL.get(number)?).into(),
        _ => return None,
    })
}

pub(super) fn parse(source: &Source, text: &str) -> Result<Operand, String> {
    let within = |open: &str, close: &str| text.strip_prefix(open)?.strip_suffix(close);
    if let Some(register) = register(text) {
        Ok(register)
    } else if let Some(selected) = within("pass(", ")") {
        Ok(Lanes::pass(number(source, selected)?).into())
    } else if let Some(selected) = within("clear(", ")") {
        Ok(Lanes::clear(number(source, selected)?).into())
    } else if let Some(entries) = within("{", "}") {
        let fault =
            || format!("`{text}` is not evenly spaced vector registers in equal components");
        Ok(list(entries).ok_or_else(fault)?.into())
    } else if text.starts_with('[') {
        Ok(address(source, text)?.into())
    } else if text.contains('/') {
        let fault = || format!("`{text}` is not of the form n0/k1 or n0/k1/z");
        Ok(predicate(text).ok_or_else(fault)?.into())
    } else {
        Ok(Operand::Number(number(source, text)?))
    }
}

fn number<T: TryFrom<i64>>(source: &Source, text: &str) -> Result<T, String> {
    T::try_from(source.evaluate(text)?).map_err(|_| format!("`{text}` is out of range"))
}

fn predicate(text: &str) -> Option<Lanes> {
    let parts: Vec<&str> = text.split('/').map(str::trim).collect();
    match (register(parts[0])?, register(parts[1])?, &parts[2..]) {
        (Operand::Count(count), Operand::Mask(mask), []) => Some(count.merging(mask)),
        (Operand::Count(count), Operand::Mask(mask), ["z"]) => Some(count.zeroing(mask)),
        _ => None,
    }
}

fn list(text: &str) -> Option<List> {
    let vector = |name: &str| match register(name.trim())? {
        Operand::Vector(register) => Some(register),
        _ => None,
    };
    let component = |text: &str| text.split(',').map(vector).collect::<Option<Vec<_>>>();
    let components: Vec<Vec<Vector>> = text.split('|').map(component).collect::<Option<_>>()?;
    let entries = components.concat();
    let spacing = entries.get(1).map_or(Some(1), |v| v.index().checked_sub(entries[0].index()))?;
    let list = List::new(entries[0], components.len(), components[0].len()).spaced(spacing);
    let is_even = components.iter().all(|component| component.len() == list.each);
    (is_even && list.numbers().eq(entries.iter().map(|entry| entry.index()))).then_some(list)
}

fn address(source: &Source, text: &str) -> Result<Address, String> {
    let fault = || format!("`{text}` is not an address such as [a0+4], [a0+s1]!, [a0]+ or [a0]+s1");
    let scalar = |name: &str| match register(name.trim()) {
        Some(Operand::Scalar(register)) => Some(register),
        _ => None,
    };
    let (inside, after) = text[1..].split_once(']').ok_or_else(fault)?;
    let (base, offset) = inside.split_once('+').map_or((inside, None), |(b, o)| (b, Some(o)));
    let promised = base.trim().strip_suffix(":16");
    let base = scalar(promised.unwrap_or(base)).ok_or_else(fault)?;
    let address = match (offset, after.trim().strip_prefix('+')) {
        (None, Some("")) => base.advance(),
        (None, Some(step)) => base.advance_by(scalar(step).ok_or_else(fault)?),
        _ if !matches!(after.trim(), "" | "!") => return Err(fault()),
        (None, _) => base.at(0),
        (Some(offset), _) => match scalar(offset) {
            Some(index) => base.indexed(index),
            None => base.at(number(source, offset)?),
        },
    };
    Ok(Address { update: after.trim() == "!", aligned: promised.is_some(), ..address })
}
