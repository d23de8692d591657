/* Finding the longest match on one side of a pivot, on an index of one strand.
 *
 * The problem: a probe lengthens a match of the forward strand only to the left, and one of the
 * reverse strand only to the right. So one strand is *direct*: a probe from the pivot finds how
 * far it matches. The other is *crossing*: it can only test a length, by a probe from the far end
 * to the pivot.
 *
 * The idea: whatever matches has matching substrings, so tests close in on the answer by galloping
 * and bisection. The invariant is that the `good` letters match and the `bad` ones do not.
 *
 * Bisection would walk a long match many times. But the probes of two lengths pass the same
 * letters, and the longer one's ranks lie within the shorter one's. If their counts agree anywhere,
 * they go on alike. So a *peek* stops at a checkpoint soon after the good letters begin, and most
 * tests end there. For an extension back from |, with the checkpoint at ^:
 *
 *     bad     ..........^.................|     peek 3, and it failed
 *     tried       ......^                       peek 3 fails, peek 5 passes, and 4 must go on
 *     good            ..^.................|     peek 5, and it passed */
#include "query/smem/one_strand.h"

void rl_ask_probe(rl_sweep *sweep, rl_sweep_stage stage, uint64_t place, bool ahead,
                  uint64_t most) {
    sweep->stage = stage;
    sweep->reverse = ahead != sweep->mirrored;
    sweep->counts = stage == RL_SWEEP_PEEK || stage == RL_SWEEP_CROSS || stage == RL_SWEEP_SUM;
    sweep->next = rl_sweep_place(sweep, place) - !sweep->reverse;
    sweep->most = most;
}

/* The place at which the letters under test begin, as the crossing strand reads them. */
static uint64_t far_end(const rl_match_extension *x) {
    return x->ahead ? x->pivot + x->tried.length : x->pivot - x->tried.length;
}

static void ask_crossing(const rl_sweep_rules *rules, rl_sweep *s) {
    const rl_match_extension *x = &s->extension;
    uint64_t most = x->tried.length;
    /* A probe that goes ahead from what may be a MEM's start may as well go on to the MEM's end:
     * all the way if passing fast-forwards the start, and otherwise as far as chance would. */
    if (!x->ahead && !rules->sums) {
        const uint64_t room = rl_sweep_length(s) - far_end(x);
        most = most + 1 == x->bad.length ? room : rl_min(most + rules->rare, room);
    }
    rl_ask_probe(s, RL_SWEEP_CROSS, far_end(x), !x->ahead, most);
}

/* Peeks at the good length, at the bad one, and then at the one halfway between them. */
static void ask_peek(const rl_sweep_rules *rules, rl_sweep *s) {
    rl_match_extension *x = &s->extension;
    const uint64_t between = x->bad.length - x->good.length;
    /* Moving the checkpoint costs two peeks, and pays once it makes each a third as long. */
    if (!x->checkpoint || x->good.length - x->checkpoint > 3 * rules->margin + 2 * between) {
        x->checkpoint = x->good.length - rules->margin;
        x->good.peek = x->bad.peek = RL_UNPROBED;
    }
    if (x->good.peek == RL_UNPROBED)
        x->tried.length = x->good.length;
    else if (x->bad.peek == RL_UNPROBED)
        x->tried.length = x->bad.length;
    rl_ask_probe(s, RL_SWEEP_PEEK, far_end(x), !x->ahead, x->tried.length - x->checkpoint);
}

void rl_ask_test(const rl_sweep_rules *rules, rl_sweep *sweep, uint64_t length) {
    rl_match_extension *x = &sweep->extension;
    const uint64_t good = x->good.length;
    bool peeks = false;
    if (length) {
        x->tried.length = length;
    } else if (x->guess > good && (x->wasted < x->guess || x->guess < rules->rare)) {
        x->tried.length = x->guess;
    } else if (x->stride) {
        x->tried.length = rl_min(good + x->stride, x->bad.length - 1);
    } else {
        x->tried.length = good + (x->bad.length - good) / 2;
        /* Peeks pay if they are short beside a test. They need both ends to have been tests. */
        peeks = good > x->reach && good > 3 * rules->margin;
    }
    x->tried.peek = RL_UNPROBED;
    if (peeks)
        ask_peek(rules, sweep);
    else
        ask_crossing(rules, sweep);
}

