/* Regions by name: from strings, lists and tables to passages of the text. All are checked before
 * anything is written. */
#include "formats/regions/regions.h"
#include "arrays/passages.h"

#include <stdio.h>

typedef struct region_list {
    const runlap_index *index;
    runlap_text_options how;
    rl_words places, text_starts, header_starts;
    rl_bytes headers, reversed;
    uint64_t total;
    uint64_t clipped, rounded, strandless; /* regions to warn about */
} region_list;

static bool is_name(void *context, const char *name, uint64_t length) {
    const region_list *list = context;
    uint64_t record;
    return rl_names_find(&list->index->records, name, length, &record) != 0;
}

/* `input` is NULL for a region that is not from a file. */
static bool refuse_region(rl_job *job, const rl_input *input, const rl_region *region,
                          const char *cause) {
    const char *kind = region->of_table ? "" : "region ";
    if (input)
        return RL_BAD_INPUT(job, input, "%s'%.300s': %s", kind, region->text, cause);
    return RL_BAD_DATA(job, "%s'%.300s': %s", kind, region->text, cause);
}

/* An empty record has no positions, but can be asked for whole. */
static bool starts_past_end(const rl_region *region, uint64_t length) {
    const bool whole = region->from == 0 && region->to == RL_OPEN_END;
    return region->from + (region->from < region->to && !whole) > length;
}

static bool add_header(rl_job *job, region_list *list, const rl_region *region, bool reversed) {
    char span[48] = "", tail[64];
    if (region->of_table)
        (void)snprintf(span, sizeof span, ":%" PRIu64 "-%" PRIu64, region->from + 1, region->to);
    const int size = snprintf(tail, sizeof tail, "%s%s", span, reversed ? "/rc" : "");
    return RL_PUSH(job, &list->header_starts, list->headers.count) &&
           rl_bytes_append(job, &list->headers, region->text, strlen(region->text)) &&
           rl_bytes_append(job, &list->headers, tail, (uint64_t)size + 1);
}

static bool add_region(void *context, rl_job *job, const rl_input *input, const rl_region *region) {
    region_list *list = context;
    const runlap_index *index = list->index;
    const char *name = region->text + region->name_from;
    char cause[300];
    uint64_t record;
    if (rl_names_find(&index->records, name, region->name_length, &record) != 1) {
        rl_names_explain(&index->records, name, region->name_length, cause, sizeof cause);
        return refuse_region(job, input, region, cause);
    }
    const uint64_t string = record * rl_strands(index);
    const uint64_t length = rl_string_length(&index->bwt, string), to = rl_min(region->to, length);
    if (starts_past_end(region, length)) {
        (void)snprintf(cause, sizeof cause, "it starts past the record's end, %" PRIu64, length);
        return refuse_region(job, input, region, cause);
    }
    if (list->total > UINT64_MAX / 4)
        return RL_BAD_DATA(job, "the regions are too long in all");
    const bool reversed = (list->how.reverse_complement != 0) != (region->strand == '-');
    const uint64_t place = list->total;
    list->total += to - region->from + 1;
    list->clipped += to < region->to && region->to != RL_OPEN_END;
    list->rounded += region->rounded;
    list->strandless += list->how.stranded && region->of_table && !region->strand;
    if (!add_header(job, list, region, reversed))
        return false;
    return RL_PUSH(job, &list->places, place) && RL_PUSH(job, &list->reversed, reversed) &&
           RL_PUSH(job, &list->text_starts, rl_string_start(&index->bwt, string) + region->from);
}

static bool list_regions(rl_job *job, region_list *list, const char *const *regions, size_t count,
                         const char *bed_path) {
    const rl_region_sink sink = {.is_name = is_name, .add = add_region, .context = list};
    if (list->how.region_path && !rl_read_region_list(job, list->how.region_path, &sink))
        return false;
    for (size_t i = 0; i < count; i++) {
        rl_region region;
        const char *flaw = rl_parse_region(&sink, regions[i], &region);
        if (flaw)
            return refuse_region(job, NULL, &region, flaw);
        if (!add_region(list, job, NULL, &region))
            return false;
    }
    if (bed_path && !rl_read_region_table(job, bed_path, list->how.stranded != 0, &sink))
        return false;
    return RL_PUSH(job, &list->places, list->total);
}

static void remark_on_regions(rl_job *job, const region_list *list) {
    if (!list->text_starts.count)
        rl_warn(job, "there are no regions");
    if (list->clipped)
        rl_warn(job, "%" PRIu64 " of the regions ended past their records, and were cut there",
                list->clipped);
    if (list->rounded)
        rl_warn(job, "%" PRIu64 " of the regions had a fraction for a position, and it was dropped",
                list->rounded);
    if (list->strandless)
        rl_warn(job, "%" PRIu64 " of the regions had no strand column, and were taken as +",
                list->strandless);
}

runlap_status runlap_index_write_regions(runlap_index *index, const char *const *regions,
                                         size_t count, const char *bed_path,
                                         const runlap_text_options *how, runlap_output *output,
                                         const runlap_options *options, runlap_error *error) {
    rl_job job;
    region_list list = {.index = index};
    bool ok = rl_index_begin(&job, options, index, RL_PART_RECORDS);
    ok = ok && rl_take_struct(&job, &list.how, sizeof list.how, how);
    ok = ok && rl_names_need_search(&job, &index->records);
    ok = ok && list_regions(&job, &list, regions, count, bed_path);
    if (ok)
        remark_on_regions(&job, &list);
    rl_partition places = {.count = list.text_starts.count,
                           .starts = {(uint8_t *)list.places.items, 8}};
    const rl_passages passages = {.places = &places,
                                  .text_starts = list.text_starts.items,
                                  .header_starts = list.header_starts.items,
                                  .headers = (const char *)list.headers.items,
                                  .reversed = list.reversed.items};
    if (ok && places.count && rl_partition_index(&job, &places))
        (void)rl_passages_write(&job, index, passages, how, RUNLAP_TEXT_FASTA, output);
    rl_partition_free(&places);
    free(list.text_starts.items);
    free(list.header_starts.items);
    free(list.headers.items);
    free(list.reversed.items);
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
