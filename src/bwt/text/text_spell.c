/* Spelling out the rows of a level, from a lower level or from LF.
 *
 * Many rows spell the same: a common stretch of a genome is one row for each run of strings that
 * have it, and every string that differs there ends such a run. Sharing their symbols takes a fifth
 * to an eighth of the memory, and keeps the common ones in the cache.
 *
 * Finding them needs no hash table. A row's image is a range of suffixes that start with the row's
 * symbols, so in the order of their images the rows are sorted by what they spell:
 *
 *     row     spells   image                 in that order   symbols
 *     0       GAT      GAT ACG...            2               CAT at 0
 *     1       GAT      GAT ATT...            0               GAT at 3
 *     2       CAT      CAT ACT...            1               the same as the row before: at 3
 *
 * So the rows are spelled in that order, a few thousand at a time in a buffer, and each is compared
 * with the one before. Only those that differ are kept.
 *
 * Most repeats need not even be walked. If two rows spell the same, every suffix between their
 * images starts with those symbols too, and so all rows of that height between them spell the same.
 * Among neighbours of one height, the two outer ones and every 64th are therefore walked first, and
 * then ever closer ones, but only between two that differ. */
#include "base/sort.h"
#include "bwt/text/text.h"

/* The largest buffer has enough rows to keep the lanes full when few are walked. All threads'
 * buffers together take an eighth of the memory at most, unless they are of the least size. */
#define LARGEST_SPELLING_BUFFER (UINT64_C(1) << 21)
#define LEAST_SPELLING_BUFFER (UINT64_C(1) << 16)
/* The spacing of the rows that are walked first. It halves from one pass to the next. */
#define WIDEST_SPACING 64
/* The most rows for one task. */
#define SPELLING_ROWS UINT64_C(8192)
/* Rows share their symbols only if their mean height is between these two. Below, ordering the
 * rows costs more than sharing saves. Above, rows are too long to repeat. */
#define LEAST_SHARED_HEIGHT 20
#define MOST_SHARED_HEIGHT 4096
/* With fewer symbols than this for each row of LF, a collection has too few copies of anything. A
 * dozen haplotypes have about 20. */
#define LEAST_SHARED_RUN 32

/* A row's *outset* is what spelling it starts from: its first position as a cursor on the lower
 * level, and its height. These are its consecutive items in `outsets`. */
enum { OUTSET_ROW, OUTSET_OFFSET, OUTSET_HEIGHT, OUTSET_FIELDS };

/* A row in the buffer is not yet known, or has its symbols there, or spells what the row before it
 * does. */
enum { ROW_UNKNOWN, ROW_WALKED, ROW_REPEATS };

typedef struct speller {
    rl_leg legs[SPELLING_ROWS];
    uint64_t rows[SPELLING_ROWS];   /* that the legs spell */
    uint64_t places[SPELLING_ROWS]; /* of their symbols, once the buffer is packed */
    uint8_t states[SPELLING_ROWS];
    rl_leg walked[SPELLING_ROWS]; /* the legs of one pass */
    rl_bytes buffer;
} speller;

typedef struct spelling {
    const rl_text *lower;
    rl_text upper;
    /* The rows in the order of their images, and each row's outset. Both arrays are empty unless
     * rows are shared. */
    rl_array order, outsets;
    /* In `order`, the rows whose images are sorted as their suffixes are. */
    uint64_t sorted_from, sorted_to;
    speller *spellers;     /* for each thread */
    uint64_t buffer_size;  /* which the last row in a buffer may exceed */
    uint64_t room;         /* in upper.spelled */
    _Atomic uint64_t used; /* above `room` once that has proved too small */
} spelling;

bool rl_text_shares(const rl_level *level) {
    const uint64_t mean = level->spelled / level->table->header.rows;
    const rl_level *base = level;
    while (base->below)
        base = base->below;
    return mean >= LEAST_SHARED_HEIGHT && mean <= MOST_SHARED_HEIGHT &&
           base->mass / rl_any_rows(rl_level_table(base)) >= LEAST_SHARED_RUN;
}

uint64_t rl_text_overhead(const rl_level *level) {
    /* One array is for the starts. Sharing adds the order and the outsets, and the sort uses
     * that room before them. */
    const uint64_t arrays = rl_text_shares(level) ? 2 + OUTSET_FIELDS : 1;
    return level->table->header.rows * arrays * rl_array_width(level->spelled);
}

