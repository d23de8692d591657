/* The way from a query to its copies:
 *
 *     window.c   the query, with the flanks that it has in its own genome
 *     seeds.c    the SA intervals where its matches with any genome open and close
 *     anchors.c  those matches, located
 *     chain.c    their chains in each strand of each record (query/pairwise)
 *     choice.c   the chain that is the copy, in each genome
 *     ends.c     the copy's two ends; only a copy that is not exact is read from the text
 *     alleles.c  its differences, once for each distinct string
 *
 * The near flanks settle most genomes. The others get a second round, with samples of the far
 * flanks too: those with several candidates or none, and all if the query has a paralog in its own
 * genome.
 *
 * Genomes are independent but for that paralog. So where the anchors of all would not fit the
 * memory, they are taken in *passes*, each of which locates all seeds again and keeps the anchors
 * of some genomes and of the query's own. The passes never change a result. */
#include "query/lift/finding/lifter.h"

#include "base/sort.h"

/* How many times as common as usual a k-mer may be: where the flanks will tell the copies apart;
 * and where all copies are wanted. */
#define FLANKED_TOLERANCE 8
#define LIKENESS_TOLERANCE 1024
/* What an anchor takes while it is sorted and chained. */
#define ANCHOR_BYTES 80
/* A chain must match so many letters more than k, unless its window is short. */
#define CHAIN_EVIDENCE 20
/* A shift within the query costs up to this more. So a chain that must go from one tandem copy to
 * the next does that in a flank, and does not make one copy of two. */
#define STRICT_COST 64
/* Short k-mers may have about so many hits by chance. */
#define CHANCE_HITS (UINT64_C(1) << 18)
#define SHORTEST_K 5

void rl_lifter_free(rl_lifter *l) {
    free(l->window.letters.items);
    rl_seeds_free(&l->near);
    rl_seeds_free(&l->far);
    rl_anchoring_free(&l->anchoring);
    rl_chainer_free(&l->chainer);
    free(l->candidates.items);
    free(l->spare.items);
    free(l->wanted.items);
    rl_copy_maker_free(&l->maker);
}

bool rl_lifter_start(rl_job *job, rl_lifter *l, rl_alleles *alleles, uint64_t exact_edits) {
    l->maker.collection = l->collection;
    l->maker.window = &l->window;
    l->maker.alleles = alleles;
    if (!RL_RESERVE(job, &l->wanted, l->collection->genomes->count) ||
        !rl_alleles_start(job, &l->maker.maker, alleles, exact_edits))
        return false;
    l->window.has_codes = alleles->has_codes;
    return true;
}

static rl_chain_rules rules_for(const rl_flanked *w, uint64_t k, uint64_t most_gap) {
    const uint64_t length = rl_query_length(w);
    const uint64_t flank = rl_min(w->from, w->letters.count - w->to);
    const uint64_t strict = flank ? rl_min(flank / 4, STRICT_COST) : STRICT_COST;
    return (rl_chain_rules){
        .most_gap = (uint32_t)most_gap,
        .lookback = 32,
        .open = 4,
        .log_cost = 3,
        .shift_cost = 2,
        .least_score = (uint32_t)rl_max(k, rl_min(w->letters.count / 3, k + CHAIN_EVIDENCE)),
        .may_cut = true,
        .strict_from = (uint32_t)w->from,
        .strict_to = (uint32_t)w->to,
        .strict_cost = (uint32_t)(strict + rl_min(length / 64, STRICT_COST))};
}

static uint64_t candidate_key(const rl_candidate *c) {
    return c->genome << 28 | (rl_mask(28) - c->rank);
}

/* By genome, and then by falling rank. */
static bool sort_candidates(rl_job *job, rl_lifter *l) {
    const uint64_t count = l->candidates.count;
    rl_candidate *candidates = l->candidates.items;
    uint64_t sorted = 1;
    while (sorted < count && candidates[sorted - 1].genome <= candidates[sorted].genome)
        sorted++;
    /* Where genomes are in order, as they nearly always are, each is sorted by itself. */
    for (uint64_t from = 0, to; from < count; from = to) {
        for (to = from + 1;
             to < count && (sorted < count || candidates[to].genome == candidates[from].genome);)
            to++;
        const uint64_t size = to - from;
        if (size == 1)
            continue;
        if (!RL_RESERVE(job, &l->chainer.order, 2 * size) || !RL_RESERVE(job, &l->spare, size))
            return false;
        rl_pair *pairs = l->chainer.order.items;
        for (uint64_t i = 0; i < size; i++)
            pairs[i] = (rl_pair){.key = candidate_key(&candidates[from + i]), .value = i};
        pairs = rl_sort_pairs(pairs, pairs + size, size, sorted < count ? 64 : 28);
        memcpy(l->spare.items, candidates + from, size * sizeof *candidates);
        for (uint64_t i = 0; i < size; i++)
            candidates[from + i] = l->spare.items[pairs[i].value];
    }
    return true;
}

