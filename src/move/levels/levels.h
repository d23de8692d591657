/* First-return levels, which docs/levels.md explains with an example.
 *
 * Following a permutation for k steps takes k steps of its move table. Levels are shortcuts. A
 * level keeps a *window* of the positions of the level below, and sends each to where it first
 * comes back to the window. It is a move table whose column 0 is the *height*: the steps of
 * level 0 that one step of the row stands for. If the cycle 0, 4, 1, 5, 3, 2 has the window
 * [0, 2), then the level above sends 0 to 1 with height 2, and 1 to 0 with height 4.
 *
 * Each position below lies on the way of exactly one position of the level, unless its cycle
 * avoids the window. So the heights of all positions, the *mass*, add up to the same on every
 * level: 6 here.
 *
 * Where a walk stays out of the window for very long, the level also keeps some positions on its
 * way, an *island*. A level numbers its positions in this order:
 *
 *   | the kept positions | the window's [from, to) | the islands, in their order below |
 *
 * A compact index has *sparse* levels: level 0 may be LF in blocks, and the first window is a 64th
 * of it or less. The levels above that are as usual.
 *
 * stack.c chooses the windows. ranges.c and batch.c walk the level below, and induce.c makes a
 * table of what they find. climb.c, descend.c and hand_down.c use the levels, and file.c stores
 * them. */
#ifndef RL_MOVE_LEVELS_LEVELS_H
#define RL_MOVE_LEVELS_LEVELS_H

#include "move/levels/loops.h"
#include "move/walk/lanes.h"

/* Halving 2^48 positions again and again gives fewer levels than this. */
#define RL_MOST_LEVELS 64
/* Listing the cycles of a top of this size, as opening an index does, takes well under a
 * millisecond. */
#define RL_LARGEST_TOP 16384

/* An island ends where the next one's `here` begins. So a level's list closes with an entry
 * whose `below` is UINT64_MAX and whose `here` is the level's domain. */
typedef struct rl_island {
    uint64_t below, here; /* its first position, on the level below and on this one */
} rl_island;

/* The top level's cycles, listed position by position. */
typedef struct rl_cycles {
    rl_array order;    /* the positions, cycle after cycle */
    rl_array place;    /* where each is in `order` */
    rl_array distance; /* the heights summed along `order`; one more than the positions */
    rl_array first;    /* where each cycle begins in `order`; one more than the cycles */
    uint64_t count;    /* of the cycles */
} rl_cycles;

/* The positions [0, kept) and [from, to) of the level below. Each kept one is a row by itself. */
typedef struct rl_window {
    uint64_t kept, from, to;
} rl_window;

typedef struct runlap_levels rl_level;

struct runlap_levels {
    runlap_table *table;          /* not owned on level 0 */
    const rl_block_table *blocks; /* in place of the table, on level 0 only */
    bool sparse;                  /* set on level 0 only */
    rl_level *below, *up;
    /* Where some cycle avoids the window of `up`: the level induced on all other positions. */
    rl_level *rest;
    rl_window window;
    /* The window's `kept`, `from` and `to`, as cursors of the level below. */
    runlap_cursor kept_end, low, high;
    uint64_t patience;  /* a range takes this many steps at most before it gets an island */
    uint64_t unwatched; /* and this many before it looks for loops */
    RL_VECTOR(rl_island) islands;
    uint64_t mass, spelled; /* the heights summed over all positions, and over all rows */
    rl_cycles cycles;       /* at the top only */
};

RL_INLINE rl_any_table rl_level_table(const rl_level *level) {
    return (rl_any_table){.rows = level->table, .blocks = level->blocks};
}

RL_INLINE uint64_t rl_domain(const rl_level *level) {
    return rl_any_domain(rl_level_table(level));
}

RL_INLINE uint64_t rl_height(const rl_level *level, uint64_t row) {
    return level->below ? rl_value(&level->table->columns[0], row) : 1;
}

/* The height of the row with this number, which has been read through a view of the level. */
RL_INLINE uint64_t rl_view_height(const rl_level *level, const rl_view *v, uint64_t number,
                                  rl_row row) {
    return level->below ? rl_view_column(v, number, row) : 1;
}

RL_INLINE uint64_t rl_window_size(rl_window window) {
    return window.kept + window.to - window.from;
}

/* Whether a fast-forwarded cursor of the level below is in this level's window. */
RL_INLINE bool rl_in_window(const rl_level *level, runlap_cursor at) {
    const bool from_low = !rl_before(at, level->low), before_high = rl_before(at, level->high);
    return (from_low & before_high) | rl_before(at, level->kept_end);
}

/* Whether `length` positions of the level below, from a fast-forwarded cursor on, come near an edge
 * of this level's window. If they do, rl_before_edge tells how many lie before the next edge. */
RL_INLINE bool rl_may_cross_edge(const rl_level *level, runlap_cursor at, uint64_t length) {
    return (level->low.row - at.row < length) | (level->high.row - at.row < length) |
           (at.row <= level->kept_end.row);
}

uint64_t rl_before_edge(const rl_level *level, runlap_cursor at, uint64_t length);

static inline const rl_level *rl_top(const rl_level *level) {
    while (level->up)
        level = level->up;
    return level;
}

/* The patience for a level whose window is set. In natural text a range is back in a quarter after
 * four steps on average, and almost never takes 512. At most domain / patience islands are made, so
 * they stay within O(rows). */
