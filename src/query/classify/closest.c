/* Problem. A *candidate* is a genome, or the part of one that has one label. Its worth is the
 * weight of the sample's matches that it has. But 2,000 reads in 100,000 viral genomes have 300
 * million hits. And the runners-up of the best candidate are its near copies, which hide a second
 * strain.
 *
 * Idea. Only the *rare* matches have their hits visited: as many as a budget allows, the rarest
 * first. They leave few candidates in the running. The best of those are put on trial (trial.h) for
 * the *frequent* matches, which tell a genome from its descendants, as those lack some. The trials
 * end when no other candidate could catch up, or at their own budget. With few or long genomes all
 * matches count as rare, as trials would cost more.
 *
 * Labels are chosen in rounds. Each takes the candidate with the most weight that is *fresh*: that
 * no earlier choice has. An eighth of its whole weight is added, so that a second strain comes
 * before its own descendants. Once nothing adds more than errors do, the others follow by their
 * whole weight.
 *
 * Example. A sample is of the strains a and b, and a' is a with one more variant. By their whole
 * weights they rank a, a', b. Once a is chosen, a' has nothing fresh, so the result is a, b, a'. */
#include "query/classify/closest.h"

#include "base/sort.h"
#include "query/classify/trial.h"
#include "query/search/hit_strings.h"

#define WHOLE_SHARE 8
/* A fresh weight of less than one part in so many is put down to errors. */
#define LEAST_FRESH_PART 200
#define MOST_ROUNDS 32
/* The first budget for the hits of rare matches: at least so many, and so many for each match. The
 * second is so many times that. */
#define RARE_HITS 32768
#define HITS_A_MATCH 8
#define LARGER_BUDGET 8
/* The candidates on trial: with the first budget, for each label that is wanted; and at most. */
#define FIRST_TRIED 16
#define MOST_TRIED 256
/* Visiting a hit takes about as long as so many steps of a trial. */
#define STEPS_A_HIT 4
/* And a hit of a rare match, which seldom climbs together with its neighbours. */
#define STEPS_A_RARE_HIT 512
#define NO_CANDIDATE UINT64_MAX

typedef struct held_weight {
    uint64_t whole, fresh;
} held_weight;

typedef struct candidate {
    uint64_t genome;
    uint32_t label;
    held_weight rare, frequent; /* the second is 0 without a trial */
} candidate;

typedef struct closest_search {
    const runlap_search *search;
    const runlap_labels *labels;
    rl_sampled_match *matches; /* the rare ones, and then the frequent */
    uint64_t rare, count;
    uint64_t wanted; /* labels */
    uint64_t weight; /* of all matches */
    RL_VECTOR(candidate) candidates;
    uint64_t *of_record; /* its candidate */
    bool *chosen;        /* for each label */
    rl_pair *ranking;    /* of the candidates; and as many again, for sorting */
    rl_trial trial;
    bool unsettled; /* trials have ended while another candidate could still catch up */
    bool *held;     /* for each frequent match, whether a candidate on trial has had it */
    RL_VECTOR(rl_trial_string) strings;
    /* For visiting the hits of the rare matches that are not explained. */
    runlap_range *ranks;  /* two for each */
    uint64_t *last_match; /* of each candidate, plus 1 */
    uint64_t choice;
} closest_search;

static bool list_candidates(rl_job *job, closest_search *c) {
    const runlap_genomes *genomes = c->labels->genomes;
    uint64_t *latest; /* each label's last candidate, plus 1 */
    bool ok = RL_NEW_ZERO(job, latest, c->labels->nodes.count) &&
              RL_NEW(job, c->of_record, c->search->index->records.count) &&
              RL_RESERVE(job, &c->candidates, genomes->count);
    for (uint64_t genome = 0; ok && genome < genomes->count; genome++) {
        const uint64_t first = c->candidates.count;
        for (uint64_t i = 0; ok && i < rl_genome_size(genomes, genome); i++) {
            const uint64_t record = rl_genome_record(genomes, genome, i);
            const uint32_t label = c->labels->of_record[record];
            if (latest[label] <= first) {
                ok = RL_PUSH(job, &c->candidates, (candidate){.genome = genome, .label = label});
                latest[label] = c->candidates.count;
            }
            c->of_record[record] = latest[label] - 1;
        }
    }
    free(latest);
    return ok;
}

