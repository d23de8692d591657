#include "formats/sequences/notes.h"

#include <stdio.h>

static const char *const warnings[RL_ODDITIES] = {
    [RL_GREP_SEPARATOR] = "grep's separator '--' was skipped",
    [RL_PLACEHOLDER] = "a remark stands in place of the sequence, so the record is empty",
    [RL_OTHER_PLUS_NAME] = "the '+' line names another read; were lines lost, or files mixed?",
    [RL_OLIGO_MARKS] = "an oligo's end marks or modifications were left out, and its bases kept",
    [RL_GAP_AS_N] = "a gap or a no-call, such as '-' or '.', became N",
    [RL_BYTE_AS_N] = "a byte that is no letter became N",
    [RL_PROTEIN_AS_DNA] = "this looks like protein, but was read as DNA",
    [RL_UNKNOWN_HEADING] = "this is no DNA, and was skipped as a heading",
    [RL_NO_SEQUENCE] = "this row has no sequence, and was skipped",
    [RL_UNPAIRED_MATES] = "the reads seem to be pairs, but are taken singly without `interleaved`"};

void rl_notes_warn(rl_job *job, const rl_notes *notes, const char *unit) {
    for (unsigned oddity = 0; oddity < RL_ODDITIES; oddity++) {
        char place[48] = "", more[48] = "";
        if (!notes->count[oddity])
            continue;
        if (unit)
            (void)snprintf(place, sizeof place, "%s %" PRIu64 ": ", unit,
                           notes->first_place[oddity]);
        if (notes->count[oddity] > 1)
            (void)snprintf(more, sizeof more, " (%" PRIu64 " in all)", notes->count[oddity]);
        rl_warn(job, "%s%s%s", place, warnings[oddity], more);
    }
}
