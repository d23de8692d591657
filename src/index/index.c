#include "index/index.h"

#include "index/records/groups.h"

runlap_index *rl_index_new(rl_job *job, const char *name) {
    runlap_index *index;
    if (!RL_NEW_ZERO(job, index, 1))
        return NULL;
    pthread_mutex_init(&index->lock, NULL);
    pthread_mutex_init(&index->groups_lock, NULL);
    pthread_cond_init(&index->claim_ended, NULL);
    index->whole = &index->bwt;
    index->machine = rl_machine_at("");
    rl_job_fit(job, index->machine, 0);
    rl_records_start(&index->records);
    rl_text_cache_start(&index->text_cache);
    index->name = name ? rl_concat(job, name, "") : NULL;
    if (!name || index->name)
        return index;
    runlap_index_free(index);
    return NULL;
}

void runlap_index_free(runlap_index *index) {
    if (!index)
        return;
    rl_text_cache_clear(&index->text_cache);
    rl_bwt_clear(&index->bwt);
    runlap_levels_free(index->derived.levels);
    runlap_table_free(index->derived.lf);
    rl_block_packer_free(&index->intake.packer);
    for (size_t i = 0; i < sizeof index->groups / sizeof(runlap_genomes *); i++)
        rl_groups_free(index->groups[i]);
    pthread_mutex_destroy(&index->groups_lock);
    rl_records_clear(&index->records);
    rl_styles_clear(&index->styles);
    runlap_table_free(index->phi_inverse);
    rl_blob_free(&index->lcp_blob);
    if (!index->borrows_file)
        rl_container_free(index->file);
    pthread_mutex_destroy(&index->lock);
    pthread_cond_destroy(&index->claim_ended);
    free(index->name);
    free(index);
}

void rl_index_set_whole(runlap_index *index) {
    index->whole = &index->bwt;
    if (!index->bwt.compact)
        return;
    index->derived = index->bwt;
    index->derived.compact = false;
    index->derived.lf = NULL;
    index->derived.blocks = NULL;
    index->derived.levels = NULL;
    index->whole = &index->derived;
}

runlap_status rl_index_hand_over(const rl_job *job, runlap_index *made, runlap_index **index,
                                 runlap_error *error) {
    *index = rl_job_ok(job) ? made : NULL;
    if (!*index)
        runlap_index_free(made);
    return rl_job_finish(job, error);
}

/* Estimates the index's size when it is whole, with all its parts, whether or not they are present.
 * Collections take 14 to 32 bytes a run. What makes a stream fast does not shrink with the form. */
static uint64_t whole_bytes(const runlap_index *index) {
    return rl_max(index->file ? index->file->size : 0, 24 * index->bwt.r);
}

bool rl_index_begin(rl_job *job, const runlap_options *options, runlap_index *index,
                    unsigned parts) {
    if (!rl_job_start(job, options))
        return false;
    job->subject = index->name;
    rl_machine machine = index->machine;
    /* rl_job_fit leaves room on the machine for an index of the size given. A compact one takes
     * only about a tenth of that, so the rest counts as more memory. */
    if (index->bwt.compact)
        machine.memory += rl_min(whole_bytes(index) / 10 * 9, UINT64_MAX - machine.memory);
    rl_job_fit(job, machine, whole_bytes(index));
    return rl_index_need(job, index, parts);
}

runlap_status runlap_index_prepare(runlap_index *index, unsigned parts,
                                   const runlap_options *options, runlap_error *error) {
    rl_job job;
    const unsigned compact = parts & RUNLAP_PART_COMPACT && index->bwt.compact
                                 ? RL_PART_COMPACT_LF | RL_PART_SPARSE_LEVELS
                                 : 0;
    if (rl_index_begin(&job, options, index, (parts & RL_ALL_PARTS) | compact) &&
        parts > (RL_ALL_PARTS | (compact ? RUNLAP_PART_COMPACT : 0)))
        rl_record(&job, RUNLAP_ERROR_ARGUMENT, "it has no parts %u", parts);
    return rl_job_finish(&job, error);
}

void runlap_index_describe(const runlap_index *index, runlap_index_info *info) {
    runlap_index_info ours = {
        .n = index->bwt.n,
        .r = index->bwt.r,
        .strings = index->bwt.strings.count,
        .records = index->records.count,
        .files = index->records.files.count,
        .both_strands = index->both_strands,
        .stored_parts =
            index->stored & RL_PART_COMPACT_LF ? RUNLAP_PART_COMPACT : index->stored & RL_ALL_PARTS,
        .cap = index->split.cap > 0 ? index->split.cap : RUNLAP_OFF,
        .alpha = index->split.alpha ? (int64_t)index->split.alpha : RUNLAP_OFF,
        .alphabet = index->dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES,
        .text_format = index->text_format,
        .lossless = index->lossless,
        .compact = index->bwt.compact};
    rl_give_struct(info, &ours, sizeof ours);
}

uint64_t runlap_index_string_length(const runlap_index *index, uint64_t string) {
    return rl_string_length(&index->bwt, string);
}

runlap_status runlap_index_bwt(runlap_index *index, const runlap_options *options,
                               const runlap_bwt **bwt, runlap_error *error) {
    rl_job job;
    *bwt = rl_index_begin(&job, options, index, rl_own_levels(index)) ? &index->bwt : NULL;
    return rl_job_finish(&job, error);
}

runlap_status runlap_index_table(runlap_index *index, unsigned part, uint64_t number,
                                 const runlap_options *options, const runlap_table **table,
                                 runlap_error *error) {
    rl_job job;
    bool known =
        part == RUNLAP_PART_LF || part == RUNLAP_PART_LEVELS || part == RUNLAP_PART_PHI_INVERSE;
    *table = NULL;
    if (!rl_index_begin(&job, options, index, known ? part : 0))
        return rl_job_finish(&job, error);
    if (!known) {
        rl_record(&job, RUNLAP_ERROR_ARGUMENT, "part %u has no table", part);
    } else if (part == RUNLAP_PART_LEVELS) {
        const rl_level *level = index->whole->levels;
        for (; level && number; number--)
            level = level->up;
        *table = level ? level->table : NULL;
    } else if (!number) {
        *table = part == RUNLAP_PART_LF ? index->whole->lf : index->phi_inverse;
    }
    return rl_job_finish(&job, error);
}

runlap_status runlap_index_records(runlap_index *index, const runlap_options *options,
                                   const runlap_records **records, runlap_error *error) {
    rl_job job;
    const bool ok = rl_index_begin(&job, options, index, RL_PART_RECORDS) &&
                    rl_names_need_printing(&job, &index->records);
    *records = ok ? &index->records : NULL;
    return rl_job_finish(&job, error);
}

bool rl_take_shard(rl_job *job, runlap_range *range, uint64_t shard, uint64_t shards) {
    shards += !shards;
    if (shard >= shards)
        return RL_BAD_CALL(job, "shard %" PRIu64 " is not below the number of shards, %" PRIu64,
                           shard, shards);
    uint64_t size = (range->to - range->from) / shards, longer = (range->to - range->from) % shards;
    range->from += shard * size + rl_min(shard, longer);
    range->to = range->from + size + (shard < longer);
    return true;
}
