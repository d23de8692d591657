/* Problem. A short read fits another genome best, and must be aligned at the same place in the
 * reference. There it may fit badly, a paralog may fit better, or the place may be missing.
 *
 * Idea. The genome that it fits has what the read lacks: flanks. Those are cut into seeds, whose
 * hits in the reference are chained. The anchors on both sides of the read then bound a window, in
 * which it is aligned. If the reference lacks the place, no chain spans the flanks, or the window
 * is empty.
 *
 *     its genome    ==flank==[read]==flank==
 *     reference     ==flank==[ ?  ]==flank==   ...   --[paralog]--
 *
 * Near flanks are tried first, and far ones if those leave a doubt. Most reads need neither: their
 * seeds show one place in their own genome, and one nearly as good in the reference. */
#include "query/align/common/reference.h"
#include "query/align/short/group.h"

#define NEAR_FLANK 400
#define FAR_FLANK 4000
/* A place in the reference may be so much worse than the read's best, and need no flanks. */
#define PLAIN_LOSS 15
#define MOST_WINDOWS 4
#define WINDOW_LEEWAY 24
#define LONGEST_WINDOW 3000
/* One substitution costs a chain a seed of 20, and says less than one in the read. */
#define LETTERS_A_POINT 8
#define MOST_PENALTY 40
/* Flanks are searched in portions of so many letters, which bounds their hits. */
#define PORTION_LETTERS (UINT64_C(1) << 16)

typedef struct flanked_read {
    rl_short_read *read;
    uint64_t strand;
    runlap_range span; /* of the whole read, with its clipped ends */
    bool far;
} flanked_read;

typedef struct projection {
    rl_short_group *group;
    RL_VECTOR(flanked_read) waiting;
    rl_stretch_seeds stretches;
} projection;

/* The window for the letters [from, to) of the stretch, as it lies on the chain's strand. */
static runlap_range window_of(const rl_aligner *a, uint64_t strand, const rl_anchor *anchors,
                              uint32_t count, int64_t from, int64_t to) {
    const rl_anchor *left = anchors, *right = anchors + count - 1;
    while (left < anchors + count - 1 && left[1].query <= from)
        left++;
    while (right > left && (int64_t)rl_query_end(right[-1]) >= to)
        right--;
    const int64_t by_left = (int64_t)left->target - left->query;
    const int64_t by_right = (int64_t)right->target - right->query;
    int64_t start = from + rl_lower(by_left, by_right), end = to + rl_higher(by_left, by_right);
    if (left->query <= from)
        start = rl_higher(start, (int64_t)left->target);
    if ((int64_t)rl_query_end(*right) >= to)
        end = rl_lower(end, (int64_t)rl_target_end(*right));
    /* Across a long deletion, the nearer anchor decides. */
    if (end - start > LONGEST_WINDOW && from - left->query < right->query - to)
        end = start + LONGEST_WINDOW;
    start = rl_higher(start, end - LONGEST_WINDOW);
    return rl_within_record(a, strand, start - WINDOW_LEEWAY, end + WINDOW_LEEWAY);
}

/* Keeps the places in the order that links need. */
static void insert_place(rl_short_group *g, rl_short_read *read, rl_read_place place) {
    rl_read_place *places = rl_places_of(g, read), *at = places + read->place_count++;
    for (; at > places; at--) {
        const rl_read_place *p = at - 1;
        if ((p->strand ^ place.strand) & 1 ? place.strand & 1 : p->diagonal < place.diagonal)
            break;
        *at = *p;
    }
    *at = place;
}

/* Gives the read a window for each of the best chains of its stretch. Sets `sure` if near flanks
 * are enough: one chain spans most of them, and no other comes near it. */
static void place_by_chains(rl_short_group *g, const flanked_read *r, rl_excerpt stretch,
                            bool *sure) {
    rl_align_work *w = g->work;
    rl_chain *chains = w->chainer.chains.items;
    const int64_t length = (int64_t)(stretch.to - stretch.from);
    const int64_t from = (int64_t)(r->span.from - stretch.from),
                  to = (int64_t)(r->span.to - stretch.from);
    uint32_t best = 0;
    *sure = false;
    r->read->place_count = 0;
    for (uint64_t taken = 0; taken < w->chainer.chains.count; taken++) {
        for (uint64_t i = taken + 1; i < w->chainer.chains.count; i++) {
            const rl_chain other = chains[i];
            chains[i] = other.score > chains[taken].score ? chains[taken] : other;
            chains[taken] = other.score > chains[taken].score ? other : chains[taken];
        }
        const rl_chain chain = chains[taken];
        const rl_anchor *anchors = w->chainer.anchors.items + chain.first;
        const uint64_t strand = rl_strand_of_chain(w, chain);
        const int64_t first = anchors->query, end = (int64_t)rl_query_end(anchors[chain.count - 1]);
        const int64_t start = strand & 1 ? length - to : from, stop = start + to - from;
        const int32_t penalty = best ? (int32_t)(best - chain.score) / LETTERS_A_POINT : 0;
        if (penalty > MOST_PENALTY || r->read->place_count == MOST_WINDOWS ||
            taken > 4 * MOST_WINDOWS)
            break;
        /* A short chain is some repeat's, and one that ends far from the read says nothing of it.
         */
        if (end - first < rl_lower(length / 3, 2 * NEAR_FLANK) || end + NEAR_FLANK < start ||
            first > stop + NEAR_FLANK)
            continue;
        *sure = !best && 4 * (end - first) >= 3 * length;
        best = best ? best : chain.score;
        rl_read_place place =
            rl_window_place(g->aligner, r->read, strand ^ (r->strand & 1),
                            window_of(g->aligner, strand, anchors, chain.count, start, stop));
        place.penalty = penalty;
        insert_place(g, r->read, place);
    }
}

