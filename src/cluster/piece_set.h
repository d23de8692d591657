/* The pieces that a job was given, in any order, sorted by their labels. */
#ifndef RL_CLUSTER_PIECE_SET_H
#define RL_CLUSTER_PIECE_SET_H

#include "cluster/piece.h"

/* Zeroed, it is empty. */
typedef struct rl_piece_set {
    uint64_t shards;
    const char **paths; /* the caller's, by kind and then by shard; NULL where there is none */
} rl_piece_set;

/* Refuses a piece of another plan, and a second one for the same job. */
bool rl_piece_set_fill(rl_job *job, rl_piece_set *set, rl_plan_id plan, const char *const *paths,
                       size_t count);
/* The paths of all pieces of a kind, by shard; NULL, with an error, if one is missing. */
const char *const *rl_piece_set_need(rl_job *job, const rl_piece_set *set, rl_piece_kind kind);
void rl_piece_set_free(rl_piece_set *set);

#endif
