#include "formats/patterns/table.h"

#include "formats/patterns/oligo.h"

/* The sample ends early once it has so many bytes. */
#define SAMPLE_BYTES (UINT64_C(1) << 16)
/* A quote that is still open after so many lines is a mistake. */
#define MOST_LINES_A_ROW 100

#define ZERO_BYTE "this line has a zero byte; is the file damaged, or not text?"

static bool refuse_row(rl_job *job, const rl_pattern_table *t, const char *cause) {
    t->reader->lines.input->line = t->line;
    return RL_BAD_INPUT(job, t->reader->lines.input, "%s", cause);
}

/* Whether a quote that begins a cell is still open at the row's end. */
static bool ends_in_quotes(const uint8_t *row, uint64_t size) {
    bool open = false;
    for (const uint8_t *at = row; (at = memchr(at, '"', (size_t)(row + size - at))); at++)
        open = !open && (at == row || strchr(",;\t\"", at[-1]));
    return open;
}

/* Appends the next row, which is several lines if a spreadsheet's cell has line breaks. */
static bool read_row(rl_job *job, rl_pattern_table *t, rl_bytes *to, bool *found) {
    rl_lines *lines = &t->reader->lines;
    const uint64_t from = to->count;
    for (unsigned joined = 0; joined < MOST_LINES_A_ROW; joined++) {
        int first;
        /* A tab may stand for an empty first cell, so blanks are kept. */
        if (!rl_lines_peek(job, lines, false, &first))
            return false;
        if (first == RL_END_OF_TEXT && joined)
            break;
        *found = first != RL_END_OF_TEXT;
        if (!*found)
            return true;
        t->line = joined ? t->line : lines->input->line;
        if (!rl_lines_rest(job, lines, to, UINT64_MAX))
            return false;
        if (t->layout.plain || first == '#' || !t->reader->dna ||
            !ends_in_quotes(to->items + from, to->count - from))
            return true;
        to->items[to->count++] = ' ';
    }
    return refuse_row(job, t, "a quote in this row is never closed");
}

static const char *sampled_row(const rl_pattern_table *t, unsigned row) {
    return (const char *)t->sample.items + t->sample_starts[row];
}

static bool sample_row(rl_job *job, rl_pattern_table *t, bool *found) {
    if (!read_row(job, t, &t->sample, found))
        return false;
    if (*found) {
        t->sample_lines[t->sampled++] = t->line;
        t->sample_starts[t->sampled] = ++t->sample.count;
    }
    return true;
}

bool rl_table_peek(rl_job *job, rl_pattern_table *t, int *first) {
    rl_sequences *reader = t->reader;
    for (bool found; rl_lines_peek(job, &reader->lines, false, first);) {
        const uint8_t *at = reader->lines.at;
        while (at < reader->lines.end && (rl_is_blank(*at) || *at == RL_CONTROL_Z))
            at++;
        *first = at < reader->lines.end ? *at : *first;
        if (*first != '#' && *first != ';' && *first != '\n')
            return true;
        if (t->sampled == RL_LAYOUT_ROWS / 2) /* of many comments, only the last can be a heading */
            t->sample.count = t->sample_starts[--t->sampled];
        if (!sample_row(job, t, &found))
            break;
    }
    return false;
}

/* Whether the next line starts with more bases than any name has. */
static bool starts_with_bases(const rl_lines *lines) {
    const uint8_t *at = lines->at;
    while (at < lines->end && at < lines->at + RL_LONGEST_OLIGO && *at && strchr("ACGTNacgtn", *at))
        at++;
    return at == lines->at + RL_LONGEST_OLIGO;
}

bool rl_table_start(rl_job *job, rl_pattern_table *t, bool as_lines) {
    const char *rows[RL_LAYOUT_ROWS];
    if (as_lines || starts_with_bases(&t->reader->lines)) {
        t->layout = (rl_layout){.separator = '\t', .plain = true, .has_dna = true};
        return true;
    }
    for (bool found = true; found && t->sampled < RL_LAYOUT_ROWS && t->sample.count < SAMPLE_BYTES;)
        if (!sample_row(job, t, &found))
            return false;
    for (unsigned row = 0; row < t->sampled; row++)
        rows[row] = sampled_row(t, row);
    if (!rl_find_layout(job, rows, t->sampled, &t->layout))
        return false;
    const rl_layout *layout = &t->layout;
    for (unsigned row = 0; row < layout->first_row; row++) {
        t->line = t->sample_lines[row];
        if (rows[row] + strlen(rows[row]) + 1 != sampled_row(t, row + 1))
            return refuse_row(job, t, ZERO_BYTE);
        if (row >= layout->first_unknown && !rl_is_comment(rows[row], layout->separator) &&
            rows[row][strspn(rows[row], " \t,;|:=-\"")])
            rl_note(&t->reader->notes, RL_UNKNOWN_HEADING, t->line);
    }
    t->next_sampled = layout->first_row;
    return true;
}

bool rl_table_next_line(rl_job *job, rl_pattern_table *t, rl_bytes *line, bool *found) {
    if (t->next_sampled == t->sampled)
        return read_row(job, t, line, found);
    const unsigned row = t->next_sampled++;
    const uint64_t size = t->sample_starts[row + 1] - t->sample_starts[row];
    *found = true;
    t->line = t->sample_lines[row];
    if (!rl_bytes_append(job, line, sampled_row(t, row), size))
        return false;
    line->count--;
    return true;
}

