/* What an input is: what the caller says of it, and what its first bytes show. */
#ifndef RL_INDEX_OPEN_SOURCE_H
#define RL_INDEX_OPEN_SOURCE_H

#include "index/index.h"

/* A caller's runlap_input, checked. */
typedef struct rl_source {
    runlap_input given;
    rl_split split;
    const rl_format *format; /* of a BWT, if the caller named one or sniffing found one */
    bool raw;                /* the caller named the format "raw" */
    bool sequences;          /* the caller named "raw" or "fasta" */
    bool is_index;           /* sniffing found an index file */
} rl_source;

bool rl_take_source(rl_job *job, rl_source *source, const runlap_input *input);
/* Refuses no paths at all, one that cannot be read, and a second standard input. */
bool rl_check_paths(rl_job *job, const char *const *paths, size_t count);
/* An index's own split, with each member replaced that the caller gave. */
rl_split rl_split_as_asked(rl_job *job, rl_split own, const rl_source *source);
/* Refuses an index that lacks the strands or the alphabet that the caller asked for. */
bool rl_index_fits_source(rl_job *job, const runlap_index *index, const rl_source *source);

/* The bytes at the start of a file that tell its format. */
#define RL_SNIFFED 4096

/* Whether `input` is an index or a BWT; `source` then says which. For a file that is empty or
 * cannot be read, it returns false with an error. */
bool rl_sniff_source(rl_job *job, rl_input *input, rl_source *source);

/* ---- path_list.c ---- */

/* Makes one block for runlap_paths_free from `count` paths, each of which ends with a 0. */
const char **rl_pack_paths(rl_job *job, const rl_bytes *text, size_t count);

#endif
