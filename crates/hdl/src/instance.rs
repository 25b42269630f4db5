//! A whole block inside a larger design.

use crate::netlist::Op;
use crate::{Module, Signal};

/// The ports of an [instance](Module::instance). Each input is a wire to [drive](Signal::drive).
#[derive(Debug)]
pub struct Pins(Vec<(String, Signal)>);

impl Pins {
    #[track_caller]
    pub fn get(&self, name: &str) -> Signal {
        let pin = self.0.iter().find(|pin| pin.0 == name);
        pin.unwrap_or_else(|| panic!("the instance has no port `{name}`")).1
    }
}

impl Module {
    /// As [`module`](Self::module), but the inputs and outputs that `build` declares become
    /// ports of that module, and not of the design.
    pub fn instance(&mut self, kind: &str, instance: &str, build: impl FnOnce(&mut Self)) -> Pins {
        let (arena, outer_domain) = (self.arena, self.domain.take());
        let outer_ports = arena.with(|draft| draft.netlist.ports.len());
        let pins = self.module(kind, instance, |m| {
            build(m);
            arena.with(|draft| {
                draft.netlist.instances.push(draft.scope);
                let pins = draft.netlist.ports.split_off(outer_ports).into_iter().map(|port| {
                    let node = &mut draft.netlist.nodes[port.node];
                    node.scope = draft.scope;
                    if let Op::Input = node.op {
                        node.op = Op::Wire(vec![]);
                    }
                    let signal = Signal { arena, id: port.node, width: node.width, signed: false };
                    (node.name.clone().expect("a port has a name"), signal)
                });
                pins.collect()
            })
        });
        self.domain = outer_domain;
        Pins(pins)
    }
}
