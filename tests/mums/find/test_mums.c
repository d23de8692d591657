/* Multi-MUMs by each method, against a comparison of all pairs of places. */
#include "mums/find/mums.h"
#include "support/support.h"

#define MOST_FILES 4
#define MOST_RECORDS 200
#define LONGEST_RECORD 1000

typedef struct pangenome {
    char letters[MOST_RECORDS][2][LONGEST_RECORD + 1]; /* both strands, each ending with a 0 */
    uint64_t file[MOST_RECORDS];
    uint64_t records, files, strands;
    bool dna;
} pangenome;

typedef struct mum_list {
    buffer mums, places;
    uint64_t warnings;
} mum_list;

static void reverse_complement(const char *letters, size_t length, char *to) {
    for (size_t i = 0; i < length; i++)
        to[i] = "TGCAN"[strcspn("ACGTN", (char[]){letters[length - 1 - i], 0})];
}

/* One change in place: a letter, an inversion, a repeat, a palindrome, N, or a tandem repeat. */
static void mutate(char *letters, uint64_t length, uint64_t *seed) {
    const uint64_t size = 1 + below(seed, length / 8), from = below(seed, length - 2 * size);
    char copy[LONGEST_RECORD];
    memcpy(copy, letters + from, size);
    const uint64_t kind = below(seed, 10);
    if (kind == 0)
        reverse_complement(copy, size, letters + from);
    else if (kind == 1)
        memcpy(letters + below(seed, length - size), copy, size);
    else if (kind == 2)
        reverse_complement(copy, size, letters + from + size);
    else if (kind == 3)
        memset(letters + from, 'N', size);
    else if (kind == 4)
        for (uint64_t i = 0; i < size; i++)
            letters[from + i] = copy[i % 2];
    else
        letters[from] = "ACGT"[below(seed, 4)];
}

static void add_record(pangenome *p, const char *letters, uint64_t length, bool flipped) {
    memcpy(p->letters[p->records][flipped], letters, length);
    reverse_complement(letters, length, p->letters[p->records][!flipped]);
    p->file[p->records++] = p->files - 1;
}

/* Genomes that descend from one ancestor. Some are equal, and some are cut into contigs, which may
 * be empty. From MOST_FILES on, they share the last file. */
static pangenome *make_pangenome(uint64_t genomes, uint64_t length, bool contigs, uint64_t seed) {
    pangenome *p = items(1, sizeof *p);
    char ancestor[LONGEST_RECORD], genome[LONGEST_RECORD];
    p->dna = true;
    p->strands = 2;
    for (uint64_t i = 0; i < length; i++)
        ancestor[i] = "ACGT"[below(&seed, 4)];
    for (uint64_t g = 0; g < genomes; g++) {
        if (!below(&seed, 3))
            mutate(ancestor, length, &seed);
        memcpy(genome, ancestor, length);
        for (uint64_t changes = below(&seed, 4); changes--;)
            mutate(genome, length, &seed);
        p->files += p->files < MOST_FILES;
        uint64_t from = 0;
        for (uint64_t cuts = contigs ? below(&seed, 4) : 0; cuts--;) {
            const uint64_t size = below(&seed, 4) ? below(&seed, length - from) : 0;
            add_record(p, genome + from, size, !below(&seed, 3));
            from += size;
        }
        add_record(p, genome + from, length - from, !below(&seed, 4));
    }
    return p;
}

static runlap_index *index_pangenome(const pangenome *p, const runlap_split *split,
                                     index_form form) {
    const char *paths[MOST_FILES];
    for (unsigned file = 0; file < p->files; file++) {
        buffer fasta = {0};
        for (uint64_t record = 0; record < p->records; record++) {
            if (p->file[record] != file)
                continue;
            append(&fasta, ">r\n", 3);
            append(&fasta, p->letters[record][0], strlen(p->letters[record][0]));
            append(&fasta, "\n", 1);
        }
        paths[file] = memory_file(file, fasta.bytes, fasta.size);
        free(fasta.bytes);
    }
    runlap_input input = RUNLAP_INIT(runlap_input);
    const runlap_options options = with_threads(1);
    runlap_index *index;
    input.alphabet = p->dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES;
    input.both_strands = p->strands == 2;
    input.split = split;
    input.form = form_to_build(form);
    OK(runlap_index_build(paths, p->files, &input, &options, &index, &error));
    return put_in_form(index, form);
}

