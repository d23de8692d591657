/* Choosing among a fragment's places, and which of them must be aligned to be sure of the choice.
 *
 * A pair scores what its two places do, less a penalty for its insert or for not being proper. A
 * place that is not aligned yet counts with its ceiling, and its *hope* is the most that the
 * fragment may score with it. It must be aligned if
 *
 *   - its hope is as high as the score of the choice, which it might then replace;
 *   - it is in the chosen genome, and its hope is so near that it would lower the mapping quality;
 *   - or its ceiling reaches the chosen place's score, so that its genome may have to be counted.
 *
 * Each round takes only those with the highest hopes, as their scores usually rule out the rest. */
#include "query/align/short/group.h"

/* The least score of a read by itself, as in bwa; and of one that its mate or flanks have placed.
 */
#define LEAST_SCORE 30
#define LEAST_PLACED_SCORE 20
/* A round takes the hopes that are so near to the highest. */
#define HOPE_SPREAD 4
/* Limits for one read: its windows in a round and in all, and its rescues in a round. */
#define WINDOWS_A_ROUND 40
#define MOST_WINDOWS 120
#define RESCUES_A_ROUND 4
#define HOPELESS (-(1 << 20))

/* Each read's chosen place, or RL_NONE; and what they score together. */
typedef struct choice {
    uint32_t places[2];
    int32_t score;
    bool proper;
} choice;

static bool is_known(const rl_read_place *p) {
    return p->state == RL_SCORED || p->state == RL_ALIGNED;
}

static int32_t worth(const rl_read_place *p) {
    return p->state == RL_REJECTED || p->score < LEAST_PLACED_SCORE - 1 ? HOPELESS
                                                                        : p->score - p->penalty;
}

static int32_t least_alone(const rl_short_read *read) {
    return (int32_t)rl_lower(LEAST_SCORE,
                             rl_higher(read->length - RL_SUBSTITUTION_LOSS, RL_SHORT_SEED));
}

/* Of equally good places, the one wins that is in the `preferred` genome, and else in the first.
 * Within a genome, the fragment's letters draw lots, so that the copies of a repeat share its
 * reads. */
static bool wins_tie(const rl_short_fragment *f, const rl_read_place *a, const rl_read_place *b,
                     uint64_t preferred) {
    if (a->genome != b->genome)
        return a->genome == preferred || (b->genome != preferred && a->genome < b->genome);
    const uint64_t odd = UINT64_C(0x9E3779B97F4A7C15);
    return ((uint64_t)a->diagonal * odd ^ f->hash) * odd <
           ((uint64_t)b->diagonal * odd ^ f->hash) * odd;
}

/* Returns the read's best known place, and sets `ceiling` to the most that any may be worth. */
static uint32_t best_alone(const rl_short_group *g, const rl_short_fragment *f,
                           const rl_short_read *read, uint64_t preferred, int32_t *ceiling) {
    const rl_read_place *places = rl_places_of(g, read);
    const int32_t least = least_alone(read);
    uint32_t best = RL_NONE;
    *ceiling = 0;
    for (uint32_t i = 0; i < read->place_count; i++) {
        const rl_read_place *p = &places[i];
        if (p->score < least)
            continue;
        *ceiling = (int32_t)rl_higher(*ceiling, worth(p));
        if (is_known(p) &&
            (best == RL_NONE || worth(p) > worth(&places[best]) ||
             (worth(p) == worth(&places[best]) && wins_tie(f, p, &places[best], preferred))))
            best = i;
    }
    return best;
}

