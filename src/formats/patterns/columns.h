/* Where a table of primers or guides has its sequences and their names. */
#ifndef RL_FORMATS_PATTERNS_COLUMNS_H
#define RL_FORMATS_PATTERNS_COLUMNS_H

#include "formats/lines/fields.h"

/* The columns are found in so many of the first rows. */
#define RL_LAYOUT_ROWS 64
#define RL_NO_COLUMN RL_MOST_FIELDS

typedef struct rl_layout {
    char separator;
    bool plain;             /* each row is one sequence and nothing else */
    bool has_dna;           /* if not, the layout is plain for want of another */
    unsigned first_row;     /* with data. Those before it are titles, comments and the heading */
    unsigned first_unknown; /* the row after a heading that is known by its words, or 0 */
    unsigned count;         /* of the columns of sequences */
    struct rl_sequence_column {
        unsigned column, name_column;
        bool shares_name; /* with another one, so its title is added to the name */
        char title[40];
    } columns[RL_MOST_FIELDS];
} rl_layout;

/* `rows` are the first lines, of which none is blank. */
bool rl_find_layout(rl_job *job, const char *const *rows, unsigned count, rl_layout *layout);
/* As rl_split_fields; but blanks do not split an oligo that is written in groups. */
bool rl_split_row(rl_job *job, rl_fields *fields, const char *row, char separator);
bool rl_is_comment(const char *row, char separator);
/* Whether a cell is what spreadsheets and programs write for no value. */
bool rl_is_missing(const char *cell);

#endif
