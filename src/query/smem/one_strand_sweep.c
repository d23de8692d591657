/* Going along a read for its MEMs, on an index of one strand.
 *
 * A sweep repeats two *extensions* (see one_strand_extend.c). It takes the first window of
 * `least_length` letters that ends after the last MEM, and extends back from the window's end. If
 * the whole window matches, that gives the start of a MEM, and extending ahead from there gives its
 * end. If not, the next window starts after the last place that is known not to match so far.
 *
 * In each extension one strand is direct and cheap, and the other is crossing and dear. A read
 * mostly matches on one strand, so the sweep starts at the end from which that strand is direct
 * when it extends ahead. Then a MEM is walked once, and only its overlap with the one before is
 * tested for. Where the read changes strands, the sweep *turns* to its other end. In a
 * tandem repeat that matches on both strands it may turn at every match, so what it has learnt of
 * the repeat's period at one end is kept for its return.
 *
 * With the text GATTACA, whose reverse strand is TGTAATC, the read TGTACTC and a least length of 2:
 *
 *     extension      direct probe   tests
 *     ahead from 0   TGTA           TGTAC fails        the MEM [0, 4)
 *     back from 5      TAC          GTAC fails         the next starts at 2
 *     ahead from 2     TA           TACT fails         the MEM [2, 5), as TAC was good already
 *     back from 6         T         ACT and CT fail    no window before [5, 7) matches
 *     back from 7          C        TC passes          the MEM [5, 7)
 *
 * A static function that returns a bool gives true if it has begun an extension whose direct probe
 * is known already, and false if the sweep now waits or is done. */
#include "query/smem/one_strand.h"

/* The caller has set the extension's pivot, its direction, and what is known of its length. */
static bool begin_extension(const rl_sweep_rules *rules, rl_sweep *s, rl_reach direct) {
    rl_match_extension *x = &s->extension;
    x->stride = x->ahead ? 1 : rules->rare;
    x->spare = RL_NO_REACH;
    if (direct.taken == RL_UNPROBED) {
        rl_ask_probe(s, RL_SWEEP_DIRECT, x->pivot, x->ahead, x->bad.length - 1);
        return false;
    }
    rl_note_direct(rules, x, direct);
    return true;
}

/* rl_skip_periods, on the read as it was before any turn at this end. */
static uint64_t skip_periodic_windows(const rl_sweep_rules *rules, rl_sweep *s, uint64_t start) {
    const uint64_t dropped = s->dropped[s->mirrored];
    const uint64_t first = s->mirrored ? s->read.to + dropped - 1 : s->read.from - dropped;
    const rl_read_view course = {.first = rules->letters + first,
                                 .step = s->mirrored ? -1 : 1,
                                 .length = dropped + rl_sweep_length(s)};
    return rl_skip_periods(&s->skip[s->mirrored], course, rules->least_length, dropped + start) -
           dropped;
}

/* Extends back from the first window that starts at `start` or later and ends at `end` or later.
 * No match from before `start` reaches `end`. `direct` is a probe back from `end`, if any. */
static bool open_window(const rl_sweep_rules *rules, rl_sweep *s, uint64_t start, uint64_t end,
                        rl_reach direct) {
    if (start + rules->least_length >= end)
        start = skip_periodic_windows(rules, s, start);
    const uint64_t pivot = rl_max(end, start + rules->least_length);
    if (pivot > rl_sweep_length(s)) {
        s->stage = RL_SWEEP_DONE;
        return false;
    }
    if (!rules->dna)
        direct = (rl_reach){0};
    else if (pivot > end)
        direct = RL_NO_REACH;
    s->extension = (rl_match_extension){.pivot = pivot, .bad.length = pivot - start + 1};
    return begin_extension(rules, s, direct);
}

/* Extends ahead from `start`, where a match starts that is at least `good` and cannot be extended
 * back. */
static bool open_match(const rl_sweep_rules *rules, rl_sweep *s, uint64_t start,
                       rl_length_test good, rl_reach direct) {
    s->extension = (rl_match_extension){
        .pivot = start, .ahead = true, .good = good, .bad.length = rl_sweep_length(s) - start + 1};
    return begin_extension(rules, s, direct);
}

static bool open_first_match(const rl_sweep_rules *rules, rl_sweep *s) {
    s->mismatch = RL_UNPROBED;
    return open_match(rules, s, 0, (rl_length_test){.cross = rules->dna ? RL_UNPROBED : 0},
                      RL_NO_REACH);
}

/* The length that a window's next test should have, or 0 if any will do. */
static uint64_t telling_length(const rl_sweep_rules *rules, const rl_sweep *s) {
    const rl_match_extension *x = &s->extension;
    const uint64_t longest = x->bad.length - 1;
    if (!x->tried.length) {
        /* The next MEM most likely starts just after the last one's mismatch. Otherwise a short
         * string that fails rules out every window that holds it. */
        const uint64_t shortest = rl_max(x->good.length + 1, rules->rare);
        if (s->mismatch < x->pivot && x->pivot - s->mismatch >= shortest &&
            x->pivot - s->mismatch <= longest)
            return x->pivot - s->mismatch;
        return rl_min(shortest, longest);
    }
    /* Once its far end has passed, a window is tested whole: a mismatch near its start ends that
     * test soon, and passing it ends the extension. */
    return x->stride && longest == rules->least_length ? longest : 0;
}

