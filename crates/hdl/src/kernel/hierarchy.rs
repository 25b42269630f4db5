//! Reads the structure of a rust-hdl block through its `Probe` interface.

use crate::Signal;
use crate::fold::wrap;
use num_bigint::BigInt;
use rust_hdl::core::ast::{Verilog, VerilogLiteral};
use rust_hdl::core::atom::{self, AtomKind};
use rust_hdl::core::probe::Probe;
use rust_hdl::core::type_descriptor::{TypeDescriptor, TypeKind};
use rust_hdl::prelude::Block;
use std::collections::BTreeSet;

#[derive(PartialEq)]
pub(super) enum Role {
    Input,
    Output,
    Local,
    Constant(BigInt),
}

pub(super) struct Atom {
    pub name: String,
    pub role: Role,
    pub width: usize,
    pub is_clock: bool,
    /// The bits it holds before simulation starts.
    pub value: BigInt,
    descriptor: TypeDescriptor,
}

impl Atom {
    /// The variant that an enum holds before simulation starts.
    pub fn variant(&self) -> Option<&String> {
        match &self.descriptor.kind {
            TypeKind::Enum(labels) => labels.get(usize::try_from(&self.value).ok()?),
            _ => None,
        }
    }

    pub fn typed(&self, signal: Signal) -> Signal {
        match self.descriptor.kind {
            TypeKind::Signed(_) => signal.signed(),
            _ => signal.unsigned(),
        }
    }
}

#[derive(Default)]
pub(super) struct BlockInfo {
    pub name: String,
    pub code: Verilog,
    pub is_flip_flop: bool,
    pub atoms: Vec<Atom>,
    pub children: Vec<BlockInfo>,
    /// The interfaces being visited.
    namespaces: Vec<String>,
}

impl BlockInfo {
    /// The variants of each enum that the kernel can name, as `State::Idle`.
    pub fn enums(&self) -> BTreeSet<&Vec<String>> {
        let atoms = self.atoms.iter().chain(self.children.iter().flat_map(|child| &child.atoms));
        let mut pending: Vec<&TypeDescriptor> = atoms.map(|atom| &atom.descriptor).collect();
        let mut enums = BTreeSet::new();
        while let Some(descriptor) = pending.pop() {
            match &descriptor.kind {
                TypeKind::Enum(labels) => _ = enums.insert(labels),
                TypeKind::Composite(fields) => {
                    pending.extend(fields.iter().map(|field| &field.kind))
                }
                _ => {}
            }
        }
        enums
    }
}

/// rust-hdl exposes a literal only as text, such as `8'h-1f`.
pub(super) fn literal_value(literal: &VerilogLiteral) -> BigInt {
    let text = format!("{literal:x}");
    let digits = text.split_once("'h").map_or("", |parts| parts.1);
    BigInt::parse_bytes(digits.as_bytes(), 16).expect("rust-hdl prints hexadecimal digits")
}

struct Inspector(Vec<BlockInfo>);

impl Inspector {
    fn current(&mut self) -> &mut BlockInfo {
        self.0.last_mut().expect("the stack keeps its root")
    }
}

impl Probe for Inspector {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        let is_flip_flop = node.timing().iter().any(|timing| timing.name == "dff");
        self.0.push(BlockInfo {
            name: name.into(),
            code: node.hdl(),
            is_flip_flop,
            ..Default::default()
        });
    }

    fn visit_start_namespace(&mut self, name: &str, _: &dyn Block) {
        self.current().namespaces.push(name.into());
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn atom::Atom) {
        let value = BigInt::from(wrap(literal_value(&atom.verilog()), atom.bits()));
        let role = match atom.kind() {
            AtomKind::InputParameter => Role::Input,
            AtomKind::OutputParameter | AtomKind::OutputPassthrough => Role::Output,
            AtomKind::Constant => Role::Constant(value.clone()),
            _ => Role::Local,
        };
        let block = self.current();
        let path: Vec<&str> = block.namespaces.iter().map(String::as_str).chain([name]).collect();
        let descriptor = atom.descriptor();
        let is_clock = descriptor.name == "clock";
        block.atoms.push(Atom {
            name: path.join("$"),
            role,
            width: atom.bits(),
            is_clock,
            value,
            descriptor,
        });
    }

    fn visit_end_namespace(&mut self, _: &str, _: &dyn Block) {
        self.current().namespaces.pop();
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        let finished = self.0.pop();
        self.current().children.extend(finished);
    }
}

pub(super) fn inspect(block: &dyn Block) -> BlockInfo {
    let mut inspector = Inspector(vec![BlockInfo::default()]);
    block.accept("kernel", &mut inspector);
    inspector.current().children.pop().unwrap_or_default()
}
