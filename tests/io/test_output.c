/* What outputs ask of the system. The library's calls of write and fsync come here first. */
#include "formats/output/codecs.h"
#include "support/support.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static size_t largest_write;
static char folder[] = "/tmp/runlap-XXXXXX", path[64];
static bool folder_synced_after_rename;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
ssize_t write(int descriptor, const void *bytes, size_t size) {
    largest_write = size > largest_write ? size : largest_write;
    return syscall(SYS_write, descriptor, bytes, size);
}

int fsync(int descriptor) {
    struct stat synced, ours;
    if (fstat(descriptor, &synced) == 0 && stat(folder, &ours) == 0 && synced.st_ino == ours.st_ino)
        folder_synced_after_rename = access(path, F_OK) == 0;
    return (int)syscall(SYS_fsync, descriptor);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

static void make_folder(void) {
    memset(strchr(folder, '-') + 1, 'X', 6);
    assert_non_null(mkdtemp(folder));
    (void)snprintf(path, sizeof path, "%s/out.gz", folder);
}

/* The file's bytes. It must be all that the folder holds, and both are removed. */
static buffer take_file(void) {
    uint8_t bytes[4096];
    buffer taken = {0};
    const int file = open(path, O_RDONLY);
    for (ssize_t size; (size = read(file, bytes, sizeof bytes)) > 0;)
        append(&taken, bytes, (size_t)size);
    assert_int_equal(close(file), 0);
    assert_int_equal(unlink(path), 0);
    assert_int_equal(rmdir(folder), 0);
    return taken;
}

TEST(no_write_is_above_a_gigabyte) {
    const size_t size = (size_t)3 << 30;
    void *zeros = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    runlap_output *output;
    assert_true(zeros != MAP_FAILED);
    OK(runlap_output_open("/dev/null", &output, &error));
    OK(runlap_output_write(output, zeros, size, &error));
    assert_in_range(largest_write, 1 << 20, 1000000000);
    runlap_output_free(output);
    assert_int_equal(munmap(zeros, size), 0);
}

TEST(a_plain_output_ignores_its_suffix_and_syncs_its_folder) {
    runlap_output *output;
    make_folder();
    OK(runlap_output_open(path, &output, &error));
    OK(runlap_output_write(output, "GATTACA", 7, &error));
    OK(runlap_output_commit(&output, 1, &error));
    runlap_output_free(output);
    assert_true(folder_synced_after_rename);
    buffer actual = take_file(), expected = {0};
    append(&expected, "GATTACA", 7);
    expect_same(&actual, &expected);
}

TEST(closed_standard_descriptors_stay_closed) {
    const runlap_string string = {"GATTACA", 7};
    runlap_index *built =
        index_of(&(collection){.m = 1, .strings = (runlap_string *)&string, .dna = true}, false, 1);
    runlap_index *opened = NULL;
    runlap_output *file = NULL, *device = NULL, *dash = NULL;
    int saved[3], taken = 0;
    make_folder();
    OK(runlap_index_save(built, 0, path, NULL, &error));
    for (int i = 0; i < 3; i++) {
        saved[i] = fcntl(i, F_DUPFD, 3);
        (void)close(i);
    }
    (void)runlap_index_open(path, NULL, NULL, &opened, NULL);
    (void)runlap_output_open(path, &file, NULL);
    (void)runlap_output_open("/dev/null", &device, NULL);
    const runlap_status refused = runlap_output_open("-", &dash, &error);
    for (int i = 0; i < 3; i++) {
        taken += fcntl(i, F_GETFD) >= 0;
        (void)dup2(saved[i], i);
        (void)close(saved[i]);
    }
    assert_true(opened && file && device);
    assert_int_equal(taken, 0);
    FAILS(refused, RUNLAP_ERROR_IO, "standard output");
    runlap_output_free(device);
    runlap_output_free(file);
    runlap_index_free(opened);
    runlap_index_free(built);
    free(take_file().bytes);
}

/* The tool's tests check these bytes against other programs' decompressors. */
TEST(bgzf_is_the_same_in_pieces_as_at_once) {
    const size_t sizes[] = {0, 1, 0xff00, (size_t)32 * 0xff00, 2500000};
    uint8_t *text = items(2500000, 1);
    uint64_t seed = 1;
    for (size_t i = 0; i < 2500000; i++)
        text[i] = (uint8_t) "ACGT"[below(&seed, 4)];
    for (size_t i = 0; i < COUNT(sizes); i++) {
        const runlap_options options = with_threads(2);
        runlap_output *output;
        make_folder();
        OK(runlap_output_open_compressed(path, &options, &output, &error));
        for (size_t at = 0, piece; at < sizes[i]; at += piece) {
            piece = rl_min(below(&seed, 150000), sizes[i] - at);
            OK(runlap_output_write(output, text + at, piece, &error));
        }
        OK(runlap_output_commit(&output, 1, &error));
        runlap_output_free(output);

        buffer pieces = take_file(), whole = {0};
        rl_job job;
        rl_job_start_plain(&job);
        output = capture(&whole);
        assert_true(rl_write_bgzf(&job, output, text, sizes[i]));
        OK(runlap_output_commit(&output, 1, &error));
        runlap_output_free(output);
        expect_same(&pieces, &whole);
    }
    free(text);
}

RUN_TESTS(T(no_write_is_above_a_gigabyte),
          T(a_plain_output_ignores_its_suffix_and_syncs_its_folder),
          T(closed_standard_descriptors_stay_closed), T(bgzf_is_the_same_in_pieces_as_at_once))
