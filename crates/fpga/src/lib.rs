//! From Verilog to area, clock rate and a bitstream, with Yosys, nextpnr and ecppack.
//!
//! Each step is cached under a hash of its input, its options and its tool's version, so several
//! seeds share one run of Yosys and no measurement is made twice.
//!
//! ```no_run
//! use lacuna_fpga::{Circuit, Goal, Options, Target, implement};
//! # fn build(design: &lacuna_hdl::Design) -> Result<(), Box<dyn std::error::Error>> {
//! let mut options = Options::new(Target::Ecp5);
//! options.constraints = Some(std::fs::read_to_string("board.lpf")?);
//! options.goal = Goal::Bitstream;
//! let report = implement(&Circuit::of(design), &options, &|step| eprintln!("{step}"))?;
//! std::fs::write("board.bit", report.bitstream.unwrap())?;
//! # Ok(()) }
//! ```

mod circuit;
mod error;
mod floorplan;
mod flow;
mod ice40;
mod report;
mod target;
mod timing;
mod tool;

pub use circuit::Circuit;
pub use error::{Error, Result};
pub use flow::{Goal, Options, implement};
pub use report::{Area, Report};
pub use target::Target;
pub use timing::{Clock, CriticalPath, Hop, Timing};
pub use tool::locate_tool;
