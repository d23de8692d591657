/* The two ways to count k-mers. Each gives all of them to the sink, and ends its histogram. */
#ifndef RL_QUERY_KMERS_METHODS_H
#define RL_QUERY_KMERS_METHODS_H

#include "query/kmers/sink.h"

/* For k up to RL_LONGEST_CODE, in about k steps for each distinct k-mer. */
bool rl_kmers_by_extension(rl_job *job, const runlap_search *search, rl_kmer_sink *sink);
/* For any k, in one step for each symbol of both strands. */
bool rl_kmers_by_lcp(rl_job *job, runlap_index *index, rl_kmer_sink *sink);

#endif
