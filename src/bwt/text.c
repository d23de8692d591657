#include "bwt/text.h"

/* Rows are copied in blocks of this size, which may start before the row does. */
#define COPY_BLOCK 64
/* A copy has several cache misses at once, so fewer lanes fill the memory system. */
#define COPY_LANES (RL_LANES / 2)
/* Past so many bytes of a row, the processor fetches ahead by itself. */
#define MOST_PREFETCHED 512
#define LEG_BATCH (8 * RL_LANES)

typedef struct copier {
    runlap_cursor at;
    uint64_t left, skip; /* symbols to write, and to pass over first */
    uint8_t *to;         /* the end of the next copy; the walk goes backwards */
    const uint8_t *from;
    uint64_t size;
} copier;

RL_INLINE void copy_backwards(copier *c) {
    if (RL_UNLIKELY(c->left < COPY_BLOCK)) {
        memcpy(c->to - c->size, c->from - c->size, c->size);
    } else { /* what this writes too many, the next rows overwrite */
        uint64_t done = 0;
        do {
            done += COPY_BLOCK;
            memcpy(c->to - done, c->from - done, COPY_BLOCK);
        } while (done < c->size);
    }
    c->to -= c->size;
}

/* As rl_walk_legs with RL_EMIT_LETTERS, but a leg's count is in symbols. */
static void copy_legs(const rl_text *shared, const rl_leg *legs, const uint64_t *skips,
                      uint64_t count, uint8_t *bytes) {
    const rl_text text = *shared;
    const rl_view v = rl_view_of(text.level->table);
    copier lanes[COPY_LANES];
    for (uint64_t active = 0, begun = 0; active || begun < count;) {
        for (; active < COPY_LANES && begun < count; begun++)
            lanes[active++] = (copier){.at = legs[begun].at,
                                       .left = legs[begun].count,
                                       .skip = skips ? skips[begun] : 0,
                                       .to = bytes + legs[begun].out + 1};
        for (copier *c = lanes; c < lanes + active; c++) {
            rl_row here = rl_view_settle(&v, &c->at);
            uint64_t row = c->at.row, end = rl_get(text.starts, row + 1) - c->skip;
            c->from = text.spelled + end;
            c->size = rl_min(end - rl_get(text.starts, row), c->left);
            c->left -= c->size;
            c->skip = 0;
            c->at = rl_view_move(&v, c->at, here);
        }
        for (const copier *c = lanes; c < lanes + active; c++) {
            __builtin_prefetch(c->from - 1);
            __builtin_prefetch(c->from - COPY_BLOCK);
            for (uint64_t back = 128; back < rl_min(c->size, MOST_PREFETCHED); back += 64)
                __builtin_prefetch(c->from - back);
            __builtin_prefetch(c->from - rl_max(c->size, COPY_BLOCK));
        }
        for (const copier *c = lanes; c < lanes + active; c++) {
            rl_view_prefetch(&v, c->at.row);
            rl_prefetch(text.starts, c->at.row + 1);
        }
        for (uint64_t i = active; i-- > 0;) {
            copy_backwards(&lanes[i]);
            if (RL_UNLIKELY(!lanes[i].left))
                lanes[i] = lanes[--active];
        }
    }
}

static void spell_legs(const rl_text *text, rl_leg *legs, const uint64_t *skips, uint64_t count,
                       uint8_t *bytes) {
    const runlap_table *lf = text->bwt->lf;
    if (text->spelled)
        copy_legs(text, legs, skips, count, bytes);
    else
        rl_walk_legs(&(rl_walk){lf, RL_EMIT_LETTERS, .bytes = bytes, .letters = text->bwt->letters},
                     legs, count);
}

/* The legs are held with their distances in place of their cursors until they are read. */
static bool read_legs(rl_job *job, const rl_text *text, rl_leg *legs, uint64_t *distances,
                      uint64_t count, uint8_t *bytes) {
    runlap_cursor cursors[LEG_BATCH];
    if (!rl_levels_seek(text->level, distances, cursors, count))
        return RL_LEVELS_DISAGREE(job);
    for (uint64_t i = 0; i < count; i++)
        legs[i].at = cursors[i];
    spell_legs(text, legs, distances, count, bytes);
    return true;
}

