module proof (input clk, rst_n, s_valid, m_ready, input [7:0] s_data);
    localparam DEPTH = 5;
    wire s_ready, m_valid, started, tracking;
    wire [7:0] m_data, word;
    wire [3:0] count, ahead;
    wire [2:0] level;

    sync_fifo dut (
        .clk, .rst_n, .level,
        .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tdata(s_data),
        .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tdata(m_data));
    stream_rules #(.CAPACITY(DEPTH)) rules (.*);

    // Flattening joins a `hierconn` wire to the net of that name.
    (* hierconn *) wire [2:0] \dut.u_fifo.write_address , \dut.u_fifo.read_address ;
    (* hierconn *) wire [7:0] \dut.u_fifo.words[0] ;
    (* hierconn *) wire [7:0] \dut.u_fifo.words[1] ;
    (* hierconn *) wire [7:0] \dut.u_fifo.words[2] ;
    (* hierconn *) wire [7:0] \dut.u_fifo.words[3] ;
    (* hierconn *) wire [7:0] \dut.u_fifo.words[4] ;
    wire [8*DEPTH-1:0] words = {
        \dut.u_fifo.words[4] , \dut.u_fifo.words[3] , \dut.u_fifo.words[2] ,
        \dut.u_fifo.words[1] , \dut.u_fifo.words[0] };

`ifdef BLOCK_RAM
    wire fetched = m_valid;
`else
    wire fetched = 0;
    always @* if (started) assert (m_valid == (count != 0));
`endif

    // The address of the word that has `position` words before it.
    function [2:0] address(input [3:0] position);
        reg [3:0] sum;
        sum = \dut.u_fifo.read_address + position - fetched;
        address = sum < DEPTH ? sum : sum - DEPTH;
    endfunction

    always @* if (started) begin
        level_is_right: assert (level == count);

        // Invariants that make the rules inductive.
        assert (\dut.u_fifo.read_address < DEPTH);
        assert (\dut.u_fifo.write_address == address(count));
        if (tracking && ahead >= fetched) assert (words[{address(ahead), 3'd0} +: 8] == word);
    end
endmodule
