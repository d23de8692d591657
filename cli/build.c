/* The build command. */
#include "cli.h"

static bool build_anew(call *c, const build_request *r) {
    if (!open_index_output(c, r->paths, r->count))
        return false;
    if (!check(c, runlap_index_build(r->paths, r->count, &r->input, &c->options, &c->index,
                                     &c->error)))
        return false;
    return check(c, runlap_index_write(c->index, r->parts, c->outputs[0], &c->options, &c->error));
}

static bool run_build(call *c) {
    build_request request;
    const bool ok = take_build_request(c, &request) && build_anew(c, &request);
    free_build_request(&request);
    return ok;
}

const command_info build_command = {
    .name = "build",
    .operands = "-o INDEX INPUT...",
    .summary = "Index FASTA or FASTQ files, or convert one BWT file",
    .examples = "  runlap build -o genomes.runlap a.fa b.fa.gz\n"
                "  runlap build --both-strands --list files.txt -o genomes.runlap\n"
                "  runlap build --raw -o book.runlap book.txt\n"
                "  runlap build -o genomes.runlap genomes.fmd\n",
    .options = BUILD_OPTIONS,
    .least_operands = 0,
    .most_operands = SIZE_MAX,
    .run = run_build,
};
