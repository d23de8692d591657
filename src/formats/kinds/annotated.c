/* GenBank, EMBL and GFF, turned into FASTA while they are read.
 *
 * Problem. Several readers take sequences, some of them on other threads, and their errors must
 * name the line of the user's file.
 *
 * Idea. A filter sits between the decompressed bytes and any reader. It drops the annotation, but
 * keeps its line feeds. A reader of FASTA passes over blank lines, and counts them.
 *
 * Invariant. Line k of the result comes from line k of the file. What is wrong with a record ends
 * the result at that line, and becomes the input's flaw.
 *
 * Example.     LOCUS       c1  6 bp
 *              DEFINITION  A plasmid.
 *              VERSION     X1.2
 *              ORIGIN                       >X1.2 A plasmid
 *                      1 gattac             GATTAC
 *              //
 *
 * That is the header and the case which NCBI's FASTA file of the record has. */
#include "formats/kinds/annotated.h"

#include "formats/input/decoders.h"
#include "formats/lines/lines.h"

#include <stdio.h>

#define MOST_NAME 256
#define MOST_DESCRIPTION 4096

typedef enum place { BETWEEN_RECORDS, IN_ANNOTATION, IN_LETTERS } place;

typedef struct converter {
    rl_annotated format;
    rl_bytes text, fasta; /* what is still to be converted, and the result */
    uint64_t given;       /* the bytes of `fasta` that have been read */
    bool after_return, ended;
    place place;
    /* Of the current record. */
    char name[MOST_NAME], description[MOST_DESCRIPTION];
    bool in_description; /* GenBank's goes on in the lines that start with a blank */
    bool name_has_length;
    uint64_t stated, letters; /* its length, by its first line and by its sequence */
    char flaw[MOST_NAME + 200];
} converter;

static const char *skip_blanks(const char *at) {
    return at + strspn(at, " \t");
}

/* What follows if the line starts with this word, and else NULL. */
static const char *after_keyword(const char *line, const char *keyword) {
    const size_t length = strlen(keyword);
    const bool fits = *line == *keyword && strncmp(line, keyword, length) == 0 &&
                      (!line[length] || rl_is_blank(line[length]));
    return fits ? skip_blanks(line + length) : NULL;
}

static void take_name(converter *c, const char *word) {
    const size_t length = strcspn(word, c->format == RL_EMBL ? " \t;" : " \t");
    (void)snprintf(c->name, sizeof c->name, "%.*s", (int)rl_min(length, MOST_NAME), word);
}

static void add_description(converter *c, const char *words) {
    size_t length = strlen(c->description);
    (void)snprintf(c->description + length, sizeof c->description - length, " %s", words);
    for (length = strlen(c->description); length && rl_is_blank(c->description[length - 1]);)
        c->description[--length] = 0;
}

/* The line is "NAME 20 bp ..." in GenBank, and "NAME; ...; 20 BP." in EMBL. */
static void begin_record(converter *c, const char *line) {
    const char *second = skip_blanks(line + strcspn(line, " \t")), *last = strrchr(line, ';');
    take_name(c, line);
    c->place = IN_ANNOTATION;
    c->description[0] = 0;
    c->in_description = false;
    c->name_has_length = after_keyword(second, "bp") != NULL;
    c->stated = strtoull(c->format == RL_EMBL && last ? last + 1 : second, NULL, 10);
    c->letters = 0;
}

/* Prokka leaves no blank between a long name and the length. The feature `source` tells where the
 * name ends: with 1..41, NODE_1_cov_2.741 is NODE_1_cov_2.7. */
static void part_name_from_length(converter *c, const char *location) {
    if (strncmp(location, "1..", 3) != 0)
        return;
    const size_t digits = strspn(location + 3, "0123456789"), length = strlen(c->name);
    if (digits < length && strncmp(c->name + length - digits, location + 3, digits) == 0) {
        c->name[length - digits] = 0;
        c->stated = strtoull(location + 3, NULL, 10);
    }
    c->name_has_length = false;
}

