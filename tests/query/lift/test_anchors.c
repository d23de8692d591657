/* Seeds and anchors against a scan for maximal matches, and the passes and receivers of a lift. */
#include "query/lift/answer.h"
#include "query/pairwise/plain.h"

#define GENOMES 6

typedef struct world {
    buffer genomes[GENOMES];
    runlap_index *index;
    runlap_search *search;
    rl_collection collection;
    rl_job job;
} world;

/* Pieces of one string, with changes and runs of N, so that many matches touch a record's end. */
static void make_world(world *w, uint64_t length, bool both_strands, uint64_t *seed) {
    buffer base = {0};
    runlap_string strings[GENOMES];
    collection c = {.m = GENOMES, .strings = strings, .dna = true};
    *w = (world){0};
    append_random(&base, length, 4, seed);
    for (unsigned g = 0; g < GENOMES; g++) {
        const uint64_t from = below(seed, length / 3),
                       size = length - from - below(seed, length / 3);
        append_mutated(&w->genomes[g], base.bytes + from, size, 40, seed);
        append_mutated(&w->genomes[g], base.bytes + length / 2, g % 3 ? 0 : 40, 40, seed);
        if (g % 2)
            runlap_reverse_complement((char *)w->genomes[g].bytes, w->genomes[g].size);
        strings[g] = (runlap_string){(const char *)w->genomes[g].bytes, w->genomes[g].size};
    }
    free(base.bytes);
    w->index = index_in(next_form(), &c, both_strands, 1);
    OK(runlap_search_new(w->index, NULL, &w->search, &error));
    assert_true(rl_index_begin(&w->job, NULL, w->index, rl_locating_parts(w->index)));
    w->collection =
        rl_collection_of(w->search, rl_index_groups(&w->job, w->index, RUNLAP_BY_RECORD), 1 << 20);
}

static void free_world(world *w) {
    for (unsigned g = 0; g < GENOMES; g++)
        free(w->genomes[g].bytes);
    runlap_search_free(w->search);
    runlap_index_free(w->index);
}

static int compare_anchors(const void *first, const void *second) {
    const rl_anchor *a = first, *b = second;
    return a->target != b->target ? (a->target > b->target) - (a->target < b->target)
                                  : (a->query > b->query) - (a->query < b->query);
}

/* The text of both strands, with a 0 for each sentinel. */
static buffer text_of(const world *w) {
    buffer text = {0};
    for (unsigned strand = 0; strand < 2 * GENOMES; strand++) {
        const buffer genome = w->genomes[strand / 2];
        append(&text, genome.bytes, genome.size);
        if (strand % 2)
            runlap_reverse_complement((char *)text.bytes + text.size - genome.size, genome.size);
        append(&text, "", 1);
    }
    return text;
}

static void check_anchors(world *w, buffer query, uint64_t k) {
    rl_lifter l = {0};
    buffer text = text_of(w);
    assert_true(
        rl_flanked_set(&w->job, &l.window, &(rl_bytes){.items = query.bytes, .count = query.size}));
    assert_true(rl_seed_matches(&w->job, &w->collection, &l.window, k, 1000, &l.near));
    assert_true(rl_add_anchors(&w->job, &w->collection, &l.near, (const uint8_t *)"\1\1\1\1\1\1",
                               &l.anchoring));
    qsort(l.anchoring.anchors.items, l.anchoring.anchors.count, sizeof(rl_anchor), compare_anchors);
    uint64_t found = 0;
    for (uint64_t j = 0; j < text.size; j++) {
        for (uint64_t i = 0; i < query.size; i++) {
            uint64_t length = 0;
            if (i && j && query.bytes[i - 1] == text.bytes[j - 1] && query.bytes[i - 1] != 'N')
                continue;
            while (i + length < query.size && query.bytes[i + length] == text.bytes[j + length] &&
                   query.bytes[i + length] != 'N')
                length++;
            if (length < k)
                continue;
            const rl_anchor expected = {j, (uint32_t)i, (uint32_t)length};
            assert_true(found < l.anchoring.anchors.count);
            assert_memory_equal(&l.anchoring.anchors.items[found++], &expected, sizeof expected);
        }
    }
    assert_true(found >= GENOMES / 2);
    assert_int_equal(found, l.anchoring.anchors.count);
    free(text.bytes);
    rl_lifter_free(&l);
}

TEST(anchors_are_the_maximal_matches) {
    for (uint64_t round = 0, seed = 1; round < UINT64_C(14) * passes(2); round++) {
        world w;
        buffer query = {0};
        make_world(&w, 300, round % 2, &seed);
        /* In the first rounds, a match crosses from one chunk of k-mers into the next. */
        append_random(&query, round < 2 ? 4000 : 0, 4, &seed);
        append_mutated(&query, w.genomes[0].bytes, w.genomes[0].size, 100, &seed);
        check_anchors(&w, query, 6 + below(&seed, 8));
        free(query.bytes);
        free_world(&w);
    }
}

TEST(passes_change_nothing) {
    uint64_t seed = 2;
    world w;
    rl_answer answers[2] = {0};
    make_world(&w, 3000, false, &seed);
    for (unsigned scarce = 0; scarce < 2; scarce++) {
        rl_lifter l = {.collection = &w.collection, .memory = scarce ? 1 : UINT32_MAX};
        const rl_question question = {
            .region = &(runlap_range){700, 900}, .all_copies = true, .min_identity = 0.8};
        answers[scarce].genomes.to = GENOMES;
        assert_true(rl_answer_question(&w.job, &l, question, &answers[scarce]));
        rl_lifter_free(&l);
    }
    assert_true(answers[0].copies.count >= GENOMES);
    assert_int_equal(answers[0].copies.count, answers[1].copies.count);
    for (uint64_t i = 0; i < answers[0].copies.count; i++) {
        const runlap_copy a = rl_public_copy(&w.collection, &answers[0], i);
        const runlap_copy b = rl_public_copy(&w.collection, &answers[1], i);
        assert_true(a.record == b.record && a.from == b.from && a.to == b.to && a.edits == b.edits);
    }
    rl_answer_free(&answers[0]);
    rl_answer_free(&answers[1]);
    free_world(&w);
}

static bool check_allele(void *user, const runlap_allele *allele) {
    const buffer query = *(buffer *)user,
                 letters = {(uint8_t *)allele->letters.bytes, allele->letters.length};
    assert_true(check_cs(allele->differences, query, letters) >= allele->edits);
    assert_int_equal(allele->edits, plain_distance(query, letters));
    return allele->genomes[allele->genome_count - 1] < GENOMES - 1;
}

TEST(a_receiver_gets_true_distances_and_may_cancel) {
    uint64_t seed = 3;
    world w;
    make_world(&w, 3000, true, &seed);
    buffer sought = {w.genomes[0].bytes + 700, 200};
    for (size_t i = 0; i < sought.size; i++) /* a sequence's N is a code */
        sought.bytes[i] = sought.bytes[i] == 'N' ? 'n' : sought.bytes[i];
    const runlap_query query = {sizeof query, &(runlap_string){(char *)sought.bytes, sought.size},
                                .pattern_count = 1};
    FAILS(runlap_search_alleles(w.search, &query, NULL, check_allele, &sought, NULL, &error),
          RUNLAP_CANCELLED, "cancelled");
    free_world(&w);
}

RUN_TESTS(T(anchors_are_the_maximal_matches), T(passes_change_nothing),
          T(a_receiver_gets_true_distances_and_may_cancel))
