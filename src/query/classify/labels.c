/* Gives each record its label, from rows of a name and a lineage.
 *
 * A row's name may mean a genome, a record, or an *alias*: a file's path, name or stem, or the
 * sample of a PanSN name. These are the *subjects*, numbered in that order. A record takes the
 * label of the narrowest subject that it is part of. */
#include "formats/labels/table.h"
#include "query/classify/tree.h"

#include <stdio.h>

#define NO_SUBJECT UINT64_MAX
#define SEVERAL_RECORDS (UINT64_MAX - 1)
#define RECORD_ALIASES 4

typedef struct labelling {
    runlap_labels *labels;
    const runlap_records *records;
    rl_name_set aliases;
    uint64_t *of_subject; /* each one's label, or RUNLAP_NO_LABEL */
    uint64_t unknown;     /* the rows that name nothing */
    char first_unknown[160];
} labelling;

static runlap_string whole_string(const char *text) {
    return (runlap_string){text, strlen(text)};
}

static runlap_string without_folder(const char *path) {
    const char *slash = strrchr(path, '/');
    return whole_string(slash ? slash + 1 : path);
}

/* What comes before the last `mark`, or all of it. */
static runlap_string before_last(runlap_string text, char mark) {
    const char *last = memrchr(text.bytes, mark, text.length);
    return last ? (runlap_string){text.bytes, (size_t)(last - text.bytes)} : text;
}

/* The narrowest first. Some may be equal. */
static void list_aliases(const labelling *l, uint64_t record, runlap_string *aliases) {
    const runlap_genomes *genomes = l->labels->genomes;
    const char *path = runlap_records_path(l->records, runlap_records_file(l->records, record));
    const runlap_string name = without_folder(path), stem = before_last(name, '.');
    const bool packed = rl_is_one_of(name.bytes + stem.length, ".gz|.bgz|.bz2|.xz|.zst");
    aliases[0] = genomes->rule == RUNLAP_GENOMES_PANSN
                     ? before_last(rl_genome_name(genomes, rl_genome_of(genomes, record)), '#')
                     : whole_string(path);
    aliases[1] = whole_string(path);
    aliases[2] = name;
    aliases[3] = packed ? before_last(stem, '.') : stem;
}

static uint64_t first_alias(const labelling *l) {
    return l->labels->genomes->count + l->records->count;
}

static bool start_subjects(rl_job *job, labelling *l, runlap_index *index) {
    if (!rl_names_need_search(job, &index->records))
        return false;
    for (uint64_t record = 0, number; record < l->records->count; record++) {
        runlap_string aliases[RECORD_ALIASES];
        list_aliases(l, record, aliases);
        for (unsigned i = 0; i < RECORD_ALIASES; i++)
            if (!rl_name_set_find(&l->aliases, aliases[i].bytes, aliases[i].length, &number) &&
                !rl_name_set_add(job, &l->aliases, aliases[i].bytes, aliases[i].length))
                return false;
    }
    const uint64_t subjects = first_alias(l) + l->aliases.ends.count;
    if (!RL_NEW(job, l->of_subject, subjects))
        return false;
    memset(l->of_subject, 0xFF, subjects * sizeof *l->of_subject);
    return true;
}

static uint64_t find_alias(const labelling *l, runlap_string name) {
    uint64_t number;
    return rl_name_set_find(&l->aliases, name.bytes, name.length, &number) ? first_alias(l) + number
                                                                           : NO_SUBJECT;
}

/* A table may have a record's header line with its >, or a file's path from another folder. */
static uint64_t find_subject(const labelling *l, const char *name) {
    const char *header = name + (*name == '>');
    uint64_t number;
    if (!*header || !without_folder(name).length)
        return NO_SUBJECT;
    if (rl_genomes_find(l->labels->genomes, header, strlen(header), &number) == 1)
        return number;
    const unsigned records = rl_names_find(l->records, header, strlen(header), &number);
    if (records == 1)
        return l->labels->genomes->count + number;
    number = find_alias(l, whole_string(name));
    number = number == NO_SUBJECT ? find_alias(l, without_folder(name)) : number;
    return number == NO_SUBJECT && records ? SEVERAL_RECORDS : number;
}

static bool knows_name(void *context, const char *name) {
    return find_subject(context, name) != NO_SUBJECT;
}

