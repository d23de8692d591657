/* ropebwt3's .fmr: six trees whose leaves, in file order, hold the runs.
 *
 * A leaf is its count of each code, its size in bytes, and its runs. A run takes 1, 2, 4 or 8
 * bytes. With L for the bits of its length, the highest first, and c for those of its code, it is
 * one of
 *
 *     0LLLLccc
 *     110LLccc  and 1 more byte
 *     1110Lccc  and 3 more bytes
 *     1111Lccc  and 7 more bytes
 *
 * Each further byte has six bits of the length in its low bits. So 11001011 10000100 is a run of
 * 64 + 4 G, whose code is 3. */
#include "formats/bwt/rlbwt.h"

#define FMR_CODES 6

static bool bad_leaf(rl_job *job, const rl_input *input) {
    return RL_BAD_INPUT(job, input, "the file is damaged: a leaf's runs do not match its counts");
}

static bool read_leaf(rl_job *job, rl_input *input, rl_runs *runs) {
    uint64_t counts[FMR_CODES];
    const uint8_t *at = rl_input_take(job, input, sizeof counts + 2, "a leaf");
    if (!at)
        return false;
    memcpy(counts, at, sizeof counts);
    uint64_t size = rl_number_at(at + sizeof counts, 2);
    at = rl_input_take(job, input, size, "a leaf");
    if (!at)
        return false;
    for (const uint8_t *end = at + size; at < end;) {
        /* The first byte has the code, the top of the length, and how many bytes follow. */
        unsigned first = *at++, code = first & 7;
        int more = first < 0x80 ? 0 : first < 0xe0 ? 1 : first < 0xf0 ? 3 : 7;
        uint64_t length = first >> 3 & (more == 0 ? 15U : more == 1 ? 3U : 1U);
        if (first >> 6 == 2 || code >= FMR_CODES || end - at < more)
            return bad_leaf(job, input);
        for (; more; more--)
            length = length << 6 | (*at++ & 63U);
        counts[code] -= length;
        if (!rl_runs_add(job, runs, code, length))
            return false;
    }
    for (int code = 0; code < FMR_CODES; code++)
        if (counts[code])
            return bad_leaf(job, input);
    return true;
}

/* Only the order of the leaves matters, so it is enough to count the nodes still to come. */
static bool read_tree(rl_job *job, rl_input *input, rl_runs *runs) {
    if (!rl_input_skip(job, input, 8, "a tree"))
        return false;
    for (uint64_t nodes = 1; nodes; nodes--) {
        const uint8_t *node = rl_input_take(job, input, 3, "a tree");
        if (!node || !rl_progress(job, input->consumed, input->size))
            return false;
        /* The children of a node of kind 0 are nodes, and those of kind 1 are leaves. */
        uint64_t kind = node[0], children = rl_number_at(node + 1, 2);
        if (kind > 1)
            return RL_BAD_INPUT(job, input, "the file is damaged: a node is of no known kind");
        nodes += kind ? 0 : children;
        for (uint64_t leaf = 0; kind && leaf < children; leaf++)
            if (!read_leaf(job, input, runs))
                return false;
    }
    return true;
}

bool rl_read_fmr(rl_job *job, rl_input *input, rl_imported *bwt) {
    const uint8_t *header = rl_input_take(job, input, 4, "its header");
    if (!header)
        return false;
    if (memcmp(header, "RB\2", 3) != 0 || header[3] > 2)
        return RL_BAD_INPUT(job, input, "not an .fmr file as ropebwt3 writes them");
    bwt->letters = rl_dna_letters();
    bwt->dna = true;
    /* The last byte of the header is 0 for the input's order. But a sorted .fmd gets 0 too when it
     * is converted, so 0 proves nothing. */
    bwt->order = header[3] ? RL_ORDER_CHANGED : RL_ORDER_UNSTATED;
    for (int tree = 0; tree < FMR_CODES; tree++)
        if (!read_tree(job, input, &bwt->runs))
            return false;
    return rl_input_expect_end(job, input);
}
