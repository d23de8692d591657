#include "query/align/work.h"

#include "query/align/long/long.h"
#include "query/align/short/short.h"

/* Both loops are written without tables or branches, so that they compile to vector code. */
static void copy_strands(const uint8_t *restrict letters, uint64_t length, uint8_t *restrict same,
                         uint8_t *restrict opposite) {
    for (uint64_t i = 0; i < length; i++)
        same[i] = letters[i] == 'N' ? RL_UNKNOWN_BASE : letters[i];
    for (uint64_t i = 0; i < length; i++) {
        const uint8_t letter = letters[length - 1 - i];
        const uint8_t change = letter & 2 ? 'C' ^ 'G' : 'A' ^ 'T';
        opposite[i] = letter == 'N' ? RL_UNKNOWN_BASE : letter ^ change;
    }
}

RL_INLINE void copy_reads_body(rl_align_work *w, const uint8_t *letters) {
    for (const runlap_range *r = w->reads.items; r < w->reads.items + w->reads.count; r++)
        copy_strands(letters + r->from, r->to - r->from, w->letters[0].items + r->from,
                     w->letters[1].items + r->from);
}

RL_CLONED(static, copy_reads, copy_reads_body, (rl_align_work * w, const uint8_t *letters),
          (w, letters))

bool rl_take_reads(rl_align_work *w, const rl_batch *batch, runlap_range reads) {
    const uint64_t start = rl_pattern_start(batch, reads.from);
    const uint64_t size = rl_pattern_start(batch, reads.to) - start;
    w->paired = batch->patterns.paired;
    w->reads.count = 0;
    if (!RL_RESERVE(w->job, &w->reads, reads.to - reads.from) ||
        !RL_RESERVE(w->job, &w->letters[0], size) || !RL_RESERVE(w->job, &w->letters[1], size))
        return false;
    for (uint64_t i = reads.from; i < reads.to; i++) {
        const runlap_range own = rl_pattern_letters(batch, i);
        if (own.to - own.from > RL_LONGEST_READ)
            return RL_BAD_DATA(w->job,
                               "read %" PRIu64 " has %" PRIu64 " letters, and at most %" PRIu64
                               " can be aligned",
                               batch->first + i + 1, own.to - own.from, RL_LONGEST_READ);
        w->reads.items[w->reads.count++] = (runlap_range){own.from - start, own.to - start};
    }
    if (size)
        copy_reads(w, batch->patterns.letters.items + start);
    return true;
}

/* A pair is long if either mate is. */
static bool is_long(const rl_align_work *w, uint64_t read) {
    return w->aligner->preset != RUNLAP_PRESET_SHORT ||
           rl_read_length(w, read) > RL_LONGEST_SHORT_READ ||
           rl_read_length(w, read ^ w->paired) > RL_LONGEST_SHORT_READ;
}

bool rl_align_reads(rl_align_work *w) {
    rl_results *r = &w->results;
    r->lines.count = r->ops.count = r->text.count = 0;
    for (uint64_t first = 0, end; first < w->reads.count; first = end) {
        const bool are_long = is_long(w, first);
        for (end = first + 1; end < w->reads.count && is_long(w, end) == are_long;)
            end++;
        if (!(are_long ? rl_align_long_reads : rl_align_short_reads)(w, first, end - first))
            return false;
    }
    if (!RL_RESERVE(w->job, &r->primaries, w->reads.count + 1))
        return false;
    r->primaries.items[w->reads.count] = r->lines.count;
    for (uint64_t i = r->lines.count; i--;)
        r->primaries.items[r->lines.items[i].read] = i;
    return true;
}

void rl_align_work_free(rl_align_work *w) {
    void *const owned[] = {w->letters[0].items,
                           w->letters[1].items,
                           w->reads.items,
                           w->results.lines.items,
                           w->results.ops.items,
                           w->results.text.items,
                           w->results.primaries.items,
                           w->seeds.items,
                           w->tiles.items,
                           w->seed_ends.items,
                           w->hits.items,
                           w->mems.items,
                           w->mem_ends.items,
                           w->searches.items,
                           w->probes.items,
                           w->intervals.items,
                           w->pieces.items,
                           w->positions.items,
                           w->pairs.items,
                           w->anchors.items};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
        free(owned[i]);
    rl_chainer_free(&w->chainer);
    rl_affine_free(&w->affine);
    *w = (rl_align_work){0};
}
