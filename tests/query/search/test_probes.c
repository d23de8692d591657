/* Probes against a scan, with every kernel. */
#include "support/support.h"

#include "query/search/kmer_table.h"
#include "query/search/probes.h"

#define PROBES 150

static const char *const kernels[] = {"portable", "avx2", "avx512"};

/* The text positions at which a probe's string starts. */
typedef struct places {
    uint64_t *items, count;
} places;

static int letter_of(const rl_probe *p, const uint8_t *letters, uint64_t i) {
    if (!p->reverse)
        return letters[p->next - i];
    return "TGCAN?"[strcspn("ACGTN", (char[]){(char)letters[p->next + i], 0})];
}

/* Takes the probe's letters by filtering the places, and returns how many it took. */
static uint64_t scan_probe(const collection *c, const uint8_t *letters, const rl_probe *p,
                           uint64_t least, places *at) {
    for (uint64_t taken = 0; taken < p->most; taken++) {
        const int letter = letter_of(p, letters, taken);
        uint64_t kept = 0;
        for (uint64_t i = 0; i < at->count; i++)
            kept += at->items[i] && c->letters[at->items[i] - 1] == letter;
        if (kept < least)
            return taken;
        for (uint64_t i = kept = 0; i < at->count; i++)
            if (at->items[i] && c->letters[at->items[i] - 1] == letter)
                at->items[kept++] = at->items[i] - 1;
        at->count = kept;
    }
    return p->most;
}

static void check_probe(const collection *c, const runlap_search *search, const rl_probe *p,
                        uint64_t taken, const places *at) {
    const rl_any_table lf = rl_lf_of(&search->index->bwt);
    const rl_mover mover = rl_mover_of(lf);
    uint64_t first = UINT64_MAX;
    assert_int_equal(p->taken, taken);
    if (!taken && !p->resume)
        return;
    for (uint64_t i = 0; i < at->count; i++)
        first = rl_min(first, c->isa[at->items[i]]);
    assert_int_equal(p->count, at->count);
    assert_int_equal(rl_any_position(lf, p->match.first), first);
    assert_int_equal(rl_any_position(lf, p->match.last), first + at->count - 1);
    assert_true(p->match.first.offset < rl_mover_length(&mover, p->match.first.row));
    assert_true(p->match.last.offset < rl_mover_length(&mover, p->match.last.row));
}

static uint64_t room_of(const rl_probe *p, uint64_t size) {
    return p->next >= size ? 0 : p->reverse ? size - p->next : p->next + 1;
}

/* Runs random probes, and then resumes each. `usable` has the kernels that this processor has. */
static void check_probes(const collection *c, const runlap_search *search, const buffer *query,
                         uint64_t least, uint64_t seed, const bool *usable) {
    rl_probe probes[PROBES], results[COUNT(kernels)][PROBES];
    places at[PROBES];
    for (unsigned i = 0; i < PROBES; i++) {
        probes[i] = (rl_probe){.next = below(&seed, query->size), .reverse = c->dna && i % 2};
        probes[i].most = rl_min(below(&seed, i % 3 ? 12 : 90), room_of(&probes[i], query->size));
        at[i] = (places){items(c->n, sizeof(uint64_t)), c->n};
        memcpy(at[i].items, c->sa, c->n * sizeof(uint64_t));
    }
    for (unsigned round = 0; round < 2; round++) {
        for (unsigned k = 0; k < COUNT(kernels); k++) {
            memcpy(results[k], probes, sizeof probes);
            if (usable[k] && use_kernel(kernels[k]))
                rl_run_probes(search, query->bytes, least, results[k], PROBES);
        }
        for (unsigned i = 0; i < PROBES; i++) {
            rl_probe *p = &probes[i];
            const uint64_t taken = scan_probe(c, query->bytes, p, least, &at[i]);
            for (unsigned k = 0; k < COUNT(kernels); k++)
                if (usable[k])
                    check_probe(c, search, &results[k][i], taken, &at[i]);
            *p = results[0][i];
            p->next += p->reverse ? taken : -taken;
            p->most = rl_min(below(&seed, 60), room_of(p, query->size));
            p->resume = taken > 0;
        }
    }
    for (unsigned i = 0; i < PROBES; i++)
        free(at[i].items);
}

/* The query is the text with a few letters changed, some to one that DNA lacks. */
static void check_collection(const collection *c, index_form form, uint64_t seed,
                             const bool *usable) {
    runlap_index *index = index_in(form, c, false, 1);
    runlap_search *search;
    buffer query = {0};
    for (uint64_t i = 0; i < c->m; i++)
        append(&query, c->strings[i].bytes, c->strings[i].length);
    append(&query, "A", 1);
    for (uint64_t i = 0; i < query.size / 50; i++)
        query.bytes[below(&seed, query.size)] = (uint8_t) "ACGTN?"[i % 6];
    OK(runlap_search_new(index, NULL, &search, &error));
    check_probes(c, search, &query, 1, seed, usable);
    check_probes(c, search, &query, 2 + below(&seed, seed % 2 ? 3 : 100), seed + 1, usable);
    runlap_search_free(search);
    runlap_index_free(index);
    free(query.bytes);
}

/* Copies of a random string on both strands, each with its own changes. With many copies a match
 * stays in many rows, so that the vector kernel needs several visits and more loads. */
