/* One array as text or binary numbers. The threads that walk also format. */
#include "arrays/chunks.h"
#include "io/decimal.h"
#include "io/pipeline.h"

#include <stdio.h>

static uint64_t number_size(runlap_number_format format) {
    return format == RUNLAP_NUMBERS_TEXT  ? RL_DECIMAL_ROOM
           : format == RUNLAP_NUMBERS_U32 ? 4
           : format == RUNLAP_NUMBERS_U40 ? 5
                                          : 8;
}

static uint8_t *format_numbers(const uint64_t *restrict values, uint64_t count,
                               runlap_number_format format, uint8_t *restrict to) {
    if (format == RUNLAP_NUMBERS_TEXT) {
        uint8_t *end = to;
        rl_decimal_lines(values, count, &end);
        return end;
    }
    if (format == RUNLAP_NUMBERS_U32)
        for (uint64_t i = 0; i < count; i++)
            rl_store32(to + 4 * i, (uint32_t)values[i]);
    else if (format == RUNLAP_NUMBERS_U40)
        for (uint64_t i = 0; i < count; i++)
            rl_store64(to + 5 * i, values[i]);
    else
        memcpy(to, values, 8 * count);
    return to + count * number_size(format);
}

static bool render_array(void *context, rl_job *job, uint64_t chunk, rl_bytes *scratch,
                         rl_bytes *bytes) {
    const rl_chunks *plan = context;
    const uint64_t width = number_size(plan->given.format);
    runlap_block block;
    if (rl_chunks_direct(plan, width))
        return rl_chunks_make_direct(job, plan, chunk, width, bytes);
    if (!rl_chunks_make(job, plan, chunk, plan->arrays == RUNLAP_ARRAY_BWT ? bytes : scratch,
                        &block))
        return false;
    if (block.bwt) {
        bytes->count = block.count;
        return true;
    }
    if (!RL_RESERVE(job, bytes, block.count * width + 8))
        return false;
    const uint64_t *values = block.sa ? block.sa : block.da ? block.da : block.lcp;
    bytes->count =
        (uint64_t)(format_numbers(values, block.count, plan->given.format, bytes->items) -
                   bytes->items);
    return true;
}

/* Only shard 0 writes this header, with the count of all shards together. */
static bool write_npy_header(rl_job *job, uint64_t count, runlap_output *output) {
    char header[128] = "\x93NUMPY\1\0\x76\0"; /* version 1.0, and 118 bytes to follow */
    int used =
        10 + snprintf(header + 10, sizeof header - 10,
                      "{'descr': '<u8', 'fortran_order': False, 'shape': (%" PRIu64 ",), }", count);
    memset(header + used, ' ', sizeof header - (size_t)used);
    header[sizeof header - 1] = '\n';
    return rl_write(job, output, header, sizeof header);
}

static bool values_fit(rl_job *job, const rl_chunks *plan, runlap_index *index) {
    const uint64_t bits = 8 * number_size(plan->given.format);
    uint64_t bound = plan->arrays == RUNLAP_ARRAY_DA ? index->bwt.strings.count : index->bwt.n;
    if (plan->arrays == RUNLAP_ARRAY_BWT || bound - 1 <= rl_mask(bits))
        return true;
    const char *format = bits == 32 ? "u32; use `format=u40` or u64" : "u40; use `format=u64`";
    if (plan->arrays == RUNLAP_ARRAY_LCP)
        return rl_index_need(job, index, RUNLAP_PART_LCP) &&
               (index->lcp.stride <= bits ||
                RL_BAD_DATA(job, "the largest LCP value does not fit %s", format));
    return RL_BAD_DATA(job, "%s = %" PRIu64 " does not fit %s",
                       plan->arrays == RUNLAP_ARRAY_DA ? "the number of strings" : "n", bound,
                       format);
}

runlap_status runlap_index_write_array(runlap_index *index, unsigned array,
                                       const runlap_array_options *which, runlap_output *output,
                                       const runlap_options *options, runlap_error *error) {
    rl_job job;
    rl_chunks plan = {0};
    bool ok =
        rl_index_begin(&job, options, index, 0) && rl_chunks_plan(&job, &plan, index, array, which);
    if (ok && (array & (array - 1)))
        ok = RL_BAD_CALL(&job, "only one array can be written at a time");
    ok = ok && values_fit(&job, &plan, index);
    ok = ok && rl_chunks_prepare(&job, &plan, index, number_size(plan.given.format));
    if (ok)
        rl_chunks_remark(&job, &plan);
    if (ok && array != RUNLAP_ARRAY_BWT && plan.given.format == RUNLAP_NUMBERS_NPY &&
        !plan.given.shard)
        ok = write_npy_header(&job, plan.whole.to - plan.whole.from, output);
    while (ok && plan.chunks)
        ok = rl_pipeline_write(&job, plan.chunks, render_array, &plan, output) &&
             rl_chunks_next_pass(&job, &plan);
    rl_chunks_close(&plan);
    return rl_finish_writing(&job, output, error);
}
