//! The FIFO as a top module, in either interface.

use super::{Code, Reader, Shape, fifo, streaming};
use crate::config::{AsyncFifo, Interface};
use lacuna_hdl::{Domain, Module};
use lacuna_stream::Stream;

pub(crate) fn top(m: &mut Module, config: &AsyncFifo, code: Code) {
    let shape = Shape { depth: config.depth, sync_stages: config.sync_stages, code };
    match config.interface {
        Interface::Axis => axis(m, config.width, shape),
        Interface::Native => native(m, config.width, shape),
    }
}

fn axis(m: &mut Module, width: usize, shape: Shape) {
    let from = Domain::new(m.input("s_clk", 1), m.input("s_rst_n", 1));
    let input = m.in_domain(from, |m| Stream::axis_input(m, "s_axis", width));
    let to = Domain::new(m.input("m_clk", 1), m.input("m_rst_n", 1));
    let output = streaming(m, "fifo", input, [from, to], shape);
    m.in_domain(to, |m| output.axis_output(m, "m_axis"));
}

fn native(m: &mut Module, width: usize, shape: Shape) {
    let reset_n = m.input("rst_n", 1);
    let from = Domain::new(m.input("write_clk", 1), reset_n);
    let input = m.in_domain(from, |m| {
        let (request, data) = (m.input("write_req", 1), m.input("write_data", width));
        let input = Stream::new(m, "write", request, data);
        m.output("fifo_full", !input.ready);
        input
    });
    let to = Domain::new(m.input("read_clk", 1), reset_n);
    m.in_domain(to, |m| {
        let request = m.input("read_req", 1);
        let ((has_word, valid), data) = fifo(m, "fifo", input, [from, to], shape, |m, pointer| {
            let outputs = (pointer.may_step, m.flag("read_valid", pointer.step));
            Reader { fetch: request & pointer.may_step, released: pointer.gray, outputs }
        });
        m.output("fifo_empty", !has_word);
        m.output("read_valid", valid);
        m.output("read_data", data);
    });
}
