/* The k-mers of an index of DNA, with their counts.
 *
 * A k-mer and its reverse complement are one, and go by whichever of the two sorts first: the
 * *canonical* k-mer. Its count is the number of places in the records that have either, however the
 * index was built. No k-mer has an N, or crosses the end of a record.
 *
 * common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_KMERS_H
#define RUNLAP_KMERS_H

#include <runlap/search.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RUNLAP_USUAL_K 31

typedef struct runlap_kmer_options {
    size_t size;
    /* Default: RUNLAP_USUAL_K. Above 64, an index of one strand is first built anew with both, and
     * a compact one derives the tables of a whole one. */
    uint64_t k;
    uint64_t least_count, most_count; /* other k-mers are left out. Default: 1, and no limit */
    uint32_t by_genome; /* nonzero: a count is the number of genomes that have the k-mer */
    uint32_t histogram; /* nonzero: in place of the k-mers, how many have each count */
} runlap_kmer_options;

/* Some k-mers, or some rows of the histogram. */
typedef struct runlap_kmer_block {
    uint64_t count;         /* of those */
    const uint64_t *counts; /* one for each */
    const char *letters;    /* the k letters of each k-mer, end to end; NULL in a histogram */
    const uint64_t *kmers;  /* in a histogram, how many k-mers have each count; else NULL */
} runlap_kmer_block;

/* The block lasts until it returns. It returns false to cancel. */
typedef bool runlap_kmer_receiver(void *user, const runlap_kmer_block *block);

/* Hands the k-mers to `found`, on the calling thread, in lexicographic order. A histogram comes by
 * rising counts, without those that no k-mer has. */
RUNLAP_API runlap_status runlap_search_kmers(const runlap_search *search,
                                             const runlap_kmer_options *which,
                                             runlap_kmer_receiver *found, void *user,
                                             const runlap_options *options, runlap_error *error);

/* The same as text, with a tab between the two columns: a k-mer and its count, as in a sorted dump
 * of KMC; or a count and its number of k-mers. */
RUNLAP_API runlap_status runlap_search_write_kmers(const runlap_search *search,
                                                   const runlap_kmer_options *which,
                                                   runlap_output *output,
                                                   const runlap_options *options,
                                                   runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
