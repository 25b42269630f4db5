# Clock crossings of async_fifo, for Vivado. Read it after your clocks are defined:
#   read_xdc -ref async_fifo async_fifo.xdc
#   set_property PROCESSING_ORDER LATE [get_files async_fifo.xdc]
# A Gray pointer is safe to sample only while at most one of its bits is in flight, so its delay and
# skew must stay under one period of the faster clock. Do not put these two clocks in asynchronous
# groups or cut paths between them: that would override the bounds.
set clocks [get_clocks -of_objects [get_ports {s_clk m_clk}]]
set bound [get_property -min PERIOD $clocks]

set_property ASYNC_REG TRUE [get_cells {u_fifo/u_read_side/write_gray_?_reg[*]}]
set_max_delay -datapath_only -from [get_cells {u_fifo/u_write_side/gray_reg[*]}] -to [get_cells {u_fifo/u_read_side/write_gray_0_reg[*]}] $bound
set_bus_skew -from [get_cells {u_fifo/u_write_side/gray_reg[*]}] -to [get_cells {u_fifo/u_read_side/write_gray_0_reg[*]}] $bound

set_property ASYNC_REG TRUE [get_cells {u_fifo/u_write_side/read_gray_?_reg[*]}]
set_max_delay -datapath_only -from [get_cells {u_fifo/u_read_side/released_gray_reg[*]}] -to [get_cells {u_fifo/u_write_side/read_gray_0_reg[*]}] $bound
set_bus_skew -from [get_cells {u_fifo/u_read_side/released_gray_reg[*]}] -to [get_cells {u_fifo/u_write_side/read_gray_0_reg[*]}] $bound

# Reset is asserted at any time, and released through these synchronisers.
set_property ASYNC_REG TRUE [get_cells {u_fifo/u_*_reset/released_?_reg}]
set_false_path -to [get_pins {u_fifo/u_*_reset/released_?_reg/CLR}]
set_false_path -to [get_pins {u_fifo/u_*_reset/u_handshake/state_reg/CLR}]

# A word in distributed RAM is stable for two read clocks before it is used.
set_false_path -quiet -from [get_clocks -of_objects [get_ports s_clk]] -to [get_cells -quiet {u_fifo/read_data_reg[*]}]
