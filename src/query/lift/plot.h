/* A picture of the commonest alleles: a panel for each query, and in it a row for each allele. */
#ifndef RL_QUERY_LIFT_PLOT_H
#define RL_QUERY_LIFT_PLOT_H

#include "query/lift/answer.h"

/* Zeroed, it is empty. */
typedef struct rl_allele_plot {
    rl_bytes panels;
    uint64_t queries; /* that it was given, also beyond those that it shows */
    uint64_t height;  /* of the panels */
} rl_allele_plot;

bool rl_plot_alleles(rl_job *job, rl_allele_plot *plot, const rl_answer *answer);
/* Writes it as SVG. The caller frees the panels. */
bool rl_write_allele_plot(rl_job *job, rl_allele_plot *plot, runlap_output *output);

#endif
