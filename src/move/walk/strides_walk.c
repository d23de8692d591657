/* Lanes that take strides. strides.h defines the terms.
 *
 * A walk by strides reads three kinds of memory, and any read may miss the cache. So a lane
 * always waits for one of three things, which has been prefetched by the time that the lane is
 * served. There is a queue for each, and a round serves the three in turn. A lane is in exactly
 * one queue until its leg ends.
 *
 *   queue      waits for                   and then joins
 *   seeking    the slot of its cursor      striding if there is such a slot, else stepping
 *   striding   its stride, to copy it      striding if a link leads on, else seeking if the
 *                                          stride ends at a stop, else stepping
 *   stepping   a row, for a plain step     seeking
 *
 * In the example of strides.h, a leg that starts at position 37 finds a slot in the first round,
 * which leads to offset 7 of the stride [30, 50). In the second round it emits 37 and 137, and
 * follows a link to the stride that holds 307.
 *
 * A prefetch holds up what follows until its page is found, and only prefetches that are close
 * together look up their pages at the same time. So those of a whole round are issued in one
 * short loop. */
#include "move/walk/strides.h"

typedef struct stride_lane {
    runlap_cursor at;
    uint64_t count, out;   /* as in its leg */
    const uint8_t *stride; /* that it takes or has just taken; else NULL */
    uint64_t offset;       /* in the stride */
    uint64_t lines;        /* to prefetch after the stride's first */
} stride_lane;

typedef struct lane_queue {
    uint64_t count;
    stride_lane *lanes[RL_LANES + 1]; /* a lane that does not join is stored past the last */
} lane_queue;

/* What stays the same throughout a walk, as copies that no store to the output can change. */
typedef struct stride_walk {
    rl_strides strides;
    rl_walk walk;
    rl_view view;
    uint64_t width; /* of a number in the output */
} stride_walk;

/* Adds the lane to the queue if `joins`, without a branch. */
RL_INLINE void join_queue(lane_queue *queue, uint64_t *count, stride_lane *lane, bool joins) {
    queue->lanes[*count] = lane;
    *count += joins;
}

/* Looks the lane's cursor up in the hash table, and sets its stride or clears it. */
RL_INLINE bool find_stride(const rl_strides *strides, stride_lane *lane) {
    const uint64_t key = rl_stride_key(strides, lane->at);
    for (const rl_stride_slot *bucket = rl_stride_bucket(strides, key);;
         bucket += RL_BUCKET_SLOTS) {
        /* Any slot is as likely as another, so a branch for each would mispredict. */
        unsigned matches = 0;
#pragma GCC unroll 4
        for (unsigned i = 0; i < RL_BUCKET_SLOTS; i++)
            matches |= (unsigned)(key - rl_stride_slot_key(&bucket[i]) < bucket[i].size) << i;
        if (matches) {
            const rl_stride_slot *slot = &bucket[__builtin_ctz(matches)];
            lane->stride = strides->store + UINT64_C(8) * slot->place;
            lane->offset = slot->offset + key - rl_stride_slot_key(slot);
            lane->lines = rl_stride_slot_lines(slot);
            return true;
        }
        if (!bucket[RL_BUCKET_SLOTS - 1].size) {
            lane->stride = NULL;
            return false;
        }
    }
}

/* Goes on from the lane's stride to a linked one, if one holds the position that it exits at. */
RL_INLINE bool follow_link(const rl_strides *strides, stride_lane *lane) {
    const rl_stride_link *links = (const void *)(lane->stride + sizeof(rl_stride));
    const uint32_t offset = (uint32_t)lane->offset;
    unsigned matches = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < RL_STRIDE_LINKS; i++)
        matches |= (unsigned)(rl_link_offset(links[i], offset) < rl_link_width(links[i])) << i;
    if (!matches)
        return false;
    const rl_stride_link link = links[__builtin_ctz(matches)];
    lane->stride = strides->store + UINT64_C(8) * link.place;
    lane->offset = rl_link_offset(link, offset);
    lane->lines = rl_link_lines(link);
    return true;
}

RL_INLINE void put_item(uint64_t *output, uint64_t width, uint64_t i, uint64_t item) {
    uint8_t *to = (uint8_t *)output + width * i;
    if (width == 8)
        rl_store64(to, item);
    else
        rl_store32(to, (uint32_t)item);
    if (width == 5)
        to[4] = (uint8_t)(item >> 32);
}

