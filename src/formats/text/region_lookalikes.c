/* Tables that are not BED. Some have a name and two numbers in their first columns, and would be
 * read as regions that nobody meant; others count from 1, and would be off by one. Each is known by
 * its header or by the shape of a row, and its message has a command that makes BED of it. */
#include "formats/text/regions.h"

#define CONVERT ", not BED; convert it for --bed with: "

static const char vcf[] = "this is VCF" CONVERT "awk '!/^#/ {print $1, $2-1, $2-1+length($4)}'";
static const char gff[] =
    "this is GFF or GTF" CONVERT "awk -F'\\t' '!/^#/ && NF>7 {print $1, $4-1, $5, \".\", 0, $7}'";
static const char picard[] = "this is a Picard interval list, which counts from 1" CONVERT
                             "awk '!/^@/ {print $1, $2-1, $3, \".\", 0, $4}'";
static const char sam[] = "this is SAM" CONVERT "samtools view -b | bedtools bamtobed";
static const char paf[] = "this is PAF" CONVERT "awk '{print $6, $8, $9, $1, 0, $5}'";
static const char blast[] =
    "this is a BLAST table" CONVERT "awk '!/^#/ {f = $9<=$10; "
    "print $2, (f ? $9 : $10)-1, (f ? $10 : $9), $1, 0, (f ? \"+\" : \"-\")}'";
static const char saf[] = "this is featureCounts' SAF, which counts from 1" CONVERT
                          "awk '!/^#/ && n++ {print $2, $3-1, $4, $1, 0, $5}'";
static const char granges[] =
    "this is a GRanges table, which counts from 1, not BED; write it from "
    "R with rtracklayer::export.bed";

static const char workbook[] = "this is a spreadsheet's workbook; save the table as CSV";

const char *rl_foreign_path(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && rl_is_one_of(dot, ".xlsx|.xlsm|.ods") ? workbook : NULL;
}

static bool starts_with(const rl_bytes *line, const char *start) {
    return line->count >= strlen(start) && memcmp(line->items, start, strlen(start)) == 0;
}

const char *rl_foreign_line(const rl_bytes *line) {
    if (starts_with(line, "##fileformat=VCF") || starts_with(line, "#CHROM\tPOS\tID"))
        return vcf;
    if (starts_with(line, "##gff-version"))
        return gff;
    if (starts_with(line, "BAM\1"))
        return "this is BAM" CONVERT "bedtools bamtobed";
    if (starts_with(line, "BCF\2"))
        return "this is BCF" CONVERT "bcftools query -f '%CHROM %POS0 %END\\n'";
    if (starts_with(line, "\xeb\xf2\x89\x87"))
        return "this is bigBed" CONVERT "bigBedToBed";
    if (starts_with(line, "\xd0\xcf\x11\xe0"))
        return workbook;
    return memchr(line->items, 0, line->count) ? "this is not text: the line has a zero byte"
                                               : NULL;
}

static bool has_column(const rl_fields *header, const char *words) {
    return rl_column_named(header, words) < RL_MOST_FIELDS;
}

const char *rl_foreign_header(const rl_fields *header) {
    if (has_column(header, "pos") && has_column(header, "ref") && !has_column(header, "start"))
        return vcf;
    if (has_column(header, "pos|position") && !has_column(header, "start|chromStart"))
        return "a column of positions usually counts from 1, and BED's start from 0; subtract 1, "
               "and name the columns chrom, start and end";
    if (has_column(header, "seqnames") && has_column(header, "width"))
        return granges;
    if (has_column(header, "source") && has_column(header, "phase|frame"))
        return gff;
    if (rl_column_named(header, "geneid") == 0 && rl_column_named(header, "chr") == 1)
        return saf;
    return NULL;
}

static bool made_of(const rl_fields *row, unsigned column, const char *bytes) {
    const char *field = rl_field(row, column);
    return *field && !field[strspn(field, bytes)];
}

/* Whether the columns `first` to `last` hold nothing but digits. */
static bool are_integers(const rl_fields *row, unsigned first, unsigned last) {
    while (first <= last && made_of(row, first, "0123456789"))
        first++;
    return first > last;
}

static bool is_sign(const rl_fields *row, unsigned column) {
    return rl_is_one_of(rl_field(row, column), "+|-");
}

/* CHROM POS ID REF ALT QUAL FILTER INFO. A BED row may have bases for a name too, but then it has a
 * score or a strand, or it spans as many bases as it names. */
static bool is_vcf_row(const rl_fields *row) {
    uint64_t from = 0, to = 0;
    if (!are_integers(row, 1, 1) || !made_of(row, 3, "ACGTNacgtn") || is_sign(row, 5))
        return false;
    const bool alleles =
        made_of(row, 4, "ACGTNacgtn,*.") || strpbrk(rl_field(row, 4), "<[]") != NULL;
    if (!alleles || rl_field_position(row, 1, &from) || rl_field_position(row, 2, &to))
        return alleles;
    if (row->count >= 8 && !rl_field_is_number(row, 6))
        return true;
    return (row->count == 5 || !made_of(row, 4, ".")) && to - from != strlen(rl_field(row, 3));
}

/* Name, source, type, start, end, score, strand, phase, attributes. */
static bool is_gff_row(const rl_fields *row) {
    return are_integers(row, 3, 4) && rl_is_one_of(rl_field(row, 6), "+|-|.|?") &&
           rl_is_one_of(rl_field(row, 7), ".|0|1|2") && !is_sign(row, 5) &&
           (!rl_field_is_number(row, 2) || is_sign(row, 6) || strpbrk(rl_field(row, 8), "=;"));
}

/* Query, subject, percent identity, seven counts and positions, E-value, score. Where the subject
 * is a number, a BED row with nine counts looks the same, but has no fraction among them. */
static bool is_blast_row(const rl_fields *row) {
    uint64_t identity;
    if (!are_integers(row, 3, 9) || !rl_field_is_number(row, 2) || !rl_field_is_number(row, 10) ||
        !rl_field_is_number(row, 11))
        return false;
    if (!are_integers(row, 1, 1))
        return !rl_field_is_number(row, 1);
    if (!are_integers(row, 2, 2))
        return strchr(rl_field(row, 2), '.') != NULL;
    return !rl_field_position(row, 2, &identity) && identity <= 100 && !are_integers(row, 10, 10);
}

const char *rl_foreign_row(const rl_fields *row, bool after_sam_header) {
    if (row->count >= 11 && are_integers(row, 1, 1) && are_integers(row, 3, 4) &&
        made_of(row, 5, "0123456789MIDNSHP=X*") && !are_integers(row, 5, 5) &&
        made_of(row, 9, "ACGTNacgtn=*"))
        return sam;
    if (after_sam_header || (row->count == 5 && are_integers(row, 1, 2) && is_sign(row, 3) &&
                             !rl_field_is_number(row, 4)))
        return picard;
    if (are_integers(row, 1, 3) && is_sign(row, 4) && are_integers(row, 6, 11))
        return paf;
    if (is_vcf_row(row))
        return vcf;
    if (is_gff_row(row))
        return gff;
    return is_blast_row(row) ? blast : NULL;
}
