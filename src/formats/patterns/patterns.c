/* A Pizza&Chili file has one header line, and then its patterns end to end, all of one length.
 * After "# number=2 length=3", the bytes ACGTTA are the patterns ACG and TTA. */
#include "formats/patterns/patterns.h"

#include "formats/kinds/foreign.h"
#include "io/decimal.h"

#define PIZZA_START "# number="

struct rl_patterns {
    enum { IN_RECORDS, IN_LINES, IN_PIZZA } kind;
    rl_input *input;
    rl_folding folding;
    rl_sequences reader;
    rl_bytes line;
    uint64_t left, length; /* of a Pizza&Chili file's patterns */
};

bool rl_pattern_batch_close(rl_job *job, rl_pattern_batch *batch, uint64_t header_start) {
    const bool has_header = header_start < batch->headers.count;
    if (!has_header && !RL_PUSH(job, &batch->headers, 0))
        return false;
    return RL_PUSH(job, &batch->header_starts, header_start) &&
           RL_PUSH(job, &batch->ends, batch->letters.count);
}

void rl_pattern_batch_clear(rl_pattern_batch *batch) {
    batch->letters.count = batch->headers.count = batch->ends.count = batch->header_starts.count =
        0;
}

void rl_pattern_batch_free(rl_pattern_batch *batch) {
    free(batch->letters.items);
    free(batch->headers.items);
    free(batch->ends.items);
    free(batch->header_starts.items);
}

/* Reads the header of a Pizza&Chili file. Its patterns may hold any byte, so it is never read as
 * lines. */
static bool start_pizza(rl_job *job, rl_patterns *p) {
    rl_input *input = p->input;
    uint8_t *end = memchr(input->at, '\n', rl_input_ready(input));
    const char *number = (const char *)input->at + strlen(PIZZA_START), *length = NULL;
    if (end) {
        *end = 0;
        length = strstr(number, " length=");
        input->at = end + 1;
    }
    length = length ? length + strlen(" length=") : "";
    p->kind = IN_PIZZA;
    return (rl_parse_decimal(&length, false, &p->length) && p->length > 0 &&
            rl_parse_decimal(&number, false, &p->left)) ||
           RL_BAD_INPUT(job, input,
                        "the Pizza&Chili header needs number=K and length=M, with M above 0");
}

/* Where any byte may start a pattern, blanks and comments cannot be passed over. */
static bool peek_pattern(rl_job *job, rl_patterns *p, int *first) {
    return p->folding.dna ? rl_sequences_peek(job, &p->reader, first)
                          : rl_lines_peek(job, &p->reader.lines, false, first);
}

static bool start_patterns(rl_job *job, rl_patterns *p, bool as_lines) {
    int first = 0;
    if (!rl_input_fill(job, p->input, 8192))
        return false;
    if (!as_lines && rl_input_starts(p->input, "\xef\xbb\xbf" PIZZA_START, 3 + strlen(PIZZA_START)))
        p->input->at += 3;
    if (!as_lines && rl_input_starts(p->input, PIZZA_START, strlen(PIZZA_START)))
        return start_pizza(job, p);
    if (p->folding.dna && !rl_refuse_foreign(job, p->input, RL_WANT_PATTERNS))
        return false;
    if (!rl_sequences_start(job, &p->reader, p->input, &p->folding) ||
        !peek_pattern(job, p, &first))
        return false;
    p->kind = !as_lines && (first == '>' || first == '@') ? IN_RECORDS : IN_LINES;
    return true;
}

rl_patterns *rl_patterns_open(rl_job *job, const char *path, bool dna, bool as_lines) {
    rl_patterns *p;
    if (!RL_NEW_ZERO(job, p, 1))
        return NULL;
    rl_folding_start(&p->folding, dna, RL_GAPS_REFUSE);
    p->input = rl_input_open(job, path, true);
    if (p->input && start_patterns(job, p, as_lines))
        return p;
    rl_patterns_close(p);
    return NULL;
}

void rl_patterns_keep_codes(rl_patterns *p) {
    p->folding.keeps_codes = true;
    for (int letter = 'A'; letter <= 'Z'; letter++)
        if (letter != 'U')
            p->folding.letter[letter] = p->folding.letter[letter | 0x20] = (uint8_t)letter;
}

unsigned rl_code_bases(uint8_t byte) {
    enum { A = 1, C = 2, G = 4, T = 8 };
    static const uint8_t bases[256] = {
        ['A'] = A,         ['C'] = C,         ['G'] = G,         ['T'] = T,
        ['U'] = T,         ['R'] = A | G,     ['Y'] = C | T,     ['S'] = C | G,
        ['W'] = A | T,     ['K'] = G | T,     ['M'] = A | C,     ['B'] = C | G | T,
        ['D'] = A | G | T, ['H'] = A | C | T, ['V'] = A | C | G, ['N'] = A | C | G | T};
    return bases[byte & ~0x20];
}

