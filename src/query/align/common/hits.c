#include "query/align/common/hits.h"

#include "query/traces/long_probes.h"

/* A string that the average genome has more often says nothing about a place in the reference. */
#define MOST_COPIES 6
/* Hits are located so many at a time, which stay in the second-level cache. */
#define HITS_AT_ONCE 16384
/* What a probe counts as, where the search plans its k-mer table. */
#define LETTERS_A_PROBE 128

bool rl_search_seeds(rl_align_work *w, const uint8_t *letters, rl_read_seed *seeds) {
    const uint64_t count = w->searches.count;
    rl_trace_cache cache = {0};
    const rl_mem_query query = {.search = w->aligner->search,
                                .letters = letters,
                                .least_length = 1,
                                .least_count = 1,
                                .cache = &cache};
    uint64_t longest = 0;
    w->searches.count = 0;
    if (!RL_RESERVE(w->job, &w->probes, count) || !RL_RESERVE(w->job, &w->intervals, count))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        const rl_seed_search s = w->searches.items[i];
        const uint64_t length = seeds[s.seed].length;
        w->probes.items[i] = (rl_probe){.next = s.start + length - 1, .most = length};
        longest = rl_max(longest, length);
    }
    const bool are_short = longest <= 2 * RL_LONGEST_SHORT_READ;
    if (!rl_search_expect(w->job, query.search, LETTERS_A_PROBE * count))
        return false;
    if (are_short)
        (void)rl_run_probes(query.search, letters, 1, w->probes.items, count);
    const bool ok = are_short || rl_run_long_probes(w->job, &query, 1, w->probes.items, count);
    rl_trace_cache_free(&cache);
    if (!ok)
        return false;
    rl_probe_intervals(query.search, w->probes.items, count, w->intervals.items);
    for (uint64_t i = 0; i < count; i++)
        seeds[w->searches.items[i].seed].interval = w->intervals.items[i];
    return true;
}

/* `at` is the text position of a rank of the seed's interval. */
RL_INLINE rl_seed_hit hit_of(const runlap_bwt *bwt, const rl_read_seed *seed, uint64_t at) {
    at = rl_min(at, bwt->n - 1);
    const uint64_t strand = rl_segment_of(&bwt->strings, at), start = rl_string_start(bwt, strand);
    /* An odd string is the mirror image of the one before, about the sentinel between them. */
    const uint64_t room = start - rl_string_start(bwt, strand & ~UINT64_C(1));
    return (rl_seed_hit){.position =
                             strand & 1 ? start - rl_min(room, at - start + seed->length + 1) : at,
                         .strand = strand ^ seed->is_reversed};
}

/* Locates the work's pieces, and adds those of their hits that are in `genome`, if that is one. The
 * pieces of a seed follow each other. */
static bool locate_pieces(rl_align_work *w, rl_read_seed *seeds, uint64_t genome) {
    const rl_aligner *a = w->aligner;
    w->positions.count = 0;
    if (!w->pieces.count)
        return true;
    if (!rl_locate_pieces(w->job, a->search, w->pieces.items, w->pieces.count, &w->positions) ||
        !RL_RESERVE(w->job, &w->hits, w->positions.count / 8))
        return false;
    const uint8_t *at = w->positions.items;
    for (uint64_t i = 0; i < w->pieces.count; i++) {
        rl_read_seed *seed = &seeds[w->pieces.items[i].interval];
        const rl_read_seed same = *seed;
        uint64_t end = w->hits.count;
        for (uint64_t left = w->pieces.items[i].count; left--; at += 8) {
            const rl_seed_hit hit = hit_of(a->bwt, &same, rl_load64(at));
            w->hits.items[end] = hit;
            end += genome == RL_NO_GENOME || rl_strand_genome(a, hit.strand) == genome;
        }
        seed->first_hit = seed->hits ? seed->first_hit : w->hits.count;
        seed->hits += end - w->hits.count;
        w->hits.count = end;
    }
    w->pieces.count = 0;
    return true;
}

