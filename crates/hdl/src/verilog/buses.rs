//! Packs a module's inputs and outputs into fewer ports.
//!
//! Lanes, which are signals of one width whose names differ only in their indices, always share a
//! bus. A module that still has too many ports gets buses of named fields too.

use super::loops::Paths;
use super::names::{pattern, words};
use super::naming::outer_name;
use super::plan::{ModulePlan, Timing};
use super::roles::LANE;
use crate::Direction;
use crate::netlist::{Netlist, NodeId, ScopeId, TOP};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

const PORT_LIMIT: usize = 60;
/// Fewer signals than this are clearer apart.
const SMALLEST_BUS: usize = 3;

#[derive(Clone)]
pub(super) struct Bus {
    pub name: String,
    pub width: usize,
}

pub(super) struct Port {
    pub direction: Direction,
    /// Lowest first.
    pub members: Vec<NodeId>,
    pub packing: Packing,
}

pub(super) enum Packing {
    Single,
    /// Each is read as a slice of the bus. `shape` has the range of each index.
    Lanes {
        bus: Bus,
        shape: Vec<usize>,
    },
    /// Each has a net of its own on both sides.
    Fields(Bus),
}

struct Packer<'a> {
    netlist: &'a Netlist,
    scope: ScopeId,
    plan: &'a mut ModulePlan,
    paths: &'a mut Paths,
    /// The inputs and outputs that are still apart, and may be packed.
    loose: BTreeSet<NodeId>,
}

pub(super) fn declare_ports(
    netlist: &Netlist,
    plans: &mut [ModulePlan],
    timing: &[Timing],
    uses: &[(NodeId, ScopeId)],
) {
    let mut paths = Paths::new(netlist, plans);
    let mut users: HashMap<NodeId, Vec<ScopeId>> = HashMap::new();
    for &(id, user) in uses.iter().filter(|(id, user)| netlist.nodes[*id].scope != *user) {
        users.entry(id).or_default().push(user);
    }
    for scope in (0..plans.len()).filter(|&scope| scope != TOP) {
        let plan = &mut plans[scope];
        let (loose, timed): (BTreeSet<NodeId>, BTreeSet<NodeId>) =
            plan.inputs.union(&plan.outputs).partition(|&&id| timing[id] == Timing::Data);
        let mut packer = Packer { netlist, scope, plan, paths: &mut paths, loose };
        timed.into_iter().for_each(|id| packer.declare(vec![id], Packing::Single));
        packer.lanes();
        packer.fields(|packer, id| words(&packer.plan.names[&id])[0].to_owned(), false);
        packer.fields(|packer, id| packer.peer(id, &users[&id]), true);
        packer.loose.clone().into_iter().for_each(|id| packer.declare(vec![id], Packing::Single));

        // Inputs that the module names come in its own order, which all its instances share.
        let wires: HashMap<NodeId, NodeId> = plan.aliases.iter().map(|(w, i)| (*i, *w)).collect();
        plan.ports.sort_by_key(|port| {
            let id = port.members[0];
            let (is_output, wire) = (port.direction == Direction::Output, wires.get(&id));
            (is_output, timing[id], wire.is_none(), wire.copied().unwrap_or(id))
        });
        place_lanes(netlist, plans, scope);
    }
}

/// Notes where each lane is read from: an input's in the module, and an output's in its parent.
fn place_lanes(netlist: &Netlist, plans: &mut [ModulePlan], scope: ScopeId) {
    let ports = std::mem::take(&mut plans[scope].ports);
    let info = &netlist.scopes[scope];
    for port in &ports {
        let Packing::Lanes { bus, .. } = &port.packing else { continue };
        let (reader, bus) = match port.direction {
            Direction::Input => (scope, bus.clone()),
            Direction::Output => {
                let name = outer_name(&info.instance, &bus.name);
                let name = plans[info.parent].namespace.claim(&name, "bus");
                (info.parent, Bus { name, width: bus.width })
            }
        };
        for (lane, &id) in port.members.iter().enumerate() {
            plans[reader].lanes.insert(id, (bus.clone(), lane * netlist.nodes[id].width));
        }
    }
    plans[scope].ports = ports;
}

