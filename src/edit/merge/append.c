/* The calls that append to an index. The new records get an index of their own, which is compact if
 * the result will be and otherwise has only LF, and the two are merged. Genomes that both have
 * may be dropped from either. */
#include "edit/merge/existing.h"
#include "edit/merge/merger.h"
#include "index/build/builder.h"

#include <runlap/merge.h>

/* Left to itself, a build sorts a few MB directly, which for a genome takes twice as long as
 * parsing. But parsing takes milliseconds to set up, and that would show beside a tiny index. */
#define LEAST_RUNS_TO_PARSE 100000
/* Interleaving reads the new text. Up to so many bytes for each of the index's runs, a copy is kept
 * for that. Otherwise it is read back through levels, which must then be built. A compact index
 * has its levels anyway, and may take less than a byte a run, so its copy is far smaller. */
#define KEPT_BYTES_A_RUN 8
#define COMPACT_RUNS_A_KEPT_BYTE 8

typedef struct new_records {
    const char *const *paths;
    const runlap_string *strings;
    const char *const *headers;
    size_t count;
    bool are_files;
} new_records;

/* Decides how the new records are read and sorted. Their LF is not stored, and is hardly walked, so
 * it is left unbalanced. An imported BWT of one string also has the raw format, but no headers. */
static bool follow_index(rl_job *job, const runlap_index *index, bool files, rl_source *source) {
    runlap_input *given = &source->given;
    if (!rl_index_fits_source(job, index, source))
        return false;
    given->split = NULL;
    source->split = (rl_split){.cap = RL_DEFAULT_CAP, .alpha = 0};
    if (given->method == RUNLAP_METHOD_DEFAULT && index->bwt.r >= LEAST_RUNS_TO_PARSE)
        given->method = RUNLAP_METHOD_PFP;
    given->alphabet = index->dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES;
    given->both_strands = index->both_strands;
    given->lossless |= index->lossless;
    const bool built_raw = index->text_format == RUNLAP_TEXT_RAW && index->records.headers.size;
    if (files && built_raw && !given->format) {
        source->raw = source->sequences = true;
        rl_warn(job,
                "it was built with `format=raw`, so each new file is one string of bytes too; say "
                "`format=raw`, or else `format=fasta`");
    }
    return true;
}

static bool run_builder(rl_job *job, rl_builder *b, new_records more, const rl_source *source) {
    if (!more.are_files)
        return rl_build_from_strings(job, b, more.strings, more.headers, more.count, source);
    if (!rl_check_paths(job, more.paths, more.count) || !rl_builder_start(job, b, source, false))
        return false;
    return rl_build_from_files(job, b, more.paths, more.count, source);
}

static rl_waiting index_new_records(rl_job *job, const runlap_index *index, new_records more,
                                    const rl_source *source) {
    const uint64_t kept = source->given.form == RUNLAP_FORM_COMPACT
                              ? index->bwt.r / COMPACT_RUNS_A_KEPT_BYTE
                              : KEPT_BYTES_A_RUN * index->bwt.r;
    rl_builder b = {.feeder.copy_limit = rl_min(kept, index->bwt.n)};
    rl_waiting built = {.owned = true};
    if (run_builder(job, &b, more, source) && !b.index->name)
        b.index->name = rl_concat(job, "the new input", "");
    if (rl_job_ok(job)) {
        built.index = b.index;
        built.text = b.feeder.copy.items;
        b.index = NULL;
        b.feeder.copy.items = NULL;
    }
    rl_builder_free(&b);
    return built;
}

static bool add_both(rl_job *job, rl_merger *m, runlap_index *index, rl_waiting built,
                     rl_existing *existing) {
    const runlap_existing how = m->asked->given.existing;
    const rl_waiting old = {.index = index,
                            .dropped = how == RUNLAP_EXISTING_REPLACE ? &existing->old : NULL};
    built.dropped = how == RUNLAP_EXISTING_SKIP ? &existing->added : NULL;
    bool ok = rl_index_need(job, built.index, RL_PART_RECORDS);
    job->subject = NULL;
    if (how || job->options.warning)
        ok = ok && rl_find_existing(job, index, built.index, m->asked, existing);
    if (ok && rl_merger_add(job, m, old))
        return rl_merger_add(job, m, built);
    runlap_index_free(built.index);
    free(built.text);
    return false;
}

static runlap_status append_records(runlap_index *index, new_records more,
                                    const runlap_input *input, unsigned parts,
                                    const runlap_options *options, runlap_index **grown,
                                    runlap_error *error) {
    rl_job job;
    rl_source asked = {0};
    rl_merger m = {.asked = &asked,
                   .parts = parts,
                   .appending = true,
                   .split_is_decided = true,
                   .has_compact = index->bwt.compact};
    rl_existing existing = {0};
    bool ok = rl_job_start(&job, options) && rl_take_source(&job, &asked, input);
    ok = ok && rl_check_parts(&job, parts);
    rl_source reading = asked;
    reading.given.form = rl_merger_form(&m);
    job.subject = index->name;
    ok = ok && rl_index_need(&job, index, RL_PART_RECORDS) &&
         follow_index(&job, index, more.are_files, &reading);
    job.subject = NULL;
    const rl_waiting built = ok ? index_new_records(&job, index, more, &reading) : (rl_waiting){0};
    if (built.index)
        (void)add_both(&job, &m, index, built, &existing);
    runlap_index *made = rl_merger_finish(&job, &m);
    const bool replaced = asked.given.existing == RUNLAP_EXISTING_REPLACE;
    if (rl_job_ok(&job) && *existing.remark)
        rl_warn(&job, "%s", existing.remark);
    if (rl_job_ok(&job))
        (void)rl_remark_on_changes(&job, index, replaced ? &existing.old : NULL, made);
    free(existing.old.words);
    free(existing.added.words);
    return rl_index_hand_over(&job, made, grown, error);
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
