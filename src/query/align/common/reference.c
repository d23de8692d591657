/* A seed's hits in the reference can be found by locating it in all genomes. Where those are many,
 * the reference's ranks are listed once instead, and the hits are those that lie in the seed's
 * interval. */
#include "query/align/common/reference.h"

/* A lane's start costs as much as about 30 of its steps. */
#define LANE_STEPS 1024
/* Of seeds this long, one in five matches between haplotypes that differ in 8% of their letters. */
#define STRETCH_SEED 20
/* A stretch has seeds end to end, but no more than so many unless they are very far apart. */
#define STRETCH_SEEDS 256
#define WIDEST_STEP 100

/* Each lane lists the ranks of the positions [from, to), from the last back. */
static bool walk_lanes(rl_job *job, const runlap_bwt *bwt, runlap_range *lanes, uint64_t count,
                       rl_genome_ranks *listed) {
    const rl_mover m = rl_mover_of(rl_lf_of(bwt));
    uint64_t ranks[RL_LANES];
    runlap_cursor at[RL_LANES];
    for (uint64_t i = 0; i < count; i++)
        ranks[i] = lanes[i].to - 1;
    if (!rl_bwt_isa(job, bwt, ranks, count))
        return false;
    rl_any_cursors(rl_lf_of(bwt), ranks, at, count);
    for (uint64_t step = 0; step < LANE_STEPS; step++) {
        for (uint64_t i = 0; i < count; i++) {
            if (lanes[i].from == lanes[i].to)
                continue;
            at[i] = rl_mover_fast_forward(&m, at[i]);
            rl_set(listed->ranks, listed->count,
                   rl_min(rl_any_position(rl_lf_of(bwt), at[i]), bwt->n - 1));
            rl_set(listed->positions, listed->count++, --lanes[i].to);
            at[i] = rl_mover_move(&m, at[i], 1).to;
            rl_mover_prefetch(&m, at[i].row);
        }
    }
    return rl_job_go_on(job);
}

/* The positions of both strands of the reference's i-th record. */
static runlap_range both_strands(const rl_aligner *a, uint64_t i) {
    const uint64_t record = rl_genome_record(a->genomes, a->reference, i);
    return (runlap_range){rl_string_start(a->bwt, 2 * record),
                          rl_string_start(a->bwt, 2 * record + 2)};
}

bool rl_list_reference(rl_job *job, rl_aligner *a) {
    const uint64_t records = rl_genome_size(a->genomes, a->reference), n = a->bwt->n;
    rl_genome_ranks *listed = &a->reference_ranks;
    runlap_range lanes[RL_LANES];
    uint64_t size = 0, count = 0;
    for (uint64_t i = 0; i < records; i++)
        size += both_strands(a, i).to - both_strands(a, i).from;
    /* Sorting takes as much again as the two arrays. */
    if (a->genomes->count <= RL_FEW_GENOMES ||
        4 * size * rl_array_width(n) > job->options.memory / 2)
        return true;
    rl_stage(job, "listing the reference");
    if (!rl_array_new(job, &listed->ranks, size, n) ||
        !rl_array_new(job, &listed->positions, size, n))
        return false;
    for (uint64_t i = 0; i < records; i++) {
        const runlap_range all = both_strands(a, i);
        for (uint64_t from = all.from; from < all.to; from += LANE_STEPS) {
            lanes[count++] = (runlap_range){from, rl_min(from + LANE_STEPS, all.to)};
            if (count == RL_LANES && !walk_lanes(job, a->bwt, lanes, count, listed))
                return false;
            count %= RL_LANES;
        }
    }
    return walk_lanes(job, a->bwt, lanes, count, listed) &&
           rl_sort(job, listed->ranks, listed->positions, size, n);
}

void rl_genome_ranks_free(rl_genome_ranks *ranks) {
    rl_array_free(&ranks->ranks);
    rl_array_free(&ranks->positions);
}

static bool cut_stretch(rl_align_work *w, rl_stretch_seeds *s, rl_excerpt stretch) {
    const uint64_t length = stretch.to - stretch.from;
    const uint64_t step = rl_min(rl_max(length / STRETCH_SEEDS, STRETCH_SEED), WIDEST_STEP);
    for (uint64_t from = 0; from + STRETCH_SEED <= length; from += step) {
        const rl_read_seed seed = {
            .from = (uint32_t)from, .to = (uint32_t)from + STRETCH_SEED, .length = STRETCH_SEED};
        if (memchr(s->letters.items + stretch.out + from, 'N', STRETCH_SEED))
            continue;
        if (!RL_PUSH(w->job, &w->searches, (rl_seed_search){s->seeds.count, stretch.out + from}) ||
            !RL_PUSH(w->job, &s->seeds, seed))
            return false;
    }
    return RL_PUSH(w->job, &s->seed_ends, s->seeds.count);
}

bool rl_seed_stretches(rl_align_work *w, rl_stretch_seeds *s) {
    uint64_t size = 0;
    s->seeds.count = s->seed_ends.count = 0;
    for (uint64_t i = 0; i < s->stretches.count; i++) {
        s->stretches.items[i].out = size;
        size += s->stretches.items[i].to - s->stretches.items[i].from;
    }
    if (!RL_RESERVE(w->job, &s->letters, size) || !RL_RESERVE(w->job, &s->seeds, 1) ||
        !rl_read_excerpts(w, s->stretches.items, s->stretches.count, s->letters.items))
        return false;
    for (uint64_t i = 0; i < s->stretches.count; i++)
        if (!cut_stretch(w, s, s->stretches.items[i]))
            return false;
    return rl_search_seeds(w, s->letters.items, s->seeds.items) &&
           rl_locate_in_reference(w, s->seeds.items, s->seeds.count);
}

bool rl_chain_stretch(rl_align_work *w, const rl_stretch_seeds *s, uint64_t stretch) {
    static const rl_chain_rules rules = {.most_gap = 10000,
                                         .lookback = 32,
                                         .open = 2,
                                         .log_cost = 1,
                                         .shift_cost = 16,
                                         .least_score = 2 * STRETCH_SEED};
    const uint64_t first = stretch ? s->seed_ends.items[stretch - 1] : 0;
    const rl_excerpt e = s->stretches.items[stretch];
    return rl_chain_seeds(w, s->seeds.items + first, s->seed_ends.items[stretch] - first,
                          e.to - e.from, &rules);
}

void rl_stretch_seeds_free(rl_stretch_seeds *s) {
    free(s->stretches.items);
    free(s->letters.items);
    free(s->seeds.items);
    free(s->seed_ends.items);
}
