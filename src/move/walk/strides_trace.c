/* Tracing: following each origin through the stretches, and storing what lies on the way.
 *
 * An origin falls into many strides, whose ways begin alike, and following each from its start
 * would repeat those steps. So a *tracer* follows the first position of an origin, and notes in
 * a *trail* how much of the origin has come the same way at each step: the positions below that
 * step's `limit`. Limits never rise along a trail. When the way ends, the positions below the
 * last limit are a stride. The next stride starts at that limit, so the tracer backs up to the
 * step where the two parted, and goes on from there.
 *
 * In the example of strides.h, the trail of the origin [0, 50) has a step at 0 with limit 50,
 * and one at 100 with limit 30. Then it meets a stop, so [0, 30) is a stride. The tracer drops
 * the second step, keeps the first, and goes on with position 30, which has got to 130. */
#include "move/walk/strides_build.h"

/* A walk prefetches at most this many cache lines of a stride. Past them, the processor fetches
 * ahead by itself. */
#define MOST_LINES 24
/* This many tracers take turns, so that their cache misses overlap. */
#define TRACERS 32

/* One step of the way of the origin's positions below `limit`. */
typedef struct trail_step {
    uint64_t shift;   /* position x of the origin is at x + shift */
    uint64_t value;   /* and has value - x */
    uint64_t stretch; /* in this stretch */
    uint64_t limit;
} trail_step;

typedef struct tracer {
    rl_stride_origin origin; /* what is left of it */
    trail_step head; /* the step to take next; its stretch may be earlier than the true one */
    RL_VECTOR(trail_step) trail;
} tracer;

static void store_items(const rl_stride_builder *b, const tracer *t, uint8_t *to) {
    const rl_partition *partition = b->result->partition;
    const trail_step *trail = t->trail.items;
    const uint64_t height = t->trail.count, first = t->origin.from;
    rl_array items = {.bytes = to, .width = b->result->item_bytes};
    if (b->walk->emit & RL_EMIT_POSITIONS) {
        for (uint64_t i = 0; i < height; i++)
            rl_set(items, i,
                   partition ? rl_segment_of(partition, first + trail[i].shift)
                             : first + trail[i].shift);
        items = rl_array_from(items, height);
    }
    if (b->walk->emit & RL_EMIT_VALUES)
        for (uint64_t i = 0; i < height; i++)
            rl_set(items, i, trail[i].value - first);
}

/* Whether more than this many sixteenths of either budget are spent. */
static bool is_spent(const rl_stride_builder *b, uint64_t sixteenths) {
    return b->used > b->budget / 16 * sixteenths || b->stored > b->store_budget / 16 * sixteenths;
}

/* Stores and lists the tracer's stride, unless the budget is spent. */
static bool keep_stride(rl_stride_builder *b, rl_task task, const tracer *t, bool at_stop) {
    const uint64_t height = t->trail.count, front = rl_stride_front(at_stop);
    const uint64_t size = rl_round_up(front + height * b->step_bytes, 8);
    const uint64_t charge = size + RL_STRIDE_OVERHEAD;
    const uint64_t width = t->head.limit - t->origin.from;
    /* A walk is slow wherever the budget ran out. So if the plan's estimate was short, the last
     * sixteenth goes to the strides of at least half the mean width, which hold most positions. */
    if (is_spent(b, 15) && 4 * width < UINT64_C(1) << b->plan.block_bits)
        return true;
    if (atomic_fetch_add(&b->used, charge) + charge > b->budget)
        return true;
    const uint64_t place = atomic_fetch_add(&b->stored, size);
    if (place + size > b->store_budget)
        return true;
    /* The stride that reaches a new huge page faults in the one after that, ahead of its use. */
    const uint64_t ahead = rl_round_up(place + 1, RL_HUGE_PAGE);
    if (place + size >= ahead && ahead + 2 * RL_HUGE_PAGE <= b->store_budget)
        rl_fault_in(b->result->store + ahead + RL_HUGE_PAGE, RL_HUGE_PAGE);
    const uint64_t exit_list = (b->stretches.entrances.count + t->head.stretch) / RL_ORIGIN_GRAIN;
    const rl_stride head =
        rl_traced_new(t->origin.from + t->head.shift, at_stop, height, exit_list);
    memcpy(b->result->store + place, &head, sizeof head);
    store_items(b, t, b->result->store + place + front);
    /* A walk reads whole blocks of items, and waits for the last one's line like any other. */
    const uint64_t read =
        front + height * b->step_bytes + -height % RL_STRIDE_BLOCK * b->result->item_bytes;
    const uint64_t lines = rl_min((place % 64 + read - 1) / 64, MOST_LINES);
    const rl_pair listed = rl_listed_new(t->origin.from, place / 8, lines, width);
    return RL_PUSH(task.job, &b->lists[task.number], listed);
}

