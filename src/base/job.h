/* One call into the library: its options, its progress and its first error. */
#ifndef RL_BASE_JOB_H
#define RL_BASE_JOB_H

#include "base/compiler.h"
#include "base/machine.h"

#include <inttypes.h>
#include <pthread.h>
#include <runlap/common.h>
#include <stdatomic.h>

/* The clocks, in ns, when the current stage began; and the CPU time that tasks have used since. */
typedef struct rl_stopwatch {
    uint64_t wall, cpu;
    _Atomic uint64_t shared_cpu;
} rl_stopwatch;

/* Internal functions take a job and return false after recording an error in it. Any thread may
 * record one, and the first wins. */
typedef struct rl_job {
    runlap_options options; /* with the defaults filled in */
    const char *stage;      /* what progress reports are about */
    const char *subject;    /* the file that messages name, or NULL */
    /* Points to `own_stopwatch`, or to that of the job that this one works for. NULL unless the
     * caller asked for timings. */
    rl_stopwatch *stopwatch;
    rl_stopwatch own_stopwatch;
    bool default_threads, default_memory; /* the caller left these to the library */
    _Atomic uint64_t quota;               /* of CPUs; 0 until rl_job_threads has needed it */
    /* Counts each entry into a callback and each return from one, so it is odd during a callback.
     * index/parts.c reads it to tell whether another job is held up in one. */
    _Atomic uint64_t callback_edges;
    struct rl_job *parent; /* if not NULL, this job is cancelled with that one */
    pthread_t thread;      /* that started the job, and alone may run its callbacks */
    uint64_t done, total;  /* as last reported in this stage */
    atomic_bool failed;
    runlap_error error;
} rl_job;

bool rl_job_start(rl_job *job, const runlap_options *options);
/* The same without threads, for calls that take no options. */
void rl_job_start_plain(rl_job *job);
/* For work that is done for `parent` on another thread: it has the parent's threads, memory, stage,
 * subject and stopwatch, but no callbacks, and an error of its own. */
void rl_job_start_for(rl_job *job, const rl_job *parent);
/* The same for long work: it ends once `parent` has failed, and it lets the caller cancel. So no
 * lock may be held around its rl_progress and rl_job_go_on. */
void rl_job_start_under(rl_job *job, rl_job *parent);
/* Fits the options that the caller left open to the machine, and to an index of this size. */
void rl_job_fit(rl_job *job, rl_machine machine, uint64_t index_bytes);
/* Whether buffers must be cut down to the job's memory, at the cost of threads if need be: the
 * caller has set it, or the machine is short of it. */
bool rl_job_must_economize(const rl_job *job);
/* If so, lowers the threads, down to one, until what now takes `bytes` for all of them fits `room`.
 */
void rl_job_afford(rl_job *job, uint64_t bytes, uint64_t room);
/* How many threads should run `tasks` tasks. A job that was not fitted looks up the CPU quota here,
 * so that a call with only one task never pays for that. */
uint64_t rl_job_threads(rl_job *job, uint64_t tasks);
runlap_status rl_job_finish(const rl_job *job, runlap_error *error);

void rl_record(rl_job *job, runlap_status status, const char *format, ...) RL_PRINTF(3);
/* Each of these is an expression with the value false. */
#define RL_FAIL(job, status, ...) (rl_record((job), (status), __VA_ARGS__), false)
#define RL_BAD_DATA(job, ...) RL_FAIL((job), RUNLAP_ERROR_DATA, __VA_ARGS__)
#define RL_BAD_CALL(job, ...) RL_FAIL((job), RUNLAP_ERROR_ARGUMENT, __VA_ARGS__)
#define RL_DAMAGED(job, what) RL_BAD_DATA((job), "the file is damaged: %s", (what))
/* Records a failure with an errno, in words of the caller's own. */
void rl_record_io(rl_job *job, int number, const char *format, ...) RL_PRINTF(3);
#define RL_FAIL_IO(job, number, ...) (rl_record_io((job), (number), __VA_ARGS__), false)
/* Records "path: cannot verb: cause" from errno, whatever the subject. */
void rl_record_errno(rl_job *job, const char *path, const char *verb);
#define RL_FAIL_ERRNO(job, path, verb) (rl_record_errno((job), (path), (verb)), false)
/* Takes over the error, if any, of a job that ran on another thread. */
bool rl_job_adopt(rl_job *job, const rl_job *other);

static inline bool rl_job_ok(const rl_job *job) {
    return !atomic_load_explicit(&job->failed, memory_order_relaxed);
}

/* A thread's CPU time between these two counts as shared, not serial. */
uint64_t rl_shared_work_begin(const rl_job *job);
void rl_shared_work_end(const rl_job *job, uint64_t begun);

/* Only the thread that started the job may call these three. A stage's name is a string literal. */
void rl_stage(rl_job *job, const char *name);
bool rl_progress(rl_job *job, uint64_t done, uint64_t total);
void rl_warn(rl_job *job, const char *format, ...) RL_PRINTF(2);

/* For any thread, every few milliseconds of long work: false if this job, or one that it is under,
 * has failed. On the caller's own thread it repeats the last progress report, which may cancel. */
bool rl_job_go_on(rl_job *job);

/* Copies a caller's growable struct, or NULL, into ours, which has `size` bytes. */
bool rl_take_struct(rl_job *job, void *ours, size_t size, const void *theirs);
/* Copies ours into as much of the caller's as both have. */
void rl_give_struct(void *theirs, const void *ours, size_t size);

#endif
