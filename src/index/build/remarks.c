#include "index/build/builder.h"

#include <stdio.h>

static void remark_on_lossless(rl_job *job, const rl_fold_counts *counts, bool dropped) {
    const uint64_t as_n = counts->other + (dropped ? 0 : counts->gaps);
    if (as_n)
        rl_warn(job, "%" PRIu64 " gaps and letters other than ACGTUN are kept, but searched as N",
                as_n);
    if (dropped && counts->gaps)
        rl_warn(job, "%" PRIu64 " gap characters were dropped", counts->gaps);
}

static void remark_on_folding(rl_job *job, const rl_fold_counts *counts, bool dropped) {
    char gaps[64] = "";
    if (counts->gaps)
        (void)snprintf(gaps, sizeof gaps, "; %" PRIu64 " gap characters %s", counts->gaps,
                       dropped ? "were dropped" : "became N");
    if (counts->uracil)
        rl_warn(job, "%" PRIu64 " letters U are indexed as T", counts->uracil);
    if (counts->lowered || counts->other || counts->gaps)
        rl_warn(job,
                "%" PRIu64 " letters were folded to upper case, and %" PRIu64
                " letters other than ACGTN became N%s",
                counts->lowered, counts->other, gaps);
}

void rl_remark_on_letters(rl_job *job, const runlap_index *index, const rl_fold_counts *counts,
                          runlap_gaps gaps) {
    if (index->lossless)
        remark_on_lossless(job, counts, gaps == RUNLAP_GAPS_DROP);
    else
        remark_on_folding(job, counts, gaps == RUNLAP_GAPS_DROP);
}

bool rl_remark_on_duplicates(rl_job *job, runlap_records *records) {
    const rl_names *names = &records->names;
    char name[200];
    if (!job->options.warning || !rl_names_need_printing(job, records))
        return rl_job_ok(job);
    if (names->lengthened_count) {
        (void)runlap_records_name(records, names->first_lengthened, name, sizeof name);
        rl_warn(job,
                "duplicate names within a file go by their whole headers, or get numbers: %" PRIu64
                " in all, the first '%s'",
                names->lengthened_count, name);
    }
    rl_names_forget(&records->names); /* the sorting, or the tables, need the memory */
    return true;
}
