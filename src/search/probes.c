/* Backward search for many probes at once.
 *
 * Problem. Each step waits for a cache miss in LF. And the ranks that match are many at first, in
 * many rows, but after a dozen letters they are the copies of one locus, in one row or a few.
 *
 * Idea. A thread takes turns at RL_LANES probes, and prefetches the rows of each one's next step.
 * For that, a match stays unsettled between turns, as settling is what reads those rows. A probe
 * starts from a shortcut, and its match then has two forms:
 *
 *     wide     the cursors of both ends. A step reads only the rows near those.
 *     narrow   the first cursor and the count. A step reads all of the match's rows, and so finds
 *              the new count without looking up a rank.
 *
 * Where the processor allows, a narrow match moves into the *bank*, whose vector kernel takes its
 * steps. It comes back for a step that the kernel leaves, which is usually the one that fails.
 *
 * Invariant. A narrow match has at least `least` ranks. A wide one is checked only at its next
 * turn, so until then the probe holds the match before it.
 *
 * Example. The rows are (C, 3), (A, 2) and (C, 4), as symbols and lengths, and a narrow match has 6
 * ranks from offset 1 of the first. The rows hold 2, 2 and 2 of them. So a step by C leaves 4, from
 * where LF takes that first rank. */
#include "search/probes.h"

#include "base/isa.h"
#include "search/bank.h"
#include "search/shortcuts.h"

/* Reading this many rows takes about as long as a wide step. */
#define NARROW_ROWS 24
/* Shortcuts are looked up for so many probes at a time, one such block before their use. */
#define SHORTCUT_BLOCK UINT64_C(32)

_Static_assert(RL_LANES <= 64, "a word has a bit for each lane");

typedef struct probe_lane {
    runlap_match match; /* unsettled; a narrow one has no `last` */
    uint64_t count;     /* 0 while the match is wide */
    uint64_t least, left;
    uint64_t next, step; /* the next letter's place; and 1, or -1 modulo 2^64 */
    const uint16_t *symbols;
    rl_probe *probe;
    bool from_shortcut; /* and has taken no step since */
} probe_lane;

/* One call of rl_run_probes. */
typedef struct probe_run {
    rl_bank bank;
    probe_lane lanes[RL_LANES];
    uint8_t lane_of[RL_LANES]; /* each lane of the bank */
    uint64_t free, plain; /* a bit for each lane without a probe; and with one not in the bank */
    uint64_t bank_rows;   /* from rl_bank_rows */
    const runlap_search *search;
    const uint8_t *letters;
    uint64_t least;
} probe_run;

RL_INLINE uint64_t take_lowest_bit(uint64_t *bits) {
    const uint64_t bit = (uint64_t)__builtin_ctzll(*bits);
    *bits &= *bits - 1;
    return bit;
}

/* The shortcut for as many of the probe's first `depth` letters as have digits. */
RL_INLINE const rl_shortcut *find_shortcut(const probe_run *run, const rl_probe *p,
                                           uint64_t depth) {
    const rl_shortcuts *all = run->search->shortcuts;
    const uint8_t *digits = all->digits[p->reverse];
    const uint64_t step = p->reverse ? 1 : UINT64_MAX;
    uint64_t key = 0, length = 0;
    depth = p->resume || p->stop_when_narrowed ? 0 : rl_min(depth, p->most);
    for (uint64_t at = p->next; length < depth; length++, at += step) {
        const uint64_t digit = digits[run->letters[at]];
        if (RL_UNLIKELY(digit == RL_NO_DIGIT))
            break;
        key |= digit << 2 * length;
    }
    return all->tables[length] + key;
}

/* Fetches what a wide step usually reads: a few rows from each end inwards, those that settling the
 * last end passes, and the bases of the common symbols, which lie round the third. */
RL_INLINE void prefetch_ends(const rl_view *v, runlap_match match) {
    const uint64_t first = match.first.row * v->row_bits / 8,
                   last = match.last.row * v->row_bits / 8;
    __builtin_prefetch(v->rows + first);
    __builtin_prefetch(v->rows + first + 30);
    __builtin_prefetch(v->rows + last + 15);
    __builtin_prefetch(v->rows + last - rl_min(last, 15));
    if (v->narrow && v->has_bases) {
        __builtin_prefetch(v->bases + 4 * ((match.first.row >> v->base_shift) * v->groups + 2));
        __builtin_prefetch(v->bases + 4 * ((match.last.row >> v->base_shift) * v->groups + 2));
    }
}

