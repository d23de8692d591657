#include "sorting.h"

#include "build/parse/superphrases.h"
#include "build/sort/sorter.h"

static void check_sort(const collection *c, rl_method method, uint64_t seed) {
    const rl_letters letters = c->dna ? rl_dna_letters() : rl_byte_letters();
    runlap_options options = with_threads(1 + seed % 5);
    rl_sorter sorter;
    rl_runs runs = {0};
    rl_job job;
    assert_true(rl_job_start(&job, &options));
    rl_sorter_start(&sorter, method, &letters, c->dna ? 5 : 256);
    if (seed % 4) { /* blocks and slices shorter than a window, and phrases of every length */
        uint64_t slice = 1 + below(&seed, c->n < 2000 ? 30 : 900);
        sorter.tuning = (rl_pfp_tuning){.slice = slice, .least_pass = 1};
        sorter.tuning.trigger_bits = (unsigned)below(&seed, 9);
        sorter.tuning.super_bits = (unsigned)below(&seed, 5);
        sorter.tuning.super_gain = draw_super_gain(&seed);
        sorter.tuning.first_block = slice * (1 + below(&seed, 4));
        sorter.tuning.slices = 1 + below(&seed, 3);
        sorter.tuning.deepest = 1 + below(&seed, 120);
        sorter.tuning.phrase_bits = 2 + (unsigned)below(&seed, 24);
        sorter.tuning.parse_grain = 1 + below(&seed, 200);
        sorter.tuning.longest_period = 7 + below(&seed, 4);
    }
    for (uint64_t k = 0; k < c->m; k++) {
        for (uint64_t at = 0, size; at < c->strings[k].length; at += size) {
            size = 1 + below(&seed, c->strings[k].length - at);
            assert_true(
                rl_sorter_add(&job, &sorter, (const uint8_t *)c->strings[k].bytes + at, size));
        }
        assert_true(rl_sorter_end_string(&job, &sorter));
    }
    assert_true(rl_sorter_finish(&job, &sorter, &runs));
    expect_runs_of(c, &runs);
    rl_runs_free(&runs);
    rl_sorter_free(&sorter);
}

TEST(both_methods_give_the_naive_bwt) {
    for (unsigned seed = 0; seed < passes(6) * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        solve(&c);
        check_sort(&c, RL_METHOD_DIRECT, seed);
        check_sort(&c, RL_METHOD_PFP, seed);
        check_sort(&c, RL_METHOD_AUTO, seed + 1001);
        free_collection(&c);
    }
}

TEST(ragged_copies_give_the_naive_bwt) {
    for (unsigned seed = 0; seed < passes(4) * 6; seed++) {
        collection c = ragged_copies(20 + 15 * seed, 30 + 40 * (seed % 5), seed);
        solve(&c);
        assert_true(use_kernel(seed % 3 ? "" : "portable"));
        check_sort(&c, RL_METHOD_PFP, seed);
        free_collection(&c);
    }
}

TEST(tandem_repeats_give_the_naive_bwt) {
    for (unsigned seed = 0; seed < passes(6) * 20; seed++) {
        /* check_sort keeps the usual tuning for every fourth seed, and these are too short for it.
         */
        collection c = tandem_repeats(1 + seed % 9, 10, 28 + 4 * (seed % 7), seed);
        solve(&c);
        check_sort(&c, RL_METHOD_PFP, 4 * seed + 1 + seed % 3);
        free_collection(&c);
    }
}

/* Parses with the usual tuning: `lead` random letters, and then `length` that repeat `period`
 * others. Returns the entries of the parse and the bytes of its phrases together. */
static uint64_t parsed_size(uint64_t lead, uint64_t period, uint64_t length) {
    const rl_letters letters = rl_dna_letters();
    const runlap_options options = with_threads(2);
    uint8_t *text = items(lead + length, 1);
    for (uint64_t i = 0, state = period; i < lead + length; i++)
        text[i] = i < lead + period ? (uint8_t) "ACGT"[below(&state, 4)] : text[i - period];
    rl_job job;
    rl_sorter sorter;
    rl_parse parse = {0};
    rl_array starts = {0};
    assert_true(rl_job_start(&job, &options));
    rl_sorter_start(&sorter, RL_METHOD_PFP, &letters, 5);
    sorter.tuning.first_block = lead ? lead : length / 2;
    assert_true(rl_sorter_add(&job, &sorter, text, lead + length));
    assert_true(rl_sorter_end_string(&job, &sorter));
    assert_true(rl_sorter_give_parse(&job, &sorter, &parse, &starts));
    uint64_t size = parse.sequence.count;
    for (uint64_t i = 0; i < parse.phrases.list.count; i++)
        size += parse.phrases.list.items[i].size;
    rl_array_free(&starts);
    rl_parse_free(&parse);
    free(text);
    return size;
}

TEST(a_tandem_repeat_parses_as_small_at_any_length) {
    for (uint64_t period = 1; period <= RL_LONGEST_PERIOD; period += 1 + period / 8) {
        assert_in_range(parsed_size(0, period, 300000), 1, 1500);
        /* The triggers are chosen before the repeat is seen, so a longer period may have one. */
        const uint64_t most = 24000 + (period > 7 ? 300000 / 8 : 0);
        assert_in_range(parsed_size(19000, period, 300000), 1, most);
    }
}

