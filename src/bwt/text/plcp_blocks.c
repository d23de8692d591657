/* Choosing the blocks of the text that PLCP's first pass holds. See plcp.h.
 *
 * In a collection of similar genomes, most rows lie between the last copy of one locus and the
 * first copy of the next. Which genome is first changes only at a variant, so the x and y of those
 * rows crowd into stretches that add up to a few genomes, however many there are. The text is cut
 * into blocks, and those in which the most comparisons start are held. */
#include "bwt/text/plcp.h"

typedef struct block_chooser {
    const rl_plcp *plcp;
    rl_held_blocks *held;
    uint8_t *uses; /* the comparisons that start in each block, up to 255 */
    uint64_t least_uses;
    _Atomic uint64_t comparisons, unknown;
    _Atomic uint64_t blocks_with[256]; /* for each number of uses: the blocks that have it */
} block_chooser;

/* Threads may lose each other's counts, which changes only how fast the result is found. */
RL_INLINE void count_use(uint8_t *uses) {
    const uint8_t seen = __atomic_load_n(uses, __ATOMIC_RELAXED);
    __atomic_store_n(uses, (uint8_t)(seen + (seen < UINT8_MAX)), __ATOMIC_RELAXED);
}

/* Goes through the spans, and counts where each one's comparison would start. */
static bool count_uses(void *context, rl_task task) {
    block_chooser *c = context;
    const rl_plcp p = *c->plcp;
    const unsigned shift = c->held->shift;
    uint8_t *uses = c->uses;
    uint64_t row = rl_next_break(p.phi_inverse, task.from, task.to);
    if (row == task.to)
        return true;
    const uint64_t end = rl_next_break(p.phi_inverse, task.to, p.phi_inverse->header.rows);
    uint64_t x = rl_absolute_start(p.phi_inverse, row), string = 0;
    uint64_t comparisons = 0, unknown = 0, counted_to = 0;
    for (rl_span span = {.row = row, .last_suffix = p.last_suffixes}; row < end;) {
        __builtin_prefetch(uses + (rl_get(p.values, rl_min(row + RL_AHEAD, end - 1)) >> shift));
        const uint64_t y = rl_get(p.values, row), limit = rl_match_limit(&p, &string, x, y);
        const uint64_t known = rl_known_match(&p, &span, end, x, y, limit);
        if (known < limit) {
            count_use(uses + ((x + known) >> shift));
            count_use(uses + ((y + known) >> shift));
            comparisons++;
            unknown += x + limit - rl_min(rl_max(x + known, counted_to), x + limit);
            counted_to = rl_max(counted_to, x + limit);
        }
        row = span.row;
        x += span.length;
    }
    c->comparisons += comparisons;
    c->unknown += unknown;
    return true;
}

static bool tally_uses(void *context, rl_task task) {
    block_chooser *c = context;
    uint64_t blocks_with[256] = {0};
    for (uint64_t block = task.from; block < task.to; block++)
        if (c->uses[block])
            blocks_with[c->uses[block]]++;
    for (unsigned uses = 0; uses < 256; uses++)
        c->blocks_with[uses] += blocks_with[uses];
    return true;
}

/* A task's blocks are whole words of the set. */
static bool mark_blocks(void *context, rl_task task) {
    const block_chooser *c = context;
    for (uint64_t block = task.from; block < task.to; block++)
        if (c->uses[block] >= c->least_uses)
            rl_bitset_add(&c->held->blocks, block, false);
    return true;
}

/* Sets `least_uses`, which is 256 if no block is to be held. */
static void choose_least_uses(block_chooser *c, uint64_t budget) {
    /* A block is worth holding with one use for every 32 symbols, and at least three: extracting
     * 32 symbols costs a small fraction of what a row costs that stays open. */
    const uint64_t worthwhile = rl_max(3, rl_min(UINT64_C(1) << c->held->shift >> 5, UINT8_MAX));
    uint64_t blocks = 0, missed = 0;
    for (c->least_uses = 256; c->least_uses > worthwhile; c->least_uses--) {
        blocks += c->blocks_with[c->least_uses - 1];
        if (blocks > budget >> c->held->shift)
            break;
    }
    for (uint64_t uses = 1; uses < c->least_uses; uses++)
        missed += uses * c->blocks_with[uses];
    /* A comparison has two uses, and needs both to be held. If over a quarter of all uses
     * miss, no block is held. */
    if (missed > c->comparisons / 2)
        c->least_uses = 256;
}

bool rl_plcp_choose_blocks(rl_job *job, const rl_plcp *p, uint64_t budget, rl_held_blocks *held) {
    const uint64_t n = p->bwt->n, rows = p->phi_inverse->header.rows;
    block_chooser c = {.plcp = p, .held = held};
    /* One or two blocks a row, so that their counts take little room. */
    held->shift = rl_width(n / rows / 2 | 32);
    const uint64_t blocks = ((n - 1) >> held->shift) + 1;
    bool ok = RL_NEW_ZERO(job, c.uses, blocks);
    ok = ok && rl_parallel(job, rows, RL_GRAIN, count_uses, &c);
    ok = ok && rl_parallel(job, blocks, RL_GRAIN, tally_uses, &c);
    choose_least_uses(&c, budget);
    held->unknown = rl_min(c.unknown, n);
    ok = ok && rl_bitset_new(job, &held->blocks, blocks);
    ok = ok && rl_parallel(job, blocks, RL_GRAIN, mark_blocks, &c);
    free(c.uses);
    return ok && rl_bitset_count(job, &held->blocks);
}