impl Packer<'_> {
    fn direction(&self, id: NodeId) -> Direction {
        if self.plan.inputs.contains(&id) { Direction::Input } else { Direction::Output }
    }

    fn declare(&mut self, members: Vec<NodeId>, packing: Packing) {
        members.iter().for_each(|id| _ = self.loose.remove(id));
        if members.len() > 1 {
            self.paths.join(self.scope, &members);
        }
        self.plan.ports.push(Port { direction: self.direction(members[0]), members, packing });
    }

    fn bus(&mut self, name: &str, members: &[NodeId]) -> Bus {
        let width = members.iter().map(|&id| self.netlist.nodes[id].width).sum();
        Bus { name: self.plan.namespace.claim(name, "bus"), width }
    }

    fn lanes(&mut self) {
        let mut families: BTreeMap<_, BTreeMap<Vec<usize>, NodeId>> = BTreeMap::new();
        for &id in &self.loose {
            let (words, indices) = pattern(&self.plan.names[&id]);
            let is_input = self.direction(id) == Direction::Input;
            let family = (words.join("_"), is_input, self.netlist.nodes[id].width);
            families.entry(family).or_default().insert(indices, id);
        }
        for ((pattern, ..), family) in families.into_iter().filter(|f| f.1.len() >= SMALLEST_BUS) {
            let members: Vec<NodeId> = family.values().copied().collect();
            if let Some((name, shape)) = grid(&pattern, family.keys())
                && self.paths.independent(self.scope, &members).len() == members.len()
            {
                let bus = self.bus(&name, &members);
                self.declare(members, Packing::Lanes { bus, shape });
            }
        }
    }

    /// While there are too many ports, packs the largest group of signals that share a `key`. The
    /// bus is called after the key, or after the words that its fields begin with.
    fn fields(&mut self, key: impl Fn(&Self, NodeId) -> String, named_by_key: bool) {
        while self.plan.ports.len() + self.loose.len() > PORT_LIMIT {
            let mut groups: BTreeMap<(bool, String), Vec<NodeId>> = BTreeMap::new();
            for &id in &self.loose {
                let is_input = self.direction(id) == Direction::Input;
                groups.entry((is_input, key(self, id))).or_default().push(id);
            }
            let groups = groups.into_iter().filter(|group| group.1.len() >= SMALLEST_BUS);
            let groups = groups.map(|(key, ids)| (key.1, self.paths.independent(self.scope, &ids)));
            let largest = groups.min_by_key(|(_, members)| Reverse(members.len()));
            let Some((key, members)) = largest.filter(|group| group.1.len() >= SMALLEST_BUS) else {
                return;
            };
            let name = if named_by_key { key } else { self.common_words(&members) + "_bus" };
            let bus = self.bus(&name, &members);
            self.declare(members, Packing::Fields(bus));
        }
    }

    fn common_words(&self, members: &[NodeId]) -> String {
        let names: Vec<Vec<&str>> = members.iter().map(|id| words(&self.plan.names[id])).collect();
        let is_shared =
            |&(at, word): &(usize, &&str)| names.iter().all(|n| n.get(at) == Some(word));
        let shared = names[0].iter().enumerate().take_while(is_shared).map(|(_, word)| *word);
        shared.collect::<Vec<_>>().join("_")
    }

    /// `from_` the module that makes an input, or `to_` the first that reads an output.
    fn peer(&self, id: NodeId, users: &[ScopeId]) -> String {
        let own = self.netlist.ancestry(self.scope);
        let is_outside = |user: &ScopeId| !self.netlist.ancestry(*user).contains(&self.scope);
        let (way, other) = match self.direction(id) {
            Direction::Input => ("from", Some(self.netlist.nodes[id].scope)),
            Direction::Output => ("to", users.iter().copied().find(is_outside)),
        };
        let branch = self.netlist.ancestry(other.unwrap_or(TOP));
        let outermost = branch.into_iter().rfind(|scope| !own.contains(scope));
        format!("{way}_{}", outermost.map_or("parent", |s| &self.netlist.scopes[s].instance))
    }
}

/// The name and shape of a bus, if the lanes' indices fill a grid that starts at zero, so that a
/// lane's place follows from its name. An index that never changes stays in the name.
fn grid<'a>(
    pattern: &str,
    indices: impl ExactSizeIterator<Item = &'a Vec<usize>> + Clone,
) -> Option<(String, Vec<usize>)> {
    let (mut name, mut shape, mut position) = (Vec::<String>::new(), Vec::new(), 0);
    for word in pattern.split('_') {
        if word != "#" {
            name.push(word.into());
            continue;
        }
        let values: BTreeSet<usize> = indices.clone().map(|index| index[position]).collect();
        position += 1;
        match (values.len(), *values.last()?) {
            (1, only) => name.push(only.to_string()),
            (count, last) if last + 1 == count => {
                shape.push(count);
                if name.len() > 1 {
                    name.pop_if(|word| word == LANE);
                }
            }
            _ => return None,
        }
    }
    (shape.iter().product::<usize>() == indices.len()).then(|| (name.join("_"), shape))
}
