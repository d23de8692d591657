/* Long reads against a scan, with pieces and traces of a few letters, on both kinds of index. */
#include "support/support.h"

#include "query/search/kmer_table.h"
#include "query/smem/mems.h"
#include "query/traces/long_probes.h"

#include <ctype.h>

#define READS 3
#define LONGEST_READ 500

static const char *complement(char letter) {
    return &"TGCAN"[strcspn("ACGT", (char[]){letter, 0})];
}

/* A few copies of one ancestor with a tandem repeat and a run of N, each with some mutations. */
static collection make_copies(uint64_t *seed, uint64_t copies, uint64_t length) {
    collection c = {.m = copies,
                    .n = copies * (length + 1),
                    .dna = true,
                    .strings = items(copies, sizeof *c.strings)};
    char *ancestor = items(length, 1);
    const uint64_t period = 1 + below(seed, 9);
    for (uint64_t i = 0; i < length; i++)
        ancestor[i] = "ACGT"[below(seed, 4)];
    for (uint64_t i = 0; i < 40; i++)
        ancestor[length / 2 + i] = ancestor[length / 2 + i - period];
    memset(ancestor + length / 4, 'N', 1 + below(seed, 20));
    for (uint64_t k = 0; k < copies; k++) {
        append(&c.bytes, ancestor, length);
        for (uint64_t mutations = below(seed, 5); mutations; mutations--)
            c.bytes.bytes[k * length + below(seed, length)] = (uint8_t) "ACGT"[below(seed, 4)];
    }
    for (uint64_t k = 0; k < copies; k++)
        c.strings[k] = (runlap_string){(char *)c.bytes.bytes + k * length, length};
    free(ancestor);
    return c;
}

/* Stretches of the text on either strand, some of which run on into a longer tandem repeat. */
static void append_read(const collection *c, uint64_t *seed, buffer *letters) {
    const size_t end = letters->size + below(seed, LONGEST_READ), most = 1 + below(seed, 400);
    while (c->bytes.size && letters->size < end) {
        const size_t from = below(seed, c->bytes.size), start = letters->size;
        const size_t length = 1 + below(seed, rl_min(most, c->bytes.size - from));
        const bool reverse = c->dna && below(seed, 2);
        for (size_t i = 0; i < length; i++) {
            const char *text = (const char *)c->bytes.bytes + from;
            append(letters, reverse ? complement(text[length - 1 - i]) : text + i, 1);
        }
        const size_t period = 1 + below(seed, rl_min(9, letters->size - start));
        for (size_t more = below(seed, 3) ? 0 : below(seed, 100); more; more--)
            append(letters, &(uint8_t){letters->bytes[letters->size - period]}, 1);
    }
}

/* The MEMs of a read, from its matches with every place of the text. */
static void scan_mems(const collection *c, const rl_mem_query *query, runlap_range read,
                      buffer *mems) {
    buffer joined = {0};
    for (uint64_t k = 0; k < c->m; k++) {
        for (size_t i = 0; i < c->strings[k].length; i++)
            append(&joined, &(int){(uint8_t)c->strings[k].bytes[i]}, sizeof(int));
        append(&joined, &(int){-1}, sizeof(int));
    }
    const int *text = (const int *)(const void *)joined.bytes;
    const size_t n = joined.size / sizeof *text, length = read.to - read.from;
    uint32_t *shared = items(n + 1, sizeof *shared); /* by the read's suffix and each of the text */
    uint64_t *with_length = items(length + 1, sizeof *with_length);
    rl_mem *longest = items(length, sizeof *longest);
    for (size_t at = length; at-- > 0;) {
        memset(with_length, 0, (length + 1) * sizeof *with_length);
        for (size_t i = 0; i < n; i++) {
            shared[i] = text[i] == query->letters[read.from + at] ? shared[i + 1] + 1 : 0;
            if (shared[i])
                with_length[shared[i]]++;
        }
        rl_mem mem = {.from = read.from + at, .to = read.to, .count = with_length[length - at]};
        while (mem.to > mem.from && mem.count < query->least_count)
            mem.count += with_length[--mem.to - mem.from];
        longest[at] = mem;
    }
    for (size_t at = 0; at < length; at++)
        if (longest[at].to - longest[at].from >= query->least_length &&
            (!at || longest[at - 1].to < longest[at].to))
            append(mems, &longest[at], sizeof *longest);
    free(joined.bytes);
    free(shared);
    free(with_length);
    free(longest);
}

