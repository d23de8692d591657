/* Inducing: building one level from the one below.
 *
 * ranges.c walks the window's ranges until they are back, and leaves a piece for each: a length,
 * an image and a height. This file makes a move table of them. It numbers the islands, caps the
 * pieces, and packs the rows.
 *
 * The pieces cover the new level's positions in order and without gaps, so a piece's start is
 * the sum of the lengths before it. They come in many lists. One pass counts each list's rows
 * and positions, and after prefix sums a second pass fills in the rows of all lists in parallel.
 *
 * In the example of docs/levels.md the lengths are 2, 1 and 1, so the rows start at 0, 2 and 3.
 * Capping cuts a longer piece: under a cap of 4, one with start 20, length 10 and image 50 gives
 * rows that start at 20, 24 and 28, with images 50, 54 and 58 and the same height. */
#include "move/levels/ranges.h"

/* No row is longer than this many times the mean, rounded up to a power of two. With 4, a thousand
 * haplotypes have fewer fast-forwards but a third more rows, which costs more. */
#define LEVEL_CAP 8
/* A task takes this many lists of pieces. */
#define LIST_GRAIN 128

typedef struct inducer {
    rl_level *level;
    rl_returns returns;
    rl_pieces on_islands; /* in order; they follow the lists of `returns` */
    uint64_t domain;      /* the window and the islands */
    uint64_t longest;     /* the cap on a row's length */
    /* For each list, the rows and the positions before it. */
    rl_array rows_before, positions_before;
    rl_unlinked rows; /* with their heights as values */
} inducer;

static int by_source(const void *a, const void *b) {
    const uint64_t x = ((const rl_island_piece *)a)->source_key;
    const uint64_t y = ((const rl_island_piece *)b)->source_key;
    return (x > y) - (x < y);
}

/* Puts the islands after the window, in the order that they have below. */
static bool number_islands(rl_job *job, inducer *in) {
    rl_level *level = in->level;
    rl_island_piece *pieces = in->returns.island_pieces.items;
    const uint64_t count = in->on_islands.count = in->returns.island_pieces.count;
    const uint64_t domain = rl_domain(level->below);
    if (!rl_array_new(job, &in->on_islands.fields, count * RL_PIECE_FIELDS,
                      rl_max(2 * domain, level->below->mass)))
        return false;
    if (count)
        qsort(pieces, count, sizeof *pieces, by_source);
    uint64_t here = rl_window_size(level->window), end = UINT64_MAX;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t below = pieces[i].source_key - domain;
        /* A piece that begins where the last one ended continues its island. */
        if (below != end &&
            !RL_PUSH(job, &level->islands, (rl_island){.below = below, .here = here}))
            return false;
        end = below + pieces[i].length;
        here += pieces[i].length;
        rl_array piece = rl_array_from(in->on_islands.fields, i * RL_PIECE_FIELDS);
        rl_set(piece, RL_PIECE_LENGTH, pieces[i].length);
        rl_set(piece, RL_PIECE_IMAGE_KEY, pieces[i].image_key);
        rl_set(piece, RL_PIECE_HEIGHT, pieces[i].height);
    }
    in->domain = here;
    return RL_PUSH(job, &level->islands, (rl_island){.below = UINT64_MAX, .here = here});
}

static rl_pieces list_of_pieces(const inducer *in, uint64_t list) {
    return list < in->returns.list_count ? in->returns.lists[list] : in->on_islands;
}

/* Counts the positions of each list, and the rows that capping makes of it. */
static bool measure_lists(void *context, rl_task task) {
    const inducer *in = context;
    const unsigned cap_shift = rl_width(in->longest - 1);
    for (uint64_t list = task.from; list < task.to; list++) {
        const rl_pieces pieces = list_of_pieces(in, list);
        uint64_t rows = pieces.count, positions = 0;
        for (uint64_t i = 0; i < pieces.count; i++) {
            const uint64_t length = rl_get(pieces.fields, i * RL_PIECE_FIELDS + RL_PIECE_LENGTH);
            rows += (length - 1) >> cap_shift;
            positions += length;
        }
        rl_set(in->rows_before, list, rows);
        rl_set(in->positions_before, list, positions);
    }
    return true;
}

