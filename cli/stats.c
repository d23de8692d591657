/* The stats command. After a failure `print` writes nothing more, so most of its results are
 * ignored here, and the status is looked at in the end. */
#include "cli.h"

#include <limits.h>
#include <stdlib.h>

/* The length of the valid UTF-8 character above ASCII at `at`, or 0. */
static size_t utf8_length(const unsigned char *at) {
    size_t length = at[0] < 0xc2 || at[0] > 0xf4 ? 0 : at[0] < 0xe0 ? 2 : at[0] < 0xf0 ? 3 : 4;
    unsigned low = at[0] == 0xe0 ? 0xa0 : at[0] == 0xf0 ? 0x90 : 0x80;
    unsigned high = at[0] == 0xed ? 0x9f : at[0] == 0xf4 ? 0x8f : 0xbf;
    for (size_t i = 1; i < length; i++, low = 0x80, high = 0xbf)
        if (at[i] < low || at[i] > high)
            return 0;
    return length;
}

/* A name has no control bytes. One that is not UTF-8 is taken as Latin-1. */
static void print_json_name(call *c, const char *name) {
    for (const unsigned char *at = (const unsigned char *)name; *at;) {
        size_t length = *at < 0x80 ? *at != '"' && *at != '\\' : utf8_length(at);
        if (length)
            (void)print(c, "%.*s", (int)length, (const char *)at);
        else
            (void)print(c, "\\u%04x", *at);
        at += length ? length : 1;
    }
}

static bool print_strings(call *c, const runlap_index_info *info, bool json) {
    /* Room for a file's stem and a record's name, even if each byte is written as %XX. */
    const size_t room = 3 * ((size_t)PATH_MAX + RUNLAP_MAX_HEADER) + 1;
    const runlap_records *records;
    char *name = check(c, runlap_index_records(c->index, &c->options, &records, &c->error))
                     ? allocate(c, room, 1)
                     : NULL;
    for (uint64_t k = 0; name && !c->status && k < info->strings; k++) {
        size_t length = runlap_records_name(records, k >> info->both_strands, name, room);
        length = length < room ? length : room - 1;
        if (json) {
            (void)print(c, "%s\n  {\"name\": \"", k ? "," : "[");
            print_json_name(c, name);
            (void)print(c, "\", \"length\": %" PRIu64 "}%s",
                        runlap_index_string_length(c->index, k),
                        k + 1 < info->strings ? "" : "\n]\n");
        } else if (check(c, runlap_output_write(c->outputs[0], name, length, &c->error))) {
            (void)print(c, "\t%" PRIu64 "\n", runlap_index_string_length(c->index, k));
        }
    }
    free(name);
    return !c->status;
}

/* As text a line is "group.key", a tab and the value; as JSON a group is an object. */
typedef struct report {
    call *c;
    bool json, first;
    const char *group;
} report;

static void add_text(report *r, const char *key, const char *value, bool quoted) {
    const char *quote = quoted ? "\"" : "";
    if (r->json)
        (void)print(r->c, "%s\n%s\"%s\": %s%s%s", r->first ? "" : ",", r->group ? "    " : "  ",
                    key, quote, value, quote);
    else
        (void)print(r->c, "%s%s%s\t%s\n", r->group ? r->group : "", r->group ? "." : "", key,
                    value);
    r->first = false;
}

/* A double holds every count exactly, as they are below 2^53. */
static void add_number(report *r, const char *key, double value) {
    char text[40];
    (void)snprintf(text, sizeof text, value == (double)(uint64_t)value ? "%.0f" : "%.4g", value);
    add_text(r, key, text, false);
}

static void enter_group(report *r, const char *group) {
    if (r->json && r->group)
        (void)print(r->c, "\n  }");
    r->group = NULL;
    if (r->json && group)
        add_text(r, group, "{", false);
    r->group = group;
    r->first = group != NULL;
}

static void add_table(report *r, const char *name, const runlap_table *table) {
    runlap_table_stats s = RUNLAP_INIT(runlap_table_stats);
    runlap_table_measure(table, &s);
    enter_group(r, name);
    add_number(r, "rows", (double)s.rows);
    add_number(r, "longest_row", (double)s.longest_row);
    add_number(r, "row_bits", (double)s.row_bits);
    add_number(r, s.layout == RUNLAP_LAYOUT_RELATIVE ? "length_bits" : "start_bits",
               (double)s.span_bits);
    add_number(r, "target_bits", (double)s.target_bits);
    add_number(r, "offset_bits", (double)s.offset_bits);
    add_number(r, "bytes", (double)s.memory_bytes);
    add_number(r, "mean_fast_forwards", s.mean_fast_forwards);
    add_number(r, "worst_fast_forwards", (double)s.worst_fast_forwards);
    enter_group(r, NULL);
}

