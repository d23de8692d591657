#include "formats/sequences/sequences.h"

#include "formats/lines/fields.h"

#include <stdio.h>

/* What BioMart and scripts write for a sequence that they lack. The first kind could be no text's
 * only line; the second could be no DNA. */
#define REMARKS                                                                                    \
    "Sequence unavailable|Sequence not available|Sequence not found|No sequence|No sequence "      \
    "available|No UTR is annotated for this transcript|Not available|Not found"
#define MISSING_VALUES "None|null|N/A"

bool rl_sequences_start(rl_job *job, rl_sequences *reader, rl_input *input, rl_folding *folding) {
    *reader = (rl_sequences){.folding = folding, .dna = folding && folding->dna};
    return rl_lines_start(job, &reader->lines, input);
}

bool rl_sequences_peek(rl_job *job, rl_sequences *reader, int *first) {
    while (rl_lines_peek(job, &reader->lines, true, first)) {
        const bool comment =
            *first == ';' || (*first == '#' && (reader->dna || !reader->header_line));
        if (!comment || !rl_lines_rest(job, &reader->lines, NULL, 0))
            break;
    }
    return rl_job_ok(job);
}

/* Passes over the next line if it is "--", which grep puts between its matches. `*line` is then its
 * number, and `*first` is peeked again. */
static bool skip_dashes(rl_job *job, rl_sequences *reader, int *first, uint64_t *line) {
    char text[RL_LOOK_AHEAD];
    if (!rl_lines_look(job, &reader->lines, text))
        return false;
    if (strcmp(text, "--") != 0)
        return true;
    *line = reader->lines.input->line;
    return rl_lines_rest(job, &reader->lines, NULL, 0) && rl_sequences_peek(job, reader, first);
}

static bool refuse_protein(rl_job *job, rl_sequences *reader, uint64_t line) {
    reader->lines.input->line = line;
    return RL_BAD_INPUT(job, reader->lines.input, RL_PROTEIN_MESSAGE);
}

bool rl_sequences_next(rl_job *job, rl_sequences *reader, rl_bytes *headers) {
    rl_input *input = reader->lines.input;
    int first;
    uint64_t dashes = 0;
    if (!rl_sequences_peek(job, reader, &first) ||
        (first == '-' && !skip_dashes(job, reader, &first, &dashes)))
        return false;
    if (dashes)
        rl_note(&reader->notes, RL_GREP_SEPARATOR, dashes);
    if (first == RL_END_OF_TEXT) /* only all its parts together can tell that a file is protein */
        return !rl_part_is_whole(&input->part) || rl_folding_end_file(reader->folding) ||
               refuse_protein(job, reader, reader->protein_line);
    if (first != '>' && first != '@' && reader->header_line)
        return RL_BAD_INPUT(job, input, "a FASTQ record should start here, with '@'");
    if (first != '>' && first != '@')
        return RL_BAD_INPUT(job, input,
                            "there is text before the first header ('>' or '@'); remove it");
    uint64_t from = headers->count;
    if (reader->texts)
        rl_lines_begin_copy(&reader->lines, reader->texts);
    reader->lines.at++;
    reader->header_line = input->line;
    if (!rl_lines_rest(job, &reader->lines, headers, RUNLAP_MAX_HEADER))
        return false;
    rl_trim(headers, from);
    if (memchr(headers->items + from, 0, headers->count++ - from))
        return RL_BAD_INPUT(job, input, "the header has a zero byte; is the file damaged?");
    reader->headers = headers;
    reader->header_from = from;
    reader->in_record = true;
    reader->gapped = false;
    reader->only_bases = reader->dna && reader->folding && !reader->folding->dna;
    reader->fastq = first == '@';
    reader->length = reader->line_count = 0;
    return true;
}

static bool fold_text(rl_job *job, rl_sequences *reader, const uint8_t *bytes, uint64_t size,
                      rl_bytes *letters) {
    const uint64_t gaps = reader->folding->counts.gaps;
    int bad;
    if (reader->dna && !reader->folding->dna) { /* most reads need only be copied */
        reader->only_bases = reader->only_bases && rl_are_bases(bytes, size);
        if (reader->only_bases || rl_are_letters(bytes, size))
            return rl_bytes_append(job, letters, bytes, size);
    }
    if (!rl_fold(job, reader->folding, bytes, size, letters, &bad))
        return false;
    reader->gapped |= reader->folding->counts.gaps > gaps;
    if (bad < 0)
        return !reader->styles || rl_styles_note(job, reader->styles, bytes, size);
    char cause[200];
    rl_explain_byte(reader->folding, bad, cause, sizeof cause);
    return RL_BAD_INPUT(
        job, reader->lines.input, "%s",
        reader->fastq && bad == '@' ? "the FASTQ record before this one is cut short" : cause);
}

static bool refuse_cut_record(rl_job *job, rl_sequences *reader, const char *lacks) {
    reader->lines.input->line = reader->header_line;
    return RL_BAD_INPUT(job, reader->lines.input, "this FASTQ record is cut short: it has no %s",
                        lacks);
}

