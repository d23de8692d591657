/* From runs to LF and its levels, with the sentinels put in their order.
 *
 * Problem. A BWT writes all sentinels alike, so the usual formula sends the j-th one to rank j.
 * But LF is to be one cycle through the whole text, in which the sentinel before string k leads
 * to the end of string k - 1.
 *
 * Idea. Runs from our own sort come with the order of their strings, which gives the sentinels'
 * images at once. For any other BWT, LF and its levels are first built by the formula. A walk on
 * the top level then shows which sentinel stands before which string, and the sentinels' rows
 * are led to their true targets on every level.
 *
 * Example. The text A$C$ has the BWT AC$$. By the formula, LF has the cycles 0 2 and 1 3. The
 * sentinel at rank 2 stands before string 0 and must lead to rank 1, and that at rank 3 to rank
 * 0, which gives the one cycle 0 2 1 3. */
#include "bwt/tables/bwt.h"

bool rl_take_split(rl_job *job, rl_split *ours, const runlap_split *theirs) {
    runlap_split given;
    if (!rl_take_struct(job, &given, sizeof given, theirs))
        return false;
    if (!(given.cap >= 0 && given.cap <= (double)RUNLAP_MAX_N) && given.cap != RUNLAP_OFF)
        return RL_BAD_CALL(job, "the cap must be above 0 and at most 2^48, not %g", given.cap);
    if (given.alpha == 1 || given.alpha < RUNLAP_OFF)
        return RL_BAD_CALL(job, "alpha must be at least 2, not %" PRId64, given.alpha);
    ours->cap = given.cap > 0 ? given.cap : given.cap == 0 ? RL_DEFAULT_CAP : 0;
    ours->alpha = given.alpha > 0 ? (uint64_t)given.alpha : given.alpha ? 0 : RL_DEFAULT_ALPHA;
    return true;
}

/* On genomes, balancing ends after five to ten rounds. */
#define MOST_BALANCING_ROUNDS 32

runlap_table *rl_balance_and_pack(rl_job *job, rl_unlinked *intervals, uint64_t alpha,
                                  runlap_layout layout, uint64_t rewritable) {
    if (alpha && !rl_unlinked_balance(job, intervals, alpha, MOST_BALANCING_ROUNDS))
        return NULL;
    return rl_table_from_unlinked(job, intervals, layout, rewritable);
}

/* Without `sentinel_images`, the j-th sentinel leads to rank j, and can be led elsewhere later. */
static bool build_lf(rl_job *job, runlap_bwt *bwt, rl_runs *runs, const rl_letters *letters,
                     rl_split split, rl_array sentinel_images) {
    rl_unlinked intervals = {0};
    rl_stage(job, "building LF");
    const bool ok =
        rl_lf_from_runs(job, bwt, runs, letters, split.cap, sentinel_images, &intervals);
    rl_runs_free(runs);
    if (ok)
        bwt->lf = rl_balance_and_pack(job, &intervals, split.alpha, RUNLAP_LAYOUT_RELATIVE,
                                      sentinel_images.bytes ? 0 : bwt->counts[0]);
    rl_unlinked_free(&intervals);
    return bwt->lf != NULL;
}

static bool not_a_bwt(rl_job *job) {
    return RL_BAD_DATA(job, "this is not the BWT of any collection of strings: "
                            "LF has a cycle without a sentinel");
}

/* From rank k, LF spells string k backwards, and the formula then sends its sentinel to some rank
 * j. The top level shows both the string's length and j. To make LF one cycle, what led to j must
 * lead to the end of the string before k. */
static bool order_sentinels(rl_job *job, runlap_bwt *bwt, rl_level *top) {
    const uint64_t m = bwt->counts[0];
    rl_array targets = {0};
    bwt->strings.count = m;
    if (!rl_array_new(job, &bwt->strings.starts, m + 1, bwt->n) ||
        !rl_array_new(job, &targets, m, m))
        return false;
    uint64_t position = 0;
    for (uint64_t k = 0; k < m; k++) {
        runlap_cursor at = {k, 0};
        rl_set(bwt->strings.starts, k, position);
        do {
            position += rl_height(top, at.row);
            at = rl_move(top->table, at);
            if (at.row >= m)
                (void)rl_fast_forward(top->table, &at);
        } while (at.row >= m);
        rl_set(targets, at.row, (k ? k : m) - 1);
    }
    rl_set(bwt->strings.starts, m, position);
    bool ok = position == bwt->n || not_a_bwt(job);
    for (rl_level *level = top; ok && level && level->table && m > 1; level = level->below)
        ok = rl_table_retarget(job, level->table, targets, m);
    if (bwt->blocks)
        bwt->blocks->sentinel_images = rl_array_take(&targets);
    rl_array_free(&targets);
    return ok;
}

/* The j-th sentinel in the BWT stands before the j-th smallest string, and so ends the string
 * before that one. Sentinel k has rank k. */
