/* Which places of two mates may be a pair, what their insert costs, and where a missing mate would
 * be. */
#include "query/align/short/group.h"

/* Before a place is aligned, its diagonal may be off by a gap. */
#define INSERT_LEEWAY 50
/* In a tandem repeat, every place of one mate would be linked with every one of the other. */
#define MOST_LINKS_A_PLACE 8
/* A longer window takes too long to search for a mate. */
#define LONGEST_RESCUE 10000

int64_t rl_insert_of(const rl_short_fragment *f, const rl_read_place *first,
                     const rl_read_place *second) {
    return first->strand & 1 ? first->diagonal + f->reads[0].length - second->diagonal
                             : second->diagonal + f->reads[1].length - first->diagonal;
}

/* A point of score is about 4.5 on the Phred scale, and so a factor of e. An insert that is z
 * deviations from the mean is thus worth z * z / 2 less. Real inserts have heavier tails. */
int32_t rl_insert_penalty(const rl_inserts *inserts, int64_t insert) {
    if (insert < inserts->low || insert > inserts->high)
        return RL_UNPAIRED_PENALTY;
    const uint32_t off = (uint32_t)llabs(insert - inserts->mean);
    if (!inserts->deviation || off <= inserts->deviation)
        return 0;
    const uint32_t quarters = 4 * off / (uint32_t)inserts->deviation;
    return (int32_t)rl_min(quarters * quarters / 32, RL_UNPAIRED_PENALTY / 2);
}

/* The diagonals that the other mate has in a proper pair with this place. */
static void mate_diagonals(const rl_inserts *inserts, const rl_short_fragment *f, uint32_t mate,
                           const rl_read_place *place, int64_t range[2]) {
    if (place->strand & 1) {
        range[0] = place->diagonal + f->reads[mate].length - inserts->high;
        range[1] = place->diagonal + f->reads[mate].length - inserts->low;
    } else {
        range[0] = place->diagonal + inserts->low - f->reads[!mate].length;
        range[1] = place->diagonal + inserts->high - f->reads[!mate].length;
    }
}

static bool comes_before(const rl_read_place *p, uint64_t strand, int64_t diagonal) {
    if ((p->strand ^ strand) & 1)
        return strand & 1;
    return p->strand != strand ? p->strand < strand : p->diagonal < diagonal;
}

bool rl_link_places(rl_short_group *g, rl_short_fragment *f) {
    f->first_link = g->links.count;
    f->link_count = 0;
    if (f->count == 1)
        return true;
    const rl_read_place *firsts = rl_places_of(g, &f->reads[0]),
                        *seconds = rl_places_of(g, &f->reads[1]);
    const uint32_t count = f->reads[0].place_count, others = f->reads[1].place_count;
    if (!RL_RESERVE(g->work->job, &g->links,
                    MOST_LINKS_A_PLACE * (uint64_t)count + 2 * RL_SPARE_PLACES))
        return false;
    rl_link *links = g->links.items + f->first_link;
    for (uint32_t i = 0, near = 0; i < count; i++) {
        const uint64_t strand = firsts[i].strand ^ 1;
        int64_t range[2];
        mate_diagonals(&g->aligner->inserts, f, 0, &firsts[i], range);
        near = i && (firsts[i - 1].strand ^ firsts[i].strand) & 1 ? 0 : near;
        while (near < others && comes_before(&seconds[near], strand, range[0] - INSERT_LEEWAY))
            near++;
        uint32_t end = near;
        while (end < others && comes_before(&seconds[end], strand, range[1] + INSERT_LEEWAY))
            end++;
        /* Of too many, those with the highest ceilings are taken. */
        int32_t best = 0;
        for (uint32_t j = near; end - near > MOST_LINKS_A_PLACE && j < end; j++)
            best = (int32_t)rl_higher(best, seconds[j].score);
        for (uint32_t j = near, room = MOST_LINKS_A_PLACE; j < end && room; j++) {
            if (seconds[j].score < best - RL_SUBSTITUTION_LOSS)
                continue;
            links[f->link_count++] = (rl_link){{i, j}};
            room--;
        }
    }
    g->links.count += f->link_count + 2 * RL_SPARE_PLACES;
    return true;
}

void rl_rescue_mate(rl_short_group *g, rl_short_fragment *f, uint32_t mate, uint32_t place) {
    rl_short_read *other = &f->reads[!mate];
    rl_read_place *beside = rl_places_of(g, &f->reads[mate]) + place;
    int64_t range[2];
    mate_diagonals(&g->aligner->inserts, f, mate, beside, range);
    beside->rescued = true;
    if (other->place_count == other->place_room || range[1] - range[0] > LONGEST_RESCUE)
        return;
    const runlap_range window =
        rl_within_record(g->aligner, beside->strand, range[0], range[1] + other->length);
    rl_read_place *added = rl_places_of(g, other) + other->place_count;
    *added = rl_window_place(g->aligner, other, beside->strand ^ 1, window);
    added->score = other->unseeded;
    added->wanted = true;
    rl_link *link = &g->links.items[f->first_link + f->link_count++];
    link->places[mate] = place;
    link->places[!mate] = other->place_count++;
}
