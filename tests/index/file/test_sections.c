/* Index files: their parts, their versions, and damage to them. */
#include "support/exercise.h"
#include "support/support.h"

#include "index/index.h"

#define MUMS 11
#define VERIFY (EXERCISES - 1)

static runlap_status open_bytes(buffer file, bool map, runlap_index **index) {
    runlap_input input = {sizeof input, .map = map};
    return runlap_index_open(memory_file(0, file.bytes, file.size), &input, NULL, index, &error);
}

static runlap_status answer(runlap_index *index, unsigned number, buffer *result) {
    runlap_options options = with_threads(1);
    runlap_output *output = capture(result);
    runlap_status status = exercise(index, number, output, &options, &error);
    runlap_output_free(output);
    return status;
}

/* Returns whether it answered; if so, as `original` does. */
static bool right_or_refused(runlap_index *index, runlap_index *original, unsigned number) {
    buffer actual = {0}, expected = {0};
    bool answered = answer(index, number, &actual) == RUNLAP_OK;
    if (answered) {
        OK(answer(original, number, &expected));
        expect_same(&actual, &expected);
    }
    free(actual.bytes);
    return answered;
}

TEST(any_choice_of_parts_serves_every_command) {
    for (unsigned parts = 0; parts < 16; parts++) {
        collection c = make_collection(parts % 2 ? 10 : 7, parts);
        runlap_index *original = index_of(&c, parts % 3 == 0, 1), *index;
        runlap_index_info info = RUNLAP_INIT(runlap_index_info);
        buffer file = written_file(original, parts);
        OK(open_bytes(file, parts % 4 == 1, &index));
        runlap_index_describe(index, &info);
        assert_int_equal(info.stored_parts, parts ? parts | 1 | (parts & 8) / 2 : 15);
        for (unsigned number = 0; number < EXERCISES; number++)
            assert_true(right_or_refused(index, original, (number + parts) % EXERCISES));
        buffer whole = written_file(index, 0), expected = written_file(original, 0);
        expect_same(&whole, &expected);
        runlap_index_free(index);
        runlap_index_free(original);
        free(file.bytes);
        free_collection(&c);
    }
}

static runlap_index *small_index(bool both_strands) {
    const runlap_string strings[] = {
        {"GATCGATTNACGGATCGATTAACGGATCAAAAAAAAAAAAAAAT", 44}, {"", 0}, {"GATCGATTAACGTT", 14}};
    const collection c = {.m = 3, .strings = (runlap_string *)strings, .dna = true};
    return index_of(&c, both_strands, 1);
}

/* The calls that take long have their turns, as the damaged files are thousands. */
static bool has_its_turn(unsigned number, size_t file) {
    const bool slow = number >= FIRST_SLOW_EXERCISE && number != VERIFY;
    return !slow || file % (MAKES_AN_INDEX(number) ? 23 : 7) == number % 7;
}

static void flip_and_truncate(unsigned parts) {
    runlap_index *original = small_index(false), *index;
    buffer file = written_file(original, parts);
    for (size_t at = 0; at < file.size; at++) {
        assert_int_equal(open_bytes((buffer){file.bytes, at}, false, &index), RUNLAP_ERROR_DATA);
        file.bytes[at] ^= (uint8_t)(1U << at % 8);
        if (open_bytes(file, at % 2, &index) == RUNLAP_OK) {
            for (unsigned number = 0; number < VERIFY; number++)
                if (has_its_turn(number, at))
                    (void)right_or_refused(index, original, number);
            assert_false(right_or_refused(index, original, VERIFY));
        }
        runlap_index_free(index);
        file.bytes[at] ^= (uint8_t)(1U << at % 8);
    }
    runlap_index_free(original);
    free(file.bytes);
}

TEST(every_flipped_byte_and_truncation_is_an_error_or_harmless) {
    flip_and_truncate(0);
    flip_and_truncate(RUNLAP_PART_COMPACT);
}

/* With the checksums made right again, answers may be wrong; but none may crash or hang, and what
 * verify accepts must have the original's arrays. */
static void forge_bits(unsigned parts) {
    runlap_index *original = small_index(true), *index;
    buffer file = written_file(original, parts), forged = {items(file.size, 1), file.size};
    unsigned opened = 0;
    for (size_t bit = 0; bit < 8 * file.size; bit += file.bytes[bit / 8] ? 1 : 13) {
        memcpy(forged.bytes, file.bytes, file.size);
        forged.bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
        reseal(forged.bytes, forged.size);
        if (open_bytes(forged, parts && bit % 2, &index) != RUNLAP_OK)
            continue;
        opened++;
        runlap_status status = RUNLAP_OK;
        for (unsigned number = 0; number < EXERCISES; number++) {
            buffer ignored = {0};
            if (has_its_turn(number, opened))
                status = answer(index, number, &ignored);
            free(ignored.bytes);
        }
        assert_true(status != RUNLAP_OK ||
                    (right_or_refused(index, original, 1) && right_or_refused(index, original, 3)));
        runlap_index_free(index);
    }
    assert_true(opened > 500);
    runlap_index_free(original);
    free(file.bytes);
    free(forged.bytes);
}

TEST(forged_content_is_safe_and_verify_finds_it) {
    forge_bits(0);
    forge_bits(RUNLAP_PART_COMPACT);
}

/* Each bit of PLCP is set in turn. On a reverse strand, too long a MUM would start below 0. */
TEST(a_forged_lcp_gives_no_mum_past_the_end_of_its_string) {
    runlap_index *index = small_index(true);
    unsigned refused = 0;
    OK(runlap_index_prepare(index, RUNLAP_PART_LCP, NULL, &error));
    for (size_t bit = 64; bit < 8 * index->lcp_blob.size; bit++) {
        uint8_t *byte = index->lcp_blob.bytes + bit / 8;
        const uint8_t was = *byte;
        buffer ignored = {0};
        *byte |= (uint8_t)(1U << bit % 8);
        if (answer(index, MUMS, &ignored) != RUNLAP_OK)
            refused += strstr(error.message, "its LCP values and its strings disagree") != NULL;
        *byte = was;
        free(ignored.bytes);
    }
    assert_true(refused > 0);
    runlap_index_free(index);
}

TEST(later_versions_and_sections) {
    runlap_index *original = small_index(false), *index;
    buffer file = written_file(original, 0);
    uint8_t *last = file.bytes + (size_t)40 * file.bytes[24]; /* the entry of PLCP */
    last[8] = 2;
    reseal(file.bytes, file.size);
    OK(open_bytes(file, false, &index));
    assert_true(right_or_refused(index, original, 3) && right_or_refused(index, original, VERIFY));
    runlap_index_free(index);
    last[12] = 1;
    reseal(file.bytes, file.size);
    FAILS(open_bytes(file, false, &index), RUNLAP_ERROR_VERSION,
          "section PLCP, version 2, needs a newer runlap");
    file.bytes[8] = 2;
    FAILS(open_bytes(file, false, &index), RUNLAP_ERROR_VERSION, "format version 2");
    runlap_index_free(original);
    free(file.bytes);
}

RUN_TESTS(T(any_choice_of_parts_serves_every_command),
          T(every_flipped_byte_and_truncation_is_an_error_or_harmless),
          T(forged_content_is_safe_and_verify_finds_it),
          T(a_forged_lcp_gives_no_mum_past_the_end_of_its_string), T(later_versions_and_sections))
