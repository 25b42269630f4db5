//! The hardware of [`Array`].

use super::array::{Activation, array};
use super::join;
use super::load_control::ImageRequest;
use super::loader::loader;
use crate::geometry::{Array, Geometry};
use lacuna_csc::rtl::{Indexed, Row, find_nonzero};
use lacuna_hdl::{Module, Signal};
use lacuna_stream::{Ram, Stream};

/// Sums that a PE can finish ahead of the slowest: one distributed RAM's depth.
const SLACK: usize = 16;

pub struct Inputs {
    /// Images, which wait until they are asked for.
    pub words: Stream,
    /// Pulses to ask for the next image. No vector may be in the array.
    pub load: Signal,
    /// Dense vectors of int8.
    pub activations: Stream<Row>,
    pub zero_point: Signal,
    /// Sums that each PE gives for a vector.
    pub rows: Signal,
}

pub struct Outputs {
    /// A signed sum from each PE.
    pub sums: Stream<Vec<Signal>>,
    /// For each PE, whether it added a product.
    pub busy: Vec<Signal>,
    pub loading: Signal,
}

impl Array {
    pub fn build(&self, m: &mut Module, inputs: Inputs) -> Outputs {
        let Inputs { words, zero_point, rows, .. } = inputs;
        let geometry = Geometry::int8(self.clone());
        let may_start = m.wire("may_start_image", 1);
        let is_header = words.data.above(32).eq(geometry.signature(0));
        let taking = words.fire();
        let load = loader(m, &geometry, &[], words, may_start);
        let pins = [
            ("ask", inputs.load),
            ("primed", load.primed),
            ("stray_word", load.waiting & !is_header),
        ];
        let request = m.kernel("image_request", &ImageRequest::default(), &pins);
        may_start.drive(request.get("may_start"));
        let wanted = request.get("wanted");

        // XOR makes the zero point zero for the search; only the value found needs a subtractor.
        let marked = inputs.activations.map(|Row { values, last }| Row {
            values: values.into_iter().map(|value| value ^ zero_point).collect(),
            last,
        });
        let found = find_nonzero(m, marked, geometry.column_bits()).only_when(m, "primed", !wanted);
        let activations = found.map(|Indexed { value, index, end }| Activation {
            value: (value ^ zero_point).signed().sub_wide(zero_point.signed()),
            column: index,
            end,
            rows: rows.low(geometry.count_bits()),
            layer: None,
        });
        let activations = activations.stage(m, "activation");

        let pes = array(m, &geometry, &load, activations, 0..self.pes);
        let busy = pes.iter().map(|pe| pe.busy).collect();
        let buffered = pes.into_iter().enumerate().map(|(index, pe)| {
            let sums = pe.sums.map(|sum| sum.value);
            sums.fifo(m, &format!("sums_{index}"), SLACK, Ram::Distributed).0
        });
        let buffered = buffered.collect();
        Outputs { sums: join(m, "row", buffered), busy, loading: wanted | taking }
    }
}
