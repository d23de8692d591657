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

static bool offer_runs(rl_job *job, rl_runs *runs) {
    return !runs->sink || runs->sink->take(runs->sink->context, job, runs);
}

bool rl_runs_make_room(rl_job *job, rl_runs *runs) {
    return (runs->bytes.count < RL_GRAIN || offer_runs(job, runs)) &&
           RL_RESERVE(job, &runs->bytes, RL_RUN_BYTES);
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

/* The bytes that one list adds to the whole. The *seam* is the last run so far and the list's
 * first, which are encoded afresh because they may be one run. The rest is copied as it is. */
typedef struct run_copy {
    uint8_t *to;
    uint8_t seam[UINT64_C(2) * RL_RUN_BYTES];
    uint64_t seam_size;
    const uint8_t *rest;
    uint64_t rest_size;
} run_copy;

static bool copy_runs(void *context, rl_task task) {
    const run_copy *copy = (const run_copy *)context + task.number;
    memcpy(copy->to, copy->seam, copy->seam_size);
    if (copy->rest_size)
        memcpy(copy->to + copy->seam_size, copy->rest, copy->rest_size);
    return true;
}

static uint8_t *put_run(uint8_t *at, rl_run run) {
    return run.length ? rl_varint_put(rl_varint_put(at, run.code), run.length) : at;
}

/* Appends a list that is not empty, except that writing the bytes is left to `copy`. */
static void plan_copy(rl_runs *runs, const rl_runs *list, run_copy *copy) {
    rl_run_reader reader = rl_runs_read(list);
    rl_run first;
    (void)rl_runs_next(&reader, &first);
    uint8_t *at = copy->seam;
    if (first.code == runs->last.code)
        first.length += runs->last.length;
    else
        at = put_run(at, runs->last);
    if (list->bytes.count)
        at = put_run(at, first);
    copy->to = runs->bytes.items + runs->bytes.count;
    copy->seam_size = (uint64_t)(at - copy->seam);
    copy->rest = reader.at;
    copy->rest_size = reader.left;
    runs->bytes.count += copy->seam_size + copy->rest_size;
    runs->last = list->bytes.count ? list->last : first;
    runs->length += list->length;
    runs->zeros += list->zeros;
}

bool rl_runs_join(rl_job *job, rl_runs *runs, const rl_runs *lists, uint64_t count) {
    uint64_t room = 0, length = runs->length, planned = 0, copy_count = 0;
    for (const rl_runs *list = lists; list < lists + count; list++) {
        if (list->length > RUNLAP_MAX_N - length)
            return RL_BAD_DATA(job, "the BWT is longer than the limit of 2^48 symbols");
        length += list->length;
        room += list->bytes.count;
        copy_count += list->length > 0;
    }
    run_copy *copies;
    if (!RL_RESERVE(job, &runs->bytes, room + copy_count * sizeof copies->seam) ||
        !RL_NEW(job, copies, copy_count))
        return false;
    for (const rl_runs *list = lists; list < lists + count; list++)
        if (list->length)
            plan_copy(runs, list, &copies[planned++]);
    const bool ok = rl_parallel(job, copy_count, 1, copy_runs, copies);
    free(copies);
    return ok && offer_runs(job, runs);
}

void rl_runs_free(rl_runs *runs) {
    free(runs->bytes.items);
    rl_array_free(&runs->string_starts);
    rl_array_free(&runs->sorted_strings);
    *runs = (rl_runs){0};
}
