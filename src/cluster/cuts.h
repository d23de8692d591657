/* Shares a plan's inputs among its shards. */
#ifndef RL_CLUSTER_CUTS_H
#define RL_CLUSTER_CUTS_H

#include "cluster/plan.h"

/* Sets the cuts of a plan that has its settings and its files, and how each cut is reached. */
bool rl_choose_cuts(rl_job *job, rl_plan *plan);

#endif
