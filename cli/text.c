/* invert and extract. */
#include "cli.h"

/* The letters on a line that samtools faidx writes. */
#define EXTRACT_WIDTH 60

static bool take_text_options(call *c, runlap_text_options *how) {
    int format = RUNLAP_TEXT_DEFAULT;
    bool ok = choice_option(c, "--format", "fasta|lines|raw", RUNLAP_TEXT_FASTA, &format);
    ok = ok && number_option(c, "--width", 0, RUNLAP_MAX_N, &how->width);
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

static bool run_extract(call *c) {
    runlap_text_options how = RUNLAP_INIT(runlap_text_options);
    how.width = EXTRACT_WIDTH;
    how.region_path = given(c, "--region-file");
    how.reverse_complement = given(c, "--reverse-complement") != NULL;
    how.stranded = given(c, "--strand") != NULL;
    if (c->operand_count < 2 && !given(c, "--bed") && !how.region_path)
        return BAD_USAGE(c, "it needs a REGION, -r FILE or --bed FILE");
    if (how.stranded && !given(c, "--bed"))
        return BAD_USAGE(c, "--strand needs --bed FILE; -i reverses any region");
    if (!take_text_options(c, &how) || !open_text_source(c))
        return false;
    return check(c, runlap_index_write_regions(c->index, c->operands + 1, c->operand_count - 1,
                                               given(c, "--bed"), &how, c->outputs[0], &c->options,
                                               &c->error));
}

#define TEXT_OPTIONS                                                                               \
    OPTION("--format NAME", "fasta, lines or raw"),                                                \
        OPTION("--width N", "letters on a FASTA line; 0 for no limit")

const command_info invert_command = {
    .name = "invert",
    .operands = "SOURCE",
    .summary = "Write the text, by default in the form that went in",
    .examples = "  runlap invert --width 80 -o genomes.fa genomes.runlap\n"
                "  runlap invert --format lines genomes.fmd | head -n 1\n",
    .options = {TEXT_OPTIONS, SHARD_OPTION},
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
    .options = {TEXT_OPTIONS, REGION_OPTIONS},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_extract,
};