static bool add_part(report *r, const char *name, unsigned part) {
    call *c = r->c;
    const runlap_table *table;
    if (!check(c, runlap_index_table(c->index, part, 0, &c->options, &table, &c->error)))
        return false;
    add_table(r, name, table);
    return true;
}

static void add_levels(report *r, uint64_t count, uint64_t rows, uint64_t bytes) {
    enter_group(r, "levels");
    add_number(r, "count", (double)count);
    add_number(r, "rows", (double)rows);
    add_number(r, "bytes", (double)bytes);
    enter_group(r, NULL);
}

static bool add_tables(report *r) {
    call *c = r->c;
    const runlap_table *table;
    if (!add_part(r, "lf", RUNLAP_PART_LF) || !add_part(r, "phi_inverse", RUNLAP_PART_PHI_INVERSE))
        return false;
    uint64_t count = 0, rows = 0, bytes = 0;
    while (check(c, runlap_index_table(c->index, RUNLAP_PART_LEVELS, count + 1, &c->options, &table,
                                       &c->error)) &&
           table) {
        runlap_table_stats s = RUNLAP_INIT(runlap_table_stats);
        runlap_table_measure(table, &s);
        count++;
        rows += s.rows;
        bytes += s.memory_bytes;
    }
    add_levels(r, count, rows, bytes);
    return !c->status;
}

static bool add_compact_parts(report *r, const runlap_compact_stats *s) {
    enter_group(r, "lf");
    add_number(r, "blocks", (double)s->lf_blocks);
    add_number(r, "rows", (double)s->lf_rows);
    add_number(r, "bytes", (double)s->lf_bytes);
    enter_group(r, NULL);
    add_levels(r, s->levels, s->level_rows, s->level_bytes);
    add_number(r, "record_bytes", (double)s->record_bytes);
    return !r->c->status;
}

/* Does all that can fail before anything is printed. */
static bool prepare_stats(call *c, const runlap_index_info *info, runlap_compact_stats *compact) {
    if (info->compact)
        return check(c, runlap_index_measure_compact(c->index, compact, &c->options, &c->error));
    return check(c, runlap_index_prepare(c->index, RUNLAP_PART_LEVELS | RUNLAP_PART_PHI_INVERSE,
                                         &c->options, &c->error));
}

static bool print_stats(call *c, const runlap_index_info *info, bool json) {
    report r = {.c = c, .json = json, .first = true};
    runlap_compact_stats compact = RUNLAP_INIT(runlap_compact_stats);
    char stored[32];
    uint64_t parts = info->stored_parts;
    (void)snprintf(stored, sizeof stored, "%s%s%s%s",
                   parts & RUNLAP_PART_COMPACT ? "compact"
                   : parts                     ? "lf"
                                               : "none",
                   parts & RUNLAP_PART_LEVELS ? ",levels" : "",
                   parts & RUNLAP_PART_PHI_INVERSE ? ",phi" : "",
                   parts & RUNLAP_PART_LCP ? ",lcp" : "");
    if (!prepare_stats(c, info, &compact))
        return false;
    (void)print(c, "%s", json ? "{" : "");
    add_number(&r, "n", (double)info->n);
    add_number(&r, "r", (double)info->r);
    add_number(&r, "strings", (double)info->strings);
    add_number(&r, "records", (double)info->records);
    add_number(&r, "files", (double)info->files);
    add_text(&r, "alphabet", info->alphabet == RUNLAP_ALPHABET_DNA ? "dna" : "bytes", true);
    add_text(&r, "both_strands", info->both_strands ? "true" : "false", false);
    add_text(&r, "lossless", info->lossless ? "true" : "false", false);
    add_number(&r, "cap", info->cap > 0 ? info->cap : 0);
    add_number(&r, "balance", info->alpha > 0 ? (double)info->alpha : 0);
    add_text(&r, "stored", stored, true);
    add_text(&r, "form", info->compact ? "compact" : "whole", true);
    return (info->compact ? add_compact_parts(&r, &compact) : add_tables(&r)) &&
           print(c, "%s", json ? "\n}\n" : "");
}

static bool run_stats(call *c) {
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    if (!open_source(c, 1))
        return false;
    runlap_index_describe(c->index, &info);
    const bool json = given(c, "--json") != NULL;
    return given(c, "--strings") ? print_strings(c, &info, json) : print_stats(c, &info, json);
}

const command_info stats_command = {
    .name = "stats",
    .operands = "SOURCE",
    .summary = "Show n, r, the form, and the size of each part",
    .examples = "  runlap stats genomes.runlap\n"
                "  runlap stats --json genomes.fmd\n"
                "  runlap stats --strings genomes.runlap\n",
    .options = {OPTION("--json", "write JSON"),
                OPTION("--strings", "list each string's name and length instead")},
    .least_operands = 1,
    .most_operands = 1,
    .run = run_stats,
};
