/* Making a picture, and giving it MUMs: see fragments.h. */
#include "mums/plot/bins.h"

#include "mums/find/mums.h"

#define BINS_A_PIXEL 2
/* 25 MB. Above 524 genomes, bins grow to keep within that. */
#define MOST_FRAGMENTS (UINT64_C(1) << 20)

static bool check_plot_options(rl_job *job, const runlap_mum_options *which, uint64_t genomes) {
    if (which->shards > 1)
        return RL_BAD_CALL(job, "a plot needs all the MUMs, and a shard has a scattered part of "
                                "them; plot without a shard");
    if (genomes > RUNLAP_MAX_PLOTTED_GENOMES)
        return RL_BAD_DATA(job,
                           "%" PRIu64 " genomes are more than the %d that a plot can show; "
                           "index a sample of them",
                           genomes, RUNLAP_MAX_PLOTTED_GENOMES);
    return true;
}

static bool lay_out_genomes(rl_job *job, runlap_synteny *s, const runlap_index *index,
                            const runlap_genomes *groups) {
    const uint64_t records = index->records.count;
    if (!RL_RESERVE(job, &s->record_starts, records + 1) ||
        !RL_RESERVE(job, &s->record_numbers, records) ||
        !RL_RESERVE(job, &s->first_records, s->genomes + 1))
        return false;
    uint64_t *starts = s->record_starts.items;
    starts[0] = 0;
    for (uint64_t i = 0; i < records; i++) {
        const uint64_t record = s->record_numbers.items[i] = rl_get(groups->members, i);
        starts[i + 1] = starts[i] + rl_string_length(&index->bwt, record * rl_strands(index));
    }
    s->record_numbers.count = records;
    s->record_starts.count = records + 1;
    for (uint64_t genome = 0; genome <= s->genomes; genome++)
        s->first_records.items[genome] = rl_get(groups->starts, genome);
    s->first_records.count = s->genomes + 1;
    s->longest = 1;
    for (uint64_t genome = 0; genome < s->genomes; genome++)
        s->longest = rl_max(s->longest, rl_genome_length(s, genome));
    return true;
}

uint64_t runlap_synteny_memory(const runlap_synteny *synteny) {
    const uint64_t words = 2 * synteny->record_starts.count + synteny->first_records.count;
    return synteny->genomes * (synteny->bins * sizeof(rl_fragment) + sizeof(rl_label)) + 8 * words;
}

static bool make_bins(rl_job *job, runlap_synteny *s) {
    const uint64_t most_bins = rl_min(BINS_A_PIXEL * RL_LINE_PIXELS, MOST_FRAGMENTS / s->genomes);
    s->bin_length = rl_ceil_div(s->longest, most_bins);
    s->bins = rl_ceil_div(s->longest, s->bin_length);
    const uint64_t needed = runlap_synteny_memory(s);
    if (needed > job->options.memory && !job->default_memory)
        return RL_FAIL(job, RUNLAP_ERROR_MEMORY,
                       "a plot of these genomes needs %" PRIu64 " KB; raise `memory`",
                       rl_ceil_div(needed, 1000));
    return RL_NEW_ZERO(job, s->fragments, s->genomes * s->bins);
}

static bool start_synteny(rl_job *job, runlap_synteny *s, runlap_index *index,
                          const runlap_mum_options *which) {
    rl_mum_request request;
    if (!rl_mums_request(job, &request, index, which) ||
        !check_plot_options(job, &request.given, request.genomes))
        return false;
    s->dna = index->dna;
    s->genomes = request.genomes;
    if (!lay_out_genomes(job, s, index, request.groups) || !make_bins(job, s))
        return false;
    return rl_labels_make(job, request.groups, &s->labels);
}

runlap_status runlap_synteny_new(runlap_index *index, const runlap_mum_options *which,
                                 const runlap_options *options, runlap_synteny **synteny,
                                 runlap_error *error) {
    rl_job job;
    *synteny = NULL;
    if (rl_index_begin(&job, options, index, 0) && RL_NEW_ZERO(&job, *synteny, 1) &&
        !start_synteny(&job, *synteny, index, which)) {
        runlap_synteny_free(*synteny);
        *synteny = NULL;
    }
    return rl_job_finish(&job, error);
}

void runlap_synteny_free(runlap_synteny *synteny) {
    if (!synteny)
        return;
    free(synteny->first_records.items);
    free(synteny->record_starts.items);
    free(synteny->record_numbers.items);
    free(synteny->labels.items);
    free(synteny->fragments);
    free(synteny);
}

static bool fragment_is_better(const rl_fragment *fragment, const rl_fragment *other) {
    if (fragment->merit != other->merit)
        return fragment->merit > other->merit;
    if (fragment->from != other->from)
        return fragment->from < other->from;
    return fragment->from_above < other->from_above;
}

/* A place, with its position in its genome. */
typedef struct genome_place {
    uint64_t genome, from;
    bool reverse;
} genome_place;

static void offer_fragments(runlap_synteny *s, genome_place above, genome_place below,
                            uint64_t length) {
    const bool inverted = above.reverse != below.reverse;
    rl_fragment *bins = s->fragments + below.genome * s->bins;
    for (uint64_t bin = below.from / s->bin_length, done = 0; done < length; bin++) {
        const uint64_t from = below.from + done;
        const uint64_t part = rl_min(length - done, (bin + 1) * s->bin_length - from);
        const rl_fragment fragment = {.from = from,
                                      .from_above =
                                          above.from + (inverted ? length - done - part : done),
                                      .merit = rl_fragment_merit(above.genome, part, inverted)};
        if (fragment_is_better(&fragment, &bins[bin]))
            bins[bin] = fragment;
        done += part;
    }
}

/* Finds where a place is in its genome. False if the genome has no such record, or that is too
 * short. */
static bool find_place(const runlap_synteny *s, const runlap_mum_place *place, uint64_t length,
                       genome_place *found) {
    if (place->genome >= s->genomes)
        return false;
    const uint64_t *first = s->first_records.items + place->genome;
    const rl_words records = {.items = s->record_numbers.items + first[0],
                              .count = first[1] - first[0]};
    const uint64_t i = rl_words_below(&records, place->record);
    if (i == records.count || records.items[i] != place->record)
        return false;
    const uint64_t *start = s->record_starts.items + first[0] + i, room = start[1] - start[0];
    *found = (genome_place){.genome = place->genome,
                            .from = start[0] - rl_genome_start(s, place->genome) + place->from,
                            .reverse = place->reverse != 0};
    return length <= room && place->from <= room - length;
}

static bool add_mum(runlap_synteny *s, runlap_mum mum, const runlap_mum_place *places) {
    genome_place above = {0};
    for (uint64_t i = 0; i < mum.genomes; i++) {
        const runlap_mum_place *place = &places[i];
        genome_place below;
        if (!find_place(s, place, mum.length, &below) || (i && place->genome <= above.genome))
            return false;
        if (i)
            offer_fragments(s, above, below, mum.length);
        above = below;
    }
    s->mums++;
    return true;
}

bool runlap_synteny_add(void *synteny, const runlap_mum *mums, size_t count,
                        const runlap_mum_place *places, size_t place_count) {
    runlap_synteny *s = synteny;
    for (uint64_t i = 0, used = 0; i < count && !s->misplaced; used += mums[i++].genomes)
        s->misplaced = mums[i].genomes > place_count - used || !add_mum(s, mums[i], places + used);
    return !s->misplaced;
}
