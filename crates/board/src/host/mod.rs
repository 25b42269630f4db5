//! The computer's end of the line.

mod device;
mod link;
mod serial;
mod simulated;

pub use device::Device;
pub(crate) use link::Link;
pub use serial::SerialLine;
pub use simulated::SimulatedLine;

/// Bytes to and from a board.
pub trait Line {
    /// Sends `bytes`, and starts the time-out for their answer.
    fn send(&mut self, bytes: &[u8]) -> std::io::Result<()>;

    /// The next bytes to arrive; none once the time-out has passed.
    fn receive(&mut self) -> std::io::Result<Vec<u8>>;
}

impl<L: Line> Line for &mut L {
    fn send(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        (**self).send(bytes)
    }

    fn receive(&mut self) -> std::io::Result<Vec<u8>> {
        (**self).receive()
    }
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("no answer in {0} tries; check that the bitstream is loaded, and the baud rate")]
    Silent(usize),
    #[error(
        "no intact answer in {0} tries; check the baud rate, and that this port is the board's"
    )]
    Garbled(usize),
    /// The board cannot do what was asked of it.
    #[error("{0}")]
    Unsuitable(String),
    /// A run began and did not succeed.
    #[error("{0}")]
    Run(String),
}
