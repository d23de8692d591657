/* Each kind of file appends a pattern's text to the batch's letters, as it finds it there.
 * letters.c then turns that text into letters, in one way for all.
 *
 * A Pizza&Chili file has one header line, and then its patterns end to end, all of one length.
 * After "# number=2 length=3", the bytes ACGTTA are the patterns ACG and TTA. */
#include "formats/reads/file.h"

#include "io/decimal.h"

#define PIZZA_START "# number="

/* Its patterns may hold any byte, so it is never read as lines. */
static bool start_pizza(rl_job *job, rl_pattern_file *f) {
    rl_input *input = f->input;
    uint8_t *end = memchr(input->at, '\n', rl_input_ready(input));
    const char *number = (const char *)input->at + strlen(PIZZA_START), *length = NULL;
    if (end) {
        *end = 0;
        length = strstr(number, " length=");
        input->at = end + 1;
    }
    length = length ? length + strlen(" length=") : "";
    f->kind = RL_IN_PIZZA;
    return (rl_parse_decimal(&length, false, &f->length) && f->length > 0 &&
            rl_parse_decimal(&number, false, &f->left)) ||
           RL_BAD_INPUT(job, input,
                        "the Pizza&Chili header needs number=K and length=M, with M above 0");
}

/* Where any byte may start a pattern, blanks and comments cannot be passed over. */
static bool start_text(rl_job *job, rl_pattern_file *f) {
    const rl_reading *how = &f->how;
    int first = 0;
    if (how->dna)
        rl_folding_start_copying(&f->copying);
    else
        rl_folding_start(&f->copying, false, RL_GAPS_REFUSE);
    if (!rl_sequences_start(job, &f->reader, f->input, &f->copying))
        return false;
    f->reader.dna = how->dna || how->guesses;
    f->table.reader = &f->reader;
    if (!(f->reader.dna ? rl_table_peek(job, &f->table, &first)
                        : rl_lines_peek(job, &f->reader.lines, false, &first)))
        return false;
    f->kind = !how->as_lines && (first == '>' || first == '@') ? RL_IN_RECORDS : RL_IN_LINES;
    f->letters.author = first == '@' && f->kind == RL_IN_RECORDS ? RL_MEASURED
                        : how->are_reads                         ? RL_COMPUTED
                        : f->kind == RL_IN_RECORDS               ? RL_LISTED
                                                                 : RL_TYPED;
    if (f->kind == RL_IN_RECORDS || !f->reader.dna)
        return true;
    if (!rl_table_start(job, &f->table, how->as_lines))
        return false;
    if (how->dna || (f->table.layout.has_dna && !f->reader.notes.count[RL_UNKNOWN_HEADING])) {
        f->kind = RL_IN_TABLE;
    } else { /* the guess is bytes */
        f->reader.dna = false;
        f->reader.notes = (rl_notes){0};
        f->table.next_sampled = 0;
    }
    return true;
}

static bool start_file(rl_job *job, rl_pattern_file *f) {
    rl_input *input = f->input;
    const rl_reading *how = &f->how;
    if (!rl_input_fill(job, input, 8192))
        return false;
    if (!how->as_lines &&
        rl_input_starts(input, "\xef\xbb\xbf" PIZZA_START, 3 + strlen(PIZZA_START)))
        input->at += 3;
    if (!how->as_lines && rl_input_starts(input, PIZZA_START, strlen(PIZZA_START)))
        return start_pizza(job, f);
    const rl_alignment_format format =
        how->dna || how->guesses ? rl_alignment_format_of(input) : RL_NO_ALIGNMENTS;
    const bool is_dna = how->dna || (how->guesses && rl_annotation_of(input));
    if (format == RL_NO_ALIGNMENTS)
        return (!is_dna || rl_admit_input(job, input, RL_WANT_PATTERNS)) && start_text(job, f);
    f->kind = RL_IN_ALIGNMENTS;
    f->unit = format == RL_SAM ? "line" : "record";
    f->letters.author = RL_MEASURED;
    f->alignments = rl_alignments_open(job, input, format, how->reference);
    return f->alignments != NULL;
}

