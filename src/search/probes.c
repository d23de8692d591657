/* Many probes at once. Each step waits for a cache miss in LF, so a thread takes turns at RL_LANES
 * probes. A match in few rows is kept as its first cursor and its count, and a wider one as the
 * cursors of both ends. */
#include "search/probes.h"

#include "walk/lanes.h"

#define NARROW_ROWS 16

typedef struct probe_lane {
    runlap_cursor first, last; /* unsettled; `last` only while `count` is 0 */
    uint64_t count, least, left, next, step;
    const uint16_t *symbols;
    rl_probe *probe;
} probe_lane;

static probe_lane start_probe(const runlap_search *search, const uint8_t *letters, uint64_t least,
                              rl_probe *p) {
    if (!p->resume) {
        p->match = runlap_search_start(search);
        p->count = search->index->bwt.n;
    }
    probe_lane k = {.first = p->match.first,
                    .last = p->match.last,
                    .least = p->stop_when_narrowed ? rl_max(least, p->count) : least,
                    .left = p->most,
                    .next = p->next,
                    .step = p->reverse ? 1 : UINT64_MAX,
                    .symbols = search->symbols[p->reverse],
                    .probe = p};
    p->taken = 0;
    if (p->resume || k.least > 1 || k.left < search->depth)
        return k;
    uint64_t key = 0, seen = 0;
    for (uint64_t i = 0; i < search->depth; i++) {
        uint64_t digit = search->digits[k.symbols[letters[k.next + i * k.step]]];
        key = 4 * key + digit;
        seen |= digit;
    }
    if (seen < 4 && search->shortcuts[key].first.row <= search->shortcuts[key].last.row) {
        k.first = search->shortcuts[key].first;
        k.last = search->shortcuts[key].last;
        k.next += search->depth * k.step;
        k.left -= search->depth;
    }
    return k;
}

static uint64_t count_match(const runlap_search *search, runlap_match match) {
    const runlap_table *lf = search->index->bwt.lf;
    if (match.last.row - match.first.row > 64) {
        const runlap_range ranks = runlap_search_rows(search, match);
        return ranks.to - ranks.from;
    }
    uint64_t count = match.last.offset + 1 - match.first.offset;
    for (uint64_t row = match.first.row; row < match.last.row; row++)
        count += rl_length(lf, row);
    return count;
}

RL_INLINE bool step_narrow(const rl_view *v, const uint8_t *letters, probe_lane *k) {
    const uint64_t rows = v->table->header.rows;
    runlap_cursor at = k->first, moved = {0, 0};
    for (unsigned round = 0; round < 2; round++) {
        const uint64_t length = rl_view_row(v, at.row).length,
                       past = -(uint64_t)(at.offset >= length);
        at.offset -= length & past;
        at.row -= past;
    }
    rl_row row = rl_view_settle(v, &at);
    const runlap_cursor first = at;
    const uint64_t symbol = k->left ? k->symbols[letters[k->next]] : 0;
    uint64_t count = 0;
    for (uint64_t rest = k->count;; row = rl_view_row(v, at.row)) {
        const uint64_t here = rl_min(rest, row.length - at.offset);
        if (rl_view_column(v, at.row, row) == symbol) {
            if (!count)
                moved = rl_view_move(v, at, row);
            count += here;
        }
        rest -= here;
        if (!rest || at.row + 1 == rows) {
            at.offset += here - 1;
            break;
        }
        at = (runlap_cursor){at.row + 1, 0};
    }
    if (RL_UNLIKELY(!symbol || count < k->least)) {
        k->probe->match = (runlap_match){first, at};
        k->probe->count = k->count;
        k->probe->taken = k->probe->most - k->left;
        return false;
    }
    k->first = moved;
    k->count = count;
    k->next += k->step;
    k->left--;
    rl_view_prefetch(v, moved.row);
    return true;
}

RL_INLINE bool step_wide(const runlap_search *search, const rl_view *v, const uint8_t *letters,
                         probe_lane *k) {
    rl_probe *p = k->probe;
    (void)rl_view_settle(v, &k->first);
    (void)rl_view_settle(v, &k->last);
    runlap_match match = {k->first, k->last};
    const uint64_t span = match.last.row - match.first.row;
    const uint64_t count =
        span < NARROW_ROWS || span < k->least ? count_match(search, match) : span;
    if (count >= k->least && match.first.row <= match.last.row) {
        if (span < NARROW_ROWS) {
            k->count = count;
            return true;
        }
        p->match = match;
        p->taken = p->most - k->left;
        if (k->left && rl_match_move(search, &match, k->symbols[letters[k->next]])) {
            k->first = match.first;
            k->last = match.last;
            k->next += k->step;
            k->left--;
            rl_view_prefetch(v, k->first.row);
            rl_view_prefetch(v, k->last.row);
            return true;
        }
    }
    p->count = count_match(search, p->match);
    return false;
}

RL_INLINE void run_probes_as(const runlap_search *search, const rl_view *v, const uint8_t *letters,
                             uint64_t least, rl_probe *probes, uint64_t count) {
    probe_lane lanes[RL_LANES];
    for (uint64_t active = 0, begun = 0; active || begun < count;) {
        for (uint64_t i = active; i-- > 0;) {
            probe_lane *k = &lanes[i];
            if (!(k->count ? step_narrow(v, letters, k) : step_wide(search, v, letters, k)))
                *k = lanes[--active];
        }
        for (; active < RL_LANES && begun < count; active++) {
            lanes[active] = start_probe(search, letters, least, &probes[begun++]);
            rl_view_prefetch(v, lanes[active].first.row);
            rl_view_prefetch(v, lanes[active].last.row);
        }
    }
}

RL_INLINE void run_probes_by_kind(const runlap_search *search, const uint8_t *letters,
                                  uint64_t least, rl_probe *probes, uint64_t count) {
    const rl_view view = rl_view_of(search->index->bwt.lf), usual = rl_view_as(view, false, true);
    if (view.narrow && !view.absolute && view.has_bases)
        run_probes_as(search, &usual, letters, least, probes, count);
    else
        run_probes_as(search, &view, letters, least, probes, count);
}

RL_CLONED(extern, rl_run_probes, run_probes_by_kind,
          (const runlap_search *search, const uint8_t *letters, uint64_t least, rl_probe *probes,
           uint64_t count),
          (search, letters, least, probes, count))

bool rl_search_expect(rl_job *job, const runlap_search *search, uint64_t letters) {
    (void)search, (void)letters;
    return rl_job_ok(job);
}
