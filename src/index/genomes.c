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

static const char *file_name(const char *path) {
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* As rl_genomes_find, for the genomes in files that have this path, or else its last part. */
static unsigned find_by_file(const runlap_records *records, const runlap_genomes *genomes,
                             const char *name, uint64_t *genome) {
    unsigned found = 0;
    for (int whole = 1; whole >= 0 && !found; whole--) {
        for (uint64_t record = 0; record < records->count && found < 2; record++) {
            const char *path = runlap_records_path(records, runlap_records_file(records, record));
            if (!*path ||
                strcmp(whole ? path : file_name(path), whole ? name : file_name(name)) != 0)
                continue;
            found += !found || *genome != rl_genome_of(genomes, record);
            *genome = rl_genome_of(genomes, record);
        }
    }
    return found;
}

bool rl_genome_named(rl_job *job, runlap_index *index, const char *name, uint64_t *genome) {
    const runlap_genomes *genomes = rl_index_genomes(job, index);
    unsigned found = genomes ? rl_genomes_find(genomes, name, strlen(name), genome) : 0;
    if (genomes && !found)
        found = find_by_file(&index->records, genomes, name, genome);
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
