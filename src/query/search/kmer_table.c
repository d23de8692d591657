/* Tables in place of the first steps of a search, whose wide matches cost the most.
 *
 * The four commonest symbols get the digits 0 to 3, in their order. The table of depth d has a
 * shortcut for every string of d such symbols, at the number that its digits make in base 4. If A,
 * C, G and T are 0 to 3, a pattern that ends with GC starts from shortcut 4 * 2 + 1 = 9 of depth 2.
 * So a table's matches go down LF in order, and the next table is made in one pass over it.
 *
 * The shortcut of a string that does not occur is that of its longest suffix that does.
 *
 * Each table costs four times as much as the one before, and saves a probe one more step. So a
 * search starts with shallow tables, and adds one whenever it has run enough probes to pay for it.
 * The tables change how soon a probe ends, never its result. */
#include "query/search/kmer_table.h"

#include "query/search/match.h"

/* The tables up to this depth take 350 KB, and a fraction of a millisecond to make. */
#define FIRST_DEPTH 7
/* A probe that skips a wide step saves the time of making about four shortcuts. As many probes
 * again are likely to follow. */
#define SHORTCUTS_A_PROBE 8
/* Few queries need less than one probe for this many letters. */
#define LETTERS_A_PROBE 128
/* Each common symbol is nearly always within so many rows of a match's end. */
#define END_ROWS UINT64_C(12)
#define NOT_SEEN UINT64_MAX

static void choose_digits(const runlap_search *search, rl_shortcuts *all) {
    const runlap_bwt *bwt = &search->index->bwt;
    uint8_t digits[RL_SYMBOL_VALUES], chosen = 0;
    memset(digits, RL_NO_DIGIT, sizeof digits);
    for (uint16_t symbol = 1; symbol < bwt->symbols; symbol++) {
        unsigned commoner = 0;
        for (uint64_t other = 1; other < bwt->symbols; other++)
            commoner += bwt->counts[other] + (other < symbol) > bwt->counts[symbol];
        if (commoner < 4) {
            all->symbols[chosen] = symbol;
            digits[symbol] = chosen++;
        }
    }
    for (unsigned reverse = 0; reverse < 2; reverse++)
        for (unsigned byte = 0; byte < 256; byte++)
            all->digits[reverse][byte] = digits[search->symbols[reverse][byte]];
}

RL_INLINE rl_shortcut pack_shortcut(const rl_shortcuts *all, runlap_match match, uint64_t taken) {
    return (rl_shortcut){.first = taken << RL_SHORTCUT_CURSOR_BITS |
                                  match.first.row << all->offset_bits | match.first.offset,
                         .last = match.last.row << all->offset_bits | match.last.offset};
}

/* The step of rl_match_move, once the top and the bottom row with the symbol are known. */
RL_INLINE runlap_match move_between(const rl_view *v, runlap_match match, uint64_t top,
                                    uint64_t bottom) {
    const rl_row low = rl_view_row(v, bottom);
    const runlap_cursor first = {top, match.first.offset & -(uint64_t)(top == match.first.row)};
    const runlap_cursor last = {bottom,
                                bottom == match.last.row ? match.last.offset : low.length - 1};
    return (runlap_match){rl_view_move(v, first, rl_view_row(v, top)), rl_view_move(v, last, low)};
}

/* Sets longer[digit * stride] to the shortcut with that digit in front of the shortcut's string. */
RL_INLINE void lengthen_in_rows(const runlap_search *search, const rl_view *v, rl_shortcut shortcut,
                                rl_shortcut *longer, uint64_t stride) {
    const rl_shortcuts *all = search->shortcuts;
    runlap_match match = rl_shortcut_match(all, shortcut);
    (void)rl_view_fast_forward(v, &match.first);
    (void)rl_view_fast_forward(v, &match.last);
    const uint64_t rows = rl_max(match.last.row + 1, match.first.row) - match.first.row;
    uint64_t tops[RL_SYMBOL_VALUES], bottoms[RL_SYMBOL_VALUES];
    for (unsigned digit = 0; digit < 4; digit++)
        tops[all->symbols[digit]] = bottoms[all->symbols[digit]] = NOT_SEEN;
    /* Both scans go towards their end of the match, so the nearest row is stored last. */
    for (uint64_t i = rl_min(rows, END_ROWS); i-- > 0;) {
        const uint64_t top = match.first.row + i, bottom = match.last.row - i;
        tops[rl_view_column(v, top, rl_view_row(v, top))] = top;
        bottoms[rl_view_column(v, bottom, rl_view_row(v, bottom))] = bottom;
    }
    for (unsigned digit = 0; digit < 4; digit++) {
        const uint64_t symbol = all->symbols[digit];
        runlap_match moved = match;
        bool occurs = symbol && tops[symbol] != NOT_SEEN && bottoms[symbol] != NOT_SEEN;
        if (occurs)
            moved = move_between(v, match, tops[symbol], bottoms[symbol]);
        else if (rows > END_ROWS)
            occurs = rl_match_move(search, &moved, symbol);
        if (occurs)
            longer[digit * stride] = pack_shortcut(all, moved, rl_shortcut_taken(shortcut) + 1);
    }
}

