/* The piece of the stage `join`: all that is needed to sort any range of suffixes, and the strings'
 * starts and order for the last job. */
#ifndef RL_CLUSTER_JOIN_PIECE_H
#define RL_CLUSTER_JOIN_PIECE_H

#include "build/sort/dictionary/buckets.h"
#include "cluster/piece.h"

/* Zeroed, it is empty. */
typedef struct rl_join_piece {
    rl_pfp_tuning tuning;
    uint64_t digest; /* of all the strings */
    uint64_t strings;
    rl_array string_starts, sorted_strings;
    rl_dictionary dictionary;
    rl_occurrences occurrences; /* in bundles */
} rl_join_piece;

bool rl_join_piece_write(rl_job *job, const rl_join_piece *piece, rl_plan_id plan,
                         rl_more_sections more, runlap_output *output);
/* Reads the first three members, and either the strings' arrays or the last two members. Free the
 * piece after a failure too. */
bool rl_join_piece_read(rl_job *job, const char *path, rl_plan_id plan, bool only_strings,
                        rl_join_piece *piece);
void rl_join_piece_free(rl_join_piece *piece);

#endif
