/* Checking a request for MUMs against the index. */
#include "mums/find/mums.h"

static bool check_genomes(rl_job *job, const rl_mum_request *request) {
    const uint64_t records = request->index->records.count, least = request->given.least_genomes;
    const runlap_genome_rule rule = request->groups->rule;
    const char *unit = rule == RUNLAP_GENOMES_RECORD ? "record"
                       : rule == RUNLAP_GENOMES_FILE ? "file"
                                                     : "haplotype";
    if (request->genomes < 2 && request->by == RUNLAP_BY_FILE &&
        rl_genome_rule_of(&request->index->records) == RUNLAP_GENOMES_PANSN)
        return RL_BAD_CALL(job,
                           "MUMs need two genomes or more, and a genome is a file, of which there "
                           "is one; use `by=genome` to compare its haplotypes, or `by=record`");
    if (request->genomes < 2 && records > 1)
        return RL_BAD_CALL(job,
                           "MUMs need two genomes or more, and a genome is a %s, of which there "
                           "is one; use `by=record` to compare its %" PRIu64
                           " records, or give a file for each genome",
                           unit, records);
    if (request->genomes < 2)
        return RL_BAD_CALL(job, "MUMs need two genomes or more, and there is only one record; "
                                "give a file for each genome");
    if (request->given.most_lacking > request->genomes - 2)
        return RL_BAD_CALL(job,
                           "a match needs two genomes, and all but %" PRIu64 " of %" PRIu64
                           " are fewer; use a `min_genomes` from 2 to %" PRIu64,
                           request->given.most_lacking, request->genomes, request->genomes);
    if (least < 2)
        return RL_BAD_CALL(job, "a match needs two genomes; use a `min_genomes` from 2 to %" PRIu64,
                           request->genomes);
    if (least > request->genomes)
        return RL_BAD_CALL(job,
                           "`min_genomes` is %" PRIu64 ", but there are only %" PRIu64
                           " genomes, one for each %s; lower it, or leave it out to ask for all%s",
                           least, request->genomes, unit,
                           least <= records ? ", or use `by=record` to make each record a genome"
                                            : "");
    return true;
}

bool rl_mums_request(rl_job *job, rl_mum_request *request, runlap_index *index,
                     const runlap_mum_options *which) {
    runlap_mum_options *given = &request->given;
    *request = (rl_mum_request){.index = index, .ranks = {0, index->bwt.n}};
    if (!rl_take_struct(job, given, sizeof *given, which))
        return false;
    if (index->dna && !index->both_strands)
        return RL_BAD_CALL(job, "MUMs may lie on either strand, and this index has only one; "
                                "build it with `both_strands`");
    if (given->skip_n && !index->dna)
        return RL_BAD_CALL(job, "`skip_n` needs an index of DNA, and this one is of bytes");
    if (given->by_record && given->by_genome)
        return RL_BAD_CALL(job, "by_record and by_genome exclude each other");
    request->by = given->by_genome   ? RUNLAP_BY_GENOME
                  : given->by_record ? RUNLAP_BY_RECORD
                                     : RUNLAP_BY_FILE;
    request->groups = rl_index_groups(job, index, request->by);
    if (!request->groups)
        return false;
    request->genomes = request->groups->count;
    if (!given->least_length)
        given->least_length = RUNLAP_USUAL_MUM_LENGTH;
    if (given->least_genomes && given->most_lacking)
        return RL_BAD_CALL(job, "least_genomes and most_lacking exclude each other");
    if (!given->least_genomes)
        given->least_genomes = request->genomes - rl_min(given->most_lacking, request->genomes);
    return check_genomes(job, request) &&
           rl_take_shard(job, &request->ranks, given->shard, given->shards);
}
