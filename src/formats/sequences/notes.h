/* Oddities that a reader has put up with. It may be on any thread, and may meet millions, so it
 * only counts them. The warnings come once, after the file. */
#ifndef RL_FORMATS_SEQUENCES_NOTES_H
#define RL_FORMATS_SEQUENCES_NOTES_H

#include "base/job.h"

typedef enum rl_oddity {
    RL_GREP_SEPARATOR,
    RL_PLACEHOLDER,
    RL_OTHER_PLUS_NAME,
    RL_OLIGO_MARKS,
    RL_GAP_AS_N,
    RL_BYTE_AS_N,
    RL_PROTEIN_AS_DNA,
    RL_UNKNOWN_HEADING,
    RL_NO_SEQUENCE,
    RL_UNPAIRED_MATES,
    RL_ODDITIES
} rl_oddity;

/* Zeroed, there are none. */
typedef struct rl_notes {
    uint64_t count[RL_ODDITIES], first_place[RL_ODDITIES];
} rl_notes;

static inline void rl_note(rl_notes *notes, rl_oddity oddity, uint64_t place) {
    if (!notes->count[oddity]++)
        notes->first_place[oddity] = place;
}

/* Warns about the job's subject. `unit` is what places count, such as "line"; with NULL they are
 * left out. */
void rl_notes_warn(rl_job *job, const rl_notes *notes, const char *unit);

#endif
