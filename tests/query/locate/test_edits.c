/* Edits against the edit distance of every stretch. */
#include "query/locate/scan.h"

enum { PATTERNS = 8, LONGEST = 40, FAR = 100 };

typedef struct stretch {
    runlap_scored_hit scored;
    int64_t start, length, growth; /* the start is along the pattern's strand */
} stretch;

static bool fits(const runlap_query *query, char wanted, char letter, bool reverse) {
    const char *set = query->degenerate ? bases_of(wanted) : (const char[]){wanted, 0};
    if (reverse)
        letter = "TGCAN"[strcspn("ACGTN", (const char[]){letter, 0})];
    if (query->skip_n && letter == 'N')
        return false;
    return query->degenerate ? strchr(set, letter) != NULL : wanted == letter;
}

/* Appends the stretches within the query's edits that start at `start` along the strand. */
static void scan_from(const runlap_query *query, uint64_t p, runlap_string text, runlap_hit hit,
                      size_t start, buffer *all) {
    const runlap_string pattern = query->patterns[p];
    const size_t m = pattern.length,
                 free_letters = m - (query->exact_end < m ? query->exact_end : m);
    uint64_t column[LONGEST + 1];
    for (size_t i = 0; i <= m; i++)
        column[i] = i <= free_letters ? i : FAR;
    for (size_t t = 1; t <= m + query->edits && start + t <= text.length; t++) {
        const char letter = text.bytes[hit.reverse ? text.length - start - t : start + t - 1];
        uint64_t diagonal = column[0];
        column[0] = free_letters ? t : FAR;
        for (size_t i = 1; i <= m; i++) {
            const uint64_t step = i <= free_letters ? 1 : FAR;
            uint64_t best =
                diagonal + (fits(query, pattern.bytes[i - 1], letter, hit.reverse) ? 0 : step);
            best = column[i] + step < best ? column[i] + step : best;
            best = column[i - 1] + step < best ? column[i - 1] + step : best;
            diagonal = column[i];
            column[i] = best;
        }
        hit.from = hit.reverse ? text.length - start - t : start;
        hit.to = hit.from + t;
        const stretch one = {{hit, column[m]}, (int64_t)start, (int64_t)t, (int64_t)t - (int64_t)m};
        if (column[m] <= query->edits)
            append(all, &one, sizeof one);
    }
}

static int by_preference(const void *a, const void *b) {
    const stretch *x = a, *y = b;
    const int64_t differences[] = {(int64_t)x->scored.mismatches - (int64_t)y->scored.mismatches,
                                   llabs(x->growth) - llabs(y->growth), x->start - y->start,
                                   x->length - y->length};
    for (size_t i = 0; i < COUNT(differences); i++)
        if (differences[i])
            return differences[i] < 0 ? -1 : 1;
    return 0;
}

static bool overlap(const stretch *a, const stretch *b) {
    return a->start < b->start + b->length && b->start < a->start + a->length;
}

/* Appends the hits among one strand's stretches, and checks the two promises about them. */
static void choose(buffer all, buffer *hits) {
    stretch *each = (stretch *)(void *)all.bytes;
    size_t kept = 0;
    if (all.size)
        qsort(each, all.size / sizeof *each, sizeof *each, by_preference);
    for (size_t i = 0; i < all.size / sizeof *each; i++) {
        size_t k = 0;
        while (k < kept && !(overlap(each + k, each + i) &&
                             llabs(each[k].start - each[i].start) <=
                                 (int64_t)(each[k].scored.mismatches + each[i].scored.mismatches)))
            k++;
        if (k < kept) {
            assert_true(each[k].scored.mismatches <= each[i].scored.mismatches);
            continue;
        }
        for (k = 0; k < kept; k++)
            if (each[k].scored.hit.from == each[i].scored.hit.from ||
                each[k].scored.hit.to == each[i].scored.hit.to)
                fail_msg("two hits share an end");
        append(hits, &each[i].scored, sizeof each[i].scored);
        each[kept++] = each[i];
    }
    free(all.bytes);
}

