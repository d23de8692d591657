/* Finding one read's MEMs on an index of one strand.
 *
 * A string *matches* if it and its reverse complement together occur `least_count` times. A sweep
 * goes along the read and repeats two *extensions*. It takes the first window of `least_length`
 * letters that ends after the last MEM, and extends back from the window's end. If the whole window
 * matches, that gives the start of a MEM, and extending ahead from there gives its end. If not, the
 * next window starts where the match did.
 *
 * The problem is that a probe lengthens a match of the forward strand only to the left, and one of
 * the reverse strand only to the right. So in each extension one strand is *direct*: one probe from
 * the anchor finds how far it matches. The other is *crossing*: it can only test a length, by a
 * probe from the far end to the anchor. Whatever matches has matching substrings, so tests close in
 * on the answer by galloping and bisection. The invariant is that `good` letters match and `bad`
 * letters do not.
 *
 * A read mostly matches on one strand, and the sweep starts at the end from which that strand is
 * direct when it extends ahead. Then a MEM is walked once, and only its overlap with the one before
 * is tested for. Places are counted from that end, so that both directions share this code.
 *
 * With the text GATTACA, whose reverse strand is TGTAATC, the read TGTACTC and a least length of 2:
 *
 *     extension      direct probe   tests
 *     ahead from 0   TGTA           TGTAC fails         the MEM [0, 4)
 *     back from 5      TAC          GTAC fails          the next starts at 2
 *     ahead from 2     TA           TACT fails          the MEM [2, 5), as TAC was good already
 *     back from 6         T         ACT and CT fail     no window before [5, 7) matches
 *     back from 7          C        TC passes           the MEM [5, 7) */
#include "mems/one_strand.h"

/* A turn walks some letters again, so a read that keeps changing strands stops turning. */
#define MOST_TURNS 3
#define NO_SPARE ((rl_reach){.taken = RL_UNPROBED})

static uint64_t sweep_length(const rl_sweep *s) {
    return s->read.to - s->read.from;
}

/* Where a place of the sweep is in the batch. */
static uint64_t sweep_place(const rl_sweep *s, uint64_t place) {
    return s->mirrored ? s->read.to - place : s->read.from + place;
}

static void ask_probe(rl_sweep *s, rl_sweep_stage stage, uint64_t place, bool ahead,
                      uint64_t most) {
    s->stage = stage;
    s->reverse = ahead != s->mirrored;
    s->counts = stage == RL_SWEEP_CROSS || stage == RL_SWEEP_SUM;
    s->next = sweep_place(s, place) - !s->reverse;
    s->most = most;
}

/* Whether a string matches just if one of the strands alone has it `least_count` times. */
static bool strands_decide_alone(const rl_sweep_rules *rules) {
    return rules->least_count == 1 || !rules->dna;
}

static void ask_crossing(const rl_sweep_rules *rules, rl_sweep *s, uint64_t length) {
    rl_extension *x = &s->extension;
    x->tried = length;
    if (x->ahead) {
        ask_probe(s, RL_SWEEP_CROSS, x->anchor + length, false, length);
        return;
    }
    /* This probe goes ahead from what may be a MEM's start, so it may as well go on to the MEM's
     * end: all the way if passing settles the start, and otherwise as far as chance would. */
    const uint64_t start = x->anchor - length, room = sweep_length(s) - start;
    const uint64_t most = length + 1 == x->bad ? room : rl_min(length + rules->rare, room);
    ask_probe(s, RL_SWEEP_CROSS, start, true, strands_decide_alone(rules) ? most : length);
}

static void note_direct(const rl_sweep_rules *rules, rl_extension *x, rl_reach probe) {
    x->reach = probe.taken;
    if (probe.taken > x->good) {
        x->good = probe.taken;
        x->good_cross = x->good_cross ? RL_UNPROBED : 0;
    }
    if (probe.taken == x->good)
        x->good_direct = probe.count;
    else
        x->good_direct = strands_decide_alone(rules) ? 0 : RL_UNPROBED;
}

/* Takes the direct strand's count of the length under test, or RL_UNPROBED if that cannot change
 * whether it matches. */
static void note_test(const rl_sweep_rules *rules, rl_extension *x, uint64_t direct) {
    if (x->tried_cross + (direct == RL_UNPROBED ? 0 : direct) >= rules->least_count) {
        x->good = x->tried;
        x->good_cross = x->tried_cross;
        x->good_direct = direct;
        x->stride *= 2;
    } else {
        x->bad = x->tried;
        x->stride = 0;
    }
}

