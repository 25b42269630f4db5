//! Steps through an instruction's passes and rows, whenever its operands are there.

use crate::VALUE_BITS;
use crate::config::Nfu;
use crate::instruction::*;
use lacuna_hdl::{Module, Signal, bundle, index_bits};
use lacuna_stream::{Pipeline, Stream};

bundle! {
    /// The unit's and the output buffer's parts of an instruction.
    pub(super) struct Order {
        operation: Signal,
        factor: Signal,
        last_pass: Signal,
        last_lane: Signal,
        last_row: Signal,
        resume: Signal,
        emit: Signal,
        shift: Signal,
        activate: Signal,
    }
}

impl Order {
    pub fn decode(config: &Nfu, word: Signal) -> Self {
        Self {
            operation: OPERATION.of(word),
            factor: FACTOR.of(word),
            last_pass: LAST_PASS.of(word),
            last_lane: LAST_LANE.of(word).low(index_bits(config.n)),
            last_row: LAST_ROW.of(word).low(index_bits(config.output_rows)),
            resume: RESUME.of(word),
            emit: EMIT.of(word),
            shift: SHIFT.of(word),
            activate: ACTIVATE.of(word),
        }
    }
}

bundle! {
    /// What a row of results needs once it is scaled.
    pub(super) struct Finish {
        pub activate: Signal,
        pub last: Signal,
    }
}

bundle! {
    /// What to do with one block's products.
    pub(super) struct Step {
        pub is_max: Signal,
        /// For each lane, whether the mask lets it count.
        pub live: Vec<Signal>,
        pub row: Signal,
        pub fresh: Signal,
        pub emit: Signal,
        pub shift: Signal,
        pub finish: Finish,
    }
}

bundle! {
    pub(super) struct Operands {
        /// Zero in the masked lanes.
        pub factors: Vec<Signal>,
        pub weights: Signal,
        pub step: Step,
    }
}

pub(super) fn sequence(
    m: &mut Module,
    config: &Nfu,
    orders: Stream<Order>,
    inputs: Stream,
    weights: Stream,
) -> (Pipeline, Operands) {
    let order = m.named("order", orders.data.clone());
    let (pools, is_max) = (order.operation.any(), order.operation.bit(1));
    let valid = orders.valid & weights.valid & (inputs.valid | pools);
    let blocks = Stream::new(m, "block", valid, weights.data);
    let (mut pipe, block) = Pipeline::start(m, blocks);
    let issue = m.named("issue", pipe.fire());

    let row = m.state("row", order.last_row.width(), 0);
    let pass = m.state("pass", order.last_pass.width(), 0);
    let last_row = m.named("last_row", row.eq(order.last_row));
    let last_pass = m.named("last_pass", pass.eq(order.last_pass));
    row.set_when(issue, last_row.mux(0, row + 1));
    pass.set_when(issue & last_row, last_pass.mux(0, pass + 1));
    weights.ready.drive(issue);
    inputs.ready.drive(issue & last_row & !pools);
    orders.ready.drive(issue & last_row & last_pass);

    // A pooling's windows arrive as weights, and one factor stands in for all the inputs.
    let pool_factor =
        m.named("pool_factor", is_max.mux(1, order.factor.extend(order.factor.width() + 1)));
    let live: Vec<Signal> =
        (0..config.n).map(|lane| !last_pass | order.last_lane.ge(lane)).collect();
    let live = m.named("live", live);
    let factor = |(input, live): (Signal, &Signal)| {
        live.mux(pools.mux(pool_factor, input.signed().extend(pool_factor.width())), 0).signed()
    };
    let factors = inputs.data.chunks(VALUE_BITS).into_iter().zip(&live).map(factor).collect();
    let step = Step {
        is_max,
        live,
        row,
        fresh: pass.eq(0) & !order.resume,
        emit: last_pass & order.emit,
        shift: order.shift,
        finish: Finish { activate: order.activate, last: last_row },
    };
    let operands = pipe.stage(m, "operand", Operands { factors, weights: block, step });
    (pipe, operands)
}
