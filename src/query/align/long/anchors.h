/* All short exact matches between a long read and a window of the text. */
#ifndef RL_QUERY_ALIGN_LONG_ANCHORS_H
#define RL_QUERY_ALIGN_LONG_ANCHORS_H

#include "query/align/common/aligner.h"

/* A hash table of the k-mers of a string. Zeroed, it is empty. */
typedef struct rl_read_kmers {
    unsigned k, bits;
    RL_VECTOR(uint32_t) slots; /* where the last k-mer with each hash ends, or 0 */
    RL_VECTOR(struct rl_read_kmer {
        uint32_t code;
        uint32_t earlier; /* where the one before with its hash ends, or 0 */
        uint32_t anchor;  /* the last that ended with it */
    })
    ends;
} rl_read_kmers;

bool rl_list_read_kmers(rl_job *job, rl_read_kmers *kmers, const uint8_t *letters, uint64_t length);
/* Replaces the work's anchors by the maximal runs of k-mers that the string shares with the window.
 * Those that the string has many times are left out. */
bool rl_find_anchors(rl_align_work *w, rl_read_kmers *kmers, const uint8_t *window, uint64_t size);
void rl_read_kmers_free(rl_read_kmers *kmers);

#endif