/* Gives each row a key that sorts as its image does, and needs no look at another row:
 *
 *     | the row's target | offset_bits: the image's offset in it | */
static bool list_image_keys(void *context, rl_task task) {
    const spelling *s = context;
    const runlap_table *table = s->upper.level->table;
    const rl_array keys = s->outsets;
    for (uint64_t row = task.from; row < task.to; row++) {
        const runlap_cursor image = rl_move(table, (runlap_cursor){row, 0});
        rl_set(keys, row, image.row << table->header.offset_bits | image.offset);
    }
    return true;
}

static bool list_outsets(void *context, rl_task task) {
    const spelling *s = context;
    const rl_level *level = s->upper.level;
    rl_row_finder finder = rl_row_finder_new(level, s->lower->level);
    for (uint64_t row = task.from; row < task.to; row++) {
        const runlap_cursor at = rl_row_finder_next(&finder, row);
        const rl_array outset = rl_array_from(s->outsets, row * OUTSET_FIELDS);
        rl_set(outset, OUTSET_ROW, at.row);
        rl_set(outset, OUTSET_OFFSET, at.offset);
        rl_set(outset, OUTSET_HEIGHT, rl_height(level, row));
    }
    return true;
}

/* The positions of a level from its kept ones up to this one are in the order of their suffixes.
 * Those after it are on islands, of this level or a lower one. */
static uint64_t end_of_sorted_positions(const rl_level *level) {
    if (!level->below)
        return rl_domain(level);
    const rl_window w = level->window;
    return w.kept + rl_max(rl_min(w.to, end_of_sorted_positions(level->below)), w.from) - w.from;
}

/* How many of the sorted keys belong to images before a position. */
static uint64_t images_before(const runlap_table *table, rl_array keys, uint64_t position) {
    if (position >= table->header.domain)
        return table->header.rows;
    const runlap_cursor at = runlap_table_cursor(table, position);
    const uint64_t key = (at.row << table->header.offset_bits) +
                         rl_min(at.offset, UINT64_C(1) << table->header.offset_bits);
    if (rl_get(keys, 0) >= key)
        return 0;
    return rl_array_floor(keys, 0, table->header.rows, key - 1) + 1;
}

/* The keys borrow the place of the outsets until they are sorted. */
static bool order_by_images(rl_job *job, spelling *s) {
    const rl_level *level = s->upper.level;
    const rl_table_header *h = &level->table->header;
    const uint64_t largest_key = rl_mask(rl_width(h->rows - 1) + h->offset_bits);
    const runlap_table *lower = s->lower->level->table; /* a block's cursor fits 32 bits each */
    const uint64_t largest =
        rl_max(lower ? rl_max(lower->header.rows, lower->header.longest) : 0, level->spelled);
    if (!rl_array_new(job, &s->outsets, h->rows, largest_key))
        return false;
    if (!rl_parallel(job, h->rows, RL_GRAIN, list_image_keys, s))
        return false;
    if (!rl_sort_order(job, s->outsets, h->rows, largest_key, &s->order))
        return false;
    s->sorted_from = images_before(level->table, s->outsets, level->window.kept);
    s->sorted_to = images_before(level->table, s->outsets, end_of_sorted_positions(level));
    rl_array_free(&s->outsets);
    return rl_array_new(job, &s->outsets, h->rows * OUTSET_FIELDS, largest) &&
           rl_parallel(job, h->rows, RL_GRAIN, list_outsets, s);
}

static void list_spelling_legs(const spelling *s, rl_task task, speller *w) {
    const rl_level *level = s->upper.level;
    const rl_array order = s->order, outsets = s->outsets;
    rl_row_finder finder = rl_row_finder_new(level, s->lower->level);
    for (uint64_t k = task.from, i = 0; k < task.to; k++, i++) {
        if (!order.bytes) {
            w->rows[i] = k;
            w->legs[i] =
                (rl_leg){.at = rl_row_finder_next(&finder, k), .count = rl_height(level, k)};
            continue;
        }
        rl_prefetch(outsets, rl_get(order, rl_min(k + RL_AHEAD, task.to - 1)) * OUTSET_FIELDS + 1);
        w->rows[i] = rl_get(order, k);
        const rl_array outset = rl_array_from(outsets, w->rows[i] * OUTSET_FIELDS);
        w->legs[i] = (rl_leg){.at = {rl_get(outset, OUTSET_ROW), rl_get(outset, OUTSET_OFFSET)},
                              .count = rl_get(outset, OUTSET_HEIGHT)};
    }
}

