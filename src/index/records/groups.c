#include "index/records/groups.h"

uint64_t rl_pansn_length(const char *header) {
    const uint64_t name = rl_name_length(header), sample = strcspn(header, "#");
    if (!sample || sample >= name)
        return 0;
    const uint64_t both = sample + 1 + strcspn(header + sample + 1, "#");
    return both > sample + 1 && both + 1 < name ? both : 0;
}

/* The number of records, if all have PanSN names. */
static uint64_t first_without_pansn(const runlap_records *records) {
    uint64_t record = 0;
    while (record < records->count && rl_pansn_length(runlap_records_header(records, record)))
        record++;
    return record;
}

runlap_genome_rule rl_genome_rule_of(const runlap_records *records) {
    if (records->asked_rule || records->stored_rule)
        return records->asked_rule ? records->asked_rule : (runlap_genome_rule)records->stored_rule;
    if (first_without_pansn(records) == records->count)
        return RUNLAP_GENOMES_PANSN;
    uint64_t files = 0; /* strings in memory have no path, and do not count */
    for (uint64_t file = 0; file < records->files.count; file++)
        files += *runlap_records_path(records, file) != 0;
    return files > 1 || records->genome_names.size ? RUNLAP_GENOMES_FILE : RUNLAP_GENOMES_RECORD;
}

bool rl_check_genome_rule(rl_job *job, const runlap_records *records, runlap_genome_rule rule) {
    const uint64_t other =
        rule == RUNLAP_GENOMES_PANSN ? first_without_pansn(records) : records->count;
    return other == records->count ||
           RL_BAD_DATA(job,
                       "`genomes=pansn` needs names like sample#haplotype#contig, and record "
                       "%" PRIu64 " is '%.200s'",
                       other, runlap_records_header(records, other));
}

typedef struct grouper {
    runlap_genomes *made;
    bool each_file;
    rl_stems stems;
    rl_bytes name;
} grouper;

static bool name_group_of(rl_job *job, grouper *g, uint64_t record) {
    const runlap_records *records = g->made->records;
    g->name.count = 0;
    if (g->made->rule == RUNLAP_GENOMES_RECORD)
        return rl_append_record_name(job, &g->name, records, record);
    if (g->made->rule == RUNLAP_GENOMES_PANSN) {
        const char *header = runlap_records_header(records, record);
        return rl_append_escaped(job, &g->name, header, rl_pansn_length(header));
    }
    const uint64_t file = runlap_records_file(records, record);
    const char *given = g->each_file ? "" : rl_given_genome(records, file);
    if (*given)
        return rl_append_escaped(job, &g->name, given, strlen(given));
    const uint64_t *start = g->stems.starts.items + file; /* a stem ends with a '#' */
    return rl_bytes_append(job, &g->name, g->stems.bytes.items + start[0], start[1] - start[0] - 1);
}

/* Fills `of_record` and `names`. */
static bool assign_groups(rl_job *job, grouper *g) {
    runlap_genomes *made = g->made;
    const runlap_records *records = made->records;
    const bool by_file = made->rule == RUNLAP_GENOMES_FILE;
    const bool joins_equal_names = made->rule != RUNLAP_GENOMES_RECORD && !g->each_file;
    for (uint64_t record = 0, file = 0, group = 0; record < records->count; record++) {
        if (!by_file || record == rl_get(records->files.starts, file)) {
            file++;
            if (!name_group_of(job, g, record))
                return false;
            if (!joins_equal_names ||
                !rl_name_set_find(&made->names, g->name.items, g->name.count, &group)) {
                group = made->count++;
                if (!rl_name_set_add(job, &made->names, g->name.items, g->name.count))
                    return false;
            }
        }
        rl_set(made->of_record, record, group);
    }
    return true;
}

/* A counting sort of the records. Each start is first the end of its group, and falls as the group
 * is filled from its last record. */
