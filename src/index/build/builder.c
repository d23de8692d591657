#include "index/build/builder.h"

#include "build/sort/dictionary/footprint.h"
#include "formats/sequences/sequences.h"
#include "index/lossless.h"
#include "index/open/form.h"
#include "index/records/groups.h"

#include <sys/stat.h>

bool rl_builder_start(rl_job *job, rl_builder *b, const rl_source *source, bool dna_by_default) {
    const runlap_alphabet alphabet = source->given.alphabet;
    runlap_index *index = b->index = rl_index_new(job, NULL);
    if (!index)
        return false;
    index->dna = alphabet ? alphabet == RUNLAP_ALPHABET_DNA : dna_by_default;
    index->both_strands = b->feeder.both_strands = source->given.both_strands;
    index->split = source->split;
    index->records.stored_rule = (uint8_t)source->given.genomes;
    index->form = source->given.form;
    index->lossless = index->dna && source->given.lossless;
    b->gaps = source->given.gaps;
    b->styles.drops_gaps = b->gaps == RUNLAP_GAPS_DROP;
    b->letters = index->dna ? rl_dna_letters() : rl_byte_letters();
    rl_sorter_start(&b->feeder.sorter, (rl_method)source->given.method, &b->letters,
                    index->dna ? 5 : 256);
    b->feeder.sorter.forecast = rl_index_forecast(index);
    rl_folding_start(&b->folding, index->dna, (rl_gaps)b->gaps);
    return true;
}

static bool end_record(rl_job *job, rl_builder *b) {
    b->index->records.count++;
    if (b->index->lossless && !rl_styles_end_record(job, &b->styles))
        return false;
    return rl_feed_end_record(job, &b->feeder);
}

bool rl_builder_add_bytes(rl_job *job, rl_builder *b, const uint8_t *bytes, uint64_t size) {
    if (!b->index->dna)
        return rl_feed(job, &b->feeder, bytes, size, false);
    for (uint64_t from = 0, to; from < size; from = to + 1) {
        int bad;
        b->folded.count = 0;
        for (to = from; to < size && bytes[to] != '\n' && bytes[to] != '\r';)
            to++;
        if (!rl_fold(job, &b->folding, bytes + from, to - from, &b->folded, &bad) ||
            !rl_feed(job, &b->feeder, b->folded.items, b->folded.count, false))
            return false;
        if (bad >= 0) {
            char cause[200];
            rl_explain_byte(&b->folding, bad, cause, sizeof cause);
            return RL_BAD_DATA(job, "record %" PRIu64 ": %s", b->index->records.count, cause);
        }
    }
    return !b->index->lossless || !size || rl_styles_note(job, &b->styles, bytes, size);
}

bool rl_builder_end_bytes(rl_job *job, rl_builder *b, const char *header) {
    uint64_t from = b->headers.count, size = strlen(header);
    if (!rl_folding_end_record(&b->folding))
        return RL_BAD_DATA(job, "record %" PRIu64 ": " RL_PROTEIN_MESSAGE, b->index->records.count);
    if (size > RUNLAP_MAX_HEADER)
        return RL_BAD_DATA(job, "a header is longer than the limit of %d bytes", RUNLAP_MAX_HEADER);
    if (!rl_bytes_append(job, &b->headers, header, size + 1))
        return false;
    for (uint8_t *at = b->headers.items + from; *at; at++) /* a header is one line */
        *at = *at == '\n' || *at == '\r' ? ' ' : *at;
    return end_record(job, b);
}

/* An alignment's gaps would be indexed as N, and its sequences not found. */
static void remark_on_gaps(rl_job *job, rl_builder *b) {
    const uint64_t letters =
        (b->feeder.sorter.length - b->length_before) / rl_strands(b->index) -
        (b->index->records.count - b->file_starts.items[b->file_starts.count - 1]);
    if (b->warned_of_gaps || b->gaps != RUNLAP_GAPS_N ||
        2 * (b->folding.counts.gaps - b->gaps_before) <= letters)
        return;
    rl_warn(job, "most of this input is gaps, which become N; `gaps=drop` indexes an alignment's "
                 "sequences without them");
    b->warned_of_gaps = true;
}

bool rl_builder_end_bytes_file(rl_job *job, rl_builder *b) {
    remark_on_gaps(job, b);
    return rl_folding_end_file(&b->folding) || RL_BAD_DATA(job, RL_PROTEIN_MESSAGE);
}