RL_INLINE const uint8_t *symbols_of_leg(const speller *w, uint64_t i) {
    return w->buffer.items + w->legs[i].out + 1 - w->legs[i].count;
}

/* Wherever two walked legs with only unknown ones between them spell the same, marks those and the
 * second as repeats. Lists every `spacing`-th leg that stays unknown, and returns their number. */
static uint64_t close_gaps(speller *w, uint64_t first, uint64_t end, uint64_t spacing) {
    uint64_t listed = 0;
    for (uint64_t i = first + 1, walked = first; i < end; i++) {
        if (w->states[i] == ROW_WALKED)
            walked = i;
        if (w->states[i] != ROW_UNKNOWN)
            continue;
        uint64_t after = i;
        while (w->states[after] == ROW_UNKNOWN)
            after++;
        if (!memcmp(symbols_of_leg(w, walked), symbols_of_leg(w, after), w->legs[i].count)) {
            memset(w->states + i, ROW_REPEATS, after + 1 - i);
        } else {
            for (uint64_t k = i - 1 + spacing; k < after; k += spacing) {
                w->states[k] = ROW_WALKED;
                w->walked[listed++] = w->legs[k];
            }
            walked = after;
        }
        i = after;
    }
    return listed;
}

/* Leaves none of the legs [first, end) unknown. Leg 0 is at `place` in the order. */
static void walk_spelling_legs(const spelling *s, speller *w, uint64_t place, uint64_t first,
                               uint64_t end) {
    if (!s->order.bytes) {
        memset(w->states + first, ROW_WALKED, end - first);
        rl_text_walk_padded(s->lower, w->legs + first, end - first, w->buffer.items);
        return;
    }
    uint64_t listed = 0;
    for (uint64_t i = first; i < end; i++) {
        /* A leg waits if it lies among the sorted images, between two legs of its own height. */
        const bool inner = i > first && i + 1 < end && place + i > s->sorted_from &&
                           place + i + 1 < s->sorted_to && i % WIDEST_SPACING;
        const bool waits = inner && (w->legs[i - 1].count == w->legs[i].count) &
                                        (w->legs[i + 1].count == w->legs[i].count);
        w->states[i] = waits ? ROW_UNKNOWN : ROW_WALKED;
        w->walked[listed] = w->legs[i];
        listed += !waits;
    }
    rl_text_walk_padded(s->lower, w->walked, listed, w->buffer.items);
    for (uint64_t spacing = WIDEST_SPACING / 2; spacing; spacing /= 2) {
        listed = close_gaps(w, first, end, spacing);
        if (listed)
            rl_text_walk_padded(s->lower, w->walked, listed, w->buffer.items);
    }
}

/* Moves the symbols of the legs [first, end) to the front of the buffer, without their padding and
 * without those that repeat the leg before. Returns their size. */
static uint64_t pack_spelled(speller *w, uint64_t first, uint64_t end, bool sharing) {
    uint8_t *bytes = w->buffer.items;
    uint64_t packed = 0, last_size = 0;
    for (uint64_t i = first; i < end; i++) {
        const uint64_t size = w->legs[i].count;
        const uint8_t *symbols = symbols_of_leg(w, i);
        if (w->states[i] == ROW_WALKED &&
            (!sharing || size != last_size || memcmp(symbols, bytes + packed - size, size) != 0)) {
            /* The padding keeps the two blocks apart, and the last one clear of the next leg. */
            for (uint64_t done = 0; done < size; done += RL_COPY_BLOCK)
                memcpy(bytes + packed + done, symbols + done, RL_COPY_BLOCK);
            packed += size;
            last_size = size;
        }
        w->places[i] = packed - size;
    }
    return packed;
}

/* Writes rows straight to their places. That is possible if they need not be compared and are
 * spelled from LF, whose lanes write no byte outside their legs. */
static void spell_in_place(spelling *s, speller *w, uint64_t count) {
    uint64_t size = 0;
    for (uint64_t i = 0; i < count; i++)
        size += w->legs[i].count;
    uint64_t place = atomic_fetch_add(&s->used, size);
    if (place + size > s->room)
        return;
    for (uint64_t i = 0; i < count; i++) {
        rl_set(s->upper.starts, w->rows[i], place);
        place += w->legs[i].count;
        w->legs[i].out = place - 1;
    }
    rl_text_walk_padded(s->lower, w->legs, count, s->upper.spelled);
}

