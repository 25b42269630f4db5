//! What each module is called: the top's name, its kind, and where that is not enough, its place.

use super::names::{Namespace, number, words};
use crate::netlist::{Netlist, ScopeId, TOP};
use std::collections::{BTreeMap, BTreeSet};

/// One module's text, and the scopes that share it.
pub(super) struct Definition {
    pub body: String,
    pub instances: Vec<ScopeId>,
}

pub(super) fn names(netlist: &Netlist, definitions: &[Definition]) -> Vec<String> {
    let top = &netlist.scopes[TOP].kind;
    // No top's name holds two underscores in a row, so designs that were renamed share no module.
    let separator = if netlist.is_renamed { "__" } else { "_" };
    let mut kinds: BTreeMap<Vec<&str>, Vec<usize>> = BTreeMap::new();
    for (index, definition) in definitions.iter().enumerate().rev() {
        if definition.instances[0] != TOP {
            let kind = words(&netlist.scopes[definition.instances[0]].kind);
            kinds.entry(kind).or_default().push(index);
        }
    }
    let mut namespace = Namespace::default();
    let mut names = vec![top.clone(); definitions.len()];
    for (kind, members) in kinds {
        let instances: Vec<_> = members.iter().map(|&m| &definitions[m].instances[..]).collect();
        for (member, place) in members.iter().zip(places(netlist, &kind, &instances)) {
            let parts = kind.iter().copied().chain(words(&place));
            let name = format!("{top}{separator}{}", parts.collect::<Vec<_>>().join("_"));
            names[*member] = namespace.claim_exactly(&name);
        }
    }
    names
}

/// What tells the definitions of one kind apart: their instances' names, or else their parents'.
fn places(netlist: &Netlist, kind: &[&str], definitions: &[&[ScopeId]]) -> Vec<String> {
    let mut places = vec![String::new(); definitions.len()];
    let mut scopes: Vec<Vec<ScopeId>> = definitions.iter().map(|scopes| scopes.to_vec()).collect();
    let clashes = |places: &[String], own: usize| {
        places.iter().enumerate().any(|(other, place)| other != own && *place == places[own])
    };
    while scopes.iter().flatten().any(|&scope| scope != TOP) {
        let labels: Vec<String> = scopes.iter().map(|s| label(netlist, kind, s)).collect();
        let before = places.clone();
        for (own, place) in places.iter_mut().enumerate().filter(|(own, _)| clashes(&before, *own))
        {
            let mut rivals = (0..labels.len()).filter(|&other| before[other] == before[own]);
            if rivals.any(|other| labels[other] != labels[own]) {
                *place = format!("{}_{place}", labels[own]);
            }
        }
        scopes.iter_mut().flatten().for_each(|scope| *scope = netlist.scopes[*scope].parent);
    }
    places
}

/// The first instance's name without the kind's words. Rows 3 to 7 of kind `row` give `3_to_7`.
fn label(netlist: &Netlist, kind: &[&str], scopes: &[ScopeId]) -> String {
    let own_words = |&scope: &ScopeId| {
        let name = if scope == TOP { "" } else { &netlist.scopes[scope].instance };
        words(name).into_iter().filter(|word| !kind.contains(word)).collect::<Vec<_>>()
    };
    let names: Vec<Vec<&str>> = scopes.iter().map(own_words).collect();
    let first = names[0].join("_");
    let index = |name: &Vec<&str>| {
        let (last, stem) = name.split_last()?;
        number(last).filter(|_| Some(stem) == names[0].split_last().map(|parts| parts.1))
    };
    let indices: BTreeSet<usize> = names.iter().filter_map(index).collect();
    match (index(&names[0]), indices.last()) {
        (Some(low), Some(&high)) if high > low && high - low + 1 == indices.len() => {
            format!("{first}_to_{high}")
        }
        (_, Some(_)) if indices.len() > 1 => format!("{first}_and_like"),
        _ => first,
    }
}
