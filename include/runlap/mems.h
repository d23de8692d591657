/* Matching reads against an index: super-maximal exact matches, and matching statistics.
 *
 * A *match* is a stretch of a read that occurs at least `least_count` times in the index, counting
 * both strands for DNA, however the index was built. N matches N, unless the query has `skip_n`. A
 * *MEM* is a match that lies within no other match of its read.
 *
 * The reads are the patterns of a runlap_query. Its `shard`, `shards`, `as_lines` and `skip_n`
 * apply, and its other options must be 0. common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_MEMS_H
#define RUNLAP_MEMS_H

#include <runlap/search.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RUNLAP_USUAL_MEM_LENGTH 19

typedef struct runlap_mem_options {
    size_t size;
    uint64_t least_length; /* default: RUNLAP_USUAL_MEM_LENGTH */
    uint64_t least_count;  /* default: 1 */
    /* Lists up to so many hits of each MEM, and holds those of one MEM in memory at once. Where a
     * MEM has more, the index alone decides which are listed. */
    uint64_t hits;
    /* These two are for text only, and at most one of them and `hits` may be set. */
    uint64_t least_gap; /* writes the stretches of at least this length that no MEM covers, and with
                           `skip_n` have no N */
    uint64_t coverage;  /* nonzero: writes how many letters of each read its MEMs cover */
} runlap_mem_options;

typedef struct runlap_mem {
    uint64_t read;     /* its number in the query, from 0 */
    uint64_t from, to; /* in the read, from 0, without `to` */
    uint64_t count;    /* of its occurrences */
    uint64_t listed;   /* how many of them are among the hits */
} runlap_mem;

/* Takes some MEMs, and the `listed` hits of each in turn. A hit's `pattern` is the read, and one
 * MEM's hits are sorted by record, start and strand. Both arrays last until it returns. It returns
 * false to cancel. */
typedef bool runlap_mem_receiver(void *user, const runlap_mem *mems, size_t count,
                                 const runlap_hit *hits, size_t hit_count);

/* Hands the MEMs to `found`, on the calling thread, by read and then by start. */
RUNLAP_API runlap_status runlap_search_mems(const runlap_search *search, const runlap_query *query,
                                            const runlap_mem_options *mem_options,
                                            runlap_mem_receiver *found, void *user,
                                            const runlap_options *options, runlap_error *error);

/* The same as text, with tabs between the columns:
 *
 *     by default    read, from, to, count
 *     `hits`        the same, then `listed`, then each hit as record:strand:from
 *     `least_gap`   read, from, to, the read's length
 *     `coverage`    read, its length, the letters covered; nothing where that is 0
 *
 * A read without a name is called seq1, seq2 and so on, by its place in the query. */
RUNLAP_API runlap_status runlap_search_write_mems(
    const runlap_search *search, const runlap_query *query, const runlap_mem_options *mem_options,
    runlap_output *output, const runlap_options *options, runlap_error *error);

/* Matching statistics: for each letter of each read, the length of the longest stretch that starts
 * there and occurs in the index. `lengths` has one item for each letter of the reads, laid end to
 * end; a shard writes only those of its own reads. The query has no `path`. */
RUNLAP_API runlap_status runlap_search_matching_statistics(const runlap_search *search,
                                                           const runlap_query *query,
                                                           uint64_t *lengths,
                                                           const runlap_options *options,
                                                           runlap_error *error);

/* The same as text. Each read has a line with > and its name, and a line of lengths with spaces
 * between them. */
RUNLAP_API runlap_status runlap_search_write_matching_statistics(const runlap_search *search,
                                                                 const runlap_query *query,
                                                                 runlap_output *output,
                                                                 const runlap_options *options,
                                                                 runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
