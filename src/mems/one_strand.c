/* MEMs on an index of one strand: runs the sweeps of many reads in rounds, each of one probe for
 * every sweep, and tallies what they find. */
#include "mems/one_strand.h"

#include "mems/long_probes.h"
#include "mems/tally.h"

/* Enough to keep the probes' lanes full, and few enough to stay in the second-level cache. */
#define SWEEPS_AT_ONCE 1024
/* After so many letters a peek has shed most copies of a repeat, whose counts would seldom agree.
 */
#define PEEK_MARGIN 64

typedef struct sweep_slot {
    rl_sweep sweep;
    rl_tally_read tallied;
} sweep_slot;

typedef struct sweep_pool {
    const rl_mem_query *query;
    rl_sweep_rules rules;
    sweep_slot *slots; /* the first `active` are in use */
    uint64_t active;
    rl_probe *probes;
    uint32_t *probe_of; /* each slot */
    /* What is left of each read. The tally must not repeat a MEM into a part that a sweep has
     * turned away from. */
    runlap_range *left;
    rl_tally tally;
} sweep_pool;

/* The text has about as many different strings of one length as LF has rows. Three letters more
 * than it takes to tell them apart leave DNA a chance of about 1 in 64. */
static uint64_t rare_length(const runlap_index *index) {
    const uint64_t bits = index->dna ? 2 : rl_max(1, rl_width(index->bwt.symbols) / 2);
    return rl_width(index->bwt.lf->header.rows) / bits + 3;
}

/* Probes that stop at `least_count` come first in the array, and those that count come last. */
static bool run_sweep_probes(rl_job *job, sweep_pool *pool) {
    const rl_mem_query *query = pool->query;
    uint32_t stopping = 0, counting = (uint32_t)pool->active;
    for (uint64_t i = 0; i < pool->active; i++) {
        const rl_sweep *sweep = &pool->slots[i].sweep;
        pool->probe_of[i] = pool->rules.sums && sweep->counts ? --counting : stopping++;
        pool->probes[pool->probe_of[i]] =
            (rl_probe){.next = sweep->next, .most = sweep->most, .reverse = sweep->reverse};
    }
    return rl_run_long_probes(job, query, query->least_count, pool->probes, stopping) &&
           rl_run_long_probes(job, query, 1, pool->probes + stopping, pool->active - stopping);
}

static bool tally_swept_mem(rl_job *job, sweep_pool *pool, sweep_slot *slot) {
    rl_sweep *sweep = &slot->sweep;
    uint64_t skipped;
    pool->left[slot->tallied.read] = sweep->read;
    if (!rl_tally_mem(job, &pool->tally, &slot->tallied, rl_sweep_mem(sweep), sweep->mirrored,
                      &skipped))
        return false;
    rl_sweep_pass(&pool->rules, sweep, skipped);
    return true;
}

static bool advance_sweeps(rl_job *job, sweep_pool *pool) {
    for (uint64_t i = pool->active; i-- > 0;) {
        sweep_slot *slot = &pool->slots[i];
        const rl_probe *probe = &pool->probes[pool->probe_of[i]];
        rl_sweep_advance(&pool->rules, &slot->sweep,
                         (rl_reach){.taken = probe->taken, .count = probe->count});
        if (slot->sweep.stage == RL_SWEEP_FOUND && !tally_swept_mem(job, pool, slot))
            return false;
        if (slot->sweep.stage == RL_SWEEP_DONE)
            *slot = pool->slots[--pool->active];
    }
    return rl_job_ok(job);
}

bool rl_mems_of_one_strand(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                           uint64_t count, rl_mems *mems, uint64_t *ends) {
    const runlap_index *index = query->search->index;
    const uint64_t slots = rl_min(count, SWEEPS_AT_ONCE);
    sweep_pool pool = {.query = query,
                       .rules = {.letters = query->letters,
                                 .least_length = query->least_length,
                                 .least_count = query->least_count,
                                 .rare = rare_length(index),
                                 .margin = query->test_length ? query->test_length : PEEK_MARGIN,
                                 .dna = index->dna,
                                 .sums = index->dna && query->least_count > 1}};
    bool ok = RL_NEW(job, pool.slots, slots) && RL_NEW(job, pool.probes, slots) &&
              RL_NEW(job, pool.probe_of, slots) && RL_NEW(job, pool.left, count);
    pool.tally = (rl_tally){.letters = query->letters, .reads = pool.left};
    for (uint64_t read = 0; ok && (read < count || pool.active);) {
        for (; read < count && pool.active < slots; read++) {
            sweep_slot *slot = &pool.slots[pool.active];
            slot->tallied = (rl_tally_read){.read = read};
            rl_sweep_start(&pool.rules, &slot->sweep, reads[read]);
            pool.active += slot->sweep.stage != RL_SWEEP_DONE;
        }
        ok = run_sweep_probes(job, &pool) && advance_sweeps(job, &pool);
    }
    ok = ok && rl_tally_order(job, &pool.tally, count, mems, ends);
    free(pool.slots);
    free(pool.probes);
    free(pool.probe_of);
    free(pool.left);
    free(pool.tally.entries.items);
    return ok;
}
