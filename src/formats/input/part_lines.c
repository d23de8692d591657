/* The line at which a part of a file starts. Finding it takes a pass over all that comes before, so
 * that is left until an error needs it. */
#include "formats/input/lines.h"

static uint64_t count_feeds(const uint8_t *at, uint64_t size) {
    uint64_t count = 0;
    for (const uint8_t *end = at + size; (at = memchr(at, '\n', (size_t)(end - at))); at++)
        count++;
    return count;
}

bool rl_lines_before_part(const char *path, const rl_file_part *part, uint64_t *count) {
    const rl_file_part before = {.access = part->access, .to = part->from};
    bool after_return = false;
    rl_job job;
    *count = 0;
    if (!rl_part_lacks_start(part))
        return true;
    rl_job_start_plain(&job);
    rl_input *input = rl_input_open_part(&job, path, true, &before);
    for (; input && rl_input_fill(&job, input, 1) && rl_input_ready(input); input->at = input->end)
        *count += count_feeds(input->at,
                              rl_end_lines_alike(input->at, rl_input_ready(input), &after_return));
    rl_input_close(input);
    return rl_job_ok(&job);
}
