//! The `fir` block and its parameters.

/// The `fir` block.
#[derive(Clone, Debug)]
pub struct Fir {
    pub(crate) parallel: usize,
    pub(crate) serial: usize,
    pub(crate) width: usize,
    pub(crate) out_width: usize,
    pub(crate) shift: usize,
    pub(crate) native: bool,
}

impl Fir {
    pub fn taps(&self) -> usize {
        self.parallel * self.serial
    }

    /// Bits in an output.
    pub fn out_width(&self) -> usize {
        self.out_width
    }
}
