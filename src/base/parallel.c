#include "base/parallel.h"

/* The deepest use is a radix sort's recursion, some 100 KB. The usual 8 MB a thread would use up
 * the address space under `ulimit -v`. */
#define STACK_BYTES (UINT64_C(1) << 20)

typedef struct loop {
    rl_job *job;
    uint64_t count, grain, tasks;
    bool (*body)(void *, rl_task);
    void *context;
    _Atomic uint64_t next_task, next_worker;
} loop;

bool rl_thread_start(pthread_t *thread, void *(*run)(void *), void *argument) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    (void)pthread_attr_setstacksize(&attributes, STACK_BYTES);
    bool started = pthread_create(thread, &attributes, run, argument) == 0;
    (void)pthread_attr_destroy(&attributes);
    return started;
}

/* Task 0 is kept for worker 0, so that every loop reports progress, however the threads are run. */
static void take_tasks(loop *l, uint64_t worker) {
    const uint64_t begun = rl_shared_work_begin(l->job);
    for (bool kept = worker == 0; rl_job_ok(l->job); kept = false) {
        const uint64_t number = kept ? 0 : atomic_fetch_add(&l->next_task, 1);
        const uint64_t from = number * l->grain;
        if (number >= l->tasks || (worker == 0 && !rl_progress(l->job, from, l->count)))
            break;
        rl_task task = {.job = l->job,
                        .from = from,
                        .to = rl_min(from + l->grain, l->count),
                        .number = number,
                        .worker = worker};
        if (!l->body(l->context, task))
            break;
    }
    if (l->tasks > 1)
        rl_shared_work_end(l->job, begun);
}

static void *loop_thread(void *argument) {
    loop *l = argument;
    take_tasks(l, atomic_fetch_add(&l->next_worker, 1));
    return NULL;
}

bool rl_parallel(rl_job *job, uint64_t count, uint64_t grain,
                 bool (*body)(void *context, rl_task task), void *context) {
    /* The calling thread is worker 0, and is the only one that reports progress. */
    loop l = {.job = job,
              .count = count,
              .grain = grain,
              .tasks = rl_ceil_div(count, grain),
              .body = body,
              .context = context,
              .next_task = 1,
              .next_worker = 1};
    pthread_t threads[RUNLAP_MAX_THREADS];
    uint64_t wanted = rl_job_threads(job, l.tasks), started = 0;
    while (started + 1 < wanted && rl_thread_start(&threads[started], loop_thread, &l))
        started++;
    take_tasks(&l, 0);
    while (started)
        (void)pthread_join(threads[--started], NULL);
    return rl_job_ok(job);
}

typedef struct summing {
    rl_array array;
    uint64_t *totals;
} summing;

static bool total_task_items(void *context, rl_task task) {
    const summing s = *(summing *)context;
    uint64_t total = 0;
    for (uint64_t i = task.from; i < task.to; i++)
        total += rl_get(s.array, i);
    s.totals[task.number + 1] = total;
    return true;
}

static bool sum_task_items(void *context, rl_task task) {
    const summing s = *(summing *)context;
    uint64_t sum = s.totals[task.number];
    for (uint64_t i = task.from; i < task.to; i++) {
        uint64_t item = rl_get(s.array, i);
        rl_set(s.array, i, sum);
        sum += item;
    }
    return true;
}

bool rl_prefix_sums(rl_job *job, rl_array array, uint64_t count) {
    uint64_t tasks = rl_ceil_div(count, RL_GRAIN);
    summing s = {.array = array};
    bool ok = RL_NEW_ZERO(job, s.totals, tasks + 1) &&
              rl_parallel(job, count, RL_GRAIN, total_task_items, &s);
    if (ok) {
        for (uint64_t t = 0; t < tasks; t++)
            s.totals[t + 1] += s.totals[t];
        rl_set(array, count, s.totals[tasks]);
        ok = rl_parallel(job, count, RL_GRAIN, sum_task_items, &s);
    }
    free(s.totals);
    return ok;
}
