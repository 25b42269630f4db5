//! The Verilog-2005 writer.

mod body;
mod expression;
mod names;
mod plan;

use crate::netlist::{Netlist, TOP};
pub(crate) use names::check_identifier;
pub(crate) use plan::stems;
use std::collections::HashMap;

pub(crate) fn write(netlist: &Netlist) -> String {
    let mut plans = plan::plan(netlist);
    let top = &netlist.scopes[TOP].kind;
    let mut namespace = names::Namespace::default();
    namespace.claim_exactly(top);
    let mut module_names = vec![String::new(); plans.len()];
    let mut definitions: HashMap<(&str, String), String> = HashMap::new();
    let mut modules = Vec::new();
    // Children have higher numbers, so each module is named before its parent is written.
    for scope in (0..plans.len()).rev() {
        if scope != TOP && plans[scope].outputs.is_empty() {
            continue;
        }
        // Linters accept unread bits that are gathered in a net with "unused" in its name.
        let sink = plans[scope].namespace.claim("unused_bits");
        let body = body::body(netlist, &plans, scope, &module_names, &sink);
        let info = &netlist.scopes[scope];
        let definition =
            definitions.entry((&info.kind, body)).or_insert_with_key(|(kind, body)| {
                let name = if scope == TOP {
                    top.clone()
                } else {
                    namespace.claim(&format!("{top}_{kind}"))
                };
                let comment = info
                    .comment
                    .iter()
                    .map(|line| format!("// {line}").trim_end().to_owned() + "\n");
                modules.push(format!("{}module {name} {body}", comment.collect::<String>()));
                name
            });
        module_names[scope] = definition.clone();
    }
    modules.reverse();
    modules.join("\n")
}
