/* The calls of runlap/kmers.h. */
#include "index/genomes.h"
#include "io/output.h"
#include "query/kmers/extension.h"
#include "query/kmers/methods.h"

static bool count_into(rl_job *job, const runlap_search *search, const runlap_kmer_options *which,
                       rl_kmer_sink *sink) {
    runlap_index *index = search->index;
    runlap_kmer_options *asked = &sink->asked;
    if (!rl_take_struct(job, asked, sizeof *asked, which))
        return false;
    asked->k = asked->k ? asked->k : RUNLAP_USUAL_K;
    asked->least_count = rl_max(asked->least_count, 1);
    asked->most_count = asked->most_count ? asked->most_count : UINT64_MAX;
    if (asked->least_count > asked->most_count)
        return RL_BAD_CALL(job, "the least count, %" PRIu64 ", is above the most, %" PRIu64,
                           asked->least_count, asked->most_count);
    if (!index->dna)
        return RL_BAD_DATA(job, "k-mers are of DNA, and this index has the alphabet bytes");
    sink->genomes = asked->by_genome ? rl_index_genomes(job, index) : NULL;
    if (!rl_job_ok(job) || asked->k >= index->bwt.n)
        return rl_job_ok(job);
    return asked->k <= RL_LONGEST_CODE ? rl_kmers_by_extension(job, search, sink)
                                       : rl_kmers_by_lcp(job, index, sink);
}

runlap_status runlap_search_kmers(const runlap_search *search, const runlap_kmer_options *which,
                                  runlap_kmer_receiver *found, void *user,
                                  const runlap_options *options, runlap_error *error) {
    rl_job job;
    rl_kmer_sink sink = {.found = found, .user = user};
    if (rl_index_begin(&job, options, search->index, 0) &&
        (found || RL_BAD_CALL(&job, "there is no receiver")))
        (void)count_into(&job, search, which, &sink);
    rl_sink_free(&sink);
    return rl_job_finish(&job, error);
}

runlap_status runlap_search_write_kmers(const runlap_search *search,
                                        const runlap_kmer_options *which, runlap_output *output,
                                        const runlap_options *options, runlap_error *error) {
    rl_job job;
    rl_kmer_sink sink = {.output = output};
    if (rl_index_begin(&job, options, search->index, 0))
        (void)count_into(&job, search, which, &sink);
    rl_sink_free(&sink);
    return rl_finish_writing(&job, output, error);
}
