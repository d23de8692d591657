/* count and locate. */
#include "cli.h"

typedef runlap_status answer_writer(const runlap_search *, const runlap_query *, runlap_output *,
                                    const runlap_options *, runlap_error *);

static bool answer(call *c, answer_writer *write) {
    runlap_query query = RUNLAP_INIT(runlap_query);
    runlap_search *search = NULL;
    query.patterns = c->patterns;
    query.pattern_count = c->pattern_count;
    query.path = c->operand_count > 1 ? c->operands[1] : NULL;
    query.forward_only = c->values[OPT_FORWARD_ONLY] != NULL;
    query.as_lines = c->values[OPT_LINES] != NULL;
    if (!query.path && !query.pattern_count)
        return BAD_USAGE(c, "it needs a PATTERNS file or -p PATTERN");
    if (!number_option(c, OPT_MAX_HITS, 1, RUNLAP_MAX_N, &query.max_hits))
        return false;
    if (!shard_option(c, &query.shard, &query.shards))
        return false;
    if (!open_source(c, c->operand_count))
        return false;
    bool ok = check(c, runlap_search_new(c->index, &c->options, &search, &c->error));
    ok = ok && check(c, write(search, &query, c->outputs[0], &c->options, &c->error));
    runlap_search_free(search);
    return ok;
}

static bool run_count(call *c) {
    return answer(c, runlap_search_write_counts);
}

static bool run_locate(call *c) {
    return answer(c, runlap_search_write_hits);
}

#define SEARCH_OPTIONS (TAKES(PATTERN) | TAKES(LINES) | TAKES(FORWARD_ONLY) | TAKES(SHARD))

const command_info count_command = {
    .name = "count",
    .operands = "SOURCE PATTERNS",
    .summary = "Count each pattern's occurrences, on both strands for DNA",
    .examples = "  runlap count genomes.runlap reads.fq.gz\n"
                "  runlap count --forward-only -p GATTACA genomes.runlap\n",
    .options = SEARCH_OPTIONS,
    .least_operands = 1,
    .most_operands = 2,
    .run = run_count,
};

const command_info locate_command = {
    .name = "locate",
    .operands = "SOURCE PATTERNS",
    .summary = "Write each pattern's occurrences as BED6",
    .examples = "  runlap locate genomes.runlap primers.fa\n"
                "  runlap locate --max-hits 100 -p GATTACA genomes.runlap\n",
    .options = SEARCH_OPTIONS | TAKES(MAX_HITS),
    .least_operands = 1,
    .most_operands = 2,
    .run = run_locate,
};
