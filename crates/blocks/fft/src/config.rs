//! The `fft` block.

#[derive(Clone, Debug)]
pub struct Fft {
    pub(crate) points: usize,
    pub(crate) width: usize,
    pub(crate) twiddle_width: usize,
    pub(crate) inverse: bool,
    pub(crate) halves: bool,
}

impl Fft {
    pub fn points(&self) -> usize {
        self.points
    }

    /// Bits in each part of an input.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Bits in each part of an output. One is a guard: turning a full-scale complex value can make
    /// a part √2 times larger.
    pub fn out_width(&self) -> usize {
        self.width + 1 + if self.halves { 0 } else { self.stages() }
    }

    pub(crate) fn stages(&self) -> usize {
        self.points.ilog2() as usize
    }

    /// A twiddle has two bits before its point, so that 1 is exact.
    pub(crate) fn twiddle_fraction(&self) -> usize {
        self.twiddle_width - 2
    }
}
