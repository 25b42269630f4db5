//! The table of loaded layers, and the steps that depend on it.

use super::array::Activation;
use super::loader::Write;
use crate::geometry::{Geometry, layer_field};
use lacuna_csc::rtl::Indexed;
use lacuna_hdl::{Bundle, Module, Signal, bits_for, bundle, index_bits};
use lacuna_stream::Stream;

bundle! {
    /// What a layer does to its sums.
    pub(super) struct Finish {
        pub shift: Signal,
        pub relu: Signal,
        pub is_final: Signal,
    }
}

bundle! {
    pub(super) struct Descriptor {
        pub first_column: Signal,
        pub columns: Signal,
        /// In each PE.
        pub rows: Signal,
        pub finish: Finish,
    }
}

pub(super) fn table(m: &mut Module, geometry: &Geometry, write: &Write) -> Vec<Descriptor> {
    let word = write.data;
    let loaded = Descriptor {
        first_column: word.slice(layer_field::FIRST_COLUMN.start, geometry.column_bits()),
        columns: word.slice(layer_field::COLUMNS.start, bits_for(geometry.array.inputs)),
        rows: word.slice(layer_field::ROWS.start, geometry.count_bits()),
        finish: Finish {
            shift: word.slice(layer_field::SHIFT.start, layer_field::SHIFT.len()),
            relu: word.bit(layer_field::RELU.start),
            is_final: word.bit(layer_field::IS_FINAL.start),
        },
    };
    if geometry.layers == 1 {
        let mut only = m.reg_when("layer", write.enable, loaded);
        only.finish.is_final = m.constant(1, 1);
        return vec![only];
    }
    let hold = |layer: usize| {
        m.reg_when(
            &format!("layer_{layer}"),
            write.enable & write.address.eq(layer),
            loaded.clone(),
        )
    };
    (0..geometry.layers).map(hold).collect()
}

/// The row of `table` for `layer`, which is `None` where there is only one.
pub(super) fn of_layer<T: Bundle>(layer: Option<Signal>, table: &[T]) -> T {
    let Some(layer) = layer else { return table[0].clone() };
    let rows: Vec<_> = table.iter().map(Bundle::signals).collect();
    let mut field = 0;
    table[0].map_signals("", &mut |_, _| {
        field += 1;
        layer.select(&rows.iter().map(|row| row[field - 1]).collect::<Vec<_>>())
    })
}

/// Counts the layers of a chain as their vectors end at some point of the loop.
pub(super) fn follow(
    m: &mut Module,
    name: &str,
    table: &[Descriptor],
    vector_ends: Signal,
) -> Option<Signal> {
    (table.len() > 1).then(|| {
        let layer = m.state(name, index_bits(table.len()), 0);
        let is_final = of_layer(Some(layer), table).finish.is_final;
        layer.set_when(vector_ends, is_final.mux(0, layer + 1));
        layer
    })
}

/// Moves each index to its layer's columns. One past the layer's end is dropped, and the second
/// result pulses.
pub(super) fn place(
    m: &mut Module,
    table: &[Descriptor],
    input: Stream<Indexed>,
) -> (Stream<Activation>, Signal) {
    let Indexed { value, index, end } = input.data;
    let layer = follow(m, "broadcast_layer", table, input.fire() & end);
    let Descriptor { first_column, columns, rows, .. } = of_layer(layer, table);
    let inside = m.named("in_range", end | index.lt(columns.extend(index.width())));
    let offset = index.low(first_column.width());
    let column = if layer.is_some() { first_column + offset } else { offset };
    let placed = Stream {
        valid: input.valid & inside,
        ready: input.ready,
        data: Activation { value, column, end, rows, layer },
    };
    (placed.stage(m, "placed"), input.valid & !inside)
}
