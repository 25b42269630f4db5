//! The piecewise-linear unit: slope[s] × x + offset[s], where segment s holds x.

use super::saturate;
use super::sequencer::Finish;
use crate::VALUE_BITS;
use crate::curve::SLOPE_FRACTION;
use lacuna_hdl::{Module, Signal, bundle, count_ones, index_bits};
use lacuna_stream::{Pipeline, Stream};

bundle! {
    /// The starts, which all lanes share, and the write port of each lane's copy of the lines.
    pub(super) struct Table {
        /// Of every segment but the first.
        starts: Vec<Signal>,
        write: Signal,
        index: Signal,
        /// {offset, slope}
        line: Signal,
    }
}

impl Table {
    pub fn port(m: &mut Module, segments: usize) -> Self {
        let port = Stream::axis_input(m, "s_table", 4 * VALUE_BITS);
        let index = m.input("s_table_tuser", index_bits(segments));
        port.ready.drive(1);
        let start = |segment: usize| {
            let write = port.valid & index.eq(segment);
            m.reg_when(&format!("start{segment}"), write, port.data.low(VALUE_BITS).signed())
        };
        let starts = (1..segments).map(start).collect();
        Self { starts, write: port.valid, index, line: port.data.above(VALUE_BITS) }
    }
}

/// Returns the results, and whether their row is an instruction's last.
pub(super) fn activate(
    m: &mut Module,
    pipe: &mut Pipeline,
    table: &Table,
    values: Vec<Signal>,
    finish: Finish,
) -> (Vec<Signal>, Signal) {
    let Finish { activate, last } =
        ["compared", "found"].iter().fold(finish, |finish, name| pipe.stage(m, name, finish));
    let last =
        ["line_last", "curve_last"].iter().fold(last, |last, name| pipe.stage(m, name, last));
    let lane = |(index, x): (usize, Signal)| {
        m.module("curve", &format!("curve{index}"), |m| {
            let (advance, x) = (m.named("advance", pipe.advance), m.named("x", x));
            let Table { starts, write, index, line } = m.named("table", table.clone());
            let lines = m.memory("lines", line.width(), starts.len() + 1);
            lines.write(m, write, index, line);

            let reached: Vec<Signal> = starts.iter().map(|&start| x.ge(start)).collect();
            let reached = m.reg_when("reached", advance, reached);
            let segment = m.reg_when("segment", advance, count_ones(reached));
            let stages = ["compared_x", "found_x", "line_x"];
            let x = stages.iter().fold(x, |x, name| m.reg_when(name, advance, x));
            // Without activation, the line is y = x.
            let line = activate.mux(lines.read_now(segment), 1 << SLOPE_FRACTION);
            let line = m.reg_when("line", advance, line);
            let product = m.reg_when("product", advance, line.low(VALUE_BITS).signed() * x);
            let offset = m.reg_when("offset", advance, line.above(VALUE_BITS).signed());
            let y = m.named("exact", product.add_wide(offset));
            m.named("y", saturate(y.above(SLOPE_FRACTION)))
        })
    };
    (values.into_iter().enumerate().map(lane).collect(), last)
}
