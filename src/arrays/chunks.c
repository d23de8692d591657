/* The BWT, SA, DA and LCP for one chunk of ranks.
 *
 * The BWT is copied from LF. The others are copied from a listed level or a scattered slice, or
 * come from phi_inverse, which leads from the position of one rank to that of the next. Each step
 * waits for the last, so a chunk is cut into legs, one for each lane, and the levels give each leg
 * its first position. DA is the string that each position lies in.
 *
 * The value that every method gives with a position is the LCP of the *next* rank. So a walk for
 * LCP starts one rank early, and rank n - 1 comes before rank 0. For ranks 2 to 5 of banana$:
 *
 *     rank        1  2  3  4  5
 *     positions   5  3  1  0  4      SA  = 3 1 0 4, without the first
 *     values      1  3  0  0  2      LCP = 1 3 0 0, without the last */
#include "arrays/chunks.h"

/* A run of the BWT is written in blocks of this size, which may end after it does. */
#define FILL_BLOCK 32

bool rl_chunks_plan(rl_job *job, rl_chunks *plan, runlap_index *index, unsigned arrays,
                    const runlap_array_options *which) {
    const unsigned all = RUNLAP_ARRAY_BWT | RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA | RUNLAP_ARRAY_LCP;
    const uint64_t n = index->bwt.n;
    runlap_array_options *given = &plan->given;
    *plan = (rl_chunks){.index = index, .arrays = arrays};
    if (!rl_take_struct(job, given, sizeof *given, which))
        return false;
    if (!arrays || arrays > all || (unsigned)given->documents > RUNLAP_BY_GENOME ||
        (unsigned)given->format > RUNLAP_NUMBERS_NPY)
        return RL_BAD_CALL(job, "there is no such array, kind of document or format");
    if (arrays & RUNLAP_ARRAY_DA && given->documents == RUNLAP_BY_GENOME &&
        !(plan->genomes = rl_index_genomes(job, index)))
        return false;
    plan->range = plan->whole = given->rows ? *given->rows : (runlap_range){0, n};
    if (plan->range.from > plan->range.to || plan->range.to > n)
        return RL_BAD_CALL(job, "rows %" PRIu64 ":%" PRIu64 " are not within 0:%" PRIu64,
                           plan->range.from, plan->range.to, n);
    return rl_take_shard(job, &plan->range, given->shard, given->shards);
}

void rl_chunks_remark(rl_job *job, const rl_chunks *plan) {
    if (plan->arrays == RUNLAP_ARRAY_BWT && runlap_bwt_symbol(&plan->index->bwt, 0) >= 0)
        rl_warn(job, "the text holds byte 0, so the sentinels cannot be told from it");
}

/* Writes a run's letters, at most `count`, and returns how many. */
RL_INLINE uint64_t fill_run(uint8_t letter, uint64_t length, uint64_t count, uint8_t *out) {
    length = rl_min(length, count);
    memset(out, letter, FILL_BLOCK);
    if (length > FILL_BLOCK)
        memset(out, letter, length);
    return length;
}

static bool fill_bwt(rl_job *job, const runlap_index *index, uint64_t first, uint64_t count,
                     uint8_t *out) {
    const runlap_bwt *bwt = &index->bwt;
    const uint64_t rows = bwt->blocks ? bwt->blocks->view.count : bwt->lf->header.rows;
    uint8_t letters[RL_SYMBOL_VALUES];
    memcpy(letters, bwt->letters, sizeof letters);
    letters[0] = index->dna ? '$' : 0;
    for (runlap_cursor at = rl_any_cursor(rl_lf_of(bwt), first); count && at.row < rows; at.row++) {
        rl_run runs[RL_PLAIN_SYMBOLS];
        const uint64_t listed = rl_runs_in_row(bwt, at.row, runs);
        for (uint64_t i = 0; i < listed; i++) {
            const uint64_t passed = rl_min(at.offset, runs[i].length);
            const uint64_t size =
                fill_run(letters[runs[i].code], runs[i].length - passed, count, out);
            at.offset -= passed;
            count -= size;
            out += size;
        }
    }
    return rl_any_intact(job, rl_lf_of(bwt)) &&
           (!count || RL_DAMAGED(job, "its blocks do not fit the index"));
}

/* A lane that starts inside a stride has to take its steps one by one. Strides mostly end where
 * runs do, so each lane is moved up to the last rank of a run, if that is near. */
static void start_at_run_ends(const runlap_table *lf, uint64_t *starts, uint64_t lanes,
                              uint64_t reach) {
    runlap_cursor cursors[RL_LANES];
    rl_table_cursors(lf, starts, cursors, lanes);
    for (uint64_t i = 0; i < lanes; i++)
        starts[i] -= cursors[i].row && cursors[i].offset < reach ? cursors[i].offset + 1 : 0;
}

