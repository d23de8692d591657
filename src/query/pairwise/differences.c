/* Problem. The alignment with the fewest edits takes time and memory for the square of their
 * number. And it is unreadable around a long gap: any short string is a subsequence of a long one,
 * so one substitution beside a deletion of 1,000 letters is saved by cutting the deletion into
 * dozens.
 *
 * Idea. Chain the k-mers that the query has once. Where the chain shifts by RL_LONG_GAP or more,
 * the gap is written as one. The *segments* between such gaps, and between long anchors, get the
 * fewest edits. The distance itself is then found without a traceback, and that alignment bounds
 * it.
 *
 * Short gaps suffer in the same way. Beside a substitution, six letters that were deleted together
 * are `-c:1-a:2-catg` with six edits, and `*ct:2-tacatg` with seven. So at last neighbouring gaps
 * of one kind are joined, where that takes no more than a substitution for each gap that it saves.
 */
#include "query/pairwise/differences.h"

#define KMER 16
/* A segment ends with an anchor of this length, as a better alignment would hardly avoid it. */
#define FIRM_ANCHOR 64
#define REPEATED (UINT32_C(1) << 31)
/* Enough for about 100 edits, before chaining is tried; and for 2,000, in 16 MB. */
#define FEW_CELLS (UINT64_C(1) << 14)
#define MOST_CELLS (UINT64_C(1) << 22)
/* Gaps are neighbours with at most so many letters between them. So many may be joined. */
#define NEAR_GAP 12
#define MOST_JOINED 12

void rl_differ_free(rl_differ *differ) {
    rl_editor_free(&differ->editor);
    rl_chainer_free(&differ->chainer);
    free(differ->anchors.items);
    free(differ->kmers.items);
    free(differ->rough.items);
    *differ = (rl_differ){0};
}

static uint64_t shift_of(rl_edit_strings s) {
    return rl_max(s.query_length, s.target_length) - rl_min(s.query_length, s.target_length);
}

RL_INLINE bool costs_an_edit(uint8_t query, uint8_t target) {
    return target != 'N' && !rl_stands_for(query, target);
}

/* The substitutions of the best alignment with one gap, and the letters before that. */
static uint64_t place_one_gap(rl_edit_strings s, uint64_t *before) {
    const uint64_t length = rl_min(s.query_length, s.target_length);
    const uint8_t *query = s.query + s.query_length - length;
    const uint8_t *target = s.target + s.target_length - length;
    uint64_t edits = 0;
    for (uint64_t i = 0; i < length; i++)
        edits += costs_an_edit(query[i], target[i]);
    uint64_t fewest = edits;
    *before = 0;
    for (uint64_t i = 0; s.query_length != s.target_length && i < length; i++) {
        edits += costs_an_edit(s.query[i], s.target[i]);
        edits -= costs_an_edit(query[i], target[i]);
        if (edits < fewest) {
            fewest = edits;
            *before = i + 1;
        }
    }
    return fewest;
}

bool rl_fits_one_gap(rl_edit_strings s, uint64_t *before) {
    return place_one_gap(s, before) <= 2 + rl_min(s.query_length, s.target_length) / 8;
}

uint64_t rl_last_gap_place(rl_edit_strings s, uint64_t first) {
    const uint64_t length = rl_min(s.query_length, s.target_length);
    const uint8_t *query = s.query + s.query_length - length;
    const uint8_t *target = s.target + s.target_length - length;
    uint64_t last = first;
    for (uint64_t i = first, gained = 0, lost = 0; i < length; i++) {
        gained += costs_an_edit(s.query[i], s.target[i]);
        lost += costs_an_edit(query[i], target[i]);
        last = gained == lost ? i + 1 : last;
    }
    return last;
}

/* The slot that has this k-mer, or the empty one where it would be. A slot holds the k-mer's place
 * in the query plus one. */
