/* A model for Lacuna's npu, written by `lacuna compile --c`. */
#include "model.h"

static const uint8_t image[] = {
#include "image.inc"
};

static const struct lacuna_tensor inputs[] = {
    {3072, 36, 8.202718e-3f, 32, 0, 0},
    {3136, 36, 8.4311105e-3f, 49, 0, 0},
};

static const struct lacuna_tensor outputs[] = {
    {3200, 36, 1.0401662e-2f, 0, 0, 0},
};

const struct lacuna_model npu_model = {
    .id = 0x4c434e01u,
    .signature = 0x7d5e6219u,
    .image = image,
    .image_bytes = 3072u,
    .program_bytes = 3072u,
    .memory_bytes = 3264u,
    .cycle_limit = 111800u,
    .record_count = 2u,
    .inputs = inputs,
    .input_count = 2u,
    .outputs = outputs,
    .output_count = 1u,
};