static collection make_copies(uint64_t copies, uint64_t size, uint64_t seed) {
    collection c = {.m = copies, .strings = items(copies, sizeof *c.strings), .dna = true};
    c.bytes = (buffer){items(copies, size), copies * size};
    uint8_t *text = c.bytes.bytes;
    for (uint64_t i = 0; i < copies * size; i++)
        text[i] =
            i < size || !below(&seed, 40) ? (uint8_t) "ACGT"[below(&seed, 4)] : text[i % size];
    for (uint64_t i = 0; i < copies; i++)
        c.strings[i] = (runlap_string){(char *)text + i * size, size};
    collection both = with_both_strands(&c);
    free_collection(&c);
    return both;
}

TEST(probes_match_a_scan) {
    bool usable[COUNT(kernels)];
    for (unsigned k = 0; k < COUNT(kernels); k++)
        usable[k] = use_kernel(kernels[k]);
    for (unsigned seed = 0; seed < COLLECTION_KINDS + 3; seed++) {
        const unsigned kind = seed - COLLECTION_KINDS;
        collection c = seed < COLLECTION_KINDS
                           ? make_collection(seed, seed)
                           : make_copies(UINT64_C(2) << 3 * kind, UINT64_C(4096) >> 3 * kind, seed);
        solve(&c);
        check_collection(&c, WHOLE_INDEX, seed, usable);
        check_collection(&c, seed % 2 ? MAPPED_COMPACT : BUILT_COMPACT, seed, usable);
        free_collection(&c);
    }
    assert_true(use_kernel(""));
}

TEST(kmer_tables_deepen_within_the_memory_and_change_no_result) {
    enum { SIZE = 400000, MANY = 2000 };
    char *text = items(SIZE, 1);
    rl_probe *before = items(MANY, sizeof *before), *after = items(MANY, sizeof *after);
    uint64_t seed = 1;
    for (uint64_t i = 0; i < SIZE; i++)
        text[i] = "AACCGGTTA"[below(&seed, 9)];
    const collection c = {.m = 1, .strings = &(runlap_string){text, SIZE}, .dna = true};
    runlap_index *index = index_of(&c, false, 1);
    runlap_search *search;
    rl_job job;
    OK(runlap_search_new(index, NULL, &search, &error));
    const unsigned depth = search->kmers->depth;
    for (uint64_t i = 0; i < MANY; i++)
        before[i] = after[i] =
            (rl_probe){.next = 50 + 100 * i, .most = i % 20, .reverse = i / 20 % 2};
    rl_run_probes(search, (uint8_t *)text, 3, before, MANY);
    rl_job_start_plain(&job);
    assert_true(rl_search_expect(&job, search, 1000));
    job.options.memory = 1000000;
    assert_true(rl_search_expect(&job, search, RUNLAP_MAX_N));
    assert_int_equal(search->kmers->depth, depth);
    job.options.memory = 100000000;
    assert_true(rl_search_expect(&job, search, RUNLAP_MAX_N));
    assert_true(search->kmers->depth > depth);
    rl_run_probes(search, (uint8_t *)text, 3, after, MANY);
    assert_memory_equal(before, after, MANY * sizeof *after);
    runlap_search_free(search);
    runlap_index_free(index);
    free(after);
    free(before);
    free(text);
}

/* A thousand strings end alike, so the match of their end is one row until it reaches their starts.
 */
TEST(a_match_that_spreads_over_many_rows_keeps_its_count) {
    enum { STRINGS = 1000, OWN = 8, LENGTH = 38, ASKED = 40 };
    char(*letters)[LENGTH] = items(STRINGS, LENGTH);
    collection c = {.m = STRINGS, .dna = true, .strings = items(STRINGS, sizeof(runlap_string))};
    runlap_string patterns[ASKED];
    uint64_t seed = 1, counts[ASKED];
    for (uint64_t i = 0; i < STRINGS; i++) {
        for (uint64_t at = 0; at < LENGTH; at++)
            letters[i][at] = *(i && at >= OWN ? &letters[0][at] : &"ACGT"[below(&seed, 4)]);
        c.strings[i] = (runlap_string){letters[i], LENGTH};
    }
    for (uint64_t i = 0; i < ASKED; i++)
        patterns[i] = (runlap_string){letters[i] + i % OWN, LENGTH - i % OWN};
    runlap_index *index = index_of(&c, false, 1);
    runlap_search *search;
    const runlap_query query = {sizeof query, patterns, ASKED, .forward_only = 1};
    OK(runlap_search_new(index, NULL, &search, &error));
    OK(runlap_search_count(search, &query, counts, NULL, &error));
    for (uint64_t i = 0; i < ASKED; i++) {
        uint64_t expected = 0;
        for (uint64_t k = 0; k < STRINGS; k++)
            expected += memcmp(letters[k] + i % OWN, patterns[i].bytes, patterns[i].length) == 0;
        assert_int_equal(counts[i], expected);
    }
    runlap_search_free(search);
    runlap_index_free(index);
    free(c.strings);
    free(letters);
}

RUN_TESTS(T(a_match_that_spreads_over_many_rows_keeps_its_count), T(probes_match_a_scan),
          T(kmer_tables_deepen_within_the_memory_and_change_no_result))
