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
 * stack.c chooses the windows. ranges.c and batch.c walk the level below, and induce.c makes a
 * table of what they find. query.c and hand_down.c use the levels, and file.c stores them. */
#ifndef RL_LEVELS_LEVELS_H
#define RL_LEVELS_LEVELS_H

#include "levels/loops.h"
#include "walk/lanes.h"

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
    runlap_table *table; /* not owned on level 0 */
    rl_level *below, *up;
    /* Where some cycle avoids the window of `up`: the level induced on all other positions. */
    rl_level *rest;
    rl_window window;
    runlap_cursor low, high; /* the window's `from` and `to`, as cursors of the level below */
    uint64_t patience;       /* a range visits this many rows at most before it gets an island */
    RL_VECTOR(rl_island) islands;
    uint64_t mass, spelled; /* the heights summed over all positions, and over all rows */
    rl_cycles cycles;       /* at the top only */
};

RL_INLINE uint64_t rl_domain(const rl_level *level) {
    return level->table->header.domain;
}

RL_INLINE uint64_t rl_height(const rl_level *level, uint64_t row) {
    return level->below ? rl_value(&level->table->columns[0], row) : 1;
}

/* The height of the row with this number, which has been read through a view of the level. */
RL_INLINE uint64_t rl_view_height(const rl_level *level, const rl_view *v, uint64_t number,
                                  rl_row row) {
    return level->below ? rl_view_column(v, number, row) : 1;
}

/* `yes` if the condition holds and else `no`, without a branch. */
RL_INLINE uint64_t rl_choose(bool condition, uint64_t yes, uint64_t no) {
    return no ^ ((yes ^ no) & -(uint64_t)condition);
}

/* Goes on to the next row if the cursor is past the end of its own, and says whether it did. */
RL_INLINE bool rl_fast_forward_once(const rl_view *v, runlap_cursor *at) {
    const uint64_t length = rl_view_row(v, at->row).length;
    const bool past = at->offset >= length;
    at->row += past;
    at->offset -= rl_choose(past, length, 0);
    return past;
}

/* Does what rl_view_settle does. A quarter of all steps fast-forward once and few do so more
 * often, so the first fast-forward is made without a branch. */
RL_INLINE rl_row rl_level_settle(const rl_view *v, runlap_cursor *at) {
    (void)rl_fast_forward_once(v, at);
    return rl_view_settle(v, at);
}

/* Settles the cursors whose indices are listed, and overwrites the list. In a collection of many
 * similar strings a step fast-forwards several rows on average, and now and then hundreds. So this
 * goes in passes over the cursors that are still unsettled: no branch depends on how far one goes,
 * and the cache lines that they run into are fetched side by side. */
RL_INLINE void rl_settle_listed(const rl_view *v, runlap_cursor *cursors, uint16_t *list,
                                uint64_t count) {
    const uint64_t last_row = v->table->header.rows - 1;
    /* A pass goes two rows on. Past 32 rows a search is cheaper, and the last two cursors have
     * too few misses to overlap. */
    for (unsigned pass = 0; pass < 16 && count > 2; pass++) {
        uint64_t unsettled = 0;
        for (uint64_t k = 0; k < count; k++) {
            const uint16_t i = list[k];
            runlap_cursor at = cursors[i];
            (void)rl_fast_forward_once(v, &at);
            const bool past = rl_fast_forward_once(v, &at);
            cursors[i] = at;
            list[unsettled] = i;
            unsettled += past;
        }
        count = unsettled;
        for (uint64_t k = 0; k < count; k++)
            rl_view_prefetch(v, rl_min(cursors[list[k]].row + 4, last_row));
    }
    for (uint64_t k = 0; k < count; k++)
        (void)rl_view_settle(v, &cursors[list[k]]);
}

/* Runs `statement` with `v` as a view of the level's table. The two usual kinds, LF and a level
 * above it, each get a copy of the statement in which the view's flags are constants. */
#define RL_LEVEL_SPECIALISE(level, v, statement)                                                   \
    do {                                                                                           \
        const rl_view any = rl_view_of((level)->table);                                            \
        if (any.narrow && !any.absolute && any.has_bases) {                                        \
            const rl_view v = rl_view_as(any, false, true);                                        \
            statement;                                                                             \
        } else if (any.narrow && any.absolute && !any.has_bases) {                                 \
            const rl_view v = rl_view_as(any, true, false);                                        \
            statement;                                                                             \
        } else {                                                                                   \
            const rl_view v = any;                                                                 \
            statement;                                                                             \
        }                                                                                          \
    } while (0)

