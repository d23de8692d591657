/* Styles: through the library's calls, joined, and forged. */
#include "support/support.h"

#include "formats/sequences/styles.h"

TEST(extract_restores_both_strands) {
    const runlap_string strings[] = {{"acGTRn", 6}, {"", 0}, {"AAy-uG", 6}};
    const runlap_region regions[] = {{0, 1, 6}, {1, 0, 5}, {3, 0, 0}, {5, 0, 6}, {4, 2, 5}};
    runlap_input input = {sizeof input, .both_strands = 1, .lossless = 1};
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    runlap_index *index;
    char letters[20] = "";
    OK(runlap_index_from_strings(strings, NULL, COUNT(strings), &input, NULL, &index, &error));
    OK(runlap_index_extract(index, regions, COUNT(regions), letters, 19, NULL, &error));
    assert_string_equal(letters, "cGTRnnYACgCa-rUUy-u");
    runlap_index_describe(index, &info);
    assert_int_equal(info.lossless, 1);
    runlap_index_free(index);
}

static bool accepted(const char *runs, uint64_t size, uint64_t letters, char *text) {
    rl_styles styles = {.runs = {.bytes = (uint8_t *)runs, .size = size, .borrowed = true}};
    rl_job job;
    rl_job_start_plain(&job);
    const bool ok = rl_styles_index(&job, &styles, letters);
    if (ok && text)
        rl_styles_apply(&styles, 0, strlen(text), false, (uint8_t *)text);
    rl_styles_clear(&styles);
    return ok;
}

TEST(runs_may_be_joined_as_they_are) {
    char text[] = "ATNTTN";
    assert_true(accepted("\1\x60\2\x60\1\0\2\x0e", 8, 6, text));
    assert_string_equal(text, "aunTTR");
}

TEST(forged_runs_are_refused) {
    assert_true(accepted("\x81\1\x7a", 3, 129, NULL));
    assert_false(accepted("\x81\1\x7a", 3, 128, NULL));
    assert_false(accepted("\x81\1\x7a", 3, 130, NULL));
    assert_false(accepted("\x81\1\x7a", 2, 129, NULL));
    assert_false(accepted("\1\x1b", 2, 1, NULL));
    assert_false(accepted("\1\x80", 2, 1, NULL));
    assert_false(accepted("\0\0\1\0", 4, 1, NULL));
    assert_false(accepted("\x81\x80\x80\x80\x80\x80\x80\x80\x80\x80\0\0", 12, 1, NULL));
    char past_the_end[] = "AAA";
    assert_true(accepted("\2\x20", 2, 2, past_the_end));
    assert_string_equal(past_the_end, "AAA");
}

RUN_TESTS(T(extract_restores_both_strands), T(runs_may_be_joined_as_they_are),
          T(forged_runs_are_refused))
