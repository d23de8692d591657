/* One region from every genome: where each has its copy, and how the copies differ.
 *
 * A query is a region of the index, or a sequence. A sequence is first placed where it fits best,
 * and takes the flanks of that place. The flanks decide between paralogs, and find a copy that has
 * changed beyond recognition or is deleted. A deleted copy has no letters.
 *
 * The index must be of DNA. Its N never matches. An IUPAC code in a sequence, N too, always equals
 * each of its bases. common.h has the rules that all functions follow. */
#ifndef RUNLAP_LIFT_H
#define RUNLAP_LIFT_H

#include <runlap/search.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The most letters of one query. */
#define RUNLAP_MAX_LIFT_LENGTH 20000000
#define RUNLAP_USUAL_IDENTITY 0.9

typedef enum runlap_copy_state {
    RUNLAP_COPY_EXACT = 0,   /* it equals the query */
    RUNLAP_COPY_CHANGED = 1, /* it does not */
    /* It has an N, which counts as no edit; or the flanks cannot tell it from a paralog, or give
     * it no support. */
    RUNLAP_COPY_UNCERTAIN = 2,
    RUNLAP_COPY_PARTIAL = 3, /* the end of a record cuts it */
    RUNLAP_COPY_ABSENT = 4   /* the genome has none */
} runlap_copy_state;

/* "exact" and so on; NULL for any other number. */
RUNLAP_API const char *runlap_copy_state_name(runlap_copy_state state);

typedef enum runlap_allele_format {
    RUNLAP_ALLELES_TABLE = 0,
    RUNLAP_ALLELES_FASTA = 1
} runlap_allele_format;

/* The queries are numbered from 0: the regions of `region_path`, `regions` and `bed_path`, and then
 * the sequences of the runlap_query. That also gives the shard, and may otherwise be NULL. Shards
 * are of regions or of sequences, but not of both. */
typedef struct runlap_lift_options {
    size_t size;
    /* These six are as for runlap_index_write_regions. A region goes by its name in the BED file,
     * if it has one, and otherwise by the header that it would get there. */
    const char *const *regions;
    uint64_t region_count;
    const char *region_path, *bed_path;
    uint32_t reverse_complement, stranded;
    const char *to; /* the name of the only genome to look in. Default: all */
    /* For copies. Nonzero: not the best one in each genome, but every one whose edits are at most
     * 1 - `min_identity` of the query's length. Default: RUNLAP_USUAL_IDENTITY. */
    uint32_t all_copies;
    uint32_t reserved;
    double min_identity;
    /* For runlap_search_write_alleles. */
    runlap_allele_format format;
    uint32_t by_genome; /* nonzero: an entry for each genome, not for each allele */
} runlap_lift_options;

/* Later versions may add members to the end of this and of runlap_allele. */
typedef struct runlap_copy {
    uint64_t query;
    runlap_string name; /* of the query */
    uint64_t genome, record;
    uint64_t from, to; /* on the record's forward strand, from 0, without `to` */
    uint64_t edits;    /* the edit distance to the query; above 1,000, it may be higher than that */
    uint32_t reverse;  /* 1 if the copy is the reverse complement of what lies there */
    runlap_copy_state state;
} runlap_copy;

/* Hands each copy to `found`, on the calling thread: by query, then by genome, record and start.
 * All of it lasts until that returns. It returns false to cancel. */
RUNLAP_API runlap_status runlap_search_lift(const runlap_search *search, const runlap_query *query,
                                            const runlap_lift_options *how,
                                            bool (*found)(void *user, const runlap_copy *copy),
                                            void *user, const runlap_options *options,
                                            runlap_error *error);

/* The same as BED: record, start, end, query, edits up to 1000, strand, genome and state. */
RUNLAP_API runlap_status runlap_search_write_copies(
    const runlap_search *search, const runlap_query *query, const runlap_lift_options *how,
    runlap_output *output, const runlap_options *options, runlap_error *error);

/* The genomes whose copies have the same letters and state. Those without a copy are one too. */
typedef struct runlap_allele {
    uint64_t query;
    runlap_string name;      /* of the query */
    const uint64_t *genomes; /* ascending */
    uint64_t genome_count;
    uint64_t edits; /* the edit distance to the query; above 10,000, it may be higher than that */
    /* As minimap2's cs tag, with the query as the reference. A gap is kept whole, even where
     * cutting it up would save an edit. */
    runlap_string differences;
    runlap_string letters; /* on the query's strand */
    runlap_copy_state state;
} runlap_allele;

/* Hands each allele to `found` in the same way: by query, and then the commonest first. */
RUNLAP_API runlap_status runlap_search_alleles(
    const runlap_search *search, const runlap_query *query, const runlap_lift_options *how,
    bool (*found)(void *user, const runlap_allele *allele), void *user,
    const runlap_options *options, runlap_error *error);

/* A plot shows so many queries, and so many alleles of each. */
#define RUNLAP_MAX_PLOTTED_QUERIES 50
#define RUNLAP_MAX_PLOTTED_ALLELES 20

/* The same as text in `output`, and as a picture in SVG in `plot`. Either may be NULL. A line of
 * the table has the query, genomes, state, edits, differences and letters; `by_genome`, it has the
 * query, genome, state, edits and differences. What a line lacks is "*". */
RUNLAP_API runlap_status runlap_search_write_alleles(
    const runlap_search *search, const runlap_query *query, const runlap_lift_options *how,
    runlap_output *output, runlap_output *plot, const runlap_options *options, runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