uint64_t rl_count_non_codes(const uint8_t *bytes, uint64_t size) {
    uint64_t count = 0;
    for (uint64_t i = 0; i < size; i++)
        count += !rl_code_bases(bytes[i]);
    return count;
}

void rl_patterns_watch(rl_patterns *p, const rl_job *job) {
    p->input->watched = job;
}

void rl_patterns_close(rl_patterns *p) {
    if (!p)
        return;
    rl_input_close(p->input);
    free(p->line.items);
    free(p);
}

static bool next_pizza(rl_job *job, rl_patterns *p, rl_bytes *letters, bool *found) {
    rl_input *input = p->input;
    *found = p->left > 0;
    if (!*found) {
        while (rl_input_fill(job, input, 1) && rl_input_ready(input) &&
               (*input->at == '\n' || *input->at == '\r'))
            input->at++;
        return rl_job_ok(job) &&
               (!rl_input_ready(input) ||
                RL_BAD_INPUT(job, input,
                             "there are more bytes than number * length in its header"));
    }
    p->left--;
    for (uint64_t left = p->length, piece; left; left -= piece) {
        piece = rl_min(left, RL_INPUT_BUFFER);
        const uint8_t *bytes = rl_input_take(job, input, piece, "a pattern");
        if (!bytes || !rl_bytes_append(job, letters, bytes, piece))
            return false;
        if (p->folding.dna && (memchr(bytes, '\n', piece) || memchr(bytes, '\r', piece)))
            return RL_BAD_INPUT(job, input,
                                "a pattern has a line break, but Pizza&Chili patterns "
                                "follow each other without any");
    }
    return true;
}

/* Whether a blank, a no-break space, a comma or a semicolon has text on both sides. */
static bool has_columns(const rl_bytes *line) {
    bool text = false, parted = false;
    for (const uint8_t *at = line->items; at < line->items + line->count; at++) {
        if (rl_is_blank(*at) || *at == 0xa0 || *at == ',' || *at == ';') {
            parted = text;
        } else if (*at > ' ' && *at < 0x80) {
            if (parted)
                return true;
            text = true;
        }
    }
    return false;
}

#define NOT_DNA "not DNA, and the index is; an index of protein needs `alphabet=bytes`"

static bool fold_line(rl_job *job, rl_patterns *p, rl_bytes *letters) {
    const uint64_t had = letters->count;
    char cause[200];
    int bad;
    if (!rl_fold(job, &p->folding, p->line.items, p->line.count, letters, &bad))
        return false;
    if (letters->count - had < p->line.count && has_columns(&p->line))
        return RL_BAD_INPUT(job, p->input,
                            "this line has several columns; give one pattern a line, without "
                            "blanks in it, or FASTA");
    if (bad >= 0) {
        rl_explain_byte(bad, cause, sizeof cause);
        return RL_BAD_INPUT(job, p->input, "%s", cause);
    }
    return rl_folding_end_record(&p->folding) ||
           RL_BAD_INPUT(job, p->input, "this pattern is " NOT_DNA);
}

static bool next_line(rl_job *job, rl_patterns *p, rl_bytes *letters, bool *found) {
    int first;
    if (!peek_pattern(job, p, &first))
        return false;
    *found = first != RL_END_OF_TEXT;
    if (!*found && !rl_folding_end_file(&p->folding)) {
        p->input->line = 0;
        return RL_BAD_INPUT(job, p->input, "these patterns are " NOT_DNA);
    }
    if (!*found)
        return true;
    if (!p->folding.dna)
        return rl_lines_rest(job, &p->reader.lines, letters, UINT64_MAX);
    if (first == '>')
        return RL_BAD_INPUT(job, p->input, "there is text before this header, the file's first");
    p->line.count = 0;
    return rl_lines_rest(job, &p->reader.lines, &p->line, UINT64_MAX) && fold_line(job, p, letters);
}

void rl_patterns_warn(rl_job *job, rl_patterns *p) {
    rl_input_warn(job, p->input);
}

bool rl_patterns_are_folded(const rl_patterns *p) {
    return p->kind != IN_PIZZA;
}

uint64_t rl_patterns_made_n(const rl_patterns *p) {
    return p->folding.keeps_codes ? 0 : p->folding.counts.other;
}

bool rl_patterns_next(rl_job *job, rl_patterns *p, rl_pattern_batch *batch, bool *found) {
    uint64_t header_start = batch->headers.count;
    bool ok;
    if (p->kind == IN_RECORDS) {
        ok = rl_sequences_next(job, &p->reader, &batch->headers);
        *found = p->reader.in_record;
        while (ok && p->reader.in_record) { /* a plain input has no spans, so all is appended */
            const uint8_t *letters;
            uint64_t size;
            ok = rl_sequences_piece(job, &p->reader, &batch->letters, &letters, &size);
        }
    } else if (p->kind == IN_LINES) {
        ok = next_line(job, p, &batch->letters, found);
    } else {
        ok = next_pizza(job, p, &batch->letters, found);
    }
    return ok && (!*found || rl_pattern_batch_close(job, batch, header_start));
}
