/* Backward search by one symbol, on LF's move table.
 *
 * A match is the range of ranks whose suffixes begin with the string so far, as cursors for its
 * first and last rank. To put a symbol in front, both ends go inwards to the nearest row with that
 * symbol, and then take a step of LF. For banana$:
 *
 *     rank   0   1 2   3   4   5 6
 *     BWT    a | n n | b | $ | a a
 *     LF     1   5 6   4   0   2 3
 *
 * The match of "a" is ranks 1 to 3. For "na", the last end goes up from the row of b to rank 2, and
 * LF takes ranks 1 and 2 to 5 and 6.
 *
 * The nearest row with a rare symbol may be far away. So each symbol has *presence bits*: a lower
 * bit for each block of rows, set if the block has the symbol, and an upper bit for each word of
 * lower bits, set if that word is not 0. A scan goes row by row to the end of its block, and then
 * skips to the next block that has the symbol. */
#include "search/search.h"

#include "formats/text/alphabet.h"
#include "move/survey.h"

#define NO_ROW UINT64_MAX
#define BLOCK_ROWS (UINT64_C(1) << RL_PRESENCE_SHIFT)
/* A task covers whole words of the upper bits. */
#define PRESENCE_GRAIN (BLOCK_ROWS * 64 * 64)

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
    const runlap_search *s = context;
    const runlap_bwt *bwt = &s->index->bwt;
    const rl_column symbols = bwt->lf->columns[0];
    rl_surveyor surveyor;
    rl_surveyor_start(&surveyor, bwt->lf);
    for (uint64_t row = task.from; row < task.to; row += BLOCK_ROWS) {
        const uint64_t block = row >> RL_PRESENCE_SHIFT, end = rl_min(row + BLOCK_ROWS, task.to);
        uint64_t seen[RL_SYMBOL_VALUES / 64] = {0};
        rl_survey survey;
        if (rl_survey_rows(&surveyor, row, end, &survey))
            seen[0] = survey.values;
        else
            list_symbols(&symbols, row, end, seen);
        for (uint64_t symbol = 0; symbol < bwt->symbols; symbol++) {
            const uint64_t bit = seen[symbol / 64] >> symbol % 64 & 1;
            s->present[0][symbol * s->words[0] + block / 64] |= bit << block % 64;
            s->present[1][symbol * s->words[1] + block / 4096] |= bit << block / 64 % 64;
        }
    }
    return true;
}

static bool start_search(rl_job *job, runlap_search *s, runlap_index *index) {
    const runlap_bwt *bwt = &index->bwt;
    rl_folding folding;
    rl_folding_start(&folding, index->dna, RL_GAPS_REFUSE);
    s->index = index;
    if (!RL_NEW_ZERO(job, s->forward, 1))
        return false;
    pthread_mutex_init(&s->forward->lock, NULL);
    s->forward->worthwhile = RL_HITS_A_ROW * bwt->lf->header.rows;
    for (unsigned byte = 0; byte < 256; byte++) {
        if (index->dna && (byte | 0x20) - 'a' >= 26) /* not a letter */
            continue;
        int same = runlap_bwt_symbol(bwt, folding.letter[byte]);
        int opposite = runlap_bwt_symbol(bwt, rl_complement(folding.letter[byte]));
        s->symbols[0][byte] = (uint16_t)(same < 0 ? 0 : same);
        s->symbols[1][byte] = (uint16_t)(opposite < 0 ? 0 : opposite);
    }
    s->words[0] = rl_ceil_div(bwt->lf->header.rows, BLOCK_ROWS * 64);
    s->words[1] = rl_ceil_div(s->words[0], 64);
    rl_stage(job, "indexing symbols");
    return RL_NEW_ZERO(job, s->present[0], bwt->symbols * s->words[0]) &&
           RL_NEW_ZERO(job, s->present[1], bwt->symbols * s->words[1]) &&
           rl_parallel(job, bwt->lf->header.rows, PRESENCE_GRAIN, note_symbols, s) &&
           rl_shortcuts_new(job, s);
}

