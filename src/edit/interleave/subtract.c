/* Taking strings out of a BWT in the space of its runs.
 *
 * Problem. The suffixes that stay keep their order and the symbols before them, so their BWT is the
 * old one without the ranks of the others. But marking those ranks takes a bit for each symbol.
 *
 * Idea. All ranks in a row of LF have one symbol, so it does not show which of them go, only how
 * many. LF walks through the strings that go, and each row counts its visits. The rows, each
 * shorter by its count, are the new runs. If fewer symbols stay than go, those are walked instead,
 * and the counts are the new lengths. In blocks, the cells of counters.h stand in for rows.
 *
 * Invariant. No rank is visited twice, so a count is at most the length of its row or cell, and the
 * counter of a cell never needs a carry.
 *
 * Example. The strings aaaa$ and baa$ have the BWT aaaaaba$$. A walk through baa$ visits the run
 * aaaaa twice, and b and the last $ once. That leaves aaa, a and $: the BWT of aaaa$. */
#include "edit/interleave/subtract.h"

#include "base/parallel.h"
#include "edit/interleave/counters.h"
#include "edit/interleave/sides.h"

/* Finding where a leg starts takes as long as some hundred steps. */
#define LEG_STEPS UINT64_C(4096)
/* Of the walked text, for a task. */
#define TASK_STEPS (RL_LANES * LEG_STEPS)

typedef struct subtraction {
    const runlap_bwt *bwt;
    rl_dropped dropped;
    bool walks_kept; /* the walks go through the strings that stay */
    bool shared;     /* several threads count */
    /* The walked stretches of the text: where each starts, and how many positions those before it
     * have. The second list has the total at its end. */
    rl_words starts, before;
    uint16_t *low; /* a row's count is high * 2^16 + low, as in the gap array */
    uint32_t *high;
    uint64_t *counters; /* of blocks, in place of those two */
} subtraction;

static bool is_dropped(const subtraction *s, uint64_t string) {
    return rl_bitset_has(s->dropped.records, string / s->dropped.strands);
}

static bool place_kept_strings(rl_job *job, const subtraction *s, uint64_t kept, rl_array *starts) {
    if (!rl_array_new(job, starts, kept + 1, s->bwt->n))
        return false;
    uint64_t count = 0, position = 0;
    for (uint64_t k = 0; k < s->bwt->strings.count; k++) {
        if (!is_dropped(s, k)) {
            rl_set(*starts, count++, position);
            position += rl_string_length(s->bwt, k) + 1;
        }
    }
    rl_set(*starts, count, position);
    return true;
}

static bool list_stretches(rl_job *job, subtraction *s) {
    uint64_t total = 0;
    for (uint64_t k = 0; k < s->bwt->strings.count; k++) {
        if (is_dropped(s, k) == s->walks_kept)
            continue;
        const bool goes_on = k && is_dropped(s, k - 1) != s->walks_kept;
        if (!goes_on && (!RL_PUSH(job, &s->starts, rl_string_start(s->bwt, k)) ||
                         !RL_PUSH(job, &s->before, total)))
            return false;
        total += rl_string_length(s->bwt, k) + 1;
    }
    return RL_PUSH(job, &s->before, total);
}

/* ---- Counting visits ---- */

RL_INLINE void count_visit(const subtraction *s, const rl_mover *m, runlap_cursor at) {
    if (m->in_blocks) {
        const uint8_t *block = rl_block_at(&m->blocks, at.row);
        const unsigned bits = rl_counter_bits(block);
        (void)rl_counter_add(s->counters + RL_COUNTER_WORDS * at.row,
                             bits * rl_cell_with(block, at.offset, bits), bits, s->shared);
        return;
    }
    const uint16_t low =
        s->shared ? __atomic_add_fetch(&s->low[at.row], 1, __ATOMIC_RELAXED) : ++s->low[at.row];
    if (RL_UNLIKELY(!low))
        (void)__atomic_add_fetch(&s->high[at.row], 1, __ATOMIC_RELAXED);
}

