/* Problem. Every genome's matches with a window are wanted, also the short ones of a diverged copy.
 * Locating each k-mer would cost the window's length for each genome.
 *
 * Idea. A k-mer's SA interval holds all genomes that agree there, and most of them go on to agree
 * with the next k-mer. Only the others are located: the hits where a match *opens*, and those where
 * it *closes*. So the cost follows the number of differences, and not the length.
 *
 * Take two neighbouring k-mers, xA and Ay. The matches that go on are the hits of xAy, whose ranks
 * lie within those of xA. The ranks of xA on either side of them close a match. Those of Ay with
 * another letter than x before them open one, and a step of backward search by each such letter
 * gives them as an interval. On the reverse strand the two k-mers change roles.
 *
 * Example, for k = 3 and the window GATC. The text GATC, GATT, CATC has GAT twice, ATC twice and
 * GATC once. So both hits of GAT open, GATT closes there, CATC opens at ATC, and both hits of ATC
 * close.
 *
 * A k-mer with IUPAC codes has an interval for each of its *variants*, the strings that it stands
 * for. So it takes no part in that, and all hits of its variants are located. */
#include "query/lift/finding/seeds.h"

#include "query/pairwise/codes.h"
#include "query/search/match.h"
#include "query/search/probes.h"

/* The k-mers that are searched together, and share a limit on their hits. */
#define CHUNK 4096
/* A window may open so many matches, or for each genome one at every eighth k-mer. Above that, its
 * commonest k-mers are left out. */
#define MOST_MATCHES (UINT64_C(1) << 22)
/* A sample stands alone, so it is longer than k. Each far flank has as many as make about so many
 * hits, within these bounds. */
#define SAMPLE_EXTRA 6
#define SAMPLE_HITS (UINT64_C(1) << 16)
#define FEWEST_SAMPLES 8
#define MOST_SAMPLES 512
#define SAMPLE_TOLERANCE 4
/* K-mers with codes are searched, those with the fewest variants first, until the variants have so
 * many letters; or so many hits, and for each genome so many more. */
#define VARIANT_LETTERS (UINT64_C(1) << 21)
#define VARIANT_HITS (UINT64_C(1) << 19)
#define VARIANT_GENOME_HITS 32

typedef struct seeder {
    rl_job *job;
    const rl_collection *collection;
    const runlap_search *search;
    const uint8_t *letters;
    rl_seeds *seeds;
    bool has_codes;   /* among those */
    uint64_t strands; /* that are searched; each k-mer has so many probes */
    rl_mover mover;
} seeder;

static seeder start_seeding(rl_job *job, const rl_collection *c, const rl_flanked *w, uint64_t k,
                            rl_seeds *seeds) {
    seeds->k = k;
    seeds->list.count = seeds->probes.count = seeds->matches = seeds->most_open = 0;
    return (seeder){.job = job,
                    .collection = c,
                    .search = c->search,
                    .letters = w->letters.items,
                    .has_codes = w->has_codes,
                    .seeds = seeds,
                    .strands = 2 / rl_strands(c->search->index),
                    .mover = rl_lf_mover(c->search)};
}

void rl_seeds_free(rl_seeds *seeds) {
    free(seeds->list.items);
    free(seeds->probes.items);
    free(seeds->variants.items);
}

/* How many variants the k-mer has: none with an N, and 1 without codes. Too many are not counted.
 */
static uint64_t count_variants(const seeder *s, uint64_t place) {
    if (!s->has_codes)
        return !memchr(s->letters + place, 'N', s->seeds->k);
    uint64_t count = 1;
    for (uint64_t i = 0; i < s->seeds->k; i++)
        count = rl_min(count * rl_base_count(s->letters[place + i]), VARIANT_LETTERS);
    return count;
}

/* A k-mer with an N or a code takes no letters. */
static bool add_probes(const seeder *s, uint64_t place) {
    const uint64_t k = s->seeds->k, most = count_variants(s, place) == 1 ? k : 0;
    return RL_PUSH(s->job, &s->seeds->probes, (rl_probe){.next = place + k - 1, .most = most}) &&
           (s->strands == 1 || RL_PUSH(s->job, &s->seeds->probes,
                                       (rl_probe){.next = place, .most = most, .reverse = 1}));
}

