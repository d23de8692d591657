/* Problem. Each match votes once for every label that has it, and the read gets what the best
 * labels share. But a match may have a hit in each of 100,000 genomes, and a few of its hits are no
 * fair sample: a label that lacks it cannot be told from one that was passed over.
 *
 * Idea. Such a match says little, so a common one (vote.h) has no vote. And a sample can *prove*
 * that a match is common: two hits whose labels share only the top are enough, however many there
 * are. So each frequent match is sampled, with more hits in each round. Only the matches that are
 * rare, or that stay within a lineage, have all their hits visited.
 *
 * Invariant. A read's label follows from all the hits of its matches, whatever the samples were.
 *
 * Example. A read has a match of 80 letters with 90,000 hits, and one of 69 with three. The first
 * and the last of the 90,000 are of two lineages, so the three decide. */
#include "query/classify/vote.h"

#include "query/search/hit_strings.h"

/* A match weighs its length and so much more, as another match says more than another letter. */
#define MATCH_WEIGHT 32
/* Of the labels that tie without having all matches, one with so many times the hits wins. */
#define DECISIVE_HITS 2
/* No more than one hit in so many is sampled: neighbours are cheaper to visit together. */
#define SAMPLED_PART 8

typedef struct election {
    const runlap_search *search;
    const runlap_labels *labels;
    rl_voting *v;
    rl_ballots ballots;
    runlap_classified *reads;
    uint64_t read, match; /* whose hits are being visited */
    uint64_t holders, voted;
    uint64_t weight; /* of that read's matches that have voted */
} election;

static bool spans_top(const election *e, rl_label_span span) {
    return span.low <= span.high &&
           rl_shared_label(e->labels, span.low, span.high) == e->labels->top;
}

static rl_label_span widened(rl_label_span span, uint32_t label) {
    return (rl_label_span){.low = label < span.low ? label : span.low,
                           .high = label > span.high ? label : span.high};
}

static const rl_label_span no_labels = {.low = UINT32_MAX};

static uint64_t weight_of_match(const rl_mem *match) {
    return match->to - match->from + MATCH_WEIGHT;
}

static uint64_t first_match(const election *e, uint64_t read) {
    return read ? e->ballots.ends[read - 1] : 0;
}

static bool list_range(rl_job *job, rl_voting *v, uint64_t match, uint64_t from, uint64_t count) {
    return !count || (RL_PUSH(job, &v->ranks, (runlap_range){from, from + count}) &&
                      RL_PUSH(job, &v->owners, match));
}

/* Lists the hits that cut a match's into so many equal `parts`, but for those of half as many. */
static bool list_sample(rl_job *job, const election *e, uint64_t match, uint64_t parts) {
    const rl_sa_interval *intervals = e->ballots.matches[match].intervals;
    const uint64_t last = intervals[0].count + intervals[1].count - 1;
    for (uint64_t cut = parts > 1; cut <= parts; cut += parts > 1 ? 2 : 1) {
        const uint64_t hit = last / parts * cut;
        const uint64_t rank = hit < intervals[0].count
                                  ? intervals[0].first + hit
                                  : intervals[1].first + hit - intervals[0].count;
        if (!list_range(job, e->v, match, rank, 1))
            return false;
    }
    return true;
}

static bool note_sample(void *context, rl_job *job, rl_hit_strings hits) {
    const election *e = context;
    rl_label_span *seen = &e->v->seen.items[e->v->owners.items[hits.range]];
    (void)job;
    *seen = widened(*seen, e->labels->of_record[hits.strings[0] >> e->search->index->both_strands]);
    return true;
}

/* A read's only match gives the top too if it spans that, however few its hits are. */
static bool take_sample(rl_job *job, election *e, uint64_t parts) {
    rl_voting *v = e->v;
    const uint64_t least = (parts + 1) * SAMPLED_PART;
    v->ranks.count = v->owners.count = 0;
    for (uint64_t read = 0, match = 0; read < e->ballots.reads; read++) {
        const bool alone = e->ballots.ends[read] == match + 1;
        for (; match < e->ballots.ends[read]; match++) {
            const rl_sa_interval *intervals = e->ballots.matches[match].intervals;
            const uint64_t hits = intervals[0].count + intervals[1].count;
            if ((alone || hits > RL_FEW_HITS) && hits >= least &&
                !spans_top(e, v->seen.items[match]) && !list_sample(job, e, match, parts))
                return false;
        }
    }
    return rl_visit_hit_strings(job, e->search, v->ranks.items, v->ranks.count, note_sample, e);
}

