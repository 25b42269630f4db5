//! The text of one module, from its port list to `endmodule`.

use super::buses::{Bus, Packing, Port};
use super::expression::{Expressions, literal, part_select};
use super::plan::ModulePlan;
use crate::Direction;
use crate::netlist::{MemoryCell, Netlist, NodeId, Op, Register, Role, ScopeId, TOP};
use std::collections::HashSet;

const LINE_WIDTH: usize = 100;

struct Body<'a> {
    netlist: &'a Netlist,
    plans: &'a [ModulePlan],
    scope: ScopeId,
    plan: &'a ModulePlan,
    expressions: Expressions<'a>,
    /// The nodes that the port list declares.
    declared: HashSet<NodeId>,
    /// The nets that a linter expects to be read.
    to_read: Vec<&'a str>,
    declarations: Vec<String>,
    logic: Vec<String>,
    assignments: Vec<String>,
    processes: Vec<String>,
}

/// `module_names` must hold the names of the submodules.
pub(super) fn body(
    netlist: &Netlist,
    plans: &[ModulePlan],
    scope: ScopeId,
    module_names: &[String],
) -> String {
    let plan = &plans[scope];
    let mut body = Body {
        netlist,
        plans,
        scope,
        plan,
        expressions: Expressions::new(netlist, plan),
        declared: HashSet::new(),
        to_read: vec![],
        declarations: vec![],
        logic: vec![],
        assignments: vec![],
        processes: vec![],
    };
    let top_ports = netlist.ports.iter().filter(|_| scope == TOP).map(|port| {
        let is_input = matches!(netlist.nodes[port.node].op, Op::Input);
        let direction = if is_input { Direction::Input } else { Direction::Output };
        Port { direction, members: vec![port.node], packing: Packing::Single }
    });
    let top_ports: Vec<Port> = top_ports.collect();
    let ports = if scope == TOP { &top_ports } else { &plan.ports };
    let port_lines = ports.iter().enumerate().map(|(index, port)| {
        let separator = if index + 1 < ports.len() { "," } else { "" };
        format!("    {}{separator}{}\n", body.port(port), remark(port))
    });
    let port_lines: String = port_lines.collect();

    for (memory, name) in &plan.memories {
        body.memory(&netlist.memories[*memory], name);
    }
    for &id in &plan.nets {
        body.net(id);
    }
    for (child, instance) in &plan.children {
        body.instance(*child, &module_names[*child], instance);
    }
    let unread: Vec<String> =
        body.to_read.iter().flat_map(|net| body.expressions.unread(net)).collect();
    if !unread.is_empty() {
        body.processes.push(format!("wire {} = &{{1'b0, {}}};", plan.sink, unread.join(", ")));
    }

    let sections = [
        body.expressions.parameters().join("\n"),
        body.declarations.join("\n"),
        body.logic.join("\n"),
        body.assignments.join("\n"),
        body.processes.join("\n\n"),
    ];
    let sections: Vec<String> =
        sections.iter().filter(|s| !s.is_empty()).map(|s| indent(s)).collect();
    format!("(\n{port_lines});\n{}endmodule\n", sections.join("\n"))
}

fn remark(port: &Port) -> String {
    match &port.packing {
        Packing::Single => String::new(),
        Packing::Lanes { bus, shape } => {
            let shape: Vec<String> = shape.iter().map(usize::to_string).collect();
            let width = bus.width / port.members.len();
            let unit = if width == 1 { "bit" } else { "bits" };
            format!("  // {} lanes of {width} {unit}", shape.join(" x "))
        }
        Packing::Fields(_) => format!("  // {} fields", port.members.len()),
    }
}

fn attribute(register: &Register) -> &'static str {
    match register.role {
        Role::Plain => "",
        Role::Synchroniser => "(* ASYNC_REG = \"TRUE\" *) ",
        Role::Replica => "(* keep = \"true\" *) ",
    }
}

fn range(width: usize) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}

/// Indents by one level and breaks long lines at spaces.
fn indent(text: &str) -> String {
    let mut out = String::new();
    for line in text.lines() {
        let mut column = 3;
        if !line.is_empty() {
            out.push_str("   ");
            for word in line.split(' ') {
                if column + word.len() >= LINE_WIDTH && column > 12 {
                    out.push_str("\n           ");
                    column = 11;
                }
                out.push(' ');
                out.push_str(word);
                column += word.len() + 1;
            }
        }
        out.push('\n');
    }
    out
}

impl<'a> Body<'a> {
    fn sized(&self, id: NodeId) -> String {
        format!("{}{}", range(self.netlist.nodes[id].width), self.plan.names[&id])
    }

    /// Whether the net `id` still has to be declared. If so, it has to be read too.
    fn declares(&mut self, id: NodeId) -> bool {
        let is_new = self.declared.insert(id);
        self.to_read.extend(is_new.then(|| self.plan.names[&id].as_str()));
        is_new
    }