/* Takes `steps` steps in each of `count` lanes, and counts the rank before each step. */
RL_INLINE void walk_lanes(subtraction s, const rl_mover *m, runlap_cursor *lanes, uint64_t count,
                          uint64_t steps) {
    uint16_t list[RL_LANES];
    while (steps--) {
        for (uint64_t i = 0; i < count; i++)
            list[i] = (uint16_t)i;
        rl_fast_forward_listed(m, lanes, list, count);
        for (uint64_t i = 0; m->in_blocks && i < count; i++) { /* they may lie in two cache lines */
            __builtin_prefetch(s.counters + RL_COUNTER_WORDS * lanes[i].row, 1);
            __builtin_prefetch(s.counters + RL_COUNTER_WORDS * (lanes[i].row + 1) - 1, 1);
        }
        for (uint64_t i = 0; i < count; i++) {
            count_visit(&s, m, lanes[i]);
            lanes[i] = rl_mover_move(m, lanes[i], 1).to;
            rl_mover_prefetch(m, lanes[i].row);
            if (!m->in_blocks)
                __builtin_prefetch(s.low + lanes[i].row, 1);
        }
    }
}

/* Walks legs that start at these distances. Each turn lasts until the shortest of them has ended.
 */
static bool walk_legs(rl_job *job, const subtraction *s, uint64_t *distances, uint64_t *steps,
                      uint64_t count) {
    runlap_cursor lanes[RL_LANES];
    if (!rl_levels_answered(job, s->bwt, rl_levels_seek(s->bwt->levels, distances, lanes, count)))
        return false;
    while (count) {
        uint64_t fewest = LEG_STEPS, left = 0;
        for (uint64_t i = 0; i < count; i++)
            fewest = rl_min(fewest, steps[i]);
        RL_WITH_MOVER(rl_lf_of(s->bwt), m, walk_lanes(*s, &m, lanes, count, fewest));
        for (uint64_t i = 0; i < count; i++) {
            lanes[left] = lanes[i];
            steps[left] = steps[i] - fewest;
            left += steps[left] > 0;
        }
        count = left;
    }
    return true;
}

/* LF goes backwards, so a leg starts at the last of its positions. */
static bool walk_task(void *context, rl_task task) {
    const subtraction *s = context;
    const uint64_t *before = s->before.items;
    uint64_t distances[RL_LANES], steps[RL_LANES], count = 0;
    for (uint64_t at = task.from, i = rl_words_below(&s->before, at + 1) - 1; at < task.to;) {
        steps[count] = rl_min(LEG_STEPS, rl_min(task.to, before[i + 1]) - at);
        at += steps[count];
        distances[count++] = rl_mirror(s->bwt, s->starts.items[i] + at - before[i] - 1);
        i += at == before[i + 1];
        if (count < RL_LANES && at < task.to)
            continue;
        if (!walk_legs(task.job, s, distances, steps, count))
            return false;
        count = 0;
    }
    return true;
}

static bool count_visits(rl_job *job, subtraction *s) {
    const runlap_bwt *bwt = s->bwt;
    /* Only a forged table leads to the block that closes it. */
    const bool ok = bwt->blocks ? RL_NEW_ZERO(job, s->counters,
                                              RL_COUNTER_WORDS * (bwt->blocks->view.count + 1))
                                : RL_NEW_ZERO(job, s->low, bwt->lf->header.rows) &&
                                      RL_NEW_ZERO(job, s->high, bwt->lf->header.rows);
    if (!ok || !list_stretches(job, s))
        return false;
    const uint64_t total = s->before.items[s->starts.count];
    s->shared = rl_job_threads(job, rl_ceil_div(total, TASK_STEPS)) > 1;
    rl_stage(job, "finding ranks");
    return rl_parallel(job, total, TASK_STEPS, walk_task, s);
}

/* ---- Shortening the runs ---- */

/* The visits to each run that rl_runs_in_row has listed. A plain block has a cell for each symbol.
 */
