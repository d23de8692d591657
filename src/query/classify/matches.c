#include "query/classify/matches.h"

/* A text of 4^j letters has a random string of j + 7 at one place in 16,384, or in fewer if it
 * repeats. */
#define BEYOND_CHANCE 7

uint64_t rl_usual_match_length(const runlap_index *index) {
    return rl_width(2 * (index->bwt.n / rl_strands(index))) / 2 + BEYOND_CHANCE;
}

/* By default, a short read needs more than one chance match gives it. A long one needs far less of
 * itself, as 15% of errors leave only a tenth of it in matches. */
static bool is_matched(const runlap_classified *read, double least_cover) {
    if (least_cover > 0)
        return read->covered && (double)read->covered / (double)read->length >= least_cover;
    return read->covered && read->covered >= rl_min((read->length + 1) / 2, 40 + read->length / 25);
}

/* Measures each read, and drops the matches of those that are not matched. */
static void judge_reads(const rl_batch *batch, double least_cover, rl_read_matches *m) {
    const uint64_t mates = rl_mates(batch);
    rl_mem *matches = m->matches.items;
    uint64_t next = 0, kept = 0;
    for (uint64_t i = 0; i < m->reads.count; i++) {
        const uint64_t from = rl_pattern_start(batch, i * mates);
        const uint64_t to = rl_pattern_start(batch, (i + 1) * mates), first = kept;
        runlap_classified *read = &m->reads.items[i];
        *read = (runlap_classified){.read = batch->first / mates + i, .length = to - from};
        for (uint64_t reach = from; next < m->matches.count && matches[next].from < to; next++) {
            read->covered += matches[next].to - rl_max(matches[next].from, reach);
            reach = matches[next].to;
            matches[kept++] = matches[next];
        }
        read->label = is_matched(read, least_cover) ? RUNLAP_ROOT : RUNLAP_NO_LABEL;
        m->ends.items[i] = kept = read->label == RUNLAP_ROOT ? kept : first;
    }
    m->matches.count = kept;
}

bool rl_match_reads(rl_job *job, const rl_batch *batch, const runlap_classify_options *which,
                    rl_read_matches *m) {
    const uint64_t count = batch->count / rl_mates(batch);
    const rl_mem_query query = {.search = batch->search->without_n,
                                .letters = batch->patterns.letters.items,
                                .least_length = which->least_length,
                                .least_count = 1,
                                .keeps_intervals = true,
                                .any_strand = true};
    m->reads.count = m->matches.count = 0;
    if (!RL_RESERVE(job, &m->reads, count) || !RL_RESERVE(job, &m->ends, batch->count) ||
        !RL_RESERVE(job, &m->matches, 1) || !RL_RESERVE(job, &m->letters, batch->count))
        return false;
    for (uint64_t i = 0; i < batch->count; i++)
        m->letters.items[i] = rl_pattern_letters(batch, i);
    if (!rl_find_mems(job, &query, m->letters.items, batch->count, &m->matches, m->ends.items))
        return false;
    m->reads.count = count;
    judge_reads(batch, which->least_cover, m);
    return true;
}

void rl_read_matches_free(rl_read_matches *m) {
    free(m->reads.items);
    free(m->matches.items);
    free(m->ends.items);
    free(m->letters.items);
}
