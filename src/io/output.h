/* runlap_output for code that has a job. Small writes are buffered. */
#ifndef RL_IO_OUTPUT_H
#define RL_IO_OUTPUT_H

#include "base/memory.h"

runlap_output *rl_output_open(rl_job *job, const char *path);
/* That of an output with a callback is closed, and has no name. */
struct rl_destination *rl_output_destination(runlap_output *output);
bool rl_write(rl_job *job, runlap_output *output, const void *bytes, uint64_t size);
/* The low `size` bytes of `value`, little-endian. */
bool rl_write_number(rl_job *job, runlap_output *output, uint64_t value, uint64_t size);
/* Whether the output is a file of our own, whose bytes may be written in any order. */
bool rl_output_seeks(const runlap_output *output);
/* Appends `size` zeros to such a file, which start at `*offset`, for rl_write_at to replace. */
bool rl_output_extend(rl_job *job, runlap_output *output, uint64_t size, uint64_t *offset);
/* Any number of threads may call this at once. */
bool rl_write_at(rl_job *job, const runlap_output *output, uint64_t offset, const void *bytes,
                 uint64_t size);
bool rl_flush(rl_job *job, runlap_output *output);
/* Every public function that writes ends with this: it flushes, or after an error sees to it that
 * the output is never committed. */
runlap_status rl_finish_writing(rl_job *job, runlap_output *output, runlap_error *error);
bool rl_commit(rl_job *job, runlap_output *const *outputs, size_t count);

/* A filter changes an output's bytes on their way out, such as by compressing them. It may hold
 * bytes back until `finish`, which the commit calls, and passes its own to rl_write_filtered. */
typedef struct rl_filter rl_filter;
struct rl_filter {
    bool (*write)(rl_job *job, rl_filter *filter, runlap_output *output, const uint8_t *bytes,
                  uint64_t size);
    bool (*finish)(rl_job *job, rl_filter *filter, runlap_output *output);
    void (*free)(rl_filter *filter);
};

/* The output owns the filter, and frees any that it had. */
void rl_output_set_filter(runlap_output *output, rl_filter *filter);
bool rl_write_filtered(rl_job *job, runlap_output *output, const void *bytes, uint64_t size);
/* Drops the filter, unless something has been written through it. */
void rl_output_prefer_plain(runlap_output *output);

#endif
