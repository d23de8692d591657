/* The kmers command. */
#include "cli.h"

static bool take_kmer_options(call *c, runlap_kmer_options *which) {
    int by_genome = 0;
    *which = RUNLAP_INIT(runlap_kmer_options);
    if (!length_option(c, "--length", 1, &which->k))
        return false;
    if (!number_option(c, "--min-count", 0, RUNLAP_MAX_N, &which->least_count))
        return false;
    if (!number_option(c, "--max-count", 1, RUNLAP_MAX_N, &which->most_count))
        return false;
    if (!choice_option(c, "--by", "genome", 1, &by_genome))
        return false;
    which->by_genome = (uint32_t)by_genome;
    which->histogram = given(c, "--histogram") != NULL;
    return !which->most_count || which->least_count <= which->most_count ||
           BAD_USAGE(c, "--min-count is above --max-count");
}

static bool run_kmers(call *c) {
    runlap_kmer_options which;
    bool ok = take_kmer_options(c, &which) && open_source(c, 1);
    ok = ok && start_search(c);
    return ok && check(c, runlap_search_write_kmers(c->search, &which, c->outputs[0], &c->options,
                                                    &c->error));
}

const command_info kmers_command = {
    .name = "kmers",
    .operands = "SOURCE",
    .summary = "Count the canonical k-mers, or the genomes that have each",
    .examples = "  runlap kmers -k21 --min-count 2 genomes.runlap\n"
                "  runlap kmers --by genome --histogram genomes.runlap\n",
    .options = {OPTION("-k, --length K", "the letters of a k-mer (default: 31)"),
                OPTION("--min-count N", "only k-mers with a count of at least N"),
                OPTION("--max-count N", "only k-mers with a count of at most N"),
                OPTION("--by genome", "count the genomes that have a k-mer, not its places"),
                OPTION("--histogram", "write each count, and how many k-mers have it")},
    .least_operands = 1,
    .most_operands = 1,
    .run = run_kmers,
};
