/* Makes an index from records, as they are read.
 *
 * The letters go through the feeder to the sorter, which gives the runs of the BWT at the end. The
 * builder keeps the rest: the headers, the files' paths, and for a lossless index the styles. The
 * calls come in this order:
 *
 *     start
 *     read_files; or begin_file, add_bytes and end_bytes for each record, and end_bytes_file
 *     finish
 *     close
 *
 * A shard of a build (cluster/) reads parts of files, and takes what the builder holds unfinished.
 */
#ifndef RL_INDEX_BUILD_BUILDER_H
#define RL_INDEX_BUILD_BUILDER_H

#include "formats/collections/collection.h"
#include "index/build/feeder.h"
#include "index/open/source.h"

/* What only all the parts of a file together can judge. */
typedef struct rl_part_tally {
    uint64_t skipped;              /* the records that were read through before the part */
    uint64_t judged, like_protein; /* as in rl_folding */
    uint64_t protein_line;         /* as in rl_sequences */
} rl_part_tally;

typedef struct rl_builder {
    runlap_index *index;
    rl_letters letters;
    rl_feeder feeder;
    rl_folding folding;
    runlap_gaps gaps;
    rl_style_writer styles;
    rl_bytes folded;                     /* scratch space */
    rl_bytes headers, paths;             /* each ends with a 0 */
    rl_bytes named_paths;                /* as rl_pair_genome_names makes them */
    rl_words file_starts;                /* each file's first record */
    RL_VECTOR(rl_part_tally) tallies;    /* one for each part that is not a whole file */
    rl_file_list reading;                /* while files are read */
    uint64_t file;                       /* the current one among them */
    uint64_t consumed;                   /* of the current file, when progress was last reported */
    uint64_t gaps_before, length_before; /* of the files before the current one */
    bool warned_of_gaps;
    bool only_parses; /* another job sorts, so its memory is no concern here */
} rl_builder;

#define RL_ALL_EMPTY "all the input files are empty"

/* For a zeroed builder. */
bool rl_builder_start(rl_job *job, rl_builder *b, const rl_source *source, bool dna_by_default);
bool rl_builder_begin_file(rl_job *job, rl_builder *b, const char *path);

/* Reads the records of sequence files. An empty one among others is left out, with a warning.
 * Without a folding in the list, each file is one record instead, which is named after it. */
bool rl_builder_read_files(rl_job *job, rl_builder *b, rl_file_list list);

/* Appends bytes that are in no sequence format to the current record. As DNA, they are folded, and
 * may be broken into lines. */
bool rl_builder_add_bytes(rl_job *job, rl_builder *b, const uint8_t *bytes, uint64_t size);
/* These end a record of such bytes, and a file of such records. */
bool rl_builder_end_bytes(rl_job *job, rl_builder *b, const char *header);
bool rl_builder_end_bytes_file(rl_job *job, rl_builder *b);

/* Gives the warnings about the input, sorts, and builds LF. */
bool rl_builder_finish(rl_job *job, rl_builder *b);
/* Frees the builder, which may be just zeroed, with its index. */
void rl_builder_free(rl_builder *b);
/* The same, but it ends with the index as rl_index_hand_over does. */
runlap_status rl_builder_close(rl_job *job, rl_builder *b, runlap_index **index,
                               runlap_error *error);

/* ---- build.c ---- */

/* All steps between start and close. One index or BWT among the files replaces the builder's. */
bool rl_build_from_files(rl_job *job, rl_builder *b, const char *const *paths, size_t count,
                         const rl_source *source);
/* All steps before close. */
bool rl_build_from_strings(rl_job *job, rl_builder *b, const runlap_string *strings,
                           const char *const *headers, size_t count, const rl_source *source);

/* Finds the files that the paths stand for. Raw files and BWTs stand for themselves. Each
 * is paired in `named_paths` with the genome's name of the path that it came from. */
bool rl_find_inputs(rl_job *job, rl_files *files, rl_bytes *named_paths, const char *const *paths,
                    size_t count, const rl_source *source, bool dna);
/* The check that refuses what is no sequence file. */
rl_input_check *rl_sequence_check(const rl_source *source);
/* A list of these files for the builder, with that check unless they are raw. */
rl_file_list rl_list_for_builder(const rl_builder *b, const rl_source *source,
                                 const char *const *paths, size_t count);

/* ---- remarks.c: the warnings that sum up a build's input ---- */

/* Warns of the letters that the index does not have as they were written. */
void rl_remark_on_letters(rl_job *job, const runlap_index *index, const rl_fold_counts *counts,
                          runlap_gaps gaps);
/* Warns of records that have the name of an earlier one in their file. Frees what that took. */
bool rl_remark_on_duplicates(rl_job *job, runlap_records *records);

#endif
