# Clocks and crossings of async_fifo as a top module. Set each period (ns) to your own.
set write_period 20.000
set read_period 20.000
create_clock -name s_clk -period $write_period [get_ports s_clk]
create_clock -name m_clk -period $read_period [get_ports m_clk]

# A Gray pointer is safe to sample only while at most one of its bits is in flight, so its delay and
# skew must stay under one period of the faster clock. Do not put these two clocks in asynchronous
# groups or cut paths between them: that would override the bounds.
set bound [expr {min($write_period, $read_period)}]

# u_fifo/u_write_side/gray into the synchroniser u_fifo/u_read_side/write_gray_0 (marked ASYNC_REG in the Verilog)
set_max_delay -from [get_clocks s_clk] -to [get_clocks m_clk] $bound
set_min_delay -from [get_clocks s_clk] -to [get_clocks m_clk] 0

# u_fifo/u_read_side/released_gray into the synchroniser u_fifo/u_write_side/read_gray_0 (marked ASYNC_REG in the Verilog)
set_max_delay -from [get_clocks m_clk] -to [get_clocks s_clk] $bound
set_min_delay -from [get_clocks m_clk] -to [get_clocks s_clk] 0

# Reset is asserted at any time, and released through a synchroniser in each domain.
set_false_path -from [get_ports {s_rst_n m_rst_n}]
