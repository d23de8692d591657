#include "index/genomes.h"

const runlap_genomes *rl_index_groups(rl_job *job, runlap_index *index, runlap_documents by) {
    runlap_records *records = &index->records;
    if (by < RUNLAP_BY_RECORD || by > RUNLAP_BY_GENOME) {
        rl_record(job, RUNLAP_ERROR_ARGUMENT, "records are grouped by record, file or genome");
        return NULL;
    }
    if (!rl_index_need(job, index, RL_PART_RECORDS) || !rl_names_need_printing(job, records))
        return NULL;
    runlap_genomes **kept = &index->groups[by - RUNLAP_BY_RECORD];
    pthread_mutex_lock(&index->groups_lock);
    if (!*kept) {
        const runlap_genome_rule rule = by == RUNLAP_BY_GENOME ? rl_genome_rule_of(records)
                                        : by == RUNLAP_BY_FILE ? RUNLAP_GENOMES_FILE
                                                               : RUNLAP_GENOMES_RECORD;
        *kept = rl_groups_make(job, records, &index->bwt.strings, rule, by == RUNLAP_BY_FILE);
    }
    const runlap_genomes *groups = *kept;
    pthread_mutex_unlock(&index->groups_lock);
    return groups;
}

const char *rl_genome_rule_text(runlap_genome_rule rule) {
    return rule == RUNLAP_GENOMES_PANSN  ? "haplotypes"
           : rule == RUNLAP_GENOMES_FILE ? "files"
                                         : "records";
}

bool rl_genome_named(rl_job *job, runlap_index *index, const char *name, uint64_t *genome) {
    const runlap_genomes *genomes = rl_index_genomes(job, index);
    const unsigned found = genomes ? rl_genomes_find(genomes, name, strlen(name), genome) : 0;
    if (!genomes || found == 1)
        return found;
    return RL_BAD_DATA(job, "'%.300s': %s this name; the genomes are %s, such as '%.200s'", name,
                       found ? "several genomes have" : "no genome has",
                       rl_genome_rule_text(genomes->rule), rl_genome_name(genomes, 0).bytes);
}

runlap_status runlap_index_genomes(runlap_index *index, const runlap_options *options,
                                   const runlap_genomes **genomes, runlap_error *error) {
    rl_job job;
    *genomes = rl_index_begin(&job, options, index, 0) ? rl_index_genomes(&job, index) : NULL;
    return rl_job_finish(&job, error);
}

runlap_status runlap_index_find_genome(runlap_index *index, const char *name,
                                       const runlap_options *options, uint64_t *genome,
                                       runlap_error *error) {
    rl_job job;
    if (rl_index_begin(&job, options, index, 0))
        (void)rl_genome_named(&job, index, name, genome);
    return rl_job_finish(&job, error);
}
