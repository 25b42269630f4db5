//! Xilinx coefficient files: `keyword = value;` statements, with comments after a semicolon.

use super::fields;
use super::numeral::{self, Mark};
use super::reading::Reading;
use crate::array::Array;
use crate::element::Number;
use crate::error::{Parsed, quoted};
use crate::limits;
use crate::options::Radix;
use crate::text::trim;

const RADIX: [&str; 2] = ["radix", "memory_initialization_radix"];
const WIDTH: [&str; 1] = ["coefficient_width"];
const DATA: [&str; 2] = ["coefdata", "memory_initialization_vector"];

struct Statement<'a> {
    keyword: &'a str,
    line: usize,
    /// Each with its line number.
    values: Vec<(usize, &'a str)>,
}

fn is_one_of(keyword: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|known| keyword.eq_ignore_ascii_case(known))
}

fn assigns(text: &str, keywords: &[&str]) -> bool {
    text.split_once('=').is_some_and(|(keyword, _)| is_one_of(trim(keyword), keywords))
}

pub fn has_radix(text: &str) -> bool {
    text.lines().take(100).any(|line| assigns(line, &RADIX))
}

pub fn parse(text: &str, reading: &mut Reading) -> Parsed<Array> {
    limits::check_split_whole(text)?;
    let statements = statements(text)?;
    let find = |keywords: &[&str]| {
        let mut found =
            statements.iter().filter(|statement| is_one_of(statement.keyword, keywords));
        match (found.next(), found.next()) {
            (_, Some(again)) => Err(format!("line {}: {} is given twice", again.line, keywords[0])),
            (first, None) => Ok(first),
        }
    };
    let setting = |keywords: &[&str]| {
        let value = find(keywords)?.map(|statement| {
            let only = statement.values.first().filter(|_| statement.values.len() == 1);
            only.and_then(|(_, value)| value.parse::<u32>().ok()).ok_or_else(|| {
                format!(
                    "line {}: {} must be one whole number and a semicolon",
                    statement.line, keywords[0]
                )
            })
        });
        value.transpose()
    };
    let data = find(&DATA)?.ok_or("has no `coefdata =` list")?;
    let radix =
        setting(&RADIX)?.ok_or("has no radix; add `radix = 10;` (or 2, or 16) at the top")?;
    let default_width = reading.options.value_type.or(reading.options.word_type).map(|of| of.bits);
    let width = match (radix, setting(&WIDTH)?.or(default_width)) {
        (10, _) => 0,
        (2 | 16, Some(width @ 1..=64)) => width,
        (2 | 16, Some(width)) => {
            return Err(format!("coefficient_width is {width}, but must be from 1 to 64"));
        }
        (2 | 16, None) => {
            return Err(format!(
                "the signs of radix-{radix} values depend on their width; add `coefficient_width = BITS;`"
            ));
        }
        _ => return Err(format!("radix is {radix}, but must be 2, 10 or 16")),
    };
    if radix == 10 {
        refuse_decimal_commas(&data.values)?;
    }
    let is_stated = radix != 10 && reading.stated_type().is_some();
    let own_width = setting(&WIDTH)?;
    let mut values = reading.collector();
    for &(line, field) in &data.values {
        let value = match radix {
            10 => {
                numeral::parse(field, Mark::Point).ok_or_else(|| "is not a decimal number".into())
            }
            _ if is_stated || own_width.is_none() => reading.in_radix(
                field,
                if radix == 2 { Radix::Binary } else { Radix::Hexadecimal },
                None,
            ),
            _ => twos_complement(field, radix, width),
        };
        values.push(value.map_err(|fault| format!("line {line}: {} {fault}", quoted(field)))?)?;
    }
    Ok(values.finish(1))
}

/// `0,5` and `-0,25` on lines of their own would otherwise pass for four whole numbers.
fn refuse_decimal_commas(values: &[(usize, &str)]) -> Parsed<()> {
    let all_zero = values.len() > 2 && values.iter().step_by(2).all(|(_, whole)| *whole == "0");
    let in_pairs = values.chunk_by(|a, b| a.0 == b.0).all(|line| line.len() == 2);
    let whole_numbers = values.iter().all(|(_, value)| !value.contains('.'));
    let suspect = values.windows(2).find(|pair| {
        let (whole, fraction) = (pair[0].1, pair[1].1);
        let digits = pair[0].0 == pair[1].0 && fraction.bytes().all(|byte| byte.is_ascii_digit());
        digits
            && in_pairs
            && (all_zero || whole == "-0" || fraction.len() > 1 && fraction.starts_with('0'))
    });
    match suspect {
        Some(&[(line, whole), (_, fraction)]) if whole_numbers => Err(format!(
            "line {line}: {} looks like a number with a decimal comma; write a point, or one value on each line",
            quoted(&format!("{whole},{fraction}"))
        )),
        _ => Ok(()),
    }
}

fn twos_complement(field: &str, radix: u32, width: u32) -> Parsed<Number> {
    let prefixes = if radix == 16 { ["0x", "0X"] } else { ["0b", "0B"] };
    let digits = prefixes.iter().find_map(|prefix| field.strip_prefix(prefix)).unwrap_or(field);
    let bits = u128::from_str_radix(digits, radix)
        .map_err(|_| format!("is not a radix-{radix} number"))?;
    if bits >> width != 0 {
        return Err(format!(
            "does not fit {width} bits; set coefficient_width to the width it was written for"
        ));
    }
    Ok(Number::Integer((bits as i128) << (128 - width) >> (128 - width)))
}

fn statements(text: &str) -> Parsed<Vec<Statement<'_>>> {
    let mut statements: Vec<Statement> = Vec::new();
    let mut open = false;
    for (line, content) in (1..).zip(text.lines()) {
        let content = fields::uncommented(content);
        let mut pieces = content.split(';').map(trim).peekable();
        while let Some(mut piece) = pieces.next() {
            if let Some((keyword, rest)) = piece.split_once('=') {
                statements.push(Statement { keyword: trim(keyword), line, values: Vec::new() });
                (piece, open) = (rest, true);
            }
            let values = piece.split([',', ' ', '\t']).map(trim).filter(|value| !value.is_empty());
            match statements.last_mut() {
                Some(statement) if open => {
                    statement.values.extend(values.map(|value| (line, value)))
                }
                // Dropping these would silently shorten the filter.
                Some(_) if !piece.is_empty() => return Err(after_the_end(line, piece)),
                _ => {}
            }
            let Some(next) = pieces.peek() else { break };
            // A line that is all comment does not end a list.
            open &= trim(content).starts_with(';');
            if !piece.is_empty() && numeral::is_number(next) {
                return Err(after_the_end(line, next));
            }
            if trim(content).starts_with(';')
                || ![&RADIX[..], &WIDTH, &DATA].iter().any(|keywords| assigns(next, keywords))
            {
                break;
            }
        }
    }
    match statements.last() {
        Some(last) if open && trim(text).ends_with(',') => Err(format!(
            "is cut short: the list that starts on line {} ends with a comma",
            last.line
        )),
        _ => Ok(statements),
    }
}

fn after_the_end(line: usize, text: &str) -> String {
    format!(
        "line {line}: {} follows the semicolon that ends a statement; separate values with commas",
        quoted(text)
    )
}
