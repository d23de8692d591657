/* Problem. Locating a seed costs as much as finding all of a read's tiles, and several times that
 * in a compact index. Yet most of a read's tiles, and of its mate's, occur at the same few places.
 *
 * Idea. A tile's count is known before it is located. So only the commonest tile is located, the
 * *pivot*, and the others are compared with the text beside its hits. One that is found as often as
 * it occurs has no other hit. The mate's pivot is looked for in the same way, within an insert's
 * distance. That needs the plain text; without it all are located, with the same result.
 *
 *     tile      0    1    2    3        located: tile 1
 *     count     2    3    0    3        at its three hits, tile 0 is found twice, and tile 3 twice
 *                                       so tile 0 is known, and tile 3 is located next */
#include "query/align/short/inference.h"

/* A read is given up on after so many pivots, and its other tiles are all located. */
#define MOST_PIVOTS 2
/* Scanning a longer stretch for a mate takes longer than locating it. */
#define LONGEST_SCAN 2000
#define CACHE_LINE 64

/* The tiles of a read that has no other seeds. */
typedef struct tiled_read {
    rl_read_seed *tiles;
    uint64_t count, number;
    uint64_t unknown;    /* the set of those whose hits are wanted, and not known yet */
    rl_read_seed *pivot; /* the latest, or NULL */
    int64_t distance;    /* of a first mate: see find_beside */
} tiled_read;

typedef struct inference {
    rl_align_work *work;
    const uint8_t *plain;
    tiled_read *reads;
    uint64_t count;
} inference;

static rl_read_seed *commonest(const tiled_read *r) {
    rl_read_seed *best = NULL;
    for (uint64_t left = r->unknown; left; left &= left - 1) {
        rl_read_seed *tile = &r->tiles[__builtin_ctzll(left)];
        best = !best || tile->located > best->located ? tile : best;
    }
    return best;
}

/* The position of the read's first letter, as it is aligned, by a hit of one of its tiles. */
static int64_t diagonal_of(const rl_read_seed *tile, rl_seed_hit hit, uint64_t length) {
    return (int64_t)hit.position - (int64_t)(hit.strand & 1 ? length - tile->to : tile->from);
}

/* Fetches `size` letters beside each of the pivot's first `hits`, which start `from` letters beyond
 * the read's 5' end. */
RL_INLINE void prefetch_beside(const inference *n, const tiled_read *r, uint64_t hits, int64_t from,
                               int64_t size) {
    const rl_align_work *w = n->work;
    const uint64_t length = rl_read_length(w, r->number);
    for (uint64_t i = 0; i < hits; i++) {
        const rl_seed_hit hit = w->hits.items[r->pivot->first_hit + i];
        const int64_t start = diagonal_of(r->pivot, hit, length) +
                              (hit.strand & 1 ? (int64_t)length - from - size : from);
        const runlap_range range = rl_within_record(w->aligner, hit.strand, start, start + size);
        const uint8_t *at =
            rl_plain_letters(n->plain, rl_record_span(w->aligner, hit.strand).from, range.from);
        for (uint64_t more = 0; more < range.to - range.from + CACHE_LINE * 2 / 3;
             more += CACHE_LINE)
            __builtin_prefetch(at + more);
    }
}

/* A tile has from 16 to 48 letters, which three overlapping vectors cover. */
RL_INLINE bool are_equal(const uint8_t *a, const uint8_t *b, uint64_t length) {
    typedef uint64_t halves __attribute__((vector_size(16)));
    halves differ = {0}, x, y;
    for (uint64_t i = 0; i < 3; i++) {
        memcpy(&x, a + (length - 16) * i / 2, sizeof x);
        memcpy(&y, b + (length - 16) * i / 2, sizeof y);
        differ |= x ^ y;
    }
    return !(differ[0] | differ[1]);
}

