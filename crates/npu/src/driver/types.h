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
