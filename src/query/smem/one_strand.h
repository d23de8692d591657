/* The search for one read's MEMs on an index of one strand, as a machine that asks for one probe at
 * a time. one_strand_sweep.c goes along the read, one_strand_extend.c finds each end of a match,
 * and one_strand.c runs the sweeps of many reads together.
 *
 * A string *matches* if it and its reverse complement together occur `least_count` times. A *place*
 * lies between two letters, and is counted from the end of the read at which the sweep began. */
#ifndef RL_QUERY_SMEM_ONE_STRAND_H
#define RL_QUERY_SMEM_ONE_STRAND_H

#include "query/smem/mem_list.h"
#include "query/smem/periodic_skip.h"

/* What all sweeps of a query share. */
typedef struct rl_sweep_rules {
    const uint8_t *letters;
    uint64_t least_length, least_count;
    uint64_t rare;   /* a string of this length seldom occurs by chance */
    uint64_t margin; /* a peek takes at least so many letters */
    bool dna;        /* there is a second strand */
    bool sums;       /* a string may match although neither strand has it often enough */
} rl_sweep_rules;

/* What a sweep waits for. */
typedef enum rl_sweep_stage {
    RL_SWEEP_FROM_END,   /* the forward strand's match at the end of the read */
    RL_SWEEP_FROM_START, /* the reverse strand's match at its start */
    RL_SWEEP_DIRECT,     /* the direct probe of an extension */
    RL_SWEEP_PEEK,       /* the crossing strand's count of `tried` letters, up to the checkpoint */
    RL_SWEEP_CROSS,      /* its count of all those letters */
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

#define RL_NO_REACH ((rl_reach){.taken = RL_UNPROBED})

/* Some letters next to a pivot, with the results of a crossing probe and of a peek. */
typedef struct rl_length_test {
    uint64_t length, cross, peek;
} rl_length_test;

/* The search for the longest match that starts at `pivot`, or that ends there. */
typedef struct rl_match_extension {
    uint64_t pivot;
    bool ahead;                      /* the match starts at the pivot */
    rl_length_test good, bad, tried; /* one that matches, one that does not, and that under test */
    uint64_t good_direct;            /* the direct strand's count of the good letters */
    uint64_t reach;                  /* of the direct probe */
    uint64_t stride;                 /* the gallop's next gain; 0 once a test has failed */
    uint64_t guess, wasted;          /* a length to test next, or 0; the letters of failed tests */
    uint64_t checkpoint;             /* peeks stop so far from the pivot; 0 before the first */
    /* A test that was also the next extension's direct probe, or RL_NO_REACH. It is that of the bad
     * letters when extending ahead, and that of the good ones otherwise. */
    rl_reach spare;
} rl_match_extension;

typedef struct rl_sweep {
    runlap_range read; /* the part that is left, in the batch's letters */
    rl_match_extension extension;
    uint64_t mismatch;    /* the place at which the last long match ended, or RL_UNPROBED */
    uint64_t turn_length; /* a match must be longer than this to make it change ends again */
    /* For each end, by `mirrored`: the windows since its last MEM, and the letters that turns have
     * dropped there. The windows' places count those letters, so that a turn does not move them. */
    rl_periodic_skip skip[2];
    uint64_t dropped[2];
    rl_sweep_stage stage;
    bool mirrored; /* it goes from the read's end to its start */
    /* The probe that it asks for, as in rl_probe. If `counts`, the probe must go on while anything
     * matches, and otherwise while `least_count` ranks do. */
    bool reverse, counts;
    uint64_t next, most;
} rl_sweep;

static inline uint64_t rl_sweep_length(const rl_sweep *sweep) {
    return sweep->read.to - sweep->read.from;
}

/* Where a place is in the batch. */
static inline uint64_t rl_sweep_place(const rl_sweep *sweep, uint64_t place) {
    return sweep->mirrored ? sweep->read.to - place : sweep->read.from + place;
}

/* ---- one_strand_extend.c ---- */

/* Asks for the probe that goes ahead from a place, or back from it. */
void rl_ask_probe(rl_sweep *sweep, rl_sweep_stage stage, uint64_t place, bool ahead, uint64_t most);
/* Asks for a test of this length, or with 0 of one that it chooses between the good and the bad. */
void rl_ask_test(const rl_sweep_rules *rules, rl_sweep *sweep, uint64_t length);
/* Asks for a strand's count of the good letters. False if both are known. */
bool rl_ask_count(const rl_sweep_rules *rules, rl_sweep *sweep);
void rl_note_direct(const rl_sweep_rules *rules, rl_match_extension *extension, rl_reach probe);
/* Takes the result of a probe for a test or a count. False if it has asked for another. */
bool rl_note_test(const rl_sweep_rules *rules, rl_sweep *sweep, rl_reach probe);

/* ---- one_strand_sweep.c ---- */

/* A sweep that is neither done nor has found a MEM asks for a probe of at least one letter. */
void rl_sweep_start(const rl_sweep_rules *rules, rl_sweep *sweep, runlap_range read);
/* Takes the result of that probe. */
void rl_sweep_advance(const rl_sweep_rules *rules, rl_sweep *sweep, rl_reach probe);
/* The MEM found: the first of those that were left, or the last if the sweep is mirrored. */
rl_bare_mem rl_sweep_mem(const rl_sweep *sweep);
/* Goes on as if that MEM had lain `skipped` letters further along the sweep. It then asks for a
 * probe, or is done. */
void rl_sweep_pass(const rl_sweep_rules *rules, rl_sweep *sweep, uint64_t skipped);

#endif
