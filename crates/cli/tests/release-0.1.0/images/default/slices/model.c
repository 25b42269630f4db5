/* A model for Lacuna's npu, written by `lacuna compile --c`. */
#include "model.h"

static const uint8_t image[] = {
#include "image.inc"
};

static const struct lacuna_tensor inputs[] = {
    {832, 504, 2.0849247e-1f, 20, 0, 0},
};

static const struct lacuna_tensor outputs[] = {
    {1344, 336, 2.0849247e-1f, 20, 0, 0},
};

const struct lacuna_model npu_model = {
    .id = 0x4c434e01u,
    .signature = 0xb75b72c7u,
    .image = image,
    .image_bytes = 832u,
    .program_bytes = 832u,
    .memory_bytes = 1728u,
    .cycle_limit = 212600u,
    .record_count = 2u,
    .inputs = inputs,
    .input_count = 1u,
    .outputs = outputs,
    .output_count = 1u,
};