static void note_genbank_line(converter *c, const char *line) {
    const char *rest = after_keyword(line, "DEFINITION");
    c->in_description = rest || (c->in_description && rl_is_blank(*line));
    if (c->in_description)
        add_description(c, rest ? rest : skip_blanks(line));
    /* Editors that know no accession write nothing there, or ".", or "<unknown id>". */
    else if ((rest = after_keyword(line, "VERSION")) && !strchr(".<", *rest))
        take_name(c, rest);
    else if (c->name_has_length && (rest = after_keyword(skip_blanks(line), "source")))
        part_name_from_length(c, rest);
}

static void note_embl_line(converter *c, const char *line) {
    const char *rest = after_keyword(line, "DE");
    if (rest)
        add_description(c, rest);
    /* A file for submission has the ID XXX, and the contig's name in a line "AC * _name". */
    else if ((rest = after_keyword(line, "AC *")) && strcmp(c->name, "XXX") == 0)
        take_name(c, rest + (*rest == '_'));
}

static bool write_header(rl_job *job, converter *c) {
    size_t length = strlen(c->description);
    length -= length && c->description[length - 1] == '.';
    c->place = IN_LETTERS;
    return RL_PUSH(job, &c->fasta, '>') &&
           rl_bytes_append(job, &c->fasta, c->name, strlen(c->name)) &&
           rl_bytes_append(job, &c->fasta, c->description, length > 1 ? length : 0);
}

static void note_flaw(converter *c, rl_input *input, const char *what) {
    (void)snprintf(c->flaw, sizeof c->flaw, "the record '%s' %s", c->name, what);
    input->flaw = c->flaw;
}

/* Leaves out the positions and the blanks. */
static bool write_letters(rl_job *job, converter *c, rl_input *input, const char *line,
                          uint64_t size) {
    if (!RL_RESERVE(job, &c->fasta, size))
        return false;
    uint8_t *to = c->fasta.items + c->fasta.count;
    uint64_t count = 0;
    for (uint64_t i = 0; i < size; i++) {
        const uint8_t byte = (uint8_t)line[i];
        to[count] = (uint8_t)(byte - (byte >= 'a' && byte <= 'z' ? 'a' - 'A' : 0));
        count += (byte != ' ') & (byte != '\t') & ((uint8_t)(byte - '0') > 9);
    }
    if (count && *to && strchr(">@;#", *to)) { /* a reader would not take it for sequence */
        note_flaw(c, input, "does not end with //; were two files joined?");
        return true;
    }
    c->fasta.count += count;
    c->letters += count;
    return true;
}

static void end_record(converter *c, rl_input *input) {
    c->place = BETWEEN_RECORDS;
    if (!c->letters)
        note_flaw(c, input, "has no sequence; download it in full, or as FASTA");
    else if (c->stated && c->stated != c->letters)
        input->warning = "a record's sequence has not the length that its first line states";
}

/* A line of GenBank or EMBL, with a 0 in place of its line feed. */
static bool convert_line(rl_job *job, converter *c, rl_input *input, const char *line,
                         uint64_t size) {
    const bool genbank = c->format == RL_GENBANK, between = c->place == BETWEEN_RECORDS;
    if (between) /* each of several files that were joined may start with a byte-order mark */
        line = skip_blanks(line + (strncmp(line, "\xef\xbb\xbf", 3) == 0 ? 3 : 0));
    const char *first = after_keyword(line, genbank ? "LOCUS" : "ID");
    const bool begins_letters = after_keyword(line, genbank ? "ORIGIN" : "SQ") != NULL;
    if (first && between)
        begin_record(c, first);
    else if (first)
        note_flaw(c, input, "does not end with //; is it cut short?");
    else if (between &&
             (*line == '>' || after_keyword(line, "ORIGIN") || after_keyword(line, "SQ")))
        input->flaw = "this sequence belongs to no record; were files of two formats joined?";
    else if (between)
        return true;
    else if (line[0] == '/' && line[1] == '/')
        end_record(c, input);
    else if (c->place == IN_LETTERS)
        return write_letters(job, c, input, line, size);
    else if (begins_letters)
        return write_header(job, c);
    else
        (genbank ? note_genbank_line : note_embl_line)(c, line);
    return true;
}

