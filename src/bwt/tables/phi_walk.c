/* Phi's inverse by one walk of LF through the whole text, for text that hardly repeats.
 *
 * Problem. The levels find the SA values at both ends of every run in a few steps a run, but those
 * still have to be put in text order, and PLCP then needs the text too. Where runs are only a few
 * symbols long, one step a symbol costs less than all that.
 *
 * Idea. This is the paper's walk, in lanes that the levels start. Each chunk of the text is walked
 * by itself. A visit to a row's first position notes the SA value for that row. A visit to its last
 * position is the start of an interval, whose image is the value noted for the row below; and those
 * come in text order. The symbols on the way are the text.
 *
 * Example. banana$ has the BWT annb$aa, with rows a, nn, b, $ and aa. Their first positions have
 * the SA values 6, 5, 1, 0 and 4, and their last ones 6, 3, 1, 0 and 2. So the intervals start at
 * 0, 1, 2, 3 and 6, and that at 3, the end of nn, has the value of b as its image: 1. */
#include "bwt/tables/bwt.h"

/* Where a chunk's intervals are in `pairs`, and how many. */
typedef struct walked_chunk {
    uint64_t first, count;
    uint64_t before; /* the intervals of earlier chunks */
} walked_chunk;

typedef struct phi_walker {
    const runlap_bwt *bwt;
    rl_array first_sa; /* for each row: the SA value of its first rank; see unmark_inner_rows */
    rl_array pairs;    /* a start, and its row; later a start, and its image */
    _Atomic uint64_t pair_count;
    walked_chunk *chunks;
    uint8_t *text; /* or NULL */
    rl_unlinked *phi_inverse;
} phi_walker;

bool rl_visit_positions(rl_job *job, const runlap_bwt *bwt, uint64_t from, uint64_t to,
                        uint64_t *visits) {
    uint64_t distances[RL_LANES], lanes = 0;
    runlap_cursor cursors[RL_LANES];
    rl_leg legs[RL_LANES];
    for (uint64_t out = 0; out < to - from; out += RL_LANE_POSITIONS, lanes++) {
        distances[lanes] = rl_mirror(bwt, to - 1 - out);
        legs[lanes] = (rl_leg){.count = rl_min(RL_LANE_POSITIONS, to - from - out), .out = out};
    }
    if (!rl_levels_seek(bwt->levels, distances, cursors, lanes))
        return RL_LEVELS_DISAGREE(job);
    for (uint64_t i = 0; i < lanes; i++)
        legs[i].at = cursors[i];
    rl_walk_legs(&(rl_walk){.table = bwt->lf, .emit = RL_EMIT_VISITS, .positions = visits}, legs,
                 lanes);
    return true;
}

/* A row's symbol is the one before its suffix; that before position 0 is the last sentinel. */
static void note_text(const phi_walker *w, rl_task task, const uint64_t *visits) {
    const uint8_t *letters = w->bwt->letters;
    uint8_t *text = w->text;
    for (uint64_t position = rl_max(task.from, 1); position < task.to; position++)
        text[position - 1] = letters[rl_visit_symbol(visits[task.to - 1 - position])];
    if (!task.from)
        text[w->bwt->n - 1] = 0;
}

/* Whether a visit is at an end of its row is unpredictable, so both kinds are picked without a
 * branch. */
static bool note_row_ends(phi_walker *w, rl_task task, const uint64_t *visits, uint32_t *picked) {
    const rl_array first_sa = w->first_sa;
    const uint64_t size = task.to - task.from;
    uint64_t count = 0;
    for (uint32_t j = 0; j < size; j++) {
        picked[count] = j;
        count += rl_visit_is_first(visits[j]);
    }
    for (uint64_t k = 0; k < count; k++) {
        rl_prefetch(first_sa, rl_visit_row(visits[picked[rl_min(k + RL_AHEAD, count - 1)]]));
        rl_set(first_sa, rl_visit_row(visits[picked[k]]), task.to - 1 - picked[k]);
    }
    count = 0;
    for (uint32_t j = (uint32_t)size; j-- > 0;) {
        picked[count] = j;
        count += rl_visit_is_last(visits[j]);
    }
    const uint64_t first = atomic_fetch_add(&w->pair_count, count);
    if (first + count > w->bwt->lf->header.rows)
        return RL_LEVELS_DISAGREE(task.job);
    w->chunks[task.number] = (walked_chunk){.first = first, .count = count};
    const rl_array pairs = rl_array_from(w->pairs, 2 * first);
    for (uint64_t k = 0; k < count; k++) {
        rl_set(pairs, 2 * k, task.to - 1 - picked[k]);
        rl_set(pairs, 2 * k + 1, rl_visit_row(visits[picked[k]]));
    }
    return true;
}

