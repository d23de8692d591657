/* Two BWTs interleaved, against a plain sort of the suffixes of all their strings. */
#include "support/support.h"

#include "edit/interleave/interleave.h"
#include "index/index.h"

static runlap_status interleave(const runlap_bwt *first, const runlap_bwt *second, bool dna,
                                const runlap_options *options, rl_runs *runs) {
    const rl_letters letters = dna ? rl_dna_letters() : rl_byte_letters();
    rl_job job;
    *runs = (rl_runs){0};
    assert_true(rl_job_start(&job, options));
    (void)rl_interleave(&job, first, second, NULL, &letters, runs);
    return rl_job_finish(&job, &error);
}

/* The index of the strings [from, to), with its levels. */
static runlap_index *side_of(const collection *c, uint64_t from, uint64_t to, bool compact) {
    const runlap_input input = {sizeof input,
                                .alphabet = c->dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES,
                                .form = compact ? RUNLAP_FORM_COMPACT : RUNLAP_FORM_WHOLE};
    runlap_index *index;
    rl_job job;
    OK(runlap_index_from_strings(c->strings + from, NULL, to - from, &input, NULL, &index, &error));
    assert_true(rl_index_begin(&job, NULL, index, rl_own_levels(index)));
    return index;
}

static void expect_runs(const collection *c, const rl_runs *runs) {
    const rl_letters letters = c->dna ? rl_dna_letters() : rl_byte_letters();
    uint64_t rank = 0, sentinels = 0;
    rl_run run;
    assert_int_equal(runs->length, c->n);
    for (rl_run_reader reader = rl_runs_read(runs); rl_runs_next(&reader, &run);) {
        assert_true(!rank || c->bwt[rank] != c->bwt[rank - 1]);
        for (uint64_t i = 0; i < run.length; i++, rank++) {
            assert_int_equal(run.code ? letters.of[run.code] : -1, c->bwt[rank]);
            if (!run.code)
                assert_int_equal(rl_get(runs->sorted_strings, sentinels++), c->da[rank]);
        }
    }
    assert_int_equal(rank, c->n);
    assert_int_equal(runs->zeros, c->m);
    for (uint64_t k = 0; k <= c->m; k++)
        assert_int_equal(rl_get(runs->string_starts, k), c->starts[k]);
}

/* Interleaves the strings below `cut` of a solved collection with the others, in both forms. */
static void check_cut(const collection *c, uint64_t cut, uint64_t threads) {
    runlap_index *firsts[] = {side_of(c, 0, cut, false), side_of(c, 0, cut, true)};
    runlap_index *seconds[] = {side_of(c, cut, c->m, false), side_of(c, cut, c->m, true)};
    const runlap_options options = with_threads(threads);
    for (unsigned forms = 0; forms < 4; forms++) {
        rl_runs runs;
        OK(interleave(&firsts[forms % 2]->bwt, &seconds[forms / 2]->bwt, c->dna, &options, &runs));
        expect_runs(c, &runs);
        rl_runs_free(&runs);
    }
    for (unsigned form = 0; form < 2; form++) {
        runlap_index_free(firsts[form]);
        runlap_index_free(seconds[form]);
    }
}

static collection collection_of(const runlap_string *strings, uint64_t count, bool dna) {
    collection c = {.m = count, .n = count, .strings = items(count, sizeof *strings), .dna = dna};
    for (uint64_t k = 0; k < count; k++) {
        c.strings[k] = strings[k];
        c.n += strings[k].length;
    }
    solve(&c);
    return c;
}

static void check_all_cuts(const runlap_string *strings, uint64_t count, bool dna) {
    collection c = collection_of(strings, count, dna);
    for (uint64_t cut = 1; cut < count; cut++)
        check_cut(&c, cut, 1 + cut % 3);
    free_collection(&c);
}

TEST(every_kind_of_collection) {
    for (unsigned kind = 0; kind < COLLECTION_KINDS; kind++) {
        for (uint64_t round = 1; round <= 2; round++) {
            collection c = make_collection(kind, round);
            uint64_t seed = round + kind;
            solve(&c);
            check_cut(&c, 1, 1);
            check_cut(&c, c.m - 1, 2);
            check_cut(&c, 1 + below(&seed, c.m - 1), 3);
            free_collection(&c);
        }
    }
}

