//! The board's parameters.

use crate::{bench, rtl};
use lacuna_block::{Block, Companion, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::{Design, Module};
use lacuna_npu::Npu;

/// No burst crosses a page, so each lies wholly inside the memory or wholly outside it.
const PAGE_KIB: usize = 4;

/// The `board` block.
#[derive(Clone, Debug)]
pub struct Board {
    pub(crate) npu: Npu,
    pub(crate) memory_bytes: usize,
    pub(crate) uart_divisor: usize,
}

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
        let text = format!(
            "\
# Clocks and crossings of {} as a top module. Set each period (ns) to your own.
set core_period 20.000
set uart_period 40.000
create_clock -name clk -period $core_period [get_ports clk]
create_clock -name uart_clk -period $uart_period [get_ports uart_clk]

# The two FIFOs' Gray pointers must cross within one period of the faster clock.
set bound [expr {{min($core_period, $uart_period)}}]
set_max_delay -from [get_clocks clk] -to [get_clocks uart_clk] $bound
set_min_delay -from [get_clocks clk] -to [get_clocks uart_clk] 0
set_max_delay -from [get_clocks uart_clk] -to [get_clocks clk] $bound
set_min_delay -from [get_clocks uart_clk] -to [get_clocks clk] 0

# Both of these enter through synchronisers.
set_false_path -from [get_ports {{rst_n uart_rx}}]
",
            design.name()
        );
        vec![Companion { suffix: ".sdc", text }]
    }
}
