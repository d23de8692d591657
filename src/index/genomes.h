/* An index's genomes, which it works out once and keeps. records/groups.h has what they hold. */
#ifndef RL_INDEX_GENOMES_H
#define RL_INDEX_GENOMES_H

#include "index/index.h"
#include "index/records/groups.h"

/* The records grouped by record, by file or by genome; NULL after an error. Any thread may call
 * this. It also makes the records present, and their names printable. */
const runlap_genomes *rl_index_groups(rl_job *job, runlap_index *index, runlap_documents by);

static inline const runlap_genomes *rl_index_genomes(rl_job *job, runlap_index *index) {
    return rl_index_groups(job, index, RUNLAP_BY_GENOME);
}

/* Finds the genome with this name, or else in the file with this name. False, with an error that
 * names it, if there is none or several.
 */
bool rl_genome_named(rl_job *job, runlap_index *index, const char *name, uint64_t *genome);

/* What the genomes of a rule are, for messages: "records", for example. */
const char *rl_genome_rule_text(runlap_genome_rule rule);

#endif
