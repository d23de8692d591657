/* align. */
#include "cli.h"

#include <string.h>
#include <strings.h>

/* Whether the name ends so, or does before a last suffix such as .gz. */
static bool has_suffix(const char *name, const char *suffix, bool may_be_compressed) {
    const size_t length = strlen(suffix);
    const char *last = name ? strrchr(name, '.') : NULL;
    return last && (strcasecmp(last, suffix) == 0 ||
                    (may_be_compressed && (size_t)(last - name) >= length &&
                     strncasecmp(last - length, suffix, length) == 0));
}

static bool take_align_options(call *c, runlap_align_options *options) {
    const char *output = given(c, "--output");
    int preset = RUNLAP_PRESET_AUTO, format = has_suffix(output, ".bam", false)  ? RUNLAP_ALIGN_BAM
                                              : has_suffix(output, ".paf", true) ? RUNLAP_ALIGN_PAF
                                                                                 : RUNLAP_ALIGN_SAM;
    *options = RUNLAP_INIT(runlap_align_options);
    options->reference = given(c, "--reference");
    options->read_group = given(c, "--read-group");

    if (!number_option(c, "--hits", 0, RUNLAP_MAX_N, &options->hits))
        return false;
    if (!choice_option(c, "--preset", "short|hifi|nanopore", RUNLAP_PRESET_SHORT, &preset))
        return false;
    if (!choice_option(c, "--format", "sam|bam|paf", RUNLAP_ALIGN_SAM, &format))
        return false;
    if (has_suffix(output, ".bam", false) && format != RUNLAP_ALIGN_BAM)
        return BAD_USAGE(c, "%s would not be BAM; give -o another name, or leave out --format",
                         output);
    options->preset = (uint64_t)preset;
    options->format = (uint64_t)format;
    return true;
}

static bool run_align(call *c) {
    runlap_query query = RUNLAP_INIT(runlap_query);
    runlap_align_options options;
    query.path = c->operands[1];
    query.mates = c->operand_count > 2 ? c->operands[2] : NULL;
    query.interleaved = given(c, "--interleaved") != NULL;
    query.cram_reference = given(c, "--cram-reference");
    bool ok = take_align_options(c, &options) && shard_option(c, &query.shard, &query.shards) &&
              open_source(c, c->operand_count) && start_search(c);
    return ok && check(c, runlap_search_write_alignments(c->search, &query, &options, c->outputs[0],
                                                         &c->options, &c->error));
}

const command_info align_command = {
    .name = "align",
    .operands = "SOURCE READS [MATES]",
    .summary = "Align reads to all genomes, and write SAM, BAM or PAF",
    .examples = "  runlap align genomes.runlap reads_1.fq.gz reads_2.fq.gz > out.sam\n"
                "  runlap align --reference GRCh38 -o out.bam genomes.runlap reads.fq.gz\n"
                "  runlap align --format paf genomes.runlap nanopore.fq.gz\n",
    .options = {OPTION("--reference GENOME",
                       "place reads with all genomes, and align them in this one"),
                OPTION("--hits N", "also write up to N equally good alignments"),
                OPTION("--preset NAME", "short, hifi or nanopore (default: by the reads)"),
                OPTION("--format NAME", "sam, bam or paf (default: by -o, or else sam)"),
                OPTION("-R, --read-group LINE", "the read group, such as '@RG\\tID:a\\tSM:b'"),
                OPTION("--interleaved", "each read is followed by its mate"), CRAM_OPTION,
                SHARD_OPTION},
    .least_operands = 2,
    .most_operands = 3,
    .writes_bam = true,
    .run = run_align,
};