/* ---- The search by brute force ---- */

typedef struct occurrence {
    uint64_t record, reverse, from, shared; /* `from` is on its own strand */
} occurrence;

typedef struct naive_mum {
    const char *letters;
    runlap_mum mum;
    buffer places;
} naive_mum;

/* All places that share at least `least` letters with `letters`, in the order of their records. */
static buffer occurrences_of(const pangenome *p, const char *letters, uint64_t least,
                             char skipped) {
    buffer found = {0};
    for (uint64_t string = 0; string < p->records * p->strands; string++) {
        const char *text = p->letters[string / p->strands][string % p->strands];
        for (const char *at = text; (at = strchr(at, letters[0])); at++) {
            occurrence o = {string / p->strands, string % p->strands, (uint64_t)(at - text), 0};
            while (letters[o.shared] && letters[o.shared] != skipped &&
                   letters[o.shared] == at[o.shared])
                o.shared++;
            if (o.shared >= least)
                append(&found, &o, sizeof o);
        }
    }
    return found;
}

/* Fills in the places of the string of m->mum.length letters. True if it is a MUM, and `letters`
 * points to its first place. */
static bool is_mum(const pangenome *p, const runlap_mum_options *which, buffer found,
                   naive_mum *m) {
    const uint64_t length = m->mum.length;
    bool left_maximal = false, right_maximal = false;
    const char *first = NULL;
    for (uint64_t i = 0, last = UINT64_MAX; i < found.size / sizeof(occurrence); i++) {
        const occurrence o = ((const occurrence *)found.bytes)[i];
        const char *text = p->letters[o.record][o.reverse], *at = text + o.from;
        const uint64_t genome = which->by_record ? o.record : p->file[o.record];
        if (o.shared < length)
            continue;
        first = first ? first : at;
        if (genome == last || first != m->letters)
            return false;
        last = genome;
        left_maximal = left_maximal || !o.from || at[-1] != first[-1];
        right_maximal = right_maximal || !at[length] || at[length] != first[length];
        left_maximal = left_maximal || (which->skip_n && at[-1] == 'N');
        right_maximal = right_maximal || (which->skip_n && at[length] == 'N');
        const uint64_t from = o.reverse ? strlen(text) - o.from - length : o.from;
        append(&m->places, &(runlap_mum_place){genome, o.record, from, o.reverse},
               sizeof(runlap_mum_place));
        m->mum.genomes++;
    }
    const uint64_t all = which->by_record ? p->records : p->files;
    return left_maximal && right_maximal &&
           m->mum.genomes >= (which->least_genomes ? which->least_genomes : all);
}

/* By their letters, but a MUM comes after those that it is a prefix of. */
static int compare_mums(const naive_mum *a, const naive_mum *b, const char *alphabet) {
    for (uint64_t i = 0; i < a->mum.length && i < b->mum.length; i++)
        if (a->letters[i] != b->letters[i])
            return strchr(alphabet, a->letters[i]) < strchr(alphabet, b->letters[i]) ? -1 : 1;
    return a->mum.length > b->mum.length ? -1 : 1;
}

static int compare_as_dna(const void *a, const void *b) {
    return compare_mums(a, b, "ACGTN");
}

static int compare_as_bytes(const void *a, const void *b) {
    return compare_mums(a, b, "ACGNT");
}

