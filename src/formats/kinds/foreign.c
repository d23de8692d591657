#include "formats/kinds/foreign.h"

#include "formats/input/decoders.h"
#include "formats/kinds/file_name.h"
#include "formats/lines/lines.h"
#include "io/container.h"

#include <limits.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

typedef struct file_start {
    const char *name;
    const uint8_t *bytes;
    uint64_t size;
    const char *text; /* the same as a string, less a byte-order mark and leading blank space */
    bool eight_bit;   /* it is not UTF-16 */
} file_start;

typedef struct foreign_kind {
    const char *what, *advice;
    /* A kind has a magic at its very start, or a test. */
    const char *magic;
    bool (*test)(const file_start *start);
    /* Unless NULL, a command that turns the decompressed file into FASTA. It follows the advice. */
    const char *filter;
    /* Most kinds are refused as sequences and as patterns. These are the exceptions. */
    bool never_wanted, is_patterns;
} foreign_kind;

static bool starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool has_bytes(const file_start *s, uint64_t offset, const char *bytes, uint64_t size) {
    return s->size >= offset + size && memcmp(s->bytes + offset, bytes, size) == 0;
}

/* The first line from this column on, counted from 0; or "". */
static const char *column_at(const char *line, unsigned column) {
    for (; column; column--) {
        line += strcspn(line, "\t\r\n");
        if (*line++ != '\t')
            return "";
    }
    return line;
}

static bool column_is_number(const char *line, unsigned column) {
    line = column_at(line, column);
    const size_t digits = strspn(line, "0123456789");
    return digits && strchr("\t\r\n", line[digits]);
}

static bool is_tar(const file_start *s) {
    return has_bytes(s, 257, "ustar\0", 6) || has_bytes(s, 257, "ustar  \0", 8);
}

static bool is_office(const file_start *s) {
    const bool zip = has_bytes(s, 0, "PK\3\4", 4);
    return has_bytes(s, 0, "\xd0\xcf\x11\xe0", 4) || starts_with(s->text, "{\\rtf") ||
           (zip && (memmem(s->bytes, s->size, "[Content_Types].xml", 19) ||
                    memmem(s->bytes, s->size, "docProps/", 9) ||
                    memmem(s->bytes, s->size, "vnd.oasis.opendocument", 22)));
}

static bool is_markup(const file_start *s) {
    static const char *const openings[] = {"<!doctype", "<html", "<head", "<body", "<?xml", "<!--"};
    for (size_t i = 0; i < sizeof openings / sizeof *openings; i++)
        if (strncasecmp(s->text, openings[i], strlen(openings[i])) == 0)
            return true;
    return false;
}

static bool is_compressed(const file_start *s) {
    return rl_archive_format_of(s->bytes, s->size) != NULL;
}

static bool is_cram(const file_start *s) {
    return has_bytes(s, 0, "CRAM", 4) && s->size > 4 && s->bytes[4] >= 1 && s->bytes[4] <= 4;
}

/* SAM is known by a header line, which a FASTQ reader would take for a record's. Without one, it is
 * known by numbers for FLAG, POS, MAPQ and PNEXT, and none for CIGAR. */
static bool is_sam(const file_start *s) {
    const char *text = s->text;
    if (*text == '@')
        return starts_with(text, "@HD\tVN:") || starts_with(text, "@HD\tSO:") ||
               starts_with(text, "@SQ\tSN:") || starts_with(text, "@RG\tID:") ||
               starts_with(text, "@PG\tID:") || starts_with(text, "@CO\t");
    return *text != '>' && column_is_number(text, 1) && !column_is_number(text, 5) &&
           column_is_number(text, 3) && column_is_number(text, 4) && column_is_number(text, 7) &&
           strchr("*0123456789", *column_at(text, 5));
}

static bool is_two_bit(const file_start *s) {
    return has_bytes(s, 0, "\x43\x27\x41\x1a", 4) || has_bytes(s, 0, "\x1a\x41\x27\x43", 4);
}

/* AGC has no magic: its table of contents is at its end. */
static bool is_agc(const file_start *s) {
    const size_t length = strlen(s->name);
    return length > 4 && strcmp(s->name + length - 4, ".agc") == 0 && memchr(s->bytes, 0, s->size);
}

