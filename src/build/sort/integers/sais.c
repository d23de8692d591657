/* Suffix sorting by SA-IS (Nong, Zhang and Chan 2009), for a large alphabet.
 *
 * A suffix is an *S* suffix if it is smaller than the next one, and an *L* suffix otherwise. An
 * *LMS* suffix is an S suffix after an L suffix. The text is rewritten to keep each suffix's
 * type:
 *
 *     | the symbol | 1 bit: set for an S suffix |
 *
 * Idea. Once the LMS suffixes stand in order at the ends of their first symbols' buckets, a scan
 * forwards places all L suffixes, and a scan backwards all S suffixes. The same two scans, begun
 * with the LMS suffixes in any order, sort the substrings from each LMS suffix to the next.
 * Those get names in that order, and sorting the text of names, which is at most half as long,
 * sorts the LMS suffixes.
 *
 * Example. banana has the types LSLSLL, and its LMS suffixes sort as 3, 1. The scan forwards
 * starts by placing the last suffix, 5. It then meets 5, 3 and 1, and places 4, 2 and 0, which
 * gives 5 3 1 0 4 2. */
#include "build/sort/integers/integers.h"

typedef struct sais {
    rl_array text, suffixes;
    uint64_t count, alphabet;
    uint64_t none;         /* marks a free place in `suffixes` */
    rl_array bounds, next; /* for each symbol's bucket: its start, and the place to fill next */
} sais;

RL_INLINE bool is_lms(const sais *s, uint64_t i) {
    return i > 0 && (rl_get(s->text, i) & ~rl_get(s->text, i - 1) & 1);
}

static void rewind_buckets(const sais *s, bool to_ends) {
    memcpy(s->next.bytes, rl_array_from(s->bounds, to_ends).bytes, s->alphabet * s->next.width);
}

RL_INLINE void put_in_bucket(const sais *s, uint64_t symbol, uint64_t suffix, bool from_end) {
    uint64_t at = rl_get(s->next, symbol / 2);
    rl_set(s->suffixes, at - from_end, suffix);
    rl_set(s->next, symbol / 2, from_end ? at - 1 : at + 1);
}

/* One scan, backwards for the S suffixes if `smaller`, or else forwards for the L suffixes. For
 * each suffix that it meets, it places the one a position earlier, if that has the scan's type. */
RL_INLINE void induce(const sais s, const bool smaller) {
    rewind_buckets(&s, smaller);
    if (!smaller)
        put_in_bucket(&s, rl_get(s.text, s.count - 1), s.count - 1, false);
    for (uint64_t k = 0; k < s.count; k++) {
        uint64_t i = smaller ? s.count - 1 - k : k, suffix = rl_get(s.suffixes, i) - 1;
        if (k + 2 * RL_AHEAD < s.count) {
            uint64_t far = rl_get(s.suffixes, smaller ? i - 2 * RL_AHEAD : i + 2 * RL_AHEAD) - 1;
            uint64_t near = rl_get(s.suffixes, smaller ? i - RL_AHEAD : i + RL_AHEAD) - 1;
            rl_prefetch(s.text, far < s.count ? far : 0);
            rl_prefetch(s.next, rl_get(s.text, near < s.count ? near : 0) / 2);
        }
        if (suffix < s.count && (rl_get(s.text, suffix) & 1) == smaller)
            put_in_bucket(&s, rl_get(s.text, suffix), suffix, smaller);
    }
}

static void induce_both(const sais *s) {
    induce(*s, false);
    induce(*s, true);
}

static void clear_from(const sais *s, uint64_t from) {
    for (uint64_t i = from; i < s->count; i++)
        rl_set(s->suffixes, i, s->none);
}

/* Adds the type bits to the text, and finds the bounds of the buckets. */
static void classify(const sais *s) {
    memset(s->bounds.bytes, 0, (s->alphabet + 1) * s->bounds.width);
    for (uint64_t i = s->count, after = 0; i-- > 0;) {
        uint64_t symbol = rl_get(s->text, i);
        after = 2 * symbol + (2 * symbol < after);
        rl_set(s->text, i, after);
        rl_set(s->bounds, symbol + 1, rl_get(s->bounds, symbol + 1) + 1);
    }
    for (uint64_t symbol = 0; symbol < s->alphabet; symbol++)
        rl_set(s->bounds, symbol + 1, rl_get(s->bounds, symbol + 1) + rl_get(s->bounds, symbol));
}

