#include "base/plural.h"
#include "index/build/builder.h"

#include <stdio.h>

/* One warning, of a clause for each thing that happened. */
typedef struct clauses {
    char text[400];
} clauses;

static void add_clause(clauses *c, uint64_t count, const char *one, const char *many) {
    const size_t used = strlen(c->text);
    if (count)
        (void)snprintf(c->text + used, sizeof c->text - used, "%s%s", used ? "; " : "",
                       RL_COUNTED(count, one, many));
}

void rl_remark_on_letters(rl_job *job, const runlap_index *index, const rl_fold_counts *counts,
                          runlap_gaps gaps) {
    const uint64_t dropped = gaps == RUNLAP_GAPS_DROP ? counts->gaps : 0;
    clauses c = {""};
    if (index->lossless) {
        add_clause(&c, counts->other + counts->gaps - dropped,
                   "gap or letter other than ACGTUN is kept, but searched as N",
                   "gaps and letters other than ACGTUN are kept, but searched as N");
    } else {
        add_clause(&c, counts->uracil, "letter U is indexed as T", "letters U are indexed as T");
        add_clause(&c, counts->lowered, "letter was folded to upper case",
                   "letters were folded to upper case");
        add_clause(&c, counts->other, "letter other than ACGTN became N",
                   "letters other than ACGTN became N");
        add_clause(&c, counts->gaps - dropped, "gap character became N", "gap characters became N");
    }
    add_clause(&c, dropped, "gap character was dropped", "gap characters were dropped");
    if (c.text[0])
        rl_warn(job, "%s", c.text);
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