static void try_start(const pangenome *p, const runlap_mum_options *which, const char *letters,
                      buffer *mums) {
    const buffer found = occurrences_of(p, letters, which->least_length, which->skip_n ? 'N' : 0);
    bool tried[LONGEST_RECORD + 1] = {0};
    for (uint64_t i = 0; i < found.size / sizeof(occurrence); i++) {
        naive_mum m = {.letters = letters, .mum.length = ((occurrence *)found.bytes)[i].shared};
        if (!tried[m.mum.length] && is_mum(p, which, found, &m))
            append(mums, &m, sizeof m);
        else
            free(m.places.bytes);
        tried[m.mum.length] = true;
    }
    free(found.bytes);
}

static mum_list brute_force(const pangenome *p, const runlap_mum_options *which) {
    buffer found = {0};
    mum_list list = {0};
    for (uint64_t record = 0; record < p->records; record++)
        for (const char *at = p->letters[record][0]; *at; at++)
            try_start(p, which, at, &found);
    naive_mum *mums = (naive_mum *)found.bytes;
    const size_t count = found.size / sizeof *mums;
    if (count)
        qsort(mums, count, sizeof *mums, p->dna ? compare_as_dna : compare_as_bytes);
    for (size_t i = 0; i < count; i++) {
        append(&list.mums, &mums[i].mum, sizeof mums[i].mum);
        append(&list.places, mums[i].places.bytes, mums[i].places.size);
        free(mums[i].places.bytes);
    }
    free(mums);
    return list;
}

/* ---- The library's answers ---- */

static bool collect(void *user, const runlap_mum *mums, size_t count,
                    const runlap_mum_place *places, size_t place_count) {
    mum_list *list = user;
    append(&list->mums, mums, count * sizeof *mums);
    append(&list->places, places, place_count * sizeof *places);
    return true;
}

static void count_warning(void *user, const char *message) {
    ((mum_list *)user)->warnings += strstr(message, "no MUMs") != NULL;
}

/* Joins the shards. */
static mum_list search(runlap_index *index, runlap_mum_options which, rl_mum_method method,
                       runlap_options options) {
    mum_list list = {0};
    options.warning = count_warning;
    options.user = &list;
    do {
        rl_job job;
        rl_mum_request request;
        if (rl_index_begin(&job, &options, index, 0) &&
            rl_mums_request(&job, &request, index, &which)) {
            request.method = method;
            request.found = collect;
            request.user = &list;
            (void)rl_mums_write(&job, &request, NULL, NULL, NULL);
        }
        OK(rl_job_finish(&job, &error));
    } while (++which.shard < which.shards);
    return list;
}

static void free_list(mum_list list) {
    free(list.mums.bytes);
    free(list.places.bytes);
}

/* Frees `actual`. */
static void expect_list(mum_list actual, mum_list expected) {
    assert_int_equal(actual.mums.size, expected.mums.size);
    assert_int_equal(actual.places.size, expected.places.size);
    if (expected.mums.size) {
        assert_memory_equal(actual.mums.bytes, expected.mums.bytes, expected.mums.size);
        assert_memory_equal(actual.places.bytes, expected.places.bytes, expected.places.size);
    }
    free_list(actual);
}

/* Each method, whole and then with shards, threads and little memory. Returns the MUMs' number. */
static uint64_t check_methods(runlap_index *index, runlap_mum_options which, mum_list expected,
                              uint64_t *seed) {
    for (rl_mum_method method = RL_MUMS_CHEAPEST; method <= RL_MUMS_SIEVE; method++) {
        runlap_options options = with_threads(1);
        which.shards = 0;
        const mum_list whole = search(index, which, method, options);
        assert_int_equal(whole.warnings, !expected.mums.size);
        expect_list(whole, expected);
        options.threads = 1 + below(seed, 3);
        /* Each thread needs 1.6 MB for chunks of the least size. */
        options.memory =
            options.threads > 1 ? options.threads << 21 : UINT64_C(1) << below(seed, 20);
        which.shards = 2 + below(seed, options.threads > 1 ? 2 : 30);
        const mum_list joined = search(index, which, method, options);
        assert_int_equal(joined.warnings, 0);
        expect_list(joined, expected);
    }
    free_list(expected);
    return expected.mums.size / sizeof(runlap_mum);
}

