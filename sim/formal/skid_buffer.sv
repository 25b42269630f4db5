module proof (input clk, rst_n, s_valid, m_ready, input [7:0] s_data);
    wire s_ready, m_valid, started, tracking;
    wire [7:0] m_data, word;
    wire [3:0] count, ahead;

    skid_buffer dut (
        .clk, .rst_n,
        .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tdata(s_data),
        .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tdata(m_data));
    stream_rules #(.CAPACITY(2)) rules (.*);

    // Flattening joins a `hierconn` wire to the net of that name.
    (* hierconn *) wire [7:0] \dut.slice_parked ;

    // Invariants that make the rules inductive.
    always @* if (started) begin
        assert (m_valid == (count != 0));
        if (tracking && ahead == 1) assert (\dut.slice_parked == word);
    end
endmodule
