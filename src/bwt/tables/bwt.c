/* runlap_bwt as a public object. */
#include "bwt/tables/bwt.h"

/* With `lengths` NULL, each head is one symbol. */
static runlap_status make_bwt(const uint8_t *heads, const uint64_t *lengths, uint64_t count,
                              uint8_t sentinel, const runlap_options *options, runlap_bwt **bwt,
                              runlap_error *error) {
    const rl_letters letters = rl_byte_letters();
    rl_job job;
    rl_runs runs = {0};
    uint16_t codes[256];
    rl_byte_codes(codes, sentinel);
    *bwt = NULL;
    bool ok = rl_job_start(&job, options) &&
              (lengths || rl_runs_add_bytes(&job, &runs, heads, count, codes));
    for (uint64_t i = 0; ok && lengths && i < count; i++)
        ok = lengths[i] ? rl_runs_add(&job, &runs, codes[heads[i]], lengths[i])
                        : RL_BAD_DATA(&job, "run %" PRIu64 " has length 0", i);
    if (ok && RL_NEW_ZERO(&job, *bwt, 1) &&
        !rl_bwt_build(&job, *bwt, &runs, &letters, (rl_split){.cap = RL_DEFAULT_CAP, .alpha = 0},
                      0)) {
        runlap_bwt_free(*bwt);
        *bwt = NULL;
    }
    rl_runs_free(&runs);
    return rl_job_finish(&job, error);
}

runlap_status runlap_bwt_from_runs(const uint8_t *heads, const uint64_t *lengths, uint64_t count,
                                   uint8_t sentinel, const runlap_options *options,
                                   runlap_bwt **bwt, runlap_error *error) {
    return make_bwt(heads, lengths, count, sentinel, options, bwt, error);
}

runlap_status runlap_bwt_from_bytes(const uint8_t *symbols, uint64_t n, uint8_t sentinel,
                                    const runlap_options *options, runlap_bwt **bwt,
                                    runlap_error *error) {
    return make_bwt(symbols, NULL, n, sentinel, options, bwt, error);
}

void runlap_bwt_free(runlap_bwt *bwt) {
    if (bwt)
        rl_bwt_clear(bwt);
    free(bwt);
}

uint64_t runlap_bwt_length(const runlap_bwt *bwt) {
    return bwt->n;
}

uint64_t runlap_bwt_runs(const runlap_bwt *bwt) {
    return bwt->r;
}

uint64_t runlap_bwt_strings(const runlap_bwt *bwt) {
    return bwt->strings.count;
}

uint64_t runlap_bwt_string_start(const runlap_bwt *bwt, uint64_t k) {
    return rl_string_start(bwt, k);
}

int runlap_bwt_letter(const runlap_bwt *bwt, uint64_t symbol) {
    return symbol > 0 && symbol < bwt->symbols ? bwt->letters[symbol] : -1;
}

int runlap_bwt_symbol(const runlap_bwt *bwt, uint8_t letter) {
    const uint8_t *found = memchr(bwt->letters + 1, letter, bwt->symbols - 1);
    return found ? (int)(found - bwt->letters) : -1;
}
