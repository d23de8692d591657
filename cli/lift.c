/* lift and alleles. */
#include "cli.h"

#include <stdlib.h>

static bool identity_option(call *c, double *identity) {
    const char *text = given(c, "--min-identity");
    char *end;
    if (!text)
        return true;
    *identity = strtod(text, &end);
    return (!*end && *identity >= 0.5 && *identity <= 1) ||
           BAD_USAGE(c, "--min-identity takes a number from 0.5 to 1, not '%s'", text);
}

static bool take_queries(call *c, runlap_query *query, runlap_lift_options *how) {
    *query = RUNLAP_INIT(runlap_query);
    query->patterns = c->patterns;
    query->pattern_count = c->pattern_count;
    query->path = given(c, "--patterns");
    *how = RUNLAP_INIT(runlap_lift_options);
    how->regions = c->operands + 1;
    how->region_count = c->operand_count - 1;
    how->region_path = given(c, "--region-file");
    how->bed_path = given(c, "--bed");
    how->reverse_complement = given(c, "--reverse-complement") != NULL;
    how->stranded = given(c, "--strand") != NULL;
    how->to = given(c, "--to");
    const bool has_regions = how->region_count || how->region_path || how->bed_path;
    if (!has_regions && !query->pattern_count && !query->path)
        return BAD_USAGE(c,
                         "it needs a REGION, -r FILE, --bed FILE, -p SEQUENCE or --patterns FILE");
    if (how->stranded && !how->bed_path)
        return BAD_USAGE(c, "--strand needs --bed FILE; -i reverses any region");
    if (how->reverse_complement && !has_regions)
        return BAD_USAGE(c, "-i reverses regions, and there are only sequences");
    return shard_option(c, &query->shard, &query->shards);
}

static bool run_lift(call *c) {
    runlap_query query;
    runlap_lift_options how;
    if (!take_queries(c, &query, &how) || !identity_option(c, &how.min_identity))
        return false;
    how.all_copies = given(c, "--copies") != NULL;
    if (given(c, "--min-identity") && !how.all_copies)
        return BAD_USAGE(c, "--min-identity needs --copies");
    return open_source(c, 1) && start_search(c) &&
           check(c, runlap_search_write_copies(c->search, &query, &how, c->outputs[0], &c->options,
                                               &c->error));
}

static bool run_alleles(call *c) {
    const char *plot = given(c, "--plot");
    runlap_query query;
    runlap_lift_options how;
    const bool named_fasta = suffix_among(given(c, "--output"), ".fa .fna .fasta") != NULL;
    int format = named_fasta ? RUNLAP_ALLELES_FASTA : RUNLAP_ALLELES_TABLE, by_genome = 0;
    if (!take_queries(c, &query, &how) || !check_plot_name(c) ||
        !choice_option(c, "--format", "table|fasta", RUNLAP_ALLELES_TABLE, &format) ||
        !choice_option(c, "--by", "allele|genome", 0, &by_genome))
        return false;
    how.format = (runlap_allele_format)format;
    how.by_genome = (uint32_t)by_genome;
    runlap_guard guard = sparing_operands(c, 1), plot_guard = guard;
    if (format == RUNLAP_ALLELES_FASTA)
        guard.content = RUNLAP_CONTENT_SEQUENCES;
    plot_guard.trusts_suffix = false;
    bool ok = open_output(c, NULL, guard) && (!plot || open_output(c, plot, plot_guard));
    ok = ok && open_source(c, 1) && start_search(c);
    return ok && check(c, runlap_search_write_alleles(c->search, &query, &how, c->outputs[0],
                                                      plot ? c->outputs[1] : NULL, &c->options,
                                                      &c->error));
}

#define LIFT_OPTIONS                                                                               \
    REGION_OPTIONS, OPTION("-p, --pattern TEXT", "take TEXT as a query; may be repeated"),         \
        INPUT_OPTION("--patterns FILE", "take sequences from FILE"),                               \
        OPTION("--to GENOME", "look in this genome alone"), SHARD_OPTION

const command_info lift_command = {
    .name = "lift",
    .operands = "SOURCE REGION...",
    .summary = "Write where each genome has its copy of a region or a sequence, as BED",
    .examples = "  runlap lift genomes.runlap chr6:32,578,775-32,589,848\n"
                "  runlap lift --to HG002#1 --bed genes.bed genomes.runlap\n"
                "  runlap lift --copies --patterns transposon.fa genomes.runlap\n",
    .options = {LIFT_OPTIONS, OPTION("--copies", "write every copy, also several in one genome"),
                OPTION("--min-identity F", "that --copies must have (default: 0.9)")},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_lift,
};

const command_info alleles_command = {
    .name = "alleles",
    .operands = "SOURCE REGION...",
    .summary = "Write the distinct copies of a region or a sequence, and their genomes",
    .examples = "  runlap alleles -p TTCCATGCTATACATGTCTCTGGGA --plot probe.svg genomes.runlap\n"
                "  runlap alleles --by genome --patterns primers.fa genomes.runlap\n"
                "  runlap alleles --format fasta genomes.runlap chr1:1001-2000\n",
    .options = {LIFT_OPTIONS, OPTION("--by NAME", "allele (default) or genome (a line for each)"),
                OPTION("--format NAME", "table or fasta (default: by -o, or else table)"),
                OUTPUT_OPTION("--plot FILE", "also draw the commonest alleles, as SVG")},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_alleles,
};
