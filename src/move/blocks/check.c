/* Proving that a block table is the LF of its own symbols. Steps do not need that, as they clamp.
 */
#include "move/blocks/count.h"

typedef struct block_audit {
    uint64_t next[1 + RL_BLOCK_LETTERS]; /* the image of each symbol's next occurrence */
    uint64_t position, runs, last_symbol;
} block_audit;

static bool block_is_right(const rl_block_table *table, uint64_t block, block_audit *a) {
    const rl_block_view *v = &table->view;
    const uint8_t *bytes = rl_block_at(v, block);
    const uint64_t length = rl_block_length(v, block), end = a->position + length;
    bool right = length && length <= RL_LONGEST_BLOCK && bytes[RL_BLOCK_FORM] < RL_FORMS &&
                 rl_block_position(table, (runlap_cursor){block, 0}) == a->position;
    for (uint64_t symbol = 1; symbol <= RL_BLOCK_LETTERS; symbol++)
        right &=
            rl_block_position(table, rl_block_link(v, block, bytes, symbol)) + 1 == a->next[symbol];
    if (block == v->count)
        return right;
    rl_run runs[RL_PLAIN_SYMBOLS];
    for (uint64_t i = 0, count = rl_block_runs(table, block, runs); right && i < count; i++) {
        right = runs[i].code <= RL_BLOCK_LETTERS;
        a->next[right ? runs[i].code : 0] += runs[i].length;
        a->position += runs[i].length;
        a->runs += runs[i].code != a->last_symbol;
        a->last_symbol = runs[i].code;
    }
    /* Unused entries count towards a kernel's sums, which must not wrap. */
    const rl_place_in_block past = {bytes, length};
    uint64_t counted = 0;
    for (uint64_t symbol = 0; symbol <= RL_BLOCK_LETTERS; symbol++)
        counted += rl_count_one(table, past, symbol);
    return right && a->position == end && counted == length;
}

static bool check_sentinel_images(rl_job *job, const rl_block_table *table) {
    uint8_t *seen;
    bool right = RL_NEW_ZERO(job, seen, table->strings);
    for (uint64_t j = 0; right && j < table->strings; j++)
        right = !seen[rl_get(table->sentinel_images, j)]++;
    free(seen);
    return right || RL_DAMAGED(job, "LF's sentinels are misplaced");
}

bool rl_block_table_check(rl_job *job, const rl_block_table *table) {
    block_audit a = {.last_symbol = UINT64_MAX};
    bool right = true;
    memcpy(a.next, table->first_ranks, sizeof a.next);
    for (uint64_t block = 0; right && block <= table->view.count; block++) {
        right = block_is_right(table, block, &a);
        if (block % 65536 == 0 && !rl_progress(job, block, table->view.count))
            return false;
    }
    for (uint64_t symbol = 0; symbol <= RL_BLOCK_LETTERS; symbol++)
        right &= a.next[symbol] ==
                 (symbol < RL_BLOCK_LETTERS ? table->first_ranks[symbol + 1] : table->n);
    if (!right || a.runs != table->r)
        return RL_DAMAGED(job, "LF does not follow from its symbols");
    return check_sentinel_images(job, table);
}
