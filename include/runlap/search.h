/* Counting and locating patterns in an index.
 *
 * Patterns are folded as the text was. DNA is searched on both strands, however the index was
 * built, so a palindrome hits once on each. No match crosses the end of a string, and an empty
 * pattern has none. common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_SEARCH_H
#define RUNLAP_SEARCH_H

#include <runlap/index.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct runlap_search runlap_search;

/* One scan of LF, unless that is in blocks. The index must outlive the search. */
RUNLAP_API runlap_status runlap_search_new(runlap_index *index, const runlap_options *options,
                                           runlap_search **search, runlap_error *error);
RUNLAP_API void runlap_search_free(runlap_search *search);

/* The most substitutions that a query may allow. Each one more makes a search several times as
 * slow. */
#define RUNLAP_MAX_MISMATCHES 8
/* The same for substitutions, insertions and deletions together. */
#define RUNLAP_MAX_EDITS 4

typedef struct runlap_query {
    size_t size;
    /* The patterns: these, and then those of the file at `path`, unless that is NULL. It may be
     * FASTA, FASTQ, SAM, BAM, CRAM, one a line, a table of primers or Pizza&Chili, plain or
     * compressed, and is read in batches. DNA in memory is read as it would be in a file: blanks
     * and an oligo's marks are dropped, and counting and locating refuse other bytes than letters.
     */
    const runlap_string *patterns;
    uint64_t pattern_count;
    const char *path;
    uint64_t max_hits; /* for each pattern, in locate; a warning says when it applied */
    /* Only part `shard`, from 0, of `shards`. The patterns keep their numbers, so the parts joined
     * in order are the whole. The file is then read twice, and cannot be a pipe. */
    uint64_t shard, shards;
    uint32_t forward_only;
    uint32_t as_lines; /* nonzero: the file has one pattern a line, whatever it starts with */
    /* A hit may differ from its pattern in so many places, up to RUNLAP_MAX_MISMATCHES. N in the
     * text differs from every letter but N. */
    uint32_t mismatches;
    /* Nonzero: each IUPAC code in a pattern stands for its bases, and N for all four. None of them
     * matches N in the text. Only for an index of DNA. */
    uint32_t degenerate;
    /* RUNLAP_BY_RECORD, _FILE or _GENOME, for counts of each; or 0. Locating ignores it. */
    uint32_t by;
    uint32_t reserved;
    uint64_t skip_n; /* nonzero: N matches nothing, not even N. Only for an index of DNA */
    /* In place of `mismatches`: a hit may have this edit distance, up to RUNLAP_MAX_EDITS. Of the
     * stretches at one site, only the best is a hit. Those of one pattern must fit the `memory`. */
    uint64_t edits;
    uint64_t exact_end;       /* no difference is allowed in so many letters at a pattern's end */
    const char *const *paths; /* more files, which are read one after another, after `path` */
    uint64_t path_count;
    /* Pairs. Either `mates` is a file with the mate of each read of the only other file; or
     * `interleaved` is nonzero, and each read is followed by its mate, in memory too. Their names
     * must agree. A pair counts as two reads, and no shard divides one. */
    const char *mates;
    uint64_t interleaved;
    /* The FASTA file that CRAM was written against, or NULL for the local one that its header
     * names. It is never downloaded. */
    const char *cram_reference;
} runlap_query;

typedef struct runlap_read {
    size_t size;
    runlap_string name, comment; /* the name that answers give it, and the rest of its header */
    runlap_string letters;       /* as they are searched for */
    runlap_string written;       /* the same letters, with their case and IUPAC codes */
    runlap_string qualities;     /* Phred + 33; empty if it has none */
    uint64_t mate;               /* 1 or 2 if the query has pairs, and otherwise 0 */
} runlap_read;

/* Hands the query's patterns or reads to `found`, in order. A read lasts until that returns, and it
 * returns false to cancel. They are read as for an index of that alphabet. With
 * RUNLAP_ALPHABET_DEFAULT, they are neither folded nor checked, but a file that shows DNA is cut
 * into patterns as for DNA. The query has no shards. */
