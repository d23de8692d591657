/* The compact form of a BWT: LF in blocks, with sparse levels.
 *
 * Problem. Even at two bytes a run, the list of a human genome's runs is four times its blocks.
 *
 * Idea. The runs are packed while they come. But blocks suit only a BWT of at most five letters
 * whose runs are not extremely long, and what it is like shows only at its end. So runs are packed
 * while their codes are those of DNA and they look suitable so far, and are otherwise left in their
 * list. In the rare case that the end proves this wrong, the blocks are unpacked again. A BWT that
 * blocks do not suit keeps LF in rows.
 *
 * Invariant. The packer's runs, followed by the list's, are all the runs so far. So the result
 * depends on the runs alone, and not on when they were taken. */
#include "bwt/tables/compact.h"

/* Blocks take 64 bytes for every 65,504 symbols at least. From this mean length of a run on, that
 * is more than its row would take. */
#define LONGEST_MEAN_RUN 4096

static const uint16_t SAME_SYMBOLS[] = {0, 1, 2, 3, 4, 5};

static bool are_dna(const rl_letters *letters) {
    const rl_letters dna = rl_dna_letters();
    return memcmp(letters, &dna, sizeof dna) == 0;
}

static bool take_runs(void *context, rl_job *job, rl_runs *runs) {
    rl_intake *intake = context;
    intake->overflowed |= runs->bytes.count > intake->most_held;
    /* A run in the list takes two bytes at least. */
    const uint64_t most_runs = intake->packer.runs + runs->bytes.count / 2;
    if (!intake->overflowed || !are_dna(intake->letters) ||
        (runs->length - runs->last.length) / LONGEST_MEAN_RUN > most_runs)
        return true;
    const rl_run_reader all_but_last = {.at = runs->bytes.items, .left = runs->bytes.count};
    runs->bytes.count = 0;
    return rl_pack_runs(job, &intake->packer, all_but_last, SAME_SYMBOLS);
}

void rl_intake_attach(rl_intake *intake, rl_runs *runs, const rl_letters *letters,
                      uint64_t most_held) {
    *intake = (rl_intake){
        .sink = {.take = take_runs, .context = intake}, .letters = letters, .most_held = most_held};
    runs->sink = &intake->sink;
}

/* Sets the sizes and the alphabet of a zeroed `bwt`, and the symbol of each code. */
static void describe_runs(runlap_bwt *bwt, const rl_block_packer *packer, const rl_runs *runs,
                          const rl_letters *letters, uint16_t *symbols) {
    uint64_t counts[RL_CODES] = {0};
    rl_run run;
    memcpy(counts, packer->counts, sizeof packer->counts);
    bwt->r = packer->runs;
    for (rl_run_reader reader = rl_runs_read(runs); rl_runs_next(&reader, &run); bwt->r++)
        counts[run.code] += run.length;
    rl_bwt_take_counts(bwt, counts, letters, symbols);
}

/* Puts the packer's runs back in front of the list's. */
static bool unpack_runs(rl_job *job, rl_block_packer *packer, rl_runs *runs) {
    rl_runs all = {.string_starts = rl_array_take(&runs->string_starts),
                   .sorted_strings = rl_array_take(&runs->sorted_strings)};
    rl_run run;
    bool ok = rl_block_packer_unpack(job, packer, &all);
    for (rl_run_reader reader = rl_runs_read(runs); ok && rl_runs_next(&reader, &run);)
        ok = rl_runs_add(job, &all, run.code, run.length);
    rl_runs_free(runs);
    *runs = all;
    return ok;
}

static bool build_compact(rl_job *job, runlap_bwt *bwt, rl_block_packer *packer, rl_runs *runs,
                          const rl_letters *letters, rl_split split) {
    uint16_t symbols[RL_CODES];
    rl_stage(job, "packing blocks");
    describe_runs(bwt, packer, runs, letters, symbols);
    const bool in_blocks = runs->zeros && bwt->symbols > 1 &&
                           bwt->symbols <= 1 + RL_BLOCK_LETTERS &&
                           bwt->n / LONGEST_MEAN_RUN <= bwt->r;
    const bool packed_right = in_blocks && !memcmp(symbols, SAME_SYMBOLS, sizeof SAME_SYMBOLS);
    if (packer->runs && !packed_right && !unpack_runs(job, packer, runs))
        return false;
    if (!in_blocks) {
        *bwt = (runlap_bwt){.compact = true};
        return rl_bwt_build(job, bwt, runs, letters, split, 0);
    }
    if (!rl_pack_runs(job, packer, rl_runs_read(runs), symbols))
        return false;
    free(runs->bytes.items);
    runs->bytes = (rl_bytes){0};
    bwt->blocks = rl_block_packer_finish(job, packer);
    return bwt->blocks && rl_bwt_finish_blocks(job, bwt, runs);
}

bool rl_bwt_build_compact(rl_job *job, runlap_bwt *bwt, rl_intake *intake, rl_runs *runs,
                          const rl_letters *letters, rl_split split) {
    bwt->compact = true;
    runs->sink = NULL;
    const bool ok = build_compact(job, bwt, &intake->packer, runs, letters, split);
    rl_block_packer_free(&intake->packer);
    rl_runs_free(runs);
    return ok;
}

static bool check_same_strings(rl_job *job, const runlap_bwt *a, const runlap_bwt *b) {
    bool same =
        a->r == b->r && a->symbols == b->symbols && !memcmp(a->counts, b->counts, sizeof a->counts);
    for (uint64_t k = 0; same && k < a->strings.count; k++)
        same = rl_string_start(a, k) == rl_string_start(b, k);
    return same || RL_DAMAGED(job, "its description does not follow from its BWT");
}

bool rl_bwt_to_compact(rl_job *job, const runlap_bwt *bwt, rl_split split, runlap_bwt *compact) {
    rl_runs runs = {0};
    rl_letters letters;
    rl_intake intake = {0};
    const bool ok = rl_bwt_runs(job, bwt, &runs, &letters) &&
                    rl_bwt_build_compact(job, compact, &intake, &runs, &letters, split);
    rl_runs_free(&runs);
    return ok && check_same_strings(job, bwt, compact);
}

bool rl_bwt_to_whole(rl_job *job, const runlap_bwt *bwt, rl_split split, runlap_bwt *whole) {
    rl_runs runs = {0};
    rl_letters letters;
    const bool ok = rl_bwt_runs(job, bwt, &runs, &letters) &&
                    rl_bwt_build(job, whole, &runs, &letters, split, 0);
    rl_runs_free(&runs);
    return ok && check_same_strings(job, bwt, whole);
}
