//! Small pieces of logic that several units use.

use lacuna_hdl::{Bundle, Module, Signal, bits_for, bundle, concat, index_bits};
use lacuna_vector_isa::Options;
use lacuna_vector_isa::format::Field;

/// Program addresses have a bit to spare, so that running off the end can trap.
pub const PC_BITS: usize = 13;

pub fn address_bits(options: Options) -> usize {
    index_bits(options.memory_bytes)
}

/// A constant in the design that `beside` belongs to.
pub fn constant(beside: Signal, width: usize, value: u64) -> Signal {
    beside.unsigned().like(0).resize(width).like(value)
}

pub fn field(word: Signal, field: Field) -> Signal {
    let mut runs: Vec<(usize, usize)> = Vec::new();
    for position in field.positions() {
        match runs.last_mut() {
            Some((low, width)) if *low + *width == position => *width += 1,
            _ => runs.push((position, 1)),
        }
    }
    concat(runs.into_iter().map(|(low, width)| word.slice(low, width)))
}

/// The constant that `index` picks.
pub fn pick(index: Signal, width: usize, values: &[u64]) -> Signal {
    index.select(&values.iter().map(|&value| constant(index, width, value)).collect::<Vec<_>>())
}

pub fn one_hot(index: Signal, width: usize) -> Signal {
    constant(index, width, 1) << index
}

/// `width` bits, of which the low `count` are set.
pub fn below(count: Signal, width: usize) -> Signal {
    !(!constant(count, width, 0) << count)
}

/// A bit for each of 16 bytes, from a bit for each lane of 2^`size` bytes.
pub fn spread(lanes: Signal, size: Signal) -> Signal {
    let at = |size: usize| concat((0..16 >> size).map(|lane| lanes.bit(lane).repeat(1 << size)));
    size.select(&[lanes, at(1), at(2)])
}

/// `value >= bound`, as plain logic: tools give a comparison a carry chain even for a constant.
pub fn at_least(value: Signal, bound: u64) -> Signal {
    if bound == 0 || bound >> value.width() != 0 {
        return constant(value, 1, u64::from(bound == 0));
    }
    let (top, is_one) = (value.width(), bound >> (value.width() - 1) == 1);
    let run = (0..top).rev().take_while(|bit| (bound >> bit & 1 == 1) == is_one).count();
    let (high, rest) = (value.above(top - run), bound & ((1 << (top - run)) - 1));
    match (is_one, rest) {
        (true, 0) => high.all(),
        (true, _) => high.all() & at_least(value.low(top - run), rest),
        (false, _) => high.any() | at_least(value.low(top - run), rest),
    }
}

/// The width must be a power of two, which is the count for zero.
pub fn leading_zeros(value: Signal) -> Signal {
    let half = value.width() / 2;
    if half == 0 {
        return !value;
    }
    let (high, low) = (leading_zeros(value.above(half)), leading_zeros(value.low(half)));
    let (within, empty) = (bits_for(half) - 1, [high.msb(), low.msb()]);
    let inner = (within > 0).then(|| empty[0].mux(low.low(within), high.low(within)));
    concat(inner.into_iter().chain([empty[0] & !empty[1], empty[0] & empty[1]]))
}

/// The place of the lowest one, which a carry chain isolates. Zero gives zero.
pub fn trailing_zeros(value: Signal) -> Signal {
    let (lowest, places) = (value & -value, 0..value.width());
    let with_bit = |bit: usize| places.clone().filter(move |place| place >> bit & 1 == 1);
    let count_bit = |bit| concat(with_bit(bit).map(|place| lowest.bit(place))).any();
    concat((0..index_bits(value.width())).map(count_bit))
}

pub fn reversed(value: Signal) -> Signal {
    concat(value.bits().into_iter().rev())
}

/// `value`, `cycles` later.
pub fn delay<T: Bundle>(m: &mut Module, name: &str, cycles: usize, value: T) -> T {
    (1..=cycles).fold(value, |value, stage| m.reg(&format!("{name}_{stage}"), value))
}

/// Like [`delay`], for valid bits.
pub fn delay_flag(m: &mut Module, name: &str, cycles: usize, value: Signal) -> Signal {
    (1..=cycles).fold(value, |value, stage| m.flag(&format!("{name}_{stage}"), value))
}

/// `value` a cycle later, or zero. A flip-flop's own reset does this without logic.
pub fn reg_or_zero(m: &mut Module, name: &str, keep: Signal, value: Signal) -> Signal {
    m.reg(name, keep.mux(value, 0))
}

/// `value` a cycle later. A constant stays one, so that what a core leaves out folds away.
pub fn later(m: &mut Module, name: &str, value: Signal) -> Signal {
    if value.is_constant() { value } else { m.reg(name, value) }
}

bundle! {
    /// An index into eight values, in the form that [`Choice::of`] needs.
    pub struct Choice {
        is_odd: Signal,
        /// A bit for each pair of values.
        pair: Signal,
    }
}

impl Choice {
    pub fn new(index: Signal) -> Self {
        Self { is_odd: index.bit(0), pair: one_hot(index.above(1), 4) }
    }

    /// A chain that passes on `is_odd` up to the chosen pair, and its value from there. That is
    /// four 4-input LUTs a bit, where a tree takes six.
    pub fn of(&self, values: &[Signal]) -> Signal {
        let pairs = values.chunks(2).zip(self.pair.bits());
        pairs.fold(self.is_odd.repeat(values[0].width()), |passed, (pair, is_chosen)| {
            is_chosen.mux(passed & pair[1] | !passed & pair[0], passed)
        })
    }
}
