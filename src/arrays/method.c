/* Choosing how a stream gets its SA, DA and LCP, and setting that up within the job's memory.
 *
 *     gather    ranges climb to a listed level, and copy its values (bwt/copy/gather.c)
 *     scatter   a level hands its values down into a slice of ranks (bwt/copy/scatter.c)
 *     strides   steps of phi_inverse, many at a time (move/walk/strides.h)
 *     lanes     steps of phi_inverse, one at a time
 *
 * Scattering wins where SA or DA fits the memory, gathering where a low level does, and strides
 * where the runs are hundreds long. With less memory, scattering takes more passes and gathering
 * lists a higher level. So both slow down gradually, until lanes take over, which need none. A
 * compact index copies too, unless deriving the whole tables fits and is sooner done. All costs are
 * estimates, in ns on one thread. */
#include "arrays/chunks.h"
#include "bwt/copy/listing.h"
#include "io/pipeline.h"

/* Finding a lane's first SA value costs about 300 steps, so a lane should take some thousands. A
 * larger chunk would no longer stay in cache until it is written. */
#define LARGEST_CHUNK (RL_LANES * UINT64_C(8192))
#define SMALLEST_CHUNK (RL_LANES * UINT64_C(256))
#define LARGEST_COPIED_CHUNK (UINT64_C(1) << 18)
/* With strides, a lane first takes about a stride's height in plain steps, each as slow as two or
 * three strides. So a lane should take STRIDES_A_STEP strides for each of those steps. That gains
 * more than staying in cache does, up to a chunk of LARGEST_STRIDE_CHUNK_BYTES. */
#define STRIDES_A_STEP 64
#define LARGEST_STRIDE_CHUNK_BYTES (UINT64_C(16) << 20)
/* The most that a rank takes in the buffers: three values and a symbol, or a value and its text. */
#define RANK_BYTES 25
/* What a gathering thread touches of its batch. */
#define GATHERING_BYTES (UINT64_C(2) << 20)

/* A step of a lane, with phi_inverse in the last-level cache and far outside it. */
#define NEAR_LANE_COST 13.0
#define FAR_LANE_COST 30.0
#define FAR_RUNS 25000000
/* LCP values lie beside the rows, so they cost a second miss. */
#define LCP_LANE_FACTOR 1.6
/* Strides take at least this for each rank and for each run, and need runs of this mean length. */
#define LEAST_STRIDE_COST 1.0
#define STRIDE_RUN_COST 400.0
#define LEAST_STRIDE_RUN 32
/* For each run: loading phi_inverse; deriving it; deriving LF and the levels; indexing PLCP. */
#define LOADING_COST 6.0
#define PHI_INVERSE_COST 150.0
#define LEVELS_COST 250.0
#define PLCP_INDEX_COST 9.0

static uint64_t ranks_of(const rl_chunks *plan) {
    return plan->range.to - plan->range.from;
}

static uint64_t less(uint64_t memory, uint64_t used) {
    return memory - rl_min(memory, used);
}

/* The most ranks of `rank_bytes` that a chunk can have, if the buffers get `memory` bytes. */
static uint64_t fitting_ranks(const rl_job *job, uint64_t memory, uint64_t rank_bytes) {
    return rl_max(SMALLEST_CHUNK, memory / (rank_bytes * rl_pipeline_slots(job)));
}

static bool may_use(const rl_chunks *plan, rl_array_method method) {
    return !plan->forced || plan->forced == method;
}

/* ---- Copying ---- */

/* What is left for a copier beside the buffers, and a sixteenth for the allocator. */
static uint64_t copying_budget(const rl_job *job, uint64_t memory, uint64_t *chunk_ranks) {
    *chunk_ranks = rl_min(LARGEST_COPIED_CHUNK, fitting_ranks(job, memory / 8, RANK_BYTES));
    return less(memory, *chunk_ranks * RANK_BYTES * rl_pipeline_slots(job) + memory / 16 +
                            job->options.threads * GATHERING_BYTES);
}

static void start_copier(rl_chunks *plan, const runlap_bwt *bwt) {
    plan->copier = rl_copier_new(bwt);
    plan->copier.strings = (plan->arrays & ~(unsigned)RUNLAP_ARRAY_BWT) == RUNLAP_ARRAY_DA;
}

static bool list_planned(rl_job *job, rl_chunks *plan, const rl_level *from, rl_copy_plan how) {
    return !how.bytes || rl_copier_list(job, &plan->copier, from, how.level);
}

