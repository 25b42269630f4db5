// Comes before a model's code. Left to itself, Verilator exits with status 0 at a second $finish,
// which would look like a pass, aborts at $stop, and mixes $display with a command's result.
#include <cstdio>
#include <cstdlib>
// The macros below must come after the declarations that they replace.
#include "verilated.h"

[[noreturn]] static void lacuna_stop(int line, const char* what) {
    std::fprintf(stderr, "error: the Verilog ended the simulation at its line %d: %s\n", line, what);
    std::_Exit(1);
}

#define VL_FINISH_MT(file, line, ...) lacuna_stop(line, "$finish")
#define VL_STOP_MT(file, line, ...) lacuna_stop(line, "$stop, $error or $fatal")
#define VL_FATAL_MT(file, line, scope, message) lacuna_stop(line, message)

#define LACUNA_STDERR 0x80000002U
#define VL_WRITEF(...) VL_FWRITEF(LACUNA_STDERR, __VA_ARGS__)
#define VL_WRITEF_NX(...) VL_FWRITEF_NX(LACUNA_STDERR, __VA_ARGS__)
