//! Operands wider than a multiplier, taken a byte at a time. One choice of lanes is held for
//! one, two or four cycles.

use super::control::BytePairs;
use super::interface::{Mode, OperandType};
use lacuna_hdl::{Bundle, Module, Signal, bundle};

bundle! {
    /// Which bytes are multiplied in this cycle. All constant in an int8 tile.
    pub(super) struct Phase {
        pub activation_high: Signal,
        pub weight_high: Signal,
        pub is_first: Signal,
        pub is_last: Signal,
    }
}

/// The phase that the scheduler sees, and that phase as it reaches each later stage.
pub(super) fn phases(m: &mut Module, mode: &Mode, stages: usize) -> Vec<Phase> {
    let Some((activations, weights)) = &mode.types else {
        let (no, yes) = (m.constant(1, 0), m.constant(1, 1));
        return vec![
            Phase { activation_high: no, weight_high: no, is_first: yes, is_last: yes };
            stages + 1
        ];
    };
    let inputs =
        [("activation_is_wide", activations.is_16_bit), ("weight_is_wide", weights.is_16_bit)];
    let pairs = m.kernel("byte_pairs", &BytePairs::default(), &inputs);
    let [activation_high, weight_high, is_first, is_last] =
        ["activation_high", "weight_high", "is_first", "is_last"].map(|name| pairs.get(name));
    let mut phases = vec![Phase { activation_high, weight_high, is_first, is_last }];
    for stage in 0..stages {
        phases.push(
            phases[stage]
                .map_signals(&format!("phase_{stage}"), &mut |name, flag| m.flag(name, flag)),
        );
    }
    phases
}

impl OperandType {
    /// The number in a 16-bit field, as 17 signed bits.
    pub(super) fn value(&self, field: Signal) -> Signal {
        let extended =
            |bits: Signal| self.is_unsigned.mux(bits.extend(17), bits.signed().extend(17));
        self.is_16_bit.mux(extended(field), extended(field.low(8))).signed()
    }

    /// One digit of a 17-bit value, as 9 signed bits: `value = 256 × high + low`.
    pub(super) fn digit(&self, value: Signal, high: Signal) -> Signal {
        let low = self.is_16_bit.mux(value.slice(0, 8).extend(9), value.slice(0, 9));
        high.mux(value.above(8), low).signed()
    }
}