/* `waiting` counts the ranks of the work's pieces. */
static bool add_ranks(rl_align_work *w, rl_read_seed *seeds, rl_rank_piece ranks, uint64_t genome,
                      uint64_t *waiting) {
    for (uint64_t size; ranks.count; ranks.first += size, ranks.count -= size) {
        rl_rank_piece piece = ranks;
        piece.count = size = rl_min(ranks.count, RL_PIECE_RANKS);
        *waiting += size;
        if (!RL_PUSH(w->job, &w->pieces, piece) ||
            (*waiting >= HITS_AT_ONCE && !locate_pieces(w, seeds, genome)))
            return false;
        *waiting = w->pieces.count ? *waiting : 0;
    }
    return true;
}

static bool is_too_common(const rl_aligner *a, const rl_read_seed *seed) {
    return seed->interval.count > MOST_COPIES * (a->genomes->count + 1);
}

static bool look_up_reference(rl_align_work *w, rl_read_seed *seed) {
    const rl_genome_ranks *listed = &w->aligner->reference_ranks;
    const uint64_t first = seed->interval.first, end = first + seed->interval.count;
    uint64_t at = rl_array_floor(listed->ranks, 0, listed->count, first);
    at += rl_get(listed->ranks, at) < first;
    seed->first_hit = w->hits.count;
    for (; at < listed->count && rl_get(listed->ranks, at) < end; at++, seed->hits++)
        if (!RL_PUSH(w->job, &w->hits,
                     hit_of(w->aligner->bwt, seed, rl_get(listed->positions, at))))
            return false;
    return true;
}

/* Both ways give the same hits, in the order of their ranks. */
bool rl_locate_in_reference(rl_align_work *w, rl_read_seed *seeds, uint64_t count) {
    const rl_aligner *a = w->aligner;
    uint64_t waiting = 0;
    for (uint64_t i = 0; i < count; i++) {
        const rl_rank_piece all = {i, seeds[i].interval.first, seeds[i].interval.count};
        seeds[i].hits = 0;
        if (!all.count || is_too_common(a, &seeds[i]))
            continue;
        if (!(a->reference_ranks.count ? look_up_reference(w, &seeds[i])
                                       : add_ranks(w, seeds, all, a->reference, &waiting)))
            return false;
    }
    return locate_pieces(w, seeds, a->reference);
}

static bool is_sampled(const rl_aligner *a, const rl_read_seed *seed) {
    return !seed->is_implied && !seed->is_deferred && (seed->located || !rl_is_repeat(a, seed)) &&
           seed->located < seed->interval.count;
}

/* A seed's hits must lie together, so the sample is copied to stand before the new ones. */
static bool add_reference_hits(rl_align_work *w, rl_read_seed *seeds, uint64_t count) {
    rl_read_seeds sampled = {0};
    bool ok = true;
    for (uint64_t i = 0; ok && i < count; i++)
        ok = !is_sampled(w->aligner, &seeds[i]) || RL_PUSH(w->job, &sampled, seeds[i]);
    ok = ok && rl_locate_in_reference(w, sampled.items, sampled.count);
    for (uint64_t i = 0, next = 0; ok && next < sampled.count; i++) {
        rl_read_seed *seed = &seeds[i];
        if (!is_sampled(w->aligner, seed))
            continue;
        const rl_read_seed *more = &sampled.items[next++];
        const uint64_t first = w->hits.count;
        ok = RL_RESERVE(w->job, &w->hits, seed->hits + more->hits);
        for (uint64_t k = 0; ok && k < seed->hits; k++) {
            const rl_seed_hit hit = w->hits.items[seed->first_hit + k];
            if (!more->hits || rl_strand_genome(w->aligner, hit.strand) != w->aligner->reference)
                w->hits.items[w->hits.count++] = hit;
        }
        for (uint64_t k = 0; ok && k < more->hits; k++)
            w->hits.items[w->hits.count++] = w->hits.items[more->first_hit + k];
        seed->first_hit = first;
        seed->hits = w->hits.count - first;
    }
    free(sampled.items);
    return ok;
}

bool rl_locate_seeds(rl_align_work *w, rl_read_seed *seeds, uint64_t count, bool adds_reference) {
    uint64_t waiting = 0;
    for (uint64_t i = 0; i < count; i++) {
        const rl_sa_interval all = seeds[i].interval;
        const uint64_t located = seeds[i].is_implied || seeds[i].is_deferred ? 0 : seeds[i].located;
        const uint64_t pieces = located < all.count ? located : located > 0;
        seeds[i].hits = located ? 0 : seeds[i].hits;
        for (uint64_t k = 0; k < pieces; k++) {
            const rl_rank_piece sample = {i, all.first + (2 * k + 1) * all.count / (2 * pieces), 1};
            const rl_rank_piece whole = {i, all.first, all.count};
            if (!add_ranks(w, seeds, located < all.count ? sample : whole, RL_NO_GENOME, &waiting))
                return false;
        }
    }
    return locate_pieces(w, seeds, RL_NO_GENOME) &&
           (!adds_reference || w->aligner->reference == RL_NO_GENOME ||
            add_reference_hits(w, seeds, count));
}

