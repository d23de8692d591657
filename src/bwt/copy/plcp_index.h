/* PLCP at any text position, in two independent cache misses and no search.
 *
 * Along a row of phi_inverse the LCP falls by one with each position, so the position plus its LCP,
 * where the match *ends*, is the same for the whole row. A bit marks each position that starts a
 * row. The marks up to a position, counted, are the number of its row. */
#ifndef RL_BWT_COPY_PLCP_INDEX_H
#define RL_BWT_COPY_PLCP_INDEX_H

#include "bwt/copy/values.h"
#include "move/table/table.h"

typedef struct rl_plcp_index {
    uint64_t n;
    uint8_t *marks; /* for every 64 positions: their marks in 8 bytes, and in 4 the marks before */
    rl_array ends;  /* by row */
} rl_plcp_index;

/* Its size; or UINT64_MAX for 2^32 rows or more, which it cannot count. */
uint64_t rl_plcp_index_bytes(const runlap_table *phi_inverse);
/* Fills a zeroed `index`, which must be freed after a failure too. */
bool rl_plcp_index_build(rl_job *job, rl_plcp_index *index, const runlap_table *phi_inverse,
                         rl_column plcp);
void rl_plcp_index_free(rl_plcp_index *index);

/* Replaces each open one among `count` LCP values by that of its position. */
void rl_look_up_open_lcp(const rl_plcp_index *index, rl_values values, uint64_t count);

#endif
