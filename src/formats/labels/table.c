/* Problem. The table may have any separator, a title, a header or none, a column of line numbers,
 * and more columns than the two that are needed.
 *
 * Idea. The index knows the names. So the separator and the column of names are those under which
 * most lines have a known name and something beside it. The header, if any, is the last line before
 * the first known name that has a known title. It may name the column of labels, or columns of
 * ranks that make a lineage. Otherwise the labels are next to the names.
 *
 * Example.   Isolates of 2019
 *            "","sample","year","lineage"      the header names column 3
 *            "1","ERR12",2019,"SC1"            column 1 has the known names */
#include "formats/labels/table.h"

#include "formats/kinds/foreign.h"
#include "formats/lines/lines.h"

#define NAME_TITLES                                                                                \
    "genome|genomes|genome_id|genome id|name|id|accession|assembly|record|contig|sequence|seqid|"  \
    "seq_id|file|filename|path|sample|sample_id|sample id|isolate|strain|feature id|user_genome|"  \
    "V1|X1"
#define LABEL_TITLES "label|labels|lineage|taxonomy|taxon|classification|gtdb_taxonomy"
#define OTHER_TITLES "clade|cluster|group|type|category|V2|X2"
#define RANK_TITLES "domain|superkingdom|kingdom|phylum|class|order|family|genus|species|subspecies"
#define NO_COLUMN RL_MOST_FIELDS
/* The layout is found from so many lines, evenly spread. */
#define LINES_TRIED 256

typedef struct table_line {
    uint64_t start, number;
} table_line;

typedef struct label_table {
    const rl_label_sink *sink;
    rl_bytes text; /* the lines that are not blank, each ended by a 0 */
    RL_VECTOR(table_line) lines;
    rl_fields fields;
    char separator;
    unsigned name;      /* its column */
    uint64_t columns;   /* a bit for each that is a part of the label */
    const char *header; /* its line, or NULL */
    uint64_t first;     /* of the lines after that */
    rl_bytes label;
} label_table;

static const char *line_text(const label_table *t, uint64_t line) {
    return (const char *)t->text.items + t->lines.items[line].start;
}

/* Whether a cell's opening quote has no closing one, as when the cell has a line break. */
static bool ends_within_quotes(const char *line) {
    bool open = false;
    for (const char *at = line; *at; at++)
        if (*at == '"' && (open || at == line || strchr("\t,;|\"", at[-1])))
            open = !open;
    return open;
}

static bool read_table_lines(rl_job *job, label_table *t, rl_input *input) {
    rl_lines lines;
    rl_bytes line = {0};
    bool open = false;
    bool ok = rl_admit_input(job, input, RL_WANT_OTHER) && rl_lines_start(job, &lines, input);
    while (ok && rl_lines_next(job, &lines, &line)) {
        const char *text = (const char *)line.items;
        if (open)
            t->text.items[t->text.count - 1] = ' ';
        else
            ok = RL_PUSH(job, &t->lines,
                         (table_line){.start = t->text.count, .number = input->line});
        ok = ok && rl_bytes_append(job, &t->text, text, line.count + 1);
        if (ok && strchr(text, '"'))
            open = ends_within_quotes(line_text(t, t->lines.count - 1));
    }
    if (open && rl_job_ok(job)) {
        input->line = t->lines.items[t->lines.count - 1].number;
        rl_input_record(job, input, "a quote is never closed");
    }
    free(line.items);
    return rl_job_ok(job);
}

static bool split_table_line(rl_job *job, label_table *t, uint64_t line) {
    return rl_split_fields(job, &t->fields, line_text(t, line), t->separator);
}

static bool is_known(const label_table *t, unsigned column) {
    return *rl_field(&t->fields, column) &&
           t->sink->knows(t->sink->context, t->fields.items[column]);
}

/* A header whose first title is empty stands over line numbers, which may be records' names too. */
static bool score_columns(rl_job *job, label_table *t, uint64_t *scores, uint64_t *rows) {
    const uint64_t stride = rl_ceil_div(t->lines.count, LINES_TRIED);
    bool numbered = false;
    for (uint64_t line = 0; line < t->lines.count; line += stride) {
        if (!split_table_line(job, t, line))
            return false;
        numbered |= !line && t->fields.count > 2 && !*t->fields.items[0];
        *rows += t->fields.count > 1;
        for (unsigned column = numbered; t->fields.count > 1 && column < t->fields.count; column++)
            scores[column] += is_known(t, column);
    }
    return true;
}

/* Without any known name, it is the first separator that gives two fields, and the first column. */
static bool find_names(rl_job *job, label_table *t) {
    uint64_t best = 0;
    char chosen = 0;
    for (const char *separator = "\t,;| "; *separator; separator++) {
        uint64_t scores[RL_MOST_FIELDS] = {0}, rows = 0;
        t->separator = *separator;
        if (!score_columns(job, t, scores, &rows))
            return false;
        chosen = (char)(!chosen && rows ? *separator : chosen);
        for (unsigned column = 0; column < RL_MOST_FIELDS; column++) {
            if (scores[column] <= best)
                continue;
            best = scores[column];
            chosen = *separator;
            t->name = column;
        }
    }
    t->separator = chosen;
    return chosen || RL_BAD_DATA(job, t->lines.count ? "no line has two columns: a name and a label"
                                                     : "the table of labels is empty");
}

