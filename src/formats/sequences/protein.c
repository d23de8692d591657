/* Protein that is folded as DNA would become mostly N, so it has to be recognised and refused.
 *
 * A third of a protein's letters are E, F, I, L, P or Q, which settles nearly every case. But the
 * other fourteen amino acids are all IUPAC codes too, so a peptide may be valid DNA. Such a record
 * is weighed. Proteins start with M, and are rich in D, K, S and V. A consensus or a primer prefers
 * R, Y and W, may have B, and has more bases than codes.
 *
 * In quarters of a bit, MAGSGSTKKRA has 44 for its start, -3 + 2 * 3 + 2 * 2 - 3 for its codes and
 * 4 for one more code than bases: 52, which is like protein. GGWACWGGRTGYAC has -27.
 *
 * Collagen, silk and the tails of keratin are mostly G and A, and so have too few telling letters
 * for either test. They are known by a letter that no code has, or by how few of the bases they
 * use.
 */
#include "formats/sequences/protein.h"

/* The weight from which a record is like protein. It is eight bits, or odds of 256 to 1. */
#define ENOUGH_WEIGHT 32
/* The weight of a first letter M. It is enough by itself, unless the codes speak for DNA. */
#define STARTS_WITH_M 44
/* A bit for each code by which the codes outnumber the other letters. */
#define EXCESS_CODE 4

/* About 4 log2 of a code's share among the codes of proteins over its share in degenerate DNA. They
 * are rounded down, so that all codes in equal numbers count as DNA, with or without B. */
int rl_protein_weight(int letter) {
    static const int8_t weights[26] = {
        ['B' - 'A'] = -32, ['D' - 'A'] = 6, ['H' - 'A'] = 1, ['K' - 'A'] = 2,  ['M' - 'A'] = -3,
        ['R' - 'A'] = -3,  ['S' - 'A'] = 3, ['V' - 'A'] = 7, ['W' - 'A'] = -9, ['Y' - 'A'] = -6};
    return weights[letter - 'A'];
}

#define ONLY_AMINO                                                                                 \
    (RL_LETTER_BIT('E') | RL_LETTER_BIT('F') | RL_LETTER_BIT('L') | RL_LETTER_BIT('P') |           \
     RL_LETTER_BIT('Q'))
#define CODES_OF_PROTEIN                                                                           \
    (RL_LETTER_BIT('D') | RL_LETTER_BIT('K') | RL_LETTER_BIT('S') | RL_LETTER_BIT('V'))

/* Primers have I for inosine. So I alone does not prove protein, up to a quarter of the letters. */
static bool may_be_inosine(const rl_composition *record) {
    return !(record->seen & ONLY_AMINO) && 4 * record->amino <= record->letters;
}

/* Whether G, with A or with T, makes up nearly all bases. Those are glycine, alanine and threonine;
 * the sample must be long enough for that to be no chance. */
static bool is_glycine_rich(const rl_letter_sample *sample) {
    uint64_t counts[32] = {0};
    for (uint64_t i = 0; i < sample->size; i++)
        counts[sample->letters[i] % 32]++;
    const uint64_t a = counts['A' % 32], g = counts['G' % 32], t = counts['T' % 32];
    const uint64_t bases = a + counts['C' % 32] + g + t;
    return bases >= 14 && 4 * g >= bases && 8 * (g + rl_max(a, t)) >= 7 * bases;
}

static bool has_low_complexity(const rl_composition *record, const rl_letter_sample *sample) {
    const uint64_t odd = record->codes + record->amino;
    if (odd < 3 || 10 * odd < record->letters || record->seen & RL_LETTER_BIT('U'))
        return false;
    return record->seen & ONLY_AMINO ||
           (record->seen & CODES_OF_PROTEIN && is_glycine_rich(sample));
}

rl_verdict rl_judge_composition(const rl_composition *record, int first,
                                const rl_letter_sample *sample) {
    if (record->amino && 10 * record->amino >= record->letters && !may_be_inosine(record))
        return RL_SURELY_PROTEIN;
    if (has_low_complexity(record, sample))
        return RL_LIKE_PROTEIN;
    /* A few codes, or a repeat of one or two as in NNKNNK, are DNA whatever they weigh. */
    const uint64_t odd = record->codes + record->amino;
    if (7 * odd < record->letters || __builtin_popcountll(record->seen) < 3 ||
        record->seen & RL_LETTER_BIT('U'))
        return RL_LIKE_DNA;
    int64_t weight = record->weight + (first == 'M' ? STARTS_WITH_M : 0);
    if (2 * odd > record->letters)
        weight += EXCESS_CODE * (int64_t)(2 * odd - record->letters);
    return weight >= ENOUGH_WEIGHT ? RL_LIKE_PROTEIN : RL_LIKE_DNA;
}
