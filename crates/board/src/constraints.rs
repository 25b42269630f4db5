//! Clocks and clock crossings.

pub(crate) fn sdc(module: &str) -> String {
    format!(
        "\
# Clocks and crossings of {module} as a top module. Set each period (ns) to your own.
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
"
    )
}
