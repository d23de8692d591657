/* Splices the seams' intervals into the old ones (inherit.h), and gives each row its value. */
#include "edit/merge/inherit.h"

#include "base/sort.h"
#include "bwt/text/plcp.h"
#include "edit/merge/seams.h"
#include "index/part_table.h"

/* The added text is held, and may take this many bytes for each row of LF, as in bwt/text/plcp.c.
 */
#define ADDED_TEXT_ROW_BYTES 18
/* With more seams than this for every 100 runs, deriving everything anew is about as fast. A seam
 * costs some ten times what a run does there, as each of its queries climbs all the levels. */
#define MOST_SEAMS_PERCENT 6

typedef struct splicer {
    rl_seams seams;
    /* The *patches*: seams whose intervals start at an old position, in the order of those starts.
     */
    rl_array patch_starts, patch_seams;
    uint64_t patches;
    rl_array old_images; /* of the old rows; n for one that begins no interval */
    /* For each task of old rows: its intervals, and later those of the tasks before it. */
    rl_array first;
    uint64_t old_base; /* the intervals before those that start at old positions */
    rl_unlinked intervals;
    /* The intervals' starts and values, which outlast capping and balancing. */
    rl_array starts, values;
    uint64_t count;
    const runlap_table *table;
    rl_array row_values;
} splicer;

static bool sort_patches(rl_job *job, splicer *s) {
    const rl_seam_list above = s->seams.lists[RL_ABOVE];
    const uint64_t n = s->seams.bwt->n;
    if (!rl_array_new(job, &s->patch_starts, above.count + 1, n) ||
        !rl_array_new(job, &s->patch_seams, above.count, n))
        return false;
    for (uint64_t i = 0; i < above.count; i++) {
        rl_set(s->patch_starts, s->patches, above.items[i].partner);
        rl_set(s->patch_seams, s->patches, i);
        s->patches += rl_is_old(&s->seams, above.items[i].partner);
    }
    rl_set(s->patch_starts, s->patches, n);
    return !s->patches || rl_sort(job, s->patch_starts, s->patch_seams, s->patches, n - 1);
}

RL_INLINE void put_interval(const splicer *s, uint64_t i, uint64_t start, uint64_t image,
                            uint64_t value) {
    rl_set(s->starts, i, start);
    rl_set(s->intervals.start, i, start);
    rl_set(s->intervals.image, i, image);
    rl_set(s->values, i, value);
}

RL_INLINE uint64_t patch_end(const splicer *s, uint64_t patch) {
    return rl_get(s->patch_starts, patch) +
           rl_seam_length(&s->seams, RL_ABOVE, rl_get(s->patch_seams, patch));
}

/* Lists the images of some old rows, and marks those that only capping or balancing made. The image
 * and the match of such a row go on from those of the row before. The image alone may do so at a
 * true boundary too, but only after two suffixes that share nothing. */
static void read_old_rows(const rl_seams *seams, rl_task task, rl_array images) {
    const runlap_table old = *seams->old;
    const rl_column values = seams->old_lcp;
    const uint64_t cut = seams->bwt->n, shift = seams->shift;
    uint64_t next_image = UINT64_MAX, next_value = 0;
    for (uint64_t row = task.from - (task.from > 0); row < task.to; row++) {
        const runlap_cursor soon = {.row = rl_min(row + RL_AHEAD, task.to - 1)};
        rl_prefetch_start(&old, rl_move(&old, soon).row);
        const uint64_t image = rl_row_image(&old, row), value = rl_value(&values, row);
        if (row >= task.from)
            rl_set(images, row,
                   rl_choose((image == next_image) & (value == next_value), cut, shift + image));
        next_image = image + rl_length(&old, row);
        next_value = value - rl_length(&old, row);
    }
}

