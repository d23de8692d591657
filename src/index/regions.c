/* Regions by name, as `samtools faidx` takes them or from a BED file. All are checked before
 * anything is written. */
#include "base/decimal.h"
#include "formats/lines.h"
#include "index/passages.h"

#include <stdio.h>

typedef struct region_list {
    const runlap_index *index;
    rl_name_table names;
    rl_words places, text_starts, header_starts;
    rl_bytes headers;
    uint64_t total, clipped;
} region_list;

/* Each returns what is wrong with a region, or NULL. */

static const char *find_record(const region_list *list, const char *name, uint64_t length,
                               uint64_t *record) {
    unsigned found = rl_name_table_find(&list->names, name, length, record);
    return found == 0  ? "no record has this name"
           : found > 1 ? "several records have this name"
                       : NULL;
}

/* "from", "from-", "from-to" or "-to". */
static bool parse_span(const char *text, runlap_range *span) {
    *span = (runlap_range){1, UINT64_MAX};
    if (*text != '-' && !rl_parse_decimal(&text, true, &span->from))
        return false;
    if (*text == '-' && *++text && !rl_parse_decimal(&text, true, &span->to))
        return false;
    return !*text;
}

static const char *parse_region(const region_list *list, const char *text, uint64_t *record,
                                runlap_range *span) {
    const char *colon = strrchr(text, ':'), *brace = *text == '{' ? strrchr(text, '}') : NULL;
    const char *name = text, *end = colon;
    uint64_t other;
    *span = (runlap_range){0, UINT64_MAX};
    if (rl_name_table_find(&list->names, text, strlen(text), record)) {
        runlap_range unused;
        if (colon && parse_span(colon + 1, &unused) &&
            rl_name_table_find(&list->names, text, (uint64_t)(colon - text), &other))
            return "it is both a name and a part of another record; write {name} or {name}:from-to";
        return find_record(list, text, strlen(text), record);
    }
    if (brace && (!brace[1] || brace + 1 == colon)) {
        name++;
        end = brace;
        colon = brace[1] ? colon : NULL;
    }
    const char *flaw =
        end ? find_record(list, name, (uint64_t)(end - name), record) : "no record has this name";
    if (flaw || !colon)
        return flaw;
    if (!parse_span(colon + 1, span))
        return "what follows the colon is not from-to";
    if (span->from == 0 || span->from > span->to)
        return span->from ? "it ends before it starts" : "positions count from 1";
    span->from--;
    return NULL;
}

static uint64_t record_length(const region_list *list, uint64_t record) {
    return rl_string_length(&list->index->bwt, record * rl_strands(list->index));
}

/* An empty record has no positions, but can be asked for whole. */
static bool starts_past_end(const region_list *list, uint64_t record, runlap_range span) {
    const bool whole = span.from == 0 && span.to == UINT64_MAX;
    return span.from + (span.from < span.to && !whole) > record_length(list, record);
}

/* The header has been appended from `header_start` on. */
static bool add_region(rl_job *job, region_list *list, uint64_t record, runlap_range span,
                       uint64_t header_start) {
    uint64_t start = rl_string_start(&list->index->bwt, record * rl_strands(list->index));
    uint64_t to = rl_min(span.to, record_length(list, record));
    list->clipped += to < span.to && span.to != UINT64_MAX;
    if (list->total > UINT64_MAX / 4)
        return RL_BAD_DATA(job, "the regions are too long in all");
    bool ok = RL_PUSH(job, &list->places, list->total) &&
              RL_PUSH(job, &list->text_starts, start + span.from) &&
              RL_PUSH(job, &list->header_starts, header_start);
    list->total += to - span.from + 1;
    return ok;
}

