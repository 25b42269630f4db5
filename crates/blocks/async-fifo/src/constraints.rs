//! Clock-crossing constraints.

use crate::config::Interface;

/// Each Gray bus: the register it leaves, and its synchroniser's name without the stage number.
const CROSSINGS: [(&str, &str); 2] = [
    ("u_fifo/u_write_side/gray", "u_fifo/u_read_side/write_gray"),
    ("u_fifo/u_read_side/{published}", "u_fifo/u_write_side/read_gray"),
];

fn crossings(interface: Interface) -> [(String, &'static str); 2] {
    let published = if interface == Interface::Axis { "released_gray" } else { "gray" };
    CROSSINGS.map(|(from, to)| (from.replace("{published}", published), to))
}

const REASON: &str = "\
# A Gray pointer is safe to sample only while at most one of its bits is in flight, so its delay and
# skew must stay under one period of the faster clock. Do not put these two clocks in asynchronous
# groups or cut paths between them: that would override the bounds.";

pub(crate) fn xdc(module: &str, interface: Interface) -> String {
    let [write, read] = interface.clocks();
    let mut text = format!(
        "\
# Clock crossings of {module}, for Vivado. Read it after your clocks are defined:
#   read_xdc -ref {module} {module}.xdc
#   set_property PROCESSING_ORDER LATE [get_files {module}.xdc]
{REASON}
set clocks [get_clocks -of_objects [get_ports {{{write} {read}}}]]
set bound [get_property -min PERIOD $clocks]
"
    );
    for (from, to) in crossings(interface) {
        let path = format!("-from [get_cells {{{from}_reg[*]}}] -to [get_cells {{{to}_0_reg[*]}}]");
        text += &format!(
            "
set_property ASYNC_REG TRUE [get_cells {{{to}_?_reg[*]}}]
set_max_delay -datapath_only {path} $bound
set_bus_skew {path} $bound
"
        );
    }
    text + "
# Reset is asserted at any time, and released through these synchronisers.
set_property ASYNC_REG TRUE [get_cells {u_fifo/u_*_reset/released_?_reg}]
set_false_path -to [get_pins {u_fifo/u_*_reset/released_?_reg/CLR}]
set_false_path -to [get_pins {u_fifo/u_*_reset/u_handshake/state_reg/CLR}]

# A word in distributed RAM is stable for two read clocks before it is used.
set_false_path -quiet -from [get_clocks -of_objects [get_ports "
        + write
        + "]] -to [get_cells -quiet {u_fifo/read_data_reg[*]}]\n"
}

pub(crate) fn sdc(module: &str, interface: Interface) -> String {
    let [write, read] = interface.clocks();
    let mut text = format!(
        "\
# Clocks and crossings of {module} as a top module. Set each period (ns) to your own.
set write_period 20.000
set read_period 20.000
create_clock -name {write} -period $write_period [get_ports {write}]
create_clock -name {read} -period $read_period [get_ports {read}]

{REASON}
set bound [expr {{min($write_period, $read_period)}}]
"
    );
    for ((from, to), [source, target]) in
        crossings(interface).iter().zip([[write, read], [read, write]])
    {
        let path = format!("-from [get_clocks {source}] -to [get_clocks {target}]");
        text += &format!(
            "
# {from} into the synchroniser {to}_0 (marked ASYNC_REG in the Verilog)
set_max_delay {path} $bound
set_min_delay {path} 0
"
        );
    }
    let resets = interface.resets().join(" ");
    text + &format!(
        "
# Reset is asserted at any time, and released through a synchroniser in each domain.
set_false_path -from [get_ports {{{resets}}}]
"
    )
}
