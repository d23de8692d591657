/* MEMs on an index of one strand, against a scan of both. */
#include "support/support.h"

#include "query/smem/mems.h"
#include "query/traces/trace_cache.h"

#define READS 12
#define LONGEST 260
#define RECORDS 4

static char opposite(char letter) {
    return "TGCAN"[strcspn("ACGTN", (char[]){letter, 0})];
}

/* Appends a piece of `source`, which for DNA may be turned round. It often touches an end. */
static void copy_piece(buffer *to, runlap_string source, bool dna, uint64_t *seed) {
    const size_t length = below(seed, rl_min(source.length, 120) + 1);
    const size_t room = source.length - length;
    const size_t from = below(seed, 3) ? below(seed, room + 1) : room * below(seed, 2);
    const bool turned = dna && below(seed, 2);
    char piece[120];
    for (size_t i = 0; i < length; i++)
        piece[i] =
            (char)(turned ? opposite(source.bytes[from + length - 1 - i]) : source.bytes[from + i]);
    append(to, piece, length);
}

/* Appends `length` letters or so: pieces of `source`, random letters, tandem repeats, runs of N and
 * palindromes. */
static void compose(buffer *to, size_t length, runlap_string source, bool dna, uint64_t *seed) {
    for (const size_t start = to->size; to->size < start + length;) {
        const uint64_t kind = below(seed, 12), count = 1 + below(seed, kind < 3 ? 2 : 40);
        const size_t period = 1 + below(seed, 3), middle = to->size;
        if (kind > 6)
            copy_piece(to, source, dna, seed);
        for (size_t i = 0; kind <= 6 && i < count; i++) {
            char letter = (dna ? "ACGT" : "aC\xff\x01")[below(seed, 4)];
            if (kind == 4 && i >= period)
                letter = (char)to->bytes[to->size - period];
            else if (kind == 5 && count < 12)
                letter = 'N';
            else if (kind == 6 && dna && i < middle - start)
                letter = opposite((char)to->bytes[middle - 1 - i]);
            append(to, &letter, 1);
        }
    }
}

/* counts[i][k] becomes the number of places where k letters from read[i] on occur. */
static void count_substrings(const collection *c, const uint8_t *read, size_t length,
                             uint32_t (*counts)[LONGEST + 2]) {
    memset(counts, 0, length * sizeof *counts);
    for (const runlap_string *text = c->strings; text < c->strings + c->m; text++) {
        uint16_t common[LONGEST + 1] = {0};
        for (size_t at = text->length; at-- > 0;)
            for (size_t i = 0; i < length; i++) {
                common[i] = read[i] == (uint8_t)text->bytes[at] ? common[i + 1] + 1 : 0;
                counts[i][common[i]]++;
            }
    }
    for (size_t i = 0; i < length; i++)
        for (size_t k = LONGEST; k > 0; k--)
            counts[i][k] += counts[i][k + 1];
}

static void scan_mems(const rl_mem_query *query, runlap_range read, uint32_t (*counts)[LONGEST + 2],
                      buffer *mems) {
    for (uint64_t from = read.from, covered = 0; from < read.to; from++) {
        const uint32_t *of_length = counts[from - read.from];
        uint64_t length = 0;
        while (of_length[length + 1] >= query->least_count)
            length++;
        if (from + length > covered && length >= query->least_length)
            append(mems, &(rl_mem){.from = from, .to = from + length, .count = of_length[length]},
                   sizeof(rl_mem));
        covered = from + length;
    }
}

/* Searches the reads `copies` times over, in one call. */
static void check_query(const rl_mem_query *query, const runlap_range *reads, uint64_t copies,
                        uint32_t (*counts)[LONGEST][LONGEST + 2]) {
    runlap_range *all = items(copies * READS, sizeof *all);
    uint64_t *ends = items(copies * READS, sizeof *ends);
    buffer expected = {0};
    rl_mems mems = {0};
    rl_job job;
    rl_job_start_plain(&job);
    for (uint64_t i = 0; i < copies * READS; i++)
        all[i] = reads[i % READS];
    assert_true(RL_PUSH(&job, &mems,
                        (rl_mem){.from = 1, .to = 2, .count = 3})); /* what is there must stay */
    append(&expected, mems.items, sizeof(rl_mem));
    rl_trace_cache cache = {0};
    rl_mem_query own = *query;
    own.cache = &cache;
    assert_true(rl_mems_of_one_strand(&job, &own, all, copies * READS, &mems, ends));
    rl_trace_cache_free(&cache);
    for (uint64_t i = 0; i < copies * READS; i++) {
        scan_mems(query, all[i], counts[i % READS], &expected);
        assert_int_equal(ends[i], expected.size / sizeof(rl_mem));
    }
    expect_same(&(buffer){(uint8_t *)mems.items, mems.count * sizeof(rl_mem)}, &expected);
    free(all);
    free(ends);
}