/* Whether the row is one of those before the data, again: files are joined with cat. */
static bool repeats_heading(const rl_pattern_table *t, const char *row) {
    for (unsigned i = 0; i < t->layout.first_row; i++)
        if (strcmp(row, sampled_row(t, i)) == 0)
            return true;
    return false;
}

/* A plain row may still have quotes, or the separators of empty cells. */
static bool split_plain_row(rl_job *job, rl_pattern_table *t) {
    char *row = (char *)t->row.items;
    for (char *at = row; (at = strstr(at, "\xc2\xa0"));) { /* a no-break space */
        memmove(at, at + 1, strlen(at));
        *at = ' ';
    }
    row += strspn(row, " \t");
    const char *separator = strpbrk(row, "\t,;");
    if (!rl_split_row(job, &t->fields, row, (char)(separator ? *separator : ' ')))
        return false;
    if (t->fields.count < 2)
        return true;
    if (!separator) { /* an oligo's marks show that its blanks part no columns */
        uint8_t text[RL_LONGEST_OLIGO];
        uint64_t size = strnlen(row, sizeof text);
        size = rl_drop_blanks(memcpy(text, row, size), size);
        if (rl_strip_oligo(text, size) < size)
            return rl_split_fields(job, &t->fields, row, '\t');
    }
    return refuse_row(
        job, t,
        t->layout.has_dna
            ? "this line has several columns, but should be one pattern without blanks"
            : "this line has several columns, and none of them has DNA");
}

/* Cuts the row into cells, and sets `cells_left`. */
static bool split_row(rl_job *job, rl_pattern_table *t) {
    const char *row = (const char *)t->row.items;
    const rl_layout *layout = &t->layout;
    while (t->row.count && t->row.items[t->row.count - 1] == RL_CONTROL_Z)
        t->row.items[--t->row.count] = 0;
    if (strlen(row) < t->row.count)
        return refuse_row(job, t, ZERO_BYTE);
    if (rl_is_comment(row + strspn(row, " \t"), layout->separator) || repeats_heading(t, row))
        return true;
    if (layout->plain && row[strspn(row, " \t")] == '>')
        return refuse_row(job, t, "there is text before this header, the file's first");
    if (!(layout->plain ? split_plain_row(job, t)
                        : rl_split_row(job, &t->fields, row, layout->separator)))
        return false;
    bool any = layout->plain;
    for (unsigned i = 0; i < layout->count; i++)
        any |= !rl_is_missing(rl_field(&t->fields, layout->columns[i].column));
    if (!any && t->fields.count)
        rl_note(&t->reader->notes, RL_NO_SEQUENCE, t->line);
    t->cells_left = !any || !t->fields.count ? 0 : layout->plain ? 1 : layout->count;
    return true;
}

/* A name is one word, so its blanks become %20, as in a record's. */
static bool append_word(rl_job *job, rl_bytes *out, const char *text) {
    for (; *text; text++)
        if (!(rl_is_blank(*text) ? rl_bytes_append(job, out, "%20", 3)
                                 : RL_PUSH(job, out, (uint8_t)*text)))
            return false;
    return true;
}

static bool append_name(rl_job *job, const rl_pattern_table *t, const struct rl_sequence_column *c,
                        rl_bytes *headers) {
    const char *name = rl_field(&t->fields, c->name_column);
    if (!append_word(job, headers, name))
        return false;
    if (*name && c->shares_name &&
        !(RL_PUSH(job, headers, '_') && append_word(job, headers, c->title)))
        return false;
    return RL_PUSH(job, headers, 0);
}

bool rl_table_next(rl_job *job, rl_pattern_table *t, rl_pattern_batch *batch, bool *found) {
    const rl_layout *layout = &t->layout;
    rl_bytes *letters = &batch->letters;
    const uint64_t from = letters->count;
    for (*found = true;;) {
        while (t->cells_left) {
            const struct rl_sequence_column *c =
                &layout->columns[layout->plain ? 0 : layout->count - t->cells_left];
            const char *cell = rl_field(&t->fields, layout->plain ? 0 : c->column);
            t->cells_left--;
            if (layout->plain || !rl_is_missing(cell))
                return rl_bytes_append(job, letters, cell, strlen(cell)) &&
                       (layout->plain || append_name(job, t, c, &batch->headers));
        }
        /* Most lines are nothing but a pattern, so they are read straight into the batch. */
        if (!rl_table_next_line(job, t, letters, found))
            return false;
        if (!*found)
            return true;
        const uint8_t *line = letters->items + from;
        const uint64_t size = letters->count - from;
        if (layout->plain && rl_are_letters(line, size) && !repeats_heading(t, (const char *)line))
            return true;
        t->row.count = 0;
        letters->count = from;
        if (!rl_bytes_append(job, &t->row, line, size + 1))
            return false;
        t->row.count--;
        if (!split_row(job, t))
            return false;
    }
}

void rl_table_free(rl_pattern_table *t) {
    free(t->sample.items);
    free(t->row.items);
    free(t->fields.store.items);
}
