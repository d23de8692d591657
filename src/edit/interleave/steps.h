/* Steps of backward search that take insertion ranks along, for many lanes at once. */
#ifndef RL_EDIT_INTERLEAVE_STEPS_H
#define RL_EDIT_INTERLEAVE_STEPS_H

#include "bwt/tables/presence.h"
#include "edit/interleave/gap_array.h"
#include "edit/interleave/sides.h"

/* A *cue* is a symbol of the guest as a step takes it.
 * Bits 8..0: the greatest symbol of the host that is not above it.
 * Bit 9:     it is not that symbol, or it is a sentinel. Either way it matches no row.
 * Bit 10:    the suffix after it has no insertion rank, so nothing is recorded. Bit 9 is set too.
 */
#define RL_CUE_MATCHLESS RL_SYMBOL_VALUES
#define RL_CUE_UNRANKED (2 * RL_SYMBOL_VALUES)

typedef struct rl_stepper {
    const runlap_bwt *host;
    rl_presence presence;               /* unless the host is in blocks */
    runlap_cursor last_ranks[RL_CODES]; /* of the suffixes that start with each symbol */
    /* The cue of each letter; and the one that it has before a sentinel. */
    uint16_t cues[256], last_cues[256];
    uint16_t sentinel_cue, last_sentinel_cue;
    const uint8_t *guest_text; /* as in rl_sides */
} rl_stepper;

/* Fills a zeroed `stepper`, which must be freed after a failure too. */
bool rl_stepper_start(rl_job *job, rl_stepper *stepper, const rl_sides *sides);
void rl_stepper_free(rl_stepper *stepper);

/* Lane i is at the insertion rank at[i], and takes the cues from cues[i] downwards. */
typedef struct rl_step_lanes {
    uint64_t count;
    runlap_cursor at[RL_LANES];
    const uint16_t *cues[RL_LANES];
} rl_step_lanes;

/* Where one thread's steps record the insertion ranks that they leave. */
typedef struct rl_step_record {
    const rl_gap_array *gaps;
    bool shared;          /* with other threads */
    runlap_cursor *marks; /* with room for a mark and a carry for each lane and step */
    uint64_t mark_count;
} rl_step_record;

/* Takes `steps` steps in every lane, and leaves the insertion ranks forwarded. `record` may be
 * NULL. */
void rl_take_steps(const rl_stepper *stepper, rl_step_lanes *lanes, uint64_t steps,
                   rl_step_record *record);

#endif
