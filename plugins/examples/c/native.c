/* The codec as a shared library. With PORTABLE_DECODER defined as a file that lists the bytes of
 * the WebAssembly module, archives made with it open anywhere. */
#include <stdlib.h>
#include <string.h>

#include "order1.h"

/* Nanoseconds to encode and decode a byte. */
enum { TIME = 200 };

static arc_status read_rate(const arc_call *call, uint8_t *rate) {
    /* The host has refused every key but the one that `option_specs` lists. */
    const char *text = call->option_count ? call->options[0].value : NULL;
    *rate = text ? parse_rate(text, strlen(text)) : DEFAULT_RATE;
    if (*rate) return ARC_OK;
    call->explain(call, "rate must be a number from 1 to 9");
    return ARC_BAD_OPTION;
}

static arc_status encode(const arc_call *call, const arc_input *input, const arc_output *output) {
    uint8_t rate;
    arc_status status = read_rate(call, &rate);
    if (status != ARC_OK) return status;

    /* Calls may overlap, so each has a model of its own. */
    model *m = malloc(sizeof *m);
    uint8_t *coded = malloc(input->data.len + MAX_GROWTH);
    size_t coded_len = 0;
    status = m && coded ? order1_encode(m, rate, input->data.ptr, input->data.len, coded, &coded_len)
                        : ARC_FAILED;
    if (status == ARC_OK) status = output->write_params(output, &rate, 1);
    if (status == ARC_OK) status = output->write_data(output, coded, coded_len);
    free(coded);
    free(m);
    return status;
}

static arc_status decode(const arc_call *call, arc_bytes params, arc_bytes data, uint8_t *output,
                         uint64_t output_len) {
    (void)call;
    model *m = malloc(sizeof *m);
    arc_status status = m ? order1_decode(m, params, data, output, output_len) : ARC_FAILED;
    free(m);
    return status;
}

static arc_status cost(const arc_call *call, uint64_t len, arc_cost *cost) {
    uint8_t rate;
    cost->time = TIME;
    cost->encode_memory = sizeof(model) + len + MAX_GROWTH;
    cost->decode_memory = sizeof(model);
    return read_rate(call, &rate);
}

static arc_status decode_memory(const arc_call *call, arc_bytes params, uint64_t len,
                                uint64_t *memory) {
    (void)call, (void)params, (void)len;
    *memory = sizeof(model);
    return ARC_OK;
}

static const void *extension(const arc_call *call, const char *name) {
    static const arc_option_spec rate = {"rate", "4", RATE_HELP};
    static const arc_option_specs option_specs = {sizeof option_specs, &rate, 1};
    (void)call;
    if (strcmp(name, ARC_EXTENSION_OPTIONS) == 0) return &option_specs;
#ifdef PORTABLE_DECODER
    static const uint8_t module[] = {
#include PORTABLE_DECODER
    };
    static const arc_portable_decoder decoder = {sizeof decoder, {module, sizeof module}};
    if (strcmp(name, ARC_EXTENSION_PORTABLE_DECODER) == 0) return &decoder;
#endif
    return NULL;
}

const arc_plugin *arc_plugin_entry(uint64_t host_abi_version) {
    static const arc_codec codec = {
        .size = sizeof codec,
        .name = NAME,
        .summary = SUMMARY,
        .version = 1,
        .decode = decode,
        .encode = encode,
        .cost = cost,
        .decode_memory = decode_memory,
        .extension = extension,
    };
    static const arc_codec *const codecs[] = {&codec};
    static const arc_plugin plugin = {sizeof plugin, ARC_ABI_VERSION, codecs, 1};
    (void)host_abi_version;
    return &plugin;
}