/* The first line that is neither blank nor a comment. It is empty if there is none. */
static const char *first_content(const file_start *s) {
    const char *line = s->text;
    while (*line == '#' || *line == ';') {
        line += strcspn(line, "\r\n");
        line += strspn(line, " \t\r\n");
    }
    return line;
}

static bool has_header(const file_start *s) {
    return *s->text == '>' || *s->text == '@' || strstr(s->text, "\n>") || strstr(s->text, "\r>") ||
           strstr(s->text, "\n@");
}

/* Editors space the first line in any way. The files of a GenBank release have a title before it.
 */
static bool is_genbank(const file_start *s) {
    const char *text = s->text;
    const bool has_keyword =
        strstr(text, "DEFINITION") || strstr(text, "FEATURES") || strstr(text, "ORIGIN");
    return starts_with(text, "LOCUS   ") ||
           (has_keyword && (starts_with(text, "LOCUS ") || starts_with(text, "LOCUS\t"))) ||
           (!has_header(s) && strstr(text, "\nLOCUS     "));
}

/* A table may have the heading ID too, but no second line with a code of EMBL's. */
static bool is_embl(const file_start *s) {
    const char *second = s->text + strcspn(s->text, "\r\n");
    second += strspn(second, "\r\n");
    return starts_with(s->text, "ID   ") &&
           (starts_with(second, "XX") ||
            (strspn(second, "ABCDEFGHIKOPQRSTVW") == 2 && starts_with(second + 2, "   ")));
}

/* Without its first line, GFF is known by numbers for start and end, and a strand. */
static bool is_gff(const file_start *s) {
    const char *line = first_content(s), *strand = column_at(line, 6);
    return starts_with(s->text, "##gff-version") || starts_with(s->text, "##FASTA") ||
           (!strchr(">@", *line) && !column_is_number(line, 2) && column_is_number(line, 3) &&
            column_is_number(line, 4) && *column_at(line, 7) && strchr("+-.?", *strand) &&
            strand[1] == '\t');
}

static bool is_gfa(const file_start *s) {
    return starts_with(s->text, "H\t") || starts_with(s->text, "S\t");
}

static bool is_vcf(const file_start *s) {
    return starts_with(s->text, "##fileformat=VCF") || starts_with(s->text, "#CHROM\tPOS") ||
           has_bytes(s, 0, "BCF\2", 4);
}

static bool is_alignment(const file_start *s) {
    return starts_with(s->text, "# STOCKHOLM") || starts_with(s->text, "CLUSTAL ") ||
           starts_with(s->text, "#NEXUS") || starts_with(s->text, "##maf");
}

static bool is_fasta_index(const file_start *s) {
    const char *text = s->text;
    return !strchr(">@;", *text) && column_is_number(text, 1) && column_is_number(text, 2) &&
           column_is_number(text, 3) && column_is_number(text, 4);
}

/* Whether the text is letters alone: at least three quarters nucleotides in either case, or
 * anything in upper case, as protein is. */
static bool is_bare_sequence(const file_start *s) {
    uint64_t letters = 0, nucleotides = 0, lower = 0;
    for (const char *at = s->text; *at; at++) {
        const int upper = *at & ~0x20;
        if (upper >= 'A' && upper <= 'Z') {
            letters++;
            nucleotides += strchr("ACGTUN", upper) != NULL;
            lower += *at != upper;
        } else if (!strchr("\r\n-*", *at)) {
            return false;
        }
    }
    return letters && !memchr(s->bytes, 0, s->size) && (!lower || 4 * nucleotides >= 3 * letters);
}

/* Whether the first line, or its last column, is the path of a file or is named like one. */
static bool is_path_list(const file_start *s) {
    const char *line = first_content(s);
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%.*s", (int)strcspn(line, "\r\n"), line);
    for (size_t end = strlen(path); end && strchr(" \t\"'", path[end - 1]);)
        path[--end] = 0;
    const char *tab = strrchr(path, '\t'), *last = tab ? tab + 1 : path;
    return !has_header(s) && (rl_named_like_sequences(last) ||
                              (strlen(last) > 2 && strpbrk(last, "./") && access(last, F_OK) == 0));
}

