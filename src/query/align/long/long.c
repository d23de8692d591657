/* A long read's seeds are chained in every record, and each chain is a *candidate*. The read is
 * then covered in rounds. Each takes the candidate whose seeds have the most letters in a part of
 * the read that is not aligned yet, and aligns that part
 *
 *   - there, and at a few candidates that have nearly as many: mostly the same place in other
 * genomes;
 *   - at the next candidates within the winner's genome, for the mapping quality.
 *
 * The first round that succeeds is usually the last. Later ones give supplementary alignments,
 * which therefore never overlap in the read. With a reference, all this is done a second time, with
 * the candidates that the first alignments and their flanks have there. */
#include "query/align/long/long.h"

#include "formats/sequences/alphabet.h"
#include "query/align/common/lines.h"
#include "query/align/common/seeds.h"
#include "query/align/long/candidates.h"

#define MOST_PIECES 64
#define MOST_FAILURES 6
#define MOST_CONTENDERS 4
#define MOST_RIVALS 3
/* In percent of the best candidate's value: what a contender must have, and a rival. */
#define CONTENDER_SHARE 95
#define RIVAL_SHARE 40
/* In matches: the least score of a read's first alignment, and of a later one. */
#define LEAST_SCORE 30
#define LEAST_FURTHER_SCORE 60
#define LEAST_FURTHER_VALUE 30
/* Two alignments that start or end on diagonals so near are at the same place. */
#define SAME_DIAGONALS 16
/* So many matching letters of flanks count as one in the read. */
#define FLANK_LETTERS 4

typedef struct covering {
    rl_long_read read;
    /* The parts of the read that are not aligned yet, as it was given. */
    runlap_range parts[MOST_PIECES + 1];
    uint64_t part_count;
    uint64_t round;
    rl_long_fit best, other;
    uint64_t first_line;
    /* The letters that each read's primary line is aligned to, as the read was given. */
    rl_bytes texts;
    rl_read_seeds text_seeds;
} covering;

static rl_scoring scoring_of(runlap_preset preset) {
    if (preset == RUNLAP_PRESET_NANOPORE)
        return (rl_scoring){.match = 2, .mismatch = 4, .open = 4, .extend = 2};
    return preset == RUNLAP_PRESET_HIFI
               ? (rl_scoring){.match = 1, .mismatch = 4, .open = 6, .extend = 2}
               : RL_SHORT_SCORING;
}

/* Among equals: the reference, then the genome of the read's first line, then the first. */
static uint64_t precedence(const covering *c, uint64_t genome) {
    const rl_align_work *w = c->read.work;
    if (genome == w->aligner->reference)
        return 0;
    return w->results.lines.count > c->first_line &&
                   genome ==
                       rl_strand_genome(w->aligner, w->results.lines.items[c->first_line].strand)
               ? 1
               : genome + 2;
}

/* Sets each candidate's value and part, and returns the best, or NULL. */
static rl_long_candidate *value_candidates(covering *c) {
    rl_long_candidate *best = NULL;
    for (uint64_t i = 0; i < c->read.candidates.count; i++) {
        rl_long_candidate *one = &c->read.candidates.items[i];
        one->value = 0;
        for (uint64_t k = 0; k < c->part_count && !one->is_spent; k++) {
            const int32_t value = rl_value_within(&c->read, one, c->parts[k]);
            one->part = value > one->value ? c->parts[k] : one->part;
            one->value = (int32_t)rl_higher(value, one->value);
        }
        one->is_spent = !one->value;
        if (one->value && (!best || one->value + one->bonus > best->value + best->bonus))
            best = one;
    }
    return best;
}

/* The best candidate that this round has not tried, in `genome` if that is one. It must have
 * `least` letters in the range, with its bonus. */
static rl_long_candidate *next_candidate(covering *c, runlap_range range, uint64_t genome,
                                         int64_t least) {
    rl_long_candidate *best = NULL;
    for (uint64_t i = 0; i < c->read.candidates.count; i++) {
        rl_long_candidate *one = &c->read.candidates.items[i];
        if (one->tried == c->round || one->value + one->bonus < least ||
            (genome != RL_NO_GENOME && one->genome != genome))
            continue;
        const int32_t own = rl_value_within(&c->read, one, range), value = own + one->bonus;
        if (own && (value > least ||
                    (value == least &&
                     (!best || precedence(c, one->genome) < precedence(c, best->genome))))) {
            best = one;
            least = value;
        }
    }
    return best;
}

