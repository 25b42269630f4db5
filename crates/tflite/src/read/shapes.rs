//! Integer arithmetic on shapes, which converters emit when the batch size is open. Most of it
//! is ordinary operators on constants; these have no other use.

use std::iter::zip;

use lacuna_graph::{Kind, Tensor};

use super::binary::broadcast;
use super::site::MOST_INTEGERS;
use super::{Result, Site};

impl Site<'_, '_> {
    /// Makes a list or a single number the next output. Only here may it be empty.
    pub fn give_integers(&mut self, shape: &[usize], values: Vec<i32>) -> Result<()> {
        let id = if values.is_empty() { self.skip_output()? } else { self.claim(shape)? };
        let tensor = &mut self.nodes.graph.tensors[id];
        require!(tensor.kind == Kind::Int32, "its output is not int32 or int64");
        (tensor.shape, tensor.constant) = (shape.to_vec(), Some(Kind::Int32.encode(values)));
        Ok(())
    }

    /// Gives a result of `shape` if that is an empty list of integers.
    pub fn gave_empty(&mut self, input: &Tensor, shape: &[usize]) -> Result<bool> {
        let is_empty = input.kind == Kind::Int32 && shape == [0];
        if is_empty {
            self.give_integers(shape, Vec::new())?;
        }
        Ok(is_empty)
    }
}

pub fn shape(site: &mut Site) -> Result<()> {
    let shape = site.nodes.shape(site.operand(0)?);
    site.give_integers(&[shape.len()], shape.iter().map(|&length| length as i32).collect())
}

pub fn product(site: &mut Site) -> Result<()> {
    let factors = list(site, 0)?;
    let Some(product) = factors.into_iter().try_fold(1, i32::checked_mul) else {
        refuse!("it computes integers that are not a shape");
    };
    let shape = site.nodes.shape(site.output_id()?);
    site.give_integers(&vec![1; shape.len()], vec![product])
}

pub fn range(site: &mut Site) -> Result<()> {
    let bounds = [list(site, 0)?, list(site, 1)?, list(site, 2)?].concat();
    let [start, end, step @ (..=-1 | 1..)] = bounds[..] else {
        refuse!("{bounds:?} are not a start, an end and a step");
    };
    let distance = (i64::from(end) - i64::from(start)) * i64::from(step.signum());
    let count = (distance.max(0) as usize).div_ceil(step.unsigned_abs() as usize);
    site.check_shape(&[count])?;
    site.reader.reserve(count * 2 * size_of::<i32>())?;
    let value = |at: usize| start.wrapping_add(step.wrapping_mul(at as i32));
    site.give_integers(&[count], (0..count).map(value).collect())
}

/// `function` gives `None` where it is not defined.
pub fn combine(site: &mut Site, function: fn(i32, i32) -> Option<i32>) -> Result<()> {
    let ((_, a), (_, b)) = (site.any(0)?, site.any(1)?);
    let (shape, a, b) = (broadcast(&a.shape, &b.shape)?, list(site, 0)?, list(site, 1)?);
    let pairs = zip(a.iter().cycle(), b.iter().cycle()).take(a.len().max(b.len()));
    match pairs.map(|(&a, &b)| function(a, b)).collect() {
        Some(values) => site.give_integers(&shape, values),
        None => refuse!("it divides {a:?} by {b:?}"),
    }
}

pub fn floor_divide(a: i32, b: i32) -> Option<i32> {
    Some(a.checked_div(b)? - i32::from(a % b != 0 && (a < 0) != (b < 0)))
}

pub fn floor_remainder(a: i32, b: i32) -> Option<i32> {
    Some(a.wrapping_sub(floor_divide(a, b)?.wrapping_mul(b)))
}

fn list(site: &mut Site, position: usize) -> Result<Vec<i32>> {
    let tensor = site.blank(site.operand(position)?);
    let is_list =
        tensor.kind == Kind::Int32 && tensor.shape.len() <= 1 && tensor.elements() < MOST_INTEGERS;
    match site.known(position)? {
        Some(values) if is_list => Ok(values),
        _ => refuse!("it is supported only to compute a shape, not on activations"),
    }
}
