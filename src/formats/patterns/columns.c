/* Vendors, spreadsheets and ARTIC all lay their tables out differently:
 *
 *     Plate 3                                      a title
 *     Well;Sequence Name;Sequence;Purification     the heading
 *     A1;fwd 1;5'-ATA CAC GTC AGC-3';STD           data
 *
 * The only thing that they share is DNA. So each cell of the first rows is judged by how much it is
 * like DNA, and the rest follows from that. The separator is the one that gives most rows a cell of
 * DNA. The data start at the first such row, and the heading is the row before. A column has
 * sequences if most of its cells are DNA, and they are long or its title says so: STD, and the
 * wells A and B, are IUPAC codes too. The names are in the column whose title and content fit best.
 *
 * No row that might be a pattern is passed over as a title. One with a typing error is still
 * *nearly* DNA, so it counts as data, and is refused when it is read. */
#include "formats/patterns/columns.h"

#include "formats/patterns/oligo.h"
#include "formats/sequences/alphabet.h"

#include <stdio.h>
#include <strings.h>

/* Shorter words are often DNA by chance. */
#define LONG_ENOUGH 6
#define LONGEST_TITLE 80

#define SEQUENCE_WORDS                                                                             \
    "seq|primer|probe|oligo|guide|spacer|target|pattern|kmer|k-mer|barcode|motif|adapter|adaptor|" \
    "read|query|forward|reverse|fwd|rev|bases|sense|amplicon|index"

/* Whether a title has one of `words` in it, in any case. */
static bool mentions(const char *title, const char *words) {
    for (size_t size; *words; words += size + (words[size] != 0)) {
        size = strcspn(words, "|");
        for (const char *at = title; *at; at++)
            if (strncasecmp(at, words, size) == 0)
                return true;
    }
    return false;
}

static bool ends_with(const char *title, const char *end) {
    return strlen(title) >= strlen(end) &&
           strcasecmp(title + strlen(title) - strlen(end), end) == 0;
}

/* The names of kinds of RNA and DNA are made of IUPAC codes, so they must be known. */
static bool titles_sequences(const char *title) {
    return mentions(title, SEQUENCE_WORDS) || strcmp(title, "Tag") == 0 ||
           rl_is_one_of(title, "DNA|cDNA|gDNA|ssDNA|dsDNA|RNA|gRNA|sgRNA|crRNA|shRNA|siRNA|miRNA|"
                               "mRNA|sgRNAs|gRNAs|UMI");
}

/* How much a title speaks for a column of names, from 0 to 4. */
static unsigned name_rank(const char *title) {
    if (mentions(title, "name"))
        return rl_is_one_of(title, "name|names") || titles_sequences(title) ? 4 : 2;
    if (rl_is_one_of(title, "id|label|identifier|code") || ends_with(title, "_id") ||
        ends_with(title, " id") || ends_with(title, ".id") || strstr(title, "ID"))
        return mentions(title, "gene|plate|order|sample|transcript") ? 2 : 3;
    if (rl_is_one_of(title, "primer|primers|probe|oligo|guide|sgRNA|gRNA"))
        return 3;
    return rl_is_one_of(title, "gene|target|assay|amplicon|locus|marker");
}

bool rl_is_missing(const char *cell) {
    return rl_is_one_of(cell, "|NA|N/A|#N/A|NaN|None|null|-|.");
}

bool rl_is_comment(const char *row, char separator) {
    return *row == '#' || (*row == '"' && row[1] == '#') || (*row == ';' && separator != ';');
}

/* The end of the letters at `at` if they are in at least three groups of 3 or of 10, as vendors and
 * databases print them. Otherwise `at`. */
static char *after_groups(char *at) {
    const size_t width = strcspn(at, " \t");
    unsigned groups = 0;
    char *end = at;
    for (char *group = at; width == 3 || width == 10; group = end + 1) {
        size_t size = 0;
        while (rl_code_bases((uint8_t)group[size]) || group[size] == 'I')
            size++;
        if (!size || size > width || (group[size] && group[size] != ' '))
            break;
        end = group + size;
        groups++;
        if (size < width || !*end)
            break;
    }
    return groups >= 3 ? end : at;
}

/* Puts quotes around letters in groups, and around all from 5' on to 3'. `to` has room for twice
 * the row. */
