/* One cursor at a time: steps, positions and searches. */
#include "move/table/table.h"

/* The positions in the rows [from, to) of a relative table. */
static uint64_t positions_in(const runlap_table *table, uint64_t from, uint64_t to) {
    const runlap_stepper s = table->stepper;
    uint64_t sum = 0;
    for (uint64_t bit = from * s.row_bits; bit < to * s.row_bits; bit += s.row_bits)
        sum += runlap_length_(&s, bit, false);
    return sum;
}

/* A relative table is counted from the nearer end of the row's block. */
static uint64_t row_start(const runlap_table *table, uint64_t row) {
    const uint64_t block = row >> RL_SAMPLE_SHIFT, first = block << RL_SAMPLE_SHIFT;
    if (table->stepper.absolute)
        return rl_absolute_start(table, row);
    if (row - first < RL_SAMPLE_ROWS / 2)
        return table->samples[block] + positions_in(table, first, row);
    return table->samples[block + 1] -
           positions_in(table, row, rl_min(first + RL_SAMPLE_ROWS, table->header.rows));
}

static runlap_cursor scan_from(const runlap_table *table, runlap_cursor at) {
    for (uint64_t length; at.offset >= (length = rl_length(table, at.row)); at.row++)
        at.offset -= length;
    return at;
}

runlap_cursor rl_gallop(const runlap_table *table, runlap_cursor at, uint64_t *probes) {
    /* A relative table has starts only for its blocks, so those are searched. */
    bool absolute = table->stepper.absolute;
    uint64_t position = row_start(table, at.row) + at.offset, probed = 0;
    uint64_t low = absolute ? at.row : at.row >> RL_SAMPLE_SHIFT;
    uint64_t high = absolute ? table->header.rows : rl_blocks(table);
    for (uint64_t reach = 1; high - low > 1; probed++) {
        uint64_t middle = low + rl_min(reach, (high - low) / 2);
        if ((absolute ? rl_absolute_start(table, middle) : table->samples[middle]) <= position) {
            low = middle;
            reach *= 2;
        } else {
            high = middle;
        }
    }
    if (probes)
        *probes += probed;
    if (absolute)
        return (runlap_cursor){low, position - rl_absolute_start(table, low)};
    return scan_from(table,
                     (runlap_cursor){low << RL_SAMPLE_SHIFT, position - table->samples[low]});
}

void rl_table_cursors(const runlap_table *table, const uint64_t *positions, runlap_cursor *cursors,
                      uint64_t count) {
    const runlap_stepper *s = &table->stepper;
    const uint64_t *samples = table->samples, last = table->header.rows - 1;
    if (RL_UNLIKELY(rl_table_is_guarded(table))) {
        for (uint64_t i = 0; i < count; i++)
            cursors[i] = rl_guarded_cursor(table, positions[i]);
        return;
    }
    /* The binary searches advance together: first among the samples, then within each block. In
     * between, the blocks are prefetched, a cache line of 512 bits at a time. */
    for (uint64_t i = 0; i < count; i++)
        cursors[i].row = 0;
    for (uint64_t candidates = rl_blocks(table); candidates > 1; candidates -= candidates / 2)
        for (uint64_t i = 0, half = candidates / 2; i < count; i++)
            cursors[i].row += half & -(uint64_t)(samples[cursors[i].row + half] <= positions[i]);
    for (uint64_t i = 0; i < count; i++) {
        cursors[i] = (runlap_cursor){cursors[i].row << RL_SAMPLE_SHIFT,
                                     positions[i] - samples[cursors[i].row]};
        for (uint64_t bit = 0; bit < RL_SAMPLE_ROWS * s->row_bits; bit += 512)
            __builtin_prefetch(s->rows + (cursors[i].row * s->row_bits + bit) / 8);
    }
    if (!s->absolute) {
        for (uint64_t i = 0; i < count; i++)
            cursors[i] = scan_from(table, cursors[i]);
        return;
    }
    for (uint64_t half = RL_SAMPLE_ROWS / 2; half; half /= 2) {
        for (uint64_t i = 0; i < count; i++) {
            uint64_t row = cursors[i].row, probe = rl_min(row + half, last);
            cursors[i].row +=
                (probe - row) & -(uint64_t)(rl_absolute_start(table, probe) <= positions[i]);
        }
    }
    for (uint64_t i = 0; i < count; i++)
        cursors[i].offset = positions[i] - rl_absolute_start(table, cursors[i].row);
}

