/* The driver of Lacuna's npu (MIT OR Apache-2.0). The header describes each function. */
#include "npu_driver.h"

static uint32_t mapped_read(void *context, uint32_t offset) {
    return ((struct lacuna_mapping *)context)->registers[offset / 4];
}

static void mapped_write(void *context, uint32_t offset, uint32_t value) {
    ((struct lacuna_mapping *)context)->registers[offset / 4] = value;
}

static volatile uint8_t *mapped_byte(void *context, uint32_t address) {
    const struct lacuna_mapping *mapping = context;
    return mapping->memory + (address - mapping->address);
}

static void mapped_to_memory(void *context, uint32_t address, const void *data, size_t bytes) {
    volatile uint8_t *memory = mapped_byte(context, address);
    for (size_t i = 0; i < bytes; i++) memory[i] = ((const uint8_t *)data)[i];
}

static void mapped_from_memory(void *context, uint32_t address, void *data, size_t bytes) {
    volatile uint8_t *memory = mapped_byte(context, address);
    for (size_t i = 0; i < bytes; i++) ((uint8_t *)data)[i] = memory[i];
}

const struct lacuna_bus lacuna_mapped_bus = {mapped_read, mapped_write, mapped_to_memory,
                                             mapped_from_memory};

static uint32_t get(struct lacuna_npu *npu, uint32_t offset) {
    return npu->bus->read(npu->context, offset);
}

static void set(struct lacuna_npu *npu, uint32_t offset, uint32_t value) {
    npu->bus->write(npu->context, offset, value);
}

static int is_busy(struct lacuna_npu *npu) {
    return (get(npu, LACUNA_REG_STATUS) & LACUNA_STATUS_BUSY) != 0;
}

/* Whether the loaded model's memory is the host's to use. */
static int check_idle(struct lacuna_npu *npu) {
    if (!npu->model) return LACUNA_BAD_CALL;
    return is_busy(npu) ? LACUNA_RUNNING : LACUNA_OK;
}

int lacuna_open(struct lacuna_npu *npu, const struct lacuna_bus *bus, void *context) {
    npu->bus = bus;
    npu->context = context;
    npu->model = NULL;
    npu->base = 0;
    return get(npu, LACUNA_REG_ID) >> 8 == LACUNA_ID >> 8 ? LACUNA_OK : LACUNA_NO_DEVICE;
}

int lacuna_load(struct lacuna_npu *npu, const struct lacuna_model *model, uint32_t base,
                uint32_t available) {
    if (get(npu, LACUNA_REG_ID) != model->id || get(npu, LACUNA_REG_SIGNATURE) != model->signature)
        return LACUNA_ERROR_MISMATCH;
    if (base % LACUNA_ALIGNMENT != 0 || available < model->memory_bytes ||
        model->memory_bytes - 1 > UINT32_MAX - base)
        return LACUNA_BAD_MEMORY;
    if (is_busy(npu)) return LACUNA_RUNNING;
    npu->bus->to_memory(npu->context, base, model->image, model->image_bytes);
    npu->model = model;
    npu->base = base;
    return LACUNA_OK;
}

int lacuna_set_input(struct lacuna_npu *npu, uint32_t index, const int8_t *values) {
    int result = check_idle(npu);
    if (result != LACUNA_OK) return result;
    if (index >= npu->model->input_count) return LACUNA_BAD_CALL;
    const struct lacuna_tensor *input = &npu->model->inputs[index];
    npu->bus->to_memory(npu->context, npu->base + input->offset, values, input->bytes);
    return LACUNA_OK;
}

/* An image starts with its format. From format 2 on, it ends with its state's offset and size. */
enum { STATE_OFFSET = 8, STATE_BYTES = 4 };

