/* arc_plugin.h: the interface between arc and a codec plugin.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A native plugin is a shared library that exports one function, arc_plugin_entry.
 * A plugin built against this header loads in every later arc.
 *
 * Tables.   Each starts with its size in bytes, and only ever grows at its end. The host reads
 *           fields beyond a table's size as zero and ignores fields that it does not know.
 *           Optional abilities are named extensions.
 * Memory.   Neither side frees the other's memory. What the host passes is valid until the call
 *           returns. A plugin's tables and their strings must stay valid and unchanged for as
 *           long as the process runs; the host never unloads a library.
 * Threads.  Any function may be called from many threads at once. Callbacks may be used only
 *           during the call that received them, and by one thread at a time.
 * Errors.   No exception, longjmp or panic may leave a function.
 * Strings.  UTF-8, ending in a zero byte.
 */
#ifndef ARC_PLUGIN_H
#define ARC_PLUGIN_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ARC_ABI_VERSION 1

/* How a call ended. The host reads any other value as ARC_FAILED. */
typedef int32_t arc_status;
#define ARC_OK 0
#define ARC_DECLINED 1   /* The encoder does not handle this data; nothing is wrong. */
#define ARC_CORRUPT 2    /* The encoder never writes such parameters or data. */
#define ARC_BAD_OPTION 3 /* An option has a value that the codec does not take. */
#define ARC_FAILED 4     /* Anything else, such as a lack of memory. */
#define ARC_PANICKED 5   /* The plugin caught a bug of its own. */

/* How well data suits a codec. The host reads any other value as ARC_FIT_POSSIBLE. */
typedef int32_t arc_fit;
#define ARC_FIT_NO 0         /* Skip the trial. */
#define ARC_FIT_POSSIBLE 1   /* Try it, perhaps on samples cut from anywhere in the data. */
#define ARC_FIT_RECOGNISED 2 /* A format that the codec knows: try it on whole blocks. */

/* Bits of arc_codec.flags. */
#define ARC_TRANSFORM 1 /* It prepares data for another codec rather than shrinking it. */
#define ARC_PER_FILE 2  /* Each file that it recognises gets blocks of its own. */
#define ARC_LOSSY 4     /* Decoding gives an approximation. It enters no trial. */

/* Borrowed bytes. `ptr` may be NULL when `len` is 0. */
typedef struct arc_bytes {
    const uint8_t *ptr;
    uint64_t len;
} arc_bytes;

/* One key=value that the user gave. The host has refused keys that the codec does not list. */
typedef struct arc_option {
    const char *key;
    const char *value;
} arc_option;

/* What the host passes to every function of a codec. */
typedef struct arc_call {
    uint64_t size;
    void *context;             /* arc_codec.context */
    const arc_option *options; /* For encode and cost; the other functions get none. */
    uint64_t option_count;
    /* Says why the call is about to fail. The host copies the message. */
    void (*explain)(const struct arc_call *call, const char *message);
} arc_call;

/* A block to probe or encode, and the file that it was cut from. The decoder sees neither end of
 * that file, and they may disagree with the block if the file changed while it was read. */
typedef struct arc_input {
    uint64_t size;
    arc_bytes data;
    uint64_t offset;   /* Where in the file the block starts. */
    uint64_t file_len; /* For a block that stands alone, the block is the file. */
    arc_bytes head;    /* The start of the file: all of it, or at least 1 MiB. */
    arc_bytes tail;    /* The end of the file, by the same rule. */
} arc_input;

/* Where an encoder writes. The host copies the bytes. A block of n bytes may become at most
 * 8n + 2^20 bytes of parameters and data, with 1000 cuts; past that, every callback fails. */
typedef struct arc_output {
    uint64_t size;
    /* Appends to the transmitted parameters: code lengths, tables, model sizes. */
    arc_status (*write_params)(const struct arc_output *output, const uint8_t *ptr, uint64_t len);
    /* Appends to the coded data. */
    arc_status (*write_data)(const struct arc_output *output, const uint8_t *ptr, uint64_t len);
    /* Marks an offset in the data where one kind of content ends and another begins, so that each
     * part may get a codec of its own. Offsets must rise. */
    arc_status (*cut)(const struct arc_output *output, uint64_t offset);
} arc_output;

