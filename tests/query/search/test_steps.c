/* No query takes quadratic time in a tandem repeat, and a long one can be cancelled. Time is
 * counted in steps, which do not depend on the machine. */
#include "support/support.h"

#include "query/search/search.h"

/* The letters of the text's repeat at the smaller size: a multiple of every period. The read's has
 * over twice as many. */
#define SMALL UINT64_C(1400)
/* So many times the letters would take 36 times the steps if those were quadratic. Linear time may
 * take more than 6 times: bisections add a logarithm, and a period may be found a few windows
 * later. */
#define SCALE 6
#define MOST_GROWTH 18

/* The text has a repeat of `unit`, and if there is a `second`, one of that in another record. */
typedef struct repeat_kind {
    const char *unit, *second;
} repeat_kind;

static const repeat_kind kinds[] = {
    /* Their own reverse complements. */
    {.unit = "N"},
    {.unit = "AT"},
    {.unit = "ACGT"},
    {.unit = "GATTACATGTAATC"},
    /* On one strand. */
    {.unit = "A"},
    {.unit = "CA"},
    {.unit = "GATTC"},
    /* On both strands; in the last from another place in the unit, so that the MEMs take turns. */
    {.unit = "A", .second = "T"},
    {.unit = "AAGACCTAGC", .second = "GTCTTGCTAG"}};

typedef enum command { COUNT_HITS, LOCATE_HITS, MATCH, STATISTICS } command;

/* The read is the pattern of every command. A share is in 1000ths of the text's repeat. */
typedef struct question {
    const char *name;
    command command;
    runlap_query query;
    runlap_mem_options mems;
    int64_t beyond;         /* if not 0, `least_length` is the text's repeat and so much more */
    uint64_t count_share;   /* if not 0, gives `least_count` */
    uint64_t pattern_share; /* if not 0, only so much of the read is searched */
    uint64_t memory;
} question;

static const question questions[] = {
    {"count", COUNT_HITS, .pattern_share = 500},
    {"count --forward-only", COUNT_HITS, {.forward_only = 1}, .pattern_share = 500},
    {"count --by record", COUNT_HITS, {.by = RUNLAP_BY_RECORD}, .pattern_share = 500},
    {"count --mismatches 2", COUNT_HITS, {.mismatches = 2}, .pattern_share = 500},
    {"count --mismatches 2, without hits", COUNT_HITS, .query = {.mismatches = 2}},
    {"locate", LOCATE_HITS, .pattern_share = 500},
    {"locate --max-hits 1", LOCATE_HITS, {.max_hits = 1, .forward_only = 1}, .pattern_share = 500},
    {"locate --mismatches 3", LOCATE_HITS, {.mismatches = 3}, .pattern_share = 500},
    {"locate --degenerate", LOCATE_HITS, {.degenerate = 1}, .pattern_share = 500},
    {"ms", .command = STATISTICS},
    {"ms --memory", STATISTICS, .memory = 100000},
    {"mem", .command = MATCH},
    {"mem -c2", MATCH, .mems = {.least_count = 2}},
    {"mem -c20", MATCH, .mems = {.least_count = 20}},
    {"mem -c, with a count that grows", MATCH, .count_share = 50},
    {"mem -p1", MATCH, .mems = {.hits = 1}},
    {"mem -p1 --memory", MATCH, .mems = {.hits = 1}, .memory = 100000},
    {"mem -c20 -p3", MATCH, .mems = {.least_count = 20, .hits = 3}},
    {"mem --gap 1", MATCH, .mems = {.least_gap = 1}},
    {"mem -c20 --cov", MATCH, .mems = {.least_count = 20, .coverage = 1}},
    {"mem -l, just too long", MATCH, .beyond = 1},
    {"mem -c20 -l, just too long", MATCH, .mems = {.least_count = 20}, .beyond = -1},
    {"mem -c20 -l, too long for one strand", MATCH, .mems = {.least_count = 20}, .beyond = -8},
    {"mem -c -l, just too long", MATCH, .beyond = -1, .count_share = 50}};

static void append_repeat(buffer *to, const char *unit, uint64_t length) {
    for (uint64_t i = 0; i < length; i++)
        append(to, unit + i % strlen(unit), 1);
}

static runlap_search *search_of_repeats(repeat_kind kind, uint64_t length, bool both_strands) {
    buffer letters = {0};
    runlap_search *search;
    append_repeat(&letters, kind.unit, length);
    append_repeat(&letters, kind.second ? kind.second : "G", kind.second ? length : 1);
    runlap_string strings[] = {{(char *)letters.bytes, length},
                               {(char *)letters.bytes + length, letters.size - length}};
    const collection c = {.m = 2, .strings = strings, .dna = true};
    OK(runlap_search_new(index_of(&c, both_strands, 1), NULL, &search, &error));
    free(letters.bytes);
    return search;
}

static void free_search_and_index(runlap_search *search) {
    runlap_index *index = search->index;
    runlap_search_free(search);
    runlap_index_free(index);
}

static bool discard(void *user, const void *bytes, size_t size) {
    (void)user, (void)bytes, (void)size;
    return true;
}

