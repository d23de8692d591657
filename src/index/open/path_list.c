/* A list of input files, one a line. */
#include "formats/kinds/foreign.h"
#include "formats/lines/lines.h"
#include "index/open/source.h"

#include <unistd.h>

/* Spreadsheets and file managers put quotes around a path. */
static void unquote(rl_bytes *line) {
    const uint8_t quote = line->items[0];
    if (line->count < 3 || (quote != '"' && quote != '\'') || line->items[line->count - 1] != quote)
        return;
    line->items[0] = line->items[line->count - 1] = ' ';
    rl_trim(line, 0);
}

/* Any line may be a file's name. So a line is taken for a comment, a header, a table's line or a
 * quoted path only if there is no such file. */
static bool add_path(rl_job *job, const rl_input *input, rl_bytes *line, rl_bytes *text,
                     size_t *count) {
    const char *path = (const char *)line->items;
    rl_trim(line, 0);
    if (strlen(path) != line->count)
        return RL_BAD_INPUT(job, input, "a path cannot have a zero byte");
    if ((strchr("#>@\"'", *path) || strchr(path, '\t')) && access(path, F_OK) != 0) {
        if (*path == '#')
            return true;
        if (*path == '>' || *path == '@')
            return RL_BAD_INPUT(job, input,
                                "this is a sequence's header, not a path; give a sequence file as "
                                "an input, not as the list");
        if (strchr(path, '\t'))
            return RL_BAD_INPUT(job, input, "this line has several columns; give one path a line");
        unquote(line);
    }
    ++*count;
    return rl_bytes_append(job, text, line->items, line->count + 1);
}

static bool read_paths(rl_job *job, rl_input *input, rl_bytes *text, size_t *count) {
    rl_lines lines;
    rl_bytes line = {0};
    bool ok = rl_refuse_foreign(job, input, RL_WANT_OTHER) && rl_lines_start(job, &lines, input);
    while (ok && rl_lines_next(job, &lines, &line))
        ok = add_path(job, input, &line, text, count);
    free(line.items);
    input->line = 0;
    if (input->warning) /* this call has no callback to warn, and inputs might be missed */
        return RL_BAD_INPUT(job, input, "there is trailing garbage after the compressed list");
    return rl_job_ok(job) && (text->count || RL_BAD_INPUT(job, input, "the list is empty"));
}

const char **rl_pack_paths(rl_job *job, const rl_bytes *text, size_t count) {
    const char **paths = rl_alloc(job, count * sizeof *paths + text->count, 1);
    const char *path = paths ? memcpy(paths + count, text->items, text->count) : NULL;
    for (size_t i = 0; paths && i < count; i++, path += strlen(path) + 1)
        paths[i] = path;
    return paths;
}

runlap_status runlap_paths_read(const char *list_path, const char ***paths, size_t *count,
                                runlap_error *error) {
    rl_job job;
    rl_bytes text = {0};
    size_t found = 0;
    rl_job_start_plain(&job);
    rl_input *input = rl_input_open(&job, list_path, true);
    bool ok = input && read_paths(&job, input, &text, &found);
    *paths = ok ? rl_pack_paths(&job, &text, found) : NULL;
    *count = *paths ? found : 0;
    free(text.items);
    rl_input_close(input);
    return rl_job_finish(&job, error);
}

void runlap_paths_free(const char **paths) {
    free((void *)paths);
}
