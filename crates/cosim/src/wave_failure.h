// Comes before Verilator's VCD writer, which deadlocks if a write fails.
#include "verilated.h"
#include <cstdio>
#include <cstdlib>

// Where the writer fails, its member of this name hides this one.
static const std::string m_filename;

[[noreturn]] static void lacuna_wave_failed(const std::string& file, const char* cause) {
    std::fprintf(stderr, "error: %s: cannot be written: %s\n", file.c_str(), cause);
    std::remove(file.c_str());
    std::_Exit(2);
}

#define VL_FATAL_MT(file, line, scope, message) lacuna_wave_failed(m_filename, message)