static uint64_t columns_titled(const rl_fields *fields, const char *titles) {
    uint64_t columns = 0;
    for (unsigned column = 0; column < fields->count; column++)
        columns |= (uint64_t)rl_is_one_of(
                       fields->items[column] + strspn(fields->items[column], "# "), titles)
                   << column;
    return columns;
}

/* pandas titles columns without names 0, 1 and so on. */
static bool is_header(const rl_fields *fields) {
    const unsigned first = !*rl_field(fields, 0);
    return fields->count > 1 &&
           (columns_titled(fields, NAME_TITLES "|" LABEL_TITLES "|" OTHER_TITLES "|" RANK_TITLES) ||
            (strcmp(rl_field(fields, first), "0") == 0 &&
             strcmp(rl_field(fields, first + 1), "1") == 0));
}

/* The columns of the label by the header in `fields`, or none. */
static uint64_t titled_label(const label_table *t, unsigned shift) {
    const uint64_t others = ~(UINT64_C(1) << t->name);
    const uint64_t label = columns_titled(&t->fields, LABEL_TITLES) << shift & others;
    const uint64_t ranks = columns_titled(&t->fields, RANK_TITLES) << shift & others;
    const uint64_t other = columns_titled(&t->fields, OTHER_TITLES) << shift & others;
    return label ? label & -label : ranks ? ranks : other & -other;
}

/* Finds the header, and how many columns the rows have at most. */
static bool find_header(rl_job *job, label_table *t, unsigned *width) {
    bool data = false;
    for (uint64_t line = 0; line < t->lines.count; line++) {
        if (!split_table_line(job, t, line))
            return false;
        const bool known = is_known(t, t->name);
        *width = (unsigned)rl_max(*width, known ? t->fields.count : 0);
        data |= known;
        if (!data && is_header(&t->fields)) {
            t->header = line_text(t, line);
            t->first = line + 1;
        }
    }
    return true;
}

static bool find_labels(rl_job *job, label_table *t) {
    unsigned width = 0;
    if (!find_header(job, t, &width) || (t->header && !split_table_line(job, t, t->first - 1)))
        return false;
    /* R gives its line numbers no title. */
    const unsigned shift = t->header && t->name && width == t->fields.count + 1;
    t->columns = t->header ? titled_label(t, shift) : 0;
    const unsigned beside = t->name && t->name + 1 >= width ? t->name - 1 : t->name + 1;
    /* A label may have blanks in it, and a lineage has semicolons. */
    const bool takes_rest = (t->separator == ' ' || t->separator == ';') && beside > t->name;
    if (takes_rest && (!t->header || t->fields.count + shift <= beside + 1)) {
        t->columns = UINT64_MAX << t->name << 1;
        if (t->separator == ';' && !t->header && width > beside + 1)
            rl_warn(job, "all that follows a name is taken as its lineage; to choose one column, "
                         "give it the title label");
    } else if (!t->columns) {
        t->columns = UINT64_C(1) << beside;
        if (width > beside + 1 + (beside < t->name))
            rl_warn(job,
                    "the labels are taken from column %u of %u; to choose another, give it the "
                    "title label",
                    beside + 1, width);
    }
    return true;
}

static bool take_table_row(rl_job *job, label_table *t, uint64_t line) {
    const char *text = line_text(t, line);
    if (!split_table_line(job, t, line))
        return false;
    /* A title, a comment, or the header again, as in joined files. */
    if (!is_known(t, t->name) && (t->fields.count < 2 || *t->fields.items[0] == '#' ||
                                  (t->header && strcmp(text, t->header) == 0)))
        return true;
    t->label.count = 0;
    for (unsigned column = 0; column < t->fields.count; column++) {
        const char *field = t->fields.items[column];
        if (t->columns >> column & 1 && (!rl_bytes_append(job, &t->label, field, strlen(field)) ||
                                         !RL_PUSH(job, &t->label, t->separator == ' ' ? ' ' : ';')))
            return false;
    }
    return RL_PUSH(job, &t->label, 0) &&
           t->sink->take(t->sink->context, job,
                         (rl_label_row){.name = rl_field(&t->fields, t->name),
                                        .label = (const char *)t->label.items,
                                        .line = t->lines.items[line].number});
}

bool rl_read_label_table(rl_job *job, const char *path, const rl_label_sink *sink) {
    label_table t = {.sink = sink};
    job->subject = NULL;
    rl_input *input = rl_input_open(job, path, true);
    bool ok = input && read_table_lines(job, &t, input);
    job->subject = strcmp(path, "-") == 0 ? "standard input" : path;
    rl_input_close(input);
    ok = ok && find_names(job, &t) && find_labels(job, &t);
    for (uint64_t line = t.first; ok && line < t.lines.count; line++)
        ok = take_table_row(job, &t, line);
    free(t.text.items);
    free(t.lines.items);
    free(t.fields.store.items);
    free(t.label.items);
    return ok;
}
