/* Multi-MUMs: the anchors that the genomes of an index share.
 *
 * A *genome* is an input file, a record, or one of the index's genomes. A *multi-MUM* is a string
 * that occurs exactly once in every genome, on either strand, and cannot be extended in all of
 * them. A *partial* one occurs once in some genomes, and not at all in the others. No match crosses
 * the end of a record. N is a letter like the others: it matches N, unless `skip_n` is set, and
 * sorts after T.
 *
 * An index of DNA must have both strands. common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_MUMS_H
#define RUNLAP_MUMS_H

#include <runlap/index.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RUNLAP_USUAL_MUM_LENGTH 20

typedef enum runlap_mum_format {
    RUNLAP_MUMS_MUMEMTO = 0, /* a line for each MUM: its length, offsets and strands */
    RUNLAP_MUMS_BED = 1      /* a line for each place of each MUM */
} runlap_mum_format;

typedef struct runlap_mum_options {
    size_t size;
    uint64_t least_length;  /* default: RUNLAP_USUAL_MUM_LENGTH */
    uint64_t least_genomes; /* that must have the match, from 2 up. Default: all */
    /* Only part `shard`, from 0, of `shards`. The parts joined in order are the whole. */
    uint64_t shard, shards;
    uint32_t by_record;       /* nonzero: a genome is a record, and not a file */
    runlap_mum_format format; /* for runlap_index_write_mums */
    /* In place of `least_genomes`: all but at most so many must have the match. */
    uint64_t most_lacking;
    uint64_t skip_n; /* nonzero: N matches nothing, so no MUM has one. Only for an index of DNA */
    uint64_t by_genome; /* nonzero: genomes are those of runlap_index_genomes */
} runlap_mum_options;

typedef struct runlap_mum {
    uint64_t length;
    uint64_t genomes; /* that have it, and so the number of its places */
} runlap_mum;

/* Where one genome has a MUM. */
typedef struct runlap_mum_place {
    uint64_t genome, record;
    uint64_t from;    /* on the record's forward strand, from 0 */
    uint64_t reverse; /* 1 if the MUM's reverse complement is what lies there */
} runlap_mum_place;

/* Takes some MUMs, and the places of each in turn. One MUM's places are in the order of their
 * genomes, and the first is on the forward strand. Both arrays last until it returns. It returns
 * false to cancel. */
typedef bool runlap_mum_receiver(void *user, const runlap_mum *mums, size_t count,
                                 const runlap_mum_place *places, size_t place_count);

/* Hands the MUMs to `found`, on the calling thread, in the lexicographic order of their strings,
 * but each after those that it is a prefix of. */
RUNLAP_API runlap_status runlap_index_mums(runlap_index *index, const runlap_mum_options *which,
                                           runlap_mum_receiver *found, void *user,
                                           const runlap_options *options, runlap_error *error);

/* The same as text, in `which->format`. Mumemto's line has the length, each genome's offset and
 * each genome's strand. An offset counts through the genome's records as if they were joined, and a
 * genome that lacks the match has empty entries. A BED line has the record, start, end, a name for
 * the MUM, the number of its genomes up to BED's limit of 1000, and the strand. */
RUNLAP_API runlap_status runlap_index_write_mums(runlap_index *index,
                                                 const runlap_mum_options *which,
                                                 runlap_output *output,
                                                 const runlap_options *options,
                                                 runlap_error *error);

/* Both from one search: writes the text, and hands the same MUMs to `found`, unless that is NULL.
 */
RUNLAP_API runlap_status runlap_index_tee_mums(runlap_index *index, const runlap_mum_options *which,
                                               runlap_output *output, runlap_mum_receiver *found,
                                               void *user, const runlap_options *options,
                                               runlap_error *error);

/* Writes the .lengths file that Mumemto's tools read beside its lines: each genome's path, and the
 * names and lengths of its records. It refuses what runlap_index_mums refuses. */
RUNLAP_API runlap_status runlap_index_write_genome_lengths(runlap_index *index,
                                                           const runlap_mum_options *which,
                                                           runlap_output *output,
                                                           const runlap_options *options,
                                                           runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
