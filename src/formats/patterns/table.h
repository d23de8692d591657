/* Patterns of DNA in lines: one on each, or a table with their names. */
#ifndef RL_FORMATS_PATTERNS_TABLE_H
#define RL_FORMATS_PATTERNS_TABLE_H

#include "formats/patterns/batch.h"
#include "formats/patterns/columns.h"
#include "formats/sequences/sequences.h"

/* Zeroed but for its `reader`, it is ready for rl_table_peek. */
typedef struct rl_pattern_table {
    rl_sequences *reader; /* not owned; it has the lines and the notes */
    rl_layout layout;
    /* The first rows, each with a 0 after it. They are read again once the layout is known. */
    rl_bytes sample;
    uint64_t sample_starts[RL_LAYOUT_ROWS + 1], sample_lines[RL_LAYOUT_ROWS];
    unsigned sampled, next_sampled;
    rl_bytes row;
    uint64_t line; /* of the row */
    rl_fields fields;
    unsigned cells_left; /* of the row's columns of sequences */
} rl_pattern_table;

/* Reads the comments at a file's start, which may be a table's heading. `*first` is the byte after
 * them, as from rl_lines_peek. */
bool rl_table_peek(rl_job *job, rl_pattern_table *table, int *first);
/* Finds the layout. With `as_lines`, it is plain and has no heading. */
bool rl_table_start(rl_job *job, rl_pattern_table *table, bool as_lines);
/* Appends the next pattern's text to the batch's letters, and its name if it has one. */
bool rl_table_next(rl_job *job, rl_pattern_table *table, rl_pattern_batch *batch, bool *found);
/* The same for a file that has turned out to have no DNA: the next line, whatever it is. */
bool rl_table_next_line(rl_job *job, rl_pattern_table *table, rl_bytes *line, bool *found);
void rl_table_free(rl_pattern_table *table);

#endif
