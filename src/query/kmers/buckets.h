/* Brings the two orientations of each k-mer together, in an index of one strand: see buckets.c. */
#ifndef RL_QUERY_KMERS_BUCKETS_H
#define RL_QUERY_KMERS_BUCKETS_H

#include "base/sort.h"
#include "query/kmers/extension.h"

/* A canonical k-mer, and the ranks of its one or two orientations. */
typedef struct rl_kmer {
    rl_code code;
    rl_sa_interval intervals[2];
} rl_kmer;

typedef RL_VECTOR(rl_kmer) rl_kmers;

typedef struct rl_kmer_buckets {
    uint64_t k, prefix_length;
    bool keeps_ranks;  /* else an interval's `first` is lost */
    rl_words *buckets; /* one for each prefix */
    runlap_range pass; /* the prefixes whose k-mers are kept */
    uint64_t bytes, budget;
} rl_kmer_buckets;

/* Adds one orientation of a k-mer, unless it is outside the pass. May lower the pass's end. */
bool rl_buckets_add(rl_job *job, rl_kmer_buckets *b, const rl_kmer *kmers, uint64_t count);

/* Replaces `kmers` by a prefix's, in no order, and frees its bucket. Threads may do so at once for
 * different prefixes. */
bool rl_buckets_take(rl_job *job, const rl_kmer_buckets *b, uint64_t prefix, rl_kmers *kmers);

/* One thread's buffers. Zeroed, they are empty. */
typedef struct rl_kmer_sorter {
    RL_VECTOR(rl_pair) order;
    rl_kmers sorted;
} rl_kmer_sorter;

/* Sorts k-mers that differ only in their last `letters`, and joins the orientations of each. */
bool rl_sort_kmers(rl_job *job, rl_kmer_sorter *sorter, uint64_t letters, rl_kmers *kmers);

#endif
