//! Sums, maxima and minima along the middle axis of `[outer, count, inner]`.

use super::Kernel;
use super::assemble::assemble;
use super::code::{
    ALL_LANES, Argument, LAST_LANES, Line, ONE_LANE, Piece, element, lanes_for, tiled,
};
use super::schedule::LOAD_CYCLES;
use lacuna_graph::{Kind, Reduction};
use lacuna_vector_isa::registers::{Accumulator, Count, S0, Scalar, Vector};
use lacuna_vector_isa::{Op, Type};

/// Results in progress at once. The other registers take loads ahead of their use.
const TOTALS: usize = 4;
const LOADS: usize = Vector::ALL.len() - TOTALS;
const SOURCE: usize = 0;
const DESTINATION: usize = 1;
/// Cycles to read a scalar out of a vector.
const READ_OUT_CYCLES: u64 = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reducer {
    pub reduction: Reduction,
    /// The source's type.
    pub kind: Kind,
}

/// One running total: the offset of its first term, and the count that loads its terms.
type Total = (isize, Count);

fn vector(number: usize) -> Argument {
    Argument::fixed(Vector::ALL[number])
}

fn straight(lines: Vec<Line>, latency: u64) -> Piece {
    Piece::Straight { cycles: latency + lines.len() as u64, lines }
}

impl Reducer {
    pub fn result(self) -> Kind {
        if self.reduction == Reduction::Sum { Kind::Int32 } else { self.kind }
    }

    fn lanes(self) -> Type {
        lanes_for(self.result())
    }

    /// The instructions that combine two vectors, and the lanes of one.
    fn instructions(self) -> [Op; 2] {
        match self.reduction {
            Reduction::Sum => [Op::Vadd, Op::Vsumred],
            Reduction::Max => [Op::Vmax, Op::Vsearchmax],
            Reduction::Min => [Op::Vmin, Op::Vsearchmin],
            other => unreachable!("the core has no instruction for {other:?}"),
        }
    }

    /// Its parameters are the addresses of the source and the destination, whose `strides` these are.
    /// Elements are adjacent along `inner`, or along `count` if `inner` is one.
    pub(super) fn kernel(self, shape: [usize; 3], strides: &[[isize; 3]]) -> Kernel {
        let strides = [0, 1, 2].map(|axis| [strides[SOURCE][axis], strides[DESTINATION][axis]]);
        let lanes = self.lanes().lanes();
        let (pieces, run) = match shape {
            [outer, count, 1] if strides[1][SOURCE] == self.kind.width() as isize => {
                let rows = |rows| self.along_rows(rows, count, strides[0]);
                (tiled(outer, TOTALS, &strides[0], rows), count)
            }
            [outer, count, inner] => {
                let columns = |columns| self.down_columns(columns, count, strides[1][SOURCE]);
                (
                    tiled(outer, 1, &strides[0], |_| {
                        tiled(inner, TOTALS * lanes, &strides[2], columns)
                    }),
                    inner,
                )
            }
        };
        assemble(&pieces.expect("no block fails"), 2, [lanes, run % lanes], &[])
    }

    fn down_columns(self, columns: usize, count: usize, stride: isize) -> Option<Vec<Piece>> {
        let lanes = self.lanes().lanes();
        let starts = (0..columns).step_by(lanes);
        let counted = |column| if column + lanes > columns { LAST_LANES } else { ALL_LANES };
        let totals: Vec<Total> =
            starts.map(|column| ((column * self.kind.width()) as isize, counted(column))).collect();
        let mut pieces = self.accumulate(&totals, count, stride)?;
        let store = |(total, &(_, count)): (usize, &Total)| {
            self.store(total, (total * lanes * self.result().width()) as isize, count)
        };
        pieces.push(straight(totals.iter().enumerate().map(store).collect(), 5));
        Some(pieces)
    }

