/* Choosing the level to read from. A higher one yields more symbols a step, but takes longer to
 * spell out, and more memory. It is spelled from a lower one, so the choice is a cheapest path
 * through the levels. How far sharing shrinks a level is known only afterwards, so the plan is made
 * again after each step of that path. */
#include "bwt/text/text.h"

/* Costs in ns, as measured. Only their ratios matter. */
#define LANE_COST 13.0  /* a step of LF's lanes */
#define SYMBOL_COST 0.2 /* a symbol that is copied */
#define FRESH_COST 0.6  /* the first touch of a byte of memory */
#define ROW_COST 50.0   /* a row that is spelled out */
#define SHARE_COST 65.0 /* more for a row that is shared: putting it in the order of images */
/* A step that copies always misses the cache for its symbols. The more rows a level has, the more
 * often it also misses for the row and its start, and from about FAR_ROWS on it always does. */
#define NEAR_COPY_COST 30.0
#define FAR_COPY_COST 90.0
#define FAR_ROWS 5000000
/* Neighbouring rows stay close to each other for their first steps of LF, so rows that are
 * spelled in their own order are cheaper by the symbol than others. Rows of a mean height above
 * SHORT_ROW drift apart, and leave lanes idle. */
#define SHORT_ROW 128
#define TOGETHER_FACTOR 0.75
#define SCATTERED_FACTOR 1.4
/* The fractions of a level's symbols that are walked, and that are kept, if its rows share their
 * symbols (text_spell.c). */
#define SHARED_WALKED 0.4
#define SHARED_KEPT 0.25
/* The most that sharing is hoped to shrink a level by. It is 8 on 100,000 viral genomes, and 3 to 4
 * on hundreds of human haplotypes. */
#define SHARING_HOPE 8

/* The cheapest way to have a level spelled out. */
typedef struct text_plan {
    const rl_level *level;
    const rl_level *first; /* the first level to spell on that way */
    double cost;
    uint64_t bytes; /* that it then holds, at least */
} text_plan;

static double walking_cost(const rl_level *level, double amount) {
    if (!level->below)
        return amount * LANE_COST;
    const double steps = amount * (double)rl_domain(level) / (double)level->mass;
    const double far = (double)rl_min(level->table->header.rows, FAR_ROWS) / FAR_ROWS;
    return steps * (NEAR_COPY_COST + far * (FAR_COPY_COST - NEAR_COPY_COST)) + amount * SYMBOL_COST;
}

static uint64_t least_symbols(const rl_level *level) {
    return level->spelled / (rl_text_shares(level) ? SHARING_HOPE : 1);
}

static double spelling_cost(const rl_level *lower, const rl_level *level) {
    const double symbols = (double)level->spelled, rows = (double)level->table->header.rows;
    const bool shares = rl_text_shares(level);
    double walking = walking_cost(lower, shares ? SHARED_WALKED * symbols : symbols);
    if (!lower->below)
        walking *= shares || symbols > SHORT_ROW * rows ? SCATTERED_FACTOR : TOGETHER_FACTOR;
    if (!shares)
        return walking + FRESH_COST * symbols + ROW_COST * rows;
    return walking + FRESH_COST * SHARED_KEPT * symbols + (ROW_COST + SHARE_COST) * rows;
}

/* The level to spell out next, below `ceiling`; or NULL if the text's own is the best. */
static const rl_level *next_to_spell(const rl_text *text, const rl_level *ceiling, uint64_t amount,
                                     uint64_t budget) {
    text_plan plans[RL_MOST_LEVELS + 1] = {{.level = text->level, .bytes = text->bytes}};
    const text_plan *best = plans;
    text_plan *end = plans + 1;
    for (const rl_level *level = text->level->up; level != ceiling; level = level->up) {
        const uint64_t needed = least_symbols(level) + rl_text_overhead(level);
        text_plan plan = {.level = level, .bytes = needed};
        for (const text_plan *via = plans; via < end; via++) {
            const double cost = via->cost + spelling_cost(via->level, level);
            if (via->bytes + needed <= budget && (!plan.first || cost < plan.cost)) {
                plan.cost = cost;
                plan.first = via->first ? via->first : level;
            }
        }
        if (!plan.first)
            continue;
        plan.bytes =
            least_symbols(level) + level->table->header.rows * rl_array_width(level->spelled);
        *end = plan;
        if (plan.cost + walking_cost(level, (double)amount) <
            best->cost + walking_cost(best->level, (double)amount))
            best = end;
        end++;
    }
    return best->first;
}

bool rl_text_could_gain(const rl_text *text, uint64_t amount, uint64_t budget) {
    return next_to_spell(text, NULL, amount, budget) != NULL;
}

bool rl_text_open(rl_job *job, rl_text *text, const runlap_bwt *bwt, uint64_t amount,
                  uint64_t budget) {
    const rl_level *level, *ceiling = NULL;
    *text = (rl_text){.bwt = bwt, .level = bwt->levels};
    while ((level = next_to_spell(text, ceiling, amount, budget))) {
        /* If the level's symbols do not fit after all, the next plan stays below it. */
        const uint64_t room = budget - text->bytes - rl_text_overhead(level);
        if (!rl_text_raise(job, text, level, room))
            return false;
        if (text->level != level)
            ceiling = level;
    }
    return true;
}
