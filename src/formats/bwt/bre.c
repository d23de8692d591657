/* The BRE exchange format:
 *
 *     bre_header | extra data | entries of a symbol and a length | an entry of length 0 | totals
 *
 * A long run may take several entries. The totals are the numbers of entries, of symbols and of
 * maximal runs, in 8 bytes each. We write lengths in 2 bytes, so a run of 70,000 A is the entries
 * (1, 65535) and (1, 4465), and adds 2, 70,000 and 1 to the totals. */
#include "formats/bwt/rlbwt.h"

/* The values of the header's `alphabet`, and of its `kind`. */
enum { BRE_UNSPECIFIED, BRE_ASCII, BRE_DNA, BRE_IUPAC };
enum { BRE_EQUAL_SENTINELS = 2, BRE_INPUT_ORDER, BRE_OTHER_ORDER };

typedef struct bre_header {
    char magic[4];
    uint8_t symbol_size, length_size, alphabet, kind;
    uint64_t alphabet_size, extra_size;
} bre_header;

/* Returns the number of codes that the header allows. */
static uint64_t take_alphabet(const bre_header *header, rl_imported *bwt) {
    bwt->dna = header->alphabet == BRE_DNA;
    if (header->alphabet >= BRE_DNA) {
        bwt->letters = bwt->dna ? rl_dna_letters() : (rl_letters){.of = "$ACMGRSVTWYHKDBN"};
        return bwt->dna ? 6 : 16;
    }
    for (unsigned code = 0; code < 256; code++)
        bwt->letters.of[code] = (uint8_t)code;
    return header->alphabet == BRE_ASCII ? 128 : 256;
}

static bool read_entries(rl_job *job, rl_input *input, const bre_header *header, rl_imported *bwt) {
    uint64_t codes = take_alphabet(header, bwt), entries = 0, maximal = 0;
    for (;; entries++) {
        const uint8_t *at =
            rl_input_take(job, input, header->symbol_size + header->length_size, "its runs");
        if (!at ||
            (entries % RL_INPUT_BUFFER == 0 && !rl_progress(job, input->consumed, input->size)))
            return false;
        rl_run run = {rl_number_at(at, header->symbol_size),
                      rl_number_at(at + header->symbol_size, header->length_size)};
        if (!run.length)
            break;
        if (run.code >= codes)
            return RL_BAD_INPUT(
                job, input, "run %" PRIu64 " has symbol %" PRIu64 ", which is outside the alphabet",
                entries, run.code);
        maximal += !entries || run.code != bwt->runs.last.code;
        if (!rl_runs_add(job, &bwt->runs, run.code, run.length))
            return false;
    }
    const uint64_t totals[] = {entries, bwt->runs.length, maximal};
    const uint8_t *stated = rl_input_take(job, input, sizeof totals, "its totals");
    return stated &&
           (memcmp(stated, totals, sizeof totals) == 0 ||
            RL_BAD_INPUT(job, input, "the file is damaged: its totals are not those of its runs"));
}

bool rl_read_bre(rl_job *job, rl_input *input, rl_imported *bwt) {
    bre_header header;
    const uint8_t *bytes = rl_input_take(job, input, sizeof header, "its header");
    if (!bytes)
        return false;
    memcpy(&header, bytes, sizeof header);
    if (memcmp(header.magic, "BRE\1", 4) != 0 || header.symbol_size - 1U > 7 ||
        header.length_size - 1U > 7 || header.alphabet > BRE_IUPAC || header.kind > BRE_OTHER_ORDER)
        return RL_BAD_INPUT(job, input, "not a .bre file of version 1");
    if (!rl_input_skip(job, input, header.extra_size, "its extra data") ||
        !read_entries(job, input, &header, bwt))
        return false;
    if (header.kind == BRE_EQUAL_SENTINELS && bwt->runs.zeros > 1)
        return RL_BAD_INPUT(job, input,
                            "its sentinels compare equal, and runlap needs each to be distinct");
    if (header.kind == BRE_OTHER_ORDER)
        bwt->order = RL_ORDER_CHANGED;
    else if (header.kind != BRE_INPUT_ORDER && bwt->dna)
        bwt->order = RL_ORDER_UNSTATED;
    return rl_input_expect_end(job, input);
}

typedef struct bre_writer {
    runlap_output *output;
    uint64_t entries, symbols, runs;
} bre_writer;

static bool write_entries(void *context, rl_job *job, rl_run_reader reader) {
    bre_writer *w = context;
    for (rl_run run; rl_runs_next(&reader, &run); w->runs++) {
        w->symbols += run.length;
        for (uint64_t piece; run.length; run.length -= piece, w->entries++) {
            piece = rl_min(run.length, UINT16_MAX);
            if (!rl_write_number(job, w->output, run.code | piece << 8, 3))
                return false;
        }
    }
    return true;
}

bool rl_write_bre(rl_job *job, rl_run_source runs, runlap_output *output) {
    const bre_header header = {.magic = {'B', 'R', 'E', 1},
                               .symbol_size = 1,
                               .length_size = 2,
                               .alphabet = BRE_DNA,
                               .alphabet_size = 6};
    bre_writer w = {.output = output};
    if (!rl_write(job, output, &header, sizeof header) ||
        !rl_pour_runs(job, runs, write_entries, &w))
        return false;
    const uint64_t totals[] = {w.entries, w.symbols, w.runs};
    return rl_write_number(job, output, 0, 3) && rl_write(job, output, totals, sizeof totals);
}
