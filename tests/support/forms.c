/* An index in each of its forms, and the files that lead from one to another. */
#include "support/support.h"

#include <unistd.h>

index_form next_form(void) {
    static const index_form turns[] = {WHOLE_INDEX, MAPPED_COMPACT, WHOLE_INDEX,   BUILT_COMPACT,
                                       WHOLE_INDEX, LOADED_COMPACT, MAPPED_COMPACT};
    static unsigned turn;
    return turns[turn++ % COUNT(turns)];
}

buffer written_file(runlap_index *index, unsigned parts) {
    buffer file = {0};
    runlap_output *output = capture(&file);
    OK(runlap_index_write(index, parts, output, NULL, &error));
    runlap_output_free(output);
    return file;
}

runlap_index *index_from_file(buffer file, const runlap_input *input) {
    char path[] = "/tmp/runlap-XXXXXX";
    const int descriptor = mkstemp(path);
    runlap_index *index;
    assert_int_equal(write(descriptor, file.bytes, file.size), file.size);
    const runlap_status status = runlap_index_open(path, input, NULL, &index, &error);
    assert_int_equal(close(descriptor) | unlink(path), 0);
    OK(status);
    return index;
}

runlap_form form_to_build(index_form form) {
    return form == WHOLE_INDEX ? RUNLAP_FORM_DEFAULT : RUNLAP_FORM_COMPACT;
}

runlap_index *put_in_form(runlap_index *built, index_form form) {
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    runlap_index_describe(built, &info);
    assert_int_equal(info.compact, form != WHOLE_INDEX);
    if (form == WHOLE_INDEX || form == BUILT_COMPACT)
        return built;
    const runlap_input input = {sizeof input, .map = form == MAPPED_COMPACT};
    buffer file = written_file(built, 0);
    runlap_index *index = index_from_file(file, &input);
    runlap_index_free(built);
    free(file.bytes);
    return index;
}

runlap_index *index_in(index_form form, const collection *c, bool both_strands, uint64_t threads) {
    runlap_options options = with_threads(threads);
    runlap_input input = RUNLAP_INIT(runlap_input);
    runlap_index *index;
    input.alphabet = c->dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES;
    input.both_strands = both_strands;
    input.form = form_to_build(form);
    OK(runlap_index_from_strings(c->strings, NULL, c->m, &input, &options, &index, &error));
    return put_in_form(index, form);
}

runlap_index *index_of(const collection *c, bool both_strands, uint64_t threads) {
    return index_in(WHOLE_INDEX, c, both_strands, threads);
}

/* The records of a .bre file have one byte for a symbol and eight for a length. */
#define BRE_RECORD 9

void add_bre_run(buffer *runs, int letter, uint64_t length) {
    const uint8_t symbol = letter < 0 ? 0 : (uint8_t)strcspn("$ACGTN", (char[]){(char)letter, 0});
    if (runs->size && runs->bytes[runs->size - BRE_RECORD] == symbol) {
        uint64_t before;
        runs->size -= BRE_RECORD;
        memcpy(&before, runs->bytes + runs->size + 1, sizeof before);
        length += before;
    }
    append(runs, &symbol, 1);
    append(runs, &length, sizeof length);
}

runlap_index *import_bre_runs(const buffer *runs, index_form form) {
    const uint64_t sizes[] = {6, 0}, count = runs->size / BRE_RECORD;
    const runlap_input input = {sizeof input, .input_order = 1, .form = form_to_build(form)};
    uint64_t totals[] = {count, 0, count};
    buffer file = {0};
    for (uint64_t i = 0, length; i < count; i++, totals[1] += length)
        memcpy(&length, runs->bytes + i * BRE_RECORD + 1, sizeof length);
    append(&file, "BRE\1\1\10\2", 8);
    append(&file, sizes, sizeof sizes);
    append(&file, runs->bytes, runs->size);
    append(&file, (uint8_t[BRE_RECORD]){0}, BRE_RECORD);
    append(&file, totals, sizeof totals);
    runlap_index *index = index_from_file(file, &input);
    free(file.bytes);
    return put_in_form(index, form);
}

bool is_in_blocks(runlap_index *index) {
    runlap_compact_stats stats = RUNLAP_INIT(runlap_compact_stats);
    OK(runlap_index_measure_compact(index, &stats, NULL, &error));
    assert_true(!stats.lf_blocks != !stats.lf_rows);
    return stats.lf_blocks > 0;
}
