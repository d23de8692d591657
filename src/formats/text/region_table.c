/* BED, also after it has been through a spreadsheet, pandas or R.
 *
 * Those change the separator, and add quotes, a header row and a column of row numbers. So the
 * reader first has to find the columns. A header row that names them settles it; otherwise they are
 * BED's. The first row of data then shows whether row numbers push them one to the right:
 *
 *     "chrom" "start" "end"        the header names columns 0, 1 and 2,
 *     "1" "chr7" 1e+05 100250      but only 1, 2 and 3 are a name and two numbers here
 *
 * From then on the columns are fixed, and a row that does not fit them is an error. No line that
 * might be a region is passed over, and a table that can be read in two ways is refused. */
#include "formats/text/regions.h"

#include <stdio.h>

#define NAME_TITLES                                                                                \
    "chrom|chr|chromosome|contig|scaffold|seqname|seqnames|seqid|seq_id|sequence|seq|record|"      \
    "genoName"
#define START_TITLES "start|chromStart|chrom_start|begin|from|txStart|genoStart"
#define END_TITLES "end|chromEnd|chrom_end|stop|to|txEnd|genoEnd"

typedef struct table_columns {
    unsigned name, start, end, strand;
    unsigned count; /* in the header row; 0 without one */
    bool named;     /* by that row */
} table_columns;

static const table_columns bed_columns = {.name = 0, .start = 1, .end = 2, .strand = 5};

typedef struct table_reader {
    rl_input *input;
    const rl_region_sink *sink;
    bool stranded;
    rl_fields row;
    table_columns columns;
    table_columns commented; /* what a line such as "#chrom start end" names */
    char separator;          /* of the header or the last row; 0 before those */
    uint64_t rows;           /* of data, since the header */
    uint64_t title_line;     /* a first line that is an error unless a header row follows; or 0 */
    bool after_sam_header, after_open_quote;
    /* Every row so far is also a region if its first field is taken as this row number. */
    bool maybe_numbered;
    uint64_t row_number;
} table_reader;

static bool has_positions(const table_reader *t, unsigned shift) {
    return rl_field_is_number(&t->row, t->columns.start + shift) &&
           rl_field_is_number(&t->row, t->columns.end + shift);
}

/* Takes the first separator that gives three fields. Blanks come early only if they give numbers,
 * as names may hold commas, and the fields between commas may hold blanks. */
static bool split_row(rl_job *job, table_reader *t, const char *line) {
    const char order[] = {t->separator, '\t', ' ', ';', ',', '|'};
    for (size_t i = !t->separator; i < sizeof order; i++) {
        if (!strchr(line, order[i]))
            continue;
        if (!rl_split_fields(job, &t->row, line, order[i]))
            return false;
        const bool fits = order[i] != ' ' || (!strchr(line, '\t') && has_positions(t, 0));
        if (!t->row.count || (t->row.count >= 3 && fits))
            return true;
    }
    return rl_split_fields(job, &t->row, line, ' ');
}

static table_columns name_columns(const rl_fields *row) {
    table_columns c = {.name = rl_column_named(row, NAME_TITLES),
                       .start = rl_column_named(row, START_TITLES),
                       .end = rl_column_named(row, END_TITLES),
                       .strand = rl_column_named(row, "strand"),
                       .count = row->count};
    c.named = c.start < RL_MOST_FIELDS && c.end < RL_MOST_FIELDS &&
              (c.name < RL_MOST_FIELDS || c.start > 0);
    if (c.name == RL_MOST_FIELDS)
        c.name = c.start - 1;
    return c;
}

static bool read_comment(rl_job *job, table_reader *t, const char *line) {
    if (t->rows)
        return true;
    if (!split_row(job, t, line + 1))
        return false;
    const table_columns named = name_columns(&t->row);
    if (named.named)
        t->commented = named;
    return true;
}

/* Whether the row is 0, 1, 2... or V1, V2, V3..., as pandas and R title columns without names. */
static bool has_default_titles(const table_reader *t) {
    const rl_fields *row = &t->row;
    const unsigned first = !*rl_field(row, 0);
    const char letter = *rl_field(row, first);
    const bool of_r = letter == 'V' || letter == 'X';
    for (unsigned column = first; column < row->count; column++) {
        char title[16];
        (void)snprintf(title, sizeof title, "%.*s%u", of_r, &letter, column - first + of_r);
        if (strcmp(row->items[column], title) != 0)
            return false;
    }
    /* Where a record is called 0, the row "0 1 2" is a region. */
    return row->count >= 3 && (row->count > 3 || !rl_sink_knows(t->sink, rl_field(row, 0)));
}

