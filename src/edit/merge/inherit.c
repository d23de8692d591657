/* Splices the seams' intervals into the old ones: see inherit.h. */
#include "edit/merge/inherit.h"

#include "base/sort.h"
#include "bwt/text/plcp.h"
#include "edit/merge/phi_list.h"
#include "edit/merge/seams.h"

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
    rl_phi_list list;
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
    const bool listing = s.list.values.bytes != NULL;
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
            rl_put_phi(&s.list, i, start, image, rl_value(&s.seams.old_lcp, row));
        i += inherited;
        for (start += rl_length(&old, row); next_patch < start; i++) {
            const rl_seam *seam = &above[rl_get(s.patch_seams, patch)];
            if (listing)
                rl_put_phi(&s.list, i, seam->partner, seam->own, seam->lcp);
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
    const uint64_t base = s->seams.shift ? 0 : s->list.count - below.count;
    for (uint64_t i = task.from; i < task.to; i++)
        rl_put_phi(&s->list, base + i, below.items[i].own, below.items[i].partner,
                   below.items[i].lcp);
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
    if (!rl_phi_list_new(job, &s->list, rl_get(s->first, tasks) + added, n))
        return false;
    return rl_parallel(job, rows, RL_GRAIN, splice_rows, s) &&
           rl_parallel(job, added, RL_GRAIN, list_added_intervals, s);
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
    ok = list_intervals(job, &s) && rl_adopt_phi(job, merged, &s.list, larger->name);
    rl_phi_list_free(&s.list);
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
