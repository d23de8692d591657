/* The guard works on an output that is open already, as only that knows where its bytes will go:
 * behind which links, or through which descriptor. Opening has changed no file.
 *
 * An index is locked first, by its name alone. Only then are files compared, when no other run can
 * rename one between two looks. */
#include "index/file/file.h"

#include "formats/bwt/rlbwt.h"
#include "formats/kinds/likeness.h"
#include "io/descriptors.h"
#include "io/destination.h"
#include "io/output.h"

#include <runlap/index.h>
#include <stdio.h>
#include <unistd.h>

bool runlap_companion_path(const char *path, size_t which, char *buffer, size_t size) {
    if (which == 0)
        return (size_t)snprintf(buffer, size, "%s" RL_NAMES_SUFFIX, path) < size;
    return which <= 2 && (rl_has_suffix(path, ".heads") || rl_has_suffix(path, ".len")) &&
           rl_heads_len_path(path, which == 2, buffer, size);
}

/* The file that an output replaces or writes into. False if there is none yet. */
static bool look_at_target(const rl_destination *to, struct stat *file) {
    return (*to->temporary ? stat(to->final, file) : fstat(to->descriptor, file)) == 0;
}

static bool look_at_folder(const char *path, struct stat *folder) {
    char name[PATH_MAX];
    rl_folder_of(path, name);
    return stat(name, folder) == 0;
}

/* Whether two paths are one name in one folder. Neither need exist. */
static bool is_same_place(const char *first, const char *second) {
    struct stat a, b;
    return strcmp(first + rl_folder_length(first), second + rl_folder_length(second)) == 0 &&
           look_at_folder(first, &a) && look_at_folder(second, &b) && rl_same_file(&a, &b);
}

/* Whether one would replace the other, or mix with it. Both may go to a device, like /dev/null. */
static bool outputs_collide(const rl_destination *first, const rl_destination *second) {
    struct stat a, b;
    if (look_at_target(first, &a) && look_at_target(second, &b))
        return rl_same_file(&a, &b) && (!S_ISCHR(a.st_mode) || (!*first->final && !*second->final));
    return *first->temporary && *second->temporary && is_same_place(first->final, second->final);
}

static bool spare_siblings(rl_job *job, const rl_destination *to, const runlap_guard *guard) {
    for (size_t i = 0; i < guard->sibling_count; i++) {
        const rl_destination *other = rl_output_destination(guard->siblings[i]);
        if (other != to && outputs_collide(other, to))
            return RL_BAD_CALL(
                job, "%.400s and %.400s are one file, and outputs need files of their own",
                other->name, to->name);
    }
    return true;
}

/* The descriptor that an input's path stands for, or a negative number. */
static int descriptor_of_input(const char *path) {
    return strcmp(path, "-") == 0 ? STDIN_FILENO : rl_descriptor_named(path);
}

static bool look_at_input(const char *path, struct stat *file) {
    const int descriptor = descriptor_of_input(path);
    return (descriptor >= 0 ? fstat(descriptor, file) : stat(path, file)) == 0;
}

/* Whether an open file had the output's name, and has lost it. A shell opens `< x` before the
 * program starts, so another run may have replaced x before the lock first saw it. Linux then
 * still knows the name. */
static bool was_replaced(const rl_destination *to, int descriptor, const struct stat *file) {
    static const char ending[] = " (deleted)";
    char link[32], name[PATH_MAX + sizeof ending];
    if (to->lock.replaced && rl_same_file(&to->lock.first, file))
        return true;
    (void)snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    const ssize_t length = readlink(link, name, sizeof name) - (ssize_t)strlen(ending);
    if (length <= 0 || memcmp(name + length, ending, strlen(ending)) != 0)
        return false;
    name[length] = '\0';
    return is_same_place(name, to->final);
}

static bool is_target(const rl_destination *to, const struct stat *target, const char *path) {
    struct stat file;
    if (!look_at_input(path, &file))
        return false;
    const int descriptor = descriptor_of_input(path);
    return rl_same_file(&file, target) ||
           (descriptor >= 0 && *to->temporary && was_replaced(to, descriptor, &file));
}

static bool is_read_beside(const rl_destination *to, const struct stat *target, const char *path) {
    char companion[PATH_MAX];
    for (size_t k = 0; runlap_companion_path(path, k, companion, sizeof companion); k++)
        if (is_target(to, target, companion))
            return true;
    return false;
}

