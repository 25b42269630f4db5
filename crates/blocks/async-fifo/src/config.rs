//! The `async-fifo` block and its parameters.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interface {
    Axis,
    Native,
}

impl Interface {
    /// The write clock's port and the read clock's.
    pub fn clocks(self) -> [&'static str; 2] {
        match self {
            Self::Axis => ["s_clk", "m_clk"],
            Self::Native => ["write_clk", "read_clk"],
        }
    }

    pub fn resets(self) -> &'static [&'static str] {
        match self {
            Self::Axis => &["s_rst_n", "m_rst_n"],
            Self::Native => &["rst_n"],
        }
    }
}

/// The `async-fifo` block.
#[derive(Clone, Debug)]
pub struct AsyncFifo {
    pub(crate) width: usize,
    pub(crate) depth: usize,
    pub(crate) sync_stages: usize,
    pub(crate) interface: Interface,
}
