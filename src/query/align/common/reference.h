/* Finding in the reference what lies around some stretch of another genome. */
#ifndef RL_QUERY_ALIGN_COMMON_REFERENCE_H
#define RL_QUERY_ALIGN_COMMON_REFERENCE_H

#include "query/align/common/hits.h"

/* Gives the aligner what makes finding hits in its reference faster, as far as that pays and fits.
 * The results are the same without. Free it after a failure too. */
bool rl_prepare_reference(rl_job *job, rl_aligner *aligner);
void rl_reference_free(rl_aligner *aligner);

/* Some stretches of the text, cut into seeds that have their hits in the reference. */
typedef struct rl_stretch_seeds {
    RL_VECTOR(rl_excerpt) stretches; /* the caller lists these, without their `out` */
    rl_bytes letters;
    rl_read_seeds seeds;
    rl_words seed_ends;
    /* The seeds that the cache lacks; and the position of each, and its place in `seeds`. */
    rl_read_seeds unknown;
    RL_VECTOR(rl_pair) origins;
} rl_stretch_seeds;

/* The hits are appended to the work's. */
bool rl_seed_stretches(rl_align_work *w, rl_stretch_seeds *s);
/* Makes the work's chains from one stretch's seeds, as rl_chain_seeds does. */
bool rl_chain_stretch(rl_align_work *w, const rl_stretch_seeds *s, uint64_t stretch);
void rl_stretch_seeds_free(rl_stretch_seeds *s);

#endif
