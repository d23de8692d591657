/* Each bucket of the host is interleaved by itself into a *strip* of the result (strip.c). Sums of
 * the counts tell where a strip starts in the guest.
 *
 * The result's list may have a sink, and then must never be held whole. So the threads make only a
 * *round* of a few strips each, which are then joined to the list. The first of a round goes
 * straight into the list, so it may be of any size. */
#include "edit/interleave/sides.h"

/* Enough that threads seldom wait for the end of a round. */
#define STRIPS_A_THREAD 8
/* A strip that takes more blocks of the guest starts a round. Rows need no limit, as they are
 * larger than their runs in a list. */
#define MOST_GUEST_BLOCKS (RL_GRAIN / 16)

typedef struct round_maker {
    const rl_sides *sides;
    const rl_gap_array *gaps;
    /* For each strip and the end: the guest's ranks before it, and the next one's cursor. */
    uint64_t *guest_ranks;
    runlap_cursor *guest_from;
    rl_runs *result;
    uint64_t first; /* strip of the round */
    /* For each strip of the round: its runs, and the strings that start after its sentinels. */
    rl_runs *lists;
    rl_words *strings;
    bool *sorted; /* for each string, whether it is among the result's `sorted_strings` yet */
    uint64_t sorted_count;
} round_maker;

static bool count_strip(void *context, rl_task task) {
    const round_maker *l = context;
    return rl_gaps_total(task.job, l->gaps, task.number, &l->guest_ranks[task.number + 1]);
}

static bool find_guest_starts(rl_job *job, round_maker *l) {
    const runlap_bwt *guest = l->sides->guest.bwt;
    const uint64_t count = l->gaps->bucket_count;
    if (!RL_NEW_ZERO(job, l->guest_ranks, count + 1) || !RL_NEW(job, l->guest_from, count + 1) ||
        !rl_parallel(job, count, 1, count_strip, l))
        return false;
    l->guest_ranks[1] += rl_guest_leads(l->sides) ? guest->strings.count : 0;
    for (uint64_t s = 0; s < count; s++)
        l->guest_ranks[s + 1] += l->guest_ranks[s];
    if (l->guest_ranks[count] != guest->n)
        return RL_SIDES_DISAGREE(job);
    for (uint64_t s = 0; s <= count; s++)
        l->guest_from[s] = rl_any_cursor(rl_lf_of(guest), rl_min(l->guest_ranks[s], guest->n - 1));
    return true;
}

/* How many strips the round has, of at most `most`. */
static uint64_t round_size(const round_maker *l, uint64_t most) {
    const runlap_cursor *from = l->guest_from + l->first;
    const uint64_t most_blocks = l->sides->guest.bwt->blocks ? MOST_GUEST_BLOCKS : UINT64_MAX;
    uint64_t size = 1;
    most = rl_min(most, l->gaps->bucket_count - l->first);
    while (size < most && from[size + 1].row - from[size].row <= most_blocks)
        size++;
    return size;
}

static bool make_strip(void *context, rl_task task) {
    const round_maker *l = context;
    const uint64_t strip = l->first + task.number;
    return rl_interleave_strip(task.job, l->sides, l->gaps, strip, l->guest_from[strip],
                               task.number ? &l->lists[task.number] : l->result,
                               &l->strings[task.number]);
}

/* LF is built from this order without a check, so each string must be in it exactly once. */
static bool list_sorted_strings(rl_job *job, round_maker *l, const rl_words *strings) {
    for (uint64_t i = 0; i < strings->count; i++) {
        if (l->sorted[strings->items[i]])
            return RL_SIDES_DISAGREE(job);
        l->sorted[strings->items[i]] = true;
        rl_set(l->result->sorted_strings, l->sorted_count++, strings->items[i]);
    }
    return true;
}

/* The round's loops get a job of their own, as their progress is not the stage's. */
static bool make_round(rl_job *job, round_maker *l, uint64_t size) {
    rl_job quiet;
    rl_job_start_for(&quiet, job);
    quiet.quota = job->quota;
    bool ok = rl_parallel(&quiet, size, 1, make_strip, l) &&
              rl_runs_join(&quiet, l->result, l->lists + 1, size - 1);
    ok = rl_job_adopt(job, &quiet) && ok;
    for (uint64_t s = 0; s < size; s++) {
        ok = ok && list_sorted_strings(job, l, &l->strings[s]);
        l->strings[s].count = 0;
        rl_runs_free(&l->lists[s]);
    }
    l->first += size;
    return ok;
}

bool rl_interleave_in_rounds(rl_job *job, const rl_sides *sides, const rl_gap_array *gaps,
                             rl_runs *runs) {
    const uint64_t strings = sides->host.bwt->strings.count + sides->guest.bwt->strings.count;
    const uint64_t count = gaps->bucket_count, threads = rl_job_threads(job, count);
    const uint64_t most = STRIPS_A_THREAD * threads;
    round_maker l = {.sides = sides, .gaps = gaps, .result = runs};
    rl_stage(job, "counting ranks");
    bool ok = RL_NEW_ZERO(job, l.lists, most) && RL_NEW_ZERO(job, l.strings, most) &&
              RL_NEW_ZERO(job, l.sorted, strings) &&
              rl_array_new(job, &runs->sorted_strings, strings, strings);
    ok = ok && find_guest_starts(job, &l);
    rl_stage(job, "interleaving runs");
    while (ok && l.first < count)
        ok = rl_progress(job, l.first, count) && make_round(job, &l, round_size(&l, most));
    const bool complete = l.sorted_count == strings && runs->zeros == strings &&
                          runs->length == sides->host.bwt->n + sides->guest.bwt->n;
    ok = ok && (complete || RL_SIDES_DISAGREE(job));
    for (uint64_t s = 0; l.strings && s < most; s++)
        free(l.strings[s].items);
    free(l.strings);
    free(l.lists);
    free(l.sorted);
    free(l.guest_ranks);
    free(l.guest_from);
    return ok;
}