/* What a block costs: declared, never timed. The host fills in defaults before it asks. */
typedef struct arc_cost {
    uint64_t size;
    uint64_t time;          /* Nanoseconds to encode and decode a byte: zstd 8, lzma 500. */
    uint64_t encode_memory; /* The most bytes that encoding allocates, its output included. */
    uint64_t decode_memory; /* The most that decode_memory reports for such a block. */
} arc_cost;

/* A codec. It needs the fields up to `decode`; the functions after that may be NULL. */
typedef struct arc_codec {
    uint64_t size;
    const char *name;    /* Up to 64 of a-z, 0-9, '-' and '_', with a dot: "acme.dicom". */
    const char *summary; /* One line for `arc codecs`. */
    uint32_t version;    /* Of the bitstream. What a version decodes to may never change. */
    uint32_t flags;
    void *context; /* The plugin's own; it comes back in arc_call. */

    /* Fills all of `output`, which has the length of the original block and holds zeros.
     * `params` and `data` may be hostile: that must end in an error or in wrong output, never in
     * a crash, a hang, or more memory than decode_memory declares. */
    arc_status (*decode)(const arc_call *call, arc_bytes params, arc_bytes data, uint8_t *output,
                         uint64_t output_len);
    /* The same input and options must give the same bytes on every machine. NULL: decode only. */
    arc_status (*encode)(const arc_call *call, const arc_input *input, const arc_output *output);
    /* Runs for every file, so it should look at a bounded part. `fit` starts out as POSSIBLE. */
    arc_status (*probe)(const arc_call *call, const arc_input *input, arc_fit *fit);
    /* Declares the cost of a block of `len` bytes, and refuses option values that make no sense. */
    arc_status (*cost)(const arc_call *call, uint64_t len, arc_cost *cost);
    /* What decoding `len` original bytes allocates, beyond input and output. NULL: nothing. */
    arc_status (*decode_memory)(const arc_call *call, arc_bytes params, uint64_t len,
                                uint64_t *memory);
    /* The table of the named extension, or NULL if the codec lacks it. */
    const void *(*extension)(const arc_call *call, const char *name);
} arc_codec;

/* Extension: the keys that `--codec name:key=value` accepts. */
#define ARC_EXTENSION_OPTIONS "arc.options"

typedef struct arc_option_spec {
    const char *key;
    const char *default_value; /* For display. */
    const char *help;
} arc_option_spec;

typedef struct arc_option_specs {
    uint64_t size;
    const arc_option_spec *specs;
    uint64_t count;
} arc_option_specs;

/* Extension: a WebAssembly module that decodes the codec's blocks. Archives carry it, so that they
 * open where the plugin is not installed. */
#define ARC_EXTENSION_PORTABLE_DECODER "arc.portable-decoder"

typedef struct arc_portable_decoder {
    uint64_t size;
    arc_bytes module;
} arc_portable_decoder;

/* The codecs of a library. */
typedef struct arc_plugin {
    uint64_t size;
    uint64_t abi_version; /* ARC_ABI_VERSION */
    const arc_codec *const *codecs;
    uint64_t codec_count;
} arc_plugin;

#if defined(__wasm__)

/* A WebAssembly plugin uses none of the tables. It exports functions and holds a manifest, which
 * format-spec/codecs/portable-decoders.md defines. */
#define ARC_WASM_EXPORT(name) __attribute__((export_name(#name)))
#define ARC_WASM_MANIFEST(text) ARC_WASM_SECTION(text)
#define ARC_WASM_SECTION(text) __asm__(".section .custom_section.arc.codec,\"\",@\n.ascii " #text)

#else

#if defined(_WIN32)
#define ARC_EXPORT __declspec(dllexport)
#else
#define ARC_EXPORT __attribute__((visibility("default")))
#endif

/* Called each time the library is loaded, with the newest ABI version that the host knows.
 * Returns NULL if the plugin cannot start. */
ARC_EXPORT const arc_plugin *arc_plugin_entry(uint64_t host_abi_version);

#endif

#ifdef __cplusplus
}
#endif

#endif
