// Both clocks and both resets are free inputs: at each solver step any of them may change or not.
module proof (input s_clk, m_clk, s_rst_n, m_rst_n, s_valid, m_ready, input [7:0] s_data);
    localparam DEPTH = 4;
    wire rst_n = s_rst_n && m_rst_n;
    wire s_ready, m_valid;
    wire [7:0] m_data;

    // Transfers are counted in one bit more than the FIFO's pointers, so an overflow cannot hide.
    reg [3:0] written = 0, read = 0;
    wire [3:0] count = written - read;
    // The solver chooses which word is followed.
    wire [3:0] tracked = $anyconst;
    wire [3:0] ahead = tracked - read;
    reg [7:0] word;

    always @(posedge s_clk or negedge rst_n)
        if (!rst_n) written <= 0;
        else if (s_valid && s_ready) written <= written + 1;
    always @(posedge s_clk) if (s_valid && s_ready && written == tracked) word <= s_data;
    always @(posedge m_clk or negedge rst_n)
        if (!rst_n) read <= 0;
        else if (m_valid && m_ready) read <= read + 1;

    // Flattening joins a `hierconn` wire to the net of that name.
    (* hierconn *) wire [2:0] \dut.u_fifo.u_read_side.write_gray , \dut.u_fifo.u_write_side.read_gray ;
    wire [2:0] write_gray = \dut.u_fifo.u_read_side.write_gray ;
    wire [2:0] read_gray = \dut.u_fifo.u_write_side.read_gray ;

`ifdef NATIVE
    wire full, empty, read_valid;
    assign {s_ready, m_valid} = ~{full, empty};
    async_fifo dut (
        .rst_n, .write_clk(s_clk), .write_req(s_valid), .write_data(s_data), .fifo_full(full),
        .read_clk(m_clk), .read_req(m_ready), .fifo_empty(empty), .read_valid, .read_data(m_data));
    wire fetched = 0;
    wire presented = read_valid && ahead == 4'hf;
`else
    async_fifo dut (
        .s_clk, .s_rst_n, .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tdata(s_data),
        .m_clk, .m_rst_n, .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tdata(m_data));
    wire fetched = m_valid;
    wire presented = m_valid && ahead == 0;
`endif

    reg [2:0] last_write_gray = 0, last_read_gray = 0;
    reg has_filled = 0;
    always @($global_clock) begin
        {last_write_gray, last_read_gray} <= {write_gray, read_gray};
        if (count == DEPTH) has_filled <= 1;
    end

    always @* if ($initstate) assume (!rst_n);

`ifdef COVER
    // Any trace will do as a witness, so spare the solver the search for clocks and resets.
    reg phase = 0;
    always @($global_clock) phase <= !phase;
    always @* assume (s_clk == phase && m_clk == phase && s_valid && m_ready == has_filled);
    always @* if (!$initstate) assume (s_rst_n && (m_rst_n || has_filled));
