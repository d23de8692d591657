/* BED, also after it has been through a spreadsheet, pandas or R.
 *
 * Those change the separator, and add quotes, a header line and a column of line numbers. So the
 * reader first has to find the columns. A header line that names them settles it; otherwise they
 * are BED's. The first line of data then shows whether line numbers push them one to the right:
 *
 *     "chrom" "start" "end"        the header names columns 0, 1 and 2,
 *     "1" "chr7" 1e+05 100250      but only 1, 2 and 3 are a name and two numbers here
 *
 * From then on the columns are fixed, and a line that does not fit them is an error. No line that
 * might be a region is passed over, and a table that can be read in two ways is refused. */
#include "formats/regions/regions.h"

#include <stdio.h>

#define NAME_TITLES                                                                                \
    "chrom|chr|chromosome|contig|scaffold|seqname|seqnames|seqid|seq_id|sequence|seq|record|"      \
    "genoName"
#define START_TITLES "start|chromStart|chrom_start|begin|from|txStart|genoStart"
#define LABEL_TITLES "name|gene|gene_name|symbol|label"
#define END_TITLES "end|chromEnd|chrom_end|stop|to|txEnd|genoEnd"

typedef struct table_columns {
    unsigned name, start, end, label, strand;
    unsigned count; /* in the header line; 0 without one */
    bool named;     /* by that line */
} table_columns;

static const table_columns bed_columns = {.name = 0, .start = 1, .end = 2, .label = 3, .strand = 5};

typedef struct table_reader {
    rl_input *input;
    const rl_region_sink *sink;
    bool stranded;
    rl_fields fields;
    table_columns columns;
    table_columns commented; /* what a line such as "#chrom start end" names */
    char separator;          /* of the header or the last line; 0 before those */
    uint64_t data_lines;     /* since the header */
    uint64_t title_line;     /* a first line that is an error unless a header follows; or 0 */
    bool after_sam_header, after_open_quote;
    /* Whether the first fields so far count up from 0 or 1, and each line is also a region without
     * its first field. If that holds to the end, the table can be read in two ways. */
    bool maybe_numbered;
    uint64_t line_number; /* the first field that would go on counting */
} table_reader;

/* Whether the columns of the start and the end, moved right by `shift`, hold numbers. */
static bool has_positions(const table_reader *t, unsigned shift) {
    return rl_field_is_number(&t->fields, t->columns.start + shift) &&
           rl_field_is_number(&t->fields, t->columns.end + shift);
}

/* Takes the first separator that gives three fields. Blanks come early only if they give numbers,
 * as names may hold commas, and the fields between commas may hold blanks. */
static bool split_line(rl_job *job, table_reader *t, const char *line) {
    const char order[] = {t->separator, '\t', ' ', ';', ',', '|'};
    for (size_t i = !t->separator; i < sizeof order; i++) {
        if (!strchr(line, order[i]))
            continue;
        if (!rl_split_fields(job, &t->fields, line, order[i]))
            return false;
        const bool fits = order[i] != ' ' || (!strchr(line, '\t') && has_positions(t, 0));
        if (!t->fields.count || (t->fields.count >= 3 && fits))
            return true;
    }
    return rl_split_fields(job, &t->fields, line, ' ');
}

/* Finds the columns by their titles. Without a known title, the name is left of the start. */
static table_columns name_columns(const rl_fields *fields) {
    table_columns c = {.name = rl_column_named(fields, NAME_TITLES),
                       .start = rl_column_named(fields, START_TITLES),
                       .end = rl_column_named(fields, END_TITLES),
                       .label = rl_column_named(fields, LABEL_TITLES),
                       .strand = rl_column_named(fields, "strand"),
                       .count = fields->count};
    c.named = c.start < RL_MOST_FIELDS && c.end < RL_MOST_FIELDS &&
              (c.name < RL_MOST_FIELDS || c.start > 0);
    if (c.name == RL_MOST_FIELDS)
        c.name = c.start - 1;
    return c;
}

/* A comment before the data may name the columns, as "#chrom start end" does. */
static bool read_comment(rl_job *job, table_reader *t, const char *line) {
    if (t->data_lines)
        return true;
    if (!split_line(job, t, line + 1))
        return false;
    const table_columns named = name_columns(&t->fields);
    if (named.named)
        t->commented = named;
    return true;
}

/* Whether the line is 0, 1, 2... or V1, V2, V3..., as pandas and R title columns without names. */
static bool has_default_titles(const table_reader *t) {
    const rl_fields *fields = &t->fields;
    const unsigned first = !*rl_field(fields, 0);
    const char letter = *rl_field(fields, first);
    const bool of_r = letter == 'V' || letter == 'X';
    for (unsigned column = first; column < fields->count; column++) {
        char title[16];
        (void)snprintf(title, sizeof title, "%.*s%u", of_r, &letter, column - first + of_r);
        if (strcmp(fields->items[column], title) != 0)
            return false;
    }
    /* Where a record is called 0, the line "0 1 2" is a region. */
    return fields->count >= 3 &&
           (fields->count > 3 || !rl_sink_knows(t->sink, rl_field(fields, 0)));
}

static bool is_all_words(const table_reader *t) {
    for (unsigned column = 0; column < t->fields.count; column++)
        if (rl_field_is_number(&t->fields, column) ||
            rl_sink_knows(t->sink, t->fields.items[column]))
            return false;
    return t->fields.count >= 3;
}

/* If the line is a header, takes its columns and returns true. A header that names them may come
 * again, in joined files. Any other counts only before the data, and stands for BED's columns. */