const rl_pair *rl_sort_work_pairs(rl_align_work *w, unsigned bits) {
    const uint64_t count = w->pairs.count;
    if (!RL_RESERVE(w->job, &w->pairs, count))
        return NULL;
    return rl_sort_pairs(w->pairs.items, w->pairs.items + count, count, bits);
}

bool rl_count_genomes(rl_align_work *w, const rl_read_seed *seeds, uint64_t count,
                      uint64_t *genomes) {
    const rl_aligner *a = w->aligner;
    uint64_t unlocated = 0;
    w->pairs.count = 0;
    for (const rl_read_seed *seed = seeds; seed < seeds + count; seed++) {
        const bool sampled = seed->located < seed->interval.count;
        unlocated += sampled ? seed->interval.count : 0;
        for (uint64_t i = 0; !sampled && i < seed->hits; i++) {
            const uint64_t strand = w->hits.items[seed->first_hit + i].strand;
            if (!RL_PUSH(w->job, &w->pairs, (rl_pair){.key = rl_strand_genome(a, strand)}))
                return false;
        }
    }
    const rl_pair *sorted = rl_sort_work_pairs(w, rl_width(a->genomes->count));
    if (!sorted)
        return false;
    uint64_t distinct = 0;
    for (uint64_t i = 0; i < w->pairs.count; i++)
        distinct += !i || sorted[i].key != sorted[i - 1].key;
    *genomes = rl_min(distinct + unlocated, a->genomes->count);
    return true;
}

/* From a position of the strand's record to the same offset in the strand's own string. */
static uint64_t shift_of(const rl_aligner *a, uint64_t strand) {
    return rl_string_start(a->bwt, strand) - rl_string_start(a->bwt, strand & ~UINT64_C(1));
}

bool rl_chain_seeds(rl_align_work *w, const rl_read_seed *seeds, uint64_t count, uint64_t length,
                    const rl_chain_rules *rules) {
    const rl_aligner *a = w->aligner;
    w->anchors.count = w->chainer.anchors.count = w->chainer.chains.count = 0;
    for (const rl_read_seed *seed = seeds; seed < seeds + count; seed++) {
        if (!RL_RESERVE(w->job, &w->anchors, seed->hits))
            return false;
        for (uint64_t i = 0; i < seed->hits; i++) {
            const rl_seed_hit hit = w->hits.items[seed->first_hit + i];
            w->anchors.items[w->anchors.count++] =
                (rl_anchor){.target = rl_min(hit.position + shift_of(a, hit.strand), a->bwt->n - 1),
                            .query = hit.strand & 1 ? (uint32_t)length - seed->to : seed->from,
                            .length = seed->length};
        }
    }
    rl_anchor *anchors = w->anchors.items;
    if (w->anchors.count && !rl_sort_anchors(w->job, &w->chainer, anchors, w->anchors.count))
        return false;
    for (uint64_t from = 0, to; from < w->anchors.count; from = to) {
        const uint64_t strand = rl_segment_of(&a->bwt->strings, anchors[from].target);
        const uint64_t end = rl_string_start(a->bwt, strand + 1);
        for (to = from + 1; to < w->anchors.count && anchors[to].target < end;)
            to++;
        if (!rl_chain_anchors(w->job, &w->chainer, rules, anchors + from, to - from))
            return false;
    }
    return true;
}

uint64_t rl_strand_of_chain(rl_align_work *w, rl_chain chain) {
    rl_anchor *anchors = w->chainer.anchors.items + chain.first;
    const uint64_t strand = rl_segment_of(&w->aligner->bwt->strings, anchors->target);
    const uint64_t shift = shift_of(w->aligner, strand);
    for (uint64_t i = 0; i < chain.count; i++)
        anchors[i].target -= shift;
    return strand;
}