/* The same for LF in blocks. */
RL_INLINE void lengthen_in_blocks(const rl_shortcuts *all, const rl_mover *m, rl_shortcut shortcut,
                                  rl_shortcut *longer, uint64_t stride) {
    const runlap_match match = rl_match_fast_forward(m, rl_shortcut_match(all, shortcut));
    for (unsigned digit = 0; digit < 4; digit++) {
        runlap_match moved = match;
        if (all->symbols[digit] && rl_block_match_move(&m->blocks, &moved, all->symbols[digit]))
            longer[digit * stride] = pack_shortcut(all, moved, rl_shortcut_taken(shortcut) + 1);
    }
}

RL_INLINE void fill_shortcuts_as(const runlap_search *search, const rl_mover *m, unsigned depth) {
    const rl_shortcuts *all = search->shortcuts;
    const rl_shortcut *shorter = all->tables[depth - 1];
    rl_shortcut *table = all->tables[depth];
    const uint64_t count = UINT64_C(1) << 2 * (depth - 1);
    for (uint64_t i = 0; i < count; i++) {
        const runlap_match soon = rl_shortcut_match(all, shorter[rl_min(i + 8, count - 1)]);
        rl_mover_prefetch(m, soon.first.row);
        rl_mover_prefetch(m, soon.last.row);
        for (unsigned digit = 0; digit < 4; digit++)
            table[digit * count + i] = shorter[i];
        if (rl_shortcut_taken(shorter[i]) < depth - 1)
            continue;
        if (m->in_blocks)
            lengthen_in_blocks(all, m, shorter[i], table + i, count);
        else
            lengthen_in_rows(search, &m->rows, shorter[i], table + i, count);
    }
}

RL_INLINE void fill_shortcuts_by_kind(const runlap_search *search, unsigned depth) {
    RL_WITH_LF(search, m, fill_shortcuts_as(search, &m, depth));
}

RL_CLONED(static, fill_shortcuts, fill_shortcuts_by_kind,
          (const runlap_search *search, unsigned depth), (search, depth))

/* Adds tables, up to the one with `most` shortcuts. */
static bool deepen_shortcuts(rl_job *job, const runlap_search *search, uint64_t most) {
    rl_shortcuts *all = search->shortcuts;
    for (unsigned depth = all->depth + 1; depth <= all->deepest && most >> 2 * depth; depth++) {
        if (!rl_job_ok(job) || !RL_NEW(job, all->tables[depth], UINT64_C(1) << 2 * depth))
            return false;
        fill_shortcuts(search, depth);
        all->depth = depth;
    }
    return true;
}

bool rl_shortcuts_new(rl_job *job, runlap_search *search) {
    const runlap_bwt *bwt = &search->index->bwt;
    const uint64_t rows = rl_any_rows(rl_lf_of(bwt));
    if (!RL_NEW_ZERO(job, search->shortcuts, 1) || !RL_NEW(job, search->shortcuts->tables[0], 1))
        return false;
    rl_shortcuts *all = search->shortcuts;
    choose_digits(search, all);
    /* An unsettled offset is an offset in a row plus that of a link. */
    all->offset_bits =
        bwt->blocks
            ? RL_BLOCK_OFFSET_BITS
            : (unsigned)rl_max(rl_width(bwt->lf->header.longest), bwt->lf->header.offset_bits) + 1;
    /* Past one shortcut for every four rows, the steps that they save are cheap ones. Cursors that
     * are too long to pack get no shortcuts: that takes n * r near 2^60. */
    if (rl_width(rows) + all->offset_bits <= RL_SHORTCUT_CURSOR_BITS)
        all->deepest = (unsigned)rl_min(rl_width(rows / 8) / 2, RL_DEEPEST_SHORTCUT);
    all->tables[0][0] = pack_shortcut(all, search->all_ranks, 0);
    /* Even shallow tables read from all over LF, which a mapped one would then have to check. */
    const bool guarded = bwt->blocks && bwt->blocks->view.block_guard;
    return guarded || deepen_shortcuts(job, search, UINT64_C(1) << 2 * FIRST_DEPTH);
}

void rl_shortcuts_free(rl_shortcuts *shortcuts) {
    for (unsigned depth = 0; shortcuts && depth <= RL_DEEPEST_SHORTCUT; depth++)
        free(shortcuts->tables[depth]);
    free(shortcuts);
}

bool rl_shortcuts_expect(rl_job *job, const runlap_search *search, uint64_t letters) {
    rl_shortcuts *all = search->shortcuts;
    const uint64_t paid = SHORTCUTS_A_PROBE * (search->work->probes + letters / LETTERS_A_PROBE);
    /* All tables together are 4/3 of the last, and may take a quarter of the memory. */
    const uint64_t room = job->options.memory / 4 * 3 / 4 / sizeof(rl_shortcut);
    if (atomic_exchange(&all->deepening, true))
        return true;
    const bool ok = deepen_shortcuts(job, search, rl_min(paid, room));
    all->deepening = false;
    return ok;
}