RUNLAP_API runlap_status runlap_reads_each(const runlap_query *query, runlap_alphabet alphabet,
                                           bool (*found)(void *user, const runlap_read *read),
                                           void *user, const runlap_options *options,
                                           runlap_error *error);

/* The same for the names and the letters in one file. */
RUNLAP_API runlap_status runlap_patterns_read(const char *path, runlap_alphabet alphabet,
                                              bool (*found)(void *user, runlap_string name,
                                                            runlap_string letters),
                                              void *user, const runlap_options *options,
                                              runlap_error *error);

/* Writes counts[i] for each pattern i, or each of the shard. The query has no `path` and no `by`.
 */
RUNLAP_API runlap_status runlap_search_count(const runlap_search *search, const runlap_query *query,
                                             uint64_t *counts, const runlap_options *options,
                                             runlap_error *error);

/* The same counts for a query that may have a `path`. Hands them to `found`, on the calling thread
 * and in the patterns' order. It returns false to cancel. */
RUNLAP_API runlap_status
runlap_search_count_each(const runlap_search *search, const runlap_query *query,
                         bool (*found)(void *user, const uint64_t *counts, size_t count),
                         void *user, const runlap_options *options, runlap_error *error);

typedef struct runlap_document_count {
    uint64_t pattern;
    uint64_t document; /* a record, a file or a genome, as the query's `by` says */
    uint64_t count;
} runlap_document_count;

/* Hands the counts that are not 0 to `found`, on the calling thread, by pattern and then by
 * document. It returns false to cancel. The query must have a `by`. */
RUNLAP_API runlap_status
runlap_search_count_by(const runlap_search *search, const runlap_query *query,
                       bool (*found)(void *user, const runlap_document_count *counts, size_t count),
                       void *user, const runlap_options *options, runlap_error *error);

/* In the record's forward coordinates, from 0, without `to`. */
typedef struct runlap_hit {
    uint64_t pattern, record, from, to;
    uint64_t reverse; /* 1 if the pattern's reverse complement is what lies there */
} runlap_hit;

/* Hands the hits to `found`, on the calling thread, by pattern but in no order of position. It
 * returns false to cancel. */
RUNLAP_API runlap_status
runlap_search_locate(const runlap_search *search, const runlap_query *query,
                     bool (*found)(void *user, const runlap_hit *hits, size_t count), void *user,
                     const runlap_options *options, runlap_error *error);

typedef struct runlap_scored_hit {
    runlap_hit hit;
    uint64_t mismatches;
} runlap_scored_hit;

/* The same hits in the same order, each with its number of substitutions or edits. */
RUNLAP_API runlap_status
runlap_search_locate_scored(const runlap_search *search, const runlap_query *query,
                            bool (*found)(void *user, const runlap_scored_hit *hits, size_t count),
                            void *user, const runlap_options *options, runlap_error *error);

/* The same as text. Counts are the pattern's name, with `by` the record's or genome's name or the
 * file's path, and the count, with tabs between. Hits are BED6, whose score is that number. */
RUNLAP_API runlap_status runlap_search_write_counts(const runlap_search *search,
                                                    const runlap_query *query,
                                                    runlap_output *output,
                                                    const runlap_options *options,
                                                    runlap_error *error);
RUNLAP_API runlap_status runlap_search_write_hits(const runlap_search *search,
                                                  const runlap_query *query, runlap_output *output,
                                                  const runlap_options *options,
                                                  runlap_error *error);

/* ---- One symbol at a time, for searches of the caller's own ---- */

/* The first and the last of the rows that start with some string, as cursors of the index's LF.
 * Until a compact index has derived that table, they are unsettled: both are in row 0, and their
 * offsets are the rows. */
typedef struct runlap_match {
    runlap_cursor first, last;
} runlap_match;

/* The match of the empty string: all rows. */
RUNLAP_API runlap_match runlap_search_start(const runlap_search *search);
/* Puts `letter` before the string. Returns false, with the match unchanged, if that never occurs
 * among the strings as they are stored, or once a mapped index has turned out damaged. */
RUNLAP_API bool runlap_search_extend(const runlap_search *search, runlap_match *match, char letter);
RUNLAP_API runlap_range runlap_search_rows(const runlap_search *search, runlap_match match);

#ifdef __cplusplus
}
#endif
#endif