static runlap_mum_options asking(uint64_t least_length, uint64_t least_genomes, bool by_record) {
    return (runlap_mum_options){.size = sizeof(runlap_mum_options),
                                .least_length = least_length,
                                .least_genomes = least_genomes,
                                .by_record = by_record};
}

TEST(small_pangenomes_agree_with_brute_force) {
    uint64_t strict = 0, partial = 0;
    for (uint64_t trial = 0, seed = 1; trial < 80; trial++) {
        const bool by_record = trial % 2;
        pangenome *p = make_pangenome(2 + below(&seed, by_record ? 8 : 3), 16 + below(&seed, 100),
                                      !by_record || trial % 3 == 0, seed);
        p->dna = trial % 5 != 0;
        p->strands = p->dna ? 2 : 1;
        /* A tight split cuts many rows of phi's inverse where no run ends. */
        runlap_split split = RUNLAP_INIT(runlap_split);
        split.cap = 1;
        split.alpha = 2;
        runlap_index *index = index_pangenome(p, trial % 7 < 3 ? &split : NULL,
                                              trial % 2 ? next_form() : WHOLE_INDEX);
        runlap_mum_options which = asking(1 + below(&seed, 10), 0, by_record);
        which.skip_n = p->dna && trial % 3 == 1;
        strict += check_methods(index, which, brute_force(p, &which), &seed);
        which.least_genomes = 2 + below(&seed, (by_record ? p->records : p->files) - 1);
        partial += check_methods(index, which, brute_force(p, &which), &seed);
        runlap_index_free(index);
        free(p);
    }
    assert_true(strict > 200 && partial > 2 * strict);
}

/* More genomes than a word has bits, and more ranks than the smallest chunk has. */
TEST(many_genomes_agree_with_brute_force) {
    uint64_t seed = 2;
    pangenome *p = make_pangenome(70, 60, false, seed);
    runlap_index *index = index_pangenome(p, NULL, WHOLE_INDEX);
    for (uint64_t least = 2; least < 70; least *= 4) {
        const runlap_mum_options which = asking(5, least, true);
        assert_true(check_methods(index, which, brute_force(p, &which), &seed) > 0);
    }
    runlap_index_free(index);
    free(p);
}

TEST(methods_agree_over_many_chunks) {
    uint64_t seed = 3;
    pangenome *p = make_pangenome(40, LONGEST_RECORD, false, seed);
    runlap_index *index = index_pangenome(p, NULL, WHOLE_INDEX);
    for (uint64_t least = 2; least <= 40; least += 19) {
        const runlap_mum_options which = asking(9, least, true);
        const mum_list streamed = search(index, which, RL_MUMS_STREAM, with_threads(1));
        assert_true(check_methods(index, which, streamed, &seed) > 0);
    }
    runlap_index_free(index);
    free(p);
}

TEST(missing_parts_are_derived) {
    pangenome *p = make_pangenome(3, 200, true, 4);
    const runlap_mum_options which = asking(8, 0, false);
    runlap_index *built = index_pangenome(p, NULL, WHOLE_INDEX), *opened;
    buffer file = {0};
    runlap_output *output = capture(&file);
    OK(runlap_index_write(built, RUNLAP_PART_LF, output, NULL, &error));
    OK(runlap_output_commit(&output, 1, &error));
    runlap_output_free(output);
    OK(runlap_index_load_memory(file.bytes, file.size, NULL, &opened, &error));
    mum_list expected = brute_force(p, &which), actual = {0};
    OK(runlap_index_mums(opened, &which, collect, &actual, NULL, &error));
    assert_true(expected.mums.size > 0);
    expect_list(actual, expected);
    free_list(expected);
    runlap_index_free(built);
    runlap_index_free(opened);
    free(file.bytes);
    free(p);
}