static bool take_row(void *context, rl_job *job, rl_label_row row) {
    labelling *l = context;
    const uint64_t subject = find_subject(l, row.name);
    const char *unit = job->subject ? "line" : "row";
    uint64_t label;
    if (subject == SEVERAL_RECORDS) {
        char why[600];
        const char *header = row.name + (*row.name == '>');
        rl_names_explain(l->records, header, strlen(header), why, sizeof why);
        return RL_BAD_DATA(job, "%s %" PRIu64 ": %s", unit, row.line, why);
    }
    if (subject == NO_SUBJECT) {
        if (!l->unknown++)
            (void)snprintf(l->first_unknown, sizeof l->first_unknown, "%s %" PRIu64 ", '%.100s'",
                           unit, row.line, row.name);
        return true;
    }
    if (!rl_tree_add_lineage(job, l->labels, row.label, &label))
        return false;
    const uint64_t earlier = l->of_subject[subject];
    if (earlier != RUNLAP_NO_LABEL && label != RUNLAP_NO_LABEL && label != earlier)
        return RL_BAD_DATA(job, "%s %" PRIu64 ": '%.100s' has two labels, '%.200s' and '%.200s'",
                           unit, row.line, row.name, runlap_labels_name(l->labels, earlier),
                           runlap_labels_name(l->labels, label));
    l->of_subject[subject] = rl_min(label, earlier);
    return true;
}

static uint64_t label_of_record(const labelling *l, uint64_t record) {
    const runlap_genomes *genomes = l->labels->genomes;
    runlap_string aliases[RECORD_ALIASES];
    uint64_t label = l->of_subject[genomes->count + record];
    if (label == RUNLAP_NO_LABEL)
        label = l->of_subject[rl_genome_of(genomes, record)];
    if (label == RUNLAP_NO_LABEL)
        list_aliases(l, record, aliases);
    for (unsigned i = 0; label == RUNLAP_NO_LABEL && i < RECORD_ALIASES; i++)
        label = l->of_subject[find_alias(l, aliases[i])];
    return label;
}

static bool finish_labels(rl_job *job, const labelling *l) {
    uint64_t *of_record;
    if (!l->of_subject)
        return rl_tree_finish(job, l->labels, NULL);
    if (!l->unknown && l->labels->nodes.count == 1)
        rl_warn(job, "no row has a label, so the genomes keep their names");
    else if (l->unknown == 1)
        rl_warn(job, "%s, names no genome, file or record of the index", l->first_unknown);
    else if (l->unknown)
        rl_warn(job,
                "%" PRIu64 " rows name no genome, file or record of the index; the first is %s",
                l->unknown, l->first_unknown);
    if (!RL_NEW(job, of_record, l->records->count))
        return false;
    for (uint64_t record = 0; record < l->records->count; record++)
        of_record[record] = label_of_record(l, record);
    const bool ok = rl_tree_finish(job, l->labels, of_record);
    free(of_record);
    return ok;
}

static bool start_labels(rl_job *job, const runlap_options *options, labelling *l,
                         runlap_index *index, bool has_rows) {
    l->records = &index->records;
    if (!rl_index_begin(job, options, index, 0) || !RL_NEW_ZERO(job, l->labels, 1) ||
        !rl_tree_start(job, l->labels, index))
        return false;
    return !has_rows || start_subjects(job, l, index);
}

static runlap_status hand_over_labels(rl_job *job, labelling *l, runlap_labels **labels,
                                      runlap_error *error) {
    *labels = rl_job_ok(job) && finish_labels(job, l) ? l->labels : NULL;
    if (!*labels)
        runlap_labels_free(l->labels);
    rl_name_set_free(&l->aliases);
    free(l->of_subject);
    return rl_job_finish(job, error);
}

runlap_status runlap_labels_read(runlap_index *index, const char *path,
                                 const runlap_options *options, runlap_labels **labels,
                                 runlap_error *error) {
    rl_job job;
    labelling l = {0};
    const rl_label_sink sink = {.knows = knows_name, .take = take_row, .context = &l};
    if (start_labels(&job, options, &l, index, path != NULL) && path)
        (void)rl_read_label_table(&job, path, &sink);
    return hand_over_labels(&job, &l, labels, error);
}

runlap_status runlap_labels_new(runlap_index *index, const char *const *names,
                                const char *const *lineages, size_t count,
                                const runlap_options *options, runlap_labels **labels,
                                runlap_error *error) {
    rl_job job;
    labelling l = {0};
    bool ok = start_labels(&job, options, &l, index, count > 0);
    job.subject = NULL;
    for (size_t i = 0; ok && i < count; i++)
        ok = take_row(&l, &job, (rl_label_row){.name = names[i], .label = lineages[i], .line = i});
    return hand_over_labels(&job, &l, labels, error);
}
