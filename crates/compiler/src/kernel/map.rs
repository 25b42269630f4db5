//! The loops that apply a formula to every element of a box.
//!
//! The last axis is cut into vectors. One pass of the innermost loop takes a block of them, from
//! one row or several, and runs a few at a time in step.

use super::assemble::assemble;
use super::code::{Argument, LAST_LANES, Line, tiled};
use super::schedule::{fits_registers, schedule};
use super::select::{Selection, select};
use super::{Kernel, PARAMETERS};
use crate::formula::{Part, Slot, Table};
use lacuna_vector_isa::Op;
use std::collections::HashMap;

/// The most words for one vector. Two such, with the longest loops around them, fit the program
/// memory; and so do four in step, which share their constants.
const MOST_WORDS: usize = 380;
/// The most vectors that run in step.
const WIDEST: usize = 6;

/// A formula as instructions, for any shape.
#[derive(Debug, PartialEq)]
pub(crate) struct Routine {
    selection: Selection,
    operands: usize,
}

/// How vectors are grouped into a block.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Plan {
    rows: usize,
    vectors: usize,
    in_step: usize,
    /// Those in step come from different rows, and so share what does not depend on the row.
    across_rows: bool,
}

/// A routine over `[planes, rows, columns]`.
struct Mapping<'a> {
    routine: &'a Routine,
    shape: [usize; 3],
    /// For each axis, the bytes that each pointer moves.
    strides: [Vec<isize>; 3],
    /// Whether each line's value differs between rows, and between columns.
    varies: Vec<[bool; 2]>,
}

impl Routine {
    /// Fails if `part` is too much for one program.
    pub fn new(part: &Part, slots: &[Slot], table_bytes: usize) -> Option<Self> {
        let operands = part.inputs.len() + part.outputs.len();
        (operands <= PARAMETERS.len()).then_some(())?;
        let selection = select(part, slots);
        let arguments = selection.lines.iter().flat_map(|line| &line.arguments);
        let scalar_words = arguments.map(|argument| match argument {
            Argument::Held(_) | Argument::Table(_) => 2,
            Argument::Memory { .. } => 3,
            _ => 0,
        });
        let fits = selection.lines.len() + scalar_words.sum::<usize>() <= MOST_WORDS
            && selection.tables.iter().map(|table| table.bytes.len()).sum::<usize>() <= table_bytes
            && fits_registers(&selection.lines);
        fits.then_some(Self { selection, operands })
    }

    pub fn tables(&self) -> &[Table] {
        &self.selection.tables
    }

    /// The fastest kernel of at most `room` words. Its parameters are the operands' addresses.
    /// Along the last axis their elements are adjacent, or one element of an input serves all.
    pub(super) fn kernel(
        &self,
        shape: [usize; 3],
        strides: &[[isize; 3]],
        tables: &[usize],
        room: usize,
    ) -> Kernel {
        let mut varies: Vec<[bool; 2]> = Vec::new();
        for line in &self.selection.lines {
            let along = |axis: usize| match line.arguments[1] {
                Argument::Memory { pointer, .. } => {
                    line.is_store() || strides[pointer][axis + 1] != 0
                }
                _ => line.sources().any(|source| varies[source][axis]),
            };
            varies.push([0, 1].map(along));
        }
        let strides = [0, 1, 2].map(|axis| strides.iter().map(|strides| strides[axis]).collect());
        let mapping = Mapping { routine: self, shape, strides, varies };

        // Loading a program takes a cycle for every two words.
        let cost = |kernel: &Kernel| kernel.cycles + kernel.words() as u64 / 2;
        let best_with = |in_step: usize| {
            let plans = mapping.plans(in_step).into_iter();
            let kernels = plans.filter_map(|plan| mapping.kernel(plan, tables, room));
            kernels.min_by_key(cost)
        };
        let widest = WIDEST.min(shape[1] * mapping.vectors());
        let widest_that_fit = (1..=widest).rev().filter_map(best_with).take(3);
        widest_that_fit.min_by_key(cost).expect("a routine fits one vector at a time")
    }
}

