/* Merging and appending: against a plain sort of all suffixes, and against one build. */
#include "support/support.h"

#include "io/checksum.h"
#include "io/container.h"

#include <unistd.h>

#define MOST_SOURCES 24

static buffer saved(runlap_index *index, unsigned parts) {
    buffer file = {0};
    runlap_output *output = capture(&file);
    OK(runlap_index_write(index, parts, output, NULL, &error));
    runlap_output_free(output);
    return file;
}

/* Frees the index, and gives it as it comes back from a file with these parts. */
static runlap_index *reloaded(runlap_index *index, unsigned parts) {
    buffer file = saved(index, parts);
    runlap_index_free(index);
    OK(runlap_index_load_memory(file.bytes, file.size, NULL, &index, &error));
    free(file.bytes);
    return index;
}

/* Frees the index, and gives the import of its BWT. */
static runlap_index *imported(runlap_index *index, bool both_strands) {
    const runlap_input input = {sizeof input, .both_strands = both_strands, .input_order = 1};
    buffer file = {0};
    runlap_output *output = capture(&file);
    OK(runlap_index_export(index, "fmd", &output, 1, NULL, &error));
    runlap_output_free(output);
    runlap_index_free(index);
    OK(runlap_index_open(memory_file(0, file.bytes, file.size), &input, NULL, &index, &error));
    free(file.bytes);
    return index;
}

/* Frees the index. */
static void expect_arrays(runlap_index *index, const collection *solved) {
    runlap_stream *stream;
    const runlap_block *block;
    uint64_t rank = 0;
    OK(runlap_stream_open(index, 15, NULL, NULL, &stream, &error));
    for (OK(runlap_stream_next(stream, &block, &error)); block;
         OK(runlap_stream_next(stream, &block, &error))) {
        assert_true(block->count <= solved->n - rank);
        assert_memory_equal(block->sa, solved->sa + rank, 8 * block->count);
        assert_memory_equal(block->da, solved->da + rank, 8 * block->count);
        assert_memory_equal(block->lcp, solved->lcp + rank, 8 * block->count);
        for (uint64_t i = 0; i < block->count; i++, rank++) {
            const int sentinel = solved->dna ? '$' : 0;
            assert_int_equal(block->bwt[i], solved->bwt[rank] < 0 ? sentinel : solved->bwt[rank]);
        }
    }
    assert_int_equal(rank, solved->n);
    runlap_stream_free(stream);
    runlap_index_free(index);
}

/* Cuts `total` items into up to MOST_SOURCES stretches, and returns how many. */
static size_t cut_at_random(uint64_t total, uint64_t *seed, uint64_t *cuts) {
    const uint64_t usual = 1 + total / (1 + below(seed, 8));
    size_t count = 0;
    for (cuts[0] = 0; cuts[count] < total; count++) {
        const uint64_t next = cuts[count] + 1 + below(seed, usual);
        cuts[count + 1] = next < total && count + 1 < MOST_SOURCES ? next : total;
    }
    return count;
}

static runlap_index *source_in_some_form(const collection *part, bool both_strands,
                                         uint64_t *seed) {
    runlap_index *index = index_of(part, both_strands, 1);
    const uint64_t form = below(seed, part->dna ? 5 : 4);
    if (form == 4)
        return imported(index, both_strands);
    if (form == 3)
        return reloaded(index, RUNLAP_PART_COMPACT);
    return form == 2 ? index : reloaded(index, (unsigned)form);
}

static void merge_and_append(const collection *c, bool both_strands, const collection *solved,
                             uint64_t seed) {
    const runlap_options options = with_threads(1 + seed % 3);
    runlap_index *sources[MOST_SOURCES] = {0}, *result;
    uint64_t cuts[MOST_SOURCES + 1];
    const size_t count = cut_at_random(c->m, &seed, cuts);
    for (size_t i = 0; i < count; i++) {
        const collection part = {
            .m = cuts[i + 1] - cuts[i], .strings = c->strings + cuts[i], .dna = c->dna};
        sources[i] = source_in_some_form(&part, both_strands, &seed);
    }
    runlap_index *grown = NULL;
    OK(runlap_index_merge(sources, count, NULL, 0, &options, &result, &error));
    if (count > 1)
        OK(runlap_index_append_strings(sources[0], c->strings + cuts[1], NULL, c->m - cuts[1], NULL,
                                       0, &options, &grown, &error));
    for (size_t i = 0; i < count; i++)
        runlap_index_free(sources[i]);
    expect_arrays(result, solved);
    if (grown)
        expect_arrays(grown, solved);
}

