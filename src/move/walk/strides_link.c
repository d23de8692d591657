/* Linking: making the traced strides findable, from each other by links and from any cursor by
 * slots.
 *
 * A stride that ends at a stop nearly always leads into another, and a link finds that one
 * without a further cache miss. Say a stride of width 30 exits at 500, and the stop there has
 * the strides [490, 510) and [510, 560). Its links then have `from` -10 and `width` 20, and
 * `from` 10 and `width` 50. A walk at offset 17 tries both: 17 + 10 is not below 20, but 17 - 10
 * is below 50, so it goes on at offset 7 of the second.
 *
 * Any other walk looks its cursor up in a hash table. All keys of a block hash alike, so a
 * stride needs one slot for each block of each row that it touches. With blocks of 16, a stride
 * over the offsets [10, 40) of one row has slots for [10, 16), [16, 32) and [32, 40).
 *
 * A link or a slot may be left out for lack of room. That costs a walk time, but never changes
 * its output. */
#include "move/walk/strides_build.h"

/* The searches of this many strides go in lockstep, so that their cache misses overlap. */
#define LINK_BATCH 32

typedef RL_VECTOR(rl_stride_slot) slot_list;

typedef struct linker {
    const rl_stride_builder *builder;
    slot_list *slots;        /* for each task */
    uint64_t most_slots;     /* that the budget has room for */
    _Atomic uint64_t listed; /* the slots listed so far */
} linker;

typedef struct link_batch {
    uint64_t count;
    const rl_pair *strides;
    rl_stride heads[LINK_BATCH];
    runlap_cursor starts[LINK_BATCH], exits[LINK_BATCH];
    uint64_t exit_rows[LINK_BATCH];    /* from the exit's first to its last, unless at a stop */
    uint64_t first_target[LINK_BATCH]; /* in the list of the exit's stop */
} link_batch;

static uint8_t *stride_bytes(const rl_stride_builder *b, rl_pair stride) {
    return b->result->store + UINT64_C(8) * rl_listed_place(stride);
}

/* Finds the cursors of each stride's start and exit, and how many rows an exit among short rows
 * spans. */
static void find_rows(const runlap_table *table, link_batch *batch) {
    uint64_t positions[3 * LINK_BATCH], count = 0;
    runlap_cursor cursors[3 * LINK_BATCH];
    for (uint64_t i = 0; i < batch->count; i++) {
        const uint64_t exit = rl_stride_exit(batch->heads[i]);
        positions[count++] = batch->strides[i].key;
        positions[count++] = exit;
        if (!rl_stride_at_stop(batch->heads[i]))
            positions[count++] = exit + rl_listed_width(batch->strides[i]) - 1;
    }
    rl_table_cursors(table, positions, cursors, count);
    for (uint64_t i = 0, next = 0; i < batch->count; i++) {
        batch->starts[i] = cursors[next++];
        batch->exits[i] = cursors[next++];
        if (!rl_stride_at_stop(batch->heads[i]))
            batch->exit_rows[i] = cursors[next++].row - batch->exits[i].row;
    }
}

/* Finds the last stride that starts at or before each exit, else the first. */
static void find_targets(const rl_stride_builder *b, link_batch *batch) {
    uint64_t spans[LINK_BATCH];
    for (uint64_t i = 0; i < batch->count; i++) {
        const rl_stride head = batch->heads[i];
        spans[i] = rl_stride_at_stop(head) ? b->lists[rl_traced_list(head)].count : 0;
        batch->first_target[i] = 0;
    }
    for (bool busy = true; busy;) {
        busy = false;
        for (uint64_t i = 0; i < batch->count; i++) {
            const uint64_t half = spans[i] / 2;
            if (!half)
                continue;
            const rl_pair *targets = b->lists[rl_traced_list(batch->heads[i])].items;
            const uint64_t start = targets[batch->first_target[i] + half].key;
            batch->first_target[i] += half & -(uint64_t)(start <= rl_stride_exit(batch->heads[i]));
            spans[i] -= half;
            busy = true;
        }
    }
}

/* Links to the strides of `targets`, from `first` on, that overlap [from, to) most. */
static void choose_links(const rl_stride_list *targets, uint64_t first, uint64_t from, uint64_t to,
                         rl_stride_link *links) {
    uint64_t overlaps[RL_STRIDE_LINKS] = {0};
    for (uint64_t k = first, used = 0; k < targets->count && targets->items[k].key < to; k++) {
        const rl_pair target = targets->items[k];
        const uint64_t end = target.key + rl_listed_width(target);
        if (end <= from)
            continue;
        uint64_t least = used < RL_STRIDE_LINKS ? used : 0;
        for (uint64_t i = 1; used >= RL_STRIDE_LINKS && i < RL_STRIDE_LINKS; i++)
            least = overlaps[i] < overlaps[least] ? i : least;
        used++;
        const uint64_t overlap = rl_min(end, to) - rl_max(target.key, from);
        if (overlap > overlaps[least]) {
            overlaps[least] = overlap;
            links[least] = rl_link_new(rl_listed_place(target), target.key - from,
                                       rl_listed_width(target), rl_listed_lines(target));
        }
    }
}

