#include "formats/lines/lines.h"

/* The byte-order mark, U+FEFF, in UTF-8. */
#define UTF8_MARK "\xef\xbb\xbf"

rl_encoding rl_encoding_of(const rl_input *input) {
    const uint8_t *at = input->at;
    if (input->part.access != RL_READ_THROUGH) /* no other files are cut by seeking */
        return RL_EIGHT_BIT;
    if (rl_input_starts(input, "\xff\xfe\0", 4) || rl_input_starts(input, "\0\0\xfe\xff", 4))
        return RL_UTF32;
    /* Without a mark, UTF-16 shows by the zeros in every other byte. */
    const bool four = rl_input_ready(input) >= 4;
    if (rl_input_starts(input, "\xfe\xff", 2) || (four && !at[0] && at[1] && !at[2] && at[3]))
        return RL_UTF16_BIG;
    if (rl_input_starts(input, "\xff\xfe", 2) || (four && at[0] && !at[1] && at[2] && !at[3]))
        return RL_UTF16_LITTLE;
    return RL_EIGHT_BIT;
}

bool rl_lines_start(rl_job *job, rl_lines *lines, rl_input *input) {
    *lines = (rl_lines){.input = input, .at = lines->recoded, .end = lines->recoded};
    input->line = 1;
    if (!rl_input_fill(job, input, 4))
        return false;
    lines->encoding = input->lines_alike ? RL_EIGHT_BIT : rl_encoding_of(input);
    return lines->encoding != RL_UTF32 ||
           RL_BAD_INPUT(job, input, "the file is in UTF-32; save it as UTF-8");
}

static uint8_t *put_utf8(uint8_t *to, uint32_t point) {
    unsigned more = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    *to++ = (uint8_t)(more ? 0xff80U >> more | point >> 6 * more : point);
    while (more--)
        *to++ = (uint8_t)(0x80 | (point >> 6 * more & 0x3f));
    return to;
}

/* Refills `recoded` with the unread text and the input's next characters, as UTF-8 and without
 * byte-order marks. */
static bool recode_utf16(rl_job *job, rl_lines *lines) {
    rl_input *input = lines->input;
    const unsigned high = lines->encoding == RL_UTF16_LITTLE; /* the place of the high byte */
    const size_t held = (size_t)(lines->end - lines->at);
    lines->at = memmove(lines->recoded, lines->at, held);
    lines->end = lines->at + held;
    while (lines->end + 4 <= lines->recoded + sizeof lines->recoded) {
        if (lines->end > lines->at + held && rl_input_ready(input) < 4)
            break; /* so that a flaw in the archive is reported at its own line */
        if (!rl_input_fill(job, input, 4))
            return false;
        if (rl_input_ready(input) < 2)
            return !rl_input_ready(input) ||
                   RL_BAD_INPUT(job, input, "the file is truncated inside a UTF-16 character");
        uint32_t point = (uint32_t)input->at[high] << 8 | input->at[!high];
        input->at += 2;
        /* A surrogate pair, 110110xxxxxxxxxx and 110111yyyyyyyyyy, is 0x10000 plus those 20 bits.
         */
        if (point >> 10 == 0x36 && rl_input_ready(input) >= 2 && input->at[high] >> 2 == 0x37) {
            point =
                0x10000 + ((point & 0x3ff) << 10 | (input->at[high] & 3U) << 8 | input->at[!high]);
            input->at += 2;
        }
        if (point != 0xfeff)
            lines->end = put_utf8(lines->end, point);
    }
    return true;
}

uint64_t rl_end_lines_alike(uint8_t *text, uint64_t size, bool *after_return) {
    uint8_t *to = text;
    for (const uint8_t *from = text, *end = text + size; from < end;) {
        from += *after_return && *from == '\n';
        const uint8_t *found = memchr(from, '\r', (size_t)(end - from));
        const size_t stretch = (size_t)((found ? found : end) - from);
        if (to != from)
            memmove(to, from, stretch);
        to += stretch;
        from += stretch;
        *after_return = found != NULL;
        if (found) {
            *to++ = '\n';
            from++;
        }
    }
    return (uint64_t)(to - text);
}

/* Puts the unread text back into the input, and takes all that the input has ready. */
static bool take_eight_bit(rl_job *job, rl_lines *lines) {
    rl_input *input = lines->input;
    const size_t held = (size_t)(lines->end - lines->at);
    input->at = memmove(input->at - held, lines->at, held);
    if (!rl_input_fill(job, input, held + 3))
        return false;
    /* A byte-order mark (ef bb bf) or a no-break space (c2 a0) must not be split between two
     * refills, so bytes at the end that may start one wait for the next. */
    lines->at = input->at;
    lines->end = input->end;
    if (rl_input_ready(input) > 2 && !input->drained)
        lines->end -= lines->end[-1] >= 0xc2 ? 1 : lines->end[-2] == 0xef ? 2 : 0;
    input->at = lines->end;
    return true;
}

static bool copy_read_text(rl_job *job, rl_lines *lines) {
    for (const uint8_t *from = lines->copied_to, *to; from < lines->at; from = to + 1) {
        const uint8_t *feed =
            lines->has_crlf ? memchr(from, '\n', (size_t)(lines->at - from)) : NULL;
        to = feed ? feed : lines->at;
        if (!rl_bytes_append(job, lines->copy, from, (uint64_t)(to - from)))
            return false;
        if (!feed)
            break;
        if (!rl_bytes_append(job, lines->copy, "\r\n", 2))
            return false;
    }
    return true;
}

/* Adds text to the unread bytes, which are few and end no line. It adds none only at the text's
 * end. */
