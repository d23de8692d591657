/* The verify command. */
#include "cli.h"

static bool run_verify(call *c) {
    if (!open_source(c, 1))
        return false;
    return check(c, runlap_index_verify(c->index, &c->options, &c->error)) && print(c, "ok\n");
}

const command_info verify_command = {
    .name = "verify",
    .operands = "SOURCE",
    .summary = "Check the checksums, and that the content is a true BWT",
    .examples = "  runlap verify genomes.runlap\n",
    .least_operands = 1,
    .most_operands = 1,
    .run = run_verify,
};
