/* The copier with which a search locates in a compact index, or finds the strings of hits in any.
 *
 * Listing a level pays only for enough hits. So the level is chosen for all hits so far, and as
 * many again, and the choice is looked at whenever those have doubled. Listing thus costs a
 * constant factor of the climbing that led to it.
 *
 * No thread waits for another: while one lists a level, the others go on with the copier before. So
 * the earlier ones are kept, and are together a third as large as the last at most. */
#include "query/search/hit_listing.h"

/* The first copier of strings is a *sketch*: rough ramps, and a listing that has a position for
 * every so many rows of the levels. It pays from one hit for every so many rows on. */
#define SKETCH_ROWS_A_POSITION 16
#define SKETCH_ROWS_A_HIT 512

/* Its level, or NULL if it does not pay or fit. */
static const rl_level *level_to_sketch(const runlap_bwt *bwt, uint64_t hits, uint64_t budget) {
    const rl_level *level = rl_top(bwt->levels);
    uint64_t rows = 0;
    for (const rl_level *up = bwt->levels->up; up; up = up->up)
        rows += up->table->header.rows;
    if (!level->below || hits < rows / SKETCH_ROWS_A_HIT ||
        2 * rows + 8 * rl_domain(level) > budget)
        return NULL;
    while (level->below->below && rl_domain(level->below) <= rows / SKETCH_ROWS_A_POSITION)
        level = level->below;
    return level;
}

static bool make_sketch(rl_job *job, rl_copier *copier, const rl_level *listed) {
    bool ok = rl_copier_list(job, copier, listed, listed);
    rl_ramp *ramp = copier->ramps;
    for (const rl_level *level = copier->bwt->levels; ok && level != listed; level = level->up)
        ok = rl_ramp_build_rough(job, level, ramp++);
    return ok;
}

/* Makes a copier with this level listed, and keeps it. */
static void keep_copier(rl_job *job, rl_hit_listing *listing, const rl_copier *fresh,
                        const rl_level *level, bool as_sketch) {
    rl_kept_copier *made;
    if (!RL_NEW(job, made, 1))
        return;
    *made = (rl_kept_copier){.copier = *fresh, .earlier = listing->kept};
    if (as_sketch ? make_sketch(job, &made->copier, level)
                  : rl_copier_list(job, &made->copier, fresh->bwt->levels, level)) {
        listing->kept = made;
    } else {
        rl_copier_free(&made->copier);
        free(made);
    }
}

static const rl_copier *latest_copier(const rl_hit_listing *listing, const rl_copier *fresh) {
    const rl_kept_copier *kept = listing->kept;
    return kept ? &kept->copier : fresh;
}

bool rl_listing_for(rl_job *job, rl_hit_listing *listing, const runlap_bwt *bwt, uint64_t hits,
                    rl_copier *copier) {
    const uint64_t asked = atomic_fetch_add(&listing->hits, hits) + hits;
    const uint64_t budget = job->options.memory / 4;
    rl_copier fresh = rl_copier_new(bwt);
    fresh.strings = listing->strings;
    if (asked / 2 >= listing->planned && !atomic_exchange(&listing->making, true)) {
        const rl_level *sketched =
            fresh.strings && !listing->kept ? level_to_sketch(bwt, asked, budget) : NULL;
        listing->planned = asked;
        if (sketched)
            keep_copier(job, listing, &fresh, sketched, true);
        const rl_copy_plan plan =
            rl_copier_plan(latest_copier(listing, &fresh), bwt->levels, 2 * asked, budget, false);
        if (plan.bytes && rl_job_ok(job))
            keep_copier(job, listing, &fresh, plan.level, false);
        listing->making = false;
    }
    *copier = *latest_copier(listing, &fresh);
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
