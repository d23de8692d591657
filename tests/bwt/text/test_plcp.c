/* PLCP of collections that repeat too much to be held whole, against a plain scan of their text. */
#include "support/support.h"

#include "bwt/tables/bwt.h"
#include "bwt/text/plcp.h"

/* Each string is an earlier one with a few changes: substitutions, runs of one letter, and trimmed
 * ends. In `text`, which is theirs end to end, each is followed by a byte for its sentinel. */
static runlap_string *make_relatives(const char *letters, uint64_t count, uint64_t length,
                                     uint64_t seed, char **text) {
    runlap_string *strings = items(count, sizeof *strings);
    char *next = *text = items(count, length + 1);
    for (uint64_t k = 0; k < count; k++) {
        const runlap_string parent = strings[k ? below(&seed, k) : 0];
        const uint64_t trimmed = k ? below(&seed, 3) : 0;
        const uint64_t size = k ? parent.length - trimmed - below(&seed, 2) : length;
        for (uint64_t i = 0; i < size; i++)
            next[i] = *(k ? parent.bytes + trimmed + i : letters + below(&seed, 4));
        for (uint64_t changes = below(&seed, 3); changes; changes--)
            next[below(&seed, size)] = letters[below(&seed, 4)];
        if (below(&seed, 8) == 0)
            memset(next + below(&seed, size - 300), letters[4], below(&seed, 300));
        strings[k] = (runlap_string){next, size};
        next += size + 1;
    }
    return strings;
}

static void check_values(const runlap_bwt *bwt, const runlap_table *phi, const rl_column *values,
                         const char *text) {
    bool *sentinel = items(bwt->n, sizeof *sentinel);
    for (uint64_t k = 1; k <= runlap_bwt_strings(bwt); k++)
        sentinel[runlap_bwt_string_start(bwt, k) - 1] = true;
    for (uint64_t row = 0; row < runlap_table_rows(phi); row++) {
        const runlap_cursor at = {row, 0};
        const uint64_t x = runlap_table_position(phi, at);
        const uint64_t y = runlap_table_position(phi, runlap_table_next(phi, at));
        uint64_t same = 0;
        while (!sentinel[x + same] && !sentinel[y + same] && text[x + same] == text[y + same])
            same++;
        if (rl_value(values, row) != same)
            fail_msg("row %" PRIu64 " should have the value %" PRIu64, row, same);
    }
    free(sentinel);
}

TEST(values_of_many_relatives) {
    const struct {
        const char *letters;
        uint64_t count, length;
    } cases[] = {{"ACGTN", 400, 2000}, {"\0\1ab\0", 200, 3000}, {"ACGTN", 40, 110000}};
    for (uint64_t i = 0; i < COUNT(cases); i++) {
        char *text;
        runlap_string *strings =
            make_relatives(cases[i].letters, cases[i].count, cases[i].length, i, &text);
        runlap_options options = with_threads(1 + i);
        runlap_index *index;
        const runlap_bwt *bwt;
        const runlap_table *phi;
        OK(runlap_index_from_strings(strings, NULL, cases[i].count, NULL, &options, &index,
                                     &error));
        OK(runlap_index_bwt(index, &options, &bwt, &error));
        OK(runlap_index_table(index, RUNLAP_PART_PHI_INVERSE, 0, &options, &phi, &error));
        assert_true(bwt->n > 30 * runlap_table_rows(phi));
        /* Little memory leaves the tiles without symbols, and less than n keeps the text out. */
        for (options.memory = bwt->n - 1; options.memory; options.memory /= 64) {
            rl_job job;
            rl_blob blob;
            rl_column values;
            assert_true(rl_job_start(&job, &options) &&
                        rl_plcp_build(&job, bwt, phi, (rl_phi_leftovers){0}, &blob, NULL));
            assert_true(rl_plcp_column(&blob, phi, &values));
            check_values(bwt, phi, &values, text);
            rl_blob_free(&blob);
        }
        runlap_index_free(index);
        free(strings);
        free(text);
    }
}

/* The BWT of copies of one string is that of the string, with each symbol repeated. */
static runlap_index *import_copies(const collection *c, uint64_t copies) {
    buffer runs = {0};
    for (uint64_t rank = 0; rank < c->n; rank++)
        add_bre_run(&runs, c->bwt[rank], copies);
    runlap_index *index = import_bre_runs(&runs, WHOLE_INDEX);
    free(runs.bytes);
    return index;
}

/* A suffix comes before the same one in the next copy. In the last copy, it comes before the
 * string's next suffix in the first. */
static void check_values_of_copies(const collection *c, uint64_t copies, const runlap_table *phi,
                                   const rl_column *values) {
    for (uint64_t row = 0; row < runlap_table_rows(phi); row++) {
        const uint64_t x = runlap_table_position(phi, (runlap_cursor){row, 0});
        const uint64_t offset = x % c->n, next_rank = c->isa[offset] + 1;
        const uint64_t in_last = next_rank < c->n ? c->lcp[next_rank] : 0;
        assert_int_equal(rl_value(values, row),
                         x / c->n + 1 < copies ? c->n - 1 - offset : in_last);
    }
}

TEST(identical_strings_take_work_for_the_rows_and_not_for_the_text) {
    const uint64_t length = 20000, copies[] = {300, 60000};
    collection c = random_string("ACGT", length);
    solve(&c);
    for (uint64_t i = 0; i < COUNT(copies); i++) {
        runlap_options options = with_threads(1 + i);
        runlap_index *index = import_copies(&c, copies[i]);
        const runlap_bwt *bwt;
        const runlap_table *phi;
        OK(runlap_index_bwt(index, &options, &bwt, &error));
        OK(runlap_index_table(index, RUNLAP_PART_PHI_INVERSE, 0, &options, &phi, &error));
        /* Plenty of memory, though not for the whole text; and none. */
        for (unsigned plenty = 0; plenty < 2; plenty++) {
            rl_job job;
            rl_blob blob;
            rl_column values;
            uint64_t work = 0;
            options.memory = plenty ? bwt->n - 1 : 1;
            assert_true(rl_job_start(&job, &options) &&
                        rl_plcp_build(&job, bwt, phi, (rl_phi_leftovers){0}, &blob, &work));
            assert_true(rl_plcp_column(&blob, phi, &values));
            check_values_of_copies(&c, copies[i], phi, &values);
            assert_in_range(work, 1, 64 * runlap_table_rows(phi));
            rl_blob_free(&blob);
        }
        runlap_index_free(index);
    }
    free_collection(&c);
}

RUN_TESTS(T(values_of_many_relatives),
          T(identical_strings_take_work_for_the_rows_and_not_for_the_text))
