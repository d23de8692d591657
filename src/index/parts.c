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
#include "index/part_table.h"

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

static void end_claim(const rl_job *job, runlap_index *index, const rl_part *part, rl_draft *draft,
                      bool made) {
    pthread_mutex_lock(&index->lock);
    if (made && !is_present(index, part->bit))
        index->present |= rl_draft_publish(index, part, draft);
    if (*claim_on(index, part->bit) == job)
        *claim_on(index, part->bit) = NULL;
    pthread_cond_broadcast(&index->claim_ended);
    pthread_mutex_unlock(&index->lock);
    rl_draft_free(draft);
}

/* A part that is loaded in place gets a job without callbacks, so its claim is never taken over. */
static bool draft_part(rl_job *job, runlap_index *index, const rl_part *part, rl_draft *draft) {
    if (!part->in_place)
        return (index->stored & part->bit ? part->load : part->derive)(job, index, draft);
    rl_job quiet;
    rl_job_start_for(&quiet, job);
    const bool ok = part->load(&quiet, index, draft);
    return rl_job_adopt(job, &quiet) && ok;
}

/* Makes one part present; the parts that it needs must be so already. A part that fails is left
 * absent, so that a later call may try again. */
static bool make_part(rl_job *job, runlap_index *index, const rl_part *part,
                      rl_phi_leftovers *leftovers) {
    if (is_present(index, part->bit))
        return true;
    const char *stage = job->stage;
    if (index->stored & part->bit)
        rl_stage(job, "loading");
    if (claim_part(job, index, part->bit)) {
        rl_draft draft = {.leftovers = leftovers};
        const bool made = draft_part(job, index, part, &draft);
        end_claim(job, index, part, &draft, made);
    }
    rl_stage(job, stage);
    return is_present(index, part->bit) && rl_job_ok(job);
}

/* The absent ones among these parts and those that they need. */
static unsigned parts_to_make(const runlap_index *index, unsigned parts) {
    const unsigned absent = ~index->present;
    for (unsigned place = RL_PART_COUNT; place-- > 0;) {
        const rl_part *part = rl_part_at(place);
        if (parts & absent & part->bit)
            parts |= index->stored & part->bit ? part->loaded_needs : part->derived_needs;
    }
    return parts & absent;
}

/* What a compact index takes to derive these parts; 0 for a whole one. */
static uint64_t bytes_to_derive(const runlap_index *index, unsigned parts) {
    uint64_t run_bytes = 0;
    for (unsigned place = 0; index->bwt.compact && place < RL_PART_COUNT; place++)
        if (parts & ~index->present & rl_part_at(place)->bit)
            run_bytes = rl_max(run_bytes, rl_part_at(place)->run_bytes);
    return run_bytes * rl_max(index->bwt.r, index->bwt.strings.count);
}

bool rl_index_derives_within(const runlap_index *index, unsigned parts, uint64_t memory) {
    return bytes_to_derive(index, parts) <= rl_min(memory, index->machine.memory);
}

bool rl_index_can_derive(rl_job *job, const runlap_index *index, unsigned parts) {
    const uint64_t needed = bytes_to_derive(index, parts);
    return needed <= index->machine.memory ||
           RL_FAIL(job, RUNLAP_ERROR_MEMORY,
                   "this needs the tables of a whole index, and deriving them from the compact one "
                   "takes about %.3g GB of memory, where %.3g GB are at hand",
                   (double)needed / 1e9, (double)index->machine.memory / 1e9);
}

bool rl_index_need(rl_job *job, runlap_index *index, unsigned parts) {
    rl_phi_leftovers leftovers = {0};
    parts = parts_to_make(index, parts);
    bool ok = rl_index_can_derive(job, index, parts);
    for (unsigned place = 0; ok && place < RL_PART_COUNT; place++)
        if (parts & rl_part_at(place)->bit)
            ok = make_part(job, index, rl_part_at(place),
                           parts & RUNLAP_PART_LCP ? &leftovers : NULL);
    rl_array_free(&leftovers.images);
    free(leftovers.text);
    return ok;
}
