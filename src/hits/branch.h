/* Backward search by several symbols at once, for an index of DNA.
 *
 * Most matches cover a few rows of LF. One pass over those finds the first and the last row of
 * every symbol, where a search for each symbol would pass over them once for each. */
#ifndef RL_HITS_BRANCH_H
#define RL_HITS_BRANCH_H

#include "move/view.h"
#include "search/search.h"

/* DNA has at most six symbols with the sentinel. A set of them is a byte, with bit s for symbol s.
 */
#define RL_DNA_SYMBOLS 8
#define RL_ANY_LETTER 0xFEU
/* In more rows than this, looking inwards from both ends finds a symbol sooner than a pass. */
#define RL_FEW_ROWS 24

RL_INLINE unsigned rl_first_symbol(unsigned set) {
    return (unsigned)__builtin_ctz(set);
}

/* For each symbol in `wanted` that stands before the settled `match`, writes the longer match,
 * unsettled, to children[symbol]. Returns the set of those symbols. */
RL_INLINE unsigned rl_branch(const runlap_search *search, const rl_view *v, runlap_match match,
                             unsigned wanted, runlap_match *children) {
    const runlap_cursor first = match.first, last = match.last;
    unsigned seen = 0;
    if (RL_UNLIKELY(last.row - first.row >= RL_FEW_ROWS)) {
        for (; wanted; wanted &= wanted - 1) {
            const unsigned symbol = rl_first_symbol(wanted);
            children[symbol] = match;
            if (symbol < search->index->bwt.symbols)
                seen |= (unsigned)rl_match_move(search, &children[symbol], symbol) << symbol;
        }
        return seen;
    }
    uint32_t rows_of[RL_DNA_SYMBOLS] = {0}; /* bit i is set if row first.row + i has the symbol */
    for (uint64_t row = first.row; row <= last.row; row++) {
        const uint64_t symbol = rl_view_column(v, row, rl_view_row(v, row)) % RL_DNA_SYMBOLS;
        rows_of[symbol] |= 1U << (row - first.row);
        seen |= 1U << symbol;
    }
    for (unsigned left = seen & wanted; left; left &= left - 1) {
        const unsigned symbol = rl_first_symbol(left);
        runlap_cursor top = {.row = first.row + (uint64_t)__builtin_ctz(rows_of[symbol])};
        runlap_cursor bottom = {.row = first.row + 31 - (uint64_t)__builtin_clz(rows_of[symbol])};
        const rl_row top_row = rl_view_row(v, top.row), bottom_row = rl_view_row(v, bottom.row);
        top.offset = first.offset & -(uint64_t)(top.row == first.row);
        bottom.offset = bottom.row == last.row ? last.offset : bottom_row.length - 1;
        children[symbol] = (runlap_match){.first = rl_view_move(v, top, top_row),
                                          .last = rl_view_move(v, bottom, bottom_row)};
    }
    return seen & wanted;
}

/* Half of all moves need a fast-forward, unpredictably, so the first two take no branch. */
RL_INLINE rl_row rl_settle_end(const rl_view *v, runlap_cursor *at) {
    for (unsigned round = 0; round < 2; round++) {
        const uint64_t length = rl_view_row(v, at->row).length;
        const uint64_t past = -(uint64_t)(at->offset >= length);
        at->offset -= length & past;
        at->row -= past;
    }
    return rl_view_settle(v, at);
}

RL_INLINE runlap_match rl_settled(const rl_view *v, runlap_match match) {
    (void)rl_settle_end(v, &match.first);
    (void)rl_settle_end(v, &match.last);
    return match;
}

/* Whether rl_view_as(view, false, true) describes the table, as it does nearly every LF. */
RL_INLINE bool rl_is_usual_lf(const rl_view *v) {
    return v->narrow && !v->absolute && v->has_bases;
}

#endif
