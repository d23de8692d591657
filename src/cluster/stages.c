/* The jobs of a build in shards. Each reads the plan (plan.h) and sorts the pieces that it was
 * given. The strings then take the way of construction.h, and all else that of catalog.h. */
#include "cluster/catalog.h"
#include "cluster/piece_set.h"
#include "index/open/form.h"
#include "io/output.h"

#include <runlap/stages.h>

/* All that a job may hold. Zeroed, it is empty. */
typedef struct stage_job {
    rl_job job;
    rl_build_plan plan;
    rl_piece_set pieces;
    rl_catalog catalog;
    rl_builder builder;
    RL_VECTOR(char *) located; /* the inputs that it reads */
    RL_VECTOR(rl_file_part) parts;
    RL_VECTOR(rl_member) members;
} stage_job;

static bool start_stage(stage_job *s, const runlap_options *options, const char *plan,
                        const char *const *pieces, size_t count) {
    return rl_job_start(&s->job, options) && rl_plan_read(&s->job, &s->plan, plan) &&
           rl_piece_set_fill(&s->job, &s->pieces, s->plan.id, pieces, count);
}

static void free_stage(stage_job *s) {
    for (uint64_t i = 0; i < s->located.count; i++)
        free(s->located.items[i]);
    free((void *)s->located.items);
    free(s->parts.items);
    free(s->members.items);
    rl_builder_free(&s->builder);
    rl_catalog_free(&s->catalog);
    rl_piece_set_free(&s->pieces);
    rl_plan_free(&s->plan);
}

static runlap_status end_stage(stage_job *s, runlap_output *output, runlap_error *error) {
    free_stage(s);
    return rl_finish_writing(&s->job, output, error);
}

static bool check_shard(stage_job *s, uint64_t shard, uint64_t shards) {
    return (shards == s->plan.id.shards && shard < shards) ||
           RL_BAD_CALL(&s->job,
                       "the plan has %" PRIu64 " shards, so there is no shard %" PRIu64 "/%" PRIu64,
                       s->plan.id.shards, shard, shards);
}

static bool locate_input(stage_job *s, uint64_t file) {
    if (!RL_RESERVE(&s->job, &s->located, 1))
        return false;
    char *path = s->located.items[s->located.count++] = rl_plan_locate(&s->job, &s->plan, file);
    return path != NULL;
}

/* Checks the located inputs, which are the plan's from number `first` on. */
static bool check_inputs(stage_job *s, uint64_t first, bool needed) {
    for (uint64_t i = 0; i < s->located.count; i++)
        if (!rl_plan_check_file(&s->job, &s->plan, first + i, s->located.items[i], needed))
            return false;
    return true;
}

static bool locate_all_inputs(stage_job *s) {
    for (uint64_t file = 0; file < s->plan.settings.files; file++)
        if (!locate_input(s, file))
            return false;
    return true;
}

/* ---- plan ---- */

runlap_status runlap_stage_plan(const char *const *paths, size_t count, const runlap_input *input,
                                unsigned parts, uint64_t shards, runlap_output *output,
                                const runlap_options *options, runlap_error *error) {
    stage_job s = {0};
    rl_source source;
    if (rl_job_start(&s.job, options) && rl_take_source(&s.job, &source, input) &&
        rl_plan_make(&s.job, &s.plan, paths, count, &source, parts, shards))
        (void)rl_plan_write(&s.job, &s.plan, output);
    return end_stage(&s, output, error);
}

runlap_status runlap_stage_inputs(const char *plan, const char ***paths, size_t *count,
                                  runlap_error *error) {
    stage_job s = {0};
    rl_bytes text = {0};
    rl_job_start_plain(&s.job);
    bool ok = rl_plan_read(&s.job, &s.plan, plan) && locate_all_inputs(&s);
    uint64_t found = 0;
    for (uint64_t i = 0; ok && i < s.located.count; i++) {
        /* An archive stands once for its members. */
        const rl_member member = s.plan.files[i].member;
        char *path = s.located.items[i];
        path[strlen(path) - rl_min(member.name_length, strlen(path))] = 0;
        if (i && member.number && strcmp(path, s.located.items[i - 1]) == 0)
            continue;
        ok = rl_bytes_append(&s.job, &text, path, strlen(path) + 1);
        found++;
    }
    *paths = ok ? rl_pack_paths(&s.job, &text, found) : NULL;
    *count = *paths ? found : 0;
    free(text.items);
    free_stage(&s);
    return rl_job_finish(&s.job, error);
}

/* ---- parse ---- */

/* A file that changes while it is read may have given a mix of old and new, so the inputs are
 * checked afterwards too. */
static bool read_share(stage_job *s, uint64_t shard, const rl_source *source) {
    const uint64_t first = s->plan.cuts[shard].file;
    rl_file_part part;
    for (uint64_t file = first; rl_plan_part(&s->plan, shard, file, &part); file++)
        if (!locate_input(s, file) || !RL_PUSH(&s->job, &s->parts, part) ||
            !RL_PUSH(&s->job, &s->members, s->plan.files[file].member))
            return false;
    if (!s->parts.count)
        return true;
    rl_file_list list = rl_list_for_builder(&s->builder, source,
                                            (const char *const *)s->located.items, s->parts.count);
    list.parts = s->parts.items;
    list.members = s->members.items;
    rl_stage(&s->job, "reading");
    return check_inputs(s, first, true) && rl_builder_read_files(&s->job, &s->builder, list) &&
           check_inputs(s, first, true);
}

