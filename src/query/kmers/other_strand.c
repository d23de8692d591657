#include "query/kmers/other_strand.h"

#include "index/build/builder.h"

/* The text is read back in pieces of this size. */
#define PIECE_SYMBOLS (UINT64_C(1) << 22)

static bool feed_text(rl_job *job, rl_builder *b, const rl_text *text, uint8_t *piece) {
    const runlap_bwt *bwt = text->bwt;
    for (uint64_t from = 0, string = 0; from < bwt->n; from += PIECE_SYMBOLS) {
        const rl_excerpt excerpt = {.from = from, .to = rl_min(from + PIECE_SYMBOLS, bwt->n)};
        if (!rl_text_read(job, text, &excerpt, 1, piece) || !rl_progress(job, from, bwt->n))
            return false;
        for (uint64_t at = from; at < excerpt.to; string++) {
            const uint64_t sentinel = rl_string_start(bwt, string + 1) - 1;
            const uint64_t end = rl_min(sentinel, excerpt.to);
            if (!rl_builder_add_bytes(job, b, piece + (at - from), end - at))
                return false;
            if (end == excerpt.to)
                break;
            if (!rl_builder_end_bytes(job, b, ""))
                return false;
            at = end + 1;
        }
    }
    return rl_builder_end_bytes_file(job, b);
}

runlap_index *rl_with_other_strand(rl_job *job, runlap_index *index) {
    const runlap_input input = {.size = sizeof input, .both_strands = true};
    void (*const warning)(void *, const char *) = job->options.warning;
    rl_source source;
    rl_builder b = {0};
    rl_text_loan loan = {0};
    uint8_t *piece = NULL;
    job->options.warning = NULL; /* the first build has made its remarks about this text */
    bool ok = rl_index_need(job, index, rl_own_levels(index)) && RL_NEW(job, piece, PIECE_SYMBOLS);
    ok = ok && rl_text_borrow(job, &index->text_cache, &index->bwt, index->bwt.n,
                              job->options.memory / 4, &loan);
    ok = ok && rl_take_source(job, &source, &input) && rl_builder_start(job, &b, &source, true);
    rl_stage(job, "adding the other strand");
    ok = ok && rl_builder_begin_file(job, &b, "") && feed_text(job, &b, &loan.text, piece);
    rl_text_give_back(&loan);
    free(piece);
    runlap_index *both = ok && rl_builder_finish(job, &b) ? b.index : NULL;
    b.index = both ? NULL : b.index;
    rl_builder_free(&b);
    job->options.warning = warning;
    return both;
}