/* The ranks whose suffixes begin with the MEM, or with its reverse complement. */
static rl_sa_interval scan_interval(const collection *solved, const uint8_t *letters, rl_mem mem,
                                    bool reverse) {
    const uint64_t length = mem.to - mem.from;
    rl_sa_interval interval = {0, 0};
    for (uint64_t rank = solved->n; rank-- > 0;) {
        const int *suffix = solved->letters + solved->sa[rank];
        uint64_t i = 0;
        while (i < length && suffix[i] == (reverse ? *complement((char)letters[mem.to - 1 - i])
                                                   : letters[mem.from + i]))
            i++;
        if (i == length)
            interval = (rl_sa_interval){.first = rank, .count = interval.count + 1};
    }
    return interval;
}

static void scan_intervals(const collection *solved, const uint8_t *letters, bool both_ways,
                           const buffer *mems) {
    rl_mem *mem = (rl_mem *)(void *)mems->bytes;
    for (size_t i = 0; i < mems->size / sizeof *mem; i++) {
        mem[i].intervals[0] = scan_interval(solved, letters, mem[i], false);
        mem[i].intervals[1] =
            both_ways ? scan_interval(solved, letters, mem[i], true) : (rl_sa_interval){0, 0};
    }
}

static void check_mems(const rl_mem_query *query, const runlap_range *reads, uint64_t threads,
                       const buffer *expected, const uint64_t *expected_ends) {
    const runlap_options options = with_threads(threads);
    uint64_t ends[READS];
    rl_mems mems = {0};
    rl_job job;
    assert_true(rl_job_start(&job, &options));
    assert_true(rl_find_mems(&job, query, reads, READS, &mems, ends));
    assert_memory_equal(ends, expected_ends, sizeof ends);
    assert_int_equal(mems.count * sizeof *mems.items, expected->size);
    if (expected->size)
        assert_memory_equal(mems.items, expected->bytes, expected->size);
    free(mems.items);
}

static runlap_search *search_of(const collection *c, bool both_strands) {
    runlap_search *search;
    OK(runlap_search_new(index_in(next_form(), c, both_strands, 1), NULL, &search, &error));
    return search;
}

static void free_search_and_index(runlap_search *search) {
    runlap_index *index = search->index;
    runlap_search_free(search);
    runlap_index_free(index);
}

static void check_collection(collection *c, uint64_t seed) {
    collection both = c->dna ? with_both_strands(c) : (collection){0};
    buffer letters = {0}, expected = {0};
    runlap_range reads[READS];
    uint64_t ends[READS];
    append(&letters, "", 0);
    for (unsigned i = 0; i < READS; i++) {
        reads[i].from = letters.size;
        append_read(c, &seed, &letters);
        reads[i].to = letters.size;
    }
    rl_mem_query query = {.letters = letters.bytes,
                          .keeps_intervals = true,
                          .least_length = below(&seed, 2) ? 1 : 1 + below(&seed, 40),
                          .least_count = below(&seed, 2) ? 1 : 1 + below(&seed, 4)};
    for (unsigned i = 0; i < READS; i++) {
        scan_mems(c->dna ? &both : c, &query, reads[i], &expected);
        ends[i] = expected.size / sizeof(rl_mem);
    }
    for (unsigned both_strands = 0; both_strands <= c->dna; both_strands++) {
        runlap_search *search = search_of(c, both_strands);
        collection *text = both_strands ? &both : c;
        solve(text);
        scan_intervals(text, letters.bytes, c->dna && !both_strands, &expected);
        query.search = search;
        for (unsigned round = 0; round < 3; round++) {
            query.test_length = round ? 4 + below(&seed, round == 1 ? 8 : 60) : 0;
            check_mems(&query, reads, 1 + below(&seed, 3), &expected, ends);
        }
        free_search_and_index(search);
    }
    free(letters.bytes);
    free(expected.bytes);
    free_collection(&both);
}

TEST(mems_in_similar_copies_match_a_scan) {
    for (uint64_t round = 0; round < 40; round++) {
        uint64_t seed = round;
        collection c = make_copies(&seed, 1 + round % 5, 100 + below(&seed, 200));
        check_collection(&c, seed);
        free_collection(&c);
    }
}

TEST(mems_in_odd_texts_match_a_scan) {
    for (unsigned kind = 0; kind < COLLECTION_KINDS; kind++) {
        collection c = make_collection(kind, kind);
        check_collection(&c, kind);
        free_collection(&c);
    }
}

