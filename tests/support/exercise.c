#include "support/exercise.h"

#include <stdio.h>
#include <string.h>

static runlap_status search_index(runlap_index *index, bool hits, runlap_output *output,
                                  const runlap_options *options, runlap_error *error) {
    static const runlap_string patterns[] = {{"A", 1}, {"CG", 2}, {"TTN", 3}, {"GATC", 4}};
    runlap_query query = {sizeof query, patterns, 4, .max_hits = 50, .forward_only = hits};
    runlap_search *search;
    runlap_status status = runlap_search_new(index, options, &search, error);
    for (; status == RUNLAP_OK && query.mismatches < 2; query.mismatches++)
        status = (hits ? runlap_search_write_hits
                       : runlap_search_write_counts)(search, &query, output, options, error);
    query = (runlap_query){sizeof query, &(runlap_string){"GATTACAGATTACA", 14}, 1, .mismatches = 4,
                           .by = RUNLAP_BY_RECORD};
    if (status == RUNLAP_OK && hits)
        status = runlap_search_write_counts(search, &query, output, options, error);
    query.mismatches = 0;
    query.edits = 2;
    if (status == RUNLAP_OK && hits)
        status = runlap_search_write_counts(search, &query, output, options, error);
    runlap_search_free(search);
    return status;
}

/* The alleles of a stretch of the first string. */
static runlap_status lift_middle(runlap_index *index, const runlap_search *search,
                                 runlap_output *output, const runlap_options *options,
                                 runlap_error *error) {
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    runlap_index_describe(index, &info);
    const uint64_t length = runlap_index_string_length(index, 0);
    const runlap_region middle = {0, length / 2, length / 2 + (length < 60 ? length / 2 : 30)};
    char letters[30];
    const runlap_string sequence = {letters, middle.to - middle.from};
    const runlap_query query = {sizeof query, &sequence, .pattern_count = 1};
    if (info.alphabet != RUNLAP_ALPHABET_DNA || info.n > 1000000)
        return RUNLAP_OK;
    const runlap_status status =
        runlap_index_extract(index, &middle, 1, letters, sizeof letters, options, error);
    return status ? status
                  : runlap_search_write_alleles(search, &query, NULL, output, NULL, options, error);
}

/* The start of the first string with a letter left out, as a pair and as long reads. */
static runlap_status align_reads(runlap_index *index, const runlap_search *search,
                                 runlap_output *output, const runlap_options *options,
                                 runlap_error *error) {
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    char letters[100];
    runlap_index_describe(index, &info);
    if (info.alphabet != RUNLAP_ALPHABET_DNA || !info.both_strands ||
        runlap_index_string_length(index, 0) < sizeof letters)
        return RUNLAP_OK;
    const runlap_string reads[] = {{letters, 80}, {letters + 50, 49}};
    const runlap_query query = {sizeof query, reads, .pattern_count = 2, .interleaved = 1};
    runlap_align_options asked = {sizeof asked, .hits = 2, .preset = RUNLAP_PRESET_SHORT};
    runlap_status status = runlap_index_extract(index, &(runlap_region){0, 0, sizeof letters}, 1,
                                                letters, sizeof letters, options, error);
    if (status == RUNLAP_OK)
        memmove(letters + 55, letters + 56, sizeof letters - 56);
    for (; status == RUNLAP_OK && asked.preset <= RUNLAP_PRESET_HIFI; asked.preset++)
        status = runlap_search_write_alignments(search, &query, &asked, output, options, error);
    return status;
}

static runlap_status match_reads(runlap_index *index, runlap_output *output,
                                 const runlap_options *options, runlap_error *error) {
    static const runlap_string reads[] = {{"GATCGATTAACGGTTTTTC", 19}, {"", 0}, {"AATNACCC", 8}};
    const runlap_query query = {sizeof query, reads, .pattern_count = 3};
    const runlap_mem_options asked = {sizeof asked, .least_length = 3, .least_count = 2, .hits = 4};
    runlap_search *search;
    runlap_status status = runlap_search_new(index, options, &search, error);
    if (status == RUNLAP_OK)
        status = runlap_search_write_mems(search, &query, &asked, output, options, error);
    if (status == RUNLAP_OK)
        status = runlap_search_write_matching_statistics(search, &query, output, options, error);
    if (status == RUNLAP_OK)
        status = lift_middle(index, search, output, options, error);
    if (status == RUNLAP_OK)
        status = align_reads(index, search, output, options, error);
    runlap_search_free(search);
    return status;
}

