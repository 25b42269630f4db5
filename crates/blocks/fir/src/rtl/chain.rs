//! The chain of multiply-accumulate units.

use super::coefficients::{self, Write};
use super::delay_valid;
use super::sequencer::{Broadcast, Work};
use crate::config::Fir;
use lacuna_hdl::{Module, Signal, bits_for};

/// Units that share one copy of the broadcast. Each group runs a cycle behind the one before, so
/// no sample has to cross the whole chain in a cycle.
const GROUP: usize = 4;

/// The valid bit and the value of each finished sum.
pub fn chain(
    m: &mut Module,
    config: &Fir,
    Broadcast { mut valid, mut work }: Broadcast,
    writes: &[Write],
    advance: Signal,
) -> (Signal, Signal) {
    let units: Vec<usize> = (0..config.parallel).rev().collect();
    let mut sum: Option<Signal> = None;
    let mut finishing = valid;
    for (index, group) in units.chunks(GROUP).enumerate() {
        // The next group's copy is in step with this group's operands.
        let name = |signal: &str| format!("group_{index}_{signal}");
        let later = m.reg_when(&name("work"), advance, work.clone());
        valid = delay_valid(m, &name("valid"), advance, valid);
        let phase = m.reg_when(&name("product_phase"), advance, later.phase.clone());
        let multiplied = delay_valid(m, &name("product_valid"), advance, valid);
        finishing = phase.as_ref().map_or(multiplied, |phase| multiplied & phase.last);
        let add = m.named(&name("add"), advance & multiplied);
        let first = phase.map(|phase| phase.first);
        let operands = Work { sample: work.sample, ..later.clone() };
        sum = sum.map(|sum| m.reg_when(&name("partial"), advance, sum));
        for &unit in group {
            let controls = Controls { advance, add, first };
            sum = Some(self::unit(m, config, unit, &writes[unit], &operands, controls, sum));
        }
        work = later;
    }
    (delay_valid(m, "sum_valid", advance, finishing), sum.expect("there is at least one unit"))
}

#[derive(Clone, Copy)]
struct Controls {
    advance: Signal,
    /// The product is to be added.
    add: Signal,
    /// It is the first of its sample.
    first: Option<Signal>,
}

/// In a sample's first cycle, adds its product to the sum that `upstream` finished for the sample
/// before. After that it accumulates.
fn unit(
    m: &mut Module,
    config: &Fir,
    index: usize,
    write: &Write,
    work: &Work,
    controls: Controls,
    upstream: Option<Signal>,
) -> Signal {
    m.module("unit", &format!("unit_{index}"), |m| {
        let (advance, add) = (m.named("advance", controls.advance), m.named("add", controls.add));
        let (first, upstream) = (m.named("first", controls.first), m.named("upstream", upstream));
        let (sample, row) = (m.named("sample", work.sample), m.named("row", work.row));
        // DSPs lie in rows far apart, so a shared register would be far from some.
        let sample = m.replica("operand", advance, sample);
        let write = m.named("write", write.clone());
        let coefficient = coefficients::store(m, config, &write, row, advance);
        let product = m.reg_when("product", advance, sample.signed() * coefficient.signed());

        // Just enough for this many products of two most negative values.
        let terms = (config.parallel - index) * config.serial;
        let bits = 2 * config.width - 1 + bits_for(terms);
        // Nothing is carried from one sample to the next in the last unit of the chain.
        let sum = if index == 0 { m.register("sum", bits) } else { m.state("sum", bits, 0) };
        let sum = sum.signed();
        let start = upstream.map_or(sum.like(0), |upstream| upstream.extend(bits));
        let base = first.map_or(start, |first| first.mux(start, sum));
        sum.set_when(add, base + product.extend(bits));
        sum
    })
}