static int by_hits(const void *a, const void *b) {
    return (rl_match_hits(a) > rl_match_hits(b)) - (rl_match_hits(a) < rl_match_hits(b));
}

/* The hits of rare matches that may be visited at first. */
static uint64_t first_budget(const closest_search *c, uint64_t all_hits) {
    const runlap_index *index = c->search->index;
    const uint64_t steps = 2 * (index->bwt.n / rl_strands(index)) / c->candidates.count *
                           rl_min(MOST_TRIED, c->candidates.count);
    if (all_hits <= steps / STEPS_A_HIT)
        return all_hits;
    return rl_max(rl_max(RARE_HITS, HITS_A_MATCH * c->count), steps / STEPS_A_RARE_HIT);
}

/* Matches with equally many hits stay on one side, so that their order cannot matter. */
static bool split_matches(rl_job *job, closest_search *c, uint64_t budget) {
    uint64_t hits = 0;
    for (uint64_t i = 0; i < c->count && (hits += rl_match_hits(&c->matches[i])) <= budget; i++)
        if (i + 1 == c->count || by_hits(&c->matches[i], &c->matches[i + 1]))
            c->rare = i + 1;
    rl_trial_free(&c->trial);
    return c->rare == c->count || rl_trial_start(job, &c->trial, &c->search->index->bwt,
                                                 c->matches + c->rare, c->count - c->rare);
}

static bool visit_rare_hits(rl_job *job, closest_search *c, rl_string_visitor *visit) {
    for (uint64_t i = 0; i < 2 * c->rare; i++) {
        const rl_sampled_match *match = &c->matches[i / 2];
        const rl_sa_interval own = match->intervals[i % 2];
        c->ranks[i] = (runlap_range){own.first, own.first + (match->explained ? 0 : own.count)};
    }
    return rl_visit_hit_strings(job, c->search, c->ranks, 2 * c->rare, visit, c);
}

static bool add_fresh_weight(void *context, rl_job *job, rl_hit_strings hits) {
    const closest_search *c = context;
    const uint64_t match = hits.range / 2, weight = c->matches[match].weight;
    const unsigned strand_bits = c->search->index->both_strands;
    (void)job;
    for (uint64_t i = 0; i < hits.count; i++) {
        const uint64_t holder = c->of_record[hits.strings[i] >> strand_bits];
        c->candidates.items[holder].rare.fresh += c->last_match[holder] != match + 1 ? weight : 0;
        c->last_match[holder] = match + 1;
    }
    return true;
}

static bool explain_by_choice(void *context, rl_job *job, rl_hit_strings hits) {
    const closest_search *c = context;
    const unsigned strand_bits = c->search->index->both_strands;
    bool explained = false;
    (void)job;
    for (uint64_t i = 0; i < hits.count; i++)
        explained |= c->of_record[hits.strings[i] >> strand_bits] == c->choice;
    c->matches[hits.range / 2].explained |= explained;
    return true;
}

/* Finds which frequent matches the candidates have, who are the values of the pairs. */
static bool hold_trial(rl_job *job, closest_search *c, const rl_pair *tried, uint64_t count) {
    const runlap_genomes *genomes = c->labels->genomes;
    const uint64_t strands = rl_strands(c->search->index);
    c->strings.count = 0;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t genome = c->candidates.items[tried[i].value].genome;
        for (uint64_t j = 0; j < strands * rl_genome_size(genomes, genome); j++) {
            const uint64_t record = rl_genome_record(genomes, genome, j / strands);
            const rl_trial_string string = {.string = record * strands + j % strands,
                                            .bit = UINT64_C(1) << i};
            if (c->of_record[record] == tried[i].value && !RL_PUSH(job, &c->strings, string))
                return false;
        }
    }
    return rl_trial_run(job, &c->trial, c->strings.items, c->strings.count);
}

