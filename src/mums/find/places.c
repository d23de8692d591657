/* A MUM has each genome once at most, so its places need no sort. They are put in an array with an
 * entry for each genome, and read back in order. */
#include "mums/find/places.h"

typedef struct rl_string_offset {
    uint64_t string, offset;
} rl_string_offset;

/* For each genome, a bit that says whether it has the MUM at hand, and where it does. */
typedef struct rl_placer {
    uint64_t *present;
    rl_string_offset *by_genome;
} rl_placer;

static void spread_by_genome(const rl_mum_request *shared, rl_mum_ranks match,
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

/* Leaves `present` empty again. False if forged LCP values let a place overrun its string. */
static bool gather_places(const runlap_index *index, rl_mum_ranks match, const rl_placer *placer,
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

/* `room` has the number of MUMs, the MUMs, and their places. */
bool rl_place_matches(rl_job *job, const rl_mum_request *request, const rl_mum_ranks *matches,
                      uint64_t count, rl_bytes *room) {
    uint64_t bytes = 8 + count * sizeof(runlap_mum);
    for (uint64_t m = 0; m < count; m++)
        bytes += matches[m].genomes * sizeof(runlap_mum_place);
    rl_placer placer = {0};
    bool ok = RL_NEW_ZERO(job, placer.present, rl_ceil_div(request->genomes, 64)) &&
              RL_NEW(job, placer.by_genome, request->genomes) && RL_RESERVE(job, room, bytes);
    if (ok) {
        runlap_mum *mums = (runlap_mum *)(void *)(room->items + 8);
        runlap_mum_place *places = (runlap_mum_place *)(void *)(mums + count);
        rl_store64(room->items, count);
        room->count = bytes;
        for (uint64_t m = 0; ok && m < count; places += matches[m++].genomes) {
            mums[m] = (runlap_mum){.length = matches[m].length, .genomes = matches[m].genomes};
            spread_by_genome(request, matches[m], &placer);
            ok = gather_places(request->index, matches[m], &placer, places) ||
                 RL_DAMAGED(job, "its LCP values and its strings disagree");
        }
    }
    free(placer.present);
    free(placer.by_genome);
    return ok;
}

rl_mum_batch rl_placed_mums(const rl_bytes *room) {
    const uint64_t count = rl_load64(room->items), end = 8 + count * sizeof(runlap_mum);
    return (rl_mum_batch){.mums = (const runlap_mum *)(void *)(room->items + 8),
                          .places = (const runlap_mum_place *)(void *)(room->items + end),
                          .count = count,
                          .place_count = (room->count - end) / sizeof(runlap_mum_place)};
}
