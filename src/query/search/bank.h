/* A bank of probes with narrow matches, laid out for the vector kernel in bank_avx2.c. */
#ifndef RL_QUERY_SEARCH_BANK_H
#define RL_QUERY_SEARCH_BANK_H

#include "move/table/view.h"
#include "move/walk/lanes.h"

/* The kernel counts ranks and letters in signed 32 bits. It takes counts below this, and at most so
 * many letters at a time. */
#define RL_BANK_LIMIT (UINT64_C(1) << 30)

/* A lane leaves the bank if its scan has passed more rows than this, and is still not complete. */
#define RL_SPREAD_ROWS 128

/* The lanes that one vector holds. */
#define RL_BANK_GROUP UINT64_C(8)

/* Each array has one item for each lane. A lane that is not in use has no letters left, but still
 * points to a letter and to a table of symbols, so that the kernel need not tell it apart. */
typedef struct rl_bank {
    /* The match: its first cursor, which is not fast-forwarded, and its ranks. */
    _Alignas(32) uint32_t first_row[RL_LANES];
    uint32_t first_offset[RL_LANES], count[RL_LANES];
    /* The scan of the match's rows: see bank_avx2.c. */
    uint32_t row[RL_LANES], passed[RL_LANES];
    uint32_t found[RL_LANES], hit_row[RL_LANES], hit_passed[RL_LANES];
    /* The probe. Its next letter is at `end` - `left` * `step`, and has the symbol `wanted`. */
    uint32_t least[RL_LANES], left[RL_LANES], step[RL_LANES], wanted[RL_LANES];
    uint64_t end[RL_LANES];
    /* Places that the kernel works out in vectors, well before plain loads use them: the bytes of
     * `row` and `hit_row`, the hit's base, and the distance from the next letter to `end`. */
    uint64_t row_byte[RL_LANES], hit_byte[RL_LANES];
    uint32_t base_slot[RL_LANES], to_end[RL_LANES];
    const uint16_t *symbols[RL_LANES];
    const uint8_t *letters;
    uint64_t used; /* a bit for each lane */
    /* How many loads of 16 bytes a visit scans; and the visits since that was last reviewed, with
     * those of them that fell short of their match's end. */
    uint64_t loads, visits, short_visits;
} rl_bank;

/* A match that enters the bank must have its first row, before fast-forwarding, below this. It is 0
 * unless the kernel runs on this processor and can read this LF. */
uint64_t rl_bank_rows(const rl_view *lf);

/* Visits each lane once. Returns a bit for each lane whose next step it leaves to the caller, who
 * must take those out. Every lane gets there in the end, at the latest when it has no letters. */
uint64_t rl_bank_round(const rl_view *lf, rl_bank *bank);

#endif
