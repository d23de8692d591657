/* A line of a table cut into fields, and the numbers in them, as spreadsheets, pandas and R save
 * them. */
#ifndef RL_FORMATS_LINES_FIELDS_H
#define RL_FORMATS_LINES_FIELDS_H

#include "base/memory.h"

/* A line's fields after this many are left out. */
#define RL_MOST_FIELDS 64

/* Zeroed, it is ready for rl_split_fields. */
typedef struct rl_fields {
    const char *items[RL_MOST_FIELDS]; /* without quotes, and without blanks at their ends */
    unsigned count;                    /* up to the last that is not empty */
    char separator;
    rl_bytes store; /* the items' bytes; the caller frees store.items */
} rl_fields;

/* A `separator` of ' ' stands for any run of blanks. */
bool rl_split_fields(rl_job *job, rl_fields *fields, const char *line, char separator);

/* A field that the line lacks is empty. */
static inline const char *rl_field(const rl_fields *fields, unsigned column) {
    return column < fields->count ? fields->items[column] : "";
}

/* Whether `word` is one of `words`, which are joined by '|', in any case. */
bool rl_is_one_of(const char *word, const char *words);
/* The first column that has one of `words`, or RL_MOST_FIELDS. */
unsigned rl_column_named(const rl_fields *fields, const char *words);

typedef struct rl_number {
    uint64_t whole; /* at most 2^62, which stands for all larger ones */
    bool fraction;  /* something was left after the point */
} rl_number;

/* Reads a number such as 1,000 or 2.5e+03 at `*text`, and moves past it. `point` is its decimal
 * mark; unless that is a comma, commas before it are passed over. With `units`, k, M or G may take
 * the exponent's place. */
bool rl_read_number(const char **text, char point, bool units, rl_number *number);

/* Reads a field that is one whole number. Returns what is wrong with it, or NULL. */
const char *rl_field_position(const rl_fields *fields, unsigned column, uint64_t *value);
/* Whether a field is one number, whole or not. */
bool rl_field_is_number(const rl_fields *fields, unsigned column);

#endif
