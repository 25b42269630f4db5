// Runs a compiled model on the npu's Verilog. It knows the ports, image.bin and model.json, and
// shares no code with Lacuna's harness.
//
// Usage: standalone MODEL_DIR INPUTS.bin OUTPUTS.bin
// Both files hold one sample after another, and in each sample one tensor after another.

#include <chrono>
#include <cstdio>
#include <fstream>
#include <iterator>

#include "manifest.h"
#include "memory.h"

namespace {

constexpr uint32_t STATUS = 0x04;

struct Tensor {
    uint64_t address, bytes;
};

std::vector<Tensor> tensors(const Manifest &manifest, const std::string &list) {
    std::vector<Tensor> found;
    for (std::string key; manifest.has((key = list + "/" + std::to_string(found.size())) + "/bytes");)
        found.push_back({manifest[key + "/address"], manifest[key + "/bytes"]});
    return found;
}

std::vector<char> contents(const std::string &path) {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw std::runtime_error("cannot read " + path);
    return {std::istreambuf_iterator<char>(file), {}};
}

class System {
public:
    Memory memory;
    uint64_t now = 0;

    explicit System(const Manifest &manifest)
        : memory(manifest["base"], manifest["memory_bytes"]), limit(manifest["cycle_limit"]) {
        for (std::string key; manifest.has((key = "start/" + std::to_string(start.size())) + "/0");)
            start.push_back({manifest[key + "/0"], manifest[key + "/1"]});
        npu.s_axil_awvalid = npu.s_axil_wvalid = npu.s_axil_arvalid = 0;
        npu.s_axil_awprot = npu.s_axil_arprot = 0;
        npu.s_axil_bready = npu.s_axil_rready = 1;
        npu.s_axil_wstrb = 0xf;
    }

    // Resets the npu, makes the start writes, and counts the cycles from the last one to irq.
    uint64_t run() {
        deadline = now + limit;
        npu.rst_n = 0;
        cycle();
        npu.rst_n = 1;
        uint64_t started = 0;
        for (auto [offset, value] : start) started = write(offset, value);
        while (!npu.irq) cycle();
        uint64_t cycles = now - started;
        if (!memory.idle()) throw std::runtime_error("irq rose during a burst");
        if (uint32_t error = read(STATUS) >> 8)
            throw std::runtime_error("the run ended with error " + std::to_string(error));
        return cycles;
    }

private:
    Vnpu npu;
    std::vector<std::pair<uint64_t, uint64_t>> start;
    uint64_t limit, deadline = 0;

    void cycle() {
        memory.drive(npu, now);
        npu.clk = 0;
        npu.eval();
        if (npu.rst_n) memory.transfer(npu, now);
        bool aw = npu.s_axil_awready, w = npu.s_axil_wready, ar = npu.s_axil_arready;
        npu.clk = 1;
        npu.eval();
        if (aw) npu.s_axil_awvalid = 0;
        if (w) npu.s_axil_wvalid = 0;
        if (ar) npu.s_axil_arvalid = 0;
        if (++now > deadline) throw std::runtime_error("the run passed its cycle limit");
    }

    // Returns the time at which the npu had taken both the address and the data.
    uint64_t write(uint32_t offset, uint32_t value) {
        npu.s_axil_awaddr = offset;
        npu.s_axil_wdata = value;
        npu.s_axil_awvalid = npu.s_axil_wvalid = 1;
        while (npu.s_axil_awvalid || npu.s_axil_wvalid) cycle();
        uint64_t taken = now;
        while (!npu.s_axil_bvalid) cycle();
        cycle();
        return taken;
    }

    uint32_t read(uint32_t offset) {
        npu.s_axil_araddr = offset;
        npu.s_axil_arvalid = 1;
        while (!npu.s_axil_rvalid) cycle();
        uint32_t value = npu.s_axil_rdata;
        cycle();
        return value;
    }
};

void run(const std::string &folder, const std::string &input_path, const std::string &output_path) {
    std::ifstream text(folder + "/model.json");
    const Manifest manifest(text);
    const auto image = contents(folder + "/image.bin"), samples = contents(input_path);
    const auto inputs = tensors(manifest, "inputs"), outputs = tensors(manifest, "outputs");
    size_t sample_bytes = 0;
    for (Tensor input : inputs) sample_bytes += input.bytes;
    if (sample_bytes == 0 || samples.empty() || samples.size() % sample_bytes != 0)
        throw std::runtime_error(input_path + " is not samples of " + std::to_string(sample_bytes) + " bytes");

    System system(manifest);
    std::memcpy(system.memory.at(manifest["base"], image.size()), image.data(), image.size());
    std::string results, cycles;
    const auto began = std::chrono::steady_clock::now();
    for (size_t at = 0; at < samples.size();) {
        for (Tensor input : inputs) {
            std::memcpy(system.memory.at(input.address, input.bytes), &samples[at], input.bytes);
            at += input.bytes;
        }
        cycles += (cycles.empty() ? "" : ", ") + std::to_string(system.run());
        for (Tensor output : outputs)
            results.append(reinterpret_cast<char *>(system.memory.at(output.address, output.bytes)), output.bytes);
    }
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - began;
    if (!(std::ofstream(output_path, std::ios::binary) << results << std::flush))
        throw std::runtime_error("cannot write " + output_path);
    std::printf("{\"cycles\": [%s], \"seconds\": %.6f, \"cycles_per_second\": %.0f}\n", cycles.c_str(),
                seconds.count(), static_cast<double>(system.now) / seconds.count());
}

}  // namespace

int main(int count, char **arguments) try {
    if (count != 4) throw std::runtime_error("usage: standalone MODEL_DIR INPUTS.bin OUTPUTS.bin");
    Verilated::randReset(2);
    Verilated::randSeed(1);
    run(arguments[1], arguments[2], arguments[3]);
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
