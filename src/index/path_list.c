/* A list of input files, one a line. */
#include "formats/foreign.h"
#include "formats/lines.h"

#include <runlap/index.h>

static bool read_paths(rl_job *job, rl_input *input, rl_bytes *text, size_t *count) {
    rl_lines lines;
    rl_bytes line = {0};
    bool ok = rl_refuse_foreign(job, input, RL_WANT_OTHER) && rl_lines_start(job, &lines, input);
    for (; ok && rl_lines_next(job, &lines, &line); ++*count) {
        rl_trim(&line, 0);
        ok = (strlen((char *)line.items) == line.count ||
              RL_BAD_INPUT(job, input, "a path cannot have a zero byte")) &&
             rl_bytes_append(job, text, line.items, line.count + 1);
    }
    free(line.items);
    input->line = 0;
    return rl_job_ok(job) && (text->count || RL_BAD_INPUT(job, input, "the list is empty"));
}

runlap_status runlap_paths_read(const char *list_path, const char ***paths, size_t *count,
                                runlap_error *error) {
    rl_job job;
    rl_bytes text = {0};
    size_t found = 0;
    rl_job_start_plain(&job);
    rl_input *input = rl_input_open(&job, list_path, true);
    bool ok = input && read_paths(&job, input, &text, &found);
    *paths = ok ? rl_alloc(&job, found * sizeof **paths + text.count, 1) : NULL;
    *count = *paths ? found : 0;
    const char *path = *paths ? memcpy(*paths + found, text.items, text.count) : NULL;
    for (size_t i = 0; i < *count; i++, path += strlen(path) + 1)
        (*paths)[i] = path;
    free(text.items);
    rl_input_close(input);
    return rl_job_finish(&job, error);
}

void runlap_paths_free(const char **paths) {
    free((void *)paths);
}