static rl_array take_known_strings(runlap_bwt *bwt, rl_runs *runs) {
    const uint64_t m = runs->zeros;
    const rl_array images = rl_array_take(&runs->sorted_strings);
    bwt->strings = (rl_partition){.count = m, .starts = rl_array_take(&runs->string_starts)};
    for (uint64_t j = 0; j < m; j++)
        rl_set(images, j, (rl_get(images, j) ? rl_get(images, j) : m) - 1);
    return images;
}

bool rl_bwt_stack_levels(rl_job *job, const runlap_bwt *bwt, rl_level **levels) {
    *levels = rl_levels_new(job, rl_lf_of(bwt), bwt->compact);
    if (!*levels || !rl_levels_stack(job, *levels, bwt->strings.count, 0))
        return false;
    rl_level *top = (rl_level *)rl_top(*levels);
    return (top->mass == bwt->n && rl_level_list_cycles(job, top) && top->cycles.count == 1) ||
           RL_DAMAGED(job, "LF is not one cycle");
}

static bool build_lf_of_known_strings(rl_job *job, runlap_bwt *bwt, rl_runs *runs,
                                      const rl_letters *letters, rl_split split) {
    rl_array images = take_known_strings(bwt, runs);
    const bool ok = build_lf(job, bwt, runs, letters, split, images);
    rl_array_free(&images);
    return ok && (!bwt->compact || rl_bwt_stack_levels(job, bwt, &bwt->levels));
}

/* For an LF whose j-th sentinel leads to rank j. */
static bool find_strings(rl_job *job, runlap_bwt *bwt, uint64_t patience) {
    bwt->levels = rl_levels_new(job, rl_lf_of(bwt), bwt->compact);
    if (!bwt->levels || !rl_levels_stack(job, bwt->levels, bwt->counts[0], patience))
        return false;
    rl_level *top = (rl_level *)rl_top(bwt->levels);
    if (top->mass != bwt->n)
        return not_a_bwt(job);
    return order_sentinels(job, bwt, top) && rl_level_list_cycles(job, top);
}

bool rl_bwt_finish_blocks(rl_job *job, runlap_bwt *bwt, rl_runs *runs) {
    if (!runs->sorted_strings.bytes)
        return find_strings(job, bwt, 0) && rl_partition_index(job, &bwt->strings);
    bwt->blocks->sentinel_images = take_known_strings(bwt, runs);
    return rl_bwt_stack_levels(job, bwt, &bwt->levels) && rl_partition_index(job, &bwt->strings);
}

bool rl_bwt_build(rl_job *job, runlap_bwt *bwt, rl_runs *runs, const rl_letters *letters,
                  rl_split split, uint64_t patience) {
    bool ok;
    if (!runs->length)
        ok = RL_BAD_DATA(job, "the BWT is empty");
    else if (!runs->zeros)
        ok = RL_BAD_DATA(job, "this is not a BWT: it has no sentinel");
    else if (runs->sorted_strings.bytes)
        ok = build_lf_of_known_strings(job, bwt, runs, letters, split);
    else
        ok = build_lf(job, bwt, runs, letters, split, (rl_array){0}) &&
             find_strings(job, bwt, patience);
    rl_runs_free(runs);
    return ok && rl_partition_index(job, &bwt->strings);
}

void rl_bwt_clear(runlap_bwt *bwt) {
    runlap_levels_free(bwt->levels);
    runlap_table_free(bwt->lf);
    rl_block_table_free(bwt->blocks);
    rl_partition_free(&bwt->strings);
    bwt->blocks = NULL;
    bwt->levels = NULL;
    bwt->lf = NULL;
}

bool rl_bwt_runs(rl_job *job, const runlap_bwt *bwt, rl_runs *runs, rl_letters *letters) {
    uint16_t codes[RL_CODES];
    for (uint16_t symbol = 0; symbol < RL_CODES; symbol++)
        codes[symbol] = symbol;
    memcpy(letters->of, bwt->letters, sizeof letters->of);
    return rl_bwt_runs_as(job, bwt, codes, runs);
}

bool rl_bwt_runs_as(rl_job *job, const runlap_bwt *bwt, const uint16_t *codes, rl_runs *runs) {
    const uint64_t rows = bwt->blocks ? bwt->blocks->view.count : bwt->lf->header.rows;
    const uint64_t before = runs->length;
    for (uint64_t row = 0; row < rows; row++) {
        rl_run listed[RL_PLAIN_SYMBOLS];
        const uint64_t count = rl_runs_in_row(bwt, row, listed);
        for (const rl_run *run = listed; run < listed + count; run++) {
            if (run->code >= bwt->symbols)
                return rl_any_intact(job, rl_lf_of(bwt)) &&
                       RL_DAMAGED(job, "LF has a symbol that its alphabet lacks");
            if (!rl_runs_add(job, runs, codes[run->code], run->length))
                return false;
        }
    }
    return rl_any_intact(job, rl_lf_of(bwt)) &&
           (runs->length - before == bwt->n || RL_DAMAGED(job, "its blocks do not fit the index"));
}
