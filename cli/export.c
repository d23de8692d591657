#include "cli.h"

#include <limits.h>
#include <unistd.h>

/* "x", "x.bwt" and "x.bwt.heads" all stand for the files x.bwt.heads and x.bwt.len. */
static int stem_length(const char *output, const char *suffix) {
    size_t length = strlen(output);
    for (size_t part = strlen(suffix); part > 1; part--)
        if ((!suffix[part] || suffix[part] == '.') && part < length &&
            strncmp(output + length - part, suffix, part) == 0)
            return (int)(length - part);
    return (int)length;
}

static bool run_export(call *c) {
    const char *format = c->values[OPT_TO], *output = c->values[OPT_OUTPUT], *suffix;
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
        if (!open_output(c, path, c->operands, 1))
            return false;
    }
    char names[PATH_MAX];
    if (!*first && runlap_companion_path(output, 0, names, sizeof names) &&
        access(names, F_OK) == 0 && !c->values[OPT_QUIET])
        (void)fprintf(stderr,
                      "runlap: warning: %s is left as it is, and will name this BWT's records\n",
                      names);
    return open_source(c, 1) &&
           check(c, runlap_index_export(c->index, format, c->outputs, c->output_count, &c->options,
                                        &c->error));
}

const command_info export_command = {"export",
                                     "--to FORMAT -o OUT SOURCE",
                                     "Write the BWT or the arrays in another tool's format",
                                     "  runlap export --to fmd -o genomes.fmd genomes.runlap\n"
                                     "  runlap export --to mumemto -o arrays genomes.runlap\n",
                                     TAKES(TO),
                                     1,
                                     1,
                                     run_export};
