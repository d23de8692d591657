/* An index in other tools' formats, where they can express it. */
#include "arrays/lengths.h"
#include "base/plural.h"
#include "formats/output/codecs.h"
#include "index/index.h"

#include <stdio.h>

/* A source of a BWT's runs, with a code for each symbol. */
typedef struct coded_bwt {
    const runlap_bwt *bwt;
    uint16_t codes[RL_SYMBOL_VALUES];
} coded_bwt;

static bool add_coded_runs(const void *context, rl_job *job, rl_runs *runs) {
    const coded_bwt *c = context;
    return rl_bwt_runs_as(job, c->bwt, c->codes, runs);
}

static bool take_ropebwt3_codes(rl_job *job, const runlap_bwt *bwt, uint16_t *codes) {
    const char *order =
        runlap_bwt_symbol(bwt, 'N') < 0 ? "$ACGTX" : "$ACGTN"; /* as fa2line writes */
    for (uint64_t symbol = 1; symbol < bwt->symbols; symbol++) {
        const char *found = bwt->letters[symbol] ? strchr(order + 1, bwt->letters[symbol]) : NULL;
        if (!found)
            return RL_BAD_DATA(job,
                               "ropebwt3's formats hold only ACGTN, and this text has byte 0x%02X",
                               bwt->letters[symbol]);
        codes[symbol] = (uint16_t)(found - order);
        if (codes[symbol] < codes[symbol - 1])
            return RL_BAD_DATA(job, "this BWT sorts N before T, and ropebwt3 sorts it after; "
                                    "build from the sequences, as DNA");
    }
    return true;
}

static bool export_dna(rl_job *job, const runlap_index *index, runlap_output *output,
                       bool (*write)(rl_job *, rl_run_source, runlap_output *)) {
    coded_bwt coded = {.bwt = &index->bwt};
    return take_ropebwt3_codes(job, coded.bwt, coded.codes) &&
           write(job, (rl_run_source){.add = add_coded_runs, .context = &coded}, output);
}

static bool export_fmd(rl_job *job, runlap_index *index, runlap_output *const *outputs) {
    return export_dna(job, index, outputs[0], rl_write_fmd);
}

static bool export_bre(rl_job *job, runlap_index *index, runlap_output *const *outputs) {
    return export_dna(job, index, outputs[0], rl_write_bre);
}

static bool append_name_and_length(rl_job *job, const runlap_index *index, uint64_t record,
                                   rl_bytes *text) {
    const uint64_t size = runlap_records_name(&index->records, record, NULL, 0);
    const uint64_t length = rl_string_length(&index->bwt, record * rl_strands(index));
    const uint64_t room = size + 32;
    if (!RL_RESERVE(job, text, room))
        return false;
    char *line = (char *)text->items + text->count;
    (void)runlap_records_name(&index->records, record, line, room);
    text->count += size + (uint64_t)snprintf(line + size, room - size, "\t%" PRIu64 "\n", length);
    return true;
}

static bool export_names(rl_job *job, runlap_index *index, runlap_output *const *outputs) {
    rl_bytes text = {0};
    uint64_t empty = 0;
    bool ok =
        rl_index_need(job, index, RL_PART_RECORDS) && rl_names_need_printing(job, &index->records);
    for (uint64_t record = 0; ok && record < index->records.count; record++) {
        empty += !rl_string_length(&index->bwt, record * rl_strands(index));
        ok = append_name_and_length(job, index, record, &text);
    }
    if (ok && empty)
        rl_warn(job, "%s empty, so ropebwt3 will not use the names",
                RL_COUNTED(empty, "record is", "records are"));
    ok = ok && rl_write_bgzf(job, outputs[0], text.items, text.count);
    free(text.items);
    return ok;
}

static bool export_heads_len(rl_job *job, runlap_index *index, runlap_output *const *outputs) {
    const runlap_bwt *bwt = &index->bwt;
    if (bwt->strings.count > 1)
        return RL_BAD_DATA(job,
                           "heads-len has one terminator, and this index has %" PRIu64
                           " strings; join them with a separator and build with `format=raw`",
                           bwt->strings.count);
    for (uint64_t symbol = 1; symbol < bwt->symbols; symbol++)
        if (bwt->letters[symbol] <= bwt->letters[symbol - 1])
            return RL_BAD_DATA(
                job, "%s",
                !bwt->letters[symbol]
                    ? "heads-len uses byte 0 as its terminator, and this text has that byte"
                    : "heads-len sorts letters by value, N before T, and this BWT does not; build "
                      "with `alphabet=bytes`");
    coded_bwt coded = {.bwt = bwt};
    rl_letters letters;
    for (uint16_t symbol = 0; symbol < RL_CODES; symbol++)
        coded.codes[symbol] = symbol;
    memcpy(letters.of, bwt->letters, sizeof letters.of);
    const rl_run_source runs = {.add = add_coded_runs, .context = &coded};
    return rl_write_heads_len(job, runs, &letters, outputs[0], outputs[1]);
}

