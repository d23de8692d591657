#include "query/pairwise/gapless.h"

/* A word is compared in one load. An end of so many letters cannot pay for a gap. */
#define WORD 8
#define SHORT_END 4

rl_affine_result rl_align_gapless(rl_scoring scoring, const rl_affine_task *task,
                                  int32_t diagonal) {
    const int32_t first = diagonal < 0 ? -diagonal : 0, room = task->target_length - diagonal;
    const int32_t last = room < task->query_length ? room : task->query_length;
    rl_affine_result best = {0};
    for (int32_t at = first, from = first, score = 0; at < last;) {
        const int32_t end =
            at + (int32_t)rl_next_mismatch(task->query + at, task->target + (at + diagonal), 0,
                                           (uint64_t)(last - at));
        score += (end - at) * scoring.match;
        if (score >= best.score && score)
            best = (rl_affine_result){.score = score,
                                      .query_from = from,
                                      .query_to = end,
                                      .target_from = from + diagonal,
                                      .target_to = end + diagonal};
        at = end + 1;
        score -= scoring.mismatch;
        from = score < 0 ? at : from;
        score = score < 0 ? 0 : score;
    }
    return best;
}

/* Each mismatch gets a word of the query to itself. If that word matches on no diagonal, every
 * alignment has a difference in it, or has clipped more than a short end, and so loses as much as
 * the mismatch does. A mismatch within a short end gets the word beside that: an alignment that
 * matches this word is on the same diagonal there, and cannot leave it with a gain. */
bool rl_gaps_cannot_help(const rl_affine_task *t, int32_t diagonal) {
    const int32_t length = t->query_length, last_word = length - SHORT_END - WORD;
    if (diagonal < 0 || diagonal + length > t->target_length)
        return false;
    for (int32_t at = 0, free_from = SHORT_END;; at++) {
        at = (int32_t)rl_next_mismatch(t->query, t->target + diagonal, (uint64_t)at,
                                       (uint64_t)length);
        if (at == length)
            return true;
        int32_t word = at - WORD / 2 > free_from ? at - WORD / 2 : free_from;
        word = word < last_word ? word : last_word;
        if (word < free_from || (at < word && free_from > SHORT_END))
            return false;
        const uint64_t letters = rl_load64(t->query + word);
        const int32_t from = word + t->low > 0 ? word + t->low : 0;
        const int32_t to =
            word + t->high < t->target_length - WORD ? word + t->high : t->target_length - WORD;
        int32_t matches = 0;
        for (int32_t i = from; i <= to; i++)
            matches += rl_load64(t->target + i) == letters;
        if (matches > (rl_load64(t->target + word + diagonal) == letters))
            return false;
        free_from = word + WORD;
    }
}

/* A place is tried only if its first four letters are right, which a vector tells for many at once.
 */
const uint8_t *rl_find_letters(const uint8_t *text, uint64_t size, const uint8_t *letters,
                               uint64_t length) {
    typedef uint8_t bytes __attribute__((vector_size(16)));
    uint64_t at = 0;
    for (; at + length + sizeof(bytes) <= size; at += sizeof(bytes)) {
        bytes differ = {0}, some;
        for (int i = 0; i < 4; i++) {
            memcpy(&some, text + at + i, sizeof some);
            differ |= some ^ letters[i];
        }
        uint64_t halves[2];
        some = (bytes)(differ == 0) & 1;
        memcpy(halves, &some, sizeof halves);
        for (uint64_t half = 0; (halves[0] | halves[1]) && half < 2; half++) {
            for (uint64_t left = halves[half]; left; left &= left - 1) {
                const uint8_t *start = text + at + 8 * half + __builtin_ctzll(left) / 8;
                if (rl_next_mismatch(start, letters, 0, length) == length)
                    return start;
            }
        }
    }
    for (; at + length <= size; at++)
        if (rl_next_mismatch(text + at, letters, 0, length) == length)
            return text + at;
    return NULL;
}