typedef uint64_t eight_words __attribute__((vector_size(64)));

/* Adds an offset in a stride to each of `count` 5-byte items, twelve at a time. No sum overflows
 * its item, so twelve of them add up as one long number would: word by word, each word with the
 * carry of the one before. That carry goes no further, as an item lies in two words at most. The
 * head of the stride comes before the items, so the word before the first can be read. */
RL_INLINE void add_to_packed(uint8_t *to, const uint8_t *items, uint64_t count, uint64_t add) {
    /* Items start at bits 0, 40, 80, 120 and so on, which repeat after five words. The offset has
     * 13 bits, so only the one at bit 120 has any in the next word. */
    const uint64_t w0 = add | add << 40, w1 = add << 16 | add << 56, w2 = add >> 8 | add << 32;
    const uint64_t w3 = add << 8 | add << 48, w4 = add << 24;
    const eight_words adds = {w0, w1, w2, w3, w4, w0, w1, w2};
    const eight_words adds_before = {0, w0, w1, w2, w3, w4, w0, w1};
    for (uint64_t at = 0; at < 5 * count; at += 60) {
        eight_words words, before;
        memcpy(&words, items + at, sizeof words);
        memcpy(&before, items + at - 8, sizeof before);
        const eight_words carries =
            ((before & adds_before) | ((before | adds_before) & ~(before + adds_before))) >> 63;
        words += adds + carries;
        memcpy(to + at, &words, sizeof words);
    }
}

/* Emits `count` items for a lane, each plus `add`. They go in whole blocks where its leg has
 * room for that, because the lane later overwrites the surplus. */
RL_INLINE void emit_items(uint64_t *output, uint64_t width, const stride_lane *lane, rl_array items,
                          uint64_t count, uint64_t add) {
    const uint64_t first = lane->out;
    if (RL_UNLIKELY(count + RL_STRIDE_BLOCK > lane->count)) {
        for (uint64_t i = 0; i < count; i++)
            put_item(output, width, first + i, rl_get(items, i) + add);
    } else if (items.width == 4 && width != 5) {
        for (uint64_t i = 0; i < count; i += RL_STRIDE_BLOCK) {
            uint32_t block[RL_STRIDE_BLOCK];
            memcpy(block, items.bytes + 4 * i, sizeof block);
            for (uint64_t k = 0; k < RL_STRIDE_BLOCK; k++)
                put_item(output, width, first + i + k, block[k] + (uint32_t)add);
        }
    } else if (items.width == 5 && width == 5 && add <= RL_WIDEST_STRIDE) {
        add_to_packed((uint8_t *)output + 5 * first, items.bytes, count, add);
    } else {
        /* Each item is stored as a word, whose spare bytes the next one overwrites. */
        const uint64_t mask = rl_mask(8 * items.width);
        uint8_t *to = (uint8_t *)output + width * first;
        for (uint64_t i = 0; i < count; i += RL_STRIDE_BLOCK / 2)
#pragma GCC unroll 8
            for (uint64_t k = 0; k < RL_STRIDE_BLOCK / 2; k++)
                rl_store64(to + width * (i + k),
                           (rl_load64(items.bytes + items.width * (i + k)) & mask) + add);
    }
}

typedef enum next_wait { WAIT_STRIDE, WAIT_SLOT, WAIT_ROW, WAIT_NOTHING } next_wait;

/* Emits the lane's stride, and says what the lane waits for next. If that is a row, the cursor
 * is left with a guess at that row, which find_exit corrects. */
