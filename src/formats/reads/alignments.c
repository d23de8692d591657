/* htslib parses the records, and our own input reads and decompresses the file. So pipes, every
 * archive format and the check for a truncated file work as they do for FASTQ, and htslib is never
 * given a name that it might take for a URL.
 *
 * CRAM stores most letters as differences from a reference. htslib looks that up by the header's M5
 * and UR tags, by default on a public server. So those tags are removed before any record is
 * decoded, and htslib gets a local file or nothing. It still checks that file against the checksum
 * of each slice. */
#include "formats/reads/alignments.h"

#include "formats/lines/lines.h"

static const char *const format_names[] = {[RL_SAM] = "SAM", [RL_BAM] = "BAM", [RL_CRAM] = "CRAM"};

static bool refuse_format(rl_job *job, const rl_input *input, rl_alignment_format format,
                          const char *why) {
    return RL_BAD_INPUT(job, input,
                        "this is %s, and %s; convert it with: samtools fastq FILE > out.fq",
                        format_names[format], why);
}

#ifdef RL_HTSLIB
#include "formats/reads/htslib.h"

#include <errno.h>
#include <sys/stat.h>

struct rl_alignments {
    rl_htslib hts;
    enum htsLogLevel log_level; /* as it was; the library prints nothing, so it is off meanwhile */
    rl_input *input;
    rl_alignment_format format;
    sam_hdr_t *header;
    bam1_t *record;
    /* SAM. */
    rl_lines lines;
    rl_bytes line;
    /* BAM and CRAM. */
    rl_hts_stream *stream;
    htsFile *file;
    char *reference; /* that is used, or NULL */
    bool has_references;
    uint64_t records;
};