/* Moves on to the positions from the head's limit on, keeping the steps that they share. */
static void back_up(tracer *t) {
    t->origin.from = t->head.limit;
    while (t->trail.count && t->trail.items[t->trail.count - 1].limit <= t->origin.from)
        t->head = t->trail.items[--t->trail.count];
    t->head.limit = t->trail.count ? t->trail.items[t->trail.count - 1].limit : t->origin.to;
}

/* Adds a step to the trail. Where the way ends instead, keeps the stride if it is wide enough,
 * and backs up. */
RL_INLINE bool advance_tracer(rl_stride_builder *b, rl_task task, tracer *t) {
    const uint64_t first = t->origin.from, shift = t->head.shift, position = first + shift;
    const uint64_t at = rl_stretch_from(&b->stretches, t->head.stretch, position);
    const rl_stretch *s = &b->stretches.list.items[at];
    const bool inside = s->start <= position;
    const uint64_t width = rl_min(t->head.limit - first, (inside ? s->end : s->start) - position);
    const bool at_stop = inside && t->trail.count && rl_is_stop(&b->plan, at);
    const bool wide = width >= b->plan.least_width;
    if (inside && !at_stop && wide && t->trail.count < RL_TALLEST_STRIDE) {
        t->head.limit = first + width;
        t->head.shift = shift + s->image - s->start;
        t->head.stretch = s->target;
        return RL_PUSH(task.job, &t->trail,
                       (trail_step){.shift = shift,
                                    .value = s->value + s->start - shift,
                                    .stretch = at,
                                    .limit = first + width});
    }
    t->head.stretch = at;
    t->head.limit = first + rl_min(width, b->widest);
    const bool ok = !wide || keep_stride(b, task, t, at_stop);
    back_up(t);
    return ok;
}

static bool sort_list(rl_job *job, rl_stride_list *list, uint64_t domain) {
    rl_pair *spare;
    if (!list->count)
        return true;
    if (!RL_NEW(job, spare, list->count))
        return false;
    /* The copy that is kept has no room to spare. */
    const rl_pair *sorted = rl_sort_pairs(list->items, spare, list->count, rl_width(domain));
    memmove(spare, sorted, list->count * sizeof *spare);
    free(list->items);
    list->items = spare;
    list->capacity = list->count;
    return true;
}

static bool trace_origins(void *context, rl_task task) {
    rl_stride_builder *b = context;
    const rl_stretch *list = b->stretches.list.items;
    tracer tracers[TRACERS] = {0};
    uint64_t next = task.from;
    bool ok = true;
    for (bool busy = true; ok && busy && !is_spent(b, 16);) {
        busy = false;
        for (tracer *t = tracers; ok && t < tracers + TRACERS; t++) {
            while (t->origin.from == t->origin.to && next < task.to) {
                t->origin = rl_origin_at(&b->stretches, &b->plan, next++);
                t->head = (trail_step){.stretch = t->origin.stretch, .limit = t->origin.to};
            }
            if (t->origin.from < t->origin.to) {
                busy = true;
                ok = advance_tracer(b, task, t);
            }
        }
        for (const tracer *t = tracers; t < tracers + TRACERS; t++)
            __builtin_prefetch(&list[t->head.stretch]);
        for (const tracer *t = tracers; t < tracers + TRACERS; t++) {
            __builtin_prefetch((const uint8_t *)&list[t->head.stretch] + 64);
            __builtin_prefetch((const uint8_t *)&list[t->head.stretch] + 128);
        }
    }
    for (unsigned i = 0; i < TRACERS; i++)
        free(tracers[i].trail.items);
    return ok && sort_list(task.job, &b->lists[task.number], b->walk->table->header.domain);
}

bool rl_strides_trace(rl_job *job, rl_stride_builder *b) {
    const uint64_t numbers = rl_origin_numbers(&b->stretches);
    /* No position is in two strides, so each accounts for at most one head with its links, and
     * 16 bytes of items. */
    b->store_budget = rl_min(b->store_budget, b->stretches.mass * (rl_stride_front(true) + 16));
    b->tasks = rl_ceil_div(numbers, RL_ORIGIN_GRAIN);
    if (!RL_NEW_ZERO(job, b->lists, b->tasks))
        return false;
    /* Only the pages that are filled take memory. A walk reads up to a block past the last. */
    if (!RL_NEW(job, b->result->store, b->store_budget + sizeof(uint64_t) * (RL_STRIDE_BLOCK + 1)))
        return false;
    return rl_parallel(job, numbers, RL_ORIGIN_GRAIN, trace_origins, b);
}
