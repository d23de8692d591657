/* Choosing an index's form, and building its BWT in that form from runs. */
#include "index/lossless.h"

void rl_index_set_whole(runlap_index *index) {
    index->whole = &index->bwt;
    if (!index->bwt.compact)
        return;
    index->derived = index->bwt;
    index->derived.compact = false;
    index->derived.lf = NULL;
    index->derived.blocks = NULL;
    index->derived.levels = NULL;
    index->whole = &index->derived;
}

/* The most bytes of runs from which an index that should fit is still built whole. A run takes two
 * or three bytes in its list, and more of both if it is long. A quarter is left to spare. */
static uint64_t most_whole_bytes(const runlap_index *index) {
    if (index->form == RUNLAP_FORM_COMPACT)
        return 0;
    if (index->form != RUNLAP_FORM_FITTING)
        return UINT64_MAX;
    return index->machine.memory / RL_WHOLE_RUN_BYTES * 2 / 4 * 3;
}

void rl_index_expect_runs(runlap_index *index, rl_runs *runs, const rl_letters *letters) {
    if (index->form == RUNLAP_FORM_COMPACT || index->form == RUNLAP_FORM_FITTING)
        rl_intake_attach(&index->intake, runs, letters, most_whole_bytes(index));
}

bool rl_index_take_runs(rl_job *job, runlap_index *index, rl_runs *runs,
                        const rl_letters *letters) {
    const bool compact = index->form == RUNLAP_FORM_COMPACT || index->intake.overflowed ||
                         runs->bytes.count > most_whole_bytes(index);
    if (compact && index->form == RUNLAP_FORM_FITTING)
        rl_warn(job,
                "a whole index cannot be built in the %.1f GB of memory at hand, so this one is "
                "compact",
                (double)index->machine.memory / 1e9);
    const bool ok = compact ? rl_bwt_build_compact(job, &index->bwt, &index->intake, runs, letters,
                                                   index->split)
                            : rl_bwt_build(job, &index->bwt, runs, letters, index->split, 0);
    rl_index_set_whole(index);
    index->present =
        RL_PART_RECORDS | rl_own_lf(index) | (index->bwt.levels ? rl_own_levels(index) : 0);
    return ok;
}

bool rl_index_reshape(rl_job *job, runlap_index *index, const rl_source *source) {
    const runlap_form asked = source->given.form;
    const bool compact =
        asked == RUNLAP_FORM_COMPACT || (asked != RUNLAP_FORM_WHOLE && index->bwt.compact);
    if (!index->file || (!source->given.split && compact == index->bwt.compact))
        return true;
    if (!rl_index_need(job, index, rl_own_lf(index) | RL_PART_RECORDS | rl_lossless_part(index)))
        return false;
    runlap_bwt made = {0};
    index->split = rl_split_as_asked(job, index->split, source);
    const bool ok = compact ? rl_bwt_to_compact(job, &index->bwt, index->split, &made)
                            : rl_index_can_derive(job, index, RUNLAP_PART_LEVELS) &&
                                  rl_bwt_to_whole(job, &index->bwt, index->split, &made);
    rl_bwt_clear(&index->bwt);
    index->bwt = made;
    rl_index_set_whole(index);
    index->stored = 0;
    index->present =
        RL_PART_RECORDS | rl_lossless_part(index) | rl_own_lf(index) | rl_own_levels(index);
    return ok;
}
