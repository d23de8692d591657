/* The intervals of phi's inverse.
 *
 * Idea. At each boundary between two runs of the BWT, an interval starts at the SA value of the
 * rank above, and its image is the SA value of the rank below. Each sentinel is a run by itself,
 * and rank 0 counts as below the last one. The levels give the SA values at both ends of every
 * row of LF. What remains is to put the boundaries in the order of their starts: by a set of
 * bits where the starts are dense, and by sorting elsewhere. Text that hardly repeats is walked
 * instead (phi_walk.c).
 *
 * Example. banana$ has these runs and SA values:
 *
 *     BWT   a | n n | b | $ | a a
 *     SA    6 | 5 3 | 1 | 0 | 4 2
 *
 * The boundaries send 6 to 5, 3 to 1, 1 to 0, 0 to 4 and 2 to 6. In order, the starts are 0, 1,
 * 2, 3 and 6, and their images 4, 0, 6, 1 and 5. */
#include "base/sort.h"
#include "bwt/tables/bwt.h"

/* Boundaries that are listed at a time, with what they need fetched meanwhile. */
#define BOUNDARY_BATCH 128
/* Up to this mean length of LF's rows, walking the whole text costs less than what each row
 * costs otherwise: handing down its ends, ordering them, and extracting the text for PLCP. */
#define WALKED_ROW_LENGTH 10

/* The paper's method: follow LF through all n ranks, noting the distance at the ends of each row.
 */
static bool walk_row_ends(rl_job *job, const runlap_bwt *bwt, rl_array *ends) {
    const runlap_table *lf = bwt->lf;
    if (!rl_array_new(job, ends, 2 * lf->header.rows, bwt->n))
        return false;
    rl_stage(job, "walking LF");
    runlap_cursor at = {0, 0};
    for (uint64_t distance = 0; distance < bwt->n; distance++) {
        uint64_t length = rl_fast_forward(lf, &at);
        if (at.offset == 0)
            rl_set(*ends, 2 * at.row, distance);
        if (at.offset == length - 1)
            rl_set(*ends, 2 * at.row + 1, distance);
        at = rl_move(lf, at);
        if (distance % RL_GRAIN == 0 && !rl_progress(job, distance, bwt->n))
            return false;
    }
    return true;
}

typedef struct phi_maker {
    const runlap_bwt *bwt;
    rl_array ends;    /* the distances of the first and last position of each row of LF */
    rl_bitset starts; /* the intervals' starts, if those are dense */
    rl_array first;   /* otherwise, for each task: its boundaries, later those before it */
    rl_unlinked *phi_inverse;
} phi_maker;

/* The boundaries below some rows of LF, as intervals. */
typedef struct boundary_batch {
    uint64_t next_row, count;
    uint64_t start[BOUNDARY_BATCH], image[BOUNDARY_BATCH];
} boundary_batch;

/* Fills the next batch; false when the task's rows are used up. A forged level may give any
 * distance, so positions are brought below n here, and check_phi_intervals checks the result. */
RL_INLINE bool next_boundaries(const phi_maker *m, rl_task task, boundary_batch *b) {
    const rl_column symbols = m->bwt->lf->columns[0];
    const rl_array ends = m->ends;
    const uint64_t rows = m->bwt->lf->header.rows, n = m->bwt->n, origin = rl_mirror(m->bwt, 0);
    uint64_t row = b->next_row, count = 0;
    if (row == task.to)
        return false;
    const uint64_t end = rl_min(row + BOUNDARY_BATCH, task.to);
    for (uint64_t symbol = rl_value(&symbols, row); row < end; row++) {
        const uint64_t below = row + 1 < rows ? row + 1 : 0, next = rl_value(&symbols, below);
        const uint64_t start = origin - rl_get(ends, 2 * row + 1),
                       image = origin - rl_get(ends, 2 * below);
        /* This is rl_mirror without a jump: if the difference has wrapped, adding n lessens it. */
        b->start[count] = rl_min(rl_min(start, start + n), n - 1);
        b->image[count] = rl_min(rl_min(image, image + n), n - 1);
        count += (next != symbol) | !symbol | !below;
        symbol = next;
    }
    b->next_row = row;
    b->count = count;
    return true;
}

/* ---- Where starts are dense, a set of bits counts the starts before each one. ---- */