typedef struct scatter_plan {
    rl_scatter_way way;
    rl_copy_plan listing; /* with the cost of all */
    uint64_t pass_ranks;
} scatter_plan;

/* The slices share the ranks evenly, in what an eighth for the listing leaves. */
static scatter_plan plan_scatter_from(const rl_chunks *plan, const rl_level *upper,
                                      uint64_t budget) {
    const rl_level *lower = plan->copier.bwt->levels;
    const uint64_t ranks = rl_max(ranks_of(plan), 1), width = rl_copier_width(&plan->copier);
    const uint64_t buffer = plan->into_memory ? 0 : ranks * width;
    const uint64_t starts = rl_scatter_needs_starts(lower) ? lower->table->header.rows * width : 0;
    scatter_plan p = {.way = {.lower = lower, .upper = upper},
                      .listing =
                          rl_copier_plan(&plan->copier, upper, rl_domain(upper),
                                         rl_max(budget / 8, less(budget, buffer + starts)), false)};
    const uint64_t room = rl_max(less(budget, p.listing.bytes + starts), SMALLEST_CHUNK * width);
    const uint64_t passes = rl_max(1, rl_ceil_div(buffer, room));
    p.pass_ranks = rl_ceil_div(ranks, passes);
    p.listing.cost *= p.listing.level == upper ? 1 : (double)passes;
    p.listing.cost += (double)passes * rl_scatter_cost(p.way, p.pass_ranks) +
                      RL_FRESH_BYTE_COST * ((double)buffer / (double)passes + 2 * (double)starts);
    if (starts > budget / 2 && !plan->forced)
        p.listing.cost = RL_NO_RIVAL;
    return p;
}

/* Level 2 takes more steps than level 1, but less memory. LCP is not scattered: it would need the
 * positions beside it, and the rank before each slice. */
static scatter_plan plan_scatter(const rl_chunks *plan, uint64_t budget) {
    const rl_level *upper = plan->copier.bwt->levels->up;
    if (!upper || !may_use(plan, RL_BY_SCATTER) || plan->arrays & RUNLAP_ARRAY_LCP)
        return (scatter_plan){.listing.cost = RL_NO_RIVAL};
    const scatter_plan first = plan_scatter_from(plan, upper, budget);
    const scatter_plan second = upper->up ? plan_scatter_from(plan, upper->up, budget) : first;
    return second.listing.cost < first.listing.cost ? second : first;
}

static bool set_up_scatter(rl_job *job, rl_chunks *plan, scatter_plan how) {
    const rl_level *lower = plan->copier.bwt->levels;
    plan->method = RL_BY_SCATTER;
    plan->scatter = how.way;
    plan->pass_ranks = how.pass_ranks;
    plan->slice.width = rl_copier_width(&plan->copier);
    /* Threads scatter to distinct ranks only if LF is intact, so check mapped blocks first. */
    if (lower->blocks && !rl_block_table_touch_all(job, lower->blocks))
        return false;
    if (!rl_levels_trust(job, lower) || !list_planned(job, plan, how.way.upper, how.listing))
        return false;
    if (rl_scatter_needs_starts(lower) &&
        !rl_table_starts(job, lower->table, 0, lower->table->header.rows, &plan->scatter.starts))
        return false;
    if (!plan->into_memory)
        plan->slice.positions = rl_alloc(job, plan->pass_ranks, plan->slice.width);
    return rl_job_ok(job);
}

/* ---- Steps of phi_inverse ---- */

static bool strides_write_directly(const rl_chunks *plan, uint64_t width) {
    return width && width <= 8 && rl_chunks_need_no_mapping(plan);
}

/* Builds strides if they cost less than lanes and than `rival`. */
static bool try_strides(rl_job *job, rl_chunks *plan, uint64_t memory, uint64_t width,
                        double rival) {
    const uint64_t count = ranks_of(plan);
    const uint64_t rank_bytes = strides_write_directly(plan, width) ? width : RANK_BYTES;
    /* The buffers get an eighth of the memory, and a sixteenth is left to the allocator. A short
     * range still has a few chunks for each slot. */
    const uint64_t chunk_ranks = rl_min(
        rl_min(LARGEST_STRIDE_CHUNK_BYTES / rank_bytes, fitting_ranks(job, memory / 8, rank_bytes)),
        rl_max(plan->chunk_ranks, count / (8 * rl_pipeline_slots(job))));
    const uint64_t buffers = chunk_ranks * rank_bytes * rl_pipeline_slots(job);
    /* Without SA, strides can hold the strings' numbers in place of positions. */
    const rl_partition *strings = plan->arrays & RUNLAP_ARRAY_SA ? NULL : &plan->index->bwt.strings;
    if (!rl_strides_build(job, &plan->walk, strings, count, less(memory, buffers + memory / 16),
                          rival, &plan->strides))
        return false;
    if (plan->strides) {
        const uint64_t height = plan->strides->mean_height;
        const uint64_t wanted = height * height * STRIDES_A_STEP * RL_STRIDE_LANES;
        plan->chunk_ranks = rl_min(chunk_ranks, rl_max(SMALLEST_CHUNK, wanted));
        plan->method = RL_BY_STRIDES;
    }
    return true;
}

