/* What the ranges leave behind: the rows of a new level, before it is a table. */
#ifndef RL_MOVE_LEVELS_PIECES_H
#define RL_MOVE_LEVELS_PIECES_H

#include "move/levels/levels.h"

/* A finished range is a *piece*: a row of the new level, before capping. A list of pieces is an
 * rl_array with these fields for each.
 *
 * Islands are numbered only after the walk, so until then a position is known by a *key*. In the
 * window, the key is the position on the new level. On an island, it is the position on the
 * level below plus that level's domain. So with 16 positions below, key 3 is position 3 of the
 * new level, and key 23 is position 7 below, on an island. */
enum { RL_PIECE_LENGTH, RL_PIECE_IMAGE_KEY, RL_PIECE_HEIGHT, RL_PIECE_FIELDS };

typedef struct rl_pieces {
    rl_array fields;
    uint64_t count;
} rl_pieces;

/* A piece that starts on an island. */
typedef struct rl_island_piece {
    uint64_t source_key, length, image_key, height;
} rl_island_piece;

#endif
