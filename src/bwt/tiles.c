#include "bwt/tiles.h"

/* The text is cut into sections of about this many tiles, one for each lane: enough to pay for
 * finding where the lane starts. */
#define SECTION_TILES 512

typedef struct tile_lister {
    const runlap_bwt *bwt;
    const rl_level *level;
    uint64_t section_length;
    rl_array first; /* for each section: the tiles that start in it; then those before it */
    rl_tiles *tiles;
} tile_lister;

/* Walks backwards through one section. */
typedef struct section_lane {
    uint64_t section, from;
    uint64_t end;   /* of the tile at the cursor */
    uint64_t found; /* tiles so far */
} section_lane;

/* Counts the tiles of up to RL_LANES sections or, once there is room for them, lists them. */
static bool walk_sections(void *context, rl_task task) {
    const tile_lister l = *(tile_lister *)context;
    const rl_tiles tiles = *l.tiles;
    const rl_view v = rl_view_of(l.level->table);
    uint64_t active = task.to - task.from, distances[RL_LANES];
    section_lane lanes[RL_LANES];
    runlap_cursor cursors[RL_LANES];
    for (uint64_t i = 0; i < active; i++) {
        const uint64_t from = (task.from + i) * l.section_length;
        lanes[i] = (section_lane){.section = task.from + i,
                                  .from = from,
                                  .end = rl_min(from + l.section_length, l.bwt->n)};
        distances[i] = rl_mirror(l.bwt, lanes[i].end - 1);
    }
    if (!rl_levels_seek(l.level, distances, cursors, active))
        return RL_LEVELS_DISAGREE(task.job);
    for (uint64_t i = 0; i < active; i++)
        lanes[i].end += distances[i];
    while (active) {
        for (uint64_t i = active; i-- > 0;) {
            section_lane *lane = &lanes[i];
            const rl_row row = rl_view_settle(&v, &cursors[i]);
            const uint64_t height = rl_view_height(l.level, &v, cursors[i].row, row);
            if (lane->end < lane->from + height) {
                if (!tiles.rows.bytes)
                    rl_set(l.first, lane->section, lane->found);
                *lane = lanes[--active];
                cursors[i] = cursors[active];
                continue;
            }
            lane->end -= height;
            lane->found++;
            if (tiles.rows.bytes) {
                const uint64_t tile = rl_get(l.first, lane->section + 1) - lane->found;
                rl_set(tiles.starts, tile, lane->end);
                rl_set(tiles.rows, tile, cursors[i].row);
            }
            cursors[i] = rl_view_move(&v, cursors[i], row);
        }
        for (uint64_t i = 0; i < active; i++)
            rl_view_prefetch(&v, cursors[i].row);
    }
    return true;
}

static bool list_tiles(rl_job *job, tile_lister *l, uint64_t sections) {
    const uint64_t n = l->bwt->n;
    rl_tiles *tiles = l->tiles;
    if (!rl_array_new(job, &l->first, sections + 1, n) ||
        !rl_parallel(job, sections, RL_LANES, walk_sections, l) ||
        !rl_prefix_sums(job, l->first, sections))
        return false;
    tiles->count = rl_get(l->first, sections);
    if (tiles->count != rl_domain(l->level))
        return RL_LEVELS_DISAGREE(job);
    if (!rl_array_new(job, &tiles->starts, tiles->count + 1, n) ||
        !rl_array_new(job, &tiles->rows, tiles->count, l->level->table->header.rows))
        return false;
    rl_set(tiles->starts, tiles->count, n);
    return rl_parallel(job, sections, RL_LANES, walk_sections, l);
}

bool rl_tiles_list(rl_job *job, const runlap_bwt *bwt, uint64_t most, rl_tiles *tiles) {
    tile_lister l = {.bwt = bwt, .level = bwt->levels, .tiles = tiles};
    *tiles = (rl_tiles){0};
    while (l.level->up && rl_domain(l.level) > most)
        l.level = l.level->up;
    l.section_length = rl_ceil_div(bwt->n, rl_ceil_div(rl_domain(l.level), SECTION_TILES));
    const bool ok = list_tiles(job, &l, rl_ceil_div(bwt->n, l.section_length));
    rl_array_free(&l.first);
    return ok;
}

void rl_tiles_free(rl_tiles *tiles) {
    rl_array_free(&tiles->starts);
    rl_array_free(&tiles->rows);
}

uint64_t rl_tiles_shared(const rl_tiles *tiles, uint64_t x, uint64_t y, uint64_t limit,
                         uint64_t near[2]) {
    const rl_array starts = tiles->starts, rows = tiles->rows;
    uint64_t a = rl_array_gallop(starts, near[0], tiles->count, x + 1);
    uint64_t b = rl_array_gallop(starts, near[1], tiles->count, y + 1), shared = 0;
    if (x - rl_get(starts, a) == y - rl_get(starts, b)) {
        while (shared < limit && rl_max(a, b) < tiles->count &&
               rl_get(rows, a) == rl_get(rows, b)) {
            shared = rl_get(starts, ++a) - (x + 1);
            b++;
        }
    }
    near[0] = rl_min(a, tiles->count - 1);
    near[1] = rl_min(b, tiles->count - 1);
    return rl_min(shared, limit);
}
