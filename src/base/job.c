#include "base/job.h"

#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#define DEFAULT_MEMORY UINT64_C(256000000)

const char *runlap_version(void) {
    return RUNLAP_VERSION;
}

static uint64_t usable_cpus(void) {
    long count = sysconf(_SC_NPROCESSORS_ONLN);
#ifdef CPU_COUNT
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) == 0)
        count = CPU_COUNT(&set);
#endif
    return count < 1 ? 1 : count > RUNLAP_MAX_THREADS ? RUNLAP_MAX_THREADS : (uint64_t)count;
}

void rl_job_start_plain(rl_job *job) {
    job->options = (runlap_options){.threads = 1, .memory = DEFAULT_MEMORY};
    job->stage = "working";
    job->subject = NULL;
    atomic_init(&job->failed, false);
    job->error.status = RUNLAP_OK;
    job->error.message[0] = '\0';
}

bool rl_job_start(rl_job *job, const runlap_options *options) {
    rl_job_start_plain(job);
    runlap_options *ours = &job->options;
    if (!rl_take_struct(job, ours, sizeof *ours, options))
        return false;
    if (ours->threads > RUNLAP_MAX_THREADS)
        return RL_BAD_CALL(job, "%" PRIu64 " threads are more than the limit of %d", ours->threads,
                           RUNLAP_MAX_THREADS);
    if (!ours->threads)
        ours->threads = usable_cpus();
    if (!ours->memory)
        ours->memory = DEFAULT_MEMORY;
    return true;
}

runlap_status rl_job_finish(const rl_job *job, runlap_error *error) {
    if (error) {
        error->status = job->error.status;
        memcpy(error->message, job->error.message, strlen(job->error.message) + 1);
    }
    return job->error.status;
}

/* Names come from files, so control bytes are replaced to keep a message on one line. */
static void compose(char *text, size_t size, const char *subject, const char *format,
                    va_list arguments) {
    /* Half the room at most, so that a long path cannot push the cause out. */
    int used = subject ? snprintf(text, size, "%.*s: ", (int)(size / 2), subject) : 0;
    (void)vsnprintf(text + used, size - (size_t)used, format, arguments);
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = '?';
}

void rl_record(rl_job *job, runlap_status status, const char *format, ...) {
    if (atomic_exchange(&job->failed, true))
        return;
    va_list arguments;
    va_start(arguments, format);
    job->error.status = status;
    compose(job->error.message, sizeof job->error.message, job->subject, format, arguments);
    va_end(arguments);
}

void rl_record_errno(rl_job *job, const char *path, const char *verb) {
    int code = errno;
    rl_job named;
    rl_job_start_plain(&named);
    named.subject = path;
    rl_record(&named, code == ENOMEM ? RUNLAP_ERROR_MEMORY : RUNLAP_ERROR_IO, "cannot %s: %s", verb,
              strerror(code));
    (void)rl_job_adopt(job, &named);
}

bool rl_job_adopt(rl_job *job, const rl_job *other) {
    if (rl_job_ok(other))
        return true;
    if (!atomic_exchange(&job->failed, true))
        (void)rl_job_finish(other, &job->error);
    return false;
}

bool rl_progress(rl_job *job, uint64_t done, uint64_t total) {
    const runlap_options *options = &job->options;
    if (options->progress && !options->progress(options->user, job->stage, done, total))
        return RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
    return true;
}

void rl_warn(rl_job *job, const char *format, ...) {
    if (!job->options.warning)
        return;
    char text[sizeof job->error.message];
    va_list arguments;
    va_start(arguments, format);
    compose(text, sizeof text, job->subject, format, arguments);
    va_end(arguments);
    job->options.warning(job->options.user, text);
}

bool rl_take_struct(rl_job *job, void *ours, size_t size, const void *theirs) {
    memset(ours, 0, size);
    if (!theirs)
        return true;
    size_t given;
    memcpy(&given, theirs, sizeof given);
    /* No struct will reach 4 KB: such a size was never set. */
    if (given < sizeof given || given > 4096)
        return RL_BAD_CALL(job, "a struct of options was not started with RUNLAP_INIT");
    for (size_t i = size; i < given; i++)
        if (((const uint8_t *)theirs)[i])
            return RL_FAIL(job, RUNLAP_ERROR_VERSION,
                           "an option is set that runlap " RUNLAP_VERSION " does not have");
    memcpy(ours, theirs, given < size ? given : size);
    return true;
}

void rl_give_struct(void *theirs, const void *ours, size_t size) {
    size_t room;
    memcpy(&room, theirs, sizeof room);
    if (room > sizeof room)
        memcpy((uint8_t *)theirs + sizeof room, (const uint8_t *)ours + sizeof room,
               (room < size ? room : size) - sizeof room);
}
