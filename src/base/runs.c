#include "base/runs.h"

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

bool rl_runs_append(rl_job *job, rl_runs *runs, const rl_runs *more) {
    /* Only the first run can join ours. Once a second has pushed it out, the rest are copied. */
    rl_run_reader reader = rl_runs_read(more);
    uint64_t length = runs->length + more->length, zeros = runs->zeros + more->zeros;
    rl_run run;
    if (rl_runs_next(&reader, &run) && !rl_runs_add(job, runs, run.code, run.length))
        return false;
    if (!more->bytes.count)
        return true;
    if (!rl_runs_add(job, runs, run.code ^ 1, 1) ||
        !rl_bytes_append(job, &runs->bytes, reader.at, reader.left))
        return false;
    runs->last = more->last;
    runs->length = length;
    runs->zeros = zeros;
    return true;
}

void rl_runs_free(rl_runs *runs) {
    free(runs->bytes.items);
    *runs = (rl_runs){0};
}
