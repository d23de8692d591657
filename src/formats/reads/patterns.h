/* All the patterns or reads of a query, in order: those in memory, and then each file's. */
#ifndef RL_FORMATS_READS_PATTERNS_H
#define RL_FORMATS_READS_PATTERNS_H

#include "formats/reads/file.h"

/* Nothing is owned. The fields are those of runlap_query. */
typedef struct rl_pattern_sources {
    const runlap_string *patterns;
    uint64_t pattern_count;
    const char *path, *mates;
    const char *const *paths;
    uint64_t path_count;
    bool interleaved;
    rl_reading how;
} rl_pattern_sources;

static inline uint64_t rl_file_count(const rl_pattern_sources *sources) {
    return (sources->path != NULL) + sources->path_count;
}

static inline const char *rl_file_path(const rl_pattern_sources *sources, uint64_t file) {
    return !sources->path ? sources->paths[file] : file ? sources->paths[file - 1] : sources->path;
}

/* How many patterns come together. */
static inline uint64_t rl_group_size(const rl_pattern_sources *sources) {
    return sources->mates || sources->interleaved ? 2 : 1;
}

/* Whether every file could be read a second time. */
bool rl_can_reread(const rl_pattern_sources *sources);

typedef struct rl_patterns rl_patterns;

/* The job must outlive the result: a read that waits on a pipe gives up once it has failed. */
rl_patterns *rl_patterns_open(rl_job *job, const rl_pattern_sources *sources);
/* Appends the next pattern or pair to the batch, if there is one. Any thread may call it. */
bool rl_patterns_next(rl_job *job, rl_patterns *patterns, rl_pattern_batch *batch, bool *found);
/* On the calling thread, after the last: gives the warnings about those that were read. */
void rl_patterns_warn(rl_job *job, rl_patterns *patterns);
void rl_patterns_close(rl_patterns *patterns);

#endif
