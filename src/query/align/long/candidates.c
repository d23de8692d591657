#include "query/align/long/candidates.h"

#include "query/pairwise/chained.h"

/* Of a read with millions of chains, so many of the best are kept. */
#define MOST_CANDIDATES 4096
#define FLANK 2000
/* A window reaches beyond its guides by what the read has there, and a quarter more for gaps. But
 * far from any guide, more text would only cost time. */
#define WINDOW_LEEWAY 64
#define FURTHEST_REACH 50000
/* A local chain is the candidate's if it passes so near to its longest guide. */
#define NEAR_LETTERS 500
#define NEAR_DIAGONALS 100
/* In matches: the loss at which an alignment is cut, as in minimap2. */
#define DROP 200

static const rl_chain_rules local_rules = {.most_gap = 20000,
                                           .lookback = 40,
                                           .open = 2,
                                           .log_cost = 1,
                                           .shift_cost = 128,
                                           .gap_cost = 16,
                                           .least_score = 16};

static int by_falling_score(const void *a, const void *b) {
    const rl_chain *x = a, *y = b;
    return x->score != y->score ? (x->score < y->score ? 1 : -1)
                                : (x->first > y->first) - (x->first < y->first);
}

static bool add_candidate(rl_long_read *r, rl_long_candidate c) {
    c.genome = rl_strand_genome(r->work->aligner, c.strand);
    c.count = r->guides.count - c.first;
    for (uint64_t i = 0; i < c.count; i++)
        c.letters += r->guides.items[c.first + i].length;
    c.score = c.is_exact ? c.score : c.letters;
    return !c.count || RL_PUSH(r->work->job, &r->candidates, c);
}

bool rl_candidates_of_seeds(rl_long_read *r) {
    rl_align_work *w = r->work;
    rl_chainer *chainer = &w->chainer;
    r->candidates.count = r->guides.count = 0;
    if (!rl_chain_seeds(w, w->seeds.items + r->seeds.from, r->seeds.to - r->seeds.from, r->length,
                        &local_rules))
        return false;
    if (chainer->chains.count > MOST_CANDIDATES)
        qsort(chainer->chains.items, chainer->chains.count, sizeof(rl_chain), by_falling_score);
    for (uint64_t i = 0; i < rl_min(chainer->chains.count, MOST_CANDIDATES); i++) {
        const rl_chain chain = chainer->chains.items[i];
        const rl_anchor *anchors = chainer->anchors.items + chain.first;
        const rl_long_candidate c = {.strand = rl_strand_of_chain(w, chain),
                                     .first = r->guides.count,
                                     .score = chain.score,
                                     .is_exact = true};
        if (!RL_RESERVE(w->job, &r->guides, chain.count))
            return false;
        for (uint32_t k = 0; k < chain.count; k++)
            r->guides.items[r->guides.count++] =
                k ? rl_anchor_after(anchors[k - 1], anchors[k]) : anchors[0];
        if (!add_candidate(r, c))
            return false;
    }
    return true;
}

/* The chain is of the line's letters with their flanks, the `stretch`. An anchor among the former
 * is taken to lie equally far along the read. */
static bool add_projected(rl_long_read *r, const rl_line *line, rl_excerpt stretch,
                          rl_chain chain) {
    rl_align_work *w = r->work;
    const uint64_t strand = rl_strand_of_chain(w, chain), size = line->to - line->from;
    const uint64_t start = strand & 1 ? stretch.to - line->to : line->from - stretch.from;
    const runlap_range part =
        rl_range_on(r, (runlap_range){line->read_from, line->read_to}, strand);
    rl_long_candidate c = {.strand = strand ^ (line->strand & 1), .first = r->guides.count};
    for (uint32_t k = 0; k < chain.count; k++) {
        rl_anchor anchor = w->chainer.anchors.items[chain.first + k];
        if (anchor.query < start || rl_query_end(anchor) > start + size) {
            c.bonus += (int32_t)anchor.length;
            continue;
        }
        anchor.query =
            (uint32_t)(part.from + (anchor.query - start) * (part.to - part.from) / size);
        if (!RL_PUSH(w->job, &r->guides, anchor))
            return false;
    }
    return add_candidate(r, c);
}

