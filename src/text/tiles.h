/* The text as a list of the rows of one level.
 *
 * A walk on a level passes through the whole text, and each step stands for the symbols that its
 * row spells: a *tile*. Two tiles of the same row are equal, so a comparison can pass over them
 * unread. Copies of one locus are neighbours in the BWT, and so mostly in the same row. Tiles of
 * different rows may be equal too; only their symbols can tell. If the level is spelled out, the
 * list leads straight to those symbols, and so holds the whole text in little room.
 *
 * Example. If a level's rows 0, 1 and 2 spell $, GAT and CAT, the text GATCATGAT$ is:
 *
 *     tile    $   GAT   CAT   GAT
 *     start   0   1     4     7
 *     row     0   1     2     1
 *
 * The suffixes at the positions 0 and 6 both begin with the tile of row 1, so they share three
 * symbols that need not be read. */
#ifndef RL_TEXT_TILES_H
#define RL_TEXT_TILES_H

#include "text/text.h"

/* A sentinel is the first symbol of its tile, and the first tile starts with the text's last
 * symbol. So starts are counted in the text rotated by one: position p is p + 1 here. */
typedef struct rl_tiles {
    uint64_t count;
    rl_array starts; /* count + 1 */
    /* Tiles with the same name are equal. A name is the place of the tile's symbols in
     * `spelled`; if that is NULL, it is the tile's row. */
    rl_array names;
    const uint8_t *spelled;
} rl_tiles;

/* About the memory that a level's tiles take. */
static inline uint64_t rl_tiles_bytes(const rl_level *level) {
    return rl_domain(level) * (rl_array_width(level->mass) + 4);
}

/* The tiles have symbols if `level` is the text's own, which must then stay open. Free them after a
 * failure too. */
bool rl_tiles_list(rl_job *job, const rl_text *text, const rl_level *level, rl_tiles *tiles);
void rl_tiles_free(rl_tiles *tiles);

/* How many symbols the text has in common from x and from y on, and at most `limit`. Without
 * symbols, this stops at the first tiles whose names differ. `near` holds a tile at or before each
 * position, and is moved up. */
uint64_t rl_tiles_shared(const rl_tiles *tiles, uint64_t x, uint64_t y, uint64_t limit,
                         uint64_t near[2]);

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
