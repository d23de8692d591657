/* Genomes: the groups of records that queries count and compare.
 *
 * Groups are numbered in the order of their first records. A group's records need not be adjacent,
 * as PanSN names may interleave, and every group has at least one.
 *
 *     kim.fa   >a#1#chr1  >b#1#chr1          by PanSN   a#1: 0, 2    b#1: 1
 *     lee.fa   >a#1#chr2                     by file    kim: 0, 1    lee: 2
 */
#ifndef RL_INDEX_RECORDS_GROUPS_H
#define RL_INDEX_RECORDS_GROUPS_H

#include "index/records/name_set.h"
#include "index/records/names.h"

struct runlap_genomes {
    const runlap_records *records;
    runlap_genome_rule rule; /* never the default */
    uint64_t count;
    rl_array of_record;
    rl_array members, starts; /* the records, by genome; where each genome's begin, and the end */
    rl_name_set names;
    /* In letters of one strand: where each record starts in its genome, and each genome's length.
     */
    rl_array offsets, lengths;
};

/* The rule that holds for these records: the one asked for, the one stored, or the default. */
runlap_genome_rule rl_genome_rule_of(const runlap_records *records);
/* Refuses the rule PanSN for records that have other names. */
bool rl_check_genome_rule(rl_job *job, const runlap_records *records, runlap_genome_rule rule);
/* The length of sample#haplotype at the start of a header, or 0 if its name is not PanSN. */
uint64_t rl_pansn_length(const char *header);

/* Groups the records by a rule. With `each_file`, files are groups of their own and go by their
 * stems, whatever names they were given. `strings` are those of the records' BWT. */
runlap_genomes *rl_groups_make(rl_job *job, runlap_records *records, const rl_partition *strings,
                               runlap_genome_rule rule, bool each_file);
void rl_groups_free(runlap_genomes *genomes);

/* How many genomes the name may mean: 0, 1, or 2 for several. Takes constant time. */
unsigned rl_genomes_find(const runlap_genomes *genomes, const char *name, uint64_t length,
                         uint64_t *genome);

static inline uint64_t rl_genome_of(const runlap_genomes *genomes, uint64_t record) {
    return rl_get(genomes->of_record, record);
}

/* How many records the genome has. */
static inline uint64_t rl_genome_size(const runlap_genomes *genomes, uint64_t genome) {
    return rl_get(genomes->starts, genome + 1) - rl_get(genomes->starts, genome);
}

/* Its record number `i`; they are in the index's order. */
static inline uint64_t rl_genome_record(const runlap_genomes *genomes, uint64_t genome,
                                        uint64_t i) {
    return rl_get(genomes->members, rl_get(genomes->starts, genome) + i);
}

/* As it is printed: without blanks or control bytes. A 0 follows its bytes. */
static inline runlap_string rl_genome_name(const runlap_genomes *genomes, uint64_t genome) {
    return rl_name_at(&genomes->names, genome);
}

#endif
