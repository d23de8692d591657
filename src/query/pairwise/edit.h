/* Edit distance, with an alignment that has it, in time for the square of the distance.
 *
 * Both strings are of ACGTN, and shorter than 2^28. An N in the *target* is unknown, so putting it
 * against any letter costs nothing. The query may also have the codes of codes.h, each of which
 * equals its bases. It is the reference of a cigar. */
#ifndef RL_QUERY_PAIRWISE_EDIT_H
#define RL_QUERY_PAIRWISE_EDIT_H

#include "query/pairwise/cigar.h"
#include "query/pairwise/codes.h"

typedef struct rl_edit_strings {
    const uint8_t *query, *target;
    uint64_t query_length, target_length;
} rl_edit_strings;

/* One thread's working memory. Zeroed, it is empty. */
typedef struct rl_editor {
    RL_VECTOR(int32_t) cells;
    RL_VECTOR(struct rl_wavefront) fronts;
    rl_cigar backwards;
} rl_editor;

void rl_editor_free(rl_editor *editor);

#define RL_TOO_FAR UINT64_MAX

/* The distance, or RL_TOO_FAR if that is above `most`. With lengths that differ by d, it takes
 * about most * (most - d) / 2 steps at worst. */
bool rl_edit_distance(rl_job *job, rl_editor *editor, rl_edit_strings strings, uint64_t most,
                      uint64_t *distance);

/* Appends an alignment with the fewest edits, of the operations =, X, I and D; an N is X. A gap is
 * kept in one piece where that costs nothing, and lies as far left as it can. If it would take over
 * `most_cells` of 4 bytes, nothing is appended, and the distance is RL_TOO_FAR. */
bool rl_edit_align(rl_job *job, rl_editor *editor, rl_edit_strings strings, uint64_t most_cells,
                   rl_cigar *cigar, uint64_t *distance);

/* Two prefixes that align. */
typedef struct rl_prefixes {
    uint64_t query, target, edits;
} rl_prefixes;

/* Aligns from the starts of both strings until one of them ends, with the fewest edits. If the
 * score, which is the letters less three for each edit, first falls `drop` below its best, this
 * gives the prefixes with that best score. */
bool rl_edit_extend(rl_job *job, rl_editor *editor, rl_edit_strings strings, uint64_t drop,
                    rl_prefixes *extension);

#endif
