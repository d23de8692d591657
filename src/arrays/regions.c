/* Regions by name, as passages of the text. All are checked before anything is written. */
#include "arrays/passages.h"
#include "index/region_list.h"

runlap_status runlap_index_write_regions(runlap_index *index, const char *const *regions,
                                         size_t count, const char *bed_path,
                                         const runlap_text_options *how, runlap_output *output,
                                         const runlap_options *options, runlap_error *error) {
    rl_job job;
    runlap_text_options ours = {0};
    rl_region_list list = {0};
    bool ok = rl_index_begin(&job, options, index, RL_PART_RECORDS);
    ok = ok && rl_take_struct(&job, &ours, sizeof ours, how);
    const rl_region_request request = {.list_path = ours.region_path,
                                       .strings = regions,
                                       .count = count,
                                       .table_path = bed_path,
                                       .reverse_complement = ours.reverse_complement,
                                       .stranded = ours.stranded};
    ok = ok && rl_list_regions(&job, index, &request, &list);
    rl_partition places = {.count = list.text_starts.count,
                           .starts = {(uint8_t *)list.places.items, 8}};
    const rl_passages passages = {.places = &places,
                                  .text_starts = list.text_starts.items,
                                  .header_starts = list.header_starts.items,
                                  .headers = (const char *)list.headers.items,
                                  .reversed = list.reversed.items};
    if (ok && places.count && rl_partition_index(&job, &places))
        (void)rl_passages_write(&job, index, passages, how, RUNLAP_TEXT_FASTA, output);
    free(places.directory.bytes);
    rl_region_list_free(&list);
    return rl_finish_writing(&job, output, error);
}

runlap_status runlap_index_find_record(runlap_index *index, const char *name,
                                       const runlap_options *options, uint64_t *record,
                                       runlap_error *error) {
    rl_job job;
    if (rl_index_begin(&job, options, index, RL_PART_RECORDS) &&
        rl_names_need_search(&job, &index->records) &&
        rl_names_find(&index->records, name, strlen(name), record) != 1) {
        char cause[300];
        rl_names_explain(&index->records, name, strlen(name), cause, sizeof cause);
        rl_record(&job, RUNLAP_ERROR_DATA, "'%.300s': %s", name, cause);
    }
    return rl_job_finish(&job, error);
}
