// The top module for the ULX3S: a PLL and the generated `board`. The UART runs on the 25 MHz
// oscillator itself, so the core clock can change without changing the baud rate.
module ulx3s (
    input  wire clk_25mhz,
    input  wire button_n,
    input  wire uart_rx,
    output wire uart_tx,
    output wire led_locked,
    output wire led_irq,
    output wire led_bad_frame,
    output wire wifi_gpio0
);
    wire core_clk;

    // The ESP32 reads this as a button, and may reload the FPGA unless it is high.
    assign wifi_gpio0 = 1'b1;

    // core_clk = 25 MHz * CLKFB_DIV / CLKI_DIV = 62.5 MHz. The PLL's VCO runs at CLKOP_DIV times
    // that, and must stay between 400 and 800 MHz. `ecppll -i 25 -o MHZ` finds other dividers.
    (* ICP_CURRENT = "12", LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
    EHXPLLL #(
        .CLKI_DIV(2),
        .CLKFB_DIV(5),
        .CLKOP_DIV(10),
        .CLKOP_CPHASE(4),
        .CLKOP_ENABLE("ENABLED"),
        .FEEDBK_PATH("CLKOP")
    ) u_pll (
        .CLKI(clk_25mhz),
        .CLKFB(core_clk),
        .CLKOP(core_clk),
        .LOCK(led_locked),
        .RST(1'b0),
        .STDBY(1'b0),
        .PHASESEL0(1'b0),
        .PHASESEL1(1'b0),
        .PHASEDIR(1'b1),
        .PHASESTEP(1'b1),
        .PHASELOADREG(1'b1),
        .PLLWAKESYNC(1'b0),
        .ENCLKOP(1'b0)
    );

    board u_board (
        .clk(core_clk),
        .uart_clk(clk_25mhz),
        .rst_n(led_locked & button_n),
        .uart_rx(uart_rx),
        .uart_tx(uart_tx),
        .irq(led_irq),
        .bad_frame(led_bad_frame)
    );
endmodule