/* Whether a column holds what could be a primer or more. */
static bool is_sequence_table(const file_start *s) {
    if (has_header(s) || !strpbrk(s->text, "\t,;"))
        return false;
    for (const char *field = s->text; *field; field += strspn(field, "\t,; \"\r\n")) {
        const size_t length = strcspn(field, "\t,; \"\r\n");
        if (length >= 12 && strspn(field, "ACGTUNacgtun") == length)
            return true;
        field += length;
    }
    return false;
}

/* What is named like sequences, or has a header further on, is more likely damaged than other data.
 */
static bool is_other_data(const file_start *s) {
    const bool only_comments = !*first_content(s) && !memchr(s->bytes, 0, s->size);
    return s->eight_bit && !only_comments && !has_header(s) && !rl_named_like_sequences(s->name);
}

#define IN_ARCHIVE                                                                                 \
    "it stands for its sequence files only where those are wanted, and only by its path"
#define CONVERT "convert it with:"
#define BY_SAMTOOLS CONVERT " samtools fasta FILE > out.fa"

/* A file is taken to be of the first kind that fits, so a workbook comes before zip, which it also
 * is. */
static const foreign_kind foreign_kinds[] = {
    {.what = "a tar archive", .advice = IN_ARCHIVE, .test = is_tar, .never_wanted = true},
    {.what = "a spreadsheet or a word processor's document",
     .advice = "save it as plain text",
     .test = is_office,
     .never_wanted = true},
    {.what = "a zip archive", .advice = IN_ARCHIVE, .magic = "PK\3\4", .never_wanted = true},
    {.what = "a 7-Zip archive",
     .advice = "unpack it with 7z x, and give the files in it",
     .magic = "7z\xbc\xaf\x27\x1c",
     .never_wanted = true},
    {.what = "an LZ4 archive",
     .advice = "unpack it with lz4 -d",
     .magic = "\x04\x22\x4d\x18",
     .never_wanted = true},
    {.what = "a .Z archive",
     .advice = "unpack it with gzip -d",
     .magic = "\x1f\x9d",
     .never_wanted = true},
    {.what = "compressed twice",
     .advice = "decompress it once",
     .test = is_compressed,
     .never_wanted = true},
    {.what = "an HTML or XML page",
     .advice = "if a download gave it in place of the data, check the address and download again",
     .test = is_markup,
     .never_wanted = true},
    {.what = "a Git LFS pointer",
     .advice = "fetch the file itself with git lfs pull",
     .magic = "version https://git-lfs",
     .never_wanted = true},
    {.what = "an index or another file of runlap's",
     .advice = "sequences are wanted here, and `invert` writes those of an index",
     .magic = RL_MAGIC},
    {.what = "BAM", .advice = BY_SAMTOOLS, .magic = "BAM\1"},
    {.what = "CRAM",
     .advice = BY_SAMTOOLS " (with --reference REF.fa if it needs one)",
     .test = is_cram},
    {.what = "SAM", .advice = BY_SAMTOOLS, .test = is_sam},
    {.what = "a 2bit file", .advice = CONVERT " twoBitToFa FILE out.fa", .test = is_two_bit},
    {.what = "an AGC archive", .advice = CONVERT " agc getcol FILE > out.fa", .test = is_agc},
    {.what = "an SRA archive",
     .advice = CONVERT " fastq-dump --split-spot -Z FILE > out.fq",
     .magic = "NCBI.sra"},
    {.what = "a GFA graph",
     .advice = "take its segments with:",
     .test = is_gfa,
     .filter = "awk '$1==\"S\"{print \">\" $2; print ($3 ~ /^[0-9]/ ? $4 : $3)}'"},
    {.what = "VCF or BCF, which has variants and no sequences",
     .advice = "bcftools consensus applies them to a reference, and writes FASTA",
     .test = is_vcf},
    {.what = "an alignment in Stockholm, Clustal, NEXUS or MAF format",
     .advice = "export it as FASTA",
     .test = is_alignment},
    {.what = "a table like a .fai index",
     .advice = "give the sequence file itself",
     .test = is_fasta_index},
    {.what = "bare sequence, without a header",
     .advice = "put a line such as >name before it, or make each line a record with:",
     .test = is_bare_sequence,
     .filter = "awk 'NF{print \">\" NR; print}'",
     .is_patterns = true},
    {.what = "a list of files",
     .advice = "give those as the inputs, or this as their `list`",
     .test = is_path_list,
     .is_patterns = true},
    {.what = "a table with sequences",
     .advice = "save them as FASTA",
     .test = is_sequence_table,
     .is_patterns = true},
    {.what = "neither FASTA nor FASTQ",
     .advice = "to index its bytes as they are, give `format=raw`",
     .test = is_other_data,
     .is_patterns = true},
};

