/* ropebwt3's .len.gz: a name and a length on each line. */
#include "formats/bwt/rlbwt.h"
#include "formats/lines/lines.h"
#include "io/decimal.h"

static bool add_name(rl_job *job, const rl_input *input, char *line, rl_bytes *names,
                     rl_words *lengths) {
    char *rest;
    const char *name = strtok_r(line, " \t", &rest), *digits = strtok_r(NULL, " \t", &rest);
    uint64_t length;
    if (!name || !digits || !rl_parse_decimal(&digits, false, &length) || *digits)
        return RL_BAD_INPUT(job, input, "a name and a length should be here");
    return rl_bytes_append(job, names, name, strlen(name) + 1) && RL_PUSH(job, lengths, length);
}

bool rl_read_names(rl_job *job, const char *path, rl_bytes *names, rl_words *lengths) {
    rl_input *input = rl_input_open(job, path, true);
    rl_lines lines;
    rl_bytes line = {0};
    bool ok = input && rl_lines_start(job, &lines, input);
    while (ok && rl_lines_next(job, &lines, &line))
        ok = add_name(job, input, (char *)line.items, names, lengths);
    free(line.items);
    rl_input_close(input);
    return rl_job_ok(job);
}