TEST(packed_bases_spell_their_letters) {
    uint8_t letters[200 + RL_PACKING_SLACK], packed[50 + RL_PACKING_SLACK];
    for (uint64_t seed = 0, round = 0; round < 3000; round++) {
        const uint64_t size = RL_FEWEST_PACKED + round % (200 - RL_FEWEST_PACKED);
        const uint64_t gap = below(&seed, sizeof letters);
        for (uint64_t i = 0; i < sizeof letters; i++)
            letters[i] = i == gap ? 'N' : (uint8_t) "ACGT"[below(&seed, 4)];
        assert_int_equal(rl_pack_bases(letters, size, packed), gap >= size);
        const rl_phrase phrase = {.bytes = packed, .size = size & INT64_MAX, .packed = 1};
        for (uint64_t i = 0; gap >= size && i < size; i++)
            assert_int_equal(rl_phrase_letter(&phrase, i), letters[i]);
    }
}

static rl_parse parse_of_copies(rl_job *job, uint64_t copies, uint64_t length) {
    const rl_letters letters = rl_dna_letters();
    rl_sorter sorter;
    rl_parse parse = {0};
    rl_array starts = {0};
    rl_sorter_start(&sorter, RL_METHOD_PFP, &letters, 5);
    sorter.tuning.trigger_bits = 3;
    for (uint64_t k = 0; k < copies; k++) {
        for (uint64_t i = 0, state = 1; i < length; i++)
            assert_true(rl_sorter_add(job, &sorter, (const uint8_t *)"ACGT" + below(&state, 4), 1));
        assert_true(rl_sorter_end_string(job, &sorter));
    }
    assert_true(rl_sorter_give_parse(job, &sorter, &parse, &starts));
    rl_array_free(&starts);
    return parse;
}

TEST(a_parse_is_parsed_again_only_where_that_pays) {
    const struct {
        uint64_t copies, length;
        unsigned bits;
        bool pays;
    } cases[] = {{100, 2000, 4, true},
                 {8, 2000, 4, false},   /* too few copies */
                 {100, 2000, 0, false}, /* every phrase is a superphrase */
                 {1000, 5, 4, false}};  /* every string is a phrase */
    for (uint64_t i = 0; i < COUNT(cases); i++) {
        runlap_options options = with_threads(1);
        rl_job job;
        assert_true(rl_job_start(&job, &options));
        rl_parse parse = parse_of_copies(&job, cases[i].copies, cases[i].length), superparse = {0};
        assert_true(rl_parse_again_if_it_pays(&job, &parse, cases[i].bits, RL_PFP_TUNING.super_gain,
                                              &superparse));
        assert_int_equal(superparse.sequence.count > 0, cases[i].pays);
        rl_parse_free(&parse);
        rl_parse_free(&superparse);
    }
}

/* Nearly all of the text is one letter, so one bucket is large enough for every radix sort. */
TEST(a_skewed_text_gives_the_naive_bwt) {
    uint64_t seed = 1;
    collection c = ragged_copies(1, 60000, seed);
    for (uint64_t i = 0; i < c.bytes.size; i++)
        c.bytes.bytes[i] = i % 11 && below(&seed, 8) ? 'A' : (uint8_t) "CGT"[below(&seed, 3)];
    solve(&c);
    check_sort(&c, RL_METHOD_PFP, 0);
    free_collection(&c);
}

static bool is_trigger(const rl_triggers *triggers, const uint8_t *window) {
    uint64_t period = 1, hash = 0;
    while (memcmp(window, window + period, RL_TRIGGER_LENGTH - period) != 0)
        period++;
    for (uint64_t i = 0; i < RL_TRIGGER_LENGTH / 2; i++)
        hash += (window[2 * i] + UINT64_C(256) * window[2 * i + 1]) * triggers->weights[i];
    return period == 1 || (period > 7 && (uint16_t)hash <= triggers->largest_hash);
}

TEST(every_kernel_finds_the_triggers) {
    uint8_t bytes[RL_SCAN + RL_SCAN_PADDING];
    uint16_t found[RL_SCAN + 2];
    for (uint64_t round = 0, seed = 1; round < 60; round++) {
        for (uint64_t i = 0; i < sizeof bytes; i++)
            bytes[i] = i > 9 && below(&seed, 1 + round % 8) ? bytes[i - 1 - round / 7]
                                                            : (uint8_t)below(&seed, 256);
        rl_triggers triggers = rl_triggers_choose(bytes, RL_SCAN, (unsigned)(round % 9));
        const uint64_t windows = round % 2 ? RL_SCAN : below(&seed, RL_SCAN);
        for (triggers.isa = RL_PORTABLE; triggers.isa <= rl_isa_in_use(); triggers.isa++) {
            const uint64_t count = rl_triggers_find(&triggers, bytes, windows, found);
            uint64_t expected = 0;
            for (uint64_t i = 0; i < windows; i++)
                if (is_trigger(&triggers, bytes + i))
                    assert_int_equal(found[expected++], i);
            assert_int_equal(count, expected);
        }
    }
}

TEST(a_fibonacci_word_gets_triggers) {
    uint8_t bytes[RL_SCAN + RL_SCAN_PADDING] = "AC";
    uint16_t found[RL_SCAN + 2];
    for (uint64_t size = 2, before = 1; size < sizeof bytes; size += before, before = size - before)
        memcpy(bytes + size, bytes, rl_min(before, sizeof bytes - size));
    const rl_triggers triggers = rl_triggers_choose(bytes, RL_SCAN, 7);
    assert_true(rl_triggers_find(&triggers, bytes, RL_SCAN, found) >= RL_SCAN / 34);
}

RUN_TESTS(T(packed_bases_spell_their_letters), T(both_methods_give_the_naive_bwt),
          T(ragged_copies_give_the_naive_bwt), T(a_parse_is_parsed_again_only_where_that_pays),
          T(a_skewed_text_gives_the_naive_bwt), T(every_kernel_finds_the_triggers),
          T(a_fibonacci_word_gets_triggers), T(tandem_repeats_give_the_naive_bwt),
          T(a_tandem_repeat_parses_as_small_at_any_length))