/* The '+' line may repeat the header, or its name. */
static bool read_plus_line(rl_job *job, rl_sequences *reader) {
    const uint8_t *name = reader->headers->items + reader->header_from, *bytes;
    uint64_t size, same = 0;
    bool ended = false, differs = false;
    reader->lines.at++;
    do {
        if (!rl_lines_piece(job, &reader->lines, &bytes, &size))
            return false;
        for (uint64_t i = 0; i < size && !ended; i++) {
            differs = bytes[i] > ' ' && bytes[i] != name[same];
            ended = differs || bytes[i] <= ' ';
            same += !ended;
        }
    } while (!reader->lines.line_ended);
    if (differs || (same && name[same] > ' '))
        rl_note(&reader->notes, RL_OTHER_PLUS_NAME, reader->lines.input->line);
    return true;
}

typedef struct quality_line {
    uint64_t width;      /* its qualities */
    uint64_t odd_column; /* from 1, of its first other byte; or 0 */
    uint8_t odd;
} quality_line;

static bool is_quality(uint8_t byte) {
    return byte > ' ' && byte < 0x7f;
}

static bool are_qualities(const uint8_t *bytes, uint64_t size) {
    typedef int8_t signed_bytes __attribute__((vector_size(16)));
    signed_bytes some, odd = {0};
    uint64_t halves[2];
    if (size < sizeof some)
        return false; /* it is as fast to look at each */
    for (uint64_t i = 0; i < size; i += sizeof some) {
        memcpy(&some, bytes + rl_min(i, size - sizeof some), sizeof some);
        odd |= (signed_bytes)((some <= ' ') | (some == 0x7f));
    }
    memcpy(halves, &odd, sizeof halves);
    return !(halves[0] | halves[1]);
}

static bool read_quality_line(rl_job *job, rl_sequences *reader, quality_line *line) {
    rl_bytes *kept = reader->qualities;
    const uint8_t *bytes;
    uint64_t size;
    *line = (quality_line){0};
    do {
        if (!rl_lines_piece(job, &reader->lines, &bytes, &size))
            return false;
        if (are_qualities(bytes, size)) {
            line->width += size;
            if (kept && !rl_bytes_append(job, kept, bytes, size))
                return false;
            continue;
        }
        for (uint64_t i = 0; i < size; i++) {
            if (!is_quality(bytes[i]) && !line->odd_column)
                *line = (quality_line){
                    .width = line->width, .odd_column = line->width + 1, .odd = bytes[i]};
            line->width += is_quality(bytes[i]);
            if (kept && is_quality(bytes[i]) && !RL_PUSH(job, kept, bytes[i]))
                return false;
        }
    } while (!reader->lines.line_ended);
    return true;
}

typedef struct quality_end {
    uint64_t count, line; /* the characters so far, and the last line that had some */
    quality_line last;
} quality_end;

static bool refuse_quality(rl_job *job, rl_sequences *reader, quality_end end) {
    rl_input *input = reader->lines.input;
    input->line = end.line;
    if (end.count >= reader->length || !end.last.odd_column)
        return RL_BAD_INPUT(
            job, input, "the quality line has %" PRIu64 " characters and the sequence has %" PRIu64,
            end.count, reader->length);
    char what[16] = "a blank";
    if (!rl_is_blank(end.last.odd))
        (void)snprintf(what, sizeof what, "byte 0x%02X", end.last.odd);
    return RL_BAD_INPUT(job, input,
                        "the quality line has %s in column %" PRIu64 ", so only %" PRIu64
                        " qualities for %" PRIu64 " letters",
                        what, end.last.odd_column, end.count, reader->length);
}

/* Reads a FASTQ record's '+' line and its quality.
 *
 * A quality line may start with '@', and be wrapped in any way, so the quality's end is known only
 * by its length. A quality that is too short would thus swallow the records after it, and their
 * lines might add up to just the right length. Swallowed records are known by three signs together:
 * an '@' line after as many lines as the sequence had, a '+' line after that, and lines before the
 * last that differ in width.
 *
 * For example, a sequence of 12 letters on one line is followed by "+", "III", "@b", "ACG", "+" and
 * "III". The last five lines have 12 characters, but they show all three signs. The error names
 * the line before "@b", where the quality has 3. */
static bool read_quality(rl_job *job, rl_sequences *reader) {
    quality_end end = {0}, before_header = {0};
    uint64_t first_width = 0;
    bool uneven = false, has_plus = false;
    int first;
    if (!read_plus_line(job, reader))
        return false;
    for (uint64_t lines = 0; end.count < reader->length; lines++) {
        if (!rl_lines_peek(job, &reader->lines, true, &first))
            return false;
        if (first == RL_END_OF_TEXT && !end.count)
            return refuse_cut_record(job, reader, "quality line");
        if (first == RL_END_OF_TEXT)
            break;
        if (first == '@' && lines >= reader->line_count && !before_header.line)
            before_header = end;
        has_plus |= first == '+' && before_header.line;
        uneven |= end.last.width != first_width;
        end.line = reader->lines.input->line;
        if (!read_quality_line(job, reader, &end.last))
            return false;
        first_width = lines ? first_width : end.last.width;
        end.count += end.last.width;
    }
    if (end.count == reader->length && !(uneven && has_plus))
        return true;
    return refuse_quality(job, reader, before_header.line ? before_header : end);
}

