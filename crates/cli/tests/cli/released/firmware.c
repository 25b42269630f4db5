/* One inference, as a user of release 0.1.0 would write it. The bus is standard output and input. */
#include <stdio.h>
#include <stdlib.h>

#include "model.h"
#include "npu_driver.h"

#define BASE 0x80000fc0u

/* As in firmware.rs. */
enum request { READ, WRITE, STORE, FETCH, INPUT, OUTPUT };

static void ask(enum request request, uint32_t place, size_t bytes, const void *sent, void *answer) {
    uint32_t header[] = {request, place, (uint32_t)bytes};
    fwrite(header, sizeof header, 1, stdout);
    if (sent) fwrite(sent, 1, bytes, stdout);
    fflush(stdout);
    if (answer && fread(answer, 1, bytes, stdin) != bytes) exit(1);
}

static uint32_t get(void *context, uint32_t offset) {
    uint32_t value;
    ask(READ, offset, sizeof value, NULL, &value);
    return value;
}

static void set(void *context, uint32_t offset, uint32_t value) {
    ask(WRITE, offset, sizeof value, &value, NULL);
}

static void store(void *context, uint32_t address, const void *data, size_t bytes) {
    ask(STORE, address - BASE, bytes, data, NULL);
}

static void fetch(void *context, uint32_t address, void *data, size_t bytes) {
    ask(FETCH, address - BASE, bytes, NULL, data);
}

static void check(const char *step, int result) {
    if (result == LACUNA_OK) return;
    fprintf(stderr, "%s: %s\n", step, lacuna_result_text(result));
    exit(1);
}

int main(void) {
    static const struct lacuna_bus bus = {get, set, store, fetch};
    static int8_t values[1 << 16];
    struct lacuna_npu npu;
    check("open", lacuna_open(&npu, &bus, NULL));
    check("load", lacuna_load(&npu, &npu_model, BASE, NPU_MODEL_MEMORY_BYTES));
    for (uint32_t i = 0; i < npu_model.input_count; i++) {
        ask(INPUT, i, npu_model.inputs[i].bytes, NULL, values);
        check("input", lacuna_set_input(&npu, i, values));
    }
    check("run", lacuna_run(&npu));
    for (uint32_t i = 0; i < npu_model.output_count; i++) {
        check("output", lacuna_get_output(&npu, i, values));
        ask(OUTPUT, i, npu_model.outputs[i].bytes, values, NULL);
    }
    /* Every layer takes time, so each record must hold some. */
    for (uint32_t record = 0; record < npu_model.record_count; record++) {
        uint32_t counts[LACUNA_COUNTERS], cycles = 0;
        check("counters", lacuna_counters(&npu, record, counts));
        for (int counter = 0; counter < LACUNA_COUNTER_FILLED; counter++) cycles += counts[counter];
        if (cycles == 0 || cycles > lacuna_cycles(&npu)) {
            fprintf(stderr, "record %u holds %u cycles\n", (unsigned)record, (unsigned)cycles);
            return 1;
        }
    }
    return 0;
}
