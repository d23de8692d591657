#include "query/classify/sample.h"

/* A match weighs its length times this, if all genomes have it, and up to RARE_WEIGHT more the
 * fewer do. So a genome loses little where it has N, and one rare variant outweighs many such
 * places. But a sequencing error may be a rare match too, and a genome that has that variant must
 * lose more by the few other reads that cover it. */
#define COMMON_WEIGHT 64
#define RARE_WEIGHT 192

static bool is_kept(const rl_sample *sample, uint32_t lot) {
    return rl_width(lot) + sample->halvings <= 32;
}

static void halve_sample(rl_sample *sample) {
    uint64_t kept = 0;
    sample->halvings++;
    for (uint64_t i = 0; i < sample->matches.count; i++) {
        sample->matches.items[kept] = sample->matches.items[i];
        kept += is_kept(sample, sample->matches.items[i].lot);
    }
    sample->matches.count = kept;
}

bool rl_sample_add(rl_job *job, rl_sample *sample, const rl_mem *matches, uint64_t count) {
    const uint64_t golden_ratio = UINT64_C(0x9E3779B97F4A7C15);
    for (const rl_mem *m = matches; m < matches + count; m++) {
        const uint64_t lacking = sample->genomes - rl_min(m->count, sample->genomes);
        const rl_sampled_match match = {
            .intervals = {m->intervals[0], m->intervals[1]},
            .weight = (m->to - m->from) * (COMMON_WEIGHT + RARE_WEIGHT * lacking / sample->genomes),
            .lot = (uint32_t)(sample->offered++ * golden_ratio >> 32)};
        if (is_kept(sample, match.lot) && !RL_PUSH(job, &sample->matches, match))
            return false;
        if (sample->matches.count > sample->most)
            halve_sample(sample);
    }
    return true;
}
