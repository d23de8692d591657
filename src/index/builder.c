#include "index/builder.h"

#include "formats/text/sequences.h"
#include "index/lossless.h"

#include <stdio.h>

bool rl_builder_start(rl_job *job, rl_builder *b, const rl_source *source, bool dna_by_default) {
    const runlap_alphabet alphabet = source->given.alphabet;
    runlap_index *index = b->index = rl_index_new(job, NULL);
    if (!index)
        return false;
    index->dna = alphabet ? alphabet == RUNLAP_ALPHABET_DNA : dna_by_default;
    index->both_strands = b->feeder.both_strands = source->given.both_strands;
    index->split = source->split;
    index->lossless = index->dna && source->given.lossless;
    b->gaps = source->given.gaps;
    b->styles.drops_gaps = b->gaps == RUNLAP_GAPS_DROP;
    b->letters = index->dna ? rl_dna_letters() : rl_byte_letters();
    rl_sorter_start(&b->feeder.sorter, (rl_method)source->given.method, &b->letters,
                    index->dna ? 5 : 256);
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
            rl_explain_byte(bad, cause, sizeof cause);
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

bool rl_builder_end_bytes_file(rl_job *job, rl_builder *b) {
    return rl_folding_end_file(&b->folding) || RL_BAD_DATA(job, RL_PROTEIN_MESSAGE);
}

bool rl_builder_read_raw(rl_job *job, rl_builder *b, rl_input *input, const char *path) {
    if (strlen(path) != rl_stem_length(path))
        rl_warn(job, "a raw file is indexed as it is, without being decompressed");
    for (; rl_input_fill(job, input, 1) && rl_input_ready(input); input->at = input->end)
        if (!rl_builder_add_bytes(job, b, input->at, rl_input_ready(input)) ||
            !rl_progress(job, input->consumed, input->size))
            return false;
    const char *slash = strrchr(path, '/');
    if (!rl_job_ok(job))
        return false;
    if (!input->consumed)
        return RL_BAD_INPUT(job, input, "the file is empty");
    const char *header = slash ? slash + 1 : strcmp(path, "-") ? path : "";
    return rl_builder_end_bytes(job, b, header) && rl_builder_end_bytes_file(job, b);
}

bool rl_builder_read_sequences(rl_job *job, rl_builder *b, rl_input *input) {
    rl_sequences reader;
    uint64_t reported = 0;
    if (!rl_sequences_start(job, &reader, input, &b->folding))
        return false;
    reader.styles = b->index->lossless ? &b->styles : NULL;
    while (rl_sequences_next(job, &reader, &b->headers) && reader.in_record) {
        while (reader.in_record) {
            const uint8_t *letters = NULL;
            uint64_t size;
            b->folded.count = 0;
            if (!rl_sequences_piece(job, &reader, &b->folded, &letters, &size))
                return false;
            const bool in_block = !b->folded.count;
            if (!rl_feed(job, &b->feeder, letters, size, in_block))
                return false;
            if (reported != input->consumed && !rl_progress(job, input->consumed, input->size))
                return false;
            reported = input->consumed;
        }
        if (!end_record(job, b))
            return false;
    }
    input->line = 0;
    return rl_job_ok(job) &&
           (reader.header_line || RL_BAD_INPUT(job, input, "the file is empty: it has no records"));
}

bool rl_builder_begin_file(rl_job *job, rl_builder *b, const char *path) {
    return RL_PUSH(job, &b->file_starts, b->index->records.count) &&
           rl_bytes_append(job, &b->paths, path, strlen(path) + 1);
}

static void remark_on_lossless(rl_job *job, const rl_builder *b) {
    const rl_fold_counts *counts = &b->folding.counts;
    const bool dropped = b->gaps == RUNLAP_GAPS_DROP;
    const uint64_t as_n = counts->other + (dropped ? 0 : counts->gaps);
    if (as_n)
        rl_warn(job, "%" PRIu64 " gaps and letters other than ACGTUN are kept, but searched as N",
                as_n);
    if (dropped && counts->gaps)
        rl_warn(job, "%" PRIu64 " gap characters were dropped", counts->gaps);
}

static void remark_on_folding(rl_job *job, const rl_builder *b) {
    const rl_fold_counts *counts = &b->folding.counts;
    char gaps[64] = "";
    if (counts->gaps)
        (void)snprintf(gaps, sizeof gaps, "; %" PRIu64 " gap characters %s", counts->gaps,
                       b->gaps == RUNLAP_GAPS_DROP ? "were dropped" : "became N");
    if (counts->uracil)
        rl_warn(job, "%" PRIu64 " letters U are indexed as T", counts->uracil);
    if (counts->lowered || counts->other || counts->gaps)
        rl_warn(job,
                "%" PRIu64 " letters were folded to upper case, and %" PRIu64
                " letters other than ACGTN became N%s",
                counts->lowered, counts->other, gaps);
}

static bool remark_on_input(rl_job *job, const rl_builder *b) {
    runlap_records *records = &b->index->records;
    const rl_names *names = &records->names;
    char name[200];
    if (b->index->lossless)
        remark_on_lossless(job, b);
    else
        remark_on_folding(job, b);
    if (!job->options.warning || !rl_names_need_search(job, records))
        return rl_job_ok(job);
    if (names->shared_count) {
        (void)runlap_records_name(records, names->first_shared, name, sizeof name);
        rl_warn(job,
                "records whose name is in several files go by STEM#name: %" PRIu64
                " in all, the first '%s'",
                names->shared_count, name);
    }
    if (names->table.repeats) {
        (void)runlap_records_name(records, names->table.first_repeat, name, sizeof name);
        rl_warn(job,
                "duplicate names within a file are kept, but cannot be extracted: %" PRIu64
                " in all, the first '%s'",
                names->table.repeats, name);
    }
    rl_names_forget(&records->names); /* the sorting needs the memory */
    return true;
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
    records->files.count = b->file_starts.count;
    if (!rl_array_new(job, &records->files.starts, records->files.count + 1, records->count))
        return false;
    for (uint64_t file = 0; file < records->files.count; file++)
        rl_set(records->files.starts, file, b->file_starts.items[file]);
    rl_set(records->files.starts, records->files.count, records->count);
    return rl_partition_index(job, &records->files) && rl_records_index(job, records);
}

bool rl_builder_finish(rl_job *job, rl_builder *b) {
    rl_runs runs = {0};
    free(b->feeder.record.items);
    b->feeder.record.items = NULL;
    if (!finish_records(job, b) || !remark_on_input(job, b))
        return false;
    const bool ok = rl_sorter_finish(job, &b->feeder.sorter, &runs) &&
                    rl_index_take_runs(job, b->index, &runs, &b->letters);
    rl_runs_free(&runs);
    return ok && finish_styles(job, b);
}

runlap_status rl_builder_close(rl_job *job, rl_builder *b, runlap_index **index,
                               runlap_error *error) {
    rl_sorter_free(&b->feeder.sorter);
    free(b->feeder.record.items);
    rl_style_writer_free(&b->styles);
    free(b->folded.items);
    free(b->headers.items);
    free(b->paths.items);
    free(b->file_starts.items);
    return rl_index_hand_over(job, b->index, index, error);
}
