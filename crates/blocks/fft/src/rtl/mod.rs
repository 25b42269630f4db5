//! A chain of single-path delay-feedback stages, and a buffer that restores natural order.
//!
//! Stage `s` sees each frame as 2^s blocks. It turns the second half of a block by that block's
//! twiddle, then adds it to and subtracts it from the first half.

mod butterfly;
mod control;
mod reorder;
mod rotate;

use crate::config::Fft;
use control::DrainControl;
use lacuna_hdl::{Bundle, Module, Signal, bundle, concat, index_bits};
use lacuna_stream::{Pipeline, Stream};

bundle! {
    struct Complex {
        re: Signal,
        im: Signal,
    }
}

impl Complex {
    fn each(&self, mut change: impl FnMut(Signal) -> Signal) -> Self {
        Self { re: change(self.re), im: change(self.im) }
    }

    fn from_bits(bits: Signal) -> Self {
        let width = bits.width() / 2;
        Self { re: bits.low(width).signed(), im: bits.above(width).signed() }
    }
}

pub(crate) fn top(m: &mut Module, config: &Fft) {
    m.comment("tdata is {imaginary, real}. Frames are counted from reset; m_axis_tlast ends each.");
    m.clock_and_reset();
    let input = Stream::axis_input(m, "s_axis", 2 * config.width);
    let mut stream =
        input.map(|bits| Complex::from_bits(bits).each(|part| part.extend(config.width + 1)));
    for stage in 0..config.stages() {
        let name = format!("stage{stage}");
        stream = m.module(&name, &name, |m| {
            let input = stream.named(m, "in");
            let (mut pipe, sample) = Pipeline::start(m, input);
            let turned = rotate::rotate(m, &mut pipe, config, stage, sample);
            let span = config.points >> (stage + 1);
            let mut result = butterfly::butterfly(m, &mut pipe, span, turned);
            if config.halves {
                result = pipe.stage(m, "halved", result.each(|part| round_off(part, 1)));
            }
            // Each stage stalls by a register of its own, so no enable crosses the chip.
            pipe.finish(result).park(m, "parked")
        });
    }
    let packed = stream.map(|sample| sample.pack());
    let ordered = m.module("reorder", "reorder", |m| reorder::reorder(m, config.points, packed));
    ordered.axis_output(m, "m_axis");
}

/// Drops `bits` low bits, rounding to nearest with ties to even. The result must fit.
fn round_off(value: Signal, bits: usize) -> Signal {
    let kept = value.above(bits);
    let beyond_half = if bits > 1 { kept.bit(0) | value.low(bits - 1).any() } else { kept.bit(0) };
    kept + (value.bit(bits - 1) & beyond_half).extend(kept.width()).signed()
}

fn reverse_bits(value: Signal) -> Signal {
    concat(value.bits().into_iter().rev())
}

/// The position of the pipeline's latest word in a run of `count`, a power of two.
fn position(m: &mut Module, name: &str, pipe: &Pipeline, count: usize) -> Signal {
    let position = m.state(name, index_bits(count), 0);
    position.set_when(pipe.fire(), position + 1);
    position
}

/// Counts out `count` stored words after `start`, one in each cycle that advances, and returns
/// (active, index). It waits for no input, so a frame leaves whether or not another follows, and
/// it keeps ahead of the words that reuse the memory.
fn drain(m: &mut Module, advance: Signal, start: Signal, count: usize) -> (Signal, Signal) {
    let index = (count > 1).then(|| m.state("drain_index", index_bits(count), 0));
    let at_end = index.map_or(m.constant(1, 1), Signal::all);
    let inputs = [("advance", advance), ("start", start), ("at_end", at_end)];
    let active = m.kernel("drain", &DrainControl::default(), &inputs).get("draining");
    index.inspect(|&index| index.set_when(advance & active, index + 1));
    (active, index.unwrap_or(m.constant(1, 0)))
}
