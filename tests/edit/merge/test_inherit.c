/* Phi's inverse and PLCP that are inherited from a part of a collection, against those that are
 * derived for all of it, and against a naive sort. */
#include "support/support.h"

#include "edit/merge/inherit.h"

static const unsigned EVERY_PART = RL_ALL_PARTS;

typedef struct settings {
    bool both_strands;
    runlap_split split;
    uint64_t threads;
} settings;

static runlap_index *index_of_some(const collection *c, uint64_t from, uint64_t to, settings s) {
    const runlap_options options = with_threads(s.threads);
    runlap_input input = RUNLAP_INIT(runlap_input);
    runlap_index *index;
    input.alphabet = c->dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES;
    input.both_strands = s.both_strands;
    input.split = &s.split;
    OK(runlap_index_from_strings(c->strings + from, NULL, to - from, &input, &options, &index,
                                 &error));
    return index;
}

static buffer file_of(runlap_index *index) {
    buffer file = {0};
    runlap_output *output = capture(&file);
    OK(runlap_index_write(index, EVERY_PART, output, NULL, &error));
    runlap_output_free(output);
    return file;
}

static runlap_split random_split(uint64_t *seed) {
    const double caps[] = {0, RUNLAP_OFF, 1, 2.5};
    const int64_t alphas[] = {0, RUNLAP_OFF, 2, 3};
    return (runlap_split){.size = sizeof(runlap_split),
                          .cap = caps[below(seed, COUNT(caps))],
                          .alpha = alphas[below(seed, COUNT(alphas))]};
}

/* The index of all strings, which has inherited from that of the strings [from, to). */
static runlap_index *heir_of(const collection *c, uint64_t from, uint64_t to, settings s,
                             uint64_t *seed) {
    const runlap_options options = with_threads(s.threads);
    runlap_index *heir = index_of_some(c, 0, c->m, s);
    s.split = random_split(seed);
    runlap_index *source = index_of_some(c, from, to, s);
    rl_job job;
    assert_false(heir->present & (RUNLAP_PART_PHI_INVERSE | RUNLAP_PART_LCP));
    assert_true(rl_job_start(&job, &options));
    (void)rl_inherit_always(&job, heir, source, from ? heir->bwt.n - source->bwt.n : 0);
    OK(rl_job_finish(&job, &error));
    assert_int_equal(heir->present & EVERY_PART, EVERY_PART);
    runlap_index_free(source);
    return heir;
}

static void expect_naive_arrays(runlap_index *index, const collection *solved) {
    runlap_stream *stream;
    const runlap_block *block;
    uint64_t ranks = 0;
    OK(runlap_stream_open(index, RUNLAP_ARRAY_SA | RUNLAP_ARRAY_LCP, NULL, NULL, &stream, &error));
    for (;; ranks += block->count) {
        OK(runlap_stream_next(stream, &block, &error));
        if (!block)
            break;
        assert_memory_equal(block->sa, solved->sa + ranks, block->count * sizeof *block->sa);
        assert_memory_equal(block->lcp, solved->lcp + ranks, block->count * sizeof *block->lcp);
    }
    assert_int_equal(ranks, solved->n);
    runlap_stream_free(stream);
}

/* Inherits from the strings before `cut`, and from the others. `solved` may be NULL. */
static void check_both_orders(const collection *c, uint64_t cut, settings s,
                              const collection *solved, uint64_t *seed) {
    runlap_index *fresh = index_of_some(c, 0, c->m, s);
    for (unsigned second = 0; second < 2; second++) {
        runlap_index *heir = heir_of(c, second ? cut : 0, second ? c->m : cut, s, seed);
        buffer actual = file_of(heir), expected = file_of(fresh);
        expect_same(&actual, &expected);
        if (solved)
            expect_naive_arrays(heir, solved);
        runlap_index_free(heir);
    }
    runlap_index_free(fresh);
}

TEST(every_kind_of_collection) {
    uint64_t checked = 0;
    for (uint64_t round = 0, seed = 1; round < passes(3) * COLLECTION_KINDS; round++) {
        collection c = make_collection((unsigned)(round % COLLECTION_KINDS), round);
        const settings s = {.both_strands = c.dna && below(&seed, 2),
                            .split = random_split(&seed),
                            .threads = 1 + below(&seed, 3)};
        if (c.m > 1) {
            collection doubled = s.both_strands ? with_both_strands(&c) : (collection){0};
            collection *solved = s.both_strands ? &doubled : &c;
            solve(solved);
            check_both_orders(&c, 1 + below(&seed, c.m - 1), s, solved, &seed);
            checked++;
            if (s.both_strands)
                free_collection(&doubled);
        }
        free_collection(&c);
    }
    assert_true(checked > passes(3) * COLLECTION_KINDS / 3);
}

