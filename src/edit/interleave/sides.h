/* The two sides of an interleaving, and its steps. interleave.c defines the terms. */
#ifndef RL_EDIT_INTERLEAVE_SIDES_H
#define RL_EDIT_INTERLEAVE_SIDES_H

#include "edit/interleave/gap_array.h"

typedef struct rl_side {
    const runlap_bwt *bwt;
    uint64_t first_string;            /* the number of its string 0 in the result */
    uint16_t codes[RL_SYMBOL_VALUES]; /* of its symbols in the result; 0 for those that it lacks */
} rl_side;

typedef struct rl_sides {
    rl_side host, guest;
    const uint8_t *guest_text; /* NULL if it is to be read through the guest's levels */
} rl_sides;

/* If so, the suffixes that are the guest's sentinels come before all of the host's. They are the
 * only ones that have no insertion rank. */
static inline bool rl_guest_leads(const rl_sides *sides) {
    return !sides->guest.first_string;
}

/* Refuses a BWT that sorts its letters in another order than `letters`. */
bool rl_describe_side(rl_job *job, rl_side *side, const runlap_bwt *bwt, uint64_t first_string,
                      const rl_letters *letters);
/* The string that starts after the sentinel at a cursor of the BWT; UINT64_MAX if LF is forged. */
uint64_t rl_string_after(const runlap_bwt *bwt, runlap_cursor at);

#define RL_SIDES_DISAGREE(job) RL_DAMAGED((job), "its text and its BWT disagree")

/* ---- ranking.c, rounds.c and strip.c ---- */

/* Records the insertion rank of every suffix of the guest in `gaps`, which has been started for the
 * host. */
bool rl_rank_guest(rl_job *job, const rl_sides *sides, const rl_gap_array *gaps);

/* Turns the gap array into what rl_interleave gives, except for the strings' starts. */
bool rl_interleave_in_rounds(rl_job *job, const rl_sides *sides, const rl_gap_array *gaps,
                             rl_runs *runs);

/* Interleaves a bucket of the host with the guest's ranks that are inserted in it. Appends that
 * strip to `runs`, and the strings that start after its sentinels to
 * `strings`. `guest_from` is the cursor of the first rank of the guest that it takes, if any. */
bool rl_interleave_strip(rl_job *job, const rl_sides *sides, const rl_gap_array *gaps,
                         uint64_t bucket, runlap_cursor guest_from, rl_runs *runs,
                         rl_words *strings);

#endif