static bool add_named_region(rl_job *job, region_list *list, const char *text) {
    uint64_t record = 0, header_start = list->headers.count;
    runlap_range span;
    const char *flaw = parse_region(list, text, &record, &span);
    if (flaw)
        return RL_BAD_DATA(job, "region '%.300s': %s", text, flaw);
    if (starts_past_end(list, record, span))
        return RL_BAD_DATA(job, "region '%.300s' starts past the record's end, %" PRIu64, text,
                           record_length(list, record));
    return rl_bytes_append(job, &list->headers, text, strlen(text) + 1) &&
           add_region(job, list, record, span, header_start);
}

static bool parse_bed_number(const char *field, uint64_t *value) {
    return field && rl_parse_decimal(&field, false, value) && !*field;
}

static bool add_bed_line(rl_job *job, region_list *list, const rl_input *input, char *line) {
    const char *name = rl_next_field(&line), *from = rl_next_field(&line),
               *to = rl_next_field(&line);
    uint64_t record, header_start = list->headers.count;
    runlap_range span;
    bool numbers = parse_bed_number(from, &span.from) && parse_bed_number(to, &span.to);
    if (name &&
        (*name == '#' || (!numbers && (!strcmp(name, "track") || !strcmp(name, "browser")))))
        return true;
    if (!name || !numbers || span.from > span.to)
        return RL_BAD_INPUT(job, input,
                            "a name, a start and an end that is not before it should be here");
    const char *flaw = find_record(list, name, strlen(name), &record);
    if (flaw)
        return RL_BAD_INPUT(job, input, "'%.300s': %s", name, flaw);
    if (starts_past_end(list, record, span))
        return RL_BAD_INPUT(job, input, "the region starts past the end of '%.300s', %" PRIu64,
                            name, record_length(list, record));
    char tail[48];
    int size = snprintf(tail, sizeof tail, ":%" PRIu64 "-%" PRIu64, span.from + 1, span.to);
    return rl_bytes_append(job, &list->headers, name, strlen(name)) &&
           rl_bytes_append(job, &list->headers, tail, (uint64_t)size + 1) &&
           add_region(job, list, record, span, header_start);
}

static bool add_bed_file(rl_job *job, region_list *list, const char *path) {
    rl_input *input = rl_input_open(job, path, true);
    rl_lines lines;
    rl_bytes line = {0};
    bool ok = input && rl_lines_start(job, &lines, input);
    while (ok && rl_lines_next(job, &lines, &line))
        ok = add_bed_line(job, list, input, (char *)line.items);
    free(line.items);
    rl_input_close(input);
    return rl_job_ok(job);
}

runlap_status runlap_index_write_regions(runlap_index *index, const char *const *regions,
                                         size_t count, const char *bed_path,
                                         const runlap_text_options *how, runlap_output *output,
                                         const runlap_options *options, runlap_error *error) {
    rl_job job;
    region_list list = {.index = index};
    bool ok = rl_index_begin(&job, options, index, RL_PART_RECORDS) &&
              rl_name_table_build(&job, &list.names, &index->records);
    for (size_t i = 0; ok && i < count; i++)
        ok = add_named_region(&job, &list, regions[i]);
    ok = ok && (!bed_path || add_bed_file(&job, &list, bed_path)) &&
         RL_PUSH(&job, &list.places, list.total);
    rl_partition places = {list.text_starts.count, {(uint8_t *)list.places.items, 8}, {0}, 0};
    if (ok && !places.count)
        rl_warn(&job, "there are no regions");
    if (ok && list.clipped)
        rl_warn(&job, "%" PRIu64 " of the regions ended past their records, and were cut there",
                list.clipped);
    rl_passages passages = {&places, list.text_starts.items, list.header_starts.items,
                            (const char *)list.headers.items};
    if (ok && places.count && rl_partition_index(&job, &places))
        (void)rl_passages_write(&job, index, passages, how, RUNLAP_TEXT_FASTA, output);
    rl_partition_free(&places);
    free(list.names.slots);
    free(list.text_starts.items);
    free(list.header_starts.items);
    free(list.headers.items);
    return rl_finish_writing(&job, output, error);
}