static bool is_all_words(const table_reader *t) {
    for (unsigned column = 0; column < t->row.count; column++)
        if (rl_field_is_number(&t->row, column) || rl_sink_knows(t->sink, t->row.items[column]))
            return false;
    return t->row.count >= 3;
}

/* If the row is a header, takes its columns. One that names them may come again, in joined files.
 */
static bool take_header(rl_job *job, table_reader *t) {
    const bool first = !t->rows && !t->columns.count;
    table_columns columns = has_positions(t, 0) ? bed_columns : name_columns(&t->row);
    if (!columns.named) {
        const bool by_default = first && has_default_titles(t);
        if (!by_default && (!first || t->title_line || !is_all_words(t)))
            return false;
        const unsigned shift = !*rl_field(&t->row, 0);
        columns = (table_columns){.name = shift,
                                  .start = shift + 1,
                                  .end = shift + 2,
                                  .strand = shift + 5,
                                  .count = t->row.count};
        if (!by_default && !rl_foreign_header(&t->row))
            rl_warn(job,
                    "%s: line %" PRIu64 " is taken as a header; it does not name chrom, start and "
                    "end, so the columns are taken to be BED's",
                    t->input->name, t->input->line);
    }
    t->columns = columns;
    t->separator = t->row.separator;
    t->rows = t->title_line = 0;
    return true;
}

/* Whether the row is a region of a known record after its first field. */
static bool fits_shifted(const table_reader *t) {
    uint64_t from, to;
    return !rl_field_position(&t->row, t->columns.start + 1, &from) &&
           !rl_field_position(&t->row, t->columns.end + 1, &to) && from <= to &&
           rl_sink_knows(t->sink, rl_field(&t->row, t->columns.name + 1));
}

/* At the first row of data. */
static void settle_columns(table_reader *t) {
    table_columns *c = &t->columns;
    if (!c->count && t->commented.count == t->row.count)
        *c = t->commented;
    const bool numbered = !rl_field_position(&t->row, 0, &t->row_number);
    bool shifted;
    if (!has_positions(t, 0))
        shifted = (numbered || c->count) && has_positions(t, 1);
    else if (c->count)
        shifted = numbered && t->row.count > c->count && fits_shifted(t);
    else
        shifted = numbered && !t->row_number && !rl_sink_knows(t->sink, "0") && fits_shifted(t);
    t->maybe_numbered = !shifted && !c->count && numbered && t->row_number <= 1;
    c->name += shifted;
    c->start += shifted;
    c->end += shifted;
    c->strand += shifted;
}

static bool read_bound(rl_job *job, const table_reader *t, unsigned column, const char *what,
                       uint64_t *value) {
    const char *flaw = rl_field_position(&t->row, column, value);
    return !flaw || RL_BAD_INPUT(job, t->input, "the %s in column %u, '%.100s', %s", what,
                                 column + 1, rl_field(&t->row, column), flaw);
}

static bool read_strand(rl_job *job, const table_reader *t, char *strand) {
    const char *field = rl_field(&t->row, t->columns.strand);
    if (!*field)
        *strand = 0;
    else if (rl_is_one_of(field, "+|-"))
        *strand = *field;
    else if (rl_is_one_of(field, ".|*|?|NA"))
        *strand = '.';
    else
        return RL_BAD_INPUT(job, t->input, "the strand in column %u, '%.100s', is not +, - or .",
                            t->columns.strand + 1, field);
    return true;
}