TEST(version_1_files_agree_with_a_fresh_index) {
    const char *fasta = TEST_DATA "/v1/genomes.fa";
    const runlap_mum_options which = asking(4, 2, true);
    runlap_input input = RUNLAP_INIT(runlap_input);
    runlap_index *fresh, *old;
    uint64_t seed = 7;
    if (RL_LEAST_WIDTH != 4) /* such a build has its own size of bases, and so its own files */
        skip();
    input.both_strands = 1;
    OK(runlap_index_build(&fasta, 1, &input, NULL, &fresh, &error));
    OK(runlap_index_open(TEST_DATA "/v1/genomes.runlap", NULL, NULL, &old, &error));
    const mum_list expected = search(fresh, which, RL_MUMS_STREAM, with_threads(1));
    assert_true(check_methods(old, which, expected, &seed) > 0);
    runlap_index_free(fresh);
    runlap_index_free(old);
}

static void expect_refusal(pangenome *p, runlap_mum_options which, const char *words) {
    runlap_index *index = index_pangenome(p, NULL, WHOLE_INDEX);
    FAILS(runlap_index_mums(index, &which, collect, NULL, NULL, &error), RUNLAP_ERROR_ARGUMENT,
          words);
    runlap_index_free(index);
}

TEST(refusals_name_the_way_out) {
    pangenome *p = make_pangenome(1, 50, false, 5);
    expect_refusal(p, asking(0, 0, false), "only one record");
    expect_refusal(p, asking(0, 0, true), "only one record");
    add_record(p, "ACGT", 4, false);
    expect_refusal(p, asking(0, 0, false), "`by=record`");
    expect_refusal(p, asking(0, 1, true), "`min_genomes` from 2 to 2");
    expect_refusal(p, asking(0, 3, true), "only 2 genomes");
    runlap_mum_options which = asking(0, 0, true);
    which.shard = which.shards = 2;
    expect_refusal(p, which, "shard 2");
    p->strands = 1;
    expect_refusal(p, asking(0, 0, true), "build it with `both_strands`");
    free(p);
}

static bool refuse_mums(void *user, const runlap_mum *mums, size_t count,
                        const runlap_mum_place *places, size_t place_count) {
    return !collect(user, mums, count, places, place_count);
}

static bool stop_halfway(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)user;
    return strcmp(stage, "finding MUMs") != 0 || 2 * done < total;
}

TEST(receiver_and_progress_can_cancel) {
    pangenome *p = make_pangenome(30, LONGEST_RECORD, false, 6);
    runlap_index *index = index_pangenome(p, NULL, WHOLE_INDEX);
    const runlap_mum_options which = asking(12, 2, true);
    runlap_options options = with_threads(2);
    mum_list first = {0}, half = {0}, all = {0};
    options.memory = 1;
    OK(runlap_index_mums(index, &which, collect, &all, &options, &error));
    FAILS(runlap_index_mums(index, &which, refuse_mums, &first, &options, &error), RUNLAP_CANCELLED,
          "cancelled");
    assert_int_equal(first.mums.size, sizeof(runlap_mum));
    options.progress = stop_halfway;
    FAILS(runlap_index_mums(index, &which, collect, &half, &options, &error), RUNLAP_CANCELLED,
          "cancelled");
    assert_true(half.mums.size > 0 && half.mums.size < all.mums.size);
    free_list(first);
    free_list(half);
    free_list(all);
    runlap_index_free(index);
    free(p);
}

RUN_TESTS(T(small_pangenomes_agree_with_brute_force), T(many_genomes_agree_with_brute_force),
          T(methods_agree_over_many_chunks), T(missing_parts_are_derived),
          T(version_1_files_agree_with_a_fresh_index), T(refusals_name_the_way_out),
          T(receiver_and_progress_can_cancel))
