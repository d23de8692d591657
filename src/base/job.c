#include "base/job.h"

#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

const char *runlap_version(void) {
    return RUNLAP_VERSION;
}

/* runlap_error cannot grow, so the errno lies in the last bytes of `message`, after its text. */
#define MESSAGE_ROOM (sizeof((runlap_error *)0)->message - sizeof(int))

static void set_error_number(runlap_error *error, int number) {
    memcpy(error->message + MESSAGE_ROOM, &number, sizeof number);
}

int runlap_error_number(const runlap_error *error) {
    int number;
    memcpy(&number, error->message + MESSAGE_ROOM, sizeof number);
    return number;
}

static uint64_t usable_cpus(void) {
    long count = 0;
#ifdef CPU_COUNT
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) == 0)
        count = CPU_COUNT(&set);
#endif
    if (!count) /* this reads a file, which takes longer than a small call */
        count = sysconf(_SC_NPROCESSORS_ONLN);
    return count < 1 ? 1 : count > RUNLAP_MAX_THREADS ? RUNLAP_MAX_THREADS : (uint64_t)count;
}

static uint64_t read_clock(clockid_t clock) {
    struct timespec now = {0};
    (void)clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static void report_stage(const rl_job *job) {
    if (!job->options.timing)
        return;
    rl_stopwatch *watch = job->stopwatch;
    const uint64_t wall = read_clock(CLOCK_MONOTONIC) - watch->wall;
    const uint64_t cpu = read_clock(CLOCK_PROCESS_CPUTIME_ID) - watch->cpu;
    const uint64_t shared = atomic_exchange(&watch->shared_cpu, 0);
    const runlap_timing timing = {.stage = job->stage,
                                  .wall_seconds = 1e-9 * (double)wall,
                                  .cpu_seconds = 1e-9 * (double)cpu,
                                  .serial_seconds =
                                      shared < cpu ? 1e-9 * (double)(cpu - shared) : 0};
    watch->wall += wall;
    watch->cpu += cpu;
    job->options.timing(job->options.user, &timing);
}

void rl_stage(rl_job *job, const char *name) {
    job->callback_edges++;
    report_stage(job);
    job->callback_edges++;
    job->stage = name;
    job->done = job->total = 0;
}

uint64_t rl_shared_work_begin(const rl_job *job) {
    return job->stopwatch ? read_clock(CLOCK_THREAD_CPUTIME_ID) : 0;
}

void rl_shared_work_end(const rl_job *job, uint64_t begun) {
    if (job->stopwatch)
        job->stopwatch->shared_cpu += read_clock(CLOCK_THREAD_CPUTIME_ID) - begun;
}

void rl_job_start_plain(rl_job *job) {
    job->options = (runlap_options){.threads = 1, .memory = RL_USUAL_MEMORY};
    job->stage = "working";
    job->subject = NULL;
    job->stopwatch = NULL;
    job->default_threads = job->default_memory = false;
    job->parent = NULL;
    job->thread = pthread_self();
    job->done = job->total = 0;
    atomic_init(&job->quota, 0);
    atomic_init(&job->callback_edges, 0);
    atomic_init(&job->failed, false);
    job->error.status = RUNLAP_OK;
    job->error.message[0] = '\0';
    set_error_number(&job->error, 0);
}

bool rl_job_start(rl_job *job, const runlap_options *options) {
    rl_job_start_plain(job);
    runlap_options *ours = &job->options;
    if (!rl_take_struct(job, ours, sizeof *ours, options))
        return false;
    job->default_threads = !ours->threads;
    job->default_memory = !ours->memory;
    if (!ours->threads)
        ours->threads = usable_cpus();
    if (!ours->memory)
        ours->memory = RL_USUAL_MEMORY;
    if (ours->timing) {
        job->stopwatch = &job->own_stopwatch;
        job->stopwatch->wall = read_clock(CLOCK_MONOTONIC);
        job->stopwatch->cpu = read_clock(CLOCK_PROCESS_CPUTIME_ID);
        atomic_init(&job->stopwatch->shared_cpu, 0);
    }
    return ours->threads <= RUNLAP_MAX_THREADS ||
           RL_BAD_CALL(job, "%" PRIu64 " threads are more than the limit of %d", ours->threads,
                       RUNLAP_MAX_THREADS);
}

void rl_job_start_for(rl_job *job, const rl_job *parent) {
    rl_job_start_plain(job);
    job->options.threads = parent->options.threads;
    job->options.memory = parent->options.memory;
    job->default_threads = parent->default_threads;
    job->stage = parent->stage;
    job->subject = parent->subject;
    job->stopwatch = parent->stopwatch;
}

void rl_job_start_under(rl_job *job, rl_job *parent) {
    rl_job_start_for(job, parent);
    job->parent = parent;
}

void rl_job_fit(rl_job *job, rl_machine machine, uint64_t index_bytes) {
    if (job->default_threads && machine.cpus < job->options.threads)
        job->options.threads = machine.cpus;
    job->default_threads = false;
    if (job->default_memory)
        job->options.memory = rl_default_memory(machine, index_bytes);
}

bool rl_job_must_economize(const rl_job *job) {
    return !job->default_memory || job->options.memory < RL_USUAL_MEMORY;
}

void rl_job_afford(rl_job *job, uint64_t bytes, uint64_t room) {
    if (!rl_job_must_economize(job) || bytes <= room)
        return;
    const uint64_t threads = room * job->options.threads / bytes;
    job->options.threads = threads ? threads : 1;
}

uint64_t rl_job_threads(rl_job *job, uint64_t tasks) {
    const uint64_t threads = tasks < job->options.threads ? tasks : job->options.threads;
    if (threads <= 1 || !job->default_threads)
        return threads;
    if (!job->quota)
        job->quota = rl_machine_at("").cpus;
    return threads < job->quota ? threads : job->quota;
}

runlap_status rl_job_finish(const rl_job *job, runlap_error *error) {
    report_stage(job);
    if (error) {
        error->status = job->error.status;
        memcpy(error->message, job->error.message, strlen(job->error.message) + 1);
        set_error_number(error, runlap_error_number(&job->error));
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

static void record_first(rl_job *job, runlap_status status, int number, const char *format,
                         va_list arguments) {
    if (atomic_exchange(&job->failed, true))
        return;
    job->error.status = status;
    compose(job->error.message, MESSAGE_ROOM, job->subject, format, arguments);
    set_error_number(&job->error, number);
}

void rl_record(rl_job *job, runlap_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record_first(job, status, 0, format, arguments);
    va_end(arguments);
}

void rl_record_io(rl_job *job, int number, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record_first(job, number == ENOMEM ? RUNLAP_ERROR_MEMORY : RUNLAP_ERROR_IO, number, format,
                 arguments);
    va_end(arguments);
}

/* strerror may share its buffer between threads. In glibc, both it and strerror_r also read the
 * environment, to translate. */
static void describe_errno(int code, char *text, size_t size) {
    const char *known;
#if defined(__USE_GNU) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 232
    known = strerrordesc_np(code);
#elif defined(__USE_GNU)
    known = strerror_r(code, text, size);
#else
    known = strerror_r(code, text, size) == 0 ? text : NULL;
#endif
    if (!known)
        (void)snprintf(text, size, "error %d", code);
    else if (known != text)
        (void)snprintf(text, size, "%s", known);
}

void rl_record_errno(rl_job *job, const char *path, const char *verb) {
    const int code = errno;
    char cause[128];
    describe_errno(code, cause, sizeof cause);
    rl_job named;
    rl_job_start_plain(&named);
    named.subject = path;
    rl_record_io(&named, code, "cannot %s: %s", verb, cause);
    (void)rl_job_adopt(job, &named);
}

bool rl_job_adopt(rl_job *job, const rl_job *other) {
    if (rl_job_ok(other))
        return true;
    if (!atomic_exchange(&job->failed, true))
        job->error = other->error;
    return false;
}

bool rl_progress(rl_job *job, uint64_t done, uint64_t total) {
    const runlap_options *options = &job->options;
    if (job->parent)
        return rl_job_go_on(job);
    if (!options->progress)
        return true;
    job->done = done;
    job->total = total;
    job->callback_edges++;
    const bool go_on = options->progress(options->user, job->stage, done, total);
    job->callback_edges++;
    return go_on || RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
}

bool rl_job_go_on(rl_job *job) {
    if (!rl_job_ok(job))
        return false;
    if (job->parent)
        return rl_job_go_on(job->parent) || RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
    return !pthread_equal(job->thread, pthread_self()) || rl_progress(job, job->done, job->total);
}

void rl_warn(rl_job *job, const char *format, ...) {
    if (!job->options.warning)
        return;
    char text[sizeof job->error.message];
    va_list arguments;
    va_start(arguments, format);
    compose(text, sizeof text, job->subject, format, arguments);
    va_end(arguments);
    job->callback_edges++;
    job->options.warning(job->options.user, text);
    job->callback_edges++;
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