static bool take_more_text(rl_job *job, rl_lines *lines) {
    const uint64_t held = (uint64_t)(lines->end - lines->at);
    if (lines->copy && !copy_read_text(job, lines))
        return false;
    for (uint64_t size = held; size == held;) {
        if (!(lines->encoding == RL_EIGHT_BIT ? take_eight_bit : recode_utf16)(job, lines))
            return false;
        const uint64_t taken = size = (uint64_t)(lines->end - lines->at);
        if (taken == held)
            break;
        if (!lines->input->lines_alike)
            size = rl_end_lines_alike(lines->at, taken, &lines->after_return);
        lines->has_crlf |= size < taken;
        lines->end = lines->at + size;
    }
    lines->copied_to = lines->at;
    return true;
}

/* Makes text ready between `at` and `end`. There is none afterwards only at the text's end. */
RL_INLINE bool refill_lines(rl_job *job, rl_lines *lines) {
    lines->input->line += lines->line_ended;
    lines->line_ended = false;
    return lines->at < lines->end || take_more_text(job, lines);
}

bool rl_lines_look(rl_job *job, rl_lines *lines, char text[RL_LOOK_AHEAD]) {
    size_t size, before = SIZE_MAX;
    for (;; before = size) {
        size = rl_min((uint64_t)(lines->end - lines->at), RL_LOOK_AHEAD);
        const uint8_t *feed = memchr(lines->at, '\n', size);
        if (feed || size == before || size == RL_LOOK_AHEAD) {
            size = feed ? (size_t)(feed - lines->at) : size % RL_LOOK_AHEAD;
            break;
        }
        if (!take_more_text(job, lines))
            return false;
    }
    while (size && rl_is_blank(lines->at[size - 1]))
        size--;
    memcpy(text, lines->at, size);
    text[memchr(text, 0, size) ? 0 : size] = 0;
    return true;
}

void rl_lines_begin_copy(rl_lines *lines, rl_bytes *copy) {
    lines->copy = copy;
    lines->copied_to = lines->at;
}

bool rl_lines_end_copy(rl_job *job, rl_lines *lines) {
    rl_bytes *copy = lines->copy;
    const char *line_end = lines->has_crlf ? "\r\n" : "\n";
    const bool ok = copy_read_text(job, lines);
    lines->copy = NULL;
    return ok && (!copy->count || copy->items[copy->count - 1] == '\n' ||
                  rl_bytes_append(job, copy, line_end, strlen(line_end)));
}

bool rl_lines_peek(rl_job *job, rl_lines *lines, bool trim, int *first) {
    while (refill_lines(job, lines)) {
        *first = lines->at < lines->end ? *lines->at : RL_END_OF_TEXT;
        if (lines->end - lines->at >= 3 && memcmp(lines->at, UTF8_MARK, 3) == 0) {
            lines->at += 3; /* at any line's start, as files are joined with cat */
        } else if (*first == '\n' || (trim && (rl_is_blank(*first) || *first == RL_CONTROL_Z))) {
            lines->at++;
            lines->line_ended = *first == '\n';
        } else {
            return true;
        }
    }
    return false;
}

bool rl_lines_piece(rl_job *job, rl_lines *lines, const uint8_t **bytes, uint64_t *size) {
    if (!refill_lines(job, lines))
        return false;
    uint64_t ready = (uint64_t)(lines->end - lines->at);
    const uint8_t *feed = memchr(lines->at, '\n', ready);
    *bytes = lines->at;
    *size = feed ? (uint64_t)(feed - lines->at) : ready;
    lines->at += *size + (feed != NULL);
    lines->line_ended = feed || !ready;
    return true;
}

bool rl_lines_span(rl_job *job, rl_lines *lines, const rl_folded_span **span) {
    rl_input *input = lines->input;
    *span = NULL;
    if (!refill_lines(job, lines))
        return false;
    for (; input->span_count && input->spans->from < lines->at; input->span_count--)
        input->spans++;
    if (!input->span_count || input->spans->from != lines->at)
        return true;
    *span = input->spans;
    lines->at += (*span)->to - (*span)->from;
    lines->line_ended = lines->at[-1] == '\n';
    input->line += (*span)->feeds - lines->line_ended;
    return true;
}

bool rl_lines_rest(rl_job *job, rl_lines *lines, rl_bytes *line, uint64_t limit) {
    const uint8_t *bytes;
    uint64_t size, total = 0;
    do {
        if (!rl_lines_piece(job, lines, &bytes, &size))
            return false;
        if (line && (total += size) > limit)
            return RL_BAD_INPUT(job, lines->input,
                                "the line is longer than the limit of %" PRIu64 " bytes", limit);
        if (line && !rl_bytes_append(job, line, bytes, size))
            return false;
    } while (!lines->line_ended);
    if (line && !RL_RESERVE(job, line, 1))
        return false;
    if (line)
        line->items[line->count] = 0;
    return true;
}

bool rl_lines_next(rl_job *job, rl_lines *lines, rl_bytes *line) {
    int first;
    line->count = 0;
    return rl_lines_peek(job, lines, true, &first) && first != RL_END_OF_TEXT &&
           rl_lines_rest(job, lines, line, RUNLAP_MAX_HEADER);
}

void rl_trim(rl_bytes *line, uint64_t from) {
    uint64_t first = from;
    while (line->count > from && rl_is_blank(line->items[line->count - 1]))
        line->count--;
    while (first < line->count && rl_is_blank(line->items[first]))
        first++;
    memmove(line->items + from, line->items + first, line->count - first);
    line->count -= first - from;
    line->items[line->count] = 0;
}
