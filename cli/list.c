/* The list command. */
#include "cli.h"

static bool run_list(call *c) {
    runlap_list_options how = RUNLAP_INIT(runlap_list_options);
    int by = RUNLAP_BY_RECORD;
    if (!choice_option(c, "--by", "record|file|genome", RUNLAP_BY_RECORD, &by) ||
        !open_source(c, 1))
        return false;
    how.by = (runlap_documents)by;
    return check(c, runlap_index_write_list(c->index, &how, c->outputs[0], &c->options, &c->error));
}

const command_info list_command = {
    .name = "list",
    .operands = "SOURCE",
    .summary = "List the records: name, length, genome, file, header",
    .examples = "  runlap list genomes.runlap\n"
                "  runlap list --by genome genomes.runlap\n",
    .options = {OPTION("--by NAME", "record (default), file or genome (its records and letters)")},
    .least_operands = 1,
    .most_operands = 1,
    .run = run_list,
};