TEST(every_kind_of_collection_in_any_sources) {
    for (unsigned kind = 0; kind < COLLECTION_KINDS; kind++) {
        for (uint64_t seed = 0; seed < 3; seed++) {
            collection c = make_collection(kind, seed);
            const bool both_strands = c.dna && (seed + kind) % 3 == 1;
            collection both = both_strands ? with_both_strands(&c) : (collection){0};
            collection *solved = both_strands ? &both : &c;
            solve(solved);
            merge_and_append(&c, both_strands, solved, 100 * kind + seed);
            free_collection(&both);
            free_collection(&c);
        }
    }
}

TEST(one_source_listed_many_times) {
    runlap_string strings[3 * MOST_SOURCES];
    runlap_index *sources[MOST_SOURCES], *merged;
    const runlap_string own[] = {{"GATTACA", 7}, {"", 0}, {"TACA", 4}};
    for (size_t i = 0; i < COUNT(strings); i++)
        strings[i] = own[i % 3];
    runlap_index *index =
        index_of(&(collection){.m = 3, .strings = strings, .dna = true}, false, 1);
    for (size_t i = 0; i < MOST_SOURCES; i++)
        sources[i] = index;
    OK(runlap_index_merge(sources, MOST_SOURCES, NULL, 0, NULL, &merged, &error));
    runlap_index_free(index);
    collection all = {.m = COUNT(strings), .n = 14 * MOST_SOURCES, .strings = strings, .dna = true};
    solve(&all);
    expect_arrays(merged, &all);
    all.strings = NULL;
    free_collection(&all);
}

/* ---- Whole files, byte for byte ---- */

typedef struct folder {
    char name[32], names[2 * MOST_SOURCES][48];
    const char *inputs[MOST_SOURCES], *indexes[MOST_SOURCES];
} folder;

static void make_folder(folder *f) {
    (void)snprintf(f->name, sizeof f->name, "/tmp/runlap-XXXXXX");
    assert_non_null(mkdtemp(f->name));
    for (size_t i = 0; i < MOST_SOURCES; i++) {
        (void)snprintf(f->names[2 * i], sizeof *f->names, "%s/%zu.fa", f->name, i);
        (void)snprintf(f->names[2 * i + 1], sizeof *f->names, "%s/%zu.runlap", f->name, i);
        f->inputs[i] = f->names[2 * i];
        f->indexes[i] = f->names[2 * i + 1];
    }
}

static void remove_folder(const folder *f) {
    for (size_t i = 0; i < COUNT(f->names); i++)
        (void)unlink(f->names[i]);
    assert_int_equal(rmdir(f->name), 0);
}

/* Records that are prefixes of one genome, with changes, stretches of lower case and few names. */
static void write_genomes(const char *path, uint64_t records, uint64_t length, uint64_t *seed) {
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    for (; records; records--) {
        uint64_t genome = 1, left = records > 1 && below(seed, 4) == 0 ? 0 : length;
        int lower = below(seed, 3) ? 0 : 0x20;
        (void)fprintf(file, ">r%d of %s\n", (int)below(seed, 9), path);
        for (left -= below(seed, 2) * below(seed, left / 2 + 1); left; left--) {
            const char usual = "ACGT"[below(&genome, 4)];
            lower ^= below(seed, 500) ? 0 : 0x20;
            (void)fputc((below(seed, 200) ? usual : "ACGTNRU-"[below(seed, 8)]) | lower, file);
        }
        (void)fputc('\n', file);
    }
    assert_int_equal(fclose(file), 0);
}

