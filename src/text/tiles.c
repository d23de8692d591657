/* Lists a level's tiles (tiles.h). The text is cut into segments, and a lane walks backwards
 * through each. The walk is made twice: first to count each segment's tiles, and then to write
 * them in their places. A tile belongs to the segment in which it starts. */
#include "text/tiles.h"

/* A segment has about this many tiles: enough to pay for finding where its lane starts. */
#define SEGMENT_TILES 512

typedef struct tile_lister {
    const runlap_bwt *bwt;
    rl_array places; /* of the rows' symbols, if the level is spelled out */
    const rl_level *level;
    uint64_t largest_name, segment_length;
    rl_array first;    /* for each segment: the tiles that start in it; then those before it */
    rl_array last_end; /* for each segment: where its last tile ends */
    rl_tiles *tiles;
} tile_lister;

/* Walks backwards through one segment. */
typedef struct segment_lane {
    uint64_t segment, from;
    uint64_t end;   /* of the tile at the cursor */
    uint64_t found; /* tiles so far */
} segment_lane;

/* Counts the tiles of up to RL_LANES segments or, once there is room for them, lists them. */
static bool walk_segments(void *context, rl_task task) {
    const tile_lister l = *(tile_lister *)context;
    const rl_tiles tiles = *l.tiles;
    const rl_view v = rl_view_of(l.level->table);
    uint64_t active = task.to - task.from, distances[RL_LANES];
    segment_lane lanes[RL_LANES];
    runlap_cursor cursors[RL_LANES];
    for (uint64_t i = 0; i < active; i++) {
        const uint64_t from = (task.from + i) * l.segment_length;
        lanes[i] = (segment_lane){.segment = task.from + i,
                                  .from = from,
                                  .end = rl_min(from + l.segment_length, l.bwt->n)};
        distances[i] = rl_mirror(l.bwt, lanes[i].end - 1);
    }
    if (!rl_levels_seek(l.level, distances, cursors, active))
        return RL_LEVELS_DISAGREE(task.job);
    for (uint64_t i = 0; i < active; i++)
        lanes[i].end += distances[i];
    while (active) {
        for (uint64_t i = active; i-- > 0;) {
            segment_lane *lane = &lanes[i];
            const rl_row row = rl_view_settle(&v, &cursors[i]);
            const uint64_t height = rl_view_height(l.level, &v, cursors[i].row, row);
            if (lane->end < lane->from + height) {
                if (!tiles.names.bytes)
                    rl_set(l.first, lane->segment, lane->found);
                *lane = lanes[--active];
                cursors[i] = cursors[active];
                continue;
            }
            if (!lane->found)
                rl_set(l.last_end, lane->segment, rl_min(lane->end, l.bwt->n + 1));
            lane->end -= height;
            lane->found++;
            if (tiles.names.bytes) {
                const uint64_t tile = rl_get(l.first, lane->segment + 1) - lane->found;
                rl_set(tiles.starts, tile, lane->end);
                rl_set(tiles.names, tile,
                       l.places.bytes ? rl_get(l.places, cursors[i].row) : cursors[i].row);
            }
            cursors[i] = rl_view_move(&v, cursors[i], row);
        }
        for (uint64_t i = 0; i < active; i++) {
            rl_view_prefetch(&v, cursors[i].row);
            if (l.places.bytes && tiles.names.bytes)
                rl_prefetch(l.places, cursors[i].row);
        }
    }
    return true;
}

/* Whether each segment's last tile ends where the next tile starts. A forged level could leave a
 * gap, which would make a tile longer than the symbols of its row. */
static bool segments_join(const tile_lister *l, uint64_t segments) {
    for (uint64_t segment = 0; segment < segments; segment++) {
        const uint64_t next = rl_get(l->first, segment + 1);
        if (next > rl_get(l->first, segment) &&
            rl_get(l->last_end, segment) != rl_get(l->tiles->starts, next))
            return false;
    }
    return rl_get(l->tiles->starts, 0) == 0;
}

static bool list_tiles(rl_job *job, tile_lister *l, uint64_t segments) {
    const uint64_t n = l->bwt->n;
    rl_tiles *tiles = l->tiles;
    if (!rl_array_new(job, &l->first, segments + 1, n) ||
        !rl_array_new(job, &l->last_end, segments, n + 1))
        return false;
    if (!rl_parallel(job, segments, RL_LANES, walk_segments, l))
        return false;
    if (!rl_prefix_sums(job, l->first, segments))
        return false;
    tiles->count = rl_get(l->first, segments);
    if (tiles->count != rl_domain(l->level))
        return RL_LEVELS_DISAGREE(job);
    if (!rl_array_new(job, &tiles->starts, tiles->count + 1, n) ||
        !rl_array_new(job, &tiles->names, tiles->count, l->largest_name))
        return false;
    rl_set(tiles->starts, tiles->count, n);
    if (!rl_parallel(job, segments, RL_LANES, walk_segments, l))
        return false;
    return segments_join(l, segments) || RL_LEVELS_DISAGREE(job);
}

bool rl_tiles_list(rl_job *job, const rl_text *text, const rl_level *level, rl_tiles *tiles) {
    const runlap_bwt *bwt = text->bwt;
    tile_lister l = {
        .bwt = bwt, .level = level, .largest_name = level->table->header.rows, .tiles = tiles};
    *tiles = (rl_tiles){0};
    if (level == text->level && text->spelled) {
        tiles->spelled = text->spelled;
        l.places = text->starts;
        l.largest_name = text->bytes;
    }
    l.segment_length = rl_ceil_div(bwt->n, rl_ceil_div(rl_domain(l.level), SEGMENT_TILES));
    const bool ok = list_tiles(job, &l, rl_ceil_div(bwt->n, l.segment_length));
    rl_array_free(&l.first);
    rl_array_free(&l.last_end);
    return ok;
}

void rl_tiles_free(rl_tiles *tiles) {
    rl_array_free(&tiles->starts);
    rl_array_free(&tiles->names);
}

uint64_t rl_tiles_shared(const rl_tiles *tiles, uint64_t x, uint64_t y, uint64_t limit,
                         uint64_t near[2]) {
    const rl_array starts = tiles->starts, names = tiles->names;
    near[0] = rl_get(starts, near[0]) <= x + 1 ? near[0] : 0; /* only a forged index goes back */
    uint64_t a = rl_array_gallop(starts, near[0], tiles->count, x + 1);
    uint64_t b = rl_array_gallop(starts, near[1], tiles->count, y + 1), shared = 0;
    while (shared < limit) {
        const uint64_t at_a = x + 1 + shared, at_b = y + 1 + shared;
        const uint64_t into_a = at_a - rl_get(starts, a), into_b = at_b - rl_get(starts, b);
        const uint64_t left_a = rl_get(starts, a + 1) - at_a, left_b = rl_get(starts, b + 1) - at_b;
        const uint64_t size = rl_min(rl_min(left_a, left_b), limit - shared);
        uint64_t more = size;
        if (rl_get(names, a) != rl_get(names, b) || into_a != into_b)
            more = !tiles->spelled
                       ? 0
                       : rl_common_prefix(tiles->spelled + rl_get(names, a) + into_a,
                                          tiles->spelled + rl_get(names, b) + into_b, size);
        shared += more;
        if (more < size || shared == limit)
            break;
        a += size == left_a;
        b += size == left_b;
    }
    near[0] = a;
    near[1] = b;
    return shared;
}
