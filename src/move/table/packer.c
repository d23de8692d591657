#include "move/table/packer.h"

void rl_begin_blocks(const rl_packer *p, rl_task task, rl_row_block *block) {
    block->first = task.from;
    block->size = 0;
    block->origin = runlap_intervals_origin(&p->intervals, task.from, NULL);
}

bool rl_next_block(const rl_packer *p, rl_task task, rl_row_block *block) {
    const runlap_intervals in = p->intervals;
    const rl_array origins = in.origin.bytes ? in.origin : in.start;
    uint64_t origin[RL_SAMPLE_ROWS], offset[RL_SAMPLE_ROWS], current = block->origin;
    uint64_t first = block->first += block->size;
    uint64_t size = block->size = rl_min(RL_SAMPLE_ROWS, task.to - first);
    if (!p->table->header.columns)
        return size > 0;
    if (p->unlinked) {
        const uint16_t *symbols = p->unlinked->symbols;
        const rl_array values = p->unlinked->values;
        for (uint64_t i = 0; i < size; i++)
            block->values[0][i] = symbols ? symbols[first + i] : rl_get(values, first + i);
        return size > 0;
    }
    for (uint64_t i = 0; i < size; i++) {
        uint64_t start = rl_get(in.start, first + i);
        current += rl_get(origins, current + 1) <= start;
        origin[i] = current;
        offset[i] = start - rl_get(origins, current);
    }
    block->origin = current;
    for (unsigned c = 0; c < p->table->header.columns; c++) {
        const runlap_column column = p->columns[c];
        for (uint64_t i = 0; i < size; i++)
            block->values[c][i] = column.values
                                      ? column.values[origin[i]]
                                      : column.compute(column.user, origin[i], offset[i],
                                                       rl_interval_length(&in, first + i));
    }
    return size > 0;
}

void rl_load_links(const rl_packer *p, rl_row_block *block) {
    const uint64_t first = block->first, size = block->size;
    if (!p->unlinked) {
        const rl_array link = p->intervals.link;
        for (uint64_t i = 0; i < size; i++)
            block->links[i] = rl_link_get(link, first + i);
        return;
    }
    const rl_array image = p->unlinked->image;
    uint64_t images[RL_SAMPLE_ROWS];
    for (uint64_t i = 0; i < size; i++)
        images[i] = rl_get(image, first + i);
    rl_locate(&p->unlinked->locator, images, block->links, size);
}