static void quote_groups(const char *row, char *to) {
    for (const char *at = row; *at;) {
        const char *end = at;
        if (at == row || at[-1] == ' ') {
            const char *three = *at == '5' && at[1] && (at[1] == '\'' || at[1] & 0x80)
                                    ? strstr(at, at[1] == '\'' ? "3'" : "3\xe2")
                                    : NULL;
            end = three ? three + strcspn(three, " \t") : after_groups((char *)at);
        }
        if (end == at) {
            end = *at == '"' && strchr(at + 1, '"') ? strchr(at + 1, '"') + 1 : at + 1;
            to = mempcpy(to, at, (size_t)(end - at));
        } else {
            *to++ = '"';
            to = mempcpy(to, at, (size_t)(end - at));
            *to++ = '"';
        }
        at = end;
    }
    *to = 0;
}

bool rl_split_row(rl_job *job, rl_fields *fields, const char *row, char separator) {
    char *quoted = NULL;
    if (separator != ' ')
        return rl_split_fields(job, fields, row, separator);
    if (!RL_NEW(job, quoted, 2 * strlen(row) + 1))
        return false;
    quote_groups(row, quoted);
    const bool ok = rl_split_fields(job, fields, quoted, ' ');
    free(quoted);
    return ok;
}

typedef enum cell_kind { EMPTY, WORD, NEARLY_DNA, DNA } cell_kind;

typedef struct cell {
    cell_kind kind;
    unsigned length; /* of its letters */
} cell;

static cell judge_cell(const char *text) {
    uint8_t letters[RL_LONGEST_OLIGO];
    if (rl_is_missing(text))
        return (cell){.kind = EMPTY};
    uint64_t size = strnlen(text, sizeof letters), bases = 0, codes = 0;
    size = rl_strip_oligo(letters, rl_drop_blanks(memcpy(letters, text, size), size));
    for (uint64_t i = 0; i < size; i++) {
        bases += strchr("ACGTUN", letters[i] & ~0x20) != NULL && rl_is_letter(letters[i]);
        codes += rl_code_bases(letters[i]) || (letters[i] | 0x20) == 'i';
    }
    cell c = {.kind = WORD, .length = (unsigned)size};
    if (!size ||
        ((bases < size || size < LONG_ENOUGH) && size <= LONGEST_TITLE && titles_sequences(text)))
        return c;
    if (codes == size && (2 * bases >= size || size >= 2 * LONG_ENOUGH))
        c.kind = DNA;
    else if (size >= LONG_ENOUGH && 5 * bases >= 3 * size)
        c.kind = NEARLY_DNA;
    return c;
}

/* The first rows, under one separator. Comments have no cells. */
typedef struct sample {
    const char *const *rows;
    unsigned count;
    rl_fields fields[RL_LAYOUT_ROWS];
    cell cells[RL_LAYOUT_ROWS][RL_MOST_FIELDS];
    unsigned first_row;
    const char *titles[RL_MOST_FIELDS]; /* "" where there is none */
} sample;

/* Cuts the rows into cells, and scores the separator. Blanks are dropped within a cell, so under a
 * wrong separator "tag GATTACA" is DNA too, and "fwd GATTACAGATTACA" nearly. Those score least. */
static bool split_sample(rl_job *job, sample *s, char separator, unsigned *score) {
    *score = 0;
    for (unsigned row = 0; row < s->count; row++) {
        rl_fields *fields = &s->fields[row];
        unsigned best = 0;
        if (!rl_split_row(job, fields, s->rows[row] + (*s->rows[row] == '#'), separator))
            return false;
        memset(s->cells[row], 0, sizeof s->cells[row]);
        for (unsigned i = 0; i < fields->count && !rl_is_comment(s->rows[row], separator); i++) {
            const cell c = s->cells[row][i] = judge_cell(fields->items[i]);
            const bool whole =
                separator == ' ' || fields->count > 1 || !strpbrk(fields->items[i], " \t,;|");
            const bool surely = c.kind == DNA && c.length >= LONG_ENOUGH;
            if (c.kind >= NEARLY_DNA)
                best = (unsigned)rl_max(best, whole ? 2U + surely : 1);
        }
        *score += best;
    }
    return true;
}

static bool choose_separator(rl_job *job, sample *s, char *chosen) {
    unsigned best = 0, score;
    const char *seen = s->count && *s->rows[0] != ';' ? strpbrk(s->rows[0], ",;") : NULL;
    *chosen = (char)(seen ? *seen : '\t'); /* if no row has DNA */
    for (const char *separator = "\t,;| "; *separator; separator++) {
        if (!split_sample(job, s, *separator, &score))
            return false;
        if (score > best)
            *chosen = *separator;
        best = (unsigned)rl_max(best, score);
    }
    return split_sample(job, s, *chosen, &score);
}

