/* Writes the .fmd that fmd.h describes, byte for byte as ropebwt3 does.
 *
 * The header has the size of the blocks, and the output may be a pipe. So the runs are encoded
 * twice: first to measure them, then to write them. Only the frames are held. */
#include "formats/bwt/fmd.h"

/* ropebwt3 misreads a longer run. */
#define LONGEST_RUN UINT32_MAX

typedef struct fmd_writer {
    runlap_output *output;           /* NULL while it only measures */
    uint64_t words[FMD_BLOCK_WORDS]; /* of the current block */
    uint64_t block, payload;         /* its number, and the word where its payload starts */
    uint64_t used, room;             /* bits of that payload */
    fmd_counts counts, before;       /* in this block, and in all before it */
    /* Frame k names the last block that starts before symbol k * 2^shift, with the counts before
     * it. There is room for `frame_count`. */
    fmd_counts *frames;
    uint64_t frames_made, frame_count;
    unsigned shift;
} fmd_writer;

/* Gives the current block the frames up to symbol `end`. */
static void add_frames(fmd_writer *w, uint64_t end) {
    for (; w->frames_made < w->frame_count && w->frames_made << w->shift <= end; w->frames_made++) {
        w->frames[w->frames_made] = w->before;
        w->frames[w->frames_made].of[0] = w->block * FMD_BLOCK_WORDS;
    }
}

static void begin_block(fmd_writer *w) {
    const uint64_t type = fmd_type(w->counts.of[0]);
    memset(w->words, 0, sizeof w->words);
    fmd_put_counts(w->words, &w->counts, type);
    w->payload = fmd_header_words(type);
    w->used = 0;
    w->room = fmd_payload_bits(w->block, type);
    w->counts = (fmd_counts){0};
}

static bool next_block(rl_job *job, fmd_writer *w) {
    if (w->output && !rl_write(job, w->output, w->words, sizeof w->words))
        return false;
    add_frames(w, w->before.of[0] + w->counts.of[0]);
    for (int i = 0; i <= FMD_CODES; i++)
        w->before.of[i] += w->counts.of[i];
    w->block++;
    begin_block(w);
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
            if (!next_block(job, w))
                return false;
            continue;
        }
        uint64_t code = ((width + 1) << width | (length & rl_mask(width))) << 3 | run.code;
        uint64_t *word = w->words + w->payload + w->used / 64, shift = w->used % 64;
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

static bool put_runs(void *context, rl_job *job, rl_run_reader reader) {
    for (rl_run run; rl_runs_next(&reader, &run);)
        if (!put_run(job, context, run))
            return false;
    return rl_job_go_on(job);
}

/* Leaves the closing block as the current one. */
static bool encode_runs(rl_job *job, fmd_writer *w, rl_run_source runs) {
    begin_block(w);
    const bool ok = rl_pour_runs(job, runs, put_runs, w) && next_block(job, w);
    add_frames(w, UINT64_MAX);
    return ok;
}

bool rl_write_fmd(rl_job *job, rl_run_source runs, runlap_output *output) {
    fmd_writer w = {0};
    if (!encode_runs(job, &w, runs))
        return false;
    const unsigned shift = rl_width(w.before.of[0] / (w.block + 1)) + 3;
    fmd_header header = {.magic = {'R', 'L', 'D', 3},
                         .block_shift = 3,
                         .alphabet = FMD_CODES,
                         .data_size = 8 * (w.block * FMD_BLOCK_WORDS + w.payload),
                         .frames = rl_ceil_div(w.before.of[0], UINT64_C(1) << shift) + 1};
    memcpy(header.counts, w.before.of + 1, sizeof header.counts);
    w = (fmd_writer){.output = output, .frame_count = header.frames, .shift = shift};
    bool ok = RL_NEW(job, w.frames, header.frames) && rl_write(job, output, &header, sizeof header);
    ok = ok && encode_runs(job, &w, runs) && rl_write(job, output, w.words, 8 * w.payload);
    ok = ok && rl_write(job, output, w.frames, header.frames * sizeof *w.frames);
    free(w.frames);
    return ok;
}
