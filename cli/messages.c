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
    const char *changed = status == RUNLAP_OK ? NULL : changed_mapped_file();
    if (changed)
        complain(c, EXIT_DATA, "%s" MAPPED_FILE_CHANGED, changed);
    else if (status != RUNLAP_OK)
        complain(c, status == RUNLAP_ERROR_ARGUMENT ? EXIT_USAGE : EXIT_DATA, "%s",
                 c->error.message);
    return status == RUNLAP_OK;
}

void *allocate(call *c, size_t count, size_t size) {
    void *block = calloc(count + 1, size);
    if (!block)
        complain(c, EXIT_DATA, "out of memory: needed %zu bytes more", (count + 1) * size);
    return block;
}

static void show_warning(void *user, const char *message) {
    (void)user;
    begin_message();
    (void)fprintf(stderr, "runlap: warning: %s\n", message);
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
