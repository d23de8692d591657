/* Backward search with many patterns in flight. */
#include "search/search.h"

#include "walk/lanes.h"

/* The reverse complement is searched by reading the pattern forwards. */
typedef struct search_lane {
    runlap_match match;
    const uint16_t *symbols;
    uint64_t next, step, left; /* in the batch's letters */
    uint64_t entry;
} search_lane;

static search_lane start_search_lane(const rl_batch *b, runlap_match all, uint64_t entry) {
    const runlap_search *search = b->search;
    uint64_t pattern = entry / b->searches, reverse = entry % b->searches;
    uint64_t from = rl_pattern_start(b, pattern), to = b->patterns.ends.items[pattern];
    search_lane k = {all,
                     search->symbols[reverse],
                     reverse ? from : to - 1,
                     reverse ? 1 : UINT64_MAX,
                     to - from,
                     entry};
    if (k.left <= search->depth)
        return k;
    uint64_t key = 0, seen = 0;
    for (uint64_t i = 0; i < search->depth; i++) {
        uint64_t digit = search->digits[k.symbols[b->patterns.letters.items[k.next + i * k.step]]];
        key = 4 * key + digit;
        seen |= digit;
    }
    if (seen < 4) {
        k.match = search->shortcuts[key];
        k.next += search->depth * k.step;
        k.left = k.match.first.row > k.match.last.row ? 0 : k.left - search->depth;
    }
    return k;
}

/* The rows above a match's ends are fetched for all of them before any is summed. */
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
        runlap_range rows = runlap_search_rows(b->search, k->match);
        b->found.items[k->entry] = (rl_found){rows.from, rows.to - rows.from};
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
    const uint64_t span = k->match.last.offset - k->match.first.offset;
    const bool together = k->match.first.row == k->match.last.row;
    runlap_cursor first = k->match.first;
    const rl_row top = settle_without_branch(v, &first);
    const bool top_has_it = (rl_view_column(v, first.row, top) == symbol) & (symbol > 0);
    k->next += k->step;
    k->left--;
    /* Once a match is down to the copies of one locus, it nearly always lies in one row. */
    if (together & top_has_it & (first.offset + span < top.length)) {
        first = rl_view_move(v, first, top);
        k->match = (runlap_match){first, {first.row, first.offset + span}};
        return true;
    }
    k->match.first = first;
    (void)settle_without_branch(v, &k->match.last);
    return rl_match_move(search, &k->match, symbol);
}

RL_INLINE void prefetch_search_lane(const rl_view *v, const search_lane *k) {
    rl_view_prefetch(v, k->match.first.row);
    __builtin_prefetch(v->rows + (k->match.last.row * v->row_bits >> 3));
    if (v->narrow && v->sampled)
        __builtin_prefetch(v->bases + 4 * (k->match.first.row >> v->base_shift) * v->groups + 8);
}

RL_INLINE void seek_as(const rl_batch *b, const rl_view *v, uint64_t entry, uint64_t end) {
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

RL_INLINE void seek_by_kind(const rl_batch *b, uint64_t from, uint64_t to) {
    const rl_view view = rl_view_of(b->search->index->bwt.lf),
                  usual = rl_view_as(view, false, true);
    if (view.narrow && !view.absolute && view.sampled)
        seek_as(b, &usual, from, to);
    else
        seek_as(b, &view, from, to);
}

RL_CLONED(static, seek_entries, seek_by_kind, (const rl_batch *b, uint64_t from, uint64_t to),
          (b, from, to))

bool rl_search_batch(rl_job *job, rl_batch *b) {
    uint64_t entries = b->count * b->searches;
    b->found.count = 0;
    if (!RL_RESERVE(job, &b->found, entries))
        return false;
    b->found.count = entries;
    seek_entries(b, 0, entries);
    return true;
}
