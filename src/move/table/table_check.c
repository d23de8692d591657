/* Loads a table from a file's section, and checks it.
 *
 * Problem. Steps check no bounds, and a checksum says nothing of who wrote the file. A forged table
 * may give wrong answers, but no step may leave it.
 *
 * Idea. A step is safe if its target is a row, and the rows from there on have room for the whole
 * image. No image ends further past its target's start than the longest length plus the largest
 * offset that the field can hold. So only the last rows, the *tail*, need their room worked out,
 * and any earlier target is safe. One scan checks every row, and rebuilds the samples on the way.
 *
 * Invariant. In a table that passes, the lengths sum to the domain and each image ends within it.
 * Images may still overlap, so the table need not be a permutation.
 *
 * Example. Rows have the lengths 4, 4, 4, 3 and 2, and offsets have 2 bits, so an image reaches at
 * most 4 + 3 = 7 positions. The tail is the last three rows, and `room` is 2, 5, 9. A row of length
 * 4 with the link (3, 2) is refused: it needs 6 positions, and the rows from 3 on have 5. */
#include "base/isa.h"
#include "move/table/survey.h"
#include "move/table/view.h"

static bool header_possible(const rl_table_header *h, uint64_t size) {
    if (!h->rows || h->rows > h->domain || h->domain > RUNLAP_MAX_N || h->longest > h->domain ||
        h->layout > RUNLAP_LAYOUT_COMPACT || h->exponential > (h->layout > 0) ||
        h->span_bits > 49 || h->target_bits > 48 || h->offset_bits > 48 ||
        h->columns > RUNLAP_MAX_COLUMNS)
        return false;
    for (unsigned c = 0; c < h->columns; c++)
        if (h->column_bits[c] > 64)
            return false;
    if (h->groups && (h->group_column >= h->columns || rl_column_is_apart(h, h->group_column) ||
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

/* Checks rows one by one, and sums their lengths. */
static bool scan_block(const table_scan *scan, uint64_t first, uint64_t end, uint64_t *sum) {
    const runlap_stepper *s = &scan->table->stepper;
    const uint64_t rows = scan->table->header.rows;
    *sum = 0;
    for (uint64_t row = first, bit = row * s->row_bits; row < end; row++, bit += s->row_bits) {
        const uint64_t length = runlap_length_(s, bit, s->absolute);
        if (length - 1 >= scan->table->header.longest ||
            (s->bases && runlap_read_(s->rows, bit, s->group) >= s->groups))
            return false;
        const uint64_t target = runlap_target_(s, row, s->bases != NULL);
        if (target >= scan->tail &&
            (target >= rows ||
             runlap_read_(s->rows, bit, s->offset) + length > scan->room.items[rows - 1 - target]))
            return false;
        *sum += length;
    }
    return true;
}

/* A faster scan_block, with one load a row and no branch, for tables where that load gives all the
 * fields that are checked. It is true only if the rows are right and none leads into the tail,
 * which holds for nearly all blocks. scan_block decides the others. */
RL_INLINE bool skim_block(const table_scan *scan, const rl_view *v, uint64_t first, uint64_t end,
                          uint64_t *sum) {
    const uint64_t longest = scan->table->header.longest, tail = scan->tail;
    const uint8_t *bases =
        v->has_bases ? v->bases + 4 * (first >> v->base_shift) * v->groups : NULL;
    /* Each term is negative, and so sets the top bit, where a check fails. */
    uint64_t failed = 0, total = 0, word = rl_word_at(v, first * v->row_bits);
    for (uint64_t row = first, next; row < end; row++, word = next) {
        next = rl_word_at(v, (row + 1) * v->row_bits);
        const uint64_t length =
            v->absolute ? (next - word) & v->span_mask : (word & v->span_mask) + 1;
        uint64_t target = word >> v->target_shift & v->target_mask;
        if (v->has_bases) {
            const uint64_t group = word >> v->column_shift & v->column_mask;
            failed |= v->groups - 1 - group;
            target += rl_load32(bases + 4 * rl_min(group, v->groups - 1));
        }
        failed |= (length - 1) | (longest - length) | (tail - 1 - target);
        total += length;
    }
    *sum = total;
    return !(failed >> 63);
}

/* Faster again, for LF: true only if the rows are right and no target that their field could hold
 * leads into the tail. */
RL_INLINE bool survey_block(const table_scan *scan, const rl_view *v, const rl_surveyor *surveyor,
                            uint64_t first, uint64_t end, uint64_t *sum) {
    rl_survey survey;
    if (!rl_survey_rows(surveyor, first, end, &survey) || rl_width(survey.values) > v->groups)
        return false;
    const uint8_t *bases = v->bases + 4 * (first >> v->base_shift) * v->groups;
    uint64_t highest = 0;
    for (uint64_t group = 0; group < rl_min(v->groups, RL_SURVEY_VALUES); group++)
        highest = rl_max(highest, rl_load32(bases + 4 * group) * (survey.values >> group & 1));
    *sum = survey.positions;
    return survey.longest <= scan->table->header.longest && highest + v->target_mask < scan->tail;
}

RL_INLINE void scan_blocks(const table_scan *scan, rl_task task, bool *ok) {
    runlap_table *table = scan->table;
    /* The two usual shapes of table each get a skim_block with constant flags. */
    const rl_view v = rl_view_of(table);
    const rl_view lf = rl_usual_view(v, true), phi_inverse = rl_usual_view(v, false);
    const bool is_lf = rl_is_usual_lf(&v) && v.base_shift >= RL_SAMPLE_SHIFT;
    const bool is_phi_inverse = v.offset_shift <= 57 && v.absolute && !v.has_bases;
    rl_surveyor surveyor;
    rl_surveyor_start(&surveyor, table);
    for (uint64_t first = task.from; *ok && first < task.to; first += RL_SAMPLE_ROWS) {
        const uint64_t end = rl_min(first + RL_SAMPLE_ROWS, task.to);
        uint64_t sum = 0;
        *ok = (is_lf && survey_block(scan, &lf, &surveyor, first, end, &sum)) ||
              (is_lf && skim_block(scan, &lf, first, end, &sum)) ||
              (is_phi_inverse && skim_block(scan, &phi_inverse, first, end, &sum)) ||
              scan_block(scan, first, end, &sum);
        /* The low bits of a start must tell how far it is from the block's first. */
        if (v.absolute && sum - rl_length(table, end - 1) > v.span_mask)
            *ok = false;
        /* This is the block's length, until rl_table_check sums the lengths to starts. */
        table->samples[(first >> RL_SAMPLE_SHIFT) + 1] = sum;
    }
}

RL_CLONED(static, scan_blocks_fast, scan_blocks, (const table_scan *scan, rl_task task, bool *ok),
          (scan, task, ok))

static bool scan_rows(void *context, rl_task task) {
    bool ok = true;
    scan_blocks_fast(context, task, &ok);
    return ok || RL_IMPOSSIBLE_TABLE(task.job);
}

bool rl_table_take_header(rl_job *job, runlap_table *table) {
    rl_table_header *h = &table->header;
    if (table->blob.size < sizeof *h)
        return RL_IMPOSSIBLE_TABLE(job);
    memcpy(h, table->blob.bytes, sizeof *h);
    if (!header_possible(h, table->blob.size) || rl_table_lay_out(table, NULL) != table->blob.size)
        return RL_IMPOSSIBLE_TABLE(job);
    (void)rl_table_lay_out(table, table->blob.bytes);
    return true;
}

bool rl_table_check(rl_job *job, runlap_table *table) {
    const rl_table_header *h = &table->header;
    const runlap_stepper *s = &table->stepper;
    if (!rl_table_take_header(job, table))
        return false;
    if (s->absolute && runlap_read_(s->rows, 0, s->span) != 0)
        return RL_IMPOSSIBLE_TABLE(job);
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
    return sum == h->domain || RL_IMPOSSIBLE_TABLE(job);
}

runlap_table *rl_table_load(rl_job *job, const rl_container *file, const char *tag,
                            uint32_t number) {
    runlap_table *table;
    if (RL_NEW_ZERO(job, table, 1) && rl_container_load(job, file, tag, number, &table->blob) &&
        rl_table_check(job, table))
        return table;
    runlap_table_free(table);
    return NULL;
}