/* Frees `index`. */
static void expect_file(runlap_index *index, runlap_index *expected) {
    buffer ours = saved(index, 0), theirs = saved(expected, 0);
    expect_same(&ours, &theirs);
    runlap_index_free(index);
}

/* The first source has the form of `input`, and the others are compact, whole, or only LF. */
static void expect_one_build(const folder *f, size_t count, const runlap_input *input,
                             uint64_t *seed) {
    const bool compact = input->form == RUNLAP_FORM_COMPACT;
    const unsigned parts[] = {0, RUNLAP_PART_LF, RUNLAP_PART_COMPACT};
    const runlap_options options = with_threads(1 + below(seed, 3));
    const runlap_input opening = {sizeof opening, .map = (uint32_t)below(seed, 2),
                                  .form = compact ? RUNLAP_FORM_DEFAULT : RUNLAP_FORM_WHOLE};
    runlap_index *whole, *index, *grown;
    OK(runlap_index_build(f->inputs, count, input, NULL, &whole, &error));
    for (size_t i = 0; i < count; i++) {
        OK(runlap_index_build(f->inputs + i, 1, input, NULL, &index, &error));
        const uint64_t choices = i ? 3 : compact ? 1 : 2;
        OK(runlap_index_save(index, parts[below(seed, choices)], f->indexes[i], NULL, &error));
        runlap_index_free(index);
    }
    OK(runlap_index_merge_files(f->indexes, count, &opening, 0, &options, &index, &error));
    expect_file(index, whole);
    OK(runlap_index_open(f->indexes[0], &opening, NULL, &index, &error));
    for (size_t done = 1, more; done < count; done += more, index = grown) {
        more = 1 + below(seed, count - done);
        OK(runlap_index_append(index, f->inputs + done, more, NULL, 0, &options, &grown, &error));
        runlap_index_free(index);
    }
    expect_file(index, whole);
    runlap_index_free(whole);
}

TEST(the_file_is_that_of_one_build) {
    const runlap_split splits[] = {{sizeof *splits, 2, 2},
                                   {sizeof *splits, RUNLAP_OFF, RUNLAP_OFF}};
    folder f;
    make_folder(&f);
    for (uint64_t round = 0, seed = 1; round < 32; round++) {
        const bool bytes = round % 5 == 4;
        const runlap_input input = {sizeof input,
                                    .split = round % 7 < 2 ? splits + round % 7 : NULL,
                                    .alphabet = bytes ? RUNLAP_ALPHABET_BYTES : 0,
                                    .both_strands = !bytes && round % 2,
                                    .lossless = round % 4 < 2,
                                    .form = round < 16 ? RUNLAP_FORM_WHOLE : RUNLAP_FORM_COMPACT};
        const size_t count = round % 16 == 5 ? MOST_SOURCES : 1 + round % 6;
        for (size_t i = 0; i < count; i++)
            write_genomes(f.inputs[i], 1 + below(&seed, below(&seed, 4) ? 4 : 30), 400, &seed);
        expect_one_build(&f, count, &input, &seed);
    }
    remove_folder(&f);
}

TEST(one_huge_string_on_either_side) {
    folder f;
    make_folder(&f);
    for (uint64_t round = 0, seed = 2; round < 4; round++) {
        const runlap_input input = {sizeof input,
                                    .form = round < 2 ? RUNLAP_FORM_WHOLE : RUNLAP_FORM_COMPACT};
        const uint64_t huge = round % 2;
        write_genomes(f.inputs[huge], 1, 150000, &seed);
        write_genomes(f.inputs[1 - huge], 1, huge ? 300 : 100000, &seed);
        expect_one_build(&f, 2, &input, &seed);
    }
    remove_folder(&f);
}

static runlap_index *compact_of(const collection *c, uint64_t from, uint64_t to,
                                bool both_strands) {
    const runlap_input input = {sizeof input,
                                .alphabet = c->dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES,
                                .both_strands = both_strands, .form = RUNLAP_FORM_COMPACT};
    runlap_index *index;
    OK(runlap_index_from_strings(c->strings + from, NULL, to - from, &input, NULL, &index, &error));
    return index;
}