    /// Returns the port's declaration, and packs or unpacks it.
    fn port(&mut self, port: &'a Port) -> String {
        let id = port.members[0];
        let sized = |bus: &Bus| format!("{}{}", range(bus.width), bus.name);
        match (port.direction, &port.packing) {
            (Direction::Input, Packing::Single) => {
                self.declares(id);
                format!("input  wire {}", self.sized(id))
            }
            (Direction::Input, Packing::Lanes { bus, .. }) => {
                self.to_read.push(&bus.name);
                format!("input  wire {}", sized(bus))
            }
            (Direction::Input, Packing::Fields(bus)) => {
                let mut low = 0;
                for &field in &port.members {
                    let width = self.netlist.nodes[field].width;
                    self.declares(field);
                    let bits = part_select(&bus.name, low, width);
                    self.logic.push(format!("wire {} = {bits};", self.sized(field)));
                    low += width;
                }
                format!("input  wire {}", sized(bus))
            }
            (Direction::Output, Packing::Single) => {
                self.declared.insert(id);
                if self.plan.lanes.contains_key(&id) {
                    let lane = self.expressions.value(id);
                    self.assignments.push(format!("assign {} = {lane};", self.plan.names[&id]));
                }
                match &self.netlist.nodes[id].op {
                    Op::Register(register) if self.netlist.nodes[id].scope == self.scope => {
                        format!("{}output reg  {}", attribute(register), self.sized(id))
                    }
                    _ => format!("output wire {}", self.sized(id)),
                }
            }
            (Direction::Output, Packing::Lanes { bus, .. } | Packing::Fields(bus)) => {
                let members = self.expressions.joined(&port.members);
                self.assignments.push(format!("assign {} = {members};", bus.name));
                format!("output wire {}", sized(bus))
            }
        }
    }

    fn net(&mut self, id: NodeId) {
        let (name, sized) = (&self.plan.names[&id], self.sized(id));
        let is_port = !self.declares(id);
        match &self.netlist.nodes[id].op {
            Op::Input => {}
            Op::Register(register) => {
                if !is_port {
                    self.declarations.push(format!("{}reg  {sized};", attribute(register)));
                }
                self.register(id, register);
            }
            // A wire that is driven after its first use is declared ahead and assigned last.
            Op::Wire(drivers) if drivers[0] > id && self.netlist.constant(drivers[0]).is_none() => {
                if !is_port {
                    self.declarations.push(format!("wire {sized};"));
                }
                self.assignments
                    .push(format!("assign {name} = {};", self.expressions.definition(id)));
            }
            _ => {
                let target =
                    if is_port { format!("assign {name}") } else { format!("wire {sized}") };
                self.logic.push(format!("{target} = {};", self.expressions.definition(id)));
            }
        }
    }

    fn register(&mut self, id: NodeId, register: &Register) {
        let (name, width) = (&self.plan.names[&id], self.netlist.nodes[id].width);
        let mut edges = format!("posedge {}", self.expressions.value(register.clock));
        let mut branches = Vec::new();
        if let Some(reset) = &register.reset {
            let net = self.expressions.value(reset.active_low);
            if reset.asynchronous {
                edges += &format!(" or negedge {net}");
            }
            let value = self.expressions.value(reset.constant);
            branches.push(format!("if (!{net}) {name} <= {value};"));
        }
        for &(condition, value) in register.updates.iter().rev() {
            let guard = self.guard(condition);
            branches.push(format!("{guard}{name} <= {};", self.expressions.value(value)));
        }
        let separator = if branches.len() == 1 { " " } else { "\n    " };
        let mut text = format!("always @({edges}){separator}{}", branches.join("\n    else "));
        // Yosys takes a flip-flop's attributes from its process.
        if register.role == Role::Replica {
            text.insert_str(0, "(* keep *) ");
        }
        if let Some(value) = &register.power_up {
            text = format!("initial {name} = {};\n{text}", literal(value, width));
        }
        self.processes.push(text);
    }

    fn guard(&mut self, condition: NodeId) -> String {
        match self.netlist.constant(condition) {
            Some(value) if value.bit(0) => String::new(),
            _ => format!("if ({}) ", self.expressions.value(condition)),
        }
    }

    fn memory(&mut self, memory: &MemoryCell, name: &str) {
        let attribute = if memory.collision_free { "(* no_rw_check *) " } else { "" };
        let (range, last) = (range(memory.width), memory.depth - 1);
        self.declarations.push(format!("{attribute}reg  {range}{name} [0:{last}];"));
        if !memory.contents.is_empty() {
            let words = memory.contents.iter().enumerate();
            let words =
                words.map(|(i, w)| format!("    {name}[{i}] = {};\n", literal(w, memory.width)));
            self.processes.push(format!("initial begin\n{}end", words.collect::<String>()));
        }
        for write in &memory.writes {
            let guard = self.guard(write.enable);
            let [clock, address, data] =
                [write.clock, write.address, write.data].map(|id| self.expressions.value(id));
            self.processes
                .push(format!("always @(posedge {clock}) {guard}{name}[{address}] <= {data};"));
        }
    }

    fn instance(&mut self, child: ScopeId, module: &str, instance: &str) {
        let inner = &self.plans[child];
        let pins = inner.ports.iter().map(|port| {
            let id = port.members[0];
            let pin = match &port.packing {
                Packing::Single => &inner.names[&id],
                Packing::Lanes { bus, .. } | Packing::Fields(bus) => &bus.name,
            };
            let net = match (port.direction, &port.packing) {
                (Direction::Input, Packing::Single) => self.expressions.value(id),
                (Direction::Input, _) => self.expressions.joined(&port.members),
                (Direction::Output, Packing::Single) => self.receiver(id),
                (Direction::Output, Packing::Lanes { .. }) => {
                    let (bus, _) = &self.plan.lanes[&id];
                    self.to_read.push(&bus.name);
                    self.declarations.push(format!("wire {}{};", range(bus.width), bus.name));
                    bus.name.clone()
                }
                (Direction::Output, Packing::Fields(_)) => {
                    let fields = port.members.iter().rev().map(|&field| self.receiver(field));
                    format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
                }
            };
            format!("    .{pin}({net})")
        });
        let pins = pins.collect::<Vec<_>>().join(",\n");
        self.processes.push(format!("{module} {instance} (\n{pins}\n);"));
    }

    /// The net that takes a submodule's output.
    fn receiver(&mut self, id: NodeId) -> String {
        if self.declares(id) {
            self.declarations.push(format!("wire {};", self.sized(id)));
        }
        self.plan.names[&id].clone()
    }
}
