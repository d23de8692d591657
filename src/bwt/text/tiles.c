/* Lists a level's tiles (tiles.h). The text is cut into segments, and a lane walks backwards
 * through each. A tile belongs to the segment in which it starts.
 *
 * A tile's place in the list is known only once the segments before it have been walked. So a task
 * first keeps a *trail* of the rows that its lanes pass, and later writes their tiles from that.
 * The tasks go in waves, so that few trails are held at a time. */
#include "bwt/text/tiles.h"

/* A segment has about this many tiles: enough to pay for finding where its lane starts. That is
 * 512, or fewer in the tests that lower the grain, which then have several waves. */
#define SEGMENT_TILES (RL_GRAIN / 128)
/* The tasks of a wave, for each thread. Their trails take about 2 MB. */
#define WAVE_TASKS 8
/* A part costs as much as so many tiles: it is walked twice, and is not read in order. */
#define PART_COST 2.0

/* One task's walk through up to RL_LANES segments. */
typedef struct trail {
    rl_words steps;          /* each is a row times RL_LANES, plus the lane that passed it */
    uint64_t ends[RL_LANES]; /* for each lane: where its segment's last tile ends */
    /* For each lane: the tiles in its segment; then those in all segments up to its own. */
    uint64_t tiles[RL_LANES];
} trail;

typedef struct tile_lister {
    const runlap_bwt *bwt;
    rl_array places; /* of the rows' symbols or first parts, if they have either */
    const rl_level *level;
    uint64_t largest_name, segment_length;
    uint64_t first_segment; /* of the wave */
    trail *trails;          /* for each task of the wave */
    rl_tiles *tiles;
} tile_lister;

/* Walks backwards through one segment. */
typedef struct segment_lane {
    uint64_t number, from;
    uint64_t end;   /* of the tile at the cursor */
    uint64_t found; /* tiles so far */
} segment_lane;

RL_INLINE bool leave_trail(rl_job *job, const rl_level *level, const rl_view *v,
                           segment_lane *lanes, runlap_cursor *cursors, uint64_t active, trail *t) {
    while (active) {
        if (t->steps.count > rl_domain(level))
            return RL_LEVELS_DISAGREE(job);
        if (!RL_RESERVE(job, &t->steps, active))
            return false;
        rl_fast_forward_all(v, cursors, active);
        uint64_t *step = t->steps.items + t->steps.count;
        for (uint64_t i = active; i-- > 0;) {
            segment_lane *lane = &lanes[i];
            const runlap_cursor at = cursors[i];
            const rl_row row = rl_view_row(v, at.row);
            const uint64_t height = rl_view_height(level, v, at.row, row);
            if (lane->end < lane->from + height) {
                t->tiles[lane->number] = lane->found;
                *lane = lanes[--active];
                cursors[i] = cursors[active];
                continue;
            }
            lane->end -= height;
            lane->found++;
            *step++ = at.row * RL_LANES + lane->number;
            cursors[i] = rl_view_move(v, at, row);
            rl_view_prefetch(v, cursors[i].row);
        }
        t->steps.count += active;
    }
    return true;
}

static bool walk_segments(void *context, rl_task task) {
    const tile_lister l = *(tile_lister *)context;
    const uint64_t count = task.to - task.from;
    trail *t = &l.trails[task.number];
    uint64_t distances[RL_LANES];
    segment_lane lanes[RL_LANES];
    runlap_cursor cursors[RL_LANES];
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t from = (l.first_segment + task.from + i) * l.segment_length;
        lanes[i] = (segment_lane){
            .number = i, .from = from, .end = rl_min(from + l.segment_length, l.bwt->n)};
        distances[i] = rl_mirror(l.bwt, lanes[i].end - 1);
    }
    if (!rl_levels_seek(l.level, distances, cursors, count))
        return RL_LEVELS_DISAGREE(task.job);
    for (uint64_t i = 0; i < count; i++)
        t->ends[i] = lanes[i].end += distances[i];
    t->steps.count = 0;
    bool ok;
    RL_WITH_VIEW(l.level->table, v,
                 ok = leave_trail(task.job, l.level, &v, lanes, cursors, count, t));
    return ok;
}

/* Gives the wave's segments their places in the list. False if there are more tiles than the level
 * has positions. */
static bool place_segments(tile_lister *l, uint64_t segments) {
    for (uint64_t i = 0; i < segments; i++) {
        uint64_t *tiles = &l->trails[i / RL_LANES].tiles[i % RL_LANES];
        *tiles = l->tiles->count += *tiles;
    }
    return l->tiles->count <= rl_domain(l->level);
}

