/* Runs models through the driver. Its bus is standard output and input, a line each way. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "accel_driver.h"
#include "models.h"

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

#define BASE 0x80000fc0u
#define AVAILABLE 0x100000u

static uint32_t answer(void) {
    uint32_t value;
    fflush(stdout);
    CHECK(scanf("%" SCNu32, &value) == 1);
    return value;
}

static void send_bytes(const void *data, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) printf(" %d", ((const uint8_t *)data)[i]);
    printf("\n");
}

static void receive_bytes(void *data, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) ((uint8_t *)data)[i] = (uint8_t)answer();
}

static uint32_t pipe_read(void *context, uint32_t offset) {
    (void)context;
    printf("read %" PRIu32 "\n", offset);
    return answer();
}

static void pipe_write(void *context, uint32_t offset, uint32_t value) {
    (void)context;
    printf("write %" PRIu32 " %" PRIu32 "\n", offset, value);
}

static void pipe_to_memory(void *context, uint32_t address, const void *data, size_t bytes) {
    (void)context;
    printf("store %" PRIu32, address);
    send_bytes(data, bytes);
}

static void pipe_from_memory(void *context, uint32_t address, void *data, size_t bytes) {
    (void)context;
    printf("fetch %" PRIu32 " %zu\n", address, bytes);
    receive_bytes(data, bytes);
}

static const struct lacuna_bus pipe_bus = {pipe_read, pipe_write, pipe_to_memory, pipe_from_memory};
static struct lacuna_npu npu;
static int8_t values[1 << 16];

static void prepare(unsigned which) {
    CHECK(lacuna_load(&npu, models[which], BASE, AVAILABLE) == LACUNA_OK);
    for (unsigned i = 0; i < models[which]->input_count; i++) {
        printf("input %u %u\n", which, i);
        receive_bytes(values, models[which]->inputs[i].bytes);
        CHECK(lacuna_set_input(&npu, i, values) == LACUNA_OK);
    }
}

static void infer(unsigned which) {
    prepare(which);
    CHECK(lacuna_run(&npu) == LACUNA_OK);
    CHECK(pipe_read(NULL, LACUNA_REG_STATUS) == 0);
    for (unsigned i = 0; i < models[which]->output_count; i++) {
        CHECK(lacuna_get_output(&npu, i, values) == LACUNA_OK);
        printf("output %u %u", which, i);
        send_bytes(values, models[which]->outputs[i].bytes);
    }
    printf("cycles %u %" PRIu32 "\n", which, lacuna_cycles(&npu));
    uint32_t counts[LACUNA_COUNTERS];
    for (unsigned record = 0; lacuna_counters(&npu, record, counts) == LACUNA_OK; record++)
        printf("operands %u %u %" PRIu32 "\n", which, record, counts[LACUNA_COUNTER_OPERANDS]);
}

static void refusals(const struct lacuna_model *model) {
    struct lacuna_model foreign = *model;
    foreign.signature ^= 1;
    CHECK(lacuna_start(&npu) == LACUNA_BAD_CALL);
    CHECK(lacuna_load(&npu, &foreign, BASE, AVAILABLE) == LACUNA_ERROR_MISMATCH);
    CHECK(lacuna_load(&npu, model, BASE + 32, AVAILABLE) == LACUNA_BAD_MEMORY);
    CHECK(lacuna_load(&npu, model, BASE, model->memory_bytes - 1) == LACUNA_BAD_MEMORY);
    CHECK(lacuna_load(&npu, model, 0xffffffc0u, AVAILABLE) == LACUNA_BAD_MEMORY);
    CHECK(lacuna_load(&npu, model, BASE, model->memory_bytes) == LACUNA_OK);
    CHECK(lacuna_set_input(&npu, model->input_count, values) == LACUNA_BAD_CALL);
    CHECK(lacuna_get_output(&npu, model->output_count, values) == LACUNA_BAD_CALL);
}

static void failed_runs(void) {
    prepare(0);
    CHECK(lacuna_start(&npu) == LACUNA_OK);
    CHECK(lacuna_wait(&npu, 5) == LACUNA_TIMED_OUT);
    CHECK(lacuna_load(&npu, models[0], BASE, AVAILABLE) == LACUNA_RUNNING);
    CHECK(lacuna_set_input(&npu, 0, values) == LACUNA_RUNNING);
    lacuna_abort(&npu);
    CHECK(lacuna_wait(&npu, 10000) == LACUNA_ERROR_ABORTED);
    CHECK(lacuna_get_output(&npu, 0, values) == LACUNA_ERROR_ABORTED);

    memset(values, 0xff, 64);
    pipe_to_memory(NULL, BASE + 8, values, 64);
    CHECK(lacuna_run(&npu) == LACUNA_ERROR_CORRUPT);
    CHECK(strstr(lacuna_result_text(LACUNA_ERROR_CORRUPT), "corrupt"));

    struct lacuna_model hasty = *models[0];
    hasty.cycle_limit = 200;
    CHECK(lacuna_load(&npu, &hasty, BASE, AVAILABLE) == LACUNA_OK);
    CHECK(lacuna_run(&npu) == LACUNA_TIMED_OUT);
    CHECK(lacuna_poll(&npu) == LACUNA_ERROR_ABORTED);
}

/* The last value that the model gives for `value`. */
static int delayed(DELAYED value) {
    DELAYED data[5] = {0, 0, 0, 0, value};
    CHECK(lacuna_set_input(&npu, 0, (const int8_t *)data) == LACUNA_OK);
    CHECK(lacuna_run(&npu) == LACUNA_OK);
    CHECK(lacuna_get_output(&npu, 0, (int8_t *)data) == LACUNA_OK);
    return data[4];
}

