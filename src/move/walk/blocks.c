/* Lanes over LF in blocks, which read the text. lanes.h has the idea.
 *
 * A round is two loops over the lanes. The first fast-forwards each and fetches its block, and the
 * second moves them two at a time and fetches their next groups. The lanes in use are kept at the
 * front. */
#include "move/walk/lanes.h"

typedef struct letter_lane {
    runlap_cursor at;
    uint8_t *to; /* one past where its next letter goes */
    uint64_t left;
} letter_lane;

/* Takes `rounds` steps in each lane, none of which has fewer left. */
RL_INLINE void take_letter_rounds(const rl_block_view *v, const uint8_t *letters,
                                  letter_lane *lanes, uint64_t count, uint64_t rounds) {
    for (; rounds; rounds--) {
        for (letter_lane *k = lanes; k < lanes + count; k++) {
            k->at = rl_block_fast_forward(v, k->at);
            rl_prefetch_block(v, k->at.row);
        }
        for (letter_lane *k = lanes; k < lanes + count; k += 2) {
            letter_lane *other = k + (k + 1 < lanes + count);
            const rl_two_steps steps = rl_block_move_two(v, k->at, other->at);
            uint8_t *to = k->to - 1, *other_to = other->to - 1;
            rl_prefetch_group(v, steps.first.to.row);
            rl_prefetch_group(v, steps.second.to.row);
            k->at = steps.first.to;
            other->at = steps.second.to;
            k->to = to;
            other->to = other_to;
            *to = letters[steps.first.value];
            *other_to = letters[steps.second.value];
        }
    }
}

RL_INLINE void read_letters_body(const rl_block_table *table, const uint8_t *letters,
                                 const rl_leg *legs, uint64_t count, uint8_t *bytes) {
    const rl_block_view v = rl_block_view_of(table);
    letter_lane lanes[RL_LANES];
    for (uint64_t begun = 0, active = 0; active || begun < count;) {
        for (; active < RL_LANES && begun < count; begun++) {
            lanes[active++] = (letter_lane){
                .at = legs[begun].at, .to = bytes + legs[begun].out + 1, .left = legs[begun].count};
            rl_prefetch_group(&v, legs[rl_min(begun + RL_BURST, count - 1)].at.row);
        }
        uint64_t rounds = UINT64_MAX;
        for (uint64_t i = 0; i < active; i++)
            rounds = rl_min(rounds, lanes[i].left);
        take_letter_rounds(&v, letters, lanes, active, rounds);
        for (uint64_t i = active; i-- > 0;)
            if (!(lanes[i].left -= rounds))
                lanes[i] = lanes[--active];
    }
}

RL_CLONED(extern, rl_read_block_letters, read_letters_body,
          (const rl_block_table *table, const uint8_t *letters, const rl_leg *legs, uint64_t count,
           uint8_t *bytes),
          (table, letters, legs, count, bytes))