/* Returns false if the test needs the direct strand's count too, and has asked for it. */
static bool note_crossing(const rl_sweep_rules *rules, rl_sweep *s, rl_reach probe) {
    rl_extension *x = &s->extension;
    const bool passed = probe.taken >= x->tried;
    /* A probe that went beyond the anchor gives too low a count, but one that is high enough. */
    x->tried_cross = passed ? probe.count : 0;
    if (x->tried == x->good) {
        x->good_cross = x->tried_cross;
        return true;
    }
    x->guess = 0;
    if (!passed) {
        /* The probe may have run into a mismatch. If so, the match ends just beyond it, and tests
         * that fail there are cheap, unlike those that pass. */
        x->guess = rl_min(x->tried - probe.taken + rules->rare, x->tried - 1);
        x->wasted += probe.taken + 1;
    }
    if (strands_decide_alone(rules)) {
        const bool cut_short =
            probe.taken == s->most && x->anchor - x->tried + probe.taken < sweep_length(s);
        if (passed != x->ahead)
            x->spare = cut_short ? NO_SPARE : probe;
        note_test(rules, x, 0);
    } else if (x->tried_cross && x->tried_cross < rules->least_count) {
        ask_probe(s, RL_SWEEP_SUM, x->anchor, x->ahead, x->tried);
        return false;
    } else {
        note_test(rules, x, RL_UNPROBED);
    }
    return true;
}

/* Starts an extension, of which the caller has set the anchor, the direction and what is known of
 * the length. Returns false if it has asked for the direct probe, and true if `direct` is that. */
static bool begin_extension(const rl_sweep_rules *rules, rl_sweep *s, rl_extension extension,
                            rl_reach direct) {
    rl_extension *x = &s->extension;
    *x = extension;
    x->stride = x->ahead ? 1 : rules->rare;
    x->spare = NO_SPARE;
    if (direct.taken == RL_UNPROBED) {
        ask_probe(s, RL_SWEEP_DIRECT, x->anchor, x->ahead, x->bad - 1);
        return false;
    }
    note_direct(rules, x, direct);
    return true;
}

/* Extends back from the first window that starts at `start` or later and ends at `end` or later.
 * No match from before `start` reaches `end`. `direct` is a probe back from `end`, or NO_SPARE. */
static bool open_window(const rl_sweep_rules *rules, rl_sweep *s, uint64_t start, uint64_t end,
                        rl_reach direct) {
    const uint64_t anchor = rl_max(end, start + rules->least_length);
    if (anchor > sweep_length(s)) {
        s->stage = RL_SWEEP_DONE;
        return false;
    }
    if (!rules->dna)
        direct = (rl_reach){0};
    else if (anchor > end)
        direct = NO_SPARE;
    return begin_extension(rules, s, (rl_extension){.anchor = anchor, .bad = anchor - start + 1},
                           direct);
}

/* Extends ahead from an end of the read. */
static bool extend_from_end(const rl_sweep_rules *rules, rl_sweep *s) {
    s->mismatch = RL_UNPROBED;
    return begin_extension(rules, s,
                           (rl_extension){.ahead = true,
                                          .bad = sweep_length(s) + 1,
                                          .good_cross = rules->dna ? RL_UNPROBED : 0},
                           NO_SPARE);
}

/* The length to test, between `good` and `bad`. */
static uint64_t length_to_try(const rl_sweep_rules *rules, const rl_sweep *s) {
    const rl_extension *x = &s->extension;
    if (x->guess > x->good && (x->wasted < x->guess || x->guess < rules->rare))
        return x->guess;
    if (!x->stride)
        return x->good + (x->bad - x->good) / 2;
    if (!x->ahead && !x->tried) {
        /* The next MEM most likely starts just after the last one's mismatch. */
        const uint64_t shortest = rl_max(x->good + 1, rules->rare);
        if (s->mismatch < x->anchor && x->anchor - s->mismatch >= shortest &&
            x->anchor - s->mismatch < x->bad)
            return x->anchor - s->mismatch;
        return rl_min(shortest, x->bad - 1);
    }
    /* A window whose far end has passed is tested whole: a mismatch near its start ends that soon.
     */
    if (!x->ahead && x->bad == rules->least_length + 1)
        return rules->least_length;
    return rl_min(x->good + x->stride, x->bad - 1);
}

/* This and go_on_ahead return true if they have begun an extension that needs no direct probe. */
static bool go_on_back(const rl_sweep_rules *rules, rl_sweep *s) {
    const rl_extension *x = &s->extension;
    const uint64_t least = rules->least_length, open = x->bad - x->good - 1;
    const uint64_t start = x->anchor - x->bad + 1; /* the first that may still match */
    const bool probed = x->spare.taken != RL_UNPROBED;
    /* A match that is no accident may well go on beyond the window. */
    if (!open && (probed || x->good >= rl_min(least, rules->rare)))
        return begin_extension(rules, s,
                               (rl_extension){.anchor = start,
                                              .ahead = true,
                                              .good = x->good,
                                              .bad = sweep_length(s) - start + 1,
                                              .good_cross = x->good_direct},
                               x->spare);
    /* Move on if more tests could not double the skip, unless the next is likely the last. */
    const bool at_mismatch = x->anchor - x->bad == s->mismatch && open;
    if (x->bad <= least && open <= least - x->bad && !at_mismatch)
        return open_window(rules, s, start, x->anchor + 1, NO_SPARE);
    ask_crossing(rules, s, at_mismatch ? x->bad - 1 : length_to_try(rules, s));
    return false;
}

