/* Which genomes a fragment is aligned in, where there are too many for all.
 *
 * Each seed votes with its length for the genomes that have it. Genomes with the same seeds are
 * mostly the same around the read, so only a few of each such kind are taken, and the kinds with
 * the most votes first. census.c later counts the genomes that were left out. */
#include "query/align/short/group.h"

#define MOST_OF_A_KIND 3
#define MOST_KINDS 10

typedef struct genome_kind {
    uint64_t voters, votes; /* a bit for each seed that it has; and their letters */
    uint64_t count, genomes[MOST_OF_A_KIND];
} genome_kind;

static void add_genome(rl_panel *panel, uint64_t genome) {
    panel->genomes[panel->count++] = genome;
    panel->sieve[genome / 64 % 16] |= UINT64_C(1) << genome % 64;
}

/* Adds a pair for each hit: its genome, and 64 times its votes plus its voter's number. */
static bool add_votes(rl_short_group *g, const rl_read_seed *seeds, runlap_range range,
                      uint64_t *voter) {
    rl_align_work *w = g->work;
    for (const rl_read_seed *seed = seeds + range.from; seed < seeds + range.to; seed++, ++*voter) {
        if (!RL_RESERVE(w->job, &w->pairs, seed->hits))
            return false;
        for (uint64_t i = 0; i < seed->hits; i++)
            w->pairs.items[w->pairs.count++] = (rl_pair){
                .key = rl_strand_genome(g->aligner, w->hits.items[seed->first_hit + i].strand),
                .value = 64 * (uint64_t)seed->length + *voter % 64};
    }
    return true;
}

/* `kinds` are by falling votes, and the unused ones zeroed. */
static void add_to_kinds(genome_kind *kinds, genome_kind one) {
    uint64_t at = 0;
    while (at < MOST_KINDS && kinds[at].votes >= one.votes && kinds[at].voters != one.voters)
        at++;
    if (at == MOST_KINDS)
        return;
    if (kinds[at].voters != one.voters) {
        memmove(kinds + at + 1, kinds + at, (MOST_KINDS - 1 - at) * sizeof *kinds);
        kinds[at] = one;
    } else if (kinds[at].count < MOST_OF_A_KIND) {
        kinds[at].genomes[kinds[at].count++] = one.genomes[0];
    }
}

static void count_votes(const rl_pair *votes, uint64_t count, rl_panel *panel) {
    genome_kind kinds[MOST_KINDS] = {{0}};
    uint64_t genomes = 0, all[RL_FEW_GENOMES];
    for (uint64_t i = 0; i < count; genomes++) {
        genome_kind one = {.count = 1, .genomes = {votes[i].key}};
        for (; i < count && votes[i].key == one.genomes[0]; i++) {
            const uint64_t voter = UINT64_C(1) << votes[i].value % 64;
            one.votes += one.voters & voter ? 0 : votes[i].value / 64;
            one.voters |= voter;
        }
        all[genomes % RL_FEW_GENOMES] = one.genomes[0];
        add_to_kinds(kinds, one);
    }
    panel->is_cut = genomes > RL_FEW_GENOMES;
    for (uint64_t i = 0; !panel->is_cut && i < genomes; i++)
        add_genome(panel, all[i]);
    for (uint64_t k = 0; panel->is_cut && k < MOST_KINDS; k++)
        for (uint64_t i = 0; i < kinds[k].count; i++)
            add_genome(panel, kinds[k].genomes[i]);
}

bool rl_choose_panel(rl_short_group *g, const rl_short_fragment *f, rl_panel *panel) {
    rl_align_work *w = g->work;
    const uint64_t genomes = g->aligner->genomes->count;
    panel->is_all = genomes <= RL_FEW_GENOMES;
    panel->is_cut = false;
    if (panel->is_all)
        return true;
    *panel = (rl_panel){0};
    w->pairs.count = 0;
    for (uint64_t mate = 0, voter = 0; mate < f->count; mate++) {
        const rl_short_read *read = &f->reads[mate];
        if (!add_votes(g, w->seeds.items, read->seeds, &voter) ||
            !add_votes(g, g->hints.items, read->hints, &voter))
            return false;
        if (read->chosen != RL_NONE)
            add_genome(panel, rl_chosen_place(g, read)->genome);
    }
    const rl_pair *votes = rl_sort_work_pairs(w, rl_width(genomes));
    if (!votes)
        return false;
    count_votes(votes, w->pairs.count, panel);
    if (g->aligner->reference != RL_NO_GENOME)
        add_genome(panel, g->aligner->reference);
    return true;
}
