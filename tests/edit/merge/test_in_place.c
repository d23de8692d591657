/* Growing an index in place while a rival does the same. The library's calls of stat and flock come
 * here first, so the rival can strike before any one of them. */
#include "support/support.h"

#include <fcntl.h>
#include <runlap/runlap.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static char folder[] = "/tmp/runlap-XXXXXX", path[64], rivals[64];
static int calls_to_strike; /* 0 when the rival is not waiting */
static bool struck, rival_won;

static int try_lock(void) {
    const int file = open(path, O_RDWR);
    if (file < 0 || syscall(SYS_flock, file, LOCK_EX | LOCK_NB) == 0)
        return file;
    assert_int_equal(close(file), 0);
    return -2;
}

/* A rival that keeps the rules: it replaces the file only if there is none, or it gets the lock. */
static void count_call(void) {
    if (!calls_to_strike || --calls_to_strike)
        return;
    const int file = try_lock();
    struck = true;
    rival_won = file != -2;
    if (rival_won)
        assert_int_equal(rename(rivals, path), 0);
    if (file >= 0)
        assert_int_equal(close(file), 0);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
int stat(const char *restrict name, struct stat *restrict status) {
    count_call();
    return fstatat(AT_FDCWD, name, status, 0);
}

int flock(int descriptor, int operation) {
    count_call();
    return (int)syscall(SYS_flock, descriptor, operation);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

static const runlap_string RECORDS[] = {{"GATTACA", 7}, {"TACAGAT", 7}};

static void save_records(const char *to, size_t count) {
    runlap_index *index;
    OK(runlap_index_from_strings(RECORDS, NULL, count, NULL, NULL, &index, &error));
    OK(runlap_index_save(index, 0, to, NULL, &error));
    runlap_index_free(index);
}

static uint64_t saved_records(void) {
    runlap_index *index;
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    OK(runlap_index_open(path, NULL, NULL, &index, &error));
    runlap_index_describe(index, &info);
    runlap_index_free(index);
    return info.records;
}

static void make_folder(void) {
    memset(strchr(folder, '-') + 1, 'X', 6);
    assert_non_null(mkdtemp(folder));
    (void)snprintf(path, sizeof path, "%s/x", folder);
    (void)snprintf(rivals, sizeof rivals, "%s/rivals", folder);
}

/* Nothing else may be left in it. */
static void remove_folder(void) {
    (void)unlink(path);
    (void)unlink(rivals);
    assert_int_equal(rmdir(folder), 0);
}

static bool is_locked(void) {
    const int file = try_lock();
    if (file >= 0)
        assert_int_equal(close(file), 0);
    return file == -2;
}

static runlap_status open_guarded(const char **source, const runlap_options *options,
                                  runlap_output **output) {
    const runlap_guard guard = {.size = sizeof guard,
                                .content = RUNLAP_CONTENT_INDEX,
                                .sources = source,
                                .source_count = source != NULL};
    OK(runlap_output_open(path, output, &error));
    return runlap_output_guard(*output, &guard, options, &error);
}

/* False if there was no source to append to. */
static bool append_in_place(const char *source) {
    runlap_output *output;
    runlap_index *index, *grown;
    const runlap_status status = open_guarded(&source, NULL, &output);
    if (status != RUNLAP_OK) {
        FAILS(status, RUNLAP_ERROR_IO, "x: cannot read");
        runlap_output_free(output);
        return false;
    }
    assert_true(is_locked());
    OK(runlap_index_open(source, NULL, NULL, &index, &error));
    OK(runlap_index_append_strings(index, RECORDS, NULL, 1, NULL, 0, NULL, &grown, &error));
    OK(runlap_index_write(grown, 0, output, NULL, &error));
    calls_to_strike = 0;
    assert_true(is_locked());
    OK(runlap_output_commit(&output, 1, &error));
    runlap_output_free(output);
    runlap_index_free(grown);
    runlap_index_free(index);
    return true;
}

typedef enum source_kind { BY_NAME, BY_DESCRIPTOR, NOT_YET_THERE } source_kind;

static void race_at_every_call(source_kind kind) {
    unsigned wins = 0;
    struck = true;
    for (int call = 1; struck; call++) {
        char source[64];
        make_folder();
        if (kind != NOT_YET_THERE)
            save_records(path, 1);
        save_records(rivals, 2);
        const int file = kind == BY_DESCRIPTOR ? open(path, O_RDONLY) : -1;
        (void)snprintf(source, sizeof source, "/dev/fd/%d", file);
        struck = rival_won = false;
        calls_to_strike = call;
        const bool appended = append_in_place(kind == BY_DESCRIPTOR ? source : path);
        calls_to_strike = 0;
        assert_true(appended || kind == NOT_YET_THERE);
        if (appended)
            assert_int_equal(saved_records(), rival_won ? 3 : 2);
        wins += appended && rival_won;
        if (file >= 0)
            assert_int_equal(close(file), 0);
        remove_folder();
    }
    assert_true(wins > 0);
}

TEST(no_moment_of_a_rivals_rename_loses_its_record) {
    race_at_every_call(BY_NAME);
    race_at_every_call(NOT_YET_THERE);
}

TEST(a_source_that_was_opened_earlier_is_read_as_it_is_now) {
    race_at_every_call(BY_DESCRIPTOR);
}

static bool give_up(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)user, (void)done, (void)total;
    return strcmp(stage, "waiting for the lock") != 0;
}

TEST(a_save_waits_for_the_lock_and_can_be_cancelled) {
    const runlap_options impatient = {.size = sizeof impatient, .progress = give_up};
    runlap_output *holder, *second;
    runlap_index *index;
    make_folder();
    save_records(path, 1);
    OK(runlap_index_from_strings(RECORDS, NULL, 2, NULL, NULL, &index, &error));
    OK(open_guarded(NULL, NULL, &holder));
    FAILS(runlap_index_save(index, 0, path, &impatient, &error), RUNLAP_CANCELLED, "cancelled");
    FAILS(open_guarded(NULL, &impatient, &second), RUNLAP_CANCELLED, "cancelled");
    FAILS(runlap_output_commit(&second, 1, &error), RUNLAP_ERROR_ARGUMENT, "cannot be committed");
    runlap_output_free(second);
    assert_int_equal(saved_records(), 1);
    runlap_output_free(holder);

    /* A lock that the program took itself is no reason to wait. */
    const int own = try_lock();
    OK(runlap_index_save(index, 0, path, &impatient, &error));
    assert_int_equal(close(own), 0);
    assert_int_equal(saved_records(), 2);
    runlap_index_free(index);
    remove_folder();
}

TEST(a_save_spares_a_genome) {
    runlap_index *index;
    make_folder();
    const int file = open(path, O_WRONLY | O_CREAT, 0600);
    assert_int_equal(write(file, ">a\nACGT\n", 8), 8);
    assert_int_equal(close(file), 0);
    OK(runlap_index_from_strings(RECORDS, NULL, 2, NULL, NULL, &index, &error));
    FAILS(runlap_index_save(index, 0, path, NULL, &error), RUNLAP_ERROR_ARGUMENT, "sequence file");
    runlap_index_free(index);
    remove_folder();
}

RUN_TESTS(T(no_moment_of_a_rivals_rename_loses_its_record),
          T(a_source_that_was_opened_earlier_is_read_as_it_is_now),
          T(a_save_waits_for_the_lock_and_can_be_cancelled), T(a_save_spares_a_genome))