impl Mapping<'_> {
    fn lanes(&self) -> usize {
        self.routine.selection.lanes.lanes()
    }

    /// Those in a row.
    fn vectors(&self) -> usize {
        self.shape[2].div_ceil(self.lanes())
    }

    fn plans(&self, in_step: usize) -> Vec<Plan> {
        let (rows, vectors) = (self.shape[1], self.vectors());
        let mut plans = Vec::new();
        for groups in [1, 2, 4] {
            let along = vectors.min(in_step * groups);
            let down = rows.min(in_step * groups / along);
            let plan = Plan { rows: down, vectors: along, in_step, across_rows: false };
            let across =
                Plan { rows: in_step, vectors: vectors.min(groups), across_rows: true, ..plan };
            for plan in [plan].into_iter().chain((1 < in_step && in_step <= rows).then_some(across))
            {
                if !plans.contains(&plan) {
                    plans.push(plan);
                }
            }
        }
        plans
    }

    fn kernel(&self, plan: Plan, tables: &[usize], room: usize) -> Option<Kernel> {
        let ([planes, rows, columns], lanes) = (self.shape, self.lanes());
        let mut lines_left = room;
        let mut block = |rows: usize, columns: usize| {
            let lines = self.block(plan, rows, columns);
            lines_left = lines_left.checked_sub(lines.len())?;
            Some(vec![schedule(&lines)?])
        };
        let pieces = tiled(planes, 1, &self.strides[0], |_| {
            tiled(rows, plan.rows, &self.strides[1], |rows| {
                tiled(columns, plan.vectors * lanes, &self.strides[2], |columns| {
                    block(rows, columns)
                })
            })
        })?;
        let kernel = assemble(&pieces, self.routine.operands, [lanes, columns % lanes], tables);
        (kernel.words() <= room).then_some(kernel)
    }

    /// The lines for `rows` × `columns` elements.
    fn block(&self, plan: Plan, rows: usize, columns: usize) -> Vec<Line> {
        let starts = || (0..columns).step_by(self.lanes());
        let mut vectors: Vec<[usize; 2]> =
            (0..rows).flat_map(|row| starts().map(move |column| [row, column])).collect();
        if plan.across_rows {
            vectors.sort_by_key(|&[_, column]| column);
        }
        let mut lines: Vec<Line> = Vec::new();
        for group in vectors.chunks(plan.in_step) {
            // Vectors in step share each value that does not differ between them.
            let mut values: HashMap<(usize, [usize; 2]), usize> = HashMap::new();
            let key = |at: usize, place: [usize; 2]| {
                (at, [0, 1].map(|axis| if self.varies[at][axis] { place[axis] } else { 0 }))
            };
            for (at, template) in self.routine.selection.lines.iter().enumerate() {
                for &place in group {
                    if *values.entry(key(at, place)).or_insert(lines.len()) == lines.len() {
                        let line =
                            template.renumbered(lines.len(), |source| values[&key(source, place)]);
                        lines.push(self.placed(line, place, columns));
                    }
                }
            }
        }
        lines
    }

    /// `line` with the address and the count of the vector at `place`. Arithmetic runs on all lanes,
    /// since those past the end of a row are never stored.
    fn placed(&self, mut line: Line, [row, column]: [usize; 2], columns: usize) -> Line {
        if let Argument::Memory { pointer, .. } = line.arguments[1] {
            let [row_stride, stride] = [1, 2].map(|axis| self.strides[axis][pointer]);
            let offset = row as isize * row_stride + column as isize * stride;
            line.arguments[1] = Argument::Memory { pointer, offset };
            if stride == 0 && !line.is_store() {
                line.op = Op::Vlddup;
            } else if column + self.lanes() > columns {
                line.arguments[2] = Argument::fixed(LAST_LANES);
            }
        }
        line
    }
}