static buffer scan_edits(const collection *c, const runlap_query *query) {
    buffer hits = {0};
    append(&hits, "", 0);
    for (uint64_t p = 0; p < query->pattern_count; p++) {
        for (uint64_t string = 0; query->patterns[p].length && string < 2 * c->m; string++) {
            const runlap_hit hit = {.pattern = p, .record = string / 2, .reverse = string % 2};
            buffer all = {0};
            if (hit.reverse && (!c->dna || query->forward_only))
                continue;
            for (size_t start = 0; start < c->strings[hit.record].length; start++)
                scan_from(query, p, c->strings[hit.record], hit, start, &all);
            choose(all, &hits);
        }
    }
    qsort(hits.bytes, hits.size / sizeof(runlap_scored_hit), sizeof(runlap_scored_hit), by_place);
    return hits;
}

/* Copies of one string with a few edits, some cut short, over few letters so that much repeats. */
static collection edited_copies(bool dna, uint64_t *seed) {
    enum { COPIES = 6, SIZE = 90 };
    const char *letters = !dna ? "abcdefghijkw" : below(seed, 2) ? "AAAT" : "ACGTACGTACGTN";
    collection c = {.m = COPIES, .strings = items(COPIES, sizeof *c.strings), .dna = dna};
    char first[SIZE];
    for (size_t i = 0; i < SIZE; i++)
        first[i] = letters[below(seed, strlen(letters))];
    for (size_t k = 0; k < COPIES; k++) {
        const size_t before = c.bytes.size;
        for (size_t i = below(seed, 3), end = SIZE - below(seed, 3); i < end; i++) {
            if (!below(seed, 20))
                append(&c.bytes, letters + below(seed, strlen(letters)), 1);
            if (below(seed, 20))
                append(&c.bytes, first + i, 1);
        }
        c.strings[k].length = c.bytes.size - before;
    }
    for (size_t k = 0, at = 0; k < COPIES; at += c.strings[k++].length)
        c.strings[k].bytes = (const char *)c.bytes.bytes + at;
    return c;
}

TEST(hits_match_a_scan) {
    uint64_t with_indels = 0;
    for (uint64_t round = 0, seed = 1; round < 16 * passes(4); round++) {
        collection c = edited_copies(round % 5 != 4, &seed);
        runlap_string patterns[PATTERNS];
        runlap_query query = {sizeof query, patterns, PATTERNS, .forward_only = round % 7 == 3};
        query.degenerate = c.dna && !below(&seed, 3);
        query.skip_n = c.dna && !below(&seed, 4);
        query.exact_end = below(&seed, 2) * below(&seed, 8);
        char *bytes = pick_near(&c, &query, patterns, LONGEST, seed);
        query.edits = 1 + round % RUNLAP_MAX_EDITS;
        const buffer expected = scan_edits(&c, &query);
        for (size_t at = 0; at < expected.size; at += sizeof(runlap_scored_hit)) {
            const runlap_hit *hit = (const void *)(expected.bytes + at);
            with_indels += hit->to - hit->from != patterns[hit->pattern].length;
        }
        check_hits(&c, c.dna && below(&seed, 2), query, 1 + below(&seed, 5), expected);
        free(bytes);
        free_collection(&c);
    }
    assert_true(with_indels > 100);
}

TEST(too_many_edits_or_stretches_are_refused) {
    enum { SIZE = 200000 };
    char *letters = memset(items(SIZE, 1), 'A', SIZE);
    const collection c = {.m = 1, .strings = &(runlap_string){letters, SIZE}, .dna = true};
    runlap_index *index = index_of(&c, false, 1);
    runlap_query query = {sizeof query, &(runlap_string){"AAAAAAAC", 8}, 1, .edits = 5};
    const runlap_options options = {sizeof options, 1, 1};
    runlap_search *search;
    uint64_t count;
    OK(runlap_search_new(index, NULL, &search, &error));
    FAILS(runlap_search_count(search, &query, &count, NULL, &error), RUNLAP_ERROR_ARGUMENT,
          "limit is 4");
    query.edits = 2;
    FAILS(runlap_search_count(search, &query, &count, &options, &error), RUNLAP_ERROR_MEMORY,
          "do not fit");
    query.mismatches = 1;
    FAILS(runlap_search_count(search, &query, &count, NULL, &error), RUNLAP_ERROR_ARGUMENT,
          "give one");
    runlap_search_free(search);
    runlap_index_free(index);
    free(letters);
}

RUN_TESTS(T(hits_match_a_scan), T(too_many_edits_or_stretches_are_refused))