/* Whether settled cursor `a` comes before `b`, without a branch. */
RL_INLINE bool rl_before(runlap_cursor a, runlap_cursor b) {
    return a.row < b.row + (a.offset < b.offset);
}

RL_INLINE uint64_t rl_window_size(rl_window window) {
    return window.kept + window.to - window.from;
}

/* Whether a settled cursor of the level below is in this level's window. */
RL_INLINE bool rl_in_window(const rl_level *level, runlap_cursor at) {
    const bool from_low = !rl_before(at, level->low), before_high = rl_before(at, level->high);
    return (from_low & before_high) | (at.row < level->window.kept);
}

/* Narrows the offsets [*low, *high) of a cursor's row so that they do not reach into this
 * level's window. The cursor is one of the level below, and outside the window. */
RL_INLINE void rl_clip_to_side(const rl_level *level, runlap_cursor at, uint64_t *low,
                               uint64_t *high) {
    if (at.row == level->low.row && at.offset < level->low.offset)
        *high = level->low.offset;
    if (at.row == level->high.row && at.offset >= level->high.offset)
        *low = level->high.offset;
}

static inline const rl_level *rl_top(const rl_level *level) {
    while (level->up)
        level = level->up;
    return level;
}

/* The patience of the level above this one. In natural text a range is back after four steps on
 * average, and almost never takes 512. At most domain / patience islands are made, so they stay
 * within O(rows). */
static inline uint64_t rl_level_patience(const rl_level *below) {
    return rl_max(512, rl_domain(below) / (below->table->header.rows + RL_GRAIN));
}

/* ---- Building ---- */

/* Makes level 0, which borrows the table and has no level above it yet. */
rl_level *rl_levels_new(rl_job *job, runlap_table *table);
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
bool rl_level_weigh(rl_job *job, rl_level *level);

/* These turn a position on an island of `level` into one of the level below, and back. The
 * second returns false if `below` is on no island. */
uint64_t rl_level_lower_island(const rl_level *level, uint64_t position);
bool rl_level_find_island(const rl_level *level, uint64_t below, uint64_t *position);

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
    rl_view view;      /* of the lower level */
    uint64_t position; /* of `at`, on the lower level */
    runlap_cursor at;
} rl_row_finder;

static inline rl_row_finder rl_row_finder_new(const rl_level *upper, const rl_level *lower) {
    return (rl_row_finder){.upper = upper, .lower = lower, .view = rl_view_of(lower->table)};
}

RL_INLINE runlap_cursor rl_row_finder_next(rl_row_finder *finder, uint64_t row) {
    uint64_t position = rl_absolute_start(finder->upper->table, row);
    for (const rl_level *level = finder->upper; level != finder->lower; level = level->below)
        position = rl_level_lower(level, position);
    if (RL_UNLIKELY(position < finder->position))
        *finder = rl_row_finder_new(finder->upper, finder->lower);
    finder->at.offset += position - finder->position;
    finder->position = position;
    (void)rl_level_settle(&finder->view, &finder->at);
    return finder->at;
}

/* ---- For a permutation of one cycle: *distances* are steps from position 0. ----
 * The first two return false if the levels turn out to be inconsistent. */

/* Queries are answered this many at a time, so that even the few that walk far are enough to
 * overlap their cache misses. */
#define RL_QUERY_BATCH 512

/* Finds the distance of each cursor of level 0. */
bool rl_levels_distances(const rl_level *base, const runlap_cursor *cursors, uint64_t *distances,
                         uint64_t count);
/* Finds, on `level`, the last position at or before each distance, and replaces the distance by
 * the steps that remain. On level 0 none do. */
bool rl_levels_seek(const rl_level *level, uint64_t *distances, runlap_cursor *cursors,
                    uint64_t count);
/* The distances of each row's first and last position, side by side. With `check`, also proves
 * that every row of every level leads where the level below does. */
bool rl_levels_row_ends(rl_job *job, const rl_level *base, bool check, rl_array *ends);

/* ---- In a container: a table and a description for each level above 0. ---- */

#define RL_LEVEL_TAGS "LEVLWIND"
/* Appends the levels' sections. The bytes of the descriptions are kept in `store`. */
bool rl_levels_sections(rl_job *job, const rl_level *base, rl_section_bytes *sections,
                        uint64_t *count, rl_words *store);
bool rl_levels_stored(const rl_container *file);
bool rl_levels_load(rl_job *job, const rl_container *file, rl_level *base);

#endif