/* Each record is made of pieces of those before it. */
static collection related_records(bool dna, uint64_t *seed) {
    collection c = {.m = RECORDS, .strings = items(RECORDS, sizeof *c.strings), .dna = dna};
    append(&c.bytes, "", 0);
    for (unsigned k = 0; k < RECORDS; k++) {
        buffer record = {0};
        append(&record, "", 0);
        compose(&record, 1 + below(seed, 300), (runlap_string){(char *)c.bytes.bytes, c.bytes.size},
                dna, seed);
        append(&c.bytes, record.bytes, record.size);
        c.strings[k].length = record.size;
        free(record.bytes);
    }
    for (size_t k = 0, at = 0; k < RECORDS; at += c.strings[k++].length)
        c.strings[k].bytes = (char *)c.bytes.bytes + at;
    return c;
}

/* Appends tandem repeats of `unit`, on either strand, with a few random letters between them. */
static void compose_repeats(buffer *to, size_t length, runlap_string unit, size_t longest,
                            uint64_t *seed) {
    for (const size_t start = to->size; to->size < start + length;) {
        const bool turned = below(seed, 2);
        for (size_t i = 1 + below(seed, longest); i > 0; i--) {
            const char letter = unit.bytes[turned ? i % unit.length : (longest - i) % unit.length];
            append(to, &(char){(char)(turned ? opposite(letter) : letter)}, 1);
        }
        for (uint64_t i = below(seed, 3); i > 0; i--)
            append(to, &"ACGT"[below(seed, 4)], 1);
    }
}

/* Checks every pair of a least length and a least count, or with `copies` above 1 only the first.
 */
static void check_reads(const collection *c, const buffer *letters, const runlap_range *reads,
                        uint64_t test_length, uint64_t copies) {
    static const uint64_t lengths[] = {1, 2, 7, 19, 45}, least_counts[] = {1, 2, 3, 6, 40};
    collection both = c->dna ? with_both_strands(c) : (collection){0};
    uint32_t(*counts)[LONGEST][LONGEST + 2] = items(READS, sizeof *counts);
    runlap_index *index = index_in(next_form(), c, false, 1);
    runlap_options options = with_threads(1);
    runlap_search *search;
    for (unsigned i = 0; i < READS; i++)
        count_substrings(c->dna ? &both : c, letters->bytes + reads[i].from,
                         reads[i].to - reads[i].from, counts[i]);
    OK(runlap_search_new(index, &options, &search, &error));
    for (size_t i = 0; i < (copies > 1 ? 1 : COUNT(lengths) * COUNT(least_counts)); i++)
        check_query(&(rl_mem_query){.search = search,
                                    .letters = letters->bytes,
                                    .least_length = lengths[i % COUNT(lengths)],
                                    .least_count = least_counts[i / COUNT(lengths)],
                                    .test_length = test_length},
                    reads, copies, counts);
    runlap_search_free(search);
    runlap_index_free(index);
    free(counts);
    free_collection(&both);
}

static void check_collection(bool dna, uint64_t seed, uint64_t copies) {
    const uint64_t test_length = seed % 2 ? 4 : 0;
    collection c = related_records(dna, &seed);
    const runlap_string text = {(char *)c.bytes.bytes, c.bytes.size};
    runlap_range reads[READS];
    buffer letters = {0};
    append(&letters, "", 0);
    for (unsigned i = 0; i < READS; i++) {
        const size_t from = letters.size, length = i < 3 ? i : below(&seed, LONGEST + 1);
        if (i % 4 == 3)
            copy_piece(&letters, c.strings[below(&seed, RECORDS)], dna, &seed);
        else
            compose(&letters, length, text, dna, &seed);
        reads[i] = (runlap_range){from, rl_min(letters.size, from + length)};
    }
    check_reads(&c, &letters, reads, test_length, copies);
    free(letters.bytes);
    free_collection(&c);
}

TEST(tandem_repeats_that_are_longer_in_the_reads_match_a_scan) {
    for (uint64_t round = 0; round < 6; round++) {
        static const char *const units[] = {"A", "AT", "AC", "ACG", "GATTACA", "N"};
        const runlap_string unit = {units[round % COUNT(units)],
                                    strlen(units[round % COUNT(units)])};
        uint64_t seed = round;
        collection c = {.m = 1, .strings = items(1, sizeof *c.strings), .dna = true};
        runlap_range reads[READS];
        buffer letters = {0};
        compose_repeats(&c.bytes, 150, unit, 50, &seed);
        c.strings[0] = (runlap_string){(char *)c.bytes.bytes, c.bytes.size};
        for (unsigned i = 0; i < READS; i++) {
            reads[i] = (runlap_range){letters.size, letters.size + LONGEST};
            compose_repeats(&letters, LONGEST, unit, 120, &seed);
        }
        check_reads(&c, &letters, reads, 0, 1);
        free(letters.bytes);
        free_collection(&c);
    }
}

TEST(dna_matches_a_scan_of_both_strands) {
    for (uint64_t seed = 0; seed < 8; seed++)
        check_collection(true, seed, 1);
}

TEST(bytes_match_a_scan) {
    for (uint64_t seed = 0; seed < 4; seed++)
        check_collection(false, seed, 1);
}

TEST(more_reads_than_are_in_flight_keep_their_order) {
    check_collection(true, 99, 150);
}

RUN_TESTS(T(tandem_repeats_that_are_longer_in_the_reads_match_a_scan),
          T(dna_matches_a_scan_of_both_strands), T(bytes_match_a_scan),
          T(more_reads_than_are_in_flight_keep_their_order))
