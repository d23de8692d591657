/* Backward search for many probes at once, on LF in rows.
 *
 * Problem. Each step waits for a cache miss in LF. And the ranks that match are many at first, in
 * many rows, but after a dozen letters they are the copies of one locus, in one row or a few.
 *
 * Idea. A thread takes turns at RL_LANES probes, and prefetches the rows of each one's next step.
 * For that, a match is not fast-forwarded between turns, as fast-forwarding is what reads those
 * rows. A probe starts from an entry, and its match then has two forms:
 *
 *     wide     the cursors of both ends. A step reads only the rows near those.
 *     narrow   the first cursor and the count. A step reads all of the match's rows, and so finds
 *              the new count without looking up a rank.
 *
 * Where the processor allows, a narrow match moves into the *bank*, whose vector kernel takes its
 * steps. It comes back for a step that the kernel leaves, which is usually the one that fails.
 *
 * Among thousands of genomes, a narrow match may *spread* over hundreds of rows again, one for each
 * genome that differs next to it. It then becomes wide, and stays so until it has shrunk.
 *
 * Invariant. A narrow match has at least `least` ranks. A wide one is checked only at its next
 * turn, so until then the probe holds the match before it.
 *
 * Example. The rows are (C, 3), (A, 2) and (C, 4), as symbols and lengths, and a narrow match has 6
 * ranks from offset 1 of the first. The rows hold 2, 2 and 2 of them. So a step by C leaves 4, from
 * where LF takes that first rank. */
#include "query/search/bank.h"
#include "query/search/match.h"
#include "query/search/probe_queue.h"

/* Reading this many rows takes about as long as a wide step. */
#define NARROW_ROWS 24
/* A match that has spread, and is in fewer rows than this again, has few ranks left. */
#define GATHERED_ROWS 6
/* A round of the bank takes as long as several plain steps, however few lanes are in it. */
#define LEAST_BANK_PROBES 8

_Static_assert(RL_LANES <= 64, "a word has a bit for each lane");

/* One call of rl_run_probes. */
typedef struct probe_run {
    rl_bank bank;
    rl_probe_lane lanes[RL_LANES];
    uint8_t lane_of[RL_LANES]; /* each lane of the bank */
    uint64_t free, plain; /* a bit for each lane without a probe; and with one not in the bank */
    uint64_t spread;      /* and for each whose match has spread, and stays wide */
    uint64_t bank_rows;   /* from rl_bank_rows */
    rl_probe_queue *queue;
    const uint8_t *letters;
} probe_run;

RL_INLINE uint64_t take_lowest_bit(uint64_t *bits) {
    const uint64_t bit = (uint64_t)__builtin_ctzll(*bits);
    *bits &= *bits - 1;
    return bit;
}

/* Fetches what a wide step usually reads: a few rows from each end inwards, those that
 * fast-forwarding the last end passes, and the bases of the common symbols, which lie round the
 * third. */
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

/* These two take a lane's turn. They return false if its probe has ended, and has its results. */

