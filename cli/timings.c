/* --timings: each stage's wall time, CPU time and peak memory.
 *
 * The kernel keeps only the whole process's peak. That is a stage's own if it rose during the
 * stage. For the other stages, a thread samples the resident size every few milliseconds. */
#include "cli.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

/* More than the library has names for. */
#define MOST_STAGES 64
/* Memory is filled at a few GB a second, so a sample misses some 20 MB at most. */
#define SAMPLE_NS 5000000

#ifdef __APPLE__
#define MAXRSS_UNIT 1
#else
#define MAXRSS_UNIT 1024
#endif

typedef struct stage {
    runlap_timing timing;
    uint64_t peak_bytes;
} stage;

static stage stages[MOST_STAGES];
static size_t stage_count;
static uint64_t process_peak;
static _Atomic uint64_t sampled_peak;
static _Atomic uint64_t sampler_ns; /* the sampler's CPU time since the last stage ended */
static atomic_bool sampling;
static pthread_t sampler;

/* The memory that the process has resident, or 0 where the system does not tell. */
static uint64_t resident_bytes(void) {
    char text[128] = {0};
    const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *second = read(file, text, sizeof text - 1) > 0 ? strchr(text, ' ') : NULL;
    (void)close(file);
    return second ? strtoull(second, NULL, 10) * (uint64_t)sysconf(_SC_PAGESIZE) : 0;
}

static void *sample_memory(void *unused) {
    for (uint64_t used = 0; sampling;) {
        struct timespec cpu = {0};
        (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &cpu);
        const uint64_t now = (uint64_t)cpu.tv_sec * 1000000000 + (uint64_t)cpu.tv_nsec;
        sampler_ns += now - used;
        used = now;
        const uint64_t bytes = resident_bytes();
        if (bytes > sampled_peak)
            sampled_peak = bytes;
        (void)nanosleep(&(struct timespec){.tv_nsec = SAMPLE_NS}, NULL);
    }
    return unused;
}

static uint64_t peak_since_last_call(void) {
    struct rusage usage = {0};
    (void)getrusage(RUSAGE_SELF, &usage);
    const uint64_t before = process_peak, now = resident_bytes();
    const uint64_t sampled = atomic_exchange(&sampled_peak, now);
    process_peak = (uint64_t)usage.ru_maxrss * MAXRSS_UNIT;
    if (process_peak > before || !now)
        return process_peak;
    return sampled > now ? sampled : now;
}

static void add_to_stage(stage *sum, const stage *latest) {
    sum->timing.wall_seconds += latest->timing.wall_seconds;
    sum->timing.cpu_seconds += latest->timing.cpu_seconds;
    sum->timing.serial_seconds += latest->timing.serial_seconds;
    if (latest->peak_bytes > sum->peak_bytes)
        sum->peak_bytes = latest->peak_bytes;
}

static void note_stage(void *user, const runlap_timing *timing) {
    (void)user;
    size_t i = 0;
    while (i < stage_count && strcmp(stages[i].timing.stage, timing->stage) != 0)
        i++;
    if (i == MOST_STAGES)
        i--;
    if (i == stage_count)
        stages[stage_count++].timing.stage = timing->stage;
    stage latest = {.timing = *timing, .peak_bytes = peak_since_last_call()};
    /* The sampling is no work of the command's, but the library counts it as serial. */
    const double sampled = 1e-9 * (double)atomic_exchange(&sampler_ns, 0);
    const double ours = sampled < timing->serial_seconds ? sampled : timing->serial_seconds;
    latest.timing.cpu_seconds -= ours;
    latest.timing.serial_seconds -= ours;
    add_to_stage(&stages[i], &latest);
}

void start_timings(call *c) {
    if (!given(c, "--timings"))
        return;
    c->options.timing = note_stage;
    sampling = true;
    if (pthread_create(&sampler, NULL, sample_memory, NULL) != 0)
        sampling = false;
}

static void print_stage(const stage *s) {
    (void)fprintf(stderr, "%-26s %9.3f %9.3f %9.3f %9.1f\n", s->timing.stage,
                  s->timing.wall_seconds, s->timing.cpu_seconds, s->timing.serial_seconds,
                  (double)s->peak_bytes / 1e6);
}

void print_timings(const call *c) {
    if (atomic_exchange(&sampling, false))
        (void)pthread_join(sampler, NULL);
    if (!c->options.timing || !stage_count)
        return;
    stage total = {.timing.stage = "total"};
    (void)fprintf(stderr, "%-26s %9s %9s %9s %9s\n", "stage", "wall s", "CPU s", "serial s",
                  "peak MB");
    for (size_t i = 0; i < stage_count; i++) {
        print_stage(&stages[i]);
        add_to_stage(&total, &stages[i]);
    }
    print_stage(&total);
    if (total.timing.cpu_seconds > 0)
        (void)fprintf(stderr, "%.1f%% of the CPU time is serial\n",
                      100 * total.timing.serial_seconds / total.timing.cpu_seconds);
}
