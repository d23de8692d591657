/* BWTs of one byte a symbol: Big-BWT's, Mumemto's and Orbit's .bwt, and ropebwt3's text. */
#include "formats/rlbwt.h"

bool rl_read_plain_bwt(rl_job *job, rl_input *input, rl_imported *bwt) {
    uint16_t codes[256];
    rl_byte_codes(codes, 0);
    bwt->letters = rl_byte_letters();
    for (; rl_input_fill(job, input, 1) && rl_input_ready(input); input->at = input->end)
        if (!rl_runs_add_bytes(job, &bwt->runs, input->at, rl_input_ready(input), codes) ||
            !rl_progress(job, input->consumed, input->size))
            return false;
    return rl_job_ok(job) &&
           (bwt->runs.zeros || RL_BAD_INPUT(job, input,
                                            "this .bwt has no terminator, byte 0; if its "
                                            "sentinels are '$', use --from ropebwt3"));
}

bool rl_read_ropebwt3_text(rl_job *job, rl_input *input, rl_imported *bwt) {
    uint16_t codes[256] = {0};
    bwt->letters = rl_dna_letters();
    bwt->dna = true;
    for (uint16_t code = 1; code < 6; code++)
        codes[bwt->letters.of[code]] = code;
    while (rl_input_fill(job, input, 3) && rl_input_ready(input)) {
        uint64_t size = 0, ready = rl_input_ready(input);
        while (size < ready && (codes[input->at[size]] || input->at[size] == '$'))
            size++;
        if (!size && ready <= 2 && rl_input_starts(input, ready == 1 ? "\n" : "\r\n", ready))
            size = ready;
        else if (!size)
            return RL_BAD_INPUT(job, input,
                                "symbol %" PRIu64
                                " is byte 0x%02X, but ropebwt3's text is one line of $ACGTN",
                                bwt->runs.length, *input->at);
        else if (!rl_runs_add_bytes(job, &bwt->runs, input->at, size, codes) ||
                 !rl_progress(job, input->consumed, input->size))
            return false;
        input->at += size;
    }
    return rl_job_ok(job);
}
