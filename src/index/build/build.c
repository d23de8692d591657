/* The calls that build an index, from files or from strings.
 *
 * Sequences go to a builder (builder.h). A build may also be given one file that is an index or a
 * BWT already. That file is handed to open.c, and the builder is left unused. */
#include "formats/kinds/foreign.h"
#include "index/build/builder.h"
#include "index/open/form.h"
#include "index/open/open.h"
#include "index/records/groups.h"

#define JOINED_BWT                                                                                 \
    "a BWT cannot be joined with other inputs here; join indexes and BWTs with `merge`, "          \
    "and add sequence files to one with `append`"

static bool refuse_foreign(rl_job *job, rl_input *input) {
    return rl_admit_input(job, input, RL_WANT_SEQUENCES);
}

static bool refuse_bwt_or_foreign(rl_job *job, rl_input *input) {
    if (!rl_input_fill(job, input, RL_SNIFFED))
        return false;
    const bool bwt = rl_input_starts(input, RL_MAGIC, RL_MAGIC_SIZE) ||
                     (rl_input_ready(input) && rl_format_of(input));
    return bwt ? RL_BAD_INPUT(job, input, JOINED_BWT) : refuse_foreign(job, input);
}

rl_input_check *rl_sequence_check(const rl_source *source) {
    return source->sequences ? refuse_foreign : refuse_bwt_or_foreign;
}

rl_file_list rl_list_for_builder(const rl_builder *b, const rl_source *source,
                                 const char *const *paths, size_t count) {
    rl_file_list list = {.paths = paths, .count = count, .block_size = RL_BLOCK_SIZE};
    if (!source->raw) {
        list.folding = &b->folding;
        list.check = rl_sequence_check(source);
    }
    return list;
}

/* An index or a BWT that is built from takes the caller's genomes for good. */
static bool take_genomes(rl_job *job, const rl_builder *b, const rl_source *source) {
    runlap_records *records = &b->index->records;
    const runlap_genome_rule rule = source->given.genomes;
    if (b->named_paths.count && b->index->file)
        return RL_BAD_CALL(job, "an index has its genomes' names already, and takes no other");
    if (!rule)
        return rl_name_files(job, records, &b->named_paths);
    if (!rl_index_need(job, b->index, RL_PART_RECORDS))
        return false;
    records->stored_rule = (uint8_t)rule;
    return rl_name_files(job, records, &b->named_paths) && rl_check_genome_rule(job, records, rule);
}

/* Opens the index or BWT in `input`, and closes that. The result replaces the builder's index. */
static bool take_index_or_bwt(rl_job *job, rl_builder *b, const char *path, rl_input *input,
                              const rl_source *source) {
    runlap_index *index = rl_index_from_input(job, path, input, source);
    rl_input_close(input);
    runlap_index_free(b->index);
    b->index = index;
    if (!index)
        return false;
    if (index->dna && !index->lossless && source->given.lossless)
        rl_warn(job, "it holds only folded letters; build from the sequence files to keep more");
    return take_genomes(job, b, source) && rl_index_reshape(job, index, source);
}

bool rl_find_inputs(rl_job *job, rl_files *files, rl_bytes *named_paths, const char *const *paths,
                    size_t count, const rl_source *source, bool dna) {
    const char *const *names = source->given.genome_names;
    bool ok = source->raw || source->format ? rl_files_take(job, files, paths, count)
                                            : rl_files_find(job, files, paths, count, dna);
    for (uint64_t i = 0; ok && names && i < files->count; i++)
        ok = rl_pair_genome_names(job, named_paths, files->paths.items + i,
                                  names + files->origins.items[i], 1);
    return ok;
}

static bool build_from_found(rl_job *job, rl_builder *b, const rl_files *files,
                             const rl_source *source) {
    const char *const *paths = files->paths.items;
    rl_file_list list = rl_list_for_builder(b, source, paths, files->count);
    list.members = files->members.items;
    if (files->count > 1 && source->format)
        return RL_BAD_DATA(job, JOINED_BWT);
    if (files->count == 1 && !files->owned.count) /* a collection has only sequences */
        list.opened = rl_input_open(job, paths[0], !source->raw);
    rl_source sniffed = *source;
    if (list.opened && !source->sequences && rl_sniff_source(job, list.opened, &sniffed))
        return take_index_or_bwt(job, b, paths[0], list.opened, &sniffed);
    if (list.opened && !source->raw && rl_job_ok(job))
        (void)refuse_foreign(job, list.opened);
    if (!rl_job_ok(job)) {
        rl_input_close(list.opened);
        return false;
    }
    b->index->text_format = source->raw ? RUNLAP_TEXT_RAW : RUNLAP_TEXT_FASTA;
    return rl_builder_read_files(job, b, list) && rl_builder_finish(job, b);
}

bool rl_build_from_files(rl_job *job, rl_builder *b, const char *const *paths, size_t count,
                         const rl_source *source) {
    rl_files files = {0};
    rl_stage(job, "reading");
    const bool ok =
        rl_find_inputs(job, &files, &b->named_paths, paths, count, source, b->index->dna) &&
        build_from_found(job, b, &files, source);
    rl_files_free(&files);
    return ok;
}

runlap_status runlap_index_build(const char *const *paths, size_t count, const runlap_input *input,
                                 const runlap_options *options, runlap_index **index,
                                 runlap_error *error) {
    rl_job job;
    rl_source source;
    rl_builder b = {0};
    bool ok = rl_job_start(&job, options) && rl_take_source(&job, &source, input);
    ok = ok && rl_check_paths(&job, paths, count) &&
         rl_builder_start(&job, &b, &source, !source.raw);
    if (ok)
        (void)rl_build_from_files(&job, &b, paths, count, &source);
    return rl_builder_close(&job, &b, index, error);
}

bool rl_build_from_strings(rl_job *job, rl_builder *b, const runlap_string *strings,
                           const char *const *headers, size_t count, const rl_source *source) {
    if (!count)
        return RL_BAD_CALL(job, "there are no strings");
    if (!rl_builder_start(job, b, source, false) || !rl_builder_begin_file(job, b, ""))
        return false;
    if (!rl_pair_genome_names(job, &b->named_paths, &(const char *){""}, source->given.genome_names,
                              1))
        return false;
    for (size_t i = 0; i < count; i++) {
        if (!rl_builder_add_bytes(job, b, (const uint8_t *)strings[i].bytes, strings[i].length))
            return false;
        if (!rl_builder_end_bytes(job, b, headers && headers[i] ? headers[i] : ""))
            return false;
    }
    if (!rl_builder_end_bytes_file(job, b))
        return false;
    b->index->text_format = headers ? RUNLAP_TEXT_FASTA : RUNLAP_TEXT_LINES;
    return rl_builder_finish(job, b);
}

runlap_status runlap_index_from_strings(const runlap_string *strings, const char *const *headers,
                                        size_t count, const runlap_input *input,
                                        const runlap_options *options, runlap_index **index,
                                        runlap_error *error) {
    rl_job job;
    rl_source source;
    rl_builder b = {0};
    if (rl_job_start(&job, options) && rl_take_source(&job, &source, input))
        (void)rl_build_from_strings(&job, &b, strings, headers, count, &source);
    return rl_builder_close(&job, &b, index, error);
}