static void state(void) {
    const int initial = 0x0a09;
    CHECK(lacuna_load(&npu, models[DELAY_LINE], BASE, AVAILABLE) == LACUNA_OK);
    CHECK(delayed(-300) == initial && delayed(7) == -300);
    CHECK(lacuna_reset_state(&npu) == LACUNA_OK && delayed(7) == initial);

    /* Aborts come ever later, until one falls inside the update. */
    int result;
    for (uint64_t polls = 1; (result = lacuna_start(&npu)) == LACUNA_OK; polls += 2) {
        CHECK(lacuna_wait(&npu, polls) == LACUNA_TIMED_OUT);
        lacuna_abort(&npu);
        CHECK(lacuna_wait(&npu, 10000) == LACUNA_ERROR_ABORTED);
    }
    CHECK(result == LACUNA_BAD_STATE && strstr(lacuna_result_text(result), "state"));
    CHECK(lacuna_reset_state(&npu) == LACUNA_OK && delayed(7) == initial);
}

/* Plain arrays stand in for the mapped registers and memory. */
static void mapped_bus(const struct lacuna_model *model) {
    static uint32_t registers[16];
    static uint8_t memory[AVAILABLE];
    struct lacuna_mapping mapping = {registers, memory, BASE};
    struct lacuna_npu mapped;
    CHECK(lacuna_open(&mapped, &lacuna_mapped_bus, &mapping) == LACUNA_NO_DEVICE);
    registers[LACUNA_REG_ID / 4] = LACUNA_ID;
    registers[LACUNA_REG_SIGNATURE / 4] = model->signature;
    CHECK(lacuna_open(&mapped, &lacuna_mapped_bus, &mapping) == LACUNA_OK);
    CHECK(lacuna_load(&mapped, model, BASE + 64, AVAILABLE - 64) == LACUNA_OK);
    CHECK(lacuna_start(&mapped) == LACUNA_OK && registers[LACUNA_REG_BASE / 4] == BASE + 64);
    lacuna_mapped_bus.from_memory(&mapping, BASE + 64, values, 64);
    CHECK(!memcmp(memory + 64, model->image, model->image_bytes) && !memcmp(values, model->image, 64));
}

int main(void) {
    CHECK(lacuna_open(&npu, &pipe_bus, NULL) == LACUNA_OK);
    refusals(models[0]);
    failed_runs();
    state();
    for (unsigned which = 0; which < sizeof models / sizeof *models; which++) infer(which);
    mapped_bus(models[0]);
    return 0;
}