RL_INLINE next_wait take_stride(const stride_walk *w, stride_lane *lane) {
    rl_stride stride;
    memcpy(&stride, lane->stride, sizeof stride);
    const bool at_stop = rl_stride_at_stop(stride);
    rl_array items = {.bytes = (uint8_t *)lane->stride + rl_stride_front(at_stop),
                      .width = w->strides.item_bytes};
    const uint64_t height = rl_stride_height(stride), count = rl_min(height, lane->count);
    const uint64_t offset = lane->offset, hint = rl_stride_hint(stride);
    if (w->walk.emit & RL_EMIT_POSITIONS) {
        emit_items(w->walk.positions, w->width, lane, items, count,
                   w->strides.partition ? 0 : offset);
        items = rl_array_from(items, height);
    }
    if (w->walk.emit & RL_EMIT_VALUES)
        emit_items(w->walk.values, w->width, lane, items, count, -offset);
    lane->out += count;
    lane->count -= count;
    if (RL_UNLIKELY(!lane->count))
        return WAIT_NOTHING;
    if (!at_stop) {
        /* These rows are short and alike, so interpolation comes within a few. */
        lane->at.row = rl_stride_row(stride) + (offset * hint >> RL_SLOPE_SHIFT);
        return WAIT_ROW;
    }
    if (follow_link(&w->strides, lane))
        return WAIT_STRIDE;
    const bool next_row = offset >= hint;
    lane->at.row = rl_stride_row(stride) + next_row;
    lane->at.offset = offset + (next_row ? -hint : rl_stride_exit(stride));
    return WAIT_SLOT;
}

/* For a lane that has left a stride among short rows: moves the guessed row back until it starts
 * at or before the lane's position, sets the offset, and returns that position. No stride is
 * wider than the span's mask, so the low bits of a row's start tell how far it is from the exit. */
RL_INLINE uint64_t find_exit(const rl_view *v, const stride_lane *lane, runlap_cursor *at) {
    rl_stride stride;
    memcpy(&stride, lane->stride, sizeof stride);
    const uint64_t exit = rl_stride_exit(stride), exit_row = rl_stride_row(stride);
    for (uint64_t back = 2; at->row > exit_row; back *= 2) {
        const uint64_t start = (rl_word_at(v, at->row * v->row_bits) - exit) & v->span_mask;
        at->offset = lane->offset - start;
        if (start <= lane->offset)
            return exit + lane->offset;
        at->row -= rl_min(back, at->row - exit_row);
    }
    at->offset = lane->offset + ((exit - rl_word_at(v, at->row * v->row_bits)) & v->span_mask);
    return exit + lane->offset;
}

/* Emits one position and moves, as the kernels do. If no slot matched and the cursor turns out
 * to lie past its row, this only fast-forwards it. */
RL_INLINE void step_plainly(const stride_walk *w, stride_lane *lane) {
    const rl_view *v = &w->view;
    runlap_cursor at = lane->at;
    uint64_t position = lane->stride ? find_exit(v, lane, &at) : 0;
    const rl_row row = rl_view_fast_forward(v, &at);
    if (!lane->stride && at.row != lane->at.row) { /* the fast-forwarded cursor may have a stride */
        lane->at = at;
        return;
    }
    position = lane->stride ? position : rl_view_position(v, at, row);
    if (w->walk.emit & RL_EMIT_POSITIONS)
        put_item(w->walk.positions, w->width, lane->out,
                 w->strides.partition ? rl_segment_of(w->strides.partition, position) : position);
    if (w->walk.emit & RL_EMIT_VALUES)
        put_item(w->walk.values, w->width, lane->out,
                 rl_value(&w->walk.column, at.row) - at.offset);
    lane->out++;
    lane->count--;
    lane->at = rl_view_move(v, at, row);
}

typedef struct lane_queues {
    lane_queue seeking, striding, stepping;
} lane_queues;

RL_INLINE const uint8_t *row_address(const rl_view *v, const stride_lane *lane) {
    return v->rows + (lane->at.row * v->row_bits >> 3);
}