/* Tiny strings often tie, are empty, or have letters that the other side lacks. */
TEST(tiny_strings_over_different_letters) {
    for (uint64_t seed = 1, round = 0; round < 60; round++) {
        const bool dna = round % 2;
        const char *alphabet = dna ? "ACGTN" : "\0\1ab\377";
        char letters[4][4];
        runlap_string strings[4];
        for (size_t k = 0; k < COUNT(strings); k++) {
            const uint64_t first = below(&seed, 4);
            strings[k] = (runlap_string){.bytes = letters[k], .length = below(&seed, 5)};
            for (size_t i = 0; i < strings[k].length; i++)
                letters[k][i] = alphabet[first + below(&seed, 2)];
        }
        check_all_cuts(strings, COUNT(strings), dna);
    }
}

static char *random_dna(uint64_t length, uint64_t *seed) {
    char *letters = items(length, 1);
    for (uint64_t i = 0; i < length; i++)
        letters[i] = "ACGT"[below(seed, 4)];
    return letters;
}

/* Several courses long, so that some start within a string. In the copies, whole courses occur
 * several times on the other side, and only what follows them tells where they are inserted. */
TEST(long_strings_that_are_equal_or_nearly_so) {
    enum { LENGTH = 11000, COPIES = 5 };
    uint64_t seed = 7;
    char *copies[COPIES];
    runlap_string strings[COPIES];
    for (size_t k = 0; k < COPIES; k++) {
        copies[k] = random_dna(LENGTH, &seed);
        if (k)
            memcpy(copies[k], copies[0], k == COPIES - 1 ? LENGTH : LENGTH - 300 * k);
        if (k == 2)
            copies[k][1500] = 'N';
        strings[k] = (runlap_string){.bytes = copies[k], .length = LENGTH};
    }
    check_all_cuts(strings, COPIES, true);
    for (size_t k = 0; k < COPIES; k++)
        free(copies[k]);
}

static void expect_runs_of(const runlap_bwt *bwt, const rl_runs *actual) {
    rl_runs expected = {0};
    rl_letters letters;
    rl_job job;
    rl_job_start_plain(&job);
    assert_true(rl_bwt_runs(&job, bwt, &expected, &letters));
    assert_int_equal(actual->length, expected.length);
    assert_int_equal(actual->bytes.count, expected.bytes.count);
    assert_memory_equal(actual->bytes.items, expected.bytes.items, expected.bytes.count);
    rl_runs_free(&expected);
}

/* A plain sort of these takes too long, so one build of all the strings is the reference. Both
 * sides have a tandem repeat and a run of N of several courses, and one has over RL_GRAIN rows. */
TEST(long_repeats_and_many_rows) {
    const uint64_t repeat = 7 * RL_GRAIN / 32, lengths[] = {2 * RL_GRAIN, 5 * RL_GRAIN / 8};
    uint64_t seed = 11;
    runlap_string strings[2];
    char *letters[2];
    for (size_t k = 0; k < 2; k++) {
        letters[k] = random_dna(lengths[k], &seed);
        for (uint64_t i = 0; i < repeat; i++) {
            letters[k][20 + k + i] = "ACGTTGC"[i % 7];
            letters[k][30 + repeat + i] = 'N';
        }
    }
    for (size_t round = 0; round < 4; round++) {
        const size_t first = round % 2;
        const bool compact = round / 2;
        for (size_t k = 0; k < 2; k++)
            strings[k ^ first] = (runlap_string){.bytes = letters[k], .length = lengths[k]};
        const collection c = {.m = 2, .strings = strings, .dna = true};
        runlap_index *sides[] = {side_of(&c, 0, 1, compact), side_of(&c, 1, 2, compact)};
        runlap_index *whole = side_of(&c, 0, 2, false);
        const runlap_options options = with_threads(1 + 2 * first);
        rl_runs runs;
        OK(interleave(&sides[0]->bwt, &sides[1]->bwt, true, &options, &runs));
        expect_runs_of(&whole->bwt, &runs);
        rl_runs_free(&runs);
        runlap_index_free(sides[0]);
        runlap_index_free(sides[1]);
        runlap_index_free(whole);
    }
    free(letters[0]);
    free(letters[1]);
}

static bool has_form(const runlap_index *index, unsigned form) {
    const rl_block_view *v = &index->bwt.blocks->view;
    uint64_t block = 0;
    while (block < v->count && rl_block_at(v, block)[RL_BLOCK_FORM] != form)
        block++;
    return block < v->count;
}

/* Copies of a string give a host with blocks of one form. The guest is one
 * string many times over, so that its suffixes pile up in a few cells, whose counters wrap. */
