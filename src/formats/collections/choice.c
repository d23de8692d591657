/* Problem. A folder of genomes also holds notes, indexes and proteins, and often one genome several
 * times. Taking too much would double counts in silence, and taking too little lose a genome.
 *
 * Idea. A file is taken if it starts as DNA does in FASTA, FASTQ, GenBank, EMBL or GFF. One that is
 * named like a sequence file is taken whatever it holds, unless that is protein: so a failed
 * download is an error, and no gap in the index. Then each rule in `RULES` groups the files by a
 * key, and skips those that repeat the group's best.
 *
 * Example. Of what Prokka writes, x.fna is taken. x.gbk, x.gff and x.fsa have its stem and its
 * first letters, x.ffn is its genes, x.faa is protein, and x.log no sequence. */
#include "formats/collections/choice.h"

#include "formats/kinds/file_name.h"
#include "formats/kinds/foreign.h"
#include "formats/lines/lines.h"
#include "io/checksum.h"

#include <strings.h>

/* The letters that are looked at, and the lines. */
#define SAMPLE 1000

typedef struct sample {
    uint8_t letters[SAMPLE];
    uint64_t count, first_count; /* all letters, and those of the first record */
    uint64_t records, name;      /* `name` is a hash of the first record's */
    bool fastq;
} sample;

bool rl_is_hidden(const char *name) {
    return (name[0] == '.' && strncmp(name, "../", 3) != 0 && name[1] != '/') ||
           strncmp(name, "__MACOSX", 8) == 0;
}

static bool sample_line(rl_job *job, rl_lines *lines, sample *s) {
    const uint8_t *bytes;
    uint64_t size;
    do {
        if (!rl_lines_piece(job, lines, &bytes, &size))
            return false;
        for (uint64_t i = 0; i < size && s->count < SAMPLE; i++)
            if (!rl_is_blank(bytes[i]) && bytes[i] != '-') /* an alignment may start with gaps */
                s->letters[s->count++] = bytes[i] >= 'a' ? bytes[i] & 0xdf : bytes[i];
    } while (!lines->line_ended && s->count < SAMPLE);
    s->first_count = s->records == 1 ? s->count : s->first_count;
    return true;
}

/* It stops at any error, which whoever reads the file will meet again. */
static void take_sample(rl_job *job, rl_input *input, sample *s) {
    rl_lines lines;
    rl_bytes header = {0};
    int first;
    bool ok = rl_lines_start(job, &lines, input);
    for (uint64_t i = 0; ok && i < SAMPLE && s->count < SAMPLE; i++) {
        if (!rl_lines_peek(job, &lines, true, &first) || first == RL_END_OF_TEXT || first == '+')
            break;
        const bool is_header = first == '>' || first == '@';
        s->records += is_header;
        if (first == ';' || first == '#' || (is_header && s->records > 1)) {
            ok = rl_lines_rest(job, &lines, NULL, 0);
        } else if (!is_header) {
            ok = s->records && sample_line(job, &lines, s);
        } else if ((ok = rl_lines_rest(job, &lines, &header, RUNLAP_MAX_HEADER))) {
            s->fastq = first == '@';
            s->name = rl_checksum(header.items, strcspn((const char *)header.items, " \t"), 0);
        }
    }
    free(header.items);
}

static uint64_t count_among(const sample *s, const char *letters) {
    uint64_t count = 0;
    for (uint64_t i = 0; i < s->count; i++)
        count += s->letters[i] && strchr(letters, s->letters[i]);
    return count;
}

static bool has_suffix(rl_file_name name, const char *suffix) {
    return name.suffix && strcmp(name.suffix, suffix) == 0;
}

static rl_fate fate_of(const rl_found_file *file, const sample *s, bool dna) {
    const rl_file_name name = rl_file_name_of(file->path);
    const bool like_dna = s->count && 10 * count_among(s, "ACGTUN") >= 9 * s->count;
    /* E, F, L, P and Q are no IUPAC codes, and a quarter of a protein. */
    const bool protein = !like_dna && s->count && 20 * count_among(s, "EFLPQ") >= s->count &&
                         count_among(s, "ABCDEFGHIJKLMNOPQRSTUVWXYZ*") == s->count;
    const bool promised =
        file->format ? file->format != RL_GFF || s->count
                     : name.suffix && !name.has_more && strncmp(name.suffix, ".gff", 4) != 0;
    if (dna && promised && (protein || (!like_dna && has_suffix(name, ".faa"))))
        return RL_SKIP_PROTEIN;
    return promised || like_dna ? RL_TAKE : RL_SKIP_OTHER;
}

