//! One processing element.

use super::{Grid, KERNEL, OVERLAP, Shape, Weight, map_grid};
use lacuna_hdl::{Module, Signal, bundle};

/// Cycles from a weight to the sums that include it.
pub(super) const LATENCY: usize = 3;

bundle! {
    pub(super) struct Timing {
        pub valid: Signal,
        /// The weight starts a new sum.
        pub first: Signal,
        /// `valid`, two cycles later.
        pub adding: Signal,
    }
}

pub(super) struct Partials {
    #[cfg(test)]
    registers: Grid,
    /// The registers moved up by the latest weight's row.
    pub aligned: Grid,
}

pub(super) fn pe(
    m: &mut Module,
    shape: &Shape,
    timing: &Timing,
    weight: &Weight,
    window: &Grid,
) -> Partials {
    m.comment("Multiplies a tile by one weight a cycle. The weight's column picks the operands,");
    m.comment("and the sums move up when its row changes.");
    let timing = m.named("slot", timing.clone());
    let weight = m.named("weight", weight.clone());
    let window = m.named("window", window.clone());

    // A filler takes no operand, so its window may be one that was never written.
    let column = m.named("column", weight.value.any().mux(weight.column, KERNEL));
    let operands = |row: &Vec<Signal>| {
        let operand = |taps: &[Signal]| column.select(&[taps, &[taps[0].like(0)]].concat());
        row.windows(KERNEL).map(operand).collect()
    };
    let operands: Grid = m.reg("operand", window.iter().map(operands).collect());
    let value = m.reg("value", weight.value.signed());
    let products = m.reg("product", map_grid(&operands, |_, _, operand| operand * value));

    // A move by the whole kernel stands for a fresh start.
    let previous_row = m.reg_when("previous_row", timing.valid, weight.row);
    let distance = m.reg("distance_0", timing.first.mux(KERNEL, previous_row - weight.row));
    let distance = m.reg("distance_1", distance);
    let added_row = m.reg("adding_row", previous_row);
    let added_row = m.reg("added_row", added_row);

    let mut register = |y: usize, x: usize| m.register(&format!("sum_{y}_{x}"), shape.partial_bits);
    let registers: Grid = (0..OVERLAP + shape.rows)
        .map(|y| (0..shape.cols).map(|x| register(y, x).signed()).collect())
        .collect();
    let zero = registers[0][0].like(0);
    let from_below = |y: usize, x: usize| -> Vec<Signal> {
        (y..y + KERNEL).map(|y| registers.get(y).map_or(zero, |row| row[x])).collect()
    };
    let aligned = map_grid(&registers, |y, x, register| {
        let moved = distance.select(&[from_below(y, x), vec![zero]].concat());
        let product = y.checked_sub(OVERLAP).map(|y| products[y][x].extend(shape.partial_bits));
        register.set_when(timing.adding, product.map_or(moved, |product| moved + product));
        if shape.ends_in_row_0 { register } else { added_row.select(&from_below(y, x)) }
    });
    Partials {
        aligned: m.named("partial", aligned),
        #[cfg(test)]
        registers,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lacuna_cosim::Model;
    use lacuna_hdl::Bundle;

    #[test]
    fn sums_move_up_when_the_row_changes() {
        let mut m = Module::new("pe");
        m.clock_and_reset();
        let [valid, first, value, row, column] =
            [("valid", 1), ("first", 1), ("value", 8), ("row", 2), ("column", 2)]
                .map(|(name, width)| m.input(name, width));
        let selected = m.flag("selected", valid);
        let timing = Timing { valid, first, adding: m.flag("adding", selected) };
        let line = |y| (1..=3).map(|x| m.constant(8, 3 * y + x).signed()).collect();
        let window: Grid = (0..3).map(line).collect();
        let shape = Shape {
            pes: 1,
            rows: 3,
            cols: 1,
            partial_bits: 16,
            sum_bits: 16,
            ends_in_row_0: false,
        };
        let partials = pe(&mut m, &shape, &timing, &Weight { value, row, column }, &window);
        let sums = partials.registers.signals();
        sums.iter().enumerate().for_each(|(y, &sum)| m.output(&format!("r{y}"), sum));

        let mut sim = Model::build(&m.finish().unwrap()).unwrap().start(1);
        sim.reset(1).unwrap();
        let steps = [
            ((-1, 2, 1), [0, 0, -2, -5, -8]),
            ((3, 2, 0), [0, 0, 1, 7, 13]),
            ((2, 0, 2), [1, 7, 19, 12, 18]),
            ((1, 0, 0), [1, 7, 20, 16, 25]),
        ];
        for (index, ((value, row, column), expected)) in steps.into_iter().enumerate() {
            let first = u64::from(index == 0);
            [("valid", 1), ("first", first), ("value", value as u64), ("row", row)]
                .into_iter()
                .chain([("column", column)])
                .for_each(|(port, value)| sim.poke(port, value));
            sim.tick().unwrap();
            sim.poke("valid", 0);
            sim.run(LATENCY as u64 - 1).unwrap();
            assert_eq!([0, 1, 2, 3, 4].map(|y| sim.peek(&format!("r{y}")) as i16), expected);
        }
    }
}
