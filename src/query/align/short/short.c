/* Short reads go through each step in groups, so that every call into the index has many of them in
 * flight. For each read or pair, a *fragment*, the steps are:
 *
 *     seeds.c        its tiles and MEMs; inference.c finds their hits
 *     panel.c        the genomes to look at, if there are more than 32
 *     places.c       its places in those, each with a ceiling on its score (ceiling.c)
 *     choice.c       in rounds: the best places so far, and those that could still matter,
 *     windows.c          which are then aligned; pairs.c adds places beside a lone mate
 *     census.c       if genomes were left out: how many are as good, and whether one is better
 *     projection.c   if the reference is not among the best: the same place there, and rounds again
 *
 * No fragment's result depends on the others in its group. */
#include "query/align/short/short.h"

#include "query/align/common/lines.h"
#include "query/align/short/group.h"
#include "query/align/short/inference.h"

/* Enough to keep the lanes full in later rounds too, and few enough for the second-level cache. */
#define GROUP_READS 512
#define GROUP_LETTERS (UINT64_C(1) << 17)
#define MOST_ROUNDS 12
/* How often a fragment is placed again for its hints. */
#define MOST_RETRIES 3

static uint64_t hash_of(const uint8_t *letters, uint64_t length) {
    uint64_t hash = length;
    for (uint64_t i = 0; i + 8 <= rl_min(length, 64); i += 8)
        hash = (hash ^ hash >> 29 ^ rl_load64(letters + i)) * UINT64_C(0x9E3779B97F4A7C15);
    return hash;
}

/* `some` are among the seeded reads, of which the first is number `seeded` of the batch. */
static bool start_group(rl_short_group *g, uint64_t seeded, runlap_range some) {
    const uint64_t first = seeded + some.from, count = some.to - some.from;
    rl_align_work *w = g->work;
    const uint32_t mates = w->paired ? 2 : 1;
    g->reads.count = g->fragments.count = g->places.count = g->links.count = 0;
    g->fits.count = g->hints.count = g->ops.count = g->text.count = 0;
    if (!RL_RESERVE(w->job, &g->reads, count) || !RL_RESERVE(w->job, &g->fragments, count) ||
        !RL_RESERVE(w->job, &g->hints, 1))
        return false;
    for (uint64_t i = 0; i < count; i++)
        g->reads.items[i] = (rl_short_read){.number = first + i,
                                            .seeds = rl_seeds_of(w, some.from + i),
                                            .chosen = RL_NONE,
                                            .last_fit = RL_NONE,
                                            .length = (int32_t)rl_read_length(w, first + i)};
    for (uint64_t i = 0; i < count; i += mates)
        g->fragments.items[g->fragments.count++] = (rl_short_fragment){
            .reads = g->reads.items + i,
            .count = mates,
            .hash = hash_of(rl_read_on(w, first + i, 0), rl_read_length(w, first + i)),
            .active = true};
    return true;
}

/* Settles and rates the choices of the active fragments, which stay active. A fragment's first
 * choice is made while its new places are still in the cache. */
static bool run_rounds(rl_short_group *g, bool finds_places) {
    rl_short_fragment *const fragments = g->fragments.items, *const end =
                                                                 fragments + g->fragments.count;
    for (rl_short_fragment *f = fragments; f < end; f++)
        f->open = f->active;
    for (uint64_t round = 0, open = 1; open; round++) {
        open = 0;
        for (rl_short_fragment *f = fragments; f < end; f++) {
            if (!f->open)
                continue;
            if (finds_places && !round && !rl_find_places(g, f))
                return false;
            f->open = rl_choose_places(g, f, round >= MOST_ROUNDS);
            if ((!f->open && !rl_rate_choice(g, f)) || !rl_ask_for_windows(g, f))
                return false;
            open += f->open;
        }
        if (!rl_align_windows(g))
            return false;
    }
    return true;
}

