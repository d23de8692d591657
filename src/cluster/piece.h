/* A piece: the file that one job of a build in shards leaves for later jobs. It is a container
 * (io/container.h) with a label that says which job of which plan wrote it. Pieces are temporary,
 * so their layout is not documented, and only the release that wrote one reads it. */
#ifndef RL_CLUSTER_PIECE_H
#define RL_CLUSTER_PIECE_H

#include "base/array.h"
#include "io/container.h"

typedef enum rl_piece_kind { RL_PIECE_PARSE, RL_PIECE_JOIN, RL_PIECE_RUNS } rl_piece_kind;

/* What all the pieces of one build share. */
typedef struct rl_plan_id {
    uint64_t checksum; /* of the inputs and the settings */
    uint64_t shards;
} rl_plan_id;

typedef struct rl_piece_label {
    rl_plan_id plan;
    rl_piece_kind kind;
    uint64_t shard; /* from 0; always 0 for the join */
} rl_piece_label;

/* Sections that the caller adds to a piece. They must not be RL_SECTION_REQUIRED. */
typedef struct rl_more_sections {
    const rl_section_bytes *sections;
    uint64_t count;
} rl_more_sections;

/* Writes the label, the sections and `more`. The caller commits the output. */
bool rl_piece_write(rl_job *job, rl_piece_label label, const rl_section_bytes *sections,
                    uint64_t count, rl_more_sections more, runlap_output *output);
/* Refuses a piece with another label, or from another release. `path` is the job's subject until
 * rl_piece_close, which takes NULL too. */
rl_container *rl_piece_open(rl_job *job, const char *path, rl_piece_label label);
void rl_piece_close(rl_job *job, rl_container *piece);
/* Refuses only a piece from another release. */
bool rl_piece_read_label(rl_job *job, const char *path, rl_piece_label *label);

/* Each of these reads section 0 of a tag, which must have the size that is asked for. */
bool rl_piece_read(rl_job *job, const rl_container *piece, const char *tag, void *to,
                   uint64_t size);
/* For free(); NULL on failure. */
void *rl_piece_load(rl_job *job, const rl_container *piece, const char *tag, uint64_t size);
/* Also finds the width of the items. */
bool rl_piece_load_array(rl_job *job, const rl_container *piece, const char *tag, uint64_t count,
                         rl_array *array);

static inline rl_section_bytes rl_array_section(const char *tag, rl_array array, uint64_t count) {
    return (rl_section_bytes){.tag = tag, .bytes = array.bytes, .size = count * array.width};
}

#endif
