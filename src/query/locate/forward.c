/* Counting only the hits in forward strings, on an index of both strands.
 *
 * A hit's string shows only in its position, but most hits need not be located. A palindrome has a
 * hit in a reverse string for each one in a forward string. For other patterns, the sums of
 * strands.c count all the rows of LF that a match covers. A row at either end that it covers only
 * partly is located, unless that row is all of one strand.
 *
 *     ranks of a row     0..3   4..9   10..12
 *     forward count        4      2      1        so the sums are 0, 4, 6, 7
 *
 * A match of ranks 2 to 11 has 2 forward hits in the first row, which is all forward, and 6 - 4 = 2
 * in the second. Only ranks 10 and 11 are located. */
#include "query/locate/forward.h"

typedef struct forward_counter {
    const runlap_search *search;
    rl_sa_interval *found;
    uint64_t most, *counts;
} forward_counter;

/* Adds a piece's hits in even strings to its interval's count. The interval is cut off before the
 * hit that takes the count past `most`. */
static void count_piece(const forward_counter *t, rl_rank_piece piece, const uint8_t *positions) {
    const rl_partition *strings = &t->search->index->bwt.strings;
    rl_sa_interval *found = &t->found[piece.interval];
    uint64_t *count = &t->counts[piece.interval];
    for (uint64_t i = 0; i < piece.count && *count <= t->most; i++) {
        *count += rl_segment_of(strings, rl_load64(positions + 8 * i)) % 2 == 0;
        if (*count > t->most)
            found->count = piece.first + i - found->first;
    }
}

static bool count_intervals(void *context, rl_task task) {
    const forward_counter *t = context;
    const rl_sa_interval *found = t->found;
    rl_bytes positions = {0};
    bool ok = true;
    memset(t->counts + task.from, 0, (task.to - task.from) * sizeof *t->counts);
    for (uint64_t interval = task.from, done = 0; ok && interval < task.to; positions.count = 0) {
        rl_rank_piece pieces[2 * RL_LANES];
        uint64_t count = 0;
        while (count < 2 * RL_LANES && interval < task.to) {
            if (done >= found[interval].count) {
                interval++;
                done = 0;
                continue;
            }
            pieces[count] =
                (rl_rank_piece){.interval = interval,
                                .first = found[interval].first + done,
                                .count = rl_min(found[interval].count - done, RL_PIECE_RANKS)};
            done += pieces[count++].count;
        }
        ok = rl_locate_pieces(task.job, t->search, pieces, count, &positions);
        for (uint64_t i = 0, at = 0; ok && i < count; at += 8 * pieces[i++].count)
            count_piece(t, pieces[i], positions.items + at);
        /* One interval may have billions of ranks. */
        if (ok && positions.count / 8 >= RL_LANES * RL_PIECE_RANKS)
            ok = rl_job_go_on(task.job);
    }
    free(positions.items);
    return ok;
}

bool rl_locate_forward(rl_job *job, const runlap_search *search, rl_sa_interval *found,
                       uint64_t intervals, uint64_t most, uint64_t *counts) {
    forward_counter t = {.search = search, .found = found, .most = most, .counts = counts};
    return rl_parallel(job, intervals, 1024, count_intervals, &t);
}

static bool is_palindrome(const rl_hit_batch *b, uint64_t pattern) {
    const uint8_t *letters = b->batch.patterns.letters.items;
    const uint64_t from = rl_pattern_start(&b->batch, pattern),
                   to = b->batch.patterns.ends.items[pattern];
    for (uint64_t i = 0; i < to - from; i++)
        if (b->batch.search->symbols[0][letters[from + i]] !=
            b->batch.search->symbols[1][letters[to - 1 - i]])
            return false;
    return true;
}

/* Gives the sums if they are there, or if `hits` more make them worth finding. Their walk may take
 * as many steps as there have been hits, and is tried again after twice as many. A compact index
 * derives the rows for them, if the job's memory allows that. */
