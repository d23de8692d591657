/* From sequence files or strings to an index. */
#include "formats/input/foreign.h"
#include "formats/text/sequences.h"
#include "index/feeder.h"
#include "index/lossless.h"

#include <stdio.h>
#include <unistd.h>

typedef struct builder {
    runlap_index *index;
    rl_letters letters;
    rl_feeder feeder;
    rl_folding folding;
    runlap_gaps gaps;
    rl_style_writer styles;
    rl_bytes folded; /* scratch space */
    rl_bytes headers, paths;
    rl_words file_starts;
} builder;

static bool start_builder(rl_job *job, builder *b, const rl_source *source, bool dna_by_default) {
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

static bool end_record(rl_job *job, builder *b) {
    b->index->records.count++;
    if (b->index->lossless && !rl_styles_end_record(job, &b->styles))
        return false;
    return rl_feed_end_record(job, &b->feeder);
}

/* Bytes outside any sequence format. As DNA, they are folded, and may be broken into lines. */
static bool add_bytes(rl_job *job, builder *b, const uint8_t *bytes, uint64_t size) {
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

static bool end_bytes(rl_job *job, builder *b, const char *header) {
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

static bool end_bytes_file(rl_job *job, builder *b) {
    return rl_folding_end_file(&b->folding) || RL_BAD_DATA(job, RL_PROTEIN_MESSAGE);
}

static bool read_raw(rl_job *job, builder *b, rl_input *input, const char *path) {
    if (strlen(path) != rl_stem_length(path))
        rl_warn(job, "a raw file is indexed as it is, without being decompressed");
    for (; rl_input_fill(job, input, 1) && rl_input_ready(input); input->at = input->end)
        if (!add_bytes(job, b, input->at, rl_input_ready(input)) ||
            !rl_progress(job, input->consumed, input->size))
            return false;
    const char *slash = strrchr(path, '/');
    if (!rl_job_ok(job))
        return false;
    if (!input->consumed)
        return RL_BAD_INPUT(job, input, "the file is empty");
    const char *header = slash ? slash + 1 : strcmp(path, "-") ? path : "";
    return end_bytes(job, b, header) && end_bytes_file(job, b);
}

static bool read_sequences(rl_job *job, builder *b, rl_input *input) {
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
            const bool of_stretch = !b->folded.count;
            if (!rl_feed(job, &b->feeder, letters, size, of_stretch))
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

static bool begin_file(rl_job *job, builder *b, const char *path) {
    return RL_PUSH(job, &b->file_starts, b->index->records.count) &&
           rl_bytes_append(job, &b->paths, path, strlen(path) + 1);
}

static void remark_on_lossless(rl_job *job, const builder *b) {
    const rl_fold_counts *counts = &b->folding.counts;
    const bool dropped = b->gaps == RUNLAP_GAPS_DROP;
    const uint64_t as_n = counts->other + (dropped ? 0 : counts->gaps);
    if (as_n)
        rl_warn(job, "%" PRIu64 " gaps and letters other than ACGTUN are kept, but searched as N",
                as_n);
    if (dropped && counts->gaps)
        rl_warn(job, "%" PRIu64 " gap characters were dropped", counts->gaps);
}

static void remark_on_folding(rl_job *job, const builder *b) {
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

static bool remark_on_input(rl_job *job, const builder *b) {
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

static bool finish_styles(rl_job *job, builder *b) {
    runlap_index *index = b->index;
    if (!index->lossless)
        return true;
    index->present |= RL_PART_STYLES;
    return rl_styles_finish(job, &b->styles, &index->styles.runs) &&
           rl_lossless_prepare(job, index);
}

static bool finish_builder(rl_job *job, builder *b) {
    runlap_records *records = &b->index->records;
    rl_runs runs = {0};
    free(b->feeder.record.items);
    records->headers = (rl_blob){b->headers.items, b->headers.count, false};
    records->paths = (rl_blob){b->paths.items, b->paths.count, false};
    b->feeder.record.items = b->headers.items = b->paths.items = NULL;
    records->files.count = b->file_starts.count;
    if (!rl_array_new(job, &records->files.starts, records->files.count + 1, records->count))
        return false;
    for (uint64_t file = 0; file < records->files.count; file++)
        rl_set(records->files.starts, file, b->file_starts.items[file]);
    rl_set(records->files.starts, records->files.count, records->count);
    bool ok = rl_partition_index(job, &records->files) && rl_records_index(job, records) &&
              remark_on_input(job, b) && rl_sorter_finish(job, &b->feeder.sorter, &runs) &&
              rl_index_take_runs(job, b->index, &runs, &b->letters);
    rl_runs_free(&runs);
    return ok && finish_styles(job, b);
}

static runlap_status close_builder(rl_job *job, builder *b, runlap_index **index,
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

/* An index as the input is split anew only if the caller asked for that. */
static bool resplit(rl_job *job, runlap_index *index, const rl_source *source) {
    rl_runs runs = {0};
    rl_letters letters;
    if (!index->file || !source->given.split)
        return true;
    if (!rl_index_need(job, index, RUNLAP_PART_LF | RL_PART_RECORDS | rl_lossless_part(index)) ||
        !rl_bwt_runs(job, &index->bwt, &runs, &letters)) {
        rl_runs_free(&runs);
        return false;
    }
    uint64_t strings = index->bwt.strings.count;
    rl_bwt_clear(&index->bwt);
    index->bwt = (runlap_bwt){0};
    runlap_split asked;
    (void)rl_take_struct(job, &asked, sizeof asked, source->given.split);
    index->split.cap = asked.cap != 0 ? source->split.cap : index->split.cap;
    index->split.alpha = asked.alpha ? source->split.alpha : index->split.alpha;
    index->stored = 0;
    if (!rl_index_take_runs(job, index, &runs, &letters))
        return false;
    index->present |= rl_lossless_part(index);
    return index->bwt.strings.count == strings || RL_DAMAGED(job, "LF's sentinels are misplaced");
}

#define JOINED_BWT "a BWT cannot be joined with other inputs"

static bool refuse_foreign(rl_job *job, rl_input *input) {
    return rl_refuse_foreign(job, input, RL_WANT_SEQUENCES);
}

static bool refuse_bwt_or_foreign(rl_job *job, rl_input *input) {
    if (!rl_input_fill(job, input, RL_SNIFFED))
        return false;
    const bool bwt = rl_input_starts(input, RL_MAGIC, RL_MAGIC_SIZE) ||
                     (rl_input_ready(input) && rl_format_of(input));
    return bwt ? RL_BAD_INPUT(job, input, JOINED_BWT) : refuse_foreign(job, input);
}

static bool read_files(rl_job *job, builder *b, rl_file_list list, bool raw) {
    rl_readahead *readahead = b->feeder.readahead = rl_readahead_start(job, list);
    bool ok = readahead != NULL;
    for (uint64_t i = 0; ok && i < list.count; i++) {
        rl_input *input = rl_readahead_next(job, readahead);
        if (!input || !begin_file(job, b, list.paths[i]))
            break;
        job->subject = input->name;
        ok = raw ? read_raw(job, b, input, list.paths[i]) : read_sequences(job, b, input);
        job->subject = NULL;
    }
    if (rl_job_ok(job))
        rl_readahead_settle(readahead);
    rl_readahead_free(readahead);
    b->feeder.readahead = NULL;
    return rl_job_ok(job);
}

/* If the one input is a BWT, its index takes the place of the builder's. */
static bool build_from_files(rl_job *job, builder *b, const char *const *paths, size_t count,
                             const rl_source *source) {
    rl_file_list list = {.paths = paths,
                         .count = count,
                         .folding = source->raw ? NULL : &b->folding,
                         .check = source->raw         ? NULL
                                  : source->sequences ? refuse_foreign
                                                      : refuse_bwt_or_foreign,
                         .block_size = RL_BLOCK_SIZE};
    if (count > 1 && source->format)
        return RL_BAD_DATA(job, JOINED_BWT);
    rl_stage(job, "reading");
    if (count == 1)
        list.opened = rl_input_open(job, paths[0], !source->raw);
    runlap_index *whole = list.opened && !source->sequences
                              ? rl_index_from_input(job, paths[0], list.opened, source)
                              : NULL;
    if (list.opened && !whole && !source->raw && rl_job_ok(job))
        (void)refuse_foreign(job, list.opened);
    if (whole || !rl_job_ok(job)) {
        rl_input_close(list.opened);
        runlap_index_free(b->index);
        b->index = whole;
        if (whole && whole->dna && !whole->lossless && source->given.lossless)
            rl_warn(job,
                    "it holds only folded letters; build from the sequence files to keep more");
        return whole && resplit(job, whole, source);
    }
    b->index->text_format = source->raw ? RUNLAP_TEXT_RAW : RUNLAP_TEXT_FASTA;
    return read_files(job, b, list, source->raw) && finish_builder(job, b);
}

/* A mistyped path at the end of a long list should not wait for all before it to be read. */
static bool check_paths(rl_job *job, const char *const *paths, size_t count) {
    bool standard = false;
    for (size_t i = 0; i < count; i++) {
        bool dash = strcmp(paths[i], "-") == 0;
        if (dash && standard)
            return RL_BAD_CALL(job, "standard input can be read only once");
        if (!dash && access(paths[i], R_OK) != 0)
            return RL_FAIL_ERRNO(job, paths[i], "read");
        standard |= dash;
    }
    return count || RL_BAD_CALL(job, "there are no input files");
}

runlap_status runlap_index_build(const char *const *paths, size_t count, const runlap_input *input,
                                 const runlap_options *options, runlap_index **index,
                                 runlap_error *error) {
    rl_job job;
    rl_source source;
    builder b = {0};
    bool ok = rl_job_start(&job, options) && rl_take_source(&job, &source, input);
    ok = ok && check_paths(&job, paths, count) && start_builder(&job, &b, &source, !source.raw);
    if (ok)
        (void)build_from_files(&job, &b, paths, count, &source);
    return close_builder(&job, &b, index, error);
}

runlap_status runlap_index_from_strings(const runlap_string *strings, const char *const *headers,
                                        size_t count, const runlap_input *input,
                                        const runlap_options *options, runlap_index **index,
                                        runlap_error *error) {
    rl_job job;
    rl_source source;
    builder b = {0};
    bool ok = rl_job_start(&job, options) && rl_take_source(&job, &source, input) &&
              (count || RL_BAD_CALL(&job, "there are no strings")) &&
              start_builder(&job, &b, &source, false) && begin_file(&job, &b, "");
    for (size_t i = 0; ok && i < count; i++)
        ok = add_bytes(&job, &b, (const uint8_t *)strings[i].bytes, strings[i].length) &&
             end_bytes(&job, &b, headers && headers[i] ? headers[i] : "");
    if (ok && end_bytes_file(&job, &b)) {
        b.index->text_format = headers ? RUNLAP_TEXT_FASTA : RUNLAP_TEXT_LINES;
        (void)finish_builder(&job, &b);
    }
    return close_builder(&job, &b, index, error);
}
