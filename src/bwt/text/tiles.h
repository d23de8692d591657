/* The text as a list of the rows of one level.
 *
 * A walk on a level passes through the whole text, and each step stands for the symbols that its
 * row spells: a *tile*. Two tiles of the same row are equal, so a comparison can pass over them
 * unread. Copies of one locus are neighbours in the BWT, and so mostly in the same row. Tiles of
 * different rows may be equal too; only their symbols can tell. If the level is spelled out, the
 * list leads straight to those symbols, and so holds the whole text in little room.
 *
 * A level whose tiles are few enough is often too high to be spelled out. Each of its rows is then
 * listed as the rows of a lower, spelled-out level that it passes: its *parts*. The parts of all
 * rows, end to end, are a list of tiles again, and are compared in the same way.
 *
 * Example. If a level's rows 0, 1 and 2 spell $, GAT and CAT, the text GATCATGAT$ is:
 *
 *     tile    $   GAT   CAT   GAT
 *     start   0   1     4     7
 *     row     0   1     2     1
 *
 * The suffixes at the positions 0 and 6 both begin with the tile of row 1, so they share three
 * symbols that need not be read. */
#ifndef RL_BWT_TEXT_TILES_H
#define RL_BWT_TEXT_TILES_H

#include "bwt/text/text.h"

/* A sentinel is the first symbol of its tile, and the first tile starts with the text's last
 * symbol. So starts are counted in the text rotated by one: position p is p + 1 here. */
typedef struct rl_tiles {
    uint64_t count;
    rl_array starts; /* count + 1 */
    /* Tiles with the same name are equal. A name is the place of the tile's symbols in
     * `spelled`, or the number of its first part in `parts`. If both are NULL, the tiles have no
     * symbols, and a name is the tile's row. */
    rl_array names;
    const uint8_t *spelled;
    struct rl_tiles *parts;
} rl_tiles;

static inline bool rl_tiles_have_symbols(const rl_tiles *tiles) {
    return tiles->spelled || tiles->parts;
}

/* About the memory that a level's tiles take. */
static inline uint64_t rl_tiles_bytes(const rl_level *level) {
    return rl_domain(level) * (rl_array_width(level->mass) + 4);
}

/* About the memory that one part of a level's rows takes. */
static inline uint64_t rl_part_bytes(const rl_level *level) {
    return rl_array_width(level->spelled) + 4;
}

/* Lists the tiles of the text's level or a higher one, in about `budget` bytes. They have symbols
 * if those fit, and the text must then stay open. Free them after a failure too. */
bool rl_tiles_list(rl_job *job, const rl_text *text, uint64_t budget, rl_tiles *tiles);
void rl_tiles_free(rl_tiles *tiles);

/* How many symbols the text has in common from x and from y on, and at most `limit`. Without
 * symbols, this stops at the first tiles whose names differ. `near` holds a tile at or before each
 * position, and is moved up. */
uint64_t rl_tiles_shared(const rl_tiles *tiles, uint64_t x, uint64_t y, uint64_t limit,
                         uint64_t near[2]);

/* For tiles.c: lists the parts of a level above the text's own, and the first part of each of its
 * rows. Leaves `parts` empty if they exceed `budget` bytes. Free both after a failure too. */
bool rl_parts_list(rl_job *job, const rl_text *text, const rl_level *level, uint64_t budget,
                   rl_tiles *parts, rl_array *firsts);

RL_INLINE uint64_t rl_common_prefix(const uint8_t *a, const uint8_t *b, uint64_t size) {
    uint64_t same = 0;
    for (; same + 8 <= size; same += 8) {
        const uint64_t differ = rl_load64(a + same) ^ rl_load64(b + same);
        if (differ)
            return same + (uint64_t)__builtin_ctzll(differ) / 8;
    }
    while (same < size && a[same] == b[same])
        same++;
    return same;
}

#endif
