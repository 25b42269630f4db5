//! Decides which nodes become nets, and which nets become ports.

use super::buses::{self, Bus, Port};
use super::names::Namespace;
use super::naming;
use super::roles::Roles;
use crate::netlist::{Binary, MemoryId, Netlist, NodeId, Op, ScopeId, TOP};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// The most operators written in one expression.
const EXPRESSION_LIMIT: usize = 12;

#[derive(Default)]
pub(super) struct ModulePlan {
    pub inputs: BTreeSet<NodeId>,
    pub outputs: BTreeSet<NodeId>,
    /// The inputs and outputs as they are declared, some packed into buses.
    pub ports: Vec<Port>,
    /// Nets defined here, in order of creation.
    pub nets: Vec<NodeId>,
    /// Wires that merely name an input, and that input.
    pub aliases: BTreeMap<NodeId, NodeId>,
    pub memories: Vec<(MemoryId, String)>,
    /// Submodules and their instance names.
    pub children: Vec<(ScopeId, String)>,
    pub names: HashMap<NodeId, String>,
    /// Nodes that are read as part of a bus: that bus, and their lowest bit in it.
    pub lanes: HashMap<NodeId, (Bus, usize)>,
    /// The net that gathers unread bits.
    pub sink: String,
    pub namespace: Namespace,
    /// How many unnamed nets are called after each name.
    pub temporaries: HashMap<String, usize>,
}

/// What a node is to the registers that use it. Ports are listed in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Timing {
    Clock,
    Reset,
    Data,
}

/// One plan for each scope.
pub(super) fn plan(netlist: &Netlist) -> Vec<ModulePlan> {
    let (live, live_memories) = netlist.live();
    let mut plans: Vec<ModulePlan> = netlist.scopes.iter().map(|_| ModulePlan::default()).collect();
    let nodes = || {
        let is_written = |id: NodeId| live[id] && netlist.constant(id).is_none();
        netlist.nodes.iter().enumerate().filter(move |(id, _)| is_written(*id))
    };

    let mut uses: Vec<(NodeId, ScopeId)> = Vec::new();
    let mut is_net = vec![false; netlist.nodes.len()];
    let mut timing = vec![Timing::Data; netlist.nodes.len()];
    for (id, node) in nodes() {
        uses.extend(node.op.operands().into_iter().map(|operand| (operand, node.scope)));
        is_net[id] |= node.name.is_some();
        match &node.op {
            // Verilog cannot slice an expression, nor wait for an edge of one.
            Op::Slice { of, .. } => is_net[*of] |= netlist.nodes[*of].scope == node.scope,
            Op::Register(register) => {
                mark(netlist, &mut timing, register.clock, Timing::Clock);
                if let Some(reset) = &register.reset {
                    mark(netlist, &mut timing, reset.active_low, Timing::Reset);
                }
            }
            // The surrounding expression would change their width or their sign.
            Op::Binary(Binary::Mul | Binary::MulSigned | Binary::ShrSigned, ..) => {
                is_net[id] = true
            }
            _ => {}
        }
    }
    for (id, memory) in netlist.memories.iter().enumerate().filter(|(id, _)| live_memories[*id]) {
        uses.extend(memory.writes.iter().flat_map(|w| w.operands()).map(|id| (id, memory.scope)));
        memory.writes.iter().for_each(|w| mark(netlist, &mut timing, w.clock, Timing::Clock));
        plans[memory.scope].memories.push((id, memory.name.clone()));
    }

    // A submodule is one use, however often it reads the node.
    let mut use_count = vec![0usize; netlist.nodes.len()];
    for &(id, user) in uses.iter().filter(|(id, _)| netlist.constant(*id).is_none()) {
        match netlist.nodes[id].scope == user {
            true => use_count[id] += 1,
            false => route(netlist, &mut plans, id, user),
        }
    }
    for (scope, plan) in plans.iter().enumerate() {
        plan.outputs.iter().for_each(|&id| is_net[id] = true);
        let parent = netlist.scopes[scope].parent;
        let from_parent = plan.inputs.iter().filter(|&&id| netlist.nodes[id].scope == parent);
        from_parent.for_each(|&id| use_count[id] += 1);
    }

    let mut size = vec![0usize; netlist.nodes.len()];
    for (id, node) in nodes() {
        let operands = node.op.combinational_operands().into_iter();
        let inner: usize =
            operands.filter(|&o| netlist.nodes[o].scope == node.scope).map(|o| size[o]).sum();
        let trivial = inner == 0 && matches!(node.op, Op::Slice { .. } | Op::Not(_));
        let is_shared = use_count[id] > 1 && !trivial;
        if is_net[id] || timing[id] != Timing::Data || is_shared || inner >= EXPRESSION_LIMIT {
            plans[node.scope].nets.push(id);
        } else {
            size[id] = inner + usize::from(!trivial);
        }
    }
    for scope in (0..plans.len()).filter(|&scope| scope != TOP) {
        plans[scope].aliases = aliases(netlist, &plans[scope]);
        if !plans[scope].outputs.is_empty() {
            plans[netlist.scopes[scope].parent].children.push((scope, String::new()));
        }
    }
    naming::name(netlist, &mut plans, &Roles::new(netlist, &live), &timing);
    buses::declare_ports(netlist, &mut plans, &timing, &uses);
    plans
}

/// Marks `id` and the chain of wires that brings it.
fn mark(netlist: &Netlist, timing: &mut [Timing], mut id: NodeId, kind: Timing) {
    timing[id] = kind;
    while let Op::Wire(drivers) = &netlist.nodes[id].op {
        id = drivers[0];
        timing[id] = kind;
    }
}

/// Adds the ports that carry `id` from its own module to `user`.
fn route(netlist: &Netlist, plans: &mut [ModulePlan], id: NodeId, user: ScopeId) {
    let (up, down) = (netlist.ancestry(netlist.nodes[id].scope), netlist.ancestry(user));
    for &scope in up.iter().filter(|scope| !down.contains(scope)) {
        plans[scope].outputs.insert(id);
    }
    for &scope in down.iter().filter(|scope| !up.contains(scope)) {
        plans[scope].inputs.insert(id);
    }
}

fn aliases(netlist: &Netlist, plan: &ModulePlan) -> BTreeMap<NodeId, NodeId> {
    let mut named = HashSet::new();
    let alias = |&id: &NodeId| match netlist.nodes[id].op {
        Op::Wire(ref driver) if plan.inputs.contains(&driver[0]) && !plan.outputs.contains(&id) => {
            named.insert(driver[0]).then_some((id, driver[0]))
        }
        _ => None,
    };
    plan.nets.iter().filter_map(alias).collect()
}
