/* A table in place of the first steps of a search, whose wide matches cost the most.
 *
 * The four commonest symbols get the digits 0 to 3. The table has the unsettled match of every
 * string of `depth` such symbols, at the number that its digits make in base 4. The string's last
 * symbol, which is searched first, is the highest digit. If A, C, G and T are 0 to 3 and the depth
 * is 2, a pattern that ends with GC starts from shortcut 4 * 1 + 2 = 6.
 *
 * A string that does not occur has a match whose first row is after its last. */
#include "search/search.h"

/* 4^9 matches take 8 MB. A table also has no more than one for every eight rows of LF. */
#define DEEPEST 9

static void choose_digits(runlap_search *s, uint64_t *symbols) {
    const runlap_bwt *bwt = &s->index->bwt;
    memset(s->digits, 4, sizeof s->digits);
    for (uint8_t digit = 0; digit < 4; digit++) {
        uint64_t best = 0;
        for (uint64_t symbol = 1; symbol < bwt->symbols; symbol++)
            if (s->digits[symbol] == 4 && (!best || bwt->counts[symbol] > bwt->counts[best]))
                best = symbol;
        symbols[digit] = best;
        s->digits[best] = best ? digit : 4;
    }
}

bool rl_shortcuts_build(rl_job *job, runlap_search *s) {
    const runlap_table *lf = s->index->bwt.lf;
    const runlap_match none = {.first = {1, 0}, .last = {0, 0}};
    uint64_t symbols[4];
    choose_digits(s, symbols);
    s->depth = (unsigned)rl_min(rl_width(lf->header.rows / 16) / 2, DEEPEST);
    if (!RL_NEW(job, s->shortcuts, UINT64_C(1) << 2 * s->depth))
        return false;
    s->shortcuts[0] = runlap_search_start(s);
    /* Each depth replaces the one before in place. Match i becomes matches 4i to 4i + 3, so going
     * from the end overwrites none that is still needed. */
    for (uint64_t count = 1; count < UINT64_C(1) << 2 * s->depth; count *= 4) {
        for (uint64_t i = count; i-- > 0;) {
            runlap_match match = s->shortcuts[i];
            const runlap_match *soon = &s->shortcuts[i - rl_min(i, 8)];
            const bool empty = match.first.row > match.last.row;
            rl_prefetch_row(&lf->stepper, soon->first.row);
            rl_prefetch_row(&lf->stepper, soon->last.row);
            if (!empty) {
                (void)rl_settle(lf, &match.first);
                (void)rl_settle(lf, &match.last);
            }
            for (uint64_t digit = 0; digit < 4; digit++) {
                runlap_match longer = match;
                s->shortcuts[4 * i + digit] =
                    rl_match_move(s, &longer, symbols[digit]) ? longer : none;
            }
        }
    }
    return true;
}
