/* What a picture keeps of the MUMs: at most one fragment for each bin of each genome.
 *
 * Problem. MUMs come in the order of their strings, so none can be joined to its neighbours on
 * arrival, and a million of them in 100 genomes are too many places to keep and sort.
 *
 * Idea. A picture cannot show more than one thing for a pixel of a genome's line. So each genome is
 * cut into *bins* of about half a pixel. A *fragment* is the part of a MUM that lies in one bin,
 * with its place in the nearest genome above that has the MUM too. A bin keeps its best fragment:
 * the one to the nearest genome, and of those the longest, as short matches are often chance.
 *
 * Invariant. "Best" is a total order, so the order of arrival cannot change what a bin holds.
 *
 * Example. With bins of 100, a MUM of length 70 at 180 gives the fragments [180, 200) and [200,
 * 250). If it lies on the other strand at 500 above, their places there are [550, 570) and [500,
 * 550). */
#ifndef RL_MUMS_PLOT_BINS_H
#define RL_MUMS_PLOT_BINS_H

#include "mums/plot/labels.h"

#include <runlap/synteny.h>

/* The pixels that the longest genome's line takes. */
#define RL_LINE_PIXELS UINT64_C(1000)

/* Positions count from the start of a genome, whose records lie end to end. */
typedef struct rl_fragment {
    uint64_t from, from_above;
    /* The greater is the better, and 0 marks an empty bin.
     * Bits 63..50: the number of the genome above.
     * Bits 49..1:  the length.
     * Bit 0:       1 if both places are on one strand. */
    uint64_t merit;
} rl_fragment;

#define RL_FRAGMENT_GENOME_SHIFT 50
_Static_assert(RUNLAP_MAX_PLOTTED_GENOMES <= 1 << (64 - RL_FRAGMENT_GENOME_SHIFT), "it must fit");

static inline uint64_t rl_fragment_merit(uint64_t above, uint64_t length, bool inverted) {
    return above << RL_FRAGMENT_GENOME_SHIFT | length << 1 | !inverted;
}

static inline uint64_t rl_fragment_above(const rl_fragment *fragment) {
    return fragment->merit >> RL_FRAGMENT_GENOME_SHIFT;
}

static inline uint64_t rl_fragment_length(const rl_fragment *fragment) {
    return (fragment->merit & rl_mask(RL_FRAGMENT_GENOME_SHIFT)) >> 1;
}

static inline bool rl_fragment_inverted(const rl_fragment *fragment) {
    return !(fragment->merit & 1);
}

struct runlap_synteny {
    uint64_t genomes, longest; /* `longest` is the greatest length of a genome, and at least 1 */
    /* Here the records lie end to end, genome by genome. Each list has one more item at its end. */
    rl_words first_records; /* of each genome */
    rl_words record_starts;
    rl_words record_numbers; /* in the index; without that last item */
    rl_labels labels;
    bool dna;
    uint64_t bins, bin_length; /* of every genome */
    rl_fragment *fragments;    /* genome by genome */
    uint64_t mums;
    bool misplaced; /* runlap_synteny_add has refused a place */
};

/* Where the genome starts in the terms of `record_starts`. */
static inline uint64_t rl_genome_start(const runlap_synteny *synteny, uint64_t genome) {
    return synteny->record_starts.items[synteny->first_records.items[genome]];
}

static inline uint64_t rl_genome_length(const runlap_synteny *synteny, uint64_t genome) {
    return rl_genome_start(synteny, genome + 1) - rl_genome_start(synteny, genome);
}

#endif
