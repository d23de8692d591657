/* The calls that append to an index. The new records get an index of their own, which has only LF,
 * and the two are merged. */
#include "merge/merger.h"

#include <runlap/merge.h>

/* Left to itself, a build sorts a few MB directly, which for a genome takes twice as long as
 * parsing. But parsing takes milliseconds to set up, and that would show beside a tiny index. */
#define LEAST_RUNS_TO_PARSE 100000

typedef struct new_records {
    const char *const *paths;
    const runlap_string *strings;
    const char *const *headers;
    size_t count;
    bool are_files;
} new_records;

/* Settles how the new records are read. An imported BWT of one string also has the raw format, but
 * has no headers. */
static bool follow_index(rl_job *job, const runlap_index *index, const rl_source *asked, bool files,
                         runlap_input *input) {
    if (!rl_index_fits_source(job, index, asked))
        return false;
    *input = asked->given;
    input->size = sizeof *input;
    input->split = NULL;
    if (input->method == RUNLAP_METHOD_DEFAULT && index->bwt.r >= LEAST_RUNS_TO_PARSE)
        input->method = RUNLAP_METHOD_PFP;
    input->alphabet = index->dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES;
    input->both_strands = index->both_strands;
    input->lossless |= index->lossless;
    const bool built_raw = index->text_format == RUNLAP_TEXT_RAW && index->records.headers.size;
    if (files && built_raw && !input->format) {
        input->format = "raw";
        rl_warn(job, "it was built with --raw, so each new file is one string of bytes too; say "
                     "--raw, or else --from fasta");
    }
    return true;
}

static runlap_status build_new_records(runlap_index *index, new_records more, rl_source *asked,
                                       const runlap_input *given, unsigned parts,
                                       const runlap_options *options, runlap_index **built,
                                       runlap_error *error) {
    rl_job job;
    runlap_input input;
    bool ok = rl_job_start(&job, options) && rl_take_source(&job, asked, given);
    ok = ok && rl_check_parts(&job, parts);
    job.subject = index->name;
    ok = ok && rl_index_need(&job, index, RL_PART_RECORDS) &&
         follow_index(&job, index, asked, more.are_files, &input);
    const runlap_status status = rl_job_finish(&job, error);
    if (!ok)
        return status;
    if (more.are_files)
        return runlap_index_build(more.paths, more.count, &input, options, built, error);
    return runlap_index_from_strings(more.strings, more.headers, more.count, &input, options, built,
                                     error);
}

static runlap_status append_records(runlap_index *index, new_records more,
                                    const runlap_input *input, unsigned parts,
                                    const runlap_options *options, runlap_index **grown,
                                    runlap_error *error) {
    rl_source asked;
    runlap_index *built = NULL;
    *grown = NULL;
    const runlap_status status =
        build_new_records(index, more, &asked, input, parts, options, &built, error);
    if (status != RUNLAP_OK)
        return status;
    rl_job job;
    rl_merger m = {.asked = &asked, .split_is_settled = true};
    if (rl_job_start(&job, options) && !built->name)
        built->name = rl_concat(&job, "the new input", "");
    if (rl_job_ok(&job) && rl_merger_add(&job, &m, (rl_waiting){.index = index}))
        (void)rl_merger_add(&job, &m, (rl_waiting){.index = built, .owned = true});
    else
        runlap_index_free(built);
    return rl_merger_close(&job, &m, parts, grown, error);
}

runlap_status runlap_index_append(runlap_index *index, const char *const *paths, size_t count,
                                  const runlap_input *input, unsigned parts,
                                  const runlap_options *options, runlap_index **grown,
                                  runlap_error *error) {
    const new_records more = {.paths = paths, .count = count, .are_files = true};
    return append_records(index, more, input, parts, options, grown, error);
}

runlap_status runlap_index_append_strings(runlap_index *index, const runlap_string *strings,
                                          const char *const *headers, size_t count,
                                          const runlap_input *input, unsigned parts,
                                          const runlap_options *options, runlap_index **grown,
                                          runlap_error *error) {
    const new_records more = {.strings = strings, .headers = headers, .count = count};
    return append_records(index, more, input, parts, options, grown, error);
}