rl_pattern_file *rl_pattern_file_open(rl_job *job, rl_archives *archives, const char *path,
                                      rl_member member, const rl_reading *how,
                                      const rl_job *watched) {
    rl_pattern_file *f;
    if (!RL_NEW_ZERO(job, f, 1))
        return NULL;
    f->how = *how;
    f->unit = "line";
    rl_letters_start(&f->letters, how->dna, how->keeps_codes);
    f->letters.notes = &f->reader.notes;
    f->letters.keeps_written = how->keep & RL_KEEP_QUALITIES;
    f->input = rl_open_file_or_member(job, archives, path, member, true, &(rl_file_part){0});
    if (f->input)
        f->input->watched = watched;
    if (f->input && start_file(job, f))
        return f;
    rl_pattern_file_close(f);
    return NULL;
}

void rl_pattern_file_close(rl_pattern_file *f) {
    if (!f)
        return;
    rl_alignments_close(f->alignments);
    rl_input_close(f->input);
    rl_table_free(&f->table);
    free(f->letters.folded.items);
    free(f);
}

/* Wrapped FASTQ shows no header at its fifth line, so only its first is found. */
void rl_pattern_file_peek(const rl_pattern_file *f,
                          char headers[RL_PEEKED_HEADERS][RL_PEEKED_SIZE]) {
    const rl_lines *lines = &f->reader.lines;
    const bool fastq = f->letters.author == RL_MEASURED;
    unsigned count = 0, line = 0;
    memset(headers, 0, sizeof *headers * RL_PEEKED_HEADERS);
    if (f->kind != RL_IN_RECORDS)
        return;
    for (const uint8_t *at = lines->at, *feed;
         count < RL_PEEKED_HEADERS && (feed = memchr(at, '\n', (size_t)(lines->end - at)));
         at = feed + 1) {
        if (fastq ? *at == '@' && line % 4 == 0 : *at == '>')
            memcpy(headers[count++], at + 1, rl_min((uint64_t)(feed - at - 1), RL_PEEKED_SIZE - 1));
        line += feed > at;
    }
}

bool rl_pattern_file_refuse(rl_job *job, const rl_pattern_file *f, uint64_t place,
                            const char *cause) {
    const bool is_line = place != UINT64_MAX && strcmp(f->unit, "line") == 0;
    f->input->line = is_line ? place : 0;
    if (is_line || place == UINT64_MAX)
        return RL_BAD_INPUT(job, f->input, "%s", cause);
    return RL_BAD_INPUT(job, f->input, "%s %" PRIu64 ": %s", f->unit, place, cause);
}

static bool next_pizza(rl_job *job, rl_pattern_file *f, rl_bytes *letters, bool *found) {
    rl_input *input = f->input;
    *found = f->left > 0;
    if (!*found) {
        while (rl_input_fill(job, input, 1) && rl_input_ready(input) &&
               (*input->at == '\n' || *input->at == '\r'))
            input->at++;
        return rl_job_ok(job) &&
               (!rl_input_ready(input) ||
                RL_BAD_INPUT(job, input,
                             "there are more bytes than number * length in its header"));
    }
    f->left--;
    for (uint64_t left = f->length, piece; left; left -= piece) {
        piece = rl_min(left, RL_INPUT_BUFFER);
        const uint8_t *bytes = rl_input_take(job, input, piece, "a pattern");
        if (!bytes || !rl_bytes_append(job, letters, bytes, piece))
            return false;
        if (f->how.dna && (memchr(bytes, '\n', piece) || memchr(bytes, '\r', piece)))
            return RL_BAD_INPUT(job, input,
                                "a pattern has a line break, but Pizza&Chili patterns "
                                "follow each other without any");
    }
    return true;
}

