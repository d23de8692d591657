/* Loading and deriving an index's parts, when many threads may ask for them at once.
 *
 * Deriving a part can take minutes and much memory, so only one thread should do it. But that
 * thread calls its callbacks meanwhile, and a callback may ask for the same part, or wait for a
 * thread that does. Simply waiting for the first thread would then never end.
 *
 * So a thread *claims* a part, makes a draft of it that no other thread sees, and publishes that.
 * Others wait for the claim's holder only while it is at work. If it stays inside one callback,
 * one of them takes the claim over and makes a draft too. The first draft to be finished is
 * published, and the other, which has the same content, is freed.
 *
 *     A claims LCP, and calls `progress`, which waits for B.
 *     B asks for LCP, sees that A does not come back, claims it, derives it and publishes it.
 *     A goes on, finds that LCP is present, and frees its own.
 *
 * The lock guards only the claims and publishing. A published part never changes, so its bit in
 * `present` is all that a reader needs. */
#include "index/index.h"
#include "text/plcp.h"

#include <time.h>

/* How long a holder may stay in one callback before its claim is taken over. It is far longer than
 * a callback takes to print or to look at a flag, and a short delay for a callback that waits. */
#define CLAIM_PATIENCE_NS 50000000L

static bool is_present(const runlap_index *index, unsigned part) {
    return index->present & part;
}

static const rl_job **claim_on(runlap_index *index, unsigned part) {
    return &index->claims[__builtin_ctz(part)];
}

/* Waits a while, with the lock held before and after. True if the claim's holder spent all that
 * time in one callback. A job's `callback_edges` is odd while it is inside a callback. */
static bool holder_is_stuck(runlap_index *index, unsigned part) {
    const rl_job *holder = *claim_on(index, part);
    const uint64_t before = holder->callback_edges;
    struct timespec until = {0};
    (void)clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + CLAIM_PATIENCE_NS) / 1000000000;
    until.tv_nsec = (until.tv_nsec + CLAIM_PATIENCE_NS) % 1000000000;
    if (pthread_cond_timedwait(&index->claim_ended, &index->lock, &until) == 0)
        return false;
    return *claim_on(index, part) == holder && before % 2 == 1 && holder->callback_edges == before;
}

/* False if the part has become present meanwhile, or the caller cancelled the wait. */
static bool claim_part(rl_job *job, runlap_index *index, unsigned part) {
    for (;;) {
        pthread_mutex_lock(&index->lock);
        const bool free_to_take = !*claim_on(index, part) || holder_is_stuck(index, part);
        const bool present = is_present(index, part);
        if (free_to_take && !present)
            *claim_on(index, part) = job;
        pthread_mutex_unlock(&index->lock);
        if (present || free_to_take)
            return !present;
        if (!rl_progress(job, 0, 0))
            return false;
    }
}

/* Moves the draft into the index. */
static void publish_part(runlap_index *index, unsigned part, rl_draft *draft) {
    if (part == RUNLAP_PART_LF) {
        index->bwt.lf = draft->table;
    } else if (part == RUNLAP_PART_LEVELS) {
        index->bwt.levels = draft->levels;
    } else if (part == RUNLAP_PART_PHI_INVERSE) {
        index->phi_inverse = draft->table;
    } else if (part == RUNLAP_PART_LCP) {
        index->lcp_blob = draft->lcp_blob;
        index->lcp = draft->lcp;
    }
    *draft = (rl_draft){0};
    index->present |= part;
}

static void end_claim(const rl_job *job, runlap_index *index, unsigned part, rl_draft *draft,
                      bool made) {
    pthread_mutex_lock(&index->lock);
    if (made && !is_present(index, part))
        publish_part(index, part, draft);
    if (*claim_on(index, part) == job)
        *claim_on(index, part) = NULL;
    pthread_cond_broadcast(&index->claim_ended);
    pthread_mutex_unlock(&index->lock);
    runlap_table_free(draft->table);
    runlap_levels_free(draft->levels);
    rl_blob_free(&draft->lcp_blob);
}

