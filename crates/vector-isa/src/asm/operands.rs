//! Operands from text. Each is recognised by its own form, whatever the instruction.

use super::expression::Symbols;
use crate::registers::{Accumulator, Count, Mask, Scalar, Vector};
use crate::{Address, Lanes, List, Operand};

/// A register's letter, in lower case, and its number.
fn spelling(name: &str) -> Option<(char, usize)> {
    let (letter, digits) = name.split_at_checked(1)?;
    let number = digits.parse::<usize>().ok().filter(|number| number.to_string() == digits)?;
    Some((letter.chars().next()?.to_ascii_lowercase(), number))
}

fn numbered(letter: char, number: usize) -> Option<Operand> {
    Some(match letter {
        'v' => (*Vector::ALL.get(number)?).into(),
        'a' => (*Scalar::ALL[..8].get(number)?).into(),
        's' => (*Scalar::ALL[8..].get(number)?).into(),
        'k' => (*Mask::ALL.get(number)?).into(),
        'n' => (*Count::ALL.get(number)?).into(),
        'c' => (*Accumulator::ALL.get(number)?).into(),
        _ => return None,
    })
}

pub fn register(name: &str) -> Option<Operand> {
    spelling(name).and_then(|(letter, number)| numbered(letter, number))
}

/// What is wrong with a name in an expression, if it looks like a register's.
pub fn misplaced_register(name: &str) -> Option<String> {
    let (letter, number) = spelling(name)?;
    let last = (0..).map_while(|number| numbered(letter, number)).last()?;
    Some(match numbered(letter, number) {
        Some(_) => format!("`{name}` is a register; a comma is missing, or a number is needed"),
        None => format!("there is no register `{name}`; the last is {last}"),
    })
}

pub fn parse(symbols: &Symbols, text: &str) -> Result<Operand, String> {
    let argument = |function: &str| {
        let (name, rest) = text.split_once('(')?;
        rest.strip_suffix(')').filter(|_| name.trim().eq_ignore_ascii_case(function))
    };
    if let Some(register) = register(text) {
        Ok(register)
    } else if let Some(selected) = argument("pass") {
        Ok(Lanes::pass(symbols.fitting(selected)?).into())
    } else if let Some(selected) = argument("clear") {
        Ok(Lanes::clear(symbols.fitting(selected)?).into())
    } else if let Some(entries) = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
        let fault =
            || format!("`{text}` is not evenly spaced vector registers in equal components");
        Ok(list(entries).ok_or_else(fault)?.into())
    } else if text.starts_with('[') {
        Ok(address(symbols, text)?.into())
    } else if text.split_once('/').is_some_and(|(count, _)| register(count.trim()).is_some()) {
        let fault = || format!("`{text}` is not of the form n0/k1 or n0/k1/z");
        Ok(predicate(text).ok_or_else(fault)?.into())
    } else {
        Ok(Operand::Number(symbols.word(text)? as i32))
    }
}

fn predicate(text: &str) -> Option<Lanes> {
    let parts: Vec<&str> = text.split('/').map(str::trim).collect();
    match (register(parts[0])?, register(parts[1])?, &parts[2..]) {
        (Operand::Count(count), Operand::Mask(mask), []) => Some(count.merging(mask)),
        (Operand::Count(count), Operand::Mask(mask), ["z" | "Z"]) => Some(count.zeroing(mask)),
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

fn address(symbols: &Symbols, text: &str) -> Result<Address, String> {
    let fault = || format!("`{text}` is not an address such as [a0+4], [a0+s1]!, [a0]+ or [a0]+s1");
    let scalar = |name: &str| match register(name.trim()) {
        Some(Operand::Scalar(register)) => Some(register),
        _ => None,
    };
    let (inside, after) = text[1..].split_once(']').ok_or_else(fault)?;
    let (base, offset) = inside.split_once('+').map_or((inside, None), |(b, o)| (b, Some(o)));
    let promised = base.split_once(':').filter(|(_, bytes)| bytes.trim() == "16").map(|it| it.0);
    let base = scalar(promised.unwrap_or(base)).ok_or_else(fault)?;
    let address = match (offset, after.trim().strip_prefix('+')) {
        (None, Some("")) => base.advance(),
        (None, Some(step)) => base.advance_by(scalar(step).ok_or_else(fault)?),
        _ if !matches!(after.trim(), "" | "!") => return Err(fault()),
        (None, _) => base.at(0),
        (Some(offset), _) => match scalar(offset) {
            Some(index) => base.indexed(index),
            None => base.at(symbols.fitting(offset)?),
        },
    };
    Ok(Address { update: after.trim() == "!", aligned: promised.is_some(), ..address })
}
