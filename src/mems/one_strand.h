/* The search for one read's MEMs on an index of one strand, as a machine that asks for one probe at
 * a time. one_strand_sweep.c has the method, and one_strand.c runs many such sweeps together. */
#ifndef RL_MEMS_ONE_STRAND_H
#define RL_MEMS_ONE_STRAND_H

#include "mems/mems.h"

/* What all sweeps of a query share. */
typedef struct rl_sweep_rules {
    uint64_t least_length, least_count;
    uint64_t rare; /* a string of this length seldom occurs by chance */
    bool dna;      /* there is a second strand */
} rl_sweep_rules;

/* What a sweep waits for. */
typedef enum rl_sweep_stage {
    RL_SWEEP_FROM_END,   /* the forward strand's match at the end of the read */
    RL_SWEEP_FROM_START, /* the reverse strand's match at its start */
    RL_SWEEP_DIRECT,     /* the direct probe of an extension */
    RL_SWEEP_CROSS,      /* the crossing strand's count of `tried` letters */
    RL_SWEEP_SUM,        /* the direct strand's count of them */
    RL_SWEEP_FOUND,      /* rl_sweep_pass, as it has a MEM */
    RL_SWEEP_DONE
} rl_sweep_stage;

/* A length or count that no probe has given yet. */
#define RL_UNPROBED UINT64_MAX

/* How far a probe went, and the count of those letters. */
typedef struct rl_reach {
    uint64_t taken, count;
} rl_reach;

/* The search for the longest match that starts at `anchor`, or that ends there. */
typedef struct rl_extension {
    uint64_t anchor;
    bool ahead;                       /* the match starts at the anchor */
    uint64_t good, bad;               /* a length that matches, and one that does not */
    uint64_t good_direct, good_cross; /* each strand's count of `good` letters, or RL_UNPROBED */
    uint64_t reach;                   /* of the direct probe */
    uint64_t tried, tried_cross;      /* the length under test, and the crossing strand's count */
    uint64_t stride;                  /* the gallop's next gain; 0 once a test has failed */
    uint64_t guess, wasted;           /* a length to test next, or 0; the letters of failed tests */
    /* A test that was also the next extension's direct probe, unless `taken` is RL_UNPROBED. It
     * is that of `bad` letters when extending ahead, and that of `good` ones otherwise. */
    rl_reach spare;
} rl_extension;

typedef struct rl_sweep {
    runlap_range read; /* the part that is left, in the batch's letters */
    rl_extension extension;
    uint64_t mismatch; /* the place at which the last long match ended, or RL_UNPROBED */
    rl_sweep_stage stage;
    bool mirrored; /* it goes from the read's end to its start, and counts places from the end */
    uint8_t turns; /* how often it has changed ends */
    /* The probe that it asks for, as in rl_probe. If `counts`, the probe must go on while anything
     * matches, and otherwise while `least_count` ranks do. */
    bool reverse, counts;
    uint64_t next, most;
} rl_sweep;

/* A sweep that is neither done nor has found a MEM asks for a probe of at least one letter. */
void rl_sweep_start(const rl_sweep_rules *rules, rl_sweep *sweep, runlap_range read);
/* Takes the result of that probe. */
void rl_sweep_advance(const rl_sweep_rules *rules, rl_sweep *sweep, rl_reach probe);
/* The MEM found: the first of those that were left, or the last if the sweep is mirrored. */
rl_mem rl_sweep_mem(const rl_sweep *sweep);
/* Goes on as if that MEM had lain `skipped` letters further along the sweep. It then asks for a
 * probe, or is done. */
void rl_sweep_pass(const rl_sweep_rules *rules, rl_sweep *sweep, uint64_t skipped);

#endif