/* The mean length of a column's DNA from the first row on; or 0 if most of its cells are words. */
static unsigned dna_length(const sample *s, unsigned column) {
    unsigned dna = 0, words = 0, letters = 0;
    for (unsigned row = s->first_row; row < s->count; row++) {
        const cell c = s->cells[row][column];
        words += c.kind == WORD;
        dna += c.kind >= NEARLY_DNA;
        letters += c.kind >= NEARLY_DNA ? c.length : 0;
    }
    return dna && dna >= words ? letters / dna : 0;
}

/* In a row with titles of sequences or of names, nothing short is data. */
static bool is_data(const sample *s, unsigned row, unsigned least_length) {
    const rl_fields *fields = &s->fields[row];
    for (unsigned i = 0; i < fields->count; i++)
        if (rl_is_one_of(fields->items[i], "name|id|seq|sequence"))
            least_length = 2 * LONG_ENOUGH;
    for (unsigned i = 0; i < fields->count; i++)
        if (s->cells[row][i].kind >= NEARLY_DNA && s->cells[row][i].length >= least_length)
            return true;
    return false;
}

/* Finds a row that is surely data, and goes back over those that have DNA in the same columns. */
static void find_first_row(sample *s) {
    unsigned row = 0;
    while (row < s->count && !is_data(s, row, 2 * LONG_ENOUGH))
        row++;
    const unsigned sure = row;
    for (row = 0; row < sure; row++) {
        bool fits = sure == s->count;
        for (unsigned i = 0; !fits && i < RL_MOST_FIELDS; i++)
            fits = s->cells[row][i].kind >= NEARLY_DNA && s->cells[sure][i].kind >= NEARLY_DNA;
        if (fits && is_data(s, row, 1))
            break;
    }
    s->first_row = row;
}

/* Whether a row titles a column of DNA as one, once it is moved `shift` columns to the right. */
static bool titles_dna(const sample *s, const rl_fields *fields, unsigned shift) {
    for (unsigned i = 0; i < fields->count && i + shift < RL_MOST_FIELDS; i++)
        if (titles_sequences(fields->items[i]) && dna_length(s, i + shift))
            return true;
    return false;
}

/* The heading is the nearest row before the data that is known by its words, or else the nearest
 * with several cells. R gives no title to its first column, of row names. */
static void find_titles(sample *s, rl_layout *layout) {
    const rl_fields *heading = NULL, *data = &s->fields[s->first_row];
    unsigned shift = 0;
    for (unsigned row = s->first_row; row-- > 0 && !layout->first_unknown;) {
        const rl_fields *fields = &s->fields[row];
        shift = fields->count + 1 == data->count && !titles_dna(s, fields, 0) &&
                titles_dna(s, fields, 1);
        if (titles_dna(s, fields, shift) ||
            (fields->count == data->count && rl_column_named(fields, "name|id") < RL_NO_COLUMN))
            layout->first_unknown = row + 1;
        if (layout->first_unknown || (!heading && fields->count >= rl_min(data->count, 2) &&
                                      !rl_is_comment(s->rows[row], fields->separator)))
            heading = fields;
    }
    for (unsigned i = 0; i < RL_MOST_FIELDS; i++)
        s->titles[i] = heading && i >= shift ? rl_field(heading, i - shift) : "";
}

/* Whether a column is something else, although it has DNA: short names, or a guide's PAM. */
static bool titles_other(const char *title, unsigned length) {
    const bool names =
        name_rank(title) >= 2 && (!titles_sequences(title) || mentions(title, "name"));
    return (names && length < 2 * LONG_ENOUGH) || strncasecmp(title, "PAM", 3) == 0;
}

/* A column that is empty in the sample may have sequences further down, if its title is plain. */
static void find_sequences(const sample *s, rl_layout *layout) {
    unsigned lengths[RL_MOST_FIELDS], longest = 0;
    for (unsigned i = 0; i < RL_MOST_FIELDS; i++) {
        lengths[i] = titles_other(s->titles[i], dna_length(s, i)) ? 0 : dna_length(s, i);
        longest = (unsigned)rl_max(longest, lengths[i]);
    }
    for (unsigned i = 0; longest && i < RL_MOST_FIELDS; i++) {
        const bool titled =
            lengths[i] > 1 && (mentions(s->titles[i], "seq") ||
                               (longest < 2 * LONG_ENOUGH && titles_sequences(s->titles[i])));
        const bool unseen = !lengths[i] && s->cells[s->first_row][i].kind == EMPTY &&
                            (rl_is_one_of(s->titles[i], "forward|reverse|fwd|rev|probe") ||
                             ends_with(s->titles[i], "seq") || ends_with(s->titles[i], "sequence"));
        if (lengths[i] >= rl_min(longest, LONG_ENOUGH) || titled || unseen)
            layout->columns[layout->count++].column = i;
    }
}

