/* Finds the seams (seams.h).
 *
 * Lanes walk LF through the added text, a chunk at a time. A visit to the first rank of a run has a
 * seam above it, and one to the last rank has a seam below it. Until it is located, a seam's
 * `partner` is the row of LF across the boundary.
 *
 * The levels locate the partners above. Those tell the suffix above every added one, as each holds
 * for a whole interval. They also show which partners below are added. Any other is old, and if the
 * suffix above is old too, the two were neighbours: the old table leads from one to the other. */
#include "edit/merge/seams.h"

#include "bwt/text/plcp.h"

/* In the `lcp` of a seam below, this says that its partner has been located already. */
#define PARTNER_KNOWN UINT64_MAX

typedef struct seam_finder {
    rl_seams *seams;
    rl_seam_list (*found)[RL_SIDES]; /* for each chunk */
    unsigned side;                   /* whose partners are being located */
} seam_finder;

/* Lists a seam if the row of a visit ends its run on this side. As in phi's inverse, each sentinel
 * is a run, and rank 0 is below the last one. */
static bool note_seam(rl_job *job, const runlap_bwt *bwt, uint64_t visit, uint64_t own,
                      unsigned side, rl_seam_list *lists) {
    const uint64_t row = rl_visit_row(visit), symbol = rl_visit_symbol(visit),
                   last = bwt->lf->header.rows - 1;
    const bool wraps = row == (side == RL_ABOVE ? 0 : last);
    const uint64_t across = wraps ? last - row : side == RL_ABOVE ? row - 1 : row + 1;
    if (!wraps && symbol && rl_symbol(bwt, across) == symbol)
        return true;
    return RL_PUSH(job, &lists[side], (rl_seam){.own = own, .partner = across});
}

/* A visit's symbol is the one before its position. */
static bool scan_visits(const seam_finder *f, rl_task task, const uint64_t *visits) {
    const runlap_bwt *bwt = f->seams->bwt;
    const uint64_t from = f->seams->from;
    uint8_t *text = f->seams->text;
    rl_seam_list *lists = f->found[task.number];
    for (uint64_t i = task.from; i < task.to; i++) {
        const uint64_t visit = visits[task.to - 1 - i];
        if (i)
            text[i - 1] = bwt->letters[rl_visit_symbol(visit)];
        if (rl_visit_is_first(visit) && !note_seam(task.job, bwt, visit, from + i, RL_ABOVE, lists))
            return false;
        if (rl_visit_is_last(visit) && !note_seam(task.job, bwt, visit, from + i, RL_BELOW, lists))
            return false;
    }
    return true;
}

static bool find_in_chunk(void *context, rl_task task) {
    const seam_finder *f = context;
    const uint64_t from = f->seams->from;
    uint64_t *visits;
    bool ok = RL_NEW(task.job, visits, task.to - task.from);
    ok =
        ok && rl_visit_positions(task.job, f->seams->bwt, from + task.from, from + task.to, visits);
    ok = ok && scan_visits(f, task, visits);
    free(visits);
    return ok;
}

static bool join_chunks(rl_job *job, const seam_finder *f, uint64_t chunks, unsigned side) {
    rl_seam_list *all = &f->seams->lists[side];
    uint64_t total = 0;
    for (uint64_t c = 0; c < chunks; c++)
        total += f->found[c][side].count;
    if (!RL_RESERVE(job, all, total))
        return false;
    for (uint64_t c = 0; c < chunks; c++) {
        const rl_seam_list some = f->found[c][side];
        if (some.count)
            memcpy(all->items + all->count, some.items, some.count * sizeof *some.items);
        all->count += some.count;
    }
    /* A sentinel stands before the first added string. */
    return (total && all->items[0].own == f->seams->from) ||
           RL_DAMAGED(job, "its strings do not belong to its BWT");
}

uint64_t rl_seams_before(const rl_seams *seams, unsigned side, uint64_t position) {
    const rl_seam *list = seams->lists[side].items;
    uint64_t low = 0;
    for (uint64_t candidates = seams->lists[side].count; candidates > 1;
         candidates -= candidates / 2)
        low += list[low + candidates / 2].own < position ? candidates / 2 : 0;
    return low + (list[low].own < position);
}

/* The positions of the suffixes above those of `count` seams on the lower side. */
static void find_suffixes_above(const rl_seams *seams, const rl_seam *list, uint64_t count,
                                uint64_t *above) {
    const rl_seam_list uppers = seams->lists[RL_ABOVE];
    uint64_t k = rl_seams_before(seams, RL_ABOVE, list[0].own + 1) - 1;
    for (uint64_t i = 0; i < count; i++) {
        while (k + 1 < uppers.count && uppers.items[k + 1].own <= list[i].own)
            k++;
        above[i] = uppers.items[k].partner + list[i].own - uppers.items[k].own;
    }
}