static uint32_t footer(const struct lacuna_model *model, uint32_t from_end) {
    if (model->image[0] < 2) return 0;
    const uint8_t *at = model->image + model->image_bytes - from_end;
    return (uint32_t)at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

int lacuna_reset_state(struct lacuna_npu *npu) {
    int result = check_idle(npu);
    if (result != LACUNA_OK) return result;
    uint32_t offset = footer(npu->model, STATE_OFFSET), bytes = footer(npu->model, STATE_BYTES);
    if (bytes > 0)
        npu->bus->to_memory(npu->context, npu->base + offset, npu->model->image + offset, bytes);
    return LACUNA_OK;
}

static int state_is_whole(struct lacuna_npu *npu) {
    uint8_t mark = 1;
    if (footer(npu->model, STATE_BYTES) > 0)
        npu->bus->from_memory(npu->context, npu->base + footer(npu->model, STATE_OFFSET), &mark, 1);
    return mark == 1;
}

int lacuna_start(struct lacuna_npu *npu) {
    int result = check_idle(npu);
    if (result != LACUNA_OK) return result;
    if (!state_is_whole(npu)) return LACUNA_BAD_STATE;
    set(npu, LACUNA_REG_BASE, npu->base);
    set(npu, LACUNA_REG_PROGRAM_BYTES, npu->model->program_bytes);
    set(npu, LACUNA_REG_MEMORY_BYTES, npu->model->memory_bytes);
    set(npu, LACUNA_REG_CONTROL, LACUNA_CONTROL_START);
    return LACUNA_OK;
}

int lacuna_poll(struct lacuna_npu *npu) {
    uint32_t status = get(npu, LACUNA_REG_STATUS);
    if (status & LACUNA_STATUS_BUSY) return LACUNA_RUNNING;
    if (status & LACUNA_STATUS_DONE) set(npu, LACUNA_REG_CONTROL, LACUNA_CONTROL_ACKNOWLEDGE);
    return (int)(status >> LACUNA_ERROR_SHIFT & 0xff);
}

int lacuna_wait(struct lacuna_npu *npu, uint64_t polls) {
    while (polls-- > 0) {
        int result = lacuna_poll(npu);
        if (result != LACUNA_RUNNING) return result;
    }
    return LACUNA_TIMED_OUT;
}

void lacuna_abort(struct lacuna_npu *npu) {
    set(npu, LACUNA_REG_CONTROL, LACUNA_CONTROL_ABORT);
}

int lacuna_run(struct lacuna_npu *npu) {
    int result = lacuna_start(npu);
    if (result != LACUNA_OK) return result;
    /* A poll takes more than one of the npu's cycles. */
    result = lacuna_wait(npu, npu->model->cycle_limit);
    if (result == LACUNA_TIMED_OUT) {
        lacuna_abort(npu);
        lacuna_wait(npu, npu->model->cycle_limit);
    }
    return result;
}

int lacuna_get_output(struct lacuna_npu *npu, uint32_t index, int8_t *values) {
    int result = npu->model ? lacuna_poll(npu) : LACUNA_BAD_CALL;
    if (result != LACUNA_OK) return result;
    if (index >= npu->model->output_count) return LACUNA_BAD_CALL;
    const struct lacuna_tensor *output = &npu->model->outputs[index];
    npu->bus->from_memory(npu->context, npu->base + output->offset, values, output->bytes);
    for (uint32_t at = 0; output->exponentials && at < output->bytes; at += output->classes)
        lacuna_softmax(values + at, output->classes, output->exponentials);
    return LACUNA_OK;
}

uint32_t lacuna_cycles(struct lacuna_npu *npu) {
    return get(npu, LACUNA_REG_CYCLES);
}

int lacuna_counters(struct lacuna_npu *npu, uint32_t record, uint32_t counts[LACUNA_COUNTERS]) {
    int result = check_idle(npu);
    if (result != LACUNA_OK) return result;
    if (record >= npu->model->record_count) return LACUNA_BAD_CALL;
    for (uint32_t i = 0; i < LACUNA_COUNTERS; i++) {
        uint32_t offset = LACUNA_REG_PROFILE + 4 * (record * LACUNA_COUNTERS + i);
        counts[i] = get(npu, offset) - (record > 0 ? get(npu, offset - 4 * LACUNA_COUNTERS) : 0);
    }
    return LACUNA_OK;
}

/* Fixed point. Qm has m integer bits and 31 - m fractional bits. */

/* Qm * Qn in Q(m + n), with ties upwards. C leaves the shift of a negative number open. */
static int32_t multiply(int32_t a, int32_t b) {
    int64_t product = (int64_t)a * b + (INT64_C(1) << 30);
    return (int32_t)(product < 0 ? ~(~product >> 31) : product >> 31);
}

/* 1 / (1 + x) in Q0, for Q0 x in [0, 1): three Newton-Raphson steps in Q2. */
static int32_t one_over_one_plus(uint32_t x) {
    int32_t half_divisor = (int32_t)(x / 2 + (UINT32_C(1) << 30));
    int32_t estimate = 1515870810 + multiply(half_divisor, -1010580540); /* 48/17 - 32/17 d */
    for (int step = 0; step < 3; step++)
        estimate += 4 * multiply(estimate, (INT32_C(1) << 29) - multiply(half_divisor, estimate));
    return estimate > INT32_MAX / 2 ? INT32_MAX : 2 * estimate;
}

void lacuna_softmax(int8_t *row, uint32_t classes, const int32_t exponentials[256]) {
    int largest = INT8_MIN;
    for (uint32_t i = 0; i < classes; i++)
        if (row[i] > largest) largest = row[i];

    uint32_t sum = 0; /* Q12 */
    for (uint32_t i = 0; i < classes; i++) {
        sum += ((uint32_t)exponentials[largest - row[i]] + 2048) >> 12;
        if (sum > INT32_MAX) sum = INT32_MAX;
    }
    /* From Q12 to 256ths, less what normalising the sum makes up. */
    int shift = 12 + 31 - 8;
    for (; sum != 0 && sum <= INT32_MAX; sum <<= 1) shift--;
    int32_t reciprocal = one_over_one_plus(sum & INT32_MAX);

    for (uint32_t i = 0; i < classes; i++) {
        uint32_t share = (uint32_t)multiply(reciprocal, exponentials[largest - row[i]]);
        uint32_t steps = shift > 31 ? 0 : ((share >> (shift - 1)) + 1) >> 1;
        row[i] = (int8_t)(steps > 255 ? 127 : (int)steps - 128);
    }
}

const char *lacuna_result_text(int result) {
    switch (result) {
    case LACUNA_OK: return "success";
    case LACUNA_RUNNING: return "a run is under way";
    case LACUNA_TIMED_OUT: return "the run did not end in time";
    case LACUNA_NO_DEVICE: return "the ID register is not an npu's";
    case LACUNA_BAD_MEMORY: return "the memory is too small, or its address is no multiple of 64";
    case LACUNA_BAD_CALL: return "no model is loaded, or it has no such tensor or record";
    case LACUNA_BAD_STATE: return "a failed run left the model's state half updated; reset it";
    case LACUNA_ERROR_MISMATCH: return "the image is for another configuration or format, or is not an image";
    case LACUNA_ERROR_CORRUPT: return "the program is corrupt or cut short";
    case LACUNA_ERROR_BUS: return "memory answered with an error";
    case LACUNA_ERROR_BOUNDS: return "a transfer would leave the image's memory or overwrite the program";
    case LACUNA_ERROR_ABORTED: return "the host aborted the run";
    case LACUNA_ERROR_TRAPPED: return "a program of the vector core trapped";
    default: return "unknown error";
    }
}
