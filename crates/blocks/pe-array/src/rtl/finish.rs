//! From the adder tree to the activation banks: accumulators and the post-processor.

use super::request::{Ends, Request};
use super::{Grid, OVERLAP, Shape, Sums, map_grid, saturate};
use crate::command::{BIAS_BITS, Opcode, Register};
use crate::config::PeArray;
use lacuna_hdl::{Bundle, Module, Signal, bits_for, bundle, index_bits};

pub(super) struct Results {
    pub valid: Signal,
    pub ends_pass: Signal,
    pub address: Signal,
    pub tiles: Vec<Signal>,
    pub shortcut_address: Signal,
}

bundle! {
    /// What the post-processors of all PEs share.
    struct Options {
        shift: Signal,
        add_shortcut: Signal,
        relu: Signal,
        pool: Signal,
        columns_inside: Signal,
    }
}

/// `shortcuts` follow [`Results::shortcut_address`] by two cycles.
pub(super) fn finish(
    m: &mut Module,
    config: &PeArray,
    request: &Request,
    levels: Signal,
    sums: &Sums,
    biases: &[Signal],
    shortcuts: &[Signal],
) -> Results {
    m.comment("Accumulates each tile over its input channels, and turns it into activations.");
    let request = &m.named("request", request.clone());
    let (shape, run) = (&config.shape, request.is(Opcode::Run));
    let [tile, column, pass] = [0, 1, 2].map(|bit| sums.tag.bit(bit));
    // Stage 0 is the accumulators, and stage 4 the tile to be written.
    let mut stages = vec![];
    let (mut valid, mut ends) = (sums.valid & tile, Ends { tile, column, pass });
    for stage in 0..5 {
        valid = m.flag(&format!("complete_{stage}"), valid);
        ends = m.reg(&format!("ends_{stage}"), ends);
        stages.push((valid, ends.clone()));
    }
    let mut address = |name: &str, register: Register, step: Signal| {
        let first = request.register(m, name, register, index_bits(config.tiles));
        let address = m.register(&format!("{name}_address"), first.width());
        address.set_when(step, address + 1);
        address.set_when(run, first);
        address
    };
    let shortcut_address = address("shortcut", Register::Shortcut, stages[0].0);
    let address = address("destination", Register::Destination, valid);

    let fresh = m.state("fresh", 1, 1);
    fresh.set_when(sums.valid, tile);
    let accumulated: Vec<Grid> = (0..shape.pes)
        .map(|pe| {
            m.module("accumulators", &format!("accumulators_{pe}"), |m| {
                accumulators(m, config, [sums.valid, fresh, biases[pe]], &sums.tiles[pe])
            })
        })
        .collect();

    let (rows_inside, columns_inside) = inside(m, config, request, levels, &stages[1]);
    let options = Options {
        shift: request.register(m, "shift", Register::Shift, index_bits(BIAS_BITS)),
        add_shortcut: request.register(m, "add_shortcut", Register::AddShortcut, 1),
        relu: request.register(m, "relu", Register::Relu, 1),
        pool: request.register(m, "pool", Register::Pool, 1),
        columns_inside,
    };
    let (complete, at_accumulators) = &stages[0];
    let clear = m.named("carry_clear", run | (*complete & at_accumulators.column));
    let carry = m.named("carry", run | *complete);
    let tile = |pe: usize| {
        // A group's top PE hands its overlap rows to the bottom PE of the band above.
        let handed = map_grid(&accumulated[pe][..OVERLAP], |y, x, like| {
            shape.by_grouping(levels, |groups| match pe + groups >= shape.pes {
                true => accumulated[pe % groups][y][x],
                false => like.like(0),
            })
        });
        let carried = map_grid(&handed, |_, _, sum| clear.mux(0, sum));
        let carried = m.reg_when(&format!("carried_{pe}"), carry, carried);
        let rows_inside = shape.by_grouping(levels, |groups| {
            let position = shape.pe_at(pe) % (shape.pes / groups);
            rows_inside.slice(shape.band_rows(groups) - (position + 1) * shape.rows, shape.rows)
        });
        m.module("post_processor", &format!("post_processor_{pe}"), |m| {
            let sums = accumulated[pe][OVERLAP..].to_vec();
            post_process(m, shape, &options, sums, carried, [shortcuts[pe], rows_inside])
        })
    };
    let tiles = (0..shape.pes).map(tile).collect();
    let (valid, ends_pass) =
        (m.named("result_valid", valid), m.named("result_ends_pass", ends.pass));
    Results { valid, ends_pass, address, tiles, shortcut_address }
}

