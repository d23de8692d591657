/* Finds where runs begin in the middle of their bytes, without decoding them.
 *
 * A run is two varints, and the last byte of a varint is its only one below 128. So a run begins
 * wherever an even number of such bytes has just ended. Each task finds whether it has an odd
 * number of them, and then each chunk's end moves on to the next beginning of a run.
 *
 * Example. The runs (1, 300) and (2, 5) are the bytes 1, 172, 2, 2, 5. A chunk of two bytes has one
 * byte below 128, so it takes the third byte too, and the next chunk begins with the second run. */
#include "base/run_chunks.h"

#include "base/parallel.h"

typedef struct number_count {
    const uint8_t *bytes;
    uint8_t *odd; /* for each task: whether an odd count of numbers ends in it */
} number_count;

static bool count_numbers(void *context, rl_task task) {
    const number_count c = *(number_count *)context;
    uint8_t tops = 0;
    for (uint64_t i = task.from; i < task.to; i++)
        tops ^= (uint8_t)~c.bytes[i];
    c.odd[task.number] = tops >> 7;
    return true;
}

bool rl_run_chunks_make(rl_job *job, const rl_runs *runs, uint64_t bytes, rl_run_chunks *chunks) {
    const uint64_t size = runs->bytes.count, tasks = rl_ceil_div(size, bytes);
    number_count c = {.bytes = runs->bytes.items};
    *chunks = (rl_run_chunks){.count = tasks + 1};
    const bool ok = RL_NEW(job, c.odd, tasks) && RL_NEW_ZERO(job, chunks->readers, chunks->count) &&
                    rl_parallel(job, size, bytes, count_numbers, &c);
    bool odd = false;
    for (uint64_t t = 0, from = 0; ok && t < tasks; t++) {
        uint64_t to = rl_min((t + 1) * bytes, size);
        odd ^= c.odd[t];
        for (bool open = odd; open || c.bytes[to - 1] >= 128; to++)
            open ^= c.bytes[to] < 128;
        chunks->readers[t] = (rl_run_reader){.at = c.bytes + from, .left = to - from};
        from = to;
    }
    if (ok)
        chunks->readers[tasks].last = runs->last;
    free(c.odd);
    return ok;
}
