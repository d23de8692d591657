/* A sequence that occurs is placed by a backward search, or one for each string that its codes
 * stand for. Any other is sought by its k-mers, and
 * then by shorter ones, until no place with fewer edits can have been missed or the hits by chance
 * would be too many.
 *
 * Many places usually fit equally. The flanks of the one that is taken will stand for all, so of
 * the first few it is the one whose flanks are the longest and have the fewest N. */
#include "query/lift/finding/placing.h"

#define TRIED_PLACES 16
/* The hits of a sequence that occurs are located so many at a time. */
#define HITS_AT_ONCE (UINT64_C(1) << 18)
/* What an alignment says against chance, in bits: for each equal letter, and each difference. */
#define EQUAL_BITS 2
#define SUBSTITUTION_BITS 5
#define GAP_BITS 7
/* A collection has about as many distinct k-mers as so many of its genomes would if they were
 * unrelated. */
#define DISTINCT_GENOMES 16

/* The first of the places that fit best. */
typedef struct shortlist {
    rl_copy places[TRIED_PLACES]; /* by position */
    uint64_t count;
    uint64_t misfit; /* their edits, with their letters that are N */
} shortlist;

static void offer_place(shortlist *list, rl_copy place, uint64_t misfit) {
    if (misfit < list->misfit)
        *list = (shortlist){.misfit = misfit};
    uint64_t at = list->count;
    while (at && list->places[at - 1].from > place.from)
        at--;
    if (misfit > list->misfit || at == TRIED_PLACES ||
        (at && list->places[at - 1].from == place.from))
        return;
    list->count = rl_min(list->count + 1, TRIED_PLACES);
    memmove(list->places + at + 1, list->places + at, (list->count - at - 1) * sizeof place);
    list->places[at] = place;
}

static bool find_occurrences(rl_job *job, rl_lifter *l, shortlist *list) {
    if (!rl_flanked_set(job, &l->window, &l->maker.alleles->query) ||
        !rl_seed_whole(job, l->collection, &l->window, &l->near))
        return false;
    memset(l->wanted.items, true, l->collection->genomes->count);
    for (uint64_t i = 0; i < l->near.list.count; i++) {
        const rl_sa_interval all = l->near.list.items[i].ranks;
        rl_seed seed = l->near.list.items[i];
        const rl_seeds part = {.list = {.items = &seed, .count = 1}, .k = l->near.k};
        for (uint64_t done = 0; done < all.count; done += HITS_AT_ONCE) {
            seed.ranks = (rl_sa_interval){all.first + done, rl_min(all.count - done, HITS_AT_ONCE)};
            l->anchoring.anchors.count = 0;
            if (!rl_add_anchors(job, l->collection, &part, l->wanted.items, &l->anchoring))
                return false;
            const rl_anchor *hits = l->anchoring.anchors.items;
            for (uint64_t j = 0; j < l->anchoring.anchors.count; j++)
                offer_place(list, (rl_copy){.from = hits[j].target, .to = rl_target_end(hits[j])},
                            0);
        }
    }
    return true;
}

static bool beats_chance(const rl_collection *c, const rl_alleles *alleles,
                         const rl_allele *allele) {
    const uint64_t genomes = c->genomes->count;
    uint64_t needed = rl_width(c->letters / genomes * rl_min(genomes, DISTINCT_GENOMES)) - 1;
    needed += allele->vague;
    for (uint64_t i = 0; i < allele->ops; i++) {
        const uint32_t op = alleles->ops.items[allele->first_op + i];
        if (rl_op_kind(op) == RL_OP_UNEQUAL)
            needed += SUBSTITUTION_BITS * (uint64_t)rl_op_length(op);
        else if (rl_op_kind(op) != RL_OP_EQUAL)
            needed += GAP_BITS + rl_width(rl_op_length(op) - 1);
    }
    return EQUAL_BITS * (uint64_t)allele->equal >= needed;
}

static bool find_likenesses(rl_job *job, rl_lifter *l, rl_copies *copies, shortlist *list) {
    const rl_collection *c = l->collection;
    const rl_alleles *alleles = l->maker.alleles;
    const uint64_t length = alleles->query.count;
    if (!beats_chance(c, alleles, alleles->list.items)) /* not even the query itself would */
        return true;
    for (uint64_t k = rl_k_for_edits(c, length, 1), tried = k + 1; k < tried;) {
        copies->count = 0;
        if (!rl_lift_by_likeness(job, l, k, true, (runlap_range){0, c->genomes->count}, copies))
            return false;
        for (const rl_copy *copy = copies->items; copy && copy < copies->items + copies->count;
             copy++) {
            const rl_allele *allele = &alleles->list.items[copy->allele];
            const uint64_t misfit = (uint64_t)allele->edits + allele->unknown;
            if (misfit <= list->misfit && beats_chance(c, alleles, allele))
                offer_place(list, *copy, misfit);
        }
        tried = k;
        k = rl_k_for_edits(c, length, rl_max(list->misfit, 1) - 1);
        /* A long sequence has many matches of any length, so a better place would have shown. */
        if (list->count && length > RL_NEAR_FLANK)
            break;
    }
    return true;
}

/* A letter near the place counts as much as all the far ones of a flank. */
static bool rate_flanks(rl_job *job, rl_lifter *l, rl_copy place, uint64_t *rating) {
    rl_reader *reader = &l->maker.reader;
    const rl_strand_span strand = rl_strand_at(l->collection, place.from);
    const uint64_t left = place.from - strand.start, right = strand.end - place.to;
    const uint64_t near = rl_min(left, RL_NEAR_FLANK) + rl_min(right, RL_NEAR_FLANK);
    uint64_t at;
    if (!rl_reader_add(job, reader, place.from - rl_min(left, RL_NEAR_FLANK), place.from, &at) ||
        !rl_reader_add(job, reader, place.to, place.to + rl_min(right, RL_NEAR_FLANK), &at) ||
        !rl_reader_read(job, l->collection, reader))
        return false;
    *rating = rl_min(left, RL_FAR_FLANK) + rl_min(right, RL_FAR_FLANK);
    for (uint64_t i = 0; i < near; i++)
        *rating += reader->letters.items[i] == 'N' ? 0 : RL_FAR_FLANK;
    return true;
}

/* Which bases a place has at the query's codes, only its text tells. */
static bool read_allele(rl_job *job, rl_lifter *l, rl_copy *place) {
    rl_copy_maker *m = &l->maker;
    uint64_t at;
    return rl_reader_add(job, &m->reader, place->from, place->to, &at) &&
           rl_reader_read(job, l->collection, &m->reader) &&
           rl_allele_of(job, &m->maker, m->alleles, m->reader.letters.items + at,
                        place->to - place->from, &place->allele);
}

bool rl_place_sequence(rl_job *job, rl_lifter *l, rl_copies *spare, rl_copy *place, bool *placed) {
    shortlist list = {.misfit = UINT32_MAX};
    if (!find_occurrences(job, l, &list) || (!list.count && !find_likenesses(job, l, spare, &list)))
        return false;
    *placed = list.count > 0;
    for (uint64_t i = 0, best = 0, rating; i < list.count; i++) {
        if (!rate_flanks(job, l, list.places[i], &rating))
            return false;
        if (!i || rating > best) {
            best = rating;
            *place = list.places[i];
            place->genome = rl_genome_of(l->collection->genomes,
                                         rl_strand_at(l->collection, place->from).number / 2);
        }
    }
    spare->count = 0;
    return !*placed || !l->window.has_codes || read_allele(job, l, place);
}