/* Walks `count` ranks, from `first` modulo n on. Strides write numbers of `width` bytes. */
static bool walk_ranks(rl_job *job, const rl_chunks *plan, const rl_walk *walk, uint64_t first,
                       uint64_t count, uint64_t width) {
    const runlap_bwt *bwt = plan->index->whole;
    uint64_t starts[RL_LANES] = {0}, lanes = 0;
    runlap_cursor cursors[RL_LANES];
    rl_leg legs[RL_LANES];
    /* An odd number of cache lines keeps the lanes' outputs out of each other's cache sets. */
    uint64_t length =
        (rl_ceil_div(rl_max(rl_ceil_div(count, plan->strides ? RL_STRIDE_LANES : RL_LANES), 64),
                     8) |
         1) *
        8;
    for (uint64_t done = 0; done < count; done += length)
        starts[lanes++] = (first + done) % bwt->n;
    if (plan->strides && lanes > 1)
        start_at_run_ends(bwt->lf, starts + 1, lanes - 1, length - 1);
    /* A leg that starts earlier writes earlier by as much. Each leg ends where the next begins. */
    for (uint64_t i = lanes, end = count; i-- > 0; end = legs[i].out) {
        legs[i].out = i * length - ((first + i * length) % bwt->n - starts[i]);
        legs[i].count = end - legs[i].out;
    }
    if (!rl_bwt_sa(job, bwt, starts, lanes))
        return false;
    rl_table_cursors(walk->table, starts, cursors, lanes);
    for (uint64_t i = 0; i < lanes; i++)
        legs[i].at = cursors[i];
    if (plan->strides)
        rl_strides_walk(plan->strides, walk, legs, lanes, width);
    else
        rl_walk_legs(walk, legs, lanes);
    return true;
}

/* The values of `count` ranks, from `first` modulo n on, by the plan's method. */
static bool make_values(rl_job *job, const rl_chunks *plan, uint64_t first, uint64_t count,
                        rl_values out) {
    const uint64_t n = plan->index->bwt.n, from = first % n;
    if (plan->method == RL_BY_SCATTER) {
        rl_hand_out_values(rl_values_from(plan->slice, from - plan->pass.from), out, count,
                           rl_copier_largest(&plan->copier));
        return true;
    }
    if (plan->method == RL_BY_GATHER) {
        const uint64_t before_end = rl_min(count, n - from);
        const runlap_range ranges[] = {{from, from + before_end}, {0, count - before_end}};
        return rl_copy_ranges(job, &plan->copier, plan->copier.bwt->levels, ranges, 2, out);
    }
    rl_walk walk = plan->walk;
    walk.positions = out.positions ? out.positions : out.lcp;
    walk.values = out.lcp ? out.lcp : out.positions;
    return walk_ranks(job, plan, &walk, first, count, out.width);
}

bool rl_chunks_walk(rl_job *job, const rl_chunks *plan, uint64_t first, uint64_t count,
                    uint64_t *positions, uint64_t *values) {
    rl_values out = {.width = 8};
    out.positions = positions;
    out.lcp = values;
    return make_values(job, plan, first, count, out);
}

bool rl_chunks_direct(const rl_chunks *plan, uint64_t width) {
    if (!rl_chunks_need_no_mapping(plan))
        return false;
    if (plan->method == RL_BY_LANES)
        return plan->arrays != RUNLAP_ARRAY_DA && width == 8;
    return plan->method == RL_BY_STRIDES ? width <= 8 : width == 4 || width == 8;
}

/* The plan's one array of numbers, before its strings become documents. */
static bool make_one_array(rl_job *job, const rl_chunks *plan, uint64_t first, uint64_t count,
                           uint64_t width, void *values) {
    if (plan->arrays == RUNLAP_ARRAY_LCP)
        return make_values(job, plan, first + plan->index->bwt.n - 1, count,
                           (rl_values){.lcp = values, .width = width});
    return make_values(job, plan, first, count, (rl_values){.positions = values, .width = width});
}

bool rl_chunks_make_direct(rl_job *job, const rl_chunks *plan, uint64_t chunk, uint64_t width,
                           rl_bytes *bytes) {
    const uint64_t first = plan->pass.from + chunk * plan->chunk_ranks;
    const uint64_t count = rl_min(plan->chunk_ranks, plan->pass.to - first);
    if (!RL_RESERVE(job, bytes, count * width))
        return false;
    bytes->count = count * width;
    return make_one_array(job, plan, first, count, width, bytes->items);
}

static bool makes_strings(const rl_chunks *plan) {
    if (plan->method == RL_BY_STRIDES)
        return plan->strides->partition != NULL;
    return plan->method != RL_BY_LANES && plan->copier.strings;
}