static rl_section section_at(const uint8_t *file, uint64_t place) {
    rl_section section;
    memcpy(&section, file + sizeof(rl_file_header) + place * sizeof section, sizeof section);
    return section;
}

/* Each call with strings in memory counts as an input file, so the sections that tell of the files
 * are left out. Frees `index`. */
static void expect_sections(runlap_index *index, runlap_index *expected) {
    const buffer ours = saved(index, 0), theirs = saved(expected, 0);
    const uint64_t sections = rl_load64(theirs.bytes + offsetof(rl_file_header, sections));
    assert_int_equal(rl_load64(ours.bytes + offsetof(rl_file_header, sections)), sections);
    for (uint64_t place = 0; place < sections; place++) {
        const rl_section a = section_at(ours.bytes, place), b = section_at(theirs.bytes, place);
        if (!memcmp(b.tag, "META", 4) || !memcmp(b.tag, "FILE", 4) || !memcmp(b.tag, "PATH", 4))
            continue;
        assert_int_equal(a.size, b.size);
        assert_memory_equal(ours.bytes + a.offset, theirs.bytes + b.offset, b.size);
    }
    free(ours.bytes);
    free(theirs.bytes);
    runlap_index_free(index);
}

TEST(every_kind_of_collection_gives_one_compact_build) {
    for (unsigned kind = 0; kind < COLLECTION_KINDS; kind++) {
        collection c = make_collection(kind, 2);
        uint64_t seed = kind + 1;
        const uint64_t cut = 1 + below(&seed, c.m - 1);
        const bool both_strands = c.dna && kind % 2;
        const runlap_options options = with_threads(1 + kind % 3);
        runlap_index *sources[] = {compact_of(&c, 0, cut, both_strands),
                                   compact_of(&c, cut, c.m, both_strands)};
        runlap_index *expected = compact_of(&c, 0, c.m, both_strands), *result;
        OK(runlap_index_merge(sources, 2, NULL, 0, &options, &result, &error));
        expect_sections(result, expected);
        OK(runlap_index_append_strings(sources[0], c.strings + cut, NULL, c.m - cut, NULL, 0,
                                       &options, &result, &error));
        expect_sections(result, expected);
        runlap_index_free(sources[0]);
        runlap_index_free(sources[1]);
        runlap_index_free(expected);
        free_collection(&c);
    }
}

/* ---- The form ---- */

/* Frees the index. */
static bool is_compact(runlap_index *index) {
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    runlap_index_describe(index, &info);
    runlap_index_free(index);
    return info.compact;
}

TEST(the_form_is_as_asked_or_else_the_sources) {
    const struct {
        runlap_form form;
        unsigned parts;
        bool of_whole, of_compact; /* whether the result is compact */
    } cases[] = {{RUNLAP_FORM_DEFAULT, 0, false, true},
                 {RUNLAP_FORM_FITTING, 0, false, true},
                 {RUNLAP_FORM_WHOLE, 0, false, false},
                 {RUNLAP_FORM_COMPACT, 0, true, true},
                 {RUNLAP_FORM_DEFAULT, RUNLAP_PART_COMPACT, true, true},
                 {RUNLAP_FORM_DEFAULT, RUNLAP_PART_LEVELS, false, false}};
    runlap_string string = {"GATTACA", 7};
    const collection c = {.m = 1, .strings = &string, .dna = true};
    runlap_index *whole = index_of(&c, false, 1), *compact = compact_of(&c, 0, 1, false), *result;
    for (size_t i = 0; i < 2 * COUNT(cases); i++) {
        const runlap_input input = {sizeof input, .form = cases[i / 2].form};
        const unsigned parts = cases[i / 2].parts;
        const bool expected = i % 2 ? cases[i / 2].of_compact : cases[i / 2].of_whole;
        runlap_index *sources[] = {whole, whole, i % 2 ? compact : whole};
        OK(runlap_index_merge(sources, 3, &input, parts, NULL, &result, &error));
        assert_int_equal(is_compact(result), expected);
        OK(runlap_index_append_strings(sources[2], &string, NULL, 1, &input, parts, NULL, &result,
                                       &error));
        assert_int_equal(is_compact(result), expected);
    }
    runlap_index_free(whole);
    runlap_index_free(compact);
}

