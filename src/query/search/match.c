/* Backward search by one symbol, on LF's move table.
 *
 * A match is the range of ranks whose suffixes begin with the string so far, as cursors for its
 * first and last rank. To put a symbol in front, both ends go inwards to the nearest row with that
 * symbol, and then take a step of LF. For banana$:
 *
 *     rank   0   1 2   3   4   5 6
 *     BWT    a | n n | b | $ | a a
 *     LF     1   5 6   4   0   2 3
 *
 * The match of "a" is ranks 1 to 3. For "na", the last end goes up from the row of b to rank 2, and
 * LF takes ranks 1 and 2 to 5 and 6. Blocks have a link for every symbol, so there each end steps
 * from where it is. */
#include "query/search/match.h"

RL_INLINE void move_in_blocks_body(const rl_block_table *blocks, runlap_match *match,
                                   uint64_t symbol, bool *occurs) {
    const rl_block_view v = rl_block_view_of(blocks);
    *occurs = rl_block_match_move(&v, match, symbol);
}

RL_CLONED(static, move_in_blocks, move_in_blocks_body,
          (const rl_block_table *blocks, runlap_match *match, uint64_t symbol, bool *occurs),
          (blocks, match, symbol, occurs))

bool rl_match_move(const runlap_search *s, runlap_match *match, uint64_t symbol) {
    const runlap_table *lf = s->index->bwt.lf;
    runlap_cursor first = match->first, last = match->last;
    if (!symbol || first.row > last.row)
        return false;
    if (!lf) {
        bool occurs;
        move_in_blocks(s->index->bwt.blocks, match, symbol, &occurs);
        return occurs;
    }
    uint64_t top = rl_nearest_row(&s->presence, &lf->columns[0], symbol, first.row, last.row, true);
    if (top == RL_NO_ROW)
        return false;
    uint64_t bottom = rl_nearest_row(&s->presence, &lf->columns[0], symbol, last.row, top, false);
    match->first = rl_move(lf, (runlap_cursor){top, top == first.row ? first.offset : 0});
    match->last = rl_move(
        lf, (runlap_cursor){bottom, bottom == last.row ? last.offset : rl_length(lf, bottom) - 1});
    return true;
}

/* The caller's cursors are those of the whole index's LF. While a compact index has not derived
 * that, they are left in its row 0, where an offset is a rank. */

static const runlap_table *callers_lf(const runlap_index *index) {
    return index->present & RUNLAP_PART_LF ? index->whole->lf : NULL;
}

static runlap_cursor to_caller(const runlap_index *index, runlap_cursor at) {
    if (!index->bwt.compact)
        return at;
    const runlap_table *lf = callers_lf(index);
    const uint64_t rank = rl_min(rl_any_position(rl_lf_of(&index->bwt), at), index->bwt.n - 1);
    return lf ? runlap_table_cursor(lf, rank) : (runlap_cursor){0, rank};
}

static uint64_t callers_rank(const runlap_index *index, runlap_cursor at) {
    const runlap_table *lf = callers_lf(index);
    return lf ? runlap_table_position(lf, at) : at.offset;
}

runlap_match runlap_search_start(const runlap_search *search) {
    return (runlap_match){.first = to_caller(search->index, search->all_ranks.first),
                          .last = to_caller(search->index, search->all_ranks.last)};
}

bool runlap_search_extend(const runlap_search *search, runlap_match *match, char letter) {
    const runlap_index *index = search->index;
    const rl_any_table lf = rl_lf_of(&index->bwt);
    const rl_mover m = rl_mover_of(lf);
    runlap_match ours = *match;
    if (index->bwt.compact) {
        ours.first = rl_any_cursor(lf, callers_rank(index, match->first));
        ours.last = rl_any_cursor(lf, callers_rank(index, match->last));
    }
    if (!rl_match_move(search, &ours, search->symbols[0][(uint8_t)letter]))
        return false;
    ours = rl_match_fast_forward(&m, ours);
    if (lf.blocks && rl_block_table_is_damaged(lf.blocks))
        return false;
    *match = (runlap_match){to_caller(index, ours.first), to_caller(index, ours.last)};
    return true;
}

runlap_range runlap_search_rows(const runlap_search *search, runlap_match match) {
    const uint64_t from = callers_rank(search->index, match.first);
    return (runlap_range){from, rl_max(from, callers_rank(search->index, match.last) + 1)};
}
