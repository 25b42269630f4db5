//! The npu with on-chip memory behind a UART: all of an FPGA design but its pins and its PLL.
//!
//! [`Board`] is the block. [`Device`] runs models on it over a [`Line`], which is a
//! [`SerialLine`] or a [`SimulatedLine`].

mod bench;
mod config;
mod constraints;
mod host;
mod protocol;
mod rtl;

pub use config::Board;
pub use host::{Device, Error, Line, SerialLine, SimulatedLine};

use lacuna_block::{Block, Companion, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::{Design, Module};
use lacuna_npu::Npu;

/// No burst crosses a page, so each lies wholly inside the memory or wholly outside it.
const PAGE_KIB: usize = 4;

impl Block for Board {
    fn info() -> Info {
        let mut params = vec![
            Param::number(
                "memory_kib",
                64,
                4..=4096,
                "on-chip memory for the image; a multiple of 4",
            ),
            Param::number("uart_divisor", 25, 4..=4096, "cycles of uart_clk in one bit"),
        ];
        params.extend(Npu::info().params);
        Info { name: "board", summary: "The npu with on-chip memory, behind a UART", params }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        let kib = settings.number("memory_kib");
        if !kib.is_multiple_of(PAGE_KIB) {
            return Err(ConfigError::new(format!("memory_kib={kib} is no multiple of {PAGE_KIB}")));
        }
        Ok(Self {
            npu: Npu::configure(settings)?,
            memory_bytes: kib << 10,
            uart_divisor: settings.number("uart_divisor"),
        })
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, self);
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        bench::scenario(self, sim)
    }

    fn companions(&self, design: &Design) -> Vec<Companion> {
        vec![Companion { suffix: ".sdc", text: constraints::sdc(design.name()) }]
    }
}