static runlap_status classify_and_count(runlap_index *index, const runlap_index_info *info,
                                        runlap_output *output, const runlap_options *options,
                                        runlap_error *error) {
    static const runlap_string reads[] = {{"GATCGATTAACGGTTTTTC", 19}, {"AATNACCC", 8}};
    const runlap_query query = {sizeof query, reads, .pattern_count = 2};
    runlap_classify_options asked = {sizeof asked, .least_length = 4};
    const runlap_kmer_options kmers = {sizeof kmers, .k = 5, .by_genome = 1};
    runlap_search *search = NULL;
    runlap_labels *labels = NULL;
    if (info->alphabet != RUNLAP_ALPHABET_DNA || info->n > 100000)
        return RUNLAP_OK;
    runlap_status status = runlap_search_new(index, options, &search, error);
    status = status ? status : runlap_labels_read(index, NULL, options, &labels, error);
    for (; status == RUNLAP_OK && asked.closest < 4; asked.closest += 2)
        status =
            runlap_search_write_classified(search, &query, labels, &asked, output, options, error);
    status = status ? status : runlap_search_write_kmers(search, &kmers, output, options, error);
    runlap_labels_free(labels);
    runlap_search_free(search);
    return status;
}

static runlap_status step_fl(runlap_index *index, runlap_output *output,
                             const runlap_options *options, runlap_error *error) {
    const runlap_bwt *bwt;
    runlap_table *fl = NULL;
    runlap_status status = runlap_index_bwt(index, options, &bwt, error);
    status = status ? status : runlap_bwt_table(bwt, RUNLAP_FL, NULL, NULL, options, &fl, error);
    status = status ? status : runlap_table_write(fl, output, error);
    runlap_table_free(fl);
    return status;
}

/* The middle of the first string, and the last record by its name, if it has one of its own. */
static runlap_status extract_regions(runlap_index *index, const runlap_index_info *info,
                                     runlap_output *output, const runlap_options *options,
                                     runlap_error *error) {
    const uint64_t length = runlap_index_string_length(index, 0);
    const runlap_region middle = {0, length / 2, length / 2 + (length < 100 ? length / 2 : 50)};
    const runlap_records *records;
    char letters[50], name[100], region[120];
    runlap_status status =
        runlap_index_extract(index, &middle, 1, letters, sizeof letters, options, error);
    status = status ? status : runlap_output_write(output, letters, middle.to - middle.from, error);
    status = status ? status : runlap_index_records(index, options, &records, error);
    if (status != RUNLAP_OK)
        return status;
    (void)runlap_records_name(records, info->records - 1, name, sizeof name);
    (void)snprintf(region, sizeof region, "%s%s", name, info->n > 100000 ? ":1-1000" : "");
    return runlap_index_write_regions(index, &(const char *){region}, 1, NULL, NULL, output,
                                      options, error);
}

static runlap_status merge_with_itself(runlap_index *index, runlap_output *output,
                                       const runlap_options *options, runlap_error *error) {
    runlap_index *merged, *twice[] = {index, index};
    runlap_status status = runlap_index_merge(twice, 2, NULL, 0, options, &merged, error);
    status = status
                 ? status
                 : runlap_index_write_array(merged, RUNLAP_ARRAY_SA, NULL, output, options, error);
    runlap_index_free(merged);
    return status;
}

static runlap_status remove_first_record(runlap_index *index, runlap_output *output,
                                         const runlap_options *options, runlap_error *error) {
    const runlap_remove_options which = {sizeof which, .records = &(uint64_t){0},
                                         .record_count = 1};
    runlap_index *rest;
    runlap_status status = runlap_index_remove(index, &which, 0, options, &rest, error);
    status = status ? status
                    : runlap_index_write_array(rest, RUNLAP_ARRAY_SA, NULL, output, options, error);
    runlap_index_free(rest);
    return status;
}

runlap_status exercise(runlap_index *index, unsigned number, runlap_output *output,
                       const runlap_options *options, runlap_error *error) {
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    runlap_index_describe(index, &info);
    const uint64_t shards = 1 + info.n / 100000;
    runlap_array_options which = {sizeof which, NULL, shards / 2, shards, RUNLAP_BY_FILE};
    runlap_text_options how = {sizeof how, 7, shards / 2, shards, RUNLAP_TEXT_FASTA};
    runlap_mum_options mums = {sizeof mums,    3, 2, shards / 2, shards, .by_record = 1,
                               RUNLAP_MUMS_BED};
    switch (number) {
    case 4:
        return runlap_index_invert(index, &how, output, options, error);
    case 5:
    case 6:
        return search_index(index, number == 6, output, options, error);
    case 7:
        return runlap_index_export(index, "fmd", &output, 1, options, error);
    case 8:
        return step_fl(index, output, options, error);
    case 9: {
        const runlap_status status = match_reads(index, output, options, error);
        return status ? status : classify_and_count(index, &info, output, options, error);
    }
    case 10:
        return extract_regions(index, &info, output, options, error);
    case 11: /* MUMs refuse one strand of DNA, and a single record */
        if (info.records < 2 || (info.alphabet == RUNLAP_ALPHABET_DNA && !info.both_strands))
            return RUNLAP_OK;
        return runlap_index_write_mums(index, &mums, output, options, error);
    case MERGING:
        return merge_with_itself(index, output, options, error);
    case REMOVING:
        return info.records < 2 ? RUNLAP_OK : remove_first_record(index, output, options, error);
    case 14:
        return runlap_index_write_list(index, NULL, output, options, error);
    case 15:
        return runlap_index_verify(index, options, error);
    default:
        return runlap_index_write_array(index, 1U << number, &which, output, options, error);
    }
}