/* Marks the tiles that lie beside each of the pivot's hits. */
static void infer_tiles(const inference *n, tiled_read *r) {
    const rl_align_work *w = n->work;
    const uint64_t length = rl_read_length(w, r->number), unknown = r->unknown;
    rl_seed_hit *hits = w->hits.items + r->pivot->first_hit;
    uint16_t found[64] = {0};
    for (rl_seed_hit *hit = hits; unknown && hit < hits + r->pivot->hits; hit++) {
        const runlap_range span = rl_record_span(w->aligner, hit->strand);
        const uint8_t *letters = rl_read_on(w, r->number, hit->strand);
        const uint8_t *record = rl_plain_letters(n->plain, span.from, span.from);
        const int64_t start = diagonal_of(r->pivot, *hit, length) - (int64_t)span.from;
        uint64_t here = 0;
        for (uint64_t left = unknown; left; left &= left - 1) {
            const int number = __builtin_ctzll(left);
            const rl_read_seed *tile = &r->tiles[number];
            const int64_t offset = hit->strand & 1 ? (int64_t)length - tile->to : tile->from,
                          at = start + offset;
            const bool is_here = at >= 0 && (uint64_t)at + tile->length <= span.to - span.from &&
                                 are_equal(record + at, letters + offset, tile->length);
            here |= (uint64_t)is_here << number;
            found[number] += is_here;
        }
        hit->tiles |= here;
    }
    for (uint64_t left = unknown; left; left &= left - 1)
        if (found[__builtin_ctzll(left)] == r->tiles[__builtin_ctzll(left)].located)
            r->unknown ^= left & -left;
}

/* Looks for a tile of the second mate where this hit of the first would have it. `distance` is from
 * one 5' end to the tile at the hit before, as it mostly is here too; or 0. */
static bool find_beside(const inference *n, const tiled_read *first, const rl_read_seed *tile,
                        rl_seed_hit hit, int64_t *distance, rl_seed_hit *found) {
    const rl_align_work *w = n->work;
    const rl_inserts *inserts = &w->aligner->inserts;
    const uint64_t length = rl_read_length(w, first->number),
                   other = rl_read_length(w, first->number + 1);
    const uint64_t reverse = hit.strand & 1, start = rl_record_span(w->aligner, hit.strand).from;
    const uint8_t *letters =
        rl_read_on(w, first->number + 1, !reverse) + (reverse ? tile->from : other - tile->to);
    const int64_t end = diagonal_of(first->pivot, hit, length) + (reverse ? (int64_t)length : 0);
    for (int scans = !*distance; scans < 2; scans++) {
        const int64_t near = scans ? inserts->low - tile->from : *distance;
        const int64_t far = scans ? inserts->high - tile->from : *distance;
        const runlap_range range =
            reverse
                ? rl_within_record(w->aligner, hit.strand, end - far, end - near + tile->length)
                : rl_within_record(w->aligner, hit.strand, end + near - tile->length, end + far);
        const uint8_t *text = rl_plain_letters(n->plain, start, range.from);
        const uint8_t *at = rl_find_letters(text, range.to - range.from, letters, tile->length);
        if (!at)
            continue;
        *found =
            (rl_seed_hit){.position = range.from + (uint64_t)(at - text), .strand = hit.strand ^ 1};
        *distance = reverse ? end - (int64_t)found->position
                            : (int64_t)found->position + tile->length - end;
        return true;
    }
    return false;
}

/* Gives the second mate a pivot with its hits, if the first's hits lead to all of them. */
static bool infer_mate(const inference *n, const tiled_read *first, tiled_read *second) {
    rl_align_work *w = n->work;
    rl_read_seed *tile = commonest(second);
    if (!tile || !first->pivot || tile->located > first->pivot->hits)
        return true;
    if (!RL_RESERVE(w->job, &w->hits, first->pivot->hits))
        return false;
    rl_seed_hit *found = w->hits.items + w->hits.count;
    uint64_t count = 0;
    int64_t distance = first->distance;
    for (uint64_t i = 0; count < tile->located && count + first->pivot->hits - i >= tile->located;
         i++) {
        bool is_new = find_beside(n, first, tile, w->hits.items[first->pivot->first_hit + i],
                                  &distance, &found[count]);
        for (uint64_t k = 0; k < count; k++)
            is_new &= found[k].position != found[count].position ||
                      found[k].strand != found[count].strand;
        count += is_new;
    }
    if (count < tile->located)
        return true;
    tile->first_hit = w->hits.count;
    tile->hits = count;
    w->hits.count += count;
    second->pivot = tile;
    second->unknown &= ~(UINT64_C(1) << (tile - second->tiles));
    infer_tiles(n, second);
    return true;
}

/* Lets each read's next pivot be located. In the first pass, second mates have none. */
static void choose_pivots(const inference *n, bool skips_seconds) {
    for (tiled_read *r = n->reads; r < n->reads + n->count; r++) {
        r->pivot = skips_seconds && r->number & 1 ? NULL : commonest(r);
        if (!r->pivot)
            continue;
        r->pivot->is_deferred = false;
        r->unknown &= ~(UINT64_C(1) << (r->pivot - r->tiles));
    }
}

