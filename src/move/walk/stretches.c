/* Finding the stretches, and their entrances.
 *
 * Strides are cut wherever a stretch ends, so stretches should be as long as can be. One pass
 * over the table takes the long rows, and joins each row to the one before if its image
 * continues that row's. The entrances are the positions of stretches that lie in no stretch's
 * image, so they are found in the gaps between the sorted images. Stretches are listed in order,
 * and never overlap.
 *
 * For example, let three long rows map [0, 20) to 100, [20, 40) to 120 and [100, 160) to 200.
 * The first two join into the stretch [0, 40), whose image is [100, 140). The entrances are then
 * [0, 40) and [140, 160). */
#include "move/walk/stretches.h"

#include "base/sort.h"

/* Shorter intervals would cut strides too narrow to pay for their memory. */
#define SHORTEST_STRETCH 16
/* Stops are a sample of the stretches, and a periodic text has too few to sample. So long
 * stretches are cut, as if the domain were to have this many pieces; but no piece is made so
 * short that its strides would be narrow. */
#define LEAST_PIECES 4096
#define SHORTEST_PIECE 256
/* The bytes of a stretch, with the lists and the sort that find it. */
#define STRETCH_BYTES (3 * sizeof(rl_stretch))

typedef struct stretch_finder {
    const rl_walk *walk;
    const rl_partition *partition;
    rl_stretch_list *found; /* for each task */
    uint64_t shortest;      /* the length of a row that may begin a stretch */
    uint64_t most;          /* stretches that the budget has room for */
    _Atomic uint64_t count; /* of the stretches found */
} stretch_finder;

/* Joins a stretch to the last of a list, if it continues that. */
static bool join_stretch(const stretch_finder *f, rl_stretch_list list, const rl_stretch *next) {
    if (!list.count)
        return false;
    rl_stretch *last = &list.items[list.count - 1];
    uint64_t length = last->end - last->start;
    if (next->start != last->end || next->image != last->image + length)
        return false;
    if (f->walk->emit & RL_EMIT_VALUES && next->value != last->value - length)
        return false;
    if (f->partition &&
        rl_segment_of(f->partition, next->start) != rl_segment_of(f->partition, last->start))
        return false;
    last->end = next->end;
    return true;
}

static bool find_in_rows(void *context, rl_task task) {
    stretch_finder *f = context;
    const runlap_table *table = f->walk->table;
    const rl_view v = rl_view_of(table);
    rl_stretch_list list = {0};
    bool ok = true, follows_long = false;
    for (uint64_t row = task.from; ok && row < task.to && f->count + list.count <= f->most;) {
        /* Picks the long rows and the row after each, which may be the short end of a capped
         * interval. */
        uint64_t rows[64], count = 0;
        for (; row < task.to && count < 64; row++) {
            bool is_long = rl_view_row(&v, row).length >= f->shortest;
            rows[count] = row;
            count += is_long || follows_long;
            follows_long = is_long;
        }
        for (uint64_t i = 0; i < count; i++)
            rl_prefetch_start(table, rl_move(table, (runlap_cursor){rows[i], 0}).row);
        for (uint64_t i = 0; ok && i < count; i++) {
            runlap_cursor image = rl_move(table, (runlap_cursor){rows[i], 0});
            uint64_t start = rl_absolute_start(table, rows[i]), length = rl_length(table, rows[i]);
            rl_stretch next = {
                .start = start,
                .end = start + length,
                .image = rl_absolute_start(table, image.row) + image.offset,
                .value = f->walk->emit & RL_EMIT_VALUES ? rl_value(&f->walk->column, rows[i]) : 0};
            if (!join_stretch(f, list, &next) && length >= f->shortest)
                ok = RL_PUSH(task.job, &list, next);
        }
    }
    f->count += list.count;
    f->found[task.number] = list;
    return ok;
}

