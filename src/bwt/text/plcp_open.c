/* PLCP's second pass. A row's value is the common prefix of the suffix at its first position, x,
 * and that at its image, y. The first pass compared them in text held in memory, and left a row
 * open where its match ran out of that text. plcp.h describes both passes.
 *
 * Problem. A row's comparison starts from the carry of the one before, so each read of the
 * text waits for the last. Rows that are taken in order like that make a *lane*.
 *
 * Idea. Where the tiles have symbols, of their own or in their parts, a read is a few cache
 * misses, and a task is simply one lane. Otherwise a read is an extraction, which is a few dozen
 * misses. A task is then cut into short lanes that go on together: in each round every lane asks
 * for its next excerpts, and all are extracted in one call. After excerpts that match in full, a
 * lane passes over the tiles that its two suffixes share, and reads on where those end.
 *
 * Invariant. A lane's suffixes at x and y agree on their first `same` symbols.
 *
 * Example. A row with a carry of 100 reads the symbols 100 to 147 of both suffixes. If these
 * match, and equal tiles cover the next 5,000, its next excerpts start at 5,148. If those first
 * differ at their third symbol, the row's value is 5,150. */
#include "bwt/text/plcp.h"

/* The rows of one lane, and the lanes that go on together. A lane starts without a carry,
 * so its first row may compare a long match from its beginning. It must not be too short. */
#define LANE_ROWS 128
#define LANES 128
/* The length of a row's first excerpts. Most matches end where the carry does, or soon after. */
#define FIRST_READ 48
/* At this length, the excerpts of all lanes just fit a second-level cache of 1 MB. */
#define LONGEST_READ UINT64_C(4096)
/* The least length of an excerpt on the side of x, which later rows can use too. Extracting so
 * many symbols costs about as much as finding their place through the levels. */
#define LEAST_AHEAD 256
/* A lane's share of the buffer: an odd number of cache lines, to spread the lanes over the
 * cache's sets. */
#define LANE_BYTES (2 * LONGEST_READ + 64)

/* The tiles whose starts share a cache line. */
#define LANDMARK_TILES 16

typedef struct open_pass {
    const rl_plcp *plcp;
    rl_tiles tiles;
    rl_array landmarks; /* where tiles have symbols: the start of every LANDMARK_TILES-th */
    rl_locator locator; /* finds the landmark at or before a position */
    uint64_t tile_read; /* the length of the excerpts that follow shared tiles */
    _Atomic uint64_t extracted;
} open_pass;

typedef struct lane {
    uint64_t row, end; /* it goes on past `end` through rows that are RL_ROW_FOLLOWS */
    uint64_t x, y;
    uint64_t string;      /* that holds x */
    uint64_t same, limit; /* the row's match so far, and the most that it can be */
    uint64_t read;        /* the length of the next excerpts */
    uint64_t near[2];     /* a tile at or before x and y, for rl_tiles_shared */
    /* The lane's share of the buffer has two halves. The first keeps the text [from, to) on the
     * side of x, which only ever moves forward. The second takes the excerpt on the side of y. */
    uint64_t buffer, from, to;
} lane;

/* Moves the lane to the next row that needs the text. `carry` is that of the row before. False
 * if there is no such row. */
static bool find_open_row(const rl_plcp *p, lane *c, uint64_t carry) {
    for (; c->row < p->phi_inverse->header.rows; c->row++) {
        const rl_row_state state = p->states[c->row];
        if (c->row >= c->end && state != RL_ROW_FOLLOWS)
            break;
        const uint64_t length = rl_length(p->phi_inverse, c->row);
        const uint64_t value = rl_max(rl_get(p->values, c->row), carry);
        if (state == RL_ROW_OPEN) {
            c->x = rl_absolute_start(p->phi_inverse, c->row);
            c->y = rl_row_image(p->phi_inverse, c->row);
            c->limit = rl_match_limit(p, &c->string, c->x, c->y);
            c->same = rl_min(value, c->limit);
            c->read = FIRST_READ;
            c->near[1] = 0; /* y may lie anywhere, whereas x only moves forward */
            return true;
        }
        rl_set(p->values, c->row, value);
        carry = value - rl_min(value, length);
    }
    return false;
}

/* Stores the lane's match, which is complete, and moves on. False if that was its last row. */
static bool finish_row(const rl_plcp *p, lane *c) {
    const uint64_t length = rl_length(p->phi_inverse, c->row);
    rl_set(p->values, c->row++, c->same);
    return find_open_row(p, c, c->same - rl_min(c->same, length));
}

