/* Opens the source and the outputs, and sees to it that no signal leaves a temporary file behind.
 *
 * An output is written to a temporary file, which takes its name at the commit. A fatal signal's
 * handler removes the files in `temporaries`. Signals are held while a file is created and listed,
 * and while it is taken off the list and freed, so the handler misses no file and reads no freed
 * path. */
#include "cli.h"

#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <unistd.h>

/* The signals that end a process unless it catches them. Schedulers warn of a time limit with any
 * that the user chooses, so this is all of them, less those that are known to do something else. */
static sigset_t fatal_signals(void) {
    static const int harmless[] = {
        SIGCHLD, SIGCONT, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH,
#ifdef SIGINFO
        SIGINFO,
#endif
    };
    sigset_t set;
    (void)sigfillset(&set);
    for (size_t i = 0; i < sizeof harmless / sizeof *harmless; i++)
        (void)sigdelset(&set, harmless[i]);
    return set;
}

static const char *_Atomic temporaries[MOST_OUTPUTS];

static void die_tidily(int number) {
    for (size_t i = 0; i < MOST_OUTPUTS; i++) {
        const char *path = temporaries[i];
        if (path)
            (void)unlink(path);
    }
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

void catch_signals(void) {
    struct sigaction action = {.sa_handler = die_tidily}, old;
    (void)sigfillset(&action.sa_mask);
    const sigset_t fatal = fatal_signals();
    for (int number = 1; number < NSIG; number++) {
        if (sigismember(&fatal, number) != 1 || sigaction(number, NULL, &old) != 0)
            continue;
        /* What nohup ignores or a profiler handles stays so; but a closed pipe always ends the run
         * quietly. */
        if (old.sa_handler == SIG_DFL || number == SIGPIPE)
            (void)sigaction(number, &action, NULL);
    }
    (void)signal(SIGXFSZ, SIG_IGN); /* the write fails instead, with a message */
}

void hold_signals(bool hold) {
    const sigset_t fatal = fatal_signals();
    (void)pthread_sigmask(hold ? SIG_BLOCK : SIG_UNBLOCK, &fatal, NULL);
}

void reserve_standard_descriptors(void) {
    /* A folder can be neither read nor written, by the descriptor or as /dev/stdin, so using one
     * that was closed stays an error. /dev/null would pass for an empty input or a good output. */
#ifdef O_PATH
    const int flags = O_PATH;
#else
    const int flags = O_RDONLY;
#endif
    for (int descriptor = 0; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            (void)open("/", flags); /* takes the lowest free number, which is this one */
}

/* As stat, where "-" is the descriptor `standard`. */
static bool look_at(const char *path, int standard, struct stat *status) {
    return (strcmp(path, "-") == 0 ? fstat(standard, status) : stat(path, status)) == 0;
}

bool look_at_output(const char *path, struct stat *status) {
    return look_at(path, STDOUT_FILENO, status);
}

static bool is_file(const char *path, const struct stat *file) {
    struct stat status;
    return path && look_at(path, STDIN_FILENO, &status) && status.st_dev == file->st_dev &&
           status.st_ino == file->st_ino;
}

static bool is_read_with(const char *input, const struct stat *file) {
    char companion[PATH_MAX];
    for (size_t k = 0; runlap_companion_path(input, k, companion, sizeof companion); k++)
        if (is_file(companion, file))
            return true;
    return is_file(input, file);
}

bool output_is_input(const call *c, const char *path, const char *const *inputs, size_t count) {
    struct stat file;
    if (!look_at_output(path, &file) || !S_ISREG(file.st_mode))
        return false;
    for (size_t i = 0; i < count; i++)
        if (is_read_with(inputs[i], &file))
            return true;
    return is_file(c->values[OPT_LIST], &file) || is_file(c->values[OPT_BED], &file) ||
           is_file(c->values[OPT_REGION_FILE], &file);
}

bool refuse_input_as_output(call *c, const char *path) {
    return BAD_USAGE(c, "the output, %s, is also an input",
                     strcmp(path, "-") ? path : "standard output");
}

/* Only a name that the user gave asks for compression: a format's own suffixes are its business. */
static runlap_status open_as_named(call *c, const char *path) {
    const char *given = c->values[OPT_OUTPUT];
    runlap_output **output = &c->outputs[c->output_count];
    if ((given && strcmp(path, given) == 0) || path == c->values[OPT_LENGTHS] ||
        path == c->values[OPT_PLOT])
        return runlap_output_open_compressed(path, &c->options, output, &c->error);
    return runlap_output_open(path, output, &c->error);
}

bool open_output(call *c, const char *path, const char *const *inputs, size_t count) {
    struct stat status;
    if (!path)
        path = c->values[OPT_OUTPUT] ? c->values[OPT_OUTPUT] : "-";
    if (output_is_input(c, path, inputs, count))
        return refuse_input_as_output(c, path);
    /* Opening a named pipe may wait for its reader, so signals must get through then. */
    hold_signals(!look_at_output(path, &status) || S_ISREG(status.st_mode));
    bool ok = check(c, open_as_named(c, path));
    if (ok) {
        temporaries[c->output_count] = runlap_output_temporary(c->outputs[c->output_count]);
        c->output_count++;
    }
    hold_signals(false);
    return ok;
}

bool open_source(call *c, size_t inputs) {
    const char *second = inputs > 1 ? c->operands[1] : c->values[OPT_BED];
    if (second && strcmp(second, "-") == 0 && strcmp(c->operands[0], "-") == 0)
        return BAD_USAGE(c, "standard input can be read only once");
    if (!c->output_count && !open_output(c, NULL, c->operands, inputs))
        return false;
    return check(c,
                 runlap_index_open(c->operands[0], &c->input, &c->options, &c->index, &c->error));
}

bool print(call *c, const char *format, ...) {
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    clear_progress();
    return !c->status &&
           check(c, runlap_output_write(c->outputs[0], text, strlen(text), &c->error));
}

bool close_outputs(call *c, bool keep) {
    /* Several files must take their names together or not at all, so signals wait for their commit.
     * A single output has no such need, and may be a pipe that blocks. */
    hold_signals(c->output_count > 1);
    keep = keep && check(c, runlap_output_commit(c->outputs, c->output_count, &c->error));
    hold_signals(true);
    for (size_t i = 0; i < c->output_count; i++) {
        temporaries[i] = NULL;
        runlap_output_free(c->outputs[i]);
    }
    hold_signals(false);
    return keep;
}
