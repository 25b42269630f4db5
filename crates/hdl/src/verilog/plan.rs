//! Decides which nodes become nets, which nets become ports, and what each is called.

use super::names::Namespace;
use crate::netlist::{Binary, MemoryId, Netlist, NodeId, Op, ScopeId, TOP};
use std::collections::{BTreeSet, HashMap};

/// The most operators written in one expression.
const EXPRESSION_LIMIT: usize = 12;

#[derive(Default)]
pub(super) struct ModulePlan {
    pub inputs: BTreeSet<NodeId>,
    pub outputs: BTreeSet<NodeId>,
    /// Nets defined here, in order of creation.
    pub nets: Vec<NodeId>,
    pub memories: Vec<(MemoryId, String)>,
    /// Submodules and their instance names.
    pub children: Vec<(ScopeId, String)>,
    pub names: HashMap<NodeId, String>,
    pub namespace: Namespace,
}

/// One plan for each scope.
pub(super) fn plan(netlist: &Netlist) -> Vec<ModulePlan> {
    let (live, live_memories) = netlist.live();
    let mut plans: Vec<ModulePlan> = netlist.scopes.iter().map(|_| ModulePlan::default()).collect();
    let nodes = || netlist.nodes.iter().enumerate().filter(|(id, _)| live[*id]);
    let memories = || netlist.memories.iter().enumerate().filter(|(id, _)| live_memories[*id]);

    let mut uses: Vec<(NodeId, ScopeId)> = Vec::new();
    let mut is_net = vec![false; netlist.nodes.len()];
    for (id, node) in nodes() {
        uses.extend(node.op.operands().into_iter().map(|operand| (operand, node.scope)));
        is_net[id] |= node.name.is_some();
        match &node.op {
            // Verilog cannot slice an expression, nor wait for an edge of one.
            Op::Slice { of, .. } => is_net[*of] = true,
            Op::Register(register) => {
                is_net[register.clock] = true;
                register.reset.iter().for_each(|reset| is_net[reset.active_low] = true);
            }
            // The surrounding expression would change their width or their sign.
            Op::Binary(Binary::Mul | Binary::MulSigned | Binary::ShrSigned, ..) => {
                is_net[id] = true
            }
            _ => {}
        }
    }
    for (_, memory) in memories() {
        uses.extend(memory.writes.iter().flat_map(|w| w.operands()).map(|id| (id, memory.scope)));
    }

    let mut use_count = vec![0usize; netlist.nodes.len()];
    for (id, user) in uses.into_iter().filter(|&(id, _)| netlist.constant(id).is_none()) {
        use_count[id] += 1;
        if netlist.nodes[id].scope != user {
            is_net[id] = true;
            route(netlist, &mut plans, id, user);
        }
    }

    let mut size = vec![0usize; netlist.nodes.len()];
    for (id, node) in nodes().filter(|(id, _)| netlist.constant(*id).is_none()) {
        let inner: usize = node.op.combinational_operands().iter().map(|&o| size[o]).sum();
        let trivial = inner == 0 && matches!(node.op, Op::Slice { .. } | Op::Not(_));
        if is_net[id] || (use_count[id] > 1 && !trivial) || inner >= EXPRESSION_LIMIT {
            plans[node.scope].nets.push(id);
        } else {
            size[id] = inner + usize::from(!trivial);
        }
    }
    for (id, memory) in memories() {
        plans[memory.scope].memories.push((id, memory.name.clone()));
    }
    name_upwards(netlist, &mut plans, &stems(netlist, &live));
    name_inputs(netlist, &mut plans);
    plans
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

/// An unnamed node is called after the first named one that it helps to compute.
pub(crate) fn stems<'a>(netlist: &'a Netlist, live: &[bool]) -> Vec<Option<&'a str>> {
    let mut stems: Vec<Option<&str>> = netlist.nodes.iter().map(|n| n.name.as_deref()).collect();
    let nodes = netlist.nodes.iter().enumerate().filter(|(id, _)| live[*id]);
    let nodes = nodes.filter_map(|(_, n)| Some((n.name.as_deref()?, n.op.operands())));
    let memories = netlist.memories.iter().map(|memory| {
        (memory.name.as_str(), memory.writes.iter().flat_map(|write| write.operands()).collect())
    });
    for (stem, mut pending) in nodes.chain(memories) {
        while let Some(id) = pending.pop() {
            if stems[id].is_none() {
                stems[id] = Some(stem);
                pending.extend(netlist.nodes[id].op.operands());
            }
        }
    }
    stems
}

/// Names each module's own nets, then those its submodules export. Children come first.
fn name_upwards(netlist: &Netlist, plans: &mut [ModulePlan], stems: &[Option<&str>]) {
    let mut children: Vec<Vec<ScopeId>> = vec![vec![]; plans.len()];
    for scope in (0..plans.len()).rev() {
        let mut plan = std::mem::take(&mut plans[scope]);
        if scope == TOP {
            for port in &netlist.ports {
                plan.names
                    .insert(port.node, plan.namespace.claim_exactly(&netlist.node_path(port.node)));
            }
            plan.namespace.claim_exactly(&netlist.scopes[TOP].kind);
        }
        let mut temporaries: HashMap<&str, usize> = HashMap::new();
        for &id in plan.nets.iter() {
            let stem = stems[id].unwrap_or("net");
            plan.names.entry(id).or_insert_with(|| match netlist.nodes[id].name {
                Some(_) => plan.namespace.claim(stem),
                None => {
                    let count = temporaries.entry(stem).and_modify(|n| *n += 1).or_insert(0);
                    plan.namespace.claim(&format!("{stem}_t{count}"))
                }
            });
        }
        for (_, name) in &mut plan.memories {
            *name = plan.namespace.claim(name);
        }
        for &child in children[scope].iter().rev() {
            let instance = &netlist.scopes[child].instance;
            plan.children.push((child, plan.namespace.claim(&format!("u_{instance}"))));
            for id in &plans[child].outputs {
                let name = format!("{instance}_{}", plans[child].names[id]);
                plan.names.insert(*id, plan.namespace.claim(&name));
            }
        }
        if !plan.outputs.is_empty() {
            children[netlist.scopes[scope].parent].push(scope);
        }
        plans[scope] = plan;
    }
}

/// An input takes the name of a wire that merely repeats it, or else its name in the parent.
fn name_inputs(netlist: &Netlist, plans: &mut [ModulePlan]) {
    for scope in 1..plans.len() {
        let mut plan = std::mem::take(&mut plans[scope]);
        plan.nets.retain(|id| match &netlist.nodes[*id].op {
            Op::Wire(driver)
                if plan.inputs.contains(&driver[0])
                    && !plan.names.contains_key(&driver[0])
                    && !plan.outputs.contains(id) =>
            {
                plan.names.insert(driver[0], plan.names[id].clone());
                false
            }
            _ => true,
        });
        let parent = &plans[netlist.scopes[scope].parent];
        for id in &plan.inputs {
            plan.names.entry(*id).or_insert_with(|| plan.namespace.claim(&parent.names[id]));
        }
        plans[scope] = plan;
    }
}
