/* BWTs of one byte a symbol: Big-BWT's, Mumemto's and Orbit's .bwt, and the text of
 * ropebwt3 and of grlBWT's grl2plain. */
#include "formats/bwt/rlbwt.h"

bool rl_choose_sentinel(rl_job *job, rl_imported *bwt, uint64_t code) {
    rl_runs old = bwt->runs;
    rl_run run;
    bool ok = true;
    bwt->runs = (rl_runs){0};
    bwt->lines = true;
    for (rl_run_reader reader = rl_runs_read(&old); ok && rl_runs_next(&reader, &run);)
        ok = rl_runs_add(job, &bwt->runs, run.code == code ? 0 : run.code, run.length);
    rl_runs_free(&old);
    return ok;
}

/* grl2plain keeps the newline, the least byte, as the sentinel. ropebwt3's text has '$' for that,
 * and one newline at its end. In these runs, the code of a byte is the byte plus 1. */
static bool has_newline_sentinels(const rl_runs *runs) {
    uint64_t newlines = 0, dollars = 0;
    rl_run run;
    for (rl_run_reader reader = rl_runs_read(runs); rl_runs_next(&reader, &run);) {
        if (run.code < '\n' + 1)
            return false;
        newlines += run.code == '\n' + 1 ? run.length : 0;
        dollars += run.code == '$' + 1;
    }
    return newlines && !(dollars && runs->last.code == '\n' + 1);
}

bool rl_read_plain_bwt(rl_job *job, rl_input *input, rl_imported *bwt) {
    uint16_t codes[256];
    rl_byte_codes(codes, 0);
    bwt->letters = rl_byte_letters();
    for (; rl_input_fill(job, input, 1) && rl_input_ready(input); input->at = input->end)
        if (!rl_runs_add_bytes(job, &bwt->runs, input->at, rl_input_ready(input), codes) ||
            !rl_progress(job, input->consumed, input->size))
            return false;
    if (!rl_job_ok(job) || bwt->runs.zeros)
        return rl_job_ok(job);
    if (has_newline_sentinels(&bwt->runs))
        return rl_choose_sentinel(job, bwt, '\n' + 1);
    return RL_BAD_INPUT(job, input,
                        "this .bwt has no terminator, byte 0; if its sentinels are '$', use "
                        "`format=ropebwt3`");
}

/* A text has either '$' or the newline as its sentinel, and either N or X as its letter after T.
 * Whichever of a pair comes first is `allowed` from then on. Returns whether `byte` is such a
 * first. */
static bool allow_byte(bool *allowed, uint8_t byte) {
    const bool sentinel = (byte == '$' || byte == '\n') && !allowed['$'] && !allowed['\n'];
    const bool unknown = (byte == 'N' || byte == 'X') && !allowed['N'] && !allowed['X'];
    allowed[byte] = sentinel || unknown;
    return allowed[byte];
}

bool rl_read_ropebwt3_text(rl_job *job, rl_input *input, rl_imported *bwt) {
    const uint16_t codes[256] = {['A'] = 1, ['C'] = 2, ['G'] = 3, ['T'] = 4, ['N'] = 5, ['X'] = 5};
    bool allowed[256] = {['A'] = true, ['C'] = true, ['G'] = true, ['T'] = true};
    bwt->letters = rl_dna_letters();
    bwt->dna = true;
    while (rl_input_fill(job, input, 3) && rl_input_ready(input)) {
        uint64_t size = 0, ready = rl_input_ready(input);
        while (size < ready && (allowed[input->at[size]] || allow_byte(allowed, input->at[size])))
            size++;
        /* One line end may close the file. */
        if (!size && ready <= 2 && rl_input_starts(input, ready == 1 ? "\n" : "\r\n", ready))
            size = ready;
        else if (!size)
            return RL_BAD_INPUT(job, input,
                                "symbol %" PRIu64 " is byte 0x%02X, but ropebwt3's text is one "
                                "line of $ACGTN, or has a newline for each $ or an X for each N",
                                bwt->runs.length, *input->at);
        else if (!rl_runs_add_bytes(job, &bwt->runs, input->at, size, codes) ||
                 !rl_progress(job, input->consumed, input->size))
            return false;
        input->at += size;
    }
    bwt->order = allowed['X'] ? RL_ORDER_INPUT : RL_ORDER_UNSTATED; /* X is grlBWT's */
    if (allowed['\n'] && allowed['N'])
        rl_warn(job, "N is taken to sort after T, as in ropebwt3; if grlBWT made this from text "
                     "with N, use `format=bwt`");
    return rl_job_ok(job);
}