RL_INLINE uint32_t *kmer_slot(const rl_differ *d, const uint8_t *query, const uint8_t *kmer) {
    const uint64_t mix = UINT64_C(0x9E3779B97F4A7C15);
    const uint64_t half = rl_load64(kmer) * mix;
    for (uint64_t at = (half ^ half >> 32 ^ rl_load64(kmer + 8)) * mix >> 32;; at++) {
        uint32_t *slot = &d->kmers.items[at & (d->kmers.count - 1)];
        if (!*slot || memcmp(query + (*slot & ~REPEATED) - 1, kmer, KMER) == 0)
            return slot;
    }
}

static bool list_kmers(rl_job *job, rl_differ *d, rl_edit_strings s) {
    const uint64_t slots = UINT64_C(2) << rl_width(s.query_length);
    if (!RL_RESERVE(job, &d->kmers, slots))
        return false;
    d->kmers.count = slots;
    memset(d->kmers.items, 0, slots * sizeof *d->kmers.items);
    for (uint64_t end = 1, known = 0; end <= s.query_length; end++) {
        known = rl_base_count(s.query[end - 1]) != 1 ? 0 : known + 1;
        if (known >= KMER) {
            uint32_t *slot = kmer_slot(d, s.query, s.query + end - KMER);
            *slot = *slot ? *slot | REPEATED : (uint32_t)(end - KMER + 1);
        }
    }
    return true;
}

/* Appends the maximal matches that hold such k-mers, in the order of their ends in the target. */
static bool find_matches(rl_job *job, rl_differ *d, rl_edit_strings s) {
    for (uint64_t at = 0; at + KMER <= s.target_length; at++) {
        const uint32_t slot = *kmer_slot(d, s.query, s.target + at);
        if (!slot || slot & REPEATED)
            continue;
        uint64_t i = slot - 1, j = at, length = KMER;
        for (; i && j && rl_stands_for(s.query[i - 1], s.target[j - 1]); i--, j--)
            length++;
        const uint64_t most = rl_min(s.query_length - i, s.target_length - j);
        while (length < most && rl_stands_for(s.query[i + length], s.target[j + length]))
            length++;
        const rl_anchor match = {.target = j, .query = (uint32_t)i, .length = (uint32_t)length};
        if (!RL_PUSH(job, &d->anchors, match))
            return false;
        at = j + length - KMER;
    }
    return true;
}

/* Leaves the best chain in `anchors`, between two empty anchors at the strings' starts and ends.
 * Overlaps are cut from the earlier anchor, so that gaps lie as far left as they can. */
static bool chain_matches(rl_job *job, rl_differ *d, rl_edit_strings s) {
    const rl_chain_rules rules = {.most_gap = INT32_MAX, .lookback = 32, .open = 2, .log_cost = 1};
    rl_chainer *c = &d->chainer;
    d->anchors.count = c->chains.count = c->anchors.count = 0;
    if ((!d->kmers.count && !list_kmers(job, d, s)) || !find_matches(job, d, s) ||
        !rl_chain_anchors(job, c, &rules, d->anchors.items, d->anchors.count) ||
        !RL_RESERVE(job, &d->anchors, 2))
        return false;
    const uint64_t count = c->chains.count ? c->chains.items[0].count : 0;
    rl_anchor *anchors = d->anchors.items;
    anchors[0] = (rl_anchor){0};
    for (uint64_t i = 0; i < count; i++) {
        const rl_anchor next = c->anchors.items[i];
        anchors[i].length -= next.length - rl_anchor_after(anchors[i], next).length;
        anchors[i + 1] = next;
    }
    anchors[count + 1] = (rl_anchor){.target = s.target_length, .query = (uint32_t)s.query_length};
    d->anchors.count = count + 2;
    return true;
}

/* An alignment that is being made of pieces. */
typedef struct patchwork {
    rl_job *job;
    rl_editor *editor;
    rl_edit_strings strings;
    rl_cigar *cigar;
    uint64_t edits;
} patchwork;

static rl_edit_strings piece_of(rl_edit_strings s, uint64_t query, uint64_t target,
                                uint64_t query_end, uint64_t target_end) {
    return (rl_edit_strings){.query = s.query + query,
                             .target = s.target + target,
                             .query_length = query_end - query,
                             .target_length = target_end - target};
}