TEST(counters_of_every_width_carry) {
    const struct {
        uint64_t length, host_copies, guest_length, guest_copies;
    } cases[RL_FORMS] = {[RL_FORM_PLAIN] = {2000, 1, 40, 9},
                         [RL_FORM_SHORT] = {600, 12, 8, 600},
                         [RL_FORM_LONG] = {250, 600, 1, 70000}};
    uint64_t seed = 5;
    for (unsigned form = 0; form < RL_FORMS; form++) {
        const uint64_t length = cases[form].length, cut = cases[form].host_copies;
        char *letters = random_dna(length, &seed);
        collection c = {.m = cut + cases[form].guest_copies, .dna = true};
        c.strings = items(c.m, sizeof *c.strings);
        for (uint64_t k = 0; k < c.m; k++)
            c.strings[k] = (runlap_string){letters, k < cut ? length : cases[form].guest_length};
        runlap_index *host = side_of(&c, 0, cut, true), *guest = side_of(&c, cut, c.m, true);
        runlap_index *whole = side_of(&c, 0, c.m, false);
        assert_true(host->bwt.n > guest->bwt.n && has_form(host, form));
        for (uint64_t threads = 1; threads <= 2; threads++) {
            const runlap_options options = with_threads(threads);
            rl_runs runs;
            assert_true(use_kernel(threads == 1 ? "portable" : ""));
            OK(interleave(&host->bwt, &guest->bwt, true, &options, &runs));
            expect_runs_of(&whole->bwt, &runs);
            rl_runs_free(&runs);
        }
        runlap_index_free(host);
        runlap_index_free(guest);
        runlap_index_free(whole);
        free(c.strings);
        free(letters);
    }
}

/* The BWT of one string, which is `length` times the letter. */
static runlap_bwt *homopolymer(char letter, uint64_t length) {
    runlap_bwt *bwt;
    OK(runlap_bwt_from_runs((const uint8_t[]){(uint8_t)letter, '$'}, (const uint64_t[]){length, 1},
                            2, '$', NULL, &bwt, &error));
    return bwt;
}

static void expect_homopolymers(const runlap_bwt *first, const runlap_bwt *second,
                                const rl_run *expected, size_t count) {
    for (uint64_t threads = 1; threads <= 2; threads++) {
        const runlap_options options = with_threads(threads);
        rl_runs runs;
        rl_run run;
        OK(interleave(first, second, true, &options, &runs));
        rl_run_reader reader = rl_runs_read(&runs);
        for (size_t i = 0; i < count; i++) {
            assert_true(rl_runs_next(&reader, &run));
            assert_int_equal(run.code, expected[i].code);
            assert_int_equal(run.length, expected[i].length);
        }
        assert_false(rl_runs_next(&reader, &run));
        assert_int_equal(rl_get(runs.string_starts, 2), first->n + second->n);
        rl_runs_free(&runs);
    }
}

/* The suffixes of N^h$ and N^g$ sort by their lengths, and then by their strings. All g are
 * inserted in one row, whose count passes 2^16. Those of A^g$ all leave the same mark. */
TEST(homopolymers_above_2_to_the_32) {
    enum { A = 1, N = 5 };
    const uint64_t h = (UINT64_C(1) << 33) + 5, g = 70000;
    runlap_bwt *host = homopolymer('N', h), *guest = homopolymer('N', g);
    runlap_bwt *other = homopolymer('A', g);
    expect_homopolymers(host, guest,
                        (const rl_run[]){{N, 2 * g + 1}, {0, 1}, {N, h - g - 1}, {0, 1}}, 4);
    expect_homopolymers(guest, host, (const rl_run[]){{N, 2 * g}, {0, 1}, {N, h - g}, {0, 1}}, 4);
    expect_homopolymers(guest, guest, (const rl_run[]){{N, 2 * g}, {0, 2}}, 2);
    expect_homopolymers(host, other, (const rl_run[]){{N, 1}, {A, g}, {0, 1}, {N, h - 1}, {0, 1}},
                        5);
    runlap_bwt_free(host);
    runlap_bwt_free(guest);
    runlap_bwt_free(other);
}

static bool go_on_for_a_while(void *calls_left, const char *stage, uint64_t done, uint64_t total) {
    (void)stage;
    assert_true(done <= total);
    return (*(uint64_t *)calls_left)-- > 0;
}

