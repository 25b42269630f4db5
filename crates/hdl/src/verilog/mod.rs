//! The Verilog-2005 writer.

mod body;
mod buses;
mod expression;
mod loops;
mod modules;
mod names;
mod naming;
mod plan;
mod roles;

use crate::netlist::{Netlist, ScopeId, TOP};
use modules::Definition;
pub(crate) use names::check_identifier;
pub(crate) use roles::stems;
use std::collections::HashMap;

/// Stands on both sides of a definition's number in a body, until the definitions have names.
const PLACEHOLDER: char = '\0';

pub(crate) fn write(netlist: &Netlist) -> String {
    let plans = plan::plan(netlist);
    let mut references = vec![String::new(); plans.len()];
    let mut numbers: HashMap<(&str, String), usize> = HashMap::new();
    let mut definitions: Vec<Definition> = Vec::new();
    let is_written = |&scope: &ScopeId| scope == TOP || !plans[scope].outputs.is_empty();
    // Children have higher numbers, so each module is known before its parent is written.
    for scope in (0..plans.len()).rev().filter(is_written) {
        let body = body::body(netlist, &plans, scope, &references);
        let key = (netlist.scopes[scope].kind.as_str(), body);
        let number = *numbers.entry(key).or_insert_with_key(|(_, body)| {
            definitions.push(Definition { body: body.clone(), instances: vec![] });
            definitions.len() - 1
        });
        definitions[number].instances.insert(0, scope);
        references[scope] = format!("{PLACEHOLDER}{number}{PLACEHOLDER}");
    }

    let names = modules::names(netlist, &definitions);
    let module = |(definition, name): (&Definition, &String)| {
        let comment = &netlist.scopes[definition.instances[0]].comment;
        let comment = comment.iter().map(|line| format!("// {line}").trim_end().to_owned() + "\n");
        let pieces = definition.body.split(PLACEHOLDER).enumerate();
        let body = pieces.map(|(index, piece)| match index % 2 {
            0 => piece,
            _ => &names[piece.parse::<usize>().expect("a placeholder holds a number")],
        });
        format!("{}module {name} {}", comment.collect::<String>(), body.collect::<String>())
    };
    definitions.iter().zip(&names).rev().map(module).collect::<Vec<_>>().join("\n")
}
