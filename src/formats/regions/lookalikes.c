/* Tables that are not BED. Some have a name and two numbers in their first columns, and would be
 * read as regions that nobody meant; others count from 1, and would be off by one. Each is known by
 * its header or by the shape of a line, and its message has a command that makes BED of it. */
#include "formats/regions/regions.h"

#define CONVERT ", not BED; convert it for `bed_path` with: "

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

static bool made_of(const rl_fields *fields, unsigned column, const char *bytes) {
    const char *field = rl_field(fields, column);
    return *field && !field[strspn(field, bytes)];
}

/* Whether the columns `first` to `last` hold nothing but digits. */
static bool are_integers(const rl_fields *fields, unsigned first, unsigned last) {
    while (first <= last && made_of(fields, first, "0123456789"))
        first++;
    return first > last;
}

static bool is_sign(const rl_fields *fields, unsigned column) {
    return rl_is_one_of(rl_field(fields, column), "+|-");
}

/* VCF has CHROM POS ID REF ALT QUAL FILTER INFO. A BED line may have bases for a name too, but then
 * it has a score or a strand, or it spans as many bases as it names. */
static bool is_vcf_line(const rl_fields *fields) {
    uint64_t from = 0, to = 0;
    if (!are_integers(fields, 1, 1) || !made_of(fields, 3, "ACGTNacgtn") || is_sign(fields, 5))
        return false;
    const bool alleles =
        made_of(fields, 4, "ACGTNacgtn,*.") || strpbrk(rl_field(fields, 4), "<[]") != NULL;
    if (!alleles || rl_field_position(fields, 1, &from) || rl_field_position(fields, 2, &to))
        return alleles;
    if (fields->count >= 8 && !rl_field_is_number(fields, 6))
        return true;
    return (fields->count == 5 || !made_of(fields, 4, ".")) &&
           to - from != strlen(rl_field(fields, 3));
}

/* GFF has name, source, type, start, end, score, strand, phase, attributes. */
static bool is_gff_line(const rl_fields *fields) {
    return are_integers(fields, 3, 4) && rl_is_one_of(rl_field(fields, 6), "+|-|.|?") &&
           rl_is_one_of(rl_field(fields, 7), ".|0|1|2") && !is_sign(fields, 5) &&
           (!rl_field_is_number(fields, 2) || is_sign(fields, 6) ||
            strpbrk(rl_field(fields, 8), "=;"));
}

/* A BLAST table has query, subject, percent identity, seven counts and positions, E-value, score.
 * Where the subject is a number, a BED line with nine counts looks the same, but has no fraction
 * among them. */
static bool is_blast_line(const rl_fields *fields) {
    uint64_t identity;
    if (!are_integers(fields, 3, 9) || !rl_field_is_number(fields, 2) ||
        !rl_field_is_number(fields, 10) || !rl_field_is_number(fields, 11))
        return false;
    if (!are_integers(fields, 1, 1))
        return !rl_field_is_number(fields, 1);
    if (!are_integers(fields, 2, 2))
        return strchr(rl_field(fields, 2), '.') != NULL;
    return !rl_field_position(fields, 2, &identity) && identity <= 100 &&
           !are_integers(fields, 10, 10);
}

/* SAM has numbers for FLAG, POS and MAPQ, a CIGAR in column 5, and bases in column 9. */
static bool is_sam_line(const rl_fields *fields) {
    return fields->count >= 11 && are_integers(fields, 1, 1) && are_integers(fields, 3, 4) &&
           made_of(fields, 5, "0123456789MIDNSHP=X*") && !are_integers(fields, 5, 5) &&
           made_of(fields, 9, "ACGTNacgtn=*");
}

/* A Picard interval list has name, start, end, strand and the interval's own name. */
static bool is_picard_line(const rl_fields *fields) {
    return fields->count == 5 && are_integers(fields, 1, 2) && is_sign(fields, 3) &&
           !rl_field_is_number(fields, 4);
}

/* PAF has a query and its three numbers, a strand, and a target and six numbers. */
static bool is_paf_line(const rl_fields *fields) {
    return are_integers(fields, 1, 3) && is_sign(fields, 4) && are_integers(fields, 6, 11);
}

const char *rl_foreign_data(const rl_fields *fields, bool after_sam_header) {
    if (is_sam_line(fields))
        return sam;
    if (after_sam_header || is_picard_line(fields))
        return picard;
    if (is_paf_line(fields))
        return paf;
    if (is_vcf_line(fields))
        return vcf;
    if (is_gff_line(fields))
        return gff;
    return is_blast_line(fields) ? blast : NULL;
}
