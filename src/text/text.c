/* Reads the text: by LF's lanes, or by copying the rows of a level that is spelled out.
 *
 * Excerpts are cut into legs, and each leg is walked backwards from its end, as LF goes. A step
 * on a spelled-out level copies its row's symbols. A leg may end inside a row, whose last
 * symbols it then skips. For example, a leg of 5 symbols with a skip of 1, whose walk passes
 * rows that spell CAT and then GGAT, writes CA and then GAT before it: GATCA.
 *
 * Each step has several cache misses that depend on each other. So many lanes go through a round
 * together, and each loop over them prefetches what a later loop reads. A lane is *idle* without
 * a leg, *busy* while its cursor may need fast-forwards, and *ready* once that is settled. */
#include "text/text.h"

/* Past so many bytes of a row, the processor fetches ahead by itself. */
#define MOST_PREFETCHED 512
/* A lane looks at so many rows a round, which are within the bytes that it has prefetched. */
#define ROWS_A_ROUND 3
/* After so many rounds of fast-forwards, a search is cheaper than reading on. */
#define MOST_WAITS 8
/* Legs whose starts are sought in one call. */
#define LEG_BATCH (8 * RL_LANES)

typedef struct leg_list {
    rl_leg *legs;          /* a leg's count is in symbols */
    const uint64_t *skips; /* the symbols that each passes over first; NULL for none */
    uint64_t count;
    uint64_t padding; /* bytes before each leg's symbols that may be overwritten */
} leg_list;

typedef struct copy_lane {
    runlap_cursor at;
    uint64_t waits;      /* rounds since its last step */
    uint64_t left, skip; /* symbols to write, and to pass over first */
    uint8_t *to;         /* the end of the next copy; the walk goes backwards */
    /* The next copy: `size` symbols that end `end` symbols into `row`, which is at `from`. */
    uint64_t row, end, size;
    const uint8_t *from;
} copy_lane;

RL_INLINE void prefetch_copy(const copy_lane *c) {
    __builtin_prefetch(c->from - 1);
    __builtin_prefetch(c->from - RL_COPY_BLOCK);
    for (uint64_t back = 128; back < rl_min(c->size, MOST_PREFETCHED); back += 128) {
        __builtin_prefetch(c->from - back);
        __builtin_prefetch(c->from - back - 64);
    }
}

RL_INLINE void copy_backwards(copy_lane *c, uint64_t padding) {
    uint8_t *to = c->to;
    const uint8_t *from = c->from;
    const uint64_t size = c->size;
    c->to = to - size;
    if (RL_UNLIKELY(c->left + padding < RL_COPY_BLOCK)) {
        memcpy(to - size, from - size, size);
        return;
    }
    /* Whole blocks may reach below the row's place. The leg's next rows overwrite those bytes,
     * or they fall into the padding. */
    uint64_t done = 0;
    do {
        done += RL_COPY_BLOCK;
        memcpy(to - done, from - done, RL_COPY_BLOCK);
    } while (done < size);
}

/* Some of the lanes, by their numbers. */
typedef struct lane_list {
    uint8_t lanes[RL_LANES + 1];
    uint64_t count;
} lane_list;

/* Appends the lane if the condition holds. That is unpredictable, so the lane is always stored,
 * and counted only then. */
RL_INLINE void list_lane_if(lane_list *list, uint64_t *count, uint8_t lane, bool condition) {
    list->lanes[*count] = lane;
    *count += condition;
}

/* Fast-forwards each busy lane a little. Those that are settled then move to `ready`. The others
 * sit this round out, so that no lane waits for the cache lines that another one runs into. */
RL_INLINE void settle_lanes(const rl_view *v, copy_lane *lanes, lane_list *busy, lane_list *ready) {
    uint64_t waiting = 0, settled = 0;
    for (uint64_t k = 0, count = busy->count; k < count; k++) {
        const uint8_t i = busy->lanes[k];
        runlap_cursor at = lanes[i].at;
        bool past = false;
        if (RL_UNLIKELY(lanes[i].waits++ == MOST_WAITS))
            at = rl_gallop(v->table, at, NULL);
        for (unsigned turn = 0; turn < ROWS_A_ROUND; turn++)
            past = rl_fast_forward_once(v, &at);
        lanes[i].at = at;
        list_lane_if(busy, &waiting, i, past);
        list_lane_if(ready, &settled, i, !past);
    }
    busy->count = waiting;
    ready->count = settled;
}

/* A step needs its row, then where that row's symbols are, and then the symbols. Each is fetched
 * for all lanes in one loop and used in a later one. */
RL_INLINE void step_lanes(const rl_text *text, const rl_view *v, copy_lane *lanes,
                          const lane_list *ready) {
    const uint64_t count = ready->count;
    for (uint64_t k = 0; k < count; k++) {
        copy_lane *c = &lanes[ready->lanes[k]];
        const runlap_cursor at = c->at;
        const rl_row row = rl_view_row(v, at.row);
        rl_prefetch(text->starts, at.row);
        c->row = at.row;
        c->end = rl_view_column(v, at.row, row) - c->skip;
        c->size = rl_min(c->end, c->left);
        c->left -= c->size;
        c->skip = c->waits = 0;
        c->at = rl_view_move(v, at, row);
    }
    for (uint64_t k = 0; k < count; k++) {
        copy_lane *c = &lanes[ready->lanes[k]];
        c->from = rl_text_row(text, c->row) + c->end;
        prefetch_copy(c);
    }
}

