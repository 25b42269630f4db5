//! The values of constants, however the file stores them.

use lacuna_graph::{Bytes, Graph, Kind};

use super::{Reader, Result};
use crate::file::values;

impl Reader<'_> {
    /// Checks that tensor `id` has a value by now, loading it if it is a constant.
    pub fn load(&mut self, graph: &mut Graph, id: usize) -> Result<()> {
        self.check_type(graph, id)?;
        let is_pending = self.written.get(id) == Some(&false);
        if is_pending && graph.tensors[id].constant.is_none() {
            require!(
                !self.model.tensors[id].data.is_empty() || graph.tensors[id].elements() == 0,
                "tensor {id} is read before anything writes it"
            );
            graph.tensors[id].constant = Some(self.constant(graph, id)?);
        }
        Ok(())
    }

    /// Whether the file's tensor `id` is known while reading.
    pub fn is_constant(&self, graph: &Graph, id: usize) -> bool {
        graph.tensors[id].constant.is_some()
            || !self.written[id] && !self.model.tensors[id].data.is_empty()
    }

    /// A copy of constant `id`, which may have been computed from others.
    pub fn constant(&mut self, graph: &Graph, id: usize) -> Result<Bytes> {
        let tensor = &graph.tensors[id];
        if let Some(value) = &tensor.constant {
            self.reserve(value.len())?;
            return Ok(value.clone());
        }
        Ok(match self.model.tensors[id].element_type {
            "int64" => {
                let wide = self.stored(id, 64)?;
                let narrow = |value: i64| value.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
                Kind::Int32.encode(values(&wide).map(narrow))
            }
            "bool" => self.stored(id, 8)?.into_iter().map(|byte| (byte != 0).into()).collect(),
            "int4" => values(&self.stored(id, 4)?).collect(),
            _ => values(&self.stored(id, 8 * tensor.kind.width())?).collect(),
        })
    }

    /// The elements of a float32 constant.
    pub fn real_constant(&mut self, id: usize) -> Result<Vec<f32>> {
        Ok(values(&self.stored(id, 32)?).collect())
    }

    /// The file's elements of `bits` each, row-major and in whole bytes.
    pub fn stored(&mut self, id: usize, bits: usize) -> Result<Vec<u8>> {
        let tensor = &self.model.tensors[id];
        let (found, elements) = (tensor.data.len(), tensor.shape.iter().product::<usize>());
        let is_sparse = !tensor.sparsity.is_absent();
        require!(
            !self.written[id] && (found > 0 || elements == 0 || is_sparse),
            "tensor {id} must be a constant"
        );
        let width = bits.div_ceil(8);
        self.reserve(elements * (width + if is_sparse { size_of::<usize>() } else { 0 }))?;
        let places = is_sparse.then(|| tensor.sparsity.places(&tensor.shape)).transpose()?;
        let count = places.as_ref().map_or(elements, Vec::len);
        let needed = (count * bits).div_ceil(8);
        require!(
            found >= needed,
            "tensor {id} holds {found} bytes, but its shape {:?} needs {needed}",
            tensor.shape
        );
        let data = &tensor.data[..needed];
        let nibbles = |&byte: &u8| [byte << 4, byte].map(|high| (high as i8 >> 4) as u8);
        let listed = match bits {
            4 => data.iter().flat_map(nibbles).take(count).collect(),
            _ => data.to_vec(),
        };
        let Some(places) = places else { return Ok(listed) };
        let mut dense = vec![0; elements * width];
        for (place, element) in places.into_iter().zip(listed.chunks_exact(width)) {
            dense[place * width..][..width].copy_from_slice(element);
        }
        Ok(dense)
    }
}
