/* The steps of building strides, in order. strides.h defines the terms. */
#include "move/walk/strides_build.h"

/* Finding the stretches reads every row, at about a third of the cost of a plain step each. With
 * this many steps for each row, little is lost if no strides come of it. */
#define LEAST_STEPS_A_ROW 3
/* With shorter rows than this on average, too many positions lie outside the stretches. */
#define LEAST_MEAN_ROW 8

static void choose_layout(rl_stride_builder *b) {
    const rl_walk *walk = b->walk;
    const rl_table_header *h = &walk->table->header;
    rl_strides *result = b->result;
    uint64_t largest = walk->emit & RL_EMIT_VALUES ? walk->column.mask : 0;
    if (walk->emit & RL_EMIT_POSITIONS)
        largest = rl_max(largest, result->partition ? result->partition->count : h->domain);
    result->item_bytes = rl_array_width(largest);
    b->step_bytes = result->item_bytes * (walk->emit == RL_EMIT_BOTH ? 2 : 1);
    /* A walk finds the row of an exit by the low bits of the rows' starts. */
    b->widest = rl_min(RL_WIDEST_STRIDE, walk->table->stepper.span.mask);
    result->offset_bits = rl_width(h->longest + walk->table->stepper.offset.mask + b->widest);
}

/* Where strides do not pay, this succeeds but leaves the result without slots. */
static bool make_strides(rl_job *job, rl_stride_builder *b) {
    const uint64_t rows = b->walk->table->header.rows;
    choose_layout(b);
    if (b->steps / LEAST_STEPS_A_ROW < rows ||
        b->walk->table->header.domain / LEAST_MEAN_ROW < rows)
        return true;
    /* A slot has 56 bits for a key. */
    if (rl_width(rows) + b->result->offset_bits > 56)
        return true;
    if (!rl_stretches_find(job, b->walk, b->result->partition, b->budget, &b->stretches))
        return false;
    const uint64_t held = b->stretches.list.count * sizeof(rl_stretch) +
                          b->stretches.entrances.count * sizeof(rl_stride_origin);
    /* A slot has 32 bits for the word of its stride. */
    b->store_budget = rl_min(b->budget - rl_min(b->budget, held), UINT64_C(8) * UINT32_MAX);
    b->plan = rl_strides_plan(b);
    if (!b->plan.least_width)
        return true;
    b->result->block_bits = (unsigned)rl_min(b->plan.block_bits, b->result->offset_bits);
    b->result->mean_height = b->plan.mean_height;
    if (!rl_strides_trace(job, b))
        return false;
    rl_stretches_free(&b->stretches);
    return rl_strides_link(job, b);
}

bool rl_strides_build(rl_job *job, const rl_walk *walk, const rl_partition *partition,
                      uint64_t steps, uint64_t budget, double rival, rl_strides **strides) {
    rl_stride_builder b = {.walk = walk, .steps = steps, .budget = budget, .rival = rival};
    rl_stage(job, "building strides");
    *strides = NULL;
    if (!RL_NEW_ZERO(job, b.result, 1))
        return false;
    b.result->partition = partition;
    const bool ok = make_strides(job, &b);
    rl_stretches_free(&b.stretches);
    for (uint64_t t = 0; b.lists && t < b.tasks; t++)
        free(b.lists[t].items);
    free(b.lists);
    if (ok && b.result->slots)
        *strides = b.result;
    else
        rl_strides_free(b.result);
    return ok;
}

void rl_strides_free(rl_strides *strides) {
    if (!strides)
        return;
    free(strides->store);
    free(strides->slot_memory);
    free(strides);
}