`endif

    always @* begin
        no_overflow: assert (count + s_ready <= DEPTH);
        no_underflow: assert (!m_valid || count != 0);
        in_order: assert (!presented || m_data == word);
        idle_in_reset: assert (rst_n || !(s_ready || m_valid));
        write_gray_steps_by_one_bit: assert (!rst_n || $onehot0(write_gray ^ last_write_gray));
        read_gray_steps_by_one_bit: assert (!rst_n || $onehot0(read_gray ^ last_read_gray));

        fills_then_flows: cover (has_filled && read == DEPTH);
        tracked_word_leaves: cover (presented && tracked == DEPTH && word != 0);
        pointers_wrap: cover (written == 2 * DEPTH);
        one_sided_reset_when_full: cover (has_filled && s_rst_n && !m_rst_n);
    end

    // The rest are invariants that make the above inductive.
    (* hierconn *) wire [2:0]
        \dut.u_fifo.u_write_side.count_ahead , \dut.u_fifo.u_read_side.count_ahead ,
        \dut.u_fifo.u_write_side.next_gray , \dut.u_fifo.u_read_side.next_gray ,
        \dut.u_fifo.u_write_side.gray , \dut.u_fifo.u_read_side.gray ,
        \dut.u_fifo.u_write_side.read_gray_0 , \dut.u_fifo.u_read_side.write_gray_0 ,
        \dut.u_fifo.u_write_side.read_gray_1 , \dut.u_fifo.u_read_side.write_gray_1 ;
    (* hierconn *) wire
        \dut.u_fifo.u_write_reset.released_0 , \dut.u_fifo.u_read_reset.released_0 ,
        \dut.u_fifo.u_write_reset.released_1 , \dut.u_fifo.u_read_reset.released_1 ,
        \dut.u_fifo.u_write_reset.running , \dut.u_fifo.u_read_reset.running ,
        \dut.u_fifo.u_read_side.has_word ;
    (* hierconn *) wire [7:0] \dut.u_fifo.words[0] ;
    (* hierconn *) wire [7:0] \dut.u_fifo.words[1] ;
    (* hierconn *) wire [7:0] \dut.u_fifo.words[2] ;
    (* hierconn *) wire [7:0] \dut.u_fifo.words[3] ;
    wire [8*DEPTH-1:0] words = {
        \dut.u_fifo.words[3] , \dut.u_fifo.words[2] , \dut.u_fifo.words[1] ,
        \dut.u_fifo.words[0] };
    wire [2:0] writing = {\dut.u_fifo.u_write_reset.running ,
        \dut.u_fifo.u_write_reset.released_1 , \dut.u_fifo.u_write_reset.released_0 };
    wire [2:0] reading = {\dut.u_fifo.u_read_reset.running ,
        \dut.u_fifo.u_read_reset.released_1 , \dut.u_fifo.u_read_reset.released_0 };

    function [2:0] gray(input [2:0] value);
        gray = value ^ (value >> 1);
    endfunction
    function [2:0] binary(input [2:0] code);
        binary = code ^ (code >> 1) ^ (code >> 2);
    endfunction

    // The number of words inside, as each synchroniser stage has it.
    wire [2:0] writer_sees_0 = written - binary(\dut.u_fifo.u_write_side.read_gray_0 );
    wire [2:0] writer_sees_1 = written - binary(\dut.u_fifo.u_write_side.read_gray_1 );
    wire [2:0] reader_sees_0 = binary(\dut.u_fifo.u_read_side.write_gray_0 ) - read;
    wire [2:0] reader_sees_1 = binary(\dut.u_fifo.u_read_side.write_gray_1 ) - read;
    wire [2:0] claimed = read + fetched + \dut.u_fifo.u_read_side.has_word ;
    wire [1:0] address = tracked + 2;

    always @* begin
        assert (\dut.u_fifo.u_write_side.gray == gray(written));
        assert (\dut.u_fifo.u_write_side.next_gray == gray(written + s_ready));
        assert (\dut.u_fifo.u_write_side.count_ahead == written[2:0] + s_ready + 3'd1);
        assert (\dut.u_fifo.u_read_side.gray == gray(read + fetched));
        assert (\dut.u_fifo.u_read_side.next_gray == gray(claimed));
        assert (\dut.u_fifo.u_read_side.count_ahead == claimed + 3'd1);
        assert (read_gray == gray(read));

        assert ((writing >> 1 & ~writing) == 0 && (reading >> 1 & ~reading) == 0);
        if (!writing[2]) assert (written == 0 && read == 0);
        if (!reading[2]) assert (read == 0);
        if (writing[0]) assert (count <= writer_sees_0 && writer_sees_0 <= DEPTH);
        if (writing[1]) assert (writer_sees_0 <= writer_sees_1 && writer_sees_1 + s_ready <= DEPTH);
        if (reading[0]) assert (reader_sees_0 <= count);
        if (reading[1]) assert (reader_sees_1 <= reader_sees_0);
        if (reading[1]) assert (4'd0 + fetched + \dut.u_fifo.u_read_side.has_word <= reader_sees_1);
        if (fetched <= ahead && ahead < count) assert (words[{address, 3'd0} +: 8] == word);
    end
endmodule
