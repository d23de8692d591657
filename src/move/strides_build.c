/* Finding the long intervals, where walks enter them, and what lies on the way out. */
#include "base/sort.h"
#include "move/strides.h"

/* A stride is given up here, and a walk goes on by single steps. */
#define TALLEST_STRIDE 65536
#define BASE_GRAIN 4096

/* Neighbouring rows that move as one: what capping and balancing cut apart. */
typedef struct stretch {
    uint64_t start, end, image, value;
    uint64_t target; /* the first stretch that ends after the image */
} stretch;

typedef struct span {
    uint64_t from, to;
} span;

typedef struct placed_stride {
    uint64_t start, items; /* items: an offset into the task's store */
    rl_stride stride;
} placed_stride;

typedef RL_VECTOR(stretch) stretch_list;
typedef RL_VECTOR(placed_stride) stride_list;

typedef struct stride_builder {
    const rl_walk *walk;
    stretch_list *found; /* for each task */
    stretch_list stretches;
    RL_VECTOR(span) bases; /* the parts of stretches that no stretch leads to */
    stride_list *made;     /* for each task */
    rl_strides *result;
    uint64_t budget;
    _Atomic uint64_t used;
} stride_builder;

static bool over_budget(stride_builder *b, uint64_t more) {
    return (b->used += more) > b->budget;
}

static bool continues(const stretch *before, const stretch *next, bool values) {
    uint64_t length = before->end - before->start;
    return next->start == before->end && next->image == before->image + length &&
           (!values || next->value == before->value - length);
}

static bool find_stretches(void *context, rl_task task) {
    stride_builder *b = context;
    const runlap_table *table = b->walk->table;
    const runlap_stepper s = table->stepper;
    const bool values = b->walk->emit & RL_EMIT_VALUES;
    stretch_list list = {0};
    bool ok = true, follows_long = false;
    for (uint64_t row = task.from; ok && row < task.to && b->used <= b->budget;) {
        /* The long rows and the one after each, which may be the short end of a capped interval. */
        uint64_t rows[256], count = 0, had = list.count;
        for (; row < task.to && count < 256; row++) {
            bool is_long = runlap_length_(&s, row * s.row_bits, true) >= RL_STRIDE_ROW;
            rows[count] = row;
            count += is_long || follows_long;
            follows_long = is_long;
        }
        for (uint64_t i = 0; i < count; i++)
            rl_prefetch_visit(b->walk, &s, RL_EMIT_POSITIONS, runlap_target_(&s, rows[i], s.bases));
        for (uint64_t i = 0; ok && i < count; i++) {
            runlap_cursor image = rl_move(table, (runlap_cursor){rows[i], 0});
            uint64_t start = rl_absolute_start(table, rows[i]), length = rl_length(table, rows[i]);
            stretch next = {start, start + length,
                            rl_absolute_start(table, image.row) + image.offset,
                            values ? rl_value(&b->walk->column, rows[i]) : 0, 0};
            if (list.count && continues(&list.items[list.count - 1], &next, values))
                list.items[list.count - 1].end = next.end;
            else if (length >= RL_STRIDE_ROW)
                ok = RL_PUSH(task.job, &list, next);
        }
        (void)over_budget(b, 3 * (list.count - had) * sizeof(stretch)); /* with what sorts them */
    }
    b->found[task.number] = list;
    return ok;
}

static bool join_stretches(rl_job *job, stride_builder *b, uint64_t tasks, uint64_t *mass) {
    uint64_t total = 1;
    for (uint64_t t = 0; t < tasks; t++)
        total += b->found[t].count;
    if (!RL_NEW(job, b->stretches.items, total))
        return false;
    for (uint64_t t = 0; t < tasks; t++) {
        for (uint64_t i = 0; i < b->found[t].count; i++) {
            const stretch *next = &b->found[t].items[i];
            stretch *last = b->stretches.items + b->stretches.count - (b->stretches.count > 0);
            *mass += next->end - next->start;
            if (b->stretches.count && continues(last, next, b->walk->emit & RL_EMIT_VALUES))
                last->end = next->end;
            else
                b->stretches.items[b->stretches.count++] = *next;
        }
    }
    b->stretches.items[b->stretches.count] = (stretch){UINT64_MAX, UINT64_MAX, 0, 0, 0};
    return true;
}

/* Adds as bases the parts of stretches, from `first` on, that lie in a gap between images. */
static bool add_bases(rl_job *job, stride_builder *b, const stretch *first, span gap) {
    for (const stretch *s = first; gap.from < gap.to && s->start < gap.to; s++)
        if (!RL_PUSH(job, &b->bases, (span){rl_max(s->start, gap.from), rl_min(s->end, gap.to)}))
            return false;
    return true;
}