static held_weight weight_of(const candidate *one) {
    return (held_weight){.whole = one->rare.whole + one->frequent.whole,
                         .fresh = one->rare.fresh + one->frequent.fresh};
}

static uint64_t merit(held_weight weight) {
    return weight.fresh * (WHOLE_SHARE - 1) + weight.whole;
}

/* Sorts the candidates whose labels have not been chosen, the best first. */
static const rl_pair *rank_candidates(const closest_search *c, bool by_merit, uint64_t *count) {
    const uint64_t most = WHOLE_SHARE * c->weight;
    *count = 0;
    for (uint64_t i = 0; i < c->candidates.count; i++) {
        const held_weight weight = weight_of(&c->candidates.items[i]);
        c->ranking[*count] =
            (rl_pair){.key = most - (by_merit ? merit(weight) : weight.whole), .value = i};
        *count += !c->chosen[c->candidates.items[i].label];
    }
    return rl_sort_pairs(c->ranking, c->ranking + *count, *count, rl_width(most));
}

static void add_weight(held_weight *held, const rl_sampled_match *match) {
    held->whole += match->weight;
    held->fresh += match->explained ? 0 : match->weight;
}

/* A frequent match that none of the first candidates has is most likely an error. So only the
 * others are at stake for those that are left. */
static bool try_best_candidates(rl_job *job, closest_search *c, uint64_t most_tried) {
    const rl_sampled_match *frequent = c->matches + c->rare;
    candidate *all = c->candidates.items;
    held_weight at_stake = {0};
    uint64_t count, best = 0;
    const rl_pair *next = rank_candidates(c, true, &count);
    const rl_pair *const all_ranked = next + count, *const end = next + rl_min(count, most_tried);
    memset(c->held, false, c->trial.matches);
    for (; next < all_ranked && merit(all[next->value].rare) + merit(at_stake) >= best;
         next += count) {
        if ((c->unsettled = next == end))
            break;
        count = rl_min((uint64_t)(end - next), RL_TRIAL_CANDIDATES);
        if (!hold_trial(job, c, next, count))
            return false;
        for (uint64_t i = 0; i < c->trial.matches; i++) {
            if (c->trial.holders[i] && !c->held[i])
                add_weight(&at_stake, &frequent[i]);
            c->held[i] |= c->trial.holders[i] != 0;
            for (uint64_t bits = c->trial.holders[i]; bits; bits &= bits - 1)
                add_weight(&all[next[__builtin_ctzll(bits)].value].frequent, &frequent[i]);
        }
        for (uint64_t i = 0; i < count; i++)
            best = rl_max(best, merit(weight_of(&all[next[i].value])));
    }
    return true;
}

static bool weigh_candidates(rl_job *job, closest_search *c, bool first_round,
                             uint64_t most_tried) {
    candidate *const all = c->candidates.items, *const end = all + c->candidates.count;
    memset(c->last_match, 0, c->candidates.count * sizeof *c->last_match);
    for (candidate *one = all; one < end; one++)
        one->rare.fresh = one->frequent.whole = one->frequent.fresh = 0;
    if (!visit_rare_hits(job, c, add_fresh_weight))
        return false;
    for (candidate *one = all; first_round && one < end; one++)
        one->rare.whole = one->rare.fresh;
    return c->rare == c->count || try_best_candidates(job, c, most_tried);
}

/* A small budget and a few candidates mostly settle the first round. If not, it is taken again. */
static bool weigh_first_round(rl_job *job, closest_search *c) {
    uint64_t hits = 0;
    qsort(c->matches, c->count, sizeof *c->matches, by_hits);
    for (uint64_t i = 0; i < c->count; i++) {
        hits += rl_match_hits(&c->matches[i]);
        c->weight += c->matches[i].weight;
    }
    const uint64_t budget = first_budget(c, hits);
    if (!split_matches(job, c, budget) ||
        !weigh_candidates(job, c, true, rl_min(FIRST_TRIED * c->wanted, MOST_TRIED)))
        return false;
    return !c->unsettled || (split_matches(job, c, LARGER_BUDGET * budget) &&
                             weigh_candidates(job, c, true, MOST_TRIED));
}