/* Chooses each read's place without regard to links, and sets the hopes likewise. */
static choice choose_singly(rl_short_group *g, const rl_short_fragment *f) {
    choice c = {.places = {RL_NONE, RL_NONE}, .score = f->count > 1 ? -RL_UNPAIRED_PENALTY : 0};
    const int32_t start = c.score;
    int32_t ceilings[2] = {0, 0};
    uint64_t preferred = g->aligner->reference;
    for (uint32_t mate = 0; mate < f->count; mate++) {
        c.places[mate] = best_alone(g, f, &f->reads[mate], preferred, &ceilings[mate]);
        if (c.places[mate] == RL_NONE)
            continue;
        const rl_read_place *p = rl_places_of(g, &f->reads[mate]) + c.places[mate];
        c.score += worth(p);
        preferred = preferred == RL_NO_GENOME ? p->genome : preferred;
    }
    for (uint32_t mate = 0; mate < f->count; mate++) {
        rl_read_place *places = rl_places_of(g, &f->reads[mate]);
        for (rl_read_place *p = places; p < places + f->reads[mate].place_count; p++) {
            p->hope = worth(p) + start + ceilings[!mate];
            p->partner = 0;
        }
    }
    return c;
}

static void choose_by_links(rl_short_group *g, const rl_short_fragment *f, choice *c) {
    rl_read_place *firsts = rl_places_of(g, &f->reads[0]), *seconds = rl_places_of(g, &f->reads[1]);
    const int32_t least = (int32_t)rl_lower(least_alone(&f->reads[0]), least_alone(&f->reads[1]));
    for (uint32_t i = 0; i < f->link_count; i++) {
        const rl_link link = g->links.items[f->first_link + i];
        rl_read_place *a = &firsts[link.places[0]], *b = &seconds[link.places[1]];
        const bool known = is_known(a) && is_known(b);
        const int32_t penalty =
            known ? rl_insert_penalty(&g->aligner->inserts, rl_insert_of(f, a, b)) : 0;
        const int32_t score = worth(a) + worth(b) - penalty;
        if (score < 0 || penalty == RL_UNPAIRED_PENALTY || (a->score < least && b->score < least))
            continue;
        a->hope = (int32_t)rl_higher(a->hope, score);
        b->hope = (int32_t)rl_higher(b->hope, score);
        a->partner = (int32_t)rl_higher(a->partner, worth(b));
        b->partner = (int32_t)rl_higher(b->partner, worth(a));
        if (known && (score > c->score ||
                      (score == c->score && (!c->proper || wins_tie(f, a, &firsts[c->places[0]],
                                                                    g->aligner->reference)))))
            *c = (choice){{link.places[0], link.places[1]}, .score = score, .proper = true};
    }
}

static bool matters(const rl_short_fragment *f, const rl_read_place *chosen,
                    const rl_read_place *p) {
    if (p->state != RL_BOUNDED || p->hope < HOPELESS / 2)
        return false;
    return !chosen || p->score >= chosen->score ||
           p->hope > f->score - (p->genome == chosen->genome ? RL_SAFE_MARGIN : 1);
}

static bool want_hopeful(rl_short_group *g, rl_short_fragment *f, rl_short_read *read) {
    rl_read_place *places = rl_places_of(g, read), *end = places + read->place_count;
    const rl_read_place *chosen = rl_chosen_place(g, read);
    int64_t highest = HOPELESS;
    for (const rl_read_place *p = places; p < end; p++)
        highest = matters(f, chosen, p) ? rl_higher(highest, p->hope) : highest;
    if (highest == HOPELESS)
        return false;
    uint32_t room =
        (uint32_t)rl_min(WINDOWS_A_ROUND, MOST_WINDOWS - rl_min(read->windows, MOST_WINDOWS));
    const bool any = room > 0;
    read->partial |= !any;
    /* The highest hopes get the room first. */
    for (int64_t spread = 0; spread <= HOPE_SPREAD; spread += HOPE_SPREAD) {
        for (rl_read_place *p = places; p < end && room; p++) {
            if (p->wanted || p->hope < highest - spread || !matters(f, chosen, p))
                continue;
            p->wanted = true;
            room--;
        }
    }
    return any;
}