bool rl_candidates_in_reference(rl_long_read *r, const rl_line *lines, uint64_t count) {
    rl_align_work *w = r->work;
    const uint64_t kept_hits = w->hits.count;
    r->candidates.count = r->guides.count = r->stretches.stretches.count = 0;
    for (const rl_line *line = lines; line < lines + count; line++) {
        const runlap_range all = rl_within_record(
            w->aligner, line->strand, (int64_t)line->from - FLANK, (int64_t)line->to + FLANK);
        if (!RL_PUSH(w->job, &r->stretches.stretches, (rl_excerpt){.from = all.from, .to = all.to}))
            return false;
    }
    if (!rl_seed_stretches(w, &r->stretches))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        const rl_excerpt stretch = r->stretches.stretches.items[i];
        if (!rl_chain_stretch(w, &r->stretches, i))
            return false;
        for (uint64_t k = 0; k < w->chainer.chains.count; k++) {
            const rl_chain chain = w->chainer.chains.items[k];
            const rl_anchor *anchors = w->chainer.anchors.items + chain.first;
            /* A short chain is some repeat's, and not the line's place. */
            if (rl_query_end(anchors[chain.count - 1]) - anchors->query >=
                    rl_min((stretch.to - stretch.from) / 3, FLANK / 2) &&
                !add_projected(r, &lines[i], stretch, chain))
                return false;
        }
    }
    w->hits.count = kept_hits;
    return true;
}

/* What the guide has of a range of the read as it is aligned, which may be nothing. */
static rl_anchor guide_within(rl_anchor guide, runlap_range range) {
    const uint64_t from = rl_max(guide.query, range.from),
                   to = rl_min(rl_query_end(guide), range.to);
    return (rl_anchor){.target = guide.target + from - guide.query,
                       .query = (uint32_t)from,
                       .length = (uint32_t)(to - rl_min(from, to))};
}

int32_t rl_value_within(const rl_long_read *r, const rl_long_candidate *c, runlap_range part) {
    const rl_anchor *guides = r->guides.items + c->first;
    const runlap_range range = rl_range_on(r, part, c->strand);
    int32_t value = 0;
    if (guides->query >= range.to || rl_query_end(guides[c->count - 1]) <= range.from)
        return 0;
    for (uint64_t i = 0; i < c->count; i++)
        value += (int32_t)guide_within(guides[i], range).length;
    return (int32_t)((value * c->score + c->letters - 1) / c->letters);
}

static int64_t reach_for(uint64_t letters) {
    return (int64_t)rl_min(letters + letters / 4, FURTHEST_REACH) + WINDOW_LEEWAY;
}

/* Also finds the longest guide within the range, and makes it one from there into the window. */
static runlap_range window_for(const rl_long_read *r, const rl_long_candidate *c,
                               runlap_range range, rl_anchor *longest) {
    rl_anchor first = {0}, last = {0};
    *longest = first;
    for (uint64_t i = 0; i < c->count; i++) {
        const rl_anchor guide = guide_within(r->guides.items[c->first + i], range);
        first = first.length ? first : guide;
        last = guide.length ? guide : last;
        *longest = guide.length > longest->length ? guide : *longest;
    }
    const runlap_range window = rl_within_record(
        r->work->aligner, c->strand, (int64_t)first.target - reach_for(first.query - range.from),
        (int64_t)rl_target_end(last) + reach_for(range.to - rl_query_end(last)));
    longest->query -= (uint32_t)range.from;
    longest->target -= window.from;
    return window;
}

static bool passes_near(const rl_anchor *anchors, uint32_t count, rl_anchor guide) {
    for (const rl_anchor *a = anchors; a < anchors + count; a++)
        if (rl_query_end(*a) + NEAR_LETTERS > guide.query &&
            a->query < rl_query_end(guide) + NEAR_LETTERS &&
            llabs((int64_t)(a->target - guide.target) - ((int64_t)a->query - guide.query)) <
                NEAR_DIAGONALS)
            return true;
    return false;
}