/* Counts the intervals that start within some old rows or, once there is room, lists them. */
static bool splice_rows(void *context, rl_task task) {
    const splicer s = *(splicer *)context;
    const runlap_table old = *s.seams.old;
    const rl_seam *above = s.seams.lists[RL_ABOVE].items;
    const uint64_t cut = s.seams.bwt->n;
    const bool listing = s.values.bytes != NULL;
    if (!listing)
        read_old_rows(&s.seams, task, s.old_images);
    uint64_t i = listing ? s.old_base + rl_get(s.first, task.number) : 0;
    uint64_t start = s.seams.shift + rl_absolute_start(&old, task.from);
    uint64_t patch = rl_array_floor(s.patch_starts, 0, s.patches, start), patched_to = 0;
    if (rl_get(s.patch_starts, patch) < start)
        patched_to = patch_end(&s, patch++);
    uint64_t next_patch = rl_get(s.patch_starts, patch);
    for (uint64_t row = task.from; row < task.to; row++) {
        const uint64_t image = rl_get(s.old_images, row);
        const bool inherited = (start >= patched_to) & (start != next_patch) & (image != cut);
        if (listing && inherited)
            put_interval(&s, i, start, image, rl_value(&s.seams.old_lcp, row));
        i += inherited;
        for (start += rl_length(&old, row); next_patch < start; i++) {
            const rl_seam *seam = &above[rl_get(s.patch_seams, patch)];
            if (listing)
                put_interval(&s, i, seam->partner, seam->own, seam->lcp);
            patched_to = patch_end(&s, patch++);
            next_patch = rl_get(s.patch_starts, patch);
        }
    }
    if (!listing)
        rl_set(s.first, task.number, i);
    return true;
}

static bool list_added_intervals(void *context, rl_task task) {
    const splicer *s = context;
    const rl_seam_list below = s->seams.lists[RL_BELOW];
    const uint64_t base = s->seams.shift ? 0 : s->count - below.count;
    for (uint64_t i = task.from; i < task.to; i++)
        put_interval(s, base + i, below.items[i].own, below.items[i].partner, below.items[i].lcp);
    return true;
}

static bool splice_intervals(rl_job *job, splicer *s) {
    const uint64_t n = s->seams.bwt->n, rows = s->seams.old->header.rows,
                   tasks = rl_ceil_div(rows, RL_GRAIN), added = s->seams.lists[RL_BELOW].count;
    rl_stage(job, "building phi");
    if (!sort_patches(job, s) || !rl_array_new(job, &s->first, tasks + 1, n) ||
        !rl_array_new(job, &s->old_images, rows, n))
        return false;
    if (!rl_parallel(job, rows, RL_GRAIN, splice_rows, s) || !rl_prefix_sums(job, s->first, tasks))
        return false;
    s->old_base = s->seams.shift ? added : 0;
    s->count = s->intervals.count = rl_get(s->first, tasks) + added;
    if (!rl_array_new(job, &s->intervals.start, s->count + 1, n) ||
        !rl_array_new(job, &s->intervals.image, s->count, n) ||
        !rl_array_new(job, &s->starts, s->count + 1, n) ||
        !rl_array_new(job, &s->values, s->count, n))
        return false;
    rl_set(s->intervals.start, s->count, n);
    rl_set(s->starts, s->count, n);
    return rl_parallel(job, rows, RL_GRAIN, splice_rows, s) &&
           rl_parallel(job, added, RL_GRAIN, list_added_intervals, s);
}

typedef struct tiling_check {
    const rl_unlinked *intervals;
    _Atomic uint64_t balance;
    atomic_bool overflows;
} tiling_check;

RL_INLINE uint64_t scramble_position(uint64_t position) {
    const uint64_t product = position * UINT64_C(0x9e3779b97f4a7c15); /* 2^64 / golden ratio */
    return product ^ product >> 29;
}

static bool check_some_images(void *context, rl_task task) {
    tiling_check *check = context;
    const rl_unlinked u = *check->intervals;
    const uint64_t n = rl_get(u.start, u.count);
    uint64_t balance = 0;
    bool fits = true;
    for (uint64_t i = task.from; i < task.to; i++) {
        const uint64_t image = rl_get(u.image, i), length = rl_unlinked_length(&u, i);
        fits &= (image < n) & (length - 1 < n - image);
        balance += scramble_position(image + length) - scramble_position(image);
    }
    check->balance += balance;
    if (!fits)
        check->overflows = true;
    return true;
}

/* The table of a forged source need not belong to its BWT. No step may leave the new table, which
 * is checked exactly. The images must also cover the text, each ending where another begins: then a
 * hash of their ends, less that of their beginnings, leaves only those of n and 0. */
