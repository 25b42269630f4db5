/* A model for Lacuna's npu, written by `lacuna compile --c`. */
#include "model.h"

static const uint8_t image[] = {
#include "image.inc"
};

static const struct lacuna_tensor inputs[] = {
    {1024, 504, 2.0849247e-1f, 20, 0, 0},
};

static const struct lacuna_tensor outputs[] = {
    {1536, 336, 2.0849247e-1f, 20, 0, 0},
};

const struct lacuna_model npu_model = {
    .id = 0x4c434e01u,
    .signature = 0x7d5e6219u,
    .image = image,
    .image_bytes = 1024u,
    .program_bytes = 1024u,
    .memory_bytes = 1920u,
    .cycle_limit = 225000u,
    .record_count = 2u,
    .inputs = inputs,
    .input_count = 1u,
    .outputs = outputs,
    .output_count = 1u,
};
