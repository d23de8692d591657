/* The BWT, SA, DA and LCP for one chunk of ranks.
 *
 * The BWT is copied from LF's rows. The others come from phi_inverse, which leads from the position
 * of one rank to that of the next. That is one chain, so a chunk is cut into legs, one for each
 * lane, and the levels give each leg its first position. DA is the string that each position lies
 * in.
 *
 * The value that the walk emits with a position is the LCP of the *next* rank. So a walk for LCP
 * starts one rank early, and rank n - 1 comes before rank 0. For ranks 2 to 5 of banana$:
 *
 *     rank        1  2  3  4  5
 *     positions   5  3  1  0  4      SA  = 3 1 0 4, without the first
 *     values      1  3  0  0  2      LCP = 1 3 0 0, without the last */
#include "stream/chunks.h"

#include "io/pipeline.h"

/* Finding a lane's first SA value costs about 300 steps, so a lane should take some thousands. A
 * larger chunk would no longer stay in cache until it is written. */
#define LARGEST_CHUNK (RL_LANES * UINT64_C(8192))
#define SMALLEST_CHUNK (RL_LANES * UINT64_C(256))
/* With strides, a lane first takes about a stride's height in plain steps, each as slow as two or
 * three strides. So a lane should take STRIDES_A_STEP strides for each of those steps. That gains
 * more than staying in cache does, up to a chunk of LARGEST_STRIDE_CHUNK_BYTES. */
#define STRIDES_A_STEP 64
#define LARGEST_STRIDE_CHUNK_BYTES (UINT64_C(16) << 20)
/* A run of the BWT is written in blocks of this size, which may end after it does. */
#define FILL_BLOCK 32
/* The most that a rank takes in the buffers: three values and a symbol, or a value and its text. */
#define RANK_BYTES 25

bool rl_chunks_plan(rl_job *job, rl_chunks *plan, const runlap_index *index, unsigned arrays,
                    const runlap_array_options *which) {
    const unsigned all = RUNLAP_ARRAY_BWT | RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA | RUNLAP_ARRAY_LCP;
    const uint64_t n = index->bwt.n;
    runlap_array_options *given = &plan->given;
    *plan = (rl_chunks){.index = index, .arrays = arrays};
    if (!rl_take_struct(job, given, sizeof *given, which))
        return false;
    if (!arrays || arrays > all || (unsigned)given->documents > RUNLAP_BY_FILE ||
        (unsigned)given->format > RUNLAP_NUMBERS_NPY)
        return RL_BAD_CALL(job, "there is no such array, kind of document or format");
    plan->range = plan->whole = given->rows ? *given->rows : (runlap_range){0, n};
    if (plan->range.from > plan->range.to || plan->range.to > n)
        return RL_BAD_CALL(job, "rows %" PRIu64 ":%" PRIu64 " are not within 0:%" PRIu64,
                           plan->range.from, plan->range.to, n);
    return rl_take_shard(job, &plan->range, given->shard, given->shards);
}

static bool strides_write_directly(const rl_chunks *plan, uint64_t width) {
    if (!width || width > 8)
        return false;
    if (plan->arrays == RUNLAP_ARRAY_DA)
        return plan->given.documents == RUNLAP_BY_STRING;
    return plan->arrays == RUNLAP_ARRAY_SA || plan->arrays == RUNLAP_ARRAY_LCP;
}

/* The most ranks of `rank_bytes` that a chunk can have, if the buffers get `memory` bytes. */
static uint64_t fitting_ranks(const rl_job *job, uint64_t memory, uint64_t rank_bytes) {
    return rl_max(SMALLEST_CHUNK, memory / (rank_bytes * rl_pipeline_slots(job)));
}

static bool prepare_strides(rl_job *job, rl_chunks *plan, uint64_t width) {
    const uint64_t count = plan->range.to - plan->range.from, memory = job->options.memory;
    const uint64_t rank_bytes = strides_write_directly(plan, width) ? width : RANK_BYTES;
    /* The buffers get an eighth of the memory, and a sixteenth is left to the allocator. A short
     * range still has a few chunks for each slot. */
    const uint64_t chunk_ranks = rl_min(
        rl_min(LARGEST_STRIDE_CHUNK_BYTES / rank_bytes, fitting_ranks(job, memory / 8, rank_bytes)),
        rl_max(plan->chunk_ranks, count / (8 * rl_pipeline_slots(job))));
    const uint64_t buffers = chunk_ranks * rank_bytes * rl_pipeline_slots(job);
    /* Without SA, strides can hold the strings' numbers in place of positions. */
    const rl_partition *strings = plan->arrays & RUNLAP_ARRAY_SA ? NULL : &plan->index->bwt.strings;
    if (!rl_strides_build(job, &plan->walk, strings, count,
                          memory - rl_min(memory, buffers + memory / 16), &plan->strides))
        return false;
    if (plan->strides) {
        const uint64_t height = plan->strides->mean_height;
        const uint64_t wanted = height * height * STRIDES_A_STEP * RL_STRIDE_LANES;
        plan->chunk_ranks = rl_min(chunk_ranks, rl_max(SMALLEST_CHUNK, wanted));
        plan->lanes = RL_STRIDE_LANES;
    }
    return true;
}

