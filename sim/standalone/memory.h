// The memory against which cycles are counted; see docs/device.md.
#pragma once

#include <cstdint>
#include <cstring>
#include <deque>
#include <stdexcept>
#include <vector>

#include "Vnpu.h"

class Memory {
public:
    Memory(uint64_t base, size_t size) : base(base), bytes(size, 0xa5) {}

    uint8_t *at(uint64_t address, size_t length) {
        if (address < base || address - base + length > bytes.size())
            throw std::runtime_error("an access lies outside the image's memory");
        return bytes.data() + (address - base);
    }

    bool idle() const { return reads.empty() && writes.empty() && beats.empty() && responses == 0; }

    // Sets the npu's inputs for the cycle `now`.
    void drive(Vnpu &npu, uint64_t now) {
        npu.m_axi_arready = reads.size() < OUTSTANDING;
        npu.m_axi_awready = writes.size() + responses < OUTSTANDING;
        npu.m_axi_wready = 1;
        npu.m_axi_bvalid = responses > 0;
        npu.m_axi_rvalid = !reads.empty() && now >= reads.front().accepted + LATENCY;
        npu.m_axi_rid = npu.m_axi_rresp = npu.m_axi_bid = npu.m_axi_bresp = 0;
        if (npu.m_axi_rvalid) {
            std::memcpy(&npu.m_axi_rdata, at(reads.front().address, BEAT), BEAT);
            npu.m_axi_rlast = reads.front().left == 1;
        }
    }

    // Makes the transfers of the coming clock edge.
    void transfer(const Vnpu &npu, uint64_t now) {
        if (npu.m_axi_rvalid && npu.m_axi_rready) advance(reads);
        if (npu.m_axi_bvalid && npu.m_axi_bready) responses--;
        if (npu.m_axi_arvalid && npu.m_axi_arready)
            reads.push_back({npu.m_axi_araddr, npu.m_axi_arlen + 1u, now});
        if (npu.m_axi_awvalid && npu.m_axi_awready)
            writes.push_back({npu.m_axi_awaddr, npu.m_axi_awlen + 1u, now});
        if (npu.m_axi_wvalid) {
            beats.push_back({{}, npu.m_axi_wstrb});
            std::memcpy(beats.back().data, &npu.m_axi_wdata, BEAT);
        }
        for (; !beats.empty() && !writes.empty(); beats.pop_front()) {
            for (size_t lane = 0; lane < BEAT; lane++)
                if (beats.front().strobes >> lane & 1)
                    *at(writes.front().address + lane, 1) = beats.front().data[lane];
            responses += advance(writes);
        }
    }

private:
    static constexpr uint64_t LATENCY = 20;
    static constexpr size_t OUTSTANDING = 8;
    static constexpr size_t BEAT = sizeof(Vnpu::m_axi_rdata);

    struct Burst {
        uint64_t address;
        unsigned left;
        uint64_t accepted;
    };
    struct Beat {
        uint8_t data[BEAT];
        uint64_t strobes;
    };

    // Moves the oldest burst on by one beat, and tells whether that ended it.
    static bool advance(std::deque<Burst> &bursts) {
        bursts.front().address += BEAT;
        bool ended = --bursts.front().left == 0;
        if (ended) bursts.pop_front();
        return ended;
    }

    uint64_t base;
    std::vector<uint8_t> bytes;
    std::deque<Burst> reads, writes;
    std::deque<Beat> beats;
    size_t responses = 0;
};
