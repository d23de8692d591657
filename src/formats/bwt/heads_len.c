/* The pair of .bwt.heads, a byte a run, and .bwt.len, five bytes a run. */
#include "formats/bwt/rlbwt.h"

#include <limits.h>
#include <stdio.h>

#define LENGTH_SIZE 5

bool rl_heads_len_path(const char *path, bool lengths, char *buffer, size_t size) {
    const char *dot = strrchr(path, '.');
    bool suffixed = dot && (strcmp(dot, ".heads") == 0 || strcmp(dot, ".len") == 0);
    int stem = (int)(suffixed ? (size_t)(dot - path) : strlen(path));
    return (size_t)snprintf(buffer, size, "%.*s%s", stem, path, lengths ? ".len" : ".heads") < size;
}

static bool pair_up(rl_job *job, const rl_bytes *heads, rl_input *lengths, rl_runs *runs) {
    uint16_t codes[256];
    /* The sentinel is byte 0. In heads without that it is byte 1, as r-permute writes it. */
    rl_byte_codes(codes, heads->count && !memchr(heads->items, 0, heads->count));
    for (uint64_t k = 0; k < heads->count; k++) {
        const uint8_t *at =
            rl_input_take(job, lengths, LENGTH_SIZE, "the lengths that the heads need");
        if (!at)
            return false;
        if (!rl_number_at(at, LENGTH_SIZE))
            return RL_BAD_INPUT(job, lengths, "run %" PRIu64 " has length 0", k);
        if (!rl_runs_add(job, runs, codes[heads->items[k]], rl_number_at(at, LENGTH_SIZE)))
            return false;
    }
    return rl_input_fill(job, lengths, 1) &&
           (!rl_input_ready(lengths) ||
            RL_BAD_INPUT(job, lengths, "it has more lengths than there are heads"));
}

/* Either file may begin by chance as an archive does, so both are opened afresh, without
 * decompression. */
bool rl_read_heads_len(rl_job *job, rl_input *input, rl_imported *bwt) {
    char paths[2][PATH_MAX];
    rl_input *files[2] = {NULL, NULL};
    rl_bytes heads = {0};
    bool ok = true;
    for (int i = 0; ok && i < 2; i++) {
        ok = rl_heads_len_path(input->name, i, paths[i], PATH_MAX) ||
             RL_BAD_INPUT(job, input, "the path is too long");
        files[i] = ok ? rl_input_open(job, paths[i], false) : NULL;
        ok = files[i] != NULL;
    }
    bwt->letters = rl_byte_letters();
    ok = ok && rl_input_slurp(job, files[0], &heads);
    ok = ok && pair_up(job, &heads, files[1], &bwt->runs);
    free(heads.items);
    rl_input_close(files[0]);
    rl_input_close(files[1]);
    return ok;
}

typedef struct pair_writer {
    const rl_letters *letters;
    runlap_output *heads, *lengths;
} pair_writer;

static bool write_pairs(void *context, rl_job *job, rl_run_reader reader) {
    const pair_writer *w = context;
    for (rl_run run; rl_runs_next(&reader, &run);) {
        if (run.length >> 8 * LENGTH_SIZE)
            return RL_BAD_DATA(job, "heads-len cannot hold a run of 2^40 symbols or more");
        if (!rl_write_number(job, w->heads, run.code ? w->letters->of[run.code] : 0, 1) ||
            !rl_write_number(job, w->lengths, run.length, LENGTH_SIZE))
            return false;
    }
    return true;
}

bool rl_write_heads_len(rl_job *job, rl_run_source runs, const rl_letters *letters,
                        runlap_output *heads, runlap_output *lengths) {
    pair_writer w = {.letters = letters, .heads = heads, .lengths = lengths};
    return rl_pour_runs(job, runs, write_pairs, &w);
}