static bool write_tiles(void *context, rl_task task) {
    const tile_lister l = *(tile_lister *)context;
    const rl_tiles tiles = *l.tiles;
    trail *t = &l.trails[task.number];
    const rl_words steps = t->steps;
    uint64_t ends[RL_LANES], places[RL_LANES];
    memcpy(ends, t->ends, sizeof ends);
    memcpy(places, t->tiles, sizeof places);
    for (uint64_t i = 0; i < steps.count; i++) {
        const uint64_t row = steps.items[i] / RL_LANES, lane = steps.items[i] % RL_LANES;
        const uint64_t tile = --places[lane];
        ends[lane] -= rl_height(l.level, row);
        rl_set(tiles.starts, tile, ends[lane]);
        rl_set(tiles.names, tile, l.places.bytes ? rl_get(l.places, row) : row);
    }
    return true;
}

/* Whether each of the wave's segments has its first tile start at `*end`, where the tile before
 * ends. `first` is the wave's first tile. A forged level could leave a gap, which would make a tile
 * longer than the symbols of its row. */
static bool segments_join(const tile_lister *l, uint64_t segments, uint64_t first, uint64_t *end) {
    for (uint64_t i = 0; i < segments; i++) {
        const trail *t = &l->trails[i / RL_LANES];
        if (t->tiles[i % RL_LANES] == first)
            continue;
        if (rl_get(l->tiles->starts, first) != *end)
            return false;
        first = t->tiles[i % RL_LANES];
        *end = t->ends[i % RL_LANES];
    }
    return true;
}

static bool list_tiles(rl_job *job, tile_lister *l, uint64_t wave_segments) {
    const uint64_t n = l->bwt->n, domain = rl_domain(l->level);
    const uint64_t all_segments = rl_ceil_div(n, l->segment_length);
    rl_tiles *tiles = l->tiles;
    uint64_t end = 0;
    if (!rl_array_new(job, &tiles->starts, domain + 1, n) ||
        !rl_array_new(job, &tiles->names, domain, l->largest_name))
        return false;
    for (; l->first_segment < all_segments; l->first_segment += wave_segments) {
        const uint64_t segments = rl_min(wave_segments, all_segments - l->first_segment);
        const uint64_t first = tiles->count;
        if (!rl_parallel(job, segments, RL_LANES, walk_segments, l))
            return false;
        if (!place_segments(l, segments))
            return RL_LEVELS_DISAGREE(job);
        if (!rl_parallel(job, segments, RL_LANES, write_tiles, l))
            return false;
        if (!segments_join(l, segments, first, &end))
            return RL_LEVELS_DISAGREE(job);
    }
    rl_set(tiles->starts, domain, n);
    return (tiles->count == domain && end == n) || RL_LEVELS_DISAGREE(job);
}

static bool list_level(rl_job *job, tile_lister *l) {
    const uint64_t tasks = WAVE_TASKS * job->options.threads;
    l->segment_length = rl_ceil_div(l->bwt->n, rl_ceil_div(rl_domain(l->level), SEGMENT_TILES));
    if (!RL_NEW_ZERO(job, l->trails, tasks))
        return false;
    const bool ok = list_tiles(job, l, tasks * RL_LANES);
    for (uint64_t task = 0; task < tasks; task++)
        free(l->trails[task].steps.items);
    free(l->trails);
    return ok;
}

/* The level with the least work whose tiles are expected to fit with their symbols; else NULL. */
static const rl_level *level_with_symbols(const rl_text *text, uint64_t budget) {
    const double parts_a_symbol = (double)rl_domain(text->level) / (double)text->level->mass;
    const rl_level *best = NULL;
    double least = 0;
    for (const rl_level *level = text->level; text->spelled && level; level = level->up) {
        const double parts = level == text->level ? 0 : (double)level->spelled * parts_a_symbol;
        const double bytes = (double)rl_tiles_bytes(level) + parts * (double)rl_part_bytes(level);
        const double cost = (double)rl_domain(level) + PART_COST * parts;
        if (bytes <= (double)budget && (!best || cost < least)) {
            best = level;
            least = cost;
        }
    }
    return best;
}

/* Leaves the tiles without parts if there are more of those than expected, and too many. */
static bool list_with_parts(rl_job *job, const rl_text *text, uint64_t budget, tile_lister *l) {
    rl_tiles *tiles = l->tiles;
    bool ok = RL_NEW_ZERO(job, tiles->parts, 1) &&
              rl_parts_list(job, text, l->level, budget + budget / 4 - rl_tiles_bytes(l->level),
                            tiles->parts, &l->places);
    if (ok && tiles->parts->count) {
        l->largest_name = tiles->parts->count;
        ok = list_level(job, l);
    } else {
        rl_tiles_free(tiles);
    }
    rl_array_free(&l->places);
    return ok;
}

bool rl_tiles_list(rl_job *job, const rl_text *text, uint64_t budget, rl_tiles *tiles) {
    tile_lister l = {.bwt = text->bwt, .level = level_with_symbols(text, budget), .tiles = tiles};
    *tiles = (rl_tiles){0};
    if (l.level == text->level) {
        tiles->spelled = text->spelled;
        l.places = text->starts;
        l.largest_name = text->bytes;
        return list_level(job, &l);
    }
    if (l.level && !list_with_parts(job, text, budget, &l))
        return false;
    if (tiles->parts)
        return true;
    for (l.level = text->level; l.level->up && rl_tiles_bytes(l.level) > budget;)
        l.level = l.level->up;
    l.largest_name = l.level->table->header.rows;
    return list_level(job, &l);
}