/* Afterwards a probe's count is that of its whole k-mer. */
static bool run_probes(const seeder *s) {
    rl_probe *probes = s->seeds->probes.items;
    const uint64_t count = s->seeds->probes.count;
    if (!rl_job_go_on(s->job) || !rl_search_expect(s->job, s->search, count * s->seeds->k))
        return false;
    rl_run_probes(s->search, s->letters, 1, probes, count);
    for (uint64_t i = 0; i < count; i++)
        probes[i].count = probes[i].taken == s->seeds->k ? probes[i].count : 0;
    return true;
}

/* The hits of k-mer `i` of those that were searched, on both strands. */
static uint64_t hits_of(const seeder *s, uint64_t i) {
    const rl_probe *probe = s->seeds->probes.items + i * s->strands;
    return probe[0].count + (s->strands == 2 ? probe[1].count : 0);
}

/* At least the genomes, and the hits of half the k-mers that were searched. */
static uint64_t usual_hits(const seeder *s) {
    const uint64_t kmers = s->seeds->probes.count / s->strands;
    uint64_t of_width[65] = {0}, width = 0;
    for (uint64_t i = 0; i < kmers; i++)
        of_width[rl_width(hits_of(s, i))]++;
    for (uint64_t seen = of_width[0]; 2 * seen < kmers; seen += of_width[width])
        width++;
    return rl_max(rl_mask(width), s->collection->genomes->count + 2);
}

/* A seed for the probe's k-mer, without ranks. */
static rl_seed seed_of(const seeder *s, const rl_probe *p, bool opens, bool closes) {
    return (rl_seed){.query = (uint32_t)(p->reverse ? p->next : p->next + 1 - s->seeds->k),
                     .opens = opens,
                     .closes = closes,
                     .reverse = p->reverse};
}

static bool add_seed(const seeder *s, rl_seed seed, uint64_t first, uint64_t count) {
    seed.ranks = (rl_sa_interval){.first = first, .count = count};
    s->seeds->matches += seed.opens ? count : 0;
    return !count || RL_PUSH(s->job, &s->seeds->list, seed);
}

static bool add_match(const seeder *s, rl_seed seed, runlap_cursor first, uint64_t count) {
    const rl_sa_interval ranks = rl_interval_at(s->search, first, count);
    return add_seed(s, seed, ranks.first, ranks.count);
}

static bool add_all_hits(const seeder *s, uint64_t i, bool opens, bool closes) {
    for (uint64_t strand = 0; strand < s->strands; strand++) {
        const rl_probe *p = s->seeds->probes.items + i * s->strands + strand;
        if (p->count && !add_match(s, seed_of(s, p, opens, closes), p->match.first, p->count))
            return false;
    }
    return true;
}

/* Adds the `count` hits that start a string. No step of backward search gives those. */
static bool add_string_starts(const seeder *s, const rl_probe *p, rl_seed seed, uint64_t count) {
    const rl_sa_interval ranks = rl_interval_at(s->search, p->match.first, p->count);
    runlap_cursor at = p->match.first;
    for (uint64_t done = 0; count && done < ranks.count;) {
        at = rl_mover_fast_forward(&s->mover, at);
        const rl_step step = rl_mover_move(&s->mover, at, ranks.count - done);
        if (!step.value && !add_seed(s, seed, ranks.first + done, step.length))
            return false;
        count -= step.value ? 0 : rl_min(count, step.length);
        done += rl_max(step.length, 1);
        at.offset += step.length;
    }
    return true;
}

/* Adds the hits of Ay that do not follow x, and gives the match of xAy. */
static bool add_other_letters(const seeder *s, const rl_probe *ay, uint64_t x, runlap_match *joined,
                              uint64_t *joined_count) {
    runlap_match children[RL_DNA_SYMBOLS];
    rl_seed seed = seed_of(s, ay, !ay->reverse, ay->reverse);
    uint64_t left = ay->count;
    unsigned seen = left ? rl_branch(s->search, &s->mover, ay->match, RL_ANY_LETTER, children) : 0;
    *joined_count = 0;
    seed.shifted = true;
    for (; seen; seen &= seen - 1) {
        const unsigned symbol = rl_first_symbol(seen);
        const uint64_t count = rl_min(rl_match_size(&s->mover, children[symbol]), left);
        left -= count;
        if (symbol == x) {
            *joined = children[symbol];
            *joined_count = count;
        } else if (!add_match(s, seed, children[symbol].first, count)) {
            return false;
        }
    }
    seed.shifted = false;
    return !left || add_string_starts(s, ay, seed, left);
}

