/* The driver of Lacuna's npu (MIT OR Apache-2.0). C99; it needs no library and no heap, and
 * serves every configuration of the npu. `lacuna compile --c` writes the models that it runs. */
#ifndef LACUNA_DRIVER_H
#define LACUNA_DRIVER_H

#include <stddef.h>
#include <stdint.h>

#include "npu_regs.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The driver's header and each model's header both hold these, so neither needs the other's name. */
#ifndef LACUNA_MODEL_TYPES_1
#define LACUNA_MODEL_TYPES_1

/* Row-major values. A value q stands for scale * (q - zero_point). */
struct lacuna_tensor {
    uint32_t offset; /* from the start of the image */
    uint32_t bytes;
    float scale;
    int32_t zero_point;
    /* For an output that ends in a softmax: its table and the length of a row. Else null and 0. */
    const int32_t *exponentials;
    uint32_t classes;
};

struct lacuna_model {
    uint32_t id;        /* what the ID register must read */
    uint32_t signature; /* what the SIGNATURE register must read */
    const uint8_t *image;
    uint32_t image_bytes;
    uint32_t program_bytes;
    uint32_t memory_bytes;
    uint64_t cycle_limit; /* a run that takes longer has hung */
    const struct lacuna_tensor *inputs;
    uint32_t input_count;
    const struct lacuna_tensor *outputs;
    uint32_t output_count;
    uint32_t record_count; /* profile records that a run makes */
};

#endif

/* A function's int result is one of these, or a run's positive LACUNA_ERROR_ code. */
#define LACUNA_OK 0
#define LACUNA_RUNNING (-1)
#define LACUNA_TIMED_OUT (-2)
#define LACUNA_NO_DEVICE (-3)
#define LACUNA_BAD_MEMORY (-4)
#define LACUNA_BAD_CALL (-5)
#define LACUNA_BAD_STATE (-6)

/* How the processor reaches the npu's registers, and memory by the npu's addresses. Cache
 * maintenance and barriers belong in these functions: each must take effect before it returns. */
struct lacuna_bus {
    uint32_t (*read)(void *context, uint32_t offset);
    void (*write)(void *context, uint32_t offset, uint32_t value);
    void (*to_memory)(void *context, uint32_t address, const void *data, size_t bytes);
    void (*from_memory)(void *context, uint32_t address, void *data, size_t bytes);
};

/* The context of lacuna_mapped_bus, which suits uncached memory that is accessed in order. */
struct lacuna_mapping {
    volatile uint32_t *registers;
    volatile uint8_t *memory;
    uint32_t address; /* of memory[0], as the npu sees it */
};

extern const struct lacuna_bus lacuna_mapped_bus;

/* One npu. Its fields belong to the driver. */
struct lacuna_npu {
    const struct lacuna_bus *bus;
    void *context;
    const struct lacuna_model *model;
    uint32_t base;
};

/* Checks that an npu answers. Call it first. */
int lacuna_open(struct lacuna_npu *npu, const struct lacuna_bus *bus, void *context);

/* Copies the image to `base`, a multiple of 64 from which `available` bytes are free. */
int lacuna_load(struct lacuna_npu *npu, const struct lacuna_model *model, uint32_t base,
                uint32_t available);

/* Copies model->inputs[index].bytes bytes. Set every input before each run. For a tensor that is
 * not int8, cast a pointer to its little-endian values; the model's header names their type. */
int lacuna_set_input(struct lacuna_npu *npu, uint32_t index, const int8_t *values);

/* Gives a model's state its initial value, as lacuna_load does. Otherwise each run carries it on. */
int lacuna_reset_state(struct lacuna_npu *npu);

/* LACUNA_BAD_STATE if a run stopped while it was writing the state. */
int lacuna_start(struct lacuna_npu *npu);

/* LACUNA_RUNNING, or how the last run ended. It lowers irq, so an interrupt handler calls it. */
int lacuna_poll(struct lacuna_npu *npu);

/* Polls up to `polls` times. After LACUNA_TIMED_OUT the run is still under way. */
int lacuna_wait(struct lacuna_npu *npu, uint64_t polls);

/* Asks a run to end. Wait for it before reusing the memory. */
void lacuna_abort(struct lacuna_npu *npu);

/* Starts and waits. A run that passes the model's cycle limit is aborted. */
int lacuna_run(struct lacuna_npu *npu);

/* Copies model->outputs[index].bytes bytes, and applies the softmax if the model ends in one. */
int lacuna_get_output(struct lacuna_npu *npu, uint32_t index, int8_t *values);

/* The cycles of the last run. */
uint32_t lacuna_cycles(struct lacuna_npu *npu);

/* What each LACUNA_COUNTER_ gained in one layer; model.json gives each layer's record. */
int lacuna_counters(struct lacuna_npu *npu, uint32_t record, uint32_t counts[LACUNA_COUNTERS]);

/* Turns one row of logits into probabilities in place, exactly as TensorFlow Lite Micro does. */
void lacuna_softmax(int8_t *row, uint32_t classes, const int32_t exponentials[256]);

const char *lacuna_result_text(int result);

#ifdef __cplusplus
}
#endif

#endif
