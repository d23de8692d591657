/* The level that a search keeps listed: see hit_listing.c. */
#ifndef RL_QUERY_SEARCH_HIT_LISTING_H
#define RL_QUERY_SEARCH_HIT_LISTING_H

#include "bwt/copy/listing.h"

typedef struct rl_kept_copier {
    rl_copier copier;
    struct rl_kept_copier *earlier;
} rl_kept_copier;

/* Zeroed, it has listed nothing. */
typedef struct rl_hit_listing {
    rl_kept_copier *_Atomic kept;
    _Atomic uint64_t hits, planned; /* so far; and at the last choice of a level */
    atomic_bool making;
    bool strings; /* its copiers give the hits' strings, not their positions */
} rl_hit_listing;

/* Lends a copier for so many more hits, which lasts as long as the listing. Any thread may call it.
 */
bool rl_listing_for(rl_job *job, rl_hit_listing *listing, const runlap_bwt *bwt, uint64_t hits,
                    rl_copier *copier);
void rl_listing_free(rl_hit_listing *listing);

#endif