static bool sums_for(rl_job *job, const runlap_search *search, uint64_t hits, rl_array *sums) {
    rl_forward_sums *forward = search->forward;
    runlap_index *index = search->index;
    rl_job quiet; /* no callback may run under the lock */
    rl_job_start_for(&quiet, job);
    pthread_mutex_lock(&forward->lock);
    forward->hits = rl_min(forward->hits + hits, RUNLAP_MAX_N);
    if (!forward->sums.bytes && forward->hits >= forward->worthwhile) {
        forward->worthwhile = 2 * forward->hits;
        if (rl_index_derives_within(index, RUNLAP_PART_LEVELS, job->options.memory) &&
            rl_index_need(&quiet, index, RUNLAP_PART_LEVELS))
            (void)rl_sum_forward_rows(&quiet, index->whole, forward->hits, &forward->sums);
    }
    *sums = forward->sums;
    pthread_mutex_unlock(&forward->lock);
    return rl_job_adopt(job, &quiet);
}

/* Counts the forward hits of `piece`, which lies in one row of LF, and empties it. If the sums do
 * not tell, it returns 0 and leaves the piece to be located. */
static uint64_t count_within_row(const runlap_table *lf, rl_array sums, uint64_t row,
                                 rl_sa_interval *piece) {
    const uint64_t forward = rl_get(sums, row + 1) - rl_get(sums, row), length = rl_length(lf, row);
    if (forward && forward < length && piece->count < length)
        return 0;
    const uint64_t count = rl_min(forward, piece->count);
    piece->count = 0;
    return count;
}

/* Counts what it can of the match in ends[0], and leaves in `ends` what must be located. */
static uint64_t count_by_sums(const runlap_table *lf, rl_array sums, rl_sa_interval *ends) {
    const uint64_t end = ends[0].first + ends[0].count;
    const runlap_cursor first = runlap_table_cursor(lf, ends[0].first);
    const runlap_cursor last = runlap_table_cursor(lf, end - 1);
    if (first.row == last.row)
        return count_within_row(lf, sums, first.row, &ends[0]);
    ends[0].count = rl_length(lf, first.row) - first.offset;
    ends[1] = (rl_sa_interval){.first = end - 1 - last.offset, .count = last.offset + 1};
    return count_within_row(lf, sums, first.row, &ends[0]) +
           count_within_row(lf, sums, last.row, &ends[1]) + rl_get(sums, last.row) -
           rl_get(sums, first.row + 1);
}

/* `ends` gets the ranks that must be located: two for each interval, which are its match's two
 * ends. `located` has room for a count for each of those. */
static bool count_forward(rl_job *job, const rl_hit_batch *b, rl_sa_interval *ends,
                          uint64_t *located, uint64_t *counts) {
    const runlap_index *index = b->batch.search->index;
    const uint64_t intervals = b->intervals.count;
    uint64_t hits = 0;
    rl_array sums;
    for (uint64_t e = 0; e < intervals; e++) {
        const rl_sa_interval found = b->intervals.items[e];
        if (found.count && !b->origins.count && is_palindrome(b, e))
            counts[e] += found.count / 2;
        else
            ends[2 * e] = found;
        hits += ends[2 * e].count;
    }
    if (!sums_for(job, b->batch.search, hits, &sums))
        return false;
    for (uint64_t e = 0; sums.bytes && e < intervals; e++)
        if (ends[2 * e].count)
            counts[rl_pattern_of(b, e)] += count_by_sums(index->whole->lf, sums, &ends[2 * e]);
    if (!rl_locate_forward(job, b->batch.search, ends, 2 * intervals, UINT64_MAX, located))
        return false;
    for (uint64_t e = 0; e < intervals; e++)
        counts[rl_pattern_of(b, e)] += located[2 * e] + located[2 * e + 1];
    return true;
}

bool rl_count_forward(rl_job *job, const rl_hit_batch *batch, uint64_t *counts) {
    rl_sa_interval *ends = NULL;
    uint64_t *located = NULL;
    const bool ok = RL_NEW_ZERO(job, ends, 2 * batch->intervals.count) &&
                    RL_NEW(job, located, 2 * batch->intervals.count) &&
                    count_forward(job, batch, ends, located, counts);
    free(ends);
    free(located);
    return ok;
}
