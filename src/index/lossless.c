#include "index/lossless.h"

bool rl_lossless_prepare(rl_job *job, runlap_index *index) {
    if (rl_styles_index(job, &index->styles, rl_letters_before(index, index->records.count)))
        return true;
    rl_styles_clear(&index->styles);
    return false;
}

static void restore_excerpt(const runlap_index *index, rl_excerpt e, uint8_t *bytes) {
    const runlap_bwt *bwt = &index->bwt;
    if (e.from >= e.to)
        return;
    for (uint64_t k = rl_segment_of(&bwt->strings, e.from); rl_string_start(bwt, k) < e.to; k++) {
        const uint64_t start = rl_string_start(bwt, k), end = start + rl_string_length(bwt, k);
        const uint64_t from = rl_max(start, e.from), to = rl_min(end, e.to);
        const bool minus_strand = k % rl_strands(index);
        const uint64_t in_record = minus_strand ? end - to : from - start;
        rl_styles_apply(&index->styles, rl_letters_before(index, k / rl_strands(index)) + in_record,
                        to - from, minus_strand, bytes + e.out + (from - e.from));
    }
}

void rl_lossless_restore(const runlap_index *index, const rl_excerpt *excerpts, uint64_t count,
                         uint8_t *bytes) {
    for (uint64_t i = 0; index->lossless && i < count; i++)
        restore_excerpt(index, excerpts[i], bytes);
}
