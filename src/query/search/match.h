/* Matches, and their extension by one symbol or by several, on LF in either form.
 *
 * A match is the range of ranks whose suffixes begin with some string, as the cursors of its first
 * and its last rank. These functions are all that a search needs to know of LF. A loop over many
 * matches gets its mover from RL_WITH_LF. */
#ifndef RL_QUERY_SEARCH_MATCH_H
#define RL_QUERY_SEARCH_MATCH_H

#include "query/search/search.h"

/* DNA has at most six symbols with the sentinel. A set of them is a byte, with bit s for symbol s.
 */
#define RL_DNA_SYMBOLS 8
#define RL_ANY_LETTER 0xFEU
/* In more rows than this, looking inwards from both ends finds a symbol sooner than a pass, and
 * looking up two ranks is cheaper than adding up lengths. */
#define RL_FEW_ROWS 24

/* Runs `statement` with `m` as a mover of the search's LF. Blocks and the usual rows each get a
 * copy of it. */
#define RL_WITH_LF(search, m, statement)                                                           \
    do {                                                                                           \
        const runlap_bwt *bwt_ = &(search)->index->bwt;                                            \
        if (bwt_->blocks) {                                                                        \
            const rl_mover m = rl_block_mover(bwt_->blocks);                                       \
            statement;                                                                             \
        } else {                                                                                   \
            RL_WITH_LF_VIEW(bwt_->lf, view_, const rl_mover m = {.rows = view_}; statement);       \
        }                                                                                          \
    } while (0)

static inline rl_mover rl_lf_mover(const runlap_search *search) {
    return rl_mover_of(rl_lf_of(&search->index->bwt));
}

RL_INLINE unsigned rl_first_symbol(unsigned set) {
    return (unsigned)__builtin_ctz(set);
}

RL_INLINE void rl_prefetch_match(const rl_mover *m, runlap_match match) {
    rl_mover_prefetch(m, match.first.row);
    if (m->in_blocks)
        rl_mover_prefetch(m, match.last.row);
    else
        __builtin_prefetch(m->rows.rows + (match.last.row * m->rows.row_bits >> 3));
}

RL_INLINE runlap_match rl_match_fast_forward(const rl_mover *m, runlap_match match) {
    if (m->in_blocks)
        return (runlap_match){rl_mover_fast_forward(m, match.first),
                              rl_mover_fast_forward(m, match.last)};
    (void)rl_view_fast_forward_evenly(&m->rows, &match.first, 2);
    (void)rl_view_fast_forward_evenly(&m->rows, &match.last, 2);
    return match;
}

/* How many ranks a match has; it need not be fast-forwarded. A forged LF may put its ends out of
 * order, and it has none then. */
RL_INLINE uint64_t rl_match_size(const rl_mover *m, runlap_match match) {
    if (match.last.row - match.first.row > (m->in_blocks ? 2 : RL_SAMPLE_ROWS)) {
        const uint64_t end = rl_any_position(rl_table_of(m), match.last) + 1;
        return end - rl_min(end, rl_any_position(rl_table_of(m), match.first));
    }
    uint64_t end = match.last.offset + 1;
    for (uint64_t row = match.first.row; row < match.last.row; row++)
        end += rl_mover_length(m, row);
    return end - rl_min(end, match.first.offset);
}

/* rl_match_move for LF in blocks, and a symbol above 0. */
RL_INLINE bool rl_block_match_move(const rl_block_view *v, runlap_match *match, uint64_t symbol) {
    runlap_match longer = *match;
    const rl_counts counts = rl_block_extend(v, &longer.first, &longer.last, symbol);
    bool occurs = counts.second > (match->first.row == match->last.row ? counts.first : 0);
    if (!occurs && match->first.row != match->last.row)
        occurs = !rl_before(rl_block_fast_forward(v, longer.last),
                            rl_block_fast_forward(v, longer.first));
    if (occurs)
        *match = longer;
    return occurs;
}

/* Most matches within one block have one symbol throughout, which one count shows. */
RL_INLINE unsigned rl_branch_in_blocks(const rl_block_view *v, runlap_match match, unsigned wanted,
                                       runlap_match *children) {
    unsigned seen = 0;
    if (match.first.row == match.last.row) {
        const uint8_t *block = rl_block_at(v, match.first.row);
        const rl_counts counts =
            rl_count_alike(v, (rl_place_in_block){block, match.first.offset},
                           (rl_place_in_block){block, match.last.offset + 1}, RL_OWN_SYMBOL);
        const uint64_t found = counts.second - counts.first, own = counts.symbol;
        if (wanted >> own & 1 && found) {
            const runlap_cursor link = rl_block_link(v, match.first.row, block, own);
            children[own] = (runlap_match){{link.row, link.offset + counts.first + 1},
                                           {link.row, link.offset + counts.second}};
            seen = 1U << own;
        }
        wanted &= found > match.last.offset - match.first.offset ? 0 : ~(1U << own);
    }
    for (; wanted; wanted &= wanted - 1) {
        const unsigned symbol = rl_first_symbol(wanted);
        children[symbol] = match;
        seen |= (unsigned)rl_block_match_move(v, &children[symbol], symbol) << symbol;
    }
    return seen;
}

/* Most matches cover a few rows. One pass over those finds the first and the last row of every
 * symbol, where a search for each symbol would pass over them once for each. */
RL_INLINE unsigned rl_branch_in_rows(const rl_view *v, runlap_match match, unsigned wanted,
                                     runlap_match *children) {
    const runlap_cursor first = match.first, last = match.last;
    unsigned seen = 0;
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

/* For an index of at most RL_DNA_SYMBOLS symbols. For each one in `wanted` that stands before the
 * fast-forwarded `match`, writes the longer match, not fast-forwarded, to children[symbol]. Returns
 * their set. */
RL_INLINE unsigned rl_branch(const runlap_search *search, const rl_mover *m, runlap_match match,
                             unsigned wanted, runlap_match *children) {
    if (!m->in_blocks && !RL_UNLIKELY(match.last.row - match.first.row >= RL_FEW_ROWS))
        return rl_branch_in_rows(&m->rows, match, wanted, children);
    wanted &= (unsigned)rl_mask(search->index->bwt.symbols) & RL_ANY_LETTER;
    if (m->in_blocks)
        return rl_branch_in_blocks(&m->blocks, match, wanted, children);
    unsigned seen = 0;
    for (; wanted; wanted &= wanted - 1) {
        const unsigned symbol = rl_first_symbol(wanted);
        children[symbol] = match;
        seen |= (unsigned)rl_match_move(search, &children[symbol], symbol) << symbol;
    }
    return seen;
}

#endif
