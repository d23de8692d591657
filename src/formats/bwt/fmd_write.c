/* Writes the .fmd that fmd.h describes, byte for byte as ropebwt3 does. */
#include "formats/bwt/fmd.h"

/* ropebwt3 misreads a longer run. */
#define LONGEST_RUN UINT32_MAX

typedef struct fmd_writer {
    rl_words data;
    uint64_t block, payload;        /* the current block, and the word where its payload starts */
    uint64_t used, room;            /* bits of that payload */
    fmd_counts counts, before;      /* in this block, and in all before it */
    RL_VECTOR(fmd_counts) prefixes; /* `before` for each block */
} fmd_writer;

static bool begin_block(rl_job *job, fmd_writer *w) {
    uint64_t type = fmd_type(w->counts.of[0]);
    w->block = w->prefixes.count;
    for (int i = 0; i <= FMD_CODES; i++)
        w->before.of[i] += w->counts.of[i];
    if (!RL_PUSH(job, &w->prefixes, w->before) || !RL_RESERVE(job, &w->data, FMD_BLOCK_WORDS))
        return false;
    uint64_t *words = memset(w->data.items + w->data.count, 0, 8 * FMD_BLOCK_WORDS);
    fmd_put_counts(words, &w->counts, type);
    w->payload = w->data.count + fmd_header_words(type);
    w->data.count += FMD_BLOCK_WORDS;
    w->used = 0;
    w->room = fmd_payload_bits(w->block, type);
    w->counts = (fmd_counts){0};
    return true;
}

/* The longest run that the current block may still take. A chunk's last block would have no room
 * after counts of type 2, so the block before it stays below 2^30 symbols. */
static uint64_t most_symbols(const fmd_writer *w) {
    bool limited = (w->block + 2) % FMD_CHUNK_BLOCKS == 0;
    return limited ? (UINT64_C(1) << 30) - 1 - w->counts.of[0] : LONGEST_RUN;
}

static bool put_run(rl_job *job, fmd_writer *w, rl_run run) {
    while (run.length) {
        uint64_t length = rl_min(run.length, most_symbols(w)), width = rl_width(length >> 1);
        uint64_t bits = 2 * (uint64_t)rl_width(width + 1) - 1 + width + 3;
        if (!length || w->used + bits >= w->room) {
            if (!begin_block(job, w))
                return false;
            continue;
        }
        uint64_t code = ((width + 1) << width | (length & rl_mask(width))) << 3 | run.code;
        uint64_t *word = w->data.items + w->payload + w->used / 64, shift = w->used % 64;
        code <<= 64 - bits;
        word[0] |= code >> shift;
        if (shift + bits > 64)
            word[1] |= code << (64 - shift);
        w->used += bits;
        w->counts.of[0] += length;
        w->counts.of[1 + run.code] += length;
        run.length -= length;
    }
    return true;
}

/* Frame k names the last block that starts before symbol k * 2^shift, with the counts before it. */
static bool write_frames(rl_job *job, const fmd_writer *w, uint64_t frames, unsigned shift,
                         runlap_output *output) {
    for (uint64_t k = 0, block = 0; k < frames; k++) {
        while (block < w->block && w->prefixes.items[block + 1].of[0] < k << shift)
            block++;
        fmd_counts frame = w->prefixes.items[block];
        frame.of[0] = block * FMD_BLOCK_WORDS;
        if (!rl_write(job, output, &frame, sizeof frame))
            return false;
    }
    return true;
}

bool rl_write_fmd(rl_job *job, const rl_runs *runs, runlap_output *output) {
    fmd_writer w = {0};
    rl_run run;
    bool ok = begin_block(job, &w);
    for (rl_run_reader reader = rl_runs_read(runs); ok && rl_runs_next(&reader, &run);)
        ok = put_run(job, &w, run);
    ok = ok && begin_block(job, &w); /* the closing block, which ends with its counts */
    unsigned shift = rl_width(runs->length / (w.block + 1)) + 3;
    fmd_header header = {.magic = {'R', 'L', 'D', 3},
                         .block_shift = 3,
                         .alphabet = FMD_CODES,
                         .data_size = 8 * w.payload,
                         .frames = rl_ceil_div(runs->length, UINT64_C(1) << shift) + 1};
    memcpy(header.counts, w.before.of + 1, sizeof header.counts);
    ok = ok && rl_write(job, output, &header, sizeof header);
    ok = ok && rl_write(job, output, w.data.items, header.data_size);
    ok = ok && write_frames(job, &w, header.frames, shift, output);
    free(w.data.items);
    free(w.prefixes.items);
    return ok;
}
