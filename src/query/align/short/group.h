/* Short reads that are aligned together, so that their cache misses overlap: see short.c. */
#ifndef RL_QUERY_ALIGN_SHORT_GROUP_H
#define RL_QUERY_ALIGN_SHORT_GROUP_H

#include "query/align/short/ceiling.h"

#define RL_NONE UINT32_MAX
/* A read's places, and a pair's links, are followed by room for so many more. */
#define RL_SPARE_PLACES 16
/* A place that scores this much less than the best no longer lowers the mapping quality. */
#define RL_SAFE_MARGIN 16

typedef enum rl_place_state {
    RL_BOUNDED, /* its score is a ceiling */
    RL_SCORED,  /* its seeds tell its score */
    RL_ALIGNED,
    RL_REJECTED
} rl_place_state;

/* Where a read may lie: a band of diagonals in one record. A *diagonal* is the position that the
 * read's first letter would have, were there no gaps. */
typedef struct rl_read_place {
    int64_t diagonal; /* once it is aligned, that of the read's 5' end */
    uint64_t strand, genome;
    uint64_t seeds;      /* that lie on the diagonal */
    runlap_range window; /* of the text, once that has been read */
    int32_t low, high;   /* the band, from the diagonal */
    int32_t score;
    int32_t penalty; /* for having flanks that fit worse than those of another place */
    int32_t hope;    /* the most that its fragment may score with it */
    int32_t partner; /* the most that a link may add to that, or 0 */
    uint32_t fit;    /* or RL_NONE */
    uint8_t state;
    bool is_window; /* it comes from no seed, and any diagonal of its window will do */
    bool wanted;    /* it is aligned in this round */
    bool rescued;   /* its mate has been looked for beside it, or it was found in that way */
} rl_read_place;

/* The alignment of a read to a window's letters, which all places with those letters share. */
typedef struct rl_fit {
    rl_affine_task task; /* without its pointers */
    rl_affine_result result;
    uint64_t text, first_op; /* in the group's */
    uint32_t op_count;
    uint32_t earlier; /* of the same read, or RL_NONE */
    bool reverse;
} rl_fit;

/* Two places, among those of each mate, that may be a proper pair. */
typedef struct rl_link {
    uint32_t places[2];
} rl_link;

typedef struct rl_short_read {
    uint64_t number; /* in the batch */
    runlap_range seeds;
    /* Strings that the read would fit better than what it has been aligned to, in the group's. */
    runlap_range hints;
    uint64_t first_place;
    uint32_t place_count, place_room;
    uint32_t chosen;   /* among its places, or RL_NONE */
    uint32_t last_fit; /* or RL_NONE */
    uint32_t windows;  /* that have been read for it */
    int32_t length;
    int32_t unseeded; /* the ceiling of a place without seeds */
    int32_t margin;   /* by which the chosen place wins within its genome */
    bool partial;     /* some genomes or hits have not been looked at */
    uint8_t mapq;
    uint64_t genomes;
    rl_read_seed aligned_text; /* if it is `partial`: the letters that it is aligned to */
} rl_short_read;

/* A read, or a pair. */
typedef struct rl_short_fragment {
    rl_short_read *reads;
    uint32_t count;
    uint32_t link_count;
    uint64_t first_link;
    uint64_t hash; /* of its letters, to choose among equal places */
    int32_t score; /* of the chosen places, with the pair's penalty */
    bool proper;
    bool active;    /* the current step applies to it */
    bool open;      /* it needs another round */
    bool projected; /* its places are now those in the reference */
} rl_short_fragment;

typedef struct rl_short_group {
    rl_align_work *work;
    const rl_aligner *aligner;
    RL_VECTOR(rl_short_read) reads;
    RL_VECTOR(rl_short_fragment) fragments;
    RL_VECTOR(rl_read_place) places;
    RL_VECTOR(rl_link) links;
    RL_VECTOR(rl_fit) fits;
    rl_read_seeds hints;
    rl_cigar ops;
    rl_bytes text;
    /* The windows of one round, and the read and the place that each is for. */
    RL_VECTOR(rl_excerpt) excerpts;
    RL_VECTOR(rl_pair) wanted;
    rl_bytes windows;
} rl_short_group;