/* A read is taken in three stages, each some reads after the one before, so that no stage waits for
 * the text. The first fetches its own letters, and those in which its mate is first looked for. */
RL_INLINE void fetch_own(const inference *n, const tiled_read *r, bool infers_mates) {
    const rl_inserts *inserts = &n->work->aligner->inserts;
    if (r->pivot && r->unknown)
        prefetch_beside(n, r, r->pivot->hits, 0, (int64_t)rl_read_length(n->work, r->number));
    if (r->pivot && infers_mates)
        prefetch_beside(n, r, 1, inserts->mean - 2 * inserts->deviation - 100,
                        4 * inserts->deviation + 100);
}

/* The second finds the mate beside one hit, and fetches its letters beside all. */
static void fetch_mate(const inference *n, tiled_read *first) {
    const rl_read_seed *tile = commonest(first + 1);
    const int64_t length = (int64_t)rl_read_length(n->work, first->number + 1);
    rl_seed_hit found;
    if (tile && first->pivot && tile->located <= first->pivot->hits &&
        find_beside(n, first, tile, n->work->hits.items[first->pivot->first_hit], &first->distance,
                    &found))
        prefetch_beside(n, first, first->pivot->hits, first->distance + tile->from - length,
                        length);
}

static bool infer_from_pivots(const inference *n, bool infers_mates) {
    const uint64_t step = infers_mates ? 2 : 1;
    for (uint64_t i = 0; i < n->count + 2 * step; i += step) {
        if (i < n->count)
            fetch_own(n, &n->reads[i], infers_mates);
        if (infers_mates && i - step < n->count)
            fetch_mate(n, &n->reads[i - step]);
        tiled_read *r = i < 2 * step ? NULL : &n->reads[i - 2 * step];
        if (!r || !r->pivot)
            continue;
        infer_tiles(n, r);
        if (infers_mates && !infer_mate(n, r, r + 1))
            return false;
    }
    return true;
}

static void start_reads(const inference *n, uint64_t seeded, runlap_range some) {
    for (uint64_t i = 0; i < n->count; i++) {
        const runlap_range own = rl_seeds_of(n->work, some.from + i);
        tiled_read *r = &n->reads[i];
        *r = (tiled_read){.tiles = n->work->seeds.items + own.from,
                          .count = own.to - own.from,
                          .number = seeded + some.from + i};
        for (uint64_t k = 0; k < r->count && r->tiles->is_tile; k++) {
            r->tiles[k].is_deferred = true;
            r->unknown |= (uint64_t)(r->tiles[k].located > 0) << k;
        }
    }
}

bool rl_locate_short_reads(rl_align_work *w, uint64_t seeded, runlap_range some) {
    const rl_inserts *inserts = &w->aligner->inserts;
    const uint64_t first = rl_seeds_of(w, some.from).from,
                   count = rl_seeds_of(w, some.to - 1).to - first;
    rl_read_seed *seeds = w->seeds.items + first;
    inference n = {.work = w, .plain = w->aligner->plain->letters, .count = some.to - some.from};
    if (!n.plain)
        return rl_locate_seeds(w, seeds, count, true);
    if (!RL_NEW(w->job, n.reads, n.count))
        return false;
    const bool infers_mates = w->paired && inserts->high - inserts->low <= LONGEST_SCAN;
    bool ok = true;
    start_reads(&n, seeded, some);
    for (uint64_t pass = 0; ok && pass < MOST_PIVOTS + (uint64_t)infers_mates; pass++) {
        choose_pivots(&n, infers_mates && !pass);
        ok = rl_locate_seeds(w, seeds, count, true) && infer_from_pivots(&n, infers_mates && !pass);
        for (uint64_t i = 0; i < count; i++)
            seeds[i].is_deferred = true;
    }
    for (const tiled_read *r = n.reads; r < n.reads + n.count; r++)
        for (uint64_t left = r->unknown; left; left &= left - 1)
            r->tiles[__builtin_ctzll(left)].is_deferred = false;
    ok = ok && rl_locate_seeds(w, seeds, count, true);
    for (uint64_t i = 0; i < count; i++)
        seeds[i].is_deferred = false;
    free(n.reads);
    return ok;
}