/* Starts at the first open row in [from, to); false if there is none. Rows in the state
 * RL_ROW_FOLLOWS before that belong to the lane of the row that they follow. */
static bool start_lane(const rl_plcp *p, lane *c, uint64_t from, uint64_t to) {
    *c = (lane){.row = from, .end = to, .buffer = c->buffer};
    while (c->row < to && p->states[c->row] != RL_ROW_OPEN)
        c->row++;
    return c->row < to && find_open_row(p, c, 0);
}

/* ---- In tiles with symbols ---- */

static bool find_landmarks(rl_job *job, open_pass *pass) {
    const uint64_t count = rl_ceil_div(pass->tiles.count, LANDMARK_TILES), n = pass->plcp->bwt->n;
    if (!rl_array_new(job, &pass->landmarks, count + 1, n))
        return false;
    for (uint64_t i = 0; i < count; i++)
        rl_set(pass->landmarks, i, rl_get(pass->tiles.starts, i * LANDMARK_TILES));
    rl_set(pass->landmarks, count, n);
    return rl_locator_build(job, &pass->locator, pass->landmarks, count);
}

/* Fetches the symbols just after a position, which is in this tile. Most carries and matches are
 * short, so those are enough. Of a tile with parts, it fetches the first of those. */
RL_INLINE void prefetch_symbols(const rl_tiles *tiles, uint64_t tile, uint64_t position) {
    if (tiles->parts) {
        rl_prefetch(tiles->parts->starts, rl_get(tiles->names, tile));
        rl_prefetch(tiles->parts->names, rl_get(tiles->names, tile));
        return;
    }
    const uint8_t *symbols =
        tiles->spelled + rl_get(tiles->names, tile) + position - rl_get(tiles->starts, tile);
    __builtin_prefetch(symbols);
    __builtin_prefetch(symbols + 32);
}

/* For each open row in [first, end), finds the tile in which its match so far
 * ends on the side of y, and fetches its symbols. Each loop fetches what the next one reads. */
static void locate_images(const open_pass *pass, uint64_t first, uint64_t end, uint64_t *near) {
    const runlap_table *phi_inverse = pass->plcp->phi_inverse;
    const rl_tiles tiles = pass->tiles;
    uint64_t rows[RL_LOCATE_BATCH] = {0}, images[RL_LOCATE_BATCH], count = 0;
    runlap_cursor found[RL_LOCATE_BATCH];
    for (uint64_t row = first; row < end; row++) {
        near[row - first] = 0;
        rows[count] = row;
        count += pass->plcp->states[row] == RL_ROW_OPEN;
    }
    for (uint64_t i = 0; i < count; i++)
        rl_prefetch_start(phi_inverse, rl_move(phi_inverse, (runlap_cursor){rows[i], 0}).row);
    for (uint64_t i = 0; i < count; i++)
        images[i] = rl_row_image(phi_inverse, rows[i]) + rl_get(pass->plcp->values, rows[i]);
    rl_locate(&pass->locator, images, found, count);
    for (uint64_t i = 0; i < count; i++) {
        rl_prefetch(tiles.starts, found[i].row * LANDMARK_TILES);
        rl_prefetch(tiles.starts, (found[i].row + 1) * LANDMARK_TILES);
        rl_prefetch(tiles.names, found[i].row * LANDMARK_TILES);
    }
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t from = found[i].row * LANDMARK_TILES;
        near[rows[i] - first] = rl_array_floor(
            tiles.starts, from, rl_min(from + LANDMARK_TILES, tiles.count), images[i] + 1);
    }
    for (uint64_t i = 0; i < count; i++)
        prefetch_symbols(&tiles, near[rows[i] - first], images[i] + 1);
}

static bool compare_in_tiles(void *context, rl_task task) {
    const open_pass *pass = context;
    uint64_t tiles[RL_LOCATE_BATCH] = {0}, first = 0, end = 0; /* the rows that have been located */
    lane c = {0};
    for (bool more = start_lane(pass->plcp, &c, task.from, task.to); more;
         more = finish_row(pass->plcp, &c)) {
        if (c.row >= end) {
            first = c.row;
            end = rl_min(first + RL_LOCATE_BATCH, task.to);
            locate_images(pass, first, end, tiles);
        }
        c.near[1] = tiles[c.row - first];
        c.same +=
            rl_tiles_shared(&pass->tiles, c.x + c.same, c.y + c.same, c.limit - c.same, c.near);
    }
    return true;
}

/* ---- By extraction ---- */

RL_INLINE uint64_t read_size(const lane *c) {
    return rl_min(c->read, c->limit - c->same);
}

