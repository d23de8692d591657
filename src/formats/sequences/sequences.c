#include "formats/sequences/sequences.h"

bool rl_sequences_start(rl_job *job, rl_sequences *reader, rl_input *input, rl_folding *folding) {
    *reader = (rl_sequences){.folding = folding};
    return rl_lines_start(job, &reader->lines, input);
}

bool rl_sequences_peek(rl_job *job, rl_sequences *reader, int *first) {
    while (rl_lines_peek(job, &reader->lines, true, first))
        if (*first != ';' || !rl_lines_rest(job, &reader->lines, NULL, 0))
            break;
    return rl_job_ok(job);
}

static bool refuse_protein(rl_job *job, rl_sequences *reader, uint64_t line) {
    reader->lines.input->line = line;
    return RL_BAD_INPUT(job, reader->lines.input, RL_PROTEIN_MESSAGE);
}

bool rl_sequences_next(rl_job *job, rl_sequences *reader, rl_bytes *headers) {
    rl_input *input = reader->lines.input;
    int first;
    if (!rl_sequences_peek(job, reader, &first))
        return false;
    if (first == RL_END_OF_TEXT) /* only all its parts together can tell that a file is protein */
        return !rl_part_is_whole(&input->part) || rl_folding_end_file(reader->folding) ||
               refuse_protein(job, reader, reader->protein_line);
    if (first != '>' && first != '@' && reader->header_line)
        return RL_BAD_INPUT(job, input, "a FASTQ record should start here, with '@'");
    if (first != '>' && first != '@')
        return RL_BAD_INPUT(
            job, input,
            "there is text before the first header ('>' or '@'); remove it, or if "
            "this is no sequence file, index its bytes as they are with `format=raw`");
    uint64_t from = headers->count;
    reader->lines.at++;
    reader->header_line = input->line;
    if (!rl_lines_rest(job, &reader->lines, headers, RUNLAP_MAX_HEADER))
        return false;
    rl_trim(headers, from);
    if (memchr(headers->items + from, 0, headers->count++ - from))
        return RL_BAD_INPUT(job, input, "the header has a zero byte; is the file damaged?");
    reader->in_record = true;
    reader->fastq = first == '@';
    reader->length = reader->line_count = 0;
    return true;
}

static bool fold_piece(rl_job *job, rl_sequences *reader, rl_bytes *letters) {
    const uint8_t *bytes;
    uint64_t size;
    int bad;
    if (!rl_lines_piece(job, &reader->lines, &bytes, &size) ||
        !rl_fold(job, reader->folding, bytes, size, letters, &bad))
        return false;
    if (bad < 0)
        return !reader->styles || rl_styles_note(job, reader->styles, bytes, size);
    char cause[200];
    rl_explain_byte(bad, cause, sizeof cause);
    return RL_BAD_INPUT(
        job, reader->lines.input, "%s",
        reader->fastq && bad == '@' ? "the FASTQ record before this one is cut short" : cause);
}

static bool refuse_cut_record(rl_job *job, rl_sequences *reader, const char *lacks) {
    reader->lines.input->line = reader->header_line;
    return RL_BAD_INPUT(job, reader->lines.input, "this FASTQ record is cut short: it has no %s",
                        lacks);
}

static bool measure_quality_line(rl_job *job, rl_lines *lines, uint64_t *width) {
    const uint8_t *bytes;
    uint64_t size, count = 0;
    do {
        if (!rl_lines_piece(job, lines, &bytes, &size))
            return false;
        for (uint64_t i = 0; i < size; i++)
            count += bytes[i] > ' ' && bytes[i] < 0x7f;
    } while (!lines->line_ended);
    *width = count;
    return true;
}

typedef struct quality_end {
    uint64_t count, line; /* the characters so far, and the last line that had some */
} quality_end;

/* Passes over a FASTQ record's '+' line and its quality.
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
static bool skip_quality(rl_job *job, rl_sequences *reader) {
    quality_end end = {0}, before_header = {0};
    uint64_t first_width = 0, width = 0;
    bool uneven = false, has_plus = false;
    int first;
    if (!rl_lines_rest(job, &reader->lines, NULL, 0))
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
        uneven |= width != first_width;
        end.line = reader->lines.input->line;
        if (!measure_quality_line(job, &reader->lines, &width))
            return false;
        first_width = lines ? first_width : width;
        end.count += width;
    }
    if (end.count == reader->length && !(uneven && has_plus))
        return true;
    end = before_header.line ? before_header : end;
    reader->lines.input->line = end.line;
    return RL_BAD_INPUT(job, reader->lines.input,
                        "the quality line has %" PRIu64 " characters and the sequence has %" PRIu64,
                        end.count, reader->length);
}

static bool end_record(rl_job *job, rl_sequences *reader) {
    reader->in_record = false;
    if (!rl_folding_end_record(reader->folding))
        return refuse_protein(job, reader, reader->header_line);
    if (reader->folding->like_protein && !reader->protein_line)
        reader->protein_line = reader->header_line;
    return !reader->fastq || skip_quality(job, reader);
}

bool rl_sequences_piece(rl_job *job, rl_sequences *reader, rl_bytes *folded,
                        const uint8_t **letters, uint64_t *size) {
    const rl_file_part *part = &reader->lines.input->part;
    const rl_folded_span *span;
    int first = 0;
    *size = 0;
    if (!reader->mid_line && !rl_sequences_peek(job, reader, &first))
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
    if (!rl_lines_span(job, &reader->lines, &span))
        return false;
    if (span) {
        const uint64_t text_size = (uint64_t)(span->to - span->from);
        if (reader->styles && !rl_styles_note(job, reader->styles, span->from, text_size))
            return false;
        rl_folding_count(reader->folding, span);
        reader->line_count += span->feeds - reader->lines.line_ended;
        *letters = span->letters;
        *size = span->size;
    } else {
        const uint64_t had = folded->count;
        if (!fold_piece(job, reader, folded))
            return false;
        *letters = folded->items + had;
        *size = folded->count - had;
    }
    reader->length += *size;
    reader->mid_line = !reader->lines.line_ended;
    return true;
}
