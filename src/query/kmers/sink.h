/* Where counted k-mers go: into a histogram, into lines of text, or to the caller's receiver. */
#ifndef RL_QUERY_KMERS_SINK_H
#define RL_QUERY_KMERS_SINK_H

#include "index/genomes.h"
#include "query/search/search.h"

#include <runlap/kmers.h>

/* What the caller asked for, and the histogram so far. */
typedef struct rl_kmer_sink {
    runlap_kmer_options asked;     /* with the defaults filled in */
    const runlap_genomes *genomes; /* NULL unless counts are of genomes */
    runlap_kmer_receiver *found;   /* NULL for text */
    void *user;
    runlap_output *output;
    uint64_t *small_counts; /* how many k-mers have each count below RL_SMALL_COUNTS */
    rl_words large_counts;  /* each k-mer's count, if it is not below that */
} rl_kmer_sink;

/* At most n / RL_SMALL_COUNTS k-mers have a larger count. */
#define RL_SMALL_COUNTS (UINT64_C(1) << 17)

/* K-mers on their way to the sink. Any thread may fill one. */
typedef struct rl_kmer_parcel {
    rl_bytes *letters; /* as the receiver gets them, or the whole lines; empty for a histogram */
    rl_bytes *counts;  /* 8 bytes each; empty for text */
} rl_kmer_parcel;

static inline bool rl_count_is_wanted(const rl_kmer_sink *sink, uint64_t count) {
    return count >= sink->asked.least_count && count <= sink->asked.most_count;
}

/* Makes room for so many more k-mers. Writing the letters of one may overrun them by 8 bytes. */
bool rl_parcel_reserve(rl_job *job, const rl_kmer_sink *sink, rl_kmer_parcel parcel,
                       uint64_t kmers);
/* Adds a k-mer, whose letters have been written after the parcel's unless it is for a histogram. */
void rl_parcel_add(const rl_kmer_sink *sink, rl_kmer_parcel parcel, uint64_t count);

/* These are for the calling thread. The first empties the parcel. */
bool rl_sink_take(rl_job *job, rl_kmer_sink *sink, rl_kmer_parcel parcel);
/* Gives out the histogram, into which each k-mer has gone so many `times`. */
bool rl_sink_give_histogram(rl_job *job, rl_kmer_sink *sink, uint64_t times);
void rl_sink_free(rl_kmer_sink *sink);

#endif