static bool refuse_as_input(rl_job *job, const rl_destination *to) {
    return RL_BAD_CALL(job, "the output, %.800s, is also an input", to->name);
}

/* A source that is the output's file is read by that name from here on, and so as it is now. */
static bool take_source_of_output(rl_job *job, const rl_destination *to, const struct stat *target,
                                  bool may_grow, const char **source) {
    struct stat file;
    if (is_target(to, target, *source)) {
        if (descriptor_of_input(*source) >= 0)
            *source = to->name;
        return may_grow || refuse_as_input(job, to);
    }
    if (to->lock.replaced && look_at_input(*source, &file) && !S_ISREG(file.st_mode))
        return RL_BAD_DATA(
            job,
            "another run has replaced %.400s, and %.400s is a pipe that may hold the "
            "earlier index; give the source as a file",
            to->name, strcmp(*source, "-") ? *source : "standard input");
    return !is_read_beside(to, target, *source) || refuse_as_input(job, to);
}

static bool spare_target(rl_job *job, const rl_destination *to, const runlap_guard *guard) {
    const bool of_index = guard->content == RUNLAP_CONTENT_INDEX;
    rl_likeness likeness = RL_LIKE_OTHER;
    struct stat target;
    if (!look_at_target(to, &target) || !S_ISREG(target.st_mode))
        return true;
    for (size_t i = 0; i < guard->input_count; i++)
        if (is_target(to, &target, guard->inputs[i]) ||
            is_read_beside(to, &target, guard->inputs[i]))
            return refuse_as_input(job, to);
    /* What is written through a descriptor replaces nothing: its owner has chosen that place. */
    if (*to->temporary && guard->content != RUNLAP_CONTENT_SEQUENCES &&
        !rl_likeness_of(job, strcmp(to->final, "-") ? to->final : "./-", &likeness))
        return false;
    const bool may_grow = of_index && likeness == RL_LIKE_RUNLAP_FILE;
    for (size_t i = 0; i < guard->source_count; i++)
        if (!take_source_of_output(job, to, &target, may_grow, &guard->sources[i]))
            return false;
    if (guard->trusts_suffix && !rl_named_like_sequences(to->final))
        return true;
    /* `build -o *.fa`, with the index's name forgotten, would replace the first genome. */
    if (likeness == RL_LIKE_SEQUENCES || (of_index && likeness == RL_PERHAPS_SEQUENCES))
        return RL_BAD_CALL(job,
                           "the output, %.800s, looks like a sequence file; remove it first if it "
                           "is to be replaced",
                           to->name);
    return true;
}

/* A name without a file has no lock, and another run may give it one before the sources are read.
 * But a source that is there while the output is still absent is not the output. */
static bool lock_before_reading(rl_job *job, rl_destination *to, const runlap_guard *guard) {
    struct stat file;
    if (!rl_destination_lock(job, to))
        return false;
    if (to->lock.held || !guard->source_count)
        return true;
    for (size_t i = 0; i < guard->source_count; i++)
        if (descriptor_of_input(guard->sources[i]) < 0 && stat(guard->sources[i], &file) != 0)
            return RL_FAIL_ERRNO(job, guard->sources[i], "read");
    return rl_destination_lock(job, to);
}

static bool apply_guard(rl_job *job, rl_destination *to, const runlap_guard *given) {
    runlap_guard guard;
    if (!rl_take_struct(job, &guard, sizeof guard, given))
        return false;
    if (guard.content > RUNLAP_CONTENT_INDEX)
        return RL_BAD_CALL(job, "there is no content %" PRIu64, guard.content);
    if (!spare_siblings(job, to, &guard))
        return false;
    if (guard.content == RUNLAP_CONTENT_INDEX && !lock_before_reading(job, to, &guard))
        return false;
    return spare_target(job, to, &guard);
}

bool rl_guard_output(rl_job *job, runlap_output *output, const runlap_guard *guard) {
    const char *subject = job->subject;
    job->subject = NULL; /* the messages name the output */
    const bool ok = apply_guard(job, rl_output_destination(output), guard);
    job->subject = subject;
    return ok;
}

runlap_status runlap_output_guard(runlap_output *output, const runlap_guard *guard,
                                  const runlap_options *options, runlap_error *error) {
    rl_job job;
    if (rl_job_start(&job, options)) {
        job.options.timing = NULL; /* guarding is no stage of the work */
        (void)rl_guard_output(&job, output, guard);
    }
    return rl_finish_writing(&job, output, error);
}