static bool find_bases(rl_job *job, stride_builder *b) {
    stretch *stretches = b->stretches.items;
    uint64_t count = b->stretches.count, domain = b->walk->table->header.domain;
    rl_array images = {0}, order = {0};
    bool ok = rl_array_new(job, &images, count, domain);
    for (uint64_t i = 0; ok && i < count; i++)
        rl_set(images, i, stretches[i].image);
    ok = ok && rl_sort_order(job, images, count, domain - 1, &order);
    for (uint64_t k = 0, covered = 0, at = 0; ok && k <= count; k++) {
        uint64_t image = k < count ? rl_get(images, k) : domain, first = at;
        while (stretches[first].end <= covered)
            first++;
        ok = add_bases(job, b, &stretches[first], (span){covered, image});
        if (k == count)
            break;
        __builtin_prefetch(&stretches[rl_get(order, rl_min(k + RL_AHEAD, count - 1))]);
        stretch *s = &stretches[rl_get(order, k)];
        while (stretches[at].end <= image)
            at++;
        s->target = at;
        covered = rl_max(covered, image + s->end - s->start);
    }
    rl_array_free(&images);
    rl_array_free(&order);
    return ok;
}

/* Follows the first positions of a base, as many as stay together. */
typedef struct tracer {
    span base;
    uint64_t home;            /* the base's stretch */
    uint64_t position, width; /* of the range */
    uint64_t at;              /* a stretch at or before the position's */
    RL_VECTOR(rl_pair) trail; /* positions and values */
} tracer;

static void restart_tracer(tracer *t) {
    t->position = t->base.from;
    t->width = rl_min(t->base.to - t->base.from, UINT32_MAX);
    t->at = t->home;
    t->trail.count = 0;
}

static bool keep_stride(stride_builder *b, rl_task task, const tracer *t) {
    rl_bytes *store = &b->result->stores[task.number];
    const rl_emit emit = b->walk->emit;
    uint64_t height = t->trail.count, width = b->result->width;
    uint64_t size = height * width * (emit == RL_EMIT_BOTH ? 2 : 1);
    placed_stride placed = {
        t->base.from,
        store->count,
        {.exit = t->position, .length = (uint32_t)t->width, .height = (uint32_t)height}};
    if (over_budget(b, size + sizeof placed + sizeof(rl_stride) + 16))
        return true;
    if (!RL_RESERVE(task.job, store, size) || !RL_PUSH(task.job, &b->made[task.number], placed))
        return false;
    rl_array items = {store->items + store->count, width};
    for (uint64_t i = 0; emit & RL_EMIT_POSITIONS && i < height; i++)
        rl_set(items, i, t->trail.items[i].key);
    for (uint64_t i = 0; emit & RL_EMIT_VALUES && i < height; i++)
        rl_set(items, size / width - height + i, t->trail.items[i].value);
    store->count += size;
    return true;
}

static bool advance_tracer(stride_builder *b, rl_task task, tracer *t) {
    const stretch *s = &b->stretches.items[t->at];
    while (s->end <= t->position)
        s++;
    if (s->start <= t->position && t->trail.count < TALLEST_STRIDE) {
        uint64_t offset = t->position - s->start;
        if (!RL_PUSH(task.job, &t->trail, (rl_pair){t->position, s->value - offset}))
            return false;
        t->width = rl_min(t->width, s->end - t->position);
        t->position = s->image + offset;
        t->at = s->target;
        __builtin_prefetch(&b->stretches.items[t->at]);
        __builtin_prefetch(&b->stretches.items[t->at + 1].target);
        return true;
    }
    if (s->start > t->position) /* positions further on are not out of the stretches yet */
        t->width = rl_min(t->width, s->start - t->position);
    if (!keep_stride(b, task, t))
        return false;
    t->base.from += t->width;
    restart_tracer(t);
    return true;
}

static int by_start(const void *a, const void *b) {
    return ((const placed_stride *)a)->start < ((const placed_stride *)b)->start ? -1 : 1;
}

static void find_exit_rows(const runlap_table *table, stride_list list) {
    uint64_t positions[2 * RL_LANES];
    runlap_cursor cursors[2 * RL_LANES];
    for (uint64_t done = 0, size; done < list.count; done += size) {
        size = rl_min(list.count - done, RL_LANES);
        for (uint64_t i = 0; i < size; i++) {
            positions[2 * i] = list.items[done + i].stride.exit;
            positions[2 * i + 1] = positions[2 * i] + list.items[done + i].stride.length - 1;
        }
        rl_table_cursors(table, positions, cursors, 2 * size);
        for (uint64_t i = 0; i < size; i++) {
            rl_stride *stride = &list.items[done + i].stride;
            stride->exit_row = cursors[2 * i].row;
            stride->exit_rows = (uint32_t)(cursors[2 * i + 1].row - cursors[2 * i].row);
        }
    }
}

