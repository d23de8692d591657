/* A run-length encoded sequence, about two bytes a run. It is what construction and the file
 * formats hand to the BWT layer, where code 0 is the sentinel and codes sort as their letters. */
#ifndef RL_BASE_RUNS_H
#define RL_BASE_RUNS_H

#include "base/array.h"

#define RL_CODES 257
/* The most that a run takes: two bytes for its code, and seven for a length up to 2^48. */
#define RL_RUN_BYTES 9

typedef struct rl_run {
    uint64_t code, length;
} rl_run;

struct rl_runs;

/* Where a list's runs go while it grows, so that they are never all held. `take` may take all the
 * encoded runs, by setting the count of their bytes to 0. The other members stay as they are. */
typedef struct rl_run_sink {
    bool (*take)(void *context, rl_job *job, struct rl_runs *runs);
    void *context;
} rl_run_sink;

/* Zeroed, it is empty. */
typedef struct rl_runs {
    rl_bytes bytes;         /* code and length, seven bits a byte */
    rl_run last;            /* not yet encoded */
    uint64_t length, zeros; /* all symbols, and the sentinels among them */
    /* Where each string starts in the text, then n; and the strings' numbers in sorted order.
     * Construction knows these. Otherwise they have no bytes, and LF's levels must find them. */
    rl_array string_starts, sorted_strings;
    const rl_run_sink *sink; /* or NULL. rl_runs_add and rl_runs_join offer it the runs */
} rl_runs;

/* The letter of each code above 0. */
typedef struct rl_letters {
    uint8_t of[RL_CODES];
} rl_letters;

/* In the first alphabet, code c is byte c - 1. The second is $ACGTN. */
rl_letters rl_byte_letters(void);
rl_letters rl_dna_letters(void);

/* A varint has seven bits of the value in each byte, the lowest first. Bit 7 is set in all bytes
 * but the last, so 300 = 2 * 128 + 44 is the bytes 128 + 44 and 2. */
RL_INLINE uint8_t *rl_varint_put(uint8_t *at, uint64_t value) {
    for (; value >= 128; value >>= 7)
        *at++ = (uint8_t)(value | 128);
    *at = (uint8_t)value;
    return at + 1;
}

RL_INLINE uint64_t rl_varint_get(const uint8_t **at) {
    uint64_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint64_t byte = *(*at)++;
        value |= (byte & 127) << shift;
        if (byte < 128)
            return value;
    }
}

/* Offers the runs to their sink if they are many, and makes room for one more. */
bool rl_runs_make_room(rl_job *job, rl_runs *runs);

/* Appends a run, which is joined to the last if their codes are equal. */
RL_INLINE bool rl_runs_add(rl_job *job, rl_runs *runs, uint64_t code, uint64_t length) {
    if (RL_UNLIKELY(length > RUNLAP_MAX_N - runs->length))
        return RL_BAD_DATA(job, "the BWT is longer than the limit of 2^48 symbols");
    if (code != runs->last.code && length) {
        if (runs->last.length) {
            if (RL_UNLIKELY(runs->bytes.capacity - runs->bytes.count < RL_RUN_BYTES) &&
                !rl_runs_make_room(job, runs))
                return false;
            uint8_t *at = rl_varint_put(runs->bytes.items + runs->bytes.count, runs->last.code);
            runs->bytes.count =
                (uint64_t)(rl_varint_put(at, runs->last.length) - runs->bytes.items);
        }
        runs->last = (rl_run){code, 0};
    }
    runs->last.length += length;
    runs->length += length;
    runs->zeros += code ? 0 : length;
    return true;
}

/* Does what rl_runs_add does, for many short runs. Whether a code differs from the last is
 * unpredictable, so the last run is always stored, and is kept only if it does. */
typedef struct rl_run_writer {
    uint8_t *at;
    rl_run last;
    uint64_t length, zeros;
} rl_run_writer;

/* Makes room for `count` additions, of which the first has `code`. No length may be 0. */
RL_INLINE bool rl_run_writer_start(rl_job *job, rl_run_writer *writer, rl_runs *runs, uint64_t code,
                                   uint64_t count) {
    if (!RL_RESERVE(job, &runs->bytes, RL_RUN_BYTES * count))
        return false;
    *writer = (rl_run_writer){.at = runs->bytes.items + runs->bytes.count, .last = runs->last};
    if (!runs->length)
        writer->last.code = code;
    return true;
}

RL_INLINE void rl_run_writer_add(rl_run_writer *writer, uint64_t code, uint64_t length) {
    const rl_run last = writer->last;
    const uint64_t differs = -(uint64_t)(code != last.code);
    if (RL_UNLIKELY(((last.code | last.length) & differs) >= 128)) {
        writer->at = rl_varint_put(rl_varint_put(writer->at, last.code), last.length);
    } else {
        writer->at[0] = (uint8_t)last.code;
        writer->at[1] = (uint8_t)last.length;
        writer->at += differs & 2;
    }
    writer->last = (rl_run){.code = code, .length = (last.length & ~differs) + length};
    writer->length += length;
    writer->zeros += code ? 0 : length;
}

RL_INLINE void rl_run_writer_finish(const rl_run_writer *writer, rl_runs *runs) {
    runs->bytes.count = (uint64_t)(writer->at - runs->bytes.items);
    runs->last = writer->last;
    runs->length += writer->length;
    runs->zeros += writer->zeros;
}

/* Appends one symbol for each byte; `codes` maps them. */
bool rl_runs_add_bytes(rl_job *job, rl_runs *runs, const uint8_t *bytes, uint64_t count,
                       const uint16_t codes[256]);
/* The codes of rl_byte_letters, with one byte as the sentinel. */
void rl_byte_codes(uint16_t codes[256], uint8_t sentinel);
/* Appends all the `lists` in order, on all threads. */
bool rl_runs_join(rl_job *job, rl_runs *runs, const rl_runs *lists, uint64_t count);
void rl_runs_free(rl_runs *runs);

/* Yields the maximal runs. */
typedef struct rl_run_reader {
    const uint8_t *at;
    uint64_t left; /* bytes */
    rl_run last;
} rl_run_reader;

static inline rl_run_reader rl_runs_read(const rl_runs *runs) {
    return (rl_run_reader){.at = runs->bytes.items, .left = runs->bytes.count, .last = runs->last};
}

RL_INLINE bool rl_runs_next(rl_run_reader *reader, rl_run *run) {
    if (RL_UNLIKELY(!reader->left)) {
        *run = reader->last;
        reader->last.length = 0;
        return run->length > 0;
    }
    const uint8_t *from = reader->at;
    run->code = rl_varint_get(&reader->at);
    run->length = rl_varint_get(&reader->at);
    reader->left -= (uint64_t)(reader->at - from);
    return true;
}

#endif