static bool add_place_line(rl_short_group *g, const rl_short_read *read, const rl_read_place *place,
                           uint16_t flags) {
    const rl_fit *fit = &g->fits.items[place->fit];
    const runlap_range span = rl_aligned_span(g, place);
    const rl_line line = {.read = read->number,
                          .strand = place->strand,
                          .from = span.from,
                          .to = span.to,
                          .op_count = fit->op_count,
                          .genomes = read->genomes,
                          .read_from = (uint32_t)fit->result.query_from,
                          .read_to = (uint32_t)fit->result.query_to,
                          .score = place->score,
                          .flags = flags,
                          .mapq = flags & RUNLAP_SAM_SECONDARY ? 0 : read->mapq};
    return rl_add_line(g->work, line, g->ops.items + fit->first_op,
                       g->text.items + fit->text + fit->result.target_from);
}

static bool is_secondary(const rl_short_group *g, const rl_read_place *chosen,
                         const rl_read_place *p) {
    return p->state == RL_ALIGNED && p->score == chosen->score && !rl_same_place(g, p, chosen) &&
           (g->aligner->reference == RL_NO_GENOME || p->genome == g->aligner->reference);
}

static bool add_lines(rl_short_group *g, const rl_short_fragment *f, const rl_short_read *read) {
    const rl_read_place *places = rl_places_of(g, read), *chosen = rl_chosen_place(g, read);
    const uint64_t primary = g->work->results.lines.count;
    if (!chosen)
        return rl_add_unmapped(g->work, read->number);
    if (!add_place_line(g, read, chosen, f->proper ? RUNLAP_SAM_PROPER_PAIR : 0))
        return false;
    for (uint64_t i = 0, room = g->aligner->hits; i < read->place_count && room; i++) {
        bool is_new = is_secondary(g, chosen, &places[i]);
        for (uint64_t j = i; is_new && j--;)
            is_new =
                !rl_same_place(g, &places[j], &places[i]) || !is_secondary(g, chosen, &places[j]);
        if (is_new && !add_place_line(g, read, &places[i], RUNLAP_SAM_SECONDARY))
            return false;
        room -= is_new;
    }
    return !g->aligner->hits || !read->partial || g->aligner->reference != RL_NO_GENOME ||
           rl_add_copies(g->work, primary, read->aligned_text);
}

static bool align_group(rl_short_group *g, uint64_t seeded, runlap_range some) {
    if (!start_group(g, seeded, some))
        return false;
    for (uint64_t retry = 0, active = 1; active; retry++) {
        if (!run_rounds(g, true) || !rl_take_census(g, retry == MOST_RETRIES))
            return false;
        active = 0;
        for (uint64_t i = 0; i < g->fragments.count; i++)
            active += g->fragments.items[i].active;
    }
    if (g->aligner->reference != RL_NO_GENOME && !(rl_project_fragments(g) && run_rounds(g, false)))
        return false;
    for (const rl_short_fragment *f = g->fragments.items;
         f < g->fragments.items + g->fragments.count; f++)
        for (uint32_t mate = 0; mate < f->count; mate++)
            if (!add_lines(g, f, &f->reads[mate]))
                return false;
    return rl_job_go_on(g->work->job);
}

bool rl_align_short_reads(rl_align_work *w, uint64_t first, uint64_t count) {
    rl_short_group g = {.work = w, .aligner = w->aligner};
    const runlap_range *reads = w->reads.items;
    bool ok = true;
    for (uint64_t end = first + count, size; ok && first < end; first += size) {
        size = rl_min(end - first, GROUP_READS);
        while (size > 2 && reads[first + size - 1].to - reads[first].from > GROUP_LETTERS)
            size -= 2;
        ok = rl_seed_reads(w, first, size, false);
        for (runlap_range some = {0, 0}; ok && some.to < size;) {
            some = rl_next_portion(w, some.to, size, w->paired ? 2 : 1);
            ok = rl_locate_short_reads(w, first, some) && align_group(&g, first, some);
        }
    }
    void *const owned[] = {g.reads.items,    g.fragments.items, g.places.items, g.links.items,
                           g.fits.items,     g.hints.items,     g.ops.items,    g.text.items,
                           g.excerpts.items, g.wanted.items,    g.windows.items};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
        free(owned[i]);
    return ok;
}