static uint64_t stretch_of(const stride_builder *b, uint64_t position) {
    uint64_t low = 0;
    for (uint64_t count = b->stretches.count; count > 1; count -= count / 2)
        low += b->stretches.items[low + count / 2].start <= position ? count / 2 : 0;
    return low;
}

static bool trace_bases(void *context, rl_task task) {
    stride_builder *b = context;
    tracer tracers[RL_LANES / 2] = {0};
    uint64_t next = task.from, home = stretch_of(b, b->bases.items[next].from);
    bool ok = true;
    for (bool busy = true; ok && busy && b->used <= b->budget;) {
        busy = false;
        for (tracer *t = tracers; ok && t < tracers + RL_LANES / 2; t++) {
            if (!t->width && next < task.to) {
                t->base = b->bases.items[next++];
                while (b->stretches.items[home].end <= t->base.from)
                    home++;
                t->home = home;
                restart_tracer(t);
            }
            busy |= t->width > 0;
            ok = !t->width || advance_tracer(b, task, t);
        }
    }
    for (unsigned i = 0; i < RL_LANES / 2; i++)
        free(tracers[i].trail.items);
    stride_list made = b->made[task.number];
    if (ok && made.count && b->used <= b->budget) {
        qsort(made.items, made.count, sizeof *made.items, by_start);
        find_exit_rows(b->walk->table, made);
    }
    return ok;
}

static bool collect_strides(rl_job *job, stride_builder *b) {
    rl_strides *result = b->result;
    uint64_t count = 0, domain = b->walk->table->header.domain;
    for (uint64_t t = 0; t < result->store_count; t++)
        result->starts.count += b->made[t].count;
    if (!RL_NEW(job, result->strides, result->starts.count) ||
        !rl_array_new(job, &result->starts.starts, result->starts.count + 1, domain))
        return false;
    for (uint64_t t = 0; t < result->store_count; t++) {
        for (uint64_t i = 0; i < b->made[t].count; i++, count++) {
            const placed_stride *placed = &b->made[t].items[i];
            rl_set(result->starts.starts, count, placed->start);
            result->strides[count] = placed->stride;
            result->strides[count].items = result->stores[t].items + placed->items;
        }
    }
    rl_set(result->starts.starts, count, domain);
    return rl_partition_index(job, &result->starts);
}

/* Returns true without a result where strides do not pay. */
static bool make_strides(rl_job *job, stride_builder *b, uint64_t tasks) {
    const rl_table_header *h = &b->walk->table->header;
    uint64_t mass = 0;
    if (!RL_NEW_ZERO(job, b->found, tasks) ||
        !rl_parallel(job, h->rows, RL_GRAIN, find_stretches, b))
        return false;
    if (b->used > b->budget)
        return true;
    if (!join_stretches(job, b, tasks, &mass))
        return false;
    /* A stride costs about four plain steps, so it must stand for more than eight on average. */
    if (mass < h->domain - h->domain / 8)
        return true;
    if (!find_bases(job, b))
        return false;
    if (!b->bases.count)
        return true;
    uint64_t stores = rl_ceil_div(b->bases.count, BASE_GRAIN);
    if (!RL_NEW_ZERO(job, b->result, 1) || !RL_NEW_ZERO(job, b->result->stores, stores) ||
        !RL_NEW_ZERO(job, b->made, stores))
        return false;
    b->result->store_count = stores;
    b->result->width = rl_array_width(h->domain);
    return rl_parallel(job, b->bases.count, BASE_GRAIN, trace_bases, b) &&
           (b->used > b->budget || collect_strides(job, b));
}

bool rl_strides_build(rl_job *job, const rl_walk *walk, uint64_t steps, uint64_t budget,
                      rl_strides **strides) {
    const rl_table_header *h = &walk->table->header;
    uint64_t tasks = rl_ceil_div(h->rows, RL_GRAIN);
    /* Each byte of strides costs about as much to make as a plain step does to take. */
    stride_builder b = {.walk = walk, .budget = rl_min(budget, steps / 2)};
    job->stage = "building strides";
    bool ok = steps < 8 * h->rows || make_strides(job, &b, tasks);
    for (uint64_t t = 0; b.found && t < tasks; t++)
        free(b.found[t].items);
    for (uint64_t t = 0; b.made && t < b.result->store_count; t++)
        free(b.made[t].items);
    free(b.found);
    free(b.made);
    free(b.stretches.items);
    free(b.bases.items);
    *strides = ok && b.result && b.result->strides ? b.result : NULL;
    if (!*strides)
        rl_strides_free(b.result);
    return ok;
}

void rl_strides_free(rl_strides *strides) {
    if (!strides)
        return;
    for (uint64_t t = 0; t < strides->store_count; t++)
        free(strides->stores[t].items);
    free(strides->stores);
    free(strides->strides);
    rl_partition_free(&strides->starts);
    free(strides);
}