static int64_t merit(const covering *c, const rl_long_fit *fit) {
    return fit->result.score
               ? fit->result.score + fit->candidate->bonus * c->read.scoring.match / FLANK_LETTERS
               : 0;
}

static bool at_same_place(const rl_long_fit *a, const rl_long_fit *b) {
    const int64_t apart = (int64_t)(a->window.from - b->window.from);
    const rl_affine_result *x = &a->result, *y = &b->result;
    return a->candidate->strand == b->candidate->strand &&
           (llabs(apart + x->target_from - x->query_from - y->target_from + y->query_from) <
                SAME_DIAGONALS ||
            llabs(apart + x->target_to - x->query_to - y->target_to + y->query_to) <
                SAME_DIAGONALS);
}

/* What a round has found at places other than the best's. */
typedef struct standings {
    uint64_t count;
    struct {
        uint64_t genome;
        int64_t merit;
    } losers[MOST_CONTENDERS + MOST_RIVALS + 2];
} standings;

static bool try_candidate(covering *c, rl_long_candidate *one, runlap_range part, standings *s) {
    one->tried = c->round;
    if (!rl_fit_candidate(&c->read, one, part, &c->best, &c->other))
        return false;
    const int64_t lead = merit(c, &c->other) - merit(c, &c->best);
    if (lead > 0 || (!lead && c->best.result.score &&
                     precedence(c, one->genome) < precedence(c, c->best.candidate->genome))) {
        const rl_long_fit loser = c->best;
        c->best = c->other;
        c->other = loser;
    }
    if (c->other.result.score && !at_same_place(&c->best, &c->other)) {
        s->losers[s->count].genome = c->other.candidate->genome;
        s->losers[s->count++].merit = merit(c, &c->other);
    }
    return true;
}

static runlap_range aligned_part(const covering *c) {
    const rl_affine_result *r = &c->best.result;
    return rl_range_on(&c->read, (runlap_range){(uint64_t)r->query_from, (uint64_t)r->query_to},
                       c->best.candidate->strand);
}

static bool hold_round(covering *c, const rl_long_candidate *leader, standings *s) {
    const runlap_range part = leader->part;
    const int64_t value = leader->value + leader->bonus;
    const uint64_t reference = c->read.work->aligner->reference;
    rl_long_candidate *one;
    c->best.result.score = 0;
    for (uint64_t i = 0; i < MOST_CONTENDERS; i++) {
        /* Later contenders must have their letters where the first has aligned. */
        one = next_candidate(c, c->best.result.score ? aligned_part(c) : part, RL_NO_GENOME,
                             i ? value * CONTENDER_SHARE / 100 : value);
        if (one && !try_candidate(c, one, part, s))
            return false;
    }
    one =
        reference == RL_NO_GENOME || !c->best.result.score || c->best.candidate->genome == reference
            ? NULL
            : next_candidate(c, aligned_part(c), reference, value * CONTENDER_SHARE / 100);
    if (one && !try_candidate(c, one, part, s))
        return false;
    for (uint64_t i = 0; i < MOST_RIVALS && c->best.result.score; i++) {
        /* A MEM counts only for the places that have all of it. So where MEMs are long, a rival may
         * have no more than its tiles: a quarter of the letters. */
        const int64_t share = RIVAL_SHARE / (c->read.scoring.match == 1 ? 4 : 2);
        one = next_candidate(c, aligned_part(c), c->best.candidate->genome, value * share / 100);
        if (one && !try_candidate(c, one, part, s))
            return false;
    }
    return true;
}

/* Each difference by which the best place wins is worth less where reads have more errors. A place
 * whose seeds are nearly all repeats is one of many that were not seen. */
static uint8_t mapq_of(const covering *c, const standings *s) {
    const rl_align_work *w = c->read.work;
    const rl_scoring costs = c->read.scoring;
    const runlap_range part = aligned_part(c);
    int64_t second = (int64_t)RL_SHORT_SEED * costs.match, telling = 0, repeated = 0;
    for (uint64_t i = 0; i < s->count; i++)
        if (s->losers[i].genome == c->best.candidate->genome)
            second = rl_higher(second, s->losers[i].merit);
    for (uint64_t i = c->read.seeds.from; i < c->read.seeds.to; i++) {
        const rl_read_seed *seed = &w->seeds.items[i];
        if (seed->interval.count && seed->from < part.to && seed->to > part.from)
            *(rl_is_repeat(w->aligner, seed) ? &repeated : &telling) += 1;
    }
    const int64_t a_difference = w->aligner->long_preset == RUNLAP_PRESET_NANOPORE ? 5 : 15;
    const int64_t mapq =
        (merit(c, &c->best) - second) * a_difference / (costs.match + costs.mismatch);
    return (uint8_t)rl_higher(
        rl_lower(repeated
                     ? rl_lower(mapq, rl_lower(10 * telling, 200 * telling / (telling + repeated)))
                     : mapq,
                 RL_BEST_MAPQ),
        0);
}