/* Joins the tasks' lists, and cuts the longest stretches into pieces. */
static bool gather_stretches(rl_job *job, const stretch_finder *f, uint64_t tasks,
                             rl_stretches *s) {
    const uint64_t domain = f->walk->table->header.domain;
    const uint64_t longest = rl_max(SHORTEST_PIECE, domain / LEAST_PIECES);
    if (!RL_NEW(job, s->list.items, f->count + domain / longest + 2))
        return false;
    for (uint64_t t = 0; t < tasks; t++) {
        for (uint64_t i = 0; i < f->found[t].count; i++) {
            const rl_stretch *next = &f->found[t].items[i];
            s->mass += next->end - next->start;
            if (!join_stretch(f, s->list, next))
                s->list.items[s->list.count++] = *next;
            for (rl_stretch *last = &s->list.items[s->list.count - 1];
                 last->end - last->start > longest; last++, s->list.count++) {
                last[1] = (rl_stretch){.start = last->start + longest,
                                       .end = last->end,
                                       .image = last->image + longest,
                                       .value = last->value - longest};
                last->end = last[1].start;
            }
        }
        free(f->found[t].items);
        f->found[t].items = NULL;
    }
    s->list.items[s->list.count] = (rl_stretch){.start = UINT64_MAX, .end = UINT64_MAX};
    return true;
}

/* Adds an entrance wherever a stretch, from `first` on, overlaps the gap [from, to) between two
 * images. */
static bool add_entrances(rl_job *job, rl_stretches *s, uint64_t first, uint64_t from,
                          uint64_t to) {
    for (const rl_stretch *list = s->list.items; from < to && list[first].start < to; first++) {
        const rl_stride_origin entrance = {.from = rl_max(list[first].start, from),
                                           .to = rl_min(list[first].end, to),
                                           .stretch = first};
        if (list[first].end > from && !RL_PUSH(job, &s->entrances, entrance))
            return false;
    }
    return true;
}

/* Goes through the images in order. That also finds each stretch's target. */
static bool find_entrances(rl_job *job, rl_stretches *s, uint64_t domain) {
    rl_stretch *list = s->list.items;
    const uint64_t count = s->list.count;
    rl_array images = {0}, order = {0};
    bool ok = rl_array_new(job, &images, count, domain);
    for (uint64_t i = 0; ok && i < count; i++)
        rl_set(images, i, list[i].image);
    ok = ok && rl_sort_order(job, images, count, domain - 1, &order);
    uint64_t covered = 0, at = 0;
    for (uint64_t k = 0; ok && k < count; k++) {
        uint64_t image = rl_get(images, k);
        ok = add_entrances(job, s, at, covered, image);
        __builtin_prefetch(&list[rl_get(order, rl_min(k + RL_AHEAD, count - 1))]);
        rl_stretch *stretch = &list[rl_get(order, k)];
        while (list[at].end <= image)
            at++;
        stretch->target = at;
        covered = rl_max(covered, image + stretch->end - stretch->start);
    }
    rl_array_free(&images);
    rl_array_free(&order);
    return ok && add_entrances(job, s, at, covered, domain);
}

/* Leaves no list if there are more than `most` stretches of at least `shortest` positions. */
static bool list_stretches(rl_job *job, stretch_finder *f, rl_stretches *stretches) {
    const uint64_t rows = f->walk->table->header.rows, tasks = rl_ceil_div(rows, RL_GRAIN);
    if (!RL_NEW_ZERO(job, f->found, tasks))
        return false;
    f->count = 0;
    bool ok = rl_parallel(job, rows, RL_GRAIN, find_in_rows, f);
    if (ok && f->count <= f->most)
        ok = gather_stretches(job, f, tasks, stretches);
    for (uint64_t t = 0; t < tasks; t++)
        free(f->found[t].items);
    free(f->found);
    return ok;
}

bool rl_stretches_find(rl_job *job, const rl_walk *walk, const rl_partition *partition,
                       uint64_t budget, rl_stretches *stretches) {
    const rl_table_header *h = &walk->table->header;
    stretch_finder f = {.walk = walk,
                        .partition = partition,
                        .shortest = SHORTEST_STRETCH,
                        .most = budget / STRETCH_BYTES};
    for (; !stretches->list.items && f.shortest <= h->longest; f.shortest *= 4)
        if (!list_stretches(job, &f, stretches))
            return false;
    /* Strides do not pay if more than an eighth of the positions lie outside the stretches. Each
     * of those costs a stride and a step, which is about five steps of plain lanes. */
    if (!stretches->list.items || stretches->mass < h->domain - h->domain / 8) {
        rl_stretches_free(stretches);
        return true;
    }
    return find_entrances(job, stretches, h->domain);
}

void rl_stretches_free(rl_stretches *stretches) {
    free(stretches->list.items);
    free(stretches->entrances.items);
    *stretches = (rl_stretches){0};
}
