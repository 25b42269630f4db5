//! Imports rust-hdl blocks into the netlist, with the meaning their Rust has.

mod expression;
mod hierarchy;
mod statement;

use crate::{Error, Module, Signal, index_bits};
use hierarchy::{Atom, BlockInfo, Role};
use num_bigint::BigInt;
use rust_hdl::core::ast::Verilog;
use rust_hdl::prelude::Block;
use std::collections::BTreeMap;

/// The output signals of an imported block, by field name.
pub struct KernelOutputs(BTreeMap<String, Signal>);

impl KernelOutputs {
    #[track_caller]
    pub fn get(&self, name: &str) -> Signal {
        *self.0.get(name).unwrap_or_else(|| panic!("the kernel has no output `{name}`"))
    }
}

impl Module {
    /// Instantiates a rust-hdl block made of `#[hdl_gen]` kernels and `DFF`s.
    ///
    /// Its clock input is the current domain's clock and needs no entry in `inputs`. The
    /// domain's reset returns every `DFF` to its power-up value. A block that holds Verilog as a
    /// string, or that cannot be translated, makes [`finish`](Self::finish) fail.
    pub fn kernel<B: Block>(
        &mut self,
        instance: &str,
        block: &B,
        inputs: &[(&str, Signal)],
    ) -> KernelOutputs {
        let info = hierarchy::inspect(block);
        let mut connect = |m: &mut Module, atom: &Atom| {
            let given = inputs.iter().find(|(name, _)| *name == atom.name);
            match given {
                Some(&(_, signal)) if signal.width() == atom.width => Ok(signal),
                Some(_) => Err(format!("input `{}` needs {} bits", atom.name, atom.width)),
                None if atom.is_clock => Ok(m.domain().clock()),
                None => Err(format!("input `{}` is not connected", atom.name)),
            }
        };
        let kind = snake_case(std::any::type_name::<B>());
        let is_input =
            |name: &str| info.atoms.iter().any(|a| a.name == name && a.role == Role::Input);
        let result = match inputs.iter().find(|(name, _)| !is_input(name)) {
            Some((name, _)) => Err(format!("it has no input `{name}`")),
            None if info.atoms.iter().filter(|a| a.is_clock && a.role == Role::Input).count()
                > 1 =>
            {
                Err("it has more than one clock".into())
            }
            None => self.module(&kind, instance, |m| import(m, &info, &mut connect)),
        };
        KernelOutputs(result.unwrap_or_else(|reason| {
            self.fault.get_or_insert(Error::Kernel { block: instance.into(), reason });
            // The generator can run on; `finish` reports the fault.
            info.atoms
                .iter()
                .map(|atom| (atom.name.clone(), self.constant(atom.width, 0)))
                .collect()
        }))
    }
}

type Connect<'a> = dyn FnMut(&mut Module, &Atom) -> Result<Signal, String> + 'a;

/// Builds one block in the current scope and returns its outputs.
fn import(
    m: &mut Module,
    info: &BlockInfo,
    connect: &mut Connect,
) -> Result<BTreeMap<String, Signal>, String> {
    let Verilog::Combinatorial(code) = &info.code else {
        return Err(format!("`{}` has no #[hdl_gen] kernel", info.name));
    };
    let mut nets = BTreeMap::new();
    let mut assigned = Vec::new();
    for atom in &info.atoms {
        let signal = match &atom.role {
            Role::Input => {
                let outer = connect(m, atom)?;
                m.named(&atom.name, outer)
            }
            Role::Constant(value) => parameter(m, &atom.name, atom.width, value.clone()),
            Role::Output | Role::Local => {
                assigned.push(atom.name.clone());
                m.wire(&atom.name, atom.width)
            }
        };
        nets.insert(atom.name.clone(), atom.typed(signal));
    }
    let (variants, mut registers) = (variants(m, info), Vec::new());
    for child in &info.children {
        let path = |pin: &str| format!("{}${pin}", child.name);
        for atom in child.atoms.iter().filter(|atom| atom.role == Role::Input) {
            let name = path(&atom.name);
            nets.insert(name.clone(), atom.typed(m.wire(&name, atom.width)));
            assigned.push(name);
        }
        let outputs = match child.atoms.iter().find(|atom| child.is_flip_flop && atom.name == "q") {
            Some(q) => {
                let variant = q.variant().and_then(|label| variants.get(&label.replace("::", "$")));
                let initial = variant.map_or_else(|| m.constant(q.width, q.value.clone()), |v| v.1);
                let register = m.state(&child.name, q.width, initial);
                registers.push((path("d"), register));
                BTreeMap::from([("q".into(), q.typed(register))])
            }
            None => m.module(&child.name, &child.name, |m| {
                import(m, child, &mut |_, atom| Ok(nets[&path(&atom.name)]))
            })?,
        };
        nets.extend(outputs.into_iter().map(|(pin, signal)| (path(&pin), signal)));
    }
    let decoded = Default::default();
    let scope = expression::Scope { m, nets: &nets, variants, decoded, indices: vec![] };
    let effects = statement::execute(scope, code)?;
    for name in assigned {
        let value = effects.values.get(&name);
        nets[&name].drive(*value.ok_or(format!("`{name}` is not assigned on every path"))?);
    }
    // A flip-flop takes the assignments themselves, so its Verilog lists them with their conditions.
    for (input, register) in registers {
        register.set(register);
        let mut holds = true;
        for assignment in effects.assignments.iter().filter(|a| a.target == input) {
            if holds && assignment.value.id != register.id {
                register.edit_register(|register| register.updates.clear());
                holds = false;
            }
            if !holds {
                register.set_when(assignment.condition, assignment.value);
            }
        }
    }
    let outputs = info.atoms.iter().filter(|atom| atom.role == Role::Output);
    Ok(outputs.map(|atom| (atom.name.clone(), nets[&atom.name])).collect())
}

/// A constant that the Verilog calls by `name`, in capitals.
fn parameter(m: &Module, name: &str, width: usize, value: impl Into<BigInt>) -> Signal {
    let constant = m.constant(width, value);
    let name = name.replace('$', "_").to_uppercase();
    m.arena.with(|draft| draft.netlist.nodes[constant.id].name = Some(name));
    constant
}

/// A variant is called by its own name, after its enum's if another enum has that name too.
fn variants(m: &Module, info: &BlockInfo) -> BTreeMap<String, (usize, Signal)> {
    let enums = info.enums();
    let all: Vec<String> = enums.iter().copied().flatten().map(|label| snake_case(label)).collect();
    let mut variants = BTreeMap::new();
    for labels in enums {
        for (number, label) in labels.iter().enumerate() {
            let mut name = snake_case(label);
            if all.iter().filter(|other| **other == name).count() > 1 {
                name = snake_case(&label.replace("::", ""));
            }
            let constant = parameter(m, &name, index_bits(labels.len()), number);
            variants.insert(label.replace("::", "$"), (number, constant));
        }
    }
    variants
}

/// `a::b::RunControl<8>` becomes `run_control`.
fn snake_case(type_name: &str) -> String {
    let path = type_name.split('<').next().unwrap_or(type_name);
    let mut name = String::new();
    for c in path.rsplit("::").next().unwrap_or(path).chars() {
        if c.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(c.to_ascii_lowercase());
    }
    name
}