fn accumulators(m: &mut Module, config: &PeArray, controls: [Signal; 3], sums: &Grid) -> Grid {
    m.comment("Saturating sums that start at the bias. The overlap rows start at zero.");
    let [add, fresh, bias] =
        [0, 1, 2].map(|at| m.named(["add", "fresh", "bias"][at], controls[at]));
    map_grid(&m.named("sum", sums.clone()), |y, x, sum| {
        // No tile has more steps than a bank has words, so the overlap rows cannot overflow.
        let width = if y < OVERLAP { sum.width() + index_bits(config.tiles) } else { BIAS_BITS };
        let name =
            y.checked_sub(OVERLAP).map_or(format!("overlap_{y}_{x}"), |y| format!("total_{y}_{x}"));
        let total = m.register(&name, width).signed();
        let next = match y < OVERLAP {
            true => fresh.mux(0, total) + sum.extend(width),
            false => saturate(fresh.mux(bias, total).add_wide(sum), width),
        };
        total.set_when(add, next);
        total
    })
}

/// Which rows of a band and columns of a tile hold results, from the bottom and the right, a
/// cycle after the tile is at `stage`.
fn inside(
    m: &mut Module,
    config: &PeArray,
    request: &Request,
    levels: Signal,
    (valid, ends): &(Signal, Ends),
) -> (Signal, Signal) {
    let (shape, run) = (&config.shape, request.is(Opcode::Run));
    let (rows, next_column) = (shape.band_rows(1), *valid & ends.column);
    let band =
        shape.by_grouping(levels, |groups| m.constant(bits_for(rows), shape.band_rows(groups)));
    let width = m.constant(bits_for(shape.cols), shape.cols);
    let down = (rows, band, *valid, run | next_column);
    let across = (shape.cols, width, next_column, run);
    let [first_row, end_row, first_column, end_column] = [
        ("first_row", Register::FirstRow, down),
        ("end_row", Register::EndRow, down),
        ("first_column", Register::FirstColumn, across),
        ("end_column", Register::EndColumn, across),
    ]
    .map(|(name, register, (size, stride, step, restart))| {
        let bits = bits_for(size * config.tiles);
        let bound = request.register(m, name, register, bits);
        let left = m.register(&format!("{name}_left"), bits + 1).signed();
        left.set_when(step, left - stride.extend(bits + 1));
        left.set_when(restart, bound.extend(bits + 1));
        lacuna_hdl::concat((0..size).map(|index| left.gt(index)))
    });
    (
        m.reg("rows_inside", end_row & !first_row),
        m.reg("columns_inside", end_column & !first_column),
    )
}

/// The tile to write, four cycles later.
fn post_process(
    m: &mut Module,
    shape: &Shape,
    options: &Options,
    sums: Grid,
    carried: Grid,
    [shortcut, rows_inside]: [Signal; 2],
) -> Signal {
    m.comment("Adds the band below, shifts, adds the shortcut, saturates, rectifies and pools.");
    let options = m.named("option", options.clone());
    let (sums, carried) = (m.named("sum", sums), m.named("carried", carried));
    let shortcut = m.named("shortcut", shortcut).chunks(8);
    let rows_inside = m.named("rows_inside", rows_inside);
    let totals = map_grid(&sums, |y, x, sum| match (y + OVERLAP).checked_sub(shape.rows) {
        Some(y) => saturate(sum.add_wide(carried[y][x]), BIAS_BITS),
        None => sum,
    });
    let totals = m.reg("total", totals);
    // No shortcut can bring a value beyond nine bits back into range.
    let shifted = map_grid(&totals, |y, x, total| {
        saturate(m.named(&format!("shifted_{y}_{x}"), total >> options.shift), 9)
    });
    let results = map_grid(&m.reg("scaled", shifted), |y, x, value| {
        let added = options.add_shortcut.mux(shortcut[y * shape.cols + x], 0).signed();
        let sum = m.named(&format!("joined_{y}_{x}"), value.add_wide(added));
        let is_inside =
            rows_inside.bit(shape.rows - 1 - y) & options.columns_inside.bit(shape.cols - 1 - x);
        (is_inside & !(options.relu & sum.msb())).mux(saturate(sum, 8), 0)
    });
    let results = m.reg("result", results);
    let larger = |a: Signal, b: Signal| a.gt(b).mux(a, b);
    let pooled = map_grid(&results, |y, x, result| {
        if !shape.can_pool() || 2 * y >= shape.rows || 2 * x >= shape.cols {
            return result;
        }
        let [upper, lower] = [0, 1].map(|row| &results[2 * y + row][2 * x..]);
        options.pool.mux(larger(larger(upper[0], upper[1]), larger(lower[0], lower[1])), result)
    });
    m.reg("tile", pooled.pack())
}
