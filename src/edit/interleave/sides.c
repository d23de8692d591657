#include "edit/interleave/sides.h"

bool rl_describe_side(rl_job *job, rl_side *side, const runlap_bwt *bwt, uint64_t first_string,
                      const rl_letters *letters) {
    *side = (rl_side){.bwt = bwt, .first_string = first_string};
    for (uint64_t symbol = 1, code = 1; symbol < bwt->symbols; symbol++, code++) {
        while (code < RL_CODES && letters->of[code] != bwt->letters[symbol])
            code++;
        if (code == RL_CODES)
            return RL_BAD_DATA(job, "its BWT sorts the letters in another order than its alphabet "
                                    "does; invert it and build it again");
        side->codes[symbol] = (uint16_t)code;
    }
    return true;
}

/* LF leads from a sentinel to the end of the string before, whose rank is that string's number, and
 * so is its row. */
uint64_t rl_string_after(const runlap_bwt *bwt, runlap_cursor at) {
    const rl_block_table *blocks = bwt->blocks;
    const uint64_t before = blocks
                                ? rl_block_position(blocks, rl_block_move(&blocks->view, at, 1).to)
                                : runlap_table_next(bwt->lf, at).row;
    return before < bwt->strings.count ? (before + 1) % bwt->strings.count : UINT64_MAX;
}