static bool run_parse(stage_job *s, uint64_t shard, runlap_output *output) {
    const rl_source source = rl_plan_source(&s->plan);
    rl_sorter *sorter = &s->builder.feeder.sorter;
    rl_section_bytes sections[RL_CATALOG_SECTIONS];
    if (!rl_builder_start(&s->job, &s->builder, &source, !source.raw))
        return false;
    s->builder.only_parses = true;
    rl_shard_start(sorter, s->plan.settings.triggers);
    if (!read_share(s, shard, &source) ||
        !rl_catalog_take(&s->job, &s->catalog, &s->plan, shard, &s->builder))
        return false;
    rl_feed_end(&s->builder.feeder);
    return rl_shard_write_parse(&s->job, sorter, s->plan.id, shard,
                                rl_catalog_sections(&s->catalog, sections), output);
}

runlap_status runlap_stage_parse(const char *plan, uint64_t shard, uint64_t shards,
                                 runlap_output *output, const runlap_options *options,
                                 runlap_error *error) {
    stage_job s = {0};
    if (start_stage(&s, options, plan, NULL, 0) && check_shard(&s, shard, shards))
        (void)run_parse(&s, shard, output);
    return end_stage(&s, output, error);
}

/* ---- join ---- */

static bool run_join(stage_job *s, runlap_output *output) {
    const char *const *parses = rl_piece_set_need(&s->job, &s->pieces, RL_PIECE_PARSE);
    rl_piece_label label = {.plan = s->plan.id, .kind = RL_PIECE_PARSE};
    rl_section_bytes sections[RL_CATALOG_SECTIONS];
    if (!parses || !locate_all_inputs(s) || !check_inputs(s, 0, false))
        return false;
    for (; label.shard < label.plan.shards; label.shard++)
        if (!rl_catalog_read(&s->job, &s->catalog, parses[label.shard], label))
            return false;
    if (!rl_catalog_check(&s->job, &s->catalog, &s->plan))
        return false;
    return rl_shards_join(&s->job, s->plan.id, parses, rl_catalog_sections(&s->catalog, sections),
                          output);
}

runlap_status runlap_stage_join(const char *plan, const char *const *pieces, size_t count,
                                runlap_output *output, const runlap_options *options,
                                runlap_error *error) {
    stage_job s = {0};
    if (start_stage(&s, options, plan, pieces, count))
        (void)run_join(&s, output);
    return end_stage(&s, output, error);
}

/* ---- runs ---- */

runlap_status runlap_stage_runs(const char *plan, uint64_t shard, uint64_t shards,
                                const char *const *pieces, size_t count, runlap_output *output,
                                const runlap_options *options, runlap_error *error) {
    stage_job s = {0};
    const bool ok = start_stage(&s, options, plan, pieces, count) && check_shard(&s, shard, shards);
    const char *const *join = ok ? rl_piece_set_need(&s.job, &s.pieces, RL_PIECE_JOIN) : NULL;
    if (join)
        (void)rl_shard_write_runs(&s.job, s.plan.id, shard, *join, output);
    return end_stage(&s, output, error);
}

/* ---- index ---- */

/* Makes the builder's index, with LF. The builder is given no strings: it only sets that up. */
static bool assemble_index(stage_job *s) {
    const rl_source source = rl_plan_source(&s->plan);
    const rl_piece_label label = {.plan = s->plan.id, .kind = RL_PIECE_JOIN};
    const char *const *join = rl_piece_set_need(&s->job, &s->pieces, RL_PIECE_JOIN);
    const char *const *ranges = rl_piece_set_need(&s->job, &s->pieces, RL_PIECE_RUNS);
    if (!join || !ranges || !locate_all_inputs(s) || !check_inputs(s, 0, false))
        return false;
    if (!rl_builder_start(&s->job, &s->builder, &source, !source.raw) ||
        !rl_catalog_read(&s->job, &s->catalog, *join, label))
        return false;
    runlap_index *index = s->builder.index;
    index->text_format = source.raw ? RUNLAP_TEXT_RAW : RUNLAP_TEXT_FASTA;
    rl_runs runs = {0};
    rl_index_expect_runs(index, &runs, &s->builder.letters);
    bool ok =
        rl_shards_read_runs(&s->job, s->plan.id, *join, ranges, rl_index_forecast(index), &runs) &&
        rl_index_take_runs(&s->job, index, &runs, &s->builder.letters);
    rl_runs_free(&runs);
    ok = ok && rl_catalog_to_index(&s->job, &s->catalog, &s->plan, index);
    rl_catalog_free(&s->catalog);
    return ok;
}

runlap_status runlap_stage_index(const char *plan, const char *const *pieces, size_t count,
                                 runlap_output *output, const runlap_options *options,
                                 runlap_error *error) {
    stage_job s = {0};
    if (!start_stage(&s, options, plan, pieces, count) || !assemble_index(&s))
        return end_stage(&s, output, error);
    runlap_status status = rl_job_finish(&s.job, error);
    if (status == RUNLAP_OK)
        status = runlap_index_write(s.builder.index, s.plan.settings.parts, output, options, error);
    free_stage(&s);
    return status;
}
