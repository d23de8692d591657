/* Patterns near a text, and their hits by a plain scan, for the tests of this folder. */
#ifndef TESTS_LOCATE_SCAN_H
#define TESTS_LOCATE_SCAN_H

#include "support/support.h"

static inline const char *bases_of(char code) {
    static const char *const codes[] = {"AA",  "CC",  "GG",   "TT",   "RAG",  "YCT",  "SCG",  "WAT",
                                        "KGT", "MAC", "BCGT", "DAGT", "HACT", "VACG", "NACGT"};
    size_t i = 0;
    while (codes[i][0] != code)
        i++;
    return codes[i] + 1;
}

/* Appends the hits of pattern `p` on one strand, as runlap_scored_hit. */
static inline void scan_strand(const collection *c, const runlap_query *query, uint64_t p,
                               bool reverse, buffer *hits) {
    const runlap_string pattern = query->patterns[p];
    bool(*accepts)[256] = items(pattern.length, sizeof *accepts);
    for (size_t i = 0; i < pattern.length; i++) {
        const char *letter = pattern.bytes + (reverse ? pattern.length - 1 - i : i);
        const char *set = query->degenerate ? bases_of(*letter) : letter;
        for (size_t k = 0; k < (query->degenerate ? strlen(set) : 1); k++)
            accepts[i]
                   [(uint8_t)(reverse ? "TGCAN"[strcspn("ACGTN", (char[]){set[k], 0})] : set[k])] =
                       true;
    }
    for (uint64_t record = 0; pattern.length && record < c->m; record++) {
        const runlap_string text = c->strings[record];
        for (size_t at = 0; at + pattern.length <= text.length; at++) {
            runlap_scored_hit hit = {{p, record, at, at + pattern.length, reverse}, 0};
            for (size_t i = 0; i < pattern.length && hit.mismatches <= query->mismatches; i++)
                if (!accepts[i][(uint8_t)text.bytes[at + i]] ||
                    (query->skip_n && text.bytes[at + i] == 'N'))
                    hit.mismatches +=
                        (reverse ? i : pattern.length - 1 - i) < query->exact_end ? 99 : 1;
            if (hit.mismatches <= query->mismatches)
                append(hits, &hit, sizeof hit);
        }
    }
    free(accepts);
}

/* By pattern, strand, record and position. */
static inline buffer scan_hits(const collection *c, const runlap_query *query) {
    buffer hits = {0};
    append(&hits, "", 0);
    for (uint64_t p = 0; p < query->pattern_count; p++)
        for (unsigned reverse = 0; reverse <= (c->dna && !query->forward_only); reverse++)
            scan_strand(c, query, p, reverse, &hits);
    return hits;
}

/* Pieces of the text of up to `longest` letters, some at the ends of records and some across two,
 * with up to one substitution more than the query allows. Returns their bytes, to be freed. */
static inline char *pick_near(const collection *c, const runlap_query *query,
                              runlap_string *patterns, size_t longest, uint64_t seed) {
    const char *letters = query->degenerate ? "ACGTRYSWKMBDHVNN" : c->dna ? "ACGTN" : "abwx\xff";
    char *bytes = items(query->pattern_count, longest);
    for (uint64_t p = 0; p < query->pattern_count; p++) {
        const runlap_string from = p % 2 ? c->strings[below(&seed, c->m)]
                                         : (runlap_string){(char *)c->bytes.bytes, c->bytes.size};
        const size_t length = below(&seed, (from.length < longest ? from.length : longest) + 1);
        const size_t room = from.length - length;
        const size_t start = p % 4 == 1 ? 0 : p % 4 == 3 ? room : below(&seed, room + 1);
        char *pattern = memcpy(bytes + p * longest, from.bytes + start, length);
        for (uint64_t k = below(&seed, query->mismatches + 2 + 4 * query->degenerate); length && k;
             k--)
            pattern[below(&seed, length)] = letters[below(&seed, strlen(letters))];
        patterns[p] = (runlap_string){pattern, length};
    }
    patterns[0] = (runlap_string){"AACGCGTT", 8}; /* its own reverse complement */
    return bytes;
}

