/* Problem. The suffixes that start with a string that cannot be extended to the right are an
 * *LCP interval*: neighbouring ranks whose LCP values between them are all greater than the two at
 * their borders. The least of the inner values is the string's length. It is a MUM if the interval
 * has at least k ranks, no genome twice, and a run boundary, so that it cannot be extended to the
 * left either. Of the two copies on the two strands, that with its first genome forward is kept.
 *
 * Idea. A stack of rising LCP values finds all intervals, inner before outer. Most have fewer than
 * k ranks, so most values need not go on the stack. The values are cut into blocks of k - 1. An
 * interval of k ranks or more reaches the end of each block that it touches. So its borders and its
 * least value are among the *minima*: the values that are smaller than all before them in their
 * block, or than all after them.
 *
 * Invariant. The stack holds indices whose values rise strictly, and the entry below each is the
 * nearest minimum before it with a smaller value. A genome that is twice in an interval is twice in
 * all around it, so those are not checked, and checks cost no more than the ranks and the output.
 *
 * Example. With k = 5, the blocks 3 9 8 9 | 9 8 9 2 have the minima 3, 8, 9 | 9, 8, 2. The value 2
 * pops 8, which has 3 below it. So the seven ranks from that of the 3 on share 8 letters. */
#include "mums/find/scan.h"

/* Indices count from the window's first rank. */
typedef struct scan {
    rl_job *job;
    const rl_mum_request *request;
    const rl_mum_window *window;
    rl_scanner *scanner;
    /* The row of LF that has been reached, the rank after it, and the first rank of its run. That
     * rank is too high if the run starts before the window, but not above the window's first. */
    uint64_t row, row_end, run_start;
    uint64_t skipped;     /* from rl_skipped_symbol */
    uint64_t unique_from; /* an interval that starts before this index has a genome twice */
    /* The indices whose genomes the last check has seen; and twice the first of those, plus 1 if it
     * was seen on its reverse strand. */
    runlap_range checked;
    uint64_t first_strand;
} scan;

static void find_first_row(scan *s) {
    const runlap_table *lf = s->request->index->whole->lf;
    const runlap_cursor at = runlap_table_cursor(lf, s->window->first);
    s->row = at.row;
    s->run_start = s->window->first - at.offset;
    s->row_end = s->run_start + rl_length(lf, at.row);
}

/* Whether the BWT has two symbols at the indices in [from, to). `to` never falls between calls. */
static bool is_left_maximal(scan *s, uint64_t from, uint64_t to) {
    const runlap_bwt *bwt = s->request->index->whole;
    if (!s->row_end)
        find_first_row(s);
    while (s->row_end < s->window->first + to) {
        const uint64_t symbol = rl_symbol(bwt, ++s->row);
        if (!symbol || symbol != rl_symbol(bwt, s->row - 1))
            s->run_start = s->row_end;
        s->row_end += rl_length(bwt->lf, s->row);
    }
    return s->run_start > s->window->first + from ||
           (s->skipped && rl_symbol(bwt, s->row) == s->skipped);
}

/* Adds the genomes of [from, to) to the current check. False if one has been seen before. */
static bool are_new_genomes(scan *s, uint64_t from, uint64_t to) {
    const rl_mum_request request = *s->request;
    const rl_partition strings = request.index->bwt.strings;
    const uint64_t check = s->scanner->checks, *sa = s->window->sa;
    uint64_t *seen = s->scanner->seen, first_strand = s->first_strand;
    for (uint64_t i = from; i < to; i++) {
        const uint64_t string = rl_string_at(&strings, sa[i]);
        const uint64_t genome = rl_genome_of_string(&request, string);
        if (seen[genome] == check)
            return false;
        seen[genome] = check;
        first_strand =
            rl_min(first_strand, 2 * genome + rl_string_is_reverse(request.index, string));
    }
    s->first_strand = first_strand;
    return true;
}

/* Whether no genome is twice in [from, to), and the first of them is on its forward strand. */
static bool is_unique_and_forward(scan *s, uint64_t from, uint64_t to) {
    /* The last check was of an interval either before this one, or within it. That one goes on. */
    if (s->checked.to <= from) {
        s->scanner->checks++;
        s->checked = (runlap_range){from, from};
        s->first_strand = UINT64_MAX;
    }
    const bool unique =
        are_new_genomes(s, from, s->checked.from) && are_new_genomes(s, s->checked.to, to);
    s->checked = (runlap_range){from, to};
    if (!unique)
        s->unique_from = from + 1;
    return unique && s->first_strand % 2 == 0;
}

