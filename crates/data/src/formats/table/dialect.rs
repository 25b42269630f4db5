//! A table's separator and decimal mark, from its first rows.

use super::Line;
use crate::element::Number;
use crate::error::{Parsed, quoted};
use crate::formats::fields::{Separator, split};
use crate::formats::numeral::{self, Mark, is_number};
use crate::text::trim;

pub fn separator(rows: &[Line], header: Option<Line>) -> Parsed<Separator> {
    let divides =
        |c: char| rows.iter().any(|(_, line)| split(trim(line), Separator::Char(c)).len() > 1);
    let all_numbers = |separator| {
        rows.iter().all(|(_, line)| split(line, separator).iter().all(|field| is_number(field)))
    };
    let ends_with = |c: char| rows.iter().any(|(_, line)| trim(line).ends_with(c));
    if divides(';')
        || ends_with(';')
            && !rows
                .iter()
                .any(|(_, line)| line.contains(", ") || line.contains('.') && line.contains(','))
    {
        return Ok(Separator::Char(';'));
    }
    if divides('|') {
        return Ok(Separator::Char('|'));
    }
    let padded_commas =
        rows.iter().any(|(_, line)| [", ", ",\t", " ,"].iter().any(|padded| line.contains(padded)));
    if divides('\t') && !padded_commas {
        // Tabs that line columns up come in runs, or mixed with spaces.
        let aligned = !all_numbers(Separator::Char('\t')) && all_numbers(Separator::Spaces);
        return Ok(if aligned { Separator::Spaces } else { Separator::Char('\t') });
    }
    if padded_commas || ends_with(',') {
        return Ok(Separator::Char(','));
    }
    if !divides(',') || divides(' ') && all_numbers(Separator::Spaces) {
        return Ok(Separator::Spaces);
    }
    Ok(if is_decimal_comma_column(rows, header)? { Separator::None } else { Separator::Char(',') })
}

/// Tells `0,5` the number from `0,5` the two columns.
fn is_decimal_comma_column(rows: &[Line], header: Option<Line>) -> Parsed<bool> {
    if !rows
        .iter()
        .all(|(_, line)| !line.contains('.') && numeral::parse(trim(line), Mark::Comma).is_some())
    {
        return Ok(false);
    }
    let pairs: Vec<_> = rows.iter().filter_map(|(_, line)| trim(line).split_once(',')).collect();
    let odd_as_columns = |&(whole, fraction): &(&str, &str)| {
        let negative_zero = numeral::parse(whole, Mark::Point) == Some(Number::Real(-0.0));
        negative_zero || fraction.len() > 1 && fraction.starts_with('0')
    };
    let header_columns = header.map(|(_, line)| split(line, Separator::Char(',')).len());
    if header_columns == Some(2) {
        return Ok(false);
    }
    if pairs.iter().any(odd_as_columns) {
        return Ok(true);
    }
    let one_word_header = header.is_some_and(|(_, line)| !trim(line).contains([' ', ',']));
    if pairs.len() < rows.len()
        || one_word_header
        || pairs.len() > 1 && pairs.iter().all(|(whole, _)| *whole == "0")
    {
        let (number, line) = rows.iter().find(|(_, line)| line.contains(',')).unwrap_or(&rows[0]);
        return Err(format!(
            "line {number}: {} could be one number with a decimal comma, or two numbers; \
             write a decimal point, or put a space after each separating comma",
            quoted(line)
        ));
    }
    Ok(false)
}

pub fn decimal_mark(rows: &[Line], separator: Separator) -> Parsed<Mark> {
    let mut doubtful = None;
    for &(number, line) in rows {
        for field in split(line, separator).into_iter().filter(|field| field.contains(['.', ','])) {
            match (numeral::parse(&field, Mark::Point), numeral::parse(&field, Mark::Comma)) {
                (Some(_), None) => return Ok(Mark::Point),
                (None, Some(_)) => return Ok(Mark::Comma),
                // `1.234` or `1,234`. Semicolons separate fields where commas mark decimals.
                (Some(_), Some(_))
                    if field.contains(',') != (separator == Separator::Char(';')) =>
                {
                    doubtful.get_or_insert((number, field));
                }
                _ => {}
            }
        }
    }
    if let Some((number, field)) = doubtful {
        return Err(format!(
            "line {number}: {} could have a decimal mark or a thousands separator; \
             remove the separators, or give decimals a fourth digit",
            quoted(&field)
        ));
    }
    let commas =
        separator == Separator::Char(';') && rows.iter().any(|(_, line)| line.contains(','));
    Ok(if commas { Mark::Comma } else { Mark::Point })
}