bool rl_text_read(rl_job *job, const rl_text *text, const rl_excerpt *excerpts, uint64_t count,
                  uint8_t *bytes) {
    uint64_t distances[LEG_BATCH], total = 0, held = 0;
    rl_leg legs[LEG_BATCH];
    for (uint64_t i = 0; i < count; i++)
        total += excerpts[i].to - excerpts[i].from;
    /* One leg for each lane, but none so short that finding its start is most of its cost. An odd
     * number of cache lines keeps the lanes' outputs out of each other's cache sets. */
    uint64_t share =
        text->spelled ? rl_max(total / COPY_LANES, 2048) : rl_max(total / RL_LANES, 256);
    uint64_t longest = (rl_ceil_div(share, 64) | 1) * 64;
    for (const rl_excerpt *e = excerpts; e < excerpts + count; e++) {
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

typedef struct spelling {
    const rl_text *lower;
    rl_text upper;
} spelling;

static bool list_heights(void *context, rl_task task) {
    const spelling s = *(spelling *)context;
    for (uint64_t row = task.from; row < task.to; row++)
        rl_set(s.upper.starts, row, rl_height(s.upper.level, row));
    return true;
}

static bool spell_rows(void *context, rl_task task) {
    const spelling s = *(spelling *)context;
    rl_row_finder finder = rl_row_finder_new(s.upper.level, s.lower->level);
    rl_leg *legs;
    if (!RL_NEW(task.job, legs, task.to - task.from))
        return false;
    for (uint64_t row = task.from; row < task.to; row++)
        legs[row - task.from] =
            (rl_leg){rl_row_finder_next(&finder, row), rl_height(s.upper.level, row),
                     rl_get(s.upper.starts, row + 1) - 1};
    spell_legs(s.lower, legs, NULL, task.to - task.from, s.upper.spelled);
    free(legs);
    return true;
}

static bool fault_pages(void *context, rl_task task) {
    rl_fault_in((uint8_t *)context + task.from, task.to - task.from);
    return true;
}

bool rl_text_raise(rl_job *job, rl_text *text, const rl_level *level) {
    const uint64_t rows = level->table->header.rows;
    spelling s = {text, {.bwt = text->bwt, .level = level}};
    rl_stage(job, "spelling out rows");
    uint8_t *room = rl_alloc(job, COPY_BLOCK + level->spelled, 1);
    if (!room)
        return false;
    memset(room, 0, COPY_BLOCK);
    s.upper.spelled = room + COPY_BLOCK;
    /* Heights vary widely, so a task needs many rows for its lanes to stay full. */
    bool ok = rl_parallel(job, level->spelled / RL_HUGE_PAGE * RL_HUGE_PAGE, RL_HUGE_PAGE,
                          fault_pages, room) &&
              rl_array_new(job, &s.upper.starts, rows + 1, level->spelled) &&
              rl_parallel(job, rows, RL_GRAIN, list_heights, &s) &&
              rl_prefix_sums(job, s.upper.starts, rows) &&
              rl_parallel(job, rows, RL_GRAIN / 8, spell_rows, &s);
    rl_text_close(ok ? text : &s.upper);
    if (ok)
        *text = s.upper;
    return ok;
}

/* Costs in ns, as measured on tables larger than the cache: a step of LF's lanes; a step that
 * copies; and the first touch of a byte of memory. Only their ratios matter. */
#define LANE_COST 16.0
#define COPY_COST 50.0
#define FRESH_COST 1.0

static double reading_cost(const rl_level *level, uint64_t amount) {
    double steps = (double)amount * (double)rl_domain(level) / (double)level->mass;
    return steps * (level->below ? COPY_COST : LANE_COST);
}

static uint64_t spelled_bytes(const rl_level *level) {
    uint64_t ends = level->table->header.rows * rl_array_width(level->spelled);
    return level->below ? level->spelled + ends : 0;
}

bool rl_text_open(rl_job *job, rl_text *text, const runlap_bwt *bwt, uint64_t amount,
                  uint64_t budget) {
    /* The cheapest way to have each level spelled out, from some level below it. */
    struct {
        const rl_level *level;
        double cost;
        unsigned via;
    } plans[RL_MOST_LEVELS + 1] = {{bwt->levels, 0, 0}};
    unsigned count = 1, best = 0, path[RL_MOST_LEVELS], steps = 0;
    for (const rl_level *level = bwt->levels->up; level; level = level->up) {
        if (spelled_bytes(level) > budget)
            continue;
        plans[count].level = level;
        for (unsigned via = 0; via < count; via++) {
            double cost = plans[via].cost + reading_cost(plans[via].level, level->spelled) +
                          FRESH_COST * (double)spelled_bytes(level) +
                          COPY_COST * (double)level->table->header.rows;
            if (!via || (cost < plans[count].cost &&
                         spelled_bytes(plans[via].level) + spelled_bytes(level) <= budget)) {
                plans[count].cost = cost;
                plans[count].via = via;
            }
        }
        if (plans[count].cost + reading_cost(level, amount) <
            plans[best].cost + reading_cost(plans[best].level, amount))
            best = count;
        count++;
    }
    *text = (rl_text){.bwt = bwt, .level = bwt->levels};
    for (; best; best = plans[best].via)
        path[steps++] = best;
    while (steps)
        if (!rl_text_raise(job, text, plans[path[--steps]].level))
            return false;
    return true;
}

void rl_text_close(rl_text *text) {
    if (text->spelled)
        free(text->spelled - COPY_BLOCK);
    text->spelled = NULL;
    rl_array_free(&text->starts);
}
