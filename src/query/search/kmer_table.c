/* The k-mer lookup table: the SA interval of every short string, in place of the first steps of a
 * search, whose wide intervals cost the most.
 *
 * A, C, G and T, or the four commonest symbols of another text, get the digits 0 to 3. The table of
 * depth k has an entry for every k-mer, at the number that its digits make in base 4: its *key*. So
 * a pattern that ends with GC starts from entry 4 * 2 + 1 = 9 of depth 2. A table's intervals go
 * down LF in order, and the next table is made in one pass over it.
 *
 * The entry of a k-mer that does not occur is that of its longest suffix that does.
 *
 * Each table costs four times as much as the one before, and saves a probe one more step. So a
 * search starts with shallow tables, and adds one whenever it has run enough probes to pay for it.
 * The tables change how soon a probe ends, never its result. */
#include "query/search/kmer_table.h"

#include "query/search/match.h"

/* The tables up to this depth take 350 KB, and a fraction of a millisecond to make. */
#define FIRST_DEPTH 7
/* A probe that skips a wide step saves the time of making about four entries. As many probes
 * again are likely to follow. */
#define ENTRIES_A_PROBE 8
/* Few queries need less than one probe for this many letters. */
#define LETTERS_A_PROBE 128
/* Each common symbol is nearly always within so many rows of a match's end. */
#define END_ROWS UINT64_C(12)
#define NOT_SEEN UINT64_MAX

