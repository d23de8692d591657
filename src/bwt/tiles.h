/* The text as a list of the rows of one level.
 *
 * A walk on a level passes through the whole text, and each step stands for the symbols that its
 * row spells: a *tile*. Two tiles of the same row are equal, so a comparison can pass over them
 * unread. Copies of one locus are neighbours in the BWT, and so nearly always in the same row.
 * Tiles of different rows may be equal too; only their symbols can tell. */
#ifndef RL_BWT_TILES_H
#define RL_BWT_TILES_H

#include "bwt/bwt.h"

/* A tile starts with the sentinel before a string, and the first one with the text's last symbol.
 * So its start is counted in the text rotated by one: position p is p + 1 here. */
typedef struct rl_tiles {
    uint64_t count;
    rl_array starts; /* count + 1 */
    rl_array rows;
} rl_tiles;

/* Lists those of the lowest level that has at most `most`, or else of the top. Free them after a
 * failure too. */
bool rl_tiles_list(rl_job *job, const runlap_bwt *bwt, uint64_t most, rl_tiles *tiles);
void rl_tiles_free(rl_tiles *tiles);

/* How many symbols the text has in common from x and from y on, as far as equal rows show it, and
 * at most `limit`. `near` holds a tile at or before each position, and is moved up. */
uint64_t rl_tiles_shared(const rl_tiles *tiles, uint64_t x, uint64_t y, uint64_t limit,
                         uint64_t near[2]);

#endif