static bool list_members(rl_job *job, runlap_genomes *made, const rl_partition *strings) {
    const uint64_t records = made->records->count, strands = strings->count / records;
    const uint64_t n = rl_get(strings->starts, strings->count);
    if (!rl_array_new(job, &made->members, records, records) ||
        !rl_array_new(job, &made->starts, made->count + 1, records) ||
        !rl_array_new(job, &made->offsets, records, n) ||
        !rl_array_new(job, &made->lengths, made->count, n))
        return false;
    memset(made->starts.bytes, 0, (made->count + 1) * made->starts.width);
    memset(made->lengths.bytes, 0, made->count * made->lengths.width);
    for (uint64_t record = 0; record < records; record++) {
        const uint64_t group = rl_genome_of(made, record), offset = rl_get(made->lengths, group);
        const uint64_t string = record * strands;
        rl_set(made->starts, group, rl_get(made->starts, group) + 1);
        rl_set(made->offsets, record, offset);
        rl_set(made->lengths, group,
               offset + rl_get(strings->starts, string + 1) - rl_get(strings->starts, string) - 1);
    }
    for (uint64_t group = 1; group <= made->count; group++)
        rl_set(made->starts, group, rl_get(made->starts, group) + rl_get(made->starts, group - 1));
    for (uint64_t record = records; record--;) {
        const uint64_t group = rl_genome_of(made, record), at = rl_get(made->starts, group) - 1;
        rl_set(made->starts, group, at);
        rl_set(made->members, at, record);
    }
    return true;
}

runlap_genomes *rl_groups_make(rl_job *job, runlap_records *records, const rl_partition *strings,
                               runlap_genome_rule rule, bool each_file) {
    grouper g = {.each_file = each_file};
    uint8_t *numbered = NULL;
    if (!rl_check_genome_rule(job, records, rule) || !RL_NEW_ZERO(job, g.made, 1))
        return NULL;
    *g.made = (runlap_genomes){.records = records, .rule = rule};
    bool ok = rl_array_new(job, &g.made->of_record, records->count, records->count);
    if (rule == RUNLAP_GENOMES_RECORD)
        ok = ok && rl_names_need_search(job, records);
    if (rule == RUNLAP_GENOMES_FILE)
        ok = ok && RL_NEW_ZERO(job, numbered, records->files.count) &&
             rl_stems_make(job, records, numbered, &g.stems);
    ok = ok && assign_groups(job, &g) && list_members(job, g.made, strings);
    free(numbered);
    free(g.stems.bytes.items);
    free(g.stems.starts.items);
    free(g.name.items);
    if (!ok)
        rl_groups_free(g.made);
    return ok ? g.made : NULL;
}

void rl_groups_free(runlap_genomes *genomes) {
    if (!genomes)
        return;
    rl_array_free(&genomes->of_record);
    rl_array_free(&genomes->members);
    rl_array_free(&genomes->starts);
    rl_array_free(&genomes->offsets);
    rl_array_free(&genomes->lengths);
    rl_name_set_free(&genomes->names);
    free(genomes);
}

unsigned rl_genomes_find(const runlap_genomes *genomes, const char *name, uint64_t length,
                         uint64_t *genome) {
    if (genomes->rule == RUNLAP_GENOMES_RECORD)
        return rl_names_find(genomes->records, name, length, genome);
    uint8_t escaped[RL_LONGEST_ESCAPED];
    const uint64_t size = rl_escape_name(name, length, escaped, sizeof escaped);
    if (size == length)
        return rl_name_set_find(&genomes->names, name, length, genome);
    return size <= sizeof escaped && rl_name_set_find(&genomes->names, escaped, size, genome);
}

uint64_t runlap_genomes_count(const runlap_genomes *genomes) {
    return genomes->count;
}

uint64_t runlap_genomes_of(const runlap_genomes *genomes, uint64_t record) {
    return rl_genome_of(genomes, record);
}

const char *runlap_genomes_name(const runlap_genomes *genomes, uint64_t genome) {
    return rl_genome_name(genomes, genome).bytes;
}
