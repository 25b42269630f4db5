//! Nested loop counters.

use lacuna_hdl::{Module, Signal};
use lacuna_isa::Positions;

/// One loop of a nest.
#[derive(Clone, Copy)]
pub(crate) struct Loop {
    start: Signal,
    /// This loop moves on, or wraps.
    steps: Signal,
    /// Iterations after this one.
    pub left: Signal,
    pub is_last: Signal,
    /// This loop and all inside it are in their last iteration.
    pub ends: Signal,
    /// What `ends` will be after the nest's next step or start.
    will_end: Signal,
    /// The step of the whole nest.
    step: Signal,
}

impl Loop {
    /// `initial + iteration × stride`.
    pub fn offset(&self, m: &mut Module, name: &str, initial: Signal, stride: Signal) -> Signal {
        let offset = m.register(name, initial.width());
        // `steps` settles late, so it is only the enable.
        offset.set_when(
            self.start | self.steps,
            (self.start | self.is_last).mux(initial, offset + stride),
        );
        offset
    }

    fn wraps(&self) -> Signal {
        self.start | (self.steps & self.is_last)
    }

    /// Like `offset`, but each pass runs back along the one before, until `outer` wraps.
    fn serpentine(
        &self,
        m: &mut Module,
        name: &str,
        initial: Signal,
        stride: Signal,
        outer: &Loop,
    ) -> Signal {
        let (offset, backwards) =
            (m.register(name, initial.width()), m.register(&format!("{name}_backwards"), 1));
        offset
            .set_when(self.steps & !self.is_last, backwards.mux(offset - stride, offset + stride));
        backwards.set_when(self.steps & self.is_last, !backwards);
        offset.set_when(outer.wraps(), initial);
        backwards.set_when(outer.wraps(), 0);
        offset
    }

    /// A loop around this one, given by name and last iteration.
    pub fn inside(&self, m: &mut Module, name: &str, last: Signal) -> Self {
        let Self { start, step, .. } = *self;
        let left = m.register(&format!("{name}s_left"), last.width());
        let is_last = m.register(&format!("is_last_{name}"), 1);
        let steps = m.named(&format!("{name}_steps"), step & self.ends);
        let rewinds = m.named(&format!("{name}_rewinds"), start | is_last);
        left.set_when(start | steps, rewinds.mux(last, left - 1));
        let becomes_last =
            m.named(&format!("{name}_becomes_last"), rewinds.mux(!last.any(), left.eq(1)));
        is_last.set_when(start | steps, becomes_last);
        // A register, so that no loop's enable has to ripple through those inside it.
        let will_end = self.will_end & (start | self.ends).mux(becomes_last, is_last);
        let ends = m.reg_when(&format!("{name}_ends"), start | step, will_end);
        Self { start, steps, left, is_last, ends, will_end, step }
    }

    /// The body of a nest: a loop of one iteration. `start` rewinds the nest and `step` moves it.
    pub fn body(start: Signal, step: Signal) -> Self {
        let always = step.like(1);
        Self {
            start,
            steps: step,
            left: step.like(0),
            is_last: always,
            ends: always,
            will_end: always,
            step,
        }
    }
}

/// Loops, innermost first, given by name and last iteration.
pub(crate) fn nest<const N: usize>(
    m: &mut Module,
    start: Signal,
    step: Signal,
    loops: [(&str, Signal); N],
) -> [Loop; N] {
    let mut inner = Loop::body(start, step);
    loops.map(|(name, last)| {
        inner = inner.inside(m, name, last);
        inner
    })
}

/// The loops over a command's positions. They go row by row or, where a cache can profit, zig-zag
/// through bands of rows, so that each window overlaps the one before.
pub(super) struct Scan {
    /// The loop within a band, and its last iteration.
    band: Option<(Loop, Signal)>,
    column: Loop,
    pub row: Loop,
}

impl Scan {
    /// `last_band_row` is given if there is a cache.
    pub fn around(
        m: &mut Module,
        inner: &Loop,
        &Positions { last_row, last_column, .. }: &Positions<Signal>,
        last_band_row: Option<Signal>,
    ) -> Self {
        let band = last_band_row.map(|last| (inner.inside(m, "band_row", last), last));
        let column = band.map_or(*inner, |band| band.0).inside(m, "column", last_column);
        Self { band, column, row: column.inside(m, "row", last_row) }
    }

    pub fn is_last(&self) -> Signal {
        self.band
            .iter()
            .fold(self.column.is_last & self.row.is_last, |last, band| last & band.0.is_last)
    }

    /// The offsets of the row and of the column, each from its (initial value, stride).
    pub fn offsets(
        &self,
        m: &mut Module,
        names: [&str; 2],
        [y, x]: [(Signal, Signal); 2],
    ) -> [Signal; 2] {
        let Some((band, last)) = self.band else {
            return [
                self.row.offset(m, names[0], y.0, y.1),
                self.column.offset(m, names[1], x.0, x.1),
            ];
        };
        let band_stride =
            m.reg("band_stride", last.select(&[y.1, y.1 << 1, y.1 + (y.1 << 1), y.1 << 2]));
        let top = self.row.offset(m, &format!("{}_band", names[0]), y.0, band_stride);
        let in_band = band.serpentine(m, names[0], y.1.like(0), y.1, &self.column);
        [top + in_band, self.column.serpentine(m, names[1], x.0, x.1, &self.row)]
    }
}
