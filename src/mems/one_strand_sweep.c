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
 * With the text GATTACA, the read TGTACTC and a least length of 2, TGTA is on the reverse strand:
 *
 *     ahead from 0   direct: TGTA    crossing: TGTAC fails             MEM [0, 4)
 *     back from 5    direct: TAC     crossing: GTAC fails              start 2
 *     ahead from 2   direct: TA      crossing: TACT fails, TAC counts  MEM [2, 5)
 *     back from 6    direct: T       crossing: CT fails                the window moves on
 *     back from 7    direct: nothing longer than C; crossing: TC       start 5, and MEM [5, 7) */
#include "mems/one_strand.h"

/* A turn walks some letters again, so a read that keeps changing strands stops turning. */
#define MOST_TURNS 3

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

static void ask_crossing(rl_sweep *s, uint64_t length) {
    rl_extension *x = &s->extension;
    x->tried = length;
    ask_probe(s, RL_SWEEP_CROSS, x->ahead ? x->anchor + length : x->anchor - length, !x->ahead,
              length);
}

/* Extends back from the first window that ends at `end` or later, and starts at `start` or later.
 * No match that ends there starts before `start`. */
static void open_window(const rl_sweep_rules *rules, rl_sweep *s, uint64_t start, uint64_t end) {
    if (end > sweep_length(s) || start + rules->least_length > sweep_length(s)) {
        s->stage = RL_SWEEP_DONE;
        return;
    }
    end = rl_max(end, start + rules->least_length);
    s->extension = (rl_extension){.anchor = end, .bad = end - start + 1, .stride = rules->rare};
    if (rules->dna)
        ask_probe(s, RL_SWEEP_DIRECT, end, false, end - start);
    else
        ask_crossing(s, rl_min(rules->rare, end - start));
}

/* Extends ahead from `start`, where `good` letters are known to match. */
static void extend_ahead(rl_sweep *s, uint64_t start, uint64_t good, bool lone) {
    const uint64_t room = sweep_length(s) - start;
    s->extension = (rl_extension){
        .anchor = start, .good = good, .bad = room + 1, .stride = 1, .ahead = true, .lone = lone};
    ask_probe(s, RL_SWEEP_DIRECT, start, true, room);
}

/* The length to test, between `good` and `bad`. */
static uint64_t length_to_try(const rl_sweep_rules *rules, const rl_extension *x) {
    if (x->guess > x->good && x->wasted < x->guess)
        return x->guess;
    if (!x->stride)
        return x->good + (x->bad - x->good) / 2;
    /* A window whose far end has passed is tested whole: a mismatch near its start ends that soon.
     */
    if (!x->ahead && x->tried && x->bad == rules->least_length + 1)
        return rules->least_length;
    if (!x->ahead && !x->tried)
        return rl_min(rl_max(x->good + 1, rules->rare), x->bad - 1);
    return rl_min(x->good + x->stride, x->bad - 1);
}

static void go_on_back(const rl_sweep_rules *rules, rl_sweep *s) {
    const rl_extension *x = &s->extension;
    const uint64_t least = rules->least_length, open = x->bad - x->good - 1;
    /* Most of a window that has matched is likely the start of a MEM that is long enough. */
    const bool promising = x->good >= least || (x->good > 2 * rules->rare && x->good > least / 2);
    if (!open && promising)
        extend_ahead(s, x->anchor - x->good, x->good,
                     !rules->dna || (rules->least_count == 1 && x->reach < x->good));
    else if (x->bad <= least && open <= least - x->bad) /* more tests could not double the skip */
        open_window(rules, s, x->anchor - x->bad + 1, x->anchor + 1);
    else
        ask_crossing(s, length_to_try(rules, x));
}

static void go_on_ahead(const rl_sweep_rules *rules, rl_sweep *s) {
    const rl_extension *x = &s->extension;
    if (!x->lone && x->good + 1 < x->bad) {
        /* The crossing strand has a long match, so the rest is better swept from the other end. */
        if (x->good > x->reach + 2 * rules->rare && s->turns < MOST_TURNS &&
            sweep_length(s) - x->anchor >= rules->least_length) {
            *(s->mirrored ? &s->read.to : &s->read.from) = sweep_place(s, x->anchor);
            s->mirrored = !s->mirrored;
            s->turns++;
            extend_ahead(s, 0, 0, false);
        } else {
            ask_crossing(s, length_to_try(rules, x));
        }
        return;
    }
    if (x->good >= rules->least_length) {
        const uint64_t count = x->lone ? x->reach_count : x->good_count;
        if (!count && !x->lone && x->tried != UINT64_MAX) {
            ask_crossing(s, x->good);
            return;
        }
        const uint64_t from = sweep_place(s, s->mirrored ? x->anchor + x->good : x->anchor);
        s->found = (rl_mem){.from = from, .to = from + x->good, .count = count};
    }
    open_window(rules, s, x->anchor + 1, x->anchor + x->good + 1);
}

