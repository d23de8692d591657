/* A table from a file's section. Its checksum says nothing of who wrote it, so one scan checks
 * that every step stays inside the table, and rebuilds the sampled starts on the way. */
#include "move/table.h"

#define IMPOSSIBLE_TABLE(job) RL_DAMAGED((job), "a move table has impossible content")

static bool header_possible(const rl_table_header *h, uint64_t size) {
    if (!h->rows || h->rows > h->domain || h->domain > RUNLAP_MAX_N || h->longest > h->domain ||
        h->layout > RUNLAP_LAYOUT_COMPACT || h->exponential > (h->layout > 0) ||
        h->span_bits > 49 || h->target_bits > 48 || h->offset_bits > 48 ||
        h->columns > RUNLAP_MAX_COLUMNS)
        return false;
    for (unsigned c = 0; c < h->columns; c++)
        if (h->column_bits[c] > 64)
            return false;
    if (h->groups && (h->group_column >= h->columns || h->apart >> h->group_column & 1 ||
                      h->column_bits[h->group_column] > 16 || h->groups > 65536 ||
                      h->base_shift < rl_width(h->groups) || h->base_shift > 48))
        return false;
    /* Two rows or more take a bit each, which keeps the work in proportion to the file. */
    return h->rows <= 8 * size;
}

typedef struct table_scan {
    runlap_table *table;
    /* Only an image in the rows from `tail` on can overrun the end. room[i] is the number of
     * positions in the last i + 1 rows. */
    uint64_t tail;
    rl_words room;
} table_scan;

static bool measure_tail(rl_job *job, table_scan *scan) {
    const runlap_table *table = scan->table;
    uint64_t reach = table->header.longest + table->stepper.offset.mask, sum = 0;
    for (scan->tail = table->header.rows; scan->tail > 0 && sum < reach;) {
        sum += rl_length(table, --scan->tail);
        if (!RL_PUSH(job, &scan->room, sum))
            return false;
    }
    return true;
}

RL_INLINE bool scan_rows_as(const table_scan *scan, rl_task task, bool absolute, bool sampled) {
    const runlap_stepper s = scan->table->stepper;
    const uint64_t rows = scan->table->header.rows, longest = scan->table->header.longest;
    const uint64_t tail = scan->tail;
    for (uint64_t first = task.from; first < task.to; first += RL_SAMPLE_ROWS) {
        uint64_t end = rl_min(first + RL_SAMPLE_ROWS, task.to), sum = 0, length = 0;
        for (uint64_t row = first, bit = row * s.row_bits; row < end; row++, bit += s.row_bits) {
            sum += length = runlap_length_(&s, bit, absolute);
            if (RL_UNLIKELY(length - 1 >= longest) ||
                RL_UNLIKELY(sampled && runlap_read_(s.rows, bit, s.group) >= s.groups))
                return false;
            uint64_t target = runlap_target_(&s, row, sampled);
            if (RL_UNLIKELY(target >= tail) &&
                (target >= rows || runlap_read_(s.rows, bit, s.offset) + length >
                                       scan->room.items[rows - 1 - target]))
                return false;
        }
        if (absolute && sum - length > s.span.mask)
            return false;
        scan->table->samples[(first >> RL_SAMPLE_SHIFT) + 1] = sum;
    }
    return true;
}

static bool scan_rows(void *context, rl_task task) {
    const table_scan *scan = context;
    const runlap_stepper *s = &scan->table->stepper;
    bool ok = s->absolute && !s->bases   ? scan_rows_as(scan, task, true, false)
              : !s->absolute && s->bases ? scan_rows_as(scan, task, false, true)
                                         : scan_rows_as(scan, task, s->absolute, s->bases != NULL);
    return ok || IMPOSSIBLE_TABLE(task.job);
}

static bool check_table(rl_job *job, runlap_table *table) {
    rl_table_header *h = &table->header;
    if (table->blob.size < sizeof *h)
        return IMPOSSIBLE_TABLE(job);
    memcpy(h, table->blob.bytes, sizeof *h);
    if (!header_possible(h, table->blob.size) || rl_table_lay_out(table, NULL) != table->blob.size)
        return IMPOSSIBLE_TABLE(job);
    (void)rl_table_lay_out(table, table->blob.bytes);
    const runlap_stepper *s = &table->stepper;
    if (s->absolute && runlap_read_(s->rows, 0, s->span) != 0)
        return IMPOSSIBLE_TABLE(job);
    table_scan scan = {.table = table};
    uint64_t blocks = rl_blocks(table), sum = 0;
    bool ok = RL_NEW(job, table->samples, blocks + 1) && measure_tail(job, &scan) &&
              rl_parallel(job, h->rows, RL_GRAIN, scan_rows, &scan);
    free(scan.room.items);
    if (!ok)
        return false;
    table->samples[0] = 0;
    for (uint64_t block = 1; block <= blocks && sum <= h->domain; block++)
        table->samples[block] = sum += table->samples[block];
    return sum == h->domain || IMPOSSIBLE_TABLE(job);
}

runlap_table *rl_table_load(rl_job *job, const rl_container *file, const char *tag,
                            uint32_t number) {
    runlap_table *table;
    if (RL_NEW_ZERO(job, table, 1) && rl_container_load(job, file, tag, number, &table->blob) &&
        check_table(job, table))
        return table;
    runlap_table_free(table);
    return NULL;
}