/* Turns a traced head into the form that strides.h draws, and writes its links. */
static void complete_head(const rl_stride_builder *b, const link_batch *batch, uint64_t i) {
    uint8_t *bytes = stride_bytes(b, batch->strides[i]);
    const uint64_t width = rl_listed_width(batch->strides[i]);
    const runlap_cursor exit = batch->exits[i];
    rl_stride head = batch->heads[i];
    const uint64_t height = rl_stride_height(head);
    if (rl_stride_at_stop(head)) {
        rl_stride_link links[RL_STRIDE_LINKS] = {0};
        choose_links(&b->lists[rl_traced_list(head)], batch->first_target[i], rl_stride_exit(head),
                     rl_stride_exit(head) + width, links);
        memcpy(bytes + sizeof head, links, sizeof links);
        const uint64_t hint = rl_min(rl_length(b->walk->table, exit.row) - exit.offset, UINT16_MAX);
        head = rl_stride_new(exit.offset, true, height, exit.row, hint);
    } else {
        const uint64_t hint = (batch->exit_rows[i] << RL_SLOPE_SHIFT) / width;
        head = rl_stride_new(rl_stride_exit(head), false, height, exit.row, hint);
    }
    memcpy(bytes, &head, sizeof head);
}

/* Cuts a stride that starts at `at` at the ends of rows and blocks, and lists a slot for each
 * piece. */
static bool list_slots(rl_job *job, const rl_stride_builder *b, rl_pair stride, runlap_cursor at,
                       slot_list *slots) {
    const uint64_t block = UINT64_C(1) << b->result->block_bits, width = rl_listed_width(stride);
    for (uint64_t done = 0, size; done < width; done += size, at.offset += size) {
        const uint64_t row_length = rl_fast_forward(b->walk->table, &at);
        const uint64_t key = rl_stride_key(b->result, at);
        size = rl_min(rl_min(width - done, row_length - at.offset), block - key % block);
        const rl_stride_slot slot = {.key_and_lines = key << 8 | rl_listed_lines(stride),
                                     .place = rl_listed_place(stride),
                                     .offset = (uint16_t)done,
                                     .size = (uint16_t)size};
        if (!RL_PUSH(job, slots, slot))
            return false;
    }
    return true;
}

static bool link_list(void *context, rl_task task) {
    linker *l = context;
    const rl_stride_builder *b = l->builder;
    const rl_stride_list *list = &b->lists[task.number];
    slot_list *slots = &l->slots[task.number];
    link_batch batch;
    for (uint64_t done = 0; done < list->count; done += batch.count) {
        const uint64_t listed = slots->count;
        batch.count = rl_min(list->count - done, LINK_BATCH);
        batch.strides = list->items + done;
        for (uint64_t i = 0; i < batch.count; i++)
            memcpy(&batch.heads[i], stride_bytes(b, batch.strides[i]), sizeof(rl_stride));
        find_rows(b->walk->table, &batch);
        find_targets(b, &batch);
        for (uint64_t i = 0; i < batch.count; i++) {
            complete_head(b, &batch, i);
            if (l->listed < l->most_slots &&
                !list_slots(task.job, b, batch.strides[i], batch.starts[i], slots))
                return false;
        }
        l->listed += slots->count - listed;
    }
    return true;
}

static bool hash_slots(rl_job *job, const linker *l) {
    rl_strides *result = l->builder->result;
    /* The table is half full if the budget allows, which shortens the searches. */
    const uint64_t spare = l->most_slots - rl_min(l->most_slots, l->listed);
    const uint64_t slots = l->listed + l->listed / 2 + rl_min(l->listed / 2, 2 * spare);
    result->buckets = rl_min(slots / RL_BUCKET_SLOTS, UINT32_MAX);
    /* Searches may run on past the buckets. A slot that would go past `last` is left out, so that
     * they all end; after it come a free bucket, one to prefetch, and room to align. */
    const uint64_t last = (result->buckets + 64) * RL_BUCKET_SLOTS;
    result->slot_memory = rl_alloc_zero(job, last + 3 * RL_BUCKET_SLOTS, sizeof(rl_stride_slot));
    if (!result->slot_memory)
        return false;
    result->slots = (void *)((uint8_t *)result->slot_memory + -(uintptr_t)result->slot_memory % 64);
    for (const slot_list *list = l->slots; list < l->slots + l->builder->tasks; list++) {
        for (uint64_t i = 0; i < list->count; i++) {
            const rl_stride_slot *ahead = &list->items[rl_min(i + RL_AHEAD, list->count - 1)];
            __builtin_prefetch(rl_stride_bucket(result, rl_stride_slot_key(ahead)));
            rl_stride_slot *slot = rl_stride_bucket(result, rl_stride_slot_key(&list->items[i]));
            while (slot->size)
                slot++;
            if (slot < result->slots + last)
                *slot = list->items[i];
        }
    }
    return true;
}

bool rl_strides_link(rl_job *job, rl_stride_builder *b) {
    linker l = {.builder = b,
                .most_slots = (b->budget - rl_min(b->used, b->budget)) / RL_SLOT_BYTES};
    for (uint64_t t = 0; t < b->tasks; t++)
        l.most_slots += RL_SLOTS_A_STRIDE * b->lists[t].count;
    if (!RL_NEW_ZERO(job, l.slots, b->tasks))
        return false;
    const bool ok = rl_parallel(job, b->tasks, 1, link_list, &l) && hash_slots(job, &l);
    for (uint64_t t = 0; t < b->tasks; t++)
        free(l.slots[t].items);
    free(l.slots);
    return ok;
}
