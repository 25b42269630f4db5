# Clocks of vector_core as a top module. Set each period (ns) to your own.
create_clock -name clk -period 20.000 [get_ports clk]
