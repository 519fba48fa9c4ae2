/* The codec as a WebAssembly module: a plugin in itself, and the library's portable decoder. */
#include "order1.h"

/* The model fits in the memory that every module gets. The steps leave a wide margin. */
ARC_WASM_MANIFEST("abi=1\n"
                  "name=" NAME "\n"
                  "version=1\n"
                  "summary=" SUMMARY "\n"
                  "option=rate 4 " RATE_HELP "\n"
                  "time=1000\n"
                  "steps-per-byte=4096\n");

enum { PAGE = 1 << 16 };

/* Each block gets a fresh instance, so statics are safe and nothing needs freeing. */
static model the_model;
static uint8_t the_rate;

ARC_WASM_EXPORT(arc_alloc) uint8_t *arc_alloc(size_t len) {
    return (uint8_t *)(__builtin_wasm_memory_grow(0, len / PAGE + 1) * PAGE);
}

ARC_WASM_EXPORT(arc_decode)
arc_status arc_decode(const uint8_t *params, size_t params_len, const uint8_t *data,
                      size_t data_len, uint8_t *output, size_t output_len) {
    return order1_decode(&the_model, (arc_bytes){params, params_len}, (arc_bytes){data, data_len},
                         output, output_len);
}

typedef struct {
    const uint8_t *ptr;
    size_t len;
} span;

typedef struct {
    span params, data, cuts;
} encoded;

ARC_WASM_EXPORT(arc_encode)
arc_status arc_encode(const char *options, size_t options_len, const uint8_t *input,
                      size_t input_len, encoded *result) {
    /* The host has refused every key but the one in the manifest. */
    size_t key_len = sizeof "rate=" - 1;
    the_rate = options_len ? parse_rate(options + key_len, options_len - key_len) : DEFAULT_RATE;
    if (!the_rate) return ARC_BAD_OPTION;

    uint8_t *coded = arc_alloc(input_len + MAX_GROWTH);
    result->params = (span){&the_rate, 1};
    result->data.ptr = coded;
    return order1_encode(&the_model, the_rate, input, input_len, coded, &result->data.len);
}