static bool refuse_kind(rl_job *job, const rl_input *input, const foreign_kind *kind) {
    if (rl_is_archive(input) && rl_named_like_sequences(input->name))
        return RL_BAD_INPUT(job, input, "this is %s, with a sequence file's name; rename it",
                            kind->what);
    if (!kind->filter)
        return RL_BAD_INPUT(job, input, "this is %s; %s", kind->what, kind->advice);
    if (!input->decoder)
        return RL_BAD_INPUT(job, input, "this is %s; %s %s FILE > out.fa", kind->what, kind->advice,
                            kind->filter);
    return RL_BAD_INPUT(job, input, "this is %s; %s %s -dc FILE | %s > out.fa", kind->what,
                        kind->advice, input->decoder->format->tool, kind->filter);
}

static file_start start_of(const rl_input *input, char text[RL_LOOKED_AT + 1]) {
    file_start start = {.name = input->name,
                        .bytes = input->at,
                        .size = rl_min(rl_input_ready(input), RL_LOOKED_AT),
                        .eight_bit = rl_encoding_of(input) == RL_EIGHT_BIT};
    memcpy(text, start.bytes, start.size);
    text[start.size] = 0;
    start.text = text + (starts_with(text, "\xef\xbb\xbf") ? 3 : 0);
    start.text += strspn(start.text, " \t\r\n");
    return start;
}

rl_alignment_format rl_alignment_format_of(const rl_input *input) {
    char text[RL_LOOKED_AT + 1];
    const file_start start = start_of(input, text);
    return has_bytes(&start, 0, "BAM\1", 4) ? RL_BAM
           : is_cram(&start)                ? RL_CRAM
           : is_sam(&start)                 ? RL_SAM
                                            : RL_NO_ALIGNMENTS;
}

static rl_annotated annotation_of(const file_start *s) {
    if (is_tar(s)) /* which starts with the name of a member */
        return RL_NOT_ANNOTATED;
    return is_genbank(s) ? RL_GENBANK
           : is_embl(s)  ? RL_EMBL
           : is_gff(s)   ? RL_GFF
                         : RL_NOT_ANNOTATED;
}

rl_annotated rl_annotation_of(const rl_input *input) {
    char text[RL_LOOKED_AT + 1];
    const file_start start = start_of(input, text);
    return annotation_of(&start);
}

bool rl_is_archive(const rl_input *input) {
    char text[RL_LOOKED_AT + 1];
    const file_start start = start_of(input, text);
    return is_tar(&start) || (has_bytes(&start, 0, "PK\3\4", 4) && !is_office(&start));
}

bool rl_admit_input(rl_job *job, rl_input *input, rl_wanted wanted) {
    char text[RL_LOOKED_AT + 1];
    if (input->filter.read || !rl_input_fill(job, input, RL_LOOKED_AT))
        return rl_job_ok(job);
    const file_start start = start_of(input, text);
    const rl_annotated annotated =
        wanted == RL_WANT_OTHER ? RL_NOT_ANNOTATED : annotation_of(&start);
    if (annotated)
        return rl_read_as_fasta(job, input, annotated);
    for (size_t i = 0; i < sizeof foreign_kinds / sizeof *foreign_kinds; i++) {
        const foreign_kind *kind = &foreign_kinds[i];
        const bool refused = wanted == RL_WANT_OTHER
                                 ? kind->never_wanted
                                 : wanted == RL_WANT_SEQUENCES || !kind->is_patterns;
        if (refused && (kind->magic ? starts_with(text, kind->magic) : kind->test(&start)))
            return refuse_kind(job, input, kind);
    }
    return true;
}
