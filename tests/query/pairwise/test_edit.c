/* Edit distances, alignments and extensions, against the textbook's table. */
#include "query/pairwise/differences.h"
#include "query/pairwise/plain.h"

static rl_job job;

static rl_edit_strings strings_of(buffer query, buffer target) {
    rl_job_start_plain(&job);
    return (rl_edit_strings){query.bytes, target.bytes, query.size, target.size};
}

/* The cs string, which the caller frees, with a 0 after it. */
static runlap_string differences(buffer query, buffer target, uint64_t most, uint64_t *edits) {
    rl_differ differ = {0};
    rl_cigar cigar = {0};
    rl_bytes cs = {0};
    assert_true(rl_find_differences(&job, &differ, strings_of(query, target), most, &cigar, edits));
    assert_true(rl_append_cs(&job, &cs, cigar.items, cigar.count, query.bytes, target.bytes));
    assert_true(rl_bytes_append(&job, &cs, "", 1));
    rl_differ_free(&differ);
    free(cigar.items);
    return (runlap_string){(const char *)cs.items, cs.count - 1};
}

static void check_pair(rl_editor *editor, buffer query, buffer target, uint64_t *seed) {
    const rl_edit_strings strings = strings_of(query, target);
    const uint64_t truth = plain_distance(query, target), most = below(seed, 2 * truth + 2);
    uint64_t distance;
    assert_true(rl_edit_distance(&job, editor, strings, most, &distance));
    assert_int_equal(distance, truth <= most ? truth : RL_TOO_FAR);
    rl_cigar cigar = {0};
    rl_bytes cs = {0};
    assert_true(rl_edit_align(&job, editor, strings, UINT32_MAX, &cigar, &distance));
    assert_int_equal(distance, truth);
    assert_true(rl_append_cs(&job, &cs, cigar.items, cigar.count, query.bytes, target.bytes));
    assert_int_equal(
        check_cs((runlap_string){cs.count ? (char *)cs.items : "", cs.count}, query, target),
        truth);
    free(cigar.items);
    free(cs.items);
    const runlap_string readable = differences(query, target, UINT32_MAX, &distance);
    assert_int_equal(distance, truth);
    assert_true(check_cs(readable, query, target) >= truth);
    free((void *)readable.bytes);
}

/* Without giving up, an extension has the fewest edits of all that use up one of the strings. */
static void check_extension(rl_editor *editor, buffer query, buffer target) {
    rl_prefixes x;
    assert_true(rl_edit_extend(&job, editor, strings_of(query, target), 10000, &x));
    assert_true(x.query == query.size || x.target == target.size);
    assert_int_equal(
        x.edits, plain_distance((buffer){query.bytes, x.query}, (buffer){target.bytes, x.target}));
    uint64_t *row = plain_distances(query, target);
    for (size_t j = 0; j <= target.size; j++)
        assert_true(row[j] >= x.edits);
    free(row);
}

TEST(distances_and_alignments_are_the_tables) {
    rl_editor editor = {0};
    for (uint64_t round = 0, seed = 1; round < UINT64_C(300) * passes(4); round++) {
        buffer query = {0}, target = {0};
        append_random(&query, below(&seed, round % 16 ? 60 : 500), 1 + (unsigned)round % 4, &seed);
        const size_t cut = below(&seed, query.size + 1);
        const size_t resume = round % 3 ? cut : cut + below(&seed, query.size - cut + 1);
        append_mutated(&target, query.bytes, cut, 1 + below(&seed, 30), &seed);
        append_random(&target, round % 5 ? 0 : below(&seed, 150), 4, &seed);
        append_mutated(&target, query.bytes + resume, query.size - resume, 20, &seed);
        check_pair(&editor, target, query, &seed);
        for (size_t i = 0; round % 7 < 3 && i < query.size; i++)
            query.bytes[i] = below(&seed, 12) ? query.bytes[i] : (uint8_t) "nry"[below(&seed, 3)];
        check_pair(&editor, query, target, &seed);
        check_extension(&editor, query, target);
        free(query.bytes);
        free(target.bytes);
    }
    rl_editor_free(&editor);
}

static void expect_cs(const char *query, const char *target, const char *expected) {
    uint64_t edits;
    const runlap_string cs = differences((buffer){(uint8_t *)query, strlen(query)},
                                         (buffer){(uint8_t *)target, strlen(target)}, 100, &edits);
    assert_string_equal(cs.bytes, expected);
    free((void *)cs.bytes);
}

TEST(a_gap_is_whole_and_leftmost) {
    expect_cs("TTCCATGCTATACATGTCTCTGGGA", "TTCCATGCTATCTCTGGGA", ":10-tacatg:9");
    expect_cs("TTCCATGCTATACATGTCTCTGGGA", "TTCCATGTTATCTCTGGGA", ":7*ct:2-tacatg:9");
    expect_cs("GCACACAT", "GCACACACAT", ":1+ca:7");
    expect_cs("GATTNCA", "GANTNCT", ":2*tn:1*nn:1*at");
    expect_cs("GAT", "", "-gat");
}

TEST(a_long_gap_stays_whole_beside_a_substitution) {
    uint64_t seed = 2, edits;
    buffer query = {0}, target = {0};
    append_random(&query, 1500, 4, &seed);
    append(&target, query.bytes, 300);
    append(&target, query.bytes + 1300, 200);
    target.bytes[290] = query.bytes[290] == 'A' ? 'C' : 'A';
    const runlap_string cs = differences(query, target, 2000, &edits);
    assert_int_equal(edits, 1000);
    assert_int_equal(check_cs(cs, query, target), 1001);
    assert_ptr_equal(strchr(cs.bytes, '-'), strrchr(cs.bytes, '-'));
    free((void *)cs.bytes);
    free(query.bytes);
    free(target.bytes);
}

/* Too many edits for one traceback, and in the middle too many for any. */
TEST(unlike_stretches_replace_each_other) {
    uint64_t seed = 3, edits;
    buffer query = {0}, target = {0};
    append_random(&query, 9000, 4, &seed);
    append_mutated(&target, query.bytes, 500, 100, &seed);
    append_random(&target, 8000, 4, &seed);
    append(&target, query.bytes + 8500, 500);
    const runlap_string cs = differences(query, target, 100, &edits);
    assert_int_equal(check_cs(cs, query, target), edits);
    assert_in_range(edits, 15900, 16200);
    free((void *)cs.bytes);
    free(query.bytes);
    free(target.bytes);
}

TEST(an_extension_stops_where_the_likeness_does) {
    uint64_t seed = 4;
    rl_editor editor = {0};
    rl_prefixes x;
    buffer query = {0}, target = {0};
    append_random(&query, 3000, 4, &seed);
    append_mutated(&target, query.bytes, 2000, 20, &seed);
    const size_t alike = target.size;
    append_random(&target, 1000, 4, &seed);
    assert_true(rl_edit_extend(&job, &editor, strings_of(query, target), 24, &x));
    assert_in_range(x.query, 1970, 2030);
    assert_in_range(x.target, alike - 30, alike + 30);
    rl_editor_free(&editor);
    free(query.bytes);
    free(target.bytes);
}

RUN_TESTS(T(distances_and_alignments_are_the_tables), T(a_gap_is_whole_and_leftmost),
          T(a_long_gap_stays_whole_beside_a_substitution), T(unlike_stretches_replace_each_other),
          T(an_extension_stops_where_the_likeness_does))
