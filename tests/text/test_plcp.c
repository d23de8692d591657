/* PLCP of collections that repeat too much to be held whole, against a plain scan of their text. */
#include "support/support.h"

#include "bwt/bwt.h"
#include "text/plcp.h"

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
                        rl_plcp_build(&job, bwt, phi, (rl_phi_leftovers){0}, &blob));
            assert_true(rl_plcp_column(&blob, phi, &values));
            check_values(bwt, phi, &values, text);
            rl_blob_free(&blob);
        }
        runlap_index_free(index);
        free(strings);
        free(text);
    }
}

RUN_TESTS(T(values_of_many_relatives))
