#include "stream/chunks.h"

#include "io/pipeline.h"

/* Finding a lane's first SA value costs about 300 steps, so a lane should take some thousands. A
 * larger chunk would no longer stay in cache until it is written. */
#define LARGEST_CHUNK (RL_LANES * UINT64_C(8192))
#define SMALLEST_CHUNK (RL_LANES * UINT64_C(256))
/* With strides, a lane first takes about a stride's height in plain steps, each as slow as two or
 * three strides. So it takes this many strides for each of those steps. That outweighs the cache,
 * up to a chunk of so many bytes. */
#define STRIDES_A_STEP 64
#define LARGEST_STRIDE_CHUNK_BYTES (UINT64_C(16) << 20)
/* A run of the BWT is written in blocks of this size, which may end after it does. */
#define FILL_BLOCK 32
/* The most that a row takes in the buffers: three values and a symbol, or a value and its text. */
#define ROW_BYTES 25

bool rl_chunks_plan(rl_job *job, rl_chunks *rows, const runlap_index *index, unsigned arrays,
                    const runlap_array_options *which) {
    const unsigned all = RUNLAP_ARRAY_BWT | RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA | RUNLAP_ARRAY_LCP;
    const uint64_t n = index->bwt.n;
    runlap_array_options *given = &rows->given;
    *rows = (rl_chunks){.index = index, .arrays = arrays};
    if (!rl_take_struct(job, given, sizeof *given, which))
        return false;
    if (!arrays || arrays > all || (unsigned)given->documents > RUNLAP_BY_FILE ||
        (unsigned)given->format > RUNLAP_NUMBERS_NPY)
        return RL_BAD_CALL(job, "there is no such array, kind of document or format");
    rows->range = rows->whole = given->rows ? *given->rows : (runlap_range){0, n};
    if (rows->range.from > rows->range.to || rows->range.to > n)
        return RL_BAD_CALL(job, "rows %" PRIu64 ":%" PRIu64 " are not within 0:%" PRIu64,
                           rows->range.from, rows->range.to, n);
    return rl_take_shard(job, &rows->range, given->shard, given->shards);
}

static bool strides_write_directly(const rl_chunks *rows, uint64_t width) {
    if (!width || width > 8)
        return false;
    if (rows->arrays == RUNLAP_ARRAY_DA)
        return rows->given.documents == RUNLAP_BY_STRING;
    return rows->arrays == RUNLAP_ARRAY_SA || rows->arrays == RUNLAP_ARRAY_LCP;
}

/* The most rows of `row_bytes` that a chunk can have, if the buffers get `memory` bytes. */
static uint64_t fitting_rows(const rl_job *job, uint64_t memory, uint64_t row_bytes) {
    return rl_max(SMALLEST_CHUNK, memory / (row_bytes * rl_pipeline_slots(job)));
}

static bool prepare_strides(rl_job *job, rl_chunks *rows, uint64_t width) {
    const uint64_t count = rows->range.to - rows->range.from, memory = job->options.memory;
    const uint64_t row_bytes = strides_write_directly(rows, width) ? width : ROW_BYTES;
    /* The buffers get an eighth of the memory, and a sixteenth is left to the allocator. A short
     * range still has a few chunks for each slot. */
    const uint64_t chunk_rows = rl_min(
        rl_min(LARGEST_STRIDE_CHUNK_BYTES / row_bytes, fitting_rows(job, memory / 8, row_bytes)),
        rl_max(rows->chunk_rows, count / (8 * rl_pipeline_slots(job))));
    const uint64_t buffers = chunk_rows * row_bytes * rl_pipeline_slots(job);
    /* Without SA, strides can hold the strings' numbers in place of positions. */
    const rl_partition *parts = rows->arrays & RUNLAP_ARRAY_SA ? NULL : &rows->index->bwt.strings;
    if (!rl_strides_build(job, &rows->walk, parts, count,
                          memory - rl_min(memory, buffers + memory / 16), &rows->strides))
        return false;
    if (rows->strides) {
        const uint64_t height = rows->strides->mean_height;
        const uint64_t wanted = height * height * STRIDES_A_STEP * RL_STRIDE_LANES;
        rows->chunk_rows = rl_min(chunk_rows, rl_max(SMALLEST_CHUNK, wanted));
        rows->lanes = RL_STRIDE_LANES;
    }
    return true;
}