/* Locates the partners of the chosen seams through the levels. */
static bool query_partners(rl_job *job, const seam_finder *f, rl_seam **chosen, uint64_t count) {
    const runlap_bwt *bwt = f->seams->bwt;
    uint64_t distances[RL_QUERY_BATCH];
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t row = chosen[i]->partner;
        const runlap_cursor at = {row, f->side == RL_ABOVE ? rl_length(bwt->lf, row) - 1 : 0};
        distances[i] = runlap_table_position(bwt->lf, at);
    }
    if (!rl_levels_distances(bwt->levels, distances, count))
        return RL_LEVELS_DISAGREE(job);
    for (uint64_t i = 0; i < count; i++)
        chosen[i]->partner = rl_mirror(bwt, distances[i]);
    return true;
}

/* Looks up the old suffixes among those `above`. Each gives its value to its seam, and if `follows`
 * says so, its successor as the partner. */
static void look_up_old(const rl_seams *seams, rl_seam *list, uint64_t count, const uint64_t *above,
                        const bool *follows) {
    uint64_t positions[RL_QUERY_BATCH] = {0};
    runlap_cursor at[RL_QUERY_BATCH];
    for (uint64_t i = 0; i < count; i++)
        positions[i] = rl_is_old(seams, above[i]) ? above[i] - seams->shift : 0;
    rl_table_cursors(seams->old, positions, at, count);
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t value = rl_value(&seams->old_lcp, at[i].row);
        if (rl_is_old(seams, above[i]))
            list[i].lcp = value - rl_min(value, at[i].offset);
        if (follows[i])
            list[i].partner = seams->shift + rl_row_image(seams->old, at[i].row) + at[i].offset;
    }
}

/* Gives the lower side the partners of the seams between two added suffixes. */
static bool share_added_partners(void *context, rl_task task) {
    const rl_seams *seams = context;
    const rl_seam_list lowers = seams->lists[RL_BELOW];
    for (uint64_t i = task.from; i < task.to; i++) {
        const rl_seam upper = seams->lists[RL_ABOVE].items[i];
        if (rl_is_old(seams, upper.partner))
            continue;
        const uint64_t k = rl_seams_before(seams, RL_BELOW, upper.partner + 1) - 1;
        lowers.items[k].partner = upper.own;
        lowers.items[k].lcp = PARTNER_KNOWN;
    }
    return true;
}

static bool locate_partners(void *context, rl_task task) {
    const seam_finder *f = context;
    const rl_seams *seams = f->seams;
    rl_seam *list = seams->lists[f->side].items + task.from, *chosen[RL_QUERY_BATCH];
    const uint64_t count = task.to - task.from;
    uint64_t above[RL_QUERY_BATCH], queries = 0;
    bool follows[RL_QUERY_BATCH];
    const bool below = f->side == RL_BELOW;
    if (below)
        find_suffixes_above(seams, list, count, above);
    for (uint64_t i = 0; i < count; i++) {
        const bool known = list[i].lcp == PARTNER_KNOWN;
        follows[i] = below && !known && rl_is_old(seams, above[i]);
        list[i].lcp = 0;
        chosen[queries] = &list[i];
        queries += !known && !follows[i];
    }
    if (!query_partners(task.job, f, chosen, queries))
        return false;
    for (uint64_t i = 0; !below && i < count; i++)
        above[i] = list[i].partner;
    look_up_old(seams, list, count, above, follows);
    return true;
}

bool rl_seams_find(rl_job *job, rl_seams *seams) {
    const uint64_t added = seams->to - seams->from, chunks = rl_ceil_div(added, RL_CHUNK_POSITIONS);
    seam_finder f = {.seams = seams};
    rl_stage(job, "sampling the suffix array");
    if (!RL_NEW(job, seams->text, added) || !RL_NEW_ZERO(job, f.found, chunks))
        return false;
    seams->text[added - 1] = 0;
    bool ok = rl_parallel(job, added, RL_CHUNK_POSITIONS, find_in_chunk, &f);
    for (unsigned side = 0; side < RL_SIDES; side++) {
        ok = ok && join_chunks(job, &f, chunks, side);
        for (uint64_t c = 0; c < chunks; c++)
            free(f.found[c][side].items);
    }
    free(f.found);
    const uint64_t uppers = seams->lists[RL_ABOVE].count, lowers = seams->lists[RL_BELOW].count;
    f.side = RL_ABOVE;
    ok = ok && rl_parallel(job, uppers, RL_QUERY_BATCH, locate_partners, &f);
    ok = ok && rl_parallel(job, uppers, RL_GRAIN / 16, share_added_partners, seams);
    f.side = RL_BELOW;
    return ok && rl_parallel(job, lowers, RL_QUERY_BATCH, locate_partners, &f);
}

void rl_seams_free(rl_seams *seams) {
    for (unsigned side = 0; side < RL_SIDES; side++)
        free(seams->lists[side].items);
    free(seams->text);
}