/* How well a column would name the rows, or 0. A title counts, but distinct cells count for more.
 */
static unsigned name_score(const sample *s, const rl_layout *layout, unsigned column) {
    bool distinct = true, numbers = true;
    for (unsigned i = 0; i < layout->count; i++)
        if (layout->columns[i].column == column)
            return 0;
    for (unsigned row = s->first_row; row < s->count; row++) {
        const char *text = rl_field(&s->fields[row], column);
        if (s->cells[row][column].kind == EMPTY)
            continue;
        numbers &= rl_field_is_number(&s->fields[row], column);
        for (unsigned before = s->first_row; before < row; before++)
            distinct &= strcmp(text, rl_field(&s->fields[before], column)) != 0;
    }
    const unsigned rank = name_rank(s->titles[column]);
    if (numbers && rank < 3)
        return 0;
    if (!rank && !distinct && column > layout->columns[0].column)
        return 0;
    return 1 + 2 * rank + (distinct ? 5 : 0) - (numbers ? 5 : 0);
}

/* The best of the columns [from, to), or RL_NO_COLUMN. */
static unsigned best_names(const sample *s, const rl_layout *layout, unsigned from, unsigned to) {
    unsigned best = RL_NO_COLUMN, best_score = 0;
    for (unsigned column = from; column < to; column++) {
        const unsigned score = name_score(s, layout, column);
        best = score > best_score ? column : best;
        best_score = (unsigned)rl_max(best_score, score);
    }
    return best;
}

/* BED has its names after the record and two positions. Where every column of sequences has titled
 * names before it, those are its own. */
static void find_names(const sample *s, rl_layout *layout) {
    const rl_fields *data = &s->fields[s->first_row];
    const bool bed = !*s->titles[1] && rl_field_is_number(data, 1) && rl_field_is_number(data, 2) &&
                     layout->columns[0].column >= 3;
    const unsigned shared = !bed ? best_names(s, layout, 0, RL_MOST_FIELDS)
                            : layout->columns[0].column > 3 ? 3
                                                            : RL_NO_COLUMN;
    bool own = layout->count > 1;
    for (unsigned i = 0; i < layout->count; i++) {
        struct rl_sequence_column *c = &layout->columns[i];
        c->name_column = best_names(s, layout, i ? c[-1].column : 0, c->column);
        own = own && c->name_column != RL_NO_COLUMN &&
              (!*s->titles[c->column] || name_rank(s->titles[c->name_column]) >= 2);
        if (*s->titles[c->column])
            (void)snprintf(c->title, sizeof c->title, "%s", s->titles[c->column]);
        else
            (void)snprintf(c->title, sizeof c->title, "%u", i + 1);
    }
    for (unsigned i = 0; !own && i < layout->count; i++) {
        layout->columns[i].name_column = shared;
        layout->columns[i].shares_name = layout->count > 1;
    }
}

/* Whether a lone word before the data could be a pattern all the same: it is IUPAC codes alone. */
static bool is_all_codes(const rl_fields *fields) {
    const char *text = rl_field(fields, 0);
    while (rl_code_bases((uint8_t)*text))
        text++;
    return fields->count == 1 && !*text && !titles_sequences(fields->items[0]);
}

static void lay_out(sample *s, rl_layout *layout) {
    find_first_row(s);
    if (s->first_row == s->count) { /* a heading alone is a table without rows */
        if (s->count == 1 &&
            rl_column_named(s->fields, "seq|sequence|forward|sgRNA") < RL_NO_COLUMN)
            layout->first_row = layout->first_unknown = 1;
        return;
    }
    const bool alone = s->fields[s->first_row].count == 1;
    for (unsigned row = s->first_row; alone && row-- > 0;)
        if (is_all_codes(&s->fields[row]) && !rl_is_comment(s->rows[row], layout->separator))
            s->first_row = row;
    find_titles(s, layout);
    find_sequences(s, layout);
    layout->has_dna = layout->count > 0;
    layout->first_row = layout->has_dna ? s->first_row : 0;
    layout->plain = !layout->count || (alone && !*s->titles[1]);
    if (!layout->plain)
        find_names(s, layout);
}

bool rl_find_layout(rl_job *job, const char *const *rows, unsigned count, rl_layout *layout) {
    sample *s;
    *layout = (rl_layout){.plain = true};
    if (!RL_NEW_ZERO(job, s, 1))
        return false;
    s->rows = rows;
    s->count = count;
    const bool ok = choose_separator(job, s, &layout->separator);
    if (ok)
        lay_out(s, layout);
    for (unsigned row = 0; row < count; row++)
        free(s->fields[row].store.items);
    free(s);
    return ok;
}