/* A path that htslib cannot take for a URL, nor for a pair of a file and its index. */
static bool is_local_file(const char *path) {
    struct stat status;
    errno = EINVAL;
    return !strstr(path, HTS_IDX_DELIM) && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* Takes the reference that is given, or else the local file that the header names. */
static bool choose_reference(rl_job *job, rl_alignments *a, const char *given) {
    kstring_t named = {0};
    const char *path = given;
    if (given && !is_local_file(given))
        return RL_FAIL_ERRNO(job, given, "read");
    if (!given && a->hts.sam_hdr_find_tag_pos(a->header, "SQ", 0, "UR", &named) == 0 && named.s)
        path = named.s + (strncmp(named.s, "file:", 5) == 0 ? 5 : 0);
    if (path && is_local_file(path))
        a->reference = rl_concat(job, *path == '/' ? "" : "./", path);
    free(named.s);
    if (a->reference && a->hts.hts_set_fai_filename(a->file, a->reference) != 0 && given)
        return RL_BAD_DATA(job,
                           "%s: a reference must be FASTA, plain or bgzip, with its .fai index or "
                           "in a folder where that can be written",
                           given);
    return rl_job_ok(job);
}

static bool start_cram(rl_job *job, rl_alignments *a, const char *reference) {
    const rl_htslib *hts = &a->hts;
    sam_hdr_t *own = hts->cram_fd_get_header(a->file->fp.cram);
    const int count = hts->sam_hdr_count_lines(own, "SQ");
    bool ok = count >= 0;
    for (int i = 0; ok && i < count; i++) {
        const char *name = hts->sam_hdr_line_name(own, "SQ", i);
        /* A tag may be there twice. */
        for (int removed = 1; ok && removed;) {
            const int checksum =
                name ? hts->sam_hdr_remove_tag_id(own, "SQ", "SN", name, "M5") : -1;
            const int address = name ? hts->sam_hdr_remove_tag_id(own, "SQ", "SN", name, "UR") : -1;
            ok = checksum >= 0 && address >= 0;
            removed = checksum + address;
        }
    }
    if (!ok)
        return RL_BAD_INPUT(job, a->input, "the CRAM header is damaged");
    a->has_references = count > 0;
    (void)hts->hts_set_opt(a->file, CRAM_OPT_REQUIRED_FIELDS,
                           SAM_QNAME | SAM_FLAG | SAM_SEQ | SAM_QUAL);
    (void)hts->hts_set_opt(a->file, CRAM_OPT_DECODE_MD, 0);
    return !count || choose_reference(job, a, reference);
}

static bool start_binary(rl_job *job, rl_alignments *a, const char *reference) {
    const rl_htslib *hts = &a->hts;
    htsFormat found;
    a->stream = rl_hts_stream_new(job, hts, a->input);
    if (!a->stream)
        return false;
    if (hts->hts_detect_format(&a->stream->base, &found) == 0 &&
        found.format == (a->format == RL_BAM ? bam : cram))
        a->file = hts->hts_hopen(&a->stream->base, "-", "r");
    a->header = a->file ? hts->sam_hdr_read(a->file) : NULL;
    if (!a->header)
        return RL_BAD_INPUT(job, a->input, "the %s header is truncated or damaged",
                            format_names[a->format]);
    return a->format == RL_BAM || start_cram(job, a, reference);
}

/* Where a read lies does not matter here. So SAM's own header is passed over, and need not be
 * there: htslib only wants one that has some reference. */
static bool start_text(rl_job *job, rl_alignments *a) {
    const char *header = "@SQ\tSN:any\tLN:1\n";
    a->header = a->hts.sam_hdr_parse(strlen(header), header);
    if (!a->header)
        rl_record_no_memory(job, 1 << 10);
    return a->header && rl_lines_start(job, &a->lines, a->input);
}

rl_alignments *rl_alignments_open(rl_job *job, rl_input *input, rl_alignment_format format,
                                  const char *reference) {
    rl_alignments *a;
    if (!RL_NEW_ZERO(job, a, 1))
        return NULL;
    if (!rl_htslib_load(&a->hts)) {
        free(a);
        (void)refuse_format(job, input, format,
                            "htslib 1.10 or later (libhts.so.3) is not installed");
        return NULL;
    }
    a->input = input;
    a->format = format;
    a->log_level = a->hts.hts_get_log_level();
    a->hts.hts_set_log_level(HTS_LOG_OFF);
    a->record = a->hts.bam_init1();
    if (!a->record)
        rl_record_no_memory(job, sizeof *a->record);
    if (a->record && (format == RL_SAM ? start_text(job, a) : start_binary(job, a, reference)))
        return a;
    rl_alignments_close(a);
    return NULL;
}

void rl_alignments_close(rl_alignments *a) {
    if (!a)
        return;
    if (a->file)
        (void)a->hts.hts_close(a->file);
    else if (a->stream)
        a->hts.hclose_abruptly(&a->stream->base);
    a->hts.sam_hdr_destroy(a->header);
    a->hts.bam_destroy1(a->record);
    if (a->log_level != HTS_LOG_OFF)
        a->hts.hts_set_log_level(a->log_level);
    free(a->line.items);
    free(a->reference);
    free(a);
}

static bool parse_line(rl_job *job, rl_alignments *a, bool *found, uint64_t *place) {
    for (int first = '@'; first == '@';) {
        a->line.count = 0;
        if (!rl_lines_peek(job, &a->lines, true, &first))
            return false;
        *place = a->input->line;
        *found = first != RL_END_OF_TEXT;
        if (*found && !rl_lines_rest(job, &a->lines, &a->line, UINT64_MAX))
            return false;
    }
    if (!*found)
        return true;
    /* Optional fields are of no use, and one flawed tag should not end the run. */
    char *text = (char *)a->line.items, *end = text;
    for (unsigned field = 0; field < 11; field++)
        end += (field && *end) + strcspn(end + (field && *end), "\t");
    *end = 0;
    kstring_t line = {.l = (size_t)(end - text), .m = a->line.capacity, .s = text};
    return a->hts.sam_parse1(&line, a->header, a->record) >= 0 ||
           RL_BAD_INPUT(job, a->input,
                        "this is no valid line of SAM: it needs 11 columns, and a CIGAR and "
                        "qualities that fit its letters");
}

static bool read_record(rl_job *job, rl_alignments *a, bool *found, uint64_t *place) {
    a->stream->job = job;
    *place = ++a->records;
    const int result = a->hts.sam_read1(a->file, a->header, a->record);
    *found = result >= 0;
    if (*found || (result == -1 && (a->format == RL_BAM || a->hts.cram_eof(a->file->fp.cram) == 1)))
        return rl_job_ok(job);
    if (result == -1 || !a->has_references)
        return RL_BAD_INPUT(job, a->input,
                            "record %" PRIu64 ": the %s file is truncated or damaged", *place,
                            format_names[a->format]);
    return RL_BAD_INPUT(
        job, a->input,
        "record %" PRIu64
        " cannot be decoded: the file is truncated or damaged, or %s%s; name that FASTA file "
        "with `cram_reference`, as it is never downloaded",
        *place, a->reference ? "its reference is not " : "it needs its reference",
        a->reference ? a->reference : "");
}

static bool append_header(rl_job *job, const bam1_t *record, rl_bytes *headers) {
    const char *name = bam_get_qname(record);
    const size_t length = strcmp(name, "*") == 0 ? 0 : strnlen(name, record->core.l_qname);
    const unsigned ends = record->core.flag & (BAM_FREAD1 | BAM_FREAD2);
    const char *suffix = ends == BAM_FREAD1 ? "/1" : ends == BAM_FREAD2 ? "/2" : "";
    if (length < 1 || (length > 2 && strcmp(name + length - 2, suffix) == 0))
        suffix = "";
    return rl_bytes_append(job, headers, name, length) &&
           rl_bytes_append(job, headers, suffix, strlen(suffix) + 1);
}

static bool append_read(rl_job *job, const bam1_t *record, rl_pattern_batch *batch,
                        bool qualities) {
    const uint64_t length = (uint64_t)record->core.l_qseq;
    const bool reverse = record->core.flag & BAM_FREVERSE;
    /* A letter is four bits, one for each base that it may be. 0 is '=', which needs a reference.
     */
    const char *letter_of = reverse ? "NTGKCYSBAWRDMHVN" : "NACMGRSVTWYHKDBN";
    const uint8_t *packed = bam_get_seq(record), *scores = bam_get_qual(record);
    if (!append_header(job, record, &batch->headers) || !RL_RESERVE(job, &batch->letters, length))
        return false;
    uint8_t *to = batch->letters.items + batch->letters.count;
    for (uint64_t i = 0; i < length; i++)
        to[reverse ? length - 1 - i : i] =
            (uint8_t)letter_of[packed[i / 2] >> (i % 2 ? 0 : 4) & 15];
    batch->letters.count += length;
    if (!qualities || !length || scores[0] == 0xff)
        return true;
    if (!RL_RESERVE(job, &batch->qualities, length))
        return false;
    to = batch->qualities.items + batch->qualities.count;
    for (uint64_t i = 0; i < length; i++)
        to[reverse ? length - 1 - i : i] = (uint8_t)('!' + rl_min(scores[i], '~' - '!'));
    batch->qualities.count += length;
    return true;
}

bool rl_alignments_next(rl_job *job, rl_alignments *a, rl_pattern_batch *batch, bool qualities,
                        bool *found, uint64_t *place) {
    do {
        if (!(a->format == RL_SAM ? parse_line : read_record)(job, a, found, place))
            return false;
    } while (*found && a->record->core.flag & (BAM_FSECONDARY | BAM_FSUPPLEMENTARY));
    return !*found || append_read(job, a->record, batch, qualities);
}

#else

rl_alignments *rl_alignments_open(rl_job *job, rl_input *input, rl_alignment_format format,
                                  const char *reference) {
    (void)reference;
    (void)refuse_format(job, input, format, "runlap was built without htslib");
    return NULL;
}

/* Nothing opens, so these are never given anything to work on. */
bool rl_alignments_next(rl_job *job, rl_alignments *a, rl_pattern_batch *batch, bool qualities,
                        bool *found, uint64_t *place) {
    (void)job, (void)a, (void)batch, (void)qualities;
    *found = false;
    *place = 0;
    return true;
}

void rl_alignments_close(rl_alignments *a) {
    (void)a;
}

#endif