/* The one of most merit, among those with at least half as much fresh weight as any. */
static uint64_t choose_candidate(const closest_search *c, bool first_round) {
    const candidate *all = c->candidates.items;
    uint64_t most_fresh = 0, best = 0, choice = NO_CANDIDATE;
    for (uint64_t i = 0; i < c->candidates.count; i++)
        most_fresh = rl_max(most_fresh, c->chosen[all[i].label] ? 0 : weight_of(&all[i]).fresh);
    const uint64_t least = rl_max(most_fresh / 2, first_round ? 0 : c->weight / LEAST_FRESH_PART);
    for (uint64_t i = 0; i < c->candidates.count; i++) {
        const held_weight weight = weight_of(&all[i]);
        if (!c->chosen[all[i].label] && weight.fresh >= least && merit(weight) > best) {
            best = merit(weight);
            choice = i;
        }
    }
    return choice;
}

static bool explain_matches(rl_job *job, closest_search *c) {
    if (!visit_rare_hits(job, c, explain_by_choice))
        return false;
    if (c->rare < c->count && !hold_trial(job, c, &(rl_pair){.value = c->choice}, 1))
        return false;
    for (uint64_t i = c->rare; i < c->count; i++)
        c->matches[i].explained |= c->trial.holders[i - c->rare] != 0;
    return true;
}

/* Puts a choice among the `count` before it, by its score. */
static void add_choice(const closest_search *c, const candidate *one, uint64_t fresh,
                       runlap_closest_label *found, uint64_t count) {
    const runlap_closest_label choice = {.label = one->label,
                                         .score = (double)fresh / (double)c->weight,
                                         .alone = (double)weight_of(one).whole / (double)c->weight};
    c->chosen[one->label] = true;
    for (; count && found[count - 1].score < choice.score; count--)
        found[count] = found[count - 1];
    found[count] = choice;
}

static bool choose_labels(rl_job *job, closest_search *c, runlap_closest_label *found,
                          uint64_t *count) {
    const candidate *all = c->candidates.items;
    const uint64_t room = c->wanted;
    for (; *count < rl_min(room, MOST_ROUNDS); ++*count) {
        if (*count ? !explain_matches(job, c) || !weigh_candidates(job, c, false, MOST_TRIED)
                   : !weigh_first_round(job, c))
            return false;
        if ((c->choice = choose_candidate(c, !*count)) == NO_CANDIDATE)
            break;
        add_choice(c, &all[c->choice], weight_of(&all[c->choice]).fresh, found, *count);
    }
    uint64_t others = 0;
    const rl_pair *ranking = *count < room ? rank_candidates(c, false, &others) : NULL;
    for (uint64_t i = 0; i < others && *count < room; i++) {
        const candidate *one = &all[ranking[i].value];
        if (!c->chosen[one->label] && weight_of(one).whole)
            add_choice(c, one, 0, found, (*count)++);
    }
    return true;
}

static bool prepare_search(rl_job *job, closest_search *c) {
    return list_candidates(job, c) && RL_NEW(job, c->held, c->count) &&
           RL_NEW_ZERO(job, c->chosen, c->labels->nodes.count) &&
           RL_NEW(job, c->ranking, 2 * c->candidates.count) &&
           RL_NEW(job, c->last_match, c->candidates.count) && RL_NEW(job, c->ranks, 2 * c->count);
}

bool rl_find_closest(rl_job *job, const runlap_search *search, const runlap_labels *labels,
                     rl_sample *sample, runlap_closest_label *found, uint64_t *count) {
    closest_search c = {.search = search,
                        .labels = labels,
                        .wanted = *count,
                        .matches = sample->matches.items,
                        .count = sample->matches.count};
    *count = 0;
    rl_stage(job, "choosing the closest");
    const bool ok = !c.count || (prepare_search(job, &c) && choose_labels(job, &c, found, count));
    free(c.candidates.items);
    free(c.of_record);
    free(c.chosen);
    free(c.held);
    free(c.ranking);
    rl_trial_free(&c.trial);
    free(c.strings.items);
    free(c.ranks);
    free(c.last_match);
    return ok;
}
