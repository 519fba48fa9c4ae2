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
    /* Says why the call is about to fail or decline. The host copies the message. */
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
 * 8n + 2^20 bytes of parameters and data, or arc_host.room, with 1000 cuts; past that, every
 * callback fails. */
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

/* Extension: finding content inside files, such as a picture in a disk image or the members of an
 * archive. The host looks for the signatures of all codecs in one pass, and asks about each place
 * where one occurs. None of this reaches the decoder: a wrong answer costs compression, not data. */
#define ARC_EXTENSION_FIND "arc.find"

/* Content of the codec's format has `bytes`, at least two, at `offset`. They end within 64 KiB.
 * With fewer than four, the host may ask with 1 MiB of room, and with more only if that finds any.
 * It does the same with 16 KiB at any signature, in a file where it has often asked in vain. */
typedef struct arc_signature {
    uint64_t offset;
    arc_bytes bytes;
} arc_signature;

/* Content that the codec knows, from the start of a search. The host treats it as a file of its own
 * that the codec has recognised. Fields that are zero or NULL do nothing. */
typedef struct arc_stretch {
    uint64_t size;
    uint64_t len;          /* May reach beyond the data searched. */
    uint64_t unpacked_len; /* What a transform makes of it. The encoder gets room for that much. */
    uint64_t member_len;   /* So many bytes after it are a file that it holds. */
    /* Up to 1 MiB that the encoder must know, such as the window of a stream. The stretch then gets
     * a block of its own, and the note comes back from arc_host.note. */
    arc_bytes note;
    /* Up to 1 MiB of state, with which the host asks again after the stretch and its member. */
    arc_bytes next;
    /* Why the codec leaves these bytes alone after all. It is not asked again within them, so a
     * search that has read far should end so. `arc explain` shows the reason. */
    const char *declined;
} arc_stretch;

/* A place at which content may start. */
typedef struct arc_search {
    uint64_t size;
    arc_bytes data;     /* From that place on: to the end of the file, or at least `room` bytes. */
    uint64_t ends_file; /* Not 0 if the file ends where `data` does. */
    arc_bytes state;    /* The previous stretch's `next`. Empty at a signature. */
    uint64_t room;      /* The most that a stretch should unpack to. */
    /* Reports what is there. The host copies it. */
    void (*found)(const struct arc_search *search, const arc_stretch *stretch);
} arc_search;

typedef struct arc_finder {
    uint64_t size;
    const arc_signature *signatures;
    uint64_t signature_count;
    /* Calls `found` once, or not at all. Signatures occur by chance, so it should give up early. */
    arc_status (*find)(const arc_call *call, const arc_search *search);
} arc_finder;

/* Extension: what the host offers beyond the arguments of a call. A host that knows it calls
 * `connect` when it loads the codec, before all functions but `extension`, and maybe more than once.
 * The table is always the same, and lasts as long as the process. A plugin must also work without. */
#define ARC_EXTENSION_HOST "arc.host"

typedef void (*arc_job)(void *context, uint64_t number);

typedef struct arc_host {
    uint64_t size;
    /* These four are callbacks for probe and encode. */
    arc_bytes (*note)(const arc_call *call); /* That of the stretch that the block is, or empty. */
    /* The most bytes of parameters and data that the encoder may write. Where that is more than
     * 8n + 2^20, the block is taken to cost what one of an eighth of this length does. */
    uint64_t (*room)(const arc_call *call);
    int32_t (*wants_remarks)(const arc_call *call);
    /* A line for `arc explain`, such as the encoder's plan. The host copies it. */
    void (*remark)(const arc_call *call, const char *line);
    /* Calls `job` once for each number below `count`, on any of the host's threads, and
     * returns when all calls have. Jobs may call it too. A plugin starts no threads of its own. How
     * it cuts its work must not depend on them, and the memory it declares covers all jobs at once. */
    void (*run)(uint64_t count, arc_job job, void *context);
} arc_host;

typedef struct arc_guest {
    uint64_t size;
    void (*connect)(const arc_host *host);
} arc_guest;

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
