/* Follows each base through the stretches, and stores what lies on the way. */
#include "base/sort.h"
#include "move/stretches.h"

/* A stride's height and length take 16 bits. From a taller one's end, a walk goes on by steps. */
#define LARGEST_STRIDE UINT16_MAX
/* Past so many cache lines, the processor fetches ahead by itself. */
#define MOST_LINES 16
#define BASE_GRAIN 4096
#define TRACERS 32
/* The bytes of a stretch, with the lists and the sort that find it. */
#define STRETCH_BYTES (3 * sizeof(rl_stretch))

typedef RL_VECTOR(rl_door) door_list;

typedef struct stride_builder {
    const rl_walk *walk;
    rl_stretches stretches;
    rl_strides *result;
    door_list *doors;              /* for each task */
    uint64_t budget, room;         /* bytes: in all, and of the store */
    _Atomic uint64_t used, stored; /* bytes: in all, and in the store */
} stride_builder;

/* Follows the first positions of a base, as many as stay together. */
typedef struct tracer {
    rl_base base;
    uint64_t position, width; /* of the range */
    uint64_t at;              /* a stretch at or before the position's */
    RL_VECTOR(rl_pair) trail; /* positions and values */
} tracer;

/* Strides whose rows are yet to be found: for each its start, and its exit's first and last. */
typedef struct unplaced {
    uint64_t count, positions[3 * TRACERS], places[TRACERS];
} unplaced;

static uint64_t stride_size(const stride_builder *b, uint64_t height) {
    const uint64_t count = b->walk->emit == RL_EMIT_BOTH ? 2 * height : height;
    return rl_round_up(sizeof(rl_stride) + count * b->result->width, 8);
}

static bool add_doors(stride_builder *b, rl_task task, runlap_cursor at, uint64_t length,
                      uint64_t place) {
    const uint64_t height = (uint16_t)rl_load64(b->result->store + place);
    const uint64_t lines = rl_min((place % 64 + stride_size(b, height) - 1) / 64, MOST_LINES);
    for (uint64_t done = 0, size; done < length; done += size, at.offset += size) {
        uint64_t row_length = rl_settle(b->walk->table, &at),
                 from = at.offset & rl_mask(RL_DOOR_BITS);
        size = rl_min(rl_min(length - done, row_length - at.offset), (1U << RL_DOOR_BITS) - from);
        b->used += 3 * sizeof(rl_door); /* listed here, and in a table that is half full */
        if (!RL_PUSH(task.job, &b->doors[task.number],
                     (rl_door){rl_door_key(b->result, at) << 8 | lines, (uint32_t)(place / 8),
                               (uint16_t)done, (uint8_t)from, (uint8_t)size}))
            return false;
    }
    return true;
}

static bool place_strides(stride_builder *b, rl_task task, unplaced *u) {
    runlap_cursor cursors[3 * TRACERS];
    rl_table_cursors(b->walk->table, u->positions, cursors, 3 * u->count);
    for (; u->count; u->count--) {
        const uint64_t i = u->count - 1,
                       length = u->positions[3 * i + 2] - u->positions[3 * i + 1] + 1;
        const uint64_t first = cursors[3 * i + 1].row,
                       slope = ((cursors[3 * i + 2].row - first) << 15) / length;
        rl_store64(b->result->store + u->places[i] + offsetof(rl_stride, row_slope),
                   first << 16 | slope);
        if (!add_doors(b, task, cursors[3 * i], length, u->places[i]))
            return false;
    }
    return true;
}

static bool keep_stride(stride_builder *b, rl_task task, const tracer *t, unplaced *u) {
    const rl_emit emit = b->walk->emit;
    const rl_partition *parts = b->result->parts;
    const uint64_t height = t->trail.count, size = stride_size(b, height);
    if (atomic_fetch_add(&b->used, size) + size > b->budget)
        return true;
    uint64_t place = u->places[u->count] = atomic_fetch_add(&b->stored, size);
    const uint64_t ahead = rl_round_up(place + 1, RL_HUGE_PAGE);
    if (place + size >= ahead && ahead + 2 * RL_HUGE_PAGE <= b->room)
        rl_fault_in(b->result->store + ahead + RL_HUGE_PAGE, RL_HUGE_PAGE);
    rl_array items = {b->result->store + place + sizeof(rl_stride), b->result->width};
    rl_store64(b->result->store + place, t->position << 16 | height);
    for (uint64_t i = 0; emit & RL_EMIT_POSITIONS && i < height; i++)
        rl_set(items, i, parts ? rl_part_of(parts, t->trail.items[i].key) : t->trail.items[i].key);
    for (uint64_t i = 0; emit & RL_EMIT_VALUES && i < height; i++)
        rl_set(items, (emit == RL_EMIT_BOTH ? height : 0) + i, t->trail.items[i].value);
    u->positions[3 * u->count] = t->base.from;
    u->positions[3 * u->count + 1] = t->position;
    u->positions[3 * u->count + 2] = t->position + t->width - 1;
    return ++u->count < TRACERS || place_strides(b, task, u);
}

static void restart_tracer(const stride_builder *b, tracer *t) {
    t->position = t->base.from;
    t->width = rl_min(t->base.to - t->base.from,
                      rl_min(LARGEST_STRIDE, b->walk->table->stepper.span.mask));
    t->at = t->base.stretch;
    t->trail.count = 0;
}

/* The first stretch from `at` on that ends after the position. It is nearly always the first or
 * second, but the image of a whole copy of a chromosome covers thousands. */
