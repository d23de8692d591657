/* What the ranges leave behind: the rows of a new level, before it is a table. */
#ifndef RL_LEVELS_PIECES_H
#define RL_LEVELS_PIECES_H

#include "levels/levels.h"

/* A finished range is a *piece*: a row of the new level, before capping. A list of pieces is an
 * rl_array with these fields for each.
 *
 * Islands are numbered only after the walk. Until then a position is known by a *key*: its position
 * on the new level if it is in the window, and else the domain below plus its position there. */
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