RL_INLINE void start_probe(const probe_run *run, const rl_view *v, rl_probe *p,
                           rl_shortcut shortcut, probe_lane *k) {
    const uint64_t taken = rl_shortcut_taken(shortcut);
    if (taken) {
        k->match = rl_shortcut_match(run->search->shortcuts, shortcut);
    } else {
        if (!p->resume) {
            p->match = runlap_search_start(run->search);
            p->count = v->table->header.domain;
        }
        k->match = p->match;
    }
    p->taken = 0;
    k->count = 0;
    /* No step raises the count, so one that does not lower it leaves at least as many. */
    k->least = p->stop_when_narrowed ? rl_max(run->least, p->count) : run->least;
    k->step = p->reverse ? 1 : UINT64_MAX;
    k->next = p->next + taken * k->step;
    k->left = p->most - taken;
    k->symbols = run->search->symbols[p->reverse];
    k->probe = p;
    k->from_shortcut = taken > 0;
    prefetch_ends(v, k->match);
}

/* The ranks of a match, which need not be settled. A forged LF may put its ends out of order, and
 * it has none then. */
RL_INLINE uint64_t count_ranks(const runlap_search *search, const rl_view *v, runlap_match match) {
    /* Looking up two ranks reads a block of rows on average. */
    if (match.last.row - match.first.row > RL_SAMPLE_ROWS) {
        const runlap_range ranks = runlap_search_rows(search, match);
        return ranks.to - ranks.from;
    }
    uint64_t end = match.last.offset + 1;
    for (uint64_t row = match.first.row; row < match.last.row; row++)
        end += rl_view_row(v, row).length;
    return end - rl_min(end, match.first.offset);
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

/* These two take a lane's turn. They return false if its probe has ended, and has its results. */

RL_INLINE bool step_narrow(const probe_run *run, const rl_view *v, probe_lane *k) {
    const uint64_t symbol = k->left ? k->symbols[run->letters[k->next]] : 0;
    runlap_cursor at = k->match.first, hit = {0, 0};
    rl_row row = settle_without_branch(v, &at);
    const runlap_cursor first = at;
    uint64_t found = 0, rest = k->count;
    for (;; row = rl_view_row(v, at.row)) {
        const uint64_t here = rl_min(rest, row.length - at.offset);
        const uint64_t none_yet = -(uint64_t)!found;
        hit.row ^= (hit.row ^ at.row) & none_yet;
        found += here & -(uint64_t)(rl_view_column(v, at.row, row) == symbol);
        rest -= here;
        /* Only in a forged LF does a match run past the last row. */
        if (!rest || at.row + 1 == v->table->header.rows) {
            at.offset += here - 1;
            break;
        }
        at = (runlap_cursor){at.row + 1, 0};
    }
    if (!symbol || found < k->least) {
        k->probe->match = (runlap_match){.first = first, .last = at};
        k->probe->count = k->count - rest;
        k->probe->taken = k->probe->most - k->left;
        return false;
    }
    hit.offset = hit.row == first.row ? first.offset : 0;
    k->match.first = rl_view_move(v, hit, rl_view_row(v, hit.row));
    k->count = found;
    k->next += k->step;
    k->left--;
    rl_view_prefetch(v, k->match.first.row);
    return true;
}

RL_INLINE bool step_wide(const probe_run *run, const rl_view *v, probe_lane *k) {
    rl_probe *p = k->probe;
    const bool narrow = k->match.last.row - k->match.first.row < NARROW_ROWS;
    if (!narrow) {
        (void)settle_without_branch(v, &k->match.first);
        (void)settle_without_branch(v, &k->match.last);
    }
    /* Each row has a rank, so a match in `least` rows or more need not be counted. */
    const uint64_t rows = rl_max(k->match.last.row, k->match.first.row) - k->match.first.row;
    const uint64_t count = narrow || rows < k->least ? count_ranks(run->search, v, k->match) : rows;
    if (RL_UNLIKELY(count < k->least && k->from_shortcut)) {
        start_probe(run, v, p, *find_shortcut(run, p, p->most - k->left - 1), k);
        return true;
    }
    if (count >= k->least && narrow) {
        k->count = count;
        return true;
    }
    if (count >= k->least) {
        p->match = k->match;
        p->taken = p->most - k->left;
        if (k->left && rl_match_move(run->search, &k->match, k->symbols[run->letters[k->next]])) {
            k->next += k->step;
            k->left--;
            k->from_shortcut = false;
            prefetch_ends(v, k->match);
            return true;
        }
    }
    p->count = count_ranks(run->search, v, p->match);
    return false;
}

/* The count is at least `least`, so that fits too. */
RL_INLINE bool fits_bank(const probe_run *run, const probe_lane *k) {
    return k->count && k->count < RL_BANK_LIMIT && k->left && k->match.first.row < run->bank_rows;
}

RL_INLINE void enter_bank(probe_run *run, const rl_view *v, uint64_t lane) {
    const probe_lane *k = &run->lanes[lane];
    rl_bank *bank = &run->bank;
    const uint64_t i = (uint64_t)__builtin_ctzll(~bank->used),
                   left = rl_min(k->left, RL_BANK_LIMIT);
    run->plain ^= UINT64_C(1) << lane;
    run->lane_of[i] = (uint8_t)lane;
    bank->used |= UINT64_C(1) << i;
    bank->first_row[i] = bank->row[i] = (uint32_t)k->match.first.row;
    bank->first_offset[i] = (uint32_t)k->match.first.offset;
    bank->passed[i] = -(uint32_t)k->match.first.offset;
    bank->count[i] = (uint32_t)k->count;
    bank->found[i] = 0;
    bank->row_byte[i] = k->match.first.row * v->row_bits / 8;
    bank->least[i] = (uint32_t)k->least;
    bank->left[i] = (uint32_t)left;
    bank->step[i] = (uint32_t)k->step;
    bank->end[i] = k->next + left * k->step;
    bank->symbols[i] = k->symbols;
    bank->wanted[i] = k->symbols[run->letters[k->next]];
}

RL_INLINE void leave_bank(probe_run *run, uint64_t i) {
    probe_lane *k = &run->lanes[run->lane_of[i]];
    rl_bank *bank = &run->bank;
    const uint64_t taken = rl_min(k->left, RL_BANK_LIMIT) - bank->left[i];
    k->match.first = (runlap_cursor){bank->first_row[i], bank->first_offset[i]};
    k->count = bank->count[i];
    k->left -= taken;
    k->next += taken * k->step;
    bank->left[i] = 0;
    bank->used ^= UINT64_C(1) << i;
    run->plain |= UINT64_C(1) << run->lane_of[i];
}

/* Gives each probe in flight one turn. */
RL_INLINE void take_probe_turns(probe_run *run, const rl_view *v) {
    for (uint64_t stopped = run->bank.used ? rl_bank_round(v, &run->bank) : 0; stopped;)
        leave_bank(run, take_lowest_bit(&stopped));
    for (uint64_t waiting = run->plain; waiting;) {
        const uint64_t lane = take_lowest_bit(&waiting);
        probe_lane *k = &run->lanes[lane];
        if (!(k->count ? step_narrow(run, v, k) : step_wide(run, v, k))) {
            run->plain ^= UINT64_C(1) << lane;
            run->free |= UINT64_C(1) << lane;
        } else if (fits_bank(run, k)) {
            enter_bank(run, v, lane);
        }
    }
}

/* Finds and prefetches the shortcuts of the block of probes from `first` on, if there is one. */
RL_INLINE void look_up_shortcuts(const probe_run *run, const rl_probe *probes, uint64_t first,
                                 uint64_t count, const rl_shortcut **ring) {
    const uint64_t depth = run->search->shortcuts->depth,
                   end = rl_min(first + SHORTCUT_BLOCK, count);
    for (uint64_t i = first; i < end; i++)
        if (probes[i].most)
            __builtin_prefetch(run->letters + probes[i].next);
    for (uint64_t i = first; i < end; i++)
        ring[i % (2 * SHORTCUT_BLOCK)] = find_shortcut(run, &probes[i], depth);
    for (uint64_t i = first; i < end; i++)
        __builtin_prefetch(ring[i % (2 * SHORTCUT_BLOCK)]);
}

RL_INLINE void run_probes_as(probe_run *run, const rl_view *v, rl_probe *probes, uint64_t count) {
    const rl_shortcut *ring[2 * SHORTCUT_BLOCK];
    look_up_shortcuts(run, probes, 0, count, ring);
    for (uint64_t begun = 0; begun < count || run->plain || run->bank.used;) {
        for (; run->free && begun < count; begun++) {
            if (begun % SHORTCUT_BLOCK == 0)
                look_up_shortcuts(run, probes, begun + SHORTCUT_BLOCK, count, ring);
            const uint64_t lane = take_lowest_bit(&run->free);
            run->plain |= UINT64_C(1) << lane;
            start_probe(run, v, &probes[begun], *ring[begun % (2 * SHORTCUT_BLOCK)],
                        &run->lanes[lane]);
        }
        take_probe_turns(run, v);
    }
}

/* The usual kind of table gets a copy of the loop in which its layout is constant. */
RL_INLINE void run_probes_by_kind(probe_run *run, rl_probe *probes, uint64_t count) {
    const rl_view view = rl_view_of(run->search->index->bwt.lf),
                  usual = rl_view_as(view, false, true);
    run->bank_rows = rl_bank_rows(&view);
    if (view.narrow && !view.absolute && view.has_bases)
        run_probes_as(run, &usual, probes, count);
    else
        run_probes_as(run, &view, probes, count);
}

RL_CLONED(static, run_probe_lanes, run_probes_by_kind,
          (probe_run * run, rl_probe *probes, uint64_t count), (run, probes, count))

uint64_t rl_run_probes(const runlap_search *search, const uint8_t *letters, uint64_t least,
                       rl_probe *probes, uint64_t count) {
    probe_run run = {.bank = {.letters = letters, .loads = 1},
                     .free = rl_mask(RL_LANES),
                     .search = search,
                     .letters = letters,
                     .least = least};
    for (uint64_t i = 0; i < RL_LANES; i++)
        run.bank.symbols[i] = search->symbols[0];
    run_probe_lanes(&run, probes, count);
    uint64_t steps = count; /* each has tried one letter more than it took */
    for (uint64_t i = 0; i < count; i++)
        steps += probes[i].taken;
    atomic_fetch_add_explicit(&search->work->probes, count, memory_order_relaxed);
    rl_count_steps(search, steps);
    return steps;
}

static bool took_all(const rl_probe *probe) {
    return probe->taken && probe->taken == probe->most;
}

/* A cursor's rank is a sampled start plus the lengths of the rows since that sample. */
static void prefetch_rank(const runlap_table *lf, uint64_t row) {
    const runlap_stepper *s = &lf->stepper;
    __builtin_prefetch(lf->samples + (row >> RL_SAMPLE_SHIFT));
    for (uint64_t above = row & ~(RL_SAMPLE_ROWS - 1); above < row; above += 8)
        __builtin_prefetch(s->rows + above * s->row_bits / 8);
}

void rl_probe_intervals(const runlap_search *search, const rl_probe *probes, uint64_t count,
                        rl_found *intervals) {
    const runlap_table *lf = search->index->bwt.lf;
    for (uint64_t i = 0; i < count; i++) {
        const rl_probe *p = &probes[i], *soon = &probes[rl_min(i + 8, count - 1)];
        if (took_all(soon))
            prefetch_rank(lf, soon->match.first.row);
        intervals[i] = (rl_found){0, 0};
        if (took_all(p))
            intervals[i] = (rl_found){runlap_table_position(lf, p->match.first), p->count};
    }
}

bool rl_search_expect(rl_job *job, const runlap_search *search, uint64_t letters) {
    return rl_shortcuts_expect(job, search, letters);
}
