/* Fails each allocation of a small job in turn. The linker sends the library's calls here. */
#include "support/exercise.h"
#include "support/support.h"

#include <stdatomic.h>

static atomic_long until_failure, live;

/* Counts `blocks` as live unless this allocation is the one to fail. */
static bool fails(long blocks) {
    if (until_failure > 0 && --until_failure == 0)
        return true;
    live += blocks;
    return false;
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
void *__real_malloc(size_t size), *__real_realloc(void *block, size_t size);
void *__real_calloc(size_t count, size_t size);
int __real_posix_memalign(void **block, size_t alignment, size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size) {
    return fails(1) ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    return fails(1) ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size) {
    return fails(!block) ? NULL : __real_realloc(block, size);
}

int __wrap_posix_memalign(void **block, size_t alignment, size_t size) {
    return fails(1) ? -1 : __real_posix_memalign(block, alignment, size);
}

void __wrap_free(void *block) {
    live -= block != NULL;
    __real_free(block);
}
// NOLINTEND(bugprone-reserved-identifier)

static bool discard(void *user, const void *bytes, size_t size) {
    (void)user, (void)bytes, (void)size;
    return true;
}

static runlap_options options;
static runlap_output *output;
static const char *path;
static runlap_input reading = {sizeof reading}; /* how `path` is read */

static void fail_each_allocation(runlap_status (*job)(void), uint64_t threads) {
    options = with_threads(threads);
    OK(runlap_output_from_callback(discard, NULL, &output, &error));
    long turn = 0;
    for (bool failed = true; failed;) {
        long before = live;
        until_failure = ++turn;
        runlap_status status = job();
        failed = until_failure <= 0; /* two threads may count past 0 at once */
        until_failure = 0;
        assert_int_equal(live, before);
        if (failed)
            FAILS(status, RUNLAP_ERROR_MEMORY, "needed");
        else
            OK(status);
    }
    assert_true(turn > 10);
    runlap_output_free(output);
}

#define THEN(call) (status = status ? status : (call))

static runlap_status build_and_save(void) {
    runlap_split split = {sizeof split, 1, 2};
    runlap_input input = {
        sizeof input,
        .split = &split,
        .both_strands = 1,
        .lossless = 1,
        .form = reading.form,
        .method = options.threads == 1 ? RUNLAP_METHOD_DIRECT : RUNLAP_METHOD_PFP};
    runlap_index *index;
    runlap_status status = runlap_index_build(&path, 1, &input, &options, &index, &error);
    THEN(runlap_index_write(index, 0, output, &options, &error));
    THEN(runlap_index_write(index, reading.form ? RUNLAP_PART_LF : RUNLAP_PART_COMPACT, output,
                            &options, &error));
    runlap_index_free(index);
    return status;
}

static runlap_status append_and_merge(void) {
    const char *fasta = memory_file(1, ">a\ngatTR\n", 9), *paths[] = {path, path, path};
    runlap_index *index, *grown = NULL;
    runlap_status status = runlap_index_merge_files(paths, 3, NULL, 0, &options, &index, &error);
    runlap_index_free(index);
    index = NULL;
    THEN(runlap_index_open(path, NULL, &options, &index, &error));
    THEN(runlap_index_append(index, &fasta, 1, NULL, 0, &options, &grown, &error));
    runlap_index_free(grown);
    runlap_index_free(index);
    return status;
}

static void ignore_warning(void *user, const char *message) {
    (void)user, (void)message;
}

static runlap_status replace_and_remove(void) {
    const char *paths[] = {memory_file(1, ">n\nGAT\n>n x\nc\n>n x\nC\n", 21),
                           memory_file(2, ">n\nTACA\n", 8)};
    const runlap_input input = {sizeof input, .lossless = 1, .existing = RUNLAP_EXISTING_REPLACE,
                                .genome_names = (const char *[]){"kim", NULL}};
    const runlap_remove_options which = {sizeof which, .list_path = memory_file(0, "kim,x\n", 6)};
    runlap_index *index, *grown = NULL, *rest = NULL;
    options.warning = ignore_warning;
    runlap_status status = runlap_index_build(paths, 2, &input, &options, &index, &error);
    THEN(runlap_index_append(index, paths, 1, &input, 0, &options, &grown, &error));
    THEN(runlap_index_remove(grown, &which, 0, &options, &rest, &error));
    runlap_index_free(rest);
    runlap_index_free(grown);
    runlap_index_free(index);
    return status;
}

static runlap_status name_and_extract(void) {
    const char *const paths[] = {memory_file(1, ">n\nGAT\n>m\nC\n", 12),
                                 memory_file(2, ">n\nTACA\n", 8)};
    runlap_index *index;
    uint64_t record;
    runlap_status status = runlap_index_build(paths, 2, NULL, &options, &index, &error);
    const runlap_text_options how = {sizeof how, .region_path = memory_file(1, "\"m\"\n", 4)};
    THEN(runlap_index_find_record(index, "m", &options, &record, &error));
    THEN(runlap_index_write_regions(index, NULL, 0, NULL, &how, output, &options, &error));
    runlap_index_free(index);
    return status;
}

static runlap_status open_and_ask(void) {
    const char *region = "0:2-5";
    runlap_query query = {sizeof query, .path = memory_file(1, ">p\nGAT\n", 7)};
    runlap_index *index;
    runlap_search *search = NULL;
    runlap_stream *stream = NULL;
    const runlap_block *block;
    runlap_status status = runlap_index_open(path, &reading, &options, &index, &error);
    for (unsigned number = 0; number < EXERCISES; number++)
        if (!MAKES_AN_INDEX(number)) /* those have tests of their own */
            THEN(exercise(index, number, output, &options, &error));
    THEN(runlap_index_write_regions(index, &region, 1, memory_file(2, "1\t0\t3\n", 6), NULL, output,
                                    &options, &error));
    THEN(runlap_search_new(index, &options, &search, &error));
    THEN(runlap_search_write_hits(search, &query, output, &options, &error));
    THEN(runlap_stream_open(index, 15, NULL, &options, &stream, &error));
    THEN(runlap_stream_next(stream, &block, &error));
    runlap_stream_free(stream);
    runlap_search_free(search);
    runlap_index_free(index);
    return status;
}

static bool discard_mems(void *user, const runlap_mem *mems, size_t count, const runlap_hit *hits,
                         size_t hit_count) {
    (void)user, (void)mems, (void)count, (void)hits, (void)hit_count;
    return true;
}

/* With so little memory, the second read is searched as a chromosome would be. */
static runlap_status match_a_huge_read(void) {
    const char *letters =
        "GATTACAGGCTAGCTTAACCTGTAATCNNTTAAGCTAGCCTGTAATCGGGATTACAGGCTAGCATTAAGATTAC";
    const runlap_string reads[] = {{letters, 20}, {letters, 70}};
    const runlap_query query = {sizeof query, reads, .pattern_count = 2};
    const runlap_mem_options hits = {sizeof hits, .least_length = 4, .hits = 2};
    const runlap_mem_options gaps = {sizeof gaps, .least_length = 4, .least_gap = 1};
    uint64_t lengths[90];
    runlap_index *index;
    runlap_search *search = NULL;
    options.memory = 1;
    runlap_status status = runlap_index_open(path, NULL, &options, &index, &error);
    THEN(runlap_search_new(index, &options, &search, &error));
    THEN(runlap_search_mems(search, &query, &hits, discard_mems, NULL, &options, &error));
    THEN(runlap_search_write_mems(search, &query, &gaps, output, &options, &error));
    THEN(runlap_search_matching_statistics(search, &query, lengths, &options, &error));
    runlap_search_free(search);
    runlap_index_free(index);
    return status;
}

static runlap_status use_a_permutation(void) {
    const uint64_t lengths[] = {90, 1, 1, 1, 1, 1, 40, 40}, order[] = {5, 3, 1, 4, 2, 0, 7, 6};
    runlap_intervals *intervals, *inverse = NULL;
    runlap_table *table = NULL, *loaded = NULL;
    runlap_levels *levels = NULL;
    uint8_t bytes[4096];
    runlap_status status =
        runlap_intervals_from_order(lengths, order, 8, &options, &intervals, &error);
    THEN(runlap_intervals_inverse(intervals, &options, &inverse, &error));
    THEN(runlap_table_build(inverse, NULL, &options, &table, &error));
    THEN(runlap_intervals_balance(intervals, 2, &options, &error));
    THEN(runlap_intervals_cap(intervals, 1, &options, &error));
    THEN(runlap_table_save_memory(table, bytes, sizeof bytes, &error));
    THEN(
        runlap_table_load_memory(bytes, runlap_table_saved_size(table), &options, &loaded, &error));
    THEN(runlap_levels_build(loaded, &options, &levels, &error));
    runlap_levels_free(levels);
    runlap_table_free(loaded);
    runlap_table_free(table);
    runlap_intervals_free(inverse);
    runlap_intervals_free(intervals);
    return status;
}

TEST(building) {
    const char fasta[] =
        ">a\nGATTACAGATTACAGATTACAGgatCCNRAT\n>b\n>c\nAAAAAAAAAAAAAAAAAAAAAAAAAGATTACA\n";
    path = memory_file(0, fasta, sizeof fasta - 1);
    fail_each_allocation(build_and_save, 1);
    fail_each_allocation(build_and_save, 2);
    reading.form = RUNLAP_FORM_COMPACT;
    fail_each_allocation(build_and_save, 1);
    reading.form = RUNLAP_FORM_DEFAULT;
}

/* Copies of one string, so that strides and spelled-out rows are made too. */
TEST(opening_importing_and_asking) {
    char text[60];
    runlap_string strings[40];
    for (uint64_t i = 0, seed = 0; i < sizeof text; i++)
        text[i] = "ACGT"[below(&seed, 4)];
    for (size_t k = 0; k < COUNT(strings); k++)
        strings[k] = (runlap_string){text, sizeof text};
    runlap_index *index =
        index_of(&(collection){.m = COUNT(strings), .strings = strings, .dna = true}, false, 1);
    /* The .fmd is imported in both forms. */
    const unsigned stored[] = {0, RUNLAP_PART_LF, RUNLAP_PART_COMPACT, RUNLAP_PART_COMPACT};
    for (unsigned form = 0; form < COUNT(stored) + 2; form++) {
        buffer file = {0};
        runlap_output *captured = capture(&file);
        OK(form < COUNT(stored) ? runlap_index_write(index, stored[form], captured, NULL, &error)
                                : runlap_index_export(index, "fmd", &captured, 1, NULL, &error));
        reading.map = form == 2;
        reading.form = form == COUNT(stored) ? RUNLAP_FORM_COMPACT : RUNLAP_FORM_DEFAULT;
        path = memory_file(0, file.bytes, file.size);
        fail_each_allocation(open_and_ask, 1 + form % 2);
        runlap_output_free(captured);
        free(file.bytes);
    }
    runlap_index_free(index);
}

TEST(matching) {
    runlap_string text = {"GATTACAGGCTAGCTTAA", 18};
    for (unsigned round = 0; round < 4; round++) {
        const unsigned strands = 1 + round % 2;
        runlap_index *index =
            index_of(&(collection){.m = 1, .strings = &text, .dna = true}, strands == 2, 1);
        buffer file = {0};
        runlap_output *captured = capture(&file);
        OK(runlap_index_write(index, round < 2 ? 0 : RUNLAP_PART_COMPACT, captured, NULL, &error));
        path = memory_file(0, file.bytes, file.size);
        fail_each_allocation(match_a_huge_read, strands);
        runlap_output_free(captured);
        runlap_index_free(index);
        free(file.bytes);
    }
}

TEST(merging) {
    const char *text = "GATTACAGGCTAGCTTAAcctgtaatcNNTTAAGCTAGCCTGTAATCGGGATTACAGGCTAGCATTAAGATTAC";
    const runlap_string strings[] = {{text, 74}, {text, 60}, {text + 5, 69}};
    const runlap_input input = {sizeof input, .alphabet = RUNLAP_ALPHABET_DNA, .lossless = 1};
    runlap_index *index;
    OK(runlap_index_from_strings(strings, NULL, COUNT(strings), &input, NULL, &index, &error));
    buffer file = {0};
    runlap_output *captured = capture(&file);
    OK(runlap_index_write(index, 0, captured, NULL, &error));
    path = memory_file(0, file.bytes, file.size);
    fail_each_allocation(append_and_merge, 1);
    runlap_output_free(captured);
    runlap_index_free(index);
    free(file.bytes);
}

TEST(removing) {
    fail_each_allocation(replace_and_remove, 1);
}

TEST(permutations) {
    fail_each_allocation(use_a_permutation, 1);
}

TEST(names_and_regions) {
    fail_each_allocation(name_and_extract, 1);
}

RUN_TESTS(T(names_and_regions), T(building), T(opening_importing_and_asking), T(matching),
          T(merging), T(removing), T(permutations))