/* A k-mer with a code is an anchor by itself. This joins the sorted anchors that overlap on one
 * diagonal, so that a match runs through the codes as it does through bases. */
static void join_anchors(rl_anchoring *anchoring) {
    rl_anchor *anchors = anchoring->anchors.items;
    uint64_t kept = 0;
    for (uint64_t i = 0; i < anchoring->anchors.count; i++) {
        rl_anchor next = anchors[i];
        for (; kept; kept--) {
            const rl_anchor last = anchors[kept - 1];
            if (last.target + next.query != next.target + last.query ||
                rl_target_end(last) < next.target)
                break;
            const rl_anchor first = last.query < next.query ? last : next;
            next = (rl_anchor){.target = first.target,
                               .query = first.query,
                               .length = (uint32_t)(rl_query_end(next) - first.query)};
        }
        anchors[kept++] = next;
    }
    anchoring->anchors.count = kept;
}

/* Chains the anchors of each strand, and makes the chains into sorted candidates. */
static bool find_candidates(rl_job *job, rl_lifter *l, const rl_chain_rules *rules) {
    rl_anchor *anchors = l->anchoring.anchors.items;
    rl_chainer *chainer = &l->chainer;
    uint64_t letters = 0; /* of the chains that are not exact */
    l->candidates.count = chainer->anchors.count = 0;
    if (!rl_sort_anchors(job, chainer, anchors, l->anchoring.anchors.count))
        return false;
    if (l->window.has_codes)
        join_anchors(&l->anchoring);
    const uint64_t count = l->anchoring.anchors.count;
    /* With room for all, the chains' anchors stay where they are. */
    if (!RL_RESERVE(job, &chainer->anchors, count))
        return false;
    for (uint64_t from = 0, to; from < count; from = to) {
        const rl_strand_span strand = rl_strand_at(l->collection, anchors[from].target);
        for (to = from + 1; to < count && anchors[to].target < strand.end;)
            to++;
        chainer->chains.count = 0;
        if (!rl_chain_anchors(job, chainer, rules, anchors + from, to - from) ||
            !RL_RESERVE(job, &l->candidates, chainer->chains.count))
            return false;
        for (uint64_t i = 0; i < chainer->chains.count; i++) {
            rl_candidate *c = &l->candidates.items[l->candidates.count++];
            *c = (rl_candidate){.anchors = chainer->anchors.items + chainer->chains.items[i].first,
                                .count = chainer->chains.items[i].count,
                                .strand = strand,
                                .genome = rl_genome_of(l->collection->genomes, strand.number / 2)};
            rl_weigh_candidate(&l->window, c);
            letters += c->count > 1 ? c->cover : 0;
        }
    }
    return rl_expect_reading(job, l->collection, letters) && sort_candidates(job, l);
}

/* How many candidates from `first` on are of its genome. */
static uint64_t genome_candidates(const rl_lifter *l, uint64_t first) {
    const rl_candidate *candidates = l->candidates.items;
    uint64_t end = first;
    while (end < l->candidates.count && candidates[end].genome == candidates[first].genome)
        end++;
    return end - first;
}

/* Makes the copy of each genome that is settled, or in the last round of each. Those are no longer
 * wanted afterwards. */
static bool choose_copies(rl_job *job, rl_lifter *l, uint64_t own, bool last) {
    const rl_candidate *candidates = l->candidates.items;
    rl_paralogy paralogy = {0};
    uint64_t first = 0;
    while (first < l->candidates.count && candidates[first].genome != own)
        first++;
    if (first < l->candidates.count)
        paralogy = rl_paralogy_of(&l->window, candidates + first, genome_candidates(l, first));
    l->wanted.items[own] = paralogy.paralog != 0;
    for (uint64_t from = 0, count; from < l->candidates.count; from += count) {
        count = genome_candidates(l, from);
        const rl_choice v = rl_choose_candidate(&l->window, paralogy, candidates + from, count);
        if (v.best->genome == own || !(v.settled || last))
            continue;
        l->wanted.items[v.best->genome] = false;
        if (!rl_make_copy(job, &l->maker, v.best, v.doubtful))
            return false;
    }
    return rl_finish_copies(job, &l->maker);
}

static void drop_unwanted_anchors(rl_lifter *l) {
    rl_anchor *anchors = l->anchoring.anchors.items;
    uint64_t kept = 0, end = 0;
    bool wanted = false;
    for (uint64_t i = 0; i < l->anchoring.anchors.count; i++) {
        if (anchors[i].target >= end) {
            const rl_strand_span strand = rl_strand_at(l->collection, anchors[i].target);
            wanted = l->wanted.items[rl_genome_of(l->collection->genomes, strand.number / 2)];
            end = strand.end;
        }
        anchors[kept] = anchors[i];
        kept += wanted;
    }
    l->anchoring.anchors.count = kept;
}