static bool mark_boundaries(void *context, rl_task task) {
    const phi_maker m = *(phi_maker *)context;
    const bool shared = task.job->options.threads > 1;
    for (boundary_batch b = {.next_row = task.from}; next_boundaries(&m, task, &b);) {
        for (uint64_t i = 0; i < b.count; i++)
            rl_bitset_prefetch(&m.starts, b.start[i]);
        for (uint64_t i = 0; i < b.count; i++)
            rl_bitset_add(&m.starts, b.start[i], shared);
    }
    return true;
}

static bool place_boundaries(void *context, rl_task task) {
    const phi_maker m = *(phi_maker *)context;
    const rl_array image = m.phi_inverse->image;
    for (boundary_batch b = {.next_row = task.from}; next_boundaries(&m, task, &b);) {
        for (uint64_t i = 0; i < b.count; i++)
            rl_bitset_prefetch(&m.starts, b.start[i]);
        for (uint64_t i = 0; i < b.count; i++) {
            b.start[i] = rl_bitset_rank(&m.starts, b.start[i]);
            rl_prefetch(image, b.start[i]);
        }
        for (uint64_t i = 0; i < b.count; i++)
            rl_set(image, b.start[i], b.image[i]);
    }
    return true;
}

static bool list_marked_starts(void *context, rl_task task) {
    const phi_maker m = *(phi_maker *)context;
    const rl_array start = m.phi_inverse->start;
    for (uint64_t w = task.from, i = m.starts.words[w].before; w < task.to; w++)
        for (uint64_t bits = m.starts.words[w].bits; bits; bits &= bits - 1)
            rl_set(start, i++, 64 * w + (uint64_t)__builtin_ctzll(bits));
    return true;
}

static bool order_by_bits(rl_job *job, phi_maker *m) {
    const uint64_t rows = m->bwt->lf->header.rows, n = m->bwt->n;
    rl_unlinked *phi_inverse = m->phi_inverse;
    if (!rl_bitset_new(job, &m->starts, n))
        return false;
    if (!rl_parallel(job, rows, RL_GRAIN, mark_boundaries, m))
        return false;
    if (!rl_bitset_count(job, &m->starts))
        return false;
    phi_inverse->count = m->starts.members;
    if (!rl_array_new(job, &phi_inverse->image, phi_inverse->count, n) ||
        !rl_parallel(job, rows, RL_GRAIN, place_boundaries, m))
        return false;
    rl_array_free(&m->ends);
    return rl_array_new(job, &phi_inverse->start, phi_inverse->count + 1, n) &&
           rl_parallel(job, m->starts.word_count, RL_GRAIN / 8, list_marked_starts, m);
}

/* ---- Elsewhere they are sorted. ---- */

static bool count_boundaries(void *context, rl_task task) {
    const phi_maker *m = context;
    uint64_t count = 0;
    for (boundary_batch b = {.next_row = task.from}; next_boundaries(m, task, &b);)
        count += b.count;
    rl_set(m->first, task.number, count);
    return true;
}

static bool list_boundaries(void *context, rl_task task) {
    const phi_maker *m = context;
    const rl_unlinked phi_inverse = *m->phi_inverse;
    uint64_t at = rl_get(m->first, task.number);
    for (boundary_batch b = {.next_row = task.from}; next_boundaries(m, task, &b);) {
        for (uint64_t i = 0; i < b.count; i++, at++) {
            rl_set(phi_inverse.start, at, b.start[i]);
            rl_set(phi_inverse.image, at, b.image[i]);
        }
    }
    return true;
}

static bool order_by_sorting(rl_job *job, phi_maker *m) {
    const uint64_t rows = m->bwt->lf->header.rows, tasks = rl_ceil_div(rows, RL_GRAIN),
                   n = m->bwt->n;
    rl_unlinked *phi_inverse = m->phi_inverse;
    if (!rl_array_new(job, &m->first, tasks + 1, rows))
        return false;
    if (!rl_parallel(job, rows, RL_GRAIN, count_boundaries, m))
        return false;
    if (!rl_prefix_sums(job, m->first, tasks))
        return false;
    phi_inverse->count = rl_get(m->first, tasks);
    if (!rl_array_new(job, &phi_inverse->start, phi_inverse->count + 1, n) ||
        !rl_array_new(job, &phi_inverse->image, phi_inverse->count, n))
        return false;
    if (!rl_parallel(job, rows, RL_GRAIN, list_boundaries, m))
        return false;
    rl_array_free(&m->ends);
    return rl_sort(job, phi_inverse->start, phi_inverse->image, phi_inverse->count, n - 1);
}

