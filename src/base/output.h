/* runlap_output for code that has a job. Small writes are buffered. */
#ifndef RL_BASE_OUTPUT_H
#define RL_BASE_OUTPUT_H

#include "base/memory.h"

runlap_output *rl_output_open(rl_job *job, const char *path);
bool rl_write(rl_job *job, runlap_output *output, const void *bytes, uint64_t size);
/* The low `size` bytes of `value`, little-endian. */
bool rl_write_number(rl_job *job, runlap_output *output, uint64_t value, uint64_t size);
bool rl_flush(rl_job *job, runlap_output *output);
/* Every public function that writes ends with this: it flushes, or after an error sees to it that
 * the output is never committed. */
runlap_status rl_finish_writing(rl_job *job, runlap_output *output, runlap_error *error);
bool rl_commit(rl_job *job, runlap_output *const *outputs, size_t count);

#endif