static void note_direct(rl_extension *x, uint64_t taken, uint64_t count) {
    x->reach = taken;
    x->reach_count = count;
    x->good = rl_max(x->good, taken);
}

/* Takes the count on both strands of the length under test. */
static void note_test(const rl_sweep_rules *rules, rl_extension *x, uint64_t count) {
    if (x->tried == x->good) {
        x->good_count = count;
        x->tried = UINT64_MAX;
    } else if (count >= rules->least_count) {
        x->good = x->tried;
        x->good_count = rules->least_count == 1 ? count : 0;
        x->stride *= 2;
    } else {
        x->bad = x->tried;
        x->stride = 0;
    }
}

/* Returns false if the test needs the direct strand's count too, and has asked for it. */
static bool note_crossing(const rl_sweep_rules *rules, rl_sweep *s, uint64_t taken,
                          uint64_t count) {
    rl_extension *x = &s->extension;
    const bool final = x->tried == x->good;
    x->cross_count = taken == x->tried ? count : 0;
    x->guess = 0;
    if (taken < x->tried) {
        /* The probe may have run into a mismatch. If so, the match ends just beyond it, and tests
         * that fail there are cheap, unlike those that pass. */
        x->guess = rl_min(x->tried - taken + rules->rare, x->tried - 1);
        x->wasted += taken + 1;
    }
    if (x->tried == x->reach) {
        note_test(rules, x, x->cross_count + x->reach_count);
    } else if (rules->dna && rules->least_count > 1 &&
               (final || (x->cross_count && x->cross_count < rules->least_count))) {
        ask_probe(s, RL_SWEEP_SUM, x->anchor, x->ahead, x->tried);
        return false;
    } else {
        note_test(rules, x, x->cross_count);
    }
    return true;
}

/* Takes the reverse strand's match at the read's start, with the forward strand's at its end in the
 * extension. The longer one begins the sweep. */
static void choose_end(const rl_sweep_rules *rules, rl_sweep *s, uint64_t taken, uint64_t count) {
    rl_extension *x = &s->extension;
    const uint64_t length = sweep_length(s), shorter = rl_min(taken, x->reach);
    if (shorter == length)
        x->good_count = count + x->reach_count;
    s->mirrored = x->reach >= taken;
    if (!s->mirrored)
        note_direct(x, taken, count);
    x->lone = rules->least_count == 1 && x->reach == length && shorter < length;
}

void rl_sweep_start(const rl_sweep_rules *rules, rl_sweep *sweep, runlap_range read) {
    *sweep = (rl_sweep){.read = read, .stage = RL_SWEEP_DONE, .mirrored = true};
    if (sweep_length(sweep) < rules->least_length)
        return;
    extend_ahead(sweep, 0, 0, !rules->dna);
    if (rules->dna)
        sweep->stage = RL_SWEEP_FROM_END;
}

void rl_sweep_advance(const rl_sweep_rules *rules, rl_sweep *sweep, uint64_t taken,
                      uint64_t count) {
    rl_extension *x = &sweep->extension;
    sweep->found.count = 0;
    switch (sweep->stage) {
    case RL_SWEEP_FROM_END:
        note_direct(x, taken, count);
        ask_probe(sweep, RL_SWEEP_FROM_START, sweep_length(sweep), false, sweep_length(sweep));
        return;
    case RL_SWEEP_FROM_START:
        choose_end(rules, sweep, taken, count);
        break;
    case RL_SWEEP_DIRECT:
        note_direct(x, taken, count);
        break;
    case RL_SWEEP_CROSS:
        if (!note_crossing(rules, sweep, taken, count))
            return;
        break;
    case RL_SWEEP_SUM:
        note_test(rules, x, x->cross_count + (taken == x->tried ? count : 0));
        break;
    case RL_SWEEP_DONE:
        return;
    }
    if (x->ahead)
        go_on_ahead(rules, sweep);
    else
        go_on_back(rules, sweep);
}
