/* Choosing the level that a copier lists, and listing it.
 *
 * The cost of a climb follows from the levels' sums. All positions of a level fall into about as
 * many pieces, on their way to a higher one, as that one's rows pass rows of theirs. That is what
 * the higher level spells, divided by the mean height of the lower. Each piece then takes about as
 * many steps on a level as the level is larger than its window. */
#include "bwt/copy/listing.h"

#include "bwt/copy/split.h"

/* Costs in ns, as measured. Only their ratios matter, to each other and to those of the strides. */
#define ROW_STEP_COST 17.0
#define BLOCK_STEP_COST 26.0
/* The share of its climb on level 0 that a long range is left with if it is split. */
#define SPLIT_SHARE 0.6
#define PIECE_COST 14.0  /* going up a level, or being copied */
#define SEARCH_COST 60.0 /* more for going up without a ramp */
#define LOOKUP_COST 18.0 /* of a piece's last LCP */
#define VALUE_COST 0.8
#define SINGLE_VALUE_COST 8.0
#define RAMP_ROW_COST 8.0
#define TRUSTED_BYTE_COST 0.8

static uint64_t listing_bytes(const rl_copier *c, const rl_level *level, bool with_lcp) {
    return (rl_domain(level) + RL_COPIED_AT_ONCE) * rl_copier_width(c) * (with_lcp ? 2 : 1);
}

static rl_scatter_way from_above(const rl_level *level) {
    return (rl_scatter_way){.lower = level, .upper = level->up};
}

/* The pieces that all positions of `from` are in when they reach `level`. */
static double pieces_on(const rl_level *from, const rl_level *level) {
    return (double)level->spelled / (double)from->mass * (double)rl_domain(from);
}

/* The cost of the values of all positions of `from`, if `goal` is listed. */
static double copying_cost(const runlap_bwt *bwt, const rl_level *from, const rl_level *goal,
                           bool listed, bool with_lcp) {
    double cost = 0;
    for (const rl_level *level = from; level != goal; level = level->up) {
        const double pieces = (pieces_on(from, level) + pieces_on(from, level->up)) / 2;
        const double steps = (double)rl_domain(level) / (double)rl_domain(level->up);
        const double climbing =
            pieces * steps * (level->blocks ? BLOCK_STEP_COST : ROW_STEP_COST) +
            pieces_on(from, level->up) * (PIECE_COST + (listed ? 0 : SEARCH_COST));
        cost += climbing * (rl_level_splits(bwt, level) ? SPLIT_SHARE : 1);
    }
    if (!listed)
        return cost +
               (double)rl_domain(from) * (SINGLE_VALUE_COST + (with_lcp ? 4 * LOOKUP_COST : 0));
    return cost + (double)rl_domain(from) * VALUE_COST +
           (with_lcp ? pieces_on(from, goal) * LOOKUP_COST : 0);
}

/* What listing any level takes first: the ramps, and checking levels that are mapped. */
static rl_copy_plan set_up_of(const rl_copier *c, const rl_level *from) {
    rl_copy_plan plan = {.level = c->listed};
    bool climbed = false;
    uint64_t number = 0;
    for (const rl_level *level = c->bwt->levels; level->up; level = level->up, number++) {
        const runlap_table *above = level->up->table;
        climbed |= level == from;
        plan.bytes += climbed ? rl_ramp_bytes(level) : 0;
        if (climbed && !c->ramps[number].items.bytes)
            plan.cost += (double)rl_ramp_rows(level) * RAMP_ROW_COST;
        plan.cost += rl_table_is_guarded(above) ? (double)above->blob.size * TRUSTED_BYTE_COST : 0;
    }
    return plan;
}

rl_copy_plan rl_copier_plan(const rl_copier *c, const rl_level *from, uint64_t count,
                            uint64_t budget, bool with_lcp) {
    const double share = (double)count / (double)rl_domain(from);
    const bool listed = c->listing.positions != NULL;
    rl_copy_plan best = {.level = c->listed,
                         .cost = share * copying_cost(c->bwt, from, c->listed, listed, with_lcp)};
    const rl_copy_plan set_up = set_up_of(c, from);
    double listing_cost = set_up.cost;
    for (const rl_level *level = c->listed; level->below && level != from->below;
         level = level->below) {
        const bool fresh = level != c->listed || !listed;
        const uint64_t bytes = listing_bytes(c, level, with_lcp);
        const uint64_t peak =
            set_up.bytes + bytes + (level != c->listed ? listing_bytes(c, level->up, with_lcp) : 0);
        if (peak > budget)
            break;
        if (fresh)
            listing_cost += (double)bytes * RL_FRESH_BYTE_COST +
                            (level->up ? rl_scatter_cost(from_above(level), rl_domain(level)) : 0) +
                            (with_lcp && level->up ? pieces_on(level, level->up) * LOOKUP_COST : 0);
        const double cost =
            listing_cost + share * copying_cost(c->bwt, from, level, true, with_lcp);
        if (fresh && cost < best.cost)
            best = (rl_copy_plan){.level = level, .cost = cost, .bytes = peak};
    }
    return best;
}

static void free_values(rl_values values) {
    free(values.positions);
    free(values.lcp);
}

/* Room for a level's values, with zeros after them. */
static void *new_values(rl_job *job, uint64_t count, uint64_t width) {
    uint8_t *values = rl_alloc(job, count + RL_COPIED_AT_ONCE, width);
    if (values)
        memset(values + count * width, 0, RL_COPIED_AT_ONCE * width);
    return values;
}

/* Lists the top, or the level below the listed one. */
static bool list_level(rl_job *job, rl_copier *c, const rl_level *level) {
    const uint64_t count = rl_domain(level), width = rl_copier_width(c);
    const runlap_range all = {0, count};
    const rl_values values = {.positions = new_values(job, count, width),
                              .lcp = c->plcp ? new_values(job, count, width) : NULL,
                              .width = width};
    if (!rl_job_ok(job) ||
        !(level == c->listed ? rl_copy_ranges(job, c, level, &all, 1, values)
                             : rl_scatter_values(job, c, from_above(level), all, values))) {
        free_values(values);
        return false;
    }
    free_values(c->listing);
    c->listing = values;
    c->listed = level;
    return true;
}

bool rl_copier_list(rl_job *job, rl_copier *c, const rl_level *from, const rl_level *level) {
    uint64_t number = rl_level_number(from);
    rl_stage(job, "listing a level");
    if (!rl_levels_trust(job, c->bwt->levels))
        return false;
    for (const rl_level *below = from; below != level; below = below->up, number++)
        if (!c->ramps[number].items.bytes && !rl_ramp_build(job, below, &c->ramps[number]))
            return false;
    if (!c->listing.positions && !list_level(job, c, c->listed))
        return false;
    while (c->listed != level)
        if (!list_level(job, c, c->listed->below))
            return false;
    return true;
}

void rl_copier_free(rl_copier *c) {
    free_values(c->listing);
    for (unsigned number = 0; number < RL_MOST_LEVELS; number++)
        rl_ramp_free(&c->ramps[number]);
    *c = (rl_copier){0};
}