/* If the method makes the strings' numbers themselves, `da` is `sa` and holds those already. */
static void fill_documents(const rl_chunks *plan, const uint64_t *sa, uint64_t *da,
                           uint64_t count) {
    const rl_partition strings = plan->index->bwt.strings, files = plan->index->records.files;
    const runlap_documents by = plan->given.documents;
    const bool made = makes_strings(plan);
    const bool halved = by != RUNLAP_BY_STRING && plan->index->both_strands;
    for (uint64_t i = 0; !made && i < count; i++)
        da[i] = rl_segment_of(&strings, sa[i]);
    for (uint64_t i = 0; halved && i < count; i++)
        da[i] /= 2;
    for (uint64_t i = 0; by == RUNLAP_BY_FILE && i < count; i++)
        da[i] = rl_segment_of(&files, da[i]);
    for (uint64_t i = 0; by == RUNLAP_BY_GENOME && i < count; i++)
        da[i] = rl_genome_of(plan->genomes, da[i]);
}

bool rl_chunks_make(rl_job *job, const rl_chunks *plan, uint64_t chunk, rl_bytes *store,
                    runlap_block *block) {
    const unsigned arrays = plan->arrays;
    const uint64_t first = plan->pass.from + chunk * plan->chunk_ranks;
    const uint64_t count = rl_min(plan->chunk_ranks, plan->pass.to - first), room = count + 1;
    const uint64_t words =
        room * (uint64_t)__builtin_popcount(arrays & ~(unsigned)RUNLAP_ARRAY_BWT);
    store->count = 0;
    if (!RL_RESERVE(job, store, 8 * words + (arrays & RUNLAP_ARRAY_BWT ? count + FILL_BLOCK : 0)))
        return false;
    const uint64_t early = arrays & RUNLAP_ARRAY_LCP ? 1 : 0;
    rl_values out = {.width = 8};
    uint64_t *next = (uint64_t *)(void *)store->items;
    *block = (runlap_block){.first = first, .count = count};
    if (arrays & RUNLAP_ARRAY_LCP) {
        out.lcp = next;
        block->lcp = next;
        next += room;
    }
    /* Without SA, DA overwrites the positions. */
    const uint64_t *positions = next + 1;
    if (arrays & (RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA))
        out.positions = next + 1 - early;
    if (words && !make_values(job, plan, first + plan->index->bwt.n - early, count + early, out))
        return false;
    if (arrays & RUNLAP_ARRAY_SA) {
        block->sa = next + 1;
        next += room;
    }
    if (arrays & RUNLAP_ARRAY_DA) {
        block->da = next + 1;
        fill_documents(plan, positions, next + 1, count);
    }
    if (arrays & RUNLAP_ARRAY_BWT) {
        block->bwt = store->items + 8 * words;
        return fill_bwt(job, plan->index, first, count, store->items + 8 * words);
    }
    return true;
}

/* fill_bwt writes past its end, so the last ranks go through a buffer. */
static bool fill_bwt_exactly(rl_job *job, const runlap_index *index, uint64_t first, uint64_t count,
                             uint8_t *out) {
    uint8_t tail[2 * FILL_BLOCK];
    const uint64_t body = count - rl_min(count, FILL_BLOCK);
    if (!fill_bwt(job, index, first, body, out) ||
        !fill_bwt(job, index, first + body, count - body, tail))
        return false;
    memcpy(out + body, tail, count - body);
    return true;
}

typedef struct filling {
    const rl_chunks *plan;
    void *values;
} filling;

static bool fill_task(void *context, rl_task task) {
    const filling *f = context;
    const rl_chunks *plan = f->plan;
    const uint64_t first = plan->range.from + task.from, count = task.to - task.from;
    if (plan->arrays == RUNLAP_ARRAY_BWT)
        return fill_bwt_exactly(task.job, plan->index, first, count,
                                (uint8_t *)f->values + task.from);
    uint64_t *values = (uint64_t *)f->values + task.from;
    const rl_values scattered = {.positions = values, .width = 8};
    if (plan->method == RL_BY_SCATTER)
        rl_hand_out_values(scattered, scattered, count, rl_copier_largest(&plan->copier));
    else if (!make_one_array(task.job, plan, first, count, 8, values))
        return false;
    if (plan->arrays == RUNLAP_ARRAY_DA)
        fill_documents(plan, values, values, count);
    return true;
}

bool rl_chunks_fill(rl_job *job, const rl_chunks *plan, void *values) {
    filling f = {.plan = plan, .values = values};
    rl_stage(job, "streaming");
    if (plan->method == RL_BY_SCATTER &&
        !rl_scatter_values(job, &plan->copier, plan->scatter, plan->range,
                           (rl_values){.positions = values, .width = 8}))
        return false;
    return rl_parallel(job, plan->range.to - plan->range.from, plan->chunk_ranks, fill_task, &f);
}
