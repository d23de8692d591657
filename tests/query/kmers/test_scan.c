/* K-mers and their histograms against a plain scan and a sort. */
#include "support/support.h"

#include <inttypes.h>
#include <string.h>

#define RECORDS 9

typedef struct records {
    char *letters[RECORDS], *reversed[RECORDS];
    runlap_string strings[RECORDS];
} records;

/* The records of a genome are not neighbours. */
static const char *const headers[RECORDS] = {"a#1#0", "b#1#0", "a#1#1", "c#1#0", "b#2#0",
                                             "a#1#2", "d#1#0", "c#1#1", "e#1#0"};

static void reverse_into(const char *letters, size_t length, char *to) {
    for (size_t i = 0; i < length; i++)
        to[length - 1 - i] = "TGCAN"[strchr("ACGTN", letters[i]) - "ACGTN"];
}

/* Pieces of one text, on either strand and with variants. The text has a long palindrome and a
 * tandem repeat. Some kinds have N, and one has only two letters. */
static records make_records(unsigned kind, size_t size, uint64_t *seed) {
    records r;
    char *text = items(size + 1, 1);
    const char *letters = kind % 4 == 3 ? "ATTA" : "ACGT";
    for (size_t i = 0; i < size; i++)
        text[i] = (char)(i > size - 90 ? text[i - 2] : letters[below(seed, 4)]);
    reverse_into(text + 20, 70, text + 90);
    for (unsigned i = 0; i < RECORDS; i++) {
        const size_t from = i < 3 ? 0 : below(seed, size / 2);
        const size_t length = i == 4 ? below(seed, 3) : size - from - below(seed, 40);
        char *own = r.letters[i] = items(length + 1, 1);
        if (below(seed, 2))
            memcpy(own, text + from, length);
        else
            reverse_into(text + from, length, own);
        for (size_t at = below(seed, 400); at < length; at += 1 + below(seed, 400))
            for (size_t run = 1 + below(seed, 3), n = kind % 2 && below(seed, 2); run-- && own[at];)
                own[at++] = (char)(n ? 'N' : letters[below(seed, 4)]);
        reverse_into(own, length, r.reversed[i] = items(length + 1, 1));
        r.strings[i] = (runlap_string){own, length};
    }
    free(text);
    return r;
}

typedef struct place {
    const char *kmer, *genome;
    size_t k;
} place;

static int by_kmer_and_genome(const void *first, const void *second) {
    const place *a = first, *b = second;
    const int order = memcmp(a->kmer, b->kmer, a->k);
    return order ? order : memcmp(a->genome, b->genome, 3);
}

static void append_number(buffer *text, uint64_t number, char after) {
    char digits[24];
    append(text, digits, (size_t)snprintf(digits, sizeof digits, "%" PRIu64 "%c", number, after));
}

static buffer scan(const records *r, size_t size, runlap_kmer_options which) {
    place *places = items(RECORDS * size, sizeof *places);
    uint64_t *histogram = items(RECORDS * size + 1, sizeof *histogram), total = 0;
    const size_t k = which.k;
    buffer text = {0};
    for (unsigned i = 0; i < RECORDS; i++) {
        for (size_t at = 0; at + k <= r->strings[i].length; at++) {
            const char *own = r->letters[i] + at;
            const char *other = r->reversed[i] + r->strings[i].length - at - k;
            places[total] = (place){memcmp(own, other, k) < 0 ? own : other, headers[i], k};
            total += !memchr(own, 'N', k);
        }
    }
    qsort(places, total, sizeof *places, by_kmer_and_genome);
    for (uint64_t i = 0, count = 0; i < total; i++) {
        count += !which.by_genome || !count || by_kmer_and_genome(&places[i - 1], &places[i]);
        if (i + 1 < total && memcmp(places[i].kmer, places[i + 1].kmer, k) == 0)
            continue;
        const bool wanted =
            count >= which.least_count && (!which.most_count || count <= which.most_count);
        histogram[count] += wanted;
        if (wanted && !which.histogram) {
            append(&text, places[i].kmer, k);
            append(&text, "\t", 1);
            append_number(&text, count, '\n');
        }
        count = 0;
    }
    for (uint64_t count = 1; which.histogram && count <= total; count++) {
        if (histogram[count]) {
            append_number(&text, count, '\t');
            append_number(&text, histogram[count], '\n');
        }
    }
    free(places);
    free(histogram);
    return text;
}

typedef struct received {
    buffer text;
    size_t k;
} received;