    fn along_rows(self, rows: usize, count: usize, strides: [isize; 2]) -> Option<Vec<Piece>> {
        let (lanes, width) = (self.lanes().lanes(), self.kind.width());
        let totals = |column: usize, count: Count| -> Vec<Total> {
            let start = (column * width) as isize;
            (0..rows as isize).map(|row| (row * strides[SOURCE] + start, count)).collect()
        };
        let used = if count < lanes { LAST_LANES } else { ALL_LANES };
        let vectors = (count / lanes).max(1);
        let mut pieces = self.accumulate(&totals(0, used), vectors, (lanes * width) as isize)?;
        if count > vectors * lanes {
            // Lanes past the end load as zero, which suits a sum alone. The others may see a value twice.
            let rest = match self.reduction {
                Reduction::Sum => totals(vectors * lanes, LAST_LANES),
                _ => totals(count - lanes, ALL_LANES),
            };
            pieces.extend([self.terms(&rest, 0, 1, 0), self.terms(&rest, 1, 0, 0)]);
        }

        let read_out = |row: usize| {
            let (total, sum) = (vector(row), Argument::fixed(Accumulator::ALL[row]));
            let scalar = Argument::fixed(Scalar::ALL[S0.index() + row]);
            [
                Line::untyped(Op::Cclr, &[sum]),
                Line::new(
                    self.instructions()[1],
                    self.lanes(),
                    &[sum, total, Argument::fixed(used)],
                ),
                Line::untyped(Op::Cget, &[scalar, sum]),
                Line::new(Op::Vdup, self.lanes(), &[total, scalar, Argument::fixed(ONE_LANE)]),
                self.store(row, row as isize * strides[DESTINATION], ONE_LANE),
            ]
        };
        let each: Vec<_> = (0..rows).map(read_out).collect();
        let stage = |stage: usize| each.iter().map(move |lines| lines[stage].clone());
        let stages = usize::from(self.reduction != Reduction::Sum)..each[0].len();
        pieces.push(straight(stages.flat_map(stage).collect(), READ_OUT_CYCLES));
        Some(pieces)
    }

    /// Leaves `count` terms, `stride` apart, combined in the register of each total. Each register
    /// is loaded again as soon as it has been used, so that the loads stay a round ahead.
    fn accumulate(self, totals: &[Total], count: usize, stride: isize) -> Option<Vec<Piece>> {
        let (round, rest) = (LOADS / totals.len(), count - 1);
        let moved = |terms: isize| Piece::Move(vec![terms * stride, 0]);
        let firsts = totals
            .iter()
            .enumerate()
            .map(|(total, &(start, lanes))| self.load(total, start, lanes));
        let mut pieces = vec![straight(firsts.collect(), LOAD_CYCLES), moved(1)];
        let first = rest.min(round);
        pieces.extend([self.terms(totals, 0, first, stride), moved(first as isize)]);
        if rest > first {
            let block = |loaded| Some(vec![self.terms(totals, round, loaded, stride)]);
            pieces.extend(tiled(rest - first, round, &[stride, 0], block)?);
        }
        let last = if rest == 0 { 0 } else { (rest - 1) % round + 1 };
        pieces.extend([moved(-1 - first as isize), self.terms(totals, last, 0, stride)]);
        Some(pieces)
    }

    /// For each total, combines `held` terms with it, and loads `loaded` in their place.
    fn terms(self, totals: &[Total], held: usize, loaded: usize, stride: isize) -> Piece {
        let (mut combines, mut loads) = (Vec::new(), Vec::new());
        for term in 0..held.max(loaded) {
            for (total, &(start, lanes)) in totals.iter().enumerate() {
                let register = TOTALS + term * totals.len() + total;
                let arguments =
                    [vector(total), vector(total), vector(register), Argument::fixed(ALL_LANES)];
                combines.push(
                    (term < held)
                        .then(|| Line::new(self.instructions()[0], self.lanes(), &arguments)),
                );
                loads.push(
                    (term < loaded)
                        .then(|| self.load(register, start + term as isize * stride, lanes)),
                );
            }
        }
        // A load goes one turn later, by when its register has been read.
        combines.push(None);
        loads.insert(0, None);
        let lines = combines.into_iter().zip(loads).flat_map(<[_; 2]>::from).flatten();
        straight(lines.collect(), (held.abs_diff(loaded) * totals.len()) as u64)
    }

    fn load(self, register: usize, offset: isize, count: Count) -> Line {
        let arguments = [
            vector(register),
            Argument::Memory { pointer: SOURCE, offset },
            Argument::fixed(count),
        ];
        Line::new(Op::Vld, element(self.lanes(), self.kind), &arguments)
    }

    fn store(self, total: usize, offset: isize, count: Count) -> Line {
        let address = Argument::Memory { pointer: DESTINATION, offset };
        Line::new(Op::Vst, self.lanes(), &[vector(total), address, Argument::fixed(count)])
    }
}
