/* bwt, sa, da and lcp. */
#include "cli.h"

static bool write_array(call *c, unsigned array) {
    runlap_array_options which = RUNLAP_INIT(runlap_array_options);
    runlap_range ranks;
    int format = RUNLAP_NUMBERS_TEXT, documents = RUNLAP_BY_STRING;
    if (!choice_option(c, "--format", "text|u32|u40|u64|npy", RUNLAP_NUMBERS_TEXT, &format))
        return false;
    if (!choice_option(c, "--by", "string|record|file|genome", RUNLAP_BY_STRING, &documents))
        return false;
    if (!range_option(c, &ranks) || !shard_option(c, &which.shard, &which.shards))
        return false;
    which.rows = given(c, "--range") ? &ranks : NULL;
    which.format = (runlap_number_format)format;
    which.documents = (runlap_documents)documents;
    return open_source(c, 1) &&
           check(c, runlap_index_write_array(c->index, array, &which, c->outputs[0], &c->options,
                                             &c->error));
}

static bool run_bwt(call *c) {
    return write_array(c, RUNLAP_ARRAY_BWT);
}

static bool run_sa(call *c) {
    return write_array(c, RUNLAP_ARRAY_SA);
}

static bool run_da(call *c) {
    return write_array(c, RUNLAP_ARRAY_DA);
}

static bool run_lcp(call *c) {
    return write_array(c, RUNLAP_ARRAY_LCP);
}

#define RANK_OPTIONS OPTION("--range A:B", "only rows A to B - 1"), SHARD_OPTION
#define NUMBER_OPTIONS OPTION("--format NAME", "text (default), u32, u40, u64 or npy"), RANK_OPTIONS

const command_info bwt_command = {
    .name = "bwt",
    .operands = "SOURCE",
    .summary = "Write the BWT, a byte a row",
    .examples = "  runlap bwt -o genomes.bwt.txt genomes.runlap\n"
                "  runlap bwt --range 0:80 genomes.fmd\n",
    .options = {RANK_OPTIONS},
    .least_operands = 1,
    .most_operands = 1,
    .run = run_bwt,
};

const command_info sa_command = {
    .name = "sa",
    .operands = "SOURCE",
    .summary = "Write the suffix array",
    .examples = "  runlap sa --format u40 -o sa.bin genomes.runlap\n"
                "  runlap sa --range 1000:1010 genomes.runlap\n",
    .options = {NUMBER_OPTIONS},
    .least_operands = 1,
    .most_operands = 1,
    .run = run_sa,
};

const command_info da_command = {
    .name = "da",
    .operands = "SOURCE",
    .summary = "Write the document array",
    .examples = "  runlap da genomes.runlap | head\n"
                "  runlap da --by file --format npy -o da.npy genomes.runlap\n",
    .options = {OPTION("--by NAME", "number by string (default), record, file or genome"),
                NUMBER_OPTIONS},
    .least_operands = 1,
    .most_operands = 1,
    .run = run_da,
};

const command_info lcp_command = {
    .name = "lcp",
    .operands = "SOURCE",
    .summary = "Write the LCP array",
    .examples = "  runlap lcp --format u32 -o lcp.bin genomes.runlap\n"
                "  runlap lcp --shard 3/16 -o lcp.3.txt genomes.runlap\n",
    .options = {NUMBER_OPTIONS},
    .least_operands = 1,
    .most_operands = 1,
    .run = run_lcp,
};