typedef struct start_list {
    const runlap_table *table;
    uint64_t first;
    rl_array starts;
} start_list;

static bool list_starts(void *context, rl_task task) {
    const start_list l = *(start_list *)context;
    uint64_t start = row_start(l.table, l.first + task.from);
    for (uint64_t i = task.from; i < task.to; i++) {
        rl_set(l.starts, i, start);
        start += rl_length(l.table, l.first + i);
    }
    return true;
}

bool rl_table_starts(rl_job *job, const runlap_table *table, uint64_t from, uint64_t to,
                     rl_array *starts) {
    if (!rl_array_new(job, starts, to - from + 1, table->header.domain))
        return false;
    start_list l = {.table = table, .first = from, .starts = *starts};
    rl_set(*starts, to - from,
           to < table->header.rows ? row_start(table, to) : table->header.domain);
    return rl_parallel(job, to - from, RL_GRAIN, list_starts, &l);
}

static runlap_cursor row_end(const runlap_table *table, uint64_t row) {
    return (runlap_cursor){row, rl_length(table, row) - 1};
}

runlap_cursor runlap_table_first(const runlap_table *table) {
    (void)table;
    return (runlap_cursor){0, 0};
}

runlap_cursor runlap_table_last(const runlap_table *table) {
    return row_end(table, table->header.rows - 1);
}

runlap_cursor runlap_table_cursor(const runlap_table *table, uint64_t position) {
    runlap_cursor cursor;
    rl_table_cursors(table, &position, &cursor, 1);
    return cursor;
}

uint64_t runlap_table_position(const runlap_table *table, runlap_cursor cursor) {
    return row_start(table, cursor.row) + cursor.offset;
}

runlap_cursor runlap_table_next(const runlap_table *table, runlap_cursor cursor) {
    cursor = rl_move(table, cursor);
    return table->header.exponential ? rl_gallop(table, cursor, NULL) : scan_from(table, cursor);
}

runlap_cursor runlap_table_next_by(const runlap_table *table, runlap_cursor cursor,
                                   uint64_t steps) {
    while (steps--)
        cursor = runlap_table_next(table, cursor);
    return cursor;
}

runlap_cursor runlap_table_up(const runlap_table *table, runlap_cursor cursor) {
    return row_end(table, (cursor.row ? cursor.row : table->header.rows) - 1);
}

runlap_cursor runlap_table_down(const runlap_table *table, runlap_cursor cursor) {
    return (runlap_cursor){cursor.row + 1 < table->header.rows ? cursor.row + 1 : 0, 0};
}

uint64_t runlap_table_length(const runlap_table *table, uint64_t row) {
    return rl_length(table, row);
}

uint64_t runlap_table_value(const runlap_table *table, uint64_t row, uint64_t column) {
    return rl_value(&table->columns[column], row);
}

bool runlap_table_find_before(const runlap_table *table, runlap_cursor *cursor, uint64_t column,
                              uint64_t value) {
    for (uint64_t row = cursor->row + 1; row-- > 0;) {
        if (rl_value(&table->columns[column], row) == value) {
            *cursor = row == cursor->row ? *cursor : row_end(table, row);
            return true;
        }
    }
    return false;
}

bool runlap_table_find_after(const runlap_table *table, runlap_cursor *cursor, uint64_t column,
                             uint64_t value) {
    for (uint64_t row = cursor->row; row < table->header.rows; row++) {
        if (rl_value(&table->columns[column], row) == value) {
            *cursor = row == cursor->row ? *cursor : (runlap_cursor){row, 0};
            return true;
        }
    }
    return false;
}