static runlap_status ask(const runlap_search *search, question q, const char *unit, uint64_t length,
                         runlap_options options) {
    buffer letters = {0};
    runlap_output *output;
    runlap_status status;
    append_repeat(&letters, unit,
                  q.pattern_share ? length * q.pattern_share / 1000 : length * 13 / 6);
    const runlap_string read = {(char *)letters.bytes, letters.size};
    q.query.size = sizeof q.query;
    q.query.patterns = &read;
    q.query.pattern_count = 1;
    q.mems.size = sizeof q.mems;
    q.mems.least_length = q.beyond ? length + (uint64_t)q.beyond : 0;
    q.mems.least_count += length * q.count_share / 1000;
    options.memory = q.memory;
    OK(runlap_output_from_callback(discard, NULL, &output, &error));
    if (q.command == COUNT_HITS)
        status = runlap_search_write_counts(search, &q.query, output, &options, &error);
    else if (q.command == LOCATE_HITS)
        status = runlap_search_write_hits(search, &q.query, output, &options, &error);
    else if (q.command == MATCH)
        status = runlap_search_write_mems(search, &q.query, &q.mems, output, &options, &error);
    else
        status =
            runlap_search_write_matching_statistics(search, &q.query, output, &options, &error);
    runlap_output_free(output);
    free(letters.bytes);
    return status;
}

static uint64_t steps_for(const runlap_search *search, question q, const char *unit,
                          uint64_t length) {
    const uint64_t before = search->work->steps;
    OK(ask(search, q, unit, length, with_threads(1)));
    return search->work->steps - before;
}

TEST(steps_grow_linearly_with_a_tandem_repeat) {
    for (unsigned round = 0; round < 2 * COUNT(kinds); round++) {
        const repeat_kind kind = kinds[round / 2];
        runlap_search *small = search_of_repeats(kind, SMALL, round % 2);
        runlap_search *large = search_of_repeats(kind, SCALE * SMALL, round % 2);
        for (const question *q = questions; q < questions + COUNT(questions); q++) {
            const uint64_t few = steps_for(small, *q, kind.unit, SMALL);
            const uint64_t many = steps_for(large, *q, kind.unit, SCALE * SMALL);
            if (!few || many > MOST_GROWTH * few)
                fail_msg("%s on (%s)n with %u strands: %" PRIu64 " steps, then %" PRIu64, q->name,
                         kind.unit, 1 + round % 2, few, many);
        }
        free_search_and_index(small);
        free_search_and_index(large);
    }
}

typedef struct canceller {
    const runlap_search *search;
    pthread_t thread;
    bool cancelled;
} canceller;

/* Cancels once the search has begun. */
static bool cancel_midway(void *user, const char *stage, uint64_t done, uint64_t total) {
    canceller *c = user;
    (void)stage, (void)done, (void)total;
    assert_true(pthread_equal(c->thread, pthread_self()));
    assert_false(c->cancelled);
    c->cancelled = c->search->work->steps > 0;
    return !c->cancelled;
}

/* The read is one batch, so nothing is reported unless its search does so. */
TEST(one_read_can_be_cancelled_midway) {
    const uint64_t length = 60000;
    const question q = {"mem -c20 -p1", MATCH, .mems = {.least_count = 20, .hits = 1}};
    for (uint64_t threads = 1; threads <= 3; threads += 2) {
        runlap_search *search = search_of_repeats((repeat_kind){.unit = "AT"}, length, false);
        canceller c = {.search = search, .thread = pthread_self()};
        const runlap_options options = {sizeof options, .threads = threads,
                                        .progress = cancel_midway, .user = &c};
        FAILS(ask(search, q, "AT", length, options), RUNLAP_CANCELLED, "cancelled");
        const uint64_t until_cancelled = search->work->steps;
        assert_true(4 * until_cancelled < steps_for(search, q, "AT", length));
        free_search_and_index(search);
    }
}

static void *ask_whether_to_go_on(void *job) {
    return rl_job_go_on(job) ? job : NULL;
}

static bool refuse_progress(void *calls, const char *stage, uint64_t done, uint64_t total) {
    (void)stage, (void)done, (void)total;
    ++*(unsigned *)calls;
    return false;
}

TEST(other_threads_run_no_callback_but_stop_once_the_caller_has_cancelled) {
    unsigned calls = 0;
    const runlap_options options = {sizeof options, .progress = refuse_progress, .user = &calls};
    rl_job job, part;
    assert_true(rl_job_start(&job, &options));
    rl_job_start_under(&part, &job);
    for (unsigned cancelled = 0; cancelled < 2; cancelled++) {
        pthread_t thread;
        void *going;
        assert_int_equal(pthread_create(&thread, NULL, ask_whether_to_go_on, &part), 0);
        assert_int_equal(pthread_join(thread, &going), 0);
        assert_int_equal(going == NULL, cancelled);
        assert_int_equal(calls, cancelled);
        assert_false(rl_job_go_on(&job));
    }
    assert_int_equal(part.error.status, RUNLAP_CANCELLED);
}

RUN_TESTS(T(steps_grow_linearly_with_a_tandem_repeat), T(one_read_can_be_cancelled_midway),
          T(other_threads_run_no_callback_but_stop_once_the_caller_has_cancelled))