static double lanes_cost(const rl_chunks *plan) {
    const runlap_index *index = plan->index;
    const double far = (double)rl_min(index->bwt.r, FAR_RUNS) / FAR_RUNS;
    const double making = index->present & RUNLAP_PART_PHI_INVERSE  ? 0
                          : index->stored & RUNLAP_PART_PHI_INVERSE ? LOADING_COST
                                                                    : PHI_INVERSE_COST;
    const double step = (NEAR_LANE_COST + far * (FAR_LANE_COST - NEAR_LANE_COST)) *
                        (plan->arrays & RUNLAP_ARRAY_LCP ? LCP_LANE_FACTOR : 1);
    return (double)ranks_of(plan) * step + making * (double)index->bwt.r;
}

static bool set_up_walk(rl_job *job, rl_chunks *plan, runlap_index *index, uint64_t memory,
                        uint64_t width, double rival) {
    const bool positions = plan->arrays & (RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA);
    const bool values = plan->arrays & RUNLAP_ARRAY_LCP;
    if (!rl_index_need(job, index, RUNLAP_PART_PHI_INVERSE))
        return false;
    plan->method = RL_BY_LANES;
    plan->walk =
        (rl_walk){.table = index->phi_inverse,
                  .emit = (positions ? RL_EMIT_POSITIONS : 0) | (values ? RL_EMIT_VALUES : 0),
                  .column = values ? index->lcp : (rl_column){0}};
    return !may_use(plan, RL_BY_STRIDES) || try_strides(job, plan, memory, width, rival);
}

/* ---- The choice ---- */

static rl_copy_plan plan_gather(const rl_chunks *plan, uint64_t budget) {
    const runlap_index *index = plan->index;
    const bool with_lcp = plan->arrays & RUNLAP_ARRAY_LCP;
    const uint64_t plcp_bytes = with_lcp ? rl_plcp_index_bytes(index->phi_inverse) : 0;
    rl_copy_plan how = rl_copier_plan(&plan->copier, plan->copier.bwt->levels, ranks_of(plan),
                                      less(budget, plcp_bytes), with_lcp);
    if (with_lcp)
        how.cost +=
            PLCP_INDEX_COST * (double)index->bwt.r + RL_FRESH_BYTE_COST * (double)plcp_bytes;
    if (!may_use(plan, RL_BY_GATHER) || (plcp_bytes > budget && !plan->forced))
        how.cost = RL_NO_RIVAL;
    return how;
}

static bool set_up_gather(rl_job *job, rl_chunks *plan, rl_copy_plan how) {
    const runlap_index *index = plan->index;
    plan->method = RL_BY_GATHER;
    if (plan->arrays & RUNLAP_ARRAY_LCP) {
        plan->copier.plcp = &plan->plcp;
        if (!rl_plcp_index_build(job, &plan->plcp, index->phi_inverse, index->lcp))
            return false;
    }
    return list_planned(job, plan, plan->copier.bwt->levels, how);
}

/* The cheaper way to copy from the copier's levels. */
typedef struct copying {
    rl_copy_plan gather;
    scatter_plan scatter;
    double cost;
    uint64_t chunk_ranks;
} copying;

static copying plan_copying(const rl_job *job, rl_chunks *plan, const runlap_bwt *bwt,
                            uint64_t memory) {
    copying c;
    const uint64_t budget = copying_budget(job, memory, &c.chunk_ranks);
    start_copier(plan, bwt);
    c.gather = plan_gather(plan, budget);
    c.scatter = plan_scatter(plan, budget);
    c.cost = c.scatter.listing.cost < c.gather.cost ? c.scatter.listing.cost : c.gather.cost;
    return c;
}

static bool set_up_copying(rl_job *job, rl_chunks *plan, copying c) {
    plan->chunk_ranks = c.chunk_ranks;
    return c.cost < c.gather.cost ? set_up_scatter(job, plan, c.scatter)
                                  : set_up_gather(job, plan, c.gather);
}

