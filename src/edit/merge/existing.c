/* A genome is called by what the old index takes a genome to be. But a printed name depends on the
 * company that it is in: the record x may be week1#x, and the file contigs.fa may be kim/contigs.
 * So each record has up to two *keys*, and two records are of one genome if they share one.
 *
 *     genomes are    the first key                the second
 *     haplotypes     sample#haplotype
 *     files          the genome's name            the path, unless the file was given a name
 *     records        its name within its file     its whole header
 *
 * A second key starts with a tab, which no name has. A number or a pipe is no key. */
#include "edit/merge/existing.h"

#include "index/genomes.h"
#include "io/descriptors.h"

#include <stdio.h>

typedef struct key_maker {
    const runlap_records *records;
    runlap_genome_rule rule;
    runlap_genomes *files; /* if genomes are those */
    rl_bytes keys[2];      /* of one record; empty if it lacks one */
} key_maker;

static bool start_keys(rl_job *job, key_maker *k, runlap_index *index, runlap_genome_rule rule) {
    *k = (key_maker){.records = &index->records, .rule = rule};
    if (rule == RUNLAP_GENOMES_FILE)
        k->files = rl_groups_make(job, &index->records, &index->bwt.strings, rule, false);
    return rl_job_ok(job) && rl_names_need_printing(job, &index->records);
}

static void end_keys(key_maker *k) {
    rl_groups_free(k->files);
    free(k->keys[0].items);
    free(k->keys[1].items);
}

static bool set_second_key(rl_job *job, key_maker *k, const char *text) {
    return RL_PUSH(job, &k->keys[1], '\t') && rl_bytes_append(job, &k->keys[1], text, strlen(text));
}

static bool make_keys(rl_job *job, key_maker *k, uint64_t record) {
    const char *header = runlap_records_header(k->records, record);
    k->keys[0].count = k->keys[1].count = 0;
    if (k->rule == RUNLAP_GENOMES_PANSN)
        return rl_append_escaped(job, &k->keys[0], header, rl_pansn_length(header));
    if (!k->files)
        return !rl_name_length(header) ||
               (rl_append_own_name(job, &k->keys[0], k->records, record) &&
                set_second_key(job, k, header));
    const uint64_t file = runlap_records_file(k->records, record);
    const char *path = runlap_records_path(k->records, file);
    const bool named = *rl_given_genome(k->records, file) != 0;
    if (!named && (!*path || !strcmp(path, "-") || rl_descriptor_named(path) != RL_NO_DESCRIPTOR))
        return true;
    const runlap_string name = rl_genome_name(k->files, rl_genome_of(k->files, record));
    return rl_bytes_append(job, &k->keys[0], name.bytes, name.length) &&
           (named || set_second_key(job, k, path));
}

/* Goes through the records. With `among`, one that has a key in there is put in `found`, and only
 * such keys are collected; otherwise all are. */
static bool match_keys(rl_job *job, key_maker *k, const rl_name_set *among, rl_bitset *found,
                       rl_name_set *collected) {
    if (among && !rl_bitset_new(job, found, k->records->count))
        return false;
    for (uint64_t record = 0, number; record < k->records->count; record++) {
        if (!make_keys(job, k, record))
            return false;
        for (const rl_bytes *key = k->keys; key < k->keys + 2; key++) {
            if (!key->count || (among && !rl_name_set_find(among, key->items, key->count, &number)))
                continue;
            if (among)
                rl_bitset_add(found, record, false);
            if (!rl_name_set_find(collected, key->items, key->count, &number) &&
                !rl_name_set_add(job, collected, key->items, key->count))
                return false;
        }
    }
    return !among || rl_bitset_count(job, found);
}

static bool remark_on_existing(rl_job *job, key_maker *k, rl_existing *found, runlap_existing how) {
    uint64_t first = 0;
    while (!rl_bitset_has(&found->added, first))
        first++;
    if (!make_keys(job, k, first) || !RL_PUSH(job, &k->keys[0], 0))
        return false;
    static const char *const fates[] = {
        [RUNLAP_EXISTING_ADD] =
            "are added again, which `existing=skip` or `existing=replace` avoids",
        [RUNLAP_EXISTING_SKIP] = "are skipped",
        [RUNLAP_EXISTING_REPLACE] = "replace the old ones"};
    (void)snprintf(found->remark, sizeof found->remark,
                   "new genomes whose names the index has %s: %" PRIu64
                   " of the new records, first in '%.200s'; its genomes are %s",
                   fates[how], found->added.members, (const char *)k->keys[0].items,
                   rl_genome_rule_text(k->rule));
    return true;
}

bool rl_find_existing(rl_job *job, runlap_index *old, runlap_index *added, const rl_source *asked,
                      rl_existing *found) {
    const runlap_genome_rule rule =
        asked->given.genomes ? asked->given.genomes : rl_genome_rule_of(&old->records);
    key_maker of_old = {0}, of_added = {0};
    rl_name_set new_keys = {0}, common = {0};
    bool ok = start_keys(job, &of_old, old, rule) && start_keys(job, &of_added, added, rule);
    ok = ok && match_keys(job, &of_added, NULL, NULL, &new_keys);
    ok = ok && match_keys(job, &of_old, &new_keys, &found->old, &common);
    ok = ok && match_keys(job, &of_added, &common, &found->added, &new_keys);
    ok = ok && (!found->added.members ||
                remark_on_existing(job, &of_added, found, asked->given.existing));
    end_keys(&of_old);
    end_keys(&of_added);
    rl_name_set_free(&new_keys);
    rl_name_set_free(&common);
    return ok;
}

static bool remark_on_renamed(rl_job *job, runlap_records *old, const rl_bitset *dropped,
                              runlap_records *now) {
    uint64_t changed = 0;
    char was[200], is[200];
    rl_bytes name = {0};
    bool ok = rl_names_need_printing(job, old) && rl_names_need_printing(job, now);
    for (uint64_t record = 0, kept = 0; ok && record < old->count; record++) {
        if (rl_bitset_has(dropped, record))
            continue;
        name.count = 0;
        ok = rl_append_record_name(job, &name, old, record);
        if (ok && !rl_record_is_called(now, kept, name.items, name.count) && !changed++) {
            (void)runlap_records_name(old, record, was, sizeof was);
            (void)runlap_records_name(now, kept, is, sizeof is);
        }
        kept++;
    }
    free(name.items);
    if (changed)
        rl_warn(job,
                "records that remain have new names: %" PRIu64
                " in all, the first '%s', which was '%s'",
                changed, is, was);
    return ok;
}

bool rl_remark_on_changes(rl_job *job, runlap_index *old, const rl_bitset *dropped,
                          runlap_index *result) {
    static const char *const words[] = {
        [RUNLAP_GENOMES_FILE] = "file", [RUNLAP_GENOMES_RECORD] = "record"};
    if (!job->options.warning)
        return true;
    const runlap_genome_rule was = rl_genome_rule_of(&old->records),
                             is = rl_genome_rule_of(&result->records);
    if (was != is && !result->records.stored_rule && was == RUNLAP_GENOMES_PANSN)
        rl_warn(job,
                "its genomes are now %s, as not all names are like sample#haplotype#contig; "
                "to keep the haplotypes, give the new records such names",
                rl_genome_rule_text(is));
    else if (was != is && !result->records.stored_rule)
        rl_warn(job,
                "its genomes are now %s, and were %s; `genomes=%s` in a build keeps those for good",
                rl_genome_rule_text(is), rl_genome_rule_text(was), words[was]);
    return !dropped || remark_on_renamed(job, &old->records, dropped, &result->records);
}
