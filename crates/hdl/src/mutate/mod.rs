//! Fault injection: one design that holds many faults, of which an input selects one.

mod describe;
mod inject;
mod observed;
mod values;

use crate::Design;
use crate::netlist::{Binary, Netlist, NodeId, Op};
use values::{Levels, ONE, ZERO};

/// One fault of a [`Mutant`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The path of the signal that is faulty, or that the faulty expression computes.
    pub signal: String,
    pub description: String,
}

/// A design with faults built in. It behaves as the original while [`Mutant::SELECT`] is zero, and
/// has `faults[k - 1]` while it is `k`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mutant {
    pub design: Design,
    pub faults: Vec<Fault>,
}

impl Mutant {
    /// The added input port.
    pub const SELECT: &str = "injected_fault";
    /// The second added input of a [latched](Design::latched_mutant) mutant. Internal.
    #[doc(hidden)]
    pub const LOAD: &str = "injected_fault_load";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Change {
    FlipOperator,
    Stick { bit: usize, level: bool },
    DropReset,
}

impl Design {
    /// Injects `count` distinct faults, or all there are. `below(n)` is a random number under `n`.
    ///
    /// A site is an operator, a reset, or the bits of one input, register or result. Every site is
    /// equally likely, so wide data does not crowd out control. Left out are clocks, bits with no
    /// path to an output, and bits stuck at the only level they can take, and any
    /// [instance](crate::Module::instance) of another block, which has a bench of its own.
    pub fn mutant(&self, count: usize, below: impl FnMut(usize) -> usize) -> Mutant {
        self.with_faults(count, below, false)
    }

    /// A [`mutant`](Self::mutant) that reads [`Mutant::SELECT`] only as [`Mutant::LOAD`] rises.
    /// Verilator evaluates whatever follows an input at every step, so this one builds and runs
    /// faster. Internal to Lacuna's crates.
    #[doc(hidden)]
    pub fn latched_mutant(&self, count: usize, below: impl FnMut(usize) -> usize) -> Mutant {
        self.with_faults(count, below, true)
    }

    fn with_faults(
        &self,
        count: usize,
        mut below: impl FnMut(usize) -> usize,
        latched: bool,
    ) -> Mutant {
        let mut sites = sites(&self.netlist);
        let mut chosen = Vec::new();
        while chosen.len() < count && !sites.is_empty() {
            let mut visited = Vec::new();
            while chosen.len() < count && !sites.is_empty() {
                let (node, mut changes) = sites.swap_remove(below(sites.len()));
                chosen.push((node, changes.swap_remove(below(changes.len()))));
                visited.extend((!changes.is_empty()).then_some((node, changes)));
            }
            sites = visited;
        }
        chosen.sort_by_key(|&(node, _)| node);
        Mutant {
            faults: describe::faults(&self.netlist, &chosen),
            design: Design { netlist: inject::inject(self.netlist.clone(), &chosen, latched) },
        }
    }
}

fn sites(netlist: &Netlist) -> Vec<(NodeId, Vec<Change>)> {
    let (levels, observed) = (values::levels(netlist), observed::bits(netlist));
    let mut sites = Vec::new();
    for (id, node) in netlist.nodes.iter().enumerate() {
        // Wiring repeats the bits of other nodes, whose faults are already counted.
        let is_wiring = matches!(
            node.op,
            Op::Const(_) | Op::Wire(_) | Op::Slice { .. } | Op::Concat(_) | Op::Repeat(_)
        );
        let in_instance =
            netlist.ancestry(node.scope).iter().any(|scope| netlist.instances.contains(scope));
        if is_wiring || in_instance || !observed[id].contains(&true) {
            continue;
        }
        let bits = || (0..node.width).filter(|&bit| observed[id][bit]);
        let stuck = bits().flat_map(|bit| {
            let overridden = [(false, ONE), (true, ZERO)].into_iter();
            let possible = levels[id][bit];
            overridden
                .filter(move |(_, other)| possible & other != 0)
                .map(move |(level, _)| Change::Stick { bit, level })
        });
        sites.push((id, stuck.collect::<Vec<_>>()));
        let varies = |levels: Levels| levels == ZERO | ONE;
        match &node.op {
            Op::Input | Op::Read { .. } => {}
            Op::Register(register) => {
                sites.extend(register.reset.as_ref().map(|_| (id, vec![Change::DropReset])));
            }
            // Sum and difference agree up to the lowest bit that the second operand can set.
            Op::Binary(Binary::Add | Binary::Sub, _, b)
                if !bits().any(|bit| levels[*b][..bit].iter().any(|l| l & ONE != 0)) => {}
            _ if bits().any(|bit| varies(levels[id][bit])) => {
                sites.push((id, vec![Change::FlipOperator]));
            }
            _ => {}
        }
    }
    sites.retain(|(_, changes)| !changes.is_empty());
    sites
}