TEST(it_can_be_cancelled_at_every_report) {
    runlap_bwt *side = homopolymer('N', 3 * RL_GRAIN / 16);
    runlap_options options = with_threads(1);
    uint64_t calls_left, calls = 0;
    options.progress = go_on_for_a_while;
    options.user = &calls_left;
    for (runlap_status status = RUNLAP_CANCELLED; status != RUNLAP_OK; calls++) {
        rl_runs runs;
        calls_left = calls;
        status = interleave(side, side, true, &options, &runs);
        assert_int_equal(status, calls_left == UINT64_MAX ? RUNLAP_CANCELLED : RUNLAP_OK);
        rl_runs_free(&runs);
    }
    assert_true(calls > 8);
    runlap_bwt_free(side);
}

TEST(sides_that_cannot_be_interleaved_are_refused) {
    runlap_bwt *huge = homopolymer('A', RUNLAP_MAX_N / 2), *in_byte_order;
    OK(runlap_bwt_from_bytes((const uint8_t *)"T$N", 3, '$', NULL, &in_byte_order, &error));
    rl_runs runs;
    FAILS(interleave(huge, huge, true, NULL, &runs), RUNLAP_ERROR_DATA, "limit of 2^48");
    FAILS(interleave(huge, in_byte_order, true, NULL, &runs), RUNLAP_ERROR_DATA, "another order");
    runlap_bwt_free(huge);
    runlap_bwt_free(in_byte_order);
}

/* Returns whether they were interleaved. If so, the runs must be fit to build LF from. */
static bool interleaved_safely(const runlap_index *first, const runlap_index *second) {
    const runlap_options options = with_threads(1);
    const rl_letters letters = rl_dna_letters();
    rl_runs runs;
    const runlap_status status = interleave(&first->bwt, &second->bwt, true, &options, &runs);
    assert_int_equal(status, status == RUNLAP_OK ? RUNLAP_OK : RUNLAP_ERROR_DATA);
    if (status == RUNLAP_OK) {
        runlap_bwt built = {0};
        rl_job job;
        rl_job_start_plain(&job);
        assert_true(rl_bwt_build(&job, &built, &runs, &letters, (rl_split){0}, 0));
        assert_int_equal(built.n, first->bwt.n + second->bwt.n);
        rl_bwt_clear(&built);
    }
    rl_runs_free(&runs);
    return status == RUNLAP_OK;
}

/* Each forgery has one bit flipped, and its checksums made right again. It is tried as the longer
 * side and as the shorter one. */
TEST(forged_indexes_are_refused_or_harmless) {
    runlap_string strings[] = {{.bytes = "GATTACAGATTACANNNNCA", .length = 20},
                               {.bytes = "", .length = 0},
                               {.bytes = "GATTTCAGATTACATTTTTTG", .length = 21},
                               {.bytes = "ACAGATTACA", .length = 10}};
    const collection c = {.m = COUNT(strings), .strings = strings, .dna = true};
    runlap_index *original = side_of(&c, 0, 3, false), *longer = side_of(&c, 0, 4, false), *forged;
    runlap_index *shorter = side_of(&c, 3, 4, false);
    buffer file = {0};
    runlap_output *output = capture(&file);
    OK(runlap_index_write(original, RUNLAP_PART_LEVELS, output, NULL, &error));
    runlap_output_free(output);
    uint8_t *bytes = items(file.size, 1);
    uint64_t outcomes[2] = {0};
    for (size_t bit = 0; bit < 8 * file.size; bit += file.bytes[bit / 8] ? 1 : 29) {
        memcpy(bytes, file.bytes, file.size);
        bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
        reseal(bytes, file.size);
        rl_job job;
        if (runlap_index_load_memory(bytes, file.size, NULL, &forged, &error) != RUNLAP_OK)
            continue;
        if (rl_index_begin(&job, NULL, forged, RUNLAP_PART_LF | RUNLAP_PART_LEVELS)) {
            outcomes[interleaved_safely(forged, shorter)]++;
            outcomes[interleaved_safely(forged, longer)]++;
        }
        runlap_index_free(forged);
    }
    assert_true(outcomes[false] > 10 && outcomes[true] > 10);
    runlap_index_free(original);
    runlap_index_free(longer);
    runlap_index_free(shorter);
    free(file.bytes);
    free(bytes);
}

RUN_TESTS(T(every_kind_of_collection), T(tiny_strings_over_different_letters),
          T(long_strings_that_are_equal_or_nearly_so), T(long_repeats_and_many_rows),
          T(counters_of_every_width_carry), T(homopolymers_above_2_to_the_32),
          T(it_can_be_cancelled_at_every_report), T(sides_that_cannot_be_interleaved_are_refused),
          T(forged_indexes_are_refused_or_harmless))