static void check_against_single_steps(const runlap_search *search, const uint8_t *letters,
                                       uint64_t least, const rl_probe *probe) {
    runlap_match match = runlap_search_start(search), longer = match;
    uint64_t taken = 0;
    for (; taken < probe->most; taken++, match = longer) {
        const char letter = (char)letters[rl_probe_place(probe, taken)];
        const char *put = probe->reverse && isalpha((uint8_t)letter)
                              ? complement((char)toupper(letter == 'u' ? 'T' : letter))
                              : &letter;
        if (!runlap_search_extend(search, &longer, *put))
            break;
        const runlap_range ranks = runlap_search_rows(search, longer);
        if (ranks.to - ranks.from < least)
            break;
    }
    assert_int_equal(probe->taken, taken);
    if (!taken)
        return;
    const runlap_range ranks = runlap_search_rows(search, match);
    assert_int_equal(probe->count, ranks.to - ranks.from);
    const rl_any_table lf = rl_lf_of(&search->index->bwt);
    const runlap_match expected = {rl_any_cursor(lf, ranks.from), rl_any_cursor(lf, ranks.to - 1)};
    assert_memory_equal(&probe->match, &expected, sizeof expected);
}

/* Writes some letters in lower case, with u for t, and turns a few into bytes that are no letters
 * but have their low bits. */
static uint8_t *respell(const buffer *text, uint64_t *seed) {
    uint8_t *letters = items(text->size, 1);
    for (size_t i = 0; i < text->size; i++) {
        const uint8_t letter = text->bytes[i];
        letters[i] = below(seed, 4) ? letter : (uint8_t)(letter == 'T' ? 'u' : tolower(letter));
        if (!below(seed, 5000))
            letters[i] = letter ^ (below(seed, 2) ? 0x80 : 0x40);
    }
    return letters;
}

/* Many copies make more forks than a trace holds. A long way takes several threads, and with short
 * segments more traces than are kept. Later probes follow the traces of earlier ones. */
TEST(long_probes_end_as_single_steps_do) {
    static const uint64_t segments[] = {100, 4, 37, 0};
    for (uint64_t round = 0; round < 24; round++) {
        uint64_t seed = round;
        if (!use_kernel(round % 5 == 4 ? "portable" : ""))
            continue;
        const uint64_t length = round % 2 ? 12000 : 400, least = 1 + round / 4 % 2;
        collection c = make_copies(&seed, round % 2 ? 3 : 150, length);
        uint8_t *letters = respell(&c.bytes, &seed);
        runlap_search *search = search_of(&c, true);
        rl_trace_cache cache = {0};
        const rl_mem_query query = {.search = search,
                                    .letters = letters,
                                    .cache = &cache,
                                    .test_length = segments[round % COUNT(segments)]};
        const runlap_options options = with_threads(3);
        rl_job job;
        assert_true(rl_job_start(&job, &options));
        for (uint64_t count = 1; count <= 25; count *= 5) {
            rl_probe probes[25];
            for (uint64_t i = 0; i < count; i++) {
                const uint64_t next = below(&seed, 2 * length), reverse = below(&seed, 2);
                const uint64_t room = reverse ? 2 * length - next : next + 1;
                probes[i] = (rl_probe){.next = next,
                                       .most = i % 3 == 2 ? below(&seed, room) : room,
                                       .reverse = reverse};
            }
            assert_true(rl_run_long_probes(&job, &query, least, probes, count));
            for (uint64_t i = 0; i < count; i++)
                check_against_single_steps(search, letters, least, &probes[i]);
        }
        assert_true(cache.followed > 0);
        rl_trace_cache_free(&cache);
        free_search_and_index(search);
        free(letters);
        free_collection(&c);
    }
    assert_true(use_kernel(""));
}

/* Each string is a window of the read, 1,000 letters on from the last, and is one of its MEMs. All
 * are found, with their starts, in fewer steps than it takes to walk each once. */
TEST(overlapping_mems_share_their_steps) {
    enum { STRINGS = 21, SHIFT = 1000, LENGTH = 10 * SHIFT, READ = (STRINGS - 1) * SHIFT + LENGTH };
    uint64_t seed = 1;
    uint8_t *letters = items(READ, 1);
    runlap_string strings[STRINGS];
    for (uint64_t i = 0; i < READ; i++)
        letters[i] = (uint8_t) "ACGT"[below(&seed, 4)];
    for (uint64_t i = 0; i < STRINGS; i++)
        strings[i] = (runlap_string){(char *)letters + i * SHIFT, LENGTH};
    for (unsigned both_strands = 0; both_strands < 2; both_strands++) {
        runlap_search *search =
            search_of(&(collection){.m = STRINGS, .strings = strings, .dna = true}, both_strands);
        const rl_mem_query query = {
            .search = search, .letters = letters, .least_length = SHIFT, .least_count = 1};
        uint64_t end;
        rl_mems mems = {0};
        rl_job job;
        rl_job_start_plain(&job);
        assert_true(rl_find_mems(&job, &query, &(runlap_range){0, READ}, 1, &mems, &end));
        assert_int_equal(end, STRINGS);
        for (uint64_t i = 0; i < end; i++) {
            const rl_mem expected = {.from = i * SHIFT, .to = i * SHIFT + LENGTH, .count = 1};
            assert_memory_equal(&mems.items[i], &expected, sizeof expected);
        }
        assert_in_range(search->work->steps, READ, STRINGS * LENGTH);
        free_search_and_index(search);
        free(mems.items);
    }
    free(letters);
}

