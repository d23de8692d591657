/* Locates the seeds in their order, and pairs the hit that opens a match with the one that closes
 * it. Both lie on one diagonal, which has one open match at a time. So the open matches are a hash
 * table of diagonals, which is never larger than one k-mer's hits. */
#include "query/lift/finding/anchors.h"

#define PIECES 512
#define PIECES_RANKS (UINT64_C(1) << 18)
#define AHEAD 8
/* The bits of the sieve, which fits the first cache. */
#define SIEVE_WIDTH 18

typedef struct rl_open_diagonal {
    uint64_t diagonal; /* never 0, which marks an empty slot */
    uint64_t query;
} open_diagonal;

typedef struct pairing {
    const rl_collection *collection;
    const rl_seeds *seeds;
    const uint8_t *wanted;
    rl_anchoring *made;
    open_diagonal *slots;
    uint64_t mask, open;
    unsigned sieve_shift;
} pairing;

void rl_anchoring_free(rl_anchoring *a) {
    free(a->anchors.items);
    free(a->open.items);
    free(a->positions.items);
    free(a->sieve.items);
}

RL_INLINE uint64_t diagonal_of(const rl_seed *seed, uint64_t position) {
    return seed->reverse ? 2 * (position + seed->query) + 1
                         : 2 * (position + (UINT64_C(1) << 32) - seed->query);
}

RL_INLINE uint64_t home_of(const pairing *p, uint64_t diagonal) {
    return diagonal * UINT64_C(0x9E3779B97F4A7C15) >> 32 & p->mask;
}

RL_INLINE uint64_t slot_of(const pairing *p, uint64_t diagonal) {
    uint64_t at = home_of(p, diagonal);
    while (p->slots[at].diagonal && p->slots[at].diagonal != diagonal)
        at = (at + 1) & p->mask;
    return at;
}

/* Moves the later entries up that would otherwise be cut off from their homes. */
RL_INLINE void empty_slot(pairing *p, uint64_t hole) {
    for (uint64_t at = (hole + 1) & p->mask; p->slots[at].diagonal; at = (at + 1) & p->mask) {
        if (((at - home_of(p, p->slots[at].diagonal)) & p->mask) >= ((at - hole) & p->mask)) {
            p->slots[hole] = p->slots[at];
            hole = at;
        }
    }
    p->slots[hole].diagonal = 0;
    p->open--;
}

/* Adds the match from the k-mer at `first` to the seed's, which is at this position of the text. */
RL_INLINE void add_anchor(const pairing *p, const rl_seed *seed, uint64_t first,
                          uint64_t position) {
    const runlap_index *index = p->collection->search->index;
    const uint64_t length = seed->query - first + p->seeds->k;
    const uint64_t from = seed->reverse ? position : position - (seed->query - first);
    if (from >= index->bwt.n)
        return;
    const uint64_t string = rl_segment_of(&index->bwt.strings, from);
    if (!p->wanted[rl_genome_of(p->collection->genomes, string >> index->both_strands)])
        return;
    const uint64_t start = rl_string_start(&index->bwt, string);
    const uint64_t end = rl_string_start(&index->bwt, string + 1) - 1;
    uint64_t target = index->both_strands ? from : start + from;
    if (seed->reverse)
        target = start + end + 1 + (end - from - length);
    /* Only in a forged index does a match pass its string's end. */
    p->made->anchors.items[p->made->anchors.count] =
        (rl_anchor){.target = target, .query = (uint32_t)first, .length = (uint32_t)length};
    p->made->anchors.count += from + length <= end;
}

/* Where few genomes are wanted, most hits are dropped by one bit: that of their stretch of the
 * text, which is set if a wanted genome has a part of it. That pays for many samples, but would
 * leave matches open for good. */
static bool make_sieve(rl_job *job, pairing *p, bool sparse) {
    const runlap_index *index = p->collection->search->index;
    const uint64_t words = (UINT64_C(1) << SIEVE_WIDTH) / 64, strands = rl_strands(index);
    if (!RL_RESERVE(job, &p->made->sieve, words))
        return false;
    uint64_t *bits = p->made->sieve.items;
    p->sieve_shift =
        sparse ? (unsigned)rl_max(rl_width(index->bwt.n), SIEVE_WIDTH) - SIEVE_WIDTH : 63;
    memset(bits, sparse ? 0 : 0xFF, sparse ? 8 * words : 8);
    for (uint64_t record = 0; sparse && record < index->records.count; record++) {
        if (!p->wanted[rl_genome_of(p->collection->genomes, record)])
            continue;
        const uint64_t last =
            rl_string_start(&index->bwt, (record + 1) * strands) >> p->sieve_shift;
        for (uint64_t at = rl_string_start(&index->bwt, record * strands) >> p->sieve_shift;
             at <= last; at++)
            bits[at / 64] |= UINT64_C(1) << at % 64;
    }
    return true;
}

