/* The two passes of plcp.h, and the packed column. */
#include "bwt/plcp.h"

/* Bytes a row of phi's inverse. The whole text is held up to the first, which is about what
 * building that table took. Otherwise the second is for the parts that are held, and the third for
 * the rows that extraction copies from. */
#define WHOLE_TEXT_BYTES 24
#define HELD_TEXT_BYTES 10
#define SPELLED_BYTES 16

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

static bool pack_column(rl_job *job, rl_array values, uint64_t rows, rl_blob *blob) {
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

static bool compare_suffixes(rl_job *job, rl_plcp *p) {
    const uint64_t n = p->bwt->n, rows = p->phi->header.rows, allowance = job->options.memory / 4;
    const bool whole = n <= rl_max(allowance, WHOLE_TEXT_BYTES * rows);
    const uint64_t held = whole ? n : HELD_TEXT_BYTES * rows;
    /* On genomes, skipping leaves about half of both suffixes' text to be extracted. */
    if (!rl_text_open(job, &p->text, p->bwt, whole ? n : held + n,
                      rl_max(allowance, (whole ? 4 : SPELLED_BYTES) * rows)))
        return false;
    rl_stage(job, "comparing suffixes");
    if (!rl_array_new(job, &p->values, rows, n) || (!whole && !RL_NEW(job, p->states, rows)) ||
        !rl_plcp_compare_held(job, p, held))
        return false;
    return whole || rl_plcp_compare_extracted(job, p);
}

bool rl_plcp_build(rl_job *job, const runlap_bwt *bwt, const runlap_table *phi, rl_blob *blob) {
    rl_plcp p = {.bwt = bwt, .phi = phi, .zero_is_letter = runlap_bwt_symbol(bwt, 0) >= 0};
    *blob = (rl_blob){0};
    bool ok = compare_suffixes(job, &p);
    rl_text_close(&p.text);
    free(p.states);
    ok = ok && pack_column(job, p.values, phi->header.rows, blob);
    rl_array_free(&p.values);
    if (!ok)
        rl_blob_free(blob);
    return ok;
}

bool rl_plcp_column(const rl_blob *blob, const runlap_table *phi, rl_column *column) {
    uint64_t width = blob->size >= 8 ? rl_load64(blob->bytes) : 64;
    if (width > rl_width(RUNLAP_MAX_N) || blob->size != 8 + rl_bits_bytes(phi->header.rows, width))
        return false;
    *column = (rl_column){blob->bytes + 8, width, 0, rl_mask(width)};
    return true;
}
