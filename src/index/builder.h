/* Makes an index from records, as they are read.
 *
 * The letters go through the feeder to the sorter, which gives the runs of the BWT at the end. The
 * builder keeps the rest: the headers, the files' paths, and for a lossless index the styles. The
 * calls come in this order:
 *
 *     start
 *     for each file: begin_file, and then one of
 *         read_sequences
 *         read_raw
 *         add_bytes and end_bytes for each record, and then end_bytes_file
 *     finish
 *     close */
#ifndef RL_INDEX_BUILDER_H
#define RL_INDEX_BUILDER_H

#include "index/feeder.h"
#include "index/index.h"

typedef struct rl_builder {
    runlap_index *index;
    rl_letters letters;
    rl_feeder feeder;
    rl_folding folding;
    runlap_gaps gaps;
    rl_style_writer styles;
    rl_bytes folded;         /* scratch space */
    rl_bytes headers, paths; /* each ends with a 0 */
    rl_words file_starts;    /* each file's first record */
} rl_builder;

/* For a zeroed builder. */
bool rl_builder_start(rl_job *job, rl_builder *b, const rl_source *source, bool dna_by_default);
bool rl_builder_begin_file(rl_job *job, rl_builder *b, const char *path);

/* Reads the records of a FASTA or FASTQ file. */
bool rl_builder_read_sequences(rl_job *job, rl_builder *b, rl_input *input);
/* Reads a whole file as one record, which is named after the file. */
bool rl_builder_read_raw(rl_job *job, rl_builder *b, rl_input *input, const char *path);

/* Appends bytes that are in no sequence format to the current record. As DNA, they are folded, and
 * may be broken into lines. */
bool rl_builder_add_bytes(rl_job *job, rl_builder *b, const uint8_t *bytes, uint64_t size);
/* These end a record of such bytes, and a file of such records. */
bool rl_builder_end_bytes(rl_job *job, rl_builder *b, const char *header);
bool rl_builder_end_bytes_file(rl_job *job, rl_builder *b);

/* Gives the warnings about the input, sorts, and builds LF. */
bool rl_builder_finish(rl_job *job, rl_builder *b);
/* Frees the builder, which may be just zeroed, and ends as rl_index_hand_over does. */
runlap_status rl_builder_close(rl_job *job, rl_builder *b, runlap_index **index,
                               runlap_error *error);

#endif