bool rl_judge_file(rl_job *job, rl_found_file *file, rl_input *input, bool dna) {
    rl_job reading; /* the file's flaws are not yet the caller's errors */
    sample s = {0};
    rl_job_start_plain(&reading);
    if (input && rl_input_fill(&reading, input, RL_LOOKED_AT)) {
        file->format = rl_annotation_of(input);
        if (!file->format || rl_read_as_fasta(&reading, input, file->format))
            take_sample(&reading, input, &s);
    }
    file->fastq = s.fastq;
    file->first_letters = s.count ? rl_checksum(s.letters, s.first_count, 0) | 1 : 0;
    file->first_record = s.count ? rl_checksum(s.letters, s.first_count, s.name) | 1 : 0;
    file->fate = fate_of(file, &s, dna);
    return rl_job_ok(&reading) || reading.error.status != RUNLAP_ERROR_MEMORY ||
           rl_job_adopt(job, &reading);
}

/* ---- Repeats ---- */

typedef struct contender {
    rl_found_file *file;
    rl_file_name name;
    bool genes; /* it has genes or transcripts, which are parts of a genome */
    uint64_t key;
} contender;

static bool stem_is(const contender *c, const char *word, bool or_ends_so) {
    const size_t length = strlen(word), stem = c->name.stem_end - c->name.folder_end;
    return (or_ends_so ? stem >= length : stem == length) &&
           strncasecmp(c->file->path + c->name.stem_end - length, word, length) == 0;
}

/* By the names that NCBI and the annotation pipelines give them. */
static bool holds_genes(const contender *c) {
    return has_suffix(c->name, ".ffn") || has_suffix(c->name, ".frn") ||
           stem_is(c, "_from_genomic", true) || stem_is(c, "cds", false) ||
           stem_is(c, "rna", false);
}

static uint64_t by_path(const contender *c) {
    return rl_checksum(c->file->path, strlen(c->file->path), 0);
}

static uint64_t by_folder(const contender *c) {
    return rl_checksum(c->file->path, c->name.folder_end, c->file->fastq);
}

static uint64_t by_stem(const contender *c) {
    return rl_checksum(c->file->path, c->name.stem_end, c->file->fastq);
}

static uint64_t by_stem_and_record(const contender *c) {
    return rl_checksum(c->file->path, c->name.stem_end, c->file->first_record);
}

static uint64_t by_record(const contender *c) {
    return c->file->first_record ? c->file->first_record : by_path(c);
}

static bool always(const contender *c, const contender *best) {
    return c != best;
}

static bool has_records(const contender *c, const contender *best) {
    return c != best && c->file->first_record;
}

static bool in_worse_format(const contender *c, const contender *best) {
    return c->file->format > best->file->format && best->file->first_record;
}

/* NCBI Datasets puts GCF_1.1_ASM1_genomic.fna beside genomic.gbff and cds_from_genomic.fna. */
static bool repeats_in_folder(const contender *c, const contender *best) {
    return (c->genes && !best->genes && stem_is(best, "genomic", true)) ||
           (stem_is(c, "genomic", false) && stem_is(best, "genomic", true) &&
            in_worse_format(c, best));
}

static bool repeats_in_stem(const contender *c, const contender *best) {
    const uint64_t letters = c->file->first_letters;
    return (c->genes && !best->genes) ||
           (in_worse_format(c, best) && (!letters || letters == best->file->first_letters));
}

static const struct {
    uint64_t (*key)(const contender *c);
    bool (*repeats)(const contender *c, const contender *best);
} RULES[] = {{by_path, always}, /* a tar that was added to: the last one is its best */
             {by_stem_and_record, has_records},
             {by_stem, repeats_in_stem},
             {by_folder, repeats_in_folder},
             {by_record, in_worse_format}};

/* Within a group: a genome before genes, then by format, then by suffix, then the later one. */
static uint64_t demerit(const contender *c) {
    return (uint64_t)c->genes << 24 | (uint64_t)c->file->format << 16 |
           (uint64_t)(!c->name.suffix || c->name.has_more) << 9 | c->name.suffix_rank << 1 |
           !stem_is(c, "genomic", true);
}

static int compare_contenders(const void *first, const void *second) {
    const contender *a = first, *b = second;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    if (demerit(a) != demerit(b))
        return demerit(a) < demerit(b) ? -1 : 1;
    return (a->file < b->file) - (a->file > b->file);
}

bool rl_skip_repeats(rl_job *job, rl_found_files *files) {
    contender *all;
    if (!RL_NEW(job, all, files->count))
        return false;
    for (size_t rule = 0; rule < sizeof RULES / sizeof *RULES; rule++) {
        uint64_t count = 0;
        for (uint64_t i = 0; i < files->count; i++) {
            contender *c = &all[count];
            *c = (contender){.file = &files->items[i],
                             .name = rl_file_name_of(files->items[i].path)};
            c->genes = holds_genes(c);
            c->key = RULES[rule].key(c);
            count += c->file->fate == RL_TAKE;
        }
        qsort(all, count, sizeof *all, compare_contenders);
        for (uint64_t i = 0, best = 0; i < count; i++) {
            best = all[i].key == all[best].key ? best : i;
            if (RULES[rule].repeats(&all[i], &all[best]))
                all[i].file->fate = RL_SKIP_REPEATED;
        }
    }
    free(all);
    return true;
}
