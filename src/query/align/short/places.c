/* From the hits of a short read's seeds to its places.
 *
 * Hits on one diagonal make one place. A gap puts the seeds on its two sides on different
 * diagonals, so a place's band takes in the neighbours that have a seed which it lacks. A neighbour
 * that is within the band anyway, and has less, is no place of its own. One with the very same
 * seeds is: that is a second place within a tandem repeat. */
#include "query/align/short/group.h"

/* Letters too few for a seed cannot pay for a longer gap. With a short gap between two seeds, the
 * band is then still 32 diagonals, whose antidiagonals are one vector. */
#define BAND 13
/* The longest gap between two seeds, as in bwa; and the neighbours that are looked at each way. */
#define LONGEST_GAP 100
#define MOST_NEIGHBOURS 24
#define REMEMBERED_SETS 16

/* What is worked out for a set of seeds. The places in most genomes have the same few sets. */
typedef struct set_scores {
    uint64_t seeds;
    int32_t ceiling, floor, letters;
} set_scores;

typedef struct place_maker {
    rl_short_group *group;
    rl_short_read *read;
    const rl_read_seed *seeds;
    rl_ceilings ceilings;
    set_scores known[REMEMBERED_SETS];
} place_maker;

static set_scores scores_of(place_maker *m, uint64_t seeds) {
    set_scores *s = &m->known[seeds * UINT64_C(0x9E3779B97F4A7C15) >> 60];
    if (s->seeds == seeds && s->ceiling)
        return *s;
    *s = (set_scores){.seeds = seeds,
                      .ceiling = rl_ceiling(&m->ceilings, seeds),
                      .floor = rl_floor(m->seeds, seeds)};
    for (; seeds; seeds &= seeds - 1)
        s->letters += (int32_t)m->seeds[__builtin_ctzll(seeds)].length;
    return *s;
}

/* The read's seeds that lie within these letters. */
static uint64_t seeds_within(const place_maker *m, const rl_read_seed *outer) {
    uint64_t set = 0;
    for (uint64_t i = 0; i < m->read->seeds.to - m->read->seeds.from; i++)
        set |= (uint64_t)(m->seeds[i].from >= outer->from && m->seeds[i].to <= outer->to) << i;
    return set;
}

/* A key orders hits by direction, record and diagonal. A diagonal may lie before its record, so the
 * records are moved apart. */
static unsigned key_bits(const rl_aligner *a) {
    return rl_width(a->bwt->n + RL_LONGEST_SHORT_READ * (a->bwt->strings.count + 1));
}

/* Adds a pair for each hit in the panel: its key, and 128 times its place among the work's hits
 * plus the seed's number. */
static bool add_hits(place_maker *m, const rl_panel *panel, const rl_read_seed *seed,
                     uint64_t number) {
    rl_align_work *w = m->group->work;
    const uint64_t offsets[2] = {seed->from, (uint64_t)m->read->length - seed->to};
    const unsigned bits = key_bits(w->aligner);
    if (!RL_RESERVE(w->job, &w->pairs, seed->hits))
        return false;
    for (uint64_t i = 0; i < seed->hits; i++) {
        const rl_seed_hit hit = w->hits.items[seed->first_hit + i];
        const uint64_t reverse = hit.strand & 1, apart = RL_LONGEST_SHORT_READ * (hit.strand | 1);
        w->pairs.items[w->pairs.count] =
            (rl_pair){.key = reverse << bits | (hit.position + apart - offsets[reverse]),
                      .value = 128 * (seed->first_hit + i) + number};
        w->pairs.count +=
            panel->is_all || rl_in_panel(panel, rl_strand_genome(w->aligner, hit.strand));
    }
    return true;
}

/* Makes a place of each diagonal that has a hit. Number 64 is that of all hints. */
static bool list_diagonals(place_maker *m, const rl_panel *panel) {
    rl_short_group *g = m->group;
    rl_align_work *w = g->work;
    rl_short_read *read = m->read;
    uint64_t shown[65]; /* the seeds that a hit of each shows */
    shown[64] = w->pairs.count = 0;
    for (uint64_t i = 0; i < read->seeds.to - read->seeds.from; i++) {
        const rl_read_seed *seed = &m->seeds[i];
        shown[i] = seed->is_tile ? UINT64_C(1) << i : seeds_within(m, seed);
        read->partial |= !seed->is_tile && seed->located < seed->interval.count;
        if (seed->hits && !add_hits(m, panel, seed, i))
            return false;
    }
    for (uint64_t i = read->hints.from; i < read->hints.to; i++)
        if (!add_hits(m, panel, &g->hints.items[i], 64))
            return false;
    const unsigned bits = key_bits(w->aligner);
    const rl_pair *hits = rl_sort_work_pairs(w, bits + 1);
    if (!hits || !RL_RESERVE(w->job, &g->places, w->pairs.count + RL_SPARE_PLACES))
        return false;
    read->first_place = g->places.count;
    rl_read_place *places = rl_places_of(g, read), *end = places;
    for (uint64_t i = 0; i < w->pairs.count; i++) {
        const rl_seed_hit *hit = &w->hits.items[hits[i].value / 128];
        const uint64_t strand = hit->strand;
        if (!i || hits[i].key != hits[i - 1].key)
            *end++ = (rl_read_place){.diagonal = (int64_t)(hits[i].key & rl_mask(bits)) -
                                                 (int64_t)(RL_LONGEST_SHORT_READ * (strand | 1)),
                                     .strand = strand,
                                     .genome = rl_strand_genome(w->aligner, strand),
                                     .low = -BAND,
                                     .high = BAND,
                                     .fit = RL_NONE};
        end[-1].seeds |= shown[hits[i].value % 128] | hit->tiles;
    }
    read->place_count = (uint32_t)(end - places);
    return true;
}