/* Keeps the positions that pass the sieve. */
static uint64_t sift(const pairing *p, bool shifted, uint8_t *positions, uint64_t count) {
    const uint64_t *bits = p->made->sieve.items, n = p->collection->search->index->bwt.n;
    const unsigned shift = p->sieve_shift;
    uint64_t kept = 0;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t position = rl_min(rl_load64(positions + 8 * i) + shifted, n);
        rl_store64(positions + 8 * kept, position);
        kept += rl_has_bit(bits, position >> shift);
    }
    return kept;
}

static void pair_hits(pairing *p, const rl_seed *seed, uint8_t *positions, uint64_t count) {
    count = sift(p, seed->shifted, positions, count);
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t position = rl_load64(positions + 8 * i);
        if (seed->opens && seed->closes) {
            add_anchor(p, seed, seed->query, position);
            continue;
        }
        const uint64_t soon = rl_load64(positions + 8 * rl_min(i + AHEAD, count - 1));
        __builtin_prefetch(&p->slots[home_of(p, diagonal_of(seed, soon))]);
        const uint64_t diagonal = diagonal_of(seed, position), at = slot_of(p, diagonal);
        if (seed->closes && p->slots[at].diagonal) {
            add_anchor(p, seed, rl_min(p->slots[at].query, seed->query), position);
            empty_slot(p, at);
        } else if (seed->opens && p->open < p->mask) {
            p->open += !p->slots[at].diagonal;
            p->slots[at] = (open_diagonal){.diagonal = diagonal, .query = seed->query};
        }
    }
}

static bool locate_and_pair(rl_job *job, pairing *p, const rl_rank_piece *pieces, uint64_t count) {
    rl_bytes *positions = &p->made->positions;
    positions->count = 0;
    if (!rl_locate_pieces(job, p->collection->search, pieces, count, positions) ||
        !RL_RESERVE(job, &p->made->anchors, positions->count / 8))
        return false;
    for (uint64_t i = 0, at = 0; i < count; at += 8 * pieces[i++].count)
        pair_hits(p, &p->seeds->list.items[pieces[i].interval], positions->items + at,
                  pieces[i].count);
    return rl_job_go_on(job);
}

bool rl_add_anchors(rl_job *job, const rl_collection *c, const rl_seeds *seeds,
                    const uint8_t *wanted, rl_anchoring *a) {
    /* Between two k-mers, the later one's matches may open before the earlier one's close. */
    const uint64_t slots = UINT64_C(2) << rl_width(seeds->most_open);
    if (!RL_RESERVE(job, &a->open, slots))
        return false;
    memset(a->open.items, 0, slots * sizeof *a->open.items);
    pairing p = {.collection = c,
                 .seeds = seeds,
                 .wanted = wanted,
                 .made = a,
                 .slots = a->open.items,
                 .mask = slots - 1};
    if (!make_sieve(job, &p, seeds->matches > c->search->index->records.count && !seeds->most_open))
        return false;
    rl_rank_piece pieces[PIECES];
    uint64_t count = 0, ranks = 0;
    for (uint64_t i = 0; i < seeds->list.count; i++) {
        const rl_sa_interval all = seeds->list.items[i].ranks;
        for (uint64_t done = 0; done < all.count; done += RL_PIECE_RANKS) {
            pieces[count] = (rl_rank_piece){.interval = i,
                                            .first = all.first + done,
                                            .count = rl_min(all.count - done, RL_PIECE_RANKS)};
            ranks += pieces[count++].count;
            if (count < PIECES && ranks < PIECES_RANKS)
                continue;
            if (!locate_and_pair(job, &p, pieces, count))
                return false;
            count = ranks = 0;
        }
    }
    return !count || locate_and_pair(job, &p, pieces, count);
}
