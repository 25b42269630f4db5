//! Integer arithmetic on shapes, which converters emit when the batch size is open.

use std::iter::zip;

use super::operands::MOST_INTEGERS;
use super::{Result, Site};

impl Site<'_, '_> {
    /// Evaluates the operator if it computes a shape.
    pub fn fold_shape_arithmetic(&mut self) -> Result<bool> {
        if !matches!(self.reader.model.tensors[self.output].element_type, "int32" | "int64") {
            return Ok(false);
        }
        let result = self.evaluate();
        // A placeholder keeps a survey from blaming the operators that use the result.
        let placeholder = vec![1; self.output().elements().min(MOST_INTEGERS - 1)];
        self.reader.folded.insert(self.output, result.clone().unwrap_or(placeholder));
        result.map(|_| true)
    }

    fn evaluate(&mut self) -> Result<Vec<i64>> {
        require!(self.output().shape.len() <= 1, "it computes integers that are not a shape");
        let result: Vec<i64> = match self.name {
            "SHAPE" => {
                let shape = &self.reader.graph.tensors[self.operand(0)?].shape;
                shape.iter().map(|&length| length as i64).collect()
            }
            "RESHAPE" | "SQUEEZE" | "EXPAND_DIMS" => self.integers(0)?,
            "PACK" | "CONCATENATION" => {
                let parts = (0..self.operator.inputs.len()).map(|position| self.integers(position));
                parts.collect::<Result<Vec<_>>>()?.concat()
            }
            "STRIDED_SLICE" => {
                let list = self.integers(0)?;
                let (cuts, _) = self.strided_cuts(&[list.len()])?;
                let cut = &cuts[0];
                (0..cut.size as i64).map(|i| list[(cut.begin + i * cut.step) as usize]).collect()
            }
            "REDUCE_PROD" => vec![self.integers(0)?.into_iter().fold(1, i64::saturating_mul)],
            "ADD" | "SUB" | "MUL" => {
                let (a, b) = (self.integers(0)?, self.integers(1)?);
                let pairs = zip(a.iter().cycle(), b.iter().cycle()).take(a.len().max(b.len()));
                let combine = |(a, b): (&i64, &i64)| match self.name {
                    "ADD" => a + b,
                    "SUB" => a - b,
                    _ => a * b,
                };
                pairs.map(combine).collect()
            }
            _ => refuse!("its output is a wide integer, not int8"),
        };
        require!(
            result.len() < MOST_INTEGERS
                && result.iter().all(|&value| i32::try_from(value).is_ok()),
            "it computes integers that are not a shape"
        );
        Ok(result)
    }
}
