#include "edit/merge/phi_list.h"

#include "bwt/text/plcp.h"
#include "index/part_table.h"

bool rl_phi_list_new(rl_job *job, rl_phi_list *list, uint64_t count, uint64_t n) {
    list->count = list->intervals.count = count;
    if (!rl_array_new(job, &list->intervals.start, count + 1, n) ||
        !rl_array_new(job, &list->intervals.image, count, n) ||
        !rl_array_new(job, &list->starts, count + 1, n) ||
        !rl_array_new(job, &list->values, count, n))
        return false;
    rl_set(list->intervals.start, count, n);
    rl_set(list->starts, count, n);
    return true;
}

void rl_phi_list_free(rl_phi_list *list) {
    rl_unlinked_free(&list->intervals);
    rl_array_free(&list->starts);
    rl_array_free(&list->values);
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

typedef struct row_valuer {
    rl_phi_list list;
    const runlap_table *table;
    rl_array row_values;
} row_valuer;

static bool find_row_values(void *context, rl_task task) {
    const row_valuer v = *(row_valuer *)context;
    uint64_t start = rl_absolute_start(v.table, task.from);
    uint64_t i = rl_array_floor(v.list.starts, 0, v.list.count, start);
    for (uint64_t row = task.from; row < task.to; start += rl_length(v.table, row++)) {
        i += rl_get(v.list.starts, i + 1) <= start;
        const uint64_t value = rl_get(v.list.values, i);
        rl_set(v.row_values, row, value - rl_min(value, start - rl_get(v.list.starts, i)));
    }
    return true;
}

static bool pack_list(rl_job *job, rl_phi_list *list, rl_split split, rl_draft *draft) {
    draft->phi_inverse = rl_phi_inverse_pack(job, &list->intervals, split);
    if (!draft->phi_inverse)
        return false;
    const uint64_t rows = draft->phi_inverse->header.rows;
    /* The images have an item for each row by now. */
    row_valuer v = {.table = draft->phi_inverse,
                    .row_values = rl_array_take(&list->intervals.image)};
    rl_unlinked_free(&list->intervals);
    v.list = *list;
    const bool ok = rl_parallel(job, rows, RL_GRAIN, find_row_values, &v) &&
                    rl_plcp_pack(job, v.row_values, rows, &draft->lcp_blob) &&
                    rl_plcp_column(&draft->lcp_blob, v.table, &draft->lcp);
    rl_array_free(&v.row_values);
    return ok;
}

bool rl_adopt_phi(rl_job *job, runlap_index *index, rl_phi_list *list, const char *source) {
    rl_draft draft = {0};
    const bool ok =
        check_images(job, &list->intervals, source) && pack_list(job, list, index->split, &draft);
    if (ok)
        index->present |= RUNLAP_PART_LCP | rl_draft_publish(index, &rl_phi_inverse_part, &draft);
    rl_draft_free(&draft);
    return ok;
}
