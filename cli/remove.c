/* The remove command. Its output may replace the index that it reads. */
#include "cli.h"

static bool open_index_to_shrink(call *c) {
    const runlap_guard guard = {.size = sizeof guard, .sources = c->operands, .source_count = 1};
    give_freed_tables_back();
    const bool ok = open_index_output(c, guard) && open_source(c, 1);
    c->index_is_source = false;
    return ok;
}

static bool run_remove(call *c) {
    runlap_remove_options which = RUNLAP_INIT(runlap_remove_options);
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    int by = -1;
    which.names = c->operands + 1;
    which.name_count = c->operand_count - 1;
    which.list_path = given(c, "--list");
    which.keep = given(c, "--keep") != NULL;
    if (!given(c, "--output") || (!which.name_count && !which.list_path))
        return BAD_USAGE(c, "it needs -o INDEX, and a NAME or --list FILE");
    if (!choice_option(c, "--by", "record|genome", 0, &by) || !open_index_to_shrink(c))
        return false;
    if (by >= 0)
        which.by = by ? RUNLAP_BY_GENOME : RUNLAP_BY_RECORD;
    runlap_index *old = c->index;
    runlap_index_describe(old, &info);
    const unsigned parts =
        given(c, "--compact") ? RUNLAP_PART_COMPACT : (unsigned)info.stored_parts;
    const runlap_status status =
        runlap_index_remove(old, &which, parts, &c->options, &c->index, &c->error);
    runlap_index_free(old);
    return check(c, status) &&
           check(c, runlap_index_write(c->index, parts, c->outputs[0], &c->options, &c->error));
}

const command_info remove_command = {
    .name = "remove",
    .operands = "-o INDEX SOURCE NAME...",
    .summary = "Make the index without some genomes or records",
    .examples = "  runlap remove -o genomes.runlap genomes.runlap kim lee\n"
                "  runlap remove --keep --list europe.txt -o europe.runlap genomes.runlap\n",
    .options = {INPUT_OPTION("--list FILE", "read more names from FILE, one a line"),
                OPTION("--keep", "keep those that are named, and remove all others"),
                OPTION("--by NAME", "record or genome (what the names are; default: either)")},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_remove,
};