static void free_arrays(rl_tiles *tiles) {
    rl_array_free(&tiles->starts);
    rl_array_free(&tiles->names);
}

void rl_tiles_free(rl_tiles *tiles) {
    free_arrays(tiles);
    if (tiles->parts)
        free_arrays(tiles->parts);
    free(tiles->parts);
    tiles->parts = NULL;
}

/* ---- Comparing ---- */

/* A place in a list of tiles, and the tile that it is in. */
typedef struct tile_cursor {
    uint64_t at, tile;
} tile_cursor;

/* What two cursors have before them, up to the first end of a tile. */
typedef struct tile_pair {
    uint64_t name[2], into[2];
    uint64_t size;
} tile_pair;

RL_INLINE tile_cursor find_tile(const rl_tiles *tiles, uint64_t near, uint64_t at) {
    return (tile_cursor){.at = at, .tile = rl_array_gallop(tiles->starts, near, tiles->count, at)};
}

RL_INLINE tile_pair pair_at(const rl_tiles *tiles, const tile_cursor c[2], uint64_t limit) {
    tile_pair pair = {.size = limit};
    for (unsigned side = 0; side < 2; side++) {
        pair.name[side] = rl_get(tiles->names, c[side].tile);
        pair.into[side] = c[side].at - rl_get(tiles->starts, c[side].tile);
        pair.size = rl_min(pair.size, rl_get(tiles->starts, c[side].tile + 1) - c[side].at);
    }
    return pair;
}

RL_INLINE bool plainly_equal(tile_pair pair) {
    return pair.name[0] == pair.name[1] && pair.into[0] == pair.into[1];
}

RL_INLINE void pass_pair(const rl_tiles *tiles, tile_cursor c[2], tile_pair pair) {
    for (unsigned side = 0; side < 2; side++) {
        c[side].at += pair.size;
        c[side].tile += c[side].at == rl_get(tiles->starts, c[side].tile + 1);
    }
}

/* The common prefix at two cursors, in tiles without parts. */
RL_INLINE uint64_t shared_in_tiles(const rl_tiles *tiles, tile_cursor c[2], uint64_t limit) {
    for (uint64_t shared = 0;;) {
        const tile_pair pair = pair_at(tiles, c, limit - shared);
        uint64_t more = pair.size;
        if (!plainly_equal(pair))
            more = !tiles->spelled
                       ? 0
                       : rl_common_prefix(tiles->spelled + pair.name[0] + pair.into[0],
                                          tiles->spelled + pair.name[1] + pair.into[1], pair.size);
        shared += more;
        if (more < pair.size || shared == limit)
            return shared;
        pass_pair(tiles, c, pair);
    }
}

/* The same in tiles with parts. Those of the next tiles are fetched meanwhile. */
RL_INLINE uint64_t shared_in_parts(const rl_tiles *tiles, tile_cursor c[2], uint64_t limit) {
    const rl_tiles parts = *tiles->parts;
    for (uint64_t shared = 0;;) {
        const tile_pair pair = pair_at(tiles, c, limit - shared);
        uint64_t more = pair.size;
        if (!plainly_equal(pair)) {
            tile_cursor inner[2];
            for (unsigned side = 0; side < 2; side++) {
                const uint64_t first = pair.name[side];
                const uint64_t next =
                    rl_get(tiles->names, rl_min(c[side].tile + 1, tiles->count - 1));
                rl_prefetch(parts.names, first);
                rl_prefetch(parts.starts, next);
                rl_prefetch(parts.names, next);
                inner[side] =
                    find_tile(&parts, first, rl_get(parts.starts, first) + pair.into[side]);
            }
            more = shared_in_tiles(&parts, inner, pair.size);
        }
        shared += more;
        if (more < pair.size || shared == limit)
            return shared;
        pass_pair(tiles, c, pair);
    }
}

uint64_t rl_tiles_shared(const rl_tiles *tiles, uint64_t x, uint64_t y, uint64_t limit,
                         uint64_t near[2]) {
    const rl_tiles t = *tiles;
    if (!limit)
        return 0;
    near[0] = rl_get(t.starts, near[0]) <= x + 1 ? near[0] : 0; /* only a forged index goes back */
    tile_cursor c[2] = {find_tile(&t, near[0], x + 1), find_tile(&t, near[1], y + 1)};
    const uint64_t shared = t.parts ? shared_in_parts(&t, c, limit) : shared_in_tiles(&t, c, limit);
    near[0] = c[0].tile;
    near[1] = c[1].tile;
    return shared;
}
