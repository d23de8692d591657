/* A block table in a container. BLKS has the blocks, BLKG the groups, and SENT the sentinels'
 * images. Steps clamp whatever they read, so loading checks only the sizes. */
#include "move/blocks/blocks.h"

void rl_block_sections(const rl_block_table *table, rl_section_bytes *sections, uint64_t *count) {
    const rl_array images = table->sentinel_images;
    sections[(*count)++] = (rl_section_bytes){.tag = "BLKS",
                                              .flags = RL_SECTION_REQUIRED,
                                              .guarded = true,
                                              .bytes = table->blocks.bytes,
                                              .size = table->blocks.size};
    sections[(*count)++] = (rl_section_bytes){.tag = "BLKG",
                                              .flags = RL_SECTION_REQUIRED,
                                              .guarded = true,
                                              .bytes = table->groups.bytes,
                                              .size = table->groups.size};
    sections[(*count)++] = (rl_section_bytes){.tag = "SENT",
                                              .flags = RL_SECTION_REQUIRED,
                                              .bytes = images.bytes,
                                              .size = table->strings * images.width};
}

void rl_block_table_describe(rl_block_table *table, const uint64_t *counts, uint64_t r) {
    table->n = 0;
    table->r = r;
    table->strings = counts[0];
    for (unsigned symbol = 0; symbol <= RL_BLOCK_LETTERS; symbol++) {
        table->first_ranks[symbol] = table->n;
        table->n += counts[symbol];
    }
    table->view.table = table;
    table->view.blocks = table->blocks.bytes;
    table->view.groups = table->groups.bytes;
    table->view.count = table->blocks.size / RL_BLOCK_BYTES - 1;
}

static bool load_sentinel_images(rl_job *job, const rl_container *file, rl_block_table *table) {
    const uint64_t m = table->strings;
    rl_blob blob;
    if (!rl_container_load(job, file, "SENT", 0, &blob))
        return false;
    const rl_array stored = {blob.bytes, blob.size / m};
    bool ok = (stored.width >= 4 && stored.width <= 8 && blob.size % m == 0) ||
              RL_DAMAGED(job, "it has not one image for each sentinel");
    ok = ok && rl_array_new(job, &table->sentinel_images, m, m);
    for (uint64_t j = 0; ok && j < m; j++)
        rl_set(table->sentinel_images, j, rl_min(rl_get(stored, j), m - 1));
    rl_blob_free(&blob);
    return ok;
}

static bool load_block_table(rl_job *job, const rl_container *file, const uint64_t *counts,
                             uint64_t r, rl_block_table *table) {
    rl_block_view *v = &table->view;
    if (!rl_container_load_guarded(job, file, "BLKS", 0, &table->blocks, &v->block_guard) ||
        !rl_container_load_guarded(job, file, "BLKG", 0, &table->groups, &v->group_guard))
        return false;
    rl_block_table_describe(table, counts, r);
    if (table->blocks.size % RL_BLOCK_BYTES || table->blocks.size < 2 * RL_BLOCK_BYTES ||
        table->groups.size != rl_block_groups(v->count) * RL_BLOCK_BYTES ||
        table->n > v->count * RL_LONGEST_BLOCK || r > v->count * RL_PLAIN_SYMBOLS)
        return RL_DAMAGED(job, "its blocks do not fit the index");
    return load_sentinel_images(job, file, table);
}

rl_block_table *rl_block_table_load(rl_job *job, const rl_container *file, const uint64_t *counts,
                                    uint64_t r) {
    rl_block_table *table;
    if (RL_NEW_ZERO(job, table, 1) && load_block_table(job, file, counts, r, table))
        return table;
    rl_block_table_free(table);
    return NULL;
}

bool rl_block_table_intact(rl_job *job, const rl_block_table *table) {
    return rl_guard_intact(job, table->view.block_guard) &&
           rl_guard_intact(job, table->view.group_guard);
}

void rl_block_table_free(rl_block_table *table) {
    if (!table)
        return;
    rl_guard_free(table->view.block_guard);
    rl_guard_free(table->view.group_guard);
    rl_blob_free(&table->blocks);
    rl_blob_free(&table->groups);
    rl_array_free(&table->sentinel_images);
    free(table->memory);
    free(table);
}