/* Lists the excerpts that the lane needs next, and returns their number. */
static uint64_t ask_for_text(const open_pass *pass, lane *c, rl_excerpt *excerpts) {
    const uint64_t size = read_size(c), x = c->x + c->same, y = c->y + c->same;
    excerpts[0] = (rl_excerpt){.from = y, .to = y + size, .out = c->buffer + LONGEST_READ};
    if (x >= c->from && x + size <= c->to)
        return 1;
    c->from = x;
    c->to = rl_min(x + rl_max(size, LEAST_AHEAD), pass->plcp->bwt->n);
    excerpts[1] = (rl_excerpt){.from = c->from, .to = c->to, .out = c->buffer};
    return 2;
}

/* Compares the excerpts that the lane asked for. False if the lane has ended. */
static bool advance_lane(const open_pass *pass, lane *c, const uint8_t *bytes) {
    const rl_plcp *p = pass->plcp;
    const uint8_t *own = bytes + c->buffer;
    const uint64_t size = read_size(c);
    const uint64_t more =
        rl_common_prefix(own + (c->x + c->same - c->from), own + LONGEST_READ, size);
    c->same += more;
    if (more == size && c->same < c->limit) {
        const uint64_t shared = rl_tiles_shared(&pass->tiles, c->x + c->same, c->y + c->same,
                                                c->limit - c->same, c->near);
        c->same += shared;
        c->read =
            shared ? pass->tile_read : rl_min(rl_max(2 * c->read, pass->tile_read), LONGEST_READ);
        if (c->same < c->limit)
            return true;
    }
    return finish_row(p, c);
}

static bool compare_lanes(open_pass *pass, rl_task task, uint8_t *bytes) {
    lane lanes[LANES];
    rl_excerpt excerpts[2 * LANES];
    for (uint64_t i = 0; i < LANES; i++)
        lanes[i].buffer = i * LANE_BYTES;
    for (uint64_t active = 0, row = task.from; active || row < task.to;) {
        for (; active < LANES && row < task.to; row += LANE_ROWS)
            active += start_lane(pass->plcp, &lanes[active], row, rl_min(row + LANE_ROWS, task.to));
        uint64_t count = 0;
        for (uint64_t i = 0; i < active; i++)
            count += ask_for_text(pass, &lanes[i], excerpts + count);
        uint64_t symbols = 0;
        for (uint64_t i = 0; i < count; i++)
            symbols += excerpts[i].to - excerpts[i].from;
        pass->extracted += symbols;
        if (!rl_text_read(task.job, &pass->plcp->text, excerpts, count, bytes))
            return false;
        for (uint64_t i = active; i-- > 0;) {
            if (advance_lane(pass, &lanes[i], bytes))
                continue;
            const uint64_t buffer = lanes[i].buffer;
            lanes[i] = lanes[--active];
            lanes[active].buffer = buffer;
        }
        /* In periodic text, one match can be nearly as long as the text. */
        if (!rl_job_ok(task.job) ||
            (!task.worker && !rl_progress(task.job, row, pass->plcp->phi_inverse->header.rows)))
            return false;
    }
    return true;
}

static bool compare_by_extraction(void *context, rl_task task) {
    uint8_t *bytes;
    const uint64_t lanes = rl_min(LANES, rl_ceil_div(task.to - task.from, LANE_ROWS));
    const bool ok =
        RL_NEW(task.job, bytes, lanes * LANE_BYTES) && compare_lanes(context, task, bytes);
    free(bytes);
    return ok;
}

bool rl_plcp_compare_open(rl_job *job, rl_plcp *p, uint64_t budget) {
    const uint64_t rows = p->phi_inverse->header.rows;
    open_pass pass = {.plcp = p};
    bool ok = rl_tiles_list(job, &p->text, budget, &pass.tiles);
    if (ok && rl_tiles_have_symbols(&pass.tiles)) {
        ok = find_landmarks(job, &pass) &&
             rl_parallel(job, rows, RL_GRAIN / 4, compare_in_tiles, &pass);
    } else if (ok) {
        /* Tiles that differ do so halfway, on average. */
        pass.tile_read =
            rl_min(rl_max(p->bwt->n / pass.tiles.count / 2, 2 * FIRST_READ), LONGEST_READ);
        ok = rl_parallel(job, rows, RL_GRAIN, compare_by_extraction, &pass);
    }
    p->work += pass.extracted + pass.tiles.count + (pass.tiles.parts ? pass.tiles.parts->count : 0);
    rl_locator_free(&pass.locator);
    rl_array_free(&pass.landmarks);
    rl_tiles_free(&pass.tiles);
    return ok;
}
