/* Targets counted from bases, which makes the target field narrow.
 *
 * Problem. A whole target takes log r bits, which is most of a row of LF.
 *
 * Idea. In LF, the targets of the rows with one symbol rise slowly. So the rows are put into
 * *groups* by the value of one column. Every 2^base_shift rows keep the least target of each group,
 * its *base*, and a row keeps only the difference. A larger shift needs fewer bases but a wider
 * field. The targets are measured once, for the smallest shift, and these ranges are joined to find
 * what each larger shift would cost.
 *
 * Invariant. A row's target is its field plus bases[(row >> base_shift) * groups + its group]. A
 * base that serves a target below `rewritable` is 0, and the field has room for any such target, so
 * rl_table_retarget need change no base.
 *
 * Example. Rows with the symbols A, C, A, C have the targets 100, 900, 101, 903. The bases are 100
 * for A and 900 for C, and the fields are 0, 0, 1, 3, which take 2 bits instead of 10. */
#include "move/table/packer.h"

static bool measure_targets(void *context, rl_task task) {
    const rl_packer *p = context;
    const rl_table_header h = p->table->header;
    rl_row_block block;
    for (rl_begin_blocks(p, task, &block); rl_next_block(p, task, &block);) {
        rl_target_range *ranges = p->ranges + (block.first >> p->range_shift) * h.groups;
        rl_load_links(p, &block);
        for (uint64_t i = 0; i < block.size; i++) {
            uint64_t target = block.links[i].row;
            uint64_t group = block.values[h.group_column][i];
            if (group >= h.groups)
                return rl_value_changed(task.job);
            ranges[group].low = rl_min(ranges[group].low, target);
            ranges[group].high = rl_max(ranges[group].high, target);
        }
    }
    return true;
}

/* Joins each group's ranges over every 2^shift rows, and returns the largest field that a row would
 * then need. Unless `bases` is NULL, it also writes the bases there. */
static uint64_t join_ranges(const rl_packer *p, unsigned shift, uint64_t rewritable,
                            const rl_array *bases) {
    uint64_t groups = p->table->header.groups, widest = 0, slot = 0;
    uint64_t joined = groups << (shift - p->range_shift);
    for (uint64_t from = 0; from < p->range_count; from += joined) {
        for (uint64_t group = 0; group < groups; group++, slot++) {
            rl_target_range all = {UINT64_MAX, 0};
            for (uint64_t i = from + group; i < rl_min(from + joined, p->range_count); i += groups)
                all = (rl_target_range){rl_min(all.low, p->ranges[i].low),
                                        rl_max(all.high, p->ranges[i].high)};
            if (all.low > all.high)
                all.low = 0;
            else if (all.low < rewritable)
                all = (rl_target_range){0, rl_max(all.high, rewritable - 1)};
            widest = rl_max(widest, all.high - all.low);
            if (bases)
                rl_set(*bases, slot, all.low);
        }
    }
    return widest;
}

bool rl_choose_bases(rl_job *job, rl_packer *p, uint64_t rewritable) {
    rl_table_header *h = &p->table->header;
    h->groups = (uint32_t)p->largest[h->group_column] + 1;
    /* With fewer than 64 rows for each base, the bases would outweigh what they save. */
    p->range_shift = rl_width(h->groups) + RL_SAMPLE_SHIFT;
    p->range_count = (((h->rows - 1) >> p->range_shift) + 1) * h->groups;
    if (!RL_NEW(job, p->ranges, p->range_count))
        return false;
    for (uint64_t i = 0; i < p->range_count; i++)
        p->ranges[i] = (rl_target_range){UINT64_MAX, 0};
    if (!rl_parallel(job, h->rows, rl_max(RL_GRAIN, UINT64_C(1) << p->range_shift), measure_targets,
                     p))
        return false;
    uint64_t best = h->rows * h->target_bits;
    for (unsigned shift = p->range_shift; shift < p->range_shift + 8; shift++) {
        unsigned width = rl_width(join_ranges(p, shift, rewritable, NULL));
        uint64_t bases = (((h->rows - 1) >> shift) + 1) * h->groups + 4; /* 4: their padding */
        /* Every step reads a base. Those beyond 128 KB leave the cache, so they count 16 times. */
        uint64_t bits = bases * rl_base_bytes(h->rows) * 8;
        uint64_t cached = rl_min(bits, UINT64_C(1) << 20);
        uint64_t cost = h->rows * width + cached + 16 * (bits - cached);
        if (cost < best) {
            best = cost;
            h->base_shift = (uint8_t)shift;
            h->target_bits = (uint8_t)width;
        }
    }
    if (!h->base_shift)
        h->groups = h->group_column = 0;
    return true;
}

void rl_write_bases(const rl_packer *p, uint64_t rewritable) {
    const runlap_stepper *s = &p->table->stepper;
    const rl_array bases = {(uint8_t *)s->bases, s->base_bytes};
    (void)join_ranges(p, s->base_shift, rewritable, &bases);
}
