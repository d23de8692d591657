#include "bwt/tables/presence.h"

#include "move/table/survey.h"

/* A task covers whole words of the upper bits. */
#define PRESENCE_GRAIN (RL_PRESENCE_ROWS * 64 * 64)

/* Sets the bit of each symbol in the rows. Flags come first, as stores to them do not wait for each
 * other. */
static void list_symbols(const rl_column *symbols, uint64_t from, uint64_t to, uint64_t *bits) {
    bool seen[RL_SYMBOL_VALUES] = {0};
    for (uint64_t row = from; row < to; row++)
        seen[rl_value(symbols, row)] = true;
    for (uint64_t symbol = 0; symbol <= symbols->mask; symbol++)
        bits[symbol / 64] |= (uint64_t)seen[symbol] << symbol % 64;
}

static bool note_symbols(void *context, rl_task task) {
    const rl_presence *p = context;
    const runlap_bwt *bwt = p->bwt;
    const rl_column symbols = bwt->lf->columns[0];
    rl_surveyor surveyor;
    rl_surveyor_start(&surveyor, bwt->lf);
    for (uint64_t row = task.from; row < task.to; row += RL_PRESENCE_ROWS) {
        const uint64_t block = row >> RL_PRESENCE_SHIFT,
                       end = rl_min(row + RL_PRESENCE_ROWS, task.to);
        uint64_t seen[RL_SYMBOL_VALUES / 64] = {0};
        rl_survey survey;
        if (rl_survey_rows(&surveyor, row, end, &survey))
            seen[0] = survey.values;
        else
            list_symbols(&symbols, row, end, seen);
        for (uint64_t symbol = 0; symbol < bwt->symbols; symbol++) {
            const uint64_t bit = seen[symbol / 64] >> symbol % 64 & 1;
            p->bits[0][symbol * p->words[0] + block / 64] |= bit << block % 64;
            p->bits[1][symbol * p->words[1] + block / 4096] |= bit << block / 64 % 64;
        }
    }
    return true;
}

bool rl_presence_build(rl_job *job, rl_presence *presence, const runlap_bwt *bwt) {
    const uint64_t rows = bwt->lf->header.rows;
    presence->bwt = bwt;
    presence->words[0] = rl_ceil_div(rows, RL_PRESENCE_ROWS * 64);
    presence->words[1] = rl_ceil_div(presence->words[0], 64);
    return RL_NEW_ZERO(job, presence->bits[0], bwt->symbols * presence->words[0]) &&
           RL_NEW_ZERO(job, presence->bits[1], bwt->symbols * presence->words[1]) &&
           rl_parallel(job, rows, PRESENCE_GRAIN, note_symbols, presence);
}

void rl_presence_free(rl_presence *presence) {
    free(presence->bits[0]);
    free(presence->bits[1]);
}

uint64_t rl_nearest_presence_bit(const rl_presence *p, unsigned tier, uint64_t symbol, uint64_t bit,
                                 bool after) {
    const uint64_t *words = p->bits[tier] + symbol * p->words[tier];
    uint64_t at = bit / 64, word = words[at] & (after ? ~rl_mask(bit % 64 + 1) : rl_mask(bit % 64));
    while (!word) {
        at = tier ? (after ? at + 1 : at - 1) : rl_nearest_presence_bit(p, 1, symbol, at, after);
        if (at >= p->words[tier])
            return RL_NO_ROW;
        word = words[at];
    }
    return 64 * at + (after ? (uint64_t)__builtin_ctzll(word) : rl_width(word) - 1);
}
