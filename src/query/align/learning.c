/* The preset and the inserts are learnt once, from the query's first reads. Every shard reads
 * those, so neither the shards nor the sizes of the batches change an alignment. */
#include "query/align/common/lines.h"
#include "query/align/common/seeds.h"
#include "query/align/work.h"

/* Reads are long if those of over so many letters have most of the letters. */
#define LONGEST_USUAL_SHORT 600
/* Long reads are accurate if MEMs of so many letters have most of what MEMs have. */
#define ACCURATE_MEM 150
#define JUDGED_READS 64
#define JUDGED_LETTERS 2000
/* Until the inserts are known, mates may lie so far apart, and face either way. */
#define WIDEST_INSERT 10000
/* With fewer pairs than this, any inward insert up to a usual one is proper. */
#define LEAST_PAIRS 10
#define USUAL_INSERT 1000
#define SURE_MAPQ 20
#define LEAST_DEVIATION 10

static bool are_long(const rl_align_work *w) {
    int64_t balance = 0;
    for (uint64_t i = 0; i < w->reads.count; i++)
        balance +=
            (int64_t)rl_read_length(w, i) * (rl_read_length(w, i) > LONGEST_USUAL_SHORT ? 1 : -1);
    return !w->paired && balance > 0;
}

/* Shortens the work's reads to their middles. */
static bool judge_accuracy(rl_align_work *w, runlap_preset *preset) {
    const uint64_t count = rl_min(w->reads.count, JUDGED_READS);
    int64_t balance = 0;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t spare = rl_read_length(w, i) - rl_min(rl_read_length(w, i), JUDGED_LETTERS);
        w->reads.items[i].from += spare / 2;
        w->reads.items[i].to -= spare / 2;
    }
    if (!rl_seed_reads(w, 0, count, true))
        return false;
    for (const rl_read_seed *seed = w->seeds.items; seed < w->seeds.items + w->seeds.count; seed++)
        balance +=
            seed->is_tile ? 0 : (int64_t)seed->length * (seed->length >= ACCURATE_MEM ? 1 : -1);
    *preset = balance > 0 ? RUNLAP_PRESET_HIFI : RUNLAP_PRESET_NANOPORE;
    return true;
}

/* The position beside a line's 5' end, with its clipped letters. */
static int64_t five_prime(const rl_align_work *w, const rl_line *line) {
    return line->strand & 1 ? (int64_t)(line->to + rl_read_length(w, line->read) - line->read_to)
                            : (int64_t)line->from - line->read_from;
}

/* The quartiles give the bounds, as in bwa, and the spread: they are 1.35 deviations apart. */
static bool learn_inserts(rl_align_work *w, rl_inserts *inserts) {
    w->pairs.count = 0;
    for (uint64_t read = 0; read < w->reads.count; read += 2) {
        const rl_line *a = &w->results.lines.items[w->results.primaries.items[read]],
                      *b = rl_mate_line(w, a);
        const int64_t insert = (five_prime(w, b) - five_prime(w, a)) * (a->strand & 1 ? -1 : 1);
        if (a->flags & RUNLAP_SAM_PROPER_PAIR && a->mapq >= SURE_MAPQ && b->mapq >= SURE_MAPQ &&
            !RL_PUSH(w->job, &w->pairs, (rl_pair){.key = (uint64_t)(insert + 2 * WIDEST_INSERT)}))
            return false;
    }
    const uint64_t count = w->pairs.count;
    const rl_pair *sorted = rl_sort_work_pairs(w, rl_width(4 * WIDEST_INSERT));
    *inserts = (rl_inserts){.low = 1, .high = USUAL_INSERT};
    if (!sorted || count < LEAST_PAIRS)
        return sorted != NULL;
    const int64_t first = (int64_t)sorted[count / 4].key - 2 * WIDEST_INSERT;
    const int64_t third = (int64_t)sorted[3 * count / 4].key - 2 * WIDEST_INSERT;
    const int64_t deviation = rl_higher((third - first) * 20 / 27, LEAST_DEVIATION);
    *inserts = (rl_inserts){.low = first - 4 * deviation,
                            .high = third + 4 * deviation,
                            .mean = (first + third) / 2,
                            .deviation = deviation};
    /* The mates of a proper pair all face the same way. */
    inserts->low = inserts->mean > 0 ? rl_higher(inserts->low, 1) : inserts->low;
    inserts->high = inserts->mean > 0 ? inserts->high : rl_lower(inserts->high, 0);
    return true;
}

bool rl_learn_from(rl_job *job, rl_aligner *aligner, const rl_batch *sample, runlap_preset preset) {
    /* A trial has no reference, and takes the mates' places as they come. */
    const rl_aligner trial = {.search = aligner->search,
                              .bwt = aligner->bwt,
                              .genomes = aligner->genomes,
                              .plain = aligner->plain,
                              .reference = RL_NO_GENOME,
                              .preset = RUNLAP_PRESET_SHORT,
                              .long_preset = RUNLAP_PRESET_HIFI,
                              .inserts = {.low = -WIDEST_INSERT, .high = WIDEST_INSERT}};
    rl_align_work w = {.job = job, .aligner = &trial};
    aligner->preset = preset ? preset : RUNLAP_PRESET_SHORT;
    bool ok = rl_take_reads(&w, sample, (runlap_range){0, sample->count});
    if (ok && !preset && are_long(&w))
        ok = judge_accuracy(&w, &aligner->preset);
    aligner->long_preset = !preset && aligner->preset == RUNLAP_PRESET_SHORT
                               ? RUNLAP_PRESET_NANOPORE
                               : aligner->preset;
    if (ok && w.paired && aligner->preset == RUNLAP_PRESET_SHORT)
        ok = rl_align_reads(&w) && learn_inserts(&w, &aligner->inserts);
    aligner->rescues = true;
    rl_align_work_free(&w);
    return ok;
}
