/* Reads ropebwt3's .fmd, which fmd.h describes. Each block's counts are checked against the runs of
 * the block before. */
#include "formats/bwt/fmd.h"

typedef struct fmd_reader {
    rl_input *input;
    rl_runs *runs;
    uint64_t block;
    fmd_counts counts; /* of the last block */
    uint64_t totals[FMD_CODES];
} fmd_reader;

static bool bad_block(rl_job *job, const fmd_reader *r) {
    return RL_BAD_INPUT(job, r->input, "the file is damaged at block %" PRIu64, r->block);
}

/* The 64 bits from `bit` on, where a word's first bit is its most significant. */
RL_INLINE uint64_t bits_from(const uint64_t *words, uint64_t bit) {
    return words[bit / 64] << bit % 64 | words[bit / 64 + 1] >> 1 >> (63 - bit % 64);
}

/* Decodes runs until the payload ends or six zeros come, which start no run. A width of at most 48
 * keeps a whole run within the 64 bits of `next`. */
static bool decode_payload(rl_job *job, fmd_reader *r, const uint64_t *words, uint64_t bits) {
    r->counts = (fmd_counts){0};
    for (uint64_t bit = 0, next; bit < bits && (next = bits_from(words, bit)) >> 58;) {
        uint64_t used = 2 * (uint64_t)__builtin_clzll(next) + 1, width = (next >> (64 - used)) - 1;
        if (width > 48 || bit + used + width + 3 > bits)
            return bad_block(job, r);
        next = next << used >> (61 - width);
        uint64_t length = next >> 3 | UINT64_C(1) << width, code = next & 7;
        if (code >= FMD_CODES)
            return bad_block(job, r);
        if (!rl_runs_add(job, r->runs, code, length))
            return false;
        r->counts.of[0] += length;
        r->counts.of[1 + code] += length;
        bit += used + width + 3;
    }
    for (int code = 0; code < FMD_CODES; code++)
        r->totals[code] += r->counts.of[1 + code];
    return true;
}

/* Reads a block of `size` bytes. Only the closing block is short, as it has only its counts. */
static bool read_block(rl_job *job, fmd_reader *r, uint64_t size) {
    uint64_t words[FMD_BLOCK_WORDS + 2] = {0}, expected[FMD_BLOCK_WORDS];
    const uint8_t *bytes = rl_input_take(job, r->input, size, "its data");
    if (!bytes)
        return false;
    memcpy(words, bytes, size);
    uint64_t type = fmd_type(r->counts.of[0]), header = fmd_header_words(type);
    fmd_put_counts(expected, &r->counts, type);
    if (memcmp(words, expected, 8 * header) != 0 ||
        (size < 8 * FMD_BLOCK_WORDS && size != 8 * header))
        return bad_block(job, r);
    return size < 8 * FMD_BLOCK_WORDS ||
           decode_payload(job, r, words + header, fmd_payload_bits(r->block, type));
}

/* A run's bits grow with the logarithm of its length, so a file has the fewest runs if all are
 * equally long. Their length and their number depend on each other, and a few rounds settle both.
 */
static bool forecast_size(rl_job *job, const fmd_header *header, rl_forecast forecast) {
    const uint64_t blocks = header->data_size / (8 * FMD_BLOCK_WORDS);
    uint64_t symbols = 0, runs = blocks;
    for (int code = 0; code < FMD_CODES; code++)
        symbols += rl_min(header->counts[code], RUNLAP_MAX_N);
    for (int round = 0; runs && round < 4; round++) {
        const uint64_t width = rl_width(symbols / runs / 2);
        const uint64_t bits = 2 * (uint64_t)rl_width(width + 1) + width + 3;
        runs = blocks * (fmd_payload_bits(0, fmd_type(symbols / blocks)) / bits);
    }
    return rl_foretell(job, forecast, symbols, runs);
}

bool rl_read_fmd(rl_job *job, rl_input *input, rl_imported *bwt) {
    const uint64_t block_size = 8 * FMD_BLOCK_WORDS, frame_size = sizeof(fmd_counts);
    fmd_reader r = {.input = input, .runs = &bwt->runs};
    fmd_header header;
    const uint8_t *bytes = rl_input_take(job, input, sizeof header, "its header");
    if (!bytes)
        return false;
    memcpy(&header, bytes, sizeof header);
    if (memcmp(header.magic, "RLD\3", 4) != 0 || header.block_shift != 3 ||
        header.alphabet != FMD_CODES)
        return RL_BAD_INPUT(job, input, "not an .fmd file as ropebwt3 writes them");
    if (header.data_size > RUNLAP_MAX_N * block_size || header.frames > RUNLAP_MAX_N ||
        (input->size && !input->decoder &&
         sizeof header + header.data_size + header.frames * frame_size > input->size))
        return RL_BAD_INPUT(job, input,
                            "the file is truncated: its header claims more than it holds");
    /* Only the file's size vouches for the header this early. */
    if (input->size && !input->decoder && !forecast_size(job, &header, bwt->forecast))
        return false;
    bwt->letters = rl_dna_letters();
    bwt->dna = true;
    bwt->order = RL_ORDER_UNSTATED;
    for (; r.block < header.data_size / block_size; r.block++)
        if (!read_block(job, &r, block_size) ||
            (r.block % 4096 == 0 && !rl_progress(job, input->consumed, input->size)))
            return false;
    if (!read_block(job, &r, header.data_size % block_size))
        return false;
    if (memcmp(r.totals, header.counts, sizeof r.totals) != 0)
        return RL_BAD_INPUT(job, input,
                            "the file is damaged: its header's counts are not those of its runs");
    return rl_input_skip(job, input, header.frames * frame_size, "its frames") &&
           rl_input_expect_end(job, input);
}