/* ---- Refusing and cancelling ---- */

/* Whether a mapped file could be merged, both as the longer side and as the shorter. */
static bool merges_with(const uint8_t *bytes, size_t size, runlap_index *const others[2]) {
    const runlap_options options = with_threads(1);
    runlap_index *sources[2], *result;
    if (runlap_index_map_memory(bytes, size, NULL, &sources[0], &error) != RUNLAP_OK)
        return false;
    bool merged = true;
    for (size_t i = 0; i < 2; i++) {
        sources[1] = others[i];
        const runlap_status status =
            runlap_index_merge(sources, 2, NULL, 0, &options, &result, &error);
        assert_int_equal(status, result ? RUNLAP_OK : RUNLAP_ERROR_DATA);
        merged &= result != NULL;
        runlap_index_free(result);
    }
    runlap_index_free(sources[0]);
    return merged;
}

/* As reseal, and first the checksums of the sections that are one piece in `original`. */
static void reseal_with_pieces(uint8_t *bytes, buffer original) {
    const uint64_t sections = rl_load64(original.bytes + offsetof(rl_file_header, sections));
    for (uint64_t place = 0; place < sections; place++) {
        const rl_section hash = section_at(original.bytes, place);
        if (memcmp(hash.tag, "HASH", 4) != 0)
            continue;
        const rl_section piece = section_at(original.bytes, hash.number);
        rl_store64(bytes + hash.offset, rl_checksum(bytes + piece.offset, piece.size, 0));
    }
    reseal(bytes, original.size);
}

/* A bit of each byte is flipped. With its checksums as they were, a file whose blocks changed must
 * be refused. With those of a forger, any file must be refused or do no harm. */
TEST(damaged_and_forged_compact_sources) {
    char letters[700];
    uint64_t seed = 3, outcomes[2] = {0};
    for (size_t i = 0; i < sizeof letters; i++)
        letters[i] = "ACGTN"[i < 350 ? below(&seed, 4) : 4];
    runlap_string strings[] = {{letters, sizeof letters}, {"", 0}, {letters, 30}, {letters, 40}};
    const collection c = {.m = COUNT(strings), .strings = strings, .dna = true};
    runlap_index *original = compact_of(&c, 0, 3, false);
    runlap_index *others[] = {compact_of(&c, 3, 4, false), compact_of(&c, 0, 4, false)};
    const buffer file = saved(original, 0);
    uint8_t *bytes = items(file.size, 1);
    rl_section blocks = section_at(file.bytes, 0);
    for (uint64_t place = 1; memcmp(blocks.tag, "BLKS", 4) != 0; place++)
        blocks = section_at(file.bytes, place);
    for (size_t at = 0; at < file.size; at += file.bytes[at] ? 1 : 1 + below(&seed, 8)) {
        memcpy(bytes, file.bytes, file.size);
        bytes[at] ^= (uint8_t)(1U << below(&seed, 8));
        if (at - blocks.offset < blocks.size)
            assert_false(merges_with(bytes, file.size, others));
        reseal_with_pieces(bytes, file);
        outcomes[merges_with(bytes, file.size, others)]++;
    }
    assert_true(outcomes[false] > 100 && outcomes[true] > 10);
    runlap_index_free(original);
    runlap_index_free(others[0]);
    runlap_index_free(others[1]);
    free(file.bytes);
    free(bytes);
}

static runlap_index *tiny(const char *text, bool dna, bool both_strands) {
    runlap_string string = {text, strlen(text)};
    return index_of(&(collection){.m = 1, .strings = &string, .dna = dna}, both_strands, 1);
}