/* Widens the band for the neighbours in one direction, and adds their seeds to `near`. Returns
 * whether there are any. */
static bool meet_neighbours(place_maker *m, rl_read_place *place, int64_t step, uint64_t *near) {
    const rl_read_place *places = rl_places_of(m->group, m->read), *other = place;
    int64_t left = step > 0 ? places + m->read->place_count - 1 - place : place - places;
    for (left = rl_lower(left, MOST_NEIGHBOURS); left--; other += step) {
        const rl_read_place *next = other + step;
        const int64_t shift = next->diagonal - place->diagonal;
        if (next->strand != place->strand || shift * step > LONGEST_GAP)
            break;
        if (shift * step <= BAND && next->seeds != place->seeds &&
            scores_of(m, next->seeds).letters + (step < 0) > scores_of(m, place->seeds).letters)
            place->state = RL_REJECTED;
        if (next->seeds & ~*near)
            *(step < 0 ? &place->low : &place->high) = (int32_t)(shift + step * BAND);
        *near |= next->seeds;
    }
    return other != place;
}

static bool find_places_of(rl_short_group *g, rl_short_read *read, const rl_panel *panel) {
    place_maker m;
    m.group = g;
    m.read = read;
    m.seeds = g->work->seeds.items + read->seeds.from;
    memset(m.known, 0, sizeof m.known);
    rl_ceilings_start(&m.ceilings, m.seeds, read->seeds.to - read->seeds.from, read->length);
    read->partial = panel->is_cut;
    read->chosen = RL_NONE;
    read->windows = 0;
    read->unseeded = rl_ceiling(&m.ceilings, 0);
    if (!list_diagonals(&m, panel))
        return false;
    rl_read_place *places = rl_places_of(g, read);
    for (rl_read_place *p = places; p < places + read->place_count; p++) {
        uint64_t before = p->seeds, after = p->seeds;
        const bool follows = meet_neighbours(&m, p, -1, &before);
        const bool alone = !meet_neighbours(&m, p, 1, &after) && !follows;
        const set_scores s = scores_of(&m, before | after);
        p->score = s.ceiling;
        /* A census needs the letters of each kind of place. */
        if (alone && s.floor == s.ceiling && (!read->partial || s.floor == read->length))
            p->state = RL_SCORED;
    }
    uint32_t kept = 0;
    for (uint32_t i = 0; i < read->place_count; i++) {
        if (kept < i)
            places[kept] = places[i];
        kept += places[i].state != RL_REJECTED;
    }
    read->place_count = kept;
    read->place_room = kept + RL_SPARE_PLACES;
    g->places.count += read->place_room;
    return true;
}

bool rl_find_places(rl_short_group *g, rl_short_fragment *f) {
    rl_panel panel;
    if (!rl_choose_panel(g, f, &panel))
        return false;
    for (uint32_t mate = 0; mate < f->count; mate++)
        if (!find_places_of(g, &f->reads[mate], &panel))
            return false;
    return rl_link_places(g, f);
}

rl_read_place rl_window_place(const rl_aligner *a, const rl_short_read *read, uint64_t strand,
                              runlap_range window) {
    const int32_t spare = (int32_t)(window.to - window.from) - read->length;
    return (rl_read_place){.diagonal = (int64_t)window.from + spare / 2,
                           .strand = strand,
                           .genome = rl_strand_genome(a, strand),
                           .low = -spare / 2,
                           .high = spare - spare / 2,
                           .score = read->length,
                           .fit = RL_NONE,
                           .is_window = true,
                           .rescued = true};
}

/* The diagonals at which a place's alignment starts and ends. */
static void end_diagonals(const rl_short_group *g, const rl_read_place *place, int64_t ends[2]) {
    ends[0] = ends[1] = place->diagonal;
    if (place->fit == RL_NONE)
        return;
    const rl_affine_result *r = &g->fits.items[place->fit].result;
    ends[0] = (int64_t)place->window.from + r->target_from - r->query_from;
    ends[1] = (int64_t)place->window.from + r->target_to - r->query_to;
}

bool rl_same_place(const rl_short_group *g, const rl_read_place *a, const rl_read_place *b) {
    int64_t of_a[2], of_b[2];
    if (a->strand != b->strand)
        return false;
    end_diagonals(g, a, of_a);
    end_diagonals(g, b, of_b);
    return of_a[0] == of_b[0] || of_a[1] == of_b[1];
}
