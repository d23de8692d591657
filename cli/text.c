/* invert and extract. */
#include "cli.h"

/* The letters on a line that samtools faidx writes. */
#define EXTRACT_WIDTH 60

static bool take_text_options(call *c, runlap_text_options *how) {
    int format = RUNLAP_TEXT_DEFAULT;
    bool ok = choice_option(c, OPT_TEXT_FORMAT, "fasta|lines|raw", RUNLAP_TEXT_FASTA, &format);
    ok = ok && number_option(c, OPT_WIDTH, 0, RUNLAP_MAX_N, &how->width);
    ok = ok && shard_option(c, &how->shard, &how->shards);
    how->format = (runlap_text_format)format;
    return ok;
}

static bool open_text_source(call *c) {
    runlap_guard guard = sparing_operands(c, 1);
    guard.content = RUNLAP_CONTENT_SEQUENCES;
    return open_output(c, NULL, guard) && open_source(c, 1);
}

static bool run_invert(call *c) {
    runlap_text_options how = RUNLAP_INIT(runlap_text_options);
    if (!take_text_options(c, &how) || !open_text_source(c))
        return false;
    return check(c, runlap_index_invert(c->index, &how, c->outputs[0], &c->options, &c->error));
}

static bool is_standard_input(const char *path) {
    return path && strcmp(path, "-") == 0;
}

static bool run_extract(call *c) {
    runlap_text_options how = RUNLAP_INIT(runlap_text_options);
    how.width = EXTRACT_WIDTH;
    how.region_path = c->values[OPT_REGION_FILE];
    how.reverse_complement = c->values[OPT_REVERSE] != NULL;
    how.stranded = c->values[OPT_STRAND] != NULL;
    if (c->operand_count < 2 && !c->values[OPT_BED] && !how.region_path)
        return BAD_USAGE(c, "it needs a REGION, -r FILE or --bed FILE");
    if (how.stranded && !c->values[OPT_BED])
        return BAD_USAGE(c, "--strand needs --bed FILE; -i reverses any region");
    if (is_standard_input(how.region_path) &&
        (is_standard_input(c->values[OPT_BED]) || is_standard_input(c->operands[0])))
        return BAD_USAGE(c, "standard input can be read only once");
    if (!take_text_options(c, &how) || !open_text_source(c))
        return false;
    return check(c, runlap_index_write_regions(c->index, c->operands + 1, c->operand_count - 1,
                                               c->values[OPT_BED], &how, c->outputs[0], &c->options,
                                               &c->error));
}

const command_info invert_command = {
    .name = "invert",
    .operands = "SOURCE",
    .summary = "Write the text, by default in the form that went in",
    .examples = "  runlap invert --width 80 -o genomes.fa genomes.runlap\n"
                "  runlap invert --format lines genomes.fmd | head -n 1\n",
    .options = TAKES(TEXT_FORMAT) | TAKES(WIDTH) | TAKES(SHARD),
    .least_operands = 1,
    .most_operands = 1,
    .run = run_invert,
};

const command_info extract_command = {
    .name = "extract",
    .operands = "SOURCE REGION...",
    .summary = "Write regions of records as FASTA, as samtools faidx does",
    .examples = "  runlap extract genomes.runlap chr1:1001-2000 chrM\n"
                "  runlap extract --strand --bed genes.bed genomes.runlap\n",
    .options = TAKES(TEXT_FORMAT) | TAKES(WIDTH) | TAKES(BED) | TAKES(REGION_FILE) |
               TAKES(REVERSE) | TAKES(STRAND),
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_extract,
};