static bool check_images(rl_job *job, const rl_unlinked *intervals, const char *source) {
    tiling_check check = {.intervals = intervals};
    if (!rl_parallel(job, intervals->count, RL_GRAIN, check_some_images, &check))
        return false;
    if (!check.overflows && rl_get(intervals->start, 0) == 0 &&
        check.balance == scramble_position(rl_get(intervals->start, intervals->count)))
        return true;
    const char *subject = job->subject;
    job->subject = source;
    (void)RL_DAMAGED(job, "its phi_inverse does not belong to its BWT");
    job->subject = subject;
    return false;
}

static bool find_row_values(void *context, rl_task task) {
    const splicer s = *(splicer *)context;
    uint64_t start = rl_absolute_start(s.table, task.from);
    uint64_t i = rl_array_floor(s.starts, 0, s.count, start);
    for (uint64_t row = task.from; row < task.to; start += rl_length(s.table, row++)) {
        i += rl_get(s.starts, i + 1) <= start;
        const uint64_t value = rl_get(s.values, i);
        rl_set(s.row_values, row, value - rl_min(value, start - rl_get(s.starts, i)));
    }
    return true;
}

static bool pack_inherited(rl_job *job, splicer *s, rl_split split, rl_draft *draft) {
    s->table = draft->phi_inverse = rl_phi_inverse_pack(job, &s->intervals, split);
    if (!s->table)
        return false;
    const uint64_t rows = s->table->header.rows;
    s->row_values = rl_array_take(&s->intervals.image); /* it has an item for each row */
    rl_unlinked_free(&s->intervals);
    return rl_parallel(job, rows, RL_GRAIN, find_row_values, s) &&
           rl_plcp_pack(job, s->row_values, rows, &draft->lcp_blob) &&
           rl_plcp_column(&draft->lcp_blob, s->table, &draft->lcp);
}

static bool list_intervals(rl_job *job, splicer *s) {
    const bool ok = rl_seams_find(job, &s->seams) && rl_seams_compare(job, &s->seams) &&
                    splice_intervals(job, s);
    rl_seams_free(&s->seams);
    rl_array_free(&s->patch_starts);
    rl_array_free(&s->patch_seams);
    rl_array_free(&s->old_images);
    rl_array_free(&s->first);
    return ok;
}

bool rl_inherit_always(rl_job *job, runlap_index *merged, runlap_index *larger, uint64_t shift) {
    const char *subject = job->subject;
    if (!rl_index_need(job, merged, RUNLAP_PART_LEVELS))
        return false;
    job->subject = larger->name;
    bool ok = rl_index_need(job, larger, RUNLAP_PART_PHI_INVERSE | RUNLAP_PART_LCP);
    job->subject = subject;
    if (!ok)
        return false;
    splicer s = {.seams = {.bwt = &merged->bwt,
                           .from = shift ? 0 : larger->bwt.n,
                           .to = shift ? shift : merged->bwt.n,
                           .old = larger->phi_inverse,
                           .old_lcp = larger->lcp,
                           .shift = shift}};
    rl_draft draft = {0};
    ok = list_intervals(job, &s) && check_images(job, &s.intervals, larger->name);
    ok = ok && pack_inherited(job, &s, merged->split, &draft);
    rl_unlinked_free(&s.intervals);
    rl_array_free(&s.starts);
    rl_array_free(&s.values);
    rl_array_free(&s.row_values);
    if (ok)
        merged->present |= RUNLAP_PART_LCP | rl_draft_publish(merged, &rl_phi_inverse_part, &draft);
    rl_draft_free(&draft);
    return ok;
}

/* A new boundary is a seam, and so is an old one if an added suffix has come to lie on either side
 * of it. That is about as likely as any suffix is to be an added one. */
static bool inheriting_pays(const runlap_bwt *merged, const runlap_bwt *larger) {
    const uint64_t added = merged->n - larger->n;
    const double runs = (double)merged->r, old_runs = (double)larger->r;
    const double seams = runs - old_runs + 2 * old_runs * (double)added / (double)merged->n;
    return added <= ADDED_TEXT_ROW_BYTES * merged->lf->header.rows &&
           100 * seams <= MOST_SEAMS_PERCENT * runs;
}

bool rl_inherit(rl_job *job, runlap_index *merged, runlap_index *larger, uint64_t shift) {
    const unsigned needed = RUNLAP_PART_PHI_INVERSE | RUNLAP_PART_LCP;
    if (((larger->present | larger->stored) & needed) != needed ||
        !inheriting_pays(&merged->bwt, &larger->bwt))
        return true;
    return rl_inherit_always(job, merged, larger, shift);
}