/* The text has 100 periods of a tandem repeat, and the read 3,000. */
TEST(a_longer_tandem_repeat_takes_few_probes) {
    static const char *const units[] = {"N", "CA", "GATTC"};
    for (unsigned round = 0; round < 2 * COUNT(units); round++) {
        const uint64_t period = strlen(units[round / 2]);
        buffer letters = {0};
        for (unsigned i = 0; i < 3000; i++)
            append(&letters, units[round / 2], period);
        runlap_string text = {(char *)letters.bytes, 100 * period};
        runlap_search *search =
            search_of(&(collection){.m = 1, .strings = &text, .dna = true}, round % 2);
        const rl_mem_query query = {
            .search = search, .letters = letters.bytes, .least_length = 19, .least_count = 1};
        uint64_t end;
        rl_mems mems = {0};
        rl_job job;
        rl_job_start_plain(&job);
        assert_true(rl_find_mems(&job, &query, &(runlap_range){0, letters.size}, 1, &mems, &end));
        assert_int_equal(end, 2901);
        for (uint64_t i = 0; i < end; i++) {
            const rl_mem expected = {
                .from = i * period, .to = (i + 100) * period, .count = period == 1 ? 2 : 1};
            assert_memory_equal(&mems.items[i], &expected, sizeof expected);
        }
        assert_true(search->work->probes < end / 2);
        free_search_and_index(search);
        free(mems.items);
        free(letters.bytes);
    }
}

/* The text has 100 periods, and the read 3,000 and then all of the text, which is the one MEM. */
TEST(a_tandem_repeat_without_mems_takes_few_probes) {
    static const char *const units[] = {"N", "CA", "GATTC"};
    for (unsigned round = 0; round < 2 * COUNT(units); round++) {
        const uint64_t period = strlen(units[round / 2]), length = 100 * period + 2;
        buffer letters = {0};
        for (unsigned i = 0; i < 3000; i++)
            append(&letters, units[round / 2], period);
        append(&letters, "TT", 2);
        runlap_string text = {(char *)letters.bytes + letters.size - length, length};
        runlap_search *search =
            search_of(&(collection){.m = 1, .strings = &text, .dna = true}, round % 2);
        const rl_mem_query query = {
            .search = search, .letters = letters.bytes, .least_length = length, .least_count = 1};
        const rl_mem expected = {.from = letters.size - length, .to = letters.size, .count = 1};
        uint64_t end;
        rl_mems mems = {0};
        rl_job job;
        rl_job_start_plain(&job);
        assert_true(rl_find_mems(&job, &query, &(runlap_range){0, letters.size}, 1, &mems, &end));
        assert_int_equal(end, 1);
        assert_memory_equal(mems.items, &expected, sizeof expected);
        assert_true(search->work->probes < 500);
        free_search_and_index(search);
        free(mems.items);
        free(letters.bytes);
    }
}

static bool cancel_at_once(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)user, (void)stage, (void)done, (void)total;
    return false;
}

TEST(one_long_match_can_be_cancelled) {
    uint64_t seed = 1;
    collection c = make_copies(&seed, 1, 50000);
    runlap_search *search = search_of(&c, false);
    rl_trace_cache cache = {0};
    const rl_mem_query query = {
        .search = search, .letters = c.bytes.bytes, .cache = &cache, .test_length = 4};
    const runlap_options options = {sizeof options, .threads = 1, .progress = cancel_at_once};
    rl_probe probe = {.next = c.bytes.size - 1, .most = c.bytes.size};
    rl_job job;
    assert_true(rl_job_start(&job, &options));
    assert_false(rl_run_long_probes(&job, &query, 1, &probe, 1));
    assert_int_equal(job.error.status, RUNLAP_CANCELLED);
    rl_trace_cache_free(&cache);
    free_search_and_index(search);
    free_collection(&c);
}

RUN_TESTS(T(mems_in_similar_copies_match_a_scan), T(mems_in_odd_texts_match_a_scan),
          T(long_probes_end_as_single_steps_do), T(overlapping_mems_share_their_steps),
          T(a_longer_tandem_repeat_takes_few_probes),
          T(a_tandem_repeat_without_mems_takes_few_probes), T(one_long_match_can_be_cancelled))