static inline rl_read_place *rl_places_of(const rl_short_group *g, const rl_short_read *read) {
    return g->places.items + read->first_place;
}

/* NULL if the read is unmapped. */
static inline rl_read_place *rl_chosen_place(const rl_short_group *g, const rl_short_read *read) {
    return read->chosen == RL_NONE ? NULL : rl_places_of(g, read) + read->chosen;
}

/* The positions that an aligned place covers. */
static inline runlap_range rl_aligned_span(const rl_short_group *g, const rl_read_place *place) {
    const rl_affine_result *r = &g->fits.items[place->fit].result;
    return (runlap_range){place->window.from + (uint64_t)r->target_from,
                          place->window.from + (uint64_t)r->target_to};
}

/* ---- panel.c ---- */

/* The genomes in which a fragment is aligned. */
typedef struct rl_panel {
    bool is_all;
    bool is_cut; /* it lacks some that have a seed */
    uint64_t count, genomes[RL_FEW_GENOMES + 3];
    uint64_t sieve[16]; /* has the bit of each one's number modulo 1,024 */
} rl_panel;

bool rl_choose_panel(rl_short_group *g, const rl_short_fragment *f, rl_panel *panel);

static inline bool rl_in_panel(const rl_panel *panel, uint64_t genome) {
    if (panel->is_all || !(panel->sieve[genome / 64 % 16] >> genome % 64 & 1))
        return panel->is_all;
    for (uint64_t i = 0; i < panel->count; i++)
        if (panel->genomes[i] == genome)
            return true;
    return false;
}

/* ---- places.c ---- */

/* Gives the fragment new places and links, from the hits of its seeds and hints. */
bool rl_find_places(rl_short_group *g, rl_short_fragment *f);
/* A place that is any alignment within these positions. */
rl_read_place rl_window_place(const rl_aligner *a, const rl_short_read *read, uint64_t strand,
                              runlap_range window);
/* Whether two places of a read are, or will be, the same alignment. */
bool rl_same_place(const rl_short_group *g, const rl_read_place *a, const rl_read_place *b);

/* ---- pairs.c ---- */

/* What a pair loses by not being proper, as in bwa. */
#define RL_UNPAIRED_PENALTY 17

/* The places of each mate must be sorted by strand and diagonal. */
bool rl_link_places(rl_short_group *g, rl_short_fragment *f);
int64_t rl_insert_of(const rl_short_fragment *f, const rl_read_place *first,
                     const rl_read_place *second);
/* What the pair loses for its insert: RL_UNPAIRED_PENALTY if that is not proper. */
int32_t rl_insert_penalty(const rl_inserts *inserts, int64_t insert);
/* Adds a wanted place for the other mate beside one of `mate`, if there is room for it. */
void rl_rescue_mate(rl_short_group *g, rl_short_fragment *f, uint32_t mate, uint32_t place);

/* ---- choice.c ---- */

/* Chooses the best of the places whose scores are known. Marks those as wanted that could still
 * change the result, unless this is the last round, and returns whether there are any. Places that
 * are to be written are wanted too. */
bool rl_choose_places(rl_short_group *g, rl_short_fragment *f, bool last_round);
/* Sets each read's margin, mapping quality and genomes. */
bool rl_rate_choice(rl_short_group *g, rl_short_fragment *f);

/* ---- windows.c ---- */

/* The fragment's wanted places are aligned at the latest by the next call of the second. */
bool rl_ask_for_windows(rl_short_group *g, rl_short_fragment *f);
bool rl_align_windows(rl_short_group *g);

/* ---- census.c ---- */

/* For the partial reads of the active fragments: counts the genomes that have the letters that each
 * is aligned to. A fragment stays active if it gets hints, which it may unless this is the `last`.
 */
bool rl_take_census(rl_short_group *g, bool last);

/* ---- projection.c ---- */

/* Makes the fragments active that are not all in the reference, and gives them places there. */
bool rl_project_fragments(rl_short_group *g);

#endif