bool rl_chunks_prepare(rl_job *job, rl_chunks *rows, runlap_index *index, uint64_t width) {
    const bool positions = rows->arrays & (RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA);
    const bool values = rows->arrays & RUNLAP_ARRAY_LCP;
    rows->chunk_rows = rl_min(LARGEST_CHUNK, fitting_rows(job, job->options.memory / 4, ROW_BYTES));
    rows->lanes = RL_LANES;
    if (!rl_index_need(
            job, index,
            RUNLAP_PART_LF | (values ? RUNLAP_PART_LCP : 0) |
                (positions || values ? RUNLAP_PART_LEVELS | RUNLAP_PART_PHI_INVERSE : 0)))
        return false;
    if (positions || values) {
        rows->walk =
            (rl_walk){.table = index->phi_inverse,
                      .emit = (positions ? RL_EMIT_POSITIONS : 0) | (values ? RL_EMIT_VALUES : 0),
                      .column = values ? index->lcp : (rl_column){0}};
        if (!prepare_strides(job, rows, width))
            return false;
    }
    rows->chunks = rl_ceil_div(rows->range.to - rows->range.from, rows->chunk_rows);
    rl_stage(job, "streaming");
    return true;
}

void rl_chunks_close(rl_chunks *rows) {
    rl_strides_free(rows->strides);
}

static void fill_bwt(const runlap_index *index, uint64_t first, uint64_t count, uint8_t *out) {
    const runlap_bwt *bwt = &index->bwt;
    const runlap_stepper s = bwt->lf->stepper;
    const rl_column symbols = bwt->lf->columns[0];
    uint8_t letters[RL_SYMBOL_VALUES];
    memcpy(letters, bwt->letters, sizeof letters);
    letters[0] = index->dna ? '$' : 0;
    runlap_cursor at = runlap_table_cursor(bwt->lf, first);
    for (uint64_t length; count;
         count -= length, out += length, at = (runlap_cursor){at.row + 1, 0}) {
        uint8_t letter = letters[rl_value(&symbols, at.row)];
        length = rl_min(runlap_length_(&s, at.row * s.row_bits, s.absolute) - at.offset, count);
        memset(out, letter, FILL_BLOCK);
        if (length > FILL_BLOCK)
            memset(out, letter, length);
    }
}

/* A lane that starts inside a stride has to take its steps one by one. Strides mostly end where
 * runs do, so each lane is moved up to the last row of a run, if that is near. */
static void start_at_run_ends(const runlap_table *lf, uint64_t *starts, uint64_t lanes,
                              uint64_t reach) {
    runlap_cursor cursors[RL_LANES];
    rl_table_cursors(lf, starts, cursors, lanes);
    for (uint64_t i = 0; i < lanes; i++)
        starts[i] -= cursors[i].row && cursors[i].offset < reach ? cursors[i].offset + 1 : 0;
}

/* Emits `count` positions from that of row `first` on. The value that comes with a position is the
 * LCP of the row after. */
static bool walk_rows(rl_job *job, const rl_chunks *rows, const rl_walk *walk, uint64_t first,
                      uint64_t count, uint64_t width) {
    const runlap_bwt *bwt = &rows->index->bwt;
    uint64_t starts[RL_LANES] = {0}, lanes = 0;
    runlap_cursor cursors[RL_LANES];
    rl_leg legs[RL_LANES];
    /* An odd number of cache lines keeps the lanes' outputs out of each other's cache sets. */
    uint64_t length = (rl_ceil_div(rl_max(rl_ceil_div(count, rows->lanes), 64), 8) | 1) * 8;
    for (uint64_t done = 0; done < count; done += length)
        starts[lanes++] = (first + done) % bwt->n;
    if (rows->strides && lanes > 1)
        start_at_run_ends(bwt->lf, starts + 1, lanes - 1, length - 1);
    for (uint64_t i = lanes, end = count; i-- > 0; end = legs[i].out) {
        legs[i].out = i * length - ((first + i * length) % bwt->n - starts[i]);
        legs[i].count = end - legs[i].out;
    }
    if (!rl_bwt_sa(job, bwt, starts, lanes))
        return false;
    rl_table_cursors(walk->table, starts, cursors, lanes);
    for (uint64_t i = 0; i < lanes; i++)
        legs[i].at = cursors[i];
    if (rows->strides)
        rl_strides_walk(rows->strides, walk, legs, lanes, width);
    else
        rl_walk_legs(walk, legs, lanes);
    return true;
}

