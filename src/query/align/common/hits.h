/* What alignment asks of the index, for many strings at once: their SA intervals, a bounded number
 * of their hits, their hits in the reference, and the text around those. */
#ifndef RL_QUERY_ALIGN_COMMON_HITS_H
#define RL_QUERY_ALIGN_COMMON_HITS_H

#include "query/align/common/aligner.h"

/* Up to so many genomes, a short read is aligned in all of them. */
#define RL_FEW_GENOMES 32
/* The most hits that are located of one string. */
#define RL_MOST_LOCATED 1024

/* With more genomes than RL_MOST_LOCATED, even a string that each has once is only sampled. So only
 * those that few genomes have are worth locating. */
static inline uint64_t rl_most_located(const rl_aligner *a) {
    return a->genomes->count > RL_MOST_LOCATED ? 32 : RL_MOST_LOCATED;
}

/* Whether a seed is not located in full, although it occurs so often that many genomes must have it
 * twice. One that occurs less often is taken to have one place in each genome. */
static inline bool rl_is_repeat(const rl_aligner *a, const rl_read_seed *seed) {
    return seed->located < seed->interval.count &&
           seed->interval.count > a->genomes->count + a->genomes->count / 4;
}

/* Sets the intervals of the seeds that the work's `searches` name, and empties those. */
bool rl_search_seeds(rl_align_work *w, const uint8_t *letters, rl_read_seed *seeds);

/* Appends each seed's `located` hits to the work's. If that is not all of them, and the flag is
 * set, it adds those in the reference too, unless they are very many. */
bool rl_locate_seeds(rl_align_work *w, rl_read_seed *seeds, uint64_t count, bool adds_reference);

/* Appends the hits of the seeds that are in the reference, whatever their `located`. */
bool rl_locate_in_reference(rl_align_work *w, rl_read_seed *seeds, uint64_t count);

/* How many genomes have any of these located seeds. It is an estimate from their counts unless all
 * were located in full. */
bool rl_count_genomes(rl_align_work *w, const rl_read_seed *seeds, uint64_t count,
                      uint64_t *genomes);

/* Makes the work's chains from the hits of one string's seeds. The string has `length` letters.
 * An anchor's target is a position on a forward strand, and otherwise lies one string further on,
 * so that it tells the strand: see rl_strand_of_chain. */
bool rl_chain_seeds(rl_align_work *w, const rl_read_seed *seeds, uint64_t count, uint64_t length,
                    const rl_chain_rules *rules);
/* Returns the strand of such a chain, and makes its targets positions. Call it once for each. */
uint64_t rl_strand_of_chain(rl_align_work *w, rl_chain chain);

/* Sorts the work's `pairs` by the low bits of their keys. NULL after an error. */
const rl_pair *rl_sort_work_pairs(rl_align_work *w, unsigned bits);

static inline bool rl_read_excerpts(rl_align_work *w, const rl_excerpt *excerpts, uint64_t count,
                                    uint8_t *bytes) {
    return rl_read_windows(w->job, w->aligner->plain, w->aligner->search->index, excerpts, count,
                           bytes);
}

#endif
