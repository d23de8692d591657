/* The export command. */
#include "cli.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

/* The length of `output` without as much of `suffix` as the user has typed. "x", "x.bwt" and
 * "x.bwt.heads" all stand for the files x.bwt.heads and x.bwt.len. */
static int stem_length(const char *output, const char *suffix) {
    size_t length = strlen(output);
    for (size_t given = strlen(suffix); given > 1; given--)
        if ((!suffix[given] || suffix[given] == '.') && given < length &&
            strncmp(output + length - given, suffix, given) == 0)
            return (int)(length - given);
    return (int)length;
}

/* Without names or strands there is nothing to list, and a length of 2^31 aborts ropebwt3. */
static bool names_are_of_use(const call *c) {
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    runlap_index_describe(c->index, &info);
    if (!info.both_strands && info.text_format != RUNLAP_TEXT_FASTA)
        return false;
    for (uint64_t k = 0; k < info.strings; k++) {
        if (runlap_index_string_length(c->index, k) <= INT32_MAX)
            continue;
        if (c->options.warning)
            c->options.warning(c->options.user, "no names are written, as ropebwt3 takes none for "
                                                "a record of 2^31 letters or more");
        return false;
    }
    return true;
}

/* OUT.len.gz is replaced or removed, as an older one would name this BWT's records. */
static bool export_names(call *c, const char *output) {
    char path[PATH_MAX + 16];
    (void)runlap_companion_path(output, 0, path, sizeof path);
    if (names_are_of_use(c))
        return open_output(c, path, sparing_operands(c, 1)) &&
               check(c, runlap_index_export(c->index, "len.gz", &c->outputs[1], 1, &c->options,
                                            &c->error));
    if (unlink(path) == 0 || errno == ENOENT || errno == ENAMETOOLONG)
        return true;
    complain(c, EXIT_DATA, "%s: cannot remove: %s", path, strerror(errno));
    return false;
}

static bool run_export(call *c) {
    const char *format = given(c, "--to"), *output = given(c, "--output"), *suffix;
    if (!format || !output)
        return BAD_USAGE(c, "it needs --to FORMAT and -o OUT");
    const char *first = runlap_export_suffix(format, 0);
    if (!first)
        return BAD_USAGE(c, "there is no format '%s' to export to", format);
    if (*first && strcmp(output, "-") == 0)
        return BAD_USAGE(c, "%s is several files, so -o must give their common prefix", format);
    for (size_t file = 0; (suffix = runlap_export_suffix(format, file)); file++) {
        char path[PATH_MAX + 1]; /* one too long for a path is then refused, not cut */
        (void)snprintf(path, sizeof path, "%.*s%s", stem_length(output, first), output, suffix);
        if (!open_output(c, path, sparing_operands(c, 1)))
            return false;
    }
    if (!open_source(c, 1) ||
        !check(c, runlap_index_export(c->index, format, c->outputs, c->output_count, &c->options,
                                      &c->error)))
        return false;
    /* A pipe or a device has no temporary file, and nothing beside it. */
    const bool with_names = !strcmp(format, "fmd") || !strcmp(format, "bre");
    return !with_names || !runlap_output_temporary(c->outputs[0]) || export_names(c, output);
}

const command_info export_command = {
    .name = "export",
    .operands = "--to FORMAT -o OUT SOURCE",
    .summary = "Write the BWT or the arrays in another tool's format",
    .examples = "  runlap export --to fmd -o genomes.fmd genomes.runlap\n"
                "  runlap export --to mumemto -o arrays genomes.runlap\n",
    .options = {OPTION("--to FORMAT", "fmd, bre, heads-len or mumemto")},
    .least_operands = 1,
    .most_operands = 1,
    .run = run_export,
};
