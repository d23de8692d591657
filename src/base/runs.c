#include "base/runs.h"

#include "base/parallel.h"

rl_letters rl_byte_letters(void) {
    rl_letters letters = {{0}};
    for (unsigned code = 1; code < RL_CODES; code++)
        letters.of[code] = (uint8_t)(code - 1);
    return letters;
}

rl_letters rl_dna_letters(void) {
    return (rl_letters){"$ACGTN"};
}

void rl_byte_codes(uint16_t codes[256], uint8_t sentinel) {
    for (unsigned byte = 0; byte < 256; byte++)
        codes[byte] = (uint16_t)(byte == sentinel ? 0 : byte + 1);
}

bool rl_runs_add_bytes(rl_job *job, rl_runs *runs, const uint8_t *bytes, uint64_t count,
                       const uint16_t codes[256]) {
    for (uint64_t from = 0, to; from < count; from = to) {
        for (to = from + 1; to < count && bytes[to] == bytes[from];)
            to++;
        if (!rl_runs_add(job, runs, codes[bytes[from]], to - from))
            return false;
    }
    return true;
}

/* Encoded runs that go from a part to the whole as they are. */
typedef struct run_copy {
    uint8_t *to;
    const uint8_t *from;
    uint64_t size;
} run_copy;

static bool copy_runs(void *context, rl_task task) {
    const run_copy *copy = (const run_copy *)context + task.number;
    memcpy(copy->to, copy->from, copy->size);
    return true;
}

/* Only a part's first run can join the one before. The others are left for `copy`. */
static bool append_part(rl_job *job, rl_runs *runs, const rl_runs *part, run_copy *copy) {
    if (part->length > RUNLAP_MAX_N - runs->length)
        return RL_BAD_DATA(job, "the BWT is longer than the limit of 2^48 symbols");
    const uint64_t length = runs->length + part->length, zeros = runs->zeros + part->zeros;
    rl_run_reader reader = rl_runs_read(part);
    rl_run run;
    if (rl_runs_next(&reader, &run) && !rl_runs_add(job, runs, run.code, run.length))
        return false;
    if (!part->bytes.count)
        return true;
    uint8_t *at = rl_varint_put(runs->bytes.items + runs->bytes.count, runs->last.code);
    at = rl_varint_put(at, runs->last.length);
    *copy = (run_copy){.to = at, .from = reader.at, .size = reader.left};
    runs->bytes.count = (uint64_t)(at - runs->bytes.items) + reader.left;
    runs->last = part->last;
    runs->length = length;
    runs->zeros = zeros;
    return true;
}

bool rl_runs_join(rl_job *job, rl_runs *runs, const rl_runs *parts, uint64_t count) {
    /* All the room is made first, so that the bytes do not move under the copies. */
    uint64_t room = RL_RUN_BYTES, copied = 0;
    for (uint64_t i = 0; i < count; i++)
        room += parts[i].length ? parts[i].bytes.count + UINT64_C(2) * RL_RUN_BYTES : 0;
    run_copy *copies = NULL;
    bool ok = RL_RESERVE(job, &runs->bytes, room) && RL_NEW_ZERO(job, copies, count);
    for (uint64_t i = 0; ok && i < count; i++) {
        ok = append_part(job, runs, &parts[i], &copies[copied]);
        copied += copies[copied].size > 0;
    }
    ok = ok && rl_parallel(job, copied, 1, copy_runs, copies);
    free(copies);
    return ok;
}

void rl_runs_free(rl_runs *runs) {
    free(runs->bytes.items);
    *runs = (rl_runs){0};
}