static bool write_block(void *user, const runlap_kmer_block *block) {
    received *r = user;
    for (uint64_t i = 0; i < block->count; i++) {
        if (block->letters) {
            append(&r->text, block->letters + i * r->k, r->k);
            append(&r->text, "\t", 1);
        }
        append_number(&r->text, block->counts[i], block->kmers ? '\t' : '\n');
        if (block->kmers)
            append_number(&r->text, block->kmers[i], '\n');
    }
    return true;
}

static runlap_index *index_records(const runlap_string *strings, size_t count, bool both_strands) {
    const index_form form = next_form();
    runlap_input input = RUNLAP_INIT(runlap_input);
    runlap_index *index;
    input.alphabet = RUNLAP_ALPHABET_DNA;
    input.both_strands = both_strands;
    input.form = form_to_build(form);
    OK(runlap_index_from_strings(strings, headers, count, &input, NULL, &index, &error));
    return put_in_form(index, form);
}

static void compare(const records *r, size_t size, const runlap_search *search,
                    runlap_kmer_options which, uint64_t *seed) {
    runlap_options options = with_threads(1 + below(seed, 3));
    buffer expected = scan(r, size, which);
    received got = {.k = which.k};
    options.memory = below(seed, 2) ? 0 : 200000; /* which takes several prefixes and passes */
    if (below(seed, 2)) {
        runlap_output *output = capture(&got.text);
        OK(runlap_search_write_kmers(search, &which, output, &options, &error));
        runlap_output_free(output);
    } else {
        OK(runlap_search_kmers(search, &which, write_block, &got, &options, &error));
    }
    expect_same(&got.text, &expected);
}

static void compare_all(unsigned kind, size_t size, const uint64_t *lengths, size_t count) {
    uint64_t seed = kind + size;
    records r = make_records(kind, size, &seed);
    for (unsigned both_strands = 0; both_strands < 2; both_strands++) {
        runlap_index *index = index_records(r.strings, RECORDS, both_strands);
        runlap_search *search;
        OK(runlap_search_new(index, NULL, &search, &error));
        for (size_t i = 0; i < count; i++) {
            const unsigned mode = kind + (unsigned)i;
            const runlap_kmer_options which = {.size = sizeof which,
                                               .k = lengths[i],
                                               .least_count = below(&seed, 3),
                                               .most_count = below(&seed, 3) ? 0 : 4,
                                               .by_genome = mode % 2,
                                               .histogram = mode / 2 % 2};
            compare(&r, size, search, which, &seed);
        }
        runlap_search_free(search);
        runlap_index_free(index);
    }
    for (unsigned i = 0; i < RECORDS; i++) {
        free(r.letters[i]);
        free(r.reversed[i]);
    }
}

TEST(every_length_and_option) {
    static const uint64_t lengths[] = {1, 2, 7, 12, 31, 32, 33, 64, 65, 66, 100, 140, 301, 9000};
    for (unsigned kind = 0; kind < 4; kind++)
        compare_all(kind, 500 + 100 * kind, lengths, COUNT(lengths));
}

TEST(several_buckets_and_passes) {
    static const uint64_t lengths[] = {22, 40, 9, 35};
    compare_all(0, 9000, lengths, COUNT(lengths));
}

static bool stop(void *user, const runlap_kmer_block *block) {
    (void)user;
    (void)block;
    return false;
}

TEST(large_counts_and_refusals) {
    const size_t size = 200000;
    char *letters = items(3 * size, 1);
    memset(letters, 'A', size);
    memset(letters + size, 'G', size);
    const runlap_string strings[] = {{letters, size}, {letters + size, size}, {"GATC", 4}};
    runlap_index *index = index_records(strings, COUNT(strings), false);
    runlap_kmer_options which = {.size = sizeof which, .k = 3, .histogram = 1};
    received got = {0};
    buffer expected = {0};
    runlap_search *search;
    OK(runlap_search_new(index, NULL, &search, &error));
    OK(runlap_search_kmers(search, &which, write_block, &got, NULL, &error));
    append(&expected, "2\t1\n199998\t2\n", 13);
    expect_same(&got.text, &expected);
    FAILS(runlap_search_kmers(search, NULL, stop, NULL, NULL, &error), RUNLAP_CANCELLED, "cancel");
    which.least_count = 3;
    which.most_count = 2;
    FAILS(runlap_search_kmers(search, &which, stop, NULL, NULL, &error), RUNLAP_ERROR_ARGUMENT,
          "least count");
    runlap_search_free(search);
    runlap_index_free(index);
    free(letters);
}

RUN_TESTS(T(every_length_and_option), T(several_buckets_and_passes), T(large_counts_and_refusals))
