/* Proving that levels are what they claim: each row, walked on the level below for its height,
 * stays together and out of the window, and ends where the row leads. The rows go in batches and
 * rounds, as the ranges of batch.c do. */
#include "move/levels/laps.h"

#define CHECKED_ROWS UINT64_C(512)

typedef struct checked_way {
    runlap_cursor at;
    uint64_t row, length, left;
    rl_loop loop;
} checked_way;

/* Whether a way that has used up its height is where its row leads. */
static bool way_arrives(const rl_level *upper, const checked_way *way) {
    const runlap_table *table = upper->table;
    const uint64_t claimed =
        runlap_table_position(table, rl_move(table, (runlap_cursor){way->row, 0}));
    const uint64_t reached = rl_any_position(rl_level_table(upper->below), way->at);
    const uint64_t more = way->length - 1;
    return rl_level_lower(upper, claimed) == reached &&
           rl_level_lower(upper, claimed + more) == reached + more;
}

RL_INLINE bool step_checked_way(const rl_level *upper, const rl_mover *m, checked_way *way,
                                uint64_t round) {
    const rl_level *level = upper->below;
    way->at = rl_mover_fast_forward(m, way->at);
    if (round && (rl_in_window(upper, way->at) ||
                  (rl_may_cross_edge(upper, way->at, way->length) &&
                   rl_before_edge(upper, way->at, way->length) < way->length)))
        return false;
    if (RL_UNLIKELY(round >= upper->unwatched)) {
        const uint64_t height = rl_min(rl_height(level, way->at.row), way->left);
        const rl_looping walk = {.length = way->length,
                                 .steps = -way->left,
                                 .most = way->left - height,
                                 .avoided = upper};
        const uint64_t skipped = rl_skip_laps(level, m, &way->loop, &way->at, walk);
        if (skipped == RL_CLOSED)
            return false;
        way->left -= skipped;
    }
    const rl_step step = rl_mover_move(m, way->at, way->length);
    const uint64_t height = level->below ? step.value : 1;
    if (step.length < way->length || height > way->left)
        return false;
    way->at = step.to;
    way->left -= height;
    rl_mover_prefetch(m, step.to.row);
    return way->left || way_arrives(upper, way);
}

RL_INLINE void check_ways_body(const rl_level *upper, checked_way *ways, uint64_t count, bool *ok) {
    const rl_mover m = rl_mover_of(rl_level_table(upper->below));
    for (uint64_t round = 0; *ok && count; round++) {
        for (uint64_t i = count; *ok && i-- > 0;) {
            *ok = step_checked_way(upper, &m, &ways[i], round);
            if (!ways[i].left)
                ways[i] = ways[--count];
        }
    }
}

RL_CLONED(static, check_ways, check_ways_body,
          (const rl_level *upper, checked_way *ways, uint64_t count, bool *ok),
          (upper, ways, count, ok))

static bool check_rows(void *context, rl_task task) {
    const rl_level *upper = context;
    rl_row_finder finder = rl_row_finder_new(upper, upper->below);
    checked_way ways[CHECKED_ROWS];
    bool ok = true;
    for (uint64_t row = task.from; row < task.to; row++) {
        const uint64_t start = rl_absolute_start(upper->table, row);
        const uint64_t length = rl_length(upper->table, row);
        ways[row - task.from] = (checked_way){.at = rl_row_finder_next(&finder, row),
                                              .row = row,
                                              .length = length,
                                              .left = rl_height(upper, row)};
        ok &= rl_level_lower(upper, start + length - 1) == finder.position + length - 1;
    }
    check_ways(upper, ways, task.to - task.from, &ok);
    return ok || RL_DAMAGED(task.job, "its levels disagree");
}

bool rl_levels_check(rl_job *job, const rl_level *base) {
    bool ok = rl_levels_trust(job, base);
    rl_stage(job, "checking levels");
    for (rl_level *upper = base->up; ok && upper; upper = upper->up)
        ok = rl_parallel(job, upper->table->header.rows, CHECKED_ROWS, check_rows, upper);
    return ok;
}
