/* A read is cut into *tiles*. A place where it has fewer differences than tiles has one of them, so
 * the tiles show its second places as well as its best. For most short reads, they are all the
 * seeds.
 *
 * A read with few tiles that occur, or that can be located, has its MEMs as seeds too. So has every
 * read if there are many genomes, as the MEMs tell which of those fit it best. A tile that occurs
 * as often as a MEM around it lies only within that, and needs no locating.
 *
 *     read    ----------------------x-----------------x-----     x is an error
 *     tiles   |_______||_______||_______||_______||_______|     occur 9, 21, 0, 12 and 0 times
 *     MEMs    |____________________| |_______________|          9 and 12 times */
#include "query/align/common/seeds.h"

/* A short read has a tile for so many letters. A shorter one has four, or three, if that leaves
 * them long enough. So a tile has from 16 to 37 letters. */
#define SHORT_TILE 30
#define FOURTH_TILE 25
#define LEAST_TILE 16
#define COUNTED_TILES 4
#define COUNTED_TILE 22
#define LEAST_USEFUL_TILES 3
#define LONG_TILE 32
#define LONG_TILE_STEP 128
/* The hits of a MEM that cannot all be located: of a repeat, and of any other if there is a mate.
 */
#define REPEAT_SAMPLE 16
#define COMMON_SAMPLE 2
/* A short read may locate so many hits; a long one starts with fewer, and earns some a letter. */
#define SHORT_ALLOWANCE 4096
#define LONG_ALLOWANCE 1024
#define HITS_A_LETTER 4
/* A seed with no more hits is located whatever the read has left. */
#define FEW_HITS 32
/* The most hits of a seed, in copies a genome and besides: of a short read's MEM unless the read
 * has one that is long and no repeat, and of any other seed. */
#define COPIES_ALONE 16
#define HITS_ALONE 256
#define COPIES_BESIDE 4
#define HITS_BESIDE 16
#define TELLING_MEM 50
#define MANY_GENOMES 128
/* In a satellite, a MEM may start at every letter. A long read keeps such ones so far apart. */
#define SATELLITE_STEP 32
/* With their places, so many take 4 MB at most. */
#define PORTION_HITS 40960

/* Five letters more than it takes to tell the text's strings apart seldom match by chance. */
static uint64_t least_long_seed(const rl_aligner *a) {
    return a->long_preset == RUNLAP_PRESET_NANOPORE ? rl_max(rl_width(a->bwt->r) / 2 + 5, 15)
                                                    : RL_SHORT_SEED;
}

/* The length from which on a short read's MEMs are kept. */
static uint64_t least_kept(const rl_mem *mems, uint64_t count) {
    for (uint64_t least = 0, kept = count, shortest;; least = shortest + 1) {
        shortest = UINT64_MAX;
        kept = 0;
        for (uint64_t i = 0; count > RL_MOST_SHORT_MEMS && i < count; i++) {
            const uint64_t length = mems[i].to - mems[i].from;
            kept += length >= least;
            shortest = length >= least ? rl_min(shortest, length) : shortest;
        }
        if (kept <= RL_MOST_SHORT_MEMS)
            return least - (least > 0 && kept < RL_MOST_SHORT_MEMS / 2);
    }
}

static bool add_mems(rl_align_work *w, runlap_range read, const rl_mem *mems, uint64_t count,
                     bool is_long) {
    const uint64_t least = is_long ? 0 : least_kept(mems, count);
    uint64_t room = is_long ? count : RL_MOST_SHORT_MEMS;
    for (const rl_mem *mem = mems, *kept = NULL; mem < mems + count && room; mem++) {
        const bool repeats = is_long && kept && mem->from - kept->from < SATELLITE_STEP &&
                             mem->to - mem->from == kept->to - kept->from &&
                             mem->count == kept->count &&
                             mem->to - kept->to < (mem->to - mem->from) / 2;
        if (mem->to - mem->from < least || repeats)
            continue;
        const rl_read_seed seed = {.from = (uint32_t)(mem->from - read.from),
                                   .to = (uint32_t)(mem->to - read.from),
                                   .length = (uint32_t)(mem->to - mem->from),
                                   .interval = mem->intervals[0],
                                   .is_reversed = true};
        if (!RL_PUSH(w->job, &w->seeds, seed))
            return false;
        kept = mem;
        room--;
    }
    return true;
}