uint64_t rl_level_patience(const rl_level *level);

/* ---- Building ---- */

/* Makes level 0, which borrows the table and has no level above it yet. */
rl_level *rl_levels_new(rl_job *job, rl_any_table table, bool sparse);
/* The level that `below` induces on a window. A `patience` of 0 is chosen from the data. */
rl_level *rl_level_induce(rl_job *job, rl_level *below, rl_window window, uint64_t patience);
/* Sets up a level for rl_level_induce's arguments, with no table yet. */
bool rl_level_plan(rl_job *job, rl_level *level, rl_level *below, rl_window window,
                   uint64_t patience);
/* Sets the window of a level whose `below` is set. Returns false if the window is empty or out
 * of bounds, or if the kept positions are not rows by themselves. */
bool rl_level_set_window(rl_level *level, rl_window window);
/* Stacks levels whose windows all hold the first `kept` positions. Stops early, leaving a top
 * whose mass is short, if some cycle avoids them. */
bool rl_levels_stack(rl_job *job, rl_level *base, uint64_t kept, uint64_t patience);
/* Lists the cycles of a top level. */
bool rl_level_list_cycles(rl_job *job, rl_level *top);
/* Sums the heights of a level's table. False if that table cannot be a level. */
bool rl_level_weigh(rl_job *job, const rl_level *level, uint64_t *mass, uint64_t *spelled);

/* These turn a position on an island of `level` into one of the level below, and back. The
 * second returns how many positions the island has from there on, or 0 if `below` is on none. */
uint64_t rl_level_lower_island(const rl_level *level, uint64_t position);
uint64_t rl_level_find_island(const rl_level *level, uint64_t below, uint64_t *position);

/* Any position of `level`, as a position of the level below. */
RL_INLINE uint64_t rl_level_lower(const rl_level *level, uint64_t position) {
    const rl_window w = level->window;
    if (RL_UNLIKELY(position >= rl_window_size(w)))
        return rl_level_lower_island(level, position);
    return position < w.kept ? position : position - w.kept + w.from;
}

/* A position of the level below that is in the window, as a position of `level`. */
RL_INLINE uint64_t rl_level_raise(const rl_level *level, uint64_t below) {
    const rl_window w = level->window;
    return below < w.kept ? below : below - w.from + w.kept;
}

/* Finds where rows of one level, taken in rising order, start on a lower one. */
typedef struct rl_row_finder {
    const rl_level *upper, *lower;
    rl_mover mover;    /* of the lower level */
    uint64_t position; /* of `at`, on the lower level */
    runlap_cursor at;
} rl_row_finder;

static inline rl_row_finder rl_row_finder_new(const rl_level *upper, const rl_level *lower) {
    return (rl_row_finder){
        .upper = upper, .lower = lower, .mover = rl_mover_of(rl_level_table(lower))};
}

RL_INLINE runlap_cursor rl_row_finder_next(rl_row_finder *finder, uint64_t row) {
    uint64_t position = rl_absolute_start(finder->upper->table, row);
    for (const rl_level *level = finder->upper; level != finder->lower; level = level->below)
        position = rl_level_lower(level, position);
    if (RL_UNLIKELY(position < finder->position))
        *finder = rl_row_finder_new(finder->upper, finder->lower);
    finder->at.offset += position - finder->position;
    finder->position = position;
    finder->at = rl_mover_fast_forward(&finder->mover, finder->at);
    return finder->at;
}

/* ---- For a permutation of one cycle: *distances* are steps from position 0. ----
 * The first two return false if the levels turn out to be inconsistent. */

/* Queries are answered this many at a time, so that even the few that walk far are enough to
 * overlap their cache misses. */
#define RL_QUERY_BATCH 512

/* Replaces positions of level 0 by their distances. climb.h does that for ranges. */
bool rl_levels_distances(const rl_level *base, uint64_t *values, uint64_t count);
/* Finds, on `level`, the last position at or before each distance, and replaces the distance by
 * the steps that remain. On level 0 none do. */
bool rl_levels_seek(const rl_level *level, uint64_t *distances, runlap_cursor *cursors,
                    uint64_t count);
/* The distances of each row's first and last position, side by side. Level 0 must have rows. */
bool rl_levels_row_ends(rl_job *job, const rl_level *base, rl_array *ends);
/* Proves that every row of every level leads where the level below does. */
bool rl_levels_check(rl_job *job, const rl_level *base);

/* ---- In a container: a table and a description for each level above 0. ---- */

#define RL_LEVEL_TAGS "LEVLWINDSAMP"
/* Appends the levels' sections. The bytes of the descriptions are kept in `store`. */
bool rl_levels_sections(rl_job *job, const rl_level *base, rl_section_bytes *sections,
                        uint64_t *count, rl_words *store);
/* Sparse levels in a container that maps are guarded (move/table/table_guarded.c), except for the
 * top. Only climbing and descending may use them then, and must end with rl_levels_intact. */
bool rl_levels_load(rl_job *job, const rl_container *file, rl_level *base);
/* Checks all levels above 0 in full, unless that has been done. Any thread may call it. */
bool rl_levels_trust(rl_job *job, const rl_level *base);
/* False, with an error, if something that was read from any level turned out damaged. */
bool rl_levels_intact(rl_job *job, const rl_level *base);

#endif