static bool go_on_back(const rl_sweep_rules *rules, rl_sweep *s) {
    const rl_match_extension *x = &s->extension;
    const uint64_t least = rules->least_length, good = x->good.length, bad = x->bad.length;
    const uint64_t undecided = bad - good - 1, start = x->pivot - bad + 1;
    /* A match that is no accident may well go on beyond the window. */
    if (!undecided && (x->spare.taken != RL_UNPROBED || good >= rl_min(least, rules->rare)))
        return open_match(rules, s, start,
                          (rl_length_test){.length = good, .cross = x->good_direct}, x->spare);
    if (undecided && start - 1 == s->mismatch)
        rl_ask_test(rules, s, bad - 1);
    else if (bad <= least && undecided <= least - bad) /* more tests could not double the skip */
        return open_window(rules, s, start, x->pivot + 1, RL_NO_REACH);
    else
        rl_ask_test(rules, s, telling_length(rules, s));
    return false;
}

/* Drops what lies before the pivot, and goes on from the other end of the read. If the crossing
 * strand matches there too, the sweep turns back only after twice as many letters, so that the
 * work thrown away is no more than a constant times that for the match which it finishes. */
static bool turn_sweep(const rl_sweep_rules *rules, rl_sweep *s) {
    const uint64_t place = rl_sweep_place(s, s->extension.pivot);
    if (s->mirrored)
        s->read.to = place;
    else
        s->read.from = place;
    s->dropped[s->mirrored] += s->extension.pivot;
    s->mirrored = !s->mirrored;
    s->turn_length = 2 * s->extension.good.length;
    return open_first_match(rules, s);
}

/* Goes on after a match that cannot be extended. */
static bool leave_match(const rl_sweep_rules *rules, rl_sweep *s) {
    const rl_match_extension *x = &s->extension;
    const uint64_t good = x->good.length, end = x->pivot + good;
    /* After a much shorter match than is wanted, testing the far end of a window skips more. */
    if (good > rules->rare && good >= rules->least_length / 4)
        s->mismatch = end;
    s->turn_length = 0;
    return open_window(rules, s, x->pivot + 1, end + 1,
                       good + 1 == x->bad.length ? x->spare : RL_NO_REACH);
}

static bool go_on_ahead(const rl_sweep_rules *rules, rl_sweep *s) {
    const rl_match_extension *x = &s->extension;
    const uint64_t good = x->good.length;
    if (x->good.cross && good + 1 < x->bad.length) {
        if (x->stride && good > rl_max(x->reach + 2 * rules->rare, s->turn_length))
            return turn_sweep(rules, s);
        rl_ask_test(rules, s, 0);
    } else if (good < rules->least_length) {
        return leave_match(rules, s);
    } else if (!rl_ask_count(rules, s)) {
        s->stage = RL_SWEEP_FOUND;
    }
    return false;
}

static void go_on(const rl_sweep_rules *rules, rl_sweep *s) {
    for (bool begun = true; begun;)
        begun = s->extension.ahead ? go_on_ahead(rules, s) : go_on_back(rules, s);
}

/* Takes the reverse strand's match at the read's start, with the forward strand's at its end in the
 * extension. The longer one begins the sweep. */
static void choose_end(const rl_sweep_rules *rules, rl_sweep *s, rl_reach probe) {
    rl_match_extension *x = &s->extension;
    rl_reach shorter = probe;
    s->mirrored = x->reach >= probe.taken;
    if (!s->mirrored) {
        shorter = (rl_reach){.taken = x->reach, .count = x->good_direct};
        rl_note_direct(rules, x, probe);
    }
    /* If the whole read matches, the other probe has counted it on the crossing strand. */
    if (shorter.taken == rl_sweep_length(s))
        x->good.cross = shorter.count;
    else if (x->reach == rl_sweep_length(s) && !rules->sums)
        x->good.cross = 0;
}

void rl_sweep_start(const rl_sweep_rules *rules, rl_sweep *sweep, runlap_range read) {
    *sweep = (rl_sweep){.read = read, .stage = RL_SWEEP_DONE, .mirrored = true};
    if (rl_sweep_length(sweep) < rules->least_length)
        return;
    (void)open_first_match(rules, sweep);
    if (rules->dna)
        sweep->stage = RL_SWEEP_FROM_END;
}

void rl_sweep_advance(const rl_sweep_rules *rules, rl_sweep *sweep, rl_reach probe) {
    const uint64_t length = rl_sweep_length(sweep);
    if (sweep->stage == RL_SWEEP_FROM_END) {
        rl_note_direct(rules, &sweep->extension, probe);
        rl_ask_probe(sweep, RL_SWEEP_FROM_START, length, false, length);
        return;
    }
    if (sweep->stage == RL_SWEEP_FROM_START)
        choose_end(rules, sweep, probe);
    else if (sweep->stage == RL_SWEEP_DIRECT)
        rl_note_direct(rules, &sweep->extension, probe);
    else if (!rl_note_test(rules, sweep, probe))
        return;
    go_on(rules, sweep);
}

rl_bare_mem rl_sweep_mem(const rl_sweep *sweep) {
    const rl_match_extension *x = &sweep->extension;
    const uint64_t length = x->good.length;
    const uint64_t from = rl_sweep_place(sweep, sweep->mirrored ? x->pivot + length : x->pivot);
    return (rl_bare_mem){
        .from = from, .to = from + length, .count = x->good_direct + x->good.cross};
}

void rl_sweep_pass(const rl_sweep_rules *rules, rl_sweep *sweep, uint64_t skipped) {
    sweep->skip[sweep->mirrored].windows = 0;
    if (skipped) {
        sweep->extension.pivot += skipped;
        sweep->extension.spare = RL_NO_REACH;
    }
    if (leave_match(rules, sweep))
        go_on(rules, sweep);
}
