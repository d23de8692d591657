/* Lists the parts of a level's rows (tiles.h): the rows of the text's own, lower level that each
 * passes on its way.
 *
 * A row's first position is also a position of the lower level. Walking that level from there,
 * until the heights add up to the row's, passes the row's parts from the last to the first. The
 * rows are walked twice: to count their parts, and then to write each to its place. */
#include "bwt/text/tiles.h"

typedef struct part_lister {
    const rl_text *text;
    const rl_level *level;
    rl_array firsts;  /* for each row: the number of its parts; later those of the rows before */
    rl_array symbols; /* for each task: the heights of its rows; later those of the rows before */
    rl_tiles *parts;  /* has no arrays during the first walk */
} part_lister;

/* Walks backwards through one row. */
typedef struct part_lane {
    uint64_t row;
    uint64_t start, left; /* the row's symbols [start, start + left) are yet to be passed */
    uint64_t part;        /* the one written last; in the first walk, 0 less those passed */
} part_lane;

RL_INLINE bool walk_parts_as(const part_lister *l, const rl_view *v, rl_task task) {
    const rl_tiles parts = *l->parts;
    const bool writing = parts.starts.bytes != NULL;
    rl_row_finder finder = rl_row_finder_new(l->level, l->text->level);
    part_lane lanes[RL_LANES];
    runlap_cursor cursors[RL_LANES];
    uint64_t start = writing ? rl_get(l->symbols, task.number) : 0;
    for (uint64_t row = task.from, active = 0; active || row < task.to;) {
        for (; active < RL_LANES && row < task.to; row++, active++) {
            cursors[active] = rl_row_finder_next(&finder, row);
            lanes[active] = (part_lane){.row = row,
                                        .start = start,
                                        .left = rl_height(l->level, row),
                                        .part = writing ? rl_get(l->firsts, row + 1) : 0};
            start += lanes[active].left;
        }
        rl_fast_forward_all(v, cursors, active);
        for (uint64_t i = 0; writing && i < active; i++)
            rl_prefetch(l->text->starts, cursors[i].row);
        for (uint64_t i = active; i-- > 0;) {
            part_lane *lane = &lanes[i];
            const runlap_cursor at = cursors[i];
            const rl_row lower = rl_view_row(v, at.row);
            const uint64_t height = rl_view_column(v, at.row, lower);
            if (height - 1 >= lane->left)
                return RL_LEVELS_DISAGREE(task.job);
            lane->left -= height;
            lane->part--;
            if (writing) {
                rl_set(parts.starts, lane->part, lane->start + lane->left);
                rl_set(parts.names, lane->part, rl_get(l->text->starts, at.row));
            }
            if (lane->left) {
                cursors[i] = rl_view_move(v, at, lower);
                rl_view_prefetch(v, cursors[i].row);
                continue;
            }
            if (!writing)
                rl_set(l->firsts, lane->row, -lane->part);
            *lane = lanes[--active];
            cursors[i] = cursors[active];
        }
    }
    if (!writing)
        rl_set(l->symbols, task.number, start);
    return true;
}

static bool walk_parts(void *context, rl_task task) {
    const part_lister l = *(part_lister *)context;
    bool ok;
    RL_WITH_VIEW(l.text->level->table, v, ok = walk_parts_as(&l, &v, task));
    return ok;
}

static bool list_parts(rl_job *job, part_lister *l, uint64_t budget) {
    const uint64_t rows = l->level->table->header.rows, symbols = l->level->spelled;
    const uint64_t grain = RL_GRAIN / 16, tasks = rl_ceil_div(rows, grain);
    rl_tiles *parts = l->parts;
    if (!rl_array_new(job, &l->firsts, rows + 1, symbols) ||
        !rl_array_new(job, &l->symbols, tasks + 1, symbols))
        return false;
    if (!rl_parallel(job, rows, grain, walk_parts, l))
        return false;
    if (!rl_prefix_sums(job, l->firsts, rows) || !rl_prefix_sums(job, l->symbols, tasks))
        return false;
    const uint64_t count = rl_get(l->firsts, rows);
    if (count * rl_part_bytes(l->level) > budget)
        return true;
    if (!rl_array_new(job, &parts->starts, count + 1, symbols) ||
        !rl_array_new(job, &parts->names, count, l->text->bytes))
        return false;
    rl_set(parts->starts, count, rl_get(l->symbols, tasks));
    parts->count = count;
    parts->spelled = l->text->spelled;
    return rl_parallel(job, rows, grain, walk_parts, l);
}

bool rl_parts_list(rl_job *job, const rl_text *text, const rl_level *level, uint64_t budget,
                   rl_tiles *parts, rl_array *firsts) {
    part_lister l = {.text = text, .level = level, .parts = parts};
    const bool ok = list_parts(job, &l, budget);
    rl_array_free(&l.symbols);
    *firsts = l.firsts;
    return ok;
}
