/* From matching ranks to text positions. The levels give the position of each piece's first rank.
 * The others follow by steps of phi_inverse, with one lane for each piece. A compact index has no
 * phi_inverse, and a whole one may not have it loaded. There all ranks climb the levels, as ranges.
 */
#include "query/search/hit_listing.h"
#include "query/search/search.h"

/* So many pieces are located together, which bounds the arrays on the stack. */
#define PIECE_BATCH 512

bool rl_add_pieces(rl_job *job, rl_rank_pieces *pieces, rl_rank_piece ranks) {
    for (uint64_t done = 0; done < ranks.count; done += RL_PIECE_RANKS) {
        const rl_rank_piece piece = {.interval = ranks.interval,
                                     .first = ranks.first + done,
                                     .count = rl_min(ranks.count - done, RL_PIECE_RANKS)};
        if (!RL_PUSH(job, pieces, piece))
            return false;
    }
    return true;
}

/* Pieces that follow each other climb as one range. */
static bool locate_by_climbing(rl_job *job, const runlap_search *search,
                               const rl_rank_piece *pieces, uint64_t count, rl_bytes *positions) {
    runlap_range *ranges;
    uint64_t listed = 0, total = 0;
    if (!RL_NEW(job, ranges, count))
        return false;
    for (const rl_rank_piece *p = pieces; p < pieces + count; total += p++->count) {
        if (!listed || ranges[listed - 1].to != p->first)
            ranges[listed++].from = p->first;
        ranges[listed - 1].to = p->first + p->count;
    }
    const runlap_bwt *bwt = &search->index->bwt;
    rl_copier copier;
    bool ok = RL_RESERVE(job, positions, 8 * total) &&
              rl_listing_for(job, search->listing, bwt, total, &copier);
    if (ok) {
        const rl_values out = {.positions = positions->items + positions->count, .width = 8};
        ok = rl_copy_ranges(job, &copier, bwt->levels, ranges, listed, out);
    }
    positions->count += ok ? 8 * total : 0;
    rl_count_steps(search, total);
    free(ranges);
    return ok;
}

bool rl_locate_pieces(rl_job *job, const runlap_search *search, const rl_rank_piece *pieces,
                      uint64_t count, rl_bytes *positions) {
    const runlap_index *index = search->index;
    if (index->bwt.compact || !(index->present & RUNLAP_PART_PHI_INVERSE))
        return locate_by_climbing(job, search, pieces, count, positions);
    for (uint64_t size; count; count -= size, pieces += size) {
        uint64_t starts[PIECE_BATCH], total = 0;
        runlap_cursor cursors[PIECE_BATCH];
        rl_leg legs[PIECE_BATCH];
        size = rl_min(count, PIECE_BATCH);
        for (uint64_t i = 0; i < size; i++)
            starts[i] = pieces[i].first;
        if (!rl_bwt_sa(job, &index->bwt, starts, size))
            return false;
        rl_table_cursors(index->phi_inverse, starts, cursors, size);
        for (uint64_t i = 0; i < size; total += pieces[i++].count)
            legs[i] = (rl_leg){.at = cursors[i], .count = pieces[i].count, .out = total};
        if (!RL_RESERVE(job, positions, 8 * total))
            return false;
        rl_walk walk = {.table = index->phi_inverse,
                        .emit = RL_EMIT_POSITIONS,
                        .positions = (uint64_t *)(void *)(positions->items + positions->count)};
        rl_walk_legs(&walk, legs, size);
        rl_count_steps(search, total);
        positions->count += 8 * total;
    }
    return true;
}
