/* What the commands that make an index share: their options, their inputs and their output. */
#include "cli.h"

#include <stdlib.h>
#include <unistd.h>

static bool is_off(const call *c, const char *name) {
    return given(c, name) && strcmp(given(c, name), "off") == 0;
}

static bool take_split(call *c, runlap_split *split) {
    const char *cap = given(c, "--cap");
    char *end = NULL;
    uint64_t alpha = 0;
    if (!is_off(c, "--balance") && !number_option(c, "--balance", 2, RUNLAP_MAX_N, &alpha))
        return false;
    split->alpha = is_off(c, "--balance") ? RUNLAP_OFF : (int64_t)alpha;
    if (!cap || is_off(c, "--cap")) {
        split->cap = cap ? RUNLAP_OFF : 0;
        return true;
    }
    split->cap = strtod(cap, &end);
    return (!*end && split->cap > 0) ||
           BAD_USAGE(c, "--cap takes a number above 0, or off, not '%s'", cap);
}

/* Reads the list of --with. The first four choices are in the order of the RUNLAP_PART_ bits. */
static bool take_parts(call *c, unsigned *parts) {
    const char *list = given(c, "--with");
    for (bool more = list != NULL; more; list += strcspn(list, ",") + 1) {
        char name[16];
        int bit = 0;
        more = strchr(list, ',') != NULL;
        (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(list, ","), list);
        if (!choose(c, "--with", name, "lf|levels|phi|lcp|all", 0, &bit))
            return false;
        *parts |= bit == 4 ? (1U << 4) - 1 : 1U << bit;
    }
    return true;
}

static bool take_paths(call *c, build_request *request) {
    const char *list = given(c, "--list");
    size_t listed = 0;
    const char *const *names = NULL;
    if (list &&
        !check(c, runlap_paths_read_named(list, &request->listed, &names, &listed, &c->error)))
        return false;
    request->count = c->operand_count + listed;
    request->paths = allocate(c, 2 * request->count, sizeof *request->paths);
    if (!request->paths)
        return false;
    for (size_t i = 0; i < c->operand_count; i++)
        request->paths[i] = c->operands[i];
    for (size_t i = 0; i < listed; i++)
        request->paths[c->operand_count + i] = request->listed[i];
    for (size_t i = 0; names && i < listed; i++)
        request->paths[request->count + c->operand_count + i] = names[i];
    request->input.genome_names = names ? request->paths + request->count : NULL;
    return true;
}

bool take_build_request(call *c, build_request *request) {
    int method = RUNLAP_METHOD_DEFAULT, gaps = RUNLAP_GAPS_N;
    *request = (build_request){.input = c->input, .split = RUNLAP_INIT(runlap_split)};
    if (!given(c, "--list") && !c->operand_count)
        return BAD_USAGE(c, "it needs -o INDEX and at least one input");
    if (!given(c, "--output"))
        return BAD_USAGE(c, "it needs -o INDEX%s",
                         given(c, "--append") ? ", which may be the index that it appends to" : "");
    if (given(c, "--raw") && given(c, "--from"))
        return BAD_USAGE(c, "--raw and --from exclude each other");
    if (given(c, "--compact") && given(c, "--with"))
        return BAD_USAGE(c, "--compact and --with exclude each other");
    if (!take_split(c, &request->split) || !take_parts(c, &request->parts))
        return false;
    if (!choice_option(c, "--method", "auto|direct|pfp", RUNLAP_METHOD_DEFAULT, &method))
        return false;
    if (!choice_option(c, "--gaps", "n|drop|refuse", RUNLAP_GAPS_N, &gaps))
        return false;
    runlap_input *input = &request->input;
    input->form = request->parts ? RUNLAP_FORM_WHOLE : input->form;
    input->gaps = (runlap_gaps)gaps;
    input->lossless = given(c, "--lossless") != NULL;
    input->method = (runlap_method)method;
    input->split = given(c, "--cap") || given(c, "--balance") ? &request->split : NULL;
    input->format = given(c, "--raw") ? "raw" : input->format;
    return take_paths(c, request);
}

void free_build_request(build_request *request) {
    free((void *)request->paths);
    runlap_paths_free(request->listed);
}

static bool is_standard_error(const char *path) {
    struct stat file, status;
    return look_at_output(path, &file) && fstat(STDERR_FILENO, &status) == 0 &&
           status.st_dev == file.st_dev && status.st_ino == file.st_ino;
}

bool open_index_output(call *c, runlap_guard guard) {
    const char *path = given(c, "--output");
    if (strcmp(path, "-") == 0 && isatty(STDOUT_FILENO))
        return BAD_USAGE(c, "an index is not written to a terminal");
    /* After -o /dev/stderr or 2>&1, a warning would become the start of the index. */
    if (is_standard_error(path))
        c->options.warning = NULL;
    guard.content = RUNLAP_CONTENT_INDEX;
    return open_output(c, NULL, guard);
}

runlap_guard sparing_paths(const build_request *request) {
    return (runlap_guard){
        .size = sizeof(runlap_guard), .inputs = request->paths, .input_count = request->count};
}

bool make_and_write_index(call *c, bool (*make)(call *c, build_request *request)) {
    build_request request;
    bool ok = take_build_request(c, &request) && make(c, &request);
    ok = ok && check(c, runlap_index_write(c->index, request.parts, c->outputs[0], &c->options,
                                           &c->error));
    free_build_request(&request);
    return ok;
}
