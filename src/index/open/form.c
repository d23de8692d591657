#include "index/open/form.h"

#include "index/lossless.h"

#define LEAST_LISTED_RUN_BYTES 2

/* The most bytes of runs from which an index that should fit is still built whole. A run takes two
 * or three bytes in its list, and more of both if it is long. A quarter is left to spare. */
static uint64_t most_whole_bytes(const runlap_index *index, uint64_t memory) {
    if (index->form == RUNLAP_FORM_COMPACT)
        return 0;
    if (index->form != RUNLAP_FORM_FITTING)
        return UINT64_MAX;
    const uint64_t runs = (memory - memory / 4) / RL_WHOLE_RUN_BYTES;
    return runs * LEAST_LISTED_RUN_BYTES;
}

/* The least that LF in rows takes while it is made, with the list of runs. */
#define LEAST_ROW_BYTES 12
/* The same for a row of the first sparse level. There is one for every 64 symbols where nothing
 * repeats, and about one for every 12 runs in 16 haplotypes. */
#define LEAST_LEVEL_BYTES 16

static bool check_fit(const void *context, rl_job *job, uint64_t symbols, uint64_t runs) {
    const runlap_index *index = context;
    const uint64_t memory = index->machine.memory, rows = LEAST_ROW_BYTES * runs;
    const uint64_t blocks = rl_min(symbols / RL_PLAIN_SYMBOLS, runs / RL_SHORT_ENTRIES);
    const uint64_t compact =
        blocks * RL_BLOCK_BYTES + LEAST_LEVEL_BYTES * rl_min(symbols / 64, runs / 16);
    const bool whole = index->form != RUNLAP_FORM_COMPACT && index->form != RUNLAP_FORM_FITTING;
    if ((whole ? rows : compact) <= memory)
        return true;
    return RL_FAIL(job, RUNLAP_ERROR_MEMORY,
                   "building a %s index of about %.3g million runs takes at least %.3g GB of "
                   "memory, where %.3g GB are at hand%s",
                   whole ? "whole" : "compact", (double)runs / 1e6,
                   (double)(whole ? rows : compact) / 1e9, (double)memory / 1e9,
                   whole ? "; a compact one takes far less" : "");
}

rl_forecast rl_index_forecast(const runlap_index *index) {
    return (rl_forecast){.check = check_fit, .context = index};
}

void rl_index_expect_runs(runlap_index *index, rl_runs *runs, const rl_letters *letters) {
    if (index->form == RUNLAP_FORM_COMPACT || index->form == RUNLAP_FORM_FITTING)
        rl_intake_attach(&index->intake, runs, letters,
                         most_whole_bytes(index, index->machine.memory));
}

/* Less may be left than at the start, as each thread keeps some address space. A short list does
 * not repay asking. */
static uint64_t memory_for(const runlap_index *index, const rl_runs *runs) {
    if (index->form != RUNLAP_FORM_FITTING || runs->bytes.count < RL_HUGE_PAGE)
        return index->machine.memory;
    const uint64_t left = rl_min(rl_machine_at("").memory, UINT64_MAX / 2);
    return rl_min(index->machine.memory, left + runs->bytes.capacity);
}

bool rl_index_take_runs(rl_job *job, runlap_index *index, rl_runs *runs,
                        const rl_letters *letters) {
    const uint64_t memory = memory_for(index, runs);
    const bool compact = index->form == RUNLAP_FORM_COMPACT || index->intake.overflowed ||
                         runs->bytes.count > most_whole_bytes(index, memory);
    if (compact && index->form == RUNLAP_FORM_FITTING)
        rl_warn(job,
                "a whole index cannot be built in the %.1f GB of memory at hand, so this one is "
                "compact",
                (double)memory / 1e9);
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