/* Levels from a forged file can give anything, and a table must keep every step inside it. */
static bool check_phi_intervals(void *context, rl_task task) {
    const rl_unlinked phi_inverse = *(rl_unlinked *)context;
    const uint64_t n = rl_get(phi_inverse.start, phi_inverse.count);
    bool possible = task.from > 0 || rl_get(phi_inverse.start, 0) == 0;
    for (uint64_t i = task.from; i < task.to; i++)
        possible &= rl_unlinked_length(&phi_inverse, i) - 1 < n - rl_get(phi_inverse.image, i);
    return possible || RL_LEVELS_DISAGREE(task.job);
}

static bool close_phi_intervals(rl_job *job, const runlap_bwt *bwt, rl_unlinked *phi_inverse) {
    rl_set(phi_inverse->start, phi_inverse->count, bwt->n);
    return rl_parallel(job, phi_inverse->count, RL_GRAIN, check_phi_intervals, phi_inverse);
}

/* Frees `ends`. */
static bool phi_from_ends(rl_job *job, const runlap_bwt *bwt, rl_array *ends,
                          rl_unlinked *phi_inverse) {
    phi_maker m = {.bwt = bwt, .ends = rl_array_take(ends), .phi_inverse = phi_inverse};
    rl_stage(job, "building phi");
    const bool ok = rl_starts_are_dense(bwt->lf->header.rows, bwt->n) ? order_by_bits(job, &m)
                                                                      : order_by_sorting(job, &m);
    rl_array_free(&m.ends);
    rl_array_free(&m.first);
    free(m.starts.words);
    return ok && close_phi_intervals(job, bwt, phi_inverse);
}

runlap_intervals *rl_phi_inverse_intervals(rl_job *job, const runlap_bwt *bwt, bool by_walk) {
    rl_array ends = {0};
    rl_unlinked phi_inverse = {0};
    runlap_intervals *intervals = NULL;
    const bool ok =
        by_walk ? walk_row_ends(job, bwt, &ends) : rl_levels_row_ends(job, bwt->levels, &ends);
    if (ok && phi_from_ends(job, bwt, &ends, &phi_inverse))
        intervals =
            rl_intervals_by_images(job, &phi_inverse.start, &phi_inverse.image, phi_inverse.count);
    rl_array_free(&ends);
    rl_unlinked_free(&phi_inverse);
    return intervals;
}

/* `*text`, unless `text` is NULL, receives the text if that comes on the way. */
static bool derive_phi_intervals(rl_job *job, const runlap_bwt *bwt, rl_unlinked *phi_inverse,
                                 uint8_t **text) {
    if (bwt->n <= WALKED_ROW_LENGTH * bwt->lf->header.rows) {
        if (text && !RL_NEW(job, *text, bwt->n))
            return false;
        return rl_phi_inverse_by_lanes(job, bwt, phi_inverse, text ? *text : NULL) &&
               close_phi_intervals(job, bwt, phi_inverse);
    }
    rl_array ends = {0};
    const bool ok =
        rl_levels_row_ends(job, bwt->levels, &ends) && phi_from_ends(job, bwt, &ends, phi_inverse);
    rl_array_free(&ends);
    return ok;
}

runlap_table *rl_phi_inverse_pack(rl_job *job, rl_unlinked *phi_inverse, rl_split split) {
    const uint64_t count = phi_inverse->count, n = rl_get(phi_inverse->start, count);
    if (!rl_unlinked_cap(job, phi_inverse, rl_cap_length(split.cap, count, n)))
        return NULL;
    return rl_balance_and_pack(job, phi_inverse, split.alpha, RUNLAP_LAYOUT_COMPACT, 0);
}

runlap_table *rl_phi_inverse_table(rl_job *job, const runlap_bwt *bwt, rl_split split,
                                   rl_phi_leftovers *leftovers) {
    rl_unlinked phi_inverse = {0};
    uint8_t *text = NULL;
    runlap_table *table = NULL;
    if (derive_phi_intervals(job, bwt, &phi_inverse, leftovers ? &text : NULL))
        table = rl_phi_inverse_pack(job, &phi_inverse, split);
    if (table && leftovers)
        *leftovers = (rl_phi_leftovers){.images = rl_array_take(&phi_inverse.image), .text = text};
    else
        free(text);
    rl_unlinked_free(&phi_inverse);
    return table;
}