bool rl_chunks_prepare(rl_job *job, rl_chunks *plan, runlap_index *index, uint64_t width) {
    const bool positions = plan->arrays & (RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA);
    const bool values = plan->arrays & RUNLAP_ARRAY_LCP;
    plan->chunk_ranks =
        rl_min(LARGEST_CHUNK, fitting_ranks(job, job->options.memory / 4, RANK_BYTES));
    plan->lanes = RL_LANES;
    if (!rl_index_need(
            job, index,
            (plan->arrays & RUNLAP_ARRAY_BWT ? rl_own_lf(index) : 0) |
                (values ? RUNLAP_PART_LCP : 0) |
                (positions || values ? RUNLAP_PART_LEVELS | RUNLAP_PART_PHI_INVERSE : 0)))
        return false;
    if (positions || values) {
        plan->walk =
            (rl_walk){.table = index->phi_inverse,
                      .emit = (positions ? RL_EMIT_POSITIONS : 0) | (values ? RL_EMIT_VALUES : 0),
                      .column = values ? index->lcp : (rl_column){0}};
        if (!prepare_strides(job, plan, width))
            return false;
    }
    plan->chunks = rl_ceil_div(plan->range.to - plan->range.from, plan->chunk_ranks);
    rl_stage(job, "streaming");
    return true;
}

void rl_chunks_close(rl_chunks *plan) {
    rl_strides_free(plan->strides);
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
    uint64_t length = (rl_ceil_div(rl_max(rl_ceil_div(count, plan->lanes), 64), 8) | 1) * 8;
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

bool rl_chunks_walk(rl_job *job, const rl_chunks *plan, uint64_t first, uint64_t count,
                    uint64_t *positions, uint64_t *values) {
    rl_walk walk = plan->walk;
    walk.positions = positions;
    walk.values = values;
    return walk_ranks(job, plan, &walk, first, count, 8);
}

bool rl_chunks_direct(const rl_chunks *plan, uint64_t width) {
    if (plan->strides)
        return strides_write_directly(plan, width);
    return (plan->arrays == RUNLAP_ARRAY_SA || plan->arrays == RUNLAP_ARRAY_LCP) && width == 8;
}

bool rl_chunks_make_direct(rl_job *job, const rl_chunks *plan, uint64_t chunk, uint64_t width,
                           rl_bytes *bytes) {
    const uint64_t first = plan->range.from + chunk * plan->chunk_ranks;
    const uint64_t count = rl_min(plan->chunk_ranks, plan->range.to - first);
    if (!RL_RESERVE(job, bytes, count * width))
        return false;
    rl_walk walk = plan->walk;
    walk.positions = walk.values = (uint64_t *)(void *)bytes->items;
    bytes->count = count * width;
    return walk_ranks(job, plan, &walk,
                      first + plan->index->bwt.n - (plan->arrays == RUNLAP_ARRAY_LCP), count,
                      width);
}

/* If the strides emit the strings' numbers themselves, `da` is `sa` and holds those already. */
static void fill_documents(const rl_chunks *plan, const uint64_t *sa, uint64_t *da,
                           uint64_t count) {
    const rl_partition strings = plan->index->bwt.strings, files = plan->index->records.files;
    const runlap_documents by = plan->given.documents;
    const bool halved = by != RUNLAP_BY_STRING && plan->index->both_strands;
    for (uint64_t i = 0; !(plan->strides && plan->strides->partition) && i < count; i++)
        da[i] = rl_segment_of(&strings, sa[i]);
    for (uint64_t i = 0; halved && i < count; i++)
        da[i] /= 2;
    for (uint64_t i = 0; by == RUNLAP_BY_FILE && i < count; i++)
        da[i] = rl_segment_of(&files, da[i]);
}

bool rl_chunks_make(rl_job *job, const rl_chunks *plan, uint64_t chunk, rl_bytes *store,
                    runlap_block *block) {
    const unsigned arrays = plan->arrays;
    const uint64_t first = plan->range.from + chunk * plan->chunk_ranks;
    const uint64_t count = rl_min(plan->chunk_ranks, plan->range.to - first), room = count + 1;
    const uint64_t words =
        room * (uint64_t)__builtin_popcount(arrays & ~(unsigned)RUNLAP_ARRAY_BWT);
    store->count = 0;
    if (!RL_RESERVE(job, store, 8 * words + (arrays & RUNLAP_ARRAY_BWT ? count + FILL_BLOCK : 0)))
        return false;
    rl_walk walk = plan->walk;
    uint64_t *next = (uint64_t *)(void *)store->items;
    *block = (runlap_block){.first = first, .count = count};
    if (arrays & RUNLAP_ARRAY_LCP) {
        walk.values = next;
        block->lcp = next;
        next += room;
    }
    /* The walk starts a rank early, for the first LCP. Without SA, DA overwrites the positions. */
    walk.positions = next;
    if (words && !walk_ranks(job, plan, &walk, first + plan->index->bwt.n - 1, count + 1, 8))
        return false;
    if (arrays & RUNLAP_ARRAY_SA) {
        block->sa = next + 1;
        next += room;
    }
    if (arrays & RUNLAP_ARRAY_DA) {
        block->da = next + 1;
        fill_documents(plan, walk.positions + 1, next + 1, count);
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

bool rl_chunks_fill(rl_job *job, const rl_chunks *plan, uint64_t first, uint64_t count,
                    void *values) {
    if (plan->arrays == RUNLAP_ARRAY_BWT)
        return fill_bwt_exactly(job, plan->index, first, count, values);
    const uint64_t early = plan->arrays == RUNLAP_ARRAY_LCP;
    if (!rl_chunks_walk(job, plan, first + plan->index->bwt.n - early, count, values, values))
        return false;
    if (plan->arrays == RUNLAP_ARRAY_DA)
        fill_documents(plan, values, values, count);
    return true;
}
