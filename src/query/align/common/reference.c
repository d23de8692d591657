/* A seed's hits in the reference can be found by locating it in all genomes. Where those are many,
 * the reference's ranks are listed once instead, and the hits are those that lie in the seed's
 * interval.
 *
 * Every read near some place asks for the same stretch. So a stretch's seeds lie on a grid of the
 * text's positions, and their hits are kept in a cache that all threads share. */
#include "query/align/common/reference.h"

/* A lane's start costs as much as about 30 of its steps. */
#define LANE_STEPS 1024
/* Of seeds this long, one in five matches between haplotypes that differ in 8% of their letters. */
#define STRETCH_SEED 20
/* Seeds lie end to end within so many letters of a stretch's middle. Further out, only every so
 * many are taken. */
#define DENSE_LETTERS 500
#define SPARSE_STEP 3
/* A seed with more hits in the reference is a repeat, and is left out. So an entry is a cache line.
 */
#define MOST_HITS 6
#define MOST_ENTRIES (UINT64_C(1) << 17)

typedef struct cached_seed {
    uint64_t end; /* its position plus its length, or 0 */
    uint64_t count;
    uint64_t hits[MOST_HITS]; /* twice the position, plus 1 on a reverse strand */
} cached_seed;

/* A seed replaces whichever had its entry. */
typedef struct rl_seed_cache {
    pthread_mutex_t lock;
    uint64_t size; /* a power of two */
    cached_seed *entries;
} rl_seed_cache;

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

static bool list_reference(rl_job *job, rl_aligner *a) {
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

bool rl_prepare_reference(rl_job *job, rl_aligner *a) {
    const uint64_t room =
        rl_min(job->options.memory / 16 / sizeof(cached_seed), a->bwt->n / STRETCH_SEED);
    if (!RL_NEW_ZERO(job, a->seed_cache, 1))
        return false;
    pthread_mutex_init(&a->seed_cache->lock, NULL);
    a->seed_cache->size = rl_min(UINT64_C(1) << rl_width(room / 2), MOST_ENTRIES);
    return RL_NEW_ZERO(job, a->seed_cache->entries, a->seed_cache->size) && list_reference(job, a);
}

void rl_reference_free(rl_aligner *a) {
    rl_array_free(&a->reference_ranks.ranks);
    rl_array_free(&a->reference_ranks.positions);
    if (!a->seed_cache)
        return;
    pthread_mutex_destroy(&a->seed_cache->lock);
    free(a->seed_cache->entries);
    free(a->seed_cache);
}

/* Neighbouring seeds have neighbouring entries. */
static cached_seed *entry_of(const rl_seed_cache *cache, uint64_t position) {
    return &cache->entries[position / STRETCH_SEED & (cache->size - 1)];
}

static bool take_cached(rl_align_work *w, const cached_seed *entry, rl_read_seed *seed) {
    seed->first_hit = w->hits.count;
    seed->hits = entry->count;
    for (uint64_t i = 0; i < entry->count; i++) {
        const uint64_t position = entry->hits[i] / 2,
                       string = rl_segment_of(&w->aligner->bwt->strings, position);
        if (!RL_PUSH(w->job, &w->hits,
                     (rl_seed_hit){.position = position, .strand = string | entry->hits[i] % 2}))
            return false;
    }
    return true;
}

/* The cache must be locked. */
static bool cut_stretch(rl_align_work *w, rl_stretch_seeds *s, rl_excerpt stretch) {
    const uint64_t middle = (stretch.from + stretch.to) / 2;
    for (uint64_t at = rl_round_up(stretch.from, STRETCH_SEED); at + STRETCH_SEED <= stretch.to;
         at += STRETCH_SEED) {
        const uint32_t from = (uint32_t)(at - stretch.from);
        const cached_seed *entry = entry_of(w->aligner->seed_cache, at);
        rl_read_seed seed = {.from = from, .to = from + STRETCH_SEED, .length = STRETCH_SEED};
        if ((at / STRETCH_SEED % SPARSE_STEP &&
             (at + DENSE_LETTERS < middle || at > middle + DENSE_LETTERS)) ||
            memchr(s->letters.items + stretch.out + from, 'N', STRETCH_SEED))
            continue;
        const bool ok = entry->end == at + STRETCH_SEED
                            ? take_cached(w, entry, &seed)
                            : RL_PUSH(w->job, &w->searches,
                                      (rl_seed_search){s->unknown.count, stretch.out + from}) &&
                                  RL_PUSH(w->job, &s->unknown, seed) &&
                                  RL_PUSH(w->job, &s->origins, (rl_pair){at, s->seeds.count});
        if (!ok || !RL_PUSH(w->job, &s->seeds, seed))
            return false;
    }
    return RL_PUSH(w->job, &s->seed_ends, s->seeds.count);
}

/* The same. */
static void keep_unknown(const rl_align_work *w, rl_stretch_seeds *s) {
    for (uint64_t i = 0; i < s->unknown.count; i++) {
        const rl_pair origin = s->origins.items[i];
        rl_read_seed *seed = &s->seeds.items[origin.value];
        cached_seed *entry = entry_of(w->aligner->seed_cache, origin.key);
        *seed = s->unknown.items[i];
        seed->hits = seed->hits > MOST_HITS ? 0 : seed->hits;
        *entry = (cached_seed){.end = origin.key + STRETCH_SEED, .count = seed->hits};
        for (uint64_t k = 0; k < seed->hits; k++) {
            const rl_seed_hit *hit = &w->hits.items[seed->first_hit + k];
            entry->hits[k] = 2 * hit->position + hit->strand % 2;
        }
    }
}

bool rl_seed_stretches(rl_align_work *w, rl_stretch_seeds *s) {
    pthread_mutex_t *lock = &w->aligner->seed_cache->lock;
    uint64_t size = 0;
    s->seeds.count = s->seed_ends.count = s->unknown.count = s->origins.count = 0;
    for (uint64_t i = 0; i < s->stretches.count; i++) {
        s->stretches.items[i].out = size;
        size += s->stretches.items[i].to - s->stretches.items[i].from;
    }
    bool ok = RL_RESERVE(w->job, &s->letters, size) && RL_RESERVE(w->job, &s->seeds, 1) &&
              rl_read_excerpts(w, s->stretches.items, s->stretches.count, s->letters.items);
    for (uint64_t i = 0; ok && i < s->stretches.count; i++) {
        pthread_mutex_lock(lock);
        ok = cut_stretch(w, s, s->stretches.items[i]);
        pthread_mutex_unlock(lock);
    }
    if (!ok || !rl_search_seeds(w, s->letters.items, s->unknown.items) ||
        !rl_locate_in_reference(w, s->unknown.items, s->unknown.count))
        return false;
    pthread_mutex_lock(lock);
    keep_unknown(w, s);
    pthread_mutex_unlock(lock);
    return true;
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
    free(s->unknown.items);
    free(s->origins.items);
}