static bool end_record(rl_job *job, rl_sequences *reader) {
    reader->in_record = false;
    if (!rl_folding_end_record(reader->folding))
        return refuse_protein(job, reader, reader->header_line);
    if (reader->folding->like_protein && !reader->protein_line)
        reader->protein_line = reader->header_line;
    return (!reader->fastq || read_quality(job, reader)) &&
           (!reader->texts || rl_lines_end_copy(job, &reader->lines));
}

/* Passes over a FASTA record's first line if it only says that there is no sequence. */
static bool skip_placeholder(rl_job *job, rl_sequences *reader, int *first) {
    const rl_lines *lines = &reader->lines;
    char text[RL_LOOK_AHEAD];
    if (lines->end - lines->at > 1 && !strchr("eEoOuU/", lines->at[1]))
        return true;
    if (!rl_lines_look(job, &reader->lines, text))
        return false;
    if (!rl_is_one_of(text, REMARKS) && !(reader->dna && rl_is_one_of(text, MISSING_VALUES)))
        return true;
    rl_note(&reader->notes, RL_PLACEHOLDER, lines->input->line);
    return rl_lines_rest(job, &reader->lines, NULL, 0) && rl_sequences_peek(job, reader, first);
}

/* Peeks at the next line of a FASTA record, past those that are no sequence. The line "--" is
 * grep's if it ends a record that has no gaps. If it turns out not to, `*dashes` is its number. */
static bool peek_in_fasta(rl_job *job, rl_sequences *reader, int *first, uint64_t *dashes) {
    const int upper = *first & ~0x20;
    if (!reader->line_count && (upper == 'S' || upper == 'N') &&
        !skip_placeholder(job, reader, first))
        return false;
    /* A folding of bytes counts no gaps. There, only what grep -A1 gives is safe to assume. */
    if (*first != '-' || reader->gapped || (!reader->dna && reader->line_count != 1))
        return true;
    if (!skip_dashes(job, reader, first, dashes))
        return false;
    if (*dashes && (*first == '>' || *first == RL_END_OF_TEXT)) {
        rl_note(&reader->notes, RL_GREP_SEPARATOR, *dashes);
        *dashes = 0;
    }
    return true;
}

/* Folds the next piece of the line; or the two dashes of an earlier line, if there is one. */
static bool fold_piece(rl_job *job, rl_sequences *reader, uint64_t dashes, rl_bytes *letters) {
    rl_input *input = reader->lines.input;
    const uint8_t *bytes;
    uint64_t size;
    if (!dashes) {
        const bool ok = rl_lines_piece(job, &reader->lines, &bytes, &size);
        reader->mid_line = !reader->lines.line_ended;
        return ok && fold_text(job, reader, bytes, size, letters);
    }
    const uint64_t line = input->line;
    input->line = dashes;
    const bool ok = fold_text(job, reader, (const uint8_t *)"--", 2, letters);
    input->line = line;
    return ok;
}

bool rl_sequences_piece(rl_job *job, rl_sequences *reader, rl_bytes *folded,
                        const uint8_t **letters, uint64_t *size) {
    const rl_file_part *part = &reader->lines.input->part;
    const rl_folded_span *span = NULL;
    uint64_t dashes = 0;
    int first = 0;
    *size = 0;
    if (!reader->mid_line && !rl_sequences_peek(job, reader, &first))
        return false;
    if (!reader->fastq && !peek_in_fasta(job, reader, &first, &dashes))
        return false;
    if (first == RL_END_OF_TEXT && part->fastq && rl_part_lacks_end(part))
        first = '@'; /* which the next part starts with */
    if (reader->fastq && (first == RL_END_OF_TEXT || first == '@' || first == '>'))
        return refuse_cut_record(job, reader, "'+' line");
    if (first == (reader->fastq ? '+' : '>') || first == RL_END_OF_TEXT)
        return end_record(job, reader);
    if (first == '@')
        return RL_BAD_INPUT(job, reader->lines.input,
                            "a FASTQ record starts inside a FASTA one; were two files joined?");
    reader->line_count += !reader->mid_line;
    if (!dashes && !rl_lines_span(job, &reader->lines, &span))
        return false;
    if (span) {
        const uint64_t text_size = (uint64_t)(span->to - span->from);
        if (reader->styles && !rl_styles_note(job, reader->styles, span->from, text_size))
            return false;
        rl_folding_count(reader->folding, span);
        reader->line_count += span->feeds - reader->lines.line_ended;
        reader->gapped |= span->counts.gaps > 0;
        reader->mid_line = !reader->lines.line_ended;
        *letters = span->letters;
        *size = span->size;
    } else {
        const uint64_t had = folded->count;
        if (!fold_piece(job, reader, dashes, folded))
            return false;
        *letters = folded->items + had;
        *size = folded->count - had;
    }
    reader->length += *size;
    return true;
}