/* Adds the hits of xA that y does not follow. */
static bool add_other_ends(const seeder *s, const rl_probe *xa, runlap_match joined,
                           uint64_t count) {
    if (count >= xa->count)
        return true;
    const rl_seed seed = seed_of(s, xa, xa->reverse, !xa->reverse);
    const rl_sa_interval all = rl_interval_at(s->search, xa->match.first, xa->count);
    const uint64_t first = count ? rl_interval_at(s->search, joined.first, count).first : all.first;
    const uint64_t before = rl_min(first - all.first, all.count - rl_min(count, all.count));
    const uint64_t end = rl_min(before + count, all.count);
    return add_seed(s, seed, all.first, before) &&
           add_seed(s, seed, all.first + end, all.count - end);
}

/* Goes from k-mer i - 1 to k-mer i. */
static bool add_changes(const seeder *s, uint64_t i) {
    for (uint64_t strand = 0; strand < s->strands; strand++) {
        const rl_probe *later = s->seeds->probes.items + i * s->strands + strand;
        const rl_probe *xa = strand ? later : later - s->strands;
        const rl_probe *ay = strand ? later - s->strands : later;
        const uint64_t k = s->seeds->k;
        const uint8_t x = s->letters[strand ? ay->next + k : ay->next - k];
        runlap_match joined = {0};
        uint64_t count;
        if (!add_other_letters(s, ay, s->search->symbols[strand][x], &joined, &count) ||
            !add_other_ends(s, xa, joined, count))
            return false;
    }
    return true;
}

/* Adds the seeds of the k-mers that were searched, from number `first` on. `*open` says whether the
 * k-mer before that was used, and then whether the last one was. */
static bool add_chunk(const seeder *s, uint64_t first, uint64_t most_hits, bool *open) {
    for (uint64_t i = first; i < s->seeds->probes.count / s->strands; i++) {
        const uint64_t hits = hits_of(s, i);
        const bool used = hits && hits <= most_hits;
        if (*open && !(used ? add_changes(s, i) : add_all_hits(s, i - 1, false, true)))
            return false;
        if (!*open && used && !add_all_hits(s, i, true, false))
            return false;
        s->seeds->most_open = rl_max(s->seeds->most_open, used ? hits : 0);
        *open = used;
    }
    return true;
}

/* The same, with as high a limit on a k-mer's hits as opens at most `allowed` matches. */
static bool add_chunk_within(const seeder *s, uint64_t first, uint64_t most_hits, uint64_t allowed,
                             bool *open) {
    const rl_seeds before = *s->seeds;
    const bool was_open = *open;
    for (;; most_hits /= 4) {
        if (!add_chunk(s, first, most_hits, open))
            return false;
        if (s->seeds->matches - before.matches <= allowed)
            return true;
        s->seeds->list.count = before.list.count;
        s->seeds->matches = before.matches;
        s->seeds->most_open = before.most_open;
        *open = was_open;
    }
}

/* Adds each k-mer that was searched as a match by itself, unless it has too many hits. */
static bool add_single_kmers(const seeder *s, uint64_t most_hits) {
    for (uint64_t i = 0; i < s->seeds->probes.count / s->strands; i++)
        if (hits_of(s, i) <= most_hits && !add_all_hits(s, i, true, true))
            return false;
    return true;
}

/* A variant's number has a digit for each letter, which picks one of its bases. */
static void spell_variant(const uint8_t *kmer, uint64_t k, uint64_t number, uint8_t *out) {
    for (uint64_t i = 0; i < k; i++) {
        unsigned bases = rl_code_bases(kmer[i]);
        const uint64_t count = rl_max(rl_base_count(kmer[i]), 1);
        for (uint64_t digit = number % count; digit; digit--)
            bases &= bases - 1;
        out[i] = (uint8_t) "ACGT"[__builtin_ctz(bases)];
        number /= count;
    }
}

/* Adds each of the k-mer's `count` variants as a match by itself. */
static bool add_variants(seeder s, uint64_t place, uint64_t count, uint64_t most_hits) {
    rl_seeds *seeds = s.seeds;
    const uint8_t *kmer = s.letters + place;
    const uint64_t first = seeds->list.count;
    seeds->probes.count = 0;
    if (!RL_RESERVE(s.job, &seeds->variants, count * seeds->k))
        return false;
    s.letters = seeds->variants.items;
    s.has_codes = false;
    for (uint64_t i = 0; i < count; i++) {
        spell_variant(kmer, seeds->k, i, seeds->variants.items + i * seeds->k);
        if (!add_probes(&s, i * seeds->k))
            return false;
    }
    if (!run_probes(&s) || !add_single_kmers(&s, most_hits))
        return false;
    for (uint64_t i = first; i < seeds->list.count; i++)
        seeds->list.items[i].query = (uint32_t)place;
    return true;
}