/* Appends the read's tiles to the work's, and asks for their intervals. */
static bool cut_tiles(rl_align_work *w, runlap_range read, bool is_long) {
    const uint64_t length = read.to - read.from;
    const uint64_t tiles =
        is_long ? length / LONG_TILE_STEP
                : rl_max(rl_max(length / SHORT_TILE, rl_min(length / FOURTH_TILE, 4)),
                         rl_min(length / LEAST_TILE, 3));
    /* Where tiles are only counted, and not located, a few tell as much. */
    const uint64_t step =
        !is_long && w->aligner->genomes->count > RL_MOST_LOCATED ? tiles / COUNTED_TILES + 1 : 1;
    if (!RL_RESERVE(w->job, &w->searches, tiles) || !RL_RESERVE(w->job, &w->tiles, tiles))
        return false;
    for (uint64_t i = step / 2; i < tiles; i += step) {
        const uint32_t from = (uint32_t)(i * length / tiles);
        const uint32_t to = is_long    ? from + LONG_TILE
                            : step > 1 ? from + COUNTED_TILE
                                       : (uint32_t)((i + 1) * length / tiles);
        w->searches.items[w->searches.count++] = (rl_seed_search){w->tiles.count, read.from + from};
        w->tiles.items[w->tiles.count++] =
            (rl_read_seed){.from = from, .to = to, .length = to - from, .is_tile = true};
    }
    return true;
}

static uint64_t most_hits_beside(const rl_aligner *a) {
    return rl_min(rl_most_located(a), COPIES_BESIDE * a->genomes->count + HITS_BESIDE);
}

static bool tiles_suffice(const rl_aligner *a, const rl_read_seed *tiles, uint64_t count) {
    uint64_t useful = 0;
    for (uint64_t i = 0; i < count; i++)
        useful += tiles[i].interval.count && tiles[i].interval.count <= most_hits_beside(a);
    return a->genomes->count <= RL_FEW_GENOMES && useful >= LEAST_USEFUL_TILES &&
           2 * useful >= count;
}

/* Among hundreds of genomes, a tile with about a hit for each is taken to have one in each. */
static bool is_core(const rl_aligner *a, const rl_read_seed *seed) {
    const uint64_t genomes = a->genomes->count, hits = seed->interval.count;
    return seed->is_tile && genomes > MANY_GENOMES && hits >= genomes - genomes / 8 &&
           hits <= genomes;
}

/* Whether a place that has only the read's repeated tiles would differ in too many others to
 * matter. */
static bool repeats_are_idle(const rl_aligner *a, const rl_read_seed *seeds, uint64_t count) {
    uint64_t telling = 0;
    for (uint64_t i = 0; i < count && seeds->is_tile; i++)
        telling += seeds[i].interval.count && seeds[i].interval.count <= a->genomes->count;
    return telling >= LEAST_USEFUL_TILES;
}

/* Decides how many hits of each seed to locate. Those of a repeat would mostly be wasted on a tile,
 * and where the read has other seeds to go by. */
