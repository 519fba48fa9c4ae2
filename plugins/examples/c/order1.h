/* The example's codec: each bit is range coded with a probability learnt from the previous byte
 * and the earlier bits of its own. It needs no C library, so it also compiles to WebAssembly.
 *
 * The one byte of parameters is the rate: a probability moves 1/2^rate of the way to each bit. */
#ifndef ORDER1_H
#define ORDER1_H

#include <stddef.h>

#include "arc_plugin.h"

#define NAME "acme.order1"
#define SUMMARY "Adaptive range coder with one byte of context"
#define RATE_HELP "How slowly it adapts, from 1 to 9"

enum { DEFAULT_RATE = 4, MAX_RATE = 9, PROBABILITY_BITS = 16, ONE = 1 << PROBABILITY_BITS };

/* The encoder declines a block that would grow by more than this. */
enum { MAX_GROWTH = 64 };

/* The chance of a 1, by the previous byte and by the bits seen so far behind a leading 1. */
typedef struct {
    uint16_t chance[256][256];
} model;

/* The values that the coded number may still have, from `low` to `high` inclusive. */
typedef struct {
    uint32_t low, high;
} range;

/* The rate that a digit names, or 0. */
static int parse_rate(const char *text, size_t len) {
    return len == 1 && text[0] >= '1' && text[0] <= '0' + MAX_RATE ? text[0] - '0' : 0;
}

static void reset(model *m) {
    for (int previous = 0; previous < 256; previous++)
        for (int node = 0; node < 256; node++) m->chance[previous][node] = ONE / 2;
}

/* The highest value that stands for a 1. */
static uint32_t split(range r, uint16_t chance) {
    return r.low + (uint32_t)((uint64_t)(r.high - r.low) * chance >> PROBABILITY_BITS);
}

static void learn(range *r, uint32_t middle, uint16_t *chance, int bit, int rate) {
    if (bit) {
        r->high = middle;
        *chance += (ONE - 1 - *chance) >> rate;
    } else {
        r->low = middle + 1;
        *chance -= *chance >> rate;
    }
}

static int top_byte_is_settled(range r) { return r.low >> 24 == r.high >> 24; }

static uint8_t shift_out(range *r) {
    uint8_t top = r->low >> 24;
    *r = (range){r->low << 8, r->high << 8 | 0xff};
    return top;
}

/* `out` has room for len + MAX_GROWTH bytes. */
static arc_status order1_encode(model *m, int rate, const uint8_t *in, size_t len, uint8_t *out,
                                size_t *out_len) {
    range r = {0, UINT32_MAX};
    size_t used = 0, room = len + MAX_GROWTH - sizeof r.low;
    reset(m);
    for (size_t i = 0; i < len; i++) {
        uint16_t *chances = m->chance[i ? in[i - 1] : 0];
        for (int node = 1, shift = 7; shift >= 0; shift--) {
            int bit = in[i] >> shift & 1;
            learn(&r, split(r, chances[node]), &chances[node], bit, rate);
            node = node * 2 + bit;
            while (top_byte_is_settled(r)) {
                if (used == room) return ARC_DECLINED;
                out[used++] = shift_out(&r);
            }
        }
    }
    for (size_t i = 0; i < sizeof r.low; i++) out[used++] = shift_out(&r);
    *out_len = used;
    return ARC_OK;
}

static arc_status order1_decode(model *m, arc_bytes params, arc_bytes data, uint8_t *out,
                                size_t len) {
    range r = {0, UINT32_MAX};
    uint32_t code = 0;
    size_t used = 0;
    if (params.len != 1 || params.ptr[0] < 1 || params.ptr[0] > MAX_RATE) return ARC_CORRUPT;
    if (data.len < sizeof code) return ARC_CORRUPT;
    int rate = params.ptr[0];
    reset(m);
    while (used < sizeof code) code = code << 8 | data.ptr[used++];
    for (size_t i = 0; i < len; i++) {
        uint16_t *chances = m->chance[i ? out[i - 1] : 0];
        int node = 1;
        while (node < 256) {
            uint32_t middle = split(r, chances[node]);
            int bit = code <= middle;
            learn(&r, middle, &chances[node], bit, rate);
            node = node * 2 + bit;
            while (top_byte_is_settled(r)) {
                if (used == data.len) return ARC_CORRUPT;
                shift_out(&r);
                code = code << 8 | data.ptr[used++];
            }
        }
        out[i] = (uint8_t)node;
    }
    return used == data.len ? ARC_OK : ARC_CORRUPT;
}

#endif
