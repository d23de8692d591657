/* MEMs on an index of one strand: runs the sweeps of many reads in rounds, each of one probe for
 * every sweep, and puts what they find in order. */
#include "mems/one_strand.h"

/* Enough to keep the probes' lanes full, and few enough to stay in the second-level cache. */
#define SWEEPS_AT_ONCE 1024

typedef struct sweep_slot {
    rl_sweep sweep;
    uint64_t read;
} sweep_slot;

typedef struct swept_mem {
    rl_mem mem;
    uint64_t read;
    bool
        mirrored; /* it is the last of its read's MEMs that were still to be found, not the first */
} swept_mem;

typedef struct sweep_pool {
    const rl_mem_query *query;
    rl_sweep_rules rules;
    sweep_slot *slots; /* the first `active` are in use */
    uint64_t active;
    rl_probe *probes;
    uint32_t *probe_of; /* each slot */
    RL_VECTOR(swept_mem) found;
} sweep_pool;

/* The text has about as many different strings of one length as LF has rows. Three letters more
 * than it takes to tell them apart leave DNA a chance of about 1 in 64. */
static uint64_t rare_length(const runlap_index *index) {
    const uint64_t bits = index->dna ? 2 : rl_max(1, rl_width(index->bwt.symbols) / 2);
    return rl_width(index->bwt.lf->header.rows) / bits + 3;
}

/* Probes that stop at `least_count` come first in the array, and those that count come last. */
static void run_sweep_probes(sweep_pool *pool) {
    const rl_mem_query *query = pool->query;
    const bool two_kinds = pool->rules.dna && query->least_count > 1;
    uint32_t stopping = 0, counting = (uint32_t)pool->active;
    for (uint64_t i = 0; i < pool->active; i++) {
        const rl_sweep *sweep = &pool->slots[i].sweep;
        pool->probe_of[i] = two_kinds && sweep->counts ? --counting : stopping++;
        pool->probes[pool->probe_of[i]] =
            (rl_probe){.next = sweep->next, .most = sweep->most, .reverse = sweep->reverse};
    }
    rl_run_probes(query->search, query->letters, query->least_count, pool->probes, stopping);
    rl_run_probes(query->search, query->letters, 1, pool->probes + stopping,
                  pool->active - stopping);
}

static bool advance_sweeps(rl_job *job, sweep_pool *pool) {
    if (!RL_RESERVE(job, &pool->found, pool->active))
        return false;
    for (uint64_t i = pool->active; i-- > 0;) {
        sweep_slot *slot = &pool->slots[i];
        const rl_probe *probe = &pool->probes[pool->probe_of[i]];
        rl_sweep_advance(&pool->rules, &slot->sweep,
                         (rl_reach){.taken = probe->taken, .count = probe->count});
        if (slot->sweep.found.count)
            pool->found.items[pool->found.count++] = (swept_mem){
                .mem = slot->sweep.found, .read = slot->read, .mirrored = slot->sweep.mirrored};
        if (slot->sweep.stage == RL_SWEEP_DONE)
            *slot = pool->slots[--pool->active];
    }
    return true;
}

/* Each read gets a stretch of `mems`, which its MEMs fill from both ends. */
static bool order_swept_mems(rl_job *job, const sweep_pool *pool, uint64_t count, rl_mems *mems,
                             uint64_t *ends) {
    const swept_mem *found = pool->found.items;
    runlap_range *room;
    if (!RL_RESERVE(job, mems, pool->found.count) || !RL_NEW_ZERO(job, room, count))
        return false;
    for (uint64_t i = 0; i < pool->found.count; i++)
        room[found[i].read].to++;
    for (uint64_t read = 0; read < count; read++) {
        room[read].from = mems->count;
        mems->count += room[read].to;
        ends[read] = room[read].to = mems->count;
    }
    for (uint64_t i = 0; i < pool->found.count; i++) {
        runlap_range *left = &room[found[i].read];
        mems->items[found[i].mirrored ? --left->to : left->from++] = found[i].mem;
    }
    free(room);
    return true;
}

bool rl_mems_of_one_strand(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                           uint64_t count, rl_mems *mems, uint64_t *ends) {
    const runlap_index *index = query->search->index;
    const uint64_t slots = rl_min(count, SWEEPS_AT_ONCE);
    sweep_pool pool = {.query = query,
                       .rules = {.least_length = query->least_length,
                                 .least_count = query->least_count,
                                 .rare = rare_length(index),
                                 .dna = index->dna}};
    bool ok = RL_NEW(job, pool.slots, slots) && RL_NEW(job, pool.probes, slots) &&
              RL_NEW(job, pool.probe_of, slots);
    for (uint64_t read = 0; ok && (read < count || pool.active);) {
        for (; read < count && pool.active < slots; read++) {
            sweep_slot *slot = &pool.slots[pool.active];
            slot->read = read;
            rl_sweep_start(&pool.rules, &slot->sweep, reads[read]);
            pool.active += slot->sweep.stage != RL_SWEEP_DONE;
        }
        run_sweep_probes(&pool);
        ok = advance_sweeps(job, &pool) && rl_job_ok(job);
    }
    ok = ok && order_swept_mems(job, &pool, count, mems, ends);
    free(pool.slots);
    free(pool.probes);
    free(pool.probe_of);
    free(pool.found.items);
    return ok;
}
