/* One index used from several threads, from its own callbacks, and while the environment changes.
 */
#include "support/exercise.h"
#include "support/support.h"

#include <locale.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#define USES EXERCISES
#define HAPLOTYPES 9
/* A deadlock ends the test program after so many seconds. */
#define DEADLOCK_SECONDS 300

/* The files that an index is opened from. */
static const unsigned STORED[] = {RUNLAP_PART_LF, 0, RUNLAP_PART_COMPACT};

static buffer saved(unsigned parts) {
    collection c = make_collection(HAPLOTYPES, 1);
    runlap_index *index = index_of(&c, true, 1);
    buffer file = written_file(index, parts);
    runlap_index_free(index);
    free_collection(&c);
    return file;
}

static runlap_index *opened(buffer file) {
    runlap_index *index;
    OK(runlap_index_map_memory(file.bytes, file.size, NULL, &index, &error));
    return index;
}

/* One call. It asserts nothing itself, so any thread may make it. */
typedef struct use {
    runlap_index *index;
    unsigned number;
    runlap_options options;
    buffer written;
    runlap_output *output;
    runlap_error error;
} use;

static void plan_use(use *u, runlap_index *index, unsigned number) {
    *u = (use){.index = index, .number = number, .options = with_threads(2)};
    u->output = capture(&u->written);
}

static void *run_use(void *argument) {
    use *u = argument;
    (void)exercise(u->index, u->number, u->output, &u->options, &u->error);
    return NULL;
}

/* Compares with the same call on an index of its own. */
static void check_use(use *u, buffer file) {
    use alone;
    assert_string_equal(u->error.message, "");
    plan_use(&alone, opened(file), u->number);
    run_use(&alone);
    runlap_output_free(alone.output);
    runlap_output_free(u->output);
    expect_same(&u->written, &alone.written);
    runlap_index_free(alone.index);
}

TEST(many_threads_find_the_parts_absent) {
    for (unsigned round = 0; round < 2 * COUNT(STORED); round++) {
        buffer file = saved(STORED[round % COUNT(STORED)]);
        runlap_index *index = opened(file);
        use uses[2 * USES];
        pthread_t threads[COUNT(uses)];
        for (unsigned i = 0; i < COUNT(uses); i++)
            plan_use(&uses[i], index, (i + 3 * round) % USES);
        for (unsigned i = 0; i < COUNT(uses); i++)
            assert_int_equal(pthread_create(&threads[i], NULL, run_use, &uses[i]), 0);
        for (unsigned i = 0; i < COUNT(uses); i++)
            assert_int_equal(pthread_join(threads[i], NULL), 0);
        for (unsigned i = 0; i < COUNT(uses); i++)
            check_use(&uses[i], file);
        runlap_index_free(index);
        free(file.bytes);
    }
}

/* Makes a use from within callback number `at` of another. */
typedef struct interruption {
    use inner;
    uint64_t calls, at;
    bool on_a_thread;
} interruption;

static void interrupt(interruption *i) {
    pthread_t thread;
    if (i->calls++ != i->at)
        return;
    if (!i->on_a_thread) {
        run_use(&i->inner);
        return;
    }
    assert_int_equal(pthread_create(&thread, NULL, run_use, &i->inner), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
}

static bool interrupt_progress(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)stage, (void)done, (void)total;
    interrupt(user);
    return true;
}

static void interrupt_timing(void *user, const runlap_timing *timing) {
    (void)timing;
    interrupt(user);
}

/* Prepares every part with the interruption, and returns the number of callbacks. */
static uint64_t prepare_interrupted(buffer file, uint64_t at, bool on_a_thread) {
    const unsigned lcp = 3; /* the use that needs every part */
    runlap_index *index = opened(file);
    interruption i = {.at = at, .on_a_thread = on_a_thread};
    const runlap_options options = {.size = sizeof options,
                                    .threads = 1,
                                    .progress = interrupt_progress,
                                    .user = &i,
                                    .timing = interrupt_timing};
    plan_use(&i.inner, index, lcp);
    OK(runlap_index_prepare(index, RUNLAP_PART_LEVELS | RUNLAP_PART_LCP, &options, &error));
    if (at >= i.calls)
        run_use(&i.inner);
    check_use(&i.inner, file);
    runlap_index_free(index);
    return i.calls;
}

TEST(a_callback_may_use_the_index_or_wait_for_a_thread_that_does) {
    alarm(DEADLOCK_SECONDS);
    for (unsigned kind = 0; kind < 2 * COUNT(STORED); kind++) {
        buffer file = saved(STORED[kind / 2]);
        const uint64_t calls = prepare_interrupted(file, UINT64_MAX, false);
        assert_true(calls > 8);
        for (uint64_t at = kind % 2; at < calls; at += 1 + calls / 12)
            assert_true(prepare_interrupted(file, at, kind % 2) > at);
        free(file.bytes);
    }
    alarm(0);
}

static void open_at_an_odd_address(unsigned parts) {
    buffer file = saved(parts);
    for (unsigned number = 0; number < 2 * USES; number++) {
        const bool copies = number % 2;
        uint8_t *block = items(file.size + 1, 1);
        runlap_index *index;
        use u;
        memcpy(block + 1, file.bytes, file.size);
        OK((copies ? runlap_index_load_memory : runlap_index_map_memory)(block + 1, file.size, NULL,
                                                                         &index, &error));
        if (copies)
            memset(block, 0, file.size + 1);
        plan_use(&u, index, number / 2);
        run_use(&u);
        check_use(&u, file);
        runlap_index_free(index);
        free(block);
    }
    runlap_index *index;
    FAILS(runlap_index_load_memory(NULL, 0, NULL, &index, &error), RUNLAP_ERROR_DATA, "empty");
    FAILS(runlap_index_map_memory(file.bytes, file.size - 1, NULL, &index, &error),
          RUNLAP_ERROR_DATA, "truncated");
    FAILS(runlap_index_load_memory(">a\nAC\n", 6, NULL, &index, &error), RUNLAP_ERROR_DATA,
          "not a runlap file");
    assert_null(index);
    free(file.bytes);
}

TEST(an_index_opens_from_memory_at_any_address) {
    open_at_an_odd_address(0);
    open_at_an_odd_address(RUNLAP_PART_COMPACT);
}

/* While setenv is at work, the environment may point to freed memory. Here it points to none at
 * all, so any look at it crashes. */
TEST(no_call_reads_the_environment) {
    buffer file = saved(RUNLAP_PART_LF);
    runlap_index *index = opened(file), *missing;
    char *unreadable[] = {mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), NULL};
    char **kept = environ;
    use uses[USES];
    for (unsigned i = 0; i < USES; i++)
        plan_use(&uses[i], index, i);
    assert_non_null(setlocale(LC_MESSAGES, "C.UTF-8")); /* strerror then looks for LANGUAGE */
    environ = unreadable;
    for (unsigned i = 0; i < USES; i++)
        run_use(&uses[i]);
    const runlap_status status = runlap_index_open("/no/such/file", NULL, NULL, &missing, &error);
    environ = kept;
    FAILS(status, RUNLAP_ERROR_IO, "No such file");
    for (unsigned i = 0; i < USES; i++)
        check_use(&uses[i], file);
    assert_int_equal(munmap(unreadable[0], 1), 0);
    runlap_index_free(index);
    free(file.bytes);
}

RUN_TESTS(T(many_threads_find_the_parts_absent),
          T(a_callback_may_use_the_index_or_wait_for_a_thread_that_does),
          T(an_index_opens_from_memory_at_any_address), T(no_call_reads_the_environment))