runlap_status runlap_search_new(runlap_index *index, const runlap_options *options,
                                runlap_search **search, runlap_error *error) {
    rl_job job;
    *search = NULL;
    if (rl_index_begin(&job, options, index, RUNLAP_PART_LF) && RL_NEW_ZERO(&job, *search, 1) &&
        !start_search(&job, *search, index)) {
        runlap_search_free(*search);
        *search = NULL;
    }
    return rl_job_finish(&job, error);
}

void runlap_search_free(runlap_search *search) {
    if (!search)
        return;
    if (search->forward) {
        pthread_mutex_destroy(&search->forward->lock);
        rl_array_free(&search->forward->sums);
    }
    free(search->forward);
    free(search->present[0]);
    free(search->present[1]);
    rl_shortcuts_free(search->shortcuts);
    free(search);
}

/* The nearest set bit after `bit`, or before it, among a symbol's lower (tier 0) or upper (tier 1)
 * presence bits; or NO_ROW. */
static uint64_t nearest_bit(const runlap_search *s, unsigned tier, uint64_t symbol, uint64_t bit,
                            bool after) {
    const uint64_t *words = s->present[tier] + symbol * s->words[tier];
    uint64_t at = bit / 64, word = words[at] & (after ? ~rl_mask(bit % 64 + 1) : rl_mask(bit % 64));
    while (!word) {
        at = tier ? (after ? at + 1 : at - 1) : nearest_bit(s, 1, symbol, at, after);
        if (at >= s->words[tier])
            return NO_ROW;
        word = words[at];
    }
    return 64 * at + (after ? (uint64_t)__builtin_ctzll(word) : rl_width(word) - 1);
}

/* The nearest row with the symbol from `row` towards `limit`, both included; or NO_ROW. */
RL_INLINE uint64_t nearest_row(const runlap_search *s, const rl_column *symbols, uint64_t symbol,
                               uint64_t row, uint64_t limit, const bool after) {
    while (rl_value(symbols, row) != symbol) {
        if (row == limit)
            return NO_ROW;
        if (RL_UNLIKELY((row + after) % BLOCK_ROWS == 0)) {
            uint64_t block = nearest_bit(s, 0, symbol, row >> RL_PRESENCE_SHIFT, after);
            row = (block << RL_PRESENCE_SHIFT) + (after ? 0 : BLOCK_ROWS - 1);
            if (block == NO_ROW || (after ? row > limit : row < limit))
                return NO_ROW;
        } else {
            row += after ? 1 : UINT64_MAX;
        }
    }
    return row;
}

bool rl_match_move(const runlap_search *s, runlap_match *match, uint64_t symbol) {
    const runlap_table *lf = s->index->bwt.lf;
    runlap_cursor first = match->first, last = match->last;
    if (!symbol || first.row > last.row)
        return false;
    uint64_t top = nearest_row(s, &lf->columns[0], symbol, first.row, last.row, true);
    if (top == NO_ROW)
        return false;
    uint64_t bottom = nearest_row(s, &lf->columns[0], symbol, last.row, top, false);
    match->first = rl_move(lf, (runlap_cursor){top, top == first.row ? first.offset : 0});
    match->last = rl_move(
        lf, (runlap_cursor){bottom, bottom == last.row ? last.offset : rl_length(lf, bottom) - 1});
    return true;
}

runlap_match runlap_search_start(const runlap_search *search) {
    return (runlap_match){.first = {0, 0}, .last = runlap_table_last(search->index->bwt.lf)};
}

bool runlap_search_extend(const runlap_search *search, runlap_match *match, char letter) {
    const runlap_table *lf = search->index->bwt.lf;
    if (!rl_match_move(search, match, search->symbols[0][(uint8_t)letter]))
        return false;
    (void)rl_settle(lf, &match->first);
    (void)rl_settle(lf, &match->last);
    return true;
}

runlap_range runlap_search_rows(const runlap_search *search, runlap_match match) {
    const runlap_table *lf = search->index->bwt.lf;
    uint64_t from = runlap_table_position(lf, match.first);
    return (runlap_range){from, rl_max(from, runlap_table_position(lf, match.last) + 1)};
}
