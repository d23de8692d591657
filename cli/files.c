/* Opens the source and the outputs, and sees to it that no signal leaves a temporary file behind.
 *
 * An output is written to a temporary file, which takes its name at the commit. A fatal signal's
 * handler removes the files in `temporaries`. Signals are held while a file is created and listed,
 * and while it is taken off the list and freed, so the handler misses no file and reads no freed
 * path. A fault that a changed mapped file explains ends as any error does. */
#include "cli.h"

#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <strings.h>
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

/* The signals that an instruction raises. Holding one would end the process without its handler. */
static const int faults[] = {SIGBUS, SIGSEGV, SIGFPE, SIGILL};
#define FAULT_COUNT (sizeof faults / sizeof *faults)

static void say_in_handler(const char *text) {
    (void)!write(STDERR_FILENO, text, strlen(text));
}

/* Exits if a mapped file is the cause of this signal. */
static void blame_mapped_file(int number, const siginfo_t *info) {
    static atomic_flag reported = ATOMIC_FLAG_INIT;
    const char *path = NULL, *cause = MAPPED_FILE_CHANGED;
    for (size_t i = 0; i < FAULT_COUNT; i++)
        if (number == faults[i])
            path = changed_mapped_file();
    if (!path && number == SIGBUS && info->si_code == BUS_ADRERR) {
        path = some_mapped_file();
        cause = ": the mapped file can no longer be read; it was truncated, or its disk failed";
    }
    if (!path)
        return;
    /* All threads fault at about the same time. The first one ends the process. */
    while (atomic_flag_test_and_set(&reported))
        (void)pause();
    say_in_handler(isatty(STDERR_FILENO) ? "\r\033[Krunlap: " : "runlap: ");
    say_in_handler(path);
    say_in_handler(cause);
    say_in_handler("\n");
    _exit(EXIT_DATA);
}

static void die_tidily(int number, siginfo_t *info, void *context) {
    (void)context;
    for (size_t i = 0; i < MOST_OUTPUTS; i++) {
        const char *path = temporaries[i];
        if (path)
            (void)unlink(path);
    }
    blame_mapped_file(number, info);
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

void catch_signals(void) {
    struct sigaction action = {.sa_sigaction = die_tidily, .sa_flags = SA_SIGINFO}, old;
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
    sigset_t fatal = fatal_signals();
    for (size_t i = 0; i < FAULT_COUNT; i++)
        (void)sigdelset(&fatal, faults[i]);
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

bool look_at_output(const char *path, struct stat *status) {
    return (strcmp(path, "-") == 0 ? fstat(STDOUT_FILENO, status) : stat(path, status)) == 0;
}

/* Whether the path is that name, or was made from it by putting a mate's number for its last #. */
static bool is_named_by(const char *path, const char *name) {
    const char *mark = strrchr(name, '#');
    return strcmp(path, name) == 0 || (mark && strlen(path) == strlen(name) + 1 &&
                                       strcmp(path + (mark - name) + 2, mark + 1) == 0);
}

/* Only a name that the user gave asks for compression: a format's own suffixes are its business. */
static runlap_status open_as_named(call *c, const char *path) {
    runlap_output **output = &c->outputs[c->output_count];
    for (size_t i = 0; i < c->given_count; i++)
        if (c->given[i].option->file == NAMES_OUTPUT && is_named_by(path, c->given[i].value))
            return runlap_output_open_compressed(path, &c->options, output, &c->error);
    return runlap_output_open(path, output, &c->error);
}

static bool guard_output(call *c, runlap_output *output, runlap_guard guard) {
    const char **inputs = allocate(c, guard.input_count + c->given_count, sizeof *inputs);
    if (!inputs)
        return false;
    for (size_t i = 0; i < guard.input_count; i++)
        inputs[i] = guard.inputs[i];
    for (size_t i = 0; i < c->given_count; i++)
        if (c->given[i].option->file == NAMES_INPUT)
            inputs[guard.input_count++] = c->given[i].value;
    guard.inputs = inputs;
    guard.siblings = c->outputs;
    guard.sibling_count = c->output_count;
    const runlap_status status = runlap_output_guard(output, &guard, &c->options, &c->error);
    free((void *)inputs);
    return check(c, status);
}

const char *suffix_among(const char *path, const char *suffixes) {
    size_t end = path ? strlen(path) : 0;
    end -= end > 3 && strcmp(path + end - 3, ".gz") == 0 ? 3 : 0;
    for (const char *at = suffixes; (at = strchr(at, '.')); at++) {
        const size_t length = strcspn(at, " ");
        if (end > length && strncasecmp(path + end - length, at, length) == 0)
            return at;
    }
    return NULL;
}

bool check_suffix(call *c, const char *path, const char *refused) {
    const char *suffix = suffix_among(path, refused);
    return !suffix ||
           BAD_USAGE(c,
                     "%s: it does not write %.*s files; give another name, and convert the result",
                     path, (int)strcspn(suffix, " "), suffix);
}

bool open_output(call *c, const char *path, runlap_guard guard) {
    struct stat status;
    if (!path)
        path = given(c, "--output") ? given(c, "--output") : "-";
    if (!check_suffix(c, path, ".cram .bcf .bigbed .bigwig .xlsx .parquet") ||
        (!c->command->writes_bam && !check_suffix(c, path, ".bam")))
        return false;
    /* Opening a named pipe may wait for its reader, so signals must get through then. */
    hold_signals(!look_at_output(path, &status) || S_ISREG(status.st_mode));
    bool ok = check(c, open_as_named(c, path));
    if (ok) {
        temporaries[c->output_count] = runlap_output_temporary(c->outputs[c->output_count]);
        c->output_count++;
    }
    hold_signals(false);
    return ok && guard_output(c, c->outputs[c->output_count - 1], guard);
}

runlap_guard sparing_operands(const call *c, size_t inputs) {
    return (runlap_guard){.size = sizeof(runlap_guard),
                          .inputs = c->operands,
                          .input_count = inputs,
                          .trusts_suffix = 1};
}

bool open_source(call *c, size_t inputs) {
    size_t standard = 0;
    for (size_t i = 0; i < inputs; i++)
        standard += strcmp(c->operands[i], "-") == 0;
    for (size_t i = 0; i < c->given_count; i++)
        standard += c->given[i].option->file == NAMES_INPUT && strcmp(c->given[i].value, "-") == 0;
    if (standard > 1)
        return BAD_USAGE(c, "standard input can be read only once");
    if (!c->output_count && !open_output(c, NULL, sparing_operands(c, inputs)))
        return false;
    if (!watch_mapped(c, c->operands, 1))
        return false;
    c->index_is_source = true;
    return check(c,
                 runlap_index_open(c->operands[0], &c->input, &c->options, &c->index, &c->error));
}

bool start_search(call *c) {
    return check(c, runlap_search_new(c->index, &c->options, &c->search, &c->error));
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
    keep = keep && mapped_files_are_intact(c);
    /* Several files must take their names together or not at all, so signals wait for their commit.
     * A single output has no such need, and may be a pipe that blocks. */
    hold_signals(c->output_count > 1);
    keep = keep && check(c, runlap_output_commit(c->outputs, c->output_count, &c->error));
    hold_signals(true);
    for (size_t i = 0; i < MOST_OUTPUTS; i++) {
        temporaries[i] = NULL;
        runlap_output_free(c->outputs[i]);
    }
    hold_signals(false);
    return keep;
}
