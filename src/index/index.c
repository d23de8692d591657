#include "index/index.h"

runlap_index *rl_index_new(rl_job *job, const char *name) {
    runlap_index *index;
    if (!RL_NEW_ZERO(job, index, 1))
        return NULL;
    pthread_mutexattr_t checked;
    pthread_mutexattr_init(&checked);
    pthread_mutexattr_settype(&checked, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&index->lock, &checked);
    pthread_mutexattr_destroy(&checked);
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
    rl_records_clear(&index->records);
    rl_styles_clear(&index->styles);
    runlap_table_free(index->phi);
    rl_blob_free(&index->lcp_blob);
    rl_container_free(index->file);
    pthread_mutex_destroy(&index->lock);
    free(index->name);
    free(index);
}

runlap_status rl_index_hand_over(const rl_job *job, runlap_index *made, runlap_index **index,
                                 runlap_error *error) {
    *index = rl_job_ok(job) ? made : NULL;
    if (!*index)
        runlap_index_free(made);
    return rl_job_finish(job, error);
}

static bool derive_levels(rl_job *job, runlap_bwt *bwt, bool loaded) {
    /* Ranges come back only in a permutation, which a loaded table is not yet known to be. */
    runlap_intervals *proof = loaded ? rl_intervals_from_table(job, bwt->lf) : NULL;
    bool ok = proof || !loaded;
    runlap_intervals_free(proof);
    if (!ok || !rl_levels_stack(job, bwt->levels, bwt->strings.count, 0))
        return false;
    rl_level *top = (rl_level *)rl_top(bwt->levels);
    return (top->mass == bwt->n && rl_level_list_cycles(job, top) && top->cycles.count == 1) ||
           RL_DAMAGED(job, "LF is not one cycle");
}

static bool make_levels(rl_job *job, runlap_index *index) {
    runlap_bwt *bwt = &index->bwt;
    bwt->levels = rl_levels_new(job, bwt->lf);
    if (bwt->levels &&
        (index->stored & RUNLAP_PART_LEVELS ? rl_levels_load(job, index->file, bwt->levels)
                                            : derive_levels(job, bwt, index->stored != 0)))
        return true;
    runlap_levels_free(bwt->levels);
    bwt->levels = NULL;
    return false;
}

static bool need_part(rl_job *job, runlap_index *index, unsigned part);

/* `leftovers` is as for rl_phi_table. */
static bool derive_phi(rl_job *job, runlap_index *index, rl_phi_leftovers *leftovers) {
    if (!need_part(job, index, RUNLAP_PART_LEVELS))
        return false;
    index->phi = rl_phi_table(job, &index->bwt, index->split, leftovers);
    index->present |= index->phi ? RUNLAP_PART_PHI_INVERSE : 0;
    return index->phi != NULL;
}

static bool derive_lcp(rl_job *job, runlap_index *index) {
    rl_phi_leftovers leftovers = {0};
    bool ok = need_part(job, index, RUNLAP_PART_LEVELS);
    if ((index->present | index->stored) & RUNLAP_PART_PHI_INVERSE)
        ok = ok && need_part(job, index, RUNLAP_PART_PHI_INVERSE);
    else
        ok = ok && derive_phi(job, index, &leftovers);
    return ok && rl_plcp_build(job, &index->bwt, index->phi, leftovers, &index->lcp_blob) &&
           rl_plcp_column(&index->lcp_blob, index->phi, &index->lcp);
}

/* A part that fails is left absent, so that a later call may try again. */
static bool need_part(rl_job *job, runlap_index *index, unsigned part) {
    if (index->present & part)
        return true;
    const char *stage = job->stage;
    if (index->stored & part)
        rl_stage(job, "loading");
    bool ok;
    if (part == RUNLAP_PART_LEVELS) {
        ok = need_part(job, index, RUNLAP_PART_LF) && make_levels(job, index);
    } else if (index->stored & part) {
        ok = (part != RUNLAP_PART_LCP || need_part(job, index, RUNLAP_PART_PHI_INVERSE)) &&
             rl_index_load_part(job, index, part);
    } else if (part == RUNLAP_PART_PHI_INVERSE) {
        ok = derive_phi(job, index, NULL);
    } else {
        ok = derive_lcp(job, index);
    }
    index->present |= ok ? part : 0;
    rl_stage(job, stage);
    return ok;
}

bool rl_index_need(rl_job *job, runlap_index *index, unsigned parts) {
    bool ok = true;
    if (pthread_mutex_lock(&index->lock) != 0)
        return RL_BAD_CALL(job, "a callback called the library on the same index");
    /* LCP brings phi's inverse, and is cheaper if it derives that itself. */
    if (parts & RUNLAP_PART_LCP)
        parts &= ~(unsigned)RUNLAP_PART_PHI_INVERSE;
    for (; ok && parts; parts &= parts - 1)
        ok = need_part(job, index, parts & -parts);
    pthread_mutex_unlock(&index->lock);
    return ok;
}

/* With all its parts, whether or not they are there yet: collections take 14 to 32 bytes a run. */
static uint64_t index_bytes(const runlap_index *index) {
    return rl_max(index->file ? index->file->size : 0, 24 * index->bwt.r);
}

bool rl_index_begin(rl_job *job, const runlap_options *options, runlap_index *index,
                    unsigned parts) {
    if (!rl_job_start(job, options))
        return false;
    job->subject = index->name;
    rl_job_fit(job, index->machine, index_bytes(index));
    return rl_index_need(job, index, parts);
}

runlap_status runlap_index_prepare(runlap_index *index, unsigned parts,
                                   const runlap_options *options, runlap_error *error) {
    rl_job job;
    if (rl_index_begin(&job, options, index, parts & RL_ALL_PARTS) && parts > RL_ALL_PARTS)
        rl_record(&job, RUNLAP_ERROR_ARGUMENT, "there are no parts %u", parts);
    return rl_job_finish(&job, error);
}

void runlap_index_describe(const runlap_index *index, runlap_index_info *info) {
    runlap_index_info ours = {.n = index->bwt.n,
                              .r = index->bwt.r,
                              .strings = index->bwt.strings.count,
                              .records = index->records.count,
                              .files = index->records.files.count,
                              .both_strands = index->both_strands,
                              .stored_parts = index->stored & RL_ALL_PARTS,
                              .cap = index->split.cap > 0 ? index->split.cap : RUNLAP_OFF,
                              .alpha =
                                  index->split.alpha ? (int64_t)index->split.alpha : RUNLAP_OFF,
                              .alphabet = index->dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES,
                              .text_format = index->text_format,
                              .lossless = index->lossless};
    rl_give_struct(info, &ours, sizeof ours);
}

uint64_t runlap_index_string_length(const runlap_index *index, uint64_t string) {
    return rl_string_length(&index->bwt, string);
}

runlap_status runlap_index_bwt(runlap_index *index, const runlap_options *options,
                               const runlap_bwt **bwt, runlap_error *error) {
    rl_job job;
    *bwt = rl_index_begin(&job, options, index, RUNLAP_PART_LEVELS) ? &index->bwt : NULL;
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
        const rl_level *level = index->bwt.levels;
        for (; level && number; number--)
            level = level->up;
        *table = level ? level->table : NULL;
    } else if (!number) {
        *table = part == RUNLAP_PART_LF ? index->bwt.lf : index->phi;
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