/* How much of the files' bytes has been read, up to `input`. 0 if some size is unknown. */
static double share_read(const rl_builder *b, const rl_input *input) {
    uint64_t read = input->consumed, all = 0;
    for (uint64_t i = 0; i < b->reading.count; i++) {
        struct stat status;
        if (stat(b->reading.paths[i], &status) != 0 || !S_ISREG(status.st_mode))
            return 0;
        all += (uint64_t)status.st_size;
        read += i < b->file ? (uint64_t)status.st_size : 0;
    }
    return (double)read / (double)rl_max(all, 1);
}

/* Reports progress, and stops as soon as what has been read is too much to sort. */
static bool read_on(rl_job *job, const rl_builder *b, const rl_input *input) {
    const uint64_t needed = b->only_parses ? 0 : rl_sorter_needs(&b->feeder.sorter);
    if (needed <= b->index->machine.memory)
        return rl_progress(job, input->consumed, input->size);
    const rl_footprint so_far = {
        .bytes = needed, .symbols = b->feeder.sorter.length, .share = share_read(b, input)};
    return rl_check_footprint(job, so_far, b->index->machine.memory);
}

/* An index has no file without records. A shard keeps its entry, which the catalog leaves out. */
static bool pass_over_empty(rl_job *job, rl_builder *b, const rl_input *input, const char *cause) {
    if (!rl_part_is_whole(&input->part) || (b->reading.count == 1 && !b->only_parses))
        return RL_BAD_INPUT(job, input, "%s", cause);
    rl_warn(job, "%s, and is left out", cause);
    if (!b->only_parses) {
        b->file_starts.count--;
        b->paths.count -= strlen(b->reading.paths[b->file]) + 1;
    }
    return true;
}

static bool read_raw(rl_job *job, rl_builder *b, rl_input *input, const char *path) {
    if (strlen(path) != rl_stem_length(path))
        rl_warn(job, "a raw file is indexed as it is, without being decompressed");
    for (; rl_input_fill(job, input, 1) && rl_input_ready(input); input->at = input->end)
        if (!rl_builder_add_bytes(job, b, input->at, rl_input_ready(input)) ||
            !read_on(job, b, input))
            return false;
    const char *slash = strrchr(path, '/');
    if (!rl_job_ok(job) || !input->consumed)
        return rl_job_ok(job) && pass_over_empty(job, b, input, "the file is empty");
    const char *header = slash ? slash + 1 : strcmp(path, "-") ? path : "";
    return rl_builder_end_bytes(job, b, header) && rl_builder_end_bytes_file(job, b);
}

/* Reads the rest of a record. Its letters go to the feeder if it is `wanted`. */
static bool read_letters(rl_job *job, rl_builder *b, rl_sequences *reader, bool wanted) {
    const rl_input *input = reader->lines.input;
    while (reader->in_record) {
        const uint64_t consumed = b->consumed;
        const uint8_t *letters = NULL;
        uint64_t size;
        b->folded.count = 0;
        if (!rl_sequences_piece(job, reader, &b->folded, &letters, &size))
            return false;
        const bool in_block = !b->folded.count;
        if (wanted && !rl_feed(job, &b->feeder, letters, size, in_block))
            return false;
        b->consumed = input->consumed;
        if (consumed != input->consumed && !read_on(job, b, input))
            return false;
    }
    return true;
}

/* Whether a reader that goes through the whole file has come to the records from this place on. */
static bool has_passed(const rl_input *input, rl_place place) {
    return input->consumed > place.offset;
}

/* Begins the part's first record. Those before it leave no trace but their number. */
static bool begin_part(rl_job *job, rl_builder *b, rl_sequences *reader, uint64_t *skipped) {
    const rl_input *input = reader->lines.input;
    const uint64_t header_bytes = b->headers.count;
    rl_folding unwanted = b->folding;
    reader->folding = &unwanted;
    while (rl_sequences_next(job, reader, &b->headers) && reader->in_record) {
        if (input->part.access != RL_READ_THROUGH || has_passed(input, input->part.from))
            break;
        b->headers.count = header_bytes;
        ++*skipped;
        if (!read_letters(job, b, reader, false))
            break;
    }
    reader->folding = &b->folding;
    reader->protein_line = 0;
    reader->notes = (rl_notes){0};
    return rl_job_ok(job);
}

