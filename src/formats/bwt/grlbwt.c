/* grlBWT's .rl_bwt: the sizes in bytes of a symbol and of a length, and then each run as a symbol
 * and a length. The least symbol is the sentinel. */
#include "formats/bwt/rlbwt.h"

static bool read_grl_runs(rl_job *job, rl_input *input, rl_runs *runs, uint64_t *least) {
    const uint8_t *at = rl_input_take(job, input, 16, "its header");
    if (!at)
        return false;
    uint64_t symbol_size = rl_load64(at), length_size = rl_load64(at + 8);
    if (symbol_size - 1 > 7 || length_size - 1 > 7)
        return RL_BAD_INPUT(job, input, "not an .rl_bwt file: its header has impossible sizes");
    for (uint64_t k = 0; rl_input_fill(job, input, 1) && rl_input_ready(input); k++) {
        at = rl_input_take(job, input, symbol_size + length_size, "a run");
        if (!at || (k % RL_INPUT_BUFFER == 0 && !rl_progress(job, input->consumed, input->size)))
            return false;
        rl_run run = {rl_number_at(at, symbol_size), rl_number_at(at + symbol_size, length_size)};
        if (run.code > 255 || !run.length)
            return RL_BAD_INPUT(job, input, "run %" PRIu64 " has %s", k,
                                run.length ? "a symbol that is not a byte" : "length 0");
        *least = rl_min(*least, run.code);
        if (!rl_runs_add(job, runs, run.code + 1, run.length))
            return false;
    }
    return rl_job_ok(job);
}

bool rl_read_grlbwt(rl_job *job, rl_input *input, rl_imported *bwt) {
    uint64_t least = 255;
    bwt->letters = rl_byte_letters();
    return read_grl_runs(job, input, &bwt->runs, &least) && rl_choose_sentinel(job, bwt, least + 1);
}
