//! Tensors that store only some of their elements.

use super::Table;
use crate::{Error, limits};

/// The elements form a tree with a level for each axis, and one more for each axis that is cut
/// into blocks. A level lists every position, or only some for each parent.
pub struct Sparsity<'a>(pub(super) Option<Table<'a>>);

fn corrupt() -> Error {
    Error::Corrupt("a sparse tensor's indices do not fit its shape".into())
}

impl Sparsity<'_> {
    pub fn is_absent(&self) -> bool {
        self.0.is_none()
    }

    /// The row-major place of each stored element.
    pub fn places(&self, shape: &[usize]) -> Result<Vec<usize>, Error> {
        let table = self.0.unwrap_or_default();
        let list = |field| {
            let entries = table.vector::<u32>(field)?.take(2 * limits::RANK + 1);
            Ok::<Vec<_>, Error>(entries.map(|entry| entry as usize).collect())
        };
        let (order, blocked, levels) = (list(0)?, list(1)?, table.tables(2)?);
        let count = shape.len() + blocked.len();
        if shape.contains(&0) || order.len() != count || !(0..count).all(|at| order.contains(&at)) {
            return Err(corrupt());
        }
        // The length and stride of each axis, then of each block.
        let stride = |axis: usize| shape[axis + 1..].iter().product::<usize>();
        let mut axes: Vec<_> = (0..shape.len()).map(|axis| (shape[axis], stride(axis))).collect();
        for axis in blocked {
            let level = order.iter().position(|&at| at == axes.len()).ok_or_else(corrupt)?;
            let block = levels.get(level, "level")?.scalar(1, 0u32)? as usize;
            let &(length, stride) = axes[..shape.len()].get(axis).ok_or_else(corrupt)?;
            if length.checked_rem(block) != Some(0) {
                return Err(corrupt());
            }
            axes[axis] = (length / block, stride * block);
            axes.push((block, stride));
        }
        order.iter().enumerate().try_fold(vec![0], |parents, (level, &axis)| {
            descend(&parents, levels.get(level, "level")?, axes[axis])
        })
    }
}

fn descend(
    parents: &[usize],
    level: Table,
    (length, stride): (usize, usize),
) -> Result<Vec<usize>, Error> {
    if !level.flag(0)? {
        let children = |&parent: &usize| (0..length).map(move |at| parent + at * stride);
        return Ok(parents.iter().flat_map(children).collect());
    }
    let segments = integers(level, 2, parents.len() + 1)?;
    let indices = integers(level, 4, parents.len() * length)?;
    if segments.len() <= parents.len() {
        return Err(corrupt());
    }
    let mut places = Vec::new();
    for (parent, ends) in parents.iter().zip(segments.windows(2)) {
        let inside = |indices: &&[usize]| indices.iter().all(|&at| at < length);
        let listed = indices.get(ends[0]..ends[1]).filter(inside).ok_or_else(corrupt)?;
        places.extend(listed.iter().map(|at| parent + at * stride));
    }
    Ok(places)
}

/// The first `most` entries of a vector whose type is in `field`, and its table in the next.
fn integers(level: Table, field: usize, most: usize) -> Result<Vec<usize>, Error> {
    let table = level.table(field + 1)?;
    Ok(match level.scalar(field, 0u8)? {
        1 => table.vector::<u32>(0)?.take(most).map(|entry| entry as usize).collect(),
        2 => table.vector::<u16>(0)?.take(most).map(usize::from).collect(),
        3 => table.vector::<u8>(0)?.take(most).map(usize::from).collect(),
        _ => return Err(corrupt()),
    })
}
