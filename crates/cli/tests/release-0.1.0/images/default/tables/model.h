/* A model for Lacuna's npu, written by `lacuna compile --c`. */
#ifndef NPU_MODEL_H
#define NPU_MODEL_H

#include <stdint.h>

/* The driver's header and each model's header both hold these, so neither needs the other's name. */
#ifndef LACUNA_MODEL_TYPES_1
#define LACUNA_MODEL_TYPES_1

/* Row-major int8 values. A value q stands for scale * (q - zero_point). */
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

#define NPU_MODEL_MEMORY_BYTES 23744u
#define NPU_MODEL_INPUT_0_BYTES 84u
#define NPU_MODEL_OUTPUT_0_BYTES 84u
#define NPU_MODEL_OUTPUT_1_BYTES 84u
#define NPU_MODEL_OUTPUT_2_BYTES 84u
#define NPU_MODEL_OUTPUT_3_BYTES 84u
#define NPU_MODEL_OUTPUT_4_BYTES 84u
#define NPU_MODEL_OUTPUT_5_BYTES 84u
#define NPU_MODEL_OUTPUT_6_BYTES 84u
#define NPU_MODEL_OUTPUT_7_BYTES 84u
#define NPU_MODEL_OUTPUT_8_BYTES 84u
#define NPU_MODEL_OUTPUT_9_BYTES 7u
#define NPU_MODEL_OUTPUT_10_BYTES 7u
#define NPU_MODEL_OUTPUT_11_BYTES 12u
#define NPU_MODEL_OUTPUT_12_BYTES 84u
#define NPU_MODEL_OUTPUT_13_BYTES 84u
#define NPU_MODEL_OUTPUT_14_BYTES 84u
#define NPU_MODEL_OUTPUT_15_BYTES 60u
#define NPU_MODEL_OUTPUT_16_BYTES 42u
#define NPU_MODEL_OUTPUT_17_BYTES 42u
#define NPU_MODEL_OUTPUT_18_BYTES 560u
#define NPU_MODEL_OUTPUT_19_BYTES 84u
#define NPU_MODEL_OUTPUT_20_BYTES 84u

#ifdef __cplusplus
extern "C" {
#endif

extern const struct lacuna_model npu_model;

#ifdef __cplusplus
}
#endif

#endif