/* The most that the pair may score with the other mate unseeded beside this place, if that could
 * change the result. */
static int32_t rescue_hope(const rl_short_group *g, const rl_short_fragment *f, uint32_t mate,
                           const rl_read_place *p) {
    const rl_short_read *other = &f->reads[!mate];
    const rl_read_place *chosen = rl_chosen_place(g, &f->reads[mate]);
    const int32_t hope = worth(p) + other->unseeded;
    if (p->rescued || !is_known(p) || !chosen || p->score < least_alone(&f->reads[mate]) ||
        (p->partner && (!other->partial || p->partner >= other->unseeded)) || hope <= p->hope)
        return HOPELESS;
    const int32_t slack = p->genome == chosen->genome          ? RL_SAFE_MARGIN
                          : p->genome == g->aligner->reference ? 1
                                                               : 0;
    return hope > f->score - slack ? hope : HOPELESS;
}

static bool want_rescues(rl_short_group *g, rl_short_fragment *f, uint32_t mate) {
    const rl_short_read *read = &f->reads[mate], *other = &f->reads[!mate];
    const rl_read_place *places = rl_places_of(g, read);
    int64_t highest = HOPELESS;
    if (other->length < LEAST_PLACED_SCORE || other->place_count == other->place_room)
        return false;
    for (uint32_t i = 0; i < read->place_count; i++)
        highest = rl_higher(highest, rescue_hope(g, f, mate, &places[i]));
    /* The chosen place goes first, and in the first round alone: it often finds all there is. */
    uint32_t room = other->place_room - other->place_count == RL_SPARE_PLACES ? 1 : RESCUES_A_ROUND;
    for (uint32_t k = 0; highest > HOPELESS && k < read->place_count && room; k++) {
        const uint32_t i = (read->chosen + k) % read->place_count;
        if (rescue_hope(g, f, mate, &places[i]) == highest) {
            rl_rescue_mate(g, f, mate, i);
            room--;
        }
    }
    return highest > HOPELESS;
}

/* A place that is written needs its letters. */
static void want_written(rl_short_group *g, const rl_short_read *read) {
    rl_read_place *places = rl_places_of(g, read), *chosen = rl_chosen_place(g, read);
    if (!chosen)
        return;
    chosen->wanted = chosen->state == RL_SCORED;
    for (uint64_t i = 0, room = g->aligner->hits; i < read->place_count && room; i++) {
        if (!is_known(&places[i]) || places[i].score != chosen->score || &places[i] == chosen)
            continue;
        places[i].wanted = places[i].state == RL_SCORED;
        room -= !places[i].is_window;
    }
}

bool rl_choose_places(rl_short_group *g, rl_short_fragment *f, bool last_round) {
    choice c = choose_singly(g, f);
    if (f->link_count)
        choose_by_links(g, f, &c);
    f->score = c.score;
    f->proper = c.proper;
    bool open = false;
    for (uint32_t mate = 0; mate < f->count; mate++)
        f->reads[mate].chosen = c.places[mate];
    for (uint32_t mate = 0; mate < f->count && !last_round; mate++)
        open |= want_hopeful(g, f, &f->reads[mate]);
    if (!open && !last_round && f->count > 1 && g->aligner->rescues && !f->projected)
        for (uint32_t mate = 0; mate < 2; mate++)
            open |= want_rescues(g, f, mate);
    for (uint32_t mate = 0; mate < f->count; mate++)
        want_written(g, &f->reads[mate]);
    return open;
}

/* A place that has no seed may still be near if some seeds are repeats, whose hits were not seen.
 * It differs from the read in each of the other seeds. Returns the least that it then loses. */
