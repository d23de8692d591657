/* The stage command: one job of a build in shards. */
#include "cli.h"

#include <stdlib.h>

/* The options that only the plan takes, as it passes them on to the later jobs. */
static const char *const plan_options[] = {
    "--shards",       "--raw",         "--gaps",    "--lossless", "--method",
    "--with",         "--cap",         "--balance", "--from",     "--alphabet",
    "--both-strands", "--input-order", "--compact", "--genomes",  NULL};

typedef enum stage { PLAN, PARSE, JOIN, RUNS, INDEX, STAGE_COUNT } stage;

static const struct {
    const char *name, *usage;
    bool sharded, reads_pieces;
} stages[STAGE_COUNT] = {
    [PLAN] = {.name = "plan", .usage = "--shards N -o PLAN INPUT..."},
    [PARSE] = {.name = "parse", .usage = "--shard I/N -o PIECE PLAN", .sharded = true},
    [JOIN] = {.name = "join", .usage = "-o PIECE PLAN PARSE_PIECE...", .reads_pieces = true},
    [RUNS] = {.name = "runs",
              .usage = "--shard I/N -o PIECE PLAN JOIN_PIECE",
              .sharded = true,
              .reads_pieces = true},
    [INDEX] = {
        .name = "index", .usage = "-o INDEX PLAN JOIN_PIECE RUNS_PIECE...", .reads_pieces = true}};

static bool check_usage(call *c, stage which) {
    const bool planning = which == PLAN;
    for (const char *const *name = plan_options; !planning && *name; name++)
        if (given(c, *name))
            return BAD_USAGE(c, "%s goes to the plan, which passes it on to the later stages",
                             *name);
    const bool more = c->operand_count > (planning ? 0 : 1) || given(c, "--list");
    const bool operands = planning ? more : c->operand_count && more == stages[which].reads_pieces;
    const bool shards = (given(c, "--shards") != NULL) == planning &&
                        (given(c, "--shard") != NULL) == stages[which].sharded;
    return (operands && shards && given(c, "--output")) ||
           BAD_USAGE(c, "this stage is run as: runlap stage %s %s", stages[which].name,
                     stages[which].usage);
}

static bool run_plan(call *c, build_request *r) {
    uint64_t shards = 0;
    if (r->input.form == RUNLAP_FORM_DEFAULT)
        r->input.form = RUNLAP_FORM_FITTING;
    if (!number_option(c, "--shards", 1, RUNLAP_MAX_SHARDS, &shards) ||
        !open_index_output(c, sparing_paths(r)))
        return false;
    return check(c, runlap_stage_plan(r->paths, r->count, &r->input, r->parts, shards,
                                      c->outputs[0], &c->options, &c->error));
}

/* The output must replace neither an operand nor one of the plan's inputs. */
static bool open_stage_output(call *c, const build_request *r) {
    const char **inputs = NULL;
    size_t count = 0;
    if (!check(c, runlap_stage_inputs(r->paths[0], &inputs, &count, &c->error)))
        return false;
    const char **all = allocate(c, r->count + count, sizeof *all);
    for (size_t i = 0; all && i < r->count + count; i++)
        all[i] = i < r->count ? r->paths[i] : inputs[i - r->count];
    const runlap_guard guard = {
        .size = sizeof guard, .inputs = all, .input_count = r->count + count};
    const bool ok = all && open_index_output(c, guard);
    free((void *)all);
    runlap_paths_free(inputs);
    return ok;
}

static bool run_later_stage(call *c, stage which, const build_request *r) {
    const char *plan = r->paths[0], *const *pieces = r->paths + 1;
    const size_t count = r->count - 1;
    uint64_t shard = 0, shards = 0;
    if (!shard_option(c, &shard, &shards) || !open_stage_output(c, r))
        return false;
    runlap_output *output = c->outputs[0];
    switch (which) {
    case PARSE:
        return check(c, runlap_stage_parse(plan, shard, shards, output, &c->options, &c->error));
    case JOIN:
        return check(c, runlap_stage_join(plan, pieces, count, output, &c->options, &c->error));
    case RUNS:
        return check(c, runlap_stage_runs(plan, shard, shards, pieces, count, output, &c->options,
                                          &c->error));
    default:
        return check(c, runlap_stage_index(plan, pieces, count, output, &c->options, &c->error));
    }
}

static bool run_stage(call *c) {
    stage which = PLAN;
    while (which < STAGE_COUNT && strcmp(stages[which].name, c->operands[0]) != 0)
        which++;
    if (which == STAGE_COUNT)
        return BAD_USAGE(c, "the stages are plan, parse, join, runs and index, not '%s'",
                         c->operands[0]);
    memmove((void *)c->operands, (const void *)(c->operands + 1),
            --c->operand_count * sizeof *c->operands);
    if (!check_usage(c, which))
        return false;
    build_request request;
    bool ok = take_build_request(c, &request);
    if (ok)
        ok = which == PLAN ? run_plan(c, &request) : run_later_stage(c, which, &request);
    free_build_request(&request);
    return ok;
}

const command_info stage_command = {
    .name = "stage",
    .operands = "plan|parse|join|runs|index -o FILE FILE...",
    .summary = "Run one job of a build that is shared among machines",
    .examples = "  runlap stage plan --shards 2 --both-strands -o plan genomes.fa\n"
                "  runlap stage parse --shard 0/2 -o parse.0 plan\n"
                "  runlap stage parse --shard 1/2 -o parse.1 plan\n"
                "  runlap stage join -o joined plan parse.0 parse.1\n"
                "  runlap stage runs --shard 0/2 -o runs.0 plan joined\n"
                "  runlap stage runs --shard 1/2 -o runs.1 plan joined\n"
                "  runlap stage index -o genomes.runlap plan joined runs.0 runs.1\n",
    .options = {OPTION("--shards N", "plan for N jobs at a time"), BUILD_OPTIONS, SHARD_OPTION},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_stage,
};