/* Takes the waiting reads from `*next` on, as many as make a portion. One whose near flanks leave a
 * doubt waits again. */
static bool project_portion(projection *p, uint64_t *next) {
    rl_align_work *w = p->group->work;
    rl_stretch_seeds *s = &p->stretches;
    const uint64_t first = *next, kept_hits = w->hits.count;
    s->stretches.count = 0;
    for (uint64_t letters = 0; *next < p->waiting.count && letters < PORTION_LETTERS; ++*next) {
        const flanked_read *r = &p->waiting.items[*next];
        const int64_t flank = r->far ? FAR_FLANK : NEAR_FLANK;
        const runlap_range all = rl_within_record(
            w->aligner, r->strand, (int64_t)r->span.from - flank, (int64_t)r->span.to + flank);
        letters += all.to - all.from;
        if (!RL_PUSH(w->job, &s->stretches, (rl_excerpt){.from = all.from, .to = all.to}))
            return false;
    }
    if (!rl_seed_stretches(w, s))
        return false;
    for (uint64_t i = 0; i < s->stretches.count; i++) {
        flanked_read r = p->waiting.items[first + i];
        bool sure;
        if (!rl_chain_stretch(w, s, i))
            return false;
        place_by_chains(p->group, &r, s->stretches.items[i], &sure);
        const bool again = !sure && !r.far;
        r.far = true;
        if (again && !RL_PUSH(w->job, &p->waiting, r))
            return false;
    }
    w->hits.count = kept_hits;
    return true;
}

/* Whether the seeds alone show the read's place in the reference. */
static bool is_plain(const rl_short_group *g, const rl_short_fragment *f,
                     const rl_short_read *read) {
    const rl_read_place *places = rl_places_of(g, read), *best = NULL;
    int64_t second = INT32_MIN;
    for (const rl_read_place *p = places; p < places + read->place_count; p++) {
        if (p->genome != g->aligner->reference || p->state == RL_REJECTED)
            continue;
        if (best && !rl_same_place(g, p, best))
            second = rl_higher(second, rl_lower(p->hope, best->hope));
        best = !best || p->hope > best->hope ? p : best;
    }
    return best && read->margin >= RL_SAFE_MARGIN && best->hope >= f->score - PLAIN_LOSS &&
           second <= best->hope - RL_SAFE_MARGIN && (best->partner || !f->proper);
}

static bool start_read(projection *p, const rl_short_fragment *f, rl_short_read *read) {
    rl_short_group *g = p->group;
    rl_read_place *places = rl_places_of(g, read);
    const uint32_t count = read->place_count;
    const bool is_mapped = read->chosen != RL_NONE;
    const rl_read_place chosen = is_mapped ? places[read->chosen] : (rl_read_place){0};
    const bool keeps =
        is_mapped && (chosen.genome == g->aligner->reference || is_plain(g, f, read));
    read->place_count = read->windows = 0;
    read->chosen = RL_NONE;
    for (uint32_t i = 0; keeps && i < count; i++)
        if (places[i].genome == g->aligner->reference)
            insert_place(g, read, places[i]);
    if (keeps || !is_mapped)
        return true;
    const rl_affine_result *r = &g->fits.items[chosen.fit].result;
    const runlap_range span = rl_aligned_span(g, &chosen);
    const flanked_read flanked = {
        .read = read,
        .strand = chosen.strand,
        .span = rl_within_record(g->aligner, chosen.strand, (int64_t)span.from - r->query_from,
                                 (int64_t)span.to + read->length - r->query_to),
        .far = read->margin < RL_SAFE_MARGIN};
    return RL_PUSH(g->work->job, &p->waiting, flanked);
}

bool rl_project_fragments(rl_short_group *g) {
    projection p = {.group = g};
    rl_short_fragment *const fragments = g->fragments.items, *const end =
                                                                 fragments + g->fragments.count;
    bool ok = true;
    for (rl_short_fragment *f = fragments; ok && f < end; f++) {
        for (uint32_t mate = 0; mate < f->count; mate++) {
            const rl_read_place *chosen = rl_chosen_place(g, &f->reads[mate]);
            f->projected |= chosen && chosen->genome != g->aligner->reference;
        }
        f->active = f->projected;
        for (uint32_t mate = 0; ok && f->active && mate < f->count; mate++)
            ok = start_read(&p, f, &f->reads[mate]);
    }
    for (uint64_t next = 0; ok && next < p.waiting.count;)
        ok = project_portion(&p, &next);
    for (rl_short_fragment *f = fragments; ok && f < end; f++)
        ok = !f->active || rl_link_places(g, f);
    free(p.waiting.items);
    rl_stretch_seeds_free(&p.stretches);
    return ok;
}
