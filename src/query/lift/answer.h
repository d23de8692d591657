/* What is known of one query once its copies are found. */
#ifndef RL_QUERY_LIFT_ANSWER_H
#define RL_QUERY_LIFT_ANSWER_H

#include "query/lift/finding/lifter.h"

/* BED's highest score, and so the most edits that must be exact for copies; and those for alleles.
 */
#define RL_COPY_EDITS 1000
#define RL_ALLELE_EDITS 10000

/* The genomes whose copies have one allele and one state. */
typedef struct rl_group {
    uint64_t first, count; /* among the answer's `members` */
    uint32_t allele;       /* 0 if they are absent */
    runlap_copy_state state;
} rl_group;

/* Zeroed, it is empty. */
typedef struct rl_answer {
    uint64_t number; /* of the query */
    rl_bytes name;
    runlap_range genomes; /* that were looked in */
    rl_alleles alleles;
    rl_copies copies; /* by genome, record and start */
    /* For alleles: the groups, the commonest first; their genomes; and each genome's group. */
    RL_VECTOR(rl_group) groups;
    rl_words members, group_of;
    bool unplaced; /* it is a sequence that fits nowhere */
} rl_answer;

void rl_answer_free(rl_answer *answer);

typedef struct rl_question {
    const runlap_range *region; /* its positions; or NULL, and `alleles.query` has its letters */
    bool grouped;               /* by allele */
    bool all_copies;
    double min_identity;
} rl_question;

/* Fills in an answer that has its first three members. */
bool rl_answer_question(rl_job *job, rl_lifter *lifter, rl_question question, rl_answer *answer);

/* The copy as callers see it. */
runlap_copy rl_public_copy(const rl_collection *c, const rl_answer *answer, uint64_t copy);
/* The same for a group, whose two strings replace what the buffers held. */
bool rl_public_allele(rl_job *job, const rl_answer *answer, uint64_t group, rl_bytes *letters,
                      rl_bytes *differences, runlap_allele *allele);

#endif
