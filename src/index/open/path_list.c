/* A list of input files: a path a line, or a genome's name and a path. */
#include "formats/kinds/foreign.h"
#include "formats/lines/fields.h"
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

typedef struct path_list {
    bool takes_names, has_names;
    rl_bytes paths, names; /* each ends with a 0 */
    size_t count;
    rl_fields fields;
} path_list;

static bool exists(const char *path) {
    return access(path, F_OK) == 0;
}

static bool add_entry(rl_job *job, path_list *list, const char *name, const char *path) {
    list->count++;
    list->has_names |= *name != 0;
    return rl_bytes_append(job, &list->paths, path, strlen(path) + 1) &&
           rl_bytes_append(job, &list->names, name, strlen(name) + 1);
}

static bool is_path_heading(const char *field) {
    return rl_is_one_of(field, "path|paths|file|files|filename|filepath|fasta|assembly") &&
           !exists(field);
}

/* Splits a table's line into the list's fields, which get none if it is no such line. A tab always
 * makes it one; another separator does only if that gives a file, or a heading of files. */
static bool split_columns(rl_job *job, path_list *list, const char *line) {
    rl_fields *fields = &list->fields;
    for (const char *separator = "\t,; "; *separator; separator++) {
        if (!strchr(line, *separator))
            continue;
        if (!rl_split_fields(job, fields, line, *separator))
            return false;
        const char *second = rl_field(fields, 1);
        if (*separator == '\t' ||
            (fields->count == 2 && (exists(second) || is_path_heading(second))))
            return true;
    }
    fields->count = 0;
    return true;
}

/* The name comes first, unless only that is a file. */
static bool add_columns(rl_job *job, const rl_input *input, path_list *list) {
    const char *first = rl_field(&list->fields, 0), *second = rl_field(&list->fields, 1);
    if (!list->takes_names || list->fields.count > 2)
        return RL_BAD_INPUT(job, input, "this line has several columns; give one path a line%s",
                            list->takes_names ? ", or a genome's name and a path" : "");
    if (!list->count && (is_path_heading(first) || is_path_heading(second)) && !exists(first) &&
        !exists(second))
        return true;
    const bool swapped = !*second || (!exists(second) && exists(first));
    return swapped ? add_entry(job, list, second, first) : add_entry(job, list, first, second);
}

/* Any line may be a file's name. So a line is taken for a comment, a header, a table's line or a
 * quoted path only if there is no such file. */
static bool add_line(rl_job *job, const rl_input *input, rl_bytes *line, path_list *list) {
    const char *path = (const char *)line->items;
    rl_trim(line, 0);
    if (strlen(path) != line->count)
        return RL_BAD_INPUT(job, input, "a path cannot have a zero byte");
    if (!strpbrk(path, "#>@\"'\t,; ") || exists(path))
        return add_entry(job, list, "", path);
    if (*path == '#')
        return true;
    if (*path == '>' || *path == '@')
        return RL_BAD_INPUT(job, input,
                            "this is a sequence's header, not a path; give a sequence file as "
                            "an input, not as the list");
    if (!split_columns(job, list, path))
        return false;
    if (list->fields.count)
        return add_columns(job, input, list);
    unquote(line);
    return add_entry(job, list, "", path);
}

static bool read_paths(rl_job *job, rl_input *input, path_list *list) {
    rl_lines lines;
    rl_bytes line = {0};
    bool ok = rl_admit_input(job, input, RL_WANT_OTHER) && rl_lines_start(job, &lines, input);
    while (ok && rl_lines_next(job, &lines, &line))
        ok = add_line(job, input, &line, list);
    free(line.items);
    input->line = 0;
    if (input->warning) /* this call has no callback to warn, and inputs might be missed */
        return RL_BAD_INPUT(job, input, "there is trailing garbage after the compressed list");
    return rl_job_ok(job) && (list->count || RL_BAD_INPUT(job, input, "the list is empty"));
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
    return runlap_paths_read_named(list_path, paths, NULL, count, error);
}

/* The names are packed as more paths. */
runlap_status runlap_paths_read_named(const char *list_path, const char ***paths,
                                      const char *const **names, size_t *count,
                                      runlap_error *error) {
    rl_job job;
    path_list list = {.takes_names = names != NULL};
    rl_job_start_plain(&job);
    rl_input *input = rl_input_open(&job, list_path, true);
    const bool ok = input && read_paths(&job, input, &list) &&
                    rl_bytes_append(&job, &list.paths, list.names.items, list.names.count);
    *paths = ok ? rl_pack_paths(&job, &list.paths, 2 * list.count) : NULL;
    *count = *paths ? list.count : 0;
    if (names)
        *names = *paths && list.has_names ? *paths + list.count : NULL;
    free(list.paths.items);
    free(list.names.items);
    free(list.fields.store.items);
    rl_input_close(input);
    return rl_job_finish(&job, error);
}

void runlap_paths_free(const char **paths) {
    free((void *)paths);
}
