/* The two passes of plcp.h, and the packed column. */
#include "bwt/text/plcp.h"

/* Memory budgets, in bytes for each row of phi's inverse. The whole text is held if it takes no
 * more than about what building that table took. Otherwise the next three keep all of PLCP
 * within that too: they are for the held blocks, the spelled-out level and the tiles. */
#define WHOLE_TEXT_BYTES 18
#define HELD_TEXT_BYTES 10
#define SPELLED_BYTES 14
#define TILE_BYTES 9
/* However few the rows, the whole text may take this many bytes, and so may the spelled-out
 * level with its tiles, unless the caller allows less. */
#define ALLOWANCE UINT64_C(64000000)

typedef struct value_packer {
    rl_array values;
    _Atomic uint64_t largest;
    uint8_t *packed;
} value_packer;

static bool find_largest_value(void *context, rl_task task) {
    value_packer *p = context;
    const rl_array values = p->values;
    uint64_t largest = 0;
    for (uint64_t row = task.from; row < task.to; row++)
        largest = rl_max(largest, rl_get(values, row));
    rl_atomic_max(&p->largest, largest);
    return true;
}

static bool pack_values(void *context, rl_task task) {
    const value_packer *p = context;
    const rl_array values = p->values;
    const uint64_t width = rl_width(p->largest);
    rl_bit_writer writer = {.next = p->packed + task.from * width / 8};
    for (uint64_t row = task.from; row < task.to; row++)
        rl_bits_put(&writer, rl_get(values, row), width);
    rl_bits_flush(&writer);
    return true;
}

bool rl_plcp_pack(rl_job *job, rl_array values, uint64_t rows, rl_blob *blob) {
    value_packer p = {.values = values};
    if (!rl_parallel(job, rows, RL_GRAIN, find_largest_value, &p))
        return false;
    blob->size = 8 + rl_bits_bytes(rows, rl_width(p.largest));
    if (!RL_NEW(job, blob->bytes, blob->size))
        return false;
    rl_store64(blob->bytes, rl_width(p.largest));
    memset(blob->bytes + blob->size - 16, 0, 16);
    p.packed = blob->bytes + 8;
    return rl_parallel(job, rows, RL_GRAIN, pack_values, &p);
}

static bool list_row_images(void *context, rl_task task) {
    const rl_plcp p = *(rl_plcp *)context;
    for (uint64_t row = task.from; row < task.to; row++) {
        const runlap_cursor soon = {.row = rl_min(row + RL_AHEAD, task.to - 1)};
        rl_prefetch_start(p.phi_inverse, rl_move(p.phi_inverse, soon).row);
        rl_set(p.values, row, rl_row_image(p.phi_inverse, row));
    }
    return true;
}

static bool compare_in_whole_text(rl_job *job, rl_plcp *p, uint64_t allowance) {
    if (!p->whole_text && !rl_text_open(job, &p->text, p->bwt, p->bwt->n,
                                        rl_max(allowance, 4 * p->phi_inverse->header.rows)))
        return false;
    rl_stage(job, "comparing suffixes");
    return rl_plcp_compare_held(job, p, (rl_held_blocks){0});
}

static int by_position(const void *a, const void *b) {
    const uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

static bool find_last_suffixes(rl_job *job, const runlap_bwt *bwt, uint64_t *positions) {
    const uint64_t letters = bwt->symbols - 1;
    for (uint64_t i = 0, ranks = bwt->counts[0]; i < letters; i++) {
        ranks += bwt->counts[i + 1];
        positions[i] = rl_min(ranks, bwt->n) - 1;
    }
    if (!rl_bwt_sa(job, bwt, positions, letters))
        return false;
    qsort(positions, letters, sizeof *positions, by_position);
    positions[letters] = bwt->n;
    return true;
}

static bool compare_in_two_passes(rl_job *job, rl_plcp *p, uint64_t allowance,
                                  rl_held_blocks *held) {
    const uint64_t rows = p->phi_inverse->header.rows;
    if (!RL_NEW(job, p->last_suffixes, p->bwt->symbols) ||
        !find_last_suffixes(job, p->bwt, p->last_suffixes))
        return false;
    if (!RL_NEW(job, p->states, rows) ||
        !rl_plcp_choose_blocks(job, p, HELD_TEXT_BYTES * rows, held))
        return false;
    /* If no block is held, as among thousands of short genomes, every row goes to the second
     * pass. That pass is fastest with the tiles of a spelled-out level, so those may then take all
     * the memory that the caller allows. But they need not outgrow what is left to compare. */
    const uint64_t budget =
        rl_min(held->blocks.members ? allowance : job->options.memory, held->unknown);
    if (!rl_text_open(job, &p->text, p->bwt, 2 * held->unknown,
                      rl_max(budget, SPELLED_BYTES * rows)))
        return false;
    p->work += p->text.bytes;
    rl_stage(job, "comparing suffixes");
    const uint64_t both = rl_max(budget, (SPELLED_BYTES + TILE_BYTES) * rows);
    return rl_plcp_compare_held(job, p, *held) &&
           rl_plcp_compare_open(job, p,
                                rl_max(both - rl_min(both, p->text.bytes), TILE_BYTES * rows));
}

static bool compare_suffixes(rl_job *job, rl_plcp *p) {
    const uint64_t n = p->bwt->n, rows = p->phi_inverse->header.rows;
    const uint64_t allowance = rl_min(job->options.memory, ALLOWANCE);
    rl_stage(job, "comparing suffixes");
    if (!p->values.bytes && (!rl_array_new(job, &p->values, rows, n) ||
                             !rl_parallel(job, rows, RL_GRAIN, list_row_images, p)))
        return false;
    if (p->whole_text || n <= rl_max(allowance, WHOLE_TEXT_BYTES * rows))
        return compare_in_whole_text(job, p, allowance);
    rl_held_blocks held = {0};
    const bool ok = compare_in_two_passes(job, p, allowance, &held);
    free(held.blocks.words);
    return ok;
}

bool rl_plcp_build(rl_job *job, const runlap_bwt *bwt, const runlap_table *phi_inverse,
                   rl_phi_leftovers leftovers, rl_blob *blob, uint64_t *work) {
    rl_plcp p = {.bwt = bwt,
                 .phi_inverse = phi_inverse,
                 .values = leftovers.images,
                 .whole_text = leftovers.text,
                 .zero_is_letter = runlap_bwt_symbol(bwt, 0) >= 0};
    *blob = (rl_blob){0};
    bool ok = compare_suffixes(job, &p);
    rl_text_close(&p.text);
    free(p.whole_text);
    free(p.states);
    free(p.last_suffixes);
    ok = ok && rl_plcp_pack(job, p.values, phi_inverse->header.rows, blob);
    rl_array_free(&p.values);
    if (!ok)
        rl_blob_free(blob);
    if (work)
        *work = p.work;
    return ok;
}

bool rl_plcp_column(const rl_blob *blob, const runlap_table *phi_inverse, rl_column *column) {
    uint64_t width = blob->size >= 8 ? rl_load64(blob->bytes) : 64;
    if (width > rl_width(RUNLAP_MAX_N) ||
        blob->size != 8 + rl_bits_bytes(phi_inverse->header.rows, width))
        return false;
    *column =
        (rl_column){.bytes = blob->bytes + 8, .stride = width, .bit = 0, .mask = rl_mask(width)};
    return true;
}