static void plan_locating(const rl_aligner *a, rl_read_seed *seeds, uint64_t count, bool is_long,
                          bool paired) {
    const uint64_t genomes = a->genomes->count;
    const uint64_t most_beside = !is_long && repeats_are_idle(a, seeds, count)
                                     ? rl_min(genomes + genomes / 4, most_hits_beside(a))
                                     : most_hits_beside(a);
    uint64_t most =
        is_long ? most_beside : rl_min(rl_most_located(a), COPIES_ALONE * genomes + HITS_ALONE);
    for (uint64_t i = 0; i < count && !seeds[i].is_tile; i++)
        most = seeds[i].length >= TELLING_MEM && seeds[i].interval.count <= genomes ? most_beside
                                                                                    : most;
    uint64_t spent = 0;
    for (rl_read_seed *seed = seeds, *mem = seeds; seed < seeds + count; seed++) {
        const uint64_t hits = seed->interval.count;
        const uint64_t allowed =
            is_long ? LONG_ALLOWANCE + HITS_A_LETTER * (uint64_t)seed->to : SHORT_ALLOWANCE;
        spent = is_long && seed > seeds && seed->is_tile != seed[-1].is_tile ? 0 : spent;
        while (seed->is_tile && !mem->is_tile && mem->to < seed->to)
            mem++;
        /* A tile in two MEMs occurs more often than either, so only the first is looked at. */
        seed->is_implied = seed->is_tile && !mem->is_tile && mem->from <= seed->from &&
                           hits == mem->interval.count;
        if (seed->is_implied)
            seed->located = mem->located;
        else if (!is_core(a, seed) && (hits <= FEW_HITS || spent + hits <= allowed) &&
                 hits <= (seed->is_tile ? most_beside : most))
            seed->located = hits;
        else if (!seed->is_tile)
            seed->located = is_long || (!paired && !rl_is_repeat(a, seed)) ? 1
                            : rl_is_repeat(a, seed) && most > most_beside  ? REPEAT_SAMPLE
                                                                           : COMMON_SAMPLE;
        spent += seed->is_implied ? 0 : seed->located;
    }
}

/* The tiles of the i-th read end at the work's seed_ends[i]. Finds no MEMs where those suffice. */
static bool find_mems(rl_align_work *w, const runlap_range *reads, uint64_t count, bool is_long) {
    const rl_mem_query query = {.search = w->aligner->search,
                                .letters = w->letters[0].items,
                                .least_length =
                                    is_long ? least_long_seed(w->aligner) : RL_SHORT_SEED,
                                .least_count = 1,
                                .keeps_intervals = true,
                                .any_strand = true};
    runlap_range *searched;
    if (!RL_NEW(w->job, searched, count))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        const runlap_range own = rl_seeds_of(w, i);
        const bool suffice =
            !is_long && tiles_suffice(w->aligner, w->tiles.items + own.from, own.to - own.from);
        searched[i] = (runlap_range){reads[i].from, suffice ? reads[i].from : reads[i].to};
    }
    w->mems.count = 0;
    const bool ok = RL_RESERVE(w->job, &w->mem_ends, count) && RL_RESERVE(w->job, &w->mems, 1) &&
                    rl_find_mems(w->job, &query, searched, count, &w->mems, w->mem_ends.items);
    free(searched);
    return ok;
}

bool rl_seed_reads(rl_align_work *w, uint64_t first, uint64_t count, bool is_long) {
    const runlap_range *reads = w->reads.items + first;
    w->tiles.count = w->seeds.count = 0;
    if (!RL_RESERVE(w->job, &w->seed_ends, count))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        if (!cut_tiles(w, reads[i], is_long))
            return false;
        w->seed_ends.items[i] = w->tiles.count;
    }
    if (!rl_search_seeds(w, w->letters[0].items, w->tiles.items) ||
        !find_mems(w, reads, count, is_long))
        return false;
    for (uint64_t i = 0, mem = 0, tile = 0; i < count; mem = w->mem_ends.items[i++]) {
        const uint64_t start = w->seeds.count, tile_end = w->seed_ends.items[i];
        if (!add_mems(w, reads[i], w->mems.items + mem, w->mem_ends.items[i] - mem, is_long) ||
            !RL_RESERVE(w->job, &w->seeds, tile_end - tile))
            return false;
        while (tile < tile_end)
            w->seeds.items[w->seeds.count++] = w->tiles.items[tile++];
        w->seed_ends.items[i] = w->seeds.count;
        plan_locating(w->aligner, w->seeds.items + start, w->seeds.count - start, is_long,
                      w->paired);
    }
    return true;
}

runlap_range rl_next_portion(rl_align_work *w, uint64_t from, uint64_t end, uint64_t step) {
    uint64_t to = from, seed = rl_seeds_of(w, from).from;
    for (uint64_t hits = 0; to < end && hits < PORTION_HITS; to += step)
        for (; seed < w->seed_ends.items[to + step - 1]; seed++)
            hits += w->seeds.items[seed].is_implied ? 0 : w->seeds.items[seed].located;
    w->hits.count = 0;
    return (runlap_range){from, to};
}
