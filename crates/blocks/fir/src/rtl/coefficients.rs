//! Coefficient storage. Tap k is in unit k mod `parallel`, at row k div `parallel`.

use crate::config::Fir;
use lacuna_hdl::{Module, Signal, bundle, concat, index_bits};

bundle! {
    pub struct Write {
        pub valid: Signal,
        pub address: Signal,
        pub data: Signal,
    }
}

/// Each unit's share of the writes, addressed by row.
pub fn route(m: &mut Module, config: &Fir, write: Write) -> Vec<Write> {
    let share = |write: &Write, unit: Signal| {
        let own = |index| Write { valid: write.valid & unit.eq(index), ..write.clone() };
        (0..config.parallel).map(own).collect()
    };
    if config.serial == 1 {
        return share(&write, write.address);
    }
    let write = m.reg("cfg_held", write);
    let (row, unit) = divide(write.address, config.parallel);
    let valid = write.valid & write.address.le(config.taps() - 1);
    let address = row.resize(index_bits(config.serial));
    let write = m.reg("cfg_routed", Write { valid, address, data: write.data });
    let unit = if config.parallel == 1 { m.constant(1, 0) } else { m.reg("cfg_unit", unit) };
    share(&write, unit)
}

/// Quotient and remainder by long division, which needs no multiplier.
fn divide(dividend: Signal, divisor: usize) -> (Signal, Signal) {
    let bits = index_bits(divisor);
    if divisor.is_power_of_two() {
        return (dividend.above(divisor.ilog2() as usize), dividend.low(bits));
    }
    let low_bits = dividend.width() + 1 - bits;
    let mut remainder = dividend.above(low_bits).extend(bits);
    let mut quotient = Vec::new();
    for bit in (0..low_bits).rev() {
        let trial = concat([dividend.bit(bit), remainder]);
        let fits = trial.ge(divisor);
        remainder = fits.mux(trial - divisor, trial).low(bits);
        quotient.insert(0, fits);
    }
    (concat(quotient), remainder)
}

/// One unit's coefficients: a register, or a memory whose word follows `row` by two cycles.
pub fn store(
    m: &mut Module,
    config: &Fir,
    write: &Write,
    row: Option<Signal>,
    advance: Signal,
) -> Signal {
    let Some(row) = row else {
        return m.reg_when("coefficient", write.valid, write.data);
    };
    let memory = m.memory("coefficients", config.width, config.serial).collision_free();
    memory.write(m, write.valid, write.address, write.data);
    let word = memory.read(m, "coefficient_read", advance, row);
    m.reg_when("coefficient", advance, word)
}
