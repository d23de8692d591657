/* Reads the text: by LF's lanes, or by copying the rows of a level that is spelled out.
 *
 * Excerpts are cut into legs, and each leg is walked backwards from its end, as LF goes. A step
 * on a spelled-out level copies its row's symbols. A leg may end inside a row, whose last
 * symbols it then skips. For example, a leg of 5 symbols with a skip of 1, whose walk passes
 * rows that spell CAT and then GGAT, writes CA and then GAT before it: GATCA.
 *
 * A step misses the cache for its row, and then for that row's symbols. So many lanes take turns,
 * and each fetches its next row at the end of its turn. A step only fetches its symbols, and puts
 * the copy in a queue, which keeps a leg's copies in order. That also spreads the prefetches evenly
 * over the work, which is faster than issuing them in bursts. */
#include "bwt/text/text.h"

/* Past so many bytes of a row, the processor fetches ahead by itself. */
#define MOST_PREFETCHED 512
/* A lane looks at so many rows in a turn, which are within the bytes that it has prefetched. */
#define ROWS_A_TURN 6
/* After so many turns of fast-forwards, a search is cheaper than reading on. */
#define MOST_WAITS 4
/* A copy waits for so many later steps, by when its symbols have arrived. */
#define QUEUED_COPIES 16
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
    uint64_t waits;      /* turns since its last step */
    uint64_t left, skip; /* symbols to write, and to pass over first */
    uint8_t *to;         /* the end of the next copy; the walk goes backwards */
} copy_lane;

/* A copy of the `size` symbols before `from` to the place before `to`. */
typedef struct row_copy {
    uint8_t *to;
    const uint8_t *from;
    uint64_t size;
    bool exact; /* no byte before that place may be overwritten */
} row_copy;

RL_INLINE void prefetch_copy(const row_copy *c) {
    __builtin_prefetch(c->from - 1);
    __builtin_prefetch(c->from - RL_COPY_BLOCK);
    for (uint64_t back = 128; back - 64 < rl_min(c->size, MOST_PREFETCHED); back += 64)
        __builtin_prefetch(c->from - back);
}

RL_INLINE void copy_backwards(row_copy c) {
    if (RL_UNLIKELY(c.exact)) {
        memcpy(c.to - c.size, c.from - c.size, c.size);
        return;
    }
    /* Whole blocks may reach below the row's place. The leg's next rows overwrite those bytes,
     * or they fall into the padding. */
    uint64_t done = 0;
    do {
        done += RL_COPY_BLOCK;
        memcpy(c.to - done, c.from - done, RL_COPY_BLOCK);
    } while (done < c.size);
}

/* Fetches the rows that a lane's next turn looks at, and where their symbols are. */
RL_INLINE void prefetch_turn(const rl_text *text, const rl_view *v, uint64_t number) {
    const uint8_t *row = v->rows + (number * v->row_bits >> 3);
    __builtin_prefetch(row);
    __builtin_prefetch(row + 8 * ROWS_A_TURN + 7);
    rl_prefetch(text->starts, number);
}

/* Fast-forwards within the rows that have been fetched. False if the lane needs another turn. */
RL_INLINE bool fast_forward_lane(const rl_view *v, copy_lane *lane) {
    runlap_cursor at = lane->at;
    if (RL_UNLIKELY(lane->waits++ == MOST_WAITS))
        at = rl_gallop(v->table, at, NULL);
    /* The first two are common, and take no branch. */
    (void)rl_fast_forward_once(v, &at);
    bool past = rl_fast_forward_once(v, &at);
    for (unsigned rows = 2; past && rows < ROWS_A_TURN; rows++)
        past = rl_fast_forward_once(v, &at);
    lane->at = at;
    return !past;
}

RL_INLINE row_copy step_lane(const rl_text *text, const rl_view *v, copy_lane *lane,
                             uint64_t padding) {
    const runlap_cursor at = lane->at;
    const rl_row row = rl_view_row(v, at.row);
    const uint64_t end = rl_view_column(v, at.row, row) - lane->skip;
    const uint64_t size = rl_min(end, lane->left), left = lane->left - size;
    const row_copy copy = {.to = lane->to,
                           .from = rl_text_row(text, at.row) + end,
                           .size = size,
                           .exact = left + padding < RL_COPY_BLOCK};
    *lane = (copy_lane){.at = rl_view_move(v, at, row), .left = left, .to = lane->to - size};
    return copy;
}

RL_INLINE copy_lane start_lane(leg_list list, uint64_t leg, uint8_t *bytes) {
    return (copy_lane){.at = list.legs[leg].at,
                       .left = list.legs[leg].count,
                       .skip = list.skips ? list.skips[leg] : 0,
                       .to = bytes + list.legs[leg].out + 1};
}

RL_INLINE void copy_legs_as(const rl_text *text, const rl_view *v, leg_list list, uint8_t *bytes) {
    copy_lane lanes[RL_LANES];
    row_copy queue[QUEUED_COPIES];
    uint64_t active = rl_min(list.count, RL_LANES), begun = active, copies = 0;
    for (uint64_t i = 0; i < active; i++) {
        lanes[i] = start_lane(list, i, bytes);
        prefetch_turn(text, v, lanes[i].at.row);
    }
    while (active) {
        for (uint64_t i = active; i-- > 0;) {
            copy_lane *lane = &lanes[i];
            if (fast_forward_lane(v, lane)) {
                row_copy *slot = &queue[copies % QUEUED_COPIES];
                const row_copy copy = step_lane(text, v, lane, list.padding);
                prefetch_copy(&copy);
                if (copies++ >= QUEUED_COPIES)
                    copy_backwards(*slot);
                *slot = copy;
                if (!lane->left)
                    *lane = begun < list.count ? start_lane(list, begun++, bytes) : lanes[--active];
            }
            prefetch_turn(text, v, lane->at.row);
        }
    }
    for (uint64_t i = copies - rl_min(copies, QUEUED_COPIES); i < copies; i++)
        copy_backwards(queue[i % QUEUED_COPIES]);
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

/* A step that copies has several misses at once, and more if its rows are long. So fewer lanes fill
 * the memory system, and fewer starts have to be found. */
static uint64_t lanes_for(const rl_text *text) {
    if (!text->spelled)
        return RL_LANES;
    return text->level->mass / rl_domain(text->level) > 128 ? RL_LANES / 4 : RL_LANES / 2;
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
