//! Operators that move values without changing them.

use std::iter::zip;

use super::operands::{MOST_INTEGERS, nhwc, resolve_axis};
use super::{Result, Site};
use crate::tables;
use lacuna_graph::{Op, Tensor};

impl Site<'_, '_> {
    pub fn reshape(&mut self, input: &Tensor) -> Result<Op> {
        let declared = self.output();
        let shape = if declared.elements() == input.elements() {
            declared.shape.clone()
        } else {
            self.computed_shape(input)?
        };
        self.set_shape(&shape)?;
        require!(
            self.output().elements() == input.elements(),
            "it cannot reshape {:?} to {shape:?}",
            input.shape
        );
        Ok(Op::Reshape)
    }

    /// The result of a reshaping operator whose output shape the file leaves open.
    fn computed_shape(&mut self, input: &Tensor) -> Result<Vec<usize>> {
        let listed = self.operator.options.vector::<i32>(0)?;
        let listed: Vec<i64> = listed.take(MOST_INTEGERS).map(i64::from).collect();
        let lengths = match self.optional(1) {
            Some(_) => self.integers(1)?,
            None => listed,
        };
        let mut shape = input.shape.clone();
        let rank = shape.len();
        match (self.name, &lengths[..]) {
            ("EXPAND_DIMS", &[axis]) => shape.insert(resolve_axis(axis, rank + 1)?, 1),
            ("SQUEEZE", []) => shape.retain(|&length| length != 1),
            ("SQUEEZE", axes) => {
                for &axis in axes {
                    shape[resolve_axis(axis, rank)?] = 0;
                }
                shape.retain(|&length| length != 0);
            }
            _ => {
                let known = lengths
                    .iter()
                    .fold(1usize, |count, &length| count.saturating_mul(length.max(1) as usize));
                let resolve =
                    |&length: &i64| usize::try_from(length).unwrap_or(input.elements() / known);
                shape = lengths.iter().map(resolve).collect();
            }
        }
        Ok(shape)
    }

    pub fn pad(&mut self, input: &Tensor) -> Result<Op> {
        let amounts = self.integers(1)?;
        require!(
            amounts.len() == 2 * input.shape.len() && amounts.iter().all(|&amount| amount >= 0),
            "paddings {amounts:?} do not fit an input of shape {:?}",
            input.shape
        );
        let padded =
            |(length, pair): (&usize, &[i64])| length.saturating_add((pair[0] + pair[1]) as usize);
        self.set_shape(&zip(&input.shape, amounts.chunks(2)).map(padded).collect::<Vec<_>>())?;
        let value = match self.optional(2) {
            None => self.output().zero_point,
            Some(id) => {
                self.reader.check_int8(id)?;
                match self.reader.constant(id, 1)? {
                    &[value] => (value as i8).into(),
                    _ => refuse!("its padding value is not a single number"),
                }
            }
        };
        let before = amounts.iter().step_by(2).map(|&amount| amount as usize).collect();
        Ok(Op::Pad { before, value })
    }

    pub fn concat(&mut self, first: &Tensor) -> Result<Op> {
        let options = self.operator.options;
        let axis = resolve_axis(options.scalar(0, 0i32)?.into(), first.shape.len())?;
        require!(!options.flag(1)?, "it has a fused activation");
        let mut parts = vec![first.clone()];
        for position in 1..self.operator.inputs.len() {
            parts.push(self.activation(position)?);
        }
        let mut shape = first.shape.clone();
        shape[axis] = 0;
        for part in parts {
            require!(
                part.shape.len() == shape.len()
                    && (0..shape.len()).all(|i| i == axis || part.shape[i] == shape[i]),
                "shapes {:?} and {:?} cannot be joined along axis {axis}",
                first.shape,
                part.shape
            );
            require!(
                (part.scale, part.zero_point) == (self.output().scale, self.output().zero_point),
                "its inputs and output differ in scale or zero point"
            );
            shape[axis] = shape[axis].saturating_add(part.shape[axis]);
        }
        self.set_shape(&shape)?;
        Ok(Op::Concat { axis })
    }

    pub fn transpose(&mut self, input: &Tensor) -> Result<Op> {
        let (rank, axes) = (input.shape.len(), self.integers(1)?);
        let permutation =
            axes.iter().map(|&axis| resolve_axis(axis, rank)).collect::<Result<Vec<_>>>()?;
        require!(
            axes.len() == rank && (0..rank).all(|axis| permutation.contains(&axis)),
            "{axes:?} is not a permutation of {rank} axes"
        );
        self.set_shape(&permutation.iter().map(|&axis| input.shape[axis]).collect::<Vec<_>>())?;
        Ok(Op::Transpose { permutation })
    }

