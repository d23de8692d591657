/* The mums command. */
#include "cli.h"

#include <limits.h>
#include <strings.h>

/* Where the results go. Only the text is always there. */
typedef struct mum_outputs {
    runlap_output *text, *lengths, *plot;
} mum_outputs;

/* Sets `*least` for a -k of 2 or more, and `*lacking` for one of 0 or less. */
static bool genomes_option(call *c, uint64_t *least, uint64_t *lacking) {
    const char *text = given(c, "--min-genomes");
    uint64_t number;
    if (!text)
        return true;
    const bool negative = *text == '-';
    const char *end = read_number(text + negative, &number);
    if (!end || *end || number > RUNLAP_MAX_N || (number == 1 && !negative))
        return BAD_USAGE(c,
                         "--min-genomes takes a number from 2 up, 0 for all, or -N for all but N, "
                         "not '%s'",
                         text);
    *(negative ? lacking : least) = number;
    return true;
}

static bool take_mum_options(call *c, runlap_mum_options *which) {
    int by = 0, format = RUNLAP_MUMS_MUMEMTO;
    *which = RUNLAP_INIT(runlap_mum_options);
    if (!length_option(c, "--min-length", 1, &which->least_length))
        return false;
    if (!genomes_option(c, &which->least_genomes, &which->most_lacking))
        return false;
    if (!choice_option(c, "--by", "file|record|genome", 0, &by))
        return false;
    if (!choice_option(c, "--format", "mums|bed", RUNLAP_MUMS_MUMEMTO, &format))
        return false;
    which->skip_n = given(c, "--skip-n") != NULL;
    which->by_record = by == 1;
    which->by_genome = by == 2;
    which->format = (runlap_mum_format)format;
    return shard_option(c, &which->shard, &which->shards);
}

bool check_plot_name(call *c) {
    static const char *const others[] = {".png", ".pdf", ".jpg", ".jpeg", ".eps", ".tif", ".tiff"};
    const char *path = given(c, "--plot"), *suffix = path ? strrchr(path, '.') : NULL;
    for (size_t i = 0; suffix && i < sizeof others / sizeof *others; i++)
        if (strcasecmp(suffix, others[i]) == 0)
            return BAD_USAGE(c, "--plot writes SVG, not %s; name the file .svg", suffix + 1);
    return true;
}

/* Sets `path` to NAME.lengths if `output` is NAME.mums, compressed or not. */
static bool lengths_path_beside(const char *output, char *path, size_t size) {
    static const char *const endings[] = {".mums", ".mums.gz", ".mums.bz2", ".mums.xz",
                                          ".mums.zst"};
    const size_t length = strlen(output);
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        const size_t ending = strlen(endings[i]);
        if (length >= ending && strcmp(output + length - ending, endings[i]) == 0) {
            (void)snprintf(path, size, "%.*s.lengths", (int)(length - ending), output);
            return true;
        }
    }
    return false;
}

static bool open_another(call *c, const char *path, runlap_output **output) {
    if (!path)
        return true;
    runlap_guard guard = sparing_operands(c, 1);
    guard.trusts_suffix = !c->output_count; /* only for -o, which comes first */
    if (!open_output(c, path, guard))
        return false;
    *output = c->outputs[c->output_count - 1];
    return true;
}

static bool open_mum_outputs(call *c, const runlap_mum_options *which, mum_outputs *outputs) {
    char beside[PATH_MAX + 16];
    const char *text = given(c, "--output") ? given(c, "--output") : "-";
    const char *lengths = given(c, "--lengths"), *plot = given(c, "--plot");
    if (!open_another(c, text, &outputs->text))
        return false;
    /* A pipe or a device has no temporary file, and nothing beside it. */
    if (!lengths && which->format == RUNLAP_MUMS_MUMEMTO &&
        runlap_output_temporary(outputs->text) && lengths_path_beside(text, beside, sizeof beside))
        lengths = beside;
    return open_another(c, lengths, &outputs->lengths) && open_another(c, plot, &outputs->plot);
}

/* What a --memory leaves for the search, once the picture has its share. */
static runlap_options search_options(const call *c, const runlap_synteny *synteny) {
    runlap_options options = c->options;
    const uint64_t taken = runlap_synteny_memory(synteny);
    if (options.memory) /* where 0 would mean the default */
        options.memory = options.memory > taken ? options.memory - taken : 1;
    return options;
}

static bool write_and_plot(call *c, const runlap_mum_options *which, const mum_outputs *outputs) {
    runlap_synteny *synteny;
    if (!check(c, runlap_synteny_new(c->index, which, &c->options, &synteny, &c->error)))
        return false;
    const runlap_options options = search_options(c, synteny);
    bool ok = check(c, runlap_index_tee_mums(c->index, which, outputs->text, runlap_synteny_add,
                                             synteny, &options, &c->error));
    ok = ok && check(c, runlap_synteny_write_svg(synteny, outputs->plot, &c->options, &c->error));
    runlap_synteny_free(synteny);
    return ok;
}

static bool run_mums(call *c) {
    runlap_mum_options which;
    mum_outputs outputs = {0};
    if (!take_mum_options(c, &which) || !check_plot_name(c))
        return false;
    if (given(c, "--plot") && which.shards > 1)
        return BAD_USAGE(c, "--plot needs all the MUMs; run it without --shard");
    if (!open_mum_outputs(c, &which, &outputs) || !open_source(c, 1))
        return false;
    if (outputs.lengths &&
        !check(c, runlap_index_write_genome_lengths(c->index, &which, outputs.lengths, &c->options,
                                                    &c->error)))
        return false;
    if (outputs.plot)
        return write_and_plot(c, &which, &outputs);
    return check(c,
                 runlap_index_write_mums(c->index, &which, outputs.text, &c->options, &c->error));
}

const command_info mums_command = {
    .name = "mums",
    .operands = "SOURCE",
    .summary = "Write multi-MUMs: the maximal matches that each genome has exactly once",
    .examples = "  runlap mums -o genomes.mums --plot genomes.svg genomes.runlap\n"
                "  runlap mums -l50 -k2 --by record --format bed genomes.runlap\n"
                "\nThe index needs both strands:\n"
                "  runlap build --both-strands -o genomes.runlap a.fa b.fa c.fa\n",
    .options = {OPTION("-l, --min-length N", "only matches of at least N letters (default: 20)"),
                OPTION("-k, --min-genomes K",
                       "in K genomes or more; -1 is all but one (default: all)"),
                OPTION("--by NAME", "file (default), record or genome (what is compared)"),
                OPTION("--format NAME", "mums (default, as Mumemto writes) or bed"),
                OUTPUT_OPTION("--lengths FILE",
                              "write Mumemto's .lengths here (default: beside -o NAME.mums)"),
                OUTPUT_OPTION("--plot FILE", "also draw a synteny plot, as SVG"), SKIP_N_OPTION,
                SHARD_OPTION},
    .least_operands = 1,
    .most_operands = 1,
    .run = run_mums,
};
