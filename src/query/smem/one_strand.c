/* MEMs on an index of one strand: runs the sweeps of many reads together, and lists what they
 * find. Each sweep has one probe in flight, which is replaced as soon as it has ended. */
#include "query/smem/one_strand.h"

#include "query/traces/long_probes.h"

/* Enough to keep the probes' lanes full, and few enough to stay in the second-level cache. */
#define SWEEPS_AT_ONCE 1024
/* After so many letters a peek has shed most copies of a repeat, whose counts would seldom agree.
 */
#define PEEK_MARGIN 64

typedef struct sweep_slot {
    rl_sweep sweep;
    rl_listed_read tallied;
} sweep_slot;

typedef struct sweep_pool {
    const rl_mem_query *query;
    rl_sweep_rules rules;
    sweep_slot *slots; /* the first `active` are in use */
    uint64_t active;
    rl_probe *probes; /* of each slot */
    /* Runner 0 has the probes that stop at `least_count`, and runner 1 those that count where the
     * strands must be summed. To each, the other's probes look finished. */
    rl_probe_runner runners[2];
    bool finished[2][SWEEPS_AT_ONCE];
    /* What is left of each read. The list must not repeat a MEM into a part that a sweep has
     * turned away from. */
    runlap_range *left;
    rl_mem_list list;
} sweep_pool;

/* The text has about as many different strings of one length as LF has rows. Three letters more
 * than it takes to tell them apart leave DNA a chance of about 1 in 64. */
static uint64_t rare_length(const runlap_index *index) {
    const uint64_t bits = index->dna ? 2 : rl_max(1, rl_width(index->bwt.symbols) / 2);
    return rl_width(rl_any_rows(rl_lf_of(&index->bwt))) / bits + 3;
}

static rl_probe probe_of_sweep(const rl_sweep *sweep) {
    return (rl_probe){.next = sweep->next, .most = sweep->most, .reverse = sweep->reverse};
}

static bool run_sweep_probes(sweep_pool *pool) {
    uint64_t counting = 0;
    for (uint64_t i = 0; i < pool->active; i++) {
        const bool counts = pool->rules.sums && pool->slots[i].sweep.counts;
        pool->finished[0][i] = counts;
        pool->finished[1][i] = !counts;
        counting += counts;
    }
    if (counting < pool->active &&
        !rl_advance_probes(&pool->runners[0], pool->probes, pool->finished[0], pool->active))
        return false;
    return !counting ||
           rl_advance_probes(&pool->runners[1], pool->probes, pool->finished[1], pool->active);
}

static bool list_swept_mem(rl_job *job, sweep_pool *pool, sweep_slot *slot) {
    rl_sweep *sweep = &slot->sweep;
    uint64_t skipped;
    pool->left[slot->tallied.read] = sweep->read;
    if (!rl_mem_list_add(job, &pool->list, &slot->tallied, rl_sweep_mem(sweep), sweep->mirrored,
                         &skipped))
        return false;
    rl_sweep_pass(&pool->rules, sweep, skipped);
    return true;
}

static bool advance_sweeps(rl_job *job, sweep_pool *pool) {
    for (uint64_t i = pool->active; i-- > 0;) {
        sweep_slot *slot = &pool->slots[i];
        rl_probe *probe = &pool->probes[i];
        if (!pool->finished[0][i] || !pool->finished[1][i])
            continue;
        rl_sweep_advance(&pool->rules, &slot->sweep,
                         (rl_reach){.taken = probe->taken, .count = probe->count});
        if (slot->sweep.stage == RL_SWEEP_FOUND && !list_swept_mem(job, pool, slot))
            return false;
        /* A forged LF may say that the same letters match and do not. The tests would never end. */
        if (slot->sweep.extension.good.length >= slot->sweep.extension.bad.length)
            return RL_DAMAGED(job, "LF gives counts that contradict each other");
        *probe = probe_of_sweep(&slot->sweep);
        if (slot->sweep.stage == RL_SWEEP_DONE) {
            *slot = pool->slots[--pool->active];
            *probe = pool->probes[pool->active];
        }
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
              RL_NEW(job, pool.left, count);
    pool.runners[0] = (rl_probe_runner){.job = job, .query = query, .least = query->least_count};
    pool.runners[1] = (rl_probe_runner){.job = job, .query = query, .least = 1};
    pool.list = (rl_mem_list){.query = query, .reads = pool.left};
    for (uint64_t read = 0; ok && (read < count || pool.active);) {
        for (; read < count && pool.active < slots; read++) {
            sweep_slot *slot = &pool.slots[pool.active];
            slot->tallied = (rl_listed_read){.read = read};
            rl_sweep_start(&pool.rules, &slot->sweep, reads[read]);
            pool.probes[pool.active] = probe_of_sweep(&slot->sweep);
            pool.active += slot->sweep.stage != RL_SWEEP_DONE;
        }
        ok = run_sweep_probes(&pool) && advance_sweeps(job, &pool);
    }
    ok = ok && rl_mem_list_order(job, &pool.list, count, mems, ends);
    free(pool.slots);
    free(pool.probes);
    rl_probe_runner_free(&pool.runners[0]);
    rl_probe_runner_free(&pool.runners[1]);
    free(pool.left);
    free(pool.list.entries.items);
    return ok;
}
