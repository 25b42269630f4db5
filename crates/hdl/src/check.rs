//! Structural checks that every design passes before it can be written.

use crate::Error;
use crate::netlist::{Binary, Netlist, NodeId, Op, Register, Reset, Role};
use crate::verilog::check_identifier;
use std::collections::HashSet;

pub(crate) fn check(netlist: &Netlist) -> Result<(), Error> {
    port_names(netlist)?;
    drivers(netlist)?;
    crossings(netlist, &evaluation_order(netlist)?)
}

/// Inner names are adjusted by the writer, but a port's name is a promise.
pub(crate) fn port_names(netlist: &Netlist) -> Result<(), Error> {
    let ports = netlist.ports.iter().filter_map(|port| netlist.nodes[port.node].name.as_ref());
    let mut seen = HashSet::new();
    for name in ports.chain([&netlist.scopes[0].kind]) {
        check_identifier(name)?;
        if !seen.insert(name) {
            return Err(Error::Name { name: name.clone(), rule: "a port already has that name" });
        }
    }
    Ok(())
}

fn drivers(netlist: &Netlist) -> Result<(), Error> {
    for (id, node) in netlist.nodes.iter().enumerate() {
        let drivers = match &node.op {
            Op::Wire(drivers) => drivers.len(),
            Op::Register(register) => register.updates.len().min(1),
            _ => 1,
        };
        match drivers {
            0 => return Err(Error::Undriven(netlist.node_path(id))),
            1 => {}
            _ => return Err(Error::DrivenTwice(netlist.node_path(id))),
        }
    }
    match netlist.memories.iter().find(|m| m.writes.is_empty() && m.contents.is_empty()) {
        Some(memory) => Err(Error::Undriven(netlist.path(memory.scope, &memory.name))),
        None => Ok(()),
    }
}

/// Every node after its combinational operands, or the loop that prevents it.
fn evaluation_order(netlist: &Netlist) -> Result<Vec<NodeId>, Error> {
    let mut entered = vec![false; netlist.nodes.len()];
    let mut placed = vec![false; netlist.nodes.len()];
    let mut order = Vec::new();
    let mut path: Vec<(NodeId, Vec<NodeId>)> = Vec::new();
    let mut roots = 0..netlist.nodes.len();
    loop {
        let next = match path.last_mut() {
            Some((_, operands)) => operands.pop(),
            None => roots.next(),
        };
        match next {
            Some(id) if placed[id] => {}
            Some(id) if entered[id] => {
                let cycle = path.iter().map(|step| step.0).skip_while(|&step| step != id);
                let named = cycle.filter(|&step| netlist.nodes[step].name.is_some());
                return Err(Error::Loop(named.map(|step| netlist.node_path(step)).collect()));
            }
            Some(id) => {
                entered[id] = true;
                path.push((id, netlist.nodes[id].op.combinational_operands()));
            }
            None => match path.pop() {
                Some((id, _)) => {
                    placed[id] = true;
                    order.push(id);
                }
                None => return Ok(order),
            },
        }
    }
}

/// A clock, and one register or port of its domain that a node depends on.
#[derive(Clone, Copy)]
struct Origin {
    clock: NodeId,
    node: NodeId,
}

fn origins(netlist: &Netlist, order: &[NodeId]) -> Vec<Vec<Origin>> {
    let mut origins: Vec<Vec<Origin>> = vec![vec![]; netlist.nodes.len()];
    let origin = |clock, node| Origin { clock: netlist.source(clock), node };
    for port in &netlist.ports {
        if let (Op::Input, Some(clock)) = (&netlist.nodes[port.node].op, port.clock) {
            origins[port.node].push(origin(clock, port.node));
        }
    }
    for &id in order {
        if let Op::Register(register) = &netlist.nodes[id].op {
            origins[id].push(origin(register.clock, id));
        }
        // A memory read follows only its address: words may cross through a dual-clock RAM.
        for operand in netlist.nodes[id].op.combinational_operands() {
            for origin in origins[operand].clone() {
                if origins[id].iter().all(|known| known.clock != origin.clock) {
                    origins[id].push(origin);
                }
            }
        }
    }
    origins
}

fn crossings(netlist: &Netlist, order: &[NodeId]) -> Result<(), Error> {
    let origins = origins(netlist, order);
    let within = |clock: NodeId, inputs: &[NodeId], to: &dyn Fn() -> String| {
        let mut sources = inputs.iter().flat_map(|&input| &origins[input]);
        match sources.find(|origin| origin.clock != netlist.source(clock)) {
            Some(origin) => Err(Error::Crossing { from: netlist.node_path(origin.node), to: to() }),
            None => Ok(()),
        }
    };
    for (id, node) in netlist.nodes.iter().enumerate() {
        if let Op::Register(register) = &node.op {
            within(register.clock, &timed_inputs(netlist, register), &|| netlist.node_path(id))?;
        }
    }
    for memory in &netlist.memories {
        for write in &memory.writes {
            within(write.clock, &write.operands()[1..], &|| {
                netlist.path(memory.scope, &memory.name)
            })?;
        }
    }
    for port in &netlist.ports {
        if let Some(clock) = port.clock {
            within(clock, &[port.node], &|| netlist.node_path(port.node))?;
        }
    }
    Ok(())
}

/// The inputs of a register that must come from its own domain.
fn timed_inputs(netlist: &Netlist, register: &Register) -> Vec<NodeId> {
    let glitch_free = |id| matches!(netlist.nodes[netlist.source(id)].op, Op::Register(_));
    // It cannot change as the reset is released, if it changes only once that release has passed
    // a synchroniser.
    let waits = |reset: &Reset| {
        let reset = netlist.source(reset.active_low);
        register.updates.iter().all(|update| needs_release(netlist, update.0, reset))
    };
    let mut inputs = Vec::new();
    if let Some(reset) = &register.reset
        && !(reset.asynchronous && (register.role == Role::Synchroniser || waits(reset)))
    {
        inputs.push(reset.active_low);
    }
    for &(condition, value) in &register.updates {
        inputs.push(condition);
        if !(register.role == Role::Synchroniser && glitch_free(value)) {
            inputs.push(value);
        }
    }
    inputs
}

/// Whether `condition` is low until a synchroniser that `reset` clears has risen.
fn needs_release(netlist: &Netlist, condition: NodeId, reset: NodeId) -> bool {
    match &netlist.nodes[netlist.source(condition)].op {
        &Op::Binary(Binary::And, a, b) => [a, b].iter().any(|&c| needs_release(netlist, c, reset)),
        Op::Register(stage) if stage.role == Role::Synchroniser => stage
            .reset
            .as_ref()
            .is_some_and(|r| r.asynchronous && netlist.source(r.active_low) == reset),
        _ => false,
    }
}
