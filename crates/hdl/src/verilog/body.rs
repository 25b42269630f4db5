//! The text of one module, from its port list to `endmodule`.

use super::expression::{Expressions, literal};
use super::plan::ModulePlan;
use crate::netlist::{MemoryCell, Netlist, NodeId, Op, Register, Role, ScopeId, TOP};
use std::collections::HashSet;

const LINE_WIDTH: usize = 100;

struct Body<'a> {
    netlist: &'a Netlist,
    plans: &'a [ModulePlan],
    plan: &'a ModulePlan,
    expressions: Expressions<'a>,
    declarations: Vec<String>,
    logic: Vec<String>,
    processes: Vec<String>,
}

/// `module_names` must hold the names of the submodules; `sink` is a free name containing "unused".
pub(super) fn body(
    netlist: &Netlist,
    plans: &[ModulePlan],
    scope: ScopeId,
    module_names: &[String],
    sink: &str,
) -> String {
    let plan = &plans[scope];
    let mut body = Body {
        netlist,
        plans,
        plan,
        expressions: Expressions::new(netlist, plan),
        declarations: vec![],
        logic: vec![],
        processes: vec![],
    };
    let is_input =
        |id: NodeId| plan.inputs.contains(&id) || matches!(netlist.nodes[id].op, Op::Input);
    let ports: Vec<NodeId> = match scope {
        TOP => netlist.ports.iter().map(|port| port.node).collect(),
        _ => plan.inputs.iter().chain(&plan.outputs).copied().collect(),
    };
    let port_set: HashSet<NodeId> = ports.iter().copied().collect();
    let port_lines: Vec<String> = ports
        .iter()
        .map(|&id| match (is_input(id), &netlist.nodes[id]) {
            (true, _) => format!("    input  wire {}", body.sized(id)),
            (false, node) => match &node.op {
                Op::Register(r) if node.scope == scope => {
                    format!("    {}output reg  {}", attribute(r), body.sized(id))
                }
                _ => format!("    output wire {}", body.sized(id)),
            },
        })
        .collect();

    for (memory, name) in &plan.memories {
        body.memory(&netlist.memories[*memory], name);
    }
    for &id in &plan.nets {
        body.net(id, port_set.contains(&id));
    }
    for (child, instance) in &plan.children {
        body.instance(*child, &module_names[*child], instance, &port_set);
    }

    let exported = plan.children.iter().flat_map(|(child, _)| &plans[*child].outputs);
    let nets = plan.inputs.iter().chain(&plan.nets).chain(exported);
    let inner = nets.filter(|&&id| is_input(id) || !port_set.contains(&id));
    let unread: Vec<String> = inner.flat_map(|&id| body.expressions.unread(id)).collect();
    if !unread.is_empty() {
        body.processes.push(format!("wire {sink} = &{{1'b0, {}}};", unread.join(", ")));
    }

    let sections =
        [body.declarations.join("\n"), body.logic.join("\n"), body.processes.join("\n\n")];
    let sections: Vec<String> =
        sections.iter().filter(|s| !s.is_empty()).map(|s| indent(s)).collect();
    format!("(\n{}\n);\n{}endmodule\n", port_lines.join(",\n"), sections.join("\n"))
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

impl Body<'_> {
    fn sized(&self, id: NodeId) -> String {
        format!("{}{}", range(self.netlist.nodes[id].width), self.plan.names[&id])
    }

    fn net(&mut self, id: NodeId, is_port: bool) {
        let (name, sized) = (&self.plan.names[&id], self.sized(id));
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
                self.processes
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
            branches.push(format!("if (!{net}) {name} <= {};", literal(&reset.value, width)));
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

    fn instance(&mut self, child: ScopeId, module: &str, instance: &str, ports: &HashSet<NodeId>) {
        let inner = &self.plans[child];
        let mut pins = Vec::new();
        for &id in &inner.inputs {
            pins.push(format!("    .{}({})", inner.names[&id], self.expressions.value(id)));
        }
        for &id in &inner.outputs {
            if !ports.contains(&id) {
                self.declarations.push(format!("wire {};", self.sized(id)));
            }
            pins.push(format!("    .{}({})", inner.names[&id], self.plan.names[&id]));
        }
        self.processes.push(format!("{module} {instance} (\n{}\n);", pins.join(",\n")));
    }
}