static bool take_header(rl_job *job, table_reader *t) {
    const bool first = !t->data_lines && !t->columns.count;
    table_columns columns = has_positions(t, 0) ? bed_columns : name_columns(&t->fields);
    if (!columns.named) {
        const bool by_default = first && has_default_titles(t);
        if (!by_default && (!first || t->title_line || !is_all_words(t)))
            return false;
        const unsigned shift = !*rl_field(&t->fields, 0);
        columns = (table_columns){.name = shift,
                                  .start = shift + 1,
                                  .end = shift + 2,
                                  .label = shift + 3,
                                  .strand = shift + 5,
                                  .count = t->fields.count};
        if (!by_default && !rl_foreign_header(&t->fields))
            rl_warn(job,
                    "%s: line %" PRIu64 " is taken as a header; it does not name chrom, start and "
                    "end, so the columns are taken to be BED's",
                    t->input->name, t->input->line);
    }
    t->columns = columns;
    t->separator = t->fields.separator;
    t->data_lines = t->title_line = 0;
    return true;
}

/* Whether the line is a region of a known record after its first field. */
static bool fits_shifted(const table_reader *t) {
    uint64_t from, to;
    return !rl_field_position(&t->fields, t->columns.start + 1, &from) &&
           !rl_field_position(&t->fields, t->columns.end + 1, &to) && from <= to &&
           rl_sink_knows(t->sink, rl_field(&t->fields, t->columns.name + 1));
}

/* Fixes the columns at the first line of data: they move one to the right if it starts with a line
 * number that they do not allow for. */
static void fix_columns(table_reader *t) {
    table_columns *c = &t->columns;
    if (!c->count && t->commented.count == t->fields.count)
        *c = t->commented;
    const bool numbered = !rl_field_position(&t->fields, 0, &t->line_number);
    bool shifted;
    if (!has_positions(t, 0))
        shifted = (numbered || c->count) && has_positions(t, 1);
    else if (c->count)
        shifted = numbered && t->fields.count > c->count && fits_shifted(t);
    else
        shifted = numbered && !t->line_number && !rl_sink_knows(t->sink, "0") && fits_shifted(t);
    t->maybe_numbered = !shifted && !c->count && numbered && t->line_number <= 1;
    c->name += shifted;
    c->start += shifted;
    c->end += shifted;
    c->label += shifted;
    c->strand += shifted;
}

static bool read_bound(rl_job *job, const table_reader *t, unsigned column, const char *what,
                       uint64_t *value) {
    const char *flaw = rl_field_position(&t->fields, column, value);
    return !flaw || RL_BAD_INPUT(job, t->input, "the %s in column %u, '%.100s', %s", what,
                                 column + 1, rl_field(&t->fields, column), flaw);
}

static bool read_strand(rl_job *job, const table_reader *t, char *strand) {
    const char *field = rl_field(&t->fields, t->columns.strand);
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

static bool read_data_line(rl_job *job, table_reader *t) {
    uint64_t number;
    if (!t->data_lines++)
        fix_columns(t);
    t->separator = t->fields.separator;
    t->maybe_numbered = t->maybe_numbered && !rl_field_position(&t->fields, 0, &number) &&
                        number == t->line_number++ && fits_shifted(t);
    if (t->after_open_quote && !has_positions(t, 0))
        return RL_BAD_INPUT(job, t->input,
                            "this goes on with a quoted field of the line before; remove the line "
                            "break from that field");
    if (t->fields.count == 1)
        return RL_BAD_INPUT(job, t->input,
                            "a name, a start and an end should be here, but '%.100s' is all",
                            rl_field(&t->fields, 0));
    const char *name = rl_field(&t->fields, t->columns.name);
    rl_region region = {.text = name, .name_length = strlen(name), .of_table = true};
    const char *label = rl_field(&t->fields, t->columns.label);
    if (*label && t->columns.label != t->columns.name && !rl_is_one_of(label, ".|NA"))
        region.label = label;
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
                        "read a list of names or of name:from-to with `region_path`");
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
    if (!split_line(job, t, text))
        return false;
    const bool positions = has_positions(t, 0);
    if (!positions && starts_with_word(text, "@HD|@SQ|@RG|@PG|@CO")) {
        t->after_sam_header = true;
        return true;
    }
    /* Empty lines, quoted comments and the genome browser's own lines are passed over. */
    if (!t->fields.count || (!positions && *rl_field(&t->fields, 0) == '#') ||
        (!positions && starts_with_word(text, "track|browser") &&
         !rl_sink_knows(t->sink, rl_field(&t->fields, t->columns.name))))
        return true;
    const bool header = take_header(job, t);
    if (header)
        foreign = rl_foreign_header(&t->fields);
    else if (!t->columns.named)
        foreign = rl_foreign_data(&t->fields, t->after_sam_header);
    if (foreign)
        return RL_BAD_INPUT(job, t->input, "%s", foreign);
    if (header)
        return true;
    const bool first = !t->data_lines && !t->columns.count;
    /* Text before the table is taken for a title, which is allowed only if a header follows. */
    if (first && !positions && !has_positions(t, 1) && !strchr(rl_field(&t->fields, 0), ':') &&
        !rl_sink_knows(t->sink, rl_field(&t->fields, 0))) {
        t->title_line = t->title_line ? t->title_line : t->input->line;
        return true;
    }
    if (first && t->fields.count == 1 && !t->title_line)
        t->title_line = t->input->line;
    return t->title_line ? refuse_title(job, t) : read_data_line(job, t);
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
    free(t.fields.store.items);
    rl_input_close(t.input);
    return rl_job_ok(job);
}
