/* The build command. */
#include "cli.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_off(const call *c, option which) {
    return c->values[which] && strcmp(c->values[which], "off") == 0;
}

static bool take_split(call *c, runlap_split *split) {
    const char *cap = c->values[OPT_CAP];
    char *end = NULL;
    uint64_t alpha = 0;
    if (!is_off(c, OPT_BALANCE) && !number_option(c, OPT_BALANCE, 2, RUNLAP_MAX_N, &alpha))
        return false;
    split->alpha = is_off(c, OPT_BALANCE) ? RUNLAP_OFF : (int64_t)alpha;
    if (!cap || is_off(c, OPT_CAP)) {
        split->cap = cap ? RUNLAP_OFF : 0;
        return true;
    }
    split->cap = strtod(cap, &end);
    return (!*end && split->cap > 0) ||
           BAD_USAGE(c, "--cap takes a number above 0, or off, not '%s'", cap);
}

/* Reads the list of --with. Each name in turn stands in as the option's value, so that
 * choice_option checks it. The first four choices are in the order of the RUNLAP_PART_ bits. */
static bool take_parts(call *c, unsigned *parts) {
    const char *list = c->values[OPT_WITH];
    for (bool more = list != NULL; more; list += strcspn(list, ",") + 1) {
        char name[16];
        int bit = 0;
        more = strchr(list, ',') != NULL;
        (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(list, ","), list);
        c->values[OPT_WITH] = name;
        bool known = choice_option(c, OPT_WITH, "lf|levels|phi|lcp|all", 0, &bit);
        c->values[OPT_WITH] = NULL;
        if (!known)
            return false;
        *parts |= bit == 4 ? (1U << 4) - 1 : 1U << bit;
    }
    return true;
}

/* Whether these bytes may start FASTA or FASTQ, as text in any encoding or in an archive. */
static bool starts_sequences(const char *start, size_t size) {
    static const char *const archives[] = {"\x1f\x8b", "BZh", "\xfd\x37zXZ", "\x28\xb5\x2f\xfd"};
    for (size_t i = 0; i < sizeof archives / sizeof *archives; i++)
        if (size >= strlen(archives[i]) && memcmp(start, archives[i], strlen(archives[i])) == 0)
            return true;
    if (size >= 4 && (start[0] & 0xf0) == 0x50 && memcmp(start + 1, "\x2a\x4d\x18", 3) == 0)
        return true; /* a skippable frame of zstd */
    size_t at = 0;   /* past byte-order marks, blank space and the zeros of UTF-16 */
    while (at < size && strchr("\xef\xbb\xbf\xfe\xff \t\r\n", start[at]))
        at++;
    return at < size && strchr(">@;", start[at]);
}

/* `build -o *.fa`, with the index's name forgotten, would replace the first genome. */
static bool spares_sequences(call *c) {
    const char *path = c->values[OPT_OUTPUT];
    struct stat status;
    char start[256];
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
    const size_t size = file ? fread(start, 1, sizeof start, file) : 0;
    if (file)
        (void)fclose(file);
    return !starts_sequences(start, size) ||
           BAD_USAGE(c,
                     "the output, %s, looks like a sequence file; remove it first if it is to be "
                     "replaced",
                     path);
}

static bool build_from(call *c, const char *const *paths, size_t count) {
    runlap_split split = RUNLAP_INIT(runlap_split);
    unsigned parts = 0;
    int method = RUNLAP_METHOD_DEFAULT, gaps = RUNLAP_GAPS_N;
    if (!take_split(c, &split) || !take_parts(c, &parts))
        return false;
    if (!choice_option(c, OPT_METHOD, "auto|direct|pfp", RUNLAP_METHOD_DEFAULT, &method))
        return false;
    if (!choice_option(c, OPT_GAPS, "n|drop|refuse", RUNLAP_GAPS_N, &gaps))
        return false;
    runlap_input input = c->input;
    input.gaps = (runlap_gaps)gaps;
    input.lossless = c->values[OPT_LOSSLESS] != NULL;
    input.method = (runlap_method)method;
    input.split = c->values[OPT_CAP] || c->values[OPT_BALANCE] ? &split : NULL;
    input.format = c->values[OPT_RAW] ? "raw" : input.format;
    if (!open_output(c, NULL, paths, count) || !spares_sequences(c))
        return false;
    if (!check(c, runlap_index_build(paths, count, &input, &c->options, &c->index, &c->error)))
        return false;
    return check(c, runlap_index_write(c->index, parts, c->outputs[0], &c->options, &c->error));
}

static bool run_build(call *c) {
    const char *list = c->values[OPT_LIST], *output = c->values[OPT_OUTPUT], **listed = NULL;
    size_t count = 0;
    if (!output || (!list && !c->operand_count))
        return BAD_USAGE(c, "it needs -o INDEX and at least one input");
    if (strcmp(output, "-") == 0 && isatty(STDOUT_FILENO))
        return BAD_USAGE(c, "an index is not written to a terminal");
    if (c->values[OPT_RAW] && c->values[OPT_FROM])
        return BAD_USAGE(c, "--raw and --from exclude each other");
    if (list && !check(c, runlap_paths_read(list, &listed, &count, &c->error)))
        return false;
    const char **paths = allocate(c, c->operand_count + count, sizeof *paths);
    for (size_t i = 0; paths && i < c->operand_count + count; i++)
        paths[i] = i < c->operand_count ? c->operands[i] : listed[i - c->operand_count];
    bool ok = paths && build_from(c, paths, c->operand_count + count);
    free((void *)paths);
    runlap_paths_free(listed);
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
    .options = TAKES(LIST) | TAKES(RAW) | TAKES(GAPS) | TAKES(LOSSLESS) | TAKES(METHOD) |
               TAKES(WITH) | TAKES(CAP) | TAKES(BALANCE),
    .least_operands = 0,
    .most_operands = SIZE_MAX,
    .run = run_build,
};
