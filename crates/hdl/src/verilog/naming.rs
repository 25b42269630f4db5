//! Gives every net, port, memory and instance its name in each module that it appears in.

use super::names::words;
use super::plan::{ModulePlan, Timing};
use super::roles::Roles;
use crate::netlist::{Netlist, NodeId, Op, ScopeId, TOP};

pub(super) fn name(netlist: &Netlist, plans: &mut [ModulePlan], roles: &Roles, timing: &[Timing]) {
    // Children have higher numbers, and a parent calls their outputs after them.
    for scope in (0..plans.len()).rev() {
        let mut plan = std::mem::take(&mut plans[scope]);
        name_own(netlist, &mut plan, scope, roles);
        name_children(netlist, &mut plan, plans);
        plans[scope] = plan;
    }
    for scope in 1..plans.len() {
        let mut plan = std::mem::take(&mut plans[scope]);
        name_inputs(netlist, &mut plan, &plans[netlist.scopes[scope].parent], roles, timing);
        plans[scope] = plan;
    }
}

fn name_own(netlist: &Netlist, plan: &mut ModulePlan, scope: ScopeId, roles: &Roles) {
    if scope == TOP {
        for port in &netlist.ports {
            let name = plan.namespace.claim_exactly(&netlist.node_path(port.node));
            plan.names.insert(port.node, name);
        }
        plan.namespace.claim_exactly(&netlist.scopes[TOP].kind);
    }
    // Linters accept unread bits that are gathered in a net with "unused" in its name.
    plan.sink = plan.namespace.claim("unused_bits", "net");
    // Where a register and a wire want one name, the register has it: timing reports show it.
    let mut nets = plan.nets.clone();
    let is_register = |id: NodeId| matches!(netlist.nodes[id].op, Op::Register(_));
    nets.sort_by_key(|&id| (roles.given(id).is_none(), !is_register(id)));
    for (_, name) in &mut plan.memories {
        *name = plan.namespace.claim(name, "ram");
    }
    for id in nets {
        if plan.names.contains_key(&id) {
            continue;
        }
        let role = match () {
            _ if is_register(id) => "q",
            _ if plan.aliases.contains_key(&id) => "in",
            _ => "net",
        };
        let name = match roles.given(id) {
            Some(name) => plan.namespace.claim(name, role),
            None => describe(netlist, plan, roles, id),
        };
        plan.names.insert(id, name);
    }
}

/// Claims a name for a node that the generator gave none.
fn describe(netlist: &Netlist, plan: &mut ModulePlan, roles: &Roles, id: NodeId) -> String {
    let stem = roles.stem(id);
    let mut descriptions = roles.descriptions(netlist, id).map(|name| words(&name).join("_"));
    let name = descriptions.find(|name| plan.namespace.is_free(name)).unwrap_or_else(|| {
        let count = plan.temporaries.entry(stem.into()).and_modify(|n| *n += 1).or_insert(0);
        format!("{stem}_t{count}")
    });
    plan.namespace.claim(&name, "net")
}

/// What a parent calls the output `port` of `instance`.
pub(super) fn outer_name(instance: &str, port: &str) -> String {
    match words(port).starts_with(&words(instance)) {
        true => port.into(),
        false => format!("{instance}_{port}"),
    }
}

fn name_children(netlist: &Netlist, plan: &mut ModulePlan, plans: &[ModulePlan]) {
    for (child, name) in &mut plan.children {
        let instance = &netlist.scopes[*child].instance;
        *name = plan.namespace.claim_exactly(&format!("u_{}", words(instance).join("_")));
        for id in &plans[*child].outputs {
            let name = outer_name(instance, &plans[*child].names[id]);
            plan.names.insert(*id, plan.namespace.claim(&name, "out"));
        }
    }
}

/// An input takes the name of a wire that merely repeats it. Failing that, a module's only clock
/// is `clk`, its only reset is `rst_n`, and any other input keeps its name in the parent.
fn name_inputs(
    netlist: &Netlist,
    plan: &mut ModulePlan,
    parent: &ModulePlan,
    roles: &Roles,
    timing: &[Timing],
) {
    plan.nets.retain(|id| !plan.aliases.contains_key(id));
    for (wire, input) in &plan.aliases {
        plan.names.insert(*input, plan.names[wire].clone());
    }
    let inputs: Vec<NodeId> = plan.inputs.iter().copied().collect();
    let is_only = |kind: Timing| inputs.iter().filter(|&&id| timing[id] == kind).count() == 1;
    for &id in &inputs {
        if plan.names.contains_key(&id) {
            continue;
        }
        let name = match (timing[id], parent.names.get(&id)) {
            (Timing::Clock, _) if is_only(Timing::Clock) => plan.namespace.claim("clk", "in"),
            (Timing::Reset, _) if is_only(Timing::Reset) => plan.namespace.claim("rst_n", "in"),
            (_, Some(name)) => plan.namespace.claim(name, "in"),
            (_, None) => describe(netlist, plan, roles, id),
        };
        plan.names.insert(id, name);
    }
}