static bool walk_chunk(void *context, rl_task task) {
    phi_walker *w = context;
    uint64_t *visits = NULL;
    uint32_t *picked = NULL;
    bool ok = RL_NEW(task.job, visits, task.to - task.from);
    ok = ok && RL_NEW(task.job, picked, task.to - task.from + 1);
    ok = ok && rl_visit_positions(task.job, w->bwt, task.from, task.to, visits);
    ok = ok && note_row_ends(w, task, visits, picked);
    if (ok && w->text)
        note_text(w, task, visits);
    free(visits);
    free(picked);
    return ok;
}

/* Marks with n each row that does not begin a run. Only splitting made such a row, so the end of
 * the row above it starts no interval. */
static bool unmark_inner_rows(void *context, rl_task task) {
    const phi_walker *w = context;
    const rl_column symbols = w->bwt->lf->columns[0];
    const rl_array first_sa = w->first_sa;
    const uint64_t n = w->bwt->n;
    for (uint64_t row = task.from, above = row ? rl_value(&symbols, row - 1) : 0; row < task.to;
         row++) {
        const uint64_t symbol = rl_value(&symbols, row);
        if (RL_UNLIKELY(symbol == above) && symbol)
            rl_set(first_sa, row, n);
        above = symbol;
    }
    return true;
}

static bool look_up_images(void *context, rl_task task) {
    const phi_walker *w = context;
    walked_chunk *chunk = &w->chunks[task.from];
    const rl_array first_sa = w->first_sa, pairs = rl_array_from(w->pairs, 2 * chunk->first);
    const uint64_t rows = w->bwt->lf->header.rows, n = w->bwt->n, count = chunk->count;
    uint64_t kept = 0;
    for (uint64_t k = 0; k < count; k++) {
        if (k + RL_AHEAD < count)
            rl_prefetch(first_sa, rl_get(pairs, 2 * (k + RL_AHEAD) + 1) + 1);
        const uint64_t below = rl_get(pairs, 2 * k + 1) + 1;
        const uint64_t image = rl_get(first_sa, below < rows ? below : 0);
        rl_set(pairs, 2 * kept, rl_get(pairs, 2 * k));
        rl_set(pairs, 2 * kept + 1, image);
        kept += image < n;
    }
    chunk->count = kept;
    return true;
}

static bool gather_chunk(void *context, rl_task task) {
    const phi_walker *w = context;
    const walked_chunk chunk = w->chunks[task.from];
    const rl_array pairs = rl_array_from(w->pairs, 2 * chunk.first);
    const rl_array start = w->phi_inverse->start, image = w->phi_inverse->image;
    for (uint64_t k = 0; k < chunk.count; k++) {
        rl_set(start, chunk.before + k, rl_get(pairs, 2 * k));
        rl_set(image, chunk.before + k, rl_get(pairs, 2 * k + 1));
    }
    return true;
}

static bool walk_and_gather(rl_job *job, phi_walker *w) {
    const uint64_t n = w->bwt->n, rows = w->bwt->lf->header.rows,
                   chunks = rl_ceil_div(n, RL_CHUNK_POSITIONS);
    rl_unlinked *phi_inverse = w->phi_inverse;
    if (!rl_array_new(job, &w->first_sa, rows + 1, n) ||
        !rl_array_new(job, &w->pairs, 2 * rows, n) || !RL_NEW(job, w->chunks, chunks))
        return false;
    if (!rl_parallel(job, n, RL_CHUNK_POSITIONS, walk_chunk, w))
        return false;
    rl_stage(job, "building phi");
    if (!rl_parallel(job, rows, RL_GRAIN, unmark_inner_rows, w) ||
        !rl_parallel(job, chunks, 1, look_up_images, w))
        return false;
    for (walked_chunk *chunk = w->chunks; chunk < w->chunks + chunks; chunk++) {
        chunk->before = phi_inverse->count;
        phi_inverse->count += chunk->count;
    }
    phi_inverse->start = rl_array_take(&w->first_sa); /* its pages are there already */
    if (!phi_inverse->count)
        return RL_LEVELS_DISAGREE(job);
    if (!rl_array_new(job, &phi_inverse->image, phi_inverse->count, n))
        return false;
    return rl_parallel(job, chunks, 1, gather_chunk, w);
}

bool rl_phi_inverse_by_lanes(rl_job *job, const runlap_bwt *bwt, rl_unlinked *phi_inverse,
                             uint8_t *text) {
    phi_walker w = {.bwt = bwt, .phi_inverse = phi_inverse};
    w.text = text;
    rl_stage(job, "sampling the suffix array");
    const bool ok = walk_and_gather(job, &w);
    rl_array_free(&w.first_sa);
    rl_array_free(&w.pairs);
    free(w.chunks);
    return ok;
}