static rl_line line_of(const covering *c, const rl_long_fit *fit) {
    const rl_affine_result *r = &fit->result;
    return (rl_line){.read = c->read.number,
                     .strand = fit->candidate->strand,
                     .from = fit->window.from + (uint64_t)r->target_from,
                     .to = fit->window.from + (uint64_t)r->target_to,
                     .op_count = fit->ops.count,
                     .genomes = 1,
                     .read_from = (uint32_t)r->query_from,
                     .read_to = (uint32_t)r->query_to,
                     .score = r->score,
                     .flags = RUNLAP_SAM_SUPPLEMENTARY};
}

/* Adds the best fit's line, and cuts its letters out of their part. */
static bool accept_best(covering *c, const standings *s) {
    const runlap_range taken = aligned_part(c);
    rl_line line = line_of(c, &c->best);
    line.mapq = mapq_of(c, s);
    for (uint64_t i = 0; i < s->count; i++) {
        bool is_new = s->losers[i].merit == merit(c, &c->best) &&
                      s->losers[i].genome != c->best.candidate->genome;
        for (uint64_t j = 0; j < i; j++)
            is_new &= s->losers[j].genome != s->losers[i].genome ||
                      s->losers[j].merit != s->losers[i].merit;
        line.genomes += is_new;
    }
    runlap_range *part = c->parts;
    while (part->to < taken.to || part->from > taken.from)
        part++;
    c->parts[c->part_count++] = (runlap_range){taken.to, part->to};
    part->to = taken.from;
    return rl_add_line(c->read.work, line, c->best.ops.items,
                       c->best.text.items + c->best.result.target_from);
}

/* Adds the read's lines for its candidates, with the best one first, or none. */
static bool cover_read(covering *c) {
    rl_results *results = &c->read.work->results;
    c->parts[0] = (runlap_range){0, c->read.length};
    c->part_count = 1;
    for (uint64_t failures = 0; c->part_count <= MOST_PIECES && failures < MOST_FAILURES;) {
        const bool is_first = c->part_count == 1;
        const rl_long_candidate *leader = value_candidates(c);
        standings s = {0};
        c->round++;
        if (!leader || (!is_first && leader->value < LEAST_FURTHER_VALUE))
            break;
        if (!hold_round(c, leader, &s))
            return false;
        const bool fails = c->best.result.score <
                           (is_first ? LEAST_SCORE : LEAST_FURTHER_SCORE) * c->read.scoring.match;
        if (!fails && !accept_best(c, &s))
            return false;
        failures += fails;
        for (uint64_t i = 0; fails && i < c->read.candidates.count; i++)
            c->read.candidates.items[i].is_spent |= c->read.candidates.items[i].tried == c->round;
    }
    for (uint64_t i = c->first_line + 1; i < results->lines.count; i++) {
        const rl_line first = results->lines.items[c->first_line], other = results->lines.items[i];
        results->lines.items[c->first_line] = other.score > first.score ? other : first;
        results->lines.items[i] = other.score > first.score ? first : other;
    }
    if (results->lines.count > c->first_line)
        results->lines.items[c->first_line].flags = 0;
    return true;
}

/* Makes a seed of the letters that each of the read's lines is aligned to, as the read was given,
 * and counts the genomes that have them. */