/* Adds the k-mers that have codes, of those that start at these places. */
static bool add_coded_kmers(const seeder *s, runlap_range places, uint64_t most_hits) {
    const uint64_t k = s->seeds->k;
    const uint64_t most_matches =
        s->seeds->matches + VARIANT_HITS + VARIANT_GENOME_HITS * s->collection->genomes->count;
    uint64_t letters = 0, plain = 0;
    for (uint64_t place = places.from; place < places.to; place++)
        plain += count_variants(s, place) == 1;
    /* A long query with few codes does without them. */
    if (plain > RL_NEAR_FLANK && 2 * plain > places.to - places.from)
        return true;
    for (uint64_t least = 2; least * k <= VARIANT_LETTERS; least *= 2) {
        for (uint64_t place = places.from; place < places.to; place++) {
            const uint64_t count = count_variants(s, place);
            if (count < least || count >= 2 * least)
                continue;
            letters += count * k;
            if (letters > VARIANT_LETTERS || s->seeds->matches > most_matches)
                return true;
            if (!add_variants(*s, place, count, most_hits))
                return false;
        }
    }
    return true;
}

bool rl_seed_matches(rl_job *job, const rl_collection *c, const rl_flanked *w, uint64_t k,
                     uint64_t tolerance, rl_seeds *seeds) {
    const seeder s = start_seeding(job, c, w, k, seeds);
    if (w->known.to - w->known.from < k)
        return true;
    const uint64_t start = w->known.from, end = w->known.to - k + 1;
    const uint64_t allowed = rl_max(MOST_MATCHES / rl_ceil_div(end - start, CHUNK),
                                    (c->genomes->count + 32) * (CHUNK / 8));
    bool open = false;
    for (uint64_t from = start; from < end; from += CHUNK) {
        const uint64_t again = from > start; /* the last k-mer of the chunk before */
        seeds->probes.count = 0;
        for (uint64_t place = from - again; place < rl_min(from + CHUNK, end); place++)
            if (!add_probes(&s, place))
                return false;
        if (!run_probes(&s) ||
            !add_chunk_within(&s, again, tolerance * usual_hits(&s), allowed, &open))
            return false;
    }
    if (open && !add_all_hits(&s, seeds->probes.count / s.strands - 1, false, true))
        return false;
    const runlap_range in_query = {w->from - rl_min(w->from - start, k - 1), rl_min(w->to, end)};
    return !w->has_codes || add_coded_kmers(&s, in_query, tolerance * usual_hits(&s));
}

bool rl_seed_far_flanks(rl_job *job, const rl_collection *c, const rl_flanked *w, rl_seeds *seeds) {
    const uint64_t k = c->k + SAMPLE_EXTRA;
    const seeder s = start_seeding(job, c, w, k, seeds);
    const uint64_t wanted =
        rl_min(rl_max(SAMPLE_HITS / c->genomes->count, FEWEST_SAMPLES), MOST_SAMPLES);
    for (unsigned right = 0; right < 2; right++) {
        const uint64_t flank = right ? w->letters.count - w->to : w->from;
        const uint64_t room = flank - rl_min(flank, RL_NEAR_FLANK),
                       count = rl_min(wanted, room / k);
        /* The spaces between the samples grow with the square of their number. */
        for (uint64_t i = 1; i <= count; i++) {
            const uint64_t spaces = (room - count * k) * i * i * i / (count * count * count);
            const uint64_t reach = RL_NEAR_FLANK + i * k + spaces;
            if (!add_probes(&s, right ? w->to + reach - k : w->from - reach))
                return false;
        }
    }
    return run_probes(&s) && add_single_kmers(&s, SAMPLE_TOLERANCE * (c->genomes->count + 2));
}

bool rl_seed_whole(rl_job *job, const rl_collection *c, const rl_flanked *w, rl_seeds *seeds) {
    const seeder s = start_seeding(job, c, w, w->letters.count, seeds);
    return add_probes(&s, 0) && run_probes(&s) && add_single_kmers(&s, UINT64_MAX) &&
           add_coded_kmers(&s, (runlap_range){0, 1}, UINT64_MAX);
}