/* Gives the task the best of the window's chains that is the candidate's. In a satellite there may
 * be none, and then the guide alone will do. */
static bool chain_window(rl_long_read *r, const rl_long_candidate *c, const rl_anchor *guide,
                         rl_chained_task *task) {
    rl_align_work *w = r->work;
    rl_chainer *chainer = &w->chainer;
    const uint64_t length = (uint64_t)task->query_length, size = (uint64_t)task->target_length;
    if ((r->listed != task->query || r->listed_length != length) &&
        !rl_list_read_kmers(w->job, &r->kmers, task->query, length))
        return false;
    r->listed = task->query;
    r->listed_length = length;
    const bool is_match = c->is_exact && guide->target <= size && rl_target_end(*guide) <= size;
    chainer->chains.count = chainer->anchors.count = 0;
    if (!rl_find_anchors(w, &r->kmers, task->target, size) ||
        (is_match && !RL_PUSH(w->job, &w->anchors, *guide)))
        return false;
    if (w->anchors.count &&
        !(rl_sort_anchors(w->job, chainer, w->anchors.items, w->anchors.count) &&
          rl_chain_anchors(w->job, chainer, &local_rules, w->anchors.items, w->anchors.count)))
        return false;
    task->anchors = guide;
    task->count = is_match;
    for (uint64_t i = 0; i < chainer->chains.count; i++) {
        const rl_chain chain = chainer->chains.items[i];
        if (c->is_exact && !passes_near(chainer->anchors.items + chain.first, chain.count, *guide))
            continue;
        task->anchors = chainer->anchors.items + chain.first;
        task->count = chain.count;
        break;
    }
    return true;
}

static bool has_same_text(const rl_long_fit *like, const rl_long_fit *fit) {
    return like && like->result.score && like->text.count == fit->text.count &&
           !((like->candidate->strand ^ fit->candidate->strand) & 1) &&
           memcmp(like->text.items, fit->text.items, fit->text.count) == 0;
}

bool rl_fit_candidate(rl_long_read *r, const rl_long_candidate *c, runlap_range part,
                      const rl_long_fit *like, rl_long_fit *fit) {
    rl_align_work *w = r->work;
    const runlap_range range = rl_range_on(r, part, c->strand);
    rl_anchor guide;
    fit->candidate = c;
    fit->window = window_for(r, c, range, &guide);
    fit->result = (rl_affine_result){0};
    fit->text.count = fit->ops.count = 0;
    const uint64_t size = fit->window.to - fit->window.from;
    const rl_excerpt excerpt = {.from = fit->window.from, .to = fit->window.to};
    if (!RL_RESERVE(w->job, &fit->text, size) || !rl_read_excerpts(w, &excerpt, 1, fit->text.items))
        return false;
    fit->text.count = size;
    if (has_same_text(like, fit)) {
        if (!RL_RESERVE(w->job, &fit->ops, like->ops.count))
            return false;
        memcpy(fit->ops.items, like->ops.items, like->ops.count * sizeof *like->ops.items);
        fit->ops.count = like->ops.count;
        fit->result = like->result;
        return true;
    }
    rl_chained_task task = {.query = rl_read_on(w, r->number, c->strand) + range.from,
                            .target = fit->text.items,
                            .query_length = (int32_t)(range.to - range.from),
                            .target_length = (int32_t)size,
                            .scoring = r->scoring,
                            .drop = DROP * r->scoring.match};
    if (!chain_window(r, c, &guide, &task) ||
        (task.count && !rl_align_chained(w->job, &w->affine, &task, &fit->ops, &fit->result)))
        return false;
    fit->result.query_from += (int32_t)range.from;
    fit->result.query_to += (int32_t)range.from;
    return rl_job_go_on(w->job);
}
