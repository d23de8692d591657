/* The copier with which a search locates in a compact index.
 *
 * Listing a level pays only for enough hits. So the level is chosen for all hits so far, and as
 * many again, and the choice is looked at whenever those have doubled. Listing thus costs a
 * constant factor of the climbing that led to it.
 *
 * No thread waits for another: while one lists a level, the others go on with the copier before. So
 * the earlier ones are kept, and are together a third as large as the last at most. */
#include "query/search/hit_listing.h"

bool rl_listing_for(rl_job *job, rl_hit_listing *listing, const runlap_bwt *bwt, uint64_t hits,
                    rl_copier *copier) {
    const rl_kept_copier *kept = listing->kept;
    const uint64_t asked = atomic_fetch_add(&listing->hits, hits) + hits;
    *copier = kept ? kept->copier : rl_copier_new(bwt);
    if (asked / 2 < listing->planned || atomic_exchange(&listing->making, true))
        return true;
    listing->planned = asked;
    kept = listing->kept;
    const rl_copy_plan plan = rl_copier_plan(kept ? &kept->copier : copier, bwt->levels, 2 * asked,
                                             job->options.memory / 4, false);
    rl_kept_copier *made = NULL;
    if (plan.bytes && RL_NEW(job, made, 1)) {
        *made = (rl_kept_copier){.copier = rl_copier_new(bwt), .earlier = listing->kept};
        if (rl_copier_list(job, &made->copier, bwt->levels, plan.level)) {
            listing->kept = made;
            *copier = made->copier;
        } else {
            rl_copier_free(&made->copier);
            free(made);
        }
    }
    listing->making = false;
    return rl_job_ok(job);
}

void rl_listing_free(rl_hit_listing *listing) {
    for (rl_kept_copier *kept = listing ? listing->kept : NULL, *earlier; kept; kept = earlier) {
        earlier = kept->earlier;
        rl_copier_free(&kept->copier);
        free(kept);
    }
    free(listing);
}
