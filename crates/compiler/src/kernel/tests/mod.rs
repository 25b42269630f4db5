//! Kernels on the instruction-set model, against the graph's own arithmetic.

mod formulas;
mod idioms;
mod reductions;

use super::*;
use crate::formula::{Budget, Slot, simplify, split, tabulate};
use lacuna_graph::Kind;
use lacuna_graph::formula::Formula;
use lacuna_vector_isa::{Machine, Options};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

const KINDS: [Kind; 4] = [Kind::Bool, Kind::Int8, Kind::Int16, Kind::Int32];
const MEMORY_BYTES: usize = 1 << 21;
/// What memory holds where nothing was put.
const UNTOUCHED: u8 = 0xa5;

/// A core whose program memory, like the hardware's, keeps what earlier calls left there.
struct Core {
    machine: Machine,
    library: Library,
    free: usize,
}

/// Elements in memory. Strides are in bytes.
#[derive(Clone, Debug)]
struct Array {
    kind: Kind,
    address: usize,
    strides: [isize; 3],
}

fn positions(shape: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    let [_, rows, columns] = shape;
    (0..shape.iter().product())
        .map(move |at: usize| [at / columns / rows, at / columns % rows, at % columns])
}

fn draw(rng: &mut ChaCha8Rng, kind: Kind) -> i32 {
    let value = match rng.random_range(0..8) {
        0 => *[i32::MIN, i32::MAX, 0, -1, 1].choose(rng).unwrap(),
        _ => rng.random::<i32>() >> rng.random_range(32 - 8 * kind.width()..32),
    };
    kind.range().clamp(value)
}

impl Array {
    fn at(&self, position: [usize; 3]) -> std::ops::Range<usize> {
        let offset: isize = (0..3).map(|axis| position[axis] as isize * self.strides[axis]).sum();
        let start = self.address.wrapping_add_signed(offset);
        start..start + self.kind.width()
    }
}

impl Core {
    fn new() -> Self {
        let options = Options::base(MEMORY_BYTES);
        Self {
            machine: Machine::new(options, &[]),
            library: Library::new(options.program_words),
            free: 0,
        }
    }

    /// Forgets all arrays. The next starts at `address`.
    fn clear(&mut self, address: usize) {
        self.machine.memory.fill(UNTOUCHED);
        self.free = address;
    }

    /// Room for `shape`, with `gap` bytes after each row. An axis of length one is broadcast.
    fn array(&mut self, kind: Kind, shape: [usize; 3], gap: usize) -> Array {
        let row = shape[2] * kind.width() + gap;
        let steps = [shape[1] * row, row, kind.width()];
        let strides = [0, 1, 2].map(|axis| if shape[axis] == 1 { 0 } else { steps[axis] as isize });
        let address = self.free;
        self.free += shape[0] * steps[0] + 1;
        Array { kind, address, strides }
    }

    fn random(&mut self, rng: &mut ChaCha8Rng, kind: Kind, shape: [usize; 3], gap: usize) -> Array {
        let array = self.array(kind, shape, gap);
        positions(shape).for_each(|at| self.write(&array, at, draw(rng, kind)));
        array
    }

    fn write(&mut self, array: &Array, at: [usize; 3], value: i32) {
        self.machine.memory[array.at(at)]
            .copy_from_slice(&value.to_le_bytes()[..array.kind.width()]);
    }

    fn read(&self, array: &Array, shape: [usize; 3]) -> Vec<i32> {
        let bytes = positions(shape).flat_map(|at| &self.machine.memory[array.at(at)]);
        array.kind.decode(&bytes.map(|&byte| byte as i8).collect::<Vec<_>>())
    }

    /// Runs `job`, which may write only `shape` of each of `written`.
    fn run(
        &mut self,
        job: Job,
        parameters: &[usize],
        written: &[&Array],
        shape: [usize; 3],
    ) -> Call {
        let call = self.library.call(job, parameters);
        assert!(call.origin.is_multiple_of(2) && call.words.len().is_multiple_of(2));
        assert!(call.origin + call.words.len() <= self.machine.options.program_words);
        let mut expected = self.machine.memory.clone();
        self.machine.load_program(call.origin, &call.words);
        self.machine.start(call.origin);
        self.machine.run(2 * call.cycles).unwrap();
        for bytes in written.iter().flat_map(|array| positions(shape).map(|at| array.at(at))) {
            expected[bytes.clone()].copy_from_slice(&self.machine.memory[bytes]);
        }
        assert!(expected == self.machine.memory, "it wrote outside its results");
        call
    }

    /// Checks `formula` from `inputs` to outputs of `kinds`, and returns the calls that it took.
    fn check(
        &mut self,
        formula: &Formula,
        inputs: &[Array],
        kinds: &[Kind],
        shape: [usize; 3],
        budget: Budget,
    ) -> Vec<Call> {
        let mut arrays = inputs.to_vec();
        arrays.extend(kinds.iter().map(|&kind| self.array(kind, shape, 3)));
        let mut slots: Vec<Slot> = arrays.iter().map(|array| Slot::any(array.kind)).collect();
        let whole = tabulate(&simplify(formula, &slots), &slots, budget);
        let parts =
            split(whole, &mut slots, |part, slots| Routine::new(part, slots, budget.table_bytes));
        let between: Vec<_> =
            slots[arrays.len()..].iter().map(|slot| self.array(slot.kind, shape, 0)).collect();
        arrays.extend(between);

        let mut calls = Vec::new();
        for (part, routine) in parts.unwrap() {
            let mut tables = Vec::new();
            for table in routine.tables() {
                let array = self.array(Kind::Int8, [1, 1, table.bytes.len()], 0);
                table
                    .bytes
                    .iter()
                    .enumerate()
                    .for_each(|(at, &byte)| self.write(&array, [0, 0, at], byte.into()));
                tables.push(array.address);
            }
            let operands: Vec<_> =
                part.inputs.iter().chain(&part.outputs).map(|&slot| &arrays[slot]).collect();
            let (addresses, strides): (Vec<_>, _) =
                operands.iter().map(|a| (a.address, a.strides)).unzip();
            let job = Job::Map { shape, strides, tables, routine: routine.into() };
            calls.push(self.run(job, &addresses, &operands[part.inputs.len()..], shape));
        }
        let values: Vec<_> = inputs.iter().map(|array| self.read(array, shape)).collect();
        for (array, expected) in arrays[inputs.len()..].iter().zip(formula.evaluate(&values)) {
            let expected = array.kind.decode(&array.kind.encode(expected));
            assert_eq!(self.read(array, shape), expected, "{formula:?} on {inputs:?}: {values:?}");
        }
        calls
    }
}
