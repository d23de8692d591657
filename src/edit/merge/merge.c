/* The calls that merge open indexes, or files. */
#include "edit/merge/merger.h"
#include "index/open/open.h"

#include <runlap/merge.h>
#include <sys/stat.h>

#define SEQUENCES_ADVICE "add it to an index with `append`, or index it first"

static bool start_merging(rl_job *job, rl_source *asked, size_t count, const runlap_input *input,
                          unsigned parts, const runlap_options *options) {
    if (!rl_job_start(job, options) || !rl_take_source(job, asked, input))
        return false;
    if (asked->given.genome_names)
        return RL_BAD_CALL(job, "an index has its genomes' names already, and takes no other");
    return rl_check_parts(job, parts) && (count || RL_BAD_CALL(job, "there are no sources"));
}

/* What can be decided before any merging: whether the source fits the others, and the form. */
static bool preview_index(rl_job *job, rl_merger *m, rl_compatibility *preview,
                          const runlap_index *source, uint64_t number) {
    m->has_compact |= source->bwt.compact;
    return rl_admit_source(job, preview, source, rl_name_of_source(source, number).text);
}

runlap_status runlap_index_merge(runlap_index *const *sources, size_t count,
                                 const runlap_input *input, unsigned parts,
                                 const runlap_options *options, runlap_index **merged,
                                 runlap_error *error) {
    rl_job job;
    rl_source asked;
    rl_compatibility preview = {0};
    rl_merger m = {.asked = &asked, .parts = parts};
    bool ok = start_merging(&job, &asked, count, input, parts, options);
    for (size_t i = 0; ok && i < count; i++)
        ok = preview_index(&job, &m, &preview, sources[i], i + 1);
    for (size_t i = 0; ok && i < count; i++)
        ok = rl_merger_add(&job, &m, (rl_waiting){.index = sources[i]});
    return rl_index_hand_over(&job, rl_merger_finish(&job, &m), merged, error);
}

/* A wrong file at the end of a long list should not wait for all before it to be merged. So this
 * checks what can be read twice at little cost: a file's format, and an index's description. */
static bool preview_file(rl_job *job, rl_merger *m, rl_compatibility *preview, const char *path) {
    rl_source source = *m->asked;
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    rl_input *file = rl_open_source_file(job, path, &source, SEQUENCES_ADVICE);
    runlap_index *index = NULL;
    if (file && source.is_index && !file->decoder)
        index = rl_index_from_input(job, path, file, &source);
    rl_input_close(file);
    job->subject = NULL;
    if (index)
        (void)preview_index(job, m, preview, index, 0);
    runlap_index_free(index);
    return rl_job_ok(job);
}

static bool add_file(rl_job *job, rl_merger *m, const char *path) {
    rl_source source = *m->asked;
    source.given.form = rl_merger_form(m);
    rl_input *file = rl_open_source_file(job, path, &source, SEQUENCES_ADVICE);
    runlap_index *index = file ? rl_index_from_input(job, path, file, &source) : NULL;
    rl_input_close(file);
    return index && rl_merger_add(job, m, (rl_waiting){.index = index, .owned = true});
}

runlap_status runlap_index_merge_files(const char *const *paths, size_t count,
                                       const runlap_input *input, unsigned parts,
                                       const runlap_options *options, runlap_index **merged,
                                       runlap_error *error) {
    rl_job job;
    rl_source asked;
    rl_compatibility preview = {0};
    rl_merger m = {.asked = &asked, .parts = parts};
    bool ok = start_merging(&job, &asked, count, input, parts, options) &&
              rl_check_paths(&job, paths, count);
    for (size_t i = 0; ok && i < count; i++)
        ok = preview_file(&job, &m, &preview, paths[i]);
    for (size_t i = 0; ok && i < count; i++)
        ok = add_file(&job, &m, paths[i]);
    return rl_index_hand_over(&job, rl_merger_finish(&job, &m), merged, error);
}
