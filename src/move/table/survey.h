/* Summing up many rows of a relative table at once, with vector instructions. */
#ifndef RL_MOVE_TABLE_SURVEY_H
#define RL_MOVE_TABLE_SURVEY_H

#include "move/table/table.h"

/* A survey tells apart this many values of column 0. */
#define RL_SURVEY_VALUES 32

typedef struct rl_survey {
    uint64_t positions, longest; /* the sum of the rows' lengths, and the largest */
    uint64_t values;             /* bit v is set if a row has v in column 0 */
} rl_survey;

/* Where one field of each of eight rows is: four bytes that hold it, and its first bit in them. */
typedef struct rl_survey_field {
    uint32_t bytes[8], shifts[8];
} rl_survey_field;

typedef struct rl_surveyor {
    const runlap_table *table;
    uint64_t end; /* of the rows that it can read; 0 if the table or the processor does not suit */
    rl_survey_field span, value;
} rl_surveyor;

void rl_surveyor_start(rl_surveyor *surveyor, const runlap_table *table);

/* Surveys up to 256 rows, where `from` and `to` are multiples of 8. False if it cannot, which
 * leaves the rows to the caller's plain loop. */
bool rl_survey_rows(const rl_surveyor *surveyor, uint64_t from, uint64_t to, rl_survey *survey);

#endif