static bool same_substring(const sais *s, uint64_t a, uint64_t b) {
    for (uint64_t k = 0; a + k < s->count && b + k < s->count; k++) {
        if (rl_get(s->text, a + k) != rl_get(s->text, b + k))
            return false;
        if (k > 0 && is_lms(s, a + k))
            return true;
    }
    return false;
}

/* Leaves the sorted LMS substrings at the front, and their names in text order at the back. */
static uint64_t name_substrings(const sais *s, uint64_t *names) {
    uint64_t count = 0;
    for (uint64_t i = 0; i < s->count; i++) {
        uint64_t suffix = rl_get(s->suffixes, i);
        rl_prefetch(s->text, rl_get(s->suffixes, rl_min(i + RL_AHEAD, s->count - 1)));
        rl_set(s->suffixes, count, suffix);
        count += is_lms(s, suffix);
    }
    clear_from(s, count);
    for (uint64_t i = 0; i < count; i++) {
        uint64_t suffix = rl_get(s->suffixes, i);
        uint64_t soon = rl_get(s->suffixes, rl_min(i + RL_AHEAD, count - 1));
        rl_prefetch(s->text, soon);
        rl_prefetch(s->suffixes, count + soon / 2);
        *names += i == 0 || !same_substring(s, suffix, rl_get(s->suffixes, i - 1));
        rl_set(s->suffixes, count + suffix / 2, *names - 1);
    }
    for (uint64_t i = s->count, to = s->count; i-- > count;)
        if (rl_get(s->suffixes, i) != s->none)
            rl_set(s->suffixes, --to, rl_get(s->suffixes, i));
    return count;
}

/* Turns the order of the LMS substrings into that of the LMS suffixes, and puts those at the
 * ends of their buckets. */
static bool sort_lms_suffixes(rl_job *job, const sais *s) {
    uint64_t names = 0, count = name_substrings(s, &names);
    rl_array reduced = rl_array_from(s->suffixes, s->count - count);
    if (names < count) {
        if (!rl_sais(job, reduced, s->suffixes, count, names))
            return false;
        for (uint64_t i = 1, k = 0; i < s->count; i++)
            if (is_lms(s, i))
                rl_set(reduced, k++, i);
        for (uint64_t i = 0; i < count; i++)
            rl_set(s->suffixes, i, rl_get(reduced, rl_get(s->suffixes, i)));
    }
    clear_from(s, count);
    rewind_buckets(s, true);
    for (uint64_t i = count; i-- > 0;) {
        uint64_t suffix = rl_get(s->suffixes, i);
        rl_prefetch(s->text, rl_get(s->suffixes, i - rl_min(i, RL_AHEAD)));
        rl_set(s->suffixes, i, s->none);
        put_in_bucket(s, rl_get(s->text, suffix), suffix, true);
    }
    return true;
}

bool rl_sais(rl_job *job, rl_array text, rl_array suffixes, uint64_t count, uint64_t alphabet) {
    sais s = {.text = text,
              .suffixes = suffixes,
              .count = count,
              .alphabet = alphabet,
              .none = count + 1};
    bool ok = rl_progress(job, 0, 0);
    ok = ok && rl_array_new(job, &s.bounds, alphabet + 1, count);
    ok = ok && rl_array_new(job, &s.next, alphabet, count);
    if (ok) {
        classify(&s);
        clear_from(&s, 0);
        rewind_buckets(&s, true);
        for (uint64_t i = 1; i < count; i++)
            if (is_lms(&s, i))
                put_in_bucket(&s, rl_get(text, i), i, true);
        induce_both(&s);
        ok = sort_lms_suffixes(job, &s);
    }
    if (ok)
        induce_both(&s);
    rl_array_free(&s.bounds);
    rl_array_free(&s.next);
    return ok;
}