static bool derive_levels(rl_job *job, const runlap_bwt *bwt, bool loaded, rl_level *levels) {
    /* Inducing ends only if LF is a permutation. A loaded table may be forged, so it is turned into
     * intervals first, which checks that. */
    runlap_intervals *proof = loaded ? rl_intervals_from_table(job, bwt->lf) : NULL;
    bool ok = proof || !loaded;
    runlap_intervals_free(proof);
    if (!ok || !rl_levels_stack(job, levels, bwt->strings.count, 0))
        return false;
    rl_level *top = (rl_level *)rl_top(levels);
    return (top->mass == bwt->n && rl_level_list_cycles(job, top) && top->cycles.count == 1) ||
           RL_DAMAGED(job, "LF is not one cycle");
}

static bool draft_levels(rl_job *job, const runlap_index *index, rl_draft *draft) {
    draft->levels = rl_levels_new(job, index->bwt.lf);
    if (!draft->levels)
        return false;
    if (index->stored & RUNLAP_PART_LEVELS)
        return rl_levels_load(job, index->file, draft->levels);
    return derive_levels(job, &index->bwt, index->stored != 0, draft->levels);
}

/* The records and the styles are loaded in place, without a draft. That job has no callbacks, so
 * its claim is never taken over. */
static bool load_in_place(rl_job *job, runlap_index *index, unsigned part, rl_draft *draft) {
    rl_job quiet;
    rl_job_start_for(&quiet, job);
    const bool ok = rl_index_load_part(&quiet, index, part, draft);
    return rl_job_adopt(job, &quiet) && ok;
}

static bool draft_part(rl_job *job, runlap_index *index, unsigned part, rl_phi_leftovers *leftovers,
                       rl_draft *draft) {
    if (part == RL_PART_RECORDS || part == RL_PART_STYLES)
        return load_in_place(job, index, part, draft);
    if (part == RUNLAP_PART_LEVELS)
        return draft_levels(job, index, draft);
    if (index->stored & part)
        return rl_index_load_part(job, index, part, draft);
    if (part == RUNLAP_PART_PHI_INVERSE) {
        draft->table = rl_phi_inverse_table(job, &index->bwt, index->split, leftovers);
        return draft->table != NULL;
    }
    rl_phi_leftovers taken = {0};
    if (leftovers) {
        taken = *leftovers;
        *leftovers = (rl_phi_leftovers){0};
    }
    return rl_plcp_build(job, &index->bwt, index->phi_inverse, taken, &draft->lcp_blob) &&
           rl_plcp_column(&draft->lcp_blob, index->phi_inverse, &draft->lcp);
}

/* Makes one part present; the parts that it rests on must be so already. A part that fails is left
 * absent, so that a later call may try again. `leftovers`, unless NULL, are filled when phi_inverse
 * is derived, and used when LCP is. */
static bool make_part(rl_job *job, runlap_index *index, unsigned part,
                      rl_phi_leftovers *leftovers) {
    if (is_present(index, part))
        return true;
    const char *stage = job->stage;
    if (index->stored & part)
        rl_stage(job, "loading");
    if (claim_part(job, index, part)) {
        rl_draft draft = {0};
        const bool made = draft_part(job, index, part, leftovers, &draft);
        end_claim(job, index, part, &draft, made);
    }
    rl_stage(job, stage);
    return is_present(index, part) && rl_job_ok(job);
}

/* The absent ones among these parts and those that they rest on. */
static unsigned parts_to_make(const runlap_index *index, unsigned parts) {
    const unsigned absent = ~index->present, underived = absent & ~index->stored;
    if (parts & absent & RUNLAP_PART_LCP)
        parts |= RUNLAP_PART_PHI_INVERSE;
    if (parts & underived & (RUNLAP_PART_PHI_INVERSE | RUNLAP_PART_LCP))
        parts |= RUNLAP_PART_LEVELS;
    if (parts & absent & RUNLAP_PART_LEVELS)
        parts |= RUNLAP_PART_LF;
    return parts & absent;
}

bool rl_index_need(rl_job *job, runlap_index *index, unsigned parts) {
    rl_phi_leftovers leftovers = {0};
    bool ok = true;
    /* Each part's bit is above those of the parts that it rests on. */
    for (parts = parts_to_make(index, parts); ok && parts; parts &= parts - 1)
        ok = make_part(job, index, parts & -parts, parts & RUNLAP_PART_LCP ? &leftovers : NULL);
    rl_array_free(&leftovers.images);
    free(leftovers.text);
    return ok;
}
