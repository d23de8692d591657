/* Problem. Where a pattern fits with edits, many stretches do, which differ a little at their ends.
 * Only the best of them is a hit. Which that is depends on the letters around it, so it can differ
 * between two occurrences of one string.
 *
 * Idea. Locate the stretches, and choose among them greedily: those with the fewest edits first,
 * then those whose length is nearest the pattern's, and then along the pattern's strand. A stretch
 * is passed over if it overlaps a hit, and their starts are no further apart than the sum of their
 * edits. The hits go on as SA intervals again, as those of any other search do.
 *
 * Invariant. A stretch that was passed over overlaps a hit with no more edits. Two stretches that
 * share a start or an end are close enough, so only one is a hit. All exact matches are hits. What
 * edits.c leaves out would have been passed over, for the better stretch or for what that was.
 *
 * Example. GATTACA has one edit against [2, 9) of TTGATTACTT, and against [2, 8); and two against
 * [3, 9). The first is the hit, as it has the pattern's length. */
#include "query/locate/sites.h"

/* A stretch has a position, two pairs for the sort and a flag; and at worst a leaf and a piece. */
#define STRETCH_BYTES (8 + 2 * sizeof(rl_pair) + 1)
#define LEAF_BYTES (2 * sizeof(rl_leaf) + sizeof(rl_rank_piece))

/* A stretch is a pair. Its key is its start along the pattern's strand, over 4 bits for
 * RUNLAP_MAX_EDITS + its growth. Its value is its number, over 8 bits for its *turn*, which is
 * 8 * edits + |growth|. */
static uint64_t start_of(rl_pair stretch) {
    return stretch.key >> 4;
}

static uint64_t turn_of(rl_pair stretch) {
    return stretch.value & 0xFF;
}

static uint64_t number_of(rl_pair stretch) {
    return stretch.value >> 8;
}

/* `first` starts no later than `second`. */
static bool are_one_site(rl_pair first, rl_pair second, uint64_t pattern_length) {
    const uint64_t apart = start_of(second) - start_of(first);
    return apart <= turn_of(first) / 8 + turn_of(second) / 8 &&
           apart < pattern_length + (first.key & 15) - RUNLAP_MAX_EDITS;
}

static bool is_near(rl_pair first, rl_pair second) {
    return start_of(second) - start_of(first) <= UINT64_C(2) * RUNLAP_MAX_EDITS;
}

static bool is_passed_over(const rl_pair *all, uint64_t count, uint64_t at, uint64_t length,
                           const uint8_t *chosen) {
    for (uint64_t i = at; i-- > 0 && is_near(all[i], all[at]);)
        if (chosen[number_of(all[i])] && are_one_site(all[i], all[at], length))
            return true;
    for (uint64_t i = at + 1; i < count && is_near(all[at], all[i]); i++)
        if (chosen[number_of(all[i])] && are_one_site(all[at], all[i], length))
            return true;
    return false;
}

/* Stretches that are not near their neighbour start a group, which is decided on its own. */
static void choose_hits(const rl_pair *all, uint64_t count, uint64_t length, uint8_t *chosen) {
    memset(chosen, false, count);
    for (uint64_t from = 0, to = 0; from < count; from = to) {
        uint64_t turns = 0;
        for (; to < count && (to == from || is_near(all[to - 1], all[to])); to++)
            turns |= UINT64_C(1) << turn_of(all[to]);
        for (; turns; turns &= turns - 1)
            for (uint64_t i = from; i < to; i++)
                if (turn_of(all[i]) == (uint64_t)__builtin_ctzll(turns))
                    chosen[number_of(all[i])] =
                        !is_passed_over(all + from, to - from, i - from, length, chosen);
    }
}

static bool locate_leaves(rl_job *job, const runlap_search *search, rl_site_space *s) {
    s->pieces.count = s->positions.count = 0;
    for (uint64_t leaf = 0; leaf < s->leaves.count; leaf++) {
        const rl_sa_interval ranks = s->leaves.items[leaf].ranks;
        if (!rl_add_pieces(job, &s->pieces,
                           (rl_rank_piece){.first = ranks.first, .count = ranks.count}))
            return false;
    }
    return rl_locate_pieces(job, search, s->pieces.items, s->pieces.count, &s->positions);
}

static void list_stretches(const rl_site_space *s, uint64_t length, uint64_t mirror, rl_pair *all) {
    for (uint64_t leaf = 0, number = 0; leaf < s->leaves.count; leaf++) {
        const rl_origin origin = s->leaves.items[leaf].origin;
        const uint64_t turn = UINT64_C(8) * origin.mismatches + (uint64_t)abs(origin.growth);
        for (uint64_t i = 0; i < s->leaves.items[leaf].ranks.count; i++, number++) {
            const uint64_t at = rl_load64(s->positions.items + 8 * number);
            const uint64_t start = mirror ? mirror - at - length - (uint64_t)origin.growth : at;
            all[number] =
                (rl_pair){.key = start << 4 | (uint64_t)(RUNLAP_MAX_EDITS + origin.growth),
                          .value = number << 8 | turn};
        }
    }
}

static bool append_chosen(rl_job *job, const rl_site_space *s, rl_leaves *hits) {
    const uint8_t *chosen = s->chosen.items;
    for (const rl_leaf *leaf = s->leaves.items; leaf < s->leaves.items + s->leaves.count;
         chosen += leaf++->ranks.count) {
        for (uint64_t from = 0, to = 0; from < leaf->ranks.count; from = ++to) {
            while (to < leaf->ranks.count && chosen[to])
                to++;
            const rl_leaf hit = {{leaf->ranks.first + from, to - from}, leaf->origin};
            if (from < to && !RL_PUSH(job, hits, hit))
                return false;
        }
    }
    return true;
}

bool rl_find_sites(rl_job *job, const runlap_search *search, const rl_strand *strand, bool reverse,
                   unsigned most, uint32_t number, uint64_t memory, rl_site_space *s,
                   rl_leaves *hits) {
    const uint64_t n = search->index->bwt.n;
    uint64_t count = 0;
    s->leaves.count = 0;
    if (!rl_find_edited(job, search, strand, most, number, memory / LEAF_BYTES, &s->edits,
                        &s->leaves))
        return false;
    for (uint64_t leaf = 0; leaf < s->leaves.count; leaf++)
        count += s->leaves.items[leaf].ranks.count;
    if (count * STRETCH_BYTES + s->leaves.count * LEAF_BYTES > memory)
        return RL_FAIL(job, RUNLAP_ERROR_MEMORY,
                       "a pattern of %" PRIu64 " letters is within %u edits of %" PRIu64
                       " stretches or more, which do not fit; allow more `memory` or fewer `edits`",
                       strand->length, most, count);
    if (!count)
        return true;
    if (!locate_leaves(job, search, s) || !RL_RESERVE(job, &s->edits.pairs, 2 * count) ||
        !RL_RESERVE(job, &s->chosen, count))
        return false;
    rl_pair *all = s->edits.pairs.items;
    list_stretches(s, strand->length, reverse ? n : 0, all);
    choose_hits(rl_sort_pairs(all, all + count, count, rl_width(n) + 4), count, strand->length,
                s->chosen.items);
    return append_chosen(job, s, hits);
}

void rl_site_space_free(rl_site_space *s) {
    rl_edit_space_free(&s->edits);
    free(s->leaves.items);
    free(s->pieces.items);
    free(s->positions.items);
    free(s->chosen.items);
}
