/* All that goes to standard error: errors, warnings and the progress bar. */
#include "cli.h"

#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define BAR_WIDTH 30
#define REDRAW_SECONDS 0.1

static bool bar_shown;
static double last_drawn;

void clear_progress(void) {
    if (bar_shown)
        (void)fputs("\r\033[K", stderr);
    bar_shown = false;
}

/* Standard error may be a non-blocking pipe that is full, where stdio would drop the message. */
static void begin_message(void) {
    struct pollfd room = {.fd = STDERR_FILENO, .events = POLLOUT};
    if (fcntl(STDERR_FILENO, F_GETFL) & O_NONBLOCK)
        (void)poll(&room, 1, -1);
    clear_progress();
}

/* A library message names a setting or a call between backticks. Most settings are the command's
 * option of the same name: `by=record` is --by record. These are the other terms. */
static const char *const terms[][2] = {{"format", "--from"},
                                       {"format=bwt", "--from bwt"},
                                       {"format=fasta", "--from fasta"},
                                       {"format=raw", "--raw"},
                                       {"format=ropebwt3", "--from ropebwt3"},
                                       {"alpha", "--balance"},
                                       {"forward_only", "--forward-only"},
                                       {"bed_path", "--bed"},
                                       {"region_path", "-r"},
                                       {"build", "runlap build"},
                                       {"merge", "runlap merge"},
                                       {"invert", "runlap invert"},
                                       {"append", "runlap build --append"}};

/* The tool's words for a term, which may be put in `flag`; or NULL if it has none. */
static const char *term_as_typed(const call *c, const char *term, char *flag, size_t size) {
    for (size_t i = 0; i < sizeof terms / sizeof *terms; i++)
        if (strcmp(term, terms[i][0]) == 0)
            return terms[i][1];
    (void)snprintf(flag, size, "--%s", term);
    for (char *at; (at = strchr(flag, '_'));)
        *at = '-';
    const option *o = option_named(c->command, flag);
    char *value = strchr(flag, '=');
    if (value)
        *value = ' ';
    else if (o && o->usage[1] != '-')
        (void)snprintf(flag, size, "-%c", o->usage[1]);
    return o ? flag : NULL;
}

static void translate(const call *c, const char *message, char *text, size_t size) {
    for (size_t used = 0; *message && used < size;) {
        char term[40], flag[sizeof term + 2];
        int length = 0;
        (void)sscanf(message, "`%39[a-z0-9_=]`%n", term, &length);
        const char *typed = length ? term_as_typed(c, term, flag, sizeof flag) : NULL;
        used += (size_t)snprintf(text + used, size - used, typed ? "%s" : "%.1s",
                                 typed ? typed : message);
        message += typed ? length : 1;
    }
}

void complain(call *c, int status, const char *format, ...) {
    va_list arguments;
    if (c->status)
        return;
    c->status = status;
    begin_message();
    (void)fputs("runlap: ", stderr);
    if (status == EXIT_USAGE && c->command)
        (void)fprintf(stderr, "%s: ", c->command->name);
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    if (status == EXIT_USAGE)
        (void)fprintf(stderr, "; see 'runlap %s%s--help'", c->command ? c->command->name : "",
                      c->command ? " " : "");
    (void)fputc('\n', stderr);
}

bool check(call *c, runlap_status status) {
    char text[2 * sizeof c->error.message] = "";
    if (status == RUNLAP_OK)
        return true;
    const char *changed = changed_mapped_file();
    if (changed)
        return BAD_DATA(c, "%s" MAPPED_FILE_CHANGED, changed);
    translate(c, c->error.message, text, sizeof text);
    complain(c, status == RUNLAP_ERROR_ARGUMENT ? EXIT_USAGE : EXIT_DATA, "%s", text);
    return false;
}

void *allocate(call *c, size_t count, size_t size) {
    void *block = calloc(count + 1, size);
    if (!block)
        complain(c, EXIT_DATA, "out of memory: needed %zu bytes more", (count + 1) * size);
    return block;
}

static void show_warning(void *user, const char *message) {
    char text[2 * sizeof(runlap_error)] = "";
    translate(user, message, text, sizeof text);
    begin_message();
    (void)fprintf(stderr, "runlap: warning: %s\n", text);
}

static double seconds(void) {
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool show_progress(void *user, const char *stage, uint64_t done, uint64_t total) {
    const call *c = user;
    char bar[BAR_WIDTH + 1] = {0};
    if (seconds() - last_drawn < REDRAW_SECONDS)
        return true;
    last_drawn = seconds();
    double share = done < total ? (double)done / (double)total : 1;
    memset(bar, '-', BAR_WIDTH);
    memset(bar, '#', (size_t)(share * BAR_WIDTH));
    (void)fprintf(stderr, "\r\033[Krunlap %s: %-26s", c->command->name, stage);
    if (total)
        (void)fprintf(stderr, "[%s] %3.0f%%", bar, 100 * share);
    bar_shown = true;
    return true;
}

void start_messages(call *c) {
    const char *output = given(c, "--output");
    /* A bar would be mixed with results that go to the same terminal. */
    bool results_shown = isatty(STDOUT_FILENO) && (!output || strcmp(output, "-") == 0) &&
                         c->command != &verify_command && c->command != &stats_command;
    if (given(c, "--quiet"))
        return;
    c->options.user = c;
    c->options.warning = show_warning;
    c->options.progress = isatty(STDERR_FILENO) && !results_shown ? show_progress : NULL;
    last_drawn = seconds();
}
