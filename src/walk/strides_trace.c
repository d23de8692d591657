/* Follows each base through the stretches, and stores what lies on the way.
 *
 * A tracer follows the first position of a base, and notes at each step how much of the base has
 * come the same way. When the way ends, that much is a stride. The next stride starts at the first
 * position that took another way, so the tracer backs up to the step where the two parted, and
 * goes on from there. Several tracers take turns, so that their cache misses overlap. */
#include "walk/strides_build.h"

/* Past so many cache lines, the processor fetches ahead by itself. */
#define MOST_LINES 24
#define TRACERS 32

/* One step of the way of the base's positions below `limit`. */
typedef struct trail_step {
    uint64_t shift;   /* position x of the base is at x + shift */
    uint64_t value;   /* and has value - x */
    uint64_t stretch; /* in this stretch */
    uint64_t limit;
} trail_step;

typedef struct tracer {
    rl_base base;    /* what is left of it */
    trail_step head; /* the step to take next; its stretch may be short of the true one */
    RL_VECTOR(trail_step) trail;
} tracer;

static void store_items(const rl_stride_builder *b, const tracer *t, uint8_t *to) {
    const rl_partition *parts = b->result->parts;
    const trail_step *trail = t->trail.items;
    const uint64_t height = t->trail.count, first = t->base.from;
    rl_array items = {.bytes = to, .width = b->result->item_bytes};
    if (b->walk->emit & RL_EMIT_POSITIONS) {
        for (uint64_t i = 0; i < height; i++)
            rl_set(items, i,
                   parts ? rl_segment_of(parts, first + trail[i].shift) : first + trail[i].shift);
        items = rl_array_from(items, height);
    }
    if (b->walk->emit & RL_EMIT_VALUES)
        for (uint64_t i = 0; i < height; i++)
            rl_set(items, i, trail[i].value - first);
}

/* Whether so many sixteenths of either budget are. */
static bool is_spent(const rl_stride_builder *b, uint64_t sixteenths) {
    return b->used > b->budget / 16 * sixteenths || b->stored > b->store_budget / 16 * sixteenths;
}

/* Stores and lists the tracer's stride, unless the budget is spent. */
static bool keep_stride(rl_stride_builder *b, rl_task task, const tracer *t, bool at_stop) {
    const uint64_t height = t->trail.count, front = rl_stride_front(at_stop);
    const uint64_t size = rl_round_up(front + height * b->step_bytes, 8);
    const uint64_t charge = size + RL_STRIDE_OVERHEAD;
    const uint64_t width = t->head.limit - t->base.from;
    /* A walk crawls wherever the budget ran out. So if the plan's estimate was short, the last
     * sixteenth goes to the strides of at least half the mean width, which hold most positions. */
    if (is_spent(b, 15) && 4 * width < UINT64_C(1) << b->plan.block_bits)
        return true;
    if (atomic_fetch_add(&b->used, charge) + charge > b->budget)
        return true;
    const uint64_t place = atomic_fetch_add(&b->stored, size);
    if (place + size > b->store_budget)
        return true;
    const uint64_t ahead = rl_round_up(place + 1, RL_HUGE_PAGE);
    if (place + size >= ahead && ahead + 2 * RL_HUGE_PAGE <= b->store_budget)
        rl_fault_in(b->result->store + ahead + RL_HUGE_PAGE, RL_HUGE_PAGE);
    const rl_stride head = {.exit_and_height = (t->base.from + t->head.shift) << 16 |
                                               (at_stop ? RL_AT_STOP : 0) | height,
                            .row_and_hint =
                                (b->stretches.entrances.count + t->head.stretch) / RL_BASE_GRAIN};
    memcpy(b->result->store + place, &head, sizeof head);
    store_items(b, t, b->result->store + place + front);
    /* A walk reads whole blocks of items, and waits for the last one's line like any other. */
    const uint64_t read =
        front + height * b->step_bytes + -height % RL_STRIDE_BLOCK * b->result->item_bytes;
    const uint64_t lines = rl_min((place % 64 + read - 1) / 64, MOST_LINES);
    const rl_pair listed = {.key = t->base.from, .value = place / 8 << 32 | lines << 16 | width};
    return RL_PUSH(task.job, &b->lists[task.number], listed);
}

/* Moves on to the positions from the head's limit on, keeping the steps that they share. */
static void back_up(tracer *t) {
    t->base.from = t->head.limit;
    while (t->trail.count && t->trail.items[t->trail.count - 1].limit <= t->base.from)
        t->head = t->trail.items[--t->trail.count];
    t->head.limit = t->trail.count ? t->trail.items[t->trail.count - 1].limit : t->base.to;
}

RL_INLINE bool advance_tracer(rl_stride_builder *b, rl_task task, tracer *t) {
    const uint64_t first = t->base.from, shift = t->head.shift, position = first + shift;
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

static bool trace_bases(void *context, rl_task task) {
    rl_stride_builder *b = context;
    const rl_stretch *list = b->stretches.list.items;
    tracer tracers[TRACERS] = {0};
    uint64_t next = task.from;
    bool ok = true;
    for (bool busy = true; ok && busy && !is_spent(b, 16);) {
        busy = false;
        for (tracer *t = tracers; ok && t < tracers + TRACERS; t++) {
            while (t->base.from == t->base.to && next < task.to) {
                t->base = rl_base_at(&b->stretches, &b->plan, next++);
                t->head = (trail_step){.stretch = t->base.stretch, .limit = t->base.to};
            }
            if (t->base.from < t->base.to) {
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
    const uint64_t numbers = rl_base_numbers(&b->stretches);
    /* No position is in two strides. */
    b->store_budget = rl_min(b->store_budget, b->stretches.mass * (rl_stride_front(true) + 16));
    b->tasks = rl_ceil_div(numbers, RL_BASE_GRAIN);
    if (!RL_NEW_ZERO(job, b->lists, b->tasks))
        return false;
    /* Only the pages that are filled take memory. A walk reads up to a block past the last. */
    if (!RL_NEW(job, b->result->store, b->store_budget + sizeof(uint64_t) * (RL_STRIDE_BLOCK + 1)))
        return false;
    return rl_parallel(job, numbers, RL_BASE_GRAIN, trace_bases, b);
}
