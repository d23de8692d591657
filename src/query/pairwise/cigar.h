/* An alignment as a list of operations, and as minimap2's cs string. */
#ifndef RL_QUERY_PAIRWISE_CIGAR_H
#define RL_QUERY_PAIRWISE_CIGAR_H

#include "base/memory.h"

/* BAM's codes. A deletion has letters of the reference alone. */
typedef enum rl_op {
    RL_OP_ALIGNED = 0, /* M: equal or not */
    RL_OP_INSERTION = 1,
    RL_OP_DELETION = 2,
    RL_OP_EQUAL = 7,
    RL_OP_UNEQUAL = 8
} rl_op;

/* Each item is length << 4 | op, as in BAM. */
typedef RL_VECTOR(uint32_t) rl_cigar;

static inline rl_op rl_op_kind(uint32_t item) {
    return (rl_op)(item & 15);
}

static inline uint32_t rl_op_length(uint32_t item) {
    return item >> 4;
}

/* Appends an operation, or lengthens the last one. A length of 0 adds nothing. */
static inline bool rl_cigar_add(rl_job *job, rl_cigar *cigar, rl_op op, uint64_t length) {
    if (length && cigar->count && rl_op_kind(cigar->items[cigar->count - 1]) == op) {
        cigar->items[cigar->count - 1] += (uint32_t)length << 4;
        return true;
    }
    return !length || RL_PUSH(job, cigar, (uint32_t)length << 4 | op);
}

/* Appends the short cs string, such as ":10-tacatg:4*ag". Both strings start where the operations
 * do, and are of ACGTN. N equals nothing. */
bool rl_append_cs(rl_job *job, rl_bytes *out, const uint32_t *ops, uint64_t count,
                  const uint8_t *reference, const uint8_t *letters);

#endif
