/* Records by name, and the set-up that many small extractions share. */
#include "index/index.h"
#include "support/support.h"

enum { RECORDS = 200, LENGTH = 3000, THREADS = 4, CALLS = 1500 };

static char text[RECORDS][LENGTH];

/* Copies of one string, with a change each, so that a level is worth spelling out. */
static runlap_index *haplotypes(index_form form) {
    const runlap_input input = {sizeof input, .form = form_to_build(form)};
    runlap_string strings[RECORDS];
    char names[RECORDS][16];
    const char *headers[RECORDS];
    runlap_index *index;
    uint64_t seed = 1;
    for (int i = 0; i < LENGTH; i++)
        text[0][i] = "ACGT"[below(&seed, 4)];
    for (int i = 0; i < RECORDS; i++) {
        memmove(text[i], text[0], LENGTH);
        text[i][below(&seed, LENGTH)] = 'N';
        strings[i] = (runlap_string){text[i], LENGTH};
        (void)snprintf(names[i], sizeof names[i], "h%d note", i);
        headers[i] = names[i];
    }
    OK(runlap_index_from_strings(strings, headers, RECORDS, &input, NULL, &index, &error));
    return put_in_form(index, form);
}

TEST(records_by_name) {
    runlap_index *index = haplotypes(MAPPED_COMPACT);
    uint64_t record;
    OK(runlap_index_find_record(index, "h17", NULL, &record, &error));
    assert_int_equal(record, 17);
    const uint64_t *table = index->records.names.table.slots;
    OK(runlap_index_find_record(index, "h16 note", NULL, &record, &error));
    assert_int_equal(record, 16);
    FAILS(runlap_index_find_record(index, "h17 other", NULL, &record, &error), RUNLAP_ERROR_DATA,
          "no record");
    assert_ptr_equal(index->records.names.table.slots, table);
    runlap_index_free(index);
}

TEST(names_with_stems_are_cut_as_snprintf_cuts) {
    const char *const paths[] = {memory_file(0, ">n\1\nAC\n", 7), memory_file(1, ">n\1\nGT\n", 7)};
    const runlap_records *records;
    runlap_index *index;
    char whole[64], cut[64];
    uint64_t record;
    OK(runlap_index_build(paths, 2, NULL, NULL, &index, &error));
    OK(runlap_index_records(index, NULL, &records, &error));
    const size_t length =
        (size_t)snprintf(whole, sizeof whole, "%s#n%%01", strrchr(paths[1], '/') + 1);
    assert_int_equal(runlap_records_name(records, 1, NULL, 0), length);
    for (size_t size = 1; size <= length + 1; size++) {
        assert_int_equal(runlap_records_name(records, 1, cut, size), length);
        assert_int_equal(strlen(cut), size - 1);
        assert_memory_equal(cut, whole, size - 1);
    }
    OK(runlap_index_find_record(index, whole, NULL, &record, &error));
    assert_int_equal(record, 1);
    runlap_index_free(index);
}

TEST(reverse_complements) {
    char letters[] = "ACGTUNRYKMSWBDHV-acgtunrykmswbdhv";
    runlap_reverse_complement(letters, strlen(letters));
    assert_string_equal(letters, "bdhvwskmrynaacgt-BDHVWSKMRYNAACGT");
    runlap_reverse_complement(letters, 1);
    assert_int_equal(letters[0], 'v');
}

typedef struct caller {
    runlap_index *index;
    uint64_t seed, right;
} caller;

static bool keep_bytes(void *user, const void *bytes, size_t size) {
    memcpy(user, bytes, size);
    return true;
}

static bool extract_by_name(runlap_index *index, runlap_region r, char *bytes) {
    const runlap_text_options how = {.size = sizeof how, .format = RUNLAP_TEXT_RAW};
    char region[64];
    const char *regions[] = {region};
    runlap_output *output;
    (void)snprintf(region, sizeof region, "h%d:%d-%d", (int)r.string, (int)r.from + 1, (int)r.to);
    if (runlap_output_from_callback(keep_bytes, bytes, &output, NULL) != RUNLAP_OK)
        return false;
    const runlap_status status =
        runlap_index_write_regions(index, regions, 1, NULL, &how, output, NULL, NULL);
    runlap_output_free(output);
    return status == RUNLAP_OK;
}

static void *make_calls(void *argument) {
    caller *c = argument;
    for (int call = 0; call < CALLS; call++) {
        char bytes[LENGTH] = {0};
        runlap_region r = {.string = below(&c->seed, RECORDS), .from = below(&c->seed, LENGTH)};
        r.to = rl_min(r.from + 1 + below(&c->seed, 400), LENGTH);
        const bool ok = call % 2 ? extract_by_name(c->index, r, bytes)
                                 : runlap_index_extract(c->index, &r, 1, bytes, LENGTH, NULL,
                                                        NULL) == RUNLAP_OK;
        c->right += ok && memcmp(bytes, text[r.string] + r.from, r.to - r.from) == 0;
    }
    return NULL;
}

static void check_small_calls(index_form form) {
    runlap_index *index = haplotypes(form);
    pthread_t threads[THREADS];
    caller callers[THREADS];
    char bytes[LENGTH];
    const runlap_region first = {.to = 100};
    OK(runlap_index_extract(index, &first, 1, bytes, LENGTH, NULL, &error));
    assert_null(index->text_cache.kept);
    for (int i = 0; i < THREADS; i++) {
        callers[i] = (caller){.index = index, .seed = (uint64_t)i + 1};
        assert_int_equal(pthread_create(&threads[i], NULL, make_calls, &callers[i]), 0);
    }
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(callers[i].right, CALLS);
    assert_non_null(index->text_cache.kept);
    assert_non_null(index->text_cache.kept->text.spelled);
    runlap_index_free(index);
}

TEST(small_calls_from_many_threads_come_to_share_a_level) {
    check_small_calls(WHOLE_INDEX);
    check_small_calls(MAPPED_COMPACT);
}

RUN_TESTS(T(records_by_name), T(names_with_stems_are_cut_as_snprintf_cuts), T(reverse_complements),
          T(small_calls_from_many_threads_come_to_share_a_level))