static bool list_rows(void *context, rl_task task) {
    const inducer in = *(inducer *)context;
    const uint64_t domain = rl_domain(in.level->below);
    uint64_t row = rl_get(in.rows_before, task.from);
    uint64_t start = rl_get(in.positions_before, task.from);
    for (uint64_t list = task.from; list < task.to; list++) {
        const rl_pieces pieces = list_of_pieces(&in, list);
        for (uint64_t i = 0; i < pieces.count; i++) {
            const rl_array piece = rl_array_from(pieces.fields, i * RL_PIECE_FIELDS);
            const uint64_t length = rl_get(piece, RL_PIECE_LENGTH);
            uint64_t image = rl_get(piece, RL_PIECE_IMAGE_KEY), on_island = 0;
            if (RL_UNLIKELY(image >= domain)) {
                (void)rl_level_find_island(in.level, image - domain, &on_island);
                image = on_island;
            }
            for (uint64_t done = 0; done < length; done += in.longest, row++) {
                rl_set(in.rows.start, row, start + done);
                rl_set(in.rows.image, row, image + done);
                rl_set(in.rows.values, row, rl_get(piece, RL_PIECE_HEIGHT));
            }
            start += length;
        }
    }
    return true;
}

/* Caps the pieces, and lists the start, the image and the height of each row. */
static bool lay_out_rows(rl_job *job, inducer *in) {
    const uint64_t lists = in->returns.list_count + 1, domain = in->domain;
    uint64_t pieces = 0;
    for (uint64_t list = 0; list < lists; list++)
        pieces += list_of_pieces(in, list).count;
    in->longest = UINT64_C(1) << rl_width(rl_ceil_div(LEVEL_CAP * domain, rl_max(pieces, 1)) - 1);
    if (!rl_array_new(job, &in->rows_before, lists + 1, domain) ||
        !rl_array_new(job, &in->positions_before, lists + 1, domain))
        return false;
    if (!rl_parallel(job, lists, LIST_GRAIN, measure_lists, in))
        return false;
    if (!rl_prefix_sums(job, in->rows_before, lists) ||
        !rl_prefix_sums(job, in->positions_before, lists))
        return false;
    const uint64_t count = in->rows.count = rl_get(in->rows_before, lists);
    if (!rl_array_new(job, &in->rows.start, count + 1, domain) ||
        !rl_array_new(job, &in->rows.image, count, domain) ||
        !rl_array_new(job, &in->rows.values, count, in->level->below->mass))
        return false;
    rl_set(in->rows.start, count, domain);
    return rl_parallel(job, lists, LIST_GRAIN, list_rows, in);
}

bool rl_level_plan(rl_job *job, rl_level *level, rl_level *below, rl_window window,
                   uint64_t patience) {
    rl_stage(job, "building levels");
    *level = (rl_level){.below = below};
    if (!rl_level_set_window(level, window))
        return RL_DAMAGED(job, "its sentinels are not rows by themselves");
    level->patience = patience ? patience : rl_level_patience(level);
    return true;
}

rl_level *rl_level_induce(rl_job *job, rl_level *below, rl_window window, uint64_t patience) {
    inducer in = {0};
    if (!RL_NEW(job, in.level, 1))
        return NULL;
    bool ok = rl_level_plan(job, in.level, below, window, patience);
    ok = ok && rl_ranges_walk(job, in.level, &in.returns);
    ok = ok && number_islands(job, &in);
    ok = ok && lay_out_rows(job, &in);
    rl_returns_free(job, &in.returns);
    rl_array_free(&in.on_islands.fields);
    rl_array_free(&in.rows_before);
    rl_array_free(&in.positions_before);
    if (ok)
        in.level->table = rl_table_from_unlinked(job, &in.rows, RUNLAP_LAYOUT_COMPACT, 0);
    rl_unlinked_free(&in.rows);
    ok =
        ok && in.level->table && rl_level_weigh(job, in.level, &in.level->mass, &in.level->spelled);
    if (ok)
        return in.level;
    runlap_levels_free(in.level);
    return NULL;
}
