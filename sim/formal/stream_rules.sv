// The contract of a single-clock buffer, seen from its ports. The environment is unconstrained,
// except that it starts in reset.
module stream_rules #(parameter CAPACITY = 2) (
    input clk, rst_n,
    input s_valid, s_ready, input [7:0] s_data,
    input m_valid, m_ready, input [7:0] m_data,
    output reg       started,   // a reset has happened
    output reg [3:0] count,     // words inside
    output reg       tracking,  // one of them, chosen by the solver, is being followed
    output reg [3:0] ahead,     // words that must leave before it
    output reg [7:0] word
);
    wire push = s_valid && s_ready;
    wire pop = m_valid && m_ready;
    wire pick = $anyseq;
    reg stalled, was_waiting, has_filled;
    reg [7:0] offer;

    initial started = 0;
    always @* if (!started) assume (!rst_n);

    always @(posedge clk) begin
        started <= 1;
        count <= count + push - pop;
        stalled <= m_valid && !m_ready;
        offer <= m_data;
        was_waiting <= count != 0 && !m_valid;
        if (count == CAPACITY) has_filled <= 1;
        if (!tracking) {tracking, ahead, word} <= {push && pick, count - pop, s_data};
        else if (pop) {tracking, ahead} <= {ahead != 0, ahead - 4'd1};
        if (!rst_n) {count, tracking, stalled, was_waiting, has_filled} <= 0;
    end

    always @* if (started) begin
        no_overflow: assert (count <= CAPACITY);
        no_underflow: assert (!m_valid || count != 0);
        ready_unless_full: assert (s_ready == (count != CAPACITY));
        offer_holds: assert (!stalled || (m_valid && m_data == offer));
        offered_promptly: assert (!was_waiting || m_valid);
        tracked_word_is_inside: assert (!tracking || ahead < count);
        in_order: assert (!(tracking && ahead == 0 && m_valid) || m_data == word);

        fills_then_drains: cover (has_filled && count == 0);
        tracked_word_leaves: cover (has_filled && tracking && ahead == 0 && pop && word != 0);
        full_rate: cover (push && pop);
        stall_ends: cover (stalled && pop);
    end
endmodule