static bool next_record(rl_job *job, rl_pattern_file *f, rl_pattern_batch *batch, bool *found) {
    rl_sequences *reader = &f->reader;
    const bool keeps_text = f->how.keep & RL_KEEP_TEXT;
    reader->qualities = f->how.keep & RL_KEEP_QUALITIES ? &batch->qualities : NULL;
    reader->texts = keeps_text ? &batch->texts : NULL;
    bool ok = rl_sequences_next(job, reader, &batch->headers);
    *found = reader->in_record;
    f->place = reader->header_line;
    while (ok && reader->in_record) { /* a plain input has no spans, so all is appended */
        const uint8_t *letters;
        uint64_t size;
        ok = rl_sequences_piece(job, reader, &batch->letters, &letters, &size);
    }
    /* Files that were joined may have FASTA records after FASTQ ones. */
    if (*found && !reader->fastq && f->letters.author == RL_MEASURED)
        f->letters.author = RL_COMPUTED;
    return ok;
}

bool rl_keep_line(rl_job *job, rl_pattern_batch *batch, uint64_t from) {
    return rl_bytes_append(job, &batch->texts, batch->letters.items + from,
                           batch->letters.count - from) &&
           RL_PUSH(job, &batch->texts, '\n');
}

static bool next_alignment(rl_job *job, rl_pattern_file *f, rl_pattern_batch *batch, bool *found) {
    const uint64_t header = batch->headers.count, from = batch->letters.count,
                   had = batch->qualities.count;
    const bool keeps_text = f->how.keep & RL_KEEP_TEXT,
               keeps_qualities = f->how.keep & RL_KEEP_QUALITIES;
    if (!rl_alignments_next(job, f->alignments, batch, keeps_text || keeps_qualities, found,
                            &f->place))
        return false;
    if (!*found || !keeps_text)
        return true;
    rl_bytes *texts = &batch->texts;
    const uint64_t qualities = batch->qualities.count - had;
    const bool fastq = qualities == batch->letters.count - from;
    bool ok = RL_PUSH(job, texts, fastq ? '@' : '>');
    ok = ok && rl_bytes_append(job, texts, batch->headers.items + header,
                               batch->headers.count - header - 1);
    ok = ok && RL_PUSH(job, texts, '\n') && rl_keep_line(job, batch, from);
    if (ok && fastq)
        ok = rl_bytes_append(job, texts, "+\n", 2) &&
             (!qualities || rl_bytes_append(job, texts, batch->qualities.items + had, qualities)) &&
             RL_PUSH(job, texts, '\n');
    if (!keeps_qualities)
        batch->qualities.count = 0;
    return ok;
}

static bool next_text(rl_job *job, rl_pattern_file *f, rl_pattern_batch *batch, bool *found) {
    const uint64_t from = batch->letters.count;
    if (f->kind == RL_IN_RECORDS)
        return next_record(job, f, batch, found);
    if (f->kind == RL_IN_ALIGNMENTS)
        return next_alignment(job, f, batch, found);
    const bool ok = f->kind == RL_IN_TABLE ? rl_table_next(job, &f->table, batch, found)
                    : f->kind == RL_IN_LINES
                        ? rl_table_next_line(job, &f->table, &batch->letters, found)
                        : next_pizza(job, f, &batch->letters, found);
    f->place = f->table.line;
    return ok && (!*found || !(f->how.keep & RL_KEEP_TEXT) || rl_keep_line(job, batch, from));
}

static bool take_letters(rl_job *job, rl_pattern_file *f, rl_pattern_batch *batch, uint64_t from) {
    if (f->kind == RL_IN_PIZZA)
        return rl_letters_take_verbatim(job, &f->letters, batch, from);
    if (f->reader.only_bases)
        return rl_letters_take_bases(job, &f->letters, batch, from);
    return rl_letters_take(job, &f->letters, batch, from, f->place);
}

bool rl_pattern_file_next(rl_job *job, rl_pattern_file *f, rl_pattern_batch *batch, bool *found) {
    const uint64_t header_start = batch->headers.count, from = batch->letters.count;
    char cause[200];
    if (!RL_RESERVE(job, &batch->letters, 1) || !next_text(job, f, batch, found))
        return false;
    if (*found && !take_letters(job, f, batch, from))
        return false;
    if ((f->letters.flawed || !*found) &&
        rl_letters_refused(&f->letters, !*found, cause, sizeof cause))
        return rl_pattern_file_refuse(job, f, f->letters.flaw_place, cause);
    return !*found || rl_pattern_batch_close(job, batch, header_start, f->how.keep);
}
