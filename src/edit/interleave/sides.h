/* The two sides of an interleaving. interleave.c defines the terms. */
#ifndef RL_EDIT_INTERLEAVE_SIDES_H
#define RL_EDIT_INTERLEAVE_SIDES_H

#include "bwt/tables/bwt.h"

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
 * only ones that have no landing. */
static inline bool rl_guest_leads(const rl_sides *sides) {
    return !sides->guest.first_string;
}

#define RL_SIDES_DISAGREE(job) RL_DAMAGED((job), "its text and its BWT disagree")

#endif