static bool spell_rows(void *context, rl_task task) {
    spelling *s = context;
    speller *w = &s->spellers[task.worker];
    const rl_array starts = s->upper.starts;
    const uint64_t count = task.to - task.from;
    if (s->used > s->room)
        return true;
    list_spelling_legs(s, task, w);
    if (!s->order.bytes && !s->lower->spelled) {
        spell_in_place(s, w, count);
        return true;
    }
    for (uint64_t first = 0, end = 0; first < count; first = end) {
        uint64_t size = 0;
        for (; end < count && size < s->buffer_size; end++) {
            size += RL_COPY_BLOCK + w->legs[end].count;
            w->legs[end].out = size - 1;
        }
        if (!RL_RESERVE(task.job, &w->buffer, size + RL_COPY_BLOCK))
            return false;
        walk_spelling_legs(s, w, task.from, first, end);
        size = pack_spelled(w, first, end, s->order.bytes != NULL);
        const uint64_t place = atomic_fetch_add(&s->used, size);
        if (place + size > s->room)
            return true;
        memcpy(s->upper.spelled + place, w->buffer.items, size);
        for (uint64_t i = first; i < end; i++) {
            rl_prefetch(starts, w->rows[rl_min(i + RL_AHEAD, end - 1)]);
            rl_set(starts, w->rows[i], place + w->places[i]);
        }
    }
    return true;
}

static bool fault_pages(void *context, rl_task task) {
    rl_fault_in((uint8_t *)context + task.from, task.to - task.from);
    return true;
}

/* What sharing leaves of the room is never touched, and so takes no memory. */
static bool make_room_for_symbols(rl_job *job, spelling *s) {
    uint8_t *block = rl_alloc(job, RL_COPY_BLOCK + s->room, 1);
    if (!block)
        return false;
    memset(block, 0, RL_COPY_BLOCK);
    s->upper.spelled = block + RL_COPY_BLOCK;
    return s->order.bytes || rl_parallel(job, s->room / RL_HUGE_PAGE * RL_HUGE_PAGE, RL_HUGE_PAGE,
                                         fault_pages, block);
}

bool rl_text_raise(rl_job *job, rl_text *text, const rl_level *level, uint64_t room) {
    const rl_table_header *h = &level->table->header;
    const bool sharing = rl_text_shares(level) && rl_width(h->rows) + h->offset_bits <= 64;
    const uint64_t share = job->options.memory / 8 / job->options.threads;
    const uint64_t buffer_size =
        rl_max(LEAST_SPELLING_BUFFER, rl_min(LARGEST_SPELLING_BUFFER, share));
    /* A buffer's worth of rows at most, so that a level of few long rows has many tasks. */
    const uint64_t mean = level->spelled / h->rows;
    const uint64_t grain =
        rl_min(SPELLING_ROWS, rl_max(RL_LANES, buffer_size / (mean + RL_COPY_BLOCK)));
    spelling s = {.lower = text,
                  .upper = {.bwt = text->bwt, .level = level},
                  .buffer_size = buffer_size,
                  .room = rl_min(room, level->spelled)};
    rl_stage(job, "spelling out rows");
    bool ok =
        rl_levels_trust(job, text->bwt->levels) && RL_NEW(job, s.spellers, job->options.threads);
    for (uint64_t worker = 0; ok && worker < job->options.threads; worker++)
        s.spellers[worker].buffer = (rl_bytes){0};
    ok = ok && (!sharing || order_by_images(job, &s));
    ok = ok && make_room_for_symbols(job, &s);
    ok = ok && rl_array_new(job, &s.upper.starts, h->rows, s.room);
    ok = ok && rl_parallel(job, h->rows, grain, spell_rows, &s);
    ok = ok && rl_any_intact(job, rl_lf_of(text->bwt));
    for (uint64_t worker = 0; s.spellers && worker < job->options.threads; worker++)
        free(s.spellers[worker].buffer.items);
    free(s.spellers);
    rl_array_free(&s.order);
    rl_array_free(&s.outsets);
    if (ok && s.used <= s.room) {
        rl_text_close(text);
        *text = s.upper;
        text->bytes = s.used + h->rows * text->starts.width;
    } else {
        rl_text_close(&s.upper);
    }
    return ok;
}

void rl_text_close(rl_text *text) {
    if (text->spelled)
        free(text->spelled - RL_COPY_BLOCK);
    text->spelled = NULL;
    text->bytes = 0;
    rl_array_free(&text->starts);
}