RL_INLINE void read_counts(const subtraction *s, uint64_t row, const rl_run *runs, uint64_t count,
                           uint64_t *visits) {
    if (!s->bwt->blocks) {
        *visits = (uint64_t)s->high[row] << 16 | s->low[row];
        return;
    }
    const uint64_t *words = s->counters + RL_COUNTER_WORDS * row;
    const unsigned bits = rl_counter_bits(rl_block_at(&s->bwt->blocks->view, row));
    for (uint64_t i = 0, bit = 0; i < count; i++) {
        visits[i] = 0;
        for (uint64_t cells = bits == 2 ? runs[i].length : 1; cells; cells--, bit += bits)
            visits[i] += words[bit / 64] >> bit % 64 & rl_mask(bits);
    }
}

typedef struct string_sorter {
    rl_array sorted;
    uint64_t count;
    bool *seen; /* for each old string */
} string_sorter;

/* Notes the strings that start after `count` sentinels from `at` on, if they stay. LF is built from
 * this order without a check, so none may come twice. */
static bool sort_kept_strings(rl_job *job, const subtraction *s, runlap_cursor at, uint64_t count,
                              string_sorter *sorter) {
    const uint64_t strands = s->dropped.strands;
    for (; count; count--, at.offset++) {
        const uint64_t string = rl_string_after(s->bwt, at);
        if (string == UINT64_MAX || sorter->seen[string])
            return RL_SIDES_DISAGREE(job);
        sorter->seen[string] = true;
        if (!is_dropped(s, string))
            rl_set(sorter->sorted, sorter->count++,
                   string - strands * rl_bitset_rank(s->dropped.records, string / strands));
    }
    return true;
}

static bool shorten_runs(rl_job *job, const subtraction *s, const uint16_t *codes,
                         string_sorter *sorter, rl_runs *runs) {
    const runlap_bwt *bwt = s->bwt;
    const uint64_t rows = bwt->blocks ? bwt->blocks->view.count : bwt->lf->header.rows;
    rl_stage(job, "shortening runs");
    for (uint64_t row = 0; row < rows; row++) {
        rl_run listed[RL_PLAIN_SYMBOLS];
        uint64_t visits[RL_PLAIN_SYMBOLS];
        const uint64_t count = rl_runs_in_row(bwt, row, listed);
        read_counts(s, row, listed, count, visits);
        for (uint64_t i = 0, offset = 0; i < count; offset += listed[i++].length) {
            const rl_run run = listed[i];
            if (run.code >= bwt->symbols || visits[i] > run.length)
                return RL_SIDES_DISAGREE(job);
            if (!run.code &&
                !sort_kept_strings(job, s, (runlap_cursor){row, offset}, run.length, sorter))
                return false;
            if (!rl_runs_add(job, runs, codes[run.code],
                             s->walks_kept ? visits[i] : run.length - visits[i]))
                return false;
        }
        if (row % RL_GRAIN == 0 && !rl_progress(job, row, rows))
            return false;
    }
    return true;
}

bool rl_subtract(rl_job *job, const runlap_bwt *bwt, rl_dropped dropped, const rl_letters *letters,
                 rl_runs *runs) {
    const uint64_t kept = bwt->strings.count - dropped.strands * dropped.records->members;
    subtraction s = {.bwt = bwt, .dropped = dropped};
    string_sorter sorter = {0};
    rl_side side;
    if (!rl_describe_side(job, &side, bwt, 0, letters) ||
        !place_kept_strings(job, &s, kept, &runs->string_starts) ||
        !rl_array_new(job, &runs->sorted_strings, kept, kept))
        return false;
    const uint64_t length = rl_get(runs->string_starts, kept);
    s.walks_kept = length < bwt->n - length;
    sorter.sorted = runs->sorted_strings;
    const bool ok = RL_NEW_ZERO(job, sorter.seen, bwt->strings.count) && count_visits(job, &s) &&
                    shorten_runs(job, &s, side.codes, &sorter, runs);
    free(sorter.seen);
    free(s.starts.items);
    free(s.before.items);
    free(s.low);
    free(s.high);
    free(s.counters);
    return ok && ((sorter.count == kept && runs->zeros == kept && runs->length == length) ||
                  RL_SIDES_DISAGREE(job));
}