bool rl_ask_count(const rl_sweep_rules *rules, rl_sweep *sweep) {
    rl_match_extension *x = &sweep->extension;
    x->tried = x->good;
    if (x->good.cross == RL_UNPROBED)
        ask_crossing(rules, sweep);
    else if (x->good_direct == RL_UNPROBED)
        rl_ask_probe(sweep, RL_SWEEP_SUM, x->pivot, x->ahead, x->good.length);
    else
        return false;
    return true;
}

void rl_note_direct(const rl_sweep_rules *rules, rl_match_extension *extension, rl_reach probe) {
    rl_length_test *good = &extension->good;
    extension->reach = probe.taken;
    if (probe.taken > good->length) {
        good->length = probe.taken;
        good->cross = good->cross ? RL_UNPROBED : 0;
    }
    if (probe.taken == good->length)
        extension->good_direct = probe.count;
    else
        extension->good_direct = rules->sums ? RL_UNPROBED : 0;
}

/* Takes the direct strand's count of the letters under test, or RL_UNPROBED if that cannot change
 * whether they match. */
static void decide_test(const rl_sweep_rules *rules, rl_match_extension *x, uint64_t direct) {
    if (x->tried.cross + (direct == RL_UNPROBED ? 0 : direct) >= rules->least_count) {
        x->good = x->tried;
        x->good_direct = direct;
        x->stride *= 2;
    } else {
        x->bad = x->tried;
        x->stride = 0;
    }
}

/* Takes the crossing strand's count of the letters under test. They are longer than the direct
 * probe's, so they do not match without that strand. `probe` gave the count, or is RL_NO_REACH. */
static bool note_cross_count(const rl_sweep_rules *rules, rl_sweep *s, uint64_t count,
                             rl_reach probe) {
    rl_match_extension *x = &s->extension;
    x->tried.cross = count;
    if (!rules->sums) {
        if ((count > 0) != x->ahead)
            x->spare = probe;
        decide_test(rules, x, 0);
    } else if (count && count < rules->least_count) {
        rl_ask_probe(s, RL_SWEEP_SUM, x->pivot, x->ahead, x->tried.length);
        return false;
    } else {
        decide_test(rules, x, RL_UNPROBED);
    }
    return true;
}

static bool note_crossing(const rl_sweep_rules *rules, rl_sweep *s, rl_reach probe) {
    rl_match_extension *x = &s->extension;
    const uint64_t tried = x->tried.length;
    /* A probe that went beyond the pivot gives too low a count, but one that is high enough. */
    const uint64_t count = probe.taken >= tried ? probe.count : 0;
    if (tried == x->good.length) {
        x->good.cross = count;
        return true;
    }
    x->guess = 0;
    if (!count) {
        /* The probe may have run into a mismatch. If so, the match ends just beyond it, and tests
         * that fail there are cheap, unlike those that pass. */
        x->guess = rl_min(tried - probe.taken + rules->rare, tried - 1);
        x->wasted += probe.taken + 1;
    }
    const bool cut_short = probe.taken == s->most && far_end(x) + s->most < rl_sweep_length(s);
    return note_cross_count(rules, s, count, cut_short ? RL_NO_REACH : probe);
}

static bool note_peek(const rl_sweep_rules *rules, rl_sweep *s, uint64_t count) {
    rl_match_extension *x = &s->extension;
    x->tried.peek = count;
    if (x->tried.length == x->good.length) {
        x->good.peek = count;
    } else if (x->tried.length == x->bad.length) {
        x->bad.peek = count;
    } else if (count == x->good.peek || count == x->bad.peek) {
        const uint64_t cross = count == x->good.peek ? x->good.cross : x->bad.cross;
        return note_cross_count(rules, s, cross, RL_NO_REACH);
    } else {
        ask_crossing(rules, s);
        return false;
    }
    return true;
}

bool rl_note_test(const rl_sweep_rules *rules, rl_sweep *sweep, rl_reach probe) {
    if (sweep->stage == RL_SWEEP_CROSS)
        return note_crossing(rules, sweep, probe);
    const uint64_t count = probe.taken == sweep->most ? probe.count : 0;
    if (sweep->stage == RL_SWEEP_PEEK)
        return note_peek(rules, sweep, count);
    decide_test(rules, &sweep->extension, count);
    return true;
}