bool rl_chunks_direct(const rl_chunks *rows, uint64_t width) {
    if (rows->strides)
        return strides_write_directly(rows, width);
    return (rows->arrays == RUNLAP_ARRAY_SA || rows->arrays == RUNLAP_ARRAY_LCP) && width == 8;
}

bool rl_chunks_make_direct(rl_job *job, const rl_chunks *rows, uint64_t chunk, uint64_t width,
                           rl_bytes *bytes) {
    const uint64_t first = rows->range.from + chunk * rows->chunk_rows;
    const uint64_t count = rl_min(rows->chunk_rows, rows->range.to - first);
    if (!RL_RESERVE(job, bytes, count * width))
        return false;
    rl_walk walk = rows->walk;
    walk.positions = walk.values = (uint64_t *)(void *)bytes->items;
    bytes->count = count * width;
    return walk_rows(job, rows, &walk,
                     first + rows->index->bwt.n - (rows->arrays == RUNLAP_ARRAY_LCP), count, width);
}

static void fill_documents(const rl_chunks *rows, const uint64_t *sa, uint64_t *da,
                           uint64_t count) {
    const rl_partition strings = rows->index->bwt.strings, files = rows->index->records.files;
    const runlap_documents by = rows->given.documents;
    const bool halved = by != RUNLAP_BY_STRING && rows->index->both_strands;
    for (uint64_t i = 0; !(rows->strides && rows->strides->parts) && i < count; i++)
        da[i] = rl_segment_of(&strings, sa[i]);
    for (uint64_t i = 0; halved && i < count; i++)
        da[i] /= 2;
    for (uint64_t i = 0; by == RUNLAP_BY_FILE && i < count; i++)
        da[i] = rl_segment_of(&files, da[i]);
}

bool rl_chunks_make(rl_job *job, const rl_chunks *rows, uint64_t chunk, rl_bytes *store,
                    runlap_block *block) {
    const unsigned arrays = rows->arrays;
    const uint64_t first = rows->range.from + chunk * rows->chunk_rows;
    const uint64_t count = rl_min(rows->chunk_rows, rows->range.to - first), room = count + 1;
    const uint64_t words =
        room * (uint64_t)__builtin_popcount(arrays & ~(unsigned)RUNLAP_ARRAY_BWT);
    store->count = 0;
    if (!RL_RESERVE(job, store, 8 * words + (arrays & RUNLAP_ARRAY_BWT ? count + FILL_BLOCK : 0)))
        return false;
    rl_walk walk = rows->walk;
    uint64_t *next = (uint64_t *)(void *)store->items;
    *block = (runlap_block){.first = first, .count = count};
    if (arrays & RUNLAP_ARRAY_LCP) {
        walk.values = next;
        block->lcp = next;
        next += room;
    }
    /* The walk starts a row early, for the first LCP. Without SA, DA overwrites the positions. */
    walk.positions = next;
    if (words && !walk_rows(job, rows, &walk, first + rows->index->bwt.n - 1, count + 1, 8))
        return false;
    if (arrays & RUNLAP_ARRAY_SA) {
        block->sa = next + 1;
        next += room;
    }
    if (arrays & RUNLAP_ARRAY_DA) {
        block->da = next + 1;
        fill_documents(rows, walk.positions + 1, next + 1, count);
    }
    if (arrays & RUNLAP_ARRAY_BWT) {
        block->bwt = store->items + 8 * words;
        fill_bwt(rows->index, first, count, store->items + 8 * words);
    }
    return true;
}
