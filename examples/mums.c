/* Maximal unique matches of 20 letters or more among 2 to 64 genomes, each a FASTA file.
 * Such a match is one row of each genome in a row, which share more with each other than with their
 * neighbours, and do not all have the same letter before them. Prints its length and positions. */
#include <runlap/index.h>

#include <inttypes.h>
#include <stdio.h>

static struct { uint64_t sa, da, lcp, before; } rows[64]; /* the last few, in a ring */

/* Looks at the `genomes` rows before `end`, whose own LCP is `after`. */
static void report(uint64_t end, uint64_t after, uint64_t genomes) {
    uint64_t first = end - genomes, length = UINT64_MAX, seen = 0, positions[64] = {0};
    bool maximal = rows[first % 64].before == '$';
    for (uint64_t row = first; row < end && length >= 20; row++) {
        if (seen >> rows[row % 64].da & 1)
            return;
        seen |= UINT64_C(1) << rows[row % 64].da;
        positions[rows[row % 64].da] = rows[row % 64].sa;
        maximal |= rows[row % 64].before != rows[first % 64].before;
        length = row > first && rows[row % 64].lcp < length ? rows[row % 64].lcp : length;
    }
    if (!maximal || length < 20 || length <= after || length <= rows[first % 64].lcp)
        return;
    printf("%" PRIu64, length);
    for (uint64_t genome = 0; genome < genomes; genome++)
        printf("%c%" PRIu64 "%s", genome ? ',' : '\t', positions[genome],
               genome + 1 < genomes ? "" : "\n");
}

int main(int count, char **paths) {
    const uint64_t genomes = (uint64_t)count - 1;
    const unsigned arrays = RUNLAP_ARRAY_BWT | RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA | RUNLAP_ARRAY_LCP;
    runlap_array_options which = RUNLAP_INIT(runlap_array_options);
    which.documents = RUNLAP_BY_FILE;
    runlap_index *index = NULL;
    runlap_stream *stream = NULL;
    const runlap_block *block;
    runlap_error error = {RUNLAP_ERROR_ARGUMENT, "usage: mums A.fa B.fa ..."};
    uint64_t row = 0;
    if (genomes >= 2 && genomes <= 64 &&
        !runlap_index_build((const char *const *)paths + 1, genomes, NULL, NULL, &index, &error))
        (void)runlap_stream_open(index, arrays, &which, NULL, &stream, &error);
    while (stream && !runlap_stream_next(stream, &block, &error) && block) {
        for (uint64_t i = 0; i < block->count; i++, row++) {
            if (row >= genomes)
                report(row, block->lcp[i], genomes);
            rows[row % 64].sa = block->sa[i];
            rows[row % 64].da = block->da[i];
            rows[row % 64].lcp = block->lcp[i];
            rows[row % 64].before = block->bwt[i];
        }
    }
    if (error.status)
        (void)fprintf(stderr, "%s\n", error.message);
    else
        report(row, 0, genomes);
    runlap_stream_free(stream);
    runlap_index_free(index);
    return error.status != RUNLAP_OK;
}
