#include "edit/merge/bypass.h"

#include "base/parallel.h"
#include "bwt/text/plcp.h"

/* Deriving both parts takes as long for each run as some 10 steps do on diverse text, and 50 on
 * thousands of similar genomes. Only the latter have long ways through what is dropped. */
#define MOST_STEPS_A_RUN 8
/* With fewer of the runs left than this share, loading the old table is not worth while. */
#define LEAST_SHARE_LEFT 3

/* Positions that have come to `at`, which need not be fast-forwarded, with this least value at the
 * first. It falls by one with each further position. */
typedef struct piece {
    runlap_cursor at;
    uint64_t length, value;
} piece;

typedef struct bypass {
    const runlap_index *old, *rest;
    const rl_bitset *dropped;
    rl_array first; /* for each task of old rows: its intervals, and later those of the tasks before
                       it */
    rl_phi_list *list;
    /* The steps through dropped text. Too many end the work, so a forged table's loops do too. */
    _Atomic uint64_t steps;
    uint64_t most_steps;
} bypass;

/* One task, which goes through the new text in order. */
typedef struct piece_lister {
    const bypass *b;
    RL_VECTOR(piece) waiting;        /* the last is the next in the text */
    uint64_t start;                  /* of the next piece */
    uint64_t next_image, next_value; /* with which it would go on from the one before */
    uint64_t count, steps;
    bool listing;
} piece_lister;

/* Where an old position is in the new text; UINT64_MAX if it is dropped. */
RL_INLINE uint64_t new_position(const bypass *b, uint64_t position) {
    const runlap_bwt *bwt = &b->old->bwt;
    const unsigned both = b->old->both_strands;
    const uint64_t string = rl_segment_of(&bwt->strings, position);
    if (rl_bitset_has(b->dropped, string >> both))
        return UINT64_MAX;
    const uint64_t before = rl_bitset_rank(b->dropped, string >> both) << both;
    return position - rl_string_start(bwt, string) +
           rl_string_start(&b->rest->bwt, string - before);
}

RL_INLINE void add_piece(piece_lister *l, uint64_t image, uint64_t length, uint64_t value) {
    const bool begins = (image != l->next_image) | (value != l->next_value);
    if (l->listing && begins)
        rl_put_phi(l->b->list, l->count, l->start, image, value);
    l->count += begins;
    l->start += length;
    l->next_image = image + length;
    l->next_value = value - length;
}

/* Follows positions that have come into dropped text until all have left it, leftmost first. */
static bool follow_pieces(rl_job *job, piece_lister *l, piece whole) {
    const runlap_table *table = l->b->old->phi_inverse;
    bool ok = RL_PUSH(job, &l->waiting, whole);
    for (; ok && l->waiting.count && l->steps <= l->b->most_steps; l->steps++) {
        piece p = l->waiting.items[--l->waiting.count];
        (void)rl_fast_forward(table, &p.at);
        const uint64_t length = rl_min(p.length, rl_length(table, p.at.row) - p.at.offset);
        if (length < p.length)
            ok = RL_PUSH(job, &l->waiting,
                         (piece){.at = {p.at.row + 1, 0},
                                 .length = p.length - length,
                                 .value = p.value - length});
        p = (piece){.at = rl_move(table, p.at),
                    .length = length,
                    .value = rl_min(p.value, rl_value(&l->b->old->lcp, p.at.row) - p.at.offset)};
        const uint64_t image = new_position(l->b, rl_absolute_start(table, p.at.row) + p.at.offset);
        if (image == UINT64_MAX)
            ok = ok && RL_PUSH(job, &l->waiting, p);
        else
            add_piece(l, image, p.length, p.value);
    }
    return ok;
}

/* Rows are looked up a batch at a time, in a loop whose cache misses overlap. */
#define ROW_BATCH 256

static bool bypass_batch(rl_job *job, piece_lister *l, uint64_t from, uint64_t to) {
    const bypass *b = l->b;
    const runlap_table table = *b->old->phi_inverse;
    uint64_t images[ROW_BATCH];
    for (uint64_t row = from; row < to; row++)
        rl_prefetch_start(&table, rl_move(&table, (runlap_cursor){row, 0}).row);
    for (uint64_t row = from; row < to; row++)
        images[row - from] = rl_row_image(&table, row);
    for (uint64_t row = from; row < to; row++)
        images[row - from] = new_position(b, images[row - from]);
    uint64_t start = rl_absolute_start(&table, from), string_end = 0, length;
    bool kept = false;
    for (uint64_t row = from; row < to; row++, start += length) {
        const uint64_t value = rl_value(&b->old->lcp, row);
        length = rl_length(&table, row);
        if (start >= string_end) {
            string_end =
                rl_string_start(&b->old->bwt, rl_segment_of(&b->old->bwt.strings, start) + 1);
            l->start = new_position(b, start);
            kept = l->start != UINT64_MAX;
        }
        if (kept && images[row - from] != UINT64_MAX)
            add_piece(l, images[row - from], length, value);
        else if (kept && !follow_pieces(job, l,
                                        (piece){.at = rl_move(&table, (runlap_cursor){row, 0}),
                                                .length = length,
                                                .value = value}))
            return false;
    }
    return true;
}

/* Counts the intervals that start within some old rows or, once there is room, lists them. The row
 * before tells whether the first piece begins one. */
static bool bypass_rows(void *context, rl_task task) {
    bypass *b = context;
    const bool listing = b->list->values.bytes != NULL;
    piece_lister l = {.b = b, .next_image = UINT64_MAX};
    if (!listing && b->steps > b->most_steps)
        return true;
    bool ok = !task.from || bypass_batch(task.job, &l, task.from - 1, task.from);
    l.listing = listing;
    l.count = listing ? rl_get(b->first, task.number) : 0;
    for (uint64_t row = task.from; ok && row < task.to && l.steps <= b->most_steps;
         row += ROW_BATCH)
        ok = bypass_batch(task.job, &l, row, rl_min(row + ROW_BATCH, task.to));
    free(l.waiting.items);
    if (!listing) {
        rl_set(b->first, task.number, l.count);
        b->steps += l.steps;
    }
    return ok;
}

bool rl_bypass_dropped(rl_job *job, const runlap_index *rest, runlap_index *old,
                       const rl_bitset *dropped, rl_phi_list *list) {
    const char *subject = job->subject;
    if (rest->bwt.r < old->bwt.r / LEAST_SHARE_LEFT)
        return true;
    job->subject = old->name;
    bool ok = rl_index_need(job, old, RUNLAP_PART_PHI_INVERSE | RUNLAP_PART_LCP);
    job->subject = subject;
    if (!ok)
        return false;
    const uint64_t rows = old->phi_inverse->header.rows, tasks = rl_ceil_div(rows, RL_GRAIN);
    bypass b = {.old = old,
                .rest = rest,
                .dropped = dropped,
                .list = list,
                .most_steps = MOST_STEPS_A_RUN * rest->bwt.r};
    rl_stage(job, "building phi");
    ok = rl_array_new(job, &b.first, tasks + 1, old->bwt.n) &&
         rl_parallel(job, rows, RL_GRAIN, bypass_rows, &b);
    if (ok && b.steps <= b.most_steps)
        ok = rl_prefix_sums(job, b.first, tasks) &&
             rl_phi_list_new(job, list, rl_get(b.first, tasks), rest->bwt.n) &&
             rl_parallel(job, rows, RL_GRAIN, bypass_rows, &b);
    rl_array_free(&b.first);
    return ok;
}
