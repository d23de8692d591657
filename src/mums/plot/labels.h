/* The genomes' names as a picture shows them: short, distinct, and valid in XML once < > and & are
 * escaped. */
#ifndef RL_MUMS_PLOT_LABELS_H
#define RL_MUMS_PLOT_LABELS_H

#include "index/records/groups.h"

/* A longer name keeps both its ends, with an ellipsis between them. */
#define RL_LABEL_CHARACTERS 36

typedef struct rl_label {
    /* UTF-8. A character takes up to 4 bytes, and " (10000)" and a 0 may follow the last. */
    char text[4 * RL_LABEL_CHARACTERS + 16];
    uint64_t genome;
} rl_label;

typedef RL_VECTOR(rl_label) rl_labels;

/* A label for each record, or for each file. Labels that would be equal end with their genomes'
 * numbers, from 1. The caller frees the items, even after a failure. */
bool rl_labels_make(rl_job *job, const runlap_genomes *genomes, rl_labels *labels);

#endif
