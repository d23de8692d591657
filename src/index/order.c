/* Whether the strings of another tool's BWT are in the order of their records.
 *
 * `ropebwt3 build -s` sorts the strings by their reversals, and `-r` by their reverse complements.
 * Names and strands follow from the input order, which is then lost, and most files do not say so.
 * Lengths need not show it, nor need the strands: `-r` on AAT and GAC gives
 *
 *     ATT AAT GTC GAC        which is also the input order of the records ATT and GTC.
 *
 * But the order itself can be tested. LF spells string k backwards from rank k, so neighbours are
 * compared as both orders compare them, and one pair that falls rules an order out. A file
 * in input order shows that within a few strings, unless it is sorted by chance. */
#include "index/order.h"

#include "bwt/text/text.h"
#include "formats/sequences/alphabet.h"

/* Neighbours are compared for COMPARED_SYMBOLS / m symbols, where m is the number of strings, and
 * for LEAST_COMPARED at least. That is under a second for a few genomes, and the whole of a short
 * read. A pair that is still equal then proves nothing. */
#define COMPARED_SYMBOLS (UINT64_C(1) << 22)
#define LEAST_COMPARED 256

/* So many pairs of strands are compared, at both ends, for so many symbols. */
#define SAMPLED_PAIRS UINT64_C(1024)
#define SAMPLED_SYMBOLS UINT64_C(64)

/* The letters at which strings k - 1 and k first differ, from their ends; 0 is a string's start.
 * Both are 0 for equal strings, and 'N' if `depth` symbols do not tell. */
static void first_difference(const runlap_bwt *bwt, uint64_t k, uint64_t depth, uint8_t *letters) {
    const rl_mover m = rl_mover_of(rl_lf_of(bwt));
    runlap_cursor at[2];
    rl_any_cursors(rl_lf_of(bwt), (uint64_t[]){k - 1, k}, at, 2);
    for (; depth; depth--) {
        for (int i = 0; i < 2; i++) {
            const rl_step step = rl_mover_move(&m, rl_mover_fast_forward(&m, at[i]), 1);
            letters[i] = bwt->letters[step.value];
            at[i] = step.to;
        }
        if (letters[0] != letters[1] || !letters[0])
            return;
    }
    letters[0] = letters[1] = 'N';
}

/* Whether letters[0] sorts after letters[1] in `order`. A string's start sorts first. */
static bool falls(const char *order, const uint8_t *letters) {
    return letters[0] && (!letters[1] || strchr(order, letters[0]) > strchr(order, letters[1]));
}

static int by_value(const void *a, const void *b) {
    const uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

static bool all_differ(rl_words *values) {
    qsort(values->items, values->count, sizeof *values->items, by_value);
    for (uint64_t i = 1; i < values->count; i++)
        if (values->items[i - 1] == values->items[i])
            return false;
    return true;
}

bool rl_examine_order(rl_job *job, const runlap_bwt *bwt, rl_string_order *order) {
    const uint64_t m = bwt->strings.count, depth = rl_max(LEAST_COMPARED, COMPARED_SYMBOLS / m);
    bool by_reversal = true, by_complement = true;
    rl_words lengths = {0}; /* of the distinct strings, which are neighbours if they are sorted */
    rl_stage(job, "checking the order");
    bool ok = RL_PUSH(job, &lengths, rl_string_length(bwt, 0));
    for (uint64_t k = 1; ok && k < m && (by_reversal || by_complement); k++) {
        uint8_t letters[2];
        first_difference(bwt, k, depth, letters);
        by_reversal &= !falls("ACGTN", letters);
        by_complement &= !falls("TGCAN", letters);
        if (letters[0] || letters[1])
            ok = RL_PUSH(job, &lengths, rl_string_length(bwt, k));
        if (ok && k % RL_GRAIN == 0)
            ok = rl_progress(job, k, m);
    }
    *order = (rl_string_order){.sorted = lengths.count > 1 && (by_reversal || by_complement)};
    order->told_by_length = ok && order->sorted && all_differ(&lengths);
    free(lengths.items);
    return ok;
}

/* Reads the head and the tail of a record's two strings, end to end. For a true pair, those four
 * excerpts are together their own reverse complement. Clears `*paired` if they are not. */
static bool compare_strands(rl_job *job, const rl_text *text, uint64_t record, bool *paired) {
    const runlap_bwt *bwt = text->bwt;
    const uint64_t length = rl_string_length(bwt, 2 * record);
    const uint64_t size = rl_min(length, SAMPLED_SYMBOLS);
    uint8_t bytes[4 * SAMPLED_SYMBOLS];
    rl_excerpt ends[4];
    if (!size)
        return true;
    for (uint64_t i = 0; i < 4; i++) {
        const uint64_t from = rl_string_start(bwt, 2 * record + i / 2) + i % 2 * (length - size);
        ends[i] = (rl_excerpt){.from = from, .to = from + size, .out = i * size};
    }
    if (!rl_text_read(job, text, ends, 4, bytes))
        return false;
    for (uint64_t i = 0; i < 2 * size; i++)
        *paired &= rl_complement(bytes[i]) == bytes[4 * size - 1 - i];
    return true;
}

bool rl_check_strands(rl_job *job, const runlap_bwt *bwt) {
    const uint64_t records = bwt->strings.count / 2;
    const rl_text text = {.bwt = bwt, .level = bwt->levels};
    bool paired = rl_looks_two_stranded(bwt);
    for (uint64_t k = 0; paired && k < records; k += rl_ceil_div(records, SAMPLED_PAIRS))
        if (!compare_strands(job, &text, k, &paired))
            return false;
    return paired ||
           RL_BAD_DATA(job, "its strings are not records each followed by its reverse complement");
}

static uint64_t count_of(const runlap_bwt *bwt, uint8_t letter) {
    int symbol = runlap_bwt_symbol(bwt, letter);
    return symbol < 0 ? 0 : bwt->counts[symbol];
}

bool rl_looks_two_stranded(const runlap_bwt *bwt) {
    bool paired = bwt->strings.count % 2 == 0 && count_of(bwt, 'A') == count_of(bwt, 'T') &&
                  count_of(bwt, 'C') == count_of(bwt, 'G');
    for (uint64_t k = 0; paired && k < bwt->strings.count; k += 2)
        paired = rl_string_length(bwt, k) == rl_string_length(bwt, k + 1);
    return paired;
}
