//! Valid/ready streams and the buffers that sit on them.

mod bench;
mod config;
mod count;
mod fifo;
mod flow;
mod pipeline;
mod ports;
mod stream;

pub use config::{SkidBuffer, SyncFifo};
#[doc(hidden)]
pub use count::{Occupancy, count_to, credits};
pub use fifo::Ram;
pub use pipeline::Pipeline;
pub use ports::Beat;
pub use stream::Stream;
