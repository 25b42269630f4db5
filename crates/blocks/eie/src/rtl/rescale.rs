//! What follows a PE's sums: bias, shift, saturation and ReLU.

use super::accumulate::Sum;
use super::layers::{Finish, of_layer};
use super::loader::Write;
use crate::geometry::VALUE_BITS;
use lacuna_hdl::{Module, Signal, bundle};
use lacuna_stream::Stream;

bundle! {
    /// A row on its way out.
    pub(super) struct Scaled {
        pub value: Signal,
        pub last: Signal,
        pub finish: Finish,
    }
}

/// Biases lie in the order in which the chain uses them, `rows` at most.
pub(super) fn rescale(
    m: &mut Module,
    sums: Stream<Sum>,
    bias_write: &Write,
    rows: usize,
    finishes: &[Finish],
) -> Stream<Scaled> {
    let sums = sums.named(m, "sum");
    let (write, finishes) =
        (m.named("bias", bias_write.clone()), m.named("layer", finishes.to_vec()));
    let sums = sums.map(|Sum { value, last, layer }| Scaled {
        value,
        last,
        finish: of_layer(layer, &finishes),
    });

    let biases = m.memory("biases", write.data.width(), rows).collision_free();
    biases.write(m, write.enable, write.address, write.data);
    let address = m.state("address", write.address.width(), 0);
    address.set_when(sums.fire(), (sums.data.last & sums.data.finish.is_final).mux(0, address + 1));
    let bias = biases.read(m, "fetch_bias", sums.ready, address);
    let fetched = sums.stage(m, "fetch");
    let bias = m.reg_when("add_bias", fetched.ready, bias).signed();

    let with = |row: Scaled, value| Scaled { value, ..row };
    let biased = fetched.stage(m, "add").map(|row| with(row.clone(), row.value.add_wide(bias)));
    // One bit below the point is kept to round with.
    let shifted = biased
        .stage(m, "shift")
        .map(|row| with(row.clone(), row.value.append_zeros(1) >> row.finish.shift));
    let shifted = shifted.stage(m, "round");
    let value = shifted.data.value;
    let rounded = m.named("rounded", (value.extend(value.width() + 1) + 1).above(1));
    let (negative, top) = (rounded.msb(), rounded.above(VALUE_BITS - 1));
    let fits = m.named("fits", top.all() | !top.any());
    let limit = negative.mux(m.constant(VALUE_BITS, 0x8000), 0x7fff);
    let saturated = fits.mux(rounded.low(VALUE_BITS), limit);
    let result = (negative & shifted.data.finish.relu).mux(0, saturated);
    shifted.map(|row| with(row, result)).stage(m, "result")
}