static void choose_digits(const runlap_search *search, rl_kmer_table *all) {
    const runlap_bwt *bwt = &search->index->bwt;
    uint8_t digits[RL_SYMBOL_VALUES], chosen = 0;
    memset(digits, RL_NO_DIGIT, sizeof digits);
    for (; search->index->dna && chosen < 4; chosen++) {
        all->symbols[chosen] = search->symbols[0][(uint8_t) "ACGT"[chosen]];
        digits[all->symbols[chosen]] = all->symbols[chosen] ? chosen : RL_NO_DIGIT;
    }
    for (uint16_t symbol = 1; chosen < 4 && symbol < bwt->symbols; symbol++) {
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

RL_INLINE rl_kmer_entry pack_kmer(const rl_kmer_table *all, runlap_match match, uint64_t taken) {
    return (rl_kmer_entry){.first = taken << RL_KMER_CURSOR_BITS |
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

/* Sets longer[digit * stride] to the entry with that digit in front of the entry's string. */
RL_INLINE void lengthen_in_rows(const runlap_search *search, const rl_view *v, rl_kmer_entry entry,
                                rl_kmer_entry *longer, uint64_t stride) {
    const rl_kmer_table *all = search->kmers;
    runlap_match match = rl_kmer_match(all, entry);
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
            longer[digit * stride] = pack_kmer(all, moved, rl_kmer_taken(entry) + 1);
    }
}

/* The same for LF in blocks. */
RL_INLINE void lengthen_in_blocks(const rl_kmer_table *all, const rl_mover *m, rl_kmer_entry entry,
                                  rl_kmer_entry *longer, uint64_t stride) {
    const runlap_match match = rl_match_fast_forward(m, rl_kmer_match(all, entry));
    for (unsigned digit = 0; digit < 4; digit++) {
        runlap_match moved = match;
        if (all->symbols[digit] && rl_block_match_move(&m->blocks, &moved, all->symbols[digit]))
            longer[digit * stride] = pack_kmer(all, moved, rl_kmer_taken(entry) + 1);
    }
}

RL_INLINE void fill_kmers_as(const runlap_search *search, const rl_mover *m, unsigned depth) {
    const rl_kmer_table *all = search->kmers;
    const rl_kmer_entry *shorter = all->tables[depth - 1];
    rl_kmer_entry *table = all->tables[depth];
    const uint64_t count = UINT64_C(1) << 2 * (depth - 1);
    for (uint64_t i = 0; i < count; i++) {
        const runlap_match soon = rl_kmer_match(all, shorter[rl_min(i + 8, count - 1)]);
        rl_mover_prefetch(m, soon.first.row);
        rl_mover_prefetch(m, soon.last.row);
        for (unsigned digit = 0; digit < 4; digit++)
            table[digit * count + i] = shorter[i];
        if (rl_kmer_taken(shorter[i]) < depth - 1)
            continue;
        if (m->in_blocks)
            lengthen_in_blocks(all, m, shorter[i], table + i, count);
        else
            lengthen_in_rows(search, &m->rows, shorter[i], table + i, count);
    }
}

RL_INLINE void fill_kmers_by_kind(const runlap_search *search, unsigned depth) {
    RL_WITH_LF(search, m, fill_kmers_as(search, &m, depth));
}

RL_CLONED(static, fill_kmers, fill_kmers_by_kind, (const runlap_search *search, unsigned depth),
          (search, depth))

bool rl_kmer_table_require(rl_job *job, const runlap_search *search, unsigned deepest) {
    rl_kmer_table *all = search->kmers;
    if (atomic_exchange(&all->deepening, true))
        return true;
    bool ok = true;
    for (unsigned depth = all->depth + 1; depth <= deepest; depth++) {
        ok = rl_job_ok(job) && RL_NEW(job, all->tables[depth], UINT64_C(1) << 2 * depth);
        if (!ok)
            break;
        fill_kmers(search, depth);
        all->depth = depth;
    }
    all->deepening = false;
    return ok;
}

bool rl_kmer_table_new(rl_job *job, runlap_search *search) {
    const runlap_bwt *bwt = &search->index->bwt;
    const uint64_t rows = rl_any_rows(rl_lf_of(bwt));
    if (!RL_NEW_ZERO(job, search->kmers, 1) || !RL_NEW(job, search->kmers->tables[0], 1))
        return false;
    rl_kmer_table *all = search->kmers;
    choose_digits(search, all);
    /* After a move, an offset is an offset in a row plus that of a link. */
    all->offset_bits =
        bwt->blocks
            ? RL_BLOCK_OFFSET_BITS
            : (unsigned)rl_max(rl_width(bwt->lf->header.longest), bwt->lf->header.offset_bits) + 1;
    /* Past one entry for every four rows, the steps that they save are cheap ones. Cursors that
     * are too long to pack get no entries: that takes n * r near 2^60. */
    all->packs = rl_width(rows) + all->offset_bits <= RL_KMER_CURSOR_BITS;
    if (all->packs)
        all->deepest = (unsigned)rl_min(rl_width(rows / 8) / 2, RL_DEEPEST_KMER);
    all->tables[0][0] = pack_kmer(all, search->all_ranks, 0);
    /* Even shallow tables read from all over LF, which a mapped one would then have to check. */
    const bool guarded = bwt->blocks && bwt->blocks->view.block_guard;
    return guarded ||
           rl_kmer_table_require(job, search, (unsigned)rl_min(FIRST_DEPTH, all->deepest));
}

void rl_kmer_table_free(rl_kmer_table *kmers) {
    for (unsigned depth = 0; kmers && depth <= RL_DEEPEST_KMER; depth++)
        free(kmers->tables[depth]);
    free(kmers);
}

bool rl_search_expect(rl_job *job, const runlap_search *search, uint64_t letters) {
    const uint64_t paid = ENTRIES_A_PROBE * (search->work->probes + letters / LETTERS_A_PROBE);
    /* All tables together are 4/3 of the last, and may take a quarter of the memory. */
    const uint64_t room = job->options.memory / 4 * 3 / 4 / sizeof(rl_kmer_entry);
    const uint64_t depth = (rl_width(rl_min(paid, room) | 1) - 1) / 2;
    return rl_kmer_table_require(job, search, (unsigned)rl_min(depth, search->kmers->deepest));
}