RL_INLINE const rl_stretch *find_stretch(const rl_stretches *all, uint64_t at, uint64_t position) {
    const rl_stretch *list = all->list.items;
    for (uint64_t leap = 1; list[at].end <= position;) {
        const bool short_of_it =
            at + leap <= all->list.count && list[at + leap - 1].end <= position;
        at += short_of_it ? leap : 0;
        leap = short_of_it ? 2 * leap : 1;
    }
    return &list[at];
}

RL_INLINE bool advance_tracer(stride_builder *b, rl_task task, tracer *t, unplaced *u) {
    const rl_stretch *list = b->stretches.list.items,
                     *s = find_stretch(&b->stretches, t->at, t->position);
    if (s->start <= t->position && t->trail.count < LARGEST_STRIDE) {
        uint64_t offset = t->position - s->start;
        t->width = rl_min(t->width, s->end - t->position);
        t->at = s->target;
        __builtin_prefetch(&list[t->at]);
        __builtin_prefetch(&list[t->at + 1].target);
        bool ok = RL_PUSH(task.job, &t->trail, (rl_pair){t->position, s->value - offset});
        t->position = s->image + offset;
        return ok;
    }
    if (s->start > t->position) /* positions further on are not out of the stretches yet */
        t->width = rl_min(t->width, s->start - t->position);
    bool ok = keep_stride(b, task, t, u);
    t->base.from += t->width;
    restart_tracer(b, t);
    return ok;
}

static bool trace_bases(void *context, rl_task task) {
    stride_builder *b = context;
    tracer tracers[TRACERS] = {0};
    unplaced u = {0};
    uint64_t next = task.from;
    bool ok = true;
    for (bool busy = true; ok && busy && b->used <= b->budget;) {
        busy = false;
        for (tracer *t = tracers; ok && t < tracers + TRACERS; t++) {
            if (!t->width && next < task.to) {
                t->base = b->stretches.bases.items[next++];
                restart_tracer(b, t);
            }
            busy |= t->width > 0;
            ok = !t->width || advance_tracer(b, task, t, &u);
        }
    }
    for (unsigned i = 0; i < TRACERS; i++)
        free(tracers[i].trail.items);
    return ok && place_strides(b, task, &u);
}

static bool hash_doors(rl_job *job, const stride_builder *b, uint64_t tasks) {
    rl_strides *result = b->result;
    for (uint64_t t = 0; t < tasks; t++)
        result->slots += 2 * b->doors[t].count;
    /* A door that would take the very last slot is left out; its positions then go by steps. */
    const uint64_t last = result->slots + 256;
    if (!RL_NEW_ZERO(job, result->doors, last + 8))
        return false;
    for (const door_list *list = b->doors; list < b->doors + tasks; list++) {
        for (uint64_t i = 0; i < list->count; i++) {
            __builtin_prefetch(
                rl_door_slot(result, list->items[rl_min(i + 16, list->count - 1)].key_lines >> 8));
            rl_door *slot = rl_door_slot(result, list->items[i].key_lines >> 8);
            while (slot->key_lines)
                slot++;
            if (slot < result->doors + last)
                *slot = list->items[i];
        }
    }
    return true;
}

/* Returns true without doors where strides do not pay. */
static bool make_strides(rl_job *job, stride_builder *b, uint64_t steps) {
    const runlap_table *table = b->walk->table;
    rl_strides *result = b->result;
    result->width = rl_array_width(table->header.domain);
    result->block_bits =
        rl_width((table->header.longest + table->stepper.offset.mask) >> RL_DOOR_BITS);
    if (steps < 8 * table->header.rows || rl_width(table->header.rows) + result->block_bits > 55)
        return true;
    if (!rl_stretches_find(job, b->walk, result->parts, b->budget / STRETCH_BYTES, &b->stretches))
        return false;
    const uint64_t bases = b->stretches.bases.count, tasks = rl_ceil_div(bases, BASE_GRAIN);
    b->used = b->stretches.list.count * sizeof(rl_stretch) + bases * sizeof(rl_base);
    /* Only the pages that are filled take memory. No position is in two strides. */
    b->room = rl_min(b->budget, 32 * b->stretches.mass) + 512;
    bool ok = !bases || (RL_NEW_ZERO(job, b->doors, tasks) && RL_NEW(job, result->store, b->room) &&
                         rl_parallel(job, bases, BASE_GRAIN, trace_bases, b) &&
                         (b->used > b->budget || hash_doors(job, b, tasks)));
    for (uint64_t t = 0; b->doors && t < tasks; t++)
        free(b->doors[t].items);
    free(b->doors);
    return ok;
}

bool rl_strides_build(rl_job *job, const rl_walk *walk, const rl_partition *parts, uint64_t steps,
                      uint64_t budget, rl_strides **strides) {
    /* A byte of strides costs less to make than a plain step does to take. A door has 32 bits for
     * the word of its stride. */
    stride_builder b = {.walk = walk,
                        .budget = rl_min(rl_min(budget, steps), UINT64_C(8) * UINT32_MAX)};
    rl_stage(job, "building strides");
    *strides = NULL;
    if (!RL_NEW_ZERO(job, b.result, 1))
        return false;
    b.result->parts = parts;
    bool ok = make_strides(job, &b, steps);
    free(b.stretches.list.items);
    free(b.stretches.bases.items);
    if (ok && b.result->doors)
        *strides = b.result;
    else
        rl_strides_free(b.result);
    return ok;
}

void rl_strides_free(rl_strides *strides) {
    if (!strides)
        return;
    free(strides->store);
    free(strides->doors);
    free(strides);
}
