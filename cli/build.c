/* The build command. */
#include "cli.h"

static bool build_anew(call *c, build_request *r) {
    if (r->input.form == RUNLAP_FORM_DEFAULT)
        r->input.form = RUNLAP_FORM_FITTING;
    return open_index_output(c, sparing_paths(r)) && watch_mapped(c, r->paths, r->count) &&
           check(c, runlap_index_build(r->paths, r->count, &r->input, &c->options, &c->index,
                                       &c->error));
}

static bool run_build(call *c) {
    if (given(c, "--existing") && !given(c, "--append"))
        return BAD_USAGE(c, "--existing needs --append INDEX");
    return make_and_write_index(c, given(c, "--append") ? append_to_index : build_anew);
}

const command_info build_command = {
    .name = "build",
    .operands = "-o INDEX INPUT...",
    .summary = "Index sequence files, folders or archives, or convert one BWT file",
    .examples = "  runlap build -o genomes.runlap a.fa b.fa.gz\n"
                "  runlap build --both-strands --list files.txt -o genomes.runlap\n"
                "  runlap build --compact -o human.runlap human.fa.gz\n"
                "  runlap build --append genomes.runlap -o genomes.runlap new.fa\n"
                "  runlap build --raw -o book.runlap book.txt\n"
                "  runlap build -o genomes.runlap genomes.fmd\n",
    .options = {SOURCE_OPTION("--append INDEX",
                              "add the inputs to those of INDEX, which -o may name too"),
                OPTION("--existing NAME",
                       "add (default), skip or replace (a genome that INDEX has)"),
                BUILD_OPTIONS},
    .least_operands = 0,
    .most_operands = SIZE_MAX,
    .run = run_build,
};