/* Fetches one line of each page that the round will read, and then the lines around those. */
RL_INLINE void prefetch_round(const stride_walk *w, const lane_queues *q) {
    const rl_view *v = &w->view;
    const void *pages[3 * RL_LANES];
    uint64_t count = 0;
    for (uint64_t i = 0; i < q->seeking.count; i++)
        pages[count++] =
            rl_stride_bucket(&w->strides, rl_stride_key(&w->strides, q->seeking.lanes[i]->at));
    for (uint64_t i = 0; i < q->stepping.count; i++) {
        const stride_lane *lane = q->stepping.lanes[i];
        pages[count++] = row_address(v, lane);
        pages[count] = v->samples + (lane->at.row >> RL_SAMPLE_SHIFT);
        count += !lane->stride; /* a stride tells the position itself */
        if (w->walk.emit & RL_EMIT_VALUES)
            pages[count++] = w->walk.column.bytes + (lane->at.row * w->walk.column.stride >> 3);
    }
    for (uint64_t i = 0; i < q->striding.count; i++)
        pages[count++] = q->striding.lanes[i]->stride;
    for (uint64_t i = 0; i < count; i++)
        __builtin_prefetch(pages[i]);
    for (uint64_t i = 0; i < q->seeking.count; i++)
        __builtin_prefetch((const rl_stride_slot *)pages[i] + RL_BUCKET_SLOTS);
    /* After a stride the row is a guess, which may be off to either side. */
    for (uint64_t i = 0; i < q->stepping.count; i++) {
        __builtin_prefetch(row_address(v, q->stepping.lanes[i]) - 64);
        __builtin_prefetch(row_address(v, q->stepping.lanes[i]) + 64);
    }
    /* A chunk of output outgrows the cache, so the lines that the items go to are fetched too. */
    const uint8_t *output =
        (uint8_t *)(w->walk.emit & RL_EMIT_POSITIONS ? w->walk.positions : w->walk.values);
    for (uint64_t i = 0; i < q->striding.count; i++) {
        const stride_lane *lane = q->striding.lanes[i];
        const uint8_t *to = output + w->width * lane->out;
        __builtin_prefetch(to + 64, 1);
        for (uint64_t line = 1; line <= lane->lines; line++) {
            __builtin_prefetch(lane->stride + 64 * line);
            __builtin_prefetch(to + 64 * (line + 1), 1);
        }
    }
}

/* Gives each lane of `q` what it waits for, and queues it in `next`. */
RL_INLINE void serve_round(const stride_walk *w, const lane_queues *q, lane_queues *next) {
    uint64_t seeking = 0, striding = 0, stepping = 0;
    for (uint64_t i = 0; i < q->seeking.count; i++) {
        stride_lane *lane = q->seeking.lanes[i];
        const bool found = find_stride(&w->strides, lane);
        join_queue(&next->striding, &striding, lane, found);
        join_queue(&next->stepping, &stepping, lane, !found);
    }
    for (uint64_t i = 0; i < q->stepping.count; i++) {
        stride_lane *lane = q->stepping.lanes[i];
        step_plainly(w, lane);
        join_queue(&next->seeking, &seeking, lane, lane->count > 0);
    }
    for (uint64_t i = 0; i < q->striding.count; i++) {
        stride_lane *lane = q->striding.lanes[i];
        const next_wait wait = take_stride(w, lane);
        join_queue(&next->striding, &striding, lane, wait == WAIT_STRIDE);
        join_queue(&next->seeking, &seeking, lane, wait == WAIT_SLOT);
        join_queue(&next->stepping, &stepping, lane, wait == WAIT_ROW);
    }
    next->seeking.count = seeking;
    next->striding.count = striding;
    next->stepping.count = stepping;
}

RL_INLINE void walk_strides(const rl_strides *strides, const rl_walk *walk, const rl_leg *legs,
                            uint64_t count, uint64_t width) {
    const stride_walk w = {
        .strides = *strides, .walk = *walk, .view = rl_view_of(walk->table), .width = width};
    stride_lane lanes[RL_LANES];
    lane_queues queues[2] = {{.seeking.count = count}}, *q = queues;
    for (uint64_t i = 0; i < count; i++) {
        lanes[i] = (stride_lane){.at = legs[i].at, .count = legs[i].count, .out = legs[i].out};
        q->seeking.lanes[i] = &lanes[i];
    }
    while (q->seeking.count || q->striding.count || q->stepping.count) {
        lane_queues *next = &queues[q == queues];
        prefetch_round(&w, q);
        serve_round(&w, q, next);
        q = next;
    }
}

RL_INLINE void walk_by_width(const rl_strides *strides, const rl_walk *walk, const rl_leg *legs,
                             uint64_t count, uint64_t width) {
    if (width == 4)
        walk_strides(strides, walk, legs, count, 4);
    else if (width == 5)
        walk_strides(strides, walk, legs, count, 5);
    else
        walk_strides(strides, walk, legs, count, 8);
}

RL_CLONED(extern, rl_strides_walk, walk_by_width,
          (const rl_strides *strides, const rl_walk *walk, const rl_leg *legs, uint64_t count,
           uint64_t width),
          (strides, walk, legs, count, width))