static rl_edit_strings gap_after(rl_edit_strings s, const rl_anchor *a) {
    return piece_of(s, rl_query_end(a[0]), rl_target_end(a[0]), a[1].query, a[1].target);
}

static bool add_without_gaps(patchwork *p, const uint8_t *query, const uint8_t *target,
                             uint64_t length) {
    for (uint64_t i = 0; i < length; i++) {
        const bool equal = rl_stands_for(query[i], target[i]);
        p->edits += costs_an_edit(query[i], target[i]);
        if (!rl_cigar_add(p->job, p->cigar, equal ? RL_OP_EQUAL : RL_OP_UNEQUAL, 1))
            return false;
    }
    return true;
}

static bool add_one_gap(patchwork *p, rl_edit_strings s, uint64_t before) {
    const uint64_t after = rl_min(s.query_length, s.target_length) - before;
    const rl_op op = s.query_length > s.target_length ? RL_OP_DELETION : RL_OP_INSERTION;
    p->edits += shift_of(s);
    return add_without_gaps(p, s.query, s.target, before) &&
           rl_cigar_add(p->job, p->cigar, op, shift_of(s)) &&
           add_without_gaps(p, s.query + s.query_length - after, s.target + s.target_length - after,
                            after);
}

/* Aligns what lies between two anchors. Long stretches without any likeness replace each other. */
static bool add_gap(patchwork *p, rl_edit_strings s) {
    uint64_t before, edits;
    if (shift_of(s) >= RL_LONG_GAP && rl_fits_one_gap(s, &before))
        return add_one_gap(p, s, before);
    if (!rl_edit_align(p->job, p->editor, s, MOST_CELLS, p->cigar, &edits))
        return false;
    p->edits += edits == RL_TOO_FAR ? s.query_length + s.target_length : edits;
    return edits != RL_TOO_FAR ||
           (rl_cigar_add(p->job, p->cigar, RL_OP_DELETION, s.query_length) &&
            rl_cigar_add(p->job, p->cigar, RL_OP_INSERTION, s.target_length));
}

/* Aligns from the end of one anchor to the end of another; if need be, gap by gap. */
static bool add_segment(patchwork *p, const rl_anchor *first, const rl_anchor *last) {
    const rl_edit_strings s = piece_of(p->strings, rl_query_end(*first), rl_target_end(*first),
                                       rl_query_end(*last), rl_target_end(*last));
    uint64_t edits;
    if (!rl_edit_align(p->job, p->editor, s, MOST_CELLS, p->cigar, &edits))
        return false;
    if (edits != RL_TOO_FAR) {
        p->edits += edits;
        return true;
    }
    for (const rl_anchor *a = first; a < last; a++)
        if (!rl_job_go_on(p->job) || !add_gap(p, gap_after(p->strings, a)) ||
            !rl_cigar_add(p->job, p->cigar, RL_OP_EQUAL, a[1].length))
            return false;
    return true;
}

static bool align_roughly(rl_job *job, rl_differ *d, rl_edit_strings strings, uint64_t most,
                          rl_cigar *cigar, uint64_t *edits) {
    *edits = RL_TOO_FAR;
    if (shift_of(strings) < RL_LONG_GAP &&
        !rl_edit_align(job, &d->editor, strings, FEW_CELLS, cigar, edits))
        return false;
    if (*edits != RL_TOO_FAR)
        return true;
    if (!chain_matches(job, d, strings))
        return false;
    patchwork p = {.job = job, .editor = &d->editor, .strings = strings, .cigar = cigar};
    const rl_anchor *first = d->anchors.items, *last = first + d->anchors.count - 1;
    for (const rl_anchor *a = first; a < last; a++) {
        const bool long_gap = shift_of(gap_after(strings, a)) >= RL_LONG_GAP;
        if (!long_gap && a->length < FIRM_ANCHOR)
            continue;
        if (!add_segment(&p, first, a) ||
            (long_gap && (!add_gap(&p, gap_after(strings, a)) ||
                          !rl_cigar_add(job, cigar, RL_OP_EQUAL, a[1].length))))
            return false;
        first = a + long_gap;
    }
    if (!add_segment(&p, first, last))
        return false;
    if (p.edits && !rl_edit_distance(job, &d->editor, strings, rl_min(p.edits - 1, most), edits))
        return false;
    *edits = rl_min(*edits, p.edits);
    return true;
}