/* Each string is an earlier one with a few substitutions, and some are cut short or empty. */
static collection make_family(const char *letters, uint64_t count, uint64_t length,
                              uint64_t *seed) {
    collection c = {.m = count, .strings = items(count, sizeof *c.strings), .dna = *letters == 'A'};
    c.bytes.bytes = items(count, length);
    for (uint64_t k = 0; k < count; k++) {
        char *next = (char *)c.bytes.bytes + k * length;
        const char *parent = (char *)c.bytes.bytes + (k ? below(seed, k) : 0) * length;
        for (uint64_t i = 0; i < length; i++)
            next[i] = *(k ? parent + i : letters + below(seed, 4));
        for (uint64_t changes = below(seed, 4); changes; changes--)
            next[below(seed, length)] = letters[below(seed, 4)];
        c.strings[k] = (runlap_string){next, below(seed, 8) ? length : below(seed, 3) * length / 3};
        c.n += c.strings[k].length + 1;
    }
    return c;
}

TEST(tiny_families) {
    for (uint64_t round = 0, seed = 2; round < 150; round++) {
        collection c = make_family(round % 2 ? "ACCA" : "\0a\1\0", 2 + below(&seed, 6),
                                   1 + below(&seed, 12), &seed);
        const settings s = {.split = random_split(&seed), .threads = 1};
        solve(&c);
        check_both_orders(&c, 1 + below(&seed, c.m - 1), s, &c, &seed);
        free_collection(&c);
    }
}

/* These have several chunks of added text, several tasks of old rows, and matches of many
 * excerpts. */
TEST(long_matches_and_many_tasks) {
    const uint64_t counts[] = {150, 4}, lengths[] = {3000, 100000};
    for (uint64_t i = 0, seed = 3; i < COUNT(counts); i++) {
        collection c = make_family("ACGT", counts[i], lengths[i], &seed);
        const settings s = {.split = RUNLAP_INIT(runlap_split), .threads = 3};
        check_both_orders(&c, c.m * 3 / 4, s, NULL, &seed);
        free_collection(&c);
    }
}

static bool inherits(const collection *c, uint64_t kept, unsigned parts) {
    const settings s = {.split = RUNLAP_INIT(runlap_split), .threads = 1};
    runlap_index *heir = index_of_some(c, 0, c->m, s), *source = index_of_some(c, 0, kept, s);
    rl_job job;
    assert_true(rl_index_begin(&job, NULL, source, parts) && rl_inherit(&job, heir, source, 0));
    const bool inherited = heir->present & RUNLAP_PART_LCP;
    runlap_index_free(heir);
    runlap_index_free(source);
    return inherited;
}

TEST(inherits_only_a_small_change_of_a_whole_source) {
    uint64_t seed = 4;
    collection c = make_family("ACGT", 200, 500, &seed);
    assert_true(inherits(&c, 199, EVERY_PART));
    assert_false(inherits(&c, 100, EVERY_PART));
    assert_false(inherits(&c, 199, RUNLAP_PART_PHI_INVERSE));
    assert_false(inherits(&c, 199, RUNLAP_PART_LF));
    free_collection(&c);
}

/* A source has the tables of another text of its length, or PLCP values that are noise. */
TEST(forged_sources) {
    const settings s = {.split = RUNLAP_INIT(runlap_split), .threads = 2};
    uint64_t refused = 0;
    for (uint64_t round = 0, seed = 5; round < 30; round++) {
        collection c = make_family("ACGT", 12, 200, &seed);
        runlap_index *heir = index_of_some(&c, 0, c.m, s);
        for (uint64_t changes = round % 2 ? 1 + below(&seed, 300) : 0; changes; changes--)
            c.bytes.bytes[below(&seed, 12 * 200)] = 'T';
        runlap_index *source = index_of_some(&c, 0, 9, s);
        rl_job job;
        assert_true(rl_index_begin(&job, NULL, source, EVERY_PART));
        for (uint64_t i = 8; round % 2 == 0 && i < source->lcp_blob.size; i++)
            source->lcp_blob.bytes[i] = (uint8_t)below(&seed, 256);
        if (rl_inherit_always(&job, heir, source, 0)) {
            buffer file = file_of(heir);
            runlap_index *opened;
            const runlap_table *table;
            OK(runlap_index_open(memory_file(0, file.bytes, file.size), NULL, NULL, &opened,
                                 &error));
            OK(runlap_index_table(opened, RUNLAP_PART_PHI_INVERSE, 0, NULL, &table, &error));
            runlap_index_free(opened);
            free(file.bytes);
        } else {
            FAILS(rl_job_finish(&job, &error), RUNLAP_ERROR_DATA, "does not belong");
            assert_false(heir->present & RUNLAP_PART_PHI_INVERSE);
            refused++;
        }
        runlap_index_free(heir);
        runlap_index_free(source);
        free_collection(&c);
    }
    assert_true(refused >= 10);
}

RUN_TESTS(T(every_kind_of_collection), T(tiny_families), T(long_matches_and_many_tasks),
          T(inherits_only_a_small_change_of_a_whole_source), T(forged_sources))