/* Converts the whole lines of `text`, whose first `searched` bytes have no line feed. GFF is FASTA
 * from its first header on, with or without the line ##FASTA. */
static bool convert_lines(rl_job *job, converter *c, rl_input *input, uint64_t searched) {
    uint8_t *at = c->text.items, *end = at + c->text.count, *feed;
    const bool gff = c->format == RL_GFF;
    for (; at < end && !c->ended; at = feed + 1, searched = 0) {
        if (gff && (*at == '>' || c->place == IN_LETTERS)) {
            c->place = IN_LETTERS;
            c->text.count = 0;
            return rl_bytes_append(job, &c->fasta, at, (uint64_t)(end - at));
        }
        if (!(feed = memchr(at + searched, '\n', (size_t)(end - at) - searched)))
            break;
        *feed = 0;
        if (!gff && !convert_line(job, c, input, (const char *)at, (uint64_t)(feed - at)))
            return false;
        c->ended = input->flaw != NULL;
        if (!c->ended && !RL_PUSH(job, &c->fasta, '\n'))
            return false;
    }
    c->text.count = (uint64_t)(end - at);
    if (at != c->text.items)
        memmove(c->text.items, at, c->text.count);
    return true;
}

/* Converts `size` more bytes, which have been put after the text. The decoder may have met damage
 * that lies after them, so its flaw waits. */
static bool convert_more(rl_job *job, converter *c, rl_input *input, uint64_t size) {
    const uint64_t searched = c->text.count;
    const char *later = input->flaw;
    input->flaw = NULL;
    c->text.count += rl_end_lines_alike(c->text.items + searched, size, &c->after_return);
    const bool ok = convert_lines(job, c, input, searched);
    input->flaw = input->flaw ? input->flaw : later;
    return ok;
}

/* A last line needs no line feed, and a last record no //, if it is known to be whole. */
static bool end_file(rl_job *job, converter *c, rl_input *input) {
    c->text.items[c->text.count] = '\n';
    if (!input->flaw && c->text.count && !convert_more(job, c, input, 1))
        return false;
    c->ended = true;
    if (input->flaw)
        return true;
    if (c->format == RL_GFF && c->place != IN_LETTERS)
        input->flaw = "this is GFF or GTF without a ##FASTA section, so it has no sequences; give "
                      "the genome's FASTA file";
    if (c->format != RL_GFF && c->place != BETWEEN_RECORDS &&
        (!c->letters || c->letters != c->stated))
        note_flaw(c, input, "is cut short: the file ends inside it");
    return true;
}

static bool read_converted(rl_job *job, rl_input *input, uint8_t *to, uint64_t room,
                           uint64_t *got) {
    converter *c = input->filter.state;
    while (c->given == c->fasta.count && !c->ended) {
        uint64_t size;
        c->given = c->fasta.count = 0;
        if (!RL_RESERVE(job, &c->text, RL_INPUT_BUFFER) ||
            !rl_read_decoded(job, input, c->text.items + c->text.count, RL_INPUT_BUFFER, &size))
            return false;
        if (!(size ? convert_more(job, c, input, size) : end_file(job, c, input)))
            return false;
    }
    *got = rl_min(room, c->fasta.count - c->given);
    memcpy(to, c->fasta.items + c->given, *got);
    c->given += *got;
    return true;
}

static void free_converter(void *state) {
    converter *c = state;
    free(c->text.items);
    free(c->fasta.items);
    free(c);
}

bool rl_read_as_fasta(rl_job *job, rl_input *input, rl_annotated format) {
    const uint64_t ready = rl_input_ready(input);
    converter *c;
    if (!RL_NEW_ZERO(job, c, 1))
        return false;
    c->format = format;
    input->filter = (rl_layer){.read = read_converted, .close = free_converter, .state = c};
    if (!RL_RESERVE(job, &c->text, ready) || !RL_RESERVE(job, &c->fasta, ready))
        return false;
    memcpy(c->text.items, input->at, ready);
    input->at = input->end;
    input->drained = false;
    return convert_more(job, c, input, ready) && rl_input_fill(job, input, 4);
}