static bool is_gap(rl_op op) {
    return op == RL_OP_INSERTION || op == RL_OP_DELETION;
}

static void pass_over(rl_edit_strings *s, uint32_t item) {
    s->query_length += rl_op_kind(item) == RL_OP_INSERTION ? 0 : rl_op_length(item);
    s->target_length += rl_op_kind(item) == RL_OP_DELETION ? 0 : rl_op_length(item);
}

/* For operations that begin with a gap, where `joined` does: how many of them are best made one
 * gap, or 0. Sets the lengths of `joined` to theirs. */
static uint64_t count_joinable(const uint32_t *ops, uint64_t count, rl_edit_strings *joined) {
    rl_edit_strings s = *joined;
    uint64_t best = 0, gaps = 0, between = 0, allowed = 0, before;
    for (uint64_t i = 0; i < count && gaps < MOST_JOINED && between <= NEAR_GAP; i++) {
        const rl_op op = rl_op_kind(ops[i]);
        if (is_gap(op) && op != rl_op_kind(ops[0]))
            break;
        for (uint64_t j = 0; op == RL_OP_UNEQUAL && j < rl_op_length(ops[i]); j++)
            allowed += s.target[s.target_length + j] != 'N';
        pass_over(&s, ops[i]);
        between = is_gap(op) ? 0 : between + rl_op_length(ops[i]);
        if (is_gap(op) && gaps++ && place_one_gap(s, &before) <= ++allowed) {
            best = i + 1;
            *joined = s;
        }
    }
    return best;
}

/* Moves each gap between equal letters as far left as it goes. An anchor may have held it back. */
static void move_gaps_left(rl_edit_strings strings, rl_cigar *cigar) {
    rl_edit_strings done = {0};
    for (uint32_t *op = cigar->items; op && op + 1 < cigar->items + cigar->count;
         pass_over(&done, *op++)) {
        if (op == cigar->items || !is_gap(rl_op_kind(*op)) || rl_op_kind(op[-1]) != RL_OP_EQUAL ||
            rl_op_kind(op[1]) != RL_OP_EQUAL)
            continue;
        /* The two letters that come to face each other behind the gap. */
        const bool deletes = rl_op_kind(*op) == RL_OP_DELETION;
        const uint8_t *query = strings.query + (deletes ? rl_op_length(*op) : 0);
        const uint8_t *target = strings.target + (deletes ? 0 : rl_op_length(*op));
        while (rl_op_length(op[-1]) > 1 &&
               rl_stands_for(query[done.query_length - 1], target[done.target_length - 1])) {
            op[-1] -= 1 << 4;
            op[1] += 1 << 4;
            done.query_length--;
            done.target_length--;
        }
    }
}

bool rl_find_differences(rl_job *job, rl_differ *d, rl_edit_strings strings, uint64_t most,
                         rl_cigar *cigar, uint64_t *edits) {
    patchwork p = {.job = job, .cigar = cigar};
    d->rough.count = 0;
    bool ok = align_roughly(job, d, strings, most, &d->rough, edits);
    if (ok)
        move_gaps_left(strings, &d->rough);
    for (uint64_t i = 0, joined, before; ok && i < d->rough.count; i += rl_max(joined, 1)) {
        const uint32_t *op = d->rough.items + i;
        rl_edit_strings s = {.query = strings.query, .target = strings.target};
        joined = is_gap(rl_op_kind(*op)) ? count_joinable(op, d->rough.count - i, &s) : 0;
        if (joined) {
            (void)place_one_gap(s, &before);
            ok = add_one_gap(&p, s, before);
        } else {
            pass_over(&s, *op);
            ok = rl_cigar_add(job, cigar, rl_op_kind(*op), rl_op_length(*op));
        }
        strings.query += s.query_length;
        strings.target += s.target_length;
    }
    return ok;
}