static bool keep_if_mum(scan *s, uint64_t from, uint64_t to, uint64_t length) {
    if (to - from > s->request->genomes || s->window->first + to <= s->window->ends.from)
        return true;
    if (from < s->unique_from || !is_left_maximal(s, from, to) ||
        !is_unique_and_forward(s, from, to))
        return true;
    const rl_mum_ranks match = {
        .positions = s->window->sa + from, .genomes = to - from, .length = length};
    return RL_PUSH(s->job, &s->scanner->matches, match);
}

/* Lists the indices of the minima of the block [from, to) in order, at the end of `minima`, which
 * has room for `to - from`. Returns the first. */
static const uint64_t *list_minima(const uint64_t *lcp, uint64_t from, uint64_t to,
                                   uint64_t *minima) {
    uint64_t *const end = minima + (to - from), *first = end, falling = 1;
    uint64_t least = lcp[from];
    minima[0] = from;
    /* Both loops store always and count only the minima, as a branch would mispredict. */
    for (uint64_t i = from + 1; i < to; i++) {
        minima[falling] = i;
        falling += lcp[i] < least;
        least = rl_min(least, lcp[i]);
    }
    least = UINT64_MAX;
    for (uint64_t i = to - 1, lowest = minima[falling - 1]; i > lowest; i--) {
        first[-1] = i;
        first -= lcp[i] < least;
        least = rl_min(least, lcp[i]);
    }
    while (falling)
        *--first = minima[--falling];
    return first;
}

/* Closes the intervals that end at the given minima, and opens those that start there. */
static bool stack_minima(scan *s, const uint64_t *minima, const uint64_t *end) {
    const uint64_t least_length = s->request->given.least_length, *lcp = s->window->lcp;
    const uint64_t least_genomes = s->request->given.least_genomes;
    uint64_t *stack = s->scanner->stack.items, depth = s->scanner->stack.count;
    for (; minima < end; minima++) {
        const uint64_t at = *minima;
        for (; depth && lcp[stack[depth - 1]] >= lcp[at]; depth--) {
            const uint64_t length = lcp[stack[depth - 1]];
            /* The lowest entry's interval starts before the window, and so is too large. */
            if (depth == 1 || at - stack[depth - 2] < least_genomes)
                continue;
            if (length > lcp[at] && length >= least_length &&
                !keep_if_mum(s, stack[depth - 2], at, length))
                return false;
        }
        stack[depth++] = at;
    }
    s->scanner->stack.count = depth;
    return true;
}

/* Passes over values that neither lie in an interval of the least length nor border on one. */
static uint64_t skip_short(const uint64_t *lcp, uint64_t from, uint64_t count, uint64_t least) {
    if (!from || lcp[from - 1] >= least)
        return from;
    while (from + 1 < count && rl_max(lcp[from], lcp[from + 1]) < least)
        from++;
    return from;
}

bool rl_scan_window(rl_job *job, const rl_mum_request *request, const rl_mum_window *window,
                    rl_scanner *scanner) {
    const uint64_t block = request->given.least_genomes - 1, count = rl_mum_window_steps(window);
    scan s = {.job = job,
              .request = request,
              .window = window,
              .scanner = scanner,
              .skipped = rl_skipped_symbol(request)};
    if (!scanner->seen && !RL_NEW_ZERO(job, scanner->seen, request->genomes))
        return false;
    if (!RL_RESERVE(job, &scanner->minima, block))
        return false;
    scanner->stack.count = 0;
    for (uint64_t from = 0; from < count; from += block) {
        from = skip_short(window->lcp, from, count, request->given.least_length);
        const uint64_t to = rl_min(from + block, count);
        const uint64_t *first = list_minima(window->lcp, from, to, scanner->minima.items);
        if (!RL_RESERVE(job, &scanner->stack, block) ||
            !stack_minima(&s, first, scanner->minima.items + (to - from)))
            return false;
    }
    return true;
}

void rl_scanner_clear(rl_scanner *scanner) {
    free(scanner->matches.items);
    free(scanner->stack.items);
    free(scanner->minima.items);
    free(scanner->seen);
}