/* The genomes of the next pass, which are then the wanted ones. There are none after the last. */
static bool next_pass(rl_lifter *l, runlap_range genomes, runlap_range *pass) {
    const uint64_t all = l->collection->genomes->count;
    const uint64_t passes = 1 + l->near.matches * ANCHOR_BYTES / rl_max(l->memory, 1);
    pass->from = rl_max(pass->to, genomes.from);
    pass->to = rl_min(pass->from + rl_ceil_div(all, passes), genomes.to);
    memset(l->wanted.items, 0, all);
    memset(l->wanted.items + pass->from, 1, pass->to - pass->from);
    l->anchoring.anchors.count = 0;
    return pass->from < pass->to;
}

bool rl_lift_by_flanks(rl_job *job, rl_lifter *l, rl_copy own, runlap_range genomes,
                       rl_copies *copies) {
    const rl_collection *c = l->collection;
    rl_flanked *w = &l->window;
    l->maker.copies = copies;
    if (own.genome >= genomes.from && own.genome < genomes.to && !RL_PUSH(job, copies, own))
        return false;
    if (!rl_flanked_place(job, c, &l->maker.reader, w, &l->maker.alleles->query,
                          (runlap_range){own.from, own.to}))
        return false;
    const uint64_t k = rl_k_for_edits(c, w->letters.count, 2); /* less only in a short record */
    const rl_chain_rules rules = rules_for(w, k, rl_query_length(w) + RL_FAR_FLANK);
    if (!rl_seed_matches(job, c, w, k, FLANKED_TOLERANCE, &l->near))
        return false;
    bool sampled = false;
    for (runlap_range pass = {0, 0}; next_pass(l, genomes, &pass);) {
        l->wanted.items[own.genome] = true;
        if (!rl_add_anchors(job, c, &l->near, l->wanted.items, &l->anchoring) ||
            !find_candidates(job, l, &rules) || !choose_copies(job, l, own.genome, false))
            return false;
        if (!memchr(l->wanted.items + pass.from, true, pass.to - pass.from))
            continue;
        if (!sampled && (!rl_flanked_read(job, c, &l->maker.reader, w, RL_FAR_FLANK) ||
                         !rl_seed_far_flanks(job, c, w, &l->far)))
            return false;
        sampled = true;
        drop_unwanted_anchors(l);
        if (!rl_add_anchors(job, c, &l->far, l->wanted.items, &l->anchoring) ||
            !find_candidates(job, l, &rules) || !choose_copies(job, l, own.genome, true))
            return false;
    }
    return true;
}

bool rl_lift_by_likeness(rl_job *job, rl_lifter *l, uint64_t k, bool only_best,
                         runlap_range genomes, rl_copies *copies) {
    rl_flanked *w = &l->window;
    l->maker.copies = copies;
    if (!rl_flanked_set(job, w, &l->maker.alleles->query) ||
        !rl_seed_matches(job, l->collection, w, k, LIKENESS_TOLERANCE, &l->near))
        return false;
    const rl_chain_rules rules = rules_for(w, k, rl_query_length(w) + RL_NEAR_FLANK);
    for (runlap_range pass = {0, 0}; next_pass(l, genomes, &pass);) {
        if (!rl_add_anchors(job, l->collection, &l->near, l->wanted.items, &l->anchoring) ||
            !find_candidates(job, l, &rules))
            return false;
        const rl_candidate *candidates = l->candidates.items;
        for (uint64_t i = 0, best = 0; i < l->candidates.count; i++) {
            best = candidates[i].genome == candidates[best].genome ? best : i;
            if ((!only_best || 2 * candidates[i].weight >= candidates[best].weight) &&
                !rl_make_copy(job, &l->maker, &candidates[i], false))
                return false;
        }
        if (!rl_finish_copies(job, &l->maker))
            return false;
    }
    return true;
}

uint64_t rl_k_for_edits(const rl_collection *c, uint64_t length, uint64_t edits) {
    /* Each letter less gives four times the hits, and at the collection's k a k-mer has under one.
     */
    const uint64_t spared = rl_width(CHANCE_HITS / length) / 2;
    const uint64_t least = rl_max(c->k - rl_min(c->k, spared), SHORTEST_K);
    /* The edits leave edits + 1 stretches between them. */
    const uint64_t sure = rl_ceil_div(length - rl_min(length, edits), edits + 1);
    return rl_min(rl_max(rl_min(sure, c->k), least), length);
}
