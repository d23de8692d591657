/* invert and extract. */
#include "cli.h"

/* As samtools faidx. */
#define EXTRACT_WIDTH 60

static bool take_text_options(call *c, runlap_text_options *how) {
    int format = RUNLAP_TEXT_DEFAULT;
    bool ok = choice_option(c, OPT_TEXT_FORMAT, "fasta|lines|raw", RUNLAP_TEXT_FASTA, &format) &&
              number_option(c, OPT_WIDTH, 0, RUNLAP_MAX_N, &how->width) &&
              shard_option(c, &how->shard, &how->shards);
    how->format = (runlap_text_format)format;
    return ok;
}

static bool run_invert(call *c) {
    runlap_text_options how = RUNLAP_INIT(runlap_text_options);
    return take_text_options(c, &how) && open_source(c, 1) &&
           check(c, runlap_index_invert(c->index, &how, c->outputs[0], &c->options, &c->error));
}

static bool run_extract(call *c) {
    runlap_text_options how = RUNLAP_INIT(runlap_text_options);
    how.width = EXTRACT_WIDTH;
    if (c->operand_count < 2 && !c->values[OPT_BED])
        return BAD_USAGE(c, "it needs a REGION or --bed FILE");
    return take_text_options(c, &how) && open_source(c, 1) &&
           check(c, runlap_index_write_regions(c->index, c->operands + 1, c->operand_count - 1,
                                               c->values[OPT_BED], &how, c->outputs[0], &c->options,
                                               &c->error));
}

const command_info invert_command = {"invert",
                                     "SOURCE",
                                     "Write the text, by default in the form that went in",
                                     "  runlap invert --width 80 -o genomes.fa genomes.runlap\n"
                                     "  runlap invert --format lines genomes.fmd | head -n 1\n",
                                     TAKES(TEXT_FORMAT) | TAKES(WIDTH) | TAKES(SHARD),
                                     1,
                                     1,
                                     run_invert};

const command_info extract_command = {"extract",
                                      "SOURCE REGION...",
                                      "Write regions of records as FASTA, as samtools faidx does",
                                      "  runlap extract genomes.runlap chr1:1001-2000 chrM\n"
                                      "  runlap extract --bed genes.bed genomes.runlap\n",
                                      TAKES(TEXT_FORMAT) | TAKES(WIDTH) | TAKES(BED),
                                      1,
                                      SIZE_MAX,
                                      run_extract};