TEST(unlike_sources_are_refused) {
    const runlap_input as_dna = {sizeof as_dna, "bwt", .alphabet = RUNLAP_ALPHABET_DNA};
    const runlap_input two_strands = {sizeof two_strands, .both_strands = 1};
    const runlap_string more = {"A", 1};
    runlap_index *n_before_t, *result;
    OK(runlap_index_open(memory_file(0, "T\0N", 3), &as_dna, NULL, &n_before_t, &error));
    runlap_index *own[] = {tiny("NT", true, true), tiny("NT", true, false),
                           tiny("A", false, false)};
    FAILS(runlap_index_merge(own, 2, NULL, 0, NULL, &result, &error), RUNLAP_ERROR_DATA,
          "source 2 has one strand, but source 1 has both");
    FAILS(runlap_index_merge(own + 1, 2, NULL, 0, NULL, &result, &error), RUNLAP_ERROR_DATA,
          "source 2 has the alphabet bytes, but source 1 has dna");
    FAILS(runlap_index_merge((runlap_index *[]){own[1], n_before_t}, 2, NULL, 0, NULL, &result,
                             &error),
          RUNLAP_ERROR_DATA, "alphabet by byte value, but source 1 sorts N after T");
    FAILS(
        runlap_index_append_strings(own[1], &more, NULL, 1, &two_strands, 0, NULL, &result, &error),
        RUNLAP_ERROR_DATA, "one strand");
    FAILS(runlap_index_append_strings(own[2], &more, NULL, 1, &as_dna, 0, NULL, &result, &error),
          RUNLAP_ERROR_DATA, "alphabet");
    FAILS(runlap_index_merge(own, 0, NULL, 0, NULL, &result, &error), RUNLAP_ERROR_ARGUMENT,
          "no sources");
    FAILS(runlap_index_merge(own, 1, NULL, 17, NULL, &result, &error), RUNLAP_ERROR_ARGUMENT,
          "no parts");
    FAILS(runlap_index_append(own[0], NULL, 0, NULL, 0, NULL, &result, &error),
          RUNLAP_ERROR_ARGUMENT, "no input files");
    assert_null(result);
    for (size_t i = 0; i < COUNT(own); i++)
        runlap_index_free(own[i]);
    runlap_index_free(n_before_t);
}

static bool count_down(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)stage, (void)done, (void)total;
    return --*(int64_t *)user != 0;
}

TEST(cancelling_at_any_report_leaves_the_sources_whole) {
    collection c = make_collection(4, 1);
    runlap_index *index = reloaded(index_of(&c, false, 1), 0), *result;
    runlap_index *compact = reloaded(compact_of(&c, 0, c.m, false), 0);
    int64_t turn = 0, left = 0;
    const runlap_options options = {sizeof options, 1, .progress = count_down, .user = &left};
    for (unsigned round = 0; round < 4; round++) {
        runlap_index *sources[] = {round < 2 ? index : compact, index, index};
        const bool appending = round % 2;
        for (turn = 1, result = NULL; !result; turn++) {
            left = turn;
            const runlap_status status =
                appending ? runlap_index_append_strings(sources[0], c.strings, NULL, 1, NULL, 0,
                                                        &options, &result, &error)
                          : runlap_index_merge(sources, 3, NULL, 0, &options, &result, &error);
            assert_int_equal(status, left > 0 ? RUNLAP_OK : RUNLAP_CANCELLED);
        }
        assert_true(turn > 5);
        runlap_index_free(result);
    }
    solve(&c);
    expect_arrays(index, &c);
    expect_arrays(compact, &c);
    free_collection(&c);
}

RUN_TESTS(T(every_kind_of_collection_in_any_sources), T(one_source_listed_many_times),
          T(the_file_is_that_of_one_build), T(one_huge_string_on_either_side),
          T(every_kind_of_collection_gives_one_compact_build),
          T(the_form_is_as_asked_or_else_the_sources), T(damaged_and_forged_compact_sources),
          T(unlike_sources_are_refused), T(cancelling_at_any_report_leaves_the_sources_whole))