static bool read_data_row(rl_job *job, table_reader *t) {
    uint64_t number;
    if (!t->rows++)
        settle_columns(t);
    t->separator = t->row.separator;
    t->maybe_numbered = t->maybe_numbered && !rl_field_position(&t->row, 0, &number) &&
                        number == t->row_number++ && fits_shifted(t);
    if (t->after_open_quote && !has_positions(t, 0))
        return RL_BAD_INPUT(job, t->input,
                            "this goes on with a quoted field of the line before; remove the line "
                            "break from that field");
    if (t->row.count == 1)
        return RL_BAD_INPUT(job, t->input,
                            "a name, a start and an end should be here, but '%.100s' is all",
                            rl_field(&t->row, 0));
    const char *name = rl_field(&t->row, t->columns.name);
    rl_region region = {.text = name, .name_length = strlen(name), .of_table = true};
    if (!read_bound(job, t, t->columns.start, "start", &region.from))
        return false;
    if (!read_bound(job, t, t->columns.end, "end", &region.to))
        return false;
    if (region.from > region.to)
        return RL_BAD_INPUT(job, t->input, "the end, %" PRIu64 ", is before the start, %" PRIu64,
                            region.to, region.from);
    if (t->stranded && !read_strand(job, t, &region.strand))
        return false;
    return t->sink->add(t->sink->context, job, t->input, &region);
}

static bool refuse_title(rl_job *job, const table_reader *t) {
    t->input->line = t->title_line;
    return RL_BAD_INPUT(job, t->input,
                        "a name, a start and an end should be here; start a comment with #, and "
                        "read a list of names or of name:from-to with -r");
}

static bool starts_with_word(const char *line, const char *words) {
    char word[16] = "";
    line += *line == '"';
    memcpy(word, line, rl_min(strcspn(line, " \t,;=\""), sizeof word - 1));
    return rl_is_one_of(word, words);
}

static bool read_table_line(rl_job *job, table_reader *t, const rl_bytes *line) {
    const char *text = (const char *)line->items, *foreign = rl_foreign_line(line);
    if (foreign)
        return RL_BAD_INPUT(job, t->input, "%s", foreign);
    if (*text == '#')
        return read_comment(job, t, text);
    if (!split_row(job, t, text))
        return false;
    const bool positions = has_positions(t, 0);
    if (!positions && starts_with_word(text, "@HD|@SQ|@RG|@PG|@CO")) {
        t->after_sam_header = true;
        return true;
    }
    if (!t->row.count || (!positions && *rl_field(&t->row, 0) == '#') ||
        (!positions && starts_with_word(text, "track|browser") &&
         !rl_sink_knows(t->sink, rl_field(&t->row, t->columns.name))))
        return true;
    const bool header = take_header(job, t);
    if (header)
        foreign = rl_foreign_header(&t->row);
    else if (!t->columns.named)
        foreign = rl_foreign_row(&t->row, t->after_sam_header);
    if (foreign)
        return RL_BAD_INPUT(job, t->input, "%s", foreign);
    if (header)
        return true;
    const bool first = !t->rows && !t->columns.count;
    if (first && !positions && !has_positions(t, 1) && !strchr(rl_field(&t->row, 0), ':') &&
        !rl_sink_knows(t->sink, rl_field(&t->row, 0))) {
        t->title_line = t->title_line ? t->title_line : t->input->line;
        return true;
    }
    if (first && t->row.count == 1 && !t->title_line)
        t->title_line = t->input->line;
    return t->title_line ? refuse_title(job, t) : read_data_row(job, t);
}

static bool leaves_quote_open(const char *line) {
    bool open = false;
    for (; (line = strchr(line, '"')); line++)
        open = !open;
    return open;
}

bool rl_read_region_table(rl_job *job, const char *path, bool stranded,
                          const rl_region_sink *sink) {
    if (rl_foreign_path(path))
        return RL_BAD_DATA(job, "%s: %s", path, rl_foreign_path(path));
    table_reader t = {.input = rl_input_open(job, path, true),
                      .sink = sink,
                      .stranded = stranded,
                      .columns = bed_columns};
    rl_lines lines;
    rl_bytes line = {0};
    bool ok = t.input && rl_lines_start(job, &lines, t.input);
    while (ok && rl_lines_next(job, &lines, &line)) {
        ok = read_table_line(job, &t, &line);
        t.after_open_quote = leaves_quote_open((const char *)line.items);
    }
    if (ok && t.title_line)
        (void)refuse_title(job, &t);
    if (ok && t.maybe_numbered) {
        t.input->line = 0;
        rl_input_record(job, t.input,
                        "the first column may be names or row numbers; add a header row that "
                        "names chrom, start and end");
    }
    free(line.items);
    free(t.row.store.items);
    rl_input_close(t.input);
    return rl_job_ok(job);
}
