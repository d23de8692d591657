/* runlap_output for code that has a job. Small writes are buffered. */
#ifndef RL_BASE_OUTPUT_H
#define RL_BASE_OUTPUT_H

#include "base/memory.h"

runlap_output *rl_output_open(rl_job *job, const char *path);
bool rl_write(rl_job *job, runlap_output *output, const void *bytes, uint64_t size);
/* The low `size` bytes of `value`, little-endian. */
bool rl_write_number(rl_job *job, runlap_output *output, uint64_t value, uint64_t size);
/* Whether the output is a file of our own, whose parts may be written in any order. */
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

#endif