static bool fits_mumemto(rl_job *job, const runlap_index *index) {
    const runlap_records *records = &index->records;
    if (!index->dna)
        return RL_BAD_DATA(job, "Mumemto's arrays are of DNA, and this index is of bytes");
    if (records->files.count != records->count)
        return RL_BAD_DATA(job,
                           "Mumemto joins the records of a file without a separator, which this "
                           "index cannot; build it from files of one record each");
    if (index->bwt.n > INT32_MAX)
        return RL_BAD_DATA(job, "n = %" PRIu64 ", and mumemto -a counts rows only up to 2^31",
                           index->bwt.n);
    for (uint64_t i = 0; i < records->paths.size; i++)
        if (records->paths.bytes[i] <= ' ' &&
            (records->paths.bytes[i] || !i || !records->paths.bytes[i - 1]))
            return RL_BAD_DATA(job, "Mumemto needs a path without blanks for each input file");
    return true;
}

/* Mumemto's BWT has 0 where SA is 0; with '$' there it loses a match at every document's start. */
static bool write_mumemto_block(rl_job *job, const runlap_block *block, rl_bytes *bytes,
                                runlap_output *const *outputs) {
    const uint64_t *arrays[] = {block->sa, block->lcp};
    if (!RL_RESERVE(job, bytes, 5 * block->count + 8))
        return false;
    for (int a = 0; a < 2; a++) {
        for (uint64_t i = 0; i < block->count; i++)
            rl_store64(bytes->items + 5 * i, arrays[a][i]);
        if (!rl_write(job, outputs[a], bytes->items, 5 * block->count))
            return false;
    }
    for (uint64_t i = 0; i < block->count; i++)
        bytes->items[i] = block->sa[i] ? block->bwt[i] : 0;
    return rl_write(job, outputs[2], bytes->items, block->count);
}

static bool export_mumemto(rl_job *job, runlap_index *index, runlap_output *const *outputs) {
    if (!rl_index_need(job, index, RL_PART_RECORDS) || !fits_mumemto(job, index) ||
        !rl_write_lengths(job, index, RUNLAP_BY_FILE, outputs[3]))
        return false;
    runlap_options options = job->options;
    options.size = sizeof options;
    runlap_stream *stream;
    const runlap_block *block = NULL;
    runlap_error error;
    rl_bytes bytes = {0};
    runlap_status status =
        runlap_stream_open(index, RUNLAP_ARRAY_BWT | RUNLAP_ARRAY_SA | RUNLAP_ARRAY_LCP, NULL,
                           &options, &stream, &error);
    do {
        status = status ? status : runlap_stream_next(stream, &block, &error);
    } while (!status && block && write_mumemto_block(job, block, &bytes, outputs));
    runlap_stream_free(stream);
    free(bytes.items);
    job->subject = NULL; /* the stream's message has it already */
    return status ? RL_FAIL(job, status, "%s", error.message) : rl_job_ok(job);
}

static const struct export_format {
    const char *name;
    const char *suffixes[5];
    bool (*write)(rl_job *job, runlap_index *index, runlap_output *const *outputs);
} export_formats[] = {
    {.name = "fmd", .suffixes = {""}, .write = export_fmd},
    {.name = "bre", .suffixes = {""}, .write = export_bre},
    {.name = "len.gz", .suffixes = {""}, .write = export_names},
    {.name = "heads-len", .suffixes = {".bwt.heads", ".bwt.len"}, .write = export_heads_len},
    {.name = "mumemto", .suffixes = {".sa", ".lcp", ".bwt", ".lengths"}, .write = export_mumemto},
};

static const struct export_format *export_format_named(const char *name) {
    for (size_t i = 0; i < sizeof export_formats / sizeof *export_formats; i++)
        if (strcmp(export_formats[i].name, name) == 0)
            return &export_formats[i];
    return NULL;
}

const char *runlap_export_suffix(const char *format, size_t file) {
    const struct export_format *found = export_format_named(format);
    return found && file < 5 ? found->suffixes[file] : NULL;
}

runlap_status runlap_index_export(runlap_index *index, const char *format,
                                  runlap_output *const *outputs, size_t count,
                                  const runlap_options *options, runlap_error *error) {
    rl_job job;
    bool fits =
        count && runlap_export_suffix(format, count - 1) && !runlap_export_suffix(format, count);
    const bool begun = rl_index_begin(&job, options, index, rl_own_lf(index));
    if (begun && fits)
        (void)export_format_named(format)->write(&job, index, outputs);
    else if (begun)
        rl_record(&job, RUNLAP_ERROR_ARGUMENT, "there is no export format '%s' of %zu files",
                  format, count);
    for (size_t file = 0; file < count; file++)
        (void)rl_finish_writing(&job, outputs[file], NULL);
    return rl_job_finish(&job, error);
}
