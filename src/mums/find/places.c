/* A MUM has each genome once at most, so its places need no sort. They are put in an array with an
 * entry for each genome, and read back in order. */
#include "mums/find/places.h"

static void spread_by_genome(const rl_mum_request *shared, rl_match match,
                             const rl_placer *placer) {
    const rl_mum_request request = *shared;
    const rl_partition strings = request.index->bwt.strings;
    rl_string_offset *by_genome = placer->by_genome;
    uint64_t *present = placer->present;
    for (uint64_t i = 0; i < match.genomes; i++) {
        const uint64_t position = match.positions[i], string = rl_string_at(&strings, position);
        const uint64_t genome = rl_genome_of_string(&request, string);
        by_genome[genome] = (rl_string_offset){.string = string,
                                               .offset = position - rl_get(strings.starts, string)};
        present[genome / 64] |= UINT64_C(1) << genome % 64;
    }
}

/* Leaves `present` empty again. False if a place overruns its string, as forged LCP values make it.
 */
static bool gather_places(const runlap_index *index, rl_match match, const rl_placer *placer,
                          runlap_mum_place *place) {
    const runlap_mum_place *const end = place + match.genomes;
    bool inside = true;
    for (uint64_t word = 0; place < end; word++) {
        for (uint64_t bits = placer->present[word]; bits; bits &= bits - 1) {
            const uint64_t genome = 64 * word + (uint64_t)__builtin_ctzll(bits);
            const rl_string_offset at = placer->by_genome[genome];
            const bool reverse = rl_string_is_reverse(index, at.string);
            const uint64_t rest = rl_string_length(&index->bwt, at.string) - at.offset;
            inside &= match.length <= rest;
            *place++ = (runlap_mum_place){.genome = genome,
                                          .record = at.string >> index->both_strands,
                                          .from = reverse ? rest - match.length : at.offset,
                                          .reverse = reverse};
        }
        placer->present[word] = 0;
    }
    return inside;
}

bool rl_place_matches(rl_job *job, const rl_mum_request *request, const rl_match *matches,
                      uint64_t count, rl_placer *placer, rl_mum_batch *batch) {
    uint64_t places = 0;
    for (uint64_t m = 0; m < count; m++)
        places += matches[m].genomes;
    if (!placer->present && !RL_NEW_ZERO(job, placer->present, rl_ceil_div(request->genomes, 64)))
        return false;
    if (!placer->by_genome && !RL_NEW(job, placer->by_genome, request->genomes))
        return false;
    if (!RL_RESERVE(job, &placer->mums, count) || !RL_RESERVE(job, &placer->places, places))
        return false;
    for (uint64_t m = 0, at = 0; m < count; at += matches[m++].genomes) {
        placer->mums.items[m] =
            (runlap_mum){.length = matches[m].length, .genomes = matches[m].genomes};
        spread_by_genome(request, matches[m], placer);
        if (!gather_places(request->index, matches[m], placer, placer->places.items + at))
            return RL_DAMAGED(job, "its LCP values and its strings disagree");
    }
    *batch = (rl_mum_batch){.mums = placer->mums.items,
                            .places = placer->places.items,
                            .count = count,
                            .place_count = places};
    return true;
}

void rl_placer_clear(rl_placer *placer) {
    free(placer->mums.items);
    free(placer->places.items);
    free(placer->present);
    free(placer->by_genome);
}
