/* The classify command. */
#include "cli.h"

#include <float.h>
#include <stdlib.h>

static bool cover_option(call *c, double *cover) {
    const char *text = given(c, "--min-cover");
    char *end;
    if (!text)
        return true;
    *cover = strtod(text, &end);
    if (end > text && *end == '%') {
        *cover /= 100;
        end++;
    }
    if (end == text || *end || !(*cover >= 0 && *cover <= 1))
        return BAD_USAGE(c, "--min-cover takes a number from 0 to 1, such as 0.8, not '%s'", text);
    *cover = *cover > 0 ? *cover : DBL_MIN; /* where 0 would mean the default */
    return true;
}

static bool take_reads(call *c, runlap_query *query) {
    *query = RUNLAP_INIT(runlap_query);
    query->patterns = c->patterns;
    query->pattern_count = c->pattern_count;
    query->path = c->operand_count > 1 ? c->operands[1] : NULL;
    query->mates = c->operand_count > 2 ? c->operands[2] : NULL;
    query->interleaved = given(c, "--interleaved") != NULL;
    query->cram_reference = given(c, "--cram-reference");
    if (!query->path && !query->pattern_count)
        return BAD_USAGE(c, "it needs a READS file or --pattern READ");
    if (query->mates && query->interleaved)
        return BAD_USAGE(c, "give either MATES or --interleaved");
    return shard_option(c, &query->shard, &query->shards);
}

static bool take_classify_options(call *c, runlap_query *query, runlap_classify_options *which) {
    *which = RUNLAP_INIT(runlap_classify_options);
    if (!take_reads(c, query) || !cover_option(c, &which->least_cover))
        return false;
    if (!length_option(c, "--min-length", 1, &which->least_length) ||
        !number_option(c, "--closest", 1, RUNLAP_MAX_N, &which->closest))
        return false;
    return !which->closest || query->shards <= 1 ||
           BAD_USAGE(c, "--closest needs all the reads; run it without --shard");
}

static bool open_beside(call *c, const char *path, runlap_content content, runlap_output **output) {
    if (!path)
        return true;
    runlap_guard guard = sparing_operands(c, c->operand_count);
    guard.content = content;
    guard.trusts_suffix = 0;
    if (!open_output(c, path, guard))
        return false;
    *output = c->outputs[c->output_count - 1];
    return true;
}

/* For pairs, the last # of the file's own name becomes _1 and _2. */
static bool open_reads_output(call *c, const char *name, bool paired, runlap_output *outputs[2]) {
    const char *path = given(c, name), *mark = path && paired ? strrchr(path, '#') : NULL;
    if (!mark || strchr(mark, '/'))
        return open_beside(c, path, RUNLAP_CONTENT_SEQUENCES, &outputs[0]);
    const size_t size = strlen(path) + 2;
    char *mate_path = allocate(c, size, 1);
    bool ok = mate_path != NULL;
    for (int mate = 0; ok && mate < 2; mate++) {
        (void)snprintf(mate_path, size, "%.*s_%d%s", (int)(mark - path), path, mate + 1, mark + 1);
        ok = open_beside(c, mate_path, RUNLAP_CONTENT_SEQUENCES, &outputs[mate]);
    }
    free(mate_path);
    return ok;
}

static bool open_classify_outputs(call *c, bool paired, runlap_classify_options *which) {
    return open_output(c, NULL, sparing_operands(c, c->operand_count)) &&
           open_beside(c, given(c, "--report"), RUNLAP_CONTENT_OTHER, &which->report) &&
           open_reads_output(c, "--matched", paired, which->matched) &&
           open_reads_output(c, "--unmatched", paired, which->unmatched);
}

static bool run_classify(call *c) {
    runlap_query query;
    runlap_classify_options which;
    runlap_labels *labels = NULL;
    bool ok = take_classify_options(c, &query, &which) &&
              open_classify_outputs(c, query.mates || query.interleaved, &which) &&
              open_source(c, c->operand_count);
    ok = ok && check(c, runlap_labels_read(c->index, given(c, "--labels"), &c->options, &labels,
                                           &c->error));
    ok = ok && start_search(c);
    ok = ok && check(c, runlap_search_write_classified(c->search, &query, labels, &which,
                                                       c->outputs[0], &c->options, &c->error));
    runlap_labels_free(labels);
    return ok;
}

const command_info classify_command = {
    .name = "classify",
    .operands = "SOURCE READS [MATES]",
    .summary = "Say which genome or label each read comes from, or which are closest to all",
    .examples =
        "  runlap classify --labels taxa.tsv --report report.txt genomes.runlap reads.fq.gz\n"
        "  runlap classify --closest 3 genomes.runlap reads.fq.gz\n"
        "  runlap classify --unmatched 'clean#.fq.gz' -o /dev/null host.runlap 1.fq 2.fq\n",
    .options = {INPUT_OPTION("--labels FILE", "a table of a genome, file or record and its label"),
                OUTPUT_OPTION("--report FILE", "also write each label's reads, as Kraken does"),
                OPTION("--closest N", "instead, write the N labels that best explain all reads"),
                OUTPUT_OPTION("--matched FILE",
                              "also write the matched reads; # becomes _1 and _2"),
                OUTPUT_OPTION("--unmatched FILE", "the same for the others"),
                OPTION("--min-cover F", "a read is matched if matches cover this part of it"),
                OPTION("-l, --min-length N",
                       "only matches of at least N letters (default: by size)"),
                OPTION("--interleaved", "each read in READS is followed by its mate"),
                OPTION("--pattern TEXT", "classify TEXT as a read; may be repeated"), CRAM_OPTION,
                SHARD_OPTION},
    .least_operands = 1,
    .most_operands = 3,
    .run = run_classify,
};
