/* A level's table that is mapped, and checked only where it is read.
 *
 * Problem. Loading a table reads all its rows, to check them and to sum their lengths to samples.
 * A single query reads a few dozen.
 *
 * Idea. The file has the samples too, and the table starts out *guarded*. Every cursor of a guarded
 * table comes from one of the two functions here, which touch (io/guard.h) the row and its sample,
 * and check the row. Work that reads much of the table first checks all of it, with
 * rl_table_trust. From then on it is an ordinary table.
 *
 * Invariant. A cursor that leaves this file is within a row, whose length and height are above 0.
 * Where the file offers none, it is that of position 0, which was checked on mapping, and the table
 * is marked as damaged. A move from such a cursor reads only that row, and may lead anywhere. */
#include "move/table/view.h"

/* The rows that are read one by one before a search is cheaper. */
#define MOST_SCANNED 32

static uint64_t touched_sample(const runlap_table *table, uint64_t block) {
    rl_touch(table->sample_guard, table->samples + block);
    return table->samples[block];
}

/* The length of a row, or 0 if it is impossible. */
static uint64_t touched_length(const runlap_table *table, uint64_t row) {
    const runlap_stepper *s = &table->stepper;
    if (row >= table->header.rows)
        return 0;
    rl_touch(table->row_guard, s->rows + row * s->row_bits / 8);
    rl_touch(table->row_guard, s->rows + (row + 2) * s->row_bits / 8);
    (void)touched_sample(table, row >> RL_SAMPLE_SHIFT);
    return rl_value(&table->columns[0], row) ? rl_length(table, row) : 0;
}

/* Fast-forwards by up to `most` rows. False if the cursor is then still past its row. */
static bool scan_guarded(const runlap_table *table, runlap_cursor *at, uint64_t most) {
    for (uint64_t length; (length = touched_length(table, at->row)); at->row++, most--) {
        if (at->offset < length || !most)
            return at->offset < length;
        at->offset -= length;
    }
    return false;
}

static runlap_cursor give_up(const runlap_table *table) {
    table->row_guard->damaged = true;
    return (runlap_cursor){0, 0};
}

runlap_cursor rl_guarded_cursor(const runlap_table *table, uint64_t position) {
    uint64_t block = 0;
    for (uint64_t candidates = rl_blocks(table); candidates > 1; candidates -= candidates / 2)
        block += touched_sample(table, block + candidates / 2) <= position ? candidates / 2 : 0;
    runlap_cursor at = {block << RL_SAMPLE_SHIFT, position - touched_sample(table, block)};
    return scan_guarded(table, &at, RL_SAMPLE_ROWS) ? at : give_up(table);
}

runlap_cursor rl_guarded_fast_forward(const runlap_table *table, runlap_cursor at) {
    if (scan_guarded(table, &at, MOST_SCANNED))
        return at;
    if (!touched_length(table, at.row))
        return give_up(table);
    return rl_guarded_cursor(table, runlap_table_position(table, at));
}

static bool map_table(rl_job *job, runlap_table *table, const rl_container *file, const char *tag,
                      const char *sample_tag, uint32_t number) {
    const rl_table_header *h = &table->header;
    rl_blob samples = {0};
    if (!rl_container_load_guarded(job, file, tag, number, &table->blob, &table->row_guard) ||
        !rl_container_load_guarded(job, file, sample_tag, number, &samples, &table->sample_guard))
        return false;
    table->samples = (uint64_t *)(void *)samples.bytes;
    if (table->blob.size)
        rl_touch(table->row_guard, table->blob.bytes);
    if (!rl_table_intact(job, table) || !rl_table_take_header(job, table))
        return false;
    const bool plain = h->layout != RUNLAP_LAYOUT_RELATIVE && !h->groups && !h->apart &&
                       h->columns == 1 && h->column_bits[0] <= rl_width(RUNLAP_MAX_N);
    if (!plain || samples.size != 8 * (rl_blocks(table) + 1) || !touched_length(table, 0))
        return RL_IMPOSSIBLE_TABLE(job);
    table->guarded = true;
    return true;
}

runlap_table *rl_table_map(rl_job *job, const rl_container *file, const char *tag,
                           const char *sample_tag, uint32_t number) {
    runlap_table *table;
    if (RL_NEW_ZERO(job, table, 1) && map_table(job, table, file, tag, sample_tag, number))
        return table;
    runlap_table_free(table);
    return NULL;
}

/* Other threads may be reading the table, so the check works on a copy of its struct. */
bool rl_table_trust(rl_job *job, runlap_table *table) {
    runlap_table copy = {.blob = table->blob};
    if (!rl_table_is_guarded(table))
        return true;
    bool ok = rl_touch_all(job, table->row_guard) && rl_touch_all(job, table->sample_guard) &&
              rl_table_check(job, &copy);
    if (ok && memcmp(copy.samples, table->samples, table->sample_guard->size) != 0)
        ok = RL_IMPOSSIBLE_TABLE(job);
    free(copy.samples);
    if (ok)
        table->guarded = false;
    return ok;
}

bool rl_table_intact(rl_job *job, const runlap_table *table) {
    return rl_guard_intact(job, table->row_guard) && rl_guard_intact(job, table->sample_guard);
}
