/* Where a chain puts the two ends of the query: see ends.c. */
#ifndef RL_QUERY_LIFT_FINDING_ENDS_H
#define RL_QUERY_LIFT_FINDING_ENDS_H

#include "query/lift/finding/choice.h"
#include "query/pairwise/edit.h"

typedef enum rl_end_kind {
    RL_END_OPEN,    /* the text must tell */
    RL_END_FOUND,   /* by an anchor or an alignment */
    RL_END_CUT,     /* by the end of the record */
    RL_END_LOST,    /* the likeness stops before it, and so does the copy */
    RL_END_GUESSED, /* from an anchor far away; the text must bear it out */
    RL_END_MISSING  /* there is no copy */
} rl_end_kind;

/* The edge of an anchor. */
typedef struct rl_edge {
    uint64_t target;
    uint32_t query;
    bool exists;
} rl_edge;

typedef struct rl_end {
    rl_end_kind kind;
    uint64_t position;
    rl_edge edges[2]; /* while it is open: of the anchors on its left and its right */
} rl_end;

/* A copy in the making. */
typedef struct rl_outline {
    rl_end ends[2];
    runlap_range text; /* the positions that it needs to be read */
    bool exact;        /* one anchor has the whole query, without codes, so it needs none */
    bool doubtful;     /* a run of N leaves an end open */
} rl_outline;

/* What the anchors alone tell. */
void rl_outline_copy(const rl_flanked *w, const rl_candidate *c, rl_outline *outline);

/* Places the open ends by the outline's text. `spare` is working memory. */
bool rl_close_ends(rl_job *job, rl_editor *editor, rl_bytes *spare, const rl_flanked *w,
                   rl_strand_span strand, const uint8_t *text, rl_outline *outline);

#endif