static bool take_census(covering *c) {
    rl_align_work *w = c->read.work;
    const uint64_t count = w->results.lines.count - c->first_line, kept_hits = w->hits.count;
    c->texts.count = c->text_seeds.count = 0;
    if (!count || (w->aligner->genomes->count == 1 && !w->aligner->hits))
        return true;
    rl_line *lines = w->results.lines.items + c->first_line;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t size = lines[i].to - lines[i].from;
        const uint8_t *text = w->results.text.items + lines[i].text;
        if (!RL_RESERVE(w->job, &c->texts, size) ||
            !RL_PUSH(w->job, &w->searches, (rl_seed_search){i, c->texts.count}) ||
            !RL_PUSH(w->job, &c->text_seeds, (rl_read_seed){.length = (uint32_t)size}))
            return false;
        if (lines[i].strand & 1)
            rl_reverse_complement(text, size, c->texts.items + c->texts.count);
        else
            memcpy(c->texts.items + c->texts.count, text, size);
        c->texts.count += size;
    }
    rl_read_seed *seeds = c->text_seeds.items;
    bool ok = rl_search_seeds(w, c->texts.items, seeds);
    for (uint64_t i = 0; i < count; i++)
        seeds[i].located = seeds[i].interval.count <= RL_MOST_LOCATED ? seeds[i].interval.count : 0;
    ok = ok && rl_locate_seeds(w, seeds, count, false);
    for (uint64_t i = 0, genomes = 0; ok && i < count; i++) {
        ok = rl_count_genomes(w, &seeds[i], 1, &genomes);
        lines[i].genomes = rl_max(lines[i].genomes, genomes);
    }
    w->hits.count = kept_hits;
    return ok;
}

/* Replaces the read's lines by those in the reference. Each is no surer than the line that placed
 * the most of its letters, and has that one's count of genomes. */
static bool move_to_reference(covering *c) {
    rl_align_work *w = c->read.work;
    const uint64_t count = w->results.lines.count - c->first_line;
    rl_line placed[MOST_PIECES];
    bool is_there = true;
    for (uint64_t i = 0; i < count; i++) {
        placed[i] = w->results.lines.items[c->first_line + i];
        is_there &= rl_strand_genome(w->aligner, placed[i].strand) == w->aligner->reference;
    }
    if (is_there)
        return true;
    w->results.lines.count = c->first_line;
    if (!rl_candidates_in_reference(&c->read, placed, count) || !cover_read(c))
        return false;
    for (uint64_t i = c->first_line; i < w->results.lines.count; i++) {
        rl_line *line = &w->results.lines.items[i];
        const runlap_range own =
            rl_range_on(&c->read, (runlap_range){line->read_from, line->read_to}, line->strand);
        const rl_line *source = placed;
        int64_t most = 0;
        for (const rl_line *p = placed; p < placed + count; p++) {
            const runlap_range its =
                rl_range_on(&c->read, (runlap_range){p->read_from, p->read_to}, p->strand);
            const int64_t shared =
                (int64_t)rl_min(own.to, its.to) - (int64_t)rl_max(own.from, its.from);
            source = shared > most ? p : source;
            most = rl_higher(most, shared);
        }
        line->mapq = (uint8_t)rl_min(line->mapq, source->mapq);
        line->genomes = source->genomes;
    }
    return true;
}

static bool align_read(covering *c, uint64_t number, runlap_range seeds) {
    rl_align_work *w = c->read.work;
    const bool has_reference = w->aligner->reference != RL_NO_GENOME;
    c->read.number = number;
    c->read.length = rl_read_length(w, number);
    c->read.seeds = seeds;
    c->first_line = w->results.lines.count;
    if (!rl_candidates_of_seeds(&c->read) || !cover_read(c) || !take_census(c) ||
        (has_reference && !move_to_reference(c)))
        return false;
    if (w->results.lines.count == c->first_line)
        return rl_add_unmapped(w, number);
    return !w->aligner->hits || has_reference ||
           rl_add_copies(w, c->first_line, c->text_seeds.items[0]);
}

bool rl_align_long_reads(rl_align_work *w, uint64_t first, uint64_t count) {
    covering c = {.read = {.work = w, .scoring = scoring_of(w->aligner->long_preset)}};
    bool ok = rl_seed_reads(w, first, count, true);
    for (runlap_range some = {0, 0}; ok && some.to < count;) {
        some = rl_next_portion(w, some.to, count, 1);
        const uint64_t seed = rl_seeds_of(w, some.from).from;
        ok = rl_locate_seeds(w, w->seeds.items + seed, rl_seeds_of(w, some.to - 1).to - seed, true);
        for (uint64_t i = some.from; ok && i < some.to; i++)
            ok = align_read(&c, first + i, rl_seeds_of(w, i));
    }
    void *const owned[] = {c.read.candidates.items, c.read.guides.items, c.best.ops.items,
                           c.best.text.items,       c.other.ops.items,   c.other.text.items,
                           c.texts.items,           c.text_seeds.items};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
        free(owned[i]);
    rl_read_kmers_free(&c.read.kmers);
    rl_stretch_seeds_free(&c.read.stretches);
    return ok;
}
