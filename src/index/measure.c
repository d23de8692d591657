/* The sizes of a compact index's parts. */
#include "index/index.h"

static void measure_lf(const runlap_bwt *bwt, runlap_compact_stats *stats) {
    const rl_block_table *table = bwt->blocks;
    if (!table) {
        stats->lf_rows = bwt->lf->header.rows;
        stats->lf_bytes = bwt->lf->blob.size;
        return;
    }
    stats->lf_blocks = table->view.count;
    stats->lf_bytes =
        table->blocks.size + table->groups.size + table->strings * table->sentinel_images.width;
}

static void measure_levels(const rl_level *base, runlap_compact_stats *stats) {
    for (const rl_level *level = base->up; level; level = level->up) {
        const runlap_table *table = level->table;
        stats->levels++;
        stats->level_rows += table->header.rows;
        stats->level_bytes += table->blob.size + (rl_blocks(table) + 1) * sizeof *table->samples +
                              level->islands.count * sizeof(rl_island);
    }
}

static uint64_t stored_record_bytes(const rl_container *file) {
    static const char *const tags[] = {"STRS", "FILE", "NAMZ", "PATH", "STYL"};
    uint64_t bytes = 0;
    for (size_t i = 0; i < sizeof tags / sizeof *tags; i++) {
        const rl_section *section = rl_container_find(file, tags[i], 0);
        bytes += section ? section->size : 0;
    }
    for (uint32_t number = 0; number < 2; number++) {
        const rl_section *section = rl_container_find(file, "GENO", number);
        bytes += section ? section->size : 0;
    }
    return bytes;
}

static bool measure_parts(rl_job *job, runlap_index *index, runlap_compact_stats *stats) {
    runlap_compact_stats ours = {0};
    if (!index->bwt.compact)
        return RL_BAD_CALL(job, "the index is not compact");
    if (!rl_index_need(job, index, RL_PART_SPARSE_LEVELS))
        return false;
    measure_lf(&index->bwt, &ours);
    measure_levels(index->bwt.levels, &ours);
    ours.record_bytes = index->stored ? stored_record_bytes(index->file) : 0;
    rl_give_struct(stats, &ours, sizeof ours);
    return true;
}

runlap_status runlap_index_measure_compact(runlap_index *index, runlap_compact_stats *stats,
                                           const runlap_options *options, runlap_error *error) {
    rl_job job;
    if (rl_index_begin(&job, options, index, 0))
        (void)measure_parts(&job, index, stats);
    return rl_job_finish(&job, error);
}
