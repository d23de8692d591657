/* Alignment of two strings with affine gap costs, within a band of diagonals. */
#ifndef RL_QUERY_PAIRWISE_AFFINE_H
#define RL_QUERY_PAIRWISE_AFFINE_H

#include "query/pairwise/cigar.h"

/* All are positive, and at most 6. A gap of k letters costs open + k * extend. Two letters match if
 * their bytes are equal. */
typedef struct rl_scoring {
    int16_t match, mismatch, open, extend;
} rl_scoring;

typedef enum rl_affine_mode {
    RL_LOCAL,        /* any part of one string with any part of the other */
    RL_GLOBAL,       /* both strings whole; the band must hold both corners */
    RL_EXTEND_RIGHT, /* from both starts to wherever the score is best; the band must hold 0 */
    RL_EXTEND_LEFT   /* the same from both ends, with the diagonals counted from there */
} rl_affine_mode;

/* Scores have 16 bits. So the query has at most so many letters; and in RL_GLOBAL, the target. */
#define RL_AFFINE_LETTERS 4000

typedef struct rl_affine_task {
    const uint8_t *query, *target;
    int32_t query_length, target_length;
    int32_t low, high; /* the band: the least and the most target less query letters used */
    rl_affine_mode mode;
} rl_affine_task;

typedef struct rl_affine_result {
    int32_t score;
    int32_t query_from, query_to, target_from, target_to;
} rl_affine_result;

/* One thread's working memory. Zeroed, it is empty. */
typedef struct rl_affine {
    RL_VECTOR(int16_t) cells;
    rl_cigar traced;
} rl_affine;

/* Adds the operations of a best alignment to `ops`, by rl_cigar_add. Among equally good ones it
 * prefers the longer, and gaps that are nearer to where it starts. */
bool rl_align_affine(rl_job *job, rl_affine *affine, rl_scoring scoring, const rl_affine_task *task,
                     rl_cigar *ops, rl_affine_result *result);
void rl_affine_free(rl_affine *affine);

#endif
