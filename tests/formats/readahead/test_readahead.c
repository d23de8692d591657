/* Folding against its definition, and reading ahead in small blocks against reading in order. */
#include "support/support.h"

#include "formats/readahead/readahead.h"
#include "formats/sequences/sequences.h"

#include <ctype.h>

static void append_random(buffer *to, const char *letters, uint64_t size, uint64_t *seed) {
    while (size--)
        append(to, &letters[below(seed, strlen(letters))], 1);
}

static const char *const alphabets[] = {"ACGT", "ACGTNacgtn", "AAAACCCCGGGGTTTTRYkmUuZz-~ "};

TEST(folding_matches_its_definition) {
    for (uint64_t round = 0, seed = 1; round < 3000; round++) {
        buffer text = {0}, expected = {0};
        rl_fold_counts counts = {0};
        int bad, expected_bad = -1;
        append_random(&text, alphabets[round % 3], 1 + below(&seed, 300), &seed);
        text.bytes[below(&seed, text.size)] = (uint8_t)round;
        for (const uint8_t *at = text.bytes; at < text.bytes + text.size; at++) {
            const bool gap = *at && strchr("-._*?~", *at);
            const bool base = isalpha(*at) && strchr("ACGTN", toupper(*at));
            const bool uracil = toupper(*at) == 'U';
            if (isalpha(*at) || gap)
                append(&expected,
                       &(uint8_t){(uint8_t)(base     ? toupper(*at)
                                            : uracil ? 'T'
                                                     : 'N')},
                       1);
            else if (!*at || !strchr(" \t\v\f\x1a\xa0", *at))
                expected_bad = *at;
            counts.gaps += gap;
            counts.uracil += uracil;
            counts.record.letters += isalpha(*at) != 0;
            counts.lowered += islower(*at) != 0;
            counts.other += isalpha(*at) && !base && !uracil;
            if (!isalpha(*at) || base)
                continue;
            counts.record.amino += strchr("EFILPQ", toupper(*at)) != NULL;
            counts.record.codes += strchr("RYKMSWBDHV", toupper(*at)) != NULL;
            counts.record.weight += rl_protein_weight(toupper(*at));
            counts.record.seen |= UINT64_C(1) << (toupper(*at) - '@');
        }
        rl_job job;
        rl_folding folding;
        rl_bytes out = {0};
        rl_job_start_plain(&job);
        rl_folding_start(&folding, true, RL_GAPS_N);
        assert_true(rl_fold(&job, &folding, text.bytes, text.size, &out, &bad));
        assert_int_equal(bad, expected_bad);
        assert_memory_equal(&folding.counts, &counts, sizeof counts);
        rl_reverse_complement(out.items, out.count, text.bytes);
        for (uint64_t i = 0; i < out.count; i++)
            assert_int_equal(text.bytes[out.count - 1 - i], rl_complement(out.items[i]));
        expect_same(&(buffer){out.items, out.count}, &expected);
        free(text.bytes);
    }
}

/* FASTA or FASTQ, whose headers and qualities look like sequence, with a few bytes changed. */
static buffer make_file(uint64_t *seed) {
    static const char *const ends[] = {"\n", "\n", "\r\n", "\r", " \n\n"};
    static const char *const oddities[] = {
        "\n", ">", "\n;", "\n@", "\n+", "1", " ", "\n\xef\xbb\xbf", "\xc2\xa0", "\n >"};
    const char *end = ends[below(seed, COUNT(ends))], *letters = alphabets[below(seed, 2)];
    const bool fastq = below(seed, 3) == 0;
    buffer file = {0};
    letters = !fastq && below(seed, 2) ? alphabets[2] : letters;
    for (uint64_t records = 1 + below(seed, 6); records--;) {
        const uint64_t lines = below(seed, 6), width = 1 + below(seed, 200);
        append(&file, fastq ? "@" : ">", 1);
        append_random(&file, "ACGT", below(seed, 150), seed);
        for (uint64_t line = 0; line < (fastq ? 2 * lines + 1 : lines); line++) {
            append(&file, end, strlen(end));
            append_random(&file, line == lines ? "+" : letters, line == lines ? 1 : width, seed);
            if (below(seed, 25) == 0) {
                const char *oddity = oddities[below(seed, COUNT(oddities))];
                append(&file, oddity, strlen(oddity));
                append_random(&file, letters, below(seed, 50), seed);
            }
        }
        append(&file, end, records || below(seed, 2) ? strlen(end) : 0);
    }
    return file;
}

/* Appends all that a reader finds, and returns how many letters came from spans. */
static uint64_t transcribe(rl_job *job, rl_input *input, rl_folding *folding, buffer *to) {
    rl_sequences reader;
    rl_bytes header = {0}, folded = {0};
    uint64_t all = 0, size;
    bool ok = rl_sequences_start(job, &reader, input, folding);
    while (ok && rl_sequences_next(job, &reader, &header) && reader.in_record) {
        append(to, header.items, header.count);
        append(to, &reader.header_line, sizeof reader.header_line);
        const size_t before = to->size;
        for (const uint8_t *letters; ok && reader.in_record; all += size) {
            ok = rl_sequences_piece(job, &reader, &folded, &letters, &size);
            if (size)
                append(to, letters, size);
        }
        to->size = ok ? to->size : before;
    }
    if (rl_job_ok(job))
        append(to, &folding->counts, sizeof folding->counts);
    append(to, job->error.message, strlen(job->error.message));
    free(header.items);
    free(folded.items);
    return all - rl_min(all, folded.count);
}

TEST(blocks_change_no_record_and_no_message) {
    uint64_t seed = 1, guessed = 0, refused = 0;
    for (unsigned round = 0; round < 1500; round++) {
        const runlap_options options = with_threads(1 + round % 4);
        const char *paths[3];
        buffer expected = {0}, actual = {0};
        rl_job job;
        rl_folding start, folding;
        rl_folding_start(&start, round % 5 > 0, (rl_gaps)(round % 3));
        assert_true(rl_job_start(&job, &options));
        folding = start;
        for (unsigned i = 0; i < COUNT(paths); i++) {
            buffer file = make_file(&seed);
            paths[i] = memory_file(i, file.bytes, file.size);
            rl_input *input = rl_job_ok(&job) ? rl_input_open(&job, paths[i], true) : NULL;
            if (input)
                (void)transcribe(&job, input, &folding, &expected);
            rl_input_close(input);
            free(file.bytes);
        }
        refused += !rl_job_ok(&job);
        assert_true(rl_job_start(&job, &options));
        folding = start;
        rl_readahead *readahead = rl_readahead_start(
            &job, (rl_file_list){.paths = paths,
                                 .count = COUNT(paths),
                                 .folding = &folding,
                                 .block_size = 1 + below(&seed, round % 50 ? 900 : 4)});
        for (unsigned i = 0; i < COUNT(paths) && rl_job_ok(&job); i++)
            guessed += transcribe(&job, rl_readahead_next(&job, readahead), &folding, &actual);
        rl_readahead_free(readahead);
        expect_same(&actual, &expected);
    }
    assert_true(guessed > 1000000);
    assert_in_range(refused, 300, 1200);
}

RUN_TESTS(T(folding_matches_its_definition), T(blocks_change_no_record_and_no_message))
