/* Limits from made-up /proc and cgroup folders, and the options that follow from them;
 * and the timing of stages. */
#include "support/support.h"

#include "base/parallel.h"

#include <ftw.h>
#include <sys/stat.h>

#define MB UINT64_C(1000000)

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

/* `files` has paths and contents in turn, and then NULL. */
static void expect_machine(const char *const *files, uint64_t cpus, uint64_t memory) {
    char root[] = "/tmp/runlap-machine-XXXXXX", path[256];
    assert_non_null(mkdtemp(root));
    for (; *files; files += 2) {
        (void)snprintf(path, sizeof path, "%s/%s", root, files[0]);
        for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')); *slash = '/') {
            *slash = 0;
            (void)mkdir(path, 0700);
        }
        FILE *file = fopen(path, "w");
        assert_true(file && fputs(files[1], file) >= 0 && fclose(file) == 0);
    }
    const rl_machine machine = rl_machine_at(root);
    assert_int_equal(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
    assert_int_equal(machine.cpus, cpus);
    assert_int_equal(machine.memory, memory);
}

#define FILES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define MEMINFO "proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n"
#define V2_MOUNT                                                                                   \
    "proc/self/mountinfo", "20 1 8:1 / / rw - ext4 /dev/sda rw\n"                                  \
                           "30 20 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"

// NOLINTBEGIN(bugprone-suspicious-missing-comma): a file of several lines
// clang-format off
TEST(no_limits) {
    expect_machine(FILES("other", ""), UINT64_MAX, UINT64_MAX);
    expect_machine(FILES(MEMINFO, V2_MOUNT, "proc/self/cgroup", "junk\n0::/a\n",
                         "cg/a/cpu.max", "max 100000\n", "cg/a/memory.max", "max\n"),
                   UINT64_MAX, 8192000);
}

TEST(version_2_takes_the_tightest_on_the_way_up) {
    expect_machine(FILES(MEMINFO, V2_MOUNT, "proc/self/cgroup", "0::/a/b/c\n",
                         "cg/a/b/c/cpu.max", "800000 100000\n", "cg/a/cpu.max", "125000 50000\n",
                         "cg/a/b/c/memory.max", "5000\n", "cg/a/b/c/memory.current", "100\n",
                         "cg/a/b/memory.max", "6000\n", "cg/a/b/memory.current", "4000\n",
                         "cg/a/b/memory.stat", "anon 9\ninactive_file 500\nactive_file 20\n",
                         "cg/a/other/memory.max", "1\n"),
                   3, 2520);
    expect_machine(FILES(MEMINFO, V2_MOUNT, "proc/self/cgroup", "0::/\n",
                         "cg/cpu.max", "1000 100000\n", "cg/memory.max", "max\n",
                         "cg/memory.high", "70\n", "cg/memory.current", "90\n"),
                   1, 0);
}

TEST(version_1_with_part_of_the_tree_mounted) {
    expect_machine(FILES(MEMINFO,
                         "proc/self/mountinfo",
                         "1 0 0:1 /box /cg/set rw - cgroup cgroup rw,cpuset\n"
                         "2 0 0:2 /box /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
                         "3 0 0:3 /box /cg/memory rw - cgroup cgroup rw,memory\n"
                         "4 0 0:3 /bo /cg/elsewhere rw - cgroup cgroup rw,memory\n",
                         "proc/self/cgroup",
                         "3:cpuset:/box\n2:cpu,cpuacct:/box/job\n1:memory:/box/step\n",
                         "cg/cpu/job/cpu.cfs_quota_us", "-1\n",
                         "cg/cpu/cpu.cfs_quota_us", "400000\n",
                         "cg/cpu/cpu.cfs_period_us", "100000\n",
                         "cg/memory/memory.limit_in_bytes", "9223372036854771712\n",
                         "cg/memory/step/memory.limit_in_bytes", "9000\n",
                         "cg/memory/step/memory.usage_in_bytes", "3000\n",
                         "cg/memory/step/memory.stat", "inactive_file 1\ntotal_inactive_file 700\n",
                         "cg/elsewherex/step/memory.limit_in_bytes", "1\n"),
                   4, 6700);
}
// clang-format on
// NOLINTEND(bugprone-suspicious-missing-comma)

static runlap_options fitted(runlap_options given, uint64_t left, uint64_t index_bytes) {
    rl_job job;
    given.size = sizeof given;
    assert_true(rl_job_start(&job, &given));
    rl_job_fit(&job, (rl_machine){.cpus = 1, .memory = left}, index_bytes);
    assert_int_equal(rl_job_threads(&job, 100), job.options.threads);
    return job.options;
}

TEST(defaults_follow_the_index_and_the_machine) {
    const runlap_options open = {0}, given = {.threads = 7, .memory = 900 * MB};
    assert_int_equal(fitted(open, UINT64_MAX, MB).threads, 1);
    assert_int_equal(fitted(open, UINT64_MAX, MB).memory, 256 * MB);
    assert_int_equal(fitted(open, UINT64_MAX, 1000 * MB).memory, 4000 * MB);
    assert_int_equal(fitted(open, 3000 * MB, 1000 * MB).memory, 1000 * MB);
    assert_int_equal(fitted(open, 500 * MB, 1000 * MB).memory, 16 * MB);
    assert_int_equal(fitted(given, MB, 1000 * MB).memory, 900 * MB);
    assert_int_equal(fitted(given, MB, 1000 * MB).threads, 7);
}

typedef struct stage_log {
    runlap_timing stages[4];
    unsigned count;
} stage_log;

static void log_stage(void *user, const runlap_timing *timing) {
    stage_log *log = user;
    assert_true(log->count < COUNT(log->stages));
    log->stages[log->count++] = *timing;
}

static bool spin(void *context, rl_task task) {
    (void)context;
    for (const uint64_t begun = rl_shared_work_begin(task.job);
         rl_shared_work_begin(task.job) - begun < 5000000;) {
    }
    return true;
}

/* Each task runs until its thread has used 5 ms of CPU time, however busy the machine is. */
TEST(the_timing_callback_tells_shared_work_from_serial) {
    stage_log log = {0};
    const runlap_options options = {sizeof options, 2, .user = &log, .timing = log_stage};
    rl_job job;
    assert_true(rl_job_start(&job, &options));
    rl_stage(&job, "one task");
    assert_true(rl_parallel(&job, 1, 1, spin, NULL));
    rl_stage(&job, "four tasks");
    assert_true(rl_parallel(&job, 4, 1, spin, NULL));
    OK(rl_job_finish(&job, &error));
    assert_int_equal(log.count, 3);
    assert_string_equal(log.stages[1].stage, "one task");
    assert_string_equal(log.stages[2].stage, "four tasks");
    assert_true(log.stages[1].serial_seconds > 0.004 && log.stages[1].wall_seconds > 0.004);
    assert_true(log.stages[2].cpu_seconds - log.stages[2].serial_seconds > 0.016);
}

RUN_TESTS(T(the_timing_callback_tells_shared_work_from_serial), T(no_limits),
          T(version_2_takes_the_tightest_on_the_way_up), T(version_1_with_part_of_the_tree_mounted),
          T(defaults_follow_the_index_and_the_machine))
