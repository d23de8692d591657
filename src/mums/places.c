/* A MUM has each genome once at most, so its places need no sort: each goes after as many others as
 * there are genomes before its own that have the MUM. */
#include "mums/places.h"

/* Finds the strings of the match's positions, and the set of their genomes. */
static void find_genomes(const rl_mum_request *request, const rl_match *match, rl_placer *placer) {
    const rl_partition strings = request->index->bwt.strings;
    const rl_bitset set = placer->genomes;
    memset(set.words, 0, set.word_count * sizeof *set.words);
    for (uint64_t i = 0; i < match->genomes; i++) {
        const uint64_t string = rl_segment_of(&strings, match->positions[i]);
        placer->strings.items[i] = string;
        rl_bitset_add(&set, rl_genome_of_string(request, string), false);
    }
    for (uint64_t w = 1; w < set.word_count; w++)
        set.words[w].before = set.words[w - 1].before + rl_popcount(set.words[w - 1].bits);
}

static void write_places(const rl_mum_request *request, const rl_match *match,
                         const rl_placer *placer, runlap_mum_place *places) {
    const runlap_index *index = request->index;
    for (uint64_t i = 0; i < match->genomes; i++) {
        const uint64_t string = placer->strings.items[i];
        const uint64_t genome = rl_genome_of_string(request, string);
        const bool reverse = rl_string_is_reverse(index, string);
        uint64_t from = match->positions[i] - rl_string_start(&index->bwt, string);
        if (reverse)
            from = rl_string_length(&index->bwt, string) - from - match->length;
        places[rl_bitset_rank(&placer->genomes, genome)] =
            (runlap_mum_place){.genome = genome,
                               .record = string >> index->both_strands,
                               .from = from,
                               .reverse = reverse};
    }
}

bool rl_place_matches(rl_job *job, const rl_mum_request *request, const rl_match *matches,
                      uint64_t count, rl_placer *placer, rl_mum_batch *batch) {
    uint64_t places = 0;
    for (uint64_t m = 0; m < count; m++)
        places += matches[m].genomes;
    if (!placer->genomes.words && !rl_bitset_new(job, &placer->genomes, request->genomes - 1))
        return false;
    if (!RL_RESERVE(job, &placer->strings, request->genomes) ||
        !RL_RESERVE(job, &placer->mums, count) || !RL_RESERVE(job, &placer->places, places))
        return false;
    for (uint64_t m = 0, at = 0; m < count; at += matches[m++].genomes) {
        placer->mums.items[m] =
            (runlap_mum){.length = matches[m].length, .genomes = matches[m].genomes};
        find_genomes(request, &matches[m], placer);
        write_places(request, &matches[m], placer, placer->places.items + at);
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
    free(placer->strings.items);
    free(placer->genomes.words);
}
