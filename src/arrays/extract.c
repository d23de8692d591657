/* Regions by number, into the caller's memory. */
#include "index/lossless.h"

/* Symbols for one task. */
#define EXTRACT_GRAIN (UINT64_C(1) << 20)

typedef struct extraction {
    const runlap_index *index;
    rl_text_loan loan;
    rl_excerpt *excerpts;
    uint64_t count;
    uint8_t *bytes;
} extraction;

/* Fills the bytes [task.from, task.to) of the output. A binary search finds the excerpt that holds
 * the first of them, and the excerpts from there on are clipped to the task. */
static bool extract_task(void *context, rl_task task) {
    const extraction *x = context;
    const rl_excerpt *e = x->excerpts;
    for (uint64_t left = x->count; left > 1; left -= left / 2)
        e += e[left / 2].out <= task.from ? left / 2 : 0;
    while (e < x->excerpts + x->count && e->out < task.to) {
        rl_excerpt clipped[8 * RL_LANES];
        uint64_t count = 0;
        for (; count < 8 * RL_LANES && e < x->excerpts + x->count && e->out < task.to; e++) {
            uint64_t out = rl_max(e->out, task.from);
            clipped[count++] = (rl_excerpt){.from = e->from + out - e->out,
                                            .to = rl_min(e->to, e->from + task.to - e->out),
                                            .out = out};
        }
        if (!rl_text_read(task.job, &x->loan.text, clipped, count, x->bytes))
            return false;
        rl_lossless_restore(x->index, clipped, count, x->bytes);
    }
    return true;
}

static bool place_regions(rl_job *job, const runlap_bwt *bwt, const runlap_region *regions,
                          extraction *x, uint64_t *total) {
    for (uint64_t i = 0; i < x->count; i++) {
        runlap_region r = regions[i];
        if (r.string >= bwt->strings.count || r.from > r.to ||
            r.to > rl_string_length(bwt, r.string))
            return RL_BAD_CALL(job, "region %" PRIu64 " does not lie within a string", i);
        uint64_t start = rl_string_start(bwt, r.string);
        x->excerpts[i] = (rl_excerpt){.from = start + r.from, .to = start + r.to, .out = *total};
        *total += r.to - r.from;
    }
    return true;
}

runlap_status runlap_index_extract(runlap_index *index, const runlap_region *regions, size_t count,
                                   char *bytes, size_t capacity, const runlap_options *options,
                                   runlap_error *error) {
    rl_job job;
    extraction x = {.index = index, .count = count, .bytes = (uint8_t *)bytes};
    uint64_t total = 0;
    bool ok = rl_index_begin(&job, options, index, rl_own_levels(index) | rl_lossless_part(index));
    ok = ok && RL_NEW(&job, x.excerpts, count);
    ok = ok && place_regions(&job, &index->bwt, regions, &x, &total);
    if (ok && total > capacity)
        ok = RL_BAD_CALL(&job, "the regions need %" PRIu64 " bytes, and there are %zu", total,
                         capacity);
    if (ok &&
        rl_text_borrow(&job, &index->text_cache, &index->bwt, total, job.options.memory, &x.loan))
        (void)rl_parallel(&job, total, EXTRACT_GRAIN, extract_task, &x);
    rl_text_give_back(&x.loan);
    free(x.excerpts);
    return rl_job_finish(&job, error);
}