static int32_t margin_over_unseen(const rl_short_group *g, const rl_short_read *read) {
    const rl_read_seed *seeds = g->work->seeds.items;
    const uint64_t present = rl_chosen_place(g, read)->seeds;
    int32_t repeats = 0, tiles = 0, mems = 0;
    for (uint64_t i = read->seeds.from, end = 0; i < read->seeds.to; i++) {
        const bool is_repeat = rl_is_repeat(g->aligner, &seeds[i]);
        const bool is_here = present >> (i - read->seeds.from) & 1;
        repeats += is_repeat;
        tiles += !is_repeat && is_here && seeds[i].is_tile;
        if (!is_repeat && is_here && !seeds[i].is_tile && seeds[i].from >= end) {
            mems++;
            end = seeds[i].to;
        }
    }
    return repeats ? RL_SUBSTITUTION_LOSS * (int32_t)rl_higher(tiles, mems) : RL_SAFE_MARGIN;
}

/* A point of score is about 4.5 on the Phred scale: a substitution has a chance of 1 in 200. */
static uint8_t mapq_of(int64_t margin, uint64_t rivals) {
    static const uint8_t phred_of_count[] = {0, 0, 3, 5, 6, 7, 8, 8, 9};
    const int64_t mapq = 9 * margin / 2 - phred_of_count[rl_min(rivals, 8)];
    return margin <= 0 ? 0 : (uint8_t)rl_lower(rl_higher(mapq, 1), RL_BEST_MAPQ);
}

static bool count_genomes(rl_short_group *g, rl_short_read *read) {
    rl_align_work *w = g->work;
    const rl_read_place *places = rl_places_of(g, read);
    const bool few = g->aligner->genomes->count <= 64;
    uint64_t set = 0;
    w->pairs.count = 0;
    for (const rl_read_place *p = places; p < places + read->place_count; p++) {
        if (!is_known(p) || p->score < places[read->chosen].score)
            continue;
        set |= UINT64_C(1) << p->genome % 64;
        if (!few && !RL_PUSH(w->job, &w->pairs, (rl_pair){.key = p->genome}))
            return false;
    }
    const rl_pair *sorted = rl_sort_work_pairs(w, rl_width(g->aligner->genomes->count));
    read->genomes = few ? rl_popcount(set) : 0;
    for (uint64_t i = 0; sorted && i < w->pairs.count; i++)
        read->genomes += !i || sorted[i].key != sorted[i - 1].key;
    return sorted != NULL;
}

bool rl_rate_choice(rl_short_group *g, rl_short_fragment *f) {
    int64_t unseen[2] = {0, 0}, evidence = 0;
    for (uint32_t mate = 0; mate < f->count; mate++) {
        const rl_read_place *chosen = rl_chosen_place(g, &f->reads[mate]);
        unseen[mate] = !chosen        ? 0
                       : f->projected ? RL_SAFE_MARGIN
                                      : margin_over_unseen(g, &f->reads[mate]);
        evidence += chosen ? chosen->score : 0;
    }
    for (uint32_t mate = 0; mate < f->count; mate++) {
        rl_short_read *read = &f->reads[mate];
        const rl_read_place *places = rl_places_of(g, read), *chosen = rl_chosen_place(g, read);
        if (!chosen)
            continue;
        /* Any match that is too short for a seed may have been missed. */
        int64_t margin = (f->proper ? evidence : chosen->score) - (RL_SHORT_SEED - 1);
        margin = rl_lower(margin, unseen[mate] + (f->proper ? unseen[!mate] : 0));
        uint64_t rivals = 0;
        for (const rl_read_place *p = places; p < places + read->place_count; p++) {
            const int64_t behind = f->score - p->hope;
            if (p->genome != chosen->genome || behind > margin || rl_same_place(g, p, chosen))
                continue;
            rivals = behind < margin ? 1 : rivals + 1;
            margin = behind;
        }
        read->margin = (int32_t)margin;
        read->mapq =
            (uint8_t)rl_min(mapq_of(margin, rivals), f->projected ? read->mapq : UINT8_MAX);
        if (!f->projected && !count_genomes(g, read))
            return false;
    }
    return true;
}
