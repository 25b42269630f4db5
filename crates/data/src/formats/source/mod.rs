//! Data written as source code, or as an interpreter prints it.

mod body;
pub mod bytes;
mod declaration;
mod lexer;

use super::numeral;
use super::reading::Reading;
use crate::array::Array;
use crate::error::{Parsed, quoted};
use crate::limits;
use declaration::Declaration;
use lexer::{Lexer, Token};

/// How far down the first array may start, and how many a file may hold.
const LINES_SEARCHED: usize = 10_000;
const MOST_ARRAYS: usize = 4096;

/// An array that has been found, but not read.
struct Found<'a> {
    declaration: Declaration<'a>,
    /// Its tokens, from its opening bracket.
    tokens: Lexer<'a>,
    has_several_values: bool,
    /// A later line that changes it.
    changed_on: Option<usize>,
}

/// Reads `text` if its first numbers are in brackets.
pub fn parse(text: &str, reading: &mut Reading) -> Option<Parsed<Array>> {
    let arrays = find(text).transpose()?;
    Some(arrays.and_then(|arrays| {
        let Found { declaration, tokens, changed_on, .. } = choose(arrays, reading)?;
        if let Some(line) = changed_on {
            return Err(format!(
                "line {line} changes {}, and code is not run; paste the final values",
                quoted(declaration.name)
            ));
        }
        body::parse(tokens, &declaration, text, reading)
    }))
}

fn find(text: &str) -> Parsed<Option<Vec<Found<'_>>>> {
    let (mut tokens, mut arrays) = (Lexer::new(text), Vec::<Found>::new());
    let mut statement = declaration::Statement::default();
    loop {
        let from_here = tokens.clone();
        let Some((line, token)) = tokens.next() else { break };
        let starts_statement = statement.begins_at(line, token);
        match token {
            _ if arrays.is_empty() && line > LINES_SEARCHED => break,
            Token::Word(word) if starts_statement && numeral::starts_as_number(word) => {
                // In a table's title, `Range: [0, 1]` is not the data.
                if arrays.iter().all(|array| array.declaration.is_labelled) {
                    return Ok(None);
                }
                return Err(format!(
                    "line {line}: {} is not a number inside the brackets",
                    quoted(word)
                ));
            }
            Token::Word(word) if starts_statement && assigns(tokens.clone(), line) => {
                let named = arrays.iter_mut().filter(|array| array.declaration.name == word);
                named.for_each(|array| array.changed_on = Some(line));
            }
            Token::Mark(bracket @ ('[' | '{' | '(')) => {
                if let Some(declaration) = statement.declaration(bracket, tokens.clone()) {
                    tokens = from_here.clone();
                    let has_several_values = body::skip(&mut tokens, &declaration) > 1;
                    let found = Found {
                        declaration,
                        tokens: from_here,
                        has_several_values,
                        changed_on: None,
                    };
                    arrays.push(found);
                    limits::check_values(arrays.len(), MOST_ARRAYS)
                        .map_err(|_| format!("is over the limit of {MOST_ARRAYS} arrays"))?;
                    statement = declaration::Statement::default();
                    continue;
                }
            }
            _ => {}
        }
        statement.push(line, token);
    }
    Ok((!arrays.is_empty()).then_some(arrays))
}

/// Whether the rest of the line has an `=`.
fn assigns(tokens: Lexer, line: usize) -> bool {
    let mut rest =
        tokens.take(32).take_while(|&(at, token)| at == line && token != Token::Mark(';'));
    rest.any(|(_, token)| token == Token::Mark('='))
}

fn choose<'a>(mut arrays: Vec<Found<'a>>, reading: &mut Reading) -> Parsed<Found<'a>> {
    let names = arrays.iter().take(8).map(|array| quoted(array.declaration.name));
    let (count, names) = (arrays.len(), names.collect::<Vec<_>>().join(", "));
    match reading.stated_array() {
        Some(wanted) => arrays.retain(|array| array.declaration.name == wanted),
        // `float state[32] = {0};` is not what a header is read for.
        None if count > 1 => arrays.retain(|array| array.has_several_values),
        None => {}
    }
    let Ok([array]) = <[Found; 1]>::try_from(arrays) else {
        let plural = if count == 1 { "" } else { "s" };
        return Err(format!(
            "holds {count} array{plural} ({names}); name one with {}, or keep it alone in the file",
            reading.flag("array")
        ));
    };
    if count > 1 {
        reading.note(format!("Array {} was read.", quoted(array.declaration.name)));
    }
    Ok(array)
}