#define MOST_PATTERNS 14

static inline bool keep_scored(void *user, const runlap_scored_hit *hits, size_t count) {
    append(user, hits, count * sizeof *hits);
    return true;
}

static inline buffer locate_scored(const runlap_search *search, const runlap_query *query,
                                   runlap_options options) {
    buffer hits = {0};
    append(&hits, "", 0);
    OK(runlap_search_locate_scored(search, query, keep_scored, &hits, &options, &error));
    return hits;
}

/* The order of scan_hits. */
static inline int by_place(const void *a, const void *b) {
    const runlap_hit *x = a, *y = b;
    const uint64_t keys[][2] = {{x->pattern, y->pattern},
                                {x->reverse, y->reverse},
                                {x->record, y->record},
                                {x->from, y->from}};
    for (size_t i = 0; i < COUNT(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

static inline void count_limited(void *user, const char *message) {
    if (strstr(message, "left out"))
        *(uint64_t *)user = strtoull(message, NULL, 10);
}

/* With a limit, each pattern has the first of its hits, and those have the fewest mismatches. */
static inline void check_first_hits(const runlap_search *search, runlap_query query,
                                    const buffer *all) {
    const runlap_scored_hit *hits = (const void *)all->bytes;
    uint64_t exceeded = 0, warned = 0;
    buffer expected = {0};
    for (size_t i = 0, rank = 0; i < all->size / sizeof *hits; i++) {
        rank = i && hits[i].hit.pattern == hits[i - 1].hit.pattern ? rank + 1 : 0;
        if (rank && hits[i].mismatches < hits[i - 1].mismatches)
            fail_msg("hit %zu has fewer mismatches than the one before", i);
        if (rank < query.max_hits)
            append(&expected, hits + i, sizeof *hits);
        exceeded += rank == query.max_hits;
    }
    const runlap_options options = {sizeof options, 2, .warning = count_limited, .user = &warned};
    buffer actual = locate_scored(search, &query, options);
    expect_same(&actual, &expected);
    assert_int_equal(warned, exceeded);
}

/* Three shards on several threads, with no table of left extensions or a shallow one, give the same
 * bytes. */
static inline void check_shards(const runlap_search *search, runlap_query query,
                                const buffer *all) {
    const uint64_t memories[] = {1, 1000, 8000};
    size_t at = 0;
    for (query.shards = 3; query.shard < query.shards; query.shard++) {
        const runlap_options options = {sizeof options, 3, memories[query.shard]};
        const buffer part = locate_scored(search, &query, options);
        assert_true(part.size <= all->size - at &&
                    memcmp(part.bytes, all->bytes + at, part.size) == 0);
        at += part.size;
        free(part.bytes);
    }
    assert_int_equal(at, all->size);
}

/* Frees `expected`, which is in the order of by_place. */
static inline void check_hits(const collection *c, bool both_strands, runlap_query query,
                              uint64_t limit, buffer expected) {
    runlap_index *index = index_in(next_form(), c, both_strands, 1);
    const runlap_options options = with_threads(1);
    uint64_t counts[MOST_PATTERNS] = {0}, expected_counts[MOST_PATTERNS] = {0};
    runlap_search *search;
    for (size_t at = 0; at < expected.size; at += sizeof(runlap_scored_hit))
        expected_counts[((const runlap_hit *)(const void *)(expected.bytes + at))->pattern]++;
    OK(runlap_search_new(index, &options, &search, &error));
    OK(runlap_search_count(search, &query, counts, &options, &error));
    assert_memory_equal(counts, expected_counts, sizeof counts);
    buffer actual = locate_scored(search, &query, options);
    check_shards(search, query, &actual);
    query.max_hits = limit;
    check_first_hits(search, query, &actual);
    qsort(actual.bytes, actual.size / sizeof(runlap_scored_hit), sizeof(runlap_scored_hit),
          by_place);
    expect_same(&actual, &expected);
    runlap_search_free(search);
    runlap_index_free(index);
}

#endif
