//! The golden model: what a program of instructions computes.

use crate::config::Nfu;
use crate::curve::SLOPE_FRACTION;
use crate::instruction::{Instruction, Operation};
use crate::{Curve, Row};
use num_traits::{PrimInt, Signed};

/// The nearest 16-bit value to a sum or a product of any width.
fn saturate<T: PrimInt + Signed>(value: T) -> i16 {
    value.to_i16().unwrap_or(if value.is_negative() { i16::MIN } else { i16::MAX })
}

fn activate(curve: &Curve, x: i16) -> i16 {
    let segment = curve.0[1..].iter().rfind(|segment| segment.start <= x).unwrap_or(&curve.0[0]);
    let scaled = i64::from(segment.slope) * i64::from(x) + i64::from(segment.offset);
    saturate(scaled >> SLOPE_FRACTION)
}

/// Each row that comes out, and whether it is its instruction's last.
pub(crate) fn execute(
    config: &Nfu,
    curve: &Curve,
    program: &[Instruction],
    mut inputs: &[Row],
    mut weights: &[Row],
) -> Vec<(Row, bool)> {
    let n = config.n;
    let (mut sums, mut outputs) = (vec![0i128; config.output_rows * n], Vec::new());
    for instruction in program {
        let Instruction { operation, passes, rows, lanes, shift, .. } = *instruction;
        for (output, sum) in sums[..rows * n].iter_mut().enumerate() {
            let term = |column: usize| {
                let block = &weights[column / n * rows + output / n];
                let factor = match operation {
                    Operation::Product => inputs[column / n][column % n].into(),
                    Operation::Mean { factor } => factor.into(),
                    Operation::Max => 1i128,
                };
                i128::from(block[output % n * n + column % n]) * factor
            };
            let terms = (0..(passes - 1) * n + lanes).map(term);
            let terms = terms.chain(instruction.resume.then_some(*sum));
            *sum = if operation == Operation::Max { terms.max().unwrap_or(0) } else { terms.sum() };
        }
        let finish = |sum: &i128| match saturate((sum + (1 << shift >> 1)) >> shift) {
            value if instruction.activate => activate(curve, value),
            value => value,
        };
        for row in (0..rows).filter(|_| instruction.emit) {
            outputs.push((sums[row * n..][..n].iter().map(finish).collect(), row == rows - 1));
        }
        inputs = &inputs[if instruction.keep_inputs { 0 } else { instruction.input_rows() }..];
        weights = &weights[if instruction.keep_weights { 0 } else { instruction.blocks() }..];
    }
    outputs
}

/// From the first beat in to the last row out, if operands come in time: a cycle for each block,
/// and the pipeline's depth.
pub(crate) fn cycles(config: &Nfu, blocks: usize) -> u64 {
    (blocks + 12 + lacuna_hdl::index_bits(config.n)) as u64
}
