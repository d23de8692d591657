#include "cli.h"

static bool run_verify(call *c) {
    return open_source(c, 1) && check(c, runlap_index_verify(c->index, &c->options, &c->error)) &&
           print(c, "ok\n");
}

const command_info verify_command = {"verify",
                                     "SOURCE",
                                     "Check the checksums, and that the content is a true BWT",
                                     "  runlap verify genomes.runlap\n",
                                     0,
                                     1,
                                     1,
                                     run_verify};