/* Drops what lies before the anchor, and goes on from the other end of the read. */
static bool turn_sweep(const rl_sweep_rules *rules, rl_sweep *s) {
    const uint64_t place = sweep_place(s, s->extension.anchor);
    if (s->mirrored)
        s->read.to = place;
    else
        s->read.from = place;
    s->mirrored = !s->mirrored;
    s->turns++;
    return extend_from_end(rules, s);
}

/* Goes on after a match that cannot be extended. */
static bool leave_match(const rl_sweep_rules *rules, rl_sweep *s) {
    const rl_extension *x = &s->extension;
    const uint64_t end = x->anchor + x->good;
    /* After a much shorter match than is wanted, testing the far end of a window skips more. */
    if (x->good > rules->rare && x->good >= rules->least_length / 4)
        s->mismatch = end;
    return open_window(rules, s, x->anchor + 1, end + 1,
                       x->good + 1 == x->bad ? x->spare : NO_SPARE);
}

static bool go_on_ahead(const rl_sweep_rules *rules, rl_sweep *s) {
    rl_extension *x = &s->extension;
    if (x->good_cross && x->good + 1 < x->bad) {
        /* If the crossing strand has a long match, the rest is better swept from the other end. */
        if (x->good > x->reach + 2 * rules->rare && s->turns < MOST_TURNS)
            return turn_sweep(rules, s);
        ask_crossing(rules, s, length_to_try(rules, s));
        return false;
    }
    if (x->good < rules->least_length)
        return leave_match(rules, s);
    if (x->good_cross == RL_UNPROBED) {
        ask_crossing(rules, s, x->good);
    } else if (x->good_direct == RL_UNPROBED) {
        x->tried = x->good;
        x->tried_cross = x->good_cross;
        ask_probe(s, RL_SWEEP_SUM, x->anchor, true, x->good);
    } else {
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
    rl_extension *x = &s->extension;
    rl_reach shorter = probe;
    s->mirrored = x->reach >= probe.taken;
    if (!s->mirrored) {
        shorter = (rl_reach){.taken = x->reach, .count = x->good_direct};
        note_direct(rules, x, probe);
    }
    if (shorter.taken == sweep_length(s))
        x->good_cross = shorter.count;
    else if (x->reach == sweep_length(s) && strands_decide_alone(rules))
        x->good_cross = 0;
}

void rl_sweep_start(const rl_sweep_rules *rules, rl_sweep *sweep, runlap_range read) {
    *sweep = (rl_sweep){.read = read, .stage = RL_SWEEP_DONE, .mirrored = true};
    if (sweep_length(sweep) < rules->least_length)
        return;
    (void)extend_from_end(rules, sweep);
    if (rules->dna)
        sweep->stage = RL_SWEEP_FROM_END;
}

void rl_sweep_advance(const rl_sweep_rules *rules, rl_sweep *sweep, rl_reach probe) {
    rl_extension *x = &sweep->extension;
    switch (sweep->stage) {
    case RL_SWEEP_FROM_END:
        note_direct(rules, x, probe);
        ask_probe(sweep, RL_SWEEP_FROM_START, sweep_length(sweep), false, sweep_length(sweep));
        return;
    case RL_SWEEP_FROM_START:
        choose_end(rules, sweep, probe);
        break;
    case RL_SWEEP_DIRECT:
        note_direct(rules, x, probe);
        break;
    case RL_SWEEP_CROSS:
        if (!note_crossing(rules, sweep, probe))
            return;
        break;
    case RL_SWEEP_SUM:
        note_test(rules, x, probe.taken == x->tried ? probe.count : 0);
        break;
    case RL_SWEEP_FOUND:
    case RL_SWEEP_DONE:
        return;
    }
    go_on(rules, sweep);
}

rl_mem rl_sweep_mem(const rl_sweep *sweep) {
    const rl_extension *x = &sweep->extension;
    const uint64_t from = sweep_place(sweep, sweep->mirrored ? x->anchor + x->good : x->anchor);
    return (rl_mem){.from = from, .to = from + x->good, .count = x->good_direct + x->good_cross};
}

void rl_sweep_pass(const rl_sweep_rules *rules, rl_sweep *sweep, uint64_t skipped) {
    if (skipped) {
        sweep->extension.anchor += skipped;
        sweep->extension.spare = NO_SPARE;
    }
    if (leave_match(rules, sweep))
        go_on(rules, sweep);
}