/* With the tables of a whole index, which may have been derived. */
static bool choose_for_whole(rl_job *job, rl_chunks *plan, runlap_index *index, uint64_t memory,
                             uint64_t width) {
    const unsigned lcp = plan->arrays & RUNLAP_ARRAY_LCP ? RUNLAP_PART_LCP : 0;
    if (!rl_index_need(job, index, RUNLAP_PART_LEVELS | lcp))
        return false;
    const copying c = plan_copying(job, plan, index->whole, memory);
    const bool beats_lanes = c.cost < (plan->forced ? RL_NO_RIVAL : lanes_cost(plan));
    /* A part of the ranks gets lower strides, which are sooner built. */
    const double rank_cost =
        LEAST_STRIDE_COST + STRIDE_RUN_COST * (double)index->bwt.r / (double)index->bwt.n;
    const bool strides_may_win = !plan->forced && index->bwt.n / index->bwt.r >= LEAST_STRIDE_RUN &&
                                 c.cost > rank_cost * (double)ranks_of(plan);
    if ((!beats_lanes || strides_may_win) && !set_up_walk(job, plan, index, memory, width, c.cost))
        return false;
    return plan->strides || !beats_lanes || set_up_copying(job, plan, c);
}

/* What a compact index would take to derive the whole tables and stream from those, at a guess. */
static double deriving_cost(const rl_chunks *plan, uint64_t memory) {
    const runlap_index *index = plan->index;
    if (plan->forced)
        return plan->forced == RL_BY_LANES || plan->forced == RL_BY_STRIDES ? 0 : RL_NO_RIVAL;
    if (!rl_index_derives_within(index, RUNLAP_PART_PHI_INVERSE, memory / 2))
        return RL_NO_RIVAL;
    const double run_cost =
        STRIDE_RUN_COST + (index->present & RUNLAP_PART_LEVELS ? 0 : LEVELS_COST);
    return run_cost * (double)index->bwt.r + LEAST_STRIDE_COST * (double)ranks_of(plan);
}

static bool choose_for_compact(rl_job *job, rl_chunks *plan, runlap_index *index, uint64_t width) {
    const uint64_t memory = job->options.memory;
    if (!rl_index_need(job, index, RL_PART_SPARSE_LEVELS))
        return false;
    const copying c = plan_copying(job, plan, &index->bwt, memory);
    if (c.cost <= deriving_cost(plan, memory))
        return set_up_copying(job, plan, c);
    return choose_for_whole(job, plan, index, less(memory, RL_WHOLE_RUN_BYTES / 2 * index->bwt.r),
                            width);
}

bool rl_chunks_prepare(rl_job *job, rl_chunks *plan, runlap_index *index, uint64_t width) {
    plan->chunk_ranks =
        rl_min(LARGEST_CHUNK, fitting_ranks(job, job->options.memory / 4, RANK_BYTES));
    if (plan->arrays & RUNLAP_ARRAY_BWT && !rl_index_need(job, index, rl_own_lf(index)))
        return false;
    bool ok = true;
    if (plan->arrays != RUNLAP_ARRAY_BWT)
        ok = index->bwt.compact && !(plan->arrays & RUNLAP_ARRAY_LCP)
                 ? choose_for_compact(job, plan, index, width)
                 : choose_for_whole(job, plan, index, job->options.memory, width);
    if (plan->method != RL_BY_SCATTER)
        plan->pass_ranks = ranks_of(plan);
    plan->pass = (runlap_range){plan->range.from, plan->range.from};
    return ok && (plan->into_memory || rl_chunks_next_pass(job, plan));
}

bool rl_chunks_next_pass(rl_job *job, rl_chunks *plan) {
    plan->pass =
        (runlap_range){plan->pass.to, rl_min(plan->pass.to + plan->pass_ranks, plan->range.to)};
    plan->chunks = rl_ceil_div(plan->pass.to - plan->pass.from, plan->chunk_ranks);
    rl_stage(job, "streaming");
    return plan->method != RL_BY_SCATTER || !plan->chunks ||
           rl_scatter_values(job, &plan->copier, plan->scatter, plan->pass, plan->slice);
}

void rl_chunks_close(rl_chunks *plan) {
    rl_strides_free(plan->strides);
    rl_copier_free(&plan->copier);
    rl_plcp_index_free(&plan->plcp);
    rl_array_free(&plan->scatter.starts);
    free(plan->slice.positions);
}