static bool read_sequences(rl_job *job, rl_builder *b, rl_input *input) {
    const rl_file_part *part = &input->part;
    const bool stops_early = part->access == RL_READ_THROUGH && part->to.offset;
    uint64_t header_bytes = b->headers.count;
    rl_part_tally tally = {0};
    rl_sequences reader;
    if (!rl_sequences_start(job, &reader, input, &b->folding) ||
        !begin_part(job, b, &reader, &tally.skipped))
        return false;
    reader.styles = b->index->lossless ? &b->styles : NULL;
    while (reader.in_record && !(stops_early && has_passed(input, part->to))) {
        if (!read_letters(job, b, &reader, true) || !end_record(job, b))
            return false;
        header_bytes = b->headers.count;
        if (!rl_sequences_next(job, &reader, &b->headers))
            return false;
    }
    b->headers.count = header_bytes;
    input->line = 0;
    rl_notes_warn(job, &reader.notes,
                  part->access != RL_READ_THROUGH && part->from.offset ? NULL : "line");
    if (!reader.header_line && !rl_part_lacks_end(part))
        return pass_over_empty(job, b, input, "the file is empty: it has no records");
    remark_on_gaps(job, b);
    if (rl_part_is_whole(part))
        return true;
    tally.judged = b->folding.judged;
    tally.like_protein = b->folding.like_protein;
    tally.protein_line = reader.protein_line;
    (void)rl_folding_end_file(&b->folding);
    return RL_PUSH(job, &b->tallies, tally);
}

bool rl_builder_read_files(rl_job *job, rl_builder *b, rl_file_list list) {
    rl_readahead *readahead = b->feeder.readahead = rl_readahead_start(job, list);
    bool ok = readahead != NULL;
    b->reading = list;
    for (uint64_t i = 0; ok && i < list.count; i++) {
        rl_input *input = rl_readahead_next(job, readahead);
        if (!input || !rl_builder_begin_file(job, b, list.paths[i]))
            break;
        job->subject = input->name;
        b->file = i;
        b->consumed = 0;
        if (list.folding)
            ok = read_sequences(job, b, input);
        else
            ok = read_raw(job, b, input, list.paths[i]);
        job->subject = NULL;
    }
    if (rl_job_ok(job))
        rl_readahead_await_copies(readahead);
    rl_readahead_free(readahead);
    b->feeder.readahead = NULL;
    return rl_job_ok(job) && (b->file_starts.count || RL_BAD_DATA(job, RL_ALL_EMPTY));
}

bool rl_builder_begin_file(rl_job *job, rl_builder *b, const char *path) {
    b->gaps_before = b->folding.counts.gaps;
    b->length_before = b->feeder.sorter.length;
    return RL_PUSH(job, &b->file_starts, b->index->records.count) &&
           rl_bytes_append(job, &b->paths, path, strlen(path) + 1);
}

static bool remark_on_input(rl_job *job, const rl_builder *b) {
    rl_remark_on_letters(job, b->index, &b->folding.counts, b->gaps);
    return rl_names_remark_on_shared(job, &b->index->records) &&
           rl_remark_on_duplicates(job, &b->index->records);
}

static bool finish_styles(rl_job *job, rl_builder *b) {
    runlap_index *index = b->index;
    if (!index->lossless)
        return true;
    index->present |= RL_PART_STYLES;
    return rl_styles_finish(job, &b->styles, &index->styles.runs) &&
           rl_lossless_prepare(job, index);
}

/* Moves the headers, the paths and the files' starts into the index. */
static bool finish_records(rl_job *job, rl_builder *b) {
    runlap_records *records = &b->index->records;
    records->headers = (rl_blob){.bytes = b->headers.items, .size = b->headers.count};
    records->paths = (rl_blob){.bytes = b->paths.items, .size = b->paths.count};
    b->headers.items = b->paths.items = NULL;
    return rl_records_set_files(job, records, &b->file_starts) && rl_records_index(job, records) &&
           rl_name_files(job, records, &b->named_paths) &&
           rl_check_genome_rule(job, records, (runlap_genome_rule)records->stored_rule);
}

bool rl_builder_finish(rl_job *job, rl_builder *b) {
    rl_runs runs = {0};
    rl_feed_end(&b->feeder);
    if (!finish_records(job, b) || !remark_on_input(job, b))
        return false;
    rl_index_expect_runs(b->index, &runs, &b->letters);
    const bool ok = rl_sorter_finish(job, &b->feeder.sorter, &runs) &&
                    rl_index_take_runs(job, b->index, &runs, &b->letters);
    rl_runs_free(&runs);
    return ok && finish_styles(job, b);
}

void rl_builder_free(rl_builder *b) {
    rl_sorter_free(&b->feeder.sorter);
    rl_feed_end(&b->feeder);
    free(b->feeder.copy.items);
    rl_style_writer_free(&b->styles);
    free(b->folded.items);
    free(b->headers.items);
    free(b->paths.items);
    free(b->named_paths.items);
    free(b->file_starts.items);
    free(b->tallies.items);
    runlap_index_free(b->index);
}

runlap_status rl_builder_close(rl_job *job, rl_builder *b, runlap_index **index,
                               runlap_error *error) {
    runlap_index *made = b->index;
    b->index = NULL;
    rl_builder_free(b);
    return rl_index_hand_over(job, made, index, error);
}
