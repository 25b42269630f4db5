//! The netlist. It is flat: hierarchy is a scope tag on each node, from which the writer derives
//! modules and their ports, so checks and transforms never walk instances.

use num_bigint::BigUint;

pub(crate) type NodeId = usize;
pub(crate) type ScopeId = usize;
pub(crate) type MemoryId = usize;

pub(crate) const TOP: ScopeId = 0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Netlist {
    pub nodes: Vec<Node>,
    pub scopes: Vec<Scope>,
    pub memories: Vec<MemoryCell>,
    /// The scopes that hold a whole block.
    pub instances: Vec<ScopeId>,
    pub ports: Vec<TopPort>,
    /// The top has a name of the user's choice.
    pub is_renamed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub parent: ScopeId,
    /// What the module is; equal modules of one kind share a definition.
    pub kind: String,
    pub instance: String,
    pub comment: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct TopPort {
    pub node: NodeId,
    /// The clock the port is timed against, if any.
    pub clock: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub op: Op,
    pub width: usize,
    pub scope: ScopeId,
    pub name: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Op {
    Const(BigUint),
    Input,
    /// A named net and its drivers, of which a checked design has exactly one.
    Wire(Vec<NodeId>),
    Not(NodeId),
    Reduce(Reduce, NodeId),
    Binary(Binary, NodeId, NodeId),
    Mux {
        select: NodeId,
        high: NodeId,
        low: NodeId,
    },
    Slice {
        of: NodeId,
        low: usize,
    },
    /// Least significant part first.
    Concat(Vec<NodeId>),
    Repeat(NodeId),
    Register(Box<Register>),
    Read {
        memory: MemoryId,
        address: NodeId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reduce {
    All,
    Any,
    Parity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    MulSigned,
    And,
    Or,
    Xor,
    Eq,
    Ne,
    Lt,
    LtSigned,
    Shl,
    Shr,
    ShrSigned,
}

#[derive(Clone, Debug)]
pub(crate) struct Register {
    pub clock: NodeId,
    pub reset: Option<Reset>,
    pub power_up: Option<BigUint>,
    /// (condition, value). The last one whose condition holds wins; with none, the value holds.
    pub updates: Vec<(NodeId, NodeId)>,
    pub role: Role,
}

/// What synthesis must know of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    Synchroniser,
    /// Not to be merged with an equal one.
    Replica,
}

#[derive(Clone, Debug)]
pub(crate) struct Reset {
    pub active_low: NodeId,
    pub asynchronous: bool,
    pub value: BigUint,
    /// The constant that gave `value`, which may have a name.
    pub constant: NodeId,
}

#[derive(Clone, Debug)]
pub(crate) struct MemoryCell {
    pub name: String,
    pub scope: ScopeId,
    pub width: usize,
    pub depth: usize,
    pub contents: Vec<BigUint>,
    pub writes: Vec<WritePort>,
    pub collision_free: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WritePort {
    pub clock: NodeId,
    pub enable: NodeId,
    pub address: NodeId,
    pub data: NodeId,
}

impl Binary {
    /// The Verilog operator.
    pub fn symbol(self) -> &'static str {
        match self {
            Binary::Add => "+",
            Binary::Sub => "-",
            Binary::Mul | Binary::MulSigned => "*",
            Binary::And => "&",
            Binary::Or => "|",
            Binary::Xor => "^",
            Binary::Eq => "==",
            Binary::Ne => "!=",
            Binary::Lt | Binary::LtSigned => "<",
            Binary::Shl => "<<",
            Binary::Shr => ">>",
            Binary::ShrSigned => ">>>",
        }
    }
}

impl WritePort {
    pub fn operands(&self) -> [NodeId; 4] {
        [self.clock, self.enable, self.address, self.data]
    }
}

impl Op {
    /// The nodes this one follows within a cycle.
    pub fn combinational_operands(&self) -> Vec<NodeId> {
        match self {
            Op::Const(_) | Op::Input | Op::Register(_) => vec![],
            Op::Wire(parts) | Op::Concat(parts) => parts.clone(),
            Op::Not(a) | Op::Reduce(_, a) | Op::Repeat(a) => vec![*a],
            Op::Slice { of: a, .. } | Op::Read { address: a, .. } => vec![*a],
            Op::Binary(_, a, b) => vec![*a, *b],
            Op::Mux { select, high, low } => vec![*select, *high, *low],
        }
    }

    pub fn operands(&self) -> Vec<NodeId> {
        let Op::Register(register) = self else {
            return self.combinational_operands();
        };
        let mut operands = vec![register.clock];
        operands.extend(register.reset.iter().map(|reset| reset.active_low));
        operands.extend(register.updates.iter().flat_map(|&(when, value)| [when, value]));
        operands
    }
}

impl Netlist {
    pub fn push(&mut self, op: Op, width: usize, scope: ScopeId, name: Option<&str>) -> NodeId {
        let name = name.map(str::to_owned);
        self.nodes.push(Node { op, width, scope, name });
        self.nodes.len() - 1
    }

    pub fn constant(&self, id: NodeId) -> Option<&BigUint> {
        match &self.nodes[id].op {
            Op::Const(value) => Some(value),
            _ => None,
        }
    }

    /// The node behind any chain of plain wires. The netlist must be free of loops.
    pub fn source(&self, mut id: NodeId) -> NodeId {
        while let Op::Wire(drivers) = &self.nodes[id].op
            && let [driver] = drivers[..]
        {
            id = driver;
        }
        id
    }

    /// `scope`, its parent and so on up to the top.
    pub fn ancestry(&self, scope: ScopeId) -> Vec<ScopeId> {
        std::iter::successors(Some(scope), |&s| (s != TOP).then(|| self.scopes[s].parent)).collect()
    }

    /// A hierarchical name for messages.
    pub fn path(&self, scope: ScopeId, name: &str) -> String {
        let scopes = self.ancestry(scope).into_iter().rev().skip(1);
        let mut parts: Vec<&str> = scopes.map(|s| self.scopes[s].instance.as_str()).collect();
        parts.push(name);
        parts.join(".")
    }

    pub fn node_path(&self, id: NodeId) -> String {
        let node = &self.nodes[id];
        self.path(node.scope, node.name.as_deref().unwrap_or("(expression)"))
    }

    /// Which nodes and which memories can influence a port.
    pub fn live(&self) -> (Vec<bool>, Vec<bool>) {
        let mut nodes = vec![false; self.nodes.len()];
        let mut memories = vec![false; self.memories.len()];
        let mut pending: Vec<NodeId> = self.ports.iter().map(|port| port.node).collect();
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut nodes[id], true) {
                continue;
            }
            pending.extend(self.nodes[id].op.operands());
            if let Op::Read { memory, .. } = self.nodes[id].op
                && !std::mem::replace(&mut memories[memory], true)
            {
                pending.extend(self.memories[memory].writes.iter().flat_map(WritePort::operands));
            }
        }
        (nodes, memories)
    }
}
