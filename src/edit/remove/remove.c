/* The call that removes records. It finds them by name, and the merger does the rest: the result is
 * a merge of one source that leaves some out. */
#include "edit/merge/existing.h"
#include "edit/merge/merger.h"
#include "formats/kinds/foreign.h"
#include "formats/lines/fields.h"
#include "formats/lines/lines.h"
#include "index/genomes.h"

#include <runlap/merge.h>
#include <stdio.h>

typedef struct selection {
    runlap_remove_options given;
    const runlap_records *records;
    const runlap_genomes *genomes; /* NULL if names are only those of records */
    rl_bitset named;
} selection;

/* What a name means: how many genomes and records have it, as rl_names_find counts, and which. */
typedef struct meaning {
    unsigned genomes, records;
    uint64_t genome, record;
} meaning;

static meaning meaning_of(const selection *s, const char *name) {
    meaning m = {0};
    if (s->genomes)
        m.genomes = rl_genomes_find(s->genomes, name, strlen(name), &m.genome);
    if (s->given.by != RUNLAP_BY_GENOME)
        m.records = rl_names_find(s->records, name, strlen(name), &m.record);
    return m;
}

static bool is_known(const selection *s, const char *name) {
    const meaning m = meaning_of(s, name);
    return m.genomes || m.records;
}

/* Selects what has the name, or else writes why not to `cause`. */
static bool select_name(selection *s, const char *name, char *cause, size_t size) {
    const meaning m = meaning_of(s, name);
    const bool alike = m.genomes == 1 && rl_genome_size(s->genomes, m.genome) == 1 &&
                       rl_genome_record(s->genomes, m.genome, 0) == m.record;
    if (m.genomes == 1 && m.records && !alike) {
        (void)snprintf(cause, size,
                       "it is both a genome and a record; say `by=genome` or `by=record`");
        return false;
    }
    for (uint64_t i = 0; m.genomes == 1 && i < rl_genome_size(s->genomes, m.genome); i++)
        rl_bitset_add(&s->named, rl_genome_record(s->genomes, m.genome, i), false);
    if (m.records == 1)
        rl_bitset_add(&s->named, m.record, false);
    if (m.genomes == 1 || m.records == 1)
        return true;
    rl_names_explain(s->records, name, strlen(name), cause, size);
    if (s->genomes && !m.genomes && (s->given.by || strncmp(cause, "no ", 3) == 0))
        (void)snprintf(cause, size, "no %s has this name; the genomes are %s, such as '%.100s'",
                       s->given.by ? "genome" : "genome or record",
                       rl_genome_rule_text(s->genomes->rule), rl_genome_name(s->genomes, 0).bytes);
    return false;
}

/* A line may also be a header with its '>', or a table's row that starts with the name. */
static bool select_line(rl_job *job, selection *s, const rl_input *input, const char *line,
                        rl_fields *fields) {
    const char *whole = line + (*line == '>' && !is_known(s, line)), *name = whole;
    char cause[300];
    for (const char *separator = "\t,;"; *separator && !is_known(s, name); separator++) {
        if (!rl_split_fields(job, fields, whole, *separator))
            return false;
        name = is_known(s, rl_field(fields, 0)) ? rl_field(fields, 0) : whole;
        if (name == whole &&
            (*line == '#' || !fields->count ||
             (input->line == 1 &&
              rl_is_one_of(rl_field(fields, 0),
                           "name|names|id|genome|record|sample|strain|accession"))))
            return true;
    }
    return select_name(s, name, cause, sizeof cause) ||
           RL_BAD_INPUT(job, input, "'%.300s': %s", name, cause);
}

static bool select_listed(rl_job *job, selection *s) {
    rl_input *input = rl_input_open(job, s->given.list_path, true);
    rl_lines lines;
    rl_bytes line = {0};
    rl_fields fields = {0};
    bool ok =
        input && rl_admit_input(job, input, RL_WANT_OTHER) && rl_lines_start(job, &lines, input);
    while (ok && rl_lines_next(job, &lines, &line)) {
        rl_trim(&line, 0);
        ok = strlen((const char *)line.items) == line.count
                 ? select_line(job, s, input, (const char *)line.items, &fields)
                 : RL_BAD_INPUT(job, input, "a name cannot have a zero byte");
    }
    free(line.items);
    free(fields.store.items);
    rl_input_close(input);
    return rl_job_ok(job);
}

static bool select_all(rl_job *job, selection *s) {
    const runlap_remove_options *given = &s->given;
    char cause[300];
    for (size_t i = 0; i < given->name_count; i++)
        if (!select_name(s, given->names[i], cause, sizeof cause))
            return RL_BAD_DATA(job, "'%.300s': %s", given->names[i], cause);
    for (size_t i = 0; i < given->record_count; i++) {
        if (given->records[i] >= s->records->count)
            return RL_BAD_CALL(job, "there is no record %" PRIu64, given->records[i]);
        rl_bitset_add(&s->named, given->records[i], false);
    }
    return !given->list_path || select_listed(job, s);
}

/* Leaves the records that go in `s->named`. */
static bool find_dropped(rl_job *job, selection *s, runlap_index *index) {
    const runlap_documents by = s->given.by;
    const uint64_t count = index->records.count;
    if (by && by != RUNLAP_BY_RECORD && by != RUNLAP_BY_GENOME)
        return RL_BAD_CALL(job, "the names to remove are those of records or of genomes");
    if (by != RUNLAP_BY_RECORD && !(s->genomes = rl_index_genomes(job, index)))
        return false;
    if (!rl_names_need_search(job, &index->records) || !rl_bitset_new(job, &s->named, count) ||
        !select_all(job, s))
        return false;
    for (uint64_t record = 0; s->given.keep && record < count; record++)
        s->named.words[record / 64].bits ^= UINT64_C(1) << record % 64;
    if (!rl_bitset_count(job, &s->named))
        return false;
    if (!s->named.members)
        rl_warn(job, "no record is removed");
    return s->named.members < count ||
           RL_BAD_DATA(job, "no record would remain, and an index needs one");
}

runlap_status runlap_index_remove(runlap_index *index, const runlap_remove_options *which,
                                  unsigned parts, const runlap_options *options,
                                  runlap_index **rest, runlap_error *error) {
    rl_job job;
    const rl_source asked = {0};
    rl_merger m = {.asked = &asked, .parts = parts, .joiner.adds_no_file = true};
    selection s = {.records = &index->records};
    bool ok = rl_index_begin(&job, options, index, RL_PART_RECORDS) &&
              rl_check_parts(&job, parts) && rl_take_struct(&job, &s.given, sizeof s.given, which);
    if (ok && find_dropped(&job, &s, index))
        (void)rl_merger_add(&job, &m, (rl_waiting){.index = index, .dropped = &s.named});
    runlap_index *made = rl_merger_finish(&job, &m);
    if (rl_job_ok(&job))
        (void)rl_remark_on_changes(&job, index, &s.named, made);
    free(s.named.words);
    return rl_index_hand_over(&job, made, rest, error);
}