/* Gives the current match's votes to the labels that were found in it. */
static void cast_votes(election *e) {
    rl_voting *v = e->v;
    const rl_mem *match = &e->ballots.matches[e->match];
    rl_label_span *seen = &v->seen.items[e->match];
    *seen = no_labels;
    for (uint64_t i = 0; match->count > RL_FEW_HITS && i < e->holders; i++)
        *seen = widened(*seen, v->holders[i]);
    const uint64_t weight = spans_top(e, *seen) ? 0 : weight_of_match(match);
    for (uint64_t i = 0; i < e->holders; i++) {
        rl_label_votes *label = &v->labels[v->holders[i]];
        v->voted[e->voted] = v->holders[i];
        e->voted += !label->votes && weight;
        label->votes += weight;
        label->support += weight * label->hits;
        label->hits = 0;
    }
    e->weight += weight;
    e->holders = 0;
}

/* What the best labels of the current read share. Clears the votes. */
static uint32_t count_votes(election *e) {
    rl_label_votes *labels = e->v->labels, best = {0};
    const uint32_t *voted = e->v->voted;
    uint64_t heaviest_common = 0;
    for (uint64_t i = first_match(e, e->read); i < e->ballots.ends[e->read]; i++)
        if (spans_top(e, e->v->seen.items[i]))
            heaviest_common = rl_max(heaviest_common, weight_of_match(&e->ballots.matches[i]));
    for (uint64_t i = 0; i < e->voted; i++) {
        const rl_label_votes label = labels[voted[i]];
        if (label.votes > best.votes || (label.votes == best.votes && label.support > best.support))
            best = label;
    }
    rl_label_span tied = no_labels;
    for (uint64_t i = 0; i < e->voted; i++) {
        const rl_label_votes label = labels[voted[i]];
        if (label.votes == best.votes &&
            (best.votes == e->weight || label.support * DECISIVE_HITS >= best.support))
            tied = widened(tied, voted[i]);
        labels[voted[i]] = (rl_label_votes){0};
    }
    e->voted = e->weight = 0;
    return best.votes && 2 * best.votes >= heaviest_common
               ? rl_shared_label(e->labels, tied.low, tied.high)
               : e->labels->top;
}

/* Ends the current match, and the reads before that of the next. */
static void move_to_match(election *e, uint64_t match) {
    if (e->holders)
        cast_votes(e);
    for (; e->read < e->ballots.reads && e->ballots.ends[e->read] <= match; e->read++)
        if (first_match(e, e->read) < e->ballots.ends[e->read])
            e->reads[e->read].label = count_votes(e);
    e->match = match;
}

static bool note_holders(void *context, rl_job *job, rl_hit_strings hits) {
    election *e = context;
    rl_voting *v = e->v;
    (void)job;
    if (v->owners.items[hits.range] != e->match)
        move_to_match(e, v->owners.items[hits.range]);
    const uint32_t *of_record = e->labels->of_record;
    const unsigned strand_bits = e->search->index->both_strands;
    rl_label_votes *labels = v->labels;
    uint32_t *holder = v->holders + e->holders;
    for (uint64_t i = 0; i < hits.count; i++) {
        const uint32_t label = of_record[hits.strings[i] >> strand_bits];
        *holder = label;
        holder += !labels[label].hits++;
    }
    e->holders = (uint64_t)(holder - v->holders);
    return true;
}

bool rl_vote(rl_job *job, const runlap_search *search, const runlap_labels *labels, rl_voting *v,
             rl_ballots ballots, runlap_classified *reads) {
    const uint64_t count = labels->nodes.count, matches = ballots.ends[ballots.reads - 1];
    election e = {.search = search,
                  .labels = labels,
                  .v = v,
                  .ballots = ballots,
                  .reads = reads,
                  .match = UINT64_MAX};
    if (!v->labels && (!RL_NEW_ZERO(job, v->labels, count) || !RL_NEW(job, v->holders, count + 1) ||
                       !RL_NEW(job, v->voted, count + 1)))
        return false;
    if (!RL_RESERVE(job, &v->seen, matches))
        return false;
    for (uint64_t match = 0; match < matches; match++)
        v->seen.items[match] = no_labels;
    for (uint64_t parts = 1; parts == 1 || v->ranks.count; parts *= 2)
        if (!take_sample(job, &e, parts))
            return false;
    for (uint64_t i = 0; i < 2 * matches; i++) {
        const rl_sa_interval all = ballots.matches[i / 2].intervals[i % 2];
        if (!spans_top(&e, v->seen.items[i / 2]) &&
            !list_range(job, v, i / 2, all.first, all.count))
            return false;
    }
    if (!rl_visit_hit_strings(job, search, v->ranks.items, v->ranks.count, note_holders, &e))
        return false;
    move_to_match(&e, UINT64_MAX);
    return true;
}

void rl_voting_free(rl_voting *v) {
    free(v->labels);
    free(v->holders);
    free(v->voted);
    free(v->seen.items);
    free(v->ranks.items);
    free(v->owners.items);
}