    pub fn slice(&mut self, input: &Tensor) -> Result<Op> {
        let (cuts, shape) = match self.name {
            "SLICE" => self.plain_cuts(&input.shape)?,
            _ => self.strided_cuts(&input.shape)?,
        };
        self.set_shape(&shape)?;
        Ok(Op::Slice {
            begin: cuts.iter().map(|cut| cut.begin as usize).collect(),
            // A step that is never taken may be arbitrarily large in the file.
            step: cuts.iter().map(|cut| if cut.size > 1 { cut.step as isize } else { 1 }).collect(),
            size: cuts.iter().map(|cut| cut.size).collect(),
        })
    }

    fn plain_cuts(&mut self, input: &[usize]) -> Result<(Vec<Cut>, Vec<usize>)> {
        let (begins, sizes) = (self.integers(1)?, self.integers(2)?);
        let cut = |(&length, (&begin, &size)): (&usize, (&i64, &i64))| {
            let rest = length as i64 - begin;
            let size = if size == -1 { rest } else { size };
            (begin >= 0 && (0..=rest).contains(&size)).then_some(Cut {
                begin,
                step: 1,
                size: size as usize,
            })
        };
        let cuts: Vec<Cut> = zip(input, zip(&begins, &sizes)).filter_map(cut).collect();
        require!(
            cuts.len() == input.len(),
            "a slice at {begins:?} of size {sizes:?} does not fit in {input:?}"
        );
        let shape = cuts.iter().map(|cut| cut.size).collect();
        Ok((cuts, shape))
    }

    /// The cut along each input axis, and the output's shape, by NumPy's indexing rules.
    pub fn strided_cuts(&mut self, input: &[usize]) -> Result<(Vec<Cut>, Vec<usize>)> {
        let (begins, ends, steps) = (self.integers(1)?, self.integers(2)?, self.integers(3)?);
        let entries = begins.len();
        require!(
            ends.len() == entries && steps.len() == entries && !steps.contains(&0),
            "bounds {begins:?} and {ends:?} with steps {steps:?} are not a slice"
        );
        let options = self.operator.options;
        let mask = |field| {
            options
                .scalar(field, 0u32)
                .map(|bits| move |entry: usize| u64::from(bits) >> entry & 1 == 1)
        };
        let (open_begin, open_end, ellipsis, new_axis, shrink) =
            (mask(0)?, mask(1)?, mask(2)?, mask(3)?, mask(4)?);
        let end_is_relative = options.flag(5)?;
        let indexed = (0..entries).filter(|&entry| !ellipsis(entry) && !new_axis(entry)).count();
        require!(
            indexed <= input.len(),
            "it indexes {indexed} axes of an input of shape {input:?}"
        );

        let (mut cuts, mut shape) = (Vec::new(), Vec::new());
        let mut unindexed = input.len() - indexed;
        // Axes that no entry covers are taken whole, at the ellipsis or else at the end.
        for entry in 0..=entries {
            if entry == entries || ellipsis(entry) {
                for &size in &input[cuts.len()..][..std::mem::take(&mut unindexed)] {
                    cuts.push(Cut { begin: 0, step: 1, size });
                    shape.push(size);
                }
            } else if new_axis(entry) {
                shape.push(1);
            } else {
                let (length, step) = (input[cuts.len()] as i64, steps[entry]);
                let (first, past) = if step > 0 { (0, length) } else { (length - 1, -1) };
                let resolve = |index: i64| {
                    (index + if index < 0 { length } else { 0 })
                        .clamp(first.min(past), first.max(past))
                };
                let begin = if open_begin(entry) { first } else { resolve(begins[entry]) };
                let end = ends[entry] + if end_is_relative { begin } else { 0 };
                let end = if open_end(entry) { past } else { resolve(end) };
                let mut size = (((end - begin) * step.signum()).max(0) as usize)
                    .div_ceil(step.unsigned_abs() as usize);
                if shrink(entry) {
                    require!(
                        begin != past,
                        "index {} is outside an axis of length {length}",
                        begins[entry]
                    );
                    size = 1;
                } else {
                    shape.push(size);
                }
                cuts.push(Cut { begin, step, size });
            }
        }
        Ok((cuts, shape))
    }

    pub fn resize(&mut self, input: &Tensor) -> Result<Op> {
        let [batch, rows, columns, channels] = nhwc(input)?;
        let size = self.integers(1)?;
        let [new_rows @ (1..), new_columns @ (1..)] = size[..] else {
            refuse!("its size {size:?} is not two positive numbers");
        };
        let (new_rows, new_columns) = (new_rows as usize, new_columns as usize);
        self.set_shape(&[batch, new_rows, new_columns, channels])?;
        self.reader.reserve((new_rows + new_columns) * size_of::<usize>())?;
        let (align_corners, half_pixel) =
            (self.operator.options.flag(0)?, self.operator.options.flag(1)?);
        let sources = |from, to| tables::nearest(from, to, align_corners, half_pixel);
        // Columns first, so that the larger step moves whole rows.
        let picks = vec![(2, sources(columns, new_columns)), (1, sources(rows, new_rows))];
        Ok(Op::Take { picks })
    }
}

/// The indices that a slice takes along one axis.
pub struct Cut {
    pub begin: i64,
    pub step: i64,
    pub size: usize,
}
