//! A simulation model in which synchronisers can miss a recent change.

use crate::Design;
use crate::netlist::{Binary, Netlist, NodeId, Op, Role, TOP, TopPort};

impl Design {
    /// The design with one more input for each synchroniser, `unsettled_N_from_CLOCK`. Where a bit
    /// of it is set, the first stage takes the value from before the last edge of `CLOCK`, the
    /// clock of the register it samples. `None` if no register is sampled by a synchroniser.
    pub fn with_metastability(&self) -> Option<Design> {
        let mut netlist = self.netlist.clone();
        let stages = (0..netlist.nodes.len()).filter_map(|id| Some((id, sampled(&netlist, id)?)));
        let stages: Vec<(NodeId, NodeId)> = stages.collect();
        for (number, &(stage, source)) in stages.iter().enumerate() {
            unsettle(&mut netlist, number, stage, source);
        }
        (!stages.is_empty()).then_some(Design { netlist })
    }
}

/// The register of another domain that `id` samples, if it is a synchroniser's first stage.
fn sampled(netlist: &Netlist, id: NodeId) -> Option<NodeId> {
    let Op::Register(stage) = &netlist.nodes[id].op else { return None };
    let source = netlist.source(stage.updates.first()?.1);
    let Op::Register(sender) = &netlist.nodes[source].op else { return None };
    let crosses = netlist.source(sender.clock) != netlist.source(stage.clock);
    (stage.role == Role::Synchroniser && crosses).then_some(source)
}

fn unsettle(netlist: &mut Netlist, number: usize, stage: NodeId, source: NodeId) {
    let (width, scope) = (netlist.nodes[source].width, netlist.nodes[source].scope);
    let Op::Register(mut earlier) = netlist.nodes[source].op.clone() else { return };
    let name =
        format!("unsettled_{number}_from_{}", netlist.node_path(netlist.source(earlier.clock)));
    let mask = netlist.push(Op::Input, width, TOP, Some(&name));
    netlist.ports.push(TopPort { node: mask, clock: None });
    earlier.updates = vec![(netlist.push(Op::Const(1u8.into()), 1, scope, None), source)];
    let earlier = netlist.push(Op::Register(earlier), width, scope, Some("before_last_edge"));
    let mut gate = |kind, a, b| netlist.push(Op::Binary(kind, a, b), width, scope, None);
    let changed = gate(Binary::Xor, source, earlier);
    let missed = gate(Binary::And, changed, mask);
    let seen = gate(Binary::Xor, source, missed);
    if let Op::Register(register) = &mut netlist.nodes[stage].op {
        register.updates[0].1 = seen;
    }
}