RL_INLINE bool step_narrow(const probe_run *run, const rl_view *v, rl_probe_lane *k) {
    const uint64_t symbol = k->left ? k->symbols[run->letters[k->next]] : 0;
    runlap_cursor at = k->match.first, hit = {0, 0};
    rl_row row = rl_view_fast_forward_evenly(v, &at, 2);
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

RL_INLINE bool step_wide(probe_run *run, const rl_view *v, rl_probe_lane *k) {
    rl_probe *p = k->probe;
    const bool spread = run->spread >> (k - run->lanes) & 1;
    const bool narrow = k->match.last.row - k->match.first.row < NARROW_ROWS && !spread;
    const rl_mover m = {.rows = *v};
    if (!narrow)
        k->match = rl_match_fast_forward(&m, k->match);
    /* Each row has a rank, so a match in `least` rows or more need not be counted. */
    const uint64_t rows = rl_max(k->match.last.row, k->match.first.row) - k->match.first.row;
    run->spread &= ~((uint64_t)(rows < GATHERED_ROWS) << (k - run->lanes));
    const uint64_t count = narrow || rows < k->least ? rl_match_size(&m, k->match) : rows;
    if (RL_UNLIKELY(count < k->least && k->from_table)) {
        rl_shorten_kmer(run->queue, k);
        prefetch_ends(v, k->match);
        return true;
    }
    if (count >= k->least && narrow) {
        k->count = count;
        return true;
    }
    if (count >= k->least) {
        p->match = k->match;
        p->taken = p->most - k->left;
        if (k->left &&
            rl_match_move(run->queue->search, &k->match, k->symbols[run->letters[k->next]])) {
            k->next += k->step;
            k->left--;
            k->from_table = false;
            prefetch_ends(v, k->match);

            return true;
        }
    }
    p->count = rl_match_size(&m, p->match);
    return false;
}

/* The count is at least `least`, so that fits too. */
RL_INLINE bool fits_bank(const probe_run *run, const rl_probe_lane *k) {
    return k->count && k->count < RL_BANK_LIMIT && k->left && k->match.first.row < run->bank_rows;
}

RL_INLINE void enter_bank(probe_run *run, const rl_view *v, uint64_t lane) {
    const rl_probe_lane *k = &run->lanes[lane];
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
    rl_probe_lane *k = &run->lanes[run->lane_of[i]];
    rl_bank *bank = &run->bank;
    const uint64_t taken = rl_min(k->left, RL_BANK_LIMIT) - bank->left[i];
    k->match.first = (runlap_cursor){bank->first_row[i], bank->first_offset[i]};
    k->count = bank->count[i];
    k->left -= taken;
    k->next += taken * k->step;
    bank->left[i] = 0;
    bank->used ^= UINT64_C(1) << i;
    run->plain |= UINT64_C(1) << run->lane_of[i];
    if (bank->row[i] - bank->first_row[i] <= RL_SPREAD_ROWS || k->count <= RL_SPREAD_ROWS)
        return;
    k->match.last = (runlap_cursor){k->match.first.row, k->match.first.offset + k->count - 1};
    k->count = 0;
    run->spread |= UINT64_C(1) << run->lane_of[i];
}

/* Gives each probe in flight one turn. */
RL_INLINE void take_probe_turns(probe_run *run, const rl_view *v) {
    for (uint64_t stopped = run->bank.used ? rl_bank_round(v, &run->bank) : 0; stopped;)
        leave_bank(run, take_lowest_bit(&stopped));
    for (uint64_t waiting = run->plain; waiting;) {
        const uint64_t lane = take_lowest_bit(&waiting);
        rl_probe_lane *k = &run->lanes[lane];
        if (!(k->count ? step_narrow(run, v, k) : step_wide(run, v, k))) {
            run->plain ^= UINT64_C(1) << lane;
            run->free |= UINT64_C(1) << lane;
        } else if (fits_bank(run, k)) {
            enter_bank(run, v, lane);
        }
    }
}

RL_INLINE void run_row_probes_as(probe_run *run, const rl_view *v) {
    rl_probe_queue *queue = run->queue;
    run->bank_rows = queue->count < LEAST_BANK_PROBES ? 0 : rl_bank_rows(v);
    while (queue->begun < queue->count || run->plain || run->bank.used) {
        while (run->free && queue->begun < queue->count) {
            const uint64_t lane = take_lowest_bit(&run->free);
            run->plain |= UINT64_C(1) << lane;
            run->spread &= ~(UINT64_C(1) << lane);
            rl_begin_probe(queue, &run->lanes[lane]);
            prefetch_ends(v, run->lanes[lane].match);
        }
        take_probe_turns(run, v);
    }
}

RL_INLINE void run_row_probes_body(rl_probe_queue *queue) {
    probe_run run = {.bank = {.letters = queue->letters, .loads = 1},
                     .free = rl_mask(RL_LANES),
                     .queue = queue,
                     .letters = queue->letters};
    for (uint64_t i = 0; i < RL_LANES; i++)
        run.bank.symbols[i] = queue->search->symbols[0];
    RL_WITH_LF_VIEW(queue->search->index->bwt.lf, v, run_row_probes_as(&run, &v));
}

RL_CLONED(extern, rl_run_row_probes, run_row_probes_body, (rl_probe_queue * queue), (queue))
