#include "index/region_list.h"

#include "base/plural.h"
#include "formats/regions/regions.h"

#include <stdio.h>

typedef struct region_lister {
    const runlap_index *index;
    const rl_region_request *how;
    rl_region_list *made;
    uint64_t total;
    uint64_t clipped, rounded, strandless; /* regions to warn about */
} region_lister;

static bool is_name(void *context, const char *name, uint64_t length) {
    const region_lister *list = context;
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

static bool add_header(rl_job *job, region_lister *list, const rl_region *region, bool reversed) {
    char span[48] = "", tail[64] = "";
    const bool labelled = list->how->labelled && region->label;
    const char *name = labelled ? region->label : region->text;
    if (region->of_table)
        (void)snprintf(span, sizeof span, ":%" PRIu64 "-%" PRIu64, region->from + 1, region->to);
    const int size =
        labelled ? 0 : snprintf(tail, sizeof tail, "%s%s", span, reversed ? "/rc" : "");
    return RL_PUSH(job, &list->made->header_starts, list->made->headers.count) &&
           rl_bytes_append(job, &list->made->headers, name, strlen(name)) &&
           rl_bytes_append(job, &list->made->headers, tail, (uint64_t)size + 1);
}

static bool add_region(void *context, rl_job *job, const rl_input *input, const rl_region *region) {
    region_lister *list = context;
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
    const bool reversed = list->how->reverse_complement != (region->strand == '-');
    const uint64_t place = list->total;
    list->total += to - region->from + 1;
    list->clipped += to < region->to && region->to != RL_OPEN_END;
    list->rounded += region->rounded;
    list->strandless += list->how->stranded && region->of_table && !region->strand;
    if (!add_header(job, list, region, reversed))
        return false;
    return RL_PUSH(job, &list->made->places, place) &&
           RL_PUSH(job, &list->made->reversed, reversed) &&
           RL_PUSH(job, &list->made->text_starts,
                   rl_string_start(&index->bwt, string) + region->from);
}

static bool list_regions(rl_job *job, region_lister *list) {
    const char *table_path = list->how->table_path;
    const rl_region_sink sink = {.is_name = is_name, .add = add_region, .context = list};
    if (list->how->list_path && !rl_read_region_list(job, list->how->list_path, &sink))
        return false;
    for (uint64_t i = 0; i < list->how->count; i++) {
        rl_region region;
        const char *flaw = rl_parse_region(&sink, list->how->strings[i], &region);
        if (flaw)
            return refuse_region(job, NULL, &region, flaw);
        if (!add_region(list, job, NULL, &region))
            return false;
    }
    if (table_path && !rl_read_region_table(job, table_path, list->how->stranded, &sink))
        return false;
    return RL_PUSH(job, &list->made->places, list->total);
}

static void remark_on_regions(rl_job *job, const region_lister *list) {
    if (!list->made->text_starts.count)
        rl_warn(job, "there are no regions");
    if (list->clipped)
        rl_warn(job, "%s there",
                RL_COUNTED(list->clipped, "region ended past its record, and was cut",
                           "regions ended past their records, and were cut"));
    if (list->rounded)
        rl_warn(job, "%s had a fraction for a position, and it was dropped",
                RL_COUNTED(list->rounded, "region", "regions"));
    if (list->strandless)
        rl_warn(job, "%s taken as +",
                RL_COUNTED(list->strandless, "region had no strand column, and was",
                           "regions had no strand column, and were"));
}

bool rl_list_regions(rl_job *job, runlap_index *index, const rl_region_request *request,
                     rl_region_list *list) {
    region_lister lister = {.index = index, .how = request, .made = list};
    if (!rl_names_need_search(job, &index->records) || !list_regions(job, &lister))
        return false;
    remark_on_regions(job, &lister);
    return true;
}

void rl_region_list_free(rl_region_list *list) {
    free(list->text_starts.items);
    free(list->places.items);
    free(list->reversed.items);
    free(list->headers.items);
    free(list->header_starts.items);
}