RL_INLINE void prefetch_lane(const rl_view *v, const copy_lane *c) {
    const uint8_t *row = v->rows + (c->at.row * v->row_bits >> 3);
    __builtin_prefetch(row);
    __builtin_prefetch(row + 8 * ROWS_A_ROUND + 7);
}

RL_INLINE void copy_legs_as(const rl_text *text, const rl_view *v, leg_list list, uint8_t *bytes) {
    copy_lane lanes[RL_LANES];
    lane_list idle = {.count = RL_LANES}, busy = {.count = 0}, ready = {.count = 0};
    for (uint64_t i = 0; i < RL_LANES; i++)
        idle.lanes[i] = (uint8_t)i;
    for (uint64_t begun = 0; busy.count || begun < list.count;) {
        for (; idle.count && begun < list.count; begun++) {
            const uint8_t i = busy.lanes[busy.count++] = idle.lanes[--idle.count];
            lanes[i] = (copy_lane){.at = list.legs[begun].at,
                                   .left = list.legs[begun].count,
                                   .skip = list.skips ? list.skips[begun] : 0,
                                   .to = bytes + list.legs[begun].out + 1};
            rl_view_prefetch(v, list.legs[rl_min(begun + RL_AHEAD, list.count - 1)].at.row);
        }
        settle_lanes(v, lanes, &busy, &ready);
        for (uint64_t k = 0; k < busy.count; k++)
            prefetch_lane(v, &lanes[busy.lanes[k]]);
        step_lanes(text, v, lanes, &ready);
        for (uint64_t k = 0; k < ready.count; k++)
            prefetch_lane(v, &lanes[ready.lanes[k]]);
        uint64_t going = busy.count, done = idle.count;
        for (uint64_t k = 0, count = ready.count; k < count; k++) {
            const uint8_t i = ready.lanes[k];
            const bool more = lanes[i].left != 0;
            copy_backwards(&lanes[i], list.padding);
            list_lane_if(&busy, &going, i, more);
            list_lane_if(&idle, &done, i, !more);
        }
        busy.count = going;
        idle.count = done;
    }
}

RL_INLINE void copy_legs_body(const rl_text *shared, const leg_list *list, uint8_t *bytes) {
    const rl_text text = *shared;
    RL_WITH_VIEW(text.level->table, v, copy_legs_as(&text, &v, *list, bytes));
}

RL_CLONED(static, copy_legs, copy_legs_body,
          (const rl_text *text, const leg_list *list, uint8_t *bytes), (text, list, bytes))

static void spell_legs(const rl_text *text, const leg_list *list, uint8_t *bytes) {
    const rl_walk walk = {.table = text->bwt->lf,
                          .emit = RL_EMIT_LETTERS,
                          .bytes = bytes,
                          .letters = text->bwt->letters};
    if (text->spelled)
        copy_legs(text, list, bytes);
    else if (text->bwt->blocks)
        rl_read_block_letters(text->bwt->blocks, walk.letters, list->legs, list->count, bytes);
    else
        rl_walk_legs(&walk, list->legs, list->count);
}

void rl_text_walk_padded(const rl_text *text, rl_leg *legs, uint64_t count, uint8_t *bytes) {
    spell_legs(text, &(leg_list){.legs = legs, .count = count, .padding = RL_COPY_BLOCK}, bytes);
}

/* A step that copies several cache lines has several misses at once, so fewer lanes fill the memory
 * system, and fewer starts have to be found. */
static uint64_t lanes_for(const rl_text *text) {
    return text->level->mass / rl_domain(text->level) > 128 ? RL_LANES / 2 : RL_LANES;
}

/* Finds each leg's cursor from its distance, and reads the legs. The seek leaves in `distances`
 * the symbols that each leg has to skip. */
static bool read_legs(rl_job *job, const rl_text *text, rl_leg *legs, uint64_t *distances,
                      uint64_t count, uint8_t *bytes) {
    runlap_cursor cursors[LEG_BATCH];
    if (!rl_levels_answered(job, text->bwt, rl_levels_seek(text->level, distances, cursors, count)))
        return false;
    for (uint64_t i = 0; i < count; i++)
        legs[i].at = cursors[i];
    spell_legs(text, &(leg_list){.legs = legs, .skips = distances, .count = count}, bytes);
    return rl_any_intact(job, rl_lf_of(text->bwt));
}

bool rl_text_read(rl_job *job, const rl_text *text, const rl_excerpt *excerpts, uint64_t count,
                  uint8_t *bytes) {
    uint64_t distances[LEG_BATCH], total = 0, held = 0;
    rl_leg legs[LEG_BATCH];
    for (uint64_t i = 0; i < count; i++)
        total += excerpts[i].to - excerpts[i].from;
    /* One leg for each lane, but none so short that finding its start is most of its cost. An odd
     * number of cache lines keeps the lanes' outputs out of each other's cache sets. */
    uint64_t share = rl_max(total / lanes_for(text), text->spelled ? 2048 : 256);
    uint64_t longest = (rl_ceil_div(share, 64) | 1) * 64;
    for (uint64_t i = 0; i < count; i++) {
        const rl_excerpt *e = &excerpts[i];
        for (uint64_t from = e->from, to; from < e->to; from = to) {
            to = rl_min(from + longest, e->to);
            distances[held] = rl_mirror(text->bwt, to);
            legs[held++] = (rl_leg){.count = to - from, .out = e->out + to - e->from - 1};
            if (held == LEG_BATCH) {
                if (!read_legs(job, text, legs, distances, held, bytes))
                    return false;
                held = 0;
            }
        }
    }
    return !held || read_legs(job, text, legs, distances, held, bytes);
}
