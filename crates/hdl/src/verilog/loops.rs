//! Keeps buses from closing loops. To a simulator or a linter a bus is one signal, so none may hold
//! two signals of which one follows the other within a cycle.

use super::plan::ModulePlan;
use crate::netlist::{Netlist, NodeId, ScopeId};
use std::collections::{HashMap, HashSet};

/// The combinational paths between nodes, ports and buses. A node's vertex is its own number.
pub(super) struct Paths {
    ports: HashMap<(ScopeId, NodeId), usize>,
    /// What each vertex follows.
    sources: Vec<Vec<usize>>,
}

impl Paths {
    pub fn new(netlist: &Netlist, plans: &[ModulePlan]) -> Self {
        let crossings = plans
            .iter()
            .enumerate()
            .flat_map(|(scope, plan)| plan.inputs.union(&plan.outputs).map(move |&id| (scope, id)));
        let ports: HashMap<_, _> = crossings.zip(netlist.nodes.len()..).collect();
        // The vertex by which `scope` reads `id`. Constants and dead nodes pass no port.
        let read = |scope: ScopeId, id: NodeId| {
            let home = netlist.nodes[id].scope;
            if home == scope {
                return Some(id);
            }
            let child = netlist.ancestry(home).into_iter().take_while(|&s| s != scope).last();
            let boundary = if plans[scope].inputs.contains(&id) { scope } else { child? };
            ports.get(&(boundary, id)).copied()
        };
        let operands = netlist.nodes.iter().map(|node| {
            let operands = node.op.combinational_operands().into_iter();
            operands.filter_map(|id| read(node.scope, id)).collect()
        });
        let mut sources: Vec<Vec<usize>> = operands.collect();
        sources.resize(netlist.nodes.len() + ports.len(), vec![]);
        for (&(scope, id), &port) in &ports {
            let is_input = plans[scope].inputs.contains(&id);
            sources[port]
                .extend(read(if is_input { netlist.scopes[scope].parent } else { scope }, id));
        }
        Self { ports, sources }
    }

    /// Those of the ports `members` of `scope` that none of them follows.
    pub fn independent(&self, scope: ScopeId, members: &[NodeId]) -> Vec<NodeId> {
        let port = |id: &NodeId| self.ports[&(scope, *id)];
        let mut pending: Vec<usize> =
            members.iter().flat_map(|id| &self.sources[port(id)]).copied().collect();
        let mut followed = HashSet::new();
        while let Some(vertex) = pending.pop() {
            if followed.insert(vertex) {
                pending.extend(&self.sources[vertex]);
            }
        }
        members.iter().filter(|id| !followed.contains(&port(id))).copied().collect()
    }

    /// Makes independent ports one bus, which follows all that any of them did.
    pub fn join(&mut self, scope: ScopeId, members: &[NodeId]) {
        let bus = self.sources.len();
        let sources = members.iter().flat_map(|&id| {
            std::mem::replace(&mut self.sources[self.ports[&(scope, id)]], vec![bus])
        });
        let sources = sources.collect();
        self.sources.push(sources);
    }
}
