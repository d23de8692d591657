/* Backward search for a whole batch.
 *
 * Each step of one search waits for a cache miss in LF. So a thread takes turns at RL_LANES
 * searches: a round gives every lane one more symbol, and then prefetches the rows that the next
 * round reads. For that, a lane's match stays unsettled between rounds, as settling is what reads
 * those rows.
 *
 * A lane whose match becomes empty is dropped, and its entry keeps the count 0. A lane that has
 * used up its pattern has its cursors turned into ranks. Either way, the next entry takes its
 * place.
 *
 * The pattern AAC is searched as C, A, A. Its reverse complement GTT needs T, T, G, which is the
 * pattern read forwards through the table of complements. */
#include "search/search.h"

#include "walk/lanes.h"

typedef struct search_lane {
    runlap_match match;
    const uint16_t *symbols; /* of each byte, or of its complement */
    uint64_t next, step;     /* the next letter's place in the batch; and 1, or -1 modulo 2^64 */
    uint64_t left;           /* letters still to take */
    uint64_t entry;
} search_lane;

static search_lane start_search_lane(const rl_batch *b, runlap_match all, uint64_t entry) {
    const runlap_search *search = b->search;
    uint64_t pattern = entry / b->searches, reverse = entry % b->searches;
    uint64_t from = rl_pattern_start(b, pattern), to = b->patterns.ends.items[pattern];
    search_lane k = {.match = all,
                     .symbols = search->symbols[reverse],
                     .next = reverse ? from : to - 1,
                     .step = reverse ? 1 : UINT64_MAX,
                     .left = to - from,
                     .entry = entry};
    if (k.left <= search->depth)
        return k;
    uint64_t key = 0, seen = 0;
    for (uint64_t i = 0; i < search->depth; i++) {
        uint64_t digit = search->digits[k.symbols[b->patterns.letters.items[k.next + i * k.step]]];
        key = 4 * key + digit;
        seen |= digit;
    }
    if (seen < 4) { /* all of these symbols are common, so there is a shortcut */
        k.match = search->shortcuts[key];
        k.next += search->depth * k.step;
        k.left = k.match.first.row > k.match.last.row ? 0 : k.left - search->depth;
    }
    return k;
}

/* Stores the ranks of finished lanes in `found`. A cursor's rank is a sampled start plus the
 * lengths of the rows since that sample. Those rows are prefetched for all lanes before any sum is
 * taken. */
static void note_matches(const rl_batch *b, search_lane *done, uint64_t count) {
    const runlap_table *lf = b->search->index->bwt.lf;
    const runlap_stepper *s = &lf->stepper;
    for (search_lane *k = done; k < done + count; k++) {
        (void)rl_settle(lf, &k->match.first);
        (void)rl_settle(lf, &k->match.last);
        __builtin_prefetch(lf->samples + (k->match.first.row >> RL_SAMPLE_SHIFT));
        for (uint64_t row = k->match.first.row & ~(RL_SAMPLE_ROWS - 1); row < k->match.first.row;
             row += 8)
            __builtin_prefetch(s->rows + row * s->row_bits / 8);
    }
    for (const search_lane *k = done; k < done + count; k++) {
        runlap_range ranks = runlap_search_rows(b->search, k->match);
        b->found.items[k->entry] = (rl_found){.first = ranks.from, .count = ranks.to - ranks.from};
    }
}

/* One step in four needs a fast-forward, unpredictably, so the first two take no branch. */
RL_INLINE rl_row settle_without_branch(const rl_view *v, runlap_cursor *at) {
    for (unsigned round = 0; round < 2; round++) {
        const uint64_t length = rl_view_row(v, at->row).length,
                       past = -(uint64_t)(at->offset >= length);
        at->offset -= length & past;
        at->row -= past;
    }
    return rl_view_settle(v, at);
}

/* Takes one more symbol, and returns false if nothing matches then. */
RL_INLINE bool advance_search_lane(const runlap_search *search, const rl_view *v,
                                   const uint8_t *letters, search_lane *k) {
    const uint64_t symbol = k->symbols[letters[k->next]];
    const uint64_t gap = k->match.last.offset - k->match.first.offset;
    const bool together = k->match.first.row == k->match.last.row;
    runlap_cursor first = k->match.first;
    const rl_row top = settle_without_branch(v, &first);
    const bool top_has_it = (rl_view_column(v, first.row, top) == symbol) & (symbol > 0);
    k->next += k->step;
    k->left--;
    /* Once a match is down to the copies of one locus, it nearly always lies in one row. */
    if (together & top_has_it & (first.offset + gap < top.length)) {
        first = rl_view_move(v, first, top);
        k->match = (runlap_match){.first = first, .last = {first.row, first.offset + gap}};
        return true;
    }
    k->match.first = first;
    (void)settle_without_branch(v, &k->match.last);
    return rl_match_move(search, &k->match, symbol);
}

RL_INLINE void prefetch_search_lane(const rl_view *v, const search_lane *k) {
    rl_view_prefetch(v, k->match.first.row);
    __builtin_prefetch(v->rows + (k->match.last.row * v->row_bits >> 3));
    if (v->narrow && v->has_bases)
        __builtin_prefetch(v->bases + 4 * (k->match.first.row >> v->base_shift) * v->groups + 8);
}

RL_INLINE void search_entries_as(const rl_batch *b, const rl_view *v, uint64_t entry,
                                 uint64_t end) {
    const runlap_search *search = b->search;
    const runlap_match all = runlap_search_start(search);
    const uint8_t *letters = b->patterns.letters.items;
    search_lane lanes[RL_LANES], done[RL_LANES];
    for (uint64_t active = 0; active || entry < end;) {
        for (; active < RL_LANES && entry < end; entry++) {
            b->found.items[entry] = (rl_found){0, 0};
            lanes[active] = start_search_lane(b, all, entry);
            active += lanes[active].left > 0;
        }
        uint64_t finished = 0;
        for (uint64_t i = active; i-- > 0;) {
            search_lane *k = &lanes[i];
            if (RL_UNLIKELY(!k->left))
                done[finished++] = *k;
            if (RL_UNLIKELY(!k->left || !advance_search_lane(search, v, letters, k)))
                *k = lanes[--active];
        }
        for (uint64_t i = 0; i < active; i++)
            prefetch_search_lane(v, &lanes[i]);
        note_matches(b, done, finished);
    }
}

/* The usual kind of table gets a copy of the loop in which its layout is constant. */
RL_INLINE void search_entries_by_kind(const rl_batch *b, uint64_t from, uint64_t to) {
    const rl_view view = rl_view_of(b->search->index->bwt.lf),
                  usual = rl_view_as(view, false, true);
    if (view.narrow && !view.absolute && view.has_bases)
        search_entries_as(b, &usual, from, to);
    else
        search_entries_as(b, &view, from, to);
}

RL_CLONED(static, search_entries, search_entries_by_kind,
          (const rl_batch *b, uint64_t from, uint64_t to), (b, from, to))

bool rl_search_batch(rl_job *job, rl_batch *b) {
    uint64_t entries = b->count * b->searches;
    b->found.count = 0;
    if (!RL_RESERVE(job, &b->found, entries))
        return false;
    b->found.count = entries;
    search_entries(b, 0, entries);
    return true;
}
