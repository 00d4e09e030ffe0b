// Choices, memory, and what counts as a finding.

#include "host.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { GUARD_BYTES = 64, GUARD = 0xA5, MOST_BYTES = 1 << 26 };

typedef struct block {
    struct block *previous;
    size_t bytes;
    unsigned char guard[GUARD_BYTES], data[];
} block;

tr_error error = {.size = sizeof error};

static const uint8_t *next_choice, *end_of_choices;
static uint64_t noise_state;
static block *last_block;
// Until some memory is cut short, every size query must prove enough.
static bool was_cut_short;

void host_start(const uint8_t *choices, size_t len) {
    next_choice = choices;
    end_of_choices = choices + len;
    noise_state = pick(256);
    was_cut_short = false;
}

void host_stop(void) {
    while (last_block) {
        block *freed = last_block;
        for (size_t i = 0; i < GUARD_BYTES; i++)
            REQUIRE(freed->guard[i] == GUARD && freed->data[freed->bytes + i] == GUARD);
        last_block = freed->previous;
        free(freed);
    }
}

bool has_choices(void) { return next_choice < end_of_choices; }

size_t pick(size_t count) { return has_choices() && count ? *next_choice++ % count : 0; }

bool rarely(void) { return pick(256) >= 252; }

double noise(void) {
    noise_state = noise_state * 6364136223846793005u + 1442695040888963407u;
    return ((double)(noise_state >> 12) + 0.5) * 0x1p-52;
}

double bent_number(double usual) {
    if (!rarely()) return usual;
    return ONE_OF(double, 0, -0.0, -usual, 1, 1 - 0x1p-53, nextafter(usual, 0), usual * 1e6, usual * 1e-6, 1e30,
                  1e-30, 1e154, -1e160, 1e-160, 1e300, DBL_MAX, -DBL_MAX, DBL_MIN, 5e-324, INFINITY, -INFINITY, NAN);
}

size_t bent_count(size_t usual) {
    if (!rarely()) return usual;
    return ONE_OF(size_t, 0, 1, usual + 1, usual - 1, 21, UINT32_MAX, (size_t)UINT32_MAX + 2, SIZE_MAX / 8 + 1,
                  SIZE_MAX / 2 + 1, SIZE_MAX);
}

size_t bent_len(size_t usual) {
    size_t len = rarely() ? ONE_OF(size_t, 0, 1, usual / 2, usual - (usual > 0), usual + 1, 2 * usual) : usual;
    if (usual > MOST_BYTES) len = 0;
    was_cut_short |= len != usual;
    return len;
}

numbers bent_numbers(numbers usual) {
    while (usual.len && rarely()) {
        double *value = &usual.at[pick(usual.len)];
        *value = bent_number(*value);
    }
    return usual;
}

static void *allocate(size_t bytes) {
    block *fresh = malloc(sizeof(block) + bytes + GUARD_BYTES);
    REQUIRE(fresh);
    fresh->previous = last_block;
    fresh->bytes = bytes;
    memset(fresh->guard, GUARD, GUARD_BYTES);
    memset(fresh->data, 0xFF, bytes);
    memset(fresh->data + bytes, GUARD, GUARD_BYTES);
    last_block = fresh;
    return fresh->data;
}

object new_object(size_t bytes) {
    bytes = bent_len(bytes);
    return (object){allocate(bytes), bytes};
}

numbers new_numbers(size_t len) {
    len = bent_len(len);
    return (numbers){allocate(len * sizeof(double)), len};
}

integers new_integers(size_t len, size_t below) {
    len = bent_len(len);
    integers list = {allocate(len * sizeof(uint32_t)), len};
    for (size_t i = 0; i < len; i++) list.at[i] = (uint32_t)(noise() * (double)below);
    if (len) list.at[0] = (uint32_t)bent_count(list.at[0]);
    return list;
}

void finding(const char *what) {
    fprintf(stderr, "finding: %s\nlast error: %s\n", what, error.message);
    abort();
}

bool accepted(tr_status status, const char *call) {
    static const char *trace;
    if (!trace) trace = getenv("FUZZ_TRACE") ? "on" : "";
    if (*trace) fprintf(stderr, "%.60s: %s\n", call, status == TR_OK ? "ok" : error.message);
    if (status == TR_OK) return true;
    if (status == TR_INTERNAL_ERROR || (status == TR_BUFFER_TOO_SMALL && !was_cut_short)) finding(call);
    REQUIRE(error.status == status && error.message[0] && memchr(error.message, 0, sizeof error.message));
    return false;
}

bool all_finite(numbers values) {
    for (size_t i = 0; i < values.len; i++)
        if (!isfinite(values.at[i])) return false;
    return true;
}
